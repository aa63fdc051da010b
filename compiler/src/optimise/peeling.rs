//! Hoists loads and checks out of a small inner loop, by copying its first turn: `simplify` then finds them already
//! done. Nothing runs earlier than it did, so errors keep their order.

use super::duplicate::Duplicates;
use super::memory::{Classes, Memory, is_repeatable};
use crate::ir::{BlockId, Flow, Function, Value};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use subtl_runtime::bytecode::Op;

const MAX_SIZE: usize = 60;
/// A loop must lose one instruction in this many.
const MIN_SAVING: usize = 12;

pub fn peel_loops(function: &mut Function, memory: &Memory) -> bool {
    let flow = Flow::new(function);
    let loops = flow.loops();
    if !loops.is_header.contains(&true) {
        return false;
    }
    let (writes, dominators) = (memory.loop_writes(function, &flow, &loops), flow.dominators());
    let mut bodies: BTreeMap<BlockId, Vec<BlockId>> = BTreeMap::new();
    for &block in &flow.order {
        let own = loops.is_header[block.index()].then_some(block);
        own.into_iter()
            .chain(loops.enclosing[block.index()])
            .for_each(|header| bodies.entry(header).or_default().push(block));
    }
    let mut duplicates = Duplicates::default();
    for (header, body) in bodies {
        let size: usize = body.iter().map(|&block| function[block].instructions.len() + 1).sum();
        let (latches, entries): (Vec<_>, Vec<_>) =
            flow.predecessors(header).iter().partition(|&&from| flow.is_back_edge(from, header));
        if size > MAX_SIZE || body[1..].iter().any(|block| loops.is_header[block.index()]) {
            continue;
        }
        let above = |latch: BlockId| {
            std::iter::successors(Some(latch), |&block| (block != header).then(|| dominators[block.index()]))
        };
        let always_runs = |block| latches.iter().all(|&latch| above(latch).any(|other| other == block));
        if MIN_SAVING * saving(function, memory, &body, writes[header.index()], always_runs) < size {
            continue;
        }
        let copies = duplicates.copy(function, &body);
        let copy_of = |block| body.iter().position(|&original| original == block).map(|at| copies[at]);
        for &copy in &copies {
            let onward = function[copy].exit.edges_mut().iter_mut().filter(|edge| edge.to != header);
            onward.for_each(|edge| edge.to = copy_of(edge.to).unwrap_or(edge.to));
        }
        // An earlier loop may lead straight here, and then so does its copy.
        for from in entries.into_iter().chain(duplicates.blocks().filter(|block| !copies.contains(block))) {
            function[from]
                .exit
                .edges_mut()
                .iter_mut()
                .filter(|edge| edge.to == header)
                .for_each(|edge| edge.to = copies[0]);
        }
    }
    duplicates.reconnect(function)
}

/// How many loads and checks give the same at every turn. Cranelift hoists plain arithmetic by itself.
fn saving(
    function: &Function,
    memory: &Memory,
    body: &[BlockId],
    writes: Classes,
    always_runs: impl Fn(BlockId) -> bool,
) -> usize {
    let mut varying: FxHashSet<Value> = body.iter().flat_map(|&block| function[block].definitions()).collect();
    let mut saved = 0;
    for instruction in body.iter().filter(|&&block| always_runs(block)).flat_map(|&block| &function[block].instructions)
    {
        let varies = instruction.args.iter().filter_map(|arg| arg.value()).any(|value| varying.contains(&value));
        if is_repeatable(&instruction.op) && memory.reads(instruction) & writes == 0 && !varies {
            instruction.results.iter().for_each(|result| _ = varying.remove(result));
            let is_load = matches!(
                instruction.op,
                Op::GetField(..) | Op::GetElementUnchecked(..) | Op::GetGlobal(_) | Op::GetTag | Op::Length
            );
            saved += usize::from(is_load || instruction.op.effects().may_fail);
        }
    }
    saved
}

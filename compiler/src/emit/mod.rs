//! From SSA to the fused stack bytecode.

mod code;
mod lifetimes;
mod locals;
mod stack;

use crate::ir::{BlockId, Flow, Function, Loops, Module, Operand};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use subtl_runtime::bytecode::{self, Op};
use subtl_runtime::{Cause, Fault};

pub fn emit(module: Module) -> bytecode::Program {
    let Module { functions, entry, mut tables } = module;
    let impossible = tables.fault(Fault::new(Cause::Assertion, "the compiler took this code to be unreachable"));
    let functions = functions.into_iter().map(|mut function| {
        let flow = Flow::new(&function);
        let loops = flow.loops();
        let order = block_order(&function, &flow, &loops);
        fuse_index_checks(&mut function, &order);
        let on_stack = stack::temporaries(&function, &order, &count_uses(&function, &order));
        let lifetimes = lifetimes::Lifetimes::new(&function, &flow, &loops, &order);
        let locals = locals::allocate(&function, &loops, &order, lifetimes, &on_stack);
        code::write(&function, &loops, &order, locals, impossible)
    });
    bytecode::Program { functions: functions.collect(), entry, ..tables.program }
}

/// Only back edges go backwards, and each loop's blocks lie together.
fn block_order(function: &Function, flow: &Flow, loops: &Loops) -> Vec<BlockId> {
    let forward_edges_into = |to| flow.predecessors(to).iter().filter(|&&from| !flow.is_back_edge(from, to)).count();
    let mut waiting: Vec<usize> = (0..function.blocks.len()).map(BlockId::new).map(forward_edges_into).collect();
    let mut ready = BinaryHeap::from([(0, Reverse(0), BlockId::ENTRY)]);
    let mut order = Vec::with_capacity(flow.order.len());
    while let Some((_, _, block)) = ready.pop() {
        order.push(block);
        for to in function[block].exit.edges().iter().map(|edge| edge.to).filter(|&to| !flow.is_back_edge(block, to)) {
            waiting[to.index()] -= 1;
            if waiting[to.index()] == 0 {
                ready.push((loops.depths[to.index()], Reverse(flow.rank(to)), to));
            }
        }
    }
    order
}

fn count_uses(function: &Function, order: &[BlockId]) -> Vec<u32> {
    let mut uses = vec![0; function.values.len()];
    for value in order.iter().flat_map(|&block| function[block].operands()).filter_map(Operand::value) {
        uses[value.index()] += 1;
    }
    uses
}

/// The IR spells an access as a length, a check and an unchecked access. Where all three remain, one instruction does.
fn fuse_index_checks(function: &mut Function, order: &[BlockId]) {
    let uses = count_uses(function, order);
    for &block in order {
        for mut access in std::mem::take(&mut function[block].instructions) {
            let kept = &mut function[block].instructions;
            let checked = match access.op {
                Op::GetElementUnchecked(element, field) => Some(Op::GetElement(element, field)),
                Op::SetElementUnchecked(element, field) => Some(Op::SetElement(element, field)),
                _ => None,
            };
            if let (Some(checked), [.., length, check]) = (checked, &kept[..])
                && (&length.op, &check.op) == (&Op::Length, &Op::CheckIndex)
                && length.args[0] == access.args[0]
                && check.args[..] == [access.args[1], Operand::Value(length.results[0])]
                && uses[length.results[0].index()] == 1
            {
                (access.op, access.site) = (checked, check.site);
                kept.truncate(kept.len() - 2);
            }
            kept.push(access);
        }
    }
}

//! Where paths join only to part again on what they brought, gives each path that knows its way a copy of the test,
//! which `simplify` then decides. So an inlined function's `#some(x)` goes straight to its arm, and is never built.

use super::objects::Definitions;
use super::variables::Variables;
use crate::ir::{Block, BlockId, Exit, Flow, Function, Operand, Value};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::Op;

const MAX_INSTRUCTIONS: usize = 3;
/// The most edges that the copies of one block may have in all.
const MAX_EDGES: usize = 256;

pub fn thread_jumps(function: &mut Function) -> bool {
    let flow = Flow::new(function);
    let definitions = Definitions::of(function);
    // Each value of a block that was copied, with that block; and each of its twins, with theirs.
    let (mut homes, mut twins) = (FxHashMap::default(), Vec::new());
    for &join in &flow.order {
        let predecessors = flow.predecessors(join);
        let is_small = predecessors.len() * function[join].exit.edges().len() <= MAX_EDGES;
        if predecessors.len() < 2 || !is_small || predecessors.iter().any(|&from| flow.is_back_edge(from, join)) {
            continue;
        }
        let Some(tested) = tested_param(&function[join]) else { continue };
        for &from in predecessors {
            let is_evident = |arg: Operand| {
                let made = definitions.get(function, arg);
                arg.value().is_none() || made.is_some_and(|made| matches!(made.op, Op::New(..) | Op::Compare(_)))
            };
            let mut edges = function[from].exit.edges().iter();
            let Some(edge) = edges.position(|edge| edge.to == join && is_evident(edge.args[tested])) else { continue };
            let copy = copy_block(function, join);
            function[from].exit.edges_mut()[edge].to = copy;
            homes.extend(function[join].definitions().map(|value| (value, join)));
            twins.extend(function[join].definitions().zip(function[copy].definitions()).map(|pair| (pair, copy)));
        }
    }
    if !homes.is_empty() {
        reconnect(function, &homes, &twins);
    }
    !homes.is_empty()
}

/// The parameter that alone decides where a small block goes.
fn tested_param(block: &Block) -> Option<usize> {
    let tested = match block.exit {
        _ if block.instructions.len() > MAX_INSTRUCTIONS => return None,
        Exit::Branch(_, [tested, literal], _) | Exit::Branch(_, [literal, tested], _) if literal.value().is_none() => {
            tested
        }
        Exit::Switch { value, .. } => value,
        _ => return None,
    };
    let tag = block.instructions.iter().find(|read| read.op == Op::GetTag && tested.value() == Some(read.results[0]));
    let tested = tag.map_or(tested, |read| read.args[0]).value()?;
    block.params.iter().position(|&param| param == tested)
}

fn copy_block(function: &mut Function, original: BlockId) -> BlockId {
    let mut block = function[original].clone();
    let twin = |value: Value| (value, function.add_value(function.values[value.index()]));
    let twins: FxHashMap<Value, Value> = block.definitions().map(twin).collect();
    block.rename(|value| twins.get(&value).copied().unwrap_or(value));
    function.blocks.push(block);
    BlockId::new(function.blocks.len() - 1)
}

/// Makes each later use of a copied value take whichever twin was computed.
fn reconnect(function: &mut Function, homes: &FxHashMap<Value, BlockId>, twins: &[((Value, Value), BlockId)]) {
    let mut variables = Variables::new(function);
    homes.iter().for_each(|(&value, &home)| variables.assign(home, value, Operand::Value(value)));
    twins.iter().for_each(|&((value, twin), copy)| variables.assign(copy, value, Operand::Value(twin)));
    for block in variables.reachable_blocks() {
        let is_copied = |value: &Value| homes.get(value).is_some_and(|&home| home != block);
        let used: Vec<_> = function[block].operands().filter_map(Operand::value).filter(is_copied).collect();
        let read = |value: Value| {
            let ty = function.values[value.index()];
            (Operand::Value(value), variables.read(function, block, value, ty))
        };
        let current: FxHashMap<_, _> = used.into_iter().map(read).collect();
        function[block].operands_mut().for_each(|operand| *operand = *current.get(operand).unwrap_or(operand));
    }
    variables.finish(function);
}

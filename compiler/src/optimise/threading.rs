//! Where paths join only to part again on what they brought, gives each path that knows its way a copy of the test,
//! which `simplify` then decides. So an inlined function's `#some(x)` goes straight to its arm, and is never built.

use super::duplicate::Duplicates;
use super::objects::Definitions;
use crate::ir::{Block, Exit, Flow, Function, Operand};
use subtl_runtime::bytecode::Op;

const MAX_INSTRUCTIONS: usize = 3;
/// The most edges that the copies of one block may have in all.
const MAX_EDGES: usize = 256;

pub fn thread_jumps(function: &mut Function) -> bool {
    let flow = Flow::new(function);
    let definitions = Definitions::of(function);
    let mut duplicates = Duplicates::default();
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
            let copy = duplicates.copy(function, &[join])[0];
            function[from].exit.edges_mut()[edge].to = copy;
        }
    }
    duplicates.reconnect(function)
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

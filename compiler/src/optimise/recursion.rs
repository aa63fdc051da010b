//! Makes a recursive function call itself less often.

use super::inline::{copy_body, inline};
use super::memory::is_repeatable;
use super::references::operations;
use crate::ir::{self, BlockId, Edge, Exit, Flow, Function, Operand, Tables};
use subtl_runtime::bytecode::{FunctionId, Op};

/// A function is inlined into itself only while it stays this small.
const MAX_UNROLLED: usize = 100;
const MAX_LEVELS: usize = 2;
/// The most instructions of a base case that are tried before a call.
const MAX_BASE_CASE: usize = 12;

/// Says whether it changed anything.
pub fn shorten(id: FunctionId, function: &mut Function, tables: &mut Tables) -> bool {
    let count = |function: &Function, wanted: Op| operations(function).filter(|(op, _)| **op == wanted).count();
    let has_tail_calls = count(function, Op::TailCall(id)) > 0;
    if has_tail_calls {
        *function = with_loop(id, function, tables);
    }
    if function.stays_called || count(function, Op::Call(id)) == 0 {
        return has_tail_calls;
    }
    let original = function.clone();
    let base_case = base_case(id, &original);
    let mut inline_self = |function: &mut Function, body| {
        inline(function, tables, |call| (call.callee == id && !call.is_tail).then_some(body));
    };
    for _ in 0..MAX_LEVELS {
        if function.size() + count(function, Op::Call(id)) * original.size() <= MAX_UNROLLED {
            inline_self(function, &original);
        }
    }
    if let Some(base_case) = &base_case {
        inline_self(function, base_case);
    }
    ir::tidy(function);
    true
}

/// Turns its tail calls to itself, which inlining can make, into jumps.
fn with_loop(id: FunctionId, function: &Function, tables: &mut Tables) -> Function {
    let params: Vec<_> = function.params().iter().map(|param| function.values[param.index()]).collect();
    let mut looped = Function::new(&function.name, &params, function.results.clone());
    looped.stays_called = function.stays_called;
    let start = copy_body(&mut looped, function, tables, None);
    let args = looped.params().iter().map(|&param| Operand::Value(param)).collect();
    looped[BlockId::ENTRY].exit = Exit::Jump(Edge { to: start, args });
    for block in &mut looped.blocks {
        if let Exit::Leave(Op::TailCall(callee), args) = &block.exit
            && *callee == id
        {
            block.exit = Exit::Jump(Edge { to: start, args: args.clone() });
        }
    }
    ir::tidy(&mut looped);
    looped
}

/// The function's first few harmless steps, if they can reach a result. Every other path starts again with a call.
fn base_case(id: FunctionId, function: &Function) -> Option<Function> {
    let flow = Flow::new(function);
    let mut copy = function.clone();
    let restart = copy.add_block(&[]);
    copy[restart].exit =
        Exit::Leave(Op::TailCall(id), copy.params().iter().map(|&param| Operand::Value(param)).collect());

    let (mut is_kept, mut room, mut returns) = (vec![false; function.blocks.len()], MAX_BASE_CASE, false);
    for &id in &flow.order {
        let block = &function[id];
        let size = block.instructions.len() + block.exit.edges().len();
        let is_reached = id == BlockId::ENTRY || flow.predecessors(id).iter().any(|from| is_kept[from.index()]);
        let is_harmless = block.instructions.iter().all(|step| is_repeatable(&step.op) || step.is_removable())
            && matches!(
                block.exit,
                Exit::Jump(_) | Exit::Branch(..) | Exit::Switch { .. } | Exit::Leave(Op::Return, _)
            );
        if is_reached && is_harmless && size <= room {
            (is_kept[id.index()], room) = (true, room - size);
            returns |= matches!(block.exit, Exit::Leave(..));
        }
    }
    for &id in &flow.order {
        for edge in copy[id].exit.edges_mut() {
            if !is_kept[edge.to.index()] || flow.is_back_edge(id, edge.to) {
                *edge = restart.into();
            }
        }
    }
    returns.then(|| {
        ir::tidy(&mut copy);
        copy
    })
}

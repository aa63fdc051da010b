//! Puts a callee's body in place of a call. Its sites hang from the call's, so traces stay as they were.

use super::references::callee;
use crate::ir::{BlockId, Edge, Exit, Function, Instruction, Operand, Operands, Tables, Value};
use subtl_runtime::bytecode::{FunctionId, Op, SiteId};

pub struct Call<'c> {
    /// In the function as it was.
    pub block: BlockId,
    pub callee: FunctionId,
    pub args: &'c [Operand],
    pub is_tail: bool,
}

/// Inlines whatever body `choose` gives for each direct call, and says whether there was any.
pub fn inline<'f>(
    function: &mut Function,
    tables: &mut Tables,
    mut choose: impl FnMut(Call<'_>) -> Option<&'f Function>,
) -> bool {
    let count = function.blocks.len();
    for block in (0..count).map(BlockId::new) {
        let (exit, exit_site) = (std::mem::take(&mut function[block].exit), function[block].exit_site.take());
        let mut current = block;
        for instruction in std::mem::take(&mut function[block].instructions) {
            let call =
                callee(&instruction.op).map(|callee| Call { block, callee, args: &instruction.args, is_tail: false });
            let Some(body) = call.and_then(&mut choose) else {
                function[current].instructions.push(instruction);
                continue;
            };
            let after = function.add_block(&[]);
            function[after].params = instruction.results.into_vec();
            let entry = copy_body(function, body, tables, Some((after, instruction.site)));
            function[current].exit = Exit::Jump(Edge { to: entry, args: instruction.args });
            current = after;
        }
        if let Exit::Leave(Op::TailCall(callee), args) = &exit
            && let Some(body) = choose(Call { block, callee: *callee, args, is_tail: true })
        {
            let entry = copy_body(function, body, tables, None);
            function[current].exit = Exit::Jump(Edge { to: entry, args: args.clone() });
        } else {
            (function[current].exit, function[current].exit_site) = (exit, exit_site);
        }
    }
    function.blocks.len() > count
}

/// Gives the copy's first block. `call` is the block that waits for the results, and the call's site; a tail call has
/// neither.
pub fn copy_body(
    function: &mut Function,
    body: &Function,
    tables: &mut Tables,
    call: Option<(BlockId, SiteId)>,
) -> BlockId {
    let (first_block, first_value) = (function.blocks.len() as u32, function.values.len() as u32);
    function.values.extend(&body.values);
    let mut moved = Default::default();
    for mut block in body.blocks.iter().cloned() {
        block.rename(|value| Value(first_value + value.0));
        block.exit.edges_mut().iter_mut().for_each(|edge| edge.to.0 += first_block);
        if let Some((after, site)) = call {
            block
                .instructions
                .iter_mut()
                .for_each(|instruction| instruction.site = tables.site_within(instruction.site, site, &mut moved));
            block.exit_site = block.exit_site.map(|inner| tables.site_within(inner, site, &mut moved));
            let mut wait_for = |op, args| {
                let results = function[after].params.clone().into_iter();
                let results = results.map(|param| function.add_value(function.values[param.index()])).collect();
                let call = Instruction { op, args, results, site, immutable: false };
                let results: Operands = call.results.iter().map(|&result| Operand::Value(result)).collect();
                block.instructions.push(call);
                results
            };
            let results = match &block.exit {
                Exit::Leave(Op::Return, results) => Some(results.clone()),
                Exit::Leave(Op::TailCall(id), args) => Some(wait_for(Op::Call(*id), args.clone())),
                Exit::Leave(Op::TailCallClosure(id), args) => Some(wait_for(Op::CallClosure(*id), args.clone())),
                _ => None,
            };
            if let Some(args) = results {
                (block.exit, block.exit_site) = (Exit::Jump(Edge { to: after, args }), None);
            }
        }
        function.blocks.push(block);
    }
    BlockId(first_block)
}

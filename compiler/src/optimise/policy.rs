//! Which calls are worth inlining. Sizes are in instructions.

use super::inline::inline;
use super::objects::Definitions;
use super::{Optimiser, references, specialise};
use crate::ir::{Exit, Flow, Function, Operand, Role};
use subtl_runtime::bytecode::{FunctionId, Op, Tag};

/// No more than the call would take.
const TINY: usize = 8;
const SMALL: usize = 40;
/// For a call in a loop, or one that would let an allocation go.
const MEDIUM: usize = 120;
/// For such a call, if it is the callee's only one.
const LARGE: usize = 400;
/// How much a function may grow by inlining more than tiny callees, which keeps it quick to compile when it gets hot.
const MAX_GROWN: usize = 1500;

#[derive(Clone)]
pub struct Summary {
    pub size: usize,
    is_recursive: bool,
    has_loop: bool,
    /// It returns a closure or a view that it makes, whose code its caller would like to know.
    gives_code: bool,
    /// By parameter: whether a closure in it gets called.
    pub called_params: Vec<bool>,
}

impl Optimiser<'_> {
    pub(super) fn summarise(&self, id: FunctionId, function: &Function) -> Summary {
        let (flow, definitions) = (Flow::new(function), Definitions::of(function));
        let is_code = |&result: &Operand| {
            let object = definitions.object(function, &self.module.tables, result);
            object.is_some_and(|object| object.role == Role::Closure || object.tag == Tag::VIEW)
        };
        let gives_code = |exit: &Exit| matches!(exit, Exit::Leave(Op::Return, results) if results.iter().any(is_code));
        Summary {
            size: function.size(),
            is_recursive: references::callees(function).any(|callee| callee == id),
            has_loop: flow.loops().is_header.contains(&true),
            gives_code: function.blocks.iter().any(|block| gives_code(&block.exit)),
            called_params: specialise::called_params(self, id, function),
        }
    }

    pub(super) fn inline_calls(&mut self, id: FunctionId, function: &mut Function) -> bool {
        if references::callees(function).next().is_none() {
            return false;
        }
        let loops = Flow::new(function).loops();
        let is_recursive = references::callees(function).any(|callee| callee == id);
        let mut is_new = vec![false; function.values.len()];
        let made = function.blocks.iter().flat_map(|block| &block.instructions);
        made.filter(|made| matches!(made.op, Op::New(..))).for_each(|made| is_new[made.results[0].index()] = true);
        let is_entry = id == self.module.entry;
        // The entry's loops are compiled one by one, so only their own size counts.
        let mut room = if is_entry { 4 * MAX_GROWN } else { MAX_GROWN.saturating_sub(function.size()) };

        let (functions, states, calls) = (&self.module.functions, &self.states, &self.calls);
        inline(function, &mut self.module.tables, |call| {
            let super::State::Finished(summary) = &states[call.callee.index()] else { return None };
            let body = &functions[call.callee.index()];
            let in_loop = loops.innermost(call.block).is_some();
            let takes_new = call.args.iter().any(|arg| arg.value().is_some_and(|value| is_new[value.index()]));
            let limit = match () {
                _ if body.stays_called || summary.is_recursive => 0,
                _ if is_entry && !in_loop && summary.gives_code => SMALL,
                _ if is_entry && !in_loop && summary.has_loop => 0,
                _ if is_entry && !in_loop => TINY,
                _ if !in_loop && !takes_new && !is_recursive => SMALL,
                _ if calls[call.callee.index()] <= 1 => LARGE,
                _ => MEDIUM,
            };
            let is_inlined = summary.size <= limit.min(room.max(TINY));
            room = room.saturating_sub(if is_inlined && summary.size > TINY { summary.size } else { 0 });
            is_inlined.then_some(body)
        })
    }
}

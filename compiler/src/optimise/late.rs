//! The passes that wait until nothing more will be inlined: what they learn of a function holds only for its callers.

use super::Optimiser;
use super::ranges::{self, Place, Survey};
use super::simplify::simplify;
use crate::ir::{self, Function, Range};
use subtl_runtime::bytecode::FunctionId;

impl Optimiser<'_> {
    /// The first round learns what results and globals can be, and the second uses that.
    pub(super) fn remove_checks(&mut self) {
        let order = ranges::callers_first(self.module);
        let mut known = Survey::default();
        for _ in 0..2 {
            let mut found = Survey::default();
            for &(id, is_closed) in &order {
                let mut function = std::mem::take(&mut self.module.functions[id.index()]);
                let passed = |index| if is_closed { found.range(Place::Param(id, index)) } else { Range::ANY };
                let arguments: Vec<_> = (0..function.params().len()).map(passed).collect();
                found.add(&self.narrow(id, &mut function, &arguments, &known));
                self.module.functions[id.index()] = function;
            }
            known = found;
        }
    }

    pub(super) fn hoist_from_loops(&mut self) {
        for index in 0..self.module.functions.len() {
            let mut function = std::mem::take(&mut self.module.functions[index]);
            if function.blocks.len() <= super::MAX_RESHAPED_BLOCKS
                && super::peeling::peel_loops(&mut function, &self.memory)
            {
                ir::tidy(&mut function);
                self.resimplify(&mut function);
            }
            self.module.functions[index] = function;
        }
    }

    /// Gives what the function sends to others.
    fn narrow(
        &mut self,
        id: FunctionId,
        function: &mut Function,
        arguments: &[Range],
        known: &Survey,
    ) -> Vec<(Place, Range)> {
        let mut findings = ranges::analyse(id, function, arguments, known);
        let sent = std::mem::take(&mut findings.sent);
        if findings.apply(function) {
            self.resimplify(function);
        }
        sent
    }

    fn resimplify(&mut self, function: &mut Function) {
        simplify(function, &mut self.context());
        ir::tidy(function);
    }
}

//! Jumps by an integer or by a tag.

use super::Lowerer;
use super::joins::Label;
use crate::ir::{Exit, Operand, Operands};
use crate::types::Ty;
use subtl_runtime::bytecode::Comparison;

/// Up to this many cases are tested one by one.
const MAX_CHAIN: usize = 2;
/// A table may have this many entries for each case.
const MAX_SPARSENESS: u64 = 4;

impl Lowerer<'_, '_> {
    /// With no `default`, the value is known to be one of the cases.
    pub(super) fn switch(&mut self, value: Operand, mut cases: Vec<(i64, Label)>, default: Option<Label>) {
        cases.sort_by_key(|case| case.0);
        if let Some(default) = default.or_else(|| Some(cases.pop()?.1)) {
            self.search(value, &cases, default);
        }
    }

    fn search(&mut self, value: Operand, cases: &[(i64, Label)], default: Label) {
        if cases.len() <= MAX_CHAIN {
            let tests = cases.iter().map(|&(case, label)| (Operand::Int(case), label));
            return self.chain(Comparison::NotEqual, value, tests, default);
        }
        let (first, last) = (cases[0].0, cases[cases.len() - 1].0);
        if first.abs_diff(last) < MAX_SPARSENESS * cases.len() as u64 {
            let mut edges = vec![self.edge_to(default); first.abs_diff(last) as usize + 2];
            cases.iter().for_each(|&(case, label)| edges[first.abs_diff(case) as usize] = self.edge_to(label));
            self.body.function[self.body.block].exit = Exit::Switch { value, first, edges };
            return;
        }
        let ((low, high), is_high) = (cases.split_at(cases.len() / 2), self.label());
        self.require(Comparison::Less, [value, Operand::Int(high[0].0)], is_high);
        self.search(value, low, default);
        self.enter(is_high);
        self.search(value, high, default);
    }

    fn chain(
        &mut self,
        differs: Comparison,
        value: Operand,
        cases: impl Iterator<Item = (Operand, Label)>,
        default: Label,
    ) {
        cases.for_each(|(case, label)| self.require(differs, [value, case], label));
        self.yield_to(default, Some(Operands::new()));
    }

    /// By which of its type's cases a variant or a list is. A few immediates are told apart without reading a tag.
    pub(super) fn switch_on_case(
        &mut self,
        ty: Ty,
        pointer: Operand,
        mut arms: Vec<(usize, Label)>,
        default: Option<Label>,
    ) {
        let cases = self.cases(ty);
        let mut default = default.filter(|_| arms.len() < cases.len());
        if arms.len() + 1 == cases.len() && arms.iter().any(|arm| !cases[arm.0].is_immediate) {
            let missing = (0..cases.len()).sum::<usize>() - arms.iter().map(|arm| arm.0).sum::<usize>();
            arms.extend(default.take().map(|label| (missing, label)));
        }
        arms.sort_by_key(|arm| !cases[arm.0].is_immediate);
        let Some(default) = default.or_else(|| Some(arms.pop()?.1)) else { return };
        if arms.len() <= MAX_CHAIN && arms.iter().all(|arm| cases[arm.0].is_immediate) {
            let tests = arms.iter().map(|&(case, label)| (Operand::Immediate(cases[case].tag), label));
            return self.chain(Comparison::NotSame, pointer, tests, default);
        }
        let tag = self.tag_of(pointer);
        self.switch(tag, arms.iter().map(|&(case, label)| (cases[case].tag.0.into(), label)).collect(), Some(default));
    }
}

//! Branches and loops.

use super::Walker;
use super::joins::State;
use super::symbols::comparison;
use super::value::{Type, Value};
use super::variables::Assignee;
use crate::core::visit::walk;
use crate::core::{Arm, Expr, ExprKind, Loop, LoopHead, LoopId, Place, Prim, Root, VarId};
use crate::lia::{Formula, Linear};
use crate::types::Ty;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// What belongs to the function being walked.
#[derive(Default)]
pub struct Frame {
    /// The top level has none.
    pub result: Option<Type>,
    pub assignees: Vec<Assignee>,
    pub loops: FxHashMap<LoopId, Exits>,
}

#[derive(Default)]
pub struct Exits {
    pub breaks: Vec<(State, Value)>,
    pub continues: Vec<State>,
}

/// The variable of a `for` over a range.
struct Counter {
    first: Linear,
    /// The first value that it does not take.
    end: Linear,
}

impl<'a> Walker<'_, 'a> {
    /// Goes on where a condition is true, and adds to `otherwise` the states where it is false.
    pub(super) fn test(&mut self, condition: &Expr<'a>, otherwise: &mut Vec<State>) -> Option<()> {
        deeper(|| match condition.kind {
            ExprKind::And(left, right) => self.test(left, otherwise).and_then(|()| self.test(right, otherwise)),
            ExprKind::Or(left, right) => {
                let mut failed = Vec::new();
                let mut passed = Vec::from_iter(self.test(left, &mut failed).map(|()| self.state.clone()));
                let second = self.resume(failed, condition.span).and_then(|()| self.test(right, otherwise));
                passed.extend(second.map(|()| self.state.clone()));
                self.resume(passed, condition.span)
            }
            ExprKind::Prim(Prim::Not, [operand]) => {
                let mut failed = Vec::new();
                otherwise.extend(self.test(operand, &mut failed).map(|()| self.state.clone()));
                self.resume(failed, condition.span)
            }
            ExprKind::Prim(prim, [left, right]) if is_comparison(prim) => {
                let formula = match (self.expr(left)?, self.expr(right)?) {
                    (Value::Number(left, _), Value::Number(right, _)) => comparison(prim, &left, &right)?,
                    _ => Formula::Zero(self.symbols.of_type(Ty::BOOL)),
                };
                self.suppose(formula, otherwise)
            }
            _ => {
                let flag = self.expr(condition).map(|flag| self.term(&flag))?;
                self.suppose(Formula::less(&0.into(), &flag), otherwise)
            }
        })
    }

    /// A condition as a value.
    pub(super) fn flag(&mut self, condition: &Expr<'a>) -> Option<Value> {
        let flag = |truth: i128| Value::Number(truth.into(), Ty::BOOL);
        let mut failed = Vec::new();
        let mut ends = Vec::from_iter(self.test(condition, &mut failed).map(|()| (self.state.clone(), flag(1))));
        ends.extend(failed.into_iter().map(|state| (state, flag(0))));
        self.resume_with(ends, Ty::BOOL, condition.span)
    }

    /// A whole chain of `else if`s is joined at once.
    pub(super) fn if_chain(&mut self, whole: &Expr<'a>, goal: Option<&Type>) -> Option<Value> {
        let (mut ends, mut rest) = (Vec::new(), Some(whole));
        while let Some(&Expr { kind: ExprKind::If(condition, yes, no), .. }) = rest {
            let mut failed = Vec::new();
            let value = self.test(condition, &mut failed).and_then(|()| self.expr_for(yes, goal));
            ends.extend(value.map(|value| (self.state.clone(), value)));
            rest = self.resume(failed, condition.span).map(|()| no);
        }
        let value = rest.and_then(|last| self.expr_for(last, goal));
        ends.extend(value.map(|value| (self.state.clone(), value)));
        self.resume_with(ends, whole.ty, whole.span)
    }

    pub(super) fn match_expr(
        &mut self,
        whole: &Expr<'a>,
        subject: &Expr<'a>,
        arms: &[Arm<'a>],
        goal: Option<&Type>,
    ) -> Option<Value> {
        let (subject, mark) = (self.expr(subject)?, self.variables.in_scope.len());
        let mut ends = Vec::new();
        for arm in arms {
            let mut failed = Vec::new();
            let value = (self.matches(&arm.pattern, &subject, &mut failed))
                .and_then(|()| arm.guard.map_or(Some(()), |guard| self.test(guard, &mut failed)))
                .and_then(|()| self.expr_for(&arm.body, goal));
            ends.extend(value.map(|value| (self.state.clone(), value)));
            self.variables.in_scope.truncate(mark);
            if self.resume(failed, arm.pattern.span).is_none() {
                break;
            }
        }
        self.resume_with(ends, whole.ty, whole.span)
    }

    /// The invariant is an unknown for each variable that the loop assigns, and for its counter.
    pub(super) fn loop_expr(&mut self, whole: &Expr<'a>, looped: &'a Loop<'a>) -> Option<Value> {
        let (span, mark) = (whole.span, self.variables.in_scope.len());
        let (mut counter, mut item) = (None, None);
        match &looped.head {
            LoopHead::Range { from, to, inclusive, .. } => {
                let (first, last) = (self.expr(from)?, self.expr(to)?);
                counter = Some(Counter { first: self.term(&first), end: self.term(&last).plus(*inclusive) });
            }
            LoopHead::Each { items, .. } => {
                // It counts turns, so that an invariant can speak of them.
                let items = self.expr(items)?;
                counter = Some(Counter { first: 0.into(), end: self.term(&items) });
                item = Some(self.item_of(&items));
            }
            LoopHead::Forever | LoopHead::While(_) => {}
        }
        let (assigned, calls) = self.effects_of(looped);
        let first = self.carried(&assigned, counter.as_ref().map(|counter| counter.first.clone()));
        let types = assigned.iter().map(|&id| self.program.variable(id).ty).chain(counter.as_ref().map(|_| Ty::BIGINT));
        let (types, names): (Vec<_>, Vec<_>) =
            (types.chain([Ty::UNIT; 2]).collect(), assigned.iter().copied().map(Some).collect());
        let setting = self.setting(&[whole], span);
        let invariant = Type::from(self.parameters(&types, &names, &setting).0);
        self.pass(&first, &invariant, &[span.into()]);

        if calls {
            self.forget_volatile();
        }
        let (now, _) = self.receive(&invariant);
        let now = self.open(&now);
        for (&id, value) in assigned.iter().zip(&now) {
            self.set(id, value.clone());
            self.assume_declared(id, value);
        }
        self.frame.loops.insert(looped.id, Exits::default());
        let mut finished = Vec::new();
        let at = counter.map(|Counter { first, end }| {
            let at = self.term(&now[assigned.len()]);
            self.assume(Formula::at_most(&first, &at));
            self.assume(Formula::any([Formula::at_most(&at, &end), Formula::equal(&at, &first)]));
            (self.suppose(Formula::less(&at, &end), &mut finished), at)
        });
        let entered = match (&looped.head, &at, item) {
            (LoopHead::While(condition), ..) => self.test(condition, &mut finished),
            (_, Some((None, _)), _) => None,
            (LoopHead::Each { pattern, .. }, _, Some(item)) => {
                let item = self.instance(&item);
                self.destructure(pattern, &item)
            }
            (LoopHead::Range { pattern, .. }, Some((_, at)), _) => {
                self.destructure(pattern, &Value::Number(at.clone(), pattern.ty))
            }
            _ => Some(()),
        };
        let turned = entered.and_then(|()| self.expr(&looped.body)).map(|_| self.state.clone());
        self.variables.in_scope.truncate(mark);
        let Exits { mut breaks, continues } = self.frame.loops.remove(&looped.id).unwrap_or_default();
        for state in continues.into_iter().chain(turned) {
            self.state = state;
            let next = self.carried(&assigned, at.as_ref().map(|(_, at)| at.plus(1)));
            self.pass(&next, &invariant, &[span.into()]);
        }
        breaks.extend(finished.into_iter().map(|state| (state, unit())));
        self.resume_with(breaks, whole.ty, span)
    }

    /// The two units keep it a tuple, however few its other parts.
    fn carried(&mut self, assigned: &[VarId], counter: Option<Linear>) -> Value {
        let values: Vec<_> = assigned.iter().map(|&id| self.variable(id)).collect();
        let counter = counter.map(|counter| Value::Number(counter, Ty::BIGINT));
        Value::Parts(values.into_iter().chain(counter).chain([unit(), unit()]).collect(), Ty::UNIT)
    }

    fn assume_declared(&mut self, id: VarId, value: &Value) {
        if let (Some(declared), Some(term)) = (self.variables.declared(id).cloned(), value.measure()) {
            let kept = self.instance(&declared);
            let kept = self.term(&kept);
            self.assume(Formula::equal(term, &kept));
        }
    }

    /// The variables from outside a loop that it assigns, and whether it calls anything.
    fn effects_of(&self, looped: &'a Loop<'a>) -> (Vec<VarId>, bool) {
        let (mut assigned, mut calls) = (BTreeSet::new(), false);
        let is_outer = |id| self.state.mutables.contains_key(&id) || self.variables.declared(id).is_some();
        let condition = if let LoopHead::While(condition) = &looped.head { Some(condition) } else { None };
        for part in condition.into_iter().chain([&looped.body]) {
            walk(part, &mut |expr| match expr.kind {
                ExprKind::Assign(&Place { root: Root::Var(id), .. }, _) if is_outer(id) => _ = assigned.insert(id),
                ExprKind::Call { .. } => calls = true,
                _ => {}
            });
        }
        (assigned.into_iter().filter(|&id| self.variables.is_tracked(id)).collect(), calls)
    }

    pub(super) fn leave_function(&mut self, value: &Expr<'a>, span: Span) -> Option<Value> {
        let result = self.frame.result.clone().unwrap_or(Ty::ERROR.into());
        self.expr_for(&Expr { span: if value.ty == Ty::UNIT { span } else { value.span }, ..*value }, Some(&result));
        None
    }
}

pub fn unit() -> Value {
    Value::Of(Ty::UNIT.into(), None)
}

pub fn is_comparison(prim: Prim) -> bool {
    comparison(prim, &Linear::default(), &Linear::default()).is_some()
}

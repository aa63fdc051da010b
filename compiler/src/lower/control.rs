//! Conditions and loops.

use super::Lowerer;
use super::builder::one;
use super::joins::Label;
use crate::core::visit::{for_each_child, walk};
use crate::core::{Const, Expr, ExprKind, Loop, LoopHead, Place, Prim, Root, VarId};
use crate::ir::{Operand, Operands, ValueType};
use crate::types::TypeKind;
use subtl_runtime::bytecode::{Comparison, Op};
use subtl_runtime::stack::deeper;

#[derive(Clone, Copy)]
pub struct LoopExits {
    pub done: Label,
    pub next: Label,
}

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn choose(
        &mut self,
        condition: &Expr<'a>,
        yes: impl FnOnce(&mut Self) -> Option<Operands>,
        no: impl FnOnce(&mut Self) -> Option<Operands>,
    ) -> Option<Operands> {
        let (otherwise, done) = (self.label(), self.label());
        let value = self.require_true(condition, otherwise).and_then(|()| yes(self));
        self.yield_to(done, value);
        let value = self.enter(otherwise).and_then(|_| no(self));
        self.yield_to(done, value);
        self.enter(done)
    }

    pub(super) fn require_true(&mut self, condition: &Expr<'a>, otherwise: Label) -> Option<()> {
        let holds = self.label();
        self.branch_on(condition, holds, otherwise);
        self.enter(holds).map(drop)
    }

    /// Always ends the block.
    fn branch_on(&mut self, condition: &Expr<'a>, yes: Label, no: Label) -> Option<()> {
        let branch = |this: &mut Self| match condition.kind {
            ExprKind::Const(Const::Bool(truth)) => this.goto(if truth { yes } else { no }, Operands::new()),
            ExprKind::Prim(Prim::Not, [operand]) => this.branch_on(operand, no, yes),
            ExprKind::Block([], last) => this.branch_on(last, yes, no),
            ExprKind::And(left, right) => {
                this.require_true(left, no)?;
                this.branch_on(right, yes, no)
            }
            ExprKind::Or(left, right) => {
                let otherwise = this.label();
                this.branch_on(left, yes, otherwise);
                this.enter(otherwise)?;
                this.branch_on(right, yes, no)
            }
            _ => {
                let (test, args) = this.test(condition)?;
                this.branch(test, args, yes, no);
                None
            }
        };
        deeper(|| self.at(condition.span, branch))
    }

    pub(super) fn loop_expr(&mut self, looped: &'a Loop<'a>) -> Option<Operands> {
        match &looped.head {
            LoopHead::Forever => self.iterate(looped, &[], |_, _, _| Some(()), |_, _, _| Some(Operands::new())),
            LoopHead::While(condition) => self.iterate(
                looped,
                &[],
                |this, _, done| this.require_true(condition, done),
                |_, _, _| Some(Operands::new()),
            ),
            LoopHead::Range { pattern, from, to, inclusive } => {
                let (first, last, ty) = (self.expr(from)?[0], self.expr(to)?[0], self.layout(from.ty).slots[0]);
                let test = if *inclusive { Comparison::LessOrEqual } else { Comparison::Less };
                let could_wrap = *inclusive && self.body.function.type_of(last).range.high == i64::MAX;
                let start = |this: &mut Self, at: &[Operand], done| {
                    this.require(test, [at[0], last], done);
                    this.destructure(pattern, at.into())
                };
                self.iterate(looped, &[(first, ty)], start, |this, at, done| {
                    if could_wrap {
                        this.require(Comparison::Less, [at[0], last], done);
                    }
                    Some(one(this.successor(at[0], ty)))
                })
            }
            LoopHead::Each { pattern, items } if let TypeKind::List(item) = self.types.kind(items.ty) => {
                let (list, tail) = (self.expr(items)?[0], std::cell::Cell::new(Operand::NIL));
                let start = |this: &mut Self, rest: &[Operand], done| {
                    let (first, rest) = this.next_item(item, rest[0], done);
                    tail.set(rest);
                    this.destructure(pattern, first)
                };
                self.iterate(looped, &[(list, ValueType::POINTER)], start, |_, _, _| Some(one(tail.get())))
            }
            LoopHead::Each { pattern, items } => {
                let array = self.expr(items)?[0];
                let length = self.length(items.ty, array)?;
                let start = |this: &mut Self, at: &[Operand], done| {
                    this.require(Comparison::Less, [at[0], length], done);
                    let item = this.at(items.span, |this| this.read_item(items.ty, array, Some(at[0]), &[]))?;
                    this.destructure(pattern, item)
                };
                let advance = |this: &mut Self, at: &[Operand], _| Some(one(this.successor(at[0], ValueType::NAT)));
                self.iterate(looped, &[(Operand::Int(0), ValueType::NAT)], start, advance)
            }
        }
    }

    /// Of a counter that is known to be below some other `int`.
    pub(super) fn successor(&mut self, counter: Operand, ty: ValueType) -> Operand {
        self.value(Op::AddUnchecked, &[counter, Operand::Int(1)], ty)
    }

    /// `start` runs before each turn and `advance` after it. Both get the loop's own state, and the way out.
    fn iterate(
        &mut self,
        looped: &'a Loop<'a>,
        state: &[(Operand, ValueType)],
        start: impl FnOnce(&mut Self, &[Operand], Label) -> Option<()>,
        advance: impl FnOnce(&mut Self, &[Operand], Label) -> Option<Operands>,
    ) -> Option<Operands> {
        let assigned = self.assigned_in(looped);
        let (mut first, mut types): (Operands, Vec<_>) = state.iter().copied().unzip();
        for id in &assigned {
            first.extend_from_slice(&self.body.variables[id]);
            types.extend(&self.layout(self.program.variable(*id).ty).slots);
        }
        let (header, params) = self.start_loop(&types, &first);
        let (state, mut carried) = params.split_at(state.len());
        for &id in &assigned {
            let slots = carried.split_off(..self.body.variables[&id].len())?;
            self.set_variable(id, slots.into());
        }

        let exits = LoopExits { done: self.label(), next: self.label() };
        self.body.loops.insert(looped.id, exits);
        let turn = start(self, state, exits.done).and_then(|()| self.expr(&looped.body));
        self.yield_to(exits.next, turn.map(|_| Operands::new()));
        if let Some(mut next) = self.enter(exits.next).and_then(|_| advance(self, state, exits.done)) {
            assigned.iter().for_each(|id| next.extend_from_slice(&self.body.variables[id]));
            self.repeat::<()>(header, &next);
        }
        self.enter(exits.done)
    }

    fn assigned_in(&self, looped: &'a Loop<'a>) -> Vec<VarId> {
        let mut assigned = Vec::new();
        let mut note = |expr: &Expr<'a>| match expr.kind {
            ExprKind::Assign(&Place { root: Root::Var(id), .. }, _) if self.is_in_values(id) => assigned.push(id),
            _ => {}
        };
        let whole = Expr { kind: ExprKind::Loop(looped), ..looped.body };
        for_each_child(&whole, &mut |part| walk(part, &mut note));
        assigned.sort_unstable();
        assigned.dedup();
        assigned
    }
}

//! List literals, and the loops that count, join and convert lists.

use super::builder::one;
use super::joins::Label;
use super::{Lowerer, Routine};
use crate::core::Expr;
use crate::ir::{Operand, Operands, Role, ValueType};
use crate::types::Ty;
use subtl_runtime::bytecode::{Comparison, Kind, Op, Primitive};

/// A literal with more computed items than this is built as they come, so that they are not all alive at once.
const MAX_WAITING: usize = 32;

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn list(&mut self, ty: Ty, items: &[Expr<'a>], rest: Option<&Expr<'a>>) -> Option<Operand> {
        let (mut waiting, mut computed, mut reversed) = (Vec::new(), 0, Operand::NIL);
        for item in items {
            let item = self.expr(item)?;
            computed += usize::from(item.iter().any(|slot| slot.value().is_some()));
            waiting.push(item);
            if computed > MAX_WAITING {
                reversed = waiting.drain(..).fold(reversed, |tail, item| self.cons(Role::Mutable, item, tail));
            }
        }
        let rest = rest.map_or(Some(Operand::NIL), |rest| Some(self.expr(rest)?[0]))?;
        if reversed == Operand::NIL {
            return Some(waiting.into_iter().rev().fold(rest, |tail, item| self.cons(Role::Data, item, tail)));
        }
        let front = self.reverse_fresh(ty, reversed);
        Some(if rest == Operand::NIL {
            front
        } else {
            self.call_routine(Routine::Concat(self.item_of(ty)), &[front, rest], ty)[0]
        })
    }

    pub(super) fn reverse_fresh(&mut self, ty: Ty, list: Operand) -> Operand {
        let tail = self.layout(self.item_of(ty)).slots.len();
        self.primitive(Primitive::ReverseFresh(tail as u32), &[list])
    }

    /// Goes on with a list's first item and its tail, if it has any.
    pub(super) fn next_item(&mut self, item: Ty, list: Operand, at_end: Label) -> (Operands, Operand) {
        self.require(Comparison::NotSame, [list, Operand::NIL], at_end);
        self.uncons(item, list)
    }

    pub(super) fn build_count(&mut self, item: Ty) -> Option<()> {
        let list = self.begin("len", &[ValueType::POINTER], &[ValueType::NAT])[0];
        let (header, carried) = self.start_loop(&[ValueType::POINTER, ValueType::NAT], &[list, Operand::Int(0)]);
        let done = self.label();
        let (_, tail) = self.next_item(item, carried[0], done);
        let count = self.successor(carried[1], ValueType::NAT);
        self.repeat::<()>(header, &[tail, count]);
        self.enter(done)?;
        self.leave(Op::Return, &carried[1..])
    }

    pub(super) fn build_concat(&mut self, item: Ty) -> Option<()> {
        let lists = self.begin("++", &[ValueType::POINTER; 2], &[ValueType::POINTER]);
        let joined = self.if_else(
            (Comparison::Same, [lists[1], Operand::NIL]),
            |_| Some(one(lists[0])),
            |this| this.copy_list((item, item), lists[0], lists[1], |_, item| Some(item)).map(one),
        )?;
        self.leave(Op::Return, &joined)
    }

    /// Builds from the front, after a cell that is thrown away.
    pub(super) fn copy_list(
        &mut self,
        (from, to): (Ty, Ty),
        list: Operand,
        rest: Operand,
        convert: impl FnOnce(&mut Self, Operands) -> Option<Operands>,
    ) -> Option<Operand> {
        let blank = |slot: &ValueType| match slot.kind {
            Kind::Int => Operand::Int(0),
            Kind::Float => Operand::Float(0),
            Kind::Pointer => Operand::NIL,
        };
        let blanks: Operands = self.layout(to).slots.iter().map(blank).collect();
        let tail_field = blanks.len();
        let before_first = self.cons(Role::Mutable, blanks, rest);
        let (header, carried) = self.start_loop(&[ValueType::POINTER; 2], &[list, before_first]);
        let done = self.label();
        let (item, tail) = self.next_item(from, carried[0], done);
        if let Some(item) = convert(self, item) {
            let cell = self.cons(Role::Mutable, item, rest);
            self.set_field(carried[1], tail_field, cell);
            self.repeat::<()>(header, &[tail, cell]);
        }
        self.enter(done)?;
        Some(self.field(before_first, tail_field, ValueType::POINTER, false))
    }
}

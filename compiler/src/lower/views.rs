//! Views of cells and arrays. Only a type that some coercion makes a view of is ever tested for being one.
//!
//! A view is a [`Tag::VIEW`] object with what it views and the closures that read and write through it. An array's
//! has before those the two fields that the runtime knows, and after them the closure that takes its snapshot.

use super::builder::{one, prefixed};
use super::functions::Callee;
use super::joins::Label;
use super::{Lowerer, Routine};
use crate::ir::{Operand, Operands, Role, ValueType};
use crate::subtype::{Coercion, CoercionId, Step};
use crate::types::{Ty, TypeKind};
use subtl_runtime::bytecode::{Comparison, Op, ShapeId, Tag};

const REAL_ARRAY: usize = 0;
const SNAPSHOT: usize = 1;
pub const ARRAY_PREFIX: usize = 2;

#[derive(Clone, Copy)]
enum Field {
    Viewed,
    Reader,
    Writer,
    SnapshotTaker,
}

impl Lowerer<'_, '_> {
    pub(super) fn view(&mut self, id: CoercionId, viewed: Operand) -> Option<Operand> {
        let Coercion { from, to, step: Step::View { read, write } } = self.subtyping.coercion(id) else { return None };
        let reader = read.map_or(Operand::NIL, |_| self.routine_closure(Routine::ReadView(id), &[]));
        let writer = write.map_or(Operand::NIL, |_| self.routine_closure(Routine::WriteView(id), &[]));
        if !self.is_array(to) {
            return Some(self.object(Role::Data, Tag::VIEW, &[viewed, reader, writer]));
        }
        let (real, taker) = (self.real_array(from, viewed)?, self.routine_closure(Routine::Snapshot(to), &[]));
        Some(self.object(Role::Mutable, Tag::VIEW, &[real, Operand::NIL, viewed, reader, writer, taker]))
    }

    /// Goes on with what is viewed, if `container` is a view that this coercion made.
    pub(super) fn viewed_by(&mut self, id: CoercionId, container: Operand, otherwise: Label) -> Option<Operand> {
        let Coercion { to, step: Step::View { read, .. }, .. } = self.subtyping.coercion(id) else { return None };
        let tag = self.tag_of(container);
        self.require(Comparison::Equal, [tag, Operand::Int(Tag::VIEW.0.into())], otherwise);
        let (field, code) = if read.is_some() {
            (Field::Reader, Routine::ReadView(id))
        } else {
            (Field::Writer, Routine::WriteView(id))
        };
        let closures = [self.view_field(container, self.is_array(to), field), self.routine_closure(code, &[])];
        self.require(Comparison::Same, closures, otherwise);
        Some(self.view_field(container, self.is_array(to), Field::Viewed))
    }

    /// Of an array or a string.
    pub(super) fn length(&mut self, ty: Ty, value: Operand) -> Option<Operand> {
        let real = self.real_array(ty, value)?;
        Some(self.value(Op::Length, &[real], ValueType::NAT))
    }

    /// A part of what a cell holds, or an array at an index that is known to be in bounds.
    pub(super) fn read_item(
        &mut self,
        ty: Ty,
        container: Operand,
        index: Option<Operand>,
        path: &[u32],
    ) -> Option<Operands> {
        let item = self.item_of(ty);
        let real = |this: &mut Self| {
            let store = this.store_in(item, container, index);
            Some(this.read(store, item, path))
        };
        self.real_or_view(ty, container, real, |this| {
            let whole = this.call_view(container, index, Field::Reader, &[], item)?;
            Some(this.part_at(item, whole, path))
        })
    }

    pub(super) fn write_item(
        &mut self,
        ty: Ty,
        container: Operand,
        index: Option<Operand>,
        path: &[u32],
        value: Operands,
    ) -> Option<()> {
        let item = self.item_of(ty);
        let real = |this: &mut Self| {
            let store = this.store_in(item, container, index);
            this.write(store, item, path, value.clone());
            Some(Operands::new())
        };
        let viewed = |this: &mut Self| {
            let before = if path.is_empty() {
                Operands::new()
            } else {
                this.call_view(container, index, Field::Reader, &[], item)?
            };
            let after = this.updated(item, before, path, value.clone());
            this.call_view(container, index, Field::Writer, &after, Ty::UNIT)
        };
        self.real_or_view(ty, container, real, viewed).map(drop)
    }

    fn is_array(&self, ty: Ty) -> bool {
        matches!(self.types.kind(ty), TypeKind::Array(_))
    }

    fn real_array(&mut self, ty: Ty, array: Operand) -> Option<Operand> {
        let below = |this: &mut Self| Some(this.fields(array, REAL_ARRAY, &[ValueType::POINTER]));
        Some(self.real_or_view(ty, array, |_| Some(one(array)), below)?[0])
    }

    fn real_or_view(
        &mut self,
        ty: Ty,
        container: Operand,
        real: impl FnOnce(&mut Self) -> Option<Operands>,
        viewed: impl FnOnce(&mut Self) -> Option<Operands>,
    ) -> Option<Operands> {
        if !self.usage.viewed.contains(&ty) {
            return real(self);
        }
        let tag = self.tag_of(container);
        self.if_else((Comparison::NotEqual, [tag, Operand::Int(Tag::VIEW.0.into())]), real, viewed)
    }

    fn view_field(&mut self, view: Operand, is_array: bool, field: Field) -> Operand {
        self.field(view, field as usize + if is_array { ARRAY_PREFIX } else { 0 }, ValueType::POINTER, true)
    }

    fn call_view(
        &mut self,
        view: Operand,
        index: Option<Operand>,
        code: Field,
        value: &[Operand],
        result: Ty,
    ) -> Option<Operands> {
        let (closure, result) = (self.view_field(view, index.is_some(), code), self.layout(result));
        self.call_slots(
            Callee::Closure(closure),
            &prefixed(view, &[index.as_slice(), value].concat()),
            &result.slots,
            false,
        )
    }

    /// Gives what is viewed, the index if it is an array, and the value passed.
    fn begin_access(
        &mut self,
        name: &str,
        view: Coercion<'_>,
        value: Ty,
        result: Ty,
    ) -> (Operand, Option<Operand>, Operands) {
        let (is_array, value, result) = (self.is_array(view.to), self.layout(value), self.layout(result));
        let index = is_array.then_some(ValueType::NAT);
        let name = format!("{name} {} as {}", self.types.show(view.from), self.types.show(view.to));
        let params =
            self.begin(name, &[&[ValueType::POINTER; 2], index.as_slice(), &value.slots].concat(), &result.slots);
        let viewed = self.view_field(params[1], is_array, Field::Viewed);
        (viewed, is_array.then(|| params[2]), params[params.len() - value.slots.len()..].into())
    }

    pub(super) fn build_view_reader(&mut self, id: CoercionId) -> Option<()> {
        let view = self.subtyping.coercion(id);
        let (viewed, index, _) = self.begin_access("read", view, Ty::UNIT, self.item_of(view.to));
        let Step::View { read, .. } = view.step else { return None };
        let value = self.read_item(view.from, viewed, index, &[])?;
        let value = self.coerce(read?, value)?;
        self.leave(Op::Return, &value)
    }

    pub(super) fn build_view_writer(&mut self, id: CoercionId) -> Option<()> {
        let view = self.subtyping.coercion(id);
        let (viewed, index, value) = self.begin_access("write", view, self.item_of(view.to), Ty::UNIT);
        let Step::View { write, .. } = view.step else { return None };
        let value = self.coerce(write?, value)?;
        self.write_item(view.from, viewed, index, &[], value)?;
        self.leave(Op::Return, &[])
    }

    pub(super) fn build_snapshot(&mut self, ty: Ty) -> Option<()> {
        let view = self.begin(format!("snapshot {}", self.types.show(ty)), &[ValueType::POINTER; 2], &[])[1];
        let (item, length) = (self.item_of(ty), self.length(ty, view)?);
        let copy = self.blank_array(item, length);
        let (header, carried) = self.start_loop(&[ValueType::NAT], &[Operand::Int(0)]);
        let (index, done) = (carried[0], self.label());
        self.require(Comparison::Less, [index, length], done);
        let value = self.call_view(view, Some(index), Field::Reader, &[], item)?;
        let store = self.store_in(item, copy, Some(index));
        self.write(store, item, &[], value);
        let next = self.successor(index, ValueType::NAT);
        self.repeat::<()>(header, &[next]);
        self.enter(done)?;
        self.set_field(view, SNAPSHOT, copy);
        self.leave(Op::Return, &[])
    }

    pub(super) fn may_hold_view(&self, ty: Ty) -> bool {
        let may_be_view = |kind| match kind {
            TypeKind::Array(_) => self.usage.viewed.contains(&self.types.intern(kind)),
            _ => kind == TypeKind::Top,
        };
        self.usage.viewed.iter().any(|&viewed| self.is_array(viewed)) && self.types.find(ty, may_be_view).is_some()
    }

    /// Prepares a value for the runtime to show or compare. A snapshot may hold more views, so this asks again.
    pub(super) fn take_snapshots(&mut self, shape: ShapeId, value: &[Operand]) -> Option<()> {
        let (ask, _) = self.start_loop(&[], &[]);
        let (lacking, done, finished) =
            (self.value(Op::Views(shape), value, ValueType::POINTER), self.label(), self.label());
        self.require(Comparison::NotSame, [lacking, Operand::NIL], done);
        let (each, rest) = self.start_loop(&[ValueType::POINTER], &[lacking]);
        let (view, tail) = self.next_item(Ty::TOP, rest[0], finished);
        let taker = self.view_field(view[0], true, Field::SnapshotTaker);
        self.call_slots(Callee::Closure(taker), &view, &[], false)?;
        self.repeat::<()>(each, &[tail]);
        self.enter(finished)?;
        self.repeat::<()>(ask, &[]);
        self.enter(done).map(drop)
    }
}

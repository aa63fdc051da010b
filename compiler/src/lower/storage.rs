//! Reads and writes mutable storage: variables, cells and array elements.

use super::Lowerer;
use crate::core::{Check, Expr, Place, Root, VarId};
use crate::ir::{Operand, Operands, ValueType};
use crate::types::Ty;
use subtl_runtime::Span;
use subtl_runtime::bytecode::{ElementId, Op};

/// A row of slots that is known not to be behind a view.
#[derive(Clone, Copy)]
pub enum Store {
    Local(VarId),
    Global(VarId),
    Cell(Operand),
    Element(ElementId, Operand, Operand),
}

/// A place whose operands have been evaluated.
#[derive(Clone)]
pub struct Assignee {
    root: Holder,
    path: Vec<u32>,
    span: Span,
    is_checked: bool,
}

#[derive(Clone, Copy)]
enum Holder {
    Variable(Ty, Store),
    /// A cell, or an array and an index, with its type.
    Container(Ty, Operand, Option<Operand>),
}

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn assign(&mut self, place: &Place<'a>, value: &Expr<'a>) -> Option<Operands> {
        let root = match &place.root {
            Root::Var(id) => Holder::Variable(self.program.variable(*id).ty, self.store_of(*id)),
            Root::Cell(cell) => Holder::Container(cell.ty, self.expr(cell)?[0], None),
            Root::Element(array, index) => {
                Holder::Container(array.ty, self.expr(array)?[0], Some(self.expr(index)?[0]))
            }
        };
        self.body.assignees.push(Assignee { root, path: place.fields.into(), span: place.span, is_checked: false });
        let value = self.expr(value);
        let assignee = self.body.assignees.pop()?;
        self.at(place.span, |this| {
            let value = value?;
            this.check_assignee(&assignee)?;
            match root {
                Holder::Variable(ty, store) => this.write(store, ty, place.fields, value),
                Holder::Container(ty, container, index) => {
                    this.write_item(ty, container, index, place.fields, value)?
                }
            }
            Some(Operands::new())
        })
    }

    pub(super) fn current(&mut self) -> Option<Operands> {
        let assignee = self.body.assignees.last()?.clone();
        self.body.assignees.last_mut()?.is_checked = true;
        self.at(assignee.span, |this| {
            this.check_assignee(&assignee)?;
            match assignee.root {
                Holder::Variable(ty, store) => Some(this.read(store, ty, &assignee.path)),
                Holder::Container(ty, container, index) => this.read_item(ty, container, index, &assignee.path),
            }
        })
    }

    fn check_assignee(&mut self, assignee: &Assignee) -> Option<()> {
        match assignee.root {
            _ if assignee.is_checked => {}
            Holder::Variable(_, store) => self.check_store(store),
            Holder::Container(ty, array, Some(index)) => self.check_index(ty, array, index)?,
            Holder::Container(_, _, None) => {}
        }
        Some(())
    }

    pub(super) fn check_store(&mut self, store: Store) {
        if let Store::Global(id) = store {
            self.check_initialised(id);
        }
    }

    pub(super) fn check_index(&mut self, ty: Ty, array: Operand, index: Operand) -> Option<()> {
        if !self.is_proved(Check::Index) {
            let length = self.length(ty, array)?;
            self.emit(Op::CheckIndex, &[index, length], &[]);
        }
        Some(())
    }

    /// The slots of a real cell, or of a real array's element.
    pub(super) fn store_in(&mut self, item: Ty, container: Operand, index: Option<Operand>) -> Store {
        index.map_or(Store::Cell(container), |index| Store::Element(self.element(item), container, index))
    }

    /// Follows a path as far as the first box. Gives the offset and the type reached, and the rest of the path.
    fn locate<'f>(&mut self, mut ty: Ty, mut path: &'f [u32]) -> (usize, Ty, &'f [u32]) {
        let mut offset = 0;
        while let (layout, [index, rest @ ..]) = (self.layout(ty), path)
            && !layout.is_boxed
        {
            let (part, range) = &layout.parts[*index as usize];
            (offset, ty, path) = (offset + range.start, *part, rest);
        }
        (offset, ty, path)
    }

    pub(super) fn read(&mut self, store: Store, ty: Ty, path: &[u32]) -> Operands {
        let (offset, ty, rest) = self.locate(ty, path);
        let layout = self.layout(ty);
        let value = self.read_slots(store, offset, &layout.slots);
        self.part_at(ty, value, rest)
    }

    pub(super) fn write(&mut self, store: Store, ty: Ty, path: &[u32], mut value: Operands) {
        let (offset, ty, rest) = self.locate(ty, path);
        if !rest.is_empty() {
            let boxed = self.read_slots(store, offset, &[ValueType::POINTER]);
            value = self.updated(ty, boxed, rest, value);
        }
        let slots = (offset..).zip(value.iter().copied());
        match store {
            Store::Local(id) => {
                let mut whole = self.slots_in_scope(id);
                slots.for_each(|(at, slot)| whole[at] = slot);
                self.set_variable(id, whole);
            }
            Store::Global(id) => {
                let globals = self.global(id).slots;
                slots.for_each(|(at, slot)| _ = self.emit(Op::SetGlobal(globals[at]), &[slot], &[]));
            }
            Store::Cell(cell) => slots.for_each(|(at, slot)| self.set_field(cell, at, slot)),
            Store::Element(element, array, index) => {
                for (at, slot) in slots {
                    self.emit(Op::SetElementUnchecked(element, at as u32), &[array, index, slot], &[]);
                }
            }
        }
    }

    pub(super) fn read_slots(&mut self, store: Store, first: usize, types: &[ValueType]) -> Operands {
        let slots = (first..).zip(types.iter().copied());
        match store {
            Store::Local(id) => self.slots_in_scope(id)[first..][..types.len()].into(),
            Store::Global(id) => self.read_global(id, first, types),
            Store::Cell(cell) => slots.map(|(at, ty)| self.field(cell, at, ty, false)).collect(),
            Store::Element(element, array, index) => slots
                .map(|(at, ty)| self.value(Op::GetElementUnchecked(element, at as u32), &[array, index], ty))
                .collect(),
        }
    }
}

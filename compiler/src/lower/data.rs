//! Builds and opens tuples, records, newtypes, tagged values and list cells.

use super::Lowerer;
use super::builder::one;
use super::layout::NIL_CASE;
use crate::ir::{Operand, Operands, Role, ValueType};
use crate::types::{Ty, TypeKind, lookup};
use std::ops::Range;
use subtl_runtime::bytecode::Tag;
use subtl_runtime::stack::deeper;

impl Lowerer<'_, '_> {
    /// The value whose parts' slots are `row`.
    pub(super) fn close(&mut self, ty: Ty, row: Operands) -> Operands {
        if !self.layout(ty).is_boxed {
            return row;
        }
        let boxed = self.object(Role::Data, Tag::PLAIN, &row);
        self.body.boxes.insert(boxed, row);
        one(boxed)
    }

    pub(super) fn open(&mut self, ty: Ty, value: Operands) -> Operands {
        let width = self.layout(ty).row.len();
        self.slice(ty, &value, 0..width)
    }

    pub(super) fn part(&mut self, ty: Ty, value: &[Operand], index: usize) -> Operands {
        let range = self.layout(ty).parts[index].1.clone();
        self.slice(ty, value, range)
    }

    fn slice(&mut self, ty: Ty, value: &[Operand], range: Range<usize>) -> Operands {
        let layout = self.layout(ty);
        if !layout.is_boxed {
            return value[range].into();
        }
        match self.body.boxes.get(&value[0]) {
            Some(row) => row[range].into(),
            None => self.fields(value[0], range.start, &layout.row[range]),
        }
    }

    pub(super) fn part_at(&mut self, mut ty: Ty, mut value: Operands, path: &[u32]) -> Operands {
        for &index in path {
            value = self.part(ty, &value, index as usize);
            ty = self.layout(ty).parts[index as usize].0;
        }
        value
    }

    /// A copy of `whole` with another value at the end of `path`.
    pub(super) fn updated(&mut self, ty: Ty, whole: Operands, path: &[u32], value: Operands) -> Operands {
        let [index, rest @ ..] = path else { return value };
        let (part, range) = self.layout(ty).parts[*index as usize].clone();
        let mut row = self.open(ty, whole);
        let part = deeper(|| self.updated(part, row[range.clone()].into(), rest, value));
        row[range].copy_from_slice(&part);
        self.close(ty, row)
    }

    pub(super) fn tagged(&mut self, variant: Ty, name: &str, payload: Operands) -> Option<Operand> {
        let (case, payload_type) = lookup(self.row_of(variant), name)?;
        let (tag, row) = (self.cases(variant)[case].tag, self.open(payload_type, payload));
        Some(self.with_tag(tag, &row))
    }

    pub(super) fn with_tag(&mut self, tag: Tag, row: &[Operand]) -> Operand {
        if row.is_empty() { Operand::Immediate(tag) } else { self.object(Role::Data, tag, row) }
    }

    pub(super) fn cons(&mut self, role: Role, mut item: Operands, tail: Operand) -> Operand {
        item.push(tail);
        self.object(role, Tag::CONS, &item)
    }

    pub(super) fn uncons(&mut self, item: Ty, cell: Operand) -> (Operands, Operand) {
        let slots = &self.layout(item).slots;
        (self.fields(cell, 0, slots), self.field(cell, slots.len(), ValueType::POINTER, true))
    }

    /// What one case of a variant or a list holds, with the types: a payload, an item and a tail, or nothing.
    pub(super) fn contents(&mut self, ty: Ty, case: usize, pointer: Operand) -> Vec<(Ty, Operands)> {
        match self.types.kind(ty) {
            TypeKind::List(_) if case == NIL_CASE => Vec::new(),
            TypeKind::List(item) => {
                let (first, tail) = self.uncons(item, pointer);
                vec![(item, first), (ty, one(tail))]
            }
            _ => {
                let payload = self.row_of(ty)[case].1;
                let layout = self.layout(payload);
                let row = self.fields(pointer, 0, &layout.row);
                vec![(payload, self.close(payload, row))]
            }
        }
    }
}

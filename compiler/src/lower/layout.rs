//! The slots of each type, and the numbers of tags. Both survive any coercion that `Subtyping::is_free` accepts.

use super::Lowerer;
use crate::ir::ValueType;
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;
use subtl_runtime::NumberType;
use subtl_runtime::bytecode::{Element, ElementId, Storage, Tag};
use subtl_runtime::stack::deeper;

/// A tuple or record with more leaves than this is boxed. A `()` counts, so no type is flat and yet huge.
pub const MAX_FLAT: usize = 12;
/// A boxed argument is passed as its parts, unless they have more slots than this.
const MAX_SPREAD: usize = 32;

#[derive(Default)]
pub struct Layouts<'a> {
    /// `None` while it is being worked out.
    of_types: FxHashMap<Ty, Option<Rc<Layout>>>,
    cases: FxHashMap<Ty, Rc<[Case]>>,
    tags: FxHashMap<&'a str, Tag>,
}

#[derive(Default)]
pub struct Layout {
    pub slots: Vec<ValueType>,
    /// What a box would hold; the same as `slots` if there is none.
    pub row: Vec<ValueType>,
    pub is_boxed: bool,
    /// The parts of a tuple, record or newtype, and where each lies in `row`.
    pub parts: Vec<(Ty, Range<usize>)>,
    storages: Vec<Storage>,
    leaves: usize,
    /// It contains itself with no tag or list between, so it has no values.
    is_endless: bool,
}

/// One of the forms of a variant or a list.
#[derive(Clone, Copy)]
pub struct Case {
    pub tag: Tag,
    pub is_immediate: bool,
}

pub const NIL_CASE: usize = 0;
pub const CONS_CASE: usize = 1;

impl Layout {
    fn scalar(ty: ValueType, storage: Storage) -> Layout {
        Layout { slots: vec![ty], row: vec![ty], storages: vec![storage], leaves: 1, ..Layout::default() }
    }

    fn pointer() -> Layout {
        Layout::scalar(ValueType::POINTER, Storage::Pointer)
    }

    pub fn is_spread(&self) -> bool {
        self.row.len() <= MAX_SPREAD
    }

    /// Its slots as a function's argument.
    pub fn passed(&self) -> &[ValueType] {
        if self.is_spread() { &self.row } else { &self.slots }
    }
}

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn layout(&mut self, ty: Ty) -> Rc<Layout> {
        if let Some(known) = self.layouts.of_types.get(&ty) {
            return known.clone().unwrap_or_else(|| Rc::new(Layout { is_endless: true, ..Layout::pointer() }));
        }
        self.layouts.of_types.insert(ty, None);
        let layout = Rc::new(match self.types.kind(ty) {
            TypeKind::Number(number) => Layout::scalar(ValueType::of_number(number), storage_of(number)),
            TypeKind::Bool => Layout::scalar(ValueType::BOOL, Storage::U8),
            TypeKind::Newtype(id) => deeper(|| self.lay_out(&[self.types.newtype(id).inner])),
            kind @ (TypeKind::Bot | TypeKind::Tuple(_) | TypeKind::Record(_)) => deeper(|| self.lay_out(&kind.parts())),
            _ => Layout::pointer(),
        });
        self.layouts.of_types.insert(ty, Some(layout.clone()));
        layout
    }

    fn lay_out(&mut self, parts: &[Ty]) -> Layout {
        let mut flat = Layout::default();
        for &ty in parts {
            let part = self.layout(ty);
            flat.parts.push((ty, flat.row.len()..flat.row.len() + part.slots.len()));
            flat.row.extend(&part.slots);
            flat.storages.extend(&part.storages);
            flat.leaves += part.leaves.max(1);
            flat.is_endless |= part.is_endless;
        }
        if flat.leaves <= MAX_FLAT && !flat.is_endless {
            return Layout { slots: flat.row.clone(), ..flat };
        }
        Layout { is_boxed: true, row: flat.row, parts: flat.parts, is_endless: flat.is_endless, ..Layout::pointer() }
    }

    pub(super) fn element(&mut self, item: Ty) -> ElementId {
        let layout = self.layout(item);
        self.tables.element(Element::new(layout.storages.iter().copied()))
    }

    /// What a list, a cell or an array holds.
    pub(super) fn item_of(&self, container: Ty) -> Ty {
        use TypeKind::*;
        match self.types.kind(container) {
            List(item) | Ref(item) | Source(item) | Sink(item) | Array(item) => item,
            _ => Ty::BOT,
        }
    }

    /// A function's parameter and result.
    pub(super) fn ends_of(&self, function: Ty) -> (Ty, Ty) {
        match self.types.kind(function) {
            TypeKind::Arrow(param, result) => (param, result),
            _ => (Ty::BOT, Ty::BOT),
        }
    }

    /// The fields of a record or the tags of a variant.
    pub(super) fn row_of(&self, ty: Ty) -> crate::types::Row<'a> {
        match self.types.kind(ty) {
            TypeKind::Record(row) | TypeKind::Variant(row) => row,
            _ => &[],
        }
    }

    /// In the order of a variant's row. Its tags are numbered together, which keeps jump tables dense.
    pub(super) fn cases(&mut self, ty: Ty) -> Rc<[Case]> {
        if let Some(cases) = self.layouts.cases.get(&ty) {
            return cases.clone();
        }
        let cases: Rc<[Case]> = match self.types.kind(ty) {
            TypeKind::Variant(row) => (row.iter())
                .map(|&(name, payload)| Case { tag: self.tag(name), is_immediate: self.layout(payload).row.is_empty() })
                .collect(),
            _ => Rc::new([Case { tag: Tag::NIL, is_immediate: true }, Case { tag: Tag::CONS, is_immediate: false }]),
        };
        self.layouts.cases.insert(ty, cases.clone());
        cases
    }

    fn tag(&mut self, name: &'a str) -> Tag {
        let next = Tag(Tag::FIRST_FREE.0 + self.layouts.tags.len() as u32);
        *self.layouts.tags.entry(name).or_insert(next)
    }
}

fn storage_of(number: NumberType) -> Storage {
    match number {
        NumberType::U8 => Storage::U8,
        NumberType::I8 => Storage::I8,
        NumberType::U16 => Storage::U16,
        NumberType::I16 => Storage::I16,
        NumberType::U32 => Storage::U32,
        NumberType::I32 => Storage::I32,
        NumberType::Nat | NumberType::Int | NumberType::U64 => Storage::Int,
        NumberType::BigInt | NumberType::Rat => Storage::Pointer,
        NumberType::F32 => Storage::F32,
        NumberType::Float => Storage::Float,
    }
}

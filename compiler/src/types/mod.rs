//! Interned types. Two types are equal exactly when their `Ty`s are, recursive ones included:
//! an alias is its expansion, and a recursive type is a cycle in the table.

mod display;
mod graph;
mod set;

pub use graph::Draft;
pub use set::{Binding, PathId, Piece, Quantifier, SetForm};

use crate::index_type;
use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{Cell, RefCell};
use subtl_runtime::{NumberType, Span};

index_type!(Ty);
index_type!(NewtypeId);
index_type!(
    /// A generic function's type parameter.
    ParamId
);

index_type!(RefinementId);

/// How many types one file, or the instances of generic functions, may add. Each use of a generic can double a type.
pub const MAX_NEW_TYPES: usize = 500_000;

impl Ty {
    pub const TOP: Ty = Ty(13);
    pub const BOT: Ty = Ty(14);
    pub const BOOL: Ty = Ty(15);
    pub const STRING: Ty = Ty(16);
    pub const UNIT: Ty = Ty(17);
    /// The type of an expression whose error is already reported. It is above and below every type.
    pub const ERROR: Ty = Ty(18);
    pub const NAT: Ty = Ty::number(NumberType::Nat);
    pub const INT: Ty = Ty::number(NumberType::Int);
    pub const BIGINT: Ty = Ty::number(NumberType::BigInt);
    pub const RAT: Ty = Ty::number(NumberType::Rat);
    pub const F32: Ty = Ty::number(NumberType::F32);
    pub const FLOAT: Ty = Ty::number(NumberType::Float);

    pub const fn number(number: NumberType) -> Ty {
        Ty(number as u32)
    }

    pub fn as_number(self) -> Option<NumberType> {
        NumberType::ALL.get(self.index()).copied()
    }
}

/// A record's fields or a variant's tags, sorted by name.
pub type Row<'a> = &'a [(&'a str, Ty)];

/// The position and type of `label` in a row.
pub fn lookup(row: Row<'_>, label: &str) -> Option<(usize, Ty)> {
    row.binary_search_by(|(name, _)| (*name).cmp(label)).ok().map(|index| (index, row[index].1))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind<'a> {
    Number(NumberType),
    Top,
    Bot,
    Bool,
    String,
    /// No parts is `unit`; never one part.
    Tuple(&'a [Ty]),
    Record(Row<'a>),
    /// At least one tag.
    Variant(Row<'a>),
    Arrow(Ty, Ty),
    List(Ty),
    Ref(Ty),
    Source(Ty),
    Sink(Ty),
    Array(Ty),
    Newtype(NewtypeId),
    Param(ParamId),
    /// Only in the types that [`crate::core::Refinements`] keeps beside the plain ones.
    Refined(RefinementId, Ty),
    Set(SetForm, &'a [Ty]),
    Error,
}

impl<'a> TypeKind<'a> {
    /// The types directly inside. A newtype's contents and a parameter's bound are not among them.
    pub fn parts(self) -> Vec<Ty> {
        match self {
            Self::Tuple(parts) | Self::Set(_, parts) => parts.to_vec(),
            Self::Record(row) | Self::Variant(row) => row.iter().map(|&(_, ty)| ty).collect(),
            Self::Arrow(param, result) => vec![param, result],
            Self::Refined(_, inner) => vec![inner],
            Self::List(item) | Self::Ref(item) | Self::Source(item) | Self::Sink(item) | Self::Array(item) => {
                vec![item]
            }
            _ => Vec::new(),
        }
    }

    /// The same former around other parts, which `replace` gives in the order of [`Self::parts`].
    pub fn map_parts(self, arena: &'a Bump, mut replace: impl FnMut(Ty) -> Ty) -> Self {
        let mut map_row =
            |row: Row<'a>| &*arena.alloc_slice_fill_iter(row.iter().map(|&(name, ty)| (name, replace(ty))));
        match self {
            Self::Record(row) => Self::Record(map_row(row)),
            Self::Variant(row) => Self::Variant(map_row(row)),
            Self::Tuple(parts) => Self::Tuple(arena.alloc_slice_fill_iter(parts.iter().map(|&ty| replace(ty)))),
            Self::Arrow(param, result) => Self::Arrow(replace(param), replace(result)),
            Self::List(item) => Self::List(replace(item)),
            Self::Ref(item) => Self::Ref(replace(item)),
            Self::Source(item) => Self::Source(replace(item)),
            Self::Sink(item) => Self::Sink(replace(item)),
            Self::Array(item) => Self::Array(replace(item)),
            Self::Refined(id, inner) => Self::Refined(id, replace(inner)),
            Self::Set(form, parts) => Self::Set(form, arena.alloc_slice_fill_iter(parts.iter().map(|&ty| replace(ty)))),
            leaf => leaf,
        }
    }

    /// Whether both have the same former, labels and number of parts.
    pub fn same_former(self, other: Self) -> bool {
        match (self, other) {
            (Self::Tuple(left), Self::Tuple(right)) => left.len() == right.len(),
            (Self::Record(left), Self::Record(right)) | (Self::Variant(left), Self::Variant(right)) => {
                left.iter().map(|entry| entry.0).eq(right.iter().map(|entry| entry.0))
            }
            (Self::Refined(left, _), Self::Refined(right, _)) => left == right,
            (Self::Set(left, own), Self::Set(right, others)) => left == right && own.len() == others.len(),
            (Self::Number(_) | Self::Newtype(_) | Self::Param(_), _) => self == other,
            _ => std::mem::discriminant(&self) == std::mem::discriminant(&other),
        }
    }

    /// Whether the coercion graph decides this type's subtyping.
    pub fn is_base(self) -> bool {
        matches!(self, Self::Number(_) | Self::Bool | Self::String | Self::Newtype(_))
    }
}

/// `newtype Id·2` shows as `Id`. Values show their newtype's name, so this is how one file can hold what two files
/// both called `Id`, as the output of `elaborate` must.
pub const NEWTYPE_NUMBER_MARK: char = '·';

#[derive(Clone, Copy, Debug)]
pub struct Newtype<'a> {
    /// As its values show it.
    pub name: &'a str,
    pub inner: Ty,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct TypeParam<'a> {
    pub name: &'a str,
    /// `Top` when none is written.
    pub bound: Ty,
}

/// The alias under which a type was first written. It serves display only.
#[derive(Clone, Copy, Debug)]
pub struct Alias<'a> {
    pub name: &'a str,
    pub arguments: &'a [Ty],
}

/// A `type` item outside the prelude, kept so that the program can be printed.
#[derive(Clone, Copy, Debug)]
pub struct AliasDefinition<'a> {
    pub name: &'a str,
    pub params: &'a [ParamId],
    pub ty: Ty,
}

#[derive(Clone, Copy)]
struct Entry<'a> {
    kind: TypeKind<'a>,
    has_params: bool,
    has_error: bool,
    recursive: bool,
}

pub struct Types<'a> {
    pub arena: &'a Bump,
    entries: RefCell<Vec<Entry<'a>>>,
    interned: RefCell<FxHashMap<TypeKind<'a>, Ty>>,
    /// Types that lie on a cycle, by a hash of their first few levels.
    cycles: RefCell<FxHashMap<u64, Vec<Ty>>>,
    newtypes: RefCell<Vec<Newtype<'a>>>,
    params: RefCell<Vec<TypeParam<'a>>>,
    aliases: RefCell<FxHashMap<Ty, Alias<'a>>>,
    alias_definitions: RefCell<Vec<AliasDefinition<'a>>>,
    has_any_set: Cell<bool>,
}

impl<'a> Types<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        let types = Types {
            arena,
            entries: RefCell::default(),
            interned: RefCell::default(),
            cycles: RefCell::default(),
            newtypes: RefCell::default(),
            params: RefCell::default(),
            aliases: RefCell::default(),
            alias_definitions: RefCell::default(),
            has_any_set: Cell::new(false),
        };
        // In the order of `Ty`'s constants.
        let others =
            [TypeKind::Top, TypeKind::Bot, TypeKind::Bool, TypeKind::String, TypeKind::Tuple(&[]), TypeKind::Error];
        for kind in NumberType::ALL.map(TypeKind::Number).into_iter().chain(others) {
            types.intern(kind);
        }
        types
    }

    /// How many distinct types there are, parts included.
    pub fn count(&self) -> usize {
        self.entries.borrow().len()
    }

    pub fn kind(&self, ty: Ty) -> TypeKind<'a> {
        self.entry(ty).kind
    }

    /// Whether a type parameter occurs anywhere in it.
    pub fn has_params(&self, ty: Ty) -> bool {
        self.entry(ty).has_params
    }

    pub fn has_error(&self, ty: Ty) -> bool {
        self.entry(ty).has_error
    }

    /// Whether it is among its own parts, at any depth, without passing through a newtype.
    pub fn is_recursive(&self, ty: Ty) -> bool {
        self.entry(ty).recursive
    }

    fn entry(&self, ty: Ty) -> Entry<'a> {
        self.entries.borrow()[ty.index()]
    }

    pub fn intern(&self, kind: TypeKind<'a>) -> Ty {
        if let Some(&ty) = self.interned.borrow().get(&kind) {
            return ty;
        }
        let parts = kind.parts();
        let has_params = matches!(kind, TypeKind::Param(_)) || parts.iter().any(|&part| self.has_params(part));
        let has_error = kind == TypeKind::Error || parts.iter().any(|&part| self.has_error(part));
        self.push(Entry { kind, has_params, has_error, recursive: false })
    }

    fn push(&self, entry: Entry<'a>) -> Ty {
        let mut entries = self.entries.borrow_mut();
        let ty = Ty::new(entries.len());
        entries.push(entry);
        self.has_any_set.update(|any| any || matches!(entry.kind, TypeKind::Set(..)));
        self.interned.borrow_mut().insert(entry.kind, ty);
        ty
    }

    /// The tuple of `parts`, where one part stands for itself.
    pub fn tuple(&self, parts: &[Ty]) -> Ty {
        match parts {
            [only] => *only,
            _ => self.intern(TypeKind::Tuple(self.arena.alloc_slice_copy(parts))),
        }
    }

    /// Sorts entries, whose names must differ, into a row.
    pub fn row(&self, entries: &[(&'a str, Ty)]) -> Row<'a> {
        let row = self.arena.alloc_slice_copy(entries);
        row.sort_by_key(|entry| entry.0);
        row
    }

    pub fn record(&self, fields: &[(&'a str, Ty)]) -> Ty {
        self.intern(TypeKind::Record(self.row(fields)))
    }

    pub fn variant(&self, tags: &[(&'a str, Ty)]) -> Ty {
        self.intern(TypeKind::Variant(self.row(tags)))
    }

    pub fn arrow(&self, param: Ty, result: Ty) -> Ty {
        self.intern(TypeKind::Arrow(param, result))
    }

    pub fn list(&self, item: Ty) -> Ty {
        self.intern(TypeKind::List(item))
    }

    /// Declares a newtype. Its contents are set apart because they may mention it.
    pub fn declare_newtype(&self, name: &'a str, span: Span) -> NewtypeId {
        let numbered = name.rsplit_once(NEWTYPE_NUMBER_MARK).filter(|(_, number)| number.parse::<u32>().is_ok());
        let name = numbered.map_or(name, |(name, _)| name);
        let mut newtypes = self.newtypes.borrow_mut();
        newtypes.push(Newtype { name, inner: Ty::ERROR, span });
        NewtypeId::new(newtypes.len() - 1)
    }

    pub fn define_newtype(&self, id: NewtypeId, inner: Ty) {
        self.newtypes.borrow_mut()[id.index()].inner = inner;
    }

    pub fn newtype(&self, id: NewtypeId) -> Newtype<'a> {
        self.newtypes.borrow()[id.index()]
    }

    /// Every newtype, in the order of declaration.
    pub fn newtype_ids(&self) -> impl Iterator<Item = NewtypeId> + use<> {
        (0..self.newtypes.borrow().len()).map(NewtypeId::new)
    }

    pub fn declare_param(&self, name: &'a str, bound: Ty) -> ParamId {
        let mut params = self.params.borrow_mut();
        params.push(TypeParam { name, bound });
        ParamId::new(params.len() - 1)
    }

    pub fn param(&self, id: ParamId) -> TypeParam<'a> {
        self.params.borrow()[id.index()]
    }

    pub fn alias(&self, ty: Ty) -> Option<Alias<'a>> {
        self.aliases.borrow().get(&ty).copied()
    }

    pub fn name_alias(&self, ty: Ty, alias: Alias<'a>) {
        if !alias.arguments.contains(&ty) {
            self.aliases.borrow_mut().entry(ty).or_insert(alias);
        }
    }

    pub fn define_alias(&self, definition: AliasDefinition<'a>) {
        self.alias_definitions.borrow_mut().push(definition);
    }

    /// In the order of declaration.
    pub fn alias_definitions(&self) -> Vec<AliasDefinition<'a>> {
        self.alias_definitions.borrow().clone()
    }

    /// The first type within `ty`, itself and newtypes' contents included, for which `wanted` holds.
    pub fn find(&self, ty: Ty, mut wanted: impl FnMut(TypeKind<'a>) -> bool) -> Option<Ty> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            if !seen.insert(ty) {
                continue;
            }
            match self.kind(ty) {
                kind if wanted(kind) => return Some(ty),
                TypeKind::Newtype(id) => pending.push(self.newtype(id).inner),
                kind => pending.extend(kind.parts().into_iter().rev()),
            }
        }
        None
    }

    /// The part of `ty` that `==` cannot compare, if there is one.
    pub fn incomparable_part(&self, ty: Ty) -> Option<Ty> {
        use TypeKind::*;
        self.find(ty, |kind| matches!(kind, Arrow(..) | Ref(_) | Source(_) | Sink(_) | Top | Set(..)))
    }

    /// The type of a mutable place whose first value has type `ty`: `nat` becomes `int`, so that it can go negative.
    pub fn widened(&self, ty: Ty) -> Ty {
        self.rewrite(ty, &mut |part| match self.kind(part) {
            _ if part == Ty::NAT => Some(Ty::INT),
            TypeKind::Tuple(_) | TypeKind::Record(_) | TypeKind::Variant(_) | TypeKind::List(_) => None,
            _ => Some(part),
        })
    }

    /// The part of `ty` that is not plain data, if there is one.
    pub fn impure_part(&self, ty: Ty) -> Option<Ty> {
        self.incomparable_part(ty).or_else(|| self.find(ty, |kind| matches!(kind, TypeKind::Array(_))))
    }

    /// Replaces type parameters.
    pub fn substitute(&self, ty: Ty, arguments: &[(ParamId, Ty)]) -> Ty {
        if arguments.is_empty() || !self.has_params(ty) {
            return ty;
        }
        self.rewrite(ty, &mut |ty| match self.kind(ty) {
            TypeKind::Param(param) => Some(arguments.iter().find(|entry| entry.0 == param).map_or(ty, |entry| entry.1)),
            _ => (!self.has_params(ty)).then_some(ty),
        })
    }

    /// Copies `ty`, cycles and alias names included. Where `replace` answers, its answer is taken whole.
    pub fn rewrite(&self, ty: Ty, replace: &mut dyn FnMut(Ty) -> Option<Ty>) -> Ty {
        graph::rewrite(self, ty, replace)
    }

    /// The type as users write it, shortened with `...` if it is very long.
    pub fn show(&self, ty: Ty) -> String {
        display::show(self, ty, display::LONG)
    }

    /// As [`Self::show`], with far more room.
    pub fn show_in_full(&self, ty: Ty) -> String {
        display::show(self, ty, 100 * display::LONG)
    }
}

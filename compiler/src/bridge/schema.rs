//! The types that cross to a host, as data that outlives the compiler.

use crate::subtype::{ScopeId, Subtyping};
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashMap;
use std::ops::Index;
use subtl_runtime::NumberType;

#[derive(Default)]
pub struct Schema(FxHashMap<Ty, Description>);

pub struct Description {
    pub name: String,
    pub form: Form,
    /// For `Top` and the types of the coercion graph, the types at which the host may supply a value, its own first.
    /// If there are several, the position of the one that is chosen goes before the value.
    pub sources: Vec<Ty>,
}

/// How a value is laid out in tokens.
pub enum Form {
    /// 0 or 1.
    Bool,
    Number(NumberType),
    String,
    /// These three are their parts in order.
    Tuple(Vec<Ty>),
    Record(Vec<(String, Ty)>),
    Newtype(String, Ty),
    /// The tag's position, then its payload.
    Variant(Vec<(String, Ty)>),
    /// A list or an array: its length, then its items.
    Sequence(Ty),
    /// The program sends it as `show` writes it.
    Opaque,
}

impl Index<Ty> for Schema {
    type Output = Description;

    fn index(&self, ty: Ty) -> &Description {
        &self.0[&ty]
    }
}

impl Schema {
    /// Describes a type and all that its description mentions.
    pub(super) fn add(&mut self, subtyping: &Subtyping<'_>, root: Ty) {
        let (types, mut pending) = (&subtyping.types, vec![root]);
        while let Some(ty) = pending.pop() {
            if self.0.contains_key(&ty) {
                continue;
            }
            let owned = |row: &[(&str, Ty)]| row.iter().map(|&(name, ty)| (name.to_owned(), ty)).collect();
            let form = match types.kind(ty) {
                TypeKind::Bool => Form::Bool,
                TypeKind::Number(number) => Form::Number(number),
                TypeKind::String => Form::String,
                TypeKind::Tuple(parts) => Form::Tuple(parts.to_vec()),
                TypeKind::Record(row) => Form::Record(owned(row)),
                TypeKind::Newtype(id) => Form::Newtype(types.newtype(id).name.to_owned(), types.newtype(id).inner),
                TypeKind::Variant(row) => Form::Variant(owned(row)),
                TypeKind::List(item) | TypeKind::Array(item) => Form::Sequence(item),
                _ => Form::Opaque,
            };
            match form {
                Form::Newtype(_, inner) => pending.push(inner),
                Form::Opaque => {}
                _ => pending.extend(types.kind(ty).parts()),
            }
            let sources = sources(subtyping, ty);
            pending.extend(&sources);
            self.0.insert(ty, Description { name: types.show(ty), form, sources });
        }
    }
}

fn sources(subtyping: &Subtyping<'_>, ty: Ty) -> Vec<Ty> {
    let types = &subtyping.types;
    if ty == Ty::TOP {
        return vec![Ty::NAT, Ty::INT, Ty::BIGINT, Ty::RAT, Ty::FLOAT, Ty::BOOL, Ty::STRING];
    } else if !types.kind(ty).is_base() {
        return Vec::new();
    }
    // If a path starts with an edge that keeps the number's value, the host can supply it at that edge's far end.
    let is_needed = |&from: &Ty| {
        let first = subtyping.path(ScopeId::WHOLE, from, ty).and_then(|path| path.first().copied());
        first
            .map(|id| subtyping.edge(id))
            .is_some_and(|edge| !edge.is_builtin() || (from, edge.to) == (Ty::INT, Ty::FLOAT))
    };
    let newtypes = types.newtype_ids().map(|id| types.intern(TypeKind::Newtype(id)));
    let all = NumberType::ALL.map(Ty::number).into_iter().chain([Ty::BOOL, Ty::STRING]).chain(newtypes);
    [ty].into_iter().chain(all.filter(is_needed)).collect()
}

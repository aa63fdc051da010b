//! Coercions as data.

use super::{EdgeId, Subtyping};
use crate::index_type;
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashSet;

index_type!(
    /// Coercions between recursive types are cycles of these, so walk them with a memo.
    CoercionId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Coercion<'a> {
    pub from: Ty,
    pub to: Ty,
    pub step: Step<'a>,
}

/// Parts are converted in the order in which they are listed, and a list's items from the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step<'a> {
    Identity,
    Edge(EdgeId),
    /// The first, then the second.
    Compose(CoercionId, CoercionId),
    Tuple(&'a [CoercionId]),
    /// One for each field of the target.
    Record(&'a [CoercionId]),
    /// One for each tag of the source.
    Variant(&'a [CoercionId]),
    Arrow {
        param: CoercionId,
        result: CoercionId,
    },
    List(CoercionId),
    /// Between cells or between arrays: the same storage, converted at each access that the target allows.
    View {
        read: Option<CoercionId>,
        write: Option<CoercionId>,
    },
    /// Keeps the value with the type `from`, which is never `Top`.
    ToTop,
    /// Never runs.
    FromBot,
    /// From a type parameter to its bound. Monomorphisation replaces it.
    Bound,
}

impl Step<'_> {
    pub fn parts(self) -> Vec<CoercionId> {
        match self {
            Step::Compose(first, second) | Step::Arrow { param: first, result: second } => vec![first, second],
            Step::Tuple(parts) | Step::Record(parts) | Step::Variant(parts) => parts.to_vec(),
            Step::List(item) => vec![item],
            Step::View { read, write } => read.into_iter().chain(write).collect(),
            Step::Identity | Step::Edge(_) | Step::ToTop | Step::FromBot | Step::Bound => Vec::new(),
        }
    }
}

impl<'a> Subtyping<'a> {
    pub fn coercion(&self, id: CoercionId) -> Coercion<'a> {
        self.coercions.borrow()[id.index()]
    }

    pub fn add(&self, coercion: Coercion<'a>) -> CoercionId {
        let mut coercions = self.coercions.borrow_mut();
        coercions.push(coercion);
        CoercionId::new(coercions.len() - 1)
    }

    /// Closes a cycle: a coercion is added with any step, and given its own once its parts exist.
    pub fn define(&self, id: CoercionId, step: Step<'a>) {
        self.coercions.borrow_mut()[id.index()].step = step;
    }

    pub fn edge_coercion(&self, id: EdgeId) -> CoercionId {
        let edge = self.edge(id);
        self.add(Coercion { from: edge.from, to: edge.to, step: Step::Edge(id) })
    }

    pub fn compose(&self, first: CoercionId, second: CoercionId) -> CoercionId {
        let (from, to) = (self.coercion(first), self.coercion(second));
        match (from.step, to.step) {
            (Step::Identity, _) => second,
            (_, Step::Identity) => first,
            _ => self.add(Coercion { from: from.from, to: to.to, step: Step::Compose(first, second) }),
        }
    }

    /// `root` and every coercion inside it, each once.
    pub fn reachable(&self, root: CoercionId) -> Vec<CoercionId> {
        let mut seen = FxHashSet::from_iter([root]);
        let mut found = vec![root];
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            found.extend(self.coercion(id).step.parts().into_iter().filter(|&part| seen.insert(part)));
            next += 1;
        }
        found
    }

    /// Whether it changes no bits, so that every tier leaves the value as it is and a call under it is a tail call.
    pub fn is_free(&self, root: CoercionId) -> bool {
        if let Some(&free) = self.free.borrow().get(&root) {
            return free;
        }
        let mut seen = FxHashSet::from_iter([root]);
        let mut pending = vec![root];
        let mut free = true;
        while let (true, Some(id)) = (free, pending.pop()) {
            let Coercion { from, to, step } = self.coercion(id);
            free = match step {
                Step::Edge(edge) => self.edge(edge).is_builtin() && to.as_number().is_some_and(|to| to.is_word()),
                Step::Record(fields) => {
                    matches!(self.types.kind(from), TypeKind::Record(row) if row.len() == fields.len())
                }
                Step::ToTop | Step::FromBot | Step::Bound => false,
                _ => true,
            };
            // A list of `Bot` is empty and a tag with a `Bot` payload is absent, so they have nothing to convert.
            let may_be_absent = matches!(step, Step::List(_) | Step::Variant(_));
            let matters = |part: &CoercionId| !(may_be_absent && self.coercion(*part).step == Step::FromBot);
            pending.extend(step.parts().into_iter().filter(matters).filter(|&part| seen.insert(part)));
        }
        self.free.borrow_mut().insert(root, free);
        free
    }
}

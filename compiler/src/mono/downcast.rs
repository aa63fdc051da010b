//! Which types can be inside a `Top`, and how each converts to the targets of the program's downcasts.

use crate::subtype::{CoercionId, ScopeId, Step, Subtyping};
use crate::types::{Ty, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

#[derive(Clone, Default)]
pub(super) struct Casts {
    pub coercions: Vec<CoercionId>,
    pub targets: BTreeSet<Ty>,
}

impl Casts {
    /// A downcast's coercion can put more types into `Top`. They are parts of types already met, so this ends.
    pub fn table(&self, subtyping: &Subtyping<'_>) -> FxHashMap<Ty, Vec<CoercionId>> {
        let mut table: FxHashMap<_, _> = self.targets.iter().map(|&target| (target, Vec::new())).collect();
        let mut pending = if table.is_empty() { Vec::new() } else { self.coercions.clone() };
        let (mut seen, mut sources) = (FxHashSet::default(), FxHashSet::default());
        let targets = Targets::new(&self.targets, subtyping);
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let coercion = subtyping.coercion(id);
            pending.extend(coercion.step.parts());
            if coercion.step == Step::ToTop && sources.insert(coercion.from) {
                for target in targets.candidates(coercion.from, subtyping) {
                    let Some(entries) = table.get_mut(&target) else { continue };
                    let downcast = subtyping.subtype(ScopeId::WHOLE, coercion.from, target).ok();
                    entries.extend(downcast);
                    pending.extend(downcast);
                }
            }
        }
        table
    }
}

/// The targets, filed so that a type is not compared with each of them.
#[derive(Default)]
struct Targets<'a> {
    /// Each under the one of its fields that has the fewest records so far. A type below it has that field.
    records: FxHashMap<&'a str, Vec<Ty>>,
    /// Each under all of its tags.
    variants: FxHashMap<&'a str, Vec<Ty>>,
    /// All but those, and the types of the coercion graph.
    others: Vec<Ty>,
}

impl<'a> Targets<'a> {
    fn new(all: &BTreeSet<Ty>, subtyping: &Subtyping<'a>) -> Self {
        let mut targets = Targets::default();
        for &target in all {
            match subtyping.types.kind(target) {
                TypeKind::Record(fields) => {
                    match fields.iter().min_by_key(|field| filed(&targets.records, field.0).len()) {
                        Some(&(name, _)) => targets.records.entry(name).or_default().push(target),
                        None => targets.others.push(target),
                    }
                }
                TypeKind::Variant(tags) => {
                    tags.iter().for_each(|&(name, _)| targets.variants.entry(name).or_default().push(target));
                }
                kind if kind.is_base() => {}
                _ => targets.others.push(target),
            }
        }
        targets
    }

    /// Every target above `source` is among these, once.
    fn candidates(&self, source: Ty, subtyping: &Subtyping<'a>) -> Vec<Ty> {
        let mut candidates = self.others.clone();
        match subtyping.types.kind(source) {
            TypeKind::Record(fields) => {
                candidates.extend(fields.iter().flat_map(|field| filed(&self.records, field.0)))
            }
            TypeKind::Variant(tags) => {
                let fewest = tags.iter().map(|tag| filed(&self.variants, tag.0)).min_by_key(|targets| targets.len());
                candidates.extend(fewest.unwrap_or_default());
            }
            kind if kind.is_base() => candidates.extend(subtyping.reached_from(ScopeId::WHOLE, source)),
            _ => {}
        }
        candidates
    }
}

fn filed<'i, 'a>(index: &'i FxHashMap<&'a str, Vec<Ty>>, name: &'a str) -> &'i [Ty] {
    index.get(name).map_or(&[], Vec::as_slice)
}

//! Which types can be inside a `Top`, and how each converts to the targets of the program's downcasts.

use crate::subtype::{CoercionId, ScopeId, Step, Subtyping};
use crate::types::Ty;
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
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let coercion = subtyping.coercion(id);
            pending.extend(coercion.step.parts());
            if coercion.step == Step::ToTop && sources.insert(coercion.from) {
                for (&target, entries) in &mut table {
                    let downcast = subtyping.subtype(ScopeId::WHOLE, coercion.from, target).ok();
                    entries.extend(downcast);
                    pending.extend(downcast);
                }
            }
        }
        table
    }
}

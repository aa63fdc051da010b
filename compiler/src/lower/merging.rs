//! Keeps wrappers and views from piling up on a value that goes to and fro between equivalent types.
//!
//! Where every cycle through the types involved is proved to be the identity, all routes between two of them agree.
//! So to wrap a wrapper, it is enough to convert what that one wraps, straight to the new type.

use super::builder::one;
use super::{Lowerer, Routine};
use crate::coherence::{Coherence, Verdict};
use crate::core::Program;
use crate::ir::{Operand, ValueType};
use crate::subtype::{CoercionId, ScopeId, Step};
use crate::types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use subtl_runtime::bytecode::Comparison;

/// How many sorts of wrapper one coercion looks for.
const MAX_MERGES: usize = 16;

/// For each coercion that wraps: the wrappers that it may meet, each with the coercion that stands for the two.
pub type Merges = FxHashMap<CoercionId, Vec<(CoercionId, CoercionId)>>;

pub fn find_merges(program: &Program<'_>, used: impl Iterator<Item = CoercionId>) -> Merges {
    let subtyping = &program.subtyping;
    let is_reversible_wrapper = |&id: &CoercionId| {
        let coercion = subtyping.coercion(id);
        matches!(coercion.step, Step::Arrow { .. } | Step::View { .. })
            && !subtyping.is_free(id)
            && subtyping.is_subtype(ScopeId::WHOLE, coercion.to, coercion.from)
    };
    let mut wrappers: Vec<_> = used.filter(is_reversible_wrapper).collect();
    wrappers.sort_unstable();
    let mut by_source: FxHashMap<Ty, Vec<CoercionId>> = FxHashMap::default();
    wrappers.iter().for_each(|&id| by_source.entry(subtyping.coercion(id).from).or_default().push(id));

    // Proofs take time, so they are sought only when one wrapper can meet another.
    let mut merges = Merges::default();
    let can_meet = wrappers.iter().any(|&id| by_source.contains_key(&subtyping.coercion(id).to));
    let Some(Ok(mut coherence)) = can_meet.then(|| Coherence::new(program)) else { return merges };
    let proved = coherence.pairs(&mut []).into_iter().filter(|pair| matches!(pair.verdict, Verdict::Proved(_)));
    let proved: FxHashSet<Ty> = proved.filter(|pair| pair.from == pair.to).map(|pair| pair.from).collect();
    let is_proved = |id| {
        let mut parts = subtyping.reachable(id).into_iter().map(|part| subtyping.coercion(part));
        parts
            .all(|part| !matches!(part.step, Step::Edge(_)) || proved.contains(&part.from) && proved.contains(&part.to))
    };
    by_source.values_mut().for_each(|outers| outers.retain(|&outer| is_proved(outer)));
    wrappers.retain(|&inner| is_proved(inner));

    let mut seen: FxHashSet<_> = wrappers.iter().copied().collect();
    while let Some(inner) = wrappers.pop() {
        let ends = subtyping.coercion(inner);
        for &outer in by_source.get(&ends.to).into_iter().flatten() {
            let known = merges.entry(outer).or_default();
            let target = subtyping.coercion(outer).to;
            // Another route may use an edge that reads a top-level `let` before it has run.
            if known.len() < MAX_MERGES
                && (ends.from == target || coherence.constants().is_empty())
                && let Ok(direct) = subtyping.subtype(ScopeId::WHOLE, ends.from, target)
                && is_proved(direct)
            {
                known.push((inner, direct));
                wrappers.extend((!subtyping.is_free(direct) && seen.insert(direct)).then_some(direct));
            }
        }
    }
    merges
}

impl Lowerer<'_, '_> {
    /// Applies a coercion between functions, cells or arrays.
    pub(super) fn wrap_or_merge(&mut self, id: CoercionId, value: Operand) -> Option<Operand> {
        let done = self.label();
        for (maker, inner, direct) in self.merges_of(id) {
            let is_other = self.label();
            let wrapped = if let Step::Arrow { .. } = self.subtyping.coercion(inner).step {
                let code = self.owned_by(maker, |this| this.routine(Routine::Wrapper(inner)));
                let tag = self.tag_of(value);
                self.require(Comparison::Equal, [tag, Operand::Int(code.0.into())], is_other);
                self.field(value, 0, ValueType::POINTER, true)
            } else {
                self.owned_by(maker, |this| this.viewed_by(inner, value, is_other))?
            };
            let merged = if self.subtyping.is_free(direct) { Some(wrapped) } else { self.wrap(direct, wrapped) };
            self.yield_to(done, merged.map(one));
            self.enter(is_other)?;
        }
        let wrapper = self.wrap(id, value);
        self.yield_to(done, wrapper.map(one));
        Some(self.enter(done)?[0])
    }

    fn wrap(&mut self, id: CoercionId, value: Operand) -> Option<Operand> {
        match self.subtyping.coercion(id).step {
            Step::Arrow { .. } => Some(self.routine_closure(Routine::Wrapper(id), &[value])),
            _ => self.view(id, value),
        }
    }
}

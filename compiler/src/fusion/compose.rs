//! Takes coercions apart, and makes one pass of two.

use super::{Fusion, Pending};
use crate::subtype::{Coercion, CoercionId, Step, Subtyping};
use crate::types::{Row, Ty, TypeKind, lookup};
use subtl_runtime::stack::deeper;

/// Beyond this many, coercions are run one after the other: two recursive ones may pair up in many ways.
const MAX_COMPOSITIONS: usize = 10_000;

pub fn row_of<'a>(subtyping: &Subtyping<'a>, ty: Ty) -> Row<'a> {
    match subtyping.types.kind(ty) {
        TypeKind::Record(row) | TypeKind::Variant(row) => row,
        _ => &[],
    }
}

/// Where a part of the converted tuple or record comes from, and its coercion.
pub fn field_of(subtyping: &Subtyping<'_>, id: CoercionId, index: u32) -> Option<(u32, CoercionId)> {
    let Coercion { from, to, step } = subtyping.coercion(id);
    match step {
        Step::Tuple(parts) => Some((index, parts[index as usize])),
        Step::Record(fields) => {
            let (source, _) = lookup(row_of(subtyping, from), row_of(subtyping, to)[index as usize].0)?;
            Some((source as u32, fields[index as usize]))
        }
        _ => None,
    }
}

/// `None` if the source type has no such tag.
pub fn payload_of(subtyping: &Subtyping<'_>, id: CoercionId, tag: &str) -> Option<CoercionId> {
    let Coercion { from, step: Step::Variant(payloads), .. } = subtyping.coercion(id) else { return None };
    Some(payloads[lookup(row_of(subtyping, from), tag)?.0])
}

pub fn item_of(subtyping: &Subtyping<'_>, id: CoercionId) -> Option<CoercionId> {
    if let Step::List(item) = subtyping.coercion(id).step { Some(item) } else { None }
}

impl Fusion<'_, '_> {
    /// What is left of `whole` for one of its parts.
    pub(super) fn part(&self, whole: Pending, coercion: CoercionId) -> Option<Pending> {
        (self.subtyping.coercion(coercion).step != Step::Identity).then_some(Pending { coercion, ..whole })
    }

    /// Both must be total, since their steps are interleaved. Every edge of each is kept.
    pub(super) fn compose(&mut self, first: CoercionId, second: CoercionId) -> CoercionId {
        if let Some(&known) = self.compositions.get(&(first, second)) {
            return known;
        }
        let subtyping = self.subtyping;
        let (before, after) = (subtyping.coercion(first), subtyping.coercion(second));
        let is_alike = std::mem::discriminant(&before.step) == std::mem::discriminant(&after.step);
        let has_parts = match before.step {
            Step::Tuple(_) | Step::Record(_) | Step::Variant(_) | Step::List(_) => true,
            // Lowering may cancel a round trip altogether.
            Step::Arrow { .. } => before.from != after.to,
            _ => false,
        };
        if !is_alike || !has_parts || self.compositions.len() >= MAX_COMPOSITIONS {
            return subtyping.compose(first, second);
        }
        let both = subtyping.add(Coercion { to: after.to, ..before });
        self.compositions.insert((first, second), both);
        let step = deeper(|| match (before.step, after.step) {
            (Step::List(inner), Step::List(outer)) => Step::List(self.compose(inner, outer)),
            (Step::Arrow { param, result }, Step::Arrow { param: outer_param, result: outer_result }) => {
                Step::Arrow { param: self.compose(outer_param, param), result: self.compose(result, outer_result) }
            }
            (Step::Variant(payloads), _) => {
                let tags = row_of(subtyping, before.from).iter().zip(payloads);
                let pairs = tags.filter_map(|(tag, &inner)| Some((inner, payload_of(subtyping, second, tag.0)?)));
                let payloads: Vec<_> = pairs.map(|(inner, outer)| self.compose(inner, outer)).collect();
                Step::Variant(self.out.slice(&payloads))
            }
            (_, step) => {
                let inner = before.step.parts();
                let pairs = (0..step.parts().len() as u32).filter_map(|index| field_of(subtyping, second, index));
                let parts: Vec<_> = pairs.map(|(middle, outer)| self.compose(inner[middle as usize], outer)).collect();
                let parts = self.out.slice(&parts);
                if let Step::Tuple(_) = step { Step::Tuple(parts) } else { Step::Record(parts) }
            }
        });
        subtyping.define(both, step);
        both
    }
}

//! Hands unconverted values to patterns, whose variables then stand for conversions.

use super::compose::{field_of, item_of, payload_of};
use super::survey::Consumer;
use super::{Fusion, Pending};
use crate::core::{Expr, ExprKind, Pattern, PatternKind, VarId, Variable};
use crate::types::Ty;
use subtl_runtime::stack::deeper;

/// The conversions that a consumer takes over: none, one for the whole value, or one for each part of a tuple.
pub type Handed = Vec<Option<Pending>>;

impl<'a> Fusion<'_, 'a> {
    /// Rewrites a value, without the conversions that its consumer had better do.
    pub(super) fn hand_over(&mut self, value: &Expr<'a>, consumer: &Consumer<'a>) -> (Expr<'a>, Handed) {
        let Some(parts) = consumer.split(value) else {
            let value = self.unconverted(value);
            let (value, pending) = self.offer(value, consumer);
            return (value, pending.map(Some).into_iter().collect());
        };
        let offer = |(part, consumer): &(&Expr<'a>, Consumer<'a>)| {
            let part = self.unconverted(part);
            self.offer(part, consumer)
        };
        let (parts, mut handed): (Vec<_>, Handed) = parts.iter().map(offer).unzip();
        let mut tuple = Expr { kind: ExprKind::Tuple(self.out.slice(&parts)), ..*value };
        if handed.iter().all(Option::is_none) {
            handed.clear();
        } else {
            tuple.ty = self.source.types().tuple(&parts.iter().map(|part| part.ty).collect::<Vec<_>>());
        }
        (tuple, handed)
    }

    pub(super) fn offer(
        &mut self,
        value: super::Unconverted<'a>,
        consumer: &Consumer<'a>,
    ) -> (Expr<'a>, Option<Pending>) {
        let is_taken = self.movable(&value).is_some_and(|pending| {
            self.absorption.absorbs(consumer, pending.coercion)
                || self.absorption.passes_once(consumer) && self.hoisting_depth(&value).is_none()
        });
        if is_taken { (value.value, value.pending) } else { (self.converted(value), None) }
    }

    /// The pattern for a value of type `ty` that lacks these conversions. `None` if no such value matches.
    pub(super) fn receive(&mut self, pattern: &Pattern<'a>, handed: &[Option<Pending>], ty: Ty) -> Option<Pattern<'a>> {
        let kind = match (handed, pattern.kind) {
            ([] | [_], _) => return self.retyped(pattern, handed.first().copied().flatten()),
            (_, PatternKind::Tuple(parts)) => {
                PatternKind::Tuple(self.all_retyped(parts.iter().zip(handed.iter().copied()))?)
            }
            _ => PatternKind::Wildcard,
        };
        Some(Pattern { kind, ty, ..*pattern })
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern<'a>, pending: Option<Pending>) -> Pattern<'a> {
        self.retyped(pattern, pending).expect("only the arms of a `match` are dropped")
    }

    fn all_retyped<'s>(
        &mut self,
        parts: impl Iterator<Item = (&'s Pattern<'a>, Option<Pending>)>,
    ) -> Option<&'a [Pattern<'a>]>
    where
        'a: 's,
    {
        let parts: Vec<_> = parts.map(|(part, pending)| self.retyped(part, pending)).collect::<Option<_>>()?;
        Some(self.out.slice(&parts))
    }

    fn inner(&mut self, pattern: &Pattern<'a>, pending: Option<Pending>) -> Option<&'a Pattern<'a>> {
        self.retyped(pattern, pending).map(|pattern| self.out.alloc(pattern))
    }

    fn retyped(&mut self, pattern: &Pattern<'a>, pending: Option<Pending>) -> Option<Pattern<'a>> {
        if pending.is_none() && self.frame.copy.is_none() {
            return Some(*pattern);
        }
        let ty = pending.map_or(pattern.ty, |pending| self.subtyping.coercion(pending.coercion).from);
        Some(Pattern { kind: deeper(|| self.retyped_kind(pattern.kind, pending, ty))?, ty, ..*pattern })
    }

    fn retyped_kind(&mut self, kind: PatternKind<'a>, pending: Option<Pending>, ty: Ty) -> Option<PatternKind<'a>> {
        use PatternKind::*;
        let subtyping = self.subtyping;
        let field = |this: &Self, index: u32| {
            let found = pending.and_then(|whole| Some((whole, field_of(subtyping, whole.coercion, index)?)));
            found.map_or((index, None), |(whole, (source, part))| (source, this.part(whole, part)))
        };
        Some(match kind {
            Wildcard | Const(_) | Range(_) => kind,
            Bind(id, None) => Bind(self.stand_in(id, ty, pending), None),
            Bind(id, Some(inner)) => Bind(self.stand_in(id, ty, pending), Some(self.inner(inner, pending)?)),
            Newtype(inner) => Newtype(self.inner(inner, None)?),
            Tuple(parts) => {
                let each: Vec<_> = (0..parts.len() as u32).map(|index| field(self, index).1).collect();
                Tuple(self.all_retyped(parts.iter().zip(each))?)
            }
            Record(fields) => {
                let fields = fields.iter().map(|(index, part)| {
                    let (source, pending) = field(self, *index);
                    Some((source, self.retyped(part, pending)?))
                });
                let fields: Vec<_> = fields.collect::<Option<_>>()?;
                Record(self.out.slice(&fields))
            }
            Tag(name, payload) => {
                let part = match pending {
                    Some(whole) => self.part(whole, payload_of(subtyping, whole.coercion, name)?),
                    None => None,
                };
                Tag(name, self.inner(payload, part)?)
            }
            List(items, rest) => {
                let item = pending.and_then(|whole| self.part(whole, item_of(subtyping, whole.coercion)?));
                let items = self.all_retyped(items.iter().map(|part| (part, item)))?;
                List(items, if let Some(rest) = rest { Some(self.inner(rest, pending)?) } else { None })
            }
            Or(alternatives) => {
                let kept: Vec<_> = alternatives.iter().filter_map(|part| self.retyped(part, pending)).collect();
                (!kept.is_empty()).then(|| Or(self.out.slice(&kept)))?
            }
        })
    }

    /// The variable that is bound in place of `id`. The alternatives of an or-pattern get the same one.
    pub(super) fn stand_in(&mut self, id: VarId, ty: Ty, pending: Option<Pending>) -> VarId {
        if self.frame.stood_in_for.insert(id, self.frame.copy) != Some(self.frame.copy) {
            let variables = &mut self.out.program.variables;
            self.frame.variables.insert(id, (VarId::new(variables.len()), pending));
            variables.push(Variable { ty, ..variables[id.index()] });
        }
        self.frame.variables[&id].0
    }
}

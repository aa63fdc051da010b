//! What a pattern binds, and what its matching or failing shows.

use super::Walker;
use super::joins::State;
use super::predicate::integer;
use super::value::Value;
use crate::core::{Pattern, PatternKind, VarId};
use crate::lia::Formula;
use crate::types::{Ty, TypeKind, lookup};
use subtl_runtime::stack::deeper;

type Bindings = Vec<(VarId, Value)>;

impl<'a> Walker<'_, 'a> {
    /// For a pattern that always matches.
    pub(super) fn destructure(&mut self, pattern: &Pattern<'a>, value: &Value) -> Option<()> {
        self.matches(pattern, value, &mut Vec::new())
    }

    /// Goes on where it matches, and adds to `otherwise` the states where it does not.
    pub(super) fn matches(&mut self, pattern: &Pattern<'a>, value: &Value, otherwise: &mut Vec<State>) -> Option<()> {
        let mut bindings = Bindings::new();
        self.take_apart(pattern, value, &mut bindings, otherwise)?;
        bindings.into_iter().for_each(|(id, value)| self.bind(id, value));
        Some(())
    }

    fn take_apart(
        &mut self,
        pattern: &Pattern<'a>,
        value: &Value,
        bindings: &mut Bindings,
        otherwise: &mut Vec<State>,
    ) -> Option<()> {
        let mut inner = |walker: &mut Self, pattern: &Pattern<'a>, value: &Value, otherwise: &mut Vec<State>| {
            deeper(|| walker.take_apart(pattern, value, bindings, otherwise))
        };
        match (pattern.kind, value) {
            (PatternKind::Wildcard, _) => Some(()),
            (PatternKind::Bind(id, rest), _) => {
                rest.map_or(Some(()), |rest| inner(self, rest, value, otherwise))?;
                bindings.push((id, value.clone()));
                Some(())
            }
            (PatternKind::Const(constant), Value::Number(term, _)) if let Some(constant) = integer(constant) => {
                self.suppose(Formula::equal(term, &constant), otherwise)
            }
            (PatternKind::Range(&(low, high)), Value::Number(term, _)) => {
                self.suppose(Formula::between(&low.into(), term, &high.into()), otherwise)
            }
            (PatternKind::Const(_) | PatternKind::Range(_), _) => {
                otherwise.push(self.state.clone());
                Some(())
            }
            (PatternKind::Tuple(patterns), _) => self.with_parts(value, patterns.iter().zip(0..), otherwise, inner),
            (PatternKind::Record(fields), _) => {
                self.with_parts(value, fields.iter().map(|field| (&field.1, field.0)), otherwise, inner)
            }
            (PatternKind::Newtype(contents), _) => {
                self.with_parts(value, [(contents, 0)].into_iter(), otherwise, inner)
            }
            (PatternKind::Tag(name, payload), _) => {
                otherwise.push(self.state.clone());
                let ty = match (value, self.types().kind(value.form())) {
                    (Value::Of(whole, _), TypeKind::Variant(row)) => whole.part(lookup(row, name)?.1),
                    _ => Ty::ERROR.into(),
                };
                let value = self.instance(&ty);
                inner(self, payload, &value, otherwise)
            }
            (PatternKind::List(items, rest), _) => {
                let (length, count) = (self.term(value), (items.len() as i128).into());
                let fits =
                    if rest.is_some() { Formula::at_most(&count, &length) } else { Formula::equal(&count, &length) };
                self.suppose(fits, otherwise)?;
                for pattern in items {
                    let item = self.instance(&self.item_of(value));
                    inner(self, pattern, &item, otherwise)?;
                }
                let tail = if let Value::Of(whole, _) = value {
                    Value::Of(whole.clone(), Some(&length - &count))
                } else {
                    value.clone()
                };
                rest.map_or(Some(()), |rest| inner(self, rest, &tail, otherwise))
            }
            (PatternKind::Or(alternatives), _) => self.alternatives(pattern, alternatives, value, bindings, otherwise),
        }
    }

    fn with_parts<'r>(
        &mut self,
        whole: &Value,
        mut patterns: impl Iterator<Item = (&'r Pattern<'a>, u32)>,
        otherwise: &mut Vec<State>,
        mut inner: impl FnMut(&mut Self, &Pattern<'a>, &Value, &mut Vec<State>) -> Option<()>,
    ) -> Option<()>
    where
        'a: 'r,
    {
        let (parts, missing) = (self.open(whole), Value::Of(Ty::ERROR.into(), None));
        patterns.try_for_each(|(pattern, index)| {
            inner(self, pattern, parts.get(index as usize).unwrap_or(&missing), otherwise)
        })
    }

    fn alternatives(
        &mut self,
        whole: &Pattern<'a>,
        alternatives: &[Pattern<'a>],
        value: &Value,
        bindings: &mut Bindings,
        otherwise: &mut Vec<State>,
    ) -> Option<()> {
        let (mut states, mut bound, mut failed) = (Vec::new(), Vec::new(), vec![self.state.clone()]);
        for alternative in alternatives {
            let mut own = Bindings::new();
            if self.resume(std::mem::take(&mut failed), alternative.span).is_some()
                && deeper(|| self.take_apart(alternative, value, &mut own, &mut failed)).is_some()
            {
                own.sort_by_key(|binding| binding.0);
                states.push(self.state.clone());
                bound.push(own);
            }
        }
        otherwise.append(&mut failed);
        for (index, &(id, _)) in bound.first()?.iter().enumerate() {
            let values = bound.iter().map(|own| Some(own.get(index)?.1.clone())).collect::<Option<_>>()?;
            bindings.push((id, self.join_values(&mut states, values, self.program.variable(id).ty, whole.span)));
        }
        self.resume(states, whole.span)
    }
}

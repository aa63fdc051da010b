//! Patterns, as conditions.

use super::translator::{Translated, Translator};
use super::value::Value;
use crate::core::{Pattern, PatternKind, VarId};
use crate::smt::Term;
use std::collections::BTreeMap;
use subtl_runtime::stack::deeper;

type Bindings<'a> = BTreeMap<VarId, Value<'a>>;

impl<'a> Translator<'_, 'a> {
    /// Binds the pattern's variables, and gives the condition that it matches.
    pub fn bind_pattern(&mut self, pattern: &Pattern<'a>, value: &Value<'a>) -> Translated<Term> {
        let mut bindings = Bindings::new();
        let matches = self.matches(pattern, value, &mut bindings)?;
        bindings.into_iter().for_each(|(variable, value)| self.bind(variable, value));
        Some(matches)
    }

    fn matches(&mut self, pattern: &Pattern<'a>, value: &Value<'a>, bindings: &mut Bindings<'a>) -> Translated<Term> {
        self.spend(1)?;
        deeper(|| match pattern.kind {
            _ if self.live == Term::FALSE => Some(Term::FALSE),
            PatternKind::Wildcard => Some(Term::TRUE),
            PatternKind::Bind(variable, inner) => {
                bindings.insert(variable, value.clone());
                inner.map_or(Some(Term::TRUE), |inner| self.matches(inner, value, bindings))
            }
            PatternKind::Const(constant) => {
                let constant = self.constant(constant, pattern.ty)?;
                self.compare(value, &constant, true)
            }
            PatternKind::Range(&range) => Some(self.within(value.scalar()?, range)),
            PatternKind::Tuple(parts) => self.all_match(parts.iter().enumerate(), value, bindings),
            PatternKind::Record(fields) => {
                self.all_match(fields.iter().map(|(index, field)| (*index as usize, field)), value, bindings)
            }
            PatternKind::Tag(name, inner) => {
                let Value::Tags(tags) = value else { return None };
                let Some((has_tag, payload)) = tags.get(name) else { return Some(Term::FALSE) };
                let matches = self.matches(inner, payload, bindings)?;
                Some(self.terms.and(*has_tag, matches))
            }
            PatternKind::Newtype(inner) => self.matches(inner, value, bindings),
            PatternKind::List(..) => None,
            // Backwards, so that the first alternative to match has the last word.
            PatternKind::Or(alternatives) => alternatives.iter().rev().try_fold(Term::FALSE, |any, alternative| {
                let mut own = Bindings::new();
                let matches = self.matches(alternative, value, &mut own)?;
                for (variable, value) in own {
                    let merged = self.merge(matches, &value, bindings.get(&variable).unwrap_or(&Value::Never))?;
                    bindings.insert(variable, merged);
                }
                Some(self.terms.or(any, matches))
            }),
        })
    }

    fn all_match(
        &mut self,
        mut patterns: impl Iterator<Item = (usize, &'a Pattern<'a>)>,
        value: &Value<'a>,
        bindings: &mut Bindings<'a>,
    ) -> Translated<Term> {
        patterns.try_fold(Term::TRUE, |all, (index, pattern)| {
            let matches = self.matches(pattern, value.parts()?.get(index)?, bindings)?;
            Some(self.terms.and(all, matches))
        })
    }
}

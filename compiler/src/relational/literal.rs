//! The statements that a case of a proof supposes.

use super::Prover;
use super::term::Term;
use crate::types::{Ty, TypeKind};
use std::rc::Rc;

/// How the ordinary parts of a type are read. Under a relational form it is always `Exact`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    /// Nothing is converted, and records are open.
    Exact,
    /// The values that ordinary code holds at this type: a record has just these fields.
    Entering,
    /// The values that can be converted to it: where it has `float`, a `nat` will do.
    Leaving,
}

impl Reading {
    /// For a function's parameter.
    pub(super) fn flipped(self) -> Reading {
        match self {
            Reading::Exact => Reading::Exact,
            Reading::Entering => Reading::Leaving,
            Reading::Leaving => Reading::Entering,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Set<'a> {
    pub ty: Ty,
    /// What its free variables stand for. A type variable that is here stands for that one value.
    pub values: Rc<[(Ty, Term<'a>)]>,
    pub reading: Reading,
}

impl<'a> Set<'a> {
    pub fn value_of(&self, variable: Ty) -> Option<&Term<'a>> {
        self.values.iter().rev().find(|entry| entry.0 == variable).map(|entry| &entry.1)
    }

    pub fn with(&self, more: impl IntoIterator<Item = (Ty, Term<'a>)>) -> Set<'a> {
        Set { values: self.values.iter().cloned().chain(more).collect(), ..*self }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Claim<'a> {
    In(Term<'a>, Set<'a>),
    NotIn(Term<'a>, Set<'a>),
    Equal(Term<'a>, Term<'a>),
    Differ(Term<'a>, Term<'a>),
    Within(Set<'a>, Set<'a>),
    /// A call of the first with the second returns the third.
    Gives(Term<'a>, Term<'a>, Term<'a>),
    /// The call comes to a value that no path matches, or the first is no function.
    Fails(Term<'a>, Term<'a>),
    /// Something was given up on the way here, so this case may not be a real one.
    Inexact,
}

/// All the claims of any one case hold.
pub type Cases<'a> = Vec<Vec<Claim<'a>>>;

impl<'a> Claim<'a> {
    pub fn terms(&self) -> Vec<&Term<'a>> {
        fn values<'s, 'a>(set: &'s Set<'a>) -> impl Iterator<Item = &'s Term<'a>> {
            set.values.iter().map(|entry| &entry.1)
        }
        match self {
            Claim::In(term, set) | Claim::NotIn(term, set) => [term].into_iter().chain(values(set)).collect(),
            Claim::Equal(left, right) | Claim::Differ(left, right) | Claim::Fails(left, right) => vec![left, right],
            Claim::Within(lower, upper) => values(lower).chain(values(upper)).collect(),
            Claim::Gives(function, argument, result) => vec![function, argument, result],
            Claim::Inexact => Vec::new(),
        }
    }

    pub fn variables(&self) -> Vec<u32> {
        let mut found = Vec::new();
        self.terms().into_iter().for_each(|term| term.for_each_variable(&mut |variable| found.push(variable)));
        found
    }

    /// Changes its terms in the order of [`Claim::terms`].
    pub fn map(&self, mut change: impl FnMut(&Term<'a>) -> Term<'a>) -> Claim<'a> {
        let within = |set: &Set<'a>, change: &mut dyn FnMut(&Term<'a>) -> Term<'a>| match &set.values[..] {
            [] => set.clone(),
            values => Set { values: values.iter().map(|(variable, term)| (*variable, change(term))).collect(), ..*set },
        };
        match self {
            Claim::In(term, set) => Claim::In(change(term), within(set, &mut change)),
            Claim::NotIn(term, set) => Claim::NotIn(change(term), within(set, &mut change)),
            Claim::Equal(left, right) => Claim::Equal(change(left), change(right)),
            Claim::Differ(left, right) => Claim::Differ(change(left), change(right)),
            Claim::Within(lower, upper) => Claim::Within(within(lower, &mut change), within(upper, &mut change)),
            Claim::Gives(function, argument, result) => {
                Claim::Gives(change(function), change(argument), change(result))
            }
            Claim::Fails(function, argument) => Claim::Fails(change(function), change(argument)),
            Claim::Inexact => Claim::Inexact,
        }
    }

    /// Whether the two differ at most in their terms.
    pub fn is_like(&self, other: &Claim<'a>) -> bool {
        let alike = |own: &Set<'a>, other: &Set<'a>| {
            (own.ty, own.reading) == (other.ty, other.reading)
                && own.values.iter().map(|entry| entry.0).eq(other.values.iter().map(|entry| entry.0))
        };
        match (self, other) {
            (Claim::In(_, own), Claim::In(_, other)) | (Claim::NotIn(_, own), Claim::NotIn(_, other)) => {
                alike(own, other)
            }
            (Claim::Within(lower, upper), Claim::Within(other_lower, other_upper)) => {
                alike(lower, other_lower) && alike(upper, other_upper)
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }

    pub fn opposite(&self) -> Option<Claim<'a>> {
        Some(match self.clone() {
            Claim::In(term, set) => Claim::NotIn(term, set),
            Claim::NotIn(term, set) => Claim::In(term, set),
            Claim::Differ(left, right) => Claim::Equal(left, right),
            _ => return None,
        })
    }

    /// Whether one of the two denies the other. What ordinary code holds is in the set, and what is in it can leave.
    pub fn contradicts(&self, other: &Claim<'a>) -> bool {
        match (self, other) {
            (Claim::In(term, lower), Claim::NotIn(same, upper))
            | (Claim::NotIn(same, upper), Claim::In(term, lower)) => {
                lower.ty == upper.ty
                    && (lower.reading == upper.reading
                        || lower.reading == Reading::Entering
                        || upper.reading == Reading::Leaving)
                    && (term, &lower.values) == (same, &upper.values)
            }
            _ => false,
        }
    }

    /// The term whose form decides which of its cases holds.
    pub fn subject(&self) -> Option<&Term<'a>> {
        match self {
            Claim::In(term, _) | Claim::NotIn(term, _) | Claim::Gives(_, term, _) | Claim::Fails(_, term) => Some(term),
            _ => None,
        }
    }

    /// The function and the argument, if it is about a call.
    pub fn call(&self) -> Option<(&Term<'a>, &Term<'a>)> {
        if let Claim::Gives(function, argument, _) | Claim::Fails(function, argument) = self {
            Some((function, argument))
        } else {
            None
        }
    }
}

impl<'a> Prover<'_, 'a> {
    /// A part of a set's type. It keeps only what matters to it, so that equal sets are seen to be equal.
    pub(super) fn part(&mut self, whole: &Set<'a>, ty: Ty) -> Set<'a> {
        let types = self.types();
        let values = if whole.values.is_empty() {
            whole.values.clone()
        } else {
            let free = self.free_variables.entry(ty).or_insert_with(|| types.free_variables(ty));
            free.iter().filter_map(|&variable| Some((variable, whole.value_of(variable)?.clone()))).collect()
        };
        let reading = whole.reading;
        let is_affected = |part: Ty| match types.kind(part) {
            TypeKind::Arrow(..) => true,
            TypeKind::Record(_) => reading == Reading::Entering,
            _ => reading == Reading::Leaving && self::is_opaque(types, part),
        };
        let differs = || types.reachable(ty, |part| types.is_set(part)).into_iter().any(is_affected);
        let differs = reading != Reading::Exact && *self.readings_differ.entry((ty, reading)).or_insert_with(differs);
        Set { ty, values, reading: if differs { reading } else { Reading::Exact } }
    }
}

pub fn is_container(kind: TypeKind<'_>) -> bool {
    use TypeKind::*;
    matches!(kind, List(_) | Ref(_) | Source(_) | Sink(_) | Array(_))
}

/// Whether its values pass through path functions unopened. One that has a type parameter or a variable could be any
/// such type, so it is an unknown set.
pub fn is_opaque(types: &crate::types::Types<'_>, ty: Ty) -> bool {
    match types.kind(ty) {
        TypeKind::Number(_) | TypeKind::String | TypeKind::Newtype(_) => true,
        kind => is_container(kind) && !types.has_params(ty) && types.free_variables(ty).is_empty(),
    }
}

//! What it means for a value to be in a set, or not to be. Each rule gives cases that are equivalent to its claim, or
//! `None` if the claim cannot be taken further until more is known.

use super::Prover;
use super::literal::Claim::{self, Differ, Equal, In, NotIn};
use super::literal::{Cases, Reading, Set, is_container, is_opaque};
use super::term::{Head, Term};
use crate::types::{PathId, Row, SetForm, Ty, TypeKind, lookup};

pub fn holds<'a>(truth: bool) -> Cases<'a> {
    if truth { vec![Vec::new()] } else { Vec::new() }
}

impl<'a> Prover<'_, 'a> {
    pub(super) fn cases(&mut self, claim: &Claim<'a>) -> Option<Cases<'a>> {
        match claim {
            In(term, set) => self.inside(term, set),
            NotIn(term, set) => self.outside(term, set),
            Differ(left, right) => differ(left, right),
            Claim::Gives(function, argument, result) => self.gives(function, argument, result),
            Claim::Fails(function, argument) => self.fails(function, argument),
            Equal(..) | Claim::Within(..) | Claim::Inexact => None,
        }
    }

    fn inside(&mut self, term: &Term<'a>, set: &Set<'a>) -> Option<Cases<'a>> {
        let each = |prover: &mut Self, parts: &[Ty]| {
            Vec::from_iter(parts.iter().map(|&part| In(term.clone(), prover.part(set, part))))
        };
        let is = |value: Term<'a>| vec![Equal(term.clone(), value)];
        Some(match self.types().kind(set.ty) {
            TypeKind::Top | TypeKind::Error => holds(true),
            TypeKind::Bot => holds(false),
            TypeKind::Bool => [false, true].map(|truth| is(Term::new(Head::Bool(truth), Vec::new()))).into(),
            TypeKind::Tuple(parts) => vec![self.built(term, Head::Tuple(parts.len()), set, parts)],
            TypeKind::Variant(row) => match term.head() {
                Some(Head::Tag(name)) => Vec::from_iter(
                    lookup(row, name).map(|(_, payload)| self.built(term, Head::Tag(name), set, &[payload])),
                ),
                Some(_) => holds(false),
                None => row.iter().map(|&(name, payload)| self.built(term, Head::Tag(name), set, &[payload])).collect(),
            },
            TypeKind::Record(row) => vec![self.record(term, set, row)],
            // What it says of calls is used when there are some.
            TypeKind::Arrow(..) | TypeKind::Set(SetForm::Forall(_), _) if self.is_of_functions(set.ty) => {
                match term.head() {
                    Some(Head::Function) => return None,
                    Some(_) => holds(false),
                    None => vec![vec![
                        Equal(term.clone(), Term::new(Head::Function, vec![self.variable()])),
                        In(term.clone(), set.clone()),
                    ]],
                }
            }
            TypeKind::Set(SetForm::Union, parts) => each(self, parts).into_iter().map(|claim| vec![claim]).collect(),
            TypeKind::Set(SetForm::Intersection, parts) => vec![each(self, parts)],
            TypeKind::Set(SetForm::Difference, &[whole, removed]) => {
                vec![vec![In(term.clone(), self.part(set, whole)), NotIn(term.clone(), self.part(set, removed))]]
            }
            TypeKind::Set(SetForm::Bool(truth), _) => vec![is(Term::new(Head::Bool(truth), Vec::new()))],
            TypeKind::Set(SetForm::Variable(_), _) => vec![is(set.value_of(set.ty)?.clone())],
            TypeKind::Set(SetForm::Code(id), arguments) => vec![is(self.code(id, arguments))],
            TypeKind::Set(SetForm::Result, &[callee, passed]) => {
                let (function, argument) = (self.variable(), self.variable());
                let known = [(&function, callee), (&argument, passed)]
                    .map(|(term, ty)| In(term.clone(), self.closed(ty, Reading::Entering)));
                vec![known.into_iter().chain([Claim::Gives(function, argument, term.clone())]).collect()]
            }
            TypeKind::Set(SetForm::Exists(_), _) => {
                vec![self.with_unknown_witnesses(set, |body| In(term.clone(), body))?]
            }
            kind if is_container(kind) && !self.may_be_container(term) => holds(false),
            _ if !is_opaque(self.types(), set.ty) => return None,
            _ if set.reading == Reading::Leaving => holds(self.converts(term, set.ty)?),
            _ => vec![is(Term::new(Head::Opaque(set.ty), vec![self.variable()]))],
        })
    }

    fn outside(&mut self, term: &Term<'a>, set: &Set<'a>) -> Option<Cases<'a>> {
        let each = |prover: &mut Self, parts: &[Ty]| {
            Vec::from_iter(parts.iter().map(|&part| NotIn(term.clone(), prover.part(set, part))))
        };
        Some(match self.types().kind(set.ty) {
            TypeKind::Top | TypeKind::Error => holds(false),
            TypeKind::Bot => holds(true),
            TypeKind::Bool => holds(!matches!(term.head()?, Head::Bool(_))),
            TypeKind::Tuple(parts) if term.head()? == Head::Tuple(parts.len()) => {
                self.any_outside(term.parts(), set, parts)
            }
            TypeKind::Variant(row)
                if let Head::Tag(name) = term.head()?
                    && let Some((_, payload)) = lookup(row, name) =>
            {
                self.any_outside(term.parts(), set, &[payload])
            }
            TypeKind::Record(row) if term.head()? == Head::Record => self.outside_record(term.parts(), set, row),
            TypeKind::Arrow(takes, gives) if term.head()? == Head::Function => {
                let (argument, result) = (self.variable(), self.variable());
                let fits =
                    In(argument.clone(), self.part(&Set { reading: set.reading.flipped(), ..set.clone() }, takes));
                let returns = Claim::Gives(term.clone(), argument.clone(), result.clone());
                vec![
                    vec![fits.clone(), Claim::Fails(term.clone(), argument)],
                    vec![fits, returns, NotIn(result, self.part(set, gives))],
                ]
            }
            TypeKind::Tuple(_) | TypeKind::Variant(_) | TypeKind::Record(_) | TypeKind::Arrow(..) => holds(true),
            TypeKind::Set(SetForm::Union, parts) => vec![each(self, parts)],
            TypeKind::Set(SetForm::Intersection, parts) => {
                each(self, parts).into_iter().map(|claim| vec![claim]).collect()
            }
            TypeKind::Set(SetForm::Difference, &[whole, removed]) => {
                vec![vec![NotIn(term.clone(), self.part(set, whole))], vec![In(term.clone(), self.part(set, removed))]]
            }
            TypeKind::Set(SetForm::Bool(truth), _) => holds(term.head()? != Head::Bool(truth)),
            TypeKind::Set(SetForm::Variable(_), _) => vec![vec![Differ(term.clone(), set.value_of(set.ty)?.clone())]],
            TypeKind::Set(SetForm::Code(id), arguments) => vec![vec![Differ(term.clone(), self.code(id, arguments))]],
            TypeKind::Set(SetForm::Exists(_), _) => self.without_witness(term, set)?,
            TypeKind::Set(SetForm::Forall(_), _) if self.is_of_functions(set.ty) && term.head()? != Head::Function => {
                holds(true)
            }
            TypeKind::Set(SetForm::Forall(_), _) => {
                vec![self.with_unknown_witnesses(set, |body| NotIn(term.clone(), body))?]
            }
            kind if is_container(kind) && !self.may_be_container(term) => holds(true),
            _ if !is_opaque(self.types(), set.ty) => return None,
            _ if set.reading == Reading::Leaving => holds(!self.converts(term, set.ty)?),
            _ => holds(term.head()? != Head::Opaque(set.ty)),
        })
    }

    fn code(&self, id: PathId, arguments: &'a [Ty]) -> Term<'a> {
        Term::function(self.subtyping.paths.instance(self.types(), id, arguments), Vec::new())
    }

    fn may_be_container(&self, term: &Term<'a>) -> bool {
        term.head().is_none_or(|head| matches!(head, Head::Opaque(ty) if is_container(self.types().kind(ty))))
    }

    /// A `forall` over arrows holds only functions, even if nothing meets its constraints.
    fn is_of_functions(&self, ty: Ty) -> bool {
        let types = self.types();
        match types.kind(ty) {
            TypeKind::Arrow(..) => true,
            _ if types.is_recursive(ty) => false,
            TypeKind::Set(SetForm::Forall(_), [.., body]) => self.is_of_functions(*body),
            TypeKind::Set(SetForm::Intersection, parts) => parts.iter().any(|&part| self.is_of_functions(part)),
            _ => false,
        }
    }

    fn converts(&self, term: &Term<'a>, to: Ty) -> Option<bool> {
        Some(match term.head()? {
            Head::Opaque(from) => self.subtyping.is_subtype_once_erased(self.scope, from, to),
            Head::Bool(_) => self.subtyping.is_subtype(self.scope, Ty::BOOL, to),
            _ => false,
        })
    }

    /// The term has this head, and its parts have these types.
    fn built(&mut self, term: &Term<'a>, head: Head<'a>, whole: &Set<'a>, types: &[Ty]) -> Vec<Claim<'a>> {
        let (parts, mut claims) = if term.head() == Some(head) {
            (term.parts().to_vec(), Vec::new())
        } else {
            let parts: Vec<_> = types.iter().map(|_| self.variable()).collect();
            (parts.clone(), vec![Equal(term.clone(), Term::new(head, parts))])
        };
        claims.extend(parts.into_iter().zip(types).map(|(part, &ty)| In(part, self.part(whole, ty))));
        claims
    }

    fn any_outside(&mut self, parts: &[Term<'a>], whole: &Set<'a>, types: &[Ty]) -> Cases<'a> {
        let open = parts.iter().zip(types).filter(|(_, ty)| **ty != Ty::TOP);
        open.map(|(part, &ty)| vec![NotIn(part.clone(), self.part(whole, ty))]).collect()
    }

    fn record(&mut self, term: &Term<'a>, set: &Set<'a>, row: Row<'a>) -> Vec<Claim<'a>> {
        let (mut slots, mut claims) = (Vec::new(), Vec::new());
        for name in self.fields.clone() {
            let unknown = self.variable();
            slots.push(match lookup(row, name) {
                Some((_, ty)) => {
                    claims.push(In(unknown.clone(), self.part(set, ty)));
                    Term::new(Head::Present, vec![unknown])
                }
                None if set.reading == Reading::Entering => Term::new(Head::Absent, Vec::new()),
                None => unknown,
            });
        }
        claims.insert(0, Equal(term.clone(), self.record_of(slots, set.reading != Reading::Entering)));
        claims
    }

    /// A last slot stands for all the fields that the question does not involve.
    pub(super) fn record_of(&mut self, mut slots: Vec<Term<'a>>, is_open: bool) -> Term<'a> {
        slots.push(if is_open { self.variable() } else { Term::new(Head::Absent, Vec::new()) });
        Term::new(Head::Record, slots)
    }

    fn outside_record(&mut self, slots: &[Term<'a>], set: &Set<'a>, row: Row<'a>) -> Cases<'a> {
        let mut cases = Cases::new();
        for (slot, name) in slots.iter().zip(self.fields.clone().into_iter().chain([""])) {
            let value = self.variable();
            let is_present = Equal(slot.clone(), Term::new(Head::Present, vec![value.clone()]));
            match lookup(row, name) {
                Some((_, ty)) => {
                    cases.push(vec![Equal(slot.clone(), Term::new(Head::Absent, Vec::new()))]);
                    cases.push(vec![is_present, NotIn(value, self.part(set, ty))]);
                }
                None if set.reading == Reading::Entering => cases.push(vec![is_present]),
                None => {}
            }
        }
        cases
    }
}

fn differ<'a>(left: &Term<'a>, right: &Term<'a>) -> Option<Cases<'a>> {
    Some(match () {
        _ if left == right => holds(false),
        _ if left.head()? != right.head()? => holds(true),
        _ => left
            .parts()
            .iter()
            .zip(right.parts())
            .map(|(left, right)| vec![Differ(left.clone(), right.clone())])
            .collect(),
    })
}

//! Guesses an ordinary type for a set, from its smallest values. The crossing to that type is proved like any other.

use super::Prover;
use super::literal::{Claim, Reading};
use super::propagate::{State, Status};
use super::term::{Head, Term};
use crate::subtype::{ScopeId, Subtyping};
use crate::types::{Draft, Ty, TypeKind};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use subtl_runtime::stack::deeper;

const UNFOLDINGS: usize = 4;
const MAX_SAMPLES: usize = 200;
/// A larger value keeps its relational type, since an ordinary one would be as large.
const MAX_SINGLE_SIZE: usize = 64;

/// One that holds every value of the set, if the guess is right.
pub fn ordinary_type(subtyping: &Subtyping<'_>, scope: ScopeId, ty: Ty) -> Ty {
    let mut prover = Prover::new(subtyping, scope, &[ty]);
    let members = prover.members(ty);
    prover.guess_type(members)
}

/// A variant that holds the set, less the tags that none of the set's values has.
pub fn without_absent_tags(subtyping: &Subtyping<'_>, scope: ScopeId, ty: Ty, variant: Ty) -> Ty {
    let types = &subtyping.types;
    let TypeKind::Variant(row) = types.kind(variant) else { return variant };
    let mut prover = Prover::new(subtyping, scope, &[ty]);
    let members = prover.members(ty);
    let (samples, _) = prover.samples(members, UNFOLDINGS);
    let seen = by_tag(&Vec::from_iter(&samples));
    let present = Vec::from_iter(row.iter().copied().filter(|tag| seen.contains_key(tag.0)));
    if present.is_empty() || present.len() == row.len() {
        return variant;
    }
    let narrow = types.variant(&present);
    let verdict = super::includes(subtyping, scope, (ty, Reading::Entering), (narrow, Reading::Leaving), false);
    if verdict.is_proved() { narrow } else { variant }
}

/// The ordinary type of a set whose values all have one small form, which it says all there is to know of.
pub fn single_type(subtyping: &Subtyping<'_>, scope: ScopeId, ty: Ty) -> Option<Ty> {
    fn is_plain(term: &Term<'_>) -> bool {
        match term.head() {
            Some(Head::Opaque(_)) => true,
            None | Some(Head::Function | Head::Bool(_)) => false,
            _ => term.parts().iter().all(is_plain),
        }
    }
    let mut prover = Prover::new(subtyping, scope, &[ty]);
    let members = prover.members(ty);
    let (samples, is_complete) = prover.samples(members, 0);
    matches!(&samples[..], [only] if is_complete && only.size() <= MAX_SINGLE_SIZE && is_plain(only))
        .then(|| ordinary_type(subtyping, scope, ty))
}

impl<'a> Prover<'_, 'a> {
    fn members(&mut self, ty: Ty) -> State<'a> {
        let value = self.variable();
        State::new(value.clone(), vec![Claim::In(value, self.closed(ty, Reading::Entering))])
    }

    /// For the subject of a case.
    pub(super) fn guess_type(&mut self, state: State<'a>) -> Ty {
        let (samples, is_complete) = self.samples(state, UNFOLDINGS);
        let mut guesser =
            Guesser { prover: self, draft: Draft::new(self.types()), groups: Vec::new(), payloads: BTreeMap::new() };
        let samples: Vec<_> = samples.iter().collect();
        if !is_complete {
            guesser.group_tags(&samples);
        }
        let guess = guesser.guess(&samples);
        guesser.draft.finish()(guess)
    }

    /// Some values, and whether they are all that there are. A variable of a type that is not opened becomes an opaque
    /// value of that type.
    fn samples(&mut self, state: State<'a>, unfoldings: usize) -> (Vec<Term<'a>>, bool) {
        let (mut samples, mut is_complete) = (Vec::new(), true);
        let ended = self.explore(state, unfoldings, &mut |prover, leaf| {
            let is_open = leaf
                .literals
                .iter()
                .any(|literal| literal.status == Status::Folded && !matches!(literal.claim, Claim::NotIn(..)));
            let known = |variable| {
                leaf.claims().find_map(|claim| match claim {
                    Claim::In(Term::Variable(own), set) if *own == variable && !prover.types().is_set(set.ty) => {
                        Some(Term::new(Head::Opaque(set.ty), Vec::new()))
                    }
                    _ => None,
                })
            };
            is_complete &= !is_open;
            samples.extend((!is_open).then(|| leaf.subject.replaced(&known).unwrap_or(leaf.subject.clone())));
            if samples.len() < MAX_SAMPLES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        (samples, is_complete && ended.is_continue() && self.fuel > 0)
    }
}

struct Guesser<'g, 'p, 'a> {
    prover: &'g Prover<'p, 'a>,
    draft: Draft<'p, 'a>,
    /// For an endless set: tags that were seen in one place belong to one variant, wherever else they are seen.
    groups: Vec<(BTreeSet<&'a str>, Option<Ty>)>,
    payloads: BTreeMap<&'a str, Vec<&'g Term<'a>>>,
}

fn by_tag<'t, 'a>(terms: &[&'t Term<'a>]) -> BTreeMap<&'a str, Vec<&'t Term<'a>>> {
    let mut payloads: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for term in terms {
        if let Some(Head::Tag(name)) = term.head() {
            payloads.entry(name).or_default().push(&term.parts()[0]);
        }
    }
    payloads
}

fn column<'t, 'a>(terms: &[&'t Term<'a>], index: usize) -> Vec<&'t Term<'a>> {
    terms.iter().filter_map(|term| term.parts().get(index)).collect()
}

impl<'g, 'a> Guesser<'g, '_, 'a> {
    fn group_tags(&mut self, terms: &[&'g Term<'a>]) {
        let tagged = by_tag(terms);
        let mut group: BTreeSet<_> = tagged.keys().copied().collect();
        let overlapping: Vec<_> = self.groups.extract_if(.., |other| !other.0.is_disjoint(&group)).collect();
        group.extend(overlapping.into_iter().flat_map(|other| other.0));
        self.groups.extend((!group.is_empty()).then_some((group, None)));
        for (name, payloads) in tagged {
            self.payloads.entry(name).or_default().extend(&payloads);
            deeper(|| self.group_tags(&payloads));
        }
        let others: Vec<_> = terms
            .iter()
            .copied()
            .filter(|term| matches!(term.head(), Some(Head::Tuple(_) | Head::Record | Head::Present)))
            .collect();
        let width = others.iter().map(|term| term.parts().len()).max().unwrap_or(0);
        (0..width).for_each(|index| deeper(|| self.group_tags(&column(&others, index))));
    }

    fn guess(&mut self, terms: &[&'g Term<'a>]) -> Ty {
        let (subtyping, arena) = (self.prover.subtyping, self.prover.types().arena);
        let Some(first) = terms.first() else { return Ty::BOT };
        let all = |wanted: fn(Head<'a>) -> bool| terms.iter().all(|term| term.head().is_some_and(wanted));
        let kind = deeper(|| match first.head() {
            Some(Head::Tag(name)) if all(|head| matches!(head, Head::Tag(_))) => {
                match self.groups.iter().position(|group| group.0.contains(name)) {
                    Some(group) => Err(self.group(group)),
                    None => Ok(self.variant(by_tag(terms))),
                }
            }
            Some(Head::Tuple(count)) if terms.iter().all(|term| term.head() == first.head()) => Ok(TypeKind::Tuple(
                arena.alloc_slice_copy(&Vec::from_iter((0..count).map(|index| self.guess(&column(terms, index))))),
            )),
            Some(Head::Record) if all(|head| head == Head::Record) => {
                let slots = self.prover.fields.iter().enumerate().map(|(index, &name)| (name, column(terms, index)));
                let shared = slots.filter(|(_, slots)| slots.iter().all(|slot| slot.head() == Some(Head::Present)));
                Ok(TypeKind::Record(arena.alloc_slice_copy(&Vec::from_iter(
                    shared.map(|(name, slots)| (name, self.guess(&column(&slots, 0)))),
                ))))
            }
            _ => {
                let own = terms.iter().map(|term| match term.head() {
                    Some(Head::Opaque(ty)) => ty,
                    Some(Head::Bool(_)) => Ty::BOOL,
                    _ => Ty::TOP,
                });
                Err(subtyping.join(self.prover.scope, &own.collect::<Vec<_>>()).unwrap_or(Ty::TOP))
            }
        });
        kind.map_or_else(|finished| finished, |kind| self.draft.make(kind))
    }

    fn group(&mut self, index: usize) -> Ty {
        self.groups[index].1.unwrap_or_else(|| {
            let node = *self.groups[index].1.insert(self.draft.reserve());
            let kind =
                self.variant(self.groups[index].0.iter().map(|&name| (name, self.payloads[name].clone())).collect());
            self.draft.define(node, kind);
            node
        })
    }

    fn variant(&mut self, payloads: BTreeMap<&'a str, Vec<&'g Term<'a>>>) -> TypeKind<'a> {
        let row: Vec<_> = payloads.into_iter().map(|(name, payloads)| (name, self.guess(&payloads))).collect();
        TypeKind::Variant(self.prover.types().arena.alloc_slice_copy(&row))
    }
}

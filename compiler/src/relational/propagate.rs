//! One case of a proof, and everything that follows in it without a choice.

use super::Prover;
use super::literal::{Cases, Claim, Set};
use super::term::{Head, Term};
use crate::types::TypeKind;

/// How far a recursive claim is unfolded unasked: while its subject is known throughout, while it does not shrink,
/// and while each step guesses more of it.
const MAX_CONCRETE_UNFOLDINGS: u32 = 3000;
const MAX_IDLE_UNFOLDINGS: u32 = 4;
const MAX_GUESSING_UNFOLDINGS: u32 = 4;
/// How deep a case is looked into, to see whether it is plainly impossible.
const MAX_PROBES: u32 = 3;

#[derive(Clone)]
pub struct State<'a> {
    pub literals: Vec<Literal<'a>>,
    /// The value in question and, if that is a function, the call that would show it to be outside a type.
    pub subject: Term<'a>,
    pub call: Option<Claim<'a>>,
    pub is_exact: bool,
}

#[derive(Clone)]
pub struct Literal<'a> {
    pub claim: Claim<'a>,
    pub ancestry: Ancestry,
    pub status: Status,
    /// What is known of functions or of type variables that has already been applied to it.
    pub applied: Vec<Claim<'a>>,
    /// It has been used, and is left out of later inductions.
    pub is_spent: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Ancestry {
    /// As bits: the inductions on claims from which it strictly descends.
    pub inductions: u64,
    unfoldings: u32,
    idle: u32,
    guesses: u32,
    smallest: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    New,
    Stuck,
    /// It has this many cases, and splitting on it is sure to end.
    Splits(usize),
    /// Only an induction, or a step that is paid for, unfolds it.
    Folded,
}

impl<'a> From<Claim<'a>> for Literal<'a> {
    fn from(claim: Claim<'a>) -> Self {
        Literal { claim, ancestry: Ancestry::default(), status: Status::New, applied: Vec::new(), is_spent: false }
    }
}

impl Ancestry {
    /// For what an induction unfolds.
    pub fn within(inductions: u64) -> Ancestry {
        Ancestry { inductions, ..Ancestry::default() }
    }
}

impl<'a> State<'a> {
    pub fn new(subject: Term<'a>, claims: Vec<Claim<'a>>) -> Self {
        State { literals: claims.into_iter().map(Literal::from).collect(), subject, call: None, is_exact: true }
    }

    pub fn add(&mut self, claims: Vec<Claim<'a>>, ancestry: Ancestry) {
        for claim in claims {
            // Only what holds by a finite derivation can be smaller than another.
            let is_derived = matches!(claim, Claim::In(..) | Claim::Gives(..) | Claim::Fails(..));
            let ancestry = Ancestry { inductions: if is_derived { ancestry.inductions } else { 0 }, ..ancestry };
            self.literals.push(Literal { ancestry, ..claim.into() });
        }
    }

    pub fn claims(&self) -> impl Iterator<Item = &Claim<'a>> + Clone {
        self.literals.iter().map(|literal| &literal.claim)
    }
}

/// A case that the budget ran out on is not closed, and nothing can be done with it.
pub enum Halt {
    Closed,
    OutOfFuel,
}

impl<'a> Prover<'_, 'a> {
    pub(super) fn propagate(&mut self, state: State<'a>) -> Result<State<'a>, Halt> {
        self.propagate_within(state, 0)
    }

    /// `probes` counts the probes that this is inside. A probe unfolds nothing recursive.
    fn propagate_within(&mut self, mut state: State<'a>, probes: u32) -> Result<State<'a>, Halt> {
        loop {
            let is_equation = |literal: &Literal<'a>| matches!(literal.claim, Claim::Equal(..) | Claim::Inexact);
            let next = state
                .literals
                .iter()
                .position(is_equation)
                // What is denied goes first, so that it can meet its opposite before that is taken apart.
                .or_else(|| {
                    state
                        .literals
                        .iter()
                        .position(|literal| literal.status == Status::New && matches!(literal.claim, Claim::NotIn(..)))
                })
                .or_else(|| state.literals.iter().position(|literal| literal.status == Status::New));
            let Some(index) = next else { return Ok(state) };
            if !self.spend(1 + state.literals.len() / 16) {
                return Err(Halt::OutOfFuel);
            }
            let claim = state.literals[index].claim.clone();
            let twin = state.literals.iter().enumerate().position(|(at, other)| at != index && other.claim == claim);
            match &claim {
                Claim::Equal(left, right) => {
                    state.literals.remove(index);
                    self.unify(&mut state, left, right)?;
                }
                Claim::Inexact => {
                    state.literals.remove(index);
                    state.is_exact = false;
                }
                _ if state.claims().any(|other| claim.contradicts(other)) => {
                    return Err(Halt::Closed);
                }
                _ if let Some(twin) = twin => {
                    state.literals[twin].ancestry.inductions |= state.literals[index].ancestry.inductions;
                    state.literals.remove(index);
                }
                _ => self.examine(&mut state, index, probes)?,
            }
        }
    }

    fn unify(&mut self, state: &mut State<'a>, left: &Term<'a>, right: &Term<'a>) -> Result<(), Halt> {
        let (variable, value) = match (left, right) {
            _ if left == right => return Ok(()),
            // The older name stays.
            (&Term::Variable(first), &Term::Variable(second)) => {
                (first.max(second), &Term::Variable(first.min(second)))
            }
            (Term::Variable(variable), value) | (value, Term::Variable(variable)) => (*variable, value),
            _ if left.head() != right.head() => return Err(Halt::Closed),
            _ => {
                let parts = left.parts().iter().zip(right.parts());
                state.literals.extend(parts.map(|(left, right)| Claim::Equal(left.clone(), right.clone()).into()));
                return Ok(());
            }
        };
        let terms = state.claims().flat_map(Claim::terms).chain([&state.subject, value]);
        if !self.spend(terms.fold(0usize, |all, term| all.saturating_add(term.size())) / 32) {
            return Err(Halt::OutOfFuel);
        }
        if value.mentions(variable) {
            return Err(Halt::Closed);
        }
        let replace = |term: &Term<'a>| {
            term.replaced(&|other| (other == variable).then(|| value.clone())).unwrap_or_else(|| term.clone())
        };
        for literal in
            state.literals.iter_mut().filter(|literal| literal.claim.terms().iter().any(|term| term.mentions(variable)))
        {
            (literal.claim, literal.status) = (literal.claim.map(replace), Status::New);
        }
        state
            .literals
            .iter_mut()
            .flat_map(|literal| &mut literal.applied)
            .for_each(|applied| *applied = applied.map(replace));
        (state.subject, state.call) = (replace(&state.subject), state.call.as_ref().map(|call| call.map(replace)));
        Ok(())
    }

    /// Replaces a claim that has just one case, and otherwise notes what can be done with it.
    fn examine(&mut self, state: &mut State<'a>, index: usize, probes: u32) -> Result<(), Halt> {
        let Literal { claim, mut ancestry, .. } = state.literals[index].clone();
        let is_recursive = self.unfolds_recursively(&claim);
        let status = &mut state.literals[index].status;
        if is_recursive && (probes > 0 || self.is_describing || !self.is_worth_unfolding(&claim)) {
            *status = Status::Folded;
            return Ok(());
        }
        let Some(mut cases) = self.cases(&claim) else {
            *status = Status::Stuck;
            return Ok(());
        };
        let mut is_guessed = false;
        if is_recursive || cases.len() > 1 && probes < MAX_PROBES {
            (cases, is_guessed) = self.possible(cases, claim.subject(), probes);
        }
        if let (true, Some(subject)) = (is_recursive, claim.subject()) {
            let has_shrunk = ancestry.smallest.is_none_or(|smallest| subject.size() < smallest);
            ancestry.idle = if has_shrunk { 0 } else { ancestry.idle + 1 };
            ancestry.smallest = ancestry.smallest.filter(|_| !has_shrunk).or(Some(subject.size()));
            (ancestry.unfoldings, ancestry.guesses) =
                (ancestry.unfoldings + 1, ancestry.guesses + u32::from(is_guessed));
            let goes_on = match is_guessed {
                true => cases.len() == 1 && ancestry.guesses <= MAX_GUESSING_UNFOLDINGS,
                false => {
                    ancestry.idle <= MAX_IDLE_UNFOLDINGS
                        || subject.is_concrete() && ancestry.unfoldings <= MAX_CONCRETE_UNFOLDINGS
                }
            };
            if !goes_on && !cases.is_empty() {
                *status = Status::Folded;
                return Ok(());
            }
        }
        match cases.len() {
            0 => return Err(Halt::Closed),
            1 => self.replace(state, index, cases.remove(0), ancestry),
            _ if cases.iter().any(Vec::is_empty) => _ = state.literals.remove(index),
            count => (*status, state.literals[index].ancestry) = (Status::Splits(count), ancestry),
        }
        Ok(())
    }

    /// Puts one of a claim's cases in its place.
    pub(super) fn replace(&self, state: &mut State<'a>, index: usize, case: Vec<Claim<'a>>, ancestry: Ancestry) {
        let replaced = state.literals.remove(index).claim;
        if matches!(&replaced, Claim::NotIn(term, _) if *term == state.subject && term.head() == Some(Head::Function)) {
            state.call = case.iter().find(|claim| claim.call().is_some()).cloned().or(state.call.take());
        }
        state.add(case, ancestry);
    }

    /// The cases that are not plainly impossible, and whether any of them supposes more of the subject than is known.
    pub(super) fn possible(
        &mut self,
        mut cases: Cases<'a>,
        subject: Option<&Term<'a>>,
        probes: u32,
    ) -> (Cases<'a>, bool) {
        let (subject, mut is_guessed) = (subject.cloned().unwrap_or(Term::Variable(0)), false);
        cases.retain(|case| match self.propagate_within(State::new(subject.clone(), case.clone()), probes + 1) {
            Ok(state) => {
                is_guessed |= state.subject != subject;
                true
            }
            Err(halt) => matches!(halt, Halt::OutOfFuel),
        });
        (cases, is_guessed)
    }

    fn unfolds_recursively(&mut self, claim: &Claim<'a>) -> bool {
        match claim {
            Claim::In(_, set) | Claim::NotIn(_, set) => self.types().is_recursive(set.ty) && self.is_cut_point(set),
            _ => claim.call().and_then(|(function, _)| function.code()).is_some_and(|(id, _)| self.is_recursive(id)),
        }
    }

    /// A cycle stops at its choices. One that has none, such as a record that holds itself, stops everywhere.
    fn is_cut_point(&mut self, set: &Set<'a>) -> bool {
        let types = self.types();
        let is_choice = |ty| {
            matches!(
                types.kind(ty),
                TypeKind::Variant([_, _, ..]) | TypeKind::Set(crate::types::SetForm::Union, _) | TypeKind::Arrow(..)
            )
        };
        let comes_back = || {
            let parts = types.kind(set.ty).parts().into_iter().filter(|&part| types.is_recursive(part));
            parts
                .into_iter()
                .any(|part| types.reachable(part, |ty| is_choice(ty) || !types.is_recursive(ty)).contains(&set.ty))
        };
        !matches!(types.kind(set.ty), TypeKind::Arrow(..))
            && *self.cut_points.entry(set.ty).or_insert_with(|| is_choice(set.ty) || comes_back())
    }

    /// That a term is outside a recursive type is left folded until the term's form picks one of its arms.
    fn is_worth_unfolding(&mut self, claim: &Claim<'a>) -> bool {
        let Claim::NotIn(term, set) = claim else { return true };
        let arms = term.head().and_then(|_| self.cases(&Claim::In(term.clone(), set.clone())));
        arms.is_some_and(|arms| term.is_concrete() || self.possible(arms, None, 0).0.len() <= 1)
    }
}

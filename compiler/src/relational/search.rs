//! The searches for a proof and for a counterexample, which go deeper by turns.

use super::induction::Hypothesis;
use super::literal::{Cases, Claim, Reading, Set};
use super::propagate::{Ancestry, Halt, State, Status};
use super::term::{Head, Term};
use super::{Prover, Verdict, Witness};
use crate::types::{SetForm, Ty, TypeKind};
use std::ops::ControlFlow;
use subtl_runtime::stack::deeper;

/// The most inductions, lemmas and guesses along one branch of a proof.
const MAX_DEPTH: usize = 5;

/// The lines of a derivation. There are none unless it was asked for.
pub type Proof = Vec<String>;

/// A case split that costs no depth, and what it is on.
type Split<'a> = (Vec<State<'a>>, Claim<'a>);

impl<'a> Prover<'_, 'a> {
    pub(super) fn decide(&mut self, state: State<'a>) -> Verdict {
        let mut is_out_of_budget = false;
        for depth in 0..=MAX_DEPTH {
            // The first round is evaluation, which has no choices to waste steps on.
            let share = if depth == 0 { self.fuel - self.fuel / 8 } else { self.fuel / 2 };
            let (proof, is_cut_short) = self.rationed(share, |prover| prover.prove(state.clone(), &[], depth));
            if let Some(proof) = proof {
                return Verdict::Proved(proof);
            }
            if let Some(witness) = self.counterexample(&state, 2 * depth, self.fuel / 3) {
                return Verdict::Refuted(witness);
            }
            is_out_of_budget |= is_cut_short;
        }
        Verdict::NotProved { is_out_of_budget }
    }

    pub(super) fn counterexample(&mut self, state: &State<'a>, unfoldings: usize, steps: usize) -> Option<Witness> {
        let search = |prover: &mut Self| {
            prover.explore(state.clone(), unfoldings, &mut |prover, leaf| match prover.is_real(leaf) {
                true => ControlFlow::Break(prover.witness(leaf)),
                false => ControlFlow::Continue(()),
            })
        };
        self.rationed(steps, search).0.break_value()
    }

    /// Lets some work take this many of the steps that are left, and says whether it took them all.
    pub(super) fn rationed<T>(&mut self, steps: usize, work: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let kept = self.fuel.saturating_sub(steps);
        self.fuel -= kept;
        let outcome = (work(self), self.fuel == 0);
        self.fuel += kept;
        outcome
    }

    /// Shows that a case is impossible.
    pub(super) fn prove(&mut self, state: State<'a>, hypotheses: &[Hypothesis<'a>], depth: usize) -> Option<Proof> {
        let mut proof = Proof::new();
        let mut state = state;
        loop {
            state = match self.propagate(state) {
                Ok(state) => state,
                Err(Halt::OutOfFuel) => return None,
                Err(Halt::Closed) => return Some(self.with_line(proof, |_| "contradiction".to_owned())),
            };
            let Some(consequence) = self.use_hypotheses(&mut state, hypotheses) else { break };
            proof = self.with_line(proof, |prover| match &consequence {
                Some(claim) => format!("by the induction hypothesis, {}", prover.show_claim(claim)),
                None => "by the induction hypothesis".to_owned(),
            });
            let Some(claim) = consequence else { return Some(proof) };
            state.add(vec![claim], Ancestry::default());
        }
        let rest = match self.split(&state) {
            Some((cases, on)) => {
                let heading = self.with_line(Proof::new(), |prover| format!("by cases on {}", prover.show_claim(&on)));
                self.prove_each(heading, cases, hypotheses, depth)
            }
            None => self.prove_by_choice(&state, hypotheses, depth.checked_sub(1)?),
        };
        proof.extend(rest?);
        Some(proof)
    }

    pub(super) fn prove_each(
        &mut self,
        mut proof: Proof,
        cases: Vec<State<'a>>,
        hypotheses: &[Hypothesis<'a>],
        depth: usize,
    ) -> Option<Proof> {
        for case in cases {
            let heading = self.explains.then(|| self.show_case(&case));
            let inner = deeper(|| self.prove(case, hypotheses, depth))?;
            proof.extend(heading.map(|heading| format!("  case {heading}")));
            proof.extend(inner.into_iter().map(|line| format!("    {line}")));
        }
        Some(proof)
    }

    pub(super) fn with_line(&mut self, mut proof: Proof, line: impl FnOnce(&mut Self) -> String) -> Proof {
        proof.extend(self.explains.then(|| line(self)));
        proof
    }

    /// Visits the cases that remain after this many unfoldings of recursive claims, until the budget runs out.
    pub(super) fn explore<T>(
        &mut self,
        state: State<'a>,
        unfoldings: usize,
        visit: &mut impl FnMut(&mut Self, &State<'a>) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let Ok(state) = self.propagate(state) else { return ControlFlow::Continue(()) };
        let folded = state
            .literals
            .iter()
            .position(|literal| literal.status == Status::Folded && !self.is_met_by_a_new_tag(&literal.claim));
        let (cases, left) = match (self.split(&state), folded) {
            (Some((cases, _)), _) => (cases, unfoldings),
            (None, Some(index)) if unfoldings > 0 => {
                (self.unfolded(&state, index, Ancestry::default()), unfoldings - 1)
            }
            _ => return visit(self, &state),
        };
        cases.into_iter().try_for_each(|case| deeper(|| self.explore(case, left, visit)))
    }

    pub(super) fn unfolded(&mut self, state: &State<'a>, index: usize, ancestry: Ancestry) -> Vec<State<'a>> {
        let Some(cases) = self.cases(&state.literals[index].claim) else { return vec![state.clone()] };
        let cases = self.possible(cases, None, 0).0;
        self.spend(cases.len() * state.literals.len() / 4);
        let case = |case| {
            let mut state = state.clone();
            self.replace(&mut state, index, case, ancestry);
            state
        };
        cases.into_iter().map(case).collect()
    }

    /// The narrowest split that bears on something. One on a variable that nothing else looks at comes last of all, and
    /// only if no induction is possible.
    fn split(&mut self, state: &State<'a>) -> Option<Split<'a>> {
        let is_idle = |claim: &Claim<'a>| match claim {
            Claim::In(Term::Variable(variable), _) => !state.claims().any(|other| {
                other != claim && other.call().is_none() && other.terms().iter().any(|term| term.mentions(*variable))
            }),
            _ => false,
        };
        let widths = state.literals.iter().enumerate().filter_map(|(index, literal)| match literal.status {
            Status::Splits(_) if self.is_describing && literal.claim.call().is_none() => None,
            Status::Splits(count) => Some((is_idle(&literal.claim), count, index)),
            _ => None,
        });
        let narrowest = widths.min();
        let can_induct = state
            .literals
            .iter()
            .any(|literal| literal.status == Status::Folded && !matches!(literal.claim, Claim::NotIn(..)));
        if narrowest.is_none_or(|(is_idle, ..)| is_idle)
            && !self.is_describing
            && let Some(split) = self.apply_knowledge(state)
        {
            return Some(split);
        }
        let (_, _, index) = narrowest.filter(|&(is_idle, ..)| !(is_idle && can_induct))?;
        Some((self.unfolded(state, index, state.literals[index].ancestry), state.literals[index].claim.clone()))
    }

    /// Applies a function's type to one of its calls, or an inclusion to a member, unless that has been done.
    fn apply_knowledge(&mut self, state: &State<'a>) -> Option<Split<'a>> {
        self.spend(state.literals.len().pow(2) / 64);
        for (index, literal) in state.literals.iter().enumerate() {
            for known in state.claims() {
                if !matches!(known, Claim::In(..) | Claim::Within(..)) || literal.applied.contains(known) {
                    continue;
                }
                let Some(cases) = self.consequences(state, known, &literal.claim) else { continue };
                let mut state = state.clone();
                state.literals[index].applied.push(known.clone());
                state.literals[index].is_spent |= literal.claim.call().is_some() && literal.status == Status::Stuck;
                let case = |case| {
                    let mut state = state.clone();
                    state.add(case, Ancestry::default());
                    state
                };
                return Some((cases.into_iter().map(case).collect(), known.clone()));
            }
        }
        None
    }

    fn consequences(&mut self, state: &State<'a>, known: &Claim<'a>, claim: &Claim<'a>) -> Option<Cases<'a>> {
        match (known, claim) {
            (Claim::Within(lower, upper), Claim::In(term, set)) if set == lower => {
                Some(vec![vec![Claim::In(term.clone(), upper.clone())]])
            }
            (Claim::Within(lower, upper), Claim::NotIn(term, set)) if set == upper => {
                Some(vec![vec![Claim::NotIn(term.clone(), lower.clone())]])
            }
            (Claim::In(term, set), _) if known == claim => {
                let bound = self.bound_of(set.ty)?;
                Some(vec![vec![Claim::In(term.clone(), self.closed(bound, Reading::Leaving))]])
            }
            (Claim::In(function, set), _) => {
                let (_, argument) = claim.call().filter(|(callee, _)| *callee == function)?;
                match self.types().kind(set.ty) {
                    TypeKind::Arrow(takes, gives) => {
                        let domain = self.part(&Set { reading: set.reading.flipped(), ..set.clone() }, takes);
                        let mut cases = vec![vec![Claim::NotIn(argument.clone(), domain)]];
                        if let Claim::Gives(_, _, result) = claim {
                            cases.push(vec![Claim::In(result.clone(), self.part(set, gives))]);
                        }
                        Some(cases)
                    }
                    TypeKind::Set(SetForm::Forall(_), _) => self.for_call(state, set, claim),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// A type that a type parameter's values can leave for. They may get into a set or a `bool` by a conversion that
    /// the prover does not follow.
    fn bound_of(&self, ty: Ty) -> Option<Ty> {
        let (types, subtyping) = (self.types(), self.subtyping);
        let TypeKind::Param(param) = types.kind(ty) else { return None };
        let converts_to_bool = subtyping.edge_ids().any(|edge| subtyping.edge(edge).to == Ty::BOOL);
        let is_converted = |kind| matches!(kind, TypeKind::Set(..)) || kind == TypeKind::Bool && converts_to_bool;
        Some(types.param(param).bound).filter(|&bound| bound != Ty::TOP && types.find(bound, is_converted).is_none())
    }

    pub(super) fn is_unknown_set(&self, set: &Set<'a>) -> bool {
        self.types().is_type_variable(set.ty) || matches!(self.types().kind(set.ty), TypeKind::Param(_))
    }

    /// Whether giving each variable a tag that nothing mentions makes the claim true.
    fn is_met_by_a_new_tag(&self, claim: &Claim<'a>) -> bool {
        match claim {
            Claim::NotIn(Term::Variable(_), set) => match self.types().kind(set.ty) {
                TypeKind::Set(form, _) => matches!(form, SetForm::Bool(_)),
                _ => true,
            },
            Claim::Differ(..) | Claim::Fails(Term::Variable(_), _) => true,
            _ => false,
        }
    }

    /// Whether some values make every claim of a case true.
    fn is_real(&mut self, state: &State<'a>) -> bool {
        let is_consistent = |claim: &Claim<'a>| match claim {
            Claim::In(_, set) if let TypeKind::Param(param) = self.types().kind(set.ty) => {
                self.types().param(param).bound == Ty::TOP || self.bound_of(set.ty).is_some()
            }
            Claim::In(_, set) | Claim::NotIn(_, set) if self.is_unknown_set(set) => true,
            // Its arrows have been applied to the call, and they are all that is known of it.
            Claim::Gives(function, ..) | Claim::Fails(function, _) if function.head() == Some(Head::Function) => {
                function.code().is_none()
            }
            // A function that never returns is in every arrow.
            Claim::In(term, set) => {
                term.head() == Some(Head::Function)
                    && term.code().is_none()
                    && matches!(self.types().kind(set.ty), TypeKind::Arrow(..))
            }
            Claim::NotIn(term, set) if self.is_blocked(term, set) => true,
            _ => self.is_met_by_a_new_tag(claim),
        };
        state.is_exact && state.claims().all(is_consistent)
    }
}

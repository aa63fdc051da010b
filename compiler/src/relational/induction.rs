//! The steps of a proof that are choices: induction, a lemma, an annotation, a witness.
//!
//! An induction on a claim proves a whole case impossible, for all values of its variables. Within that proof the case
//! may be assumed impossible wherever the claim's place is taken by one that descends from it, and so has a smaller
//! derivation. The case's other claims keep what they descended from, since outer hypotheses may have been used.

use super::Prover;
use super::literal::{Claim, Reading, Set};
use super::propagate::{Ancestry, Literal, State, Status};
use super::search::Proof;
use super::term::{Head, Term};
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashSet;
use subtl_runtime::stack::deeper;

const MAX_LANDMARKS: usize = 4;
const LEMMA_DEPTH: usize = 3;
const LEMMA_STEPS: usize = 20_000;
const REFUTATION_STEPS: usize = 1000;
const MAX_GUESSES: usize = 24;

#[derive(Clone)]
pub struct Hypothesis<'a> {
    /// They cannot all hold. Each comes with the inductions that its match must descend from. The first is the claim
    /// of the induction.
    claims: Vec<(Claim<'a>, u64)>,
}

type Found<'a> = Vec<(u32, Term<'a>)>;

impl<'a> Prover<'_, 'a> {
    /// Tries each choice in turn. `depth` is what is left after it.
    pub(super) fn prove_by_choice(
        &mut self,
        state: &State<'a>,
        hypotheses: &[Hypothesis<'a>],
        depth: usize,
    ) -> Option<Proof> {
        let folded =
            |index: &usize| state.literals[*index].status == Status::Folded && !state.literals[*index].is_spent;
        let (mut inductive, negative): (Vec<_>, Vec<_>) = (0..state.literals.len())
            .filter(folded)
            .partition(|&index| !matches!(state.literals[index].claim, Claim::NotIn(..)));
        // A call whose argument comes from another call is best left till later, unless it only picks a branch.
        let is_conditional = |function: &Term<'a>| {
            function.code().and_then(|(id, _)| self.subtyping.paths.get(id)).is_some_and(|code| code.is_conditional())
        };
        inductive.sort_by_key(|&index| match state.literals[index].claim.call() {
            Some((function, _)) if is_conditional(function) => -1,
            Some((_, argument)) => {
                i8::from(state.claims().any(
                    |other| matches!(other, Claim::Gives(_, _, Term::Variable(result)) if argument.mentions(*result)),
                )) * 2
            }
            None => 1,
        });
        let attempts = [
            Self::by_annotation,
            Self::by_lemma,
            Self::by_induction,
            Self::by_induction_in_bounds,
            Self::by_general_induction,
        ];
        let by_claims = attempts
            .into_iter()
            .find_map(|attempt| inductive.iter().find_map(|&index| attempt(self, state, index, hypotheses, depth)));
        by_claims.or_else(|| self.by_witness(state, hypotheses, depth)).or_else(|| {
            negative.into_iter().find_map(|index| {
                let cases = self.unfolded(state, index, Ancestry::default());
                let heading = self.with_line(Proof::new(), |prover| {
                    format!("by unfolding {}", prover.show_claim(&state.literals[index].claim))
                });
                self.prove_each(heading, cases, hypotheses, depth)
            })
        })
    }

    fn by_induction(
        &mut self,
        state: &State<'a>,
        index: usize,
        outer: &[Hypothesis<'a>],
        depth: usize,
    ) -> Option<Proof> {
        let state = connected(state, index);
        let bit = 1 << outer.len();
        let principal = &state.literals[0];
        let mut claims: Vec<_> =
            state.literals.iter().map(|literal| (literal.claim.clone(), literal.ancestry.inductions)).collect();
        claims[0].1 |= bit;
        // Claims that can only be matched come first, so that they settle the variables of those that can be derived.
        claims[1..]
            .sort_by_key(|(claim, _)| (claim.call().is_none(), matches!(claim, Claim::NotIn(..) | Claim::Differ(..))));
        let hypotheses = [outer, &[Hypothesis { claims }]].concat();
        let cases = self.unfolded(&state, 0, Ancestry::within(principal.ancestry.inductions | bit));
        let heading =
            self.with_line(Proof::new(), |prover| format!("by induction on {}", prover.show_claim(&principal.claim)));
        self.prove_each(heading, cases, &hypotheses, depth)
    }

    /// The parts of a value of a type variable need not be of that type, so only its bounds are kept.
    fn by_induction_in_bounds(
        &mut self,
        state: &State<'a>,
        index: usize,
        outer: &[Hypothesis<'a>],
        depth: usize,
    ) -> Option<Proof> {
        let is_bounded = |literal: &Literal<'a>| {
            matches!(&literal.claim, Claim::In(_, set) if self.is_unknown_set(set))
                && !literal.applied.is_empty()
                && !literal.is_spent
        };
        let mut general = state.literals.iter().any(is_bounded).then(|| state.clone())?;
        general.literals.iter_mut().for_each(|literal| literal.is_spent |= is_bounded(literal));
        self.by_induction(&general, index, outer, depth)
    }

    /// An accumulator changes from call to call, so it is replaced by any value of the types that it has.
    fn by_general_induction(
        &mut self,
        state: &State<'a>,
        index: usize,
        outer: &[Hypothesis<'a>],
        depth: usize,
    ) -> Option<Proof> {
        let (function, argument) = state.literals[index].claim.call()?;
        let is_tuple = matches!(argument.head(), Some(Head::Tuple(_)));
        let mut parts = if is_tuple { argument.parts().to_vec() } else { vec![argument.clone()] };
        let mut general = state.clone();
        let mut is_changed = false;
        for part in parts.iter_mut().filter(|part| matches!(part.head(), Some(Head::Tag(_)))) {
            let unknown = self.variable();
            for set in self.landmarks_of(state) {
                if self.follows(state, &Claim::In(part.clone(), set.clone())) {
                    general.add(vec![Claim::In(unknown.clone(), set)], Ancestry::default());
                }
            }
            (*part, is_changed) = (unknown, true);
        }
        let any =
            is_changed.then(|| if is_tuple { Term::new(Head::Tuple(parts.len()), parts) } else { parts.remove(0) })?;
        // What else is said of these very arguments is said of any.
        for literal in general.literals.iter_mut().filter(|_| is_tuple) {
            literal.claim = literal.claim.map(|term| term.with_subterm(argument, &any));
        }
        general.literals[index].claim = match &state.literals[index].claim {
            Claim::Gives(_, _, result) => Claim::Gives(function.clone(), any, result.clone()),
            _ => Claim::Fails(function.clone(), any),
        };
        self.by_induction(&general, index, outer, depth)
    }

    /// The recursive types that a case or its question involves.
    fn landmarks_of(&mut self, state: &State<'a>) -> Vec<Set<'a>> {
        let types = self.types();
        let own = state.claims().filter_map(|claim| match claim {
            Claim::In(_, set) | Claim::NotIn(_, set) if types.is_recursive(set.ty) => Some(set.clone()),
            _ => None,
        });
        let mut sets: Vec<_> = own.filter(|set| matches!(types.kind(set.ty), TypeKind::Variant(_))).collect();
        sets.reverse();
        sets.extend(self.landmarks.clone().into_iter().map(|ty| self.closed(ty, Reading::Exact)));
        let distinct = sets.iter().enumerate().filter(|&(index, set)| !sets[..index].contains(set));
        distinct.map(|(_, set)| set.clone()).take(MAX_LANDMARKS).collect()
    }

    /// Of a call whose result is passed to another, knows only a type that the result is proved to have.
    fn by_lemma(
        &mut self,
        state: &State<'a>,
        index: usize,
        hypotheses: &[Hypothesis<'a>],
        depth: usize,
    ) -> Option<Proof> {
        let call @ Claim::Gives(_, _, result @ Term::Variable(variable)) = &state.literals[index].claim else {
            return None;
        };
        state.claims().find(|claim| claim.call().is_some_and(|(_, argument)| argument.mentions(*variable)))?;
        let own = call.variables();
        let is_premise = |claim: &&Claim<'a>| {
            matches!(claim, Claim::In(..)) && claim.variables().iter().all(|other| own.contains(other))
        };
        let (mut guesses, id) = (self.landmarks_of(state), call.call()?.0.code()?.0);
        let sampled = self.result_types.get(&id).copied().unwrap_or_else(|| {
            let runs = State::new(
                result.clone(),
                [call].into_iter().chain(state.claims().filter(is_premise)).cloned().collect(),
            );
            let (guess, _) = self.rationed(LEMMA_STEPS, |prover| prover.guess_type(runs));
            *self.result_types.entry(id).or_insert(guess)
        });
        if sampled != Ty::TOP && guesses.iter().all(|set| set.ty != sampled) {
            guesses.push(self.closed(sampled, Reading::Exact));
        }
        guesses.into_iter().find_map(|set| {
            let denial = Claim::NotIn(result.clone(), set.clone());
            let lemma = self.lemma([call, &denial].into_iter().chain(state.claims().filter(is_premise)))?;
            let (claim, mut rest) = (Claim::In(result.clone(), set), state.clone());
            let mut proof = self.with_line(Proof::new(), |prover| format!("by a lemma, {}", prover.show_claim(&claim)));
            proof.extend(lemma.into_iter().map(|line| format!("    {line}")));
            rest.literals.remove(index);
            rest.add(vec![claim], Ancestry::default());
            // It takes a call away, so it need not be paid for.
            proof.extend(deeper(|| self.prove(rest, hypotheses, depth + 1))?);
            Some(proof)
        })
    }

    /// Shows, once for each question and with no hypothesis, that these claims cannot all hold.
    fn lemma<'c>(&mut self, claims: impl Iterator<Item = &'c Claim<'a>> + Clone) -> Option<Proof>
    where
        'a: 'c,
    {
        let order: Vec<u32> = claims.clone().flat_map(Claim::variables).collect();
        let renumber = |term: &Term<'a>| {
            term.replaced(&|variable| Some(Term::Variable(order.iter().position(|&other| other == variable)? as u32)))
        };
        let key: Vec<_> =
            claims.clone().map(|claim| claim.map(|term| renumber(term).unwrap_or_else(|| term.clone()))).collect();
        if let Some(known) = self.lemmas.iter().find(|known| known.0 == key) {
            return known.1.then(Proof::new);
        }
        // While it is being proved, it counts as not proved.
        let at = self.lemmas.len();
        self.lemmas.push((key, false));
        let state = State::new(Term::Variable(0), claims.cloned().collect());
        // Most guesses are false, which a small value shows much sooner than a failed search.
        if (1..=LEMMA_DEPTH).any(|unfoldings| self.counterexample(&state, unfoldings, REFUTATION_STEPS).is_some()) {
            return None;
        }
        let search = |prover: &mut Self| (1..=LEMMA_DEPTH).find_map(|depth| prover.prove(state.clone(), &[], depth));
        let (proof, _) = self.rationed(LEMMA_STEPS, search);
        self.lemmas[at].1 = proof.is_some();
        proof
    }

    /// Knows a function by its annotation, in place of its paths.
    fn by_annotation(
        &mut self,
        state: &State<'a>,
        index: usize,
        hypotheses: &[Hypothesis<'a>],
        depth: usize,
    ) -> Option<Proof> {
        let (function, _) = state.literals[index].claim.call()?;
        let ty = self.subtyping.paths.get(function.code()?.0)?.proved_type?;
        let (claim, mut known) = (Claim::In(function.clone(), self.closed(ty, Reading::Exact)), state.clone());
        let heading = self.with_line(Proof::new(), |prover| format!("by the annotation {}", prover.show_claim(&claim)));
        known.literals[index].is_spent = true;
        known.add(vec![claim], Ancestry::default());
        self.prove_each(heading, vec![known], hypotheses, depth)
    }

    fn by_witness(&mut self, state: &State<'a>, hypotheses: &[Hypothesis<'a>], depth: usize) -> Option<Proof> {
        state.literals.iter().enumerate().find_map(|(index, literal)| {
            let Claim::NotIn(term, set) = &literal.claim else { return None };
            self.guessed_witnesses(state, term, set).into_iter().take(MAX_GUESSES).find_map(|guess| {
                let mut guessed = state.clone();
                guessed.literals[index] = guess.into();
                let heading = self.with_line(Proof::new(), |_| "by choosing a witness".to_owned());
                self.prove_each(heading, vec![guessed], hypotheses, depth)
            })
        })
    }

    /// `Some(None)` if a hypothesis closes the case, and `Some(claim)` if all of it holds but that claim's opposite.
    pub(super) fn use_hypotheses(
        &mut self,
        state: &mut State<'a>,
        hypotheses: &[Hypothesis<'a>],
    ) -> Option<Option<Claim<'a>>> {
        let mut first = None;
        for (hypothesis, index) in hypotheses
            .iter()
            .rev()
            .flat_map(|hypothesis| (0..state.literals.len()).map(move |index| (hypothesis, index)))
        {
            let mut found = Found::new();
            if !matches(&hypothesis.claims[0], &state.literals[index], &mut found) {
                continue;
            }
            match self.match_rest(state, &hypothesis.claims[1..], &mut found, None) {
                Some(None) => return Some(None),
                Some(Some(claim)) if !state.literals[index].applied.contains(&claim) => {
                    first = first.or(Some((index, claim)))
                }
                _ => {}
            }
        }
        let (index, claim) = first?;
        state.literals[index].applied.push(claim.clone());
        state.literals[index].is_spent |= state.literals[index].claim.call().is_some();
        Some(Some(claim))
    }

    /// `missing` is the opposite of the one claim that may be left unmatched.
    fn match_rest(
        &mut self,
        state: &State<'a>,
        claims: &[(Claim<'a>, u64)],
        found: &mut Found<'a>,
        missing: Option<Claim<'a>>,
    ) -> Option<Option<Claim<'a>>> {
        let Some((wanted, rest)) = claims.split_first() else { return Some(missing) };
        let (mark, mut partial) = (found.len(), None);
        for literal in &state.literals {
            if !self.spend(usize::from(wanted.0.is_like(&literal.claim))) {
                return None;
            }
            if matches(wanted, literal, found) {
                match self.match_rest(state, rest, found, missing.clone()) {
                    Some(None) => return Some(None),
                    outcome => partial = partial.or(outcome),
                }
            }
            found.truncate(mark);
        }
        let value = |variable| found.iter().find(|entry| entry.0 == variable).map(|entry| entry.1.clone());
        if partial.is_some()
            || wanted.1 != 0
            || wanted.0.variables().into_iter().any(|variable| value(variable).is_none())
        {
            return partial;
        }
        let instance = wanted.0.map(|term| term.replaced(&value).unwrap_or_else(|| term.clone()));
        match instance {
            _ if self.follows(state, &instance) => self.match_rest(state, rest, found, missing),
            Claim::NotIn(..) | Claim::Differ(..) if missing.is_none() => {
                self.match_rest(state, rest, found, instance.opposite())
            }
            _ => None,
        }
    }

    /// Whether a claim about membership follows from the others of its kind, with no induction.
    fn follows(&mut self, state: &State<'a>, claim: &Claim<'a>) -> bool {
        let Some(opposite) = claim.opposite() else { return false };
        let mut trial = state.clone();
        trial.literals.retain(|literal| {
            literal.claim.call().is_none() && !matches!(literal.status, Status::Splits(_))
                || matches!(literal.claim, Claim::In(..))
        });
        trial.literals.push(opposite.into());
        let trial = connected_to(&trial, trial.literals.len() - 1, true);
        let explains = std::mem::take(&mut self.explains);
        let is_proved = self.prove(trial, &[], 0).is_some();
        self.explains = explains;
        is_proved
    }
}

fn matches<'a>((claim, inductions): &(Claim<'a>, u64), literal: &Literal<'a>, found: &mut Found<'a>) -> bool {
    literal.ancestry.inductions & inductions == *inductions
        && claim.is_like(&literal.claim)
        && claim.terms().into_iter().zip(literal.claim.terms()).all(|(own, target)| own.generalises(target, found))
}

fn connected<'a>(state: &State<'a>, index: usize) -> State<'a> {
    connected_to(state, index, false)
}

/// A claim, and after it those that share variables with it, directly or not. Leaving claims out only makes a case
/// harder to rule out.
fn connected_to<'a>(state: &State<'a>, index: usize, keeps_spent: bool) -> State<'a> {
    let mut waiting = state.literals.clone();
    let mut taken = vec![waiting.remove(index)];
    // What a `forall` says for one argument is of no more use once that call is spent.
    let is_used_up = |literal: &Literal<'a>| {
        let is_instance = matches!(&literal.claim, Claim::In(_, set) if !set.values.is_empty());
        let mut users = state.literals.iter().filter(|other| other.claim.call().is_some());
        literal.is_spent || is_instance && users.any(|call| call.is_spent && call.applied.contains(&literal.claim))
    };
    waiting.retain(|literal| keeps_spent || !is_used_up(literal));
    let (mut variables, mut next) = (FxHashSet::default(), 0);
    while next < taken.len() {
        variables.extend(taken[next..].iter().flat_map(|literal| literal.claim.variables()));
        next = taken.len();
        let is_related = |literal: &mut Literal<'a>| {
            let own = literal.claim.variables();
            own.is_empty() && literal.status == Status::Stuck || own.iter().any(|variable| variables.contains(variable))
        };
        taken.extend(waiting.extract_if(.., is_related));
    }
    State { literals: taken, ..state.clone() }
}

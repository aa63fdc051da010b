//! Spells out an inferred type: an arrow for each way through a function, and a relation for each recursive one.

use super::Prover;
use super::literal::{Claim, Reading, Set};
use super::propagate::{Ancestry, State};
use super::term::{Head, Term};
use crate::subtype::{ScopeId, Subtyping};
use crate::types::{Draft, PathId, SetForm, Ty, TypeKind};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;
use subtl_runtime::stack::deeper;

const VALUE_NAMES: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
/// Functions that make functions are described to this depth.
const MAX_NESTING: usize = 4;
/// A larger result is described by the call that gives it.
const MAX_EVALUATED_SIZE: usize = 200;

/// The same type, in forms that an annotation can spell. What is too large or too tangled for that is `Top`.
pub fn spelt_out(subtyping: &Subtyping<'_>, ty: Ty) -> Ty {
    let types = &subtyping.types;
    if !types.has_inferred_sets(ty) {
        return ty;
    }
    types.rewrite(ty, &mut |part| {
        let TypeKind::Set(SetForm::Code(_) | SetForm::Result, _) = types.kind(part) else { return None };
        // An arrow for each way through promises too much where ordinary code chooses the way.
        let is_refuted = |ty| {
            matches!(types.kind(part), TypeKind::Set(SetForm::Code(id), _) if subtyping.paths.uses_ordinary_code(id))
                && super::includes(subtyping, ScopeId::WHOLE, (part, Reading::Exact), (ty, Reading::Exact), false)
                    .is_refuted()
        };
        let mut spellings = [false, true].into_iter().filter_map(|by_relation| described(subtyping, part, by_relation));
        Some(spellings.find(|&ty| !types.has_negative_recursion(ty) && !is_refuted(ty)).unwrap_or(Ty::TOP))
    })
}

fn described(subtyping: &Subtyping<'_>, ty: Ty, by_relation: bool) -> Option<Ty> {
    let mut describer = Describer {
        prover: Prover { is_describing: true, ..Prover::new(subtyping, ScopeId::WHOLE, &[ty]) },
        draft: Draft::new(&subtyping.types),
        by_relation,
        relations: FxHashMap::default(),
        names: FxHashMap::default(),
        exclusions: Vec::new(),
        nesting: 0,
    };
    let described = describer.values_of(ty);
    (describer.prover.fuel > 0).then(|| describer.draft.finish()(described))
}

struct Describer<'p, 'a> {
    prover: Prover<'p, 'a>,
    draft: Draft<'p, 'a>,
    /// Whether a function that uses ordinary code is written as a recursive one is.
    by_relation: bool,
    relations: FxHashMap<PathId, Ty>,
    /// What each variable in scope is written as.
    names: FxHashMap<u32, Ty>,
    /// What the case in hand says that its argument's records are not. A constraint would say it of every record with
    /// those fields.
    exclusions: Vec<Claim<'a>>,
    nesting: usize,
}

/// One case, as the parts of a quantifier.
struct Case {
    bound: Vec<Ty>,
    count: usize,
    terms: Vec<Ty>,
}

impl<'a> Describer<'_, 'a> {
    fn values_of(&mut self, ty: Ty) -> Ty {
        let value = self.prover.variable();
        let state = State::new(value.clone(), vec![Claim::In(value, self.prover.closed(ty, Reading::Exact))]);
        let state = self.evaluated(&state).unwrap_or(state);
        let members =
            self.leaves(vec![state]).into_iter().map(|leaf| self.exists(&leaf, leaf.subject.clone())).collect();
        self.combined(SetForm::Union, members, Ty::BOT)
    }

    /// The same case with no call left, if evaluation alone gets there.
    fn evaluated(&mut self, state: &State<'a>) -> Option<State<'a>> {
        self.prover.is_describing = false;
        let (outcome, _) = self.prover.rationed(self.prover.fuel / 2, |prover| prover.propagate(state.clone()));
        self.prover.is_describing = true;
        outcome.ok().filter(|state| {
            state.subject.size() <= MAX_EVALUATED_SIZE && state.claims().all(|claim| claim.call().is_none())
        })
    }

    fn leaves(&mut self, states: Vec<State<'a>>) -> Vec<State<'a>> {
        let mut leaves = Vec::new();
        for state in states {
            _ = self.prover.explore::<()>(state, 0, &mut |_, leaf| {
                leaves.push(leaf.clone());
                ControlFlow::Continue(())
            });
        }
        leaves.into_iter().filter_map(|leaf| self.without_ordinary_calls(leaf)).collect()
    }

    /// One call, whose subject is the argument, the result and the function.
    fn call(&mut self, function: &Term<'a>) -> State<'a> {
        let (argument, result) = (self.prover.variable(), self.prover.variable());
        let subject = Term::new(Head::Tuple(3), vec![argument.clone(), result.clone(), function.clone()]);
        State::new(subject, vec![Claim::Gives(function.clone(), argument, result)])
    }

    /// A case for each way through one call.
    fn runs(&mut self, function: &Term<'a>) -> Vec<State<'a>> {
        let call = self.call(function);
        let cases = self.prover.unfolded(&call, 0, Ancestry::default());
        self.leaves(cases)
    }

    fn function(&mut self, function: &Term<'a>) -> Ty {
        let any = self.prover.types().arrow(Ty::BOT, Ty::TOP);
        let Some((id, _)) = function.code().filter(|_| self.nesting < MAX_NESTING) else { return any };
        self.nesting += 1;
        let is_related =
            self.prover.is_recursive(id) || self.by_relation && self.prover.subtyping.paths.uses_ordinary_code(id);
        let runs = if is_related { vec![self.call(function)] } else { self.runs(function) };
        let arrows = runs.iter().map(|run| self.arrow(function, run)).collect();
        self.nesting -= 1;
        self.combined(SetForm::Intersection, arrows, any)
    }

    fn arrow(&mut self, function: &Term<'a>, run: &State<'a>) -> Ty {
        // The run may have learnt more of what the function captured, which already has names.
        let (mut learnt, outer) = (Vec::new(), self.names.clone());
        function.generalises(&run.subject.parts()[2], &mut learnt);
        let (mut terms, mut named) = (run.subject.parts()[..2].to_vec(), Vec::new());
        for (name, term) in learnt.into_iter().filter_map(|(variable, term)| Some((*outer.get(&variable)?, term))) {
            match unknown_in(&term) {
                Some(variable) => _ = self.names.insert(variable, name),
                None => {
                    named.push(name);
                    terms.push(term);
                }
            }
        }
        let Case { mut bound, count, terms } = self.case(run, &terms);
        self.names = outer;
        bound.extend(named.into_iter().zip(&terms[2..]).flat_map(|(name, &form)| [name, form]));
        let mut result = terms[1];
        // Ordinary code may give another value each time, so the relation does not settle the result.
        if let [Claim::Gives(function, ..)] = run.claims().collect::<Vec<_>>()[..]
            && function.code().is_some_and(|(id, _)| self.prover.subtyping.paths.uses_ordinary_code(id))
            && let [_, own, pair, relation] = bound[..]
        {
            result = self.set(SetForm::Exists(1), &[own, pair, relation, own]);
        }
        bound.push(self.draft.make(TypeKind::Arrow(terms[0], result)));
        if bound.len() == 1 { bound[0] } else { self.set(SetForm::Forall(count), &bound) }
    }

    fn exists(&mut self, leaf: &State<'a>, value: Term<'a>) -> Ty {
        let Case { mut bound, count, terms } = self.case(leaf, &[value]);
        bound.push(terms[0]);
        if bound.len() == 1 { terms[0] } else { self.set(SetForm::Exists(count), &bound) }
    }

    /// The pairs of argument and result, after what the function captured.
    fn relation(&mut self, id: PathId) -> Ty {
        if let Some(&known) = self.relations.get(&id) {
            return known;
        }
        let node = self.draft.reserve();
        self.relations.insert(id, node);
        let outer = std::mem::take(&mut self.names);
        let captured = self.prover.subtyping.paths.get(id).map_or(0, |function| function.captures.len());
        let function = Term::function(id, (0..captured).map(|_| self.prover.variable()).collect());
        let row = |run: &State<'a>| row_of(&run.subject.parts()[2], &run.subject.parts()[0], &run.subject.parts()[1]);
        let arms: Vec<_> = self.runs(&function).iter().map(|run| deeper(|| self.exists(run, row(run)))).collect();
        self.names = outer;
        let arms = if arms.is_empty() { vec![Ty::BOT] } else { arms };
        self.draft.define(node, TypeKind::Set(SetForm::Union, self.prover.types().arena.alloc_slice_copy(&arms)));
        node
    }

    /// A variable that stands in one place only is written as the set of its values, but not in a constraint, which
    /// would then have to hold of them all.
    fn case(&mut self, state: &State<'a>, terms: &[Term<'a>]) -> Case {
        let (mut claims, outer) = (Vec::from_iter(state.claims().cloned()), self.names.clone());
        let is_exclusion = |claim: &mut Claim<'a>| matches!(claim, Claim::NotIn(term, _) if term.head() == Some(Head::Record) && holds(&terms[0], term));
        let mark = self.exclusions.len();
        self.exclusions.extend(claims.extract_if(.., is_exclusion));
        let subject = |claim: &Claim<'a>| match claim {
            Claim::In(term, _) | Claim::NotIn(term, _) => {
                unknown_in(term).filter(|variable| !outer.contains_key(variable))
            }
            _ => None,
        };
        let mut places = Vec::new();
        let others = claims.iter().filter(|claim| subject(claim).is_none()).flat_map(Claim::terms);
        terms.iter().chain(others.clone()).chain(others).for_each(|term| places_in(term, &mut places));
        let (mut bound, mut constraints) = (Vec::new(), Vec::new());
        let is_name = |ty: &&Ty| matches!(self.draft.kind(**ty), TypeKind::Set(SetForm::Variable(_), _));
        let named = outer.values().filter(is_name).collect::<rustc_hash::FxHashSet<_>>().len();
        for &(variable, ty) in &places {
            if self.names.contains_key(&variable) {
                continue;
            }
            let own = claims.iter().filter(|claim| subject(claim) == Some(variable));
            let values = own.fold(ty, |values, claim| self.restricted(values, claim));
            let is_shared = places.iter().filter(|place| place.0 == variable).count() > 1;
            let name = if is_shared { self.new_name(named + bound.len()) } else { values };
            bound.extend(is_shared.then_some(name));
            constraints.extend((is_shared && values != Ty::TOP).then_some([name, values]));
            self.names.insert(variable, name);
        }
        for claim in claims.iter().filter(|claim| subject(claim).is_none()) {
            constraints.extend(self.constraint(claim));
        }
        let (count, terms) = (bound.len(), terms.iter().map(|term| self.ty(term)).collect());
        self.names = outer;
        self.exclusions.truncate(mark);
        bound.extend(constraints.as_flattened());
        Case { bound, count, terms }
    }

    /// A call of a function whose arrow is known becomes what the arrow says of its argument and result. `None` if the
    /// argument cannot fit.
    fn without_ordinary_calls(&mut self, state: State<'a>) -> Option<State<'a>> {
        let types = self.prover.types();
        let arrow_of = |function: &Term<'a>| {
            state.claims().find_map(|claim| match claim {
                Claim::In(term, set)
                    if term == function
                        && let TypeKind::Arrow(takes, gives) = types.kind(set.ty) =>
                {
                    Some((set, takes, gives))
                }
                _ => None,
            })
        };
        let rewritten = state.claims().flat_map(|claim| match claim {
            Claim::Gives(function, argument, result) if let Some((set, takes, gives)) = arrow_of(function) => {
                let domain = self.prover.part(&Set { reading: set.reading.flipped(), ..set.clone() }, takes);
                vec![Claim::In(argument.clone(), domain), Claim::In(result.clone(), self.prover.part(set, gives))]
            }
            _ => vec![claim.clone()],
        });
        let rewritten = State::new(state.subject.clone(), rewritten.collect());
        self.prover.propagate(rewritten).ok()
    }

    fn restricted(&mut self, values: Ty, claim: &Claim<'a>) -> Ty {
        match claim {
            Claim::In(_, set) if values == Ty::TOP => self.written(set),
            Claim::In(_, set) => self.set(SetForm::Intersection, &[values, self.written(set)]),
            Claim::NotIn(_, set) if set.values.is_empty() => {
                self.set(SetForm::Difference, &[values, self.written(set)])
            }
            _ => values,
        }
    }

    fn constraint(&mut self, claim: &Claim<'a>) -> Option<[Ty; 2]> {
        Some(match claim {
            Claim::In(term, _) | Claim::NotIn(term, _) => [self.ty(term), self.restricted(Ty::TOP, claim)],
            Claim::Gives(function, argument, result) => match function.code() {
                Some((id, _)) => [self.ty(&row_of(function, argument, result)), self.relation(id)],
                None => {
                    let arrow = TypeKind::Arrow(self.ty(argument), self.ty(result));
                    [self.ty(function), self.draft.make(arrow)]
                }
            },
            _ => return None,
        })
    }

    /// One whose variables have values is too particular to spell, and stands as `Top`.
    fn written(&self, set: &Set<'a>) -> Ty {
        if set.values.is_empty() { spelt_out(self.prover.subtyping, set.ty) } else { Ty::TOP }
    }

    fn ty(&mut self, term: &Term<'a>) -> Ty {
        if let Some(variable) = unknown_in(term) {
            return self.names.get(&variable).copied().unwrap_or(Ty::TOP);
        }
        if !self.prover.spend(1) {
            return Ty::TOP;
        }
        let arena = self.prover.types().arena;
        let kind = deeper(|| match term.head() {
            Some(Head::Tag(name)) => TypeKind::Variant(arena.alloc_slice_copy(&[(name, self.ty(&term.parts()[0]))])),
            Some(Head::Bool(truth)) => TypeKind::Set(SetForm::Bool(truth), &[]),
            Some(Head::Record) => {
                let fields = self
                    .prover
                    .fields
                    .clone()
                    .into_iter()
                    .zip(term.parts())
                    .filter(|(_, slot)| slot.head() == Some(Head::Present));
                TypeKind::Record(
                    arena.alloc_slice_copy(&Vec::from_iter(
                        fields.map(|(name, slot)| (name, self.ty(&slot.parts()[0]))),
                    )),
                )
            }
            Some(Head::Function) => {
                let described = self.function(term);
                self.draft.kind(described)
            }
            _ => {
                TypeKind::Tuple(arena.alloc_slice_copy(&Vec::from_iter(term.parts().iter().map(|part| self.ty(part)))))
            }
        });
        let (whole, own) =
            (self.draft.make(kind), self.exclusions.iter().filter(|claim| claim.subject() == Some(term)));
        Vec::from_iter(own.cloned()).iter().fold(whole, |values, claim| self.restricted(values, claim))
    }

    fn new_name(&self, index: usize) -> Ty {
        let (types, letter, round) =
            (self.prover.types(), VALUE_NAMES[index % VALUE_NAMES.len()], index / VALUE_NAMES.len());
        types.new_variable(if round == 0 { letter } else { types.arena.alloc_str(&format!("{letter}{round}")) })
    }

    fn set(&mut self, form: SetForm, parts: &[Ty]) -> Ty {
        self.draft.make(TypeKind::Set(form, self.prover.types().arena.alloc_slice_copy(parts)))
    }

    fn combined(&mut self, form: SetForm, mut parts: Vec<Ty>, none: Ty) -> Ty {
        let mut seen = rustc_hash::FxHashSet::default();
        parts.retain(|&part| seen.insert(part));
        if parts.len() > 1 { self.set(form, &parts) } else { parts.pop().unwrap_or(none) }
    }
}

/// One call, as a member of its function's relation.
fn row_of<'a>(function: &Term<'a>, argument: &Term<'a>, result: &Term<'a>) -> Term<'a> {
    let captures = function.code().map_or(&[][..], |code| code.1);
    let parts = Vec::from_iter(captures.iter().chain([argument, result]).cloned());
    Term::new(Head::Tuple(parts.len()), parts)
}

fn holds<'a>(whole: &Term<'a>, part: &Term<'a>) -> bool {
    whole == part || deeper(|| whole.parts().iter().any(|inner| holds(inner, part)))
}

/// The variable that says which value a term is, if nothing else of it can be written.
fn unknown_in(term: &Term<'_>) -> Option<u32> {
    match (term, term.head(), term.parts()) {
        (Term::Variable(variable), ..) | (_, Some(Head::Opaque(_) | Head::Function), [Term::Variable(variable)]) => {
            Some(*variable)
        }
        _ => None,
    }
}

/// Each occurrence of a variable, with the type that its place gives it.
fn places_in(term: &Term<'_>, places: &mut Vec<(u32, Ty)>) {
    match (unknown_in(term), term.head()) {
        (Some(variable), Some(Head::Opaque(ty))) => places.push((variable, ty)),
        (Some(variable), _) => places.push((variable, Ty::TOP)),
        (_, Some(Head::Record)) => term
            .parts()
            .iter()
            .filter(|slot| slot.head() == Some(Head::Present))
            .for_each(|slot| places_in(slot, places)),
        // What a function captures may be used any number of times.
        (_, Some(Head::Code(_))) => term.parts().iter().chain(term.parts()).for_each(|part| places_in(part, places)),
        _ => deeper(|| term.parts().iter().for_each(|part| places_in(part, places))),
    }
}

//! `exists` and `forall`. Where a value for a variable must be chosen, matching the body against the term chooses it.

use super::Prover;
use super::literal::{Cases, Claim, Set, is_container};
use super::membership::holds;
use super::propagate::State;
use super::term::{Head, Term};
use crate::types::{Quantifier, SetForm, Ty, TypeKind, lookup};
use rustc_hash::FxHashSet;
use subtl_runtime::stack::deeper;

/// What matching a type against a term shows.
enum Obstacle {
    /// The term is not in the type, whatever the variables are.
    Clash,
    /// A variable's place lies in a part of the term that is not yet known.
    Unknown,
}

type Found<'a> = Vec<(Ty, Term<'a>)>;

impl<'a> Prover<'_, 'a> {
    /// The constraints, and a claim about the body, with new unknowns for the variables.
    pub(super) fn with_unknown_witnesses(
        &mut self,
        set: &Set<'a>,
        claim: impl Fn(Set<'a>) -> Claim<'a>,
    ) -> Option<Vec<Claim<'a>>> {
        let types = self.types();
        let quantifier = types.kind(set.ty).as_quantifier()?;
        let (for_types, for_values): (Vec<Ty>, Vec<Ty>) =
            quantifier.variables.iter().partition(|&&variable| types.is_type_variable(variable));
        let inner = set.with(Vec::from_iter(for_values.into_iter().map(|variable| (variable, self.variable()))));
        let renamed: Vec<_> = for_types.into_iter().map(|variable| (variable, self.renamed(variable))).collect();
        let mut claims = Vec::new();
        for &[lower, upper] in quantifier.constraints {
            let (lower, upper) = (self.instance(&inner, lower, &renamed), self.instance(&inner, upper, &renamed));
            claims.push(match self.only_member(&lower, &upper) {
                Some(value) => Claim::In(value, upper),
                None => Claim::Within(lower, upper),
            });
        }
        claims.insert(0, claim(self.instance(&inner, quantifier.body, &renamed)));
        Some(claims)
    }

    fn renamed(&self, variable: Ty) -> Ty {
        match self.types().kind(variable) {
            TypeKind::Set(SetForm::Variable(id), _) => self.types().new_variable(self.types().param(id).name),
            _ => variable,
        }
    }

    fn instance(&mut self, inner: &Set<'a>, ty: Ty, replaced: &[(Ty, Ty)]) -> Set<'a> {
        self.spend(20 * replaced.len());
        let ty = replaced
            .iter()
            .fold(ty, |ty, &(variable, replacement)| self.types().with_variable_replaced(ty, variable, replacement));
        self.part(inner, ty)
    }

    /// A value that is in `upper` just if all of `lower` is.
    fn only_member(&mut self, lower: &Set<'a>, upper: &Set<'a>) -> Option<Term<'a>> {
        self.single_value(lower, lower.ty).filter(|_| self.ignores_other_fields(lower.ty, upper.ty))
    }

    /// Whether `upper` cannot tell apart records of `lower` that differ only in fields which `lower` does not name.
    fn ignores_other_fields(&self, lower: Ty, upper: Ty) -> bool {
        use TypeKind::{Record, Tuple, Variant};
        let types = self.types();
        let (mut seen, mut pending) = (FxHashSet::default(), vec![(lower, upper)]);
        while let Some((lower, upper)) = pending.pop() {
            if !seen.insert((lower, upper)) || types.find(lower, |kind| matches!(kind, Record(_))).is_none() {
                continue;
            }
            match (types.kind(lower), types.kind(upper)) {
                (Record(own), Record(row)) if row.iter().any(|field| lookup(own, field.0).is_none()) => return false,
                (Record(own), Record(row)) | (Variant(own), Variant(row)) => {
                    pending.extend(own.iter().filter_map(|&(name, ty)| Some((ty, lookup(row, name)?.1))))
                }
                (Tuple(own), Tuple(parts)) => pending.extend(own.iter().copied().zip(parts.iter().copied())),
                (_, TypeKind::Set(SetForm::Exists(_), [.., body])) => pending.push((lower, *body)),
                (
                    _,
                    TypeKind::Set(
                        SetForm::Union | SetForm::Intersection | SetForm::Difference | SetForm::Bool(_),
                        parts,
                    ),
                ) => pending.extend(parts.iter().map(|&part| (lower, part))),
                (_, TypeKind::Set(..) | TypeKind::Param(_)) => return false,
                _ => {}
            }
        }
        true
    }

    /// The one value of a type that is made of variables and constructors, where records have no other fields.
    fn single_value(&mut self, set: &Set<'a>, ty: Ty) -> Option<Term<'a>> {
        let (head, parts) = match self.types().kind(ty) {
            _ if self.types().is_recursive(ty) => return None,
            TypeKind::Set(SetForm::Variable(_), _) => return set.value_of(ty).cloned(),
            TypeKind::Set(SetForm::Bool(truth), _) => (Head::Bool(truth), Vec::new()),
            TypeKind::Tuple(parts) => (Head::Tuple(parts.len()), parts.to_vec()),
            TypeKind::Variant(&[(name, payload)]) => (Head::Tag(name), vec![payload]),
            TypeKind::Record(row) => {
                let fields = self.fields.clone();
                let slot = |name| match lookup(row, name) {
                    Some((_, ty)) => Some(Term::new(Head::Present, vec![deeper(|| self.single_value(set, ty))?])),
                    None => Some(Term::new(Head::Absent, Vec::new())),
                };
                let slots = fields.into_iter().map(slot).collect::<Option<_>>()?;
                return Some(self.record_of(slots, false));
            }
            _ => return None,
        };
        Some(Term::new(
            head,
            parts.into_iter().map(|part| deeper(|| self.single_value(set, part))).collect::<Option<_>>()?,
        ))
    }

    /// A term is outside `exists` if, for the witnesses that its form dictates, a constraint or the body fails.
    pub(super) fn without_witness(&mut self, term: &Term<'a>, set: &Set<'a>) -> Option<Cases<'a>> {
        let types = self.types();
        let TypeKind::Set(form, [bound @ .., body]) = types.kind(set.ty) else { return None };
        if let TypeKind::Set(SetForm::Union, members) = types.kind(*body) {
            let each =
                members.iter().map(|&member| Set { ty: types.set(form, &[bound, &[member]].concat()), ..set.clone() });
            return Some(vec![each.map(|member| Claim::NotIn(term.clone(), member)).collect()]);
        }
        let quantifier = types.kind(set.ty).as_quantifier()?;
        let found = match self.witnesses(quantifier.variables, quantifier.body, term, set) {
            Ok(found) => found,
            Err(Obstacle::Clash) => return Some(holds(true)),
            Err(Obstacle::Unknown) => return None,
        };
        if self.missing_witness(&quantifier, &found).is_some() {
            return None;
        }
        let mut cases = self.instantiated(&quantifier, set, found, &[], |body| Claim::NotIn(term.clone(), body));
        if quantifier.variables.iter().any(|&variable| types.is_type_variable(variable)) {
            cases.iter_mut().for_each(|case| case.push(Claim::Inexact));
        }
        Some(cases)
    }

    /// Whether a term is outside `exists` as soon as one of its variables is a tag that nothing mentions.
    pub(super) fn is_blocked(&mut self, term: &Term<'a>, set: &Set<'a>) -> bool {
        let quantifier = self
            .types()
            .kind(set.ty)
            .as_quantifier()
            .filter(|_| matches!(self.types().kind(set.ty), TypeKind::Set(SetForm::Exists(_), _)));
        quantifier.is_some_and(|quantifier| {
            matches!(self.witnesses(quantifier.variables, quantifier.body, term, set), Err(Obstacle::Unknown))
        })
    }

    fn missing_witness(&self, quantifier: &Quantifier<'a>, found: &Found<'a>) -> Option<Ty> {
        let is_missing =
            |&variable: &Ty| !self.types().is_type_variable(variable) && found.iter().all(|entry| entry.0 != variable);
        quantifier.variables.iter().copied().find(is_missing)
    }

    /// If only a witness is lacking: the same claim with each of some likely ones.
    pub(super) fn guessed_witnesses(&mut self, state: &State<'a>, term: &Term<'a>, set: &Set<'a>) -> Vec<Claim<'a>> {
        let Some(quantifier) = self.types().kind(set.ty).as_quantifier() else { return Vec::new() };
        let found = self.witnesses(quantifier.variables, quantifier.body, term, set).ok();
        let Some(missing) = found.and_then(|found| self.missing_witness(&quantifier, &found)) else {
            return Vec::new();
        };
        let mut guesses: Vec<Term<'a>> = Vec::new();
        for known in state.literals.iter().flat_map(|literal| literal.claim.terms()) {
            let parts =
                if let Some(Head::Tuple(_)) = known.head() { known.parts() } else { std::slice::from_ref(known) };
            guesses.extend(parts.iter().filter(|part| part.head() != Some(Head::Function)).cloned());
        }
        guesses.retain(|guess| guess != term);
        let plain = guesses.clone();
        for part in self.types().reachable(set.ty, |_| false) {
            match self.types().kind(part) {
                TypeKind::Variant(&[(name, Ty::UNIT)]) => {
                    guesses.push(Term::new(Head::Tag(name), vec![Term::new(Head::Tuple(0), Vec::new())]))
                }
                TypeKind::Variant(&[(name, payload)]) if self.types().is_set(payload) => {
                    guesses.extend(plain.iter().map(|guess| Term::new(Head::Tag(name), vec![guess.clone()])));
                }
                _ => {}
            }
        }
        let mut seen = FxHashSet::default();
        guesses.retain(|guess| seen.insert(guess.clone()));
        guesses.into_iter().map(|guess| Claim::NotIn(term.clone(), set.with([(missing, guess)]))).collect()
    }

    /// What `forall` says of a function, for the variables that a call's argument dictates, or else the type that is
    /// wanted of its result.
    pub(super) fn for_call(&mut self, state: &State<'a>, set: &Set<'a>, call: &Claim<'a>) -> Option<Cases<'a>> {
        let (function, argument) = call.call()?;
        let quantifier = self.types().kind(set.ty).as_quantifier()?;
        let mut body = quantifier.body;
        while let Some(inner) = self.types().kind(body).as_quantifier().filter(|_| !self.types().is_recursive(body)) {
            body = inner.body;
        }
        let arrows = if let TypeKind::Set(SetForm::Intersection, parts) = self.types().kind(body) {
            parts.to_vec()
        } else {
            vec![body]
        };
        let (domain, range, found) = arrows.into_iter().find_map(|arrow| {
            let TypeKind::Arrow(domain, range) = self.types().kind(arrow) else { return None };
            Some((domain, range, self.witnesses(quantifier.variables, domain, argument, set).ok()?))
        })?;
        let mut guessed = Vec::new();
        self.guess_types(state, domain, argument, quantifier.variables, &mut guessed);
        let is_free = |&(variable, _): &(Ty, Term<'a>)| guessed.iter().all(|guess| guess.0 != variable);
        let found: Found<'a> = found.into_iter().filter(is_free).collect();
        if self.missing_witness(&quantifier, &found).is_some() {
            return None;
        }
        let wanted = state.claims().filter_map(|claim| match (claim, call) {
            (Claim::NotIn(term, set), Claim::Gives(_, _, result)) if term == result && set.values.is_empty() => {
                Some((range, set.ty))
            }
            _ => None,
        });
        let is_open = |&variable: &Ty| found.iter().all(|entry| entry.0 != variable);
        let open = Vec::from_iter(quantifier.variables.iter().copied().filter(is_open));
        self.match_types(wanted.collect(), &open, &mut guessed);
        Some(self.instantiated(&quantifier, set, found, &guessed, |body| Claim::In(function.clone(), body)))
    }

    /// A case for each constraint's failing, and one for a claim about the body. A type variable that has neither a
    /// value nor a guess is as large as its bound allows.
    fn instantiated(
        &mut self,
        quantifier: &Quantifier<'a>,
        set: &Set<'a>,
        found: Found<'a>,
        guessed: &[(Ty, Ty)],
        claim: impl Fn(Set<'a>) -> Claim<'a>,
    ) -> Cases<'a> {
        let unfound = quantifier.variables.iter().filter(|&&variable| found.iter().all(|entry| entry.0 != variable));
        let is_closed = |ty| !self.types().free_variables(ty).iter().any(|free| quantifier.variables.contains(free));
        let bound = |variable| {
            let own = quantifier.constraints.iter().find(|&&[lower, upper]| lower == variable && is_closed(upper));
            own.map_or(Ty::TOP, |constraint| constraint[1])
        };
        let replaced: Vec<_> =
            guessed.iter().copied().chain(unfound.map(|&variable| (variable, bound(variable)))).collect();
        let inner = set.with(found);
        let mut cases = vec![vec![claim(self.instance(&inner, quantifier.body, &replaced))]];
        for &[lower, upper] in quantifier.constraints {
            let (lower, upper) = (self.instance(&inner, lower, &replaced), self.instance(&inner, upper, &replaced));
            cases.push(match (self.only_member(&lower, &upper), self.variable()) {
                (Some(value), _) => vec![Claim::NotIn(value, upper)],
                (None, value) => vec![Claim::In(value.clone(), lower), Claim::NotIn(value, upper)],
            });
        }
        cases
    }

    fn witnesses(&mut self, variables: &[Ty], ty: Ty, term: &Term<'a>, set: &Set<'a>) -> Result<Found<'a>, Obstacle> {
        let mut found: Found<'a> = set.values.iter().filter(|entry| variables.contains(&entry.0)).cloned().collect();
        self.match_type(variables, ty, term, &mut found)?;
        found.retain(|&(variable, _)| !self.types().is_type_variable(variable) || !self.holds_several(ty, variable));
        Ok(found)
    }

    /// Whether a value of `ty` can hold more than one value of the variable.
    fn holds_several(&self, ty: Ty, variable: Ty) -> bool {
        let types = self.types();
        let reached = |ty| types.reachable(ty, |part| matches!(types.kind(part), TypeKind::Arrow(..)));
        reached(ty).into_iter().any(|part| {
            let holders = types.kind(part).parts().into_iter().filter(|&inner| reached(inner).contains(&variable));
            match types.kind(part) {
                TypeKind::Tuple(_) | TypeKind::Record(_) => holders.count() > 1,
                kind => is_container(kind) && holders.count() > 0,
            }
        })
    }

    fn match_type(&mut self, variables: &[Ty], ty: Ty, term: &Term<'a>, found: &mut Found<'a>) -> Result<(), Obstacle> {
        let types = self.types();
        let is_open = !types.is_recursive(ty)
            && self
                .free_variables
                .entry(ty)
                .or_insert_with(|| types.free_variables(ty))
                .iter()
                .any(|free| variables.contains(free));
        let pairs: Vec<(Ty, &Term<'a>)> = match (types.kind(ty), term.head()) {
            _ if variables.contains(&ty) => {
                found.extend(found.iter().all(|entry| entry.0 != ty).then(|| (ty, term.clone())));
                return Ok(());
            }
            (TypeKind::Tuple(parts), Some(Head::Tuple(count))) if parts.len() == count => {
                parts.iter().copied().zip(term.parts()).collect()
            }
            (TypeKind::Variant(row), Some(Head::Tag(name))) => {
                vec![(lookup(row, name).ok_or(Obstacle::Clash)?.1, &term.parts()[0])]
            }
            (TypeKind::Record(row), Some(Head::Record)) => {
                let slots =
                    self.fields.iter().zip(term.parts()).filter_map(|(name, slot)| Some((lookup(row, name)?.1, slot)));
                let value = |(ty, slot): (Ty, &'_ Term<'a>)| match slot.head() {
                    Some(Head::Present) => Ok(ty),
                    Some(_) => Err(Obstacle::Clash),
                    None => Err(Obstacle::Unknown),
                };
                slots.map(|pair| Ok((value(pair)?, &pair.1.parts()[0]))).collect::<Result<_, _>>()?
            }
            (TypeKind::Tuple(_) | TypeKind::Variant(_) | TypeKind::Record(_), Some(_)) => return Err(Obstacle::Clash),
            (TypeKind::Tuple(_) | TypeKind::Variant(_) | TypeKind::Record(_), None) if is_open => {
                return Err(Obstacle::Unknown);
            }
            (TypeKind::Set(SetForm::Intersection, parts), _) if is_open => {
                parts.iter().map(|&part| (part, term)).collect()
            }
            (TypeKind::Set(SetForm::Difference, &[whole, _]), _) if is_open => vec![(whole, term)],
            _ => Vec::new(),
        };
        let mut outcome = Ok(());
        for (part, term) in pairs.into_iter().filter(|pair| !types.is_recursive(pair.0)) {
            match deeper(|| self.match_type(variables, part, term, found)) {
                Err(Obstacle::Clash) => return Err(Obstacle::Clash),
                Err(unknown) => outcome = Err(unknown),
                Ok(()) => {}
            }
        }
        outcome
    }

    /// Where a type variable stands inside a recursive type or an arrow, takes it from the type that the argument is
    /// known to have there.
    fn guess_types(
        &self,
        state: &State<'a>,
        domain: Ty,
        argument: &Term<'a>,
        variables: &[Ty],
        guessed: &mut Vec<(Ty, Ty)>,
    ) {
        let types = self.types();
        if let (TypeKind::Tuple(parts), Some(Head::Tuple(_))) = (types.kind(domain), argument.head()) {
            return parts
                .iter()
                .zip(argument.parts())
                .for_each(|(&part, term)| self.guess_types(state, part, term, variables, guessed));
        }
        let known = state.literals.iter().filter_map(|literal| match &literal.claim {
            Claim::In(term, set) if term == argument && set.values.is_empty() && !variables.contains(&domain) => {
                Some((domain, set.ty))
            }
            _ => None,
        });
        let own = match argument.head() {
            Some(Head::Opaque(ty)) if !variables.contains(&domain) => Some((domain, ty)),
            _ => None,
        };
        self.match_types(known.chain(own).collect(), variables, guessed);
    }

    /// Each pair is a type with variables, and one that it should be like.
    fn match_types(&self, mut pending: Vec<(Ty, Ty)>, variables: &[Ty], guessed: &mut Vec<(Ty, Ty)>) {
        let (types, mut seen) = (self.types(), FxHashSet::default());
        while let Some((open, known)) = pending.pop() {
            if variables.contains(&open)
                && types.is_type_variable(open)
                && guessed.iter().all(|guess| guess.0 != open)
                && types.free_variables(known).iter().all(|&free| types.is_type_variable(free))
            {
                guessed.push((open, known));
            } else if seen.insert((open, known)) && types.kind(open).same_former(types.kind(known)) {
                pending.extend(types.kind(open).parts().into_iter().zip(types.kind(known).parts()));
            }
        }
    }
}

//! The runs of path functions: a case for each path, which excludes the patterns before it.

use super::Prover;
use super::function::{Clause, PathFunction, Template};
use super::literal::{Cases, Claim, Reading};
use super::membership::holds;
use super::term::{Head, Term};
use crate::types::PathId;
use rustc_hash::FxHashMap;
use subtl_runtime::stack::deeper;

type Values<'a> = FxHashMap<usize, Term<'a>>;

impl<'a> Prover<'_, 'a> {
    pub(super) fn gives(&mut self, callee: &Term<'a>, argument: &Term<'a>, result: &Term<'a>) -> Option<Cases<'a>> {
        match callee.head() {
            Some(Head::Function) => {}
            Some(_) => return Some(holds(false)),
            None => {
                let is_function = Claim::Equal(callee.clone(), Term::new(Head::Function, vec![self.variable()]));
                return Some(vec![vec![is_function, Claim::Gives(callee.clone(), argument.clone(), result.clone())]]);
            }
        }
        let (id, captures) = callee.code()?;
        let function = self.subtyping.paths.get(id)?;
        let case = |index| {
            let (mut claims, mut values) = self.entered(&function, index, captures, argument)?;
            let Clause { calls, result: own, .. } = &function.clauses[index];
            claims.push(Claim::Equal(result.clone(), self.value(own, &mut values, false)));
            (0..=calls.len())
                .for_each(|before| claims.extend(self.ordinary(&function.clauses[index], before, &mut values)));
            for call in calls {
                let [function, argument, result] = self.call(call, &mut values);
                claims.push(Claim::Gives(function, argument, result));
            }
            Some(claims)
        };
        Some((0..function.clauses.len()).filter_map(case).collect())
    }

    pub(super) fn fails(&mut self, callee: &Term<'a>, argument: &Term<'a>) -> Option<Cases<'a>> {
        if callee.head()? != Head::Function {
            return Some(holds(true));
        }
        let (id, captures) = callee.code()?;
        let function = self.subtyping.paths.get(id)?;
        let mut cases = vec![self.unmatched(&function.clauses, argument)];
        for (index, clause) in function.clauses.iter().enumerate().filter(|(_, clause)| !clause.calls.is_empty()) {
            let Some((mut claims, mut values)) = self.entered(&function, index, captures, argument) else { continue };
            for (before, call) in clause.calls.iter().enumerate() {
                claims.extend(self.ordinary(clause, before, &mut values));
                let [function, argument, result] = self.call(call, &mut values);
                cases.push([&claims[..], &[Claim::Fails(function.clone(), argument.clone())]].concat());
                claims.push(Claim::Gives(function, argument, result));
            }
        }
        Some(cases)
    }

    /// What holds once a path is chosen. `None` if its pattern plainly does not match.
    fn entered(
        &mut self,
        function: &PathFunction<'a>,
        index: usize,
        captures: &[Term<'a>],
        argument: &Term<'a>,
    ) -> Option<(Vec<Claim<'a>>, Values<'a>)> {
        let clause = &function.clauses[index];
        let mut values = function.captures.iter().copied().zip(captures.iter().cloned()).collect();
        let pattern = self.value(&clause.pattern, &mut values, true);
        if clash(&pattern, argument) {
            return None;
        }
        let mut claims = self.unmatched(&function.clauses[..index], &pattern);
        claims.insert(0, Claim::Equal(pattern, argument.clone()));
        Some((claims, values))
    }

    /// What is known of the ordinary values that come after this many calls. One that is never reached says nothing.
    fn ordinary(&mut self, clause: &Clause<'a>, calls: usize, values: &mut Values<'a>) -> Vec<Claim<'a>> {
        let claim = |&(variable, ty, _): &_| {
            Claim::In(self.value(&Template::Variable(variable), values, false), self.closed(ty, Reading::Entering))
        };
        clause.ordinary.iter().filter(|value| value.2 == calls).map(claim).collect()
    }

    fn unmatched(&mut self, clauses: &[Clause<'a>], argument: &Term<'a>) -> Vec<Claim<'a>> {
        self.spend(clauses.len() / 8);
        let may_match = |clause: &&Clause<'a>| !matches!((&clause.pattern, argument.head()), (Template::Tag(own, _), Some(Head::Tag(other))) if *own != other);
        let patterns: Vec<_> =
            clauses.iter().filter(may_match).map(|clause| clause.pattern.as_type(self.types())).collect();
        patterns
            .into_iter()
            .map(|pattern| Claim::NotIn(argument.clone(), self.closed(pattern, Reading::Exact)))
            .collect()
    }

    fn call(&mut self, call: &super::Call<'a>, values: &mut Values<'a>) -> [Term<'a>; 3] {
        [&call.function, &call.argument, &Template::Variable(call.result)]
            .map(|template| self.value(template, values, false))
    }

    fn value(&mut self, template: &Template<'a>, values: &mut Values<'a>, is_pattern: bool) -> Term<'a> {
        let mut part = |prover: &mut Self, part: &Template<'a>| deeper(|| prover.value(part, values, is_pattern));
        match template {
            Template::Variable(variable) => values.entry(*variable).or_insert_with(|| self.variable()).clone(),
            Template::Named(variable, inner) => {
                let value = part(self, inner);
                values.entry(*variable).or_insert(value).clone()
            }
            Template::Wildcard => self.variable(),
            Template::Tag(name, payload) => Term::new(Head::Tag(name), vec![part(self, payload)]),
            Template::Tuple(parts) => {
                Term::new(Head::Tuple(parts.len()), parts.iter().map(|own| part(self, own)).collect())
            }
            Template::Bool(truth) => Term::new(Head::Bool(*truth), Vec::new()),
            Template::Record(fields) => {
                let slots =
                    self.fields.clone().into_iter().map(|name| match fields.iter().find(|field| field.0 == name) {
                        Some((_, field)) => Term::new(Head::Present, vec![part(self, field)]),
                        None if is_pattern => self.variable(),
                        None => Term::new(Head::Absent, Vec::new()),
                    });
                let slots = slots.collect();
                self.record_of(slots, is_pattern)
            }
            Template::Function(id) => {
                let captures =
                    self.subtyping.paths.get(*id).map(|function| function.captures.clone()).unwrap_or_default();
                Term::function(
                    *id,
                    captures.into_iter().map(|variable| part(self, &Template::Variable(variable))).collect(),
                )
            }
        }
    }

    /// Whether a function's own text leads back to it.
    pub(super) fn is_recursive(&mut self, id: PathId) -> bool {
        let paths = &self.subtyping.paths;
        let is_spelt_in_place = |function: &PathFunction<'a>| {
            function.is_match || function.clauses.iter().all(|clause| clause.calls.is_empty())
        };
        if self.is_describing && paths.get(id).is_some_and(|function| is_spelt_in_place(&function)) {
            return false;
        }
        *self.recursive.entry(id).or_insert_with(|| paths.reached_from(id).contains(&id))
    }
}

fn clash<'a>(left: &Term<'a>, right: &Term<'a>) -> bool {
    let are_known = left.head().is_some() && right.head().is_some();
    are_known
        && (left.head() != right.head()
            || deeper(|| left.parts().iter().zip(right.parts()).any(|(left, right)| clash(left, right))))
}

//! The predicates from which an unknown's solution is chosen.

use super::conditions::{Conditions, Need};
use super::predicate::Reader;
use super::symbols::{Symbols, comparison};
use super::template::{Argument, Unknown};
use crate::core::visit::walk;
use crate::core::{Expr, ExprKind, Predicate, Prim, Program, VarId};
use crate::lia::{Formula, Linear};
use crate::types::Ty;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// In the order in which a solution prefers to be shown.
const RELATIONS: [Prim; 6] =
    [Prim::Equal, Prim::Greater, Prim::GreaterOrEqual, Prim::Less, Prim::LessOrEqual, Prim::NotEqual];
/// An unknown tries this many of the annotations nearest to it, which keeps the work in proportion to the program.
const NEAREST_ANNOTATIONS: usize = 16;
/// How many ways of filling in one qualifier's variables are tried.
const MAX_INSTANCES: usize = 400;
/// Sums pair this many of the variables that a loop assigns with this many of those in scope.
const MAX_STEPPED: usize = 3;
const MAX_SUMMANDS: usize = 12;

#[derive(Clone)]
pub enum Candidate {
    /// Compares the value with a constant.
    Constant(Prim, i128),
    /// Compares the value with the argument at this position.
    Argument(Prim, usize),
    /// The value is the sum of the arguments at these positions.
    Sum(usize, usize),
    /// A qualifier, with the position of the argument for each of its variables.
    Written(usize, Vec<usize>),
}

struct Qualifier<'a> {
    body: &'a Expr<'a>,
    variables: Vec<VarId>,
    /// Equal for two that differ only in their variables' names.
    meaning: Vec<Formula>,
}

pub struct Qualifiers<'a> {
    /// The `qualifier` items, and then the conjuncts of the annotations in the order of the source.
    written: Vec<Qualifier<'a>>,
    items: usize,
    /// The ends of the types that the program narrows to.
    limits: BTreeSet<(i128, i128)>,
}

impl<'a> Qualifiers<'a> {
    pub fn of(program: &Program<'a>, conditions: &Conditions) -> Self {
        let mut pending: Vec<_> = (program.refinements.predicates.iter())
            .filter_map(|predicate| if let Predicate::Written(_, body) = predicate { Some(*body) } else { None })
            .collect();
        let mut conjuncts = Vec::new();
        while let Some(body) = pending.pop() {
            if let ExprKind::And(left, right) = body.kind {
                pending.extend([left, right])
            } else {
                conjuncts.push(body)
            }
        }
        conjuncts.sort_by_key(|body| body.span);
        conjuncts.dedup_by_key(|body| body.span);
        let qualifier = |body: &'a Expr<'a>| {
            let mut variables = BTreeSet::new();
            walk(body, &mut |expr| variables.extend(if let ExprKind::Var(id) = expr.kind { Some(id) } else { None }));
            let mut symbols = Symbols::default();
            let known: BTreeMap<_, _> = variables.iter().map(|&id| (id, symbols.of_type(Ty::BIGINT))).collect();
            let formula =
                Reader { program, symbols: &mut symbols, terms: &mut |id, _| known[&id].clone() }.formula(body).ok();
            let meaning = symbols.axioms(&formula).into_iter().chain(formula).collect();
            Qualifier { body, variables: variables.into_iter().collect(), meaning }
        };
        let limits = conditions.goals.iter().filter_map(|goal| match goal.need {
            Need::Narrowing(_, to) if !matches!(to, Ty::NAT) => to.as_number()?.range(),
            _ => None,
        });
        let items = &program.refinements.qualifiers;
        Qualifiers {
            written: items.iter().copied().chain(conjuncts).map(qualifier).collect(),
            items: items.len(),
            limits: limits.collect(),
        }
    }

    /// The strongest solution that an unknown could have is all of these at once.
    pub fn candidates(&self, program: &Program<'a>, unknown: &Unknown) -> Vec<Candidate> {
        let count = 1 + unknown.scope.len();
        let mut candidates: Vec<_> = RELATIONS.map(|relation| Candidate::Constant(relation, 0)).into();
        candidates
            .extend((1..count).flat_map(|argument| RELATIONS.map(|relation| Candidate::Argument(relation, argument))));
        // A merge steps one index whenever it steps either of two others.
        let is_stepped = |&at: &usize| matches!(unknown.scope[at - 1], Argument::Named(id) if program.variables.get(id.index()).is_some_and(|variable| variable.mutable));
        for left in (1..count).filter(is_stepped).take(MAX_STEPPED) {
            candidates.extend((left + 1..count.min(MAX_SUMMANDS)).map(|right| Candidate::Sum(left, right)));
        }
        // A loop that counts down to zero ends one below it.
        candidates.push(Candidate::Constant(Prim::GreaterOrEqual, -1));
        for &(low, high) in &self.limits {
            candidates
                .extend([Candidate::Constant(Prim::GreaterOrEqual, low), Candidate::Constant(Prim::LessOrEqual, high)]);
        }
        let middle = self.items + self.written[self.items..].partition_point(|other| other.body.span < unknown.span);
        let nearest = middle.saturating_sub(NEAREST_ANNOTATIONS).max(self.items)
            ..self.written.len().min(middle + NEAREST_ANNOTATIONS);
        let mut seen = FxHashSet::default();
        for index in (0..self.items).chain(nearest).filter(|&index| seen.insert(&self.written[index].meaning)) {
            let instances = arrangements(self.written[index].variables.len(), count).into_iter();
            candidates.extend(instances.map(|positions| Candidate::Written(index, positions)));
        }
        candidates
    }

    pub fn apply(
        &self,
        program: &Program<'a>,
        symbols: &mut Symbols,
        candidate: &Candidate,
        arguments: &[Linear],
    ) -> Formula {
        let formula = match candidate {
            Candidate::Constant(relation, constant) => comparison(*relation, &arguments[0], &(*constant).into()),
            Candidate::Argument(relation, other) => comparison(*relation, &arguments[0], &arguments[*other]),
            Candidate::Sum(left, right) => {
                Some(Formula::equal(&arguments[0], &(&arguments[*left] + &arguments[*right])))
            }
            Candidate::Written(index, positions) => {
                let Qualifier { body, variables, .. } = &self.written[*index];
                let terms = &mut |id, _: &mut Symbols| {
                    arguments[positions[variables.partition_point(|&other| other < id)]].clone()
                };
                Reader { program, symbols, terms }.formula(body).ok()
            }
        };
        formula.unwrap_or(Formula::truth(true))
    }
}

/// The ways to give variables different arguments, one of them the first. The earlier arguments are preferred.
fn arrangements(variables: usize, arguments: usize) -> Vec<Vec<usize>> {
    let ways = |arguments: usize| {
        (1..variables).fold(variables, |ways, taken| ways.saturating_mul(arguments.saturating_sub(taken)))
    };
    let arguments = (1..=arguments).rev().find(|&arguments| ways(arguments) <= MAX_INSTANCES).unwrap_or(0);
    if variables == 0 || arguments < variables {
        return Vec::new();
    }
    let mut others = vec![Vec::new()];
    for _ in 1..variables {
        let longer = |taken: &Vec<usize>| {
            Vec::from_iter(
                (1..arguments).filter(|next| !taken.contains(next)).map(|next| [&taken[..], &[next]].concat()),
            )
        };
        others = others.iter().flat_map(longer).collect();
    }
    let with_value = |others: Vec<usize>| (0..variables).map(move |at| [&others[..at], &[0], &others[at..]].concat());
    others.into_iter().flat_map(with_value).collect()
}

//! The same queries, put to an SMT solver.

use super::{Answer, Decider, Formula, Linear, Model, Symbol};
use crate::smt::{Literal, Logic, Reply, Script, Solver, Sort, Term, Terms};
use std::collections::BTreeMap;
use subtl_runtime::stack::deeper;

pub struct External<S>(pub S);

impl<S: Solver> Decider for External<S> {
    fn satisfy(&mut self, formulas: &[Formula]) -> Answer {
        let (whole, mut query) = (Formula::All(formulas.into()), Query::default());
        let asserted = query.formula(&whole);
        let wanted: Vec<Term> = query.variables.values().copied().collect();
        match self.0.check(&Script::new(&query.terms, Logic::LinearIntegers, asserted, &wanted)) {
            Reply::Unsatisfiable => Answer::Unsatisfiable,
            Reply::Satisfiable(values) => {
                let integers = query.variables.keys().zip(values).filter_map(|(&symbol, value)| match value {
                    Literal::Integer(value) => Some((symbol, value)),
                    _ => None,
                });
                let model: Model = integers.collect();
                if whole.holds(&model) { Answer::Satisfiable(model) } else { Answer::Unknown }
            }
            Reply::Unknown => Answer::Unknown,
        }
    }
}

#[derive(Default)]
struct Query {
    terms: Terms,
    variables: BTreeMap<Symbol, Term>,
}

impl Query {
    fn formula(&mut self, formula: &Formula) -> Term {
        let (name, operands) = match formula {
            _ if let Some(truth) = formula.as_truth() => return self.terms.literal(Literal::Bool(truth)),
            Formula::All(parts) | Formula::Any(parts) if parts.len() == 1 => return deeper(|| self.formula(&parts[0])),
            Formula::AtMostZero(form) => ("<=", self.beside_zero(form)),
            Formula::Zero(form) => ("=", self.beside_zero(form)),
            Formula::NotZero(form) => ("distinct", self.beside_zero(form)),
            Formula::All(parts) => ("and", deeper(|| parts.iter().map(|part| self.formula(part)).collect())),
            Formula::Any(parts) => ("or", deeper(|| parts.iter().map(|part| self.formula(part)).collect())),
        };
        self.terms.test(name, &operands)
    }

    fn beside_zero(&mut self, form: &Linear) -> Vec<Term> {
        let mut sum = self.terms.integer(form.constant.clone());
        for (symbol, factor) in form.terms().iter() {
            let variable = *self.variables.entry(*symbol).or_insert_with(|| self.terms.variable(Sort::Integer));
            let factor = self.terms.integer(factor.clone());
            let product = self.terms.operate("*", &[factor, variable]);
            sum = self.terms.operate("+", &[sum, product]);
        }
        vec![sum, self.terms.integer(0)]
    }
}

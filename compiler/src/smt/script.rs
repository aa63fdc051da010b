//! The text of a query, and the reading of its model.

use super::literal::Expression;
use super::term::{Node, Operator};
use super::{Literal, Sort, Term, Terms};
use std::collections::BTreeSet;
use std::fmt::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    LinearIntegers,
    All,
}

impl Logic {
    pub fn name(self) -> &'static str {
        match self {
            Logic::LinearIntegers => "QF_LIA",
            Logic::All => "ALL",
        }
    }
}

/// Can a formula be true?
#[derive(Clone, Debug, PartialEq)]
pub struct Script {
    pub logic: Logic,
    /// Declarations and an assertion. Setting the logic and asking are left to the [`super::Solver`].
    pub text: String,
    wanted: Vec<(Term, Sort)>,
}

impl Script {
    /// `wanted` are the variables whose values a model should give. Only the terms in use are written.
    pub fn new(terms: &Terms, logic: Logic, formula: Term, wanted: &[Term]) -> Script {
        let mut used = BTreeSet::new();
        let mut pending = [&[formula], wanted].concat();
        while let Some(term) = pending.pop() {
            if let (true, Node::Apply { operands, .. }) = (used.insert(term), terms.node(term)) {
                pending.extend(operands);
            }
        }
        let mut text = String::new();
        write_query(&mut text, terms, &used, formula).expect("a string takes any text");
        Script { logic, text, wanted: wanted.iter().map(|&term| (term, terms.sort(term))).collect() }
    }

    /// The command that asks for the wanted values, if there are any.
    pub fn model_request(&self) -> Option<String> {
        let names: Vec<String> = self.wanted.iter().map(|(term, _)| format!("t{}", term.0)).collect();
        (!names.is_empty()).then(|| format!("(get-value ({}))\n", names.join(" ")))
    }

    /// Reads the answer to [`Script::model_request`]. `None` unless each value is a literal of the right sort.
    pub fn read_model(&self, answer: &str) -> Option<Vec<Literal>> {
        let Expression::List(entries) = Expression::parse(answer)? else { return None };
        let read = |(entry, &(_, sort)): (&Expression<'_>, &(Term, Sort))| match entry {
            Expression::List(pair) if pair.len() == 2 => Literal::read(&pair[1], sort),
            _ => None,
        };
        (entries.len() == self.wanted.len()).then(|| entries.iter().zip(&self.wanted).map(read).collect())?
    }
}

fn write_query(out: &mut String, terms: &Terms, used: &BTreeSet<Term>, formula: Term) -> fmt::Result {
    let name = |term: Term| terms.as_literal(term).map_or_else(|| format!("t{}", term.0), Literal::to_string);
    for &term in used.iter().filter(|&&term| matches!(terms.node(term), Node::Variable(_))) {
        writeln!(out, "(declare-const {} {})", name(term), terms.sort(term))?;
    }
    out.push_str("(assert\n");
    let mut open = 1;
    for &term in used {
        if let Node::Apply { operator, operands } = terms.node(term) {
            write!(out, "(let (({} ({operator}", name(term))?;
            operands.iter().try_for_each(|&operand| write!(out, " {}", name(operand)))?;
            out.push_str(")))\n");
            open += 1;
        }
    }
    writeln!(out, "{}{}", name(formula), ")".repeat(open))
}

impl fmt::Display for Operator {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.indices.is_empty() {
            out.write_str(self.name)?;
        } else {
            write!(out, "(_ {}", self.name)?;
            self.indices.iter().try_for_each(|index| write!(out, " {index}"))?;
            out.write_str(")")?;
        }
        self.rounding.map_or(Ok(()), |mode| write!(out, " {mode}"))
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Sort::Bool => out.write_str("Bool"),
            Sort::Integer => out.write_str("Int"),
            Sort::Real => out.write_str("Real"),
            Sort::Bits(width) => write!(out, "(_ BitVec {width})"),
            Sort::F32 => out.write_str("Float32"),
            Sort::F64 => out.write_str("Float64"),
        }
    }
}

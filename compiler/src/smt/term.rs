//! Terms, each stored once, so that equal terms have equal numbers.

use super::Literal;
use rustc_hash::FxHashMap;
use std::rc::Rc;

crate::index_type!(
    /// A term's number is greater than its operands'.
    Term
);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Bool,
    Integer,
    Real,
    Bits(u32),
    F32,
    F64,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Variable(usize),
    Literal(Literal),
    Apply { operator: Operator, operands: Vec<Term> },
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Operator {
    pub name: &'static str,
    pub indices: Vec<u32>,
    pub rounding: Option<&'static str>,
}

pub struct Terms {
    nodes: Vec<(Rc<Node>, Sort)>,
    interned: FxHashMap<Rc<Node>, Term>,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Terms { nodes: Vec::new(), interned: FxHashMap::default() };
        terms.literal(Literal::Bool(false));
        terms.literal(Literal::Bool(true));
        terms
    }
}

impl Terms {
    /// One that differs from all others.
    pub fn variable(&mut self, sort: Sort) -> Term {
        self.intern(Node::Variable(self.nodes.len()), sort)
    }

    pub fn literal(&mut self, literal: Literal) -> Term {
        let sort = literal.sort();
        self.intern(Node::Literal(literal), sort)
    }

    pub fn integer(&mut self, value: impl Into<dashu_int::IBig>) -> Term {
        self.literal(Literal::Integer(value.into()))
    }

    pub fn apply(&mut self, name: &'static str, operands: &[Term], sort: Sort) -> Term {
        self.indexed(name, &[], operands, sort)
    }

    /// An operator whose result has the sort of its first operand.
    pub fn operate(&mut self, name: &'static str, operands: &[Term]) -> Term {
        self.apply(name, operands, self.sort(operands[0]))
    }

    pub fn test(&mut self, name: &'static str, operands: &[Term]) -> Term {
        self.apply(name, operands, Sort::Bool)
    }

    /// `((_ name indices) operands)`.
    pub fn indexed(&mut self, name: &'static str, indices: &[u32], operands: &[Term], sort: Sort) -> Term {
        let operator = Operator { name, indices: indices.to_vec(), rounding: None };
        self.intern(Node::Apply { operator, operands: operands.to_vec() }, sort)
    }

    /// A floating-point operator, whose first operand is a rounding mode.
    pub fn rounded(
        &mut self,
        name: &'static str,
        indices: &[u32],
        mode: &'static str,
        operands: &[Term],
        sort: Sort,
    ) -> Term {
        let operator = Operator { name, indices: indices.to_vec(), rounding: Some(mode) };
        self.intern(Node::Apply { operator, operands: operands.to_vec() }, sort)
    }

    pub fn not(&mut self, term: Term) -> Term {
        match self.node(term) {
            Node::Literal(_) => Term::from(term == Term::FALSE),
            Node::Apply { operator: Operator { name: "not", .. }, operands } => operands[0],
            _ => self.test("not", &[term]),
        }
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.connect("and", Term::FALSE, a, b)
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.connect("or", Term::TRUE, a, b)
    }

    /// `a`, and not `b`.
    pub fn unless(&mut self, a: Term, b: Term) -> Term {
        let not_b = self.not(b);
        self.and(a, not_b)
    }

    pub fn implies(&mut self, a: Term, b: Term) -> Term {
        let not_a = self.not(a);
        self.or(not_a, b)
    }

    /// Identity, under which NaN equals NaN and the two zeros differ.
    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        if a == b || self.as_literal(a).is_some() && self.as_literal(b).is_some() {
            return Term::from(a == b);
        }
        self.test("=", &[a.min(b), a.max(b)])
    }

    pub fn choose(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match condition {
            Term::FALSE => otherwise,
            _ if condition == Term::TRUE || then == otherwise => then,
            _ => self.apply("ite", &[condition, then, otherwise], self.sort(then)),
        }
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].1
    }

    pub fn as_literal(&self, term: Term) -> Option<&Literal> {
        if let Node::Literal(literal) = self.node(term) { Some(literal) } else { None }
    }

    pub(super) fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()].0
    }

    fn connect(&mut self, name: &'static str, deciding: Term, a: Term, b: Term) -> Term {
        let (a, b) = (a.min(b), a.max(b));
        if a == deciding || b == deciding || self.not(b) == a {
            deciding
        } else if a == b || a <= Term::TRUE {
            b
        } else {
            self.test(name, &[a, b])
        }
    }

    fn intern(&mut self, node: Node, sort: Sort) -> Term {
        *self.interned.entry(Rc::new(node)).or_insert_with_key(|node| {
            self.nodes.push((node.clone(), sort));
            Term::new(self.nodes.len() - 1)
        })
    }
}

impl From<bool> for Term {
    fn from(truth: bool) -> Term {
        Term(truth.into())
    }
}

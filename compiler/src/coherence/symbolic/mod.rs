//! Proof by construction: a path is run on an unknown input, and gives a term in a normal form. A term denotes a
//! number's value and not its type, so a conversion that keeps the value leaves no mark. Paths agree on every input if
//! they give the same term and fail under the same conditions. What is not understood is an unknown function.

mod arithmetic;
mod linear;

use crate::core::{Const, Expr, ExprKind, FunctionId, Pattern, PatternKind, Prim, Program, Statement, VarId};
use crate::subtype::{CoercionId, EdgeId, Step};
use crate::types::{Ty, TypeKind, lookup};
use dashu_ratio::RBig;
use linear::{Interval, Linear};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use subtl_runtime::stack::deeper;

/// How many expressions one edge may evaluate, and how many parts an unknown value is taken into.
const MAX_STEPS: usize = 400;
const MAX_PARTS: usize = 64;

crate::index_type!(TermId);

/// A value, and what must hold for the path to reach it.
#[derive(Clone, Debug, PartialEq)]
pub struct Symbol {
    value: TermId,
    conditions: Conditions,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Conditions {
    /// Unknown integers that must lie in less than their type's range.
    intervals: BTreeMap<TermId, Interval>,
    /// Applications that must succeed.
    successes: BTreeSet<TermId>,
}

/// A newtype is its contents.
#[derive(Debug, PartialEq, Eq, Hash)]
enum Term<'a> {
    /// Every value of an exact type, and a float that is known to be this integer.
    Linear(Linear),
    Parts(Vec<TermId>),
    Apply(Operation<'a>, Vec<TermId>, Ty),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Operation<'a> {
    Input,
    Bits(u64),
    Text(&'a str),
    Part(usize),
    /// With its operands' types.
    Prim(Prim, Vec<Ty>),
    /// The nearest value of the term's type.
    Rounded,
    /// Succeeds if the operand is in the range of the term's type.
    Fits,
    ToTop(Ty),
    Function(FunctionId),
    Coercion(CoercionId),
}

pub struct Symbolic<'p, 'a> {
    program: &'p Program<'a>,
    constants: FxHashMap<VarId, &'a Expr<'a>>,
    terms: Vec<Rc<Term<'a>>>,
    interned: FxHashMap<Rc<Term<'a>>, TermId>,
    conditions: Conditions,
    variables: FxHashMap<VarId, TermId>,
    steps: usize,
}

impl<'p, 'a> Symbolic<'p, 'a> {
    pub fn new(program: &'p Program<'a>, constants: &[Statement<'a>]) -> Self {
        let named = |statement: &Statement<'a>| match *statement {
            Statement::Let(&Pattern { kind: PatternKind::Bind(variable, None), .. }, value) => Some((variable, value)),
            _ => None,
        };
        Symbolic {
            program,
            constants: constants.iter().filter_map(named).collect(),
            terms: Vec::new(),
            interned: FxHashMap::default(),
            conditions: Conditions::default(),
            variables: FxHashMap::default(),
            steps: 0,
        }
    }

    /// Any value of a type.
    pub fn input(&mut self, ty: Ty) -> Symbol {
        Symbol { value: self.unknown(Operation::Input, Vec::new(), ty), conditions: Conditions::default() }
    }

    pub fn step(&mut self, edge: EdgeId, from: &Symbol) -> Symbol {
        (self.conditions, self.steps) = (from.conditions.clone(), 0);
        let value = self.edge(edge, from.value);
        Symbol { value, conditions: std::mem::take(&mut self.conditions) }
    }

    /// Whether `input` can be worked out from `result`, because each of its parts stands alone in a part of that.
    pub fn determines(&self, result: &Symbol, input: &Symbol) -> bool {
        let kept: Vec<TermId> = self.leaves(result.value).into_iter().flatten().collect();
        self.leaves(input.value).iter().all(|leaf| leaf.is_some_and(|leaf| kept.contains(&leaf)))
    }

    fn leaves(&self, id: TermId) -> Vec<Option<TermId>> {
        let (mut leaves, mut pending, mut seen) = (Vec::new(), vec![id], BTreeSet::new());
        while let Some(id) = pending.pop() {
            match &*self.terms[id.index()] {
                Term::Parts(parts) => pending.extend(parts.iter().filter(|&&part| seen.insert(part))),
                Term::Linear(linear) => leaves.push(linear.as_single().map(|single| single.0)),
                Term::Apply(..) => leaves.push(Some(id)),
            }
        }
        leaves
    }

    fn intern(&mut self, term: Term<'a>) -> TermId {
        *self.interned.entry(Rc::new(term)).or_insert_with_key(|term| {
            self.terms.push(term.clone());
            TermId::new(self.terms.len() - 1)
        })
    }

    /// The result of an operation that cannot fail, taken apart as its type says.
    fn unknown(&mut self, operation: Operation<'a>, operands: Vec<TermId>, ty: Ty) -> TermId {
        self.spread(operation, operands, ty, &mut { MAX_PARTS })
    }

    fn spread(&mut self, operation: Operation<'a>, operands: Vec<TermId>, mut ty: Ty, room: &mut usize) -> TermId {
        let types = self.program.types();
        while let (TypeKind::Newtype(id), 1..) = (types.kind(ty), *room) {
            (ty, *room) = (types.newtype(id).inner, *room - 1);
        }
        let whole = self.intern(Term::Apply(operation, operands, ty));
        match types.kind(ty) {
            TypeKind::Number(number) if !number.is_float() => self.intern(Term::Linear(Linear::unknown(whole))),
            kind @ (TypeKind::Tuple(_) | TypeKind::Record(_)) if kind.parts().len() <= *room => {
                *room -= kind.parts().len();
                let parts = kind.parts().into_iter().enumerate();
                let parts =
                    parts.map(|(index, ty)| self.spread(Operation::Part(index), vec![whole], ty, room)).collect();
                self.intern(Term::Parts(parts))
            }
            _ => whole,
        }
    }

    /// The result of an operation that may fail, or never end.
    fn attempt(&mut self, operation: Operation<'a>, operands: Vec<TermId>, ty: Ty) -> TermId {
        let whole = self.intern(Term::Apply(operation.clone(), operands.clone(), ty));
        self.conditions.successes.insert(whole);
        self.unknown(operation, operands, ty)
    }

    fn part(&self, whole: TermId, index: usize) -> Option<TermId> {
        if let Term::Parts(parts) = &*self.terms[whole.index()] { Some(parts[index]) } else { None }
    }

    fn edge(&mut self, id: EdgeId, value: TermId) -> TermId {
        let edge = self.program.subtyping.edge(id);
        match self.program.edge_functions.get(&id) {
            Some(&function) => self.call(function, value),
            None if edge.to == Ty::FLOAT => self.prim(Prim::ToFloat, &[(value, edge.from)], edge.to),
            None => value,
        }
    }

    fn call(&mut self, id: FunctionId, argument: TermId) -> TermId {
        let lambda = self.program.function(id).lambda;
        let before = (self.conditions.clone(), std::mem::take(&mut self.variables));
        let result = self.bind(&lambda.param, argument).and_then(|()| self.expr(&lambda.body));
        self.variables = before.1;
        result.unwrap_or_else(|| {
            self.conditions = before.0;
            self.attempt(Operation::Function(id), vec![argument], lambda.body.ty)
        })
    }

    fn coerce(&mut self, id: CoercionId, value: TermId) -> Option<TermId> {
        let coercion = self.program.subtyping.coercion(id);
        self.spend()?;
        Some(match coercion.step {
            Step::Identity => value,
            Step::Edge(edge) => self.edge(edge, value),
            Step::Compose(first, second) => self.coerce(first, value).and_then(|middle| self.coerce(second, middle))?,
            Step::Tuple(parts) | Step::Record(parts) => {
                let types = self.program.types();
                let source = |index: usize| match (types.kind(coercion.from), types.kind(coercion.to)) {
                    (TypeKind::Record(from), TypeKind::Record(to)) => Some(lookup(from, to[index].0)?.0),
                    _ => Some(index),
                };
                let converted =
                    parts.iter().enumerate().map(|(index, &part)| self.coerce(part, self.part(value, source(index)?)?));
                let converted = converted.collect::<Option<_>>()?;
                self.intern(Term::Parts(converted))
            }
            Step::ToTop => self.unknown(Operation::ToTop(coercion.from), vec![value], Ty::TOP),
            _ if self.program.subtyping.is_free(id) => value,
            _ => self.attempt(Operation::Coercion(id), vec![value], coercion.to),
        })
    }

    fn spend(&mut self) -> Option<()> {
        self.steps += 1;
        (self.steps <= MAX_STEPS).then_some(())
    }

    fn bind(&mut self, pattern: &Pattern<'a>, value: TermId) -> Option<()> {
        self.spend()?;
        match pattern.kind {
            PatternKind::Wildcard => Some(()),
            PatternKind::Bind(variable, inner) => {
                self.variables.insert(variable, value);
                inner.map_or(Some(()), |inner| self.bind(inner, value))
            }
            PatternKind::Newtype(inner) => self.bind(inner, value),
            PatternKind::Tuple(parts) => {
                parts.iter().enumerate().try_for_each(|(index, part)| self.bind(part, self.part(value, index)?))
            }
            PatternKind::Record(fields) => {
                fields.iter().try_for_each(|(index, field)| self.bind(field, self.part(value, *index as usize)?))
            }
            _ => None,
        }
    }

    /// `None` for code that branches, loops or has state.
    fn expr(&mut self, expr: &Expr<'a>) -> Option<TermId> {
        self.spend()?;
        deeper(|| match expr.kind {
            ExprKind::Const(constant) => self.constant(constant, expr.ty),
            ExprKind::Var(id) => self.variables.get(&id).copied().or_else(|| self.expr(self.constants.get(&id)?)),
            ExprKind::Call { callee: &Expr { kind: ExprKind::Function(id, _), .. }, argument, .. } => {
                // Terms have no order of evaluation, so they cannot stand for anything with state.
                let is_plain = self.program.types().impure_part(expr.ty).is_none();
                self.expr(argument).filter(|_| is_plain).map(|argument| self.call(id, argument))
            }
            ExprKind::Coerce { coercion, operand, .. } => {
                self.expr(operand).and_then(|value| self.coerce(coercion, value))
            }
            ExprKind::Prim(Prim::NewRef | Prim::NewArray | Prim::EmptyArray, _) => None,
            ExprKind::Prim(prim, operands) => {
                let operands = operands.iter().map(|operand| Some((self.expr(operand)?, operand.ty)));
                let operands: Vec<_> = operands.collect::<Option<_>>()?;
                Some(self.prim(prim, &operands, expr.ty))
            }
            ExprKind::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.expr(part)).collect::<Option<_>>()?;
                Some(self.intern(Term::Parts(parts)))
            }
            ExprKind::Record(fields, None) => {
                let fields = fields.iter().map(|(name, value)| Some((*name, self.expr(value)?)));
                let fields: BTreeMap<_, _> = fields.collect::<Option<_>>()?;
                Some(self.intern(Term::Parts(fields.into_values().collect())))
            }
            ExprKind::Wrap(inner) => self.expr(inner),
            ExprKind::Field(whole, _) if self.program.types().kind(whole.ty).is_base() => self.expr(whole),
            ExprKind::Field(whole, index) => self.expr(whole).and_then(|whole| self.part(whole, index as usize)),
            ExprKind::Block(statements, last) => {
                for statement in statements {
                    let Statement::Let(pattern, value) = statement else { return None };
                    self.expr(value).and_then(|value| self.bind(pattern, value))?;
                }
                self.expr(last)
            }
            _ => None,
        })
    }

    fn constant(&mut self, constant: Const<'a>, ty: Ty) -> Option<TermId> {
        Some(match constant {
            Const::Integer(&value) => self.intern(Term::Linear(Linear::constant(value.into()))),
            Const::Exact(text) => self.intern(Term::Linear(Linear::constant(text.parse::<RBig>().ok()?))),
            Const::Float(value) => self.unknown(Operation::Bits(value.to_bits()), Vec::new(), Ty::FLOAT),
            Const::Bool(value) => self.unknown(Operation::Bits(value.into()), Vec::new(), ty),
            Const::String(text) => self.unknown(Operation::Text(text), Vec::new(), ty),
        })
    }
}

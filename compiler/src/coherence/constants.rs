//! Expressions whose value is known before the program runs: literals, arithmetic, constructors, and `let`s of those.

use super::runner::NoWorld;
use crate::core::visit::{for_each_child, for_each_in_statements, walk, walk_pattern};
use crate::core::{Expr, ExprKind, PatternKind, Prim, Program, Statement, VarId};
use crate::eval::{Evaluator, Limits, Value};
use crate::subtype::CoercionId;
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashSet;
use subtl_runtime::Failure;
use subtl_runtime::number::Number;
use subtl_runtime::stack::deeper;

const STEPS_EACH: u64 = 2_000_000;
const STEPS_IN_ALL: u64 = 100_000_000;

pub struct Constants<'p, 'a> {
    program: &'p Program<'a>,
    evaluator: Evaluator<'p, 'a>,
    variables: FxHashSet<VarId>,
    steps_left: u64,
}

impl<'p, 'a> Constants<'p, 'a> {
    pub fn new(program: &'p Program<'a>) -> Self {
        let evaluator = Evaluator::new(program, Box::leak(Box::new(NoWorld)), &Limits::default());
        let mut constants = Constants { program, evaluator, variables: FxHashSet::default(), steps_left: STEPS_IN_ALL };
        constants.bind(program.main);
        let mut visit = |expr: &'a Expr<'a>| {
            if let ExprKind::Block(statements, _) = expr.kind {
                constants.bind(statements);
            }
        };
        for_each_in_statements(program.main, &mut |expr| walk(expr, &mut visit));
        program.functions.iter().for_each(|function| walk(&function.lambda.body, &mut visit));
        constants
    }

    pub fn value(&mut self, expr: &'a Expr<'a>) -> Option<Value<'a>> {
        self.is_constant(expr).then(|| self.run(|evaluator| evaluator.evaluate(expr)))?
    }

    pub fn convert(&mut self, coercion: CoercionId, value: Value<'a>) -> Option<Value<'a>> {
        self.run(|evaluator| evaluator.coerce(coercion, value))
    }

    /// Whether both are numbers, perhaps inside newtypes, and exactly the same one.
    pub fn hold_one_number(&self, one: (&Value<'a>, Ty), other: (&Value<'a>, Ty)) -> bool {
        let (Some(one), Some(other)) = (self.number(one.0, one.1), self.number(other.0, other.1)) else { return false };
        one.to_rat().is_some_and(|exact| other.to_rat() == Some(exact))
    }

    fn number(&self, value: &Value<'a>, ty: Ty) -> Option<Number> {
        let types = self.program.types();
        match types.kind(ty) {
            TypeKind::Number(number) => Some(value.as_number(number)),
            TypeKind::Newtype(id) => deeper(|| self.number(&value.parts()[0], types.newtype(id).inner)),
            _ => None,
        }
    }

    fn bind(&mut self, statements: &'a [Statement<'a>]) {
        for statement in statements {
            if let Statement::Let(pattern, value) = statement
                && self.is_constant(value)
                && self.run(|evaluator| evaluator.execute(std::slice::from_ref(statement))).is_some()
            {
                walk_pattern(pattern, &mut |part| match part.kind {
                    PatternKind::Bind(id, _) if !self.program.variable(id).mutable => _ = self.variables.insert(id),
                    _ => {}
                });
            }
        }
    }

    fn is_constant(&self, expr: &Expr<'a>) -> bool {
        use {ExprKind as E, Prim::*};
        let mut is_constant = !self.program.types().has_params(expr.ty)
            && match expr.kind {
                E::Var(variable) => self.variables.contains(&variable),
                E::Const(_) | E::Tuple(_) | E::Record(..) | E::Tag(..) | E::List(..) | E::Wrap(_) | E::Field(..) => {
                    true
                }
                E::Coerce { .. } => true,
                E::Prim(Add | Subtract | Multiply | Divide | FloorDivide | Remainder | Negate | Abs | Min | Max, _) => {
                    true
                }
                E::Prim(BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight | NumberCast, _) => true,
                _ => false,
            };
        for_each_child(expr, &mut |child| is_constant = is_constant && deeper(|| self.is_constant(child)));
        is_constant
    }

    fn run<T>(&mut self, work: impl FnOnce(&mut Evaluator<'p, 'a>) -> Result<T, Failure>) -> Option<T> {
        self.evaluator.limit_steps(STEPS_EACH.min(self.steps_left));
        let result = work(&mut self.evaluator);
        self.steps_left = self.steps_left.saturating_sub(self.evaluator.steps());
        result.ok()
    }
}

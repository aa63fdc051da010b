//! Written predicates as formulas.

use super::symbols::{Symbols, comparison};
use crate::core::{Const, Expr, ExprKind, Predicate, Prim, Program, VarId};
use crate::diagnostic::Diagnostic;
use crate::lia::{Formula, Linear};
use crate::subtype::Step;
use crate::types::{Ty, TypeKind};
use subtl_runtime::stack::deeper;

/// Reads a predicate. `terms` gives a variable's value, or its length if it is not an integer.
pub struct Reader<'r, 'a> {
    pub program: &'r Program<'a>,
    pub symbols: &'r mut Symbols,
    pub terms: &'r mut dyn FnMut(VarId, &mut Symbols) -> Linear,
}

/// The part of a predicate that has no meaning in linear arithmetic.
type Read<'a, T> = Result<T, Expr<'a>>;

/// Finds the predicates that are not linear, or that speak of what can change.
pub fn errors(program: &Program<'_>) -> Vec<Diagnostic> {
    let written = program.refinements.predicates.iter().filter_map(|predicate| match predicate {
        Predicate::Written(_, body) => Some(*body),
        _ => None,
    });
    let qualifiers = program.refinements.qualifiers.iter().copied();
    let (symbols, terms) = (&mut Symbols::default(), &mut |_, symbols: &mut Symbols| symbols.of_type(Ty::INT));
    let mut reader = Reader { program, symbols, terms };
    let faults = written.chain(qualifiers).filter_map(|body| reader.formula(body).err());
    let explain = |fault: Expr<'_>| match fault.kind {
        ExprKind::Var(id) if program.variable(id).mutable => Diagnostic::error(
            fault.span,
            format!("a predicate cannot mention `{}`, which is mutable", program.variable(id).name),
        )
        .hint("copy it into a `let` first"),
        _ => Diagnostic::error(fault.span, "a predicate must be linear arithmetic on integers")
            .label("this is not")
            .note("it may use integers, `len`, `+`, `-`, `min`, `max`, `abs`, comparisons, `&&`, `||` and `!`")
            .note("in `*`, `div` and `%`, one side must be a literal"),
    };
    faults.map(explain).collect()
}

pub fn is_integer(ty: Ty) -> bool {
    ty.as_number().is_some_and(|number| number.is_integer())
}

/// Whether a coercion takes only the prelude's edges, which keep an integer's value.
pub fn is_builtin(program: &Program<'_>, id: crate::subtype::CoercionId) -> bool {
    let subtyping = &program.subtyping;
    let is_users =
        |part| matches!(subtyping.coercion(part).step, Step::Edge(edge) if !subtyping.edge(edge).is_builtin());
    !subtyping.reachable(id).into_iter().any(is_users)
}

pub fn integer(constant: Const<'_>) -> Option<Linear> {
    match constant {
        Const::Integer(&value) => Some(value.into()),
        Const::Exact(text) => Some(Linear::default().plus(text.parse::<dashu_int::IBig>().ok()?)),
        Const::Bool(truth) => Some(i128::from(truth).into()),
        Const::Float(_) | Const::String(_) => None,
    }
}

impl<'a> Reader<'_, 'a> {
    pub fn formula(&mut self, expr: &Expr<'a>) -> Read<'a, Formula> {
        deeper(|| {
            Ok(match expr.kind {
                ExprKind::Const(Const::Bool(truth)) => Formula::truth(truth),
                ExprKind::And(left, right) => Formula::all([self.formula(left)?, self.formula(right)?]),
                ExprKind::Or(left, right) => Formula::any([self.formula(left)?, self.formula(right)?]),
                ExprKind::Prim(Prim::Not, [operand]) => self.formula(operand)?.negated(),
                ExprKind::Prim(prim, [left, right]) => {
                    comparison(prim, &self.term(left)?, &self.term(right)?).ok_or(*expr)?
                }
                // Its error is already reported.
                ExprKind::Error => Formula::Zero(self.symbols.for_error()),
                _ => return Err(*expr),
            })
        })
    }

    fn term(&mut self, expr: &Expr<'a>) -> Read<'a, Linear> {
        deeper(|| match expr.kind {
            ExprKind::Error => Ok(self.symbols.for_error()),
            _ if !is_integer(expr.ty) => Err(*expr),
            ExprKind::Const(constant) => integer(constant).ok_or(*expr),
            ExprKind::Coerce { coercion, operand, .. } if is_builtin(self.program, coercion) => self.term(operand),
            ExprKind::Prim(Prim::Len, [sized])
                if !matches!(self.program.types().kind(sized.ty), TypeKind::Param(_)) =>
            {
                self.variable(sized)
            }
            ExprKind::Prim(prim, operands) => {
                let operands = operands.iter().map(|operand| self.term(operand)).collect::<Read<'a, Vec<_>>>()?;
                self.symbols.exact(prim, &operands).ok_or(*expr)
            }
            _ => self.variable(expr),
        })
    }

    fn variable(&mut self, expr: &Expr<'a>) -> Read<'a, Linear> {
        match expr.kind {
            ExprKind::Var(id) if !self.program.variable(id).mutable => Ok((self.terms)(id, self.symbols)),
            _ => Err(*expr),
        }
    }
}

//! Operators, and the functions that resolve like them. Each takes the least of its signatures that fits its
//! operands; the expected type never chooses.

use super::{Checker, Expect, error_expr};
use crate::core::{Expr, ExprKind, Prim};
use crate::diagnostic::Diagnostic;
use crate::subtype::{Ambiguity, Step};
use crate::syntax::ast::{self, BinaryOp};
use crate::types::{Ty, TypeKind};
use subtl_runtime::{NumberType, Span};

#[derive(Clone, Copy)]
pub(super) enum Operand<'a> {
    Written(ast::Expr<'a>),
    Checked(Expr<'a>),
}

const U64: Ty = Ty::number(NumberType::U64);
const ARITHMETIC: [Ty; 6] = [Ty::NAT, Ty::INT, Ty::BIGINT, Ty::RAT, Ty::F32, Ty::FLOAT];
/// Every number type, the integers first, and then `string`.
const ORDERED: [Ty; 14] = {
    let mut types = [Ty::STRING; 14];
    let mut index = 0;
    while index < NumberType::ALL.len() {
        types[index] = Ty::number(NumberType::ALL[index]);
        index += 1;
    }
    types
};

/// The types at which `prim` takes its operands, no type before one of its subtypes.
fn signatures(prim: Prim) -> &'static [Ty] {
    use Prim::*;
    match prim {
        Add | Multiply => &ARITHMETIC,
        Subtract | Negate | Divide | Abs => &ARITHMETIC[1..],
        FloorDivide => &ARITHMETIC[..3],
        Remainder => &[Ty::NAT, Ty::INT, Ty::BIGINT, Ty::FLOAT],
        BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => &ARITHMETIC[..2],
        Less | LessOrEqual | Greater | GreaterOrEqual => &ORDERED,
        Min | Max | ToFloat | ToF32 => &ORDERED[..13],
        Wrap => &ORDERED[..10],
        Round | Floor | Ceil | Trunc => &[Ty::INT, Ty::RAT, Ty::FLOAT],
        WrappingAdd | WrappingMultiply => &[Ty::INT, U64],
        Sqrt => &[Ty::F32, Ty::FLOAT],
        _ => unreachable!("{prim:?} is not overloaded"),
    }
}

fn result_type(prim: Prim, operand: Ty) -> Ty {
    use Prim::*;
    match (prim, operand) {
        (Divide, Ty::INT | Ty::BIGINT) => Ty::RAT,
        (Abs, Ty::INT) => Ty::NAT,
        (Less | LessOrEqual | Greater | GreaterOrEqual, _) => Ty::BOOL,
        (Round | Floor | Ceil | Trunc, _) => Ty::INT,
        (ToFloat, _) => Ty::FLOAT,
        (ToF32, _) => Ty::F32,
        _ => operand,
    }
}

fn is_plain_number(operand: &Operand<'_>) -> bool {
    matches!(operand, Operand::Written(ast::Expr { kind: ast::ExprKind::Literal(ast::Literal::Number(number)), .. })
        if number.suffix.is_none())
}

impl<'a> Checker<'a> {
    pub(super) fn binary(&mut self, op: BinaryOp, left: &ast::Expr<'a>, right: &ast::Expr<'a>, span: Span) -> Expr<'a> {
        self.operate(op, [Operand::Written(*left), Operand::Written(*right)], span)
    }

    pub(super) fn operate(&mut self, op: BinaryOp, operands: [Operand<'a>; 2], span: Span) -> Expr<'a> {
        let prim = match op {
            BinaryOp::And | BinaryOp::Or => {
                let [left, right] = operands.map(|operand| {
                    let operand = self.operand(operand, Expect::Exactly(Ty::BOOL));
                    self.alloc(operand)
                });
                let kind = if op == BinaryOp::And { ExprKind::And(left, right) } else { ExprKind::Or(left, right) };
                return Expr { kind, ty: Ty::BOOL, span };
            }
            BinaryOp::Equal => return self.equality(Prim::Equal, &operands, span),
            BinaryOp::NotEqual => return self.equality(Prim::NotEqual, &operands, span),
            BinaryOp::Concat => return self.concat(&operands, span),
            BinaryOp::Add => Prim::Add,
            BinaryOp::Subtract => Prim::Subtract,
            BinaryOp::Multiply => Prim::Multiply,
            BinaryOp::Divide => Prim::Divide,
            BinaryOp::Remainder => Prim::Remainder,
            BinaryOp::BitAnd => Prim::BitAnd,
            BinaryOp::BitOr => Prim::BitOr,
            BinaryOp::BitXor => Prim::BitXor,
            BinaryOp::ShiftLeft => Prim::ShiftLeft,
            BinaryOp::ShiftRight => Prim::ShiftRight,
            BinaryOp::Less => Prim::Less,
            BinaryOp::LessOrEqual => Prim::LessOrEqual,
            BinaryOp::Greater => Prim::Greater,
            BinaryOp::GreaterOrEqual => Prim::GreaterOrEqual,
        };
        self.resolve_overload(prim, &operands, span)
    }

    pub(super) fn overloaded(&mut self, prim: Prim, operands: &[ast::Expr<'a>], span: Span) -> Expr<'a> {
        self.resolve_overload(prim, &operands.iter().copied().map(Operand::Written).collect::<Vec<_>>(), span)
    }

    fn operand(&mut self, operand: Operand<'a>, expect: Expect) -> Expr<'a> {
        match (operand, expect) {
            (Operand::Written(expr), _) => {
                let checked = self.expr(&expr, expect);
                self.as_ordinary(checked)
            }
            (Operand::Checked(expr), Expect::Exactly(ty)) => self.coerce(expr, ty),
            (Operand::Checked(expr), _) => expr,
        }
    }

    /// A literal follows the operand beside it, if that is an `f32`, a `rat` or one of `followed`.
    fn operands(&mut self, operands: &[Operand<'a>], followed: &[Ty]) -> Vec<Expr<'a>> {
        let literal = operands.iter().rposition(is_plain_number).filter(|_| operands.len() == 2);
        let Some(literal) = literal else {
            return operands.iter().map(|&operand| self.operand(operand, Expect::Nothing)).collect();
        };
        let other = self.operand(operands[1 - literal], Expect::Nothing);
        let ty = self.bound_of(other.ty);
        let follows = matches!(ty, Ty::F32 | Ty::RAT) || followed.contains(&ty);
        let mut checked = vec![other];
        checked
            .insert(literal, self.operand(operands[literal], if follows { Expect::Hint(ty) } else { Expect::Nothing }));
        checked
    }

    fn resolve_overload(&mut self, prim: Prim, operands: &[Operand<'a>], span: Span) -> Expr<'a> {
        let operands = self.operands(operands, signatures(prim));
        let found: Vec<Ty> = operands.iter().map(|operand| operand.ty).collect();
        if found.contains(&Ty::ERROR) {
            return error_expr(span);
        }
        let Some(signature) = self.least_signature(prim, &found, span) else { return error_expr(span) };
        let convert = |operand: Expr<'a>| match operand.kind {
            // Widening the place is part of what `+=` means on integers.
            ExprKind::Current if signature.as_number().is_some_and(NumberType::is_integer) => {
                self.coerce_unasked(operand, signature)
            }
            _ => self.coerce(operand, signature),
        };
        let operands: Vec<_> = operands.into_iter().map(convert).collect();
        self.prim(prim, &operands, result_type(prim, signature), span)
    }

    fn least_signature(&mut self, prim: Prim, found: &[Ty], span: Span) -> Option<Ty> {
        let signatures = signatures(prim);
        if found.iter().all(|&ty| ty == found[0]) && signatures.contains(&found[0]) {
            return Some(found[0]);
        }
        let fits = |signature: &Ty| found.iter().all(|&ty| self.is_subtype(ty, *signature));
        let fitting: Vec<Ty> = signatures.iter().copied().filter(fits).collect();
        let is_below_all = |signature: &Ty| fitting.iter().all(|&other| self.is_subtype(*signature, other));
        let is_minimal = |signature: &Ty| {
            fitting.iter().all(|&other| !self.is_subtype(other, *signature) || self.is_subtype(*signature, other))
        };
        if let Some(least) = fitting.iter().copied().find(is_below_all) {
            return Some(least);
        }
        let minimal: Vec<Ty> = fitting.iter().copied().filter(is_minimal).collect();
        let Some(&first) = minimal.first() else {
            self.report(self.no_signature(prim, found, span));
            return None;
        };
        // These signatures agree on what fits both, and an operand of type `Bot` never arrives.
        if matches!(prim, Prim::WrappingAdd | Prim::WrappingMultiply) || found.contains(&Ty::BOT) {
            return Some(first);
        }
        let other = minimal.into_iter().find(|&other| !self.is_subtype(first, other))?;
        let error = Diagnostic::error(span, format!("{} is ambiguous on {}", describe(prim), self.listed(found)))
            .label(format!(
                "it could work at `{}` or at `{}`, and neither is below the other",
                self.show(first),
                self.show(other)
            ))
            .hint("convert an operand with `as`");
        self.report(error);
        None
    }

    fn no_signature(&self, prim: Prim, found: &[Ty], span: Span) -> Diagnostic {
        let names: Vec<String> = signatures(prim).iter().map(|&ty| format!("`{}`", self.show(ty))).collect();
        let error = Diagnostic::error(span, format!("{} does not apply to {}", describe(prim), self.listed(found)));
        let error = match names.len() {
            14 => error.note("it works on two numbers with a common type, or two strings"),
            13 => error.note("it works on numbers with a common type"),
            10 => error.note("it works on integers"),
            _ => error.note(format!("it works at {}", names.join(", "))),
        };
        let any = |wanted: &dyn Fn(TypeKind<'a>) -> bool| found.iter().any(|&ty| wanted(self.types().kind(ty)));
        let is_exact = |kind| matches!(kind, TypeKind::Number(NumberType::Rat | NumberType::BigInt | NumberType::U64));
        let takes_floats =
            prim == Prim::Sqrt || any(&|kind| matches!(kind, TypeKind::Number(number) if number.is_float()));
        if prim == Prim::Add && any(&|kind| matches!(kind, TypeKind::String | TypeKind::List(_))) {
            error.hint("`++` joins strings or lists, and `show(x)` gives a value's text")
        } else if takes_floats && any(&is_exact) {
            error.hint("`rat`, `bigint` and `u64` are not below `float`, and `/` on integers gives a `rat`: round with `to_float(...)`")
        } else if any(&|kind| kind == TypeKind::Number(NumberType::U64)) {
            error.hint("`wrap_int` and `wrap_u64` move the bits between `u64` and `int`")
        } else if any(&|kind| matches!(kind, TypeKind::Newtype(_))) {
            error.hint("open a newtype with `.0`")
        } else if any(&|kind| matches!(kind, TypeKind::Ref(_) | TypeKind::Source(_))) {
            error.hint("read a cell with `*`")
        } else if any(&|kind| matches!(kind, TypeKind::Param(_))) {
            error.hint("give the type parameter a bound, as in `[A <: float]`")
        } else {
            error
        }
    }

    fn equality(&mut self, prim: Prim, operands: &[Operand<'a>], span: Span) -> Expr<'a> {
        let operands = self.operands(operands, &ORDERED);
        let found = [operands[0].ty, operands[1].ty];
        let rejected = Expr { ty: Ty::BOOL, ..error_expr(span) };
        let ty = match self.subtyping.join(self.cx.scope, &found) {
            Ok(ty) => ty,
            Err(ambiguity @ Ambiguity(..)) => self.report_ambiguity(ambiguity, &found, span),
        };
        if self.types().has_error(ty) {
            return rejected;
        }
        if let Some(reason) = self.why_incomparable(found, ty) {
            self.report(Diagnostic::error(span, format!("cannot compare {}", self.listed(&found))).note(reason));
            return rejected;
        }
        let operands = [self.coerce(operands[0], ty), self.coerce(operands[1], ty)];
        self.prim(prim, &operands, Ty::BOOL, span)
    }

    fn why_incomparable(&self, found: [Ty; 2], common: Ty) -> Option<String> {
        match self.types().incomparable_part(common) {
            Some(Ty::TOP) if found[0] != found[1] => {
                return Some(format!(
                    "their least common supertype is `{}`, and `==` cannot compare `Top`",
                    self.show(common)
                ));
            }
            Some(part) => {
                return Some(format!(
                    "`==` cannot compare a function, a cell or `Top`, and here is `{}`",
                    self.show(part)
                ));
            }
            None => {}
        }
        let coercions = found.into_iter().filter_map(|ty| self.subtyping.subtype(self.cx.scope, ty, common).ok());
        coercions.flat_map(|id| self.subtyping.reachable(id)).find_map(|id| {
            let coercion = self.subtyping.coercion(id);
            let (Step::Record(_), TypeKind::Record(all), TypeKind::Record(kept)) =
                (coercion.step, self.types().kind(coercion.from), self.types().kind(coercion.to))
            else {
                return None;
            };
            let (name, _) = all.iter().find(|field| crate::types::lookup(kept, field.0).is_none())?;
            Some(format!("only one side has the field `{name}`, which the comparison would drop"))
        })
    }

    fn concat(&mut self, operands: &[Operand<'a>], span: Span) -> Expr<'a> {
        let operands = self.operands(operands, &[]);
        let found = [operands[0].ty, operands[1].ty].map(|ty| self.bound_of(ty));
        let is_list = |ty| matches!(self.types().kind(ty), TypeKind::List(_) | TypeKind::Bot);
        let ty = if found.contains(&Ty::ERROR) {
            return error_expr(span);
        } else if found.iter().all(|&ty| self.is_subtype(ty, Ty::STRING)) {
            Ty::STRING
        } else if found.into_iter().all(is_list) {
            self.common_type(&found, Expect::Nothing, span)
        } else {
            let error = Diagnostic::error(span, format!("`++` does not apply to {}", self.listed(&found)));
            let hint = if found.contains(&Ty::STRING) {
                "`show(x)` gives a value's text"
            } else {
                "`[x, ..xs]` puts an item before a list"
            };
            return self.reject(error.note("it joins two strings or two lists").hint(hint));
        };
        let operands = [self.coerce(operands[0], ty), self.coerce(operands[1], ty)];
        self.prim(Prim::Concat, &operands, ty, span)
    }
}

fn describe(prim: Prim) -> String {
    if prim == Prim::Wrap { "wrapping".to_string() } else { format!("`{}`", prim.spelling()) }
}

//! Literals. A number is read straight from its digits at the type that it is given, so it is rounded at most once.

use super::{Checker, Expect};
use crate::core::{Const, Expr, ExprKind};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Literal, Number};
use crate::types::Ty;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use subtl_runtime::{NumberType, Span};

/// The largest power of ten that a `rat` literal may be written with.
const MAX_EXPONENT: u64 = 10_000;

impl<'a> Checker<'a> {
    pub(super) fn literal(&mut self, literal: Literal<'a>, expect: Expect, span: Span) -> Expr<'a> {
        let (value, ty) = match literal {
            Literal::Bool(value) => (Const::Bool(value), Ty::BOOL),
            Literal::String(text) => (Const::String(self.alloc(text)), Ty::STRING),
            Literal::Number(number) => {
                let ty = self.number_type(number, expect);
                match self.read_number(number, ty) {
                    Some(value) => (value, Ty::number(ty)),
                    None => return self.reject(does_not_fit(number, ty, span)),
                }
            }
        };
        Expr { kind: ExprKind::Const(value), ty, span }
    }

    fn number_type(&self, number: &Number<'a>, expect: Expect) -> NumberType {
        let holds = |ty| self.read_number(number, ty).is_some();
        match (number.suffix, expect.ty().and_then(Ty::as_number)) {
            (Some(suffix), _) => suffix,
            (None, Some(ty @ (NumberType::F32 | NumberType::Rat))) => ty,
            _ if number.is_decimal => NumberType::Float,
            (None, Some(ty)) if ty.is_integer() && (matches!(expect, Expect::Exactly(_)) || holds(ty)) => ty,
            _ if !number.text.starts_with('-') && holds(NumberType::Nat) => NumberType::Nat,
            _ if holds(NumberType::Int) => NumberType::Int,
            _ => NumberType::BigInt,
        }
    }

    /// `None` if `ty` does not hold it. A float holds whatever does not round to infinity.
    pub(super) fn read_number(&self, number: &Number<'a>, ty: NumberType) -> Option<Const<'a>> {
        let text = number.text;
        if ty.is_float() {
            let value =
                if ty == NumberType::F32 { text.parse::<f32>().ok()?.into() } else { text.parse::<f64>().ok()? };
            // The integer `-0` is plain zero.
            return value.is_finite().then_some(Const::Float(if number.is_decimal { value } else { value + 0.0 }));
        }
        let text = match (number.is_decimal, ty) {
            (false, _) => text,
            (true, NumberType::Rat) => self.arena.alloc_str(&exact_decimal(text)?.to_string()),
            (true, _) => return None,
        };
        match (text.parse::<i128>(), ty.range()) {
            (Ok(value), range) if range.is_none_or(|(low, high)| (low..=high).contains(&value)) => {
                Some(Const::Integer(self.alloc(value)))
            }
            (_, None) => Some(Const::Exact(self.alloc(text))),
            _ => None,
        }
    }
}

fn exact_decimal(text: &str) -> Option<RBig> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: IBig = format!("{whole}{fraction}").parse().ok()?;
    let exponent = exponent.parse::<i64>().ok().filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT)?;
    let shift = exponent - fraction.len() as i64;
    let scale = UBig::from(10u8).pow(shift.unsigned_abs() as usize);
    Some(if shift < 0 { RBig::from_parts(digits, scale) } else { RBig::from(digits * scale) })
}

pub(super) fn does_not_fit(number: &Number<'_>, ty: NumberType, span: Span) -> Diagnostic {
    let error = Diagnostic::error(span, format!("this literal does not fit `{}`", ty.name()));
    match ty.range() {
        _ if number.is_decimal && ty.is_integer() => error.label("it is not an integer"),
        Some((low, high)) => error.label(format!("`{}` holds {low} to {high}", ty.name())),
        None if ty.is_float() => error.label("it would round to infinity"),
        None => error.label(format!("its exponent is beyond {MAX_EXPONENT}")),
    }
}

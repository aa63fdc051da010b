//! Primitives on numbers, each by the runtime's one definition.

use super::convert::number_type;
use super::value::Value;
use super::{Outcome, ill_typed};
use crate::core::Prim;
use crate::types::Ty;
use std::cmp::Ordering;
use subtl_runtime::number::{Arithmetic, Number, Rounding, word};

pub(crate) fn unary<'a>(prim: Prim, x: &Number, result: Ty) -> Outcome<Value<'a>> {
    use Prim::*;
    Ok(Value::number(match (prim, x) {
        (Negate, _) => x.negate()?,
        (Abs, _) => x.abs()?,
        (Sqrt, _) => x.sqrt(),
        (Sin, Number::Float(x)) => Number::Float(x.sin()),
        (Cos, Number::Float(x)) => Number::Float(x.cos()),
        (Tan, Number::Float(x)) => Number::Float(x.tan()),
        (Exp, Number::Float(x)) => Number::Float(x.exp()),
        (Ln, Number::Float(x)) => Number::Float(x.ln()),
        (IsNan, Number::Float(x)) => return Ok(Value::Bool(x.is_nan())),
        (Round, _) => Number::Int(x.to_int(Rounding::Round)?),
        (Floor, _) => Number::Int(x.to_int(Rounding::Floor)?),
        (Ceil, _) => Number::Int(x.to_int(Rounding::Ceil)?),
        (Trunc, _) => Number::Int(x.to_int(Rounding::Trunc)?),
        (ToFloat, _) => Number::Float(x.to_float()),
        (ToF32, _) => Number::F32(x.to_f32()),
        (Wrap, _) => x.wrap(number_type(result)),
        (NumberCast, _) => x.cast(number_type(result))?,
        (Fit, _) => x.fit(number_type(result))?,
        (Numerator, Number::Rat(q)) => Number::Big(q.numerator().clone()),
        (Denominator, Number::Rat(q)) => Number::Big(q.denominator().clone().into()),
        _ => ill_typed("a primitive of one number"),
    }))
}

pub(crate) fn binary<'a>(prim: Prim, a: &Number, b: &Number) -> Outcome<Value<'a>> {
    use Number::{Float, Int};
    use Prim::*;
    Ok(Value::number(match (prim, a, b) {
        (Add, ..) => a.arithmetic(Arithmetic::Add, b)?,
        (Subtract, ..) => a.arithmetic(Arithmetic::Subtract, b)?,
        (Multiply, ..) => a.arithmetic(Arithmetic::Multiply, b)?,
        (FloorDivide, ..) => a.arithmetic(Arithmetic::Divide, b)?,
        (Divide, ..) => a.divide(b)?,
        (Remainder, ..) => a.remainder(b)?,
        (Less | LessOrEqual | Greater | GreaterOrEqual, ..) => return Ok(ordered(prim, a.compare(b))),
        (Min, ..) => a.min(b),
        (Max, ..) => a.max(b),
        (WrappingAdd, ..) => a.wrapping_add(b),
        (WrappingMultiply, ..) => a.wrapping_multiply(b),
        (BitAnd, Int(a), Int(b)) => Int(a & b),
        (BitOr, Int(a), Int(b)) => Int(a | b),
        (BitXor, Int(a), Int(b)) => Int(a ^ b),
        (ShiftLeft, Int(n), Int(count)) => Int(word::shift_left(*n, *count)?),
        (ShiftRight, Int(n), Int(count)) => Int(word::shift_right(*n, *count)?),
        (Atan2, Float(y), Float(x)) => Float(y.atan2(*x)),
        (Pow, Float(x), Float(y)) => Float(x.powf(*y)),
        _ => ill_typed("a primitive of two numbers"),
    }))
}

/// The result of a comparison. Nothing is in order with NaN.
pub(super) fn ordered<'a>(comparison: Prim, ordering: Option<Ordering>) -> Value<'a> {
    Value::Bool(ordering.is_some_and(|ordering| match comparison {
        Prim::Less => ordering.is_lt(),
        Prim::LessOrEqual => ordering.is_le(),
        Prim::Greater => ordering.is_gt(),
        _ => ordering.is_ge(),
    }))
}

//! Arithmetic whose result is known. The operations are the runtime's own, and one that would fail is left to fail.

use crate::ir::Operand::{self, Float, Int};
use subtl_runtime::bytecode::{Comparison, Op, Primitive};
use subtl_runtime::number::{Number, float, word};

pub fn fold(op: &Op, args: &[Operand]) -> Option<Operand> {
    match (op, args) {
        (Op::Select(_), &[Int(flag), yes, no]) => Some(if flag != 0 { yes } else { no }),
        (Op::Select(_), &[_, yes, no]) if yes == no => Some(yes),
        (Op::Compare(test), &[left, right]) => decide(*test, left, right).map(|holds| Int(holds.into())),
        (Op::IntToFloat, &[Int(a)]) => Some(Operand::float(Number::Int(a).to_float())),
        (Op::Primitive(Primitive::ToF32(from)), &[Int(a)]) => {
            Some(Operand::float(Number::from_slot(*from, a as u64)?.to_f32().into()))
        }
        (Op::FloatToInt(rounding), &[Float(a)]) => float::to_int(f64::from_bits(a), *rounding).ok().map(Int),
        (_, &[Int(a)]) => on_words(op, a, 0).map(Int),
        (_, &[Int(a), Int(b)]) => on_words(op, a, b).map(Int),
        (_, &[Float(a)]) => on_floats(op, f64::from_bits(a), 0.0).map(Operand::float),
        (_, &[Float(a), Float(b)]) => on_floats(op, f64::from_bits(a), f64::from_bits(b)).map(Operand::float),
        (_, &[left, right]) => identity(op, left, right),
        _ => None,
    }
}

fn on_words(op: &Op, a: i64, b: i64) -> Option<i64> {
    Some(match op {
        Op::Add => word::add(a, b).ok()?,
        Op::Subtract => word::subtract(a, b).ok()?,
        Op::Multiply => word::multiply(a, b).ok()?,
        Op::Divide | Op::DivideUnchecked => word::floor_divide(a, b).ok()?,
        Op::Remainder | Op::RemainderUnchecked => word::remainder(a, b).ok()?,
        Op::ShiftLeft => word::shift_left(a, b).ok()?,
        Op::ShiftRight => word::shift_right(a, b).ok()?,
        Op::Abs => word::abs(a).ok()?,
        Op::Wrap(to) => word::wrap(a, *to),
        Op::AddUnchecked => a.wrapping_add(b),
        Op::SubtractUnchecked => a.wrapping_sub(b),
        Op::MultiplyUnchecked => a.wrapping_mul(b),
        Op::ShiftLeftUnchecked => a.wrapping_shl(b as u32),
        Op::ShiftRightUnchecked => a.wrapping_shr(b as u32),
        Op::And => a & b,
        Op::Or => a | b,
        Op::Xor => a ^ b,
        Op::Min => a.min(b),
        Op::Max => a.max(b),
        _ => return None,
    })
}

fn on_floats(op: &Op, a: f64, b: f64) -> Option<f64> {
    Some(match op {
        Op::FloatAdd => a + b,
        Op::FloatSubtract => a - b,
        Op::FloatMultiply => a * b,
        Op::FloatDivide => a / b,
        Op::FloatNegate => -a,
        Op::FloatAbs => a.abs(),
        Op::FloatMin => float::min(a, b),
        Op::FloatMax => float::max(a, b),
        Op::Sqrt => a.sqrt(),
        Op::RoundToF32 => Number::Float(a).to_f32().into(),
        _ => return None,
    })
}

/// Expects a literal on the right, if the operation commutes.
fn identity(op: &Op, left: Operand, right: Operand) -> Option<Operand> {
    use Op::*;
    match (op, right) {
        (Add | AddUnchecked | Subtract | SubtractUnchecked | Or | Xor, Int(0))
        | (ShiftLeft | ShiftRight | ShiftLeftUnchecked | ShiftRightUnchecked, Int(0))
        | (Multiply | MultiplyUnchecked | Divide | DivideUnchecked, Int(1))
        | (And, Int(-1)) => Some(left),
        (Multiply | MultiplyUnchecked | And, Int(0)) | (Remainder | RemainderUnchecked, Int(1)) => Some(Int(0)),
        (FloatMultiply | FloatDivide, _) if right == Operand::float(1.0) => Some(left),
        (Subtract | SubtractUnchecked | Xor, _) if left == right => Some(Int(0)),
        (And | Or | Min | Max, _) if left == right => Some(left),
        _ => None,
    }
}

pub fn decide(test: Comparison, left: Operand, right: Operand) -> Option<bool> {
    use Comparison::*;
    let order = match (left, right) {
        (Float(a), Float(b)) => f64::from_bits(a).partial_cmp(&f64::from_bits(b)),
        (Int(a), Int(b)) if matches!(test, Below | BelowOrEqual) => Some((a as u64).cmp(&(b as u64))),
        (Int(a), Int(b)) => Some(a.cmp(&b)),
        _ if test.kind() == subtl_runtime::bytecode::Kind::Float => return None,
        _ if left == right => Some(std::cmp::Ordering::Equal),
        // Two different pointers.
        _ if left.value().is_none() && right.value().is_none() => None,
        _ => return None,
    };
    Some(match test {
        Equal | FloatEqual | Same => order.is_some_and(|order| order.is_eq()),
        NotEqual | FloatNotEqual | NotSame => order.is_none_or(|order| order.is_ne()),
        Less | Below | FloatLess => order.is_some_and(|order| order.is_lt()),
        LessOrEqual | BelowOrEqual | FloatLessOrEqual => order.is_some_and(|order| order.is_le()),
        FloatNotLess => order.is_none_or(|order| order.is_ge()),
        FloatNotLessOrEqual => order.is_none_or(|order| order.is_gt()),
    })
}

/// Gives one spelling to operations that mean the same, so that they can be recognised as equal.
pub fn normalise(op: &mut Op, args: &mut [Operand]) {
    use Op::*;
    let [left, right] = args else { return };
    let commutes = match op {
        Compare(test) => is_symmetric(*test),
        Add | Multiply | AddUnchecked | MultiplyUnchecked | And | Or | Xor | Min | Max => true,
        _ => false,
    };
    let is_out_of_order = match (left.value(), right.value()) {
        (Some(first), Some(second)) => commutes && first > second,
        (None, Some(_)) => commutes || matches!(op, FloatAdd | FloatMultiply),
        (_, None) => false,
    };
    if is_out_of_order {
        std::mem::swap(left, right);
    }
    if let (FloatDivide, Float(bits)) = (&op, *right)
        && let Some(reciprocal) = exact_reciprocal(f64::from_bits(bits))
    {
        (*op, *right) = (FloatMultiply, Operand::float(reciprocal));
    }
}

fn is_symmetric(test: Comparison) -> bool {
    use Comparison::*;
    matches!(test, Equal | NotEqual | FloatEqual | FloatNotEqual | Same | NotSame)
}

/// Only a power of two has one.
fn exact_reciprocal(x: f64) -> Option<f64> {
    let fraction = x.to_bits() & ((1 << (f64::MANTISSA_DIGITS - 1)) - 1);
    Some(1.0 / x).filter(|reciprocal| fraction == 0 && x.is_normal() && reciprocal.is_normal())
}

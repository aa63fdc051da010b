//! The operations on `float` that are not simply Rust's.

use super::{Arithmetic, Rounding};
use crate::Cause;

#[inline]
pub fn arithmetic(operation: Arithmetic, a: f64, b: f64) -> f64 {
    match operation {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => a / b,
    }
}

/// Has the divisor's sign, even when it is zero.
#[inline]
pub fn remainder(a: f64, b: f64) -> f64 {
    let rest = a % b;
    if rest == 0.0 {
        0f64.copysign(b)
    } else if (rest < 0.0) != (b < 0.0) {
        rest + b
    } else {
        rest
    }
}

/// NaN if either is; `-0.0` is less than `0.0`.
#[inline]
pub fn min(a: f64, b: f64) -> f64 {
    if a.is_nan() || a < b || a == b && a.is_sign_negative() { a } else { b }
}

/// NaN if either is; `0.0` is greater than `-0.0`.
#[inline]
pub fn max(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b || a == b && a.is_sign_positive() { a } else { b }
}

/// Overflows on NaN and outside `int`.
#[inline]
pub fn to_int(x: f64, rounding: Rounding) -> Result<i64, Cause> {
    const LEAST: f64 = i64::MIN as f64;
    let whole = match rounding {
        Rounding::Round => x.round(),
        Rounding::Floor => x.floor(),
        Rounding::Ceil => x.ceil(),
        Rounding::Trunc => x.trunc(),
    };
    if (LEAST..-LEAST).contains(&whole) { Ok(whole as i64) } else { Err(Cause::Overflow) }
}

//! Checked arithmetic on `int`, which also serves `nat`. A failure is a bare cause, which `?` makes a fault.

use super::Arithmetic;
use crate::{Cause, NumberType};

/// [`Arithmetic::Divide`] is `div`.
#[inline]
pub fn arithmetic(operation: Arithmetic, a: i64, b: i64) -> Result<i64, Cause> {
    match operation {
        Arithmetic::Add => add(a, b),
        Arithmetic::Subtract => subtract(a, b),
        Arithmetic::Multiply => multiply(a, b),
        Arithmetic::Divide => floor_divide(a, b),
    }
}

#[inline]
pub fn add(a: i64, b: i64) -> Result<i64, Cause> {
    a.checked_add(b).ok_or(Cause::Overflow)
}

#[inline]
pub fn subtract(a: i64, b: i64) -> Result<i64, Cause> {
    a.checked_sub(b).ok_or(Cause::Overflow)
}

#[inline]
pub fn multiply(a: i64, b: i64) -> Result<i64, Cause> {
    a.checked_mul(b).ok_or(Cause::Overflow)
}

#[inline]
pub fn abs(n: i64) -> Result<i64, Cause> {
    n.checked_abs().ok_or(Cause::Overflow)
}

/// Rounds towards minus infinity.
#[inline]
pub fn floor_divide(a: i64, b: i64) -> Result<i64, Cause> {
    if b == 0 {
        return Err(Cause::DivisionByZero);
    }
    let quotient = a.checked_div(b).ok_or(Cause::Overflow)?;
    Ok(quotient - i64::from(a % b != 0 && (a ^ b) < 0))
}

/// Has the divisor's sign.
#[inline]
pub fn remainder(a: i64, b: i64) -> Result<i64, Cause> {
    if b == 0 {
        return Err(Cause::DivisionByZero);
    }
    let rest = a.wrapping_rem(b);
    Ok(if rest != 0 && (rest ^ b) < 0 { rest + b } else { rest })
}

/// Multiplies by a power of two. Zero can be shifted any distance.
#[inline]
pub fn shift_left(n: i64, count: i64) -> Result<i64, Cause> {
    match count {
        0..64 if (n << count) >> count == n => Ok(n << count),
        64.. if n == 0 => Ok(0),
        _ => Err(Cause::Overflow),
    }
}

/// Divides by a power of two, towards minus infinity.
#[inline]
pub fn shift_right(n: i64, count: i64) -> Result<i64, Cause> {
    if count < 0 { Err(Cause::Overflow) } else { Ok(n >> count.min(63)) }
}

/// The slot of a word type's value that has these low bits.
#[inline]
pub fn wrap(bits: i64, to: NumberType) -> i64 {
    match to {
        NumberType::U8 => (bits as u8).into(),
        NumberType::I8 => (bits as i8).into(),
        NumberType::U16 => (bits as u16).into(),
        NumberType::I16 => (bits as i16).into(),
        NumberType::U32 => (bits as u32).into(),
        NumberType::I32 => (bits as i32).into(),
        NumberType::Nat => bits & i64::MAX,
        _ => bits,
    }
}

//! Arithmetic on `rat`.

use super::{Arithmetic, IBig, RBig, Rounding, big};
use crate::{Cause, Fault};
use dashu_base::{BitTest, DivRem, Sign, UnsignedAbs};

/// Lower than [`big::MAX_BITS`], since the time to reduce a fraction grows as the square of its shorter part.
pub const MAX_DENOMINATOR_BITS: usize = 1 << 21;

pub fn arithmetic(operation: Arithmetic, a: &RBig, b: &RBig) -> Result<RBig, Fault> {
    within_limits(match operation {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => {
            check_division(a.numerator(), b.numerator())?;
            a / b
        }
    })
}

/// The exact quotient of two integers.
pub fn ratio(numerator: IBig, denominator: IBig) -> Result<RBig, Fault> {
    check_division(&numerator, &denominator)?;
    within_limits(RBig::from_parts_signed(numerator, denominator))
}

/// Overflows outside `int`.
pub fn to_int(q: &RBig, rounding: Rounding) -> Result<i64, Cause> {
    if big::bits(q.numerator()) > q.denominator().bit_len() + 64 {
        return Err(Cause::Overflow);
    }
    let sign = q.sign();
    let (whole, rest) = q.numerator().unsigned_abs().div_rem(q.denominator());
    let away_from_zero = match rounding {
        Rounding::Round => rest << 1 >= *q.denominator(),
        Rounding::Floor => !rest.is_zero() && sign == Sign::Negative,
        Rounding::Ceil => !rest.is_zero() && sign == Sign::Positive,
        Rounding::Trunc => false,
    };
    i64::try_from(IBig::from_parts(sign, whole + u8::from(away_from_zero))).map_err(|_| Cause::Overflow)
}

fn check_division(dividend: &IBig, divisor: &IBig) -> Result<(), Fault> {
    if divisor.is_zero() {
        return Err(Cause::DivisionByZero.into());
    }
    check_denominator(big::bits(dividend).min(big::bits(divisor)))
}

fn within_limits(q: RBig) -> Result<RBig, Fault> {
    big::check_bits(big::bits(q.numerator()))?;
    check_denominator(q.denominator().bit_len())?;
    Ok(q)
}

fn check_denominator(bits: usize) -> Result<(), Fault> {
    if bits <= MAX_DENOMINATOR_BITS {
        return Ok(());
    }
    Err(Fault::new(Cause::OutOfMemory, format!("a denominator can have at most {MAX_DENOMINATOR_BITS} bits")))
}

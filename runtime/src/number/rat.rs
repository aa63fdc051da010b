//! Arithmetic on `rat`.

use super::{Arithmetic, IBig, RBig, Rounding, big};
use crate::{Cause, Fault};
use dashu_base::{BitTest, DivRem, Gcd, Sign, UnsignedAbs};
use dashu_ratio::Relaxed;
use std::cmp::Ordering;

/// Lower than [`big::MAX_BITS`], since the time to reduce a fraction grows as the square of its shorter part.
pub const MAX_DENOMINATOR_BITS: usize = 1 << 21;

pub fn arithmetic(operation: Arithmetic, a: &RBig, b: &RBig) -> Result<RBig, Fault> {
    if let Some(result) = on_words(operation, a, b) {
        return Ok(result);
    }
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
    if let (Ok(numerator), Ok(denominator)) = (i64::try_from(&numerator), i64::try_from(&denominator)) {
        return word_ratio(numerator, denominator).ok_or_else(|| Cause::DivisionByZero.into());
    }
    check_division(&numerator, &denominator)?;
    within_limits(RBig::from_parts_signed(numerator, denominator))
}

/// `None` if the denominator is zero.
#[inline(always)]
pub fn word_ratio(numerator: i64, denominator: i64) -> Option<RBig> {
    let sign = Sign::from(numerator != 0 && (numerator ^ denominator) < 0);
    let (numerator, denominator) = (numerator.unsigned_abs(), denominator.unsigned_abs());
    let common = match denominator {
        0 => return None,
        1 => 1,
        _ => numerator.gcd(denominator),
    };
    let lowest = Relaxed::from_parts_const(sign, (numerator / common).into(), (denominator / common).into());
    // SAFETY: both are transparent wrappers of one type, and an `RBig` asks only to be in lowest terms. Its own
    // constructors would look for a common factor again.
    Some(unsafe { std::mem::transmute::<Relaxed, RBig>(lowest) })
}

/// `None` if anything on the way outgrows a word, or the divisor is zero.
#[inline]
fn on_words(operation: Arithmetic, left: &RBig, right: &RBig) -> Option<RBig> {
    let ((a, b), (c, d)) = (words(left)?, words(right)?);
    match operation {
        Arithmetic::Add => word_ratio(a.checked_mul(d)?.checked_add(c.checked_mul(b)?)?, b.checked_mul(d)?),
        Arithmetic::Subtract => word_ratio(a.checked_mul(d)?.checked_sub(c.checked_mul(b)?)?, b.checked_mul(d)?),
        Arithmetic::Multiply => word_ratio(a.checked_mul(c)?, b.checked_mul(d)?),
        Arithmetic::Divide => word_ratio(a.checked_mul(d)?, b.checked_mul(c)?),
    }
}

/// The numerator and the denominator, if each fits a word.
#[inline(always)]
fn words(q: &RBig) -> Option<(i64, i64)> {
    Some((i64::try_from(q.numerator()).ok()?, i64::try_from(q.denominator()).ok()?))
}

pub fn compare(left: &RBig, right: &RBig) -> Ordering {
    match (words(left), words(right)) {
        (Some((a, b)), Some((c, d))) => (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b))),
        _ => left.cmp(right),
    }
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

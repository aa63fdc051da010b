//! Arithmetic on `bigint`, within a size that keeps every operation short.

use super::{Arithmetic, IBig};
use crate::{Cause, Fault};
use dashu_base::DivRem;

/// About ten million decimal digits.
pub const MAX_BITS: usize = 1 << 25;

/// [`Arithmetic::Divide`] is `div`.
pub fn arithmetic(operation: Arithmetic, a: &IBig, b: &IBig) -> Result<IBig, Fault> {
    let result = match operation {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => {
            check_bits((bits(a) + bits(b)).saturating_sub(1))?;
            a * b
        }
        Arithmetic::Divide => {
            let (quotient, rest) = a.div_rem(nonzero(b)?);
            if rest.is_zero() || rest.sign() == b.sign() { quotient } else { quotient - IBig::ONE }
        }
    };
    check_bits(bits(&result))?;
    Ok(result)
}

/// Has the divisor's sign.
pub fn remainder(a: &IBig, b: &IBig) -> Result<IBig, Fault> {
    let rest = a % nonzero(b)?;
    Ok(if rest.is_zero() || rest.sign() == b.sign() { rest } else { rest + b })
}

/// The low 64 bits, in two's complement.
pub fn low_bits(n: &IBig) -> i64 {
    let (sign, words) = n.as_sign_words();
    let low = words.first().map_or(0, |word| *word as i64);
    if sign == dashu_base::Sign::Negative { low.wrapping_neg() } else { low }
}

/// The length of the magnitude.
#[inline]
pub fn bits(n: &IBig) -> usize {
    let words = n.as_sign_words().1;
    words.last().map_or(0, |top| words.len() * 64 - top.leading_zeros() as usize)
}

/// Refuses an integer whose magnitude is this long.
#[inline]
pub fn check_bits(bits: usize) -> Result<(), Fault> {
    if bits <= MAX_BITS {
        return Ok(());
    }
    Err(Fault::new(Cause::OutOfMemory, format!("an integer can have at most {MAX_BITS} bits")))
}

fn nonzero(divisor: &IBig) -> Result<&IBig, Cause> {
    if divisor.is_zero() { Err(Cause::DivisionByZero) } else { Ok(divisor) }
}

//! Conversions between number types: exact, rounded once, or wrapped.

use super::Number::{self, *};
use super::{IBig, RBig, Rounding, UBig, big, float, no_signature, rat, word};
use crate::{Cause, Fault, NumberType};
use dashu_base::{BitTest, DivRem, Sign, UnsignedAbs};

impl Number {
    /// The same value in another type, if that type holds it. NaN and the infinities belong to both float types.
    pub fn exactly(&self, to: NumberType) -> Option<Number> {
        match to {
            NumberType::BigInt => self.to_integer().map(Big),
            NumberType::Rat => self.to_rat().map(Rat),
            NumberType::F32 => Some(F32(self.to_f32())).filter(|rounded| self.equals_float(rounded.to_float())),
            NumberType::Float => Some(self.to_float()).filter(|rounded| self.equals_float(*rounded)).map(Float),
            _ => {
                let (least, greatest) = to.range()?;
                let n = self.to_wide().filter(|n| (least..=greatest).contains(n))?;
                Number::from_slot(to, n as u64)
            }
        }
    }

    /// `as`.
    pub fn cast(&self, to: NumberType) -> Result<Number, Fault> {
        let refuse = || format!("`{}` cannot hold {} exactly", to.name(), self.abridged());
        self.exactly(to).ok_or_else(|| Fault::new(Cause::Cast, refuse()))
    }

    /// Narrows the result of `+=` or its kin to the type of its place.
    pub fn fit(&self, to: NumberType) -> Result<Number, Fault> {
        let refuse = || format!("{} does not fit in `{}`", self.abridged(), to.name());
        self.exactly(to).ok_or_else(|| Fault::new(Cause::Overflow, refuse()))
    }

    /// The nearest `float`, with ties to even.
    pub fn to_float(&self) -> f64 {
        match self {
            Int(n) => *n as f64,
            U64(n) => *n as f64,
            Big(n) => FLOAT.nearest(n, &UBig::ONE),
            Rat(q) => FLOAT.nearest(q.numerator(), q.denominator()),
            F32(x) => (*x).into(),
            Float(x) => *x,
        }
    }

    /// The nearest `f32`, which is not always the one nearest to [`Number::to_float`].
    pub fn to_f32(&self) -> f32 {
        match self {
            Int(n) => *n as f32,
            U64(n) => *n as f32,
            Big(n) => SINGLE.nearest(n, &UBig::ONE) as f32,
            Rat(q) => SINGLE.nearest(q.numerator(), q.denominator()) as f32,
            F32(x) => *x,
            Float(x) => *x as f32,
        }
    }

    /// `round`, `floor`, `ceil` or `trunc`.
    pub fn to_int(&self, rounding: Rounding) -> Result<i64, Fault> {
        Ok(match self {
            Rat(q) => rat::to_int(q, rounding),
            F32(_) | Float(_) => float::to_int(self.to_float(), rounding),
            _ => self.to_wide().and_then(|n| n.try_into().ok()).ok_or(Cause::Overflow),
        }?)
    }

    /// The low bits of an integer, as a word type.
    pub fn wrap(&self, to: NumberType) -> Number {
        let bits = match self {
            Int(n) => *n,
            U64(n) => *n as i64,
            Big(n) => big::low_bits(n),
            _ => no_signature("wrap", self),
        };
        let wrapped = word::wrap(bits, to);
        if to == NumberType::U64 { U64(wrapped as u64) } else { Int(wrapped) }
    }

    /// The exact value; `None` for NaN and the infinities.
    pub fn to_rat(&self) -> Option<RBig> {
        match self {
            Rat(q) => Some(q.clone()),
            F32(_) | Float(_) => fraction_of(self.to_float()),
            _ => self.to_integer().map(RBig::from),
        }
    }

    /// The exact value, if it is whole.
    pub fn to_integer(&self) -> Option<IBig> {
        match self {
            Int(n) => Some((*n).into()),
            U64(n) => Some((*n).into()),
            Big(n) => Some(n.clone()),
            _ => self.to_rat().filter(RBig::is_int).map(|q| q.into_parts().0),
        }
    }

    /// The exact value, if it is whole and not far beyond a word.
    fn to_wide(&self) -> Option<i128> {
        match self {
            Int(n) => Some((*n).into()),
            U64(n) => Some((*n).into()),
            Big(n) => n.try_into().ok(),
            Rat(q) => q.numerator().try_into().ok().filter(|_| q.is_int()),
            F32(_) | Float(_) => Some(self.to_float()).filter(|x| x.abs() < 1e30 && x.trunc() == *x).map(|x| x as i128),
        }
    }

    fn equals_float(&self, x: f64) -> bool {
        match self {
            Int(_) | U64(_) => self.to_wide() == Float(x).to_wide(),
            Big(_) | Rat(_) => self.to_rat() == fraction_of(x),
            F32(_) | Float(_) => x.is_nan() || self.to_float() == x,
        }
    }
}

/// A binary floating-point format no wider than `f64`.
struct Format {
    digits: i64,
    /// Of the smallest subnormal.
    least_exponent: i64,
}

const FLOAT: Format = Format { digits: 53, least_exponent: -1074 };
const SINGLE: Format = Format { digits: 24, least_exponent: -149 };

impl Format {
    /// Rounds a fraction once, with ties to even. A result too large for the format becomes infinite on narrowing.
    fn nearest(&self, numerator: &IBig, denominator: &UBig) -> f64 {
        // The magnitude lies strictly between 2^(scale - 1) and 2^(scale + 1).
        let scale = big::bits(numerator) as i64 - denominator.bit_len() as i64;
        let magnitude = if numerator.is_zero() || scale < self.least_exponent - 1 {
            0.0
        } else if scale > f64::MAX_EXP.into() {
            f64::INFINITY
        } else {
            // A quotient of 62 or 63 bits, whose lowest also records whether anything was left over.
            let exponent = scale - 62;
            let dividend = numerator.unsigned_abs() << (-exponent).max(0) as usize;
            let (quotient, rest) = dividend.div_rem(denominator << exponent.max(0) as usize);
            self.round(big::low_bits(quotient.as_ibig()) as u64 | u64::from(!rest.is_zero()), exponent)
        };
        if numerator.sign() == Sign::Negative { -magnitude } else { magnitude }
    }

    /// The value nearest to `significand * 2^exponent`, which must lose from 2 to 63 bits.
    fn round(&self, significand: u64, exponent: i64) -> f64 {
        let length = i64::from(significand.ilog2()) + 1;
        let dropped = (length - self.digits).max(self.least_exponent - exponent);
        let (kept, rest, half) = (significand >> dropped, significand & ((1 << dropped) - 1), 1 << (dropped - 1));
        let rounded = kept + u64::from(rest > half || rest == half && kept % 2 == 1);
        // Two exact steps, since one power of two could be subnormal.
        let exponent = exponent + dropped;
        rounded as f64 * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
    }
}

fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

fn fraction_of(x: f64) -> Option<RBig> {
    let (significand, exponent) = dashu_base::FloatEncoding::decode(x).ok()?;
    let numerator = IBig::from(significand) << exponent.max(0) as usize;
    Some(RBig::from_parts(numerator, UBig::ONE << (-exponent).max(0) as usize))
}

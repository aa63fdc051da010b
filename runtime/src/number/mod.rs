//! The one definition of each numeric operation and conversion, for every tier and every constant folder.
//!
//! [`word`], [`float`], [`big`] and [`rat`] work on one representation each; [`Number`] chooses among them.

pub mod big;
mod convert;
pub mod float;
pub mod rat;
mod show;
#[cfg(test)]
mod tests;
pub mod word;

pub use crate::bytecode::{Arithmetic, Rounding};
pub use dashu_int::{IBig, UBig};
pub use dashu_ratio::RBig;

use crate::{Fault, NumberType};
use std::cmp::Ordering;

/// A value of any number type. `Display` gives the text of `show`, and `==` is the language's.
///
/// The operands of an operation must be the same variant, and one that the operation has a signature for. The type
/// checker sees to that, so anything else panics.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    /// Every word type but `u64`.
    Int(i64),
    U64(u64),
    Big(IBig),
    Rat(RBig),
    F32(f32),
    Float(f64),
}

use Number::*;

impl Number {
    /// The value in an `Int` or `Float` slot. `None` for `bigint` and `rat`, which lie behind a pointer.
    pub fn from_slot(number_type: NumberType, slot: u64) -> Option<Number> {
        Some(match number_type {
            NumberType::BigInt | NumberType::Rat => return None,
            NumberType::U64 => U64(slot),
            NumberType::F32 => F32(f64::from_bits(slot) as f32),
            NumberType::Float => Float(f64::from_bits(slot)),
            _ => Int(slot as i64),
        })
    }

    /// The inverse of [`Number::from_slot`].
    pub fn to_slot(&self) -> Option<u64> {
        match *self {
            Int(n) => Some(n as u64),
            U64(n) => Some(n),
            F32(x) => Some(f64::from(x).to_bits()),
            Float(x) => Some(x.to_bits()),
            Big(_) | Rat(_) => None,
        }
    }

    /// `+`, `-`, `*`, and for [`Arithmetic::Divide`], `div` on integers and `/` on the rest.
    pub fn arithmetic(&self, operation: Arithmetic, other: &Number) -> Result<Number, Fault> {
        Ok(match (self, other) {
            (Int(a), Int(b)) => Int(word::arithmetic(operation, *a, *b)?),
            (Big(a), Big(b)) => Big(big::arithmetic(operation, a, b)?),
            (Rat(a), Rat(b)) => Rat(rat::arithmetic(operation, a, b)?),
            // A `float` has more than twice the digits of an `f32`, so the second rounding changes nothing.
            (F32(a), F32(b)) => F32(float::arithmetic(operation, (*a).into(), (*b).into()) as f32),
            (Float(a), Float(b)) => Float(float::arithmetic(operation, *a, *b)),
            _ => no_signature("arithmetic", (self, other)),
        })
    }

    /// `/`, which gives a `rat` for two integers.
    pub fn divide(&self, other: &Number) -> Result<Number, Fault> {
        match (self, other) {
            (Int(a), Int(b)) => rat::ratio((*a).into(), (*b).into()).map(Rat),
            (Big(a), Big(b)) => rat::ratio(a.clone(), b.clone()).map(Rat),
            _ => self.arithmetic(Arithmetic::Divide, other),
        }
    }

    pub fn remainder(&self, other: &Number) -> Result<Number, Fault> {
        Ok(match (self, other) {
            (Int(a), Int(b)) => Int(word::remainder(*a, *b)?),
            (Big(a), Big(b)) => Big(big::remainder(a, b)?),
            (Float(a), Float(b)) => Float(float::remainder(*a, *b)),
            _ => no_signature("%", (self, other)),
        })
    }

    pub fn negate(&self) -> Result<Number, Fault> {
        Ok(match self {
            Int(n) => Int(word::subtract(0, *n)?),
            Big(n) => Big(-n),
            Rat(q) => Rat(-q),
            F32(x) => F32(-x),
            Float(x) => Float(-x),
            U64(_) => no_signature("-", self),
        })
    }

    pub fn abs(&self) -> Result<Number, Fault> {
        Ok(match self {
            Int(n) => Int(word::abs(*n)?),
            U64(n) => U64(*n),
            Big(n) => Big(dashu_base::Abs::abs(n.clone())),
            Rat(q) => Rat(dashu_base::Abs::abs(q.clone())),
            F32(x) => F32(x.abs()),
            Float(x) => Float(x.abs()),
        })
    }

    pub fn sqrt(&self) -> Number {
        match self {
            F32(x) => F32(x.sqrt()),
            Float(x) => Float(x.sqrt()),
            _ => no_signature("sqrt", self),
        }
    }

    /// `None` if either is NaN.
    pub fn compare(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Int(a), Int(b)) => a.partial_cmp(b),
            (U64(a), U64(b)) => a.partial_cmp(b),
            (Big(a), Big(b)) => a.partial_cmp(b),
            (Rat(a), Rat(b)) => a.partial_cmp(b),
            (F32(a), F32(b)) => a.partial_cmp(b),
            (Float(a), Float(b)) => a.partial_cmp(b),
            _ => no_signature("comparison", (self, other)),
        }
    }

    pub fn min(&self, other: &Number) -> Number {
        self.extreme(other, float::min, Ordering::Less)
    }

    pub fn max(&self, other: &Number) -> Number {
        self.extreme(other, float::max, Ordering::Greater)
    }

    fn extreme(&self, other: &Number, of_floats: fn(f64, f64) -> f64, wanted: Ordering) -> Number {
        match (self, other) {
            (F32(a), F32(b)) => F32(of_floats((*a).into(), (*b).into()) as f32),
            (Float(a), Float(b)) => Float(of_floats(*a, *b)),
            _ if other.compare(self) == Some(wanted) => other.clone(),
            _ => self.clone(),
        }
    }

    pub fn wrapping_add(&self, other: &Number) -> Number {
        self.wrapping(other, i64::wrapping_add)
    }

    pub fn wrapping_multiply(&self, other: &Number) -> Number {
        self.wrapping(other, i64::wrapping_mul)
    }

    fn wrapping(&self, other: &Number, operation: fn(i64, i64) -> i64) -> Number {
        match (self, other) {
            (Int(a), Int(b)) => Int(operation(*a, *b)),
            (U64(a), U64(b)) => U64(operation(*a as i64, *b as i64) as u64),
            _ => no_signature("wrapping arithmetic", (self, other)),
        }
    }
}

#[cold]
fn no_signature(operation: &str, operands: impl std::fmt::Debug) -> ! {
    unreachable!("{operation} has no signature for {operands:?}")
}

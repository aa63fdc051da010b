//! Exact linear forms over unknown numbers.

use super::TermId;
use dashu_ratio::RBig;
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    pub constant: RBig,
    /// No coefficient is zero.
    pub coefficients: BTreeMap<TermId, RBig>,
}

/// Inclusive.
pub type Interval = (i128, i128);

impl Linear {
    pub fn constant(constant: RBig) -> Linear {
        Linear { constant, ..Linear::default() }
    }

    pub fn unknown(term: TermId) -> Linear {
        Linear { coefficients: BTreeMap::from([(term, RBig::ONE)]), ..Linear::default() }
    }

    pub fn as_constant(&self) -> Option<&RBig> {
        self.coefficients.is_empty().then_some(&self.constant)
    }

    /// The only unknown, with its coefficient.
    pub fn as_single(&self) -> Option<(TermId, &RBig)> {
        let (&term, coefficient) = self.coefficients.first_key_value()?;
        (self.coefficients.len() == 1).then_some((term, coefficient))
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: &RBig, other: &Linear) -> Linear {
        self.constant += factor * &other.constant;
        for (&term, coefficient) in &other.coefficients {
            *self.coefficients.entry(term).or_default() += factor * coefficient;
        }
        self.coefficients.retain(|_, coefficient| !coefficient.is_zero());
        self
    }

    pub fn times(&self, factor: &RBig) -> Linear {
        Linear::default().plus(factor, self)
    }

    /// Whether it is an integer wherever its unknowns are.
    pub fn is_integral(&self) -> bool {
        self.coefficients.values().chain([&self.constant]).all(|number| number.denominator().is_one())
    }

    /// Whether it stays in `interval` while its unknowns stay in theirs.
    pub fn lies_in(&self, interval: Interval, interval_of: impl Fn(TermId) -> Option<Interval>) -> bool {
        let (mut least, mut greatest) = (self.constant.clone(), self.constant.clone());
        for (&term, coefficient) in &self.coefficients {
            let Some((low, high)) = interval_of(term) else { return false };
            let (one, other) = (coefficient * RBig::from(low), coefficient * RBig::from(high));
            least += (&one).min(&other);
            greatest += one.max(other);
        }
        RBig::from(interval.0) <= least && greatest <= RBig::from(interval.1)
    }

    /// Its only unknown, and the integer values of that for which it lies in `interval`.
    pub fn solve(&self, interval: Interval) -> Option<(TermId, Interval)> {
        let (term, coefficient) = self.as_single()?;
        let [one, other] = [interval.0, interval.1].map(|end| (RBig::from(end) - &self.constant) / coefficient);
        Some((term, ((&one).min(&other).ceil().try_into().ok()?, one.max(other).floor().try_into().ok()?)))
    }
}

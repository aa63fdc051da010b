//! What is known of the integers at one point of a function: a range for each, and bounds such as `i <= n - 1`.
//!
//! All of it is about true integers, never about wrapped ones. A pointer stands for its length.

use crate::ir::{Operand, Range, Value};
use smallvec::{SmallVec, smallvec};
use subtl_runtime::bytecode::Comparison;

/// These two bound the work of one question.
const MAX_CEILINGS: usize = 10;
const MAX_BOUNDS_READ: usize = 6;

/// A value plus a constant.
pub type Term = (Value, i128);
pub type Ceilings = SmallVec<[Term; MAX_CEILINGS]>;

pub struct Facts {
    /// Each value as a base plus a constant. Only bases have ranges and bounds.
    terms: Vec<Term>,
    ranges: Vec<Range>,
    /// By base, the last of `bounds` on it.
    latest: Vec<Option<u32>>,
    bounds: Vec<Bound>,
    /// The ranges that narrowing replaced.
    replaced: Vec<(Value, Range)>,
}

struct Bound {
    base: Value,
    ceiling: Term,
    earlier: Option<u32>,
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub struct Mark(usize, usize);

impl Facts {
    pub fn new(values: usize) -> Facts {
        Facts {
            terms: (0..values).map(|index| (Value::new(index), 0)).collect(),
            ranges: vec![Range::ANY; values],
            latest: vec![None; values],
            bounds: Vec::new(),
            replaced: Vec::new(),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.bounds.len(), self.replaced.len())
    }

    pub fn forget_since(&mut self, Mark(bounds, replaced): Mark) {
        self.bounds.drain(bounds..).rev().for_each(|bound| self.latest[bound.base.index()] = bound.earlier);
        self.replaced.drain(replaced..).rev().for_each(|(base, range)| self.ranges[base.index()] = range);
    }

    pub fn define(&mut self, value: Value, range: Range) {
        (self.terms[value.index()], self.ranges[value.index()]) = ((value, 0), range);
    }

    /// Defines it as exactly `other + offset`.
    pub fn define_as(&mut self, value: Value, other: Operand, offset: i128) {
        match self.term(other) {
            Some((base, own)) => self.terms[value.index()] = (base, own + offset),
            None => {
                let [low, high] = self.stated(other).ends();
                self.define(value, Range::clamped(low + offset, high + offset));
            }
        }
    }

    pub fn range(&self, operand: Operand) -> Range {
        self.range_under(operand, &self.ceilings(operand))
    }

    /// Terms that it cannot exceed, its own first.
    pub fn ceilings(&self, operand: Operand) -> Ceilings {
        let Some(own) = self.term(operand) else { return Ceilings::new() };
        let (mut found, mut next): (Ceilings, _) = (smallvec![own], 0);
        while let Some(&(base, offset)) = found.get(next) {
            let at = |index: Option<u32>| index.map(|index| &self.bounds[index as usize]);
            let bounds = std::iter::successors(at(self.latest[base.index()]), |bound| at(bound.earlier));
            for &Bound { ceiling: (above, slack), .. } in bounds.take(MAX_BOUNDS_READ) {
                match found.iter().position(|term| term.0 == above) {
                    Some(index) => found[index].1 = found[index].1.min(offset + slack),
                    None if found.len() < MAX_CEILINGS => found.push((above, offset + slack)),
                    None => {}
                }
            }
            next += 1;
        }
        found
    }

    /// The most that `a - b` can be.
    pub fn excess(&self, a: Operand, b: Operand) -> i128 {
        let ceilings = self.ceilings(a);
        let by_range = i128::from(self.range_under(a, &ceilings).high) - i128::from(self.stated(b).low);
        let by_bound =
            self.term(b).and_then(|(base, offset)| Some(ceilings.iter().find(|term| term.0 == base)?.1 - offset));
        by_bound.map_or(by_range, |by_bound| by_bound.min(by_range))
    }

    /// The constant `a - b`, if they have one base or none.
    pub fn distance(&self, a: Operand, b: Operand) -> Option<i128> {
        match (a, b) {
            (Operand::Int(a), Operand::Int(b)) => Some(i128::from(a) - i128::from(b)),
            _ => self.term(a).zip(self.term(b)).filter(|(a, b)| a.0 == b.0).map(|(a, b)| a.1 - b.1),
        }
    }

    pub fn decide(&self, test: Comparison, [a, b]: [Operand; 2]) -> Option<bool> {
        let either = |holds: bool, fails: bool| (holds || fails).then_some(holds);
        match self.as_signed(test, b).filter(|&signed| signed == test || self.stated(a).low >= 0)? {
            Comparison::Less => either(self.excess(a, b) < 0, self.excess(b, a) <= 0),
            Comparison::LessOrEqual => either(self.excess(a, b) <= 0, self.excess(b, a) < 0),
            test => {
                let (over, under) = (self.excess(a, b), self.excess(b, a));
                either(over == 0 && under == 0, over < 0 || under < 0).map(|equal| equal == (test == Comparison::Equal))
            }
        }
    }

    /// Learns that a test holds.
    pub fn assume(&mut self, test: Comparison, [a, b]: [Operand; 2]) {
        let Some(signed) = self.as_signed(test, b) else { return };
        if signed != test {
            self.limit(Operand::Int(0), a, 0);
        }
        match signed {
            Comparison::Less => self.limit(a, b, -1),
            Comparison::LessOrEqual => self.limit(a, b, 0),
            Comparison::Equal => [(a, b), (b, a)].into_iter().for_each(|(a, b)| self.limit(a, b, 0)),
            _ if self.excess(a, b) == 0 => self.limit(a, b, -1),
            _ if self.excess(b, a) == 0 => self.limit(b, a, -1),
            _ => {}
        }
    }

    /// Learns that `a <= b + slack`.
    pub fn limit(&mut self, a: Operand, b: Operand, slack: i128) {
        self.narrow(a, Range::clamped(i128::MIN, i128::from(self.stated(b).high) + slack));
        self.narrow(b, Range::clamped(i128::from(self.stated(a).low) - slack, i128::MAX));
        // A large slack says little, and would crowd out the bounds that matter.
        if let (Some((base, own)), Some((above, offset))) = (self.term(a), self.term(b))
            && base != above
            && slack <= i32::MAX.into()
        {
            let earlier = self.latest[base.index()].replace(self.bounds.len() as u32);
            self.bounds.push(Bound { base, ceiling: (above, offset + slack - own), earlier });
        }
    }

    pub fn narrow(&mut self, operand: Operand, range: Range) {
        let Some((base, offset)) = self.term(operand) else { return };
        let ([low, high], old) = (range.ends(), self.ranges[base.index()]);
        let new = old.meet(Range::clamped(low - offset, high - offset));
        if new != old {
            self.ranges[base.index()] = new;
            self.replaced.push((base, old));
        }
    }

    /// The signed test of words that follows from this one.
    fn as_signed(&self, test: Comparison, right: Operand) -> Option<Comparison> {
        use Comparison::*;
        match test {
            Equal | NotEqual | Less | LessOrEqual => Some(test),
            Below if self.stated(right).low >= 0 => Some(Less),
            BelowOrEqual if self.stated(right).low >= 0 => Some(LessOrEqual),
            _ => None,
        }
    }

    fn term(&self, operand: Operand) -> Option<Term> {
        operand.value().map(|value| self.terms[value.index()])
    }

    /// Its range, with no help from bounds.
    fn stated(&self, operand: Operand) -> Range {
        match (operand, self.term(operand)) {
            (Operand::Int(word), _) => Range::new(word, word),
            (_, Some((base, offset))) => {
                let [low, high] = self.ranges[base.index()].ends();
                Range::clamped(low + offset, high + offset)
            }
            _ => Range::ANY,
        }
    }

    fn range_under(&self, operand: Operand, ceilings: &[Term]) -> Range {
        let highs = ceilings.iter().map(|&(base, offset)| i128::from(self.ranges[base.index()].high) + offset);
        self.stated(operand).meet(Range::clamped(i128::MIN, highs.min().unwrap_or(i128::MAX)))
    }
}

//! What is supposed of a loop's parameters until its back edges bear it out, or weaken it.

use super::facts::Facts;
use crate::ir::{Operand, Range, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// A range that keeps growing tries these ends in turn.
const LOWS: [i64; 3] = [0, -1, -(1 << 32)];
const HIGHS: [i64; 1] = [1 << 32];
/// After this many rounds a range that grows loses that end, and after twice as many nothing is supposed.
const PATIENT_ROUNDS: usize = 8;

/// `params[param] <= ceiling + slack`, where the ceiling is a value from before the loop or another parameter.
#[derive(Clone, Copy)]
pub struct Claim {
    pub param: usize,
    pub ceiling: Value,
    pub slack: i128,
}

#[derive(Default)]
pub struct Guesses {
    round: usize,
    /// By parameter, what back edges may pass beyond what enters the loop.
    ranges: FxHashMap<Value, Range>,
    /// Pairs of a parameter and a ceiling.
    refuted: FxHashSet<(Value, Value)>,
    /// The parameters that outgrew their ranges in this round, each with the range that it had and what it needs.
    outgrown: FxHashMap<Value, [Range; 2]>,
    has_false_claim: bool,
}

impl Guesses {
    /// Supposes nothing, so that one round is enough.
    pub fn none() -> Guesses {
        Guesses { round: 2 * PATIENT_ROUNDS, ..Guesses::default() }
    }

    pub fn range(&self, param: Value, entering: Range) -> Range {
        if self.has_given_up() {
            return Range::ANY;
        }
        self.ranges.get(&param).map_or(entering, |guess| guess.hull(entering))
    }

    pub fn allows(&self, param: Value, ceiling: Value) -> bool {
        !self.has_given_up() && !self.refuted.contains(&(param, ceiling))
    }

    pub fn test_range(&mut self, param: Value, supposed: Range, passed: Range) {
        if !passed.is_within(supposed) {
            let needed = &mut self.outgrown.entry(param).or_insert([supposed, passed])[1];
            *needed = needed.hull(passed);
        }
    }

    pub fn test_claim(&mut self, claim: Claim, facts: &Facts, params: &[Value], args: &[Operand]) {
        let sibling = params.iter().position(|&param| param == claim.ceiling);
        let ceiling = sibling.map_or(Operand::Value(claim.ceiling), |index| args[index]);
        if facts.excess(args[claim.param], ceiling) > claim.slack {
            self.refuted.insert((params[claim.param], claim.ceiling));
            self.has_false_claim = true;
        }
    }

    /// Ends a round, and says whether every guess held in it.
    pub fn settle(&mut self) -> bool {
        let all_held = self.outgrown.is_empty() && !self.has_false_claim;
        self.has_false_claim = false;
        self.round += 1;
        let is_patient = self.round < PATIENT_ROUNDS;
        for (param, [supposed, needed]) in self.outgrown.drain() {
            let mut next = supposed.hull(needed);
            if self.ranges.contains_key(&param) {
                if needed.low < supposed.low {
                    next.low = LOWS.into_iter().find(|&low| is_patient && low <= needed.low).unwrap_or(i64::MIN);
                }
                if needed.high > supposed.high {
                    next.high = HIGHS.into_iter().find(|&high| is_patient && high >= needed.high).unwrap_or(i64::MAX);
                }
            }
            self.ranges.insert(param, next);
        }
        all_held
    }

    fn has_given_up(&self) -> bool {
        self.round >= 2 * PATIENT_ROUNDS
    }
}

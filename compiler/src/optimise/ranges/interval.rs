//! Integer arithmetic on ranges.

use crate::ir::{Range, ValueType};
use subtl_runtime::bytecode::Op;

/// What an operation does on any operands from two ranges.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// Holds every result that it gives.
    pub range: Range,
    /// It neither fails nor wraps, and its checked and unchecked forms agree.
    pub is_safe: bool,
}

impl Range {
    pub const fn new(low: i64, high: i64) -> Range {
        Range { low, high }
    }

    /// The nearest range of words.
    pub fn clamped(low: i128, high: i128) -> Range {
        let clamp = |end: i128| end.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        Range::new(clamp(low), clamp(high))
    }

    pub fn ends(self) -> [i128; 2] {
        [self.low.into(), self.high.into()]
    }

    pub fn only(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_within(self, other: Range) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn hull(self, other: Range) -> Range {
        Range::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// What both hold. Ranges of one value that share nothing are in code that never runs, where either will do.
    pub fn meet(self, other: Range) -> Range {
        let both = Range::new(self.low.max(other.low), self.high.min(other.high));
        if both.low <= both.high { both } else { self }
    }
}

const NATURAL: Range = ValueType::NAT.range;
const SHIFT_COUNTS: Range = Range::new(0, 63);

pub fn unchecked(op: &Op) -> Option<Op> {
    Some(match op {
        Op::Add => Op::AddUnchecked,
        Op::Subtract => Op::SubtractUnchecked,
        Op::Multiply => Op::MultiplyUnchecked,
        Op::Divide => Op::DivideUnchecked,
        Op::Remainder => Op::RemainderUnchecked,
        Op::ShiftLeft => Op::ShiftLeftUnchecked,
        Op::ShiftRight => Op::ShiftRightUnchecked,
        _ => return None,
    })
}

/// `None` unless it is arithmetic on words. An operation of one operand ignores `b`.
pub fn outcome(op: &Op, a: Range, b: Range) -> Option<Outcome> {
    use Op::*;
    let total = |range| Outcome { range, is_safe: true };
    let partial =
        |range, is_safe| Outcome { range: if is_safe || op.effects().may_fail { range } else { Range::ANY }, is_safe };
    let fitted = |[low, high]: [i128; 2]| {
        let range = Range::clamped(low, high);
        partial(range, range.ends() == [low, high])
    };
    let divides_plainly = a.low >= 0 && b.low > 0;
    Some(match op {
        Add | AddUnchecked => fitted(extremes(a, b, |a, b| a + b)),
        Subtract | SubtractUnchecked => fitted(extremes(a, b, |a, b| a - b)),
        Multiply | MultiplyUnchecked => fitted(extremes(a, b, |a, b| a * b)),
        Divide | DivideUnchecked if b.low >= 0 => {
            let [low, high] = extremes(a, b, |a, b| a.div_euclid(b.max(1)));
            partial(Range::clamped(low, high), divides_plainly)
        }
        // Ignoring the dividend lets a loop's running remainder settle in one round.
        Remainder | RemainderUnchecked => partial(Range::new(b.low.min(-1) + 1, b.high.max(1) - 1), divides_plainly),
        ShiftLeft | ShiftLeftUnchecked if b.is_within(SHIFT_COUNTS) => fitted(extremes(a, b, |a, b| a << b)),
        ShiftLeft if a.low >= 0 => partial(NATURAL, false),
        Divide | DivideUnchecked | ShiftLeft | ShiftLeftUnchecked => partial(Range::ANY, false),
        ShiftRight | ShiftRightUnchecked => {
            let [low, high] = extremes(a, b, |a, b| a >> b.clamp(0, 63));
            partial(Range::clamped(low, high), b.is_within(SHIFT_COUNTS))
        }
        And if b.low >= 0 && (a.low < 0 || b.only().is_some()) => total(Range::new(0, b.high)),
        And if a.low >= 0 => total(Range::new(0, if b.low >= 0 { a.high.min(b.high) } else { a.high })),
        And | Or | Xor => total(same_width(a.hull(b))),
        Min => total(Range::new(a.low.min(b.low), a.high.min(b.high))),
        Max => total(Range::new(a.low.max(b.low), a.high.max(b.high))),
        Abs => {
            let [low, high] = a.ends();
            fitted([low.max(-high).max(0), high.max(-low)])
        }
        Wrap(to) => {
            let kept = ValueType::of_number(*to).range;
            Outcome { range: kept, is_safe: a.is_within(kept) }
        }
        _ => return None,
    })
}

/// The least and greatest results of a function that is monotone in each operand.
fn extremes(a: Range, b: Range, apply: impl Fn(i128, i128) -> i128) -> [i128; 2] {
    let ([a0, a1], [b0, b1]) = (a.ends(), b.ends());
    let corners = [apply(a0, b0), apply(a0, b1), apply(a1, b0), apply(a1, b1)];
    corners.iter().fold([i128::MAX, i128::MIN], |[low, high], &corner| [low.min(corner), high.max(corner)])
}

/// Every word of no more significant bits than those in the range.
fn same_width(range: Range) -> Range {
    let magnitude = range.high.max(!range.low).max(0);
    let ones = i64::MAX >> (magnitude.leading_zeros() - 1);
    Range::new(if range.low < 0 { !ones } else { 0 }, ones)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Operand::Int;
    use crate::optimise::fold::fold;
    use subtl_runtime::NumberType;

    /// Powers of two and their neighbours, of both signs.
    fn boundary_word(seed: &mut u64) -> i64 {
        *seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let bits = *seed >> 24;
        let power = [0, 0, 1, 2, 5, 6, 8, 31, 32, 62, 63, 63][(bits % 12) as usize];
        let near = (1i64 << power).wrapping_add((bits >> 8) as i64 % 5 - 2);
        if bits >> 20 & 3 == 0 { near.wrapping_neg() } else { near }
    }

    #[test]
    fn ranges_hold_what_the_runtime_computes() {
        use Op::*;
        let checked = [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight];
        let others = [And, Or, Xor, Min, Max, Abs, Wrap(NumberType::I8), Wrap(NumberType::U32), Wrap(NumberType::Nat)];
        let mut seed = 1;
        for op in checked.iter().filter_map(unchecked).chain(checked.clone()).chain(others) {
            let mut safe_cases = 0;
            for _ in 0..3000 {
                let [left, right] = [(); 2].map(|()| {
                    let mut words = [(); 3].map(|()| boundary_word(&mut seed));
                    words.sort_unstable();
                    if seed >> 62 == 0 { [words[1]; 3] } else { words }
                });
                let [a, b] = [left, right].map(|words| Range::new(words[0], words[2]));
                let Outcome { range, is_safe } = outcome(&op, a, b).unwrap();
                safe_cases += usize::from(is_safe);
                for args in left.into_iter().flat_map(|x| right.map(|y| [Int(x), Int(y)])) {
                    let result = fold(&op, &args);
                    let is_held = |word| range.low <= word && word <= range.high;
                    assert!(!matches!(result, Some(Int(word)) if !is_held(word)), "{op:?} {args:?} in {a:?} {b:?}");
                    if is_safe {
                        let twin = checked.iter().find(|twin| unchecked(twin).as_ref() == Some(&op)).cloned();
                        let twin = twin.or(unchecked(&op)).unwrap_or(op.clone());
                        assert!(result.is_some() && result == fold(&twin, &args), "{op:?} {args:?} is not safe");
                    }
                }
            }
            assert!(safe_cases > 50, "{op:?} is hardly ever safe");
        }
    }
}

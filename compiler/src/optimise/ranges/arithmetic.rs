//! What one arithmetic instruction teaches, and what cheaper one could stand for it.

use super::Change;
use super::facts::Facts;
use super::interval::{Outcome, outcome, unchecked};
use crate::ir::{Operand, Range, Value, ValueType};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::Op;

/// The two parts of each exact sum.
pub type Sums = FxHashMap<Operand, [Operand; 2]>;

/// Defines `result`, and gives any change to the instruction. Gives `None` if it is not arithmetic on words.
pub fn evaluate(
    facts: &mut Facts,
    sums: &mut Sums,
    op: &Op,
    args: &[Operand],
    result: Value,
) -> Option<Option<Change>> {
    let args = [*args.first()?, *args.last()?];
    outcome(op, Range::ANY, Range::ANY)?;
    let ranges = args.map(|arg| facts.range(arg));
    let Outcome { range, is_safe } = outcome(op, ranges[0], ranges[1])?;
    let change = cheaper(facts, op, args, ranges, is_safe);
    facts.define(result, range);
    if let Some(Change::Becomes(same)) = change {
        facts.define_as(result, same, 0);
    } else if is_safe || op.effects().may_fail {
        relate(facts, sums, op, args, ranges, result);
        facts.narrow(Operand::Value(result), range);
    }
    Some(change)
}

fn cheaper(facts: &Facts, op: &Op, [a, b]: [Operand; 2], [left, right]: [Range; 2], is_safe: bool) -> Option<Change> {
    use Op::*;
    let is_power = |word: &i64| *word > 0 && word.count_ones() == 1;
    let power = right.only().filter(is_power);
    let is_mask = right.only().is_some_and(|mask| is_power(&mask.wrapping_add(1)));
    Some(match (op, power) {
        (Remainder | RemainderUnchecked, _) if left.low >= 0 && facts.excess(a, b) < 0 => Change::Becomes(a),
        (Divide, Some(power)) => Change::Computes(ShiftRightUnchecked, Operand::Int(power.trailing_zeros().into())),
        (Remainder, Some(power)) => Change::Computes(And, Operand::Int(power - 1)),
        (And, _) if is_mask && left.is_within(Range::new(0, right.high)) => Change::Becomes(a),
        (Abs, _) if left.low >= 0 => Change::Becomes(a),
        (Wrap(_), _) if is_safe => Change::Becomes(a),
        (Min | Max, _) if facts.excess(a, b) <= 0 => Change::Becomes(if *op == Min { a } else { b }),
        (Min | Max, _) if facts.excess(b, a) <= 0 => Change::Becomes(if *op == Min { b } else { a }),
        _ => Change::Computes(unchecked(op).filter(|_| is_safe)?, b),
    })
}

/// Ties a result that did not wrap to its operands.
fn relate(facts: &mut Facts, sums: &mut Sums, op: &Op, [a, b]: [Operand; 2], [left, right]: [Range; 2], value: Value) {
    use Op::*;
    let result = Operand::Value(value);
    let both_ways = [(a, left, right), (b, right, left)];
    match (op, right.only()) {
        (Add | AddUnchecked, Some(step)) => facts.define_as(value, a, step.into()),
        (Subtract | SubtractUnchecked, Some(step)) => facts.define_as(value, a, -i128::from(step)),
        (Add | AddUnchecked, None) => {
            sums.insert(result, [a, b]);
            for (part, _, other) in both_ways {
                facts.limit(result, part, other.high.into());
                facts.limit(part, result, -i128::from(other.low));
            }
        }
        (Subtract | SubtractUnchecked, None) => {
            facts.narrow(result, Range::clamped(-facts.excess(b, a), facts.excess(a, b)));
            facts.limit(result, a, -i128::from(right.low));
        }
        (Multiply | MultiplyUnchecked, _) if a == b => {
            facts.narrow(result, ValueType::NAT.range);
            let root = facts.range(result).high.max(0).isqrt();
            facts.narrow(a, Range::new(-root, root));
            facts.limit(a, result, 0);
        }
        (Divide | DivideUnchecked, Some(2)) | (ShiftRight | ShiftRightUnchecked, Some(1))
            if let Some(&[x, y]) = sums.get(&a) =>
        {
            facts.limit(result, x, facts.excess(y, x) >> 1);
            facts.limit(result, y, facts.excess(x, y) >> 1);
        }
        (Divide | DivideUnchecked | ShiftRight | ShiftRightUnchecked, _) if left.low >= 0 && right.low >= 0 => {
            let least_that_shrinks = if matches!(op, Divide | DivideUnchecked) { 2 } else { 1 };
            facts.limit(result, a, -i128::from(left.low > 0 && right.low >= least_that_shrinks));
        }
        (Remainder | RemainderUnchecked, _) if right.low >= 0 => facts.limit(result, b, -1),
        (And, None) => {
            both_ways.into_iter().filter(|way| way.1.low >= 0).for_each(|(mask, ..)| facts.limit(result, mask, 0));
        }
        (Min, _) => [a, b].into_iter().for_each(|arg| facts.limit(result, arg, 0)),
        (Max, _) => [a, b].into_iter().for_each(|arg| facts.limit(arg, result, 0)),
        _ => {}
    }
}

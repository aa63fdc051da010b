//! `bigint`s and `rat`s on the heap. Each pointer given to these functions must be a live number of the type named.

#![expect(clippy::missing_safety_doc, reason = "the module states it for all")]

use crate::heap::values::{self, small_bigint, small_bigint_value};
use crate::heap::{Heap, Word};
use crate::number::{Arithmetic, IBig, big, rat, word};
use crate::{Cause, Fault, Number, NumberType};
use std::cmp::Ordering;

#[inline]
pub unsafe fn big_arithmetic(heap: &mut Heap, operation: Arithmetic, a: Word, b: Word) -> Result<Word, Fault> {
    if let Some(small) = on_immediates(a, b, |a, b| word::arithmetic(operation, a, b).ok()) {
        return Ok(small);
    }
    // SAFETY: both are `bigint`s.
    unsafe { on_objects(heap, a, b, |a, b| big::arithmetic(operation, a, b)) }
}

#[inline]
pub unsafe fn big_remainder(heap: &mut Heap, a: Word, b: Word) -> Result<Word, Fault> {
    if let Some(small) = on_immediates(a, b, |a, b| word::remainder(a, b).ok()) {
        return Ok(small);
    }
    // SAFETY: both are `bigint`s.
    unsafe { on_objects(heap, a, b, big::remainder) }
}

/// Out of line, so that the path for immediates needs no frame.
#[inline(never)]
unsafe fn on_objects(
    heap: &mut Heap,
    a: Word,
    b: Word,
    operation: impl FnOnce(&IBig, &IBig) -> Result<IBig, Fault>,
) -> Result<Word, Fault> {
    // SAFETY: both are `bigint`s.
    heap.bigint(unsafe { operation(&values::bigint(a), &values::bigint(b))? })
}

#[inline(always)]
fn on_immediates(a: Word, b: Word, operation: impl FnOnce(i64, i64) -> Option<i64>) -> Option<Word> {
    small_bigint(operation(small_bigint_value(a)?, small_bigint_value(b)?)?)
}

#[inline]
pub unsafe fn big_compare(a: Word, b: Word) -> Ordering {
    match (small_bigint_value(a), small_bigint_value(b)) {
        (Some(a), Some(b)) => a.cmp(&b),
        // SAFETY: both are `bigint`s.
        _ => unsafe { values::bigint(a).cmp(&values::bigint(b)) },
    }
}

pub unsafe fn low_bits(n: Word) -> i64 {
    // SAFETY: it is a `bigint`.
    small_bigint_value(n).unwrap_or_else(|| big::low_bits(&*unsafe { values::bigint(n) }))
}

#[inline(never)]
pub unsafe fn ratio(heap: &mut Heap, a: Word, b: Word) -> Result<Word, Fault> {
    if let (Some(a), Some(b)) = (small_bigint_value(a), small_bigint_value(b)) {
        return heap.rat(rat::word_ratio(a, b).ok_or(Cause::DivisionByZero)?);
    }
    // SAFETY: both are `bigint`s.
    heap.rat(unsafe { rat::ratio(values::bigint(a).into_owned(), values::bigint(b).into_owned())? })
}

#[inline(never)]
pub unsafe fn rat_arithmetic(heap: &mut Heap, operation: Arithmetic, a: Word, b: Word) -> Result<Word, Fault> {
    // SAFETY: both are `rat`s.
    heap.rat(unsafe { rat::arithmetic(operation, values::rat(a), values::rat(b))? })
}

pub unsafe fn negate(heap: &mut Heap, number_type: NumberType, n: Word) -> Result<Word, Fault> {
    // SAFETY: it is of this type.
    store(heap, unsafe { load(number_type, n) }.negate()?)
}

pub unsafe fn abs(heap: &mut Heap, number_type: NumberType, n: Word) -> Result<Word, Fault> {
    // SAFETY: it is of this type.
    store(heap, unsafe { load(number_type, n) }.abs()?)
}

/// `exactly` is [`Number::cast`] or [`Number::fit`].
#[inline]
pub unsafe fn convert(
    heap: &mut Heap,
    slot: Word,
    from: NumberType,
    to: NumberType,
    exactly: fn(&Number, NumberType) -> Result<Number, Fault>,
) -> Result<Word, Fault> {
    let quick = match (from, to) {
        (_, NumberType::BigInt) if from <= NumberType::Int => small_bigint(slot as i64),
        (NumberType::BigInt, NumberType::Int) => small_bigint_value(slot).map(|n| n as Word),
        (NumberType::BigInt, NumberType::Rat) if let Some(n) = small_bigint_value(slot) => return heap.rat(n.into()),
        (NumberType::Float, NumberType::Int) => {
            let x = f64::from_bits(slot);
            (x.abs() < 1e18 && x as i64 as f64 == x).then_some(x as i64 as Word)
        }
        (_, NumberType::Rat) if from <= NumberType::Int => return heap.rat((slot as i64).into()),
        _ => None,
    };
    // SAFETY: the slot is of type `from`.
    quick.map_or_else(|| store(heap, exactly(&unsafe { load(from, slot) }, to)?), Ok)
}

pub unsafe fn load(number_type: NumberType, slot: Word) -> Number {
    // SAFETY: the slot is of this type.
    Number::from_slot(number_type, slot).unwrap_or_else(|| unsafe {
        match number_type {
            NumberType::Rat => Number::Rat(values::rat(slot).clone()),
            _ => Number::Big(values::bigint(slot).into_owned()),
        }
    })
}

pub(super) fn store(heap: &mut Heap, number: Number) -> Result<Word, Fault> {
    match number {
        Number::Big(n) => heap.bigint(n),
        Number::Rat(q) => heap.rat(q),
        _ => Ok(number.to_slot().unwrap_or_default()),
    }
}

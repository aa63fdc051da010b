//! Handlers for arithmetic and tests.

use super::step::*;
use subtl_runtime::bytecode::{Comparison, Op};
use subtl_runtime::heap::Word;
use subtl_runtime::number::{float, word};
use subtl_runtime::{Cause, Fault};

/// The common cases of an operation. `None` leaves the rest to [`exact`].
pub trait Operation {
    const GIVES_FLOAT: bool;
    fn quick(a: Word, b: Word) -> Option<Word>;
}

trait Scalar {
    const IS_FLOAT: bool = false;
    fn from_word(word: Word) -> Self;
    fn word(self) -> Word;
}

impl Scalar for i64 {
    #[inline(always)]
    fn from_word(word: Word) -> i64 {
        word as i64
    }

    #[inline(always)]
    fn word(self) -> Word {
        self as Word
    }
}

impl Scalar for f64 {
    const IS_FLOAT: bool = true;

    #[inline(always)]
    fn from_word(word: Word) -> f64 {
        f64::from_bits(word)
    }

    #[inline(always)]
    fn word(self) -> Word {
        self.to_bits()
    }
}

macro_rules! operations {
    ($($from:ty => $to:ty { $($name:ident($a:pat, $b:pat) = $quick:expr;)* })*) => {$($(
        pub struct $name;

        impl Operation for $name {
            const GIVES_FLOAT: bool = <$to>::IS_FLOAT;

            #[inline(always)]
            fn quick(a: Word, b: Word) -> Option<Word> {
                let ($a, $b) = (<$from>::from_word(a), <$from>::from_word(b));
                $quick.map(<$to>::word)
            }
        }
    )*)*};
}

/// Every float of a smaller magnitude has an `int` on either side.
const ROUNDABLE: f64 = (1u64 << 62) as f64;

operations! {
    i64 => i64 {
        Add(a, b) = a.checked_add(b);
        Subtract(a, b) = a.checked_sub(b);
        Multiply(a, b) = a.checked_mul(b);
        WrappingAdd(a, b) = Some(a.wrapping_add(b));
        WrappingSubtract(a, b) = Some(a.wrapping_sub(b));
        WrappingMultiply(a, b) = Some(a.wrapping_mul(b));
        Divide(a, b) = if b > 0 { Some(a.div_euclid(b)) } else { None };
        Remainder(a, b) = if b > 0 { Some(a.rem_euclid(b)) } else { None };
        And(a, b) = Some(a & b);
        Or(a, b) = Some(a | b);
        Xor(a, b) = Some(a ^ b);
        ShiftLeft(a, b) = word::shift_left(a, b).ok();
        ShiftRight(a, b) = word::shift_right(a, b).ok();
        WrappingShiftLeft(a, b) = Some(a.wrapping_shl(b as u32));
        WrappingShiftRight(a, b) = Some(a.wrapping_shr(b as u32));
        SignExtend(a, spare_bits) = Some(a.wrapping_shl(spare_bits as u32).wrapping_shr(spare_bits as u32));
        Abs(a, _) = a.checked_abs();
        Min(a, b) = Some(a.min(b));
        Max(a, b) = Some(a.max(b));
    }
    f64 => f64 {
        FloatAdd(a, b) = Some(a + b);
        FloatSubtract(a, b) = Some(a - b);
        FloatMultiply(a, b) = Some(a * b);
        FloatDivide(a, b) = Some(a / b);
        FloatNegate(a, _) = Some(-a);
        FloatAbs(a, _) = Some(a.abs());
        FloatMin(a, b) = Some(float::min(a, b));
        FloatMax(a, b) = Some(float::max(a, b));
        Sqrt(a, _) = Some(a.sqrt());
        Sin(a, _) = Some(a.sin());
        Cos(a, _) = Some(a.cos());
        Exp(a, _) = Some(a.exp());
        Ln(a, _) = Some(a.ln());
        RoundToF32(a, _) = Some(f64::from(a as f32));
    }
    i64 => f64 {
        IntToFloat(a, _) = Some(a as f64);
    }
    f64 => i64 {
        Round(a, _) = (a.abs() < ROUNDABLE).then(|| a.round() as i64);
        Floor(a, _) = (a.abs() < ROUNDABLE).then(|| a as i64 - i64::from(a < a as i64 as f64));
        Ceil(a, _) = (a.abs() < ROUNDABLE).then(|| a as i64 + i64::from(a > a as i64 as f64));
        Trunc(a, _) = (a.abs() < ROUNDABLE).then_some(a as i64);
    }
}

/// The result of an operation that declined.
pub fn exact(op: &Op, a: Word, b: Word) -> Result<Word, Fault> {
    let (x, y) = (a as i64, b as i64);
    let result = match op {
        Op::CheckIndex => return Err(Fault::out_of_bounds(x, y as usize)),
        Op::Divide | Op::DivideUnchecked => word::floor_divide(x, y),
        Op::Remainder | Op::RemainderUnchecked => word::remainder(x, y),
        Op::FloatToInt(rounding) => float::to_int(f64::from_bits(a), *rounding),
        // The others decline for nothing else.
        _ => Err(Cause::Overflow),
    };
    Ok(result?.word())
}

/// A comparison's position in [`Comparison`], since a constant parameter cannot be an enum.
pub type Test = u8;

#[inline(always)]
fn holds<const TEST: Test>(a: Word, b: Word) -> bool {
    use Comparison::*;
    let is = |comparison: Comparison| TEST == comparison as Test;
    let (x, y) = (f64::from_bits(a), f64::from_bits(b));
    let (less, less_or_equal) = (x < y, x <= y);
    match () {
        () if is(Equal) => a == b,
        () if is(NotEqual) => a != b,
        () if is(Less) => (a as i64) < b as i64,
        () if is(LessOrEqual) => a as i64 <= b as i64,
        () if is(Below) => a < b,
        () if is(BelowOrEqual) => a <= b,
        () if is(FloatEqual) => x == y,
        () if is(FloatNotEqual) => x != y,
        () if is(FloatLess) => less,
        () if is(FloatLessOrEqual) => less_or_equal,
        () if is(FloatNotLess) => !less,
        () if is(FloatNotLessOrEqual) => !less_or_equal,
        () => unreachable!("the loader compares pointers as integers"),
    }
}

handlers! {
    fn operate[O: Operation, const A: Mode, const B: Mode](r) {
        match O::quick(r.a::<A>(), r.b::<B>()) {
            Some(value) => r.give(value, O::GIVES_FLOAT),
            None => r.exit(Exit::Declined),
        }
    }

    fn operate_on_one[O: Operation, const A: Mode](r) {
        match O::quick(r.a::<A>(), 0) {
            Some(value) => r.give(value, O::GIVES_FLOAT),
            None => r.exit(Exit::Declined),
        }
    }

    fn compare[const TEST: Test, const A: Mode, const B: Mode](r) {
        r.give(Word::from(holds::<TEST>(r.a::<A>(), r.b::<B>())), false)
    }

    fn branch[const TEST: Test, const A: Mode, const B: Mode](r) {
        if holds::<TEST>(r.a::<A>(), r.b::<B>()) { r.jump() } else { r.next() }
    }

    /// The end of a counted loop: puts `a` plus `wide` in `c`, and branches on it. It declines only to overflow.
    fn add_and_branch[const CHECKED: bool, const TEST: Test, const B: Mode](r) {
        let (a, addend) = (r.a::<SLOT>(), r.step().wide);
        let sum = if CHECKED { Add::quick(a, addend) } else { WrappingAdd::quick(a, addend) };
        let Some(sum) = sum else { return r.exit(Exit::Declined) };
        *r.slot(r.step().c) = sum;
        if holds::<TEST>(sum, r.b::<B>()) { r.jump() } else { r.next() }
    }

    /// The condition is `c`.
    fn select[const A: Mode, const B: Mode](r) {
        r.give_both(std::hint::select_unpredictable(*r.slot(r.step().c) != 0, r.a::<A>(), r.b::<B>()))
    }

    fn copy[const A: Mode](r) {
        *r.slot(r.step().d) = r.a::<A>();
        r.next()
    }

    /// Copies `a` to `d`, and then `b` to `c`.
    fn copy_two[const A: Mode, const B: Mode](r) {
        *r.slot(r.step().d) = r.a::<A>();
        *r.slot(r.step().c) = r.b::<B>();
        r.next()
    }
}

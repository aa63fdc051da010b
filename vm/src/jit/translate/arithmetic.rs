//! Instructions that compute one slot from others.

use super::Translator;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};
use subtl_runtime::bytecode::{Comparison, Op, Rounding, Source};
use subtl_runtime::{Cause, NumberType};

impl Translator<'_> {
    pub(super) fn arithmetic(&mut self, op: &Op, sources: &[Value]) -> Value {
        let (a, b) = (sources[0], sources[sources.len() - 1]);
        let ins = self.builder.ins();
        match *op {
            Op::Move(_) => a,
            Op::Select(_) => ins.select(a, sources[1], b),
            Op::Compare(test) => {
                let holds = self.compare(test, a, b);
                self.builder.ins().uextend(I64, holds)
            }
            Op::Add => self.add(a, b),
            Op::Subtract => self.subtract(a, b),
            Op::Multiply => self.multiply(a, b),
            Op::AddUnchecked => ins.iadd(a, b),
            Op::SubtractUnchecked => ins.isub(a, b),
            Op::MultiplyUnchecked => ins.imul(a, b),
            Op::Divide => self.by_sign_of_divisor(a, b, Self::divide_by_positive, Self::divide_by_negative),
            Op::Remainder => self.by_sign_of_divisor(a, b, Self::remainder_by_positive, Self::remainder_by_negative),
            Op::DivideUnchecked => self.quotient(a, b),
            Op::RemainderUnchecked => self.remainder(a, b),
            Op::And => ins.band(a, b),
            Op::Or => ins.bor(a, b),
            Op::Xor => ins.bxor(a, b),
            Op::ShiftLeft => self.shift_left(a, b),
            Op::ShiftRight => {
                let count = self.shift_count(b);
                self.builder.ins().sshr(a, count)
            }
            Op::ShiftLeftUnchecked => ins.ishl(a, b),
            Op::ShiftRightUnchecked => ins.sshr(a, b),
            Op::Abs => {
                self.overflow_if(IntCC::Equal, a, i64::MIN);
                self.builder.ins().iabs(a)
            }
            Op::Min => ins.smin(a, b),
            Op::Max => ins.smax(a, b),
            Op::Wrap(to) => self.wrap(a, to),

            Op::FloatAdd => ins.fadd(a, b),
            Op::FloatSubtract => ins.fsub(a, b),
            Op::FloatMultiply => ins.fmul(a, b),
            Op::FloatDivide => ins.fdiv(a, b),
            Op::FloatNegate => ins.fneg(a),
            Op::FloatAbs => ins.fabs(a),
            Op::FloatMin => ins.fmin(a, b),
            Op::FloatMax => ins.fmax(a, b),
            Op::Sqrt => ins.sqrt(a),
            Op::RoundToF32 => {
                let single = ins.fdemote(F32, a);
                self.builder.ins().fpromote(F64, single)
            }
            Op::IntToFloat => ins.fcvt_from_sint(F64, a),
            Op::FloatToInt(rounding) => self.float_to_int(a, rounding),
            _ => unreachable!("{} is not arithmetic", op.name()),
        }
    }

    pub(super) fn compare(&mut self, test: Comparison, a: Value, b: Value) -> Value {
        let ins = self.builder.ins();
        match test {
            Comparison::Equal | Comparison::Same => ins.icmp(IntCC::Equal, a, b),
            Comparison::NotEqual | Comparison::NotSame => ins.icmp(IntCC::NotEqual, a, b),
            Comparison::Less => ins.icmp(IntCC::SignedLessThan, a, b),
            Comparison::LessOrEqual => ins.icmp(IntCC::SignedLessThanOrEqual, a, b),
            Comparison::Below => ins.icmp(IntCC::UnsignedLessThan, a, b),
            Comparison::BelowOrEqual => ins.icmp(IntCC::UnsignedLessThanOrEqual, a, b),
            Comparison::FloatEqual => ins.fcmp(FloatCC::Equal, a, b),
            Comparison::FloatNotEqual => ins.fcmp(FloatCC::NotEqual, a, b),
            Comparison::FloatLess => ins.fcmp(FloatCC::LessThan, a, b),
            Comparison::FloatLessOrEqual => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
            Comparison::FloatNotLess => ins.fcmp(FloatCC::UnorderedOrGreaterThanOrEqual, a, b),
            Comparison::FloatNotLessOrEqual => ins.fcmp(FloatCC::UnorderedOrGreaterThan, a, b),
        }
    }

    fn known(&self, value: Value) -> Option<i64> {
        let graph = &self.builder.func.dfg;
        match graph.insts[graph.value_def(value).inst()?] {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    fn overflow_if(&mut self, test: IntCC, value: Value, bound: i64) {
        let holds = self.builder.ins().icmp_imm_s(test, value, bound);
        self.fail_if(holds, Cause::Overflow);
    }

    fn checked(&mut self, (result, overflowed): (Value, Value)) -> Value {
        self.fail_if(overflowed, Cause::Overflow);
        result
    }

    /// The result takes the first operand's register, so that should be the one that it replaces, and no constant.
    fn commuted(&self, a: Value, b: Value) -> (Value, Value) {
        let instruction = self.instruction();
        let replaces_b = instruction.locals_written().any(|local| instruction.sources[1] == Source::Local(local));
        if self.known(a).is_some() || replaces_b && self.known(b).is_none() { (b, a) } else { (a, b) }
    }

    fn add(&mut self, a: Value, b: Value) -> Value {
        let (a, b) = self.commuted(a, b);
        let sum = self.builder.ins().sadd_overflow(a, b);
        self.checked(sum)
    }

    fn subtract(&mut self, a: Value, b: Value) -> Value {
        let difference = self.builder.ins().ssub_overflow(a, b);
        self.checked(difference)
    }

    fn multiply(&mut self, a: Value, b: Value) -> Value {
        let (a, b) = self.commuted(a, b);
        if self.known(b) == Some(2) {
            return self.add(a, a);
        }
        let product = self.builder.ins().smul_overflow(a, b);
        self.checked(product)
    }

    /// Of a dividend of at least 0 by a divisor above 0. With only 63 bits in the dividend, the reciprocal of any
    /// constant fits a word (Granlund and Montgomery 1994, theorem 4.2), where Cranelift would often need 65 bits.
    fn quotient(&mut self, a: Value, b: Value) -> Value {
        let Some(divisor) = self.known(b).filter(|divisor| *divisor > 0 && divisor.count_ones() > 1) else {
            return self.builder.ins().udiv(a, b);
        };
        let shift = divisor.ilog2();
        let reciprocal = self.int((1u128 << (64 + shift)).div_ceil(divisor as u128) as i64);
        let scaled = self.builder.ins().umulhi(a, reciprocal);
        self.builder.ins().ushr_imm_u(scaled, i64::from(shift))
    }

    fn remainder(&mut self, a: Value, b: Value) -> Value {
        if self.known(b).is_none() || self.known_power_of_two(b).is_some() {
            return self.builder.ins().urem(a, b);
        }
        let quotient = self.quotient(a, b);
        let multiple = self.builder.ins().imul(quotient, b);
        self.builder.ins().isub(a, multiple)
    }

    fn by_sign_of_divisor(
        &mut self,
        a: Value,
        b: Value,
        positive: fn(&mut Self, Value, Value) -> Value,
        negative: fn(&mut Self, Value, Value) -> Value,
    ) -> Value {
        if let Some(1..) = self.known(b) {
            return positive(self, a, b);
        }
        let is_positive = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, b, 0);
        let otherwise = |this: &mut Self| {
            this.mark_cold();
            let zero = this.builder.ins().icmp_imm_s(IntCC::Equal, b, 0);
            this.fail_if(zero, Cause::DivisionByZero);
            this.mark_cold();
            negative(this, a, b)
        };
        self.choose(is_positive, |this| positive(this, a, b), otherwise)
    }

    fn known_power_of_two(&self, value: Value) -> Option<i64> {
        self.known(value).filter(|known| *known > 0 && known.count_ones() == 1)
    }

    /// All ones if the value is negative, and then the value's complement; or else zero and the value.
    fn fold_sign(&mut self, value: Value) -> (Value, Value) {
        let sign = self.builder.ins().sshr_imm_u(value, 63);
        (sign, self.builder.ins().bxor(value, sign))
    }

    /// For a negative `a`, the floor of `a / b` is `!(!a / b)`.
    fn divide_by_positive(&mut self, a: Value, b: Value) -> Value {
        if let Some(power) = self.known_power_of_two(b) {
            return self.builder.ins().sshr_imm_u(a, i64::from(power.trailing_zeros()));
        }
        let (sign, folded) = self.fold_sign(a);
        let quotient = self.quotient(folded, b);
        self.builder.ins().bxor(quotient, sign)
    }

    /// For a negative `a`, it is `!(!a % b) + b`. That is rare, and a branch keeps it out of chains of remainders.
    fn remainder_by_positive(&mut self, a: Value, b: Value) -> Value {
        if let Some(power) = self.known_power_of_two(b) {
            return self.builder.ins().band_imm_s(a, power - 1);
        }
        let plain = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, a, 0);
        let negative = |this: &mut Self| {
            this.mark_cold();
            let complement = this.builder.ins().bnot(a);
            let remainder = this.remainder(complement, b);
            let remainder = this.builder.ins().bnot(remainder);
            this.builder.ins().iadd(remainder, b)
        };
        self.choose(plain, |this| this.remainder(a, b), negative)
    }

    fn divide_by_negative(&mut self, a: Value, b: Value) -> Value {
        let least = self.builder.ins().icmp_imm_s(IntCC::Equal, a, i64::MIN);
        let minus_one = self.builder.ins().icmp_imm_s(IntCC::Equal, b, -1);
        let overflows = self.builder.ins().band(least, minus_one);
        self.fail_if(overflows, Cause::Overflow);
        self.mark_cold();
        let (quotient, remainder) = (self.builder.ins().sdiv(a, b), self.builder.ins().srem(a, b));
        let rounded_up = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, remainder, 0);
        let correction = self.builder.ins().uextend(I64, rounded_up);
        self.builder.ins().isub(quotient, correction)
    }

    fn remainder_by_negative(&mut self, a: Value, b: Value) -> Value {
        let remainder = self.builder.ins().srem(a, b);
        let wrong_sign = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, remainder, 0);
        let corrected = self.builder.ins().iadd(remainder, b);
        self.builder.ins().select(wrong_sign, corrected, remainder)
    }

    /// Refuses a negative count, and gives 63 for any above it.
    fn shift_count(&mut self, count: Value) -> Value {
        if let Some(0..64) = self.known(count) {
            return count;
        }
        self.overflow_if(IntCC::SignedLessThan, count, 0);
        let most = self.int(63);
        self.builder.ins().smin(count, most)
    }

    fn shift_left(&mut self, a: Value, b: Value) -> Value {
        let count = self.shift_count(b);
        let shifted = self.builder.ins().ishl(a, count);
        let mut restored = self.builder.ins().sshr(shifted, count);
        if count != b {
            // Only zero survives a shift by 64 or more.
            let (too_far, zero) = (self.builder.ins().icmp(IntCC::NotEqual, count, b), self.int(0));
            restored = self.builder.ins().select(too_far, zero, restored);
        }
        let lost = self.builder.ins().icmp(IntCC::NotEqual, restored, a);
        self.checked((shifted, lost))
    }

    fn wrap(&mut self, value: Value, to: NumberType) -> Value {
        let narrow = match to {
            NumberType::U8 | NumberType::I8 => I8,
            NumberType::U16 | NumberType::I16 => I16,
            NumberType::U32 | NumberType::I32 => I32,
            NumberType::Nat => return self.builder.ins().band_imm_s(value, i64::MAX),
            _ => return value,
        };
        let low = self.builder.ins().ireduce(narrow, value);
        match to {
            NumberType::I8 | NumberType::I16 | NumberType::I32 => self.builder.ins().sextend(I64, low),
            _ => self.builder.ins().uextend(I64, low),
        }
    }

    fn float_to_int(&mut self, value: Value, rounding: Rounding) -> Value {
        // Floats this large are whole, so rounding carries none across either bound.
        let (least, beyond) =
            (self.builder.ins().f64const(i64::MIN as f64), self.builder.ins().f64const(-(i64::MIN as f64)));
        for (test, bound) in [(FloatCC::UnorderedOrLessThan, least), (FloatCC::GreaterThanOrEqual, beyond)] {
            let outside = self.builder.ins().fcmp(test, value, bound);
            self.fail_if(outside, Cause::Overflow);
        }
        let to_truncate = match rounding {
            Rounding::Floor => self.builder.ins().floor(value),
            Rounding::Ceil => self.builder.ins().ceil(value),
            Rounding::Trunc => value,
            Rounding::Round => {
                // A whole half would carry the float just below 0.5 up to 1.
                let half = self.builder.ins().f64const(0.5f64.next_down());
                let half = self.builder.ins().fcopysign(half, value);
                self.builder.ins().fadd(value, half)
            }
        };
        self.builder.ins().fcvt_to_sint_sat(I64, to_truncate)
    }
}

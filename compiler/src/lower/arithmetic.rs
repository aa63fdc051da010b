//! Operations on numbers, and conversions between number types.

use super::Lowerer;
use crate::core::{Const, Prim};
use crate::ir::{Operand, Range, ValueType};
use crate::types::Ty;
use subtl_runtime::NumberType::{self, *};
use subtl_runtime::bytecode::{Arithmetic, Comparison, Op, Primitive, Rounding};
use subtl_runtime::number::Number;

impl Lowerer<'_, '_> {
    /// `from` is the type of the first operand.
    pub(super) fn arithmetic(&mut self, prim: Prim, from: NumberType, to: NumberType, args: &[Operand]) -> Operand {
        let result = ValueType::of_number(to);
        match prim {
            Prim::NumberCast => self.cast(Primitive::Cast(from, to), from, to, args[0]),
            Prim::Fit => self.cast(Primitive::Fit(from, to), from, to, args[0]),
            Prim::ToFloat => self.as_float(from, args[0]),
            Prim::ToF32 if from.is_float() => self.value(Op::RoundToF32, args, result),
            Prim::ToF32 => self.primitive(Primitive::ToF32(from), args),
            Prim::Wrap => {
                let bits = if from == BigInt { self.primitive(Primitive::BigLowBits, args) } else { args[0] };
                if matches!(to, Int | U64) { bits } else { self.value(Op::Wrap(to), &[bits], result) }
            }
            Prim::Round => self.rounded(Rounding::Round, from, args[0]),
            Prim::Floor => self.rounded(Rounding::Floor, from, args[0]),
            Prim::Ceil => self.rounded(Rounding::Ceil, from, args[0]),
            Prim::Trunc => self.rounded(Rounding::Trunc, from, args[0]),
            Prim::Min | Prim::Max if matches!(from, U64 | BigInt | Rat) => {
                let is_less = self.less(Ty::number(from), true, [args[0], args[1]]);
                let (flag, first) = (self.flag(is_less), usize::from(prim == Prim::Max));
                self.value(Op::Select(result.kind), &[flag, args[first], args[1 - first]], result)
            }
            Prim::Divide if from.is_integer() => {
                let parts = [args[0], args[1]].map(|part| self.widen(from, BigInt, part));
                self.primitive(Primitive::Ratio, &parts)
            }
            Prim::Abs if matches!(from, Nat | U64) => args[0],
            Prim::Negate if from.is_word() => self.value(Op::Subtract, &[Operand::Int(0), args[0]], result),
            _ if from.is_word() => self.value(word_op(prim), args, result),
            _ if from.is_float() => {
                let exact = self.value(float_op(prim), args, result);
                let rounds = from == F32 && !matches!(prim, Prim::Negate | Prim::Abs | Prim::Min | Prim::Max);
                if rounds { self.value(Op::RoundToF32, &[exact], result) } else { exact }
            }
            _ => self.primitive(exact_op(prim, from == Rat), args),
        }
    }

    /// Along the prelude's graph.
    pub(super) fn widen(&mut self, from: NumberType, to: NumberType, value: Operand) -> Operand {
        match value {
            _ if from == to || to.is_word() => value,
            _ if to.is_float() => self.as_float(from, value),
            Operand::Int(word) if from != U64 => self.literal(Const::Integer(&word.into()), Ty::number(to)),
            _ => self.primitive(Primitive::Cast(from, to), &[value]),
        }
    }

    fn as_float(&mut self, from: NumberType, value: Operand) -> Operand {
        match (from, value) {
            (F32 | Float, _) => value,
            (U64 | BigInt | Rat, _) => self.primitive(Primitive::ToFloat(from), &[value]),
            (_, Operand::Int(word)) => Operand::float(Number::Int(word).to_float()),
            _ => self.value(Op::IntToFloat, &[value], ValueType::FLOAT),
        }
    }

    fn rounded(&mut self, rounding: Rounding, from: NumberType, value: Operand) -> Operand {
        match from {
            Rat => self.primitive(Primitive::RatToInt(rounding), &[value]),
            F32 | Float => self.value(Op::FloatToInt(rounding), &[value], ValueType::INT),
            _ => value,
        }
    }

    /// Between words, the runtime is called only to report a failure.
    fn cast(&mut self, checked: Primitive, from: NumberType, to: NumberType, value: Operand) -> Operand {
        if from == to {
            return value;
        }
        if !from.is_word() || !to.is_word() {
            return self.value(Op::Primitive(checked), &[value], ValueType::of_number(to));
        }
        let Range { low, high } = ValueType::of_number(to).range;
        let allowed = Range { low: if from == U64 || to == U64 { 0 } else { low }, high };
        let known = self.body.function.type_of(value).range;
        if known.low < allowed.low || allowed.high < known.high {
            let refused = self.label();
            self.require_within(value, allowed, refused);
            let accepted = self.body.block;
            self.enter(refused);
            self.primitive(checked, &[value]);
            self.move_to(accepted);
        }
        value
    }

    pub(super) fn is_nan(&mut self, value: Operand) -> Operand {
        self.flag((Comparison::FloatNotEqual, [value; 2]))
    }
}

fn word_op(prim: Prim) -> Op {
    match prim {
        Prim::Add => Op::Add,
        Prim::Subtract => Op::Subtract,
        Prim::Multiply => Op::Multiply,
        Prim::FloorDivide => Op::Divide,
        Prim::Remainder => Op::Remainder,
        Prim::BitAnd => Op::And,
        Prim::BitOr => Op::Or,
        Prim::BitXor => Op::Xor,
        Prim::ShiftLeft => Op::ShiftLeft,
        Prim::ShiftRight => Op::ShiftRight,
        Prim::Min => Op::Min,
        Prim::Max => Op::Max,
        Prim::Abs => Op::Abs,
        Prim::WrappingAdd => Op::AddUnchecked,
        Prim::WrappingMultiply => Op::MultiplyUnchecked,
        _ => unreachable!("{prim:?} has no signature for a word"),
    }
}

fn float_op(prim: Prim) -> Op {
    match prim {
        Prim::Add => Op::FloatAdd,
        Prim::Subtract => Op::FloatSubtract,
        Prim::Multiply => Op::FloatMultiply,
        Prim::Divide => Op::FloatDivide,
        Prim::Negate => Op::FloatNegate,
        Prim::Abs => Op::FloatAbs,
        Prim::Min => Op::FloatMin,
        Prim::Max => Op::FloatMax,
        Prim::Sqrt => Op::Sqrt,
        Prim::Remainder => Op::Primitive(Primitive::FloatRemainder),
        Prim::Sin => Op::Primitive(Primitive::Sin),
        Prim::Cos => Op::Primitive(Primitive::Cos),
        Prim::Tan => Op::Primitive(Primitive::Tan),
        Prim::Atan2 => Op::Primitive(Primitive::Atan2),
        Prim::Exp => Op::Primitive(Primitive::Exp),
        Prim::Ln => Op::Primitive(Primitive::Ln),
        Prim::Pow => Op::Primitive(Primitive::Pow),
        _ => unreachable!("{prim:?} has no signature for a float"),
    }
}

fn exact_op(prim: Prim, is_rat: bool) -> Primitive {
    let binary = if is_rat { Primitive::Rat } else { Primitive::Big };
    match prim {
        Prim::Add => binary(Arithmetic::Add),
        Prim::Subtract => binary(Arithmetic::Subtract),
        Prim::Multiply => binary(Arithmetic::Multiply),
        Prim::Divide | Prim::FloorDivide => binary(Arithmetic::Divide),
        Prim::Remainder => Primitive::BigRemainder,
        Prim::Negate if is_rat => Primitive::RatNegate,
        Prim::Negate => Primitive::BigNegate,
        Prim::Abs if is_rat => Primitive::RatAbs,
        Prim::Abs => Primitive::BigAbs,
        Prim::Numerator => Primitive::Numerator,
        Prim::Denominator => Primitive::Denominator,
        _ => unreachable!("{prim:?} has no signature for an exact number"),
    }
}

//! Calls to the runtime, and the common cases of primitives that need none.

use super::memory::Region;
use super::{Translator, Values, signature, slot_offset};
use crate::jit::activation;
use crate::jit::frames::Request;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, Value};
use cranelift_codegen::isa::CallConv;
use std::mem::offset_of;
use subtl_runtime::NumberType;
use subtl_runtime::bytecode::{Arithmetic, Kind, Op, Primitive};
use subtl_runtime::heap::Context;
use subtl_runtime::heap::object::{
    ASCII_STRING_BYTES, IN_BUFFER, STRING_BUFFER_OFFSET, STRING_BYTES_OFFSET, STRING_TEXT_OFFSET, WORD_BYTES,
};

/// It neither fails nor allocates, and gives an integer or a pointer. To give up, it jumps to the block.
type Shortcut<'a> = fn(&mut Translator<'a>, &[Value], Block) -> Value;

impl<'a> Translator<'a> {
    pub(super) fn call_runtime(&mut self, arguments: &[Value]) {
        match self.instruction().op {
            Op::Primitive(primitive) if let Some(code) = primitive.on_floats() => {
                return self.call_float_function(code, arguments);
            }
            Op::Primitive(primitive) if let Some(shortcut) = Self::shortcut(primitive) => {
                return self.try_first(shortcut, arguments);
            }
            _ => {}
        }
        self.perform(arguments);
        if self.instruction().op.effects().ends_block {
            let failure = self.failure(Request::Unwind);
            self.builder.ins().jump(failure, &[]);
        }
    }

    fn call_float_function(&mut self, code: extern "C" fn(f64, f64) -> f64, arguments: &[Value]) {
        let signature = self.builder.import_signature(signature(CallConv::SystemV, &[Kind::Float; 2], &[Kind::Float]));
        let code = self.int(code as usize as i64);
        let call = self.builder.ins().call_indirect(signature, code, &[arguments[0], arguments[arguments.len() - 1]]);
        self.set_targets(&[self.builder.inst_results(call)[0]]);
    }

    fn perform(&mut self, arguments: &[Value]) {
        let instruction = self.instruction();
        let empty = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3);
        let buffer = *self.arguments.get_or_insert_with(|| self.builder.create_sized_stack_slot(empty));
        let size = &mut self.builder.func.sized_stack_slots[buffer].size;
        *size = (*size).max((arguments.len().max(1) * WORD_BYTES) as u32);
        for (index, argument) in arguments.iter().enumerate() {
            self.builder.ins().stack_store(I64, *argument, buffer, slot_offset(index));
        }
        let operands = [
            self.builder.ins().get_pinned_reg(I64),
            self.int(std::ptr::from_ref(instruction) as i64),
            self.builder.ins().stack_addr(I64, buffer, 0),
        ];
        let signature = self.builder.import_signature(signature(CallConv::SystemV, &[Kind::Int; 3], &[Kind::Int; 2]));
        let helper = self.int(activation::perform as *const () as i64);
        let call = self.builder.ins().call_indirect(signature, helper, &operands);
        let outcome = Values::from_slice(self.builder.inst_results(call));
        self.stop_if(outcome[1], Request::Unwind);

        let mut result = outcome[0];
        if instruction.locals_written().any(|local| self.function.locals[local.index()] == Kind::Float) {
            result = self.builder.ins().bitcast(F64, MemFlagsData::new(), result);
        }
        self.set_targets(&[result]);
        let may_collect = match instruction.op {
            Op::Primitive(primitive) => primitive.may_collect(),
            ref op => op.effects().may_collect,
        };
        if may_collect {
            let (bump, limit) = (self.context(offset_of!(Context, bump)), self.context(offset_of!(Context, limit)));
            let full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, bump, limit);
            self.collect_if(full, 0, &self.pointers_before(self.at + 1), [], |_| []);
        }
    }

    fn shortcut(primitive: Primitive) -> Option<Shortcut<'a>> {
        use {Arithmetic::*, NumberType::*, Primitive::*};
        Some(match primitive {
            Nth => Self::ascii_character,
            Big(Add | Subtract | Multiply) => Self::small_arithmetic,
            Big(Divide) | BigRemainder => Self::small_division,
            BigCompare => Self::small_comparison,
            Cast(from, BigInt) | Fit(from, BigInt) if from <= Int => Self::small_from_word,
            Cast(BigInt, Int) | Fit(BigInt, Int) | BigLowBits => Self::small_to_word,
            _ => return None,
        })
    }

    fn try_first(&mut self, shortcut: Shortcut<'a>, arguments: &[Value]) {
        let [runtime, join] = [(); 2].map(|()| self.builder.create_block());
        let result = shortcut(self, arguments, runtime);
        let places = self.locals.places.clone();
        self.set_targets(&[result]);
        self.builder.ins().jump(join, &[]);

        let joined = std::mem::replace(&mut self.locals.places, places);
        self.continue_in(runtime);
        self.mark_cold();
        self.perform(arguments);
        let live = self.pointers_before(self.at + 1);
        self.locals.arrange(&mut self.builder, &live, &joined);
        self.builder.ins().jump(join, &[]);
        self.locals.places = joined;
        self.continue_in(join);
    }

    /// A character of an ASCII string is a ready-made string.
    fn ascii_character(&mut self, arguments: &[Value], runtime: Block) -> Value {
        let (string, index) = (arguments[0], arguments[1]);
        let characters = self.length(string);
        let outside = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, characters);
        self.leave_if(outside, runtime);
        let bytes = self.load(I64, Region::Lengths, string, STRING_BYTES_OFFSET);
        let is_unusual = self.builder.ins().icmp(IntCC::NotEqual, characters, bytes);
        let buffer = |this: &mut Self| {
            let ascii_prefix = this.builder.ins().bor_imm_u(characters, IN_BUFFER as i64);
            let is_other = this.builder.ins().icmp(IntCC::NotEqual, ascii_prefix, bytes);
            this.leave_if(is_other, runtime);
            this.load(I64, Region::Objects, string, STRING_BUFFER_OFFSET)
        };
        let holder = self.choose(is_unusual, buffer, |_| string);
        let address = self.builder.ins().iadd(holder, index);
        let flags = self.flags(Region::Lengths);
        let byte = self.builder.ins().uload8(I64, flags, address, STRING_TEXT_OFFSET as i32);
        let offset = self.builder.ins().imul_imm_s(byte, ASCII_STRING_BYTES as i64);
        self.builder.ins().iadd_imm_s(offset, self.environment.runtime.context().ascii_strings as i64)
    }

    /// Gives up unless the arguments are immediate `bigint`s: twice their value, plus one.
    fn require_small(&mut self, arguments: &[Value], runtime: Block) -> [Value; 2] {
        let (a, b) = (arguments[0], arguments[arguments.len() - 1]);
        let both = self.builder.ins().band(a, b);
        let (small, next) = (self.builder.ins().band_imm_u(both, 1), self.builder.create_block());
        self.builder.ins().brif(small, next, &[], runtime, &[]);
        self.continue_in(next);
        [a, b]
    }

    fn small_from_double(&mut self, (double, overflowed): (Value, Value), runtime: Block) -> Value {
        self.leave_if(overflowed, runtime);
        self.builder.ins().bor_imm_u(double, 1)
    }

    fn small_arithmetic(&mut self, arguments: &[Value], runtime: Block) -> Value {
        let [a, b] = self.require_small(arguments, runtime);
        let twice_b = self.builder.ins().iadd_imm_s(b, -1);
        let double = match self.instruction().op {
            Op::Primitive(Primitive::Big(Arithmetic::Add)) => self.builder.ins().sadd_overflow(a, twice_b),
            Op::Primitive(Primitive::Big(Arithmetic::Subtract)) => self.builder.ins().ssub_overflow(a, twice_b),
            _ => {
                let a = self.builder.ins().sshr_imm_u(a, 1);
                self.builder.ins().smul_overflow(a, twice_b)
            }
        };
        self.small_from_double(double, runtime)
    }

    /// For a dividend of at least zero and a divisor above it.
    fn small_division(&mut self, arguments: &[Value], runtime: Block) -> Value {
        let [a, b] = self.require_small(arguments, runtime).map(|small| self.builder.ins().sshr_imm_u(small, 1));
        for (value, least) in [(a, 0), (b, 1)] {
            let below = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, value, least);
            self.leave_if(below, runtime);
        }
        let result = match self.instruction().op {
            Op::Primitive(Primitive::BigRemainder) => self.builder.ins().urem(a, b),
            _ => self.builder.ins().udiv(a, b),
        };
        self.small_from_word(&[result], runtime)
    }

    fn small_comparison(&mut self, arguments: &[Value], runtime: Block) -> Value {
        let [a, b] = self.require_small(arguments, runtime);
        let [above, below] =
            [IntCC::SignedGreaterThan, IntCC::SignedLessThan].map(|test| self.builder.ins().icmp(test, a, b));
        let order = self.builder.ins().isub(above, below);
        self.builder.ins().sextend(I64, order)
    }

    fn small_from_word(&mut self, arguments: &[Value], runtime: Block) -> Value {
        let double = self.builder.ins().sadd_overflow(arguments[0], arguments[0]);
        self.small_from_double(double, runtime)
    }

    fn small_to_word(&mut self, arguments: &[Value], runtime: Block) -> Value {
        let [small, _] = self.require_small(arguments, runtime);
        self.builder.ins().sshr_imm_u(small, 1)
    }
}

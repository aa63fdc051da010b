//! Calls to compiled code and to the runtime.

use super::memory::Region;
use super::{Translator, Values, signature, signature_of, slot_offset};
use crate::jit::activation;
use crate::jit::frames::{Request, Roots};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{FuncRef, InstBuilder, MemFlagsData, SigRef, StackSlotData, StackSlotKind, Value};
use cranelift_codegen::isa::CallConv;
use std::mem::offset_of;
use subtl_runtime::bytecode::{Kind, Op, Primitive};
use subtl_runtime::heap::Context;
use subtl_runtime::heap::object::{
    ASCII_STRING_BYTES, IN_BUFFER, STRING_BUFFER_OFFSET, STRING_BYTES_OFFSET, STRING_TEXT_OFFSET, WORD_BYTES,
};

enum Callee {
    Direct(FuncRef),
    Indirect(SigRef, Value),
}

impl Translator<'_> {
    pub(super) fn call(&mut self, arguments: &[Value]) {
        self.poll();
        self.check_stack();
        let callee = self.callee(arguments);
        let live = self.pointers(self.liveness.across(self.function, self.at));
        let roots = self.locals.save(&mut self.builder, &live);
        let call = match callee {
            Callee::Direct(function) => self.builder.ins().call(function, arguments),
            Callee::Indirect(signature, code) => self.builder.ins().call_indirect(signature, code, arguments),
        };
        self.describe(call, Request::Call, self.instruction().site, roots);
        self.set_targets(&Values::from_slice(self.builder.inst_results(call)));
    }

    pub(super) fn tail_call(&mut self, arguments: &[Value]) {
        self.poll();
        if self.instruction().op == Op::TailCall(self.id) {
            self.set_parameters(arguments);
            return self.go_to(0);
        }
        match self.callee(arguments) {
            Callee::Direct(function) => self.builder.ins().return_call(function, arguments),
            Callee::Indirect(signature, code) => self.builder.ins().return_call_indirect(signature, code, arguments),
        };
    }

    fn callee(&mut self, arguments: &[Value]) -> Callee {
        let program = self.environment.program;
        let (index, signature) = match self.instruction().op {
            Op::Call(id) | Op::TailCall(id) => match self.linker.declared(id) {
                Some(declared) => return Callee::Direct(self.import(declared)),
                None => (self.int(id.0.into()), signature_of(program.function(id))),
            },
            Op::CallClosure(id) | Op::TailCallClosure(id) => {
                let called = &program.signatures[id.index()];
                let parameters = [&[Kind::Pointer], &called.parameters[..]].concat();
                (self.object_tag(arguments[0]), signature(CallConv::Tail, &parameters, &called.results))
            }
            _ => unreachable!("only a call has a callee"),
        };
        let look_up = |this: &mut Self| {
            let offset = this.builder.ins().imul_imm_s(index, WORD_BYTES as i64);
            let entry = this.builder.ins().iadd_imm_s(offset, this.environment.code_table as i64);
            this.load(I64, Region::Context, entry, 0)
        };
        let code = look_up(self);
        let missing = self.builder.ins().icmp_imm_s(IntCC::Equal, code, 0);
        let [code] = self.rarely(missing, [code], |this| {
            this.set_operands(&[index]);
            this.request(Request::Compile, this.instruction().site, Roots::new());
            [look_up(this)]
        });
        Callee::Indirect(self.builder.import_signature(signature), code)
    }

    pub(super) fn call_runtime(&mut self, arguments: &[Value]) {
        let instruction = self.instruction();
        let mut result = match instruction.op {
            Op::Primitive(Primitive::Nth) => self.nth(arguments),
            Op::Primitive(Primitive::StringEqual) => self.string_equal(arguments),
            Op::Primitive(Primitive::StringCompare) => self.string_compare(arguments),
            _ => self.perform(arguments),
        };
        let effects = instruction.op.effects();
        if effects.ends_block {
            let failure = self.failure(Request::Unwind);
            self.builder.ins().jump(failure, &[]);
            return;
        }
        if instruction.locals_written().any(|local| self.function.locals[local.index()] == Kind::Float) {
            result = self.builder.ins().bitcast(F64, MemFlagsData::new(), result);
        }
        self.set_targets(&[result]);
        let may_collect = match instruction.op {
            Op::Primitive(primitive) => primitive.may_collect(),
            _ => effects.may_collect,
        };
        if may_collect {
            let (bump, limit) = (self.context(offset_of!(Context, bump)), self.context(offset_of!(Context, limit)));
            let full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, bump, limit);
            self.collect_if(full, 0, &self.pointers_before(self.at + 1), [], |_| []);
        }
    }

    fn perform(&mut self, arguments: &[Value]) -> Value {
        let empty = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3);
        let buffer = *self.arguments.get_or_insert_with(|| self.builder.create_sized_stack_slot(empty));
        let size = &mut self.builder.func.sized_stack_slots[buffer].size;
        *size = (*size).max((arguments.len().max(1) * WORD_BYTES) as u32);
        for (index, argument) in arguments.iter().enumerate() {
            self.builder.ins().stack_store(I64, *argument, buffer, slot_offset(index));
        }
        let operands = [
            self.builder.ins().get_pinned_reg(I64),
            self.int(std::ptr::from_ref(self.instruction()) as i64),
            self.builder.ins().stack_addr(I64, buffer, 0),
        ];
        let signature = self.builder.import_signature(signature(CallConv::SystemV, &[Kind::Int; 3], &[Kind::Int; 2]));
        let helper = self.int(activation::perform as *const () as i64);
        let call = self.builder.ins().call_indirect(signature, helper, &operands);
        let outcome = Values::from_slice(self.builder.inst_results(call));
        self.stop_if(outcome[1], Request::Unwind);
        outcome[0]
    }

    /// A character of an ASCII string is a ready-made string.
    fn nth(&mut self, arguments: &[Value]) -> Value {
        let (string, index) = (arguments[0], arguments[1]);
        let characters = self.length(string);
        let bytes = self.load(I64, Region::Lengths, string, STRING_BYTES_OFFSET);
        let ascii = self.builder.ins().icmp(IntCC::Equal, characters, bytes);
        let none = self.int(0);
        let quick_length = self.builder.ins().select(ascii, characters, none);
        let quick = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, quick_length);
        let look_up = |this: &mut Self, holder: Value| {
            let (address, flags) = (this.builder.ins().iadd(holder, index), this.flags(Region::Lengths));
            let byte = this.builder.ins().uload8(I64, flags, address, STRING_TEXT_OFFSET as i32);
            let offset = this.builder.ins().imul_imm_s(byte, ASCII_STRING_BYTES as i64);
            this.builder.ins().iadd_imm_s(offset, this.environment.runtime.context().ascii_strings as i64)
        };
        self.choose(
            quick,
            |this| look_up(this, string),
            |this| {
                let ascii_prefix = this.builder.ins().bor_imm_u(characters, IN_BUFFER as i64);
                let is_ascii_prefix = this.builder.ins().icmp(IntCC::Equal, ascii_prefix, bytes);
                let quick_length = this.builder.ins().select(is_ascii_prefix, characters, none);
                let quick = this.builder.ins().icmp(IntCC::UnsignedLessThan, index, quick_length);
                let in_buffer = |this: &mut Self| {
                    let buffer = this.load(I64, Region::Objects, string, STRING_BUFFER_OFFSET);
                    look_up(this, buffer)
                };
                this.choose(quick, in_buffer, |this| {
                    this.mark_cold();
                    this.perform(arguments)
                })
            },
        )
    }
}

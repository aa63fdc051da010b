//! Checks that rarely fire. Each calls a stub that preserves every register, so it costs the fast path only a branch.

use super::Translator;
use super::memory::Region;
use crate::jit::frames::{CallPoint, Request, Roots};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, FuncRef, Inst, InstBuilder, MemFlagsData, SourceLoc, TrapCode, Value};
use cranelift_module::FuncId;
use std::mem::offset_of;
use subtl_runtime::Cause;
use subtl_runtime::bytecode::{Local, SiteId};
use subtl_runtime::heap::Context;
use subtl_runtime::heap::object::WORD_BYTES;

/// More pointers than this cannot all be in registers, so a slow path would save and reload them to no purpose.
const POINTERS_IN_REGISTERS: usize = 12;
const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

impl Translator<'_> {
    pub(super) fn fail_if(&mut self, condition: Value, cause: Cause) {
        self.stop_if(condition, Request::Fail(cause));
    }

    pub(super) fn stop_if(&mut self, condition: Value, request: Request) {
        let failure = self.failure(request);
        self.leave_if(condition, failure);
    }

    pub(super) fn leave_if(&mut self, condition: Value, to: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, to, &[], next, &[]);
        self.continue_in(next);
    }

    pub(super) fn failure(&mut self, request: Request) -> Block {
        let site = self.instruction().site;
        *self.failures.entry((request, site)).or_insert_with(|| self.builder.create_block())
    }

    pub(super) fn emit_failures(&mut self) {
        for ((request, site), block) in std::mem::take(&mut self.failures) {
            self.builder.set_cold_block(block);
            self.continue_in(block);
            self.request(request, site, Roots::new());
            self.builder.ins().trap(UNREACHABLE);
        }
    }

    pub(super) fn check_index(&mut self, index: Value, length: Value) {
        let outside = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, length);
        let (slow, next) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(outside, slow, &[], next, &[]);
        self.continue_in(slow);
        self.mark_cold();
        self.set_operands(&[index, length]);
        self.request(Request::OutOfBounds, self.instruction().site, Roots::new());
        self.builder.ins().trap(UNREACHABLE);
        self.continue_in(next);
    }

    /// Made before a call and not on entry, so that paths without calls pay nothing.
    pub(super) fn check_stack(&mut self) {
        if !std::mem::replace(&mut self.stack_checked, true) {
            let pointer = self.builder.ins().get_stack_pointer(I64);
            let limit = self.context(offset_of!(Context, stack_limit));
            let full = self.builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
            self.rarely(full, [], |this| {
                this.request(Request::Deepen, this.instruction().site, Roots::new());
                []
            });
        }
    }

    pub(super) fn poll(&mut self) {
        let flag = self.environment.runtime.context().interrupt;
        if !flag.is_null() {
            let flag = self.int(flag as i64);
            let raised = self.builder.ins().atomic_load(I8, MemFlagsData::trusted(), flag);
            self.stop_if(raised, Request::Interrupt);
        }
    }

    /// Gives `values`, or if the condition holds, what `slow` gives instead.
    pub(super) fn rarely<const N: usize>(
        &mut self,
        condition: Value,
        values: [Value; N],
        slow: impl FnOnce(&mut Self) -> [Value; N],
    ) -> [Value; N] {
        let (detour, join) = (self.builder.create_block(), self.builder.create_block());
        let results = values.map(|_| self.builder.append_block_param(join, I64));
        self.builder.ins().brif(condition, detour, &[], join, &values.map(Into::into));
        self.continue_in(detour);
        self.mark_cold();
        let values = slow(self);
        self.builder.ins().jump(join, &values.map(Into::into));
        self.continue_in(join);
        results
    }

    /// If the condition holds, collects to free `bytes`, and gives what `again` computes in place of `values`.
    pub(super) fn collect_if<const N: usize>(
        &mut self,
        condition: Value,
        bytes: usize,
        live: &[Local],
        values: [Value; N],
        again: impl FnOnce(&mut Self) -> [Value; N],
    ) -> [Value; N] {
        if self.locals.count_in_registers(live) > POINTERS_IN_REGISTERS {
            self.locals.save(&mut self.builder, live);
        }
        self.rarely(condition, values, |this| {
            let places = this.locals.places.clone();
            let roots = this.locals.save(&mut this.builder, live);
            this.request(Request::Collect(bytes), this.instruction().site, roots);
            this.locals.arrange(&mut this.builder, live, &places);
            again(this)
        })
    }

    pub(super) fn set_operands(&mut self, values: &[Value]) {
        for (index, value) in values.iter().enumerate() {
            let (context, flags) = (self.builder.ins().get_pinned_reg(I64), self.flags(Region::Context));
            let offset = offset_of!(Context, operands) + index * WORD_BYTES;
            self.builder.ins().store(flags, *value, context, offset as i32);
        }
    }

    pub(super) fn request(&mut self, request: Request, site: SiteId, roots: Roots) {
        let stub = self.import(self.linker.slow_path);
        let call = self.builder.ins().call(stub, &[]);
        self.describe(call, request, site, roots);
    }

    /// Lets a walk of the stack recognise a call by its return address.
    pub(super) fn describe(&mut self, call: Inst, request: Request, site: SiteId, roots: Roots) {
        self.builder.func.set_srcloc(call, SourceLoc::new(self.call_points.len() as u32));
        self.call_points.push(CallPoint { request, site, roots, slots_offset: 0 });
    }

    pub(super) fn import(&mut self, id: FuncId) -> FuncRef {
        *self.imports.entry(id).or_insert_with(|| self.linker.import(id, self.builder.func))
    }
}

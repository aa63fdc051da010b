//! Calls to compiled code.

use super::memory::Region;
use super::{Translator, Values, signature, signature_of};
use crate::jit::frames::{Request, Roots};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{FuncRef, InstBuilder, SigRef, Value};
use cranelift_codegen::isa::CallConv;
use subtl_runtime::bytecode::{Kind, Op};
use subtl_runtime::heap::object::WORD_BYTES;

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
}

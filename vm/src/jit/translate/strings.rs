//! Comparisons of strings, which can neither fail nor collect, and so need no more than a plain call.

use super::{Translator, signature};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use subtl_runtime::bytecode::{Kind, Source};
use subtl_runtime::heap::{Word, object};
use subtl_runtime::perform::strings;

impl Translator<'_> {
    pub(super) fn string_equal(&mut self, arguments: &[Value]) -> Value {
        let identical = |this: &mut Self| {
            let same = this.builder.ins().icmp(IntCC::Equal, arguments[0], arguments[1]);
            this.builder.ins().uextend(I64, same)
        };
        if self.instruction().sources.iter().any(|&source| self.is_one_byte(source)) {
            return identical(self);
        }
        let (left, right) = (self.length(arguments[0]), self.length(arguments[1]));
        let as_long = self.builder.ins().icmp(IntCC::Equal, left, right);
        self.choose(as_long, |this| this.call_plain(equal, arguments), |this| this.int(0))
    }

    pub(super) fn string_compare(&mut self, arguments: &[Value]) -> Value {
        self.call_plain(compare, arguments)
    }

    /// There is one object for each string of one byte.
    fn is_one_byte(&self, string: Source) -> bool {
        // SAFETY: the constant is an operand of a comparison of strings, and lives as long as the runtime.
        matches!(string, Source::Constant(id) if unsafe { object::text_bytes(self.environment.runtime.constant(id)) } == 1)
    }

    fn call_plain(&mut self, function: unsafe extern "C" fn(Word, Word) -> i64, arguments: &[Value]) -> Value {
        let signature = self.builder.import_signature(signature(CallConv::SystemV, &[Kind::Int; 2], &[Kind::Int]));
        let address = self.int(function as *const () as i64);
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        self.builder.inst_results(call)[0]
    }
}

unsafe extern "C" fn equal(a: Word, b: Word) -> i64 {
    // SAFETY: compiled code passes two live strings.
    unsafe { strings::equal(a, b).into() }
}

unsafe extern "C" fn compare(a: Word, b: Word) -> i64 {
    // SAFETY: compiled code passes two live strings.
    unsafe { strings::compare(a, b) as i64 }
}

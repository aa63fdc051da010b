//! The instructions that both tiers hand to the runtime.

use crate::bytecode::Op;
use crate::heap::Word;
use crate::{Cause, Fault, Runtime};

impl Runtime {
    /// Runs an instruction that `is_runtime_call`, and gives its result, or zero if it has none. It never collects.
    ///
    /// # Safety
    /// The arguments are live values of the types that the instruction takes.
    pub unsafe fn perform(&mut self, op: &Op, _arguments: &[Word]) -> Result<Word, Fault> {
        match op {
            Op::Raise(fault) => Err(self.program.faults[fault.index()].clone()),
            _ => Err(Fault::new(Cause::BadArgument, format!("{} is not implemented yet", op.name()))),
        }
    }
}

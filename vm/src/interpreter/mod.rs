//! The interpreter. Handlers run the common cases of each instruction; the loop here serves them when they exit.
//!
//! Frames lie in one vector and hold no address within it, so it can grow. Calls use no native stack.

mod assembler;
mod code;
mod control;
mod load;
mod memory;
mod scalar;
mod step;

use crate::depth::{MAX_STACK_BYTES, PROMISED_DEPTH, ROOMY_STACK_BYTES};
use crate::jit;
use crate::tiering::Tiering;
use code::{Code, Moment, Place, callers};
use std::sync::Arc;
use step::{Entry, Exit, Registers, State, Step};
use subtl_runtime::bytecode::{FunctionId, Kind, Label, Op, Source};
use subtl_runtime::heap::object::{self, WORD_BYTES};
use subtl_runtime::heap::{Tracer, Word};
use subtl_runtime::memory::fallibly;
use subtl_runtime::{Cause, Failure, Fault, Runtime};

const MIN_STACK_BYTES: usize = 4 << 10;

/// Below the outermost frame lie a slot for its first result, and the address of the step that seems to have called it.
const FIRST_FRAME: usize = 2;
static OUTERMOST_CALL: [Step; 2] = [Step { c: (FIRST_FRAME * WORD_BYTES) as u32, ..Step::HALT }, Step::HALT];

pub struct Interpreter {
    code: Code,
    stack: Vec<Word>,
    tiering: Tiering,
    /// The code of each function that has been found hot.
    compiled: Vec<Option<jit::Entry>>,
    r: Registers,
}

/// The private methods need the runtime that the interpreter was made for, and registers as the handlers left them.
impl Interpreter {
    pub fn new(runtime: &Runtime, tiering: Tiering) -> Interpreter {
        let mut stack = vec![0; MIN_STACK_BYTES / WORD_BYTES];
        stack[FIRST_FRAME - 1] = OUTERMOST_CALL.as_ptr().expose_provenance() as Word;
        Interpreter {
            code: Code::new(Arc::clone(&runtime.program)),
            stack,
            tiering,
            compiled: vec![None; runtime.program.functions.len()],
            r: Registers { fuel: 1, ..Registers::default() },
        }
    }

    /// # Safety
    /// The interpreter was made for this runtime, and the arguments are live values of the function's types.
    pub unsafe fn call(
        &mut self,
        runtime: &mut Runtime,
        function: FunctionId,
        arguments: &[Word],
    ) -> Result<(), Failure> {
        self.r.fp = self.stack.as_mut_ptr().wrapping_add(FIRST_FRAME);
        // SAFETY: the outermost frame is made here, and each exit leaves the registers as its server needs them.
        unsafe {
            self.reserve(size_of_val(arguments))?;
            self.r.fp.copy_from_nonoverlapping(arguments.as_ptr(), arguments.len());
            self.enter(runtime, function)?;
            loop {
                let stack_end = self.stack.as_ptr_range().end.addr();
                let mut state = State { runtime, stack_end, ..State::default() };
                let exit = Registers { state: &raw mut state, ..self.r }.run();
                self.r = state.registers;
                match exit {
                    Exit::Declined => self.finish_declined(runtime)?,
                    Exit::Jump => self.jump(runtime)?,
                    Exit::Enter => {
                        self.poll_at_call(runtime)?;
                        self.enter(runtime, self.code.function_of(state.callee))?;
                    }
                    Exit::Collect => self.collect_after_runtime_call(runtime)?,
                    Exit::Fault => return Err(self.fail(state.fault.expect("the handler left a fault"))),
                    _ => break,
                }
            }
        }
        self.stack[FIRST_FRAME] = self.stack[0];
        Ok(())
    }

    /// Starts with the results of the last call.
    pub fn results(&self) -> &[Word] {
        &self.stack[FIRST_FRAME..]
    }

    pub fn tiering(&self) -> &Tiering {
        &self.tiering
    }

    /// Starts a function whose frame holds its arguments.
    unsafe fn enter(&mut self, runtime: &mut Runtime, function: FunctionId) -> Result<(), Failure> {
        if self.compiled[function.index()].is_none() {
            self.compiled[function.index()] = self.tiering.sample_call(runtime, function);
        }
        // SAFETY: the frame holds the arguments, and gets room for the rest.
        unsafe {
            if let Some(entry) = self.compiled[function.index()] {
                self.code.set_entry(function, Entry::DETOUR);
                self.reserve(runtime.program.function(function).results.len().max(1) * WORD_BYTES)?;
                self.run_compiled(runtime, entry, None)?;
                let first_result = *self.r.fp;
                self.r = control::leave(self.r);
                self.give(first_result);
            } else {
                let loaded = self.code.load(runtime, function);
                let entry = Entry { start: loaded.steps.as_ptr(), extent: loaded.extent };
                self.code.set_entry(function, entry);
                self.reserve(entry.extent)?;
                self.r.pc = entry.start;
                self.refuel(runtime);
            }
        }
        Ok(())
    }

    /// Takes the jump that used the last of the fuel.
    unsafe fn jump(&mut self, runtime: &mut Runtime) -> Result<(), Failure> {
        // SAFETY: the registers are at a step that jumps.
        let target = unsafe { self.r.target() };
        if target > self.r.pc {
            // Only loops and calls are worth a sample, so the next jump or call takes this one's.
            (self.r.pc, self.r.fuel) = (target, 1);
            return Ok(());
        }
        let (mut jump, header) = (self.code.place(self.r.pc), self.code.place(target));
        // A fused step comes from the instruction before its jump.
        jump.at += usize::from(self.code.instruction(jump).op.labels().next().is_none());
        // SAFETY: the machine keeps the flag alive, and the frame is about to run the loop's header.
        unsafe {
            if let Some(cause) = runtime.context().interruption() {
                return Err(self.fail_at(jump, cause.into()));
            }
            self.r.pc = target;
            self.refuel(runtime);
            if let Some(entry) = self.tiering.sample_loop(runtime, jump.function, Label(header.at as u32), jump.at) {
                let next = self.run_compiled(runtime, entry, Some(target))?;
                let loaded = self.code.load(runtime, jump.function);
                let start = loaded.starts[next.index()];
                self.r.pc = loaded.steps.as_ptr().add(start.step as usize);
                (self.r.acc, self.r.facc) = (*self.r.slot(start.acc), f64::from_bits(*self.r.slot(start.facc)));
            }
        }
        Ok(())
    }

    /// Runs a function whose arguments are in this frame, or else the loop that starts at `header`.
    unsafe fn run_compiled(
        &mut self,
        runtime: &mut Runtime,
        entry: jit::Entry,
        header: Option<*const Step>,
    ) -> Result<Label, Failure> {
        let (slots, bottom) = (self.r.fp, self.stack.as_ptr());
        // Whatever calls compiled code again and again should be compiled too.
        self.r.fuel = 1;
        // SAFETY: compiled code leaves the interpreter's other frames alone.
        unsafe {
            let mut roots = |tracer: &mut Tracer| {
                self.code.visit(header.map(|header| (header, slots)), Moment::Before, tracer);
                self.code.visit(callers(slots, bottom), Moment::During, tracer);
            };
            self.tiering.run(entry, runtime, slots, &mut roots).map_err(|failure| self.add_callers(failure))
        }
    }

    fn refuel(&mut self, runtime: &Runtime) {
        let is_watched = self.tiering.is_sampling() || !runtime.context().interrupt.is_null();
        self.r.fuel = if is_watched { self.tiering.period() } else { usize::MAX };
    }

    unsafe fn poll_at_call(&self, runtime: &Runtime) -> Result<(), Failure> {
        // SAFETY: the machine keeps the flag alive, and the registers are at the calling step, in the callee's frame.
        unsafe {
            let Some(cause) = runtime.context().interruption() else { return Ok(()) };
            let is_tail_call = self.code.instruction(self.code.place(self.r.pc)).op.effects().ends_block;
            Err(if is_tail_call { self.fail(cause.into()) } else { self.add_callers(Failure::new(cause.into())) })
        }
    }

    /// Makes room for so many bytes of this frame.
    unsafe fn reserve(&mut self, extent: usize) -> Result<(), Failure> {
        let (offset, bytes) = (self.r.fp.addr() - self.stack.as_ptr().addr(), size_of_val(&self.stack[..]));
        if offset + extent <= bytes {
            return Ok(());
        }
        let wanted = (offset + extent).max(bytes + bytes / 4);
        // SAFETY: the registers are in a frame.
        let is_deep = || unsafe { callers(self.r.fp, self.stack.as_ptr()) }.nth(PROMISED_DEPTH).is_some();
        let more = wanted.div_ceil(WORD_BYTES) - self.stack.len();
        if wanted > MAX_STACK_BYTES
            || (wanted > ROOMY_STACK_BYTES && is_deep())
            || fallibly(|| self.stack.try_reserve_exact(more)).is_err()
        {
            // SAFETY: the stack has not moved.
            return Err(unsafe { self.add_callers(Failure::new(Cause::StackOverflow.into())) });
        }
        self.stack.resize(self.stack.len() + more, 0);
        self.r.fp = self.stack.as_mut_ptr().wrapping_byte_add(offset);
        Ok(())
    }

    unsafe fn finish_declined(&mut self, runtime: &mut Runtime) -> Result<(), Failure> {
        let instruction = self.code.instruction(self.code.place(self.r.pc));
        // SAFETY: a step that declines has changed nothing, so the instruction's sources are in their slots.
        unsafe {
            let operand = |index: usize| match instruction.sources.get(index) {
                Some(Source::Local(local)) => *self.r.fp.add(local.index()),
                other => other.and_then(|&source| runtime.literal(source)).unwrap_or(0),
            };
            let (a, b) = (operand(0), operand(1));
            let result = match instruction.op {
                Op::New(..) => {
                    return self.collect(
                        runtime,
                        object::object_bytes(instruction.sources.len()),
                        Moment::Before,
                        None,
                    );
                }
                Op::GetElement(..) | Op::SetElement(..) | Op::GetElementUnchecked(..) | Op::SetElementUnchecked(..) => {
                    Err(Fault::out_of_bounds(b as i64, object::length(a)))
                }
                ref op => scalar::exact(op, a, b),
            };
            // The result is an integer, and later steps may count on the other accumulator.
            let facc = self.r.facc;
            self.give(result.map_err(|fault| self.fail(fault))?);
            self.r.facc = facc;
        }
        Ok(())
    }

    unsafe fn collect_after_runtime_call(&mut self, runtime: &mut Runtime) -> Result<(), Failure> {
        let place = self.code.place(self.r.pc);
        let kinds = &runtime.program.function(place.function).locals;
        let pointer = self.code.instruction(place).locals_written().find(|local| kinds[local.index()] == Kind::Pointer);
        // SAFETY: the step has stored its result.
        unsafe {
            self.collect(runtime, 0, Moment::During, pointer.map(|local| self.r.fp.add(local.index())))?;
            self.give(*self.r.slot(self.r.step().d));
        }
        Ok(())
    }

    unsafe fn collect(
        &mut self,
        runtime: &mut Runtime,
        bytes: usize,
        moment: Moment,
        result: Option<*mut Word>,
    ) -> Result<(), Failure> {
        let (Registers { pc, fp, .. }, bottom) = (self.r, self.stack.as_ptr());
        // SAFETY: this frame is at that moment of its step, and the others are waiting for calls.
        unsafe {
            let mut roots = |tracer: &mut Tracer| {
                result.into_iter().for_each(|slot| tracer.visit(slot));
                self.code.visit([(pc, fp)], moment, tracer);
                self.code.visit(callers(fp, bottom), Moment::During, tracer);
            };
            runtime.collect(bytes, &mut roots).map_err(|fault| self.fail(fault))
        }
    }

    /// Ends this step with its result.
    unsafe fn give(&mut self, value: Word) {
        // SAFETY: the step has a slot for its result, and a step after it.
        unsafe {
            *self.r.slot(self.r.step().d) = value;
            (self.r.pc, self.r.acc, self.r.facc) = (self.r.pc.add(1), value, f64::from_bits(value));
        }
    }

    unsafe fn fail(&self, fault: Fault) -> Failure {
        // SAFETY: the caller's promise.
        unsafe { self.fail_at(self.code.place(self.r.pc), fault) }
    }

    unsafe fn fail_at(&self, place: Place, fault: Fault) -> Failure {
        let mut failure = Failure::new(fault);
        self.code.trace_place(place, &mut failure);
        // SAFETY: the caller's promise.
        unsafe { self.add_callers(failure) }
    }

    unsafe fn add_callers(&self, mut failure: Failure) -> Failure {
        // SAFETY: the registers are in a frame.
        self.code.trace(unsafe { callers(self.r.fp, self.stack.as_ptr()) }, &mut failure);
        failure
    }
}

//! One run of compiled code: entering it, and answering what it asks for.

use super::frames::{self, Request};
use super::x86_64::{self, Link};
use super::{Entry, Jit};
use crate::depth::{PROMISED_DEPTH, ROOMY_STACK_BYTES};
use corosensei::stack::Stack;
use subtl_runtime::bytecode::{FunctionId, Instruction, Label};
use subtl_runtime::heap::{Roots, Word};
use subtl_runtime::{Cause, Failure, Fault, Runtime};

struct Activation<'a> {
    jit: &'a mut Jit,
    outer_roots: Roots<'a>,
    /// Left by a call to the runtime, for the request to unwind that follows.
    fault: Option<Fault>,
    failure: Option<Failure>,
}

impl Jit {
    /// Runs a function, whose arguments in `slots` give way to its results; or a loop in the frame at `slots`, and
    /// then gives the instruction at which to go on. A failure's trace ends with the function that was entered.
    ///
    /// # Safety
    /// `entry` was compiled by this JIT for this runtime, and `slots` fits it. `outer_roots` visits the waiting frames,
    /// and for a loop its own frame as it is at the header.
    pub unsafe fn run(
        &mut self,
        entry: Entry,
        runtime: &mut Runtime,
        slots: *mut Word,
        outer_roots: Roots,
    ) -> Result<Label, Failure> {
        let stack_base = self.stack.base().get();
        runtime.heap.context.stack_limit = self.stack_floor.max(stack_base.saturating_sub(ROOMY_STACK_BYTES));
        let mut activation = Activation { jit: self, outer_roots, fault: None, failure: None };
        runtime.heap.context.activation = (&raw mut activation).cast();
        // SAFETY: the caller's promise; the stack is free because the JIT is borrowed.
        let next = unsafe { x86_64::enter(slots, entry.callee, entry.code, runtime, stack_base) };
        activation.failure.map_or(Ok(Label(next as u32)), Err)
    }
}

impl Activation<'_> {
    /// # Safety
    /// Compiled code is running, and waits for the caller.
    unsafe fn of<'a>(runtime: &Runtime) -> &'a mut Activation<'a> {
        // SAFETY: `run` stored this address, and does not touch the activation until the code returns.
        unsafe { &mut *runtime.heap.context.activation.cast() }
    }

    /// # Safety
    /// `link` belongs to a waiting call from compiled code to its slow path.
    unsafe fn answer(&mut self, runtime: &mut Runtime, link: *mut Link) -> Result<(), Fault> {
        let points = &self.jit.linker.call_points;
        // SAFETY: the caller's promise.
        let frames = || unsafe { frames::walk(points, link) };
        let [first, second] = runtime.heap.context.operands;
        let request = frames().next().expect("every slow path is recorded").point.request;
        match request {
            Request::Collect(bytes) => runtime.collect(bytes, &mut |tracer| {
                for frame in frames() {
                    tracer.count_frame();
                    // SAFETY: the code saved each live pointer in one of these slots before it made the call.
                    frame.roots().for_each(|slot| unsafe { tracer.visit(slot) });
                }
                (self.outer_roots)(tracer);
            }),
            Request::Compile => match self.jit.code_of(runtime, FunctionId(first as u32)) {
                Some(_) => Ok(()),
                None => Err(Fault::new(Cause::OutOfMemory, "there is no room for more machine code")),
            },
            Request::Deepen if link.addr() < self.jit.stack_floor || frames().nth(PROMISED_DEPTH).is_some() => {
                Err(Cause::StackOverflow.into())
            }
            Request::Deepen => {
                runtime.heap.context.stack_limit = self.jit.stack_floor.max(link.addr() - ROOMY_STACK_BYTES / 4);
                Ok(())
            }
            Request::Fail(cause) => Err(cause.into()),
            Request::OutOfBounds => Err(Fault::out_of_bounds(first as i64, second as usize)),
            Request::Unwind => Err(self.fault.take().expect("a failed call leaves its fault")),
            // SAFETY: the machine keeps the flag alive.
            Request::Interrupt => Err(unsafe { runtime.context().interruption() }.unwrap_or(Cause::Interrupted).into()),
            Request::Call => unreachable!("a call to compiled code is no slow path"),
        }
    }
}

/// The slow path of compiled code. It returns only if the code can go on.
///
/// # Safety
/// Only [`x86_64::slow_path`] calls it.
pub unsafe extern "C" fn serve(runtime: &mut Runtime, link: *mut Link) {
    // SAFETY: compiled code waits for this call, and when its stack is abandoned this frame owns nothing.
    unsafe {
        let activation = Activation::of(runtime);
        let Err(fault) = activation.answer(runtime, link) else { return };
        let failure = activation.failure.insert(Failure::new(fault));
        for frame in frames::walk(&activation.jit.linker.call_points, link) {
            activation.jit.program.trace(frame.point.site, failure);
        }
        x86_64::leave(activation.jit.stack.base().get())
    }
}

/// The slow half of the write barrier.
///
/// # Safety
/// The context's first operand is a pointer field of a live object outside the nursery.
pub unsafe extern "C" fn remember(runtime: &mut Runtime) {
    let slot = std::ptr::with_exposed_provenance_mut(runtime.heap.context.operands[0] as usize);
    // SAFETY: the caller's promise.
    unsafe { runtime.heap.remember(slot) }
}

/// Comes back in two registers.
#[repr(C)]
pub struct Outcome {
    value: Word,
    failed: Word,
}

/// # Safety
/// Only compiled code calls it, with a word for each of the instruction's sources.
pub unsafe extern "C" fn perform(runtime: &mut Runtime, instruction: &Instruction, arguments: *const Word) -> Outcome {
    // SAFETY: the caller's promise.
    unsafe {
        match runtime.perform(&instruction.op, std::slice::from_raw_parts(arguments, instruction.sources.len())) {
            Ok(value) => Outcome { value, failed: 0 },
            Err(fault) => {
                Activation::of(runtime).fault = Some(fault);
                Outcome { value: 0, failed: 1 }
            }
        }
    }
}

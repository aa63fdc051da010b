//! Handlers for jumps, calls and returns.
//!
//! A callee's frame follows its caller's, at the calling step's `c`. The first two values of a call or a return are the
//! step's operands; the loader copies any others to where they would lie in a callee's frame. The first result goes to
//! the calling step's `d`, and the others stay in the callee's frame.

use super::step::*;
use subtl_runtime::Runtime;
use subtl_runtime::bytecode::Op;
use subtl_runtime::heap::Word;
use subtl_runtime::heap::object::{self, at};

/// `wide` is the address of the callee's entry, or for a closure that of the first function's.
#[inline(always)]
unsafe fn callee<const CLOSURE: bool>(r: Registers, closure: Word) -> *const Entry {
    // SAFETY: a closure is an object whose tag is a function's index.
    unsafe {
        let entry = at::<Entry>(r.step().wide, 0);
        if CLOSURE { entry.add(*at::<u32>(closure, object::TAG_OFFSET) as usize) } else { entry }
    }
}

#[inline(always)]
unsafe fn enter(mut r: Registers, entry: *const Entry, a: Word, b: Word) -> Exit {
    // SAFETY: the caller's extent covers these two slots, and the callee's is checked before it runs.
    unsafe {
        *r.fp = a;
        *r.fp.add(1) = b;
        r.fuel = r.fuel.wrapping_sub(1);
        if r.fuel == 0 || r.fp.addr() + (*entry).extent > (*r.state).stack_end {
            (*r.state).callee = entry;
            return r.exit(Exit::Enter);
        }
        r.go_to((*entry).start)
    }
}

/// Brings the values from the third to the `d`th down from the frame at `c`.
#[inline(always)]
unsafe fn bring_down(r: Registers) {
    // SAFETY: both places are within the function's extent.
    unsafe {
        for index in 2..r.step().d as usize {
            // Volatile, or the few words would be moved by a call that makes the handler save its registers.
            *r.fp.add(index) = r.slot(r.step().c).add(index).read_volatile();
        }
    }
}

/// Moves to the caller's frame and its calling step.
#[inline(always)]
pub unsafe fn leave(mut r: Registers) -> Registers {
    // SAFETY: every frame follows the address of the step that made it.
    unsafe {
        r.pc = at(*r.fp.sub(1), 0);
        r.fp = r.fp.byte_sub(r.step().c as usize);
    }
    r
}

/// Out of line, since the fault passes through memory.
#[inline(never)]
unsafe fn call_runtime(state: *mut State, op: &Op, arguments: &[Word], result: *mut Word) -> bool {
    // SAFETY: the arguments fit the instruction, and `result` is a slot.
    unsafe {
        let runtime = &mut *(*state).runtime;
        // Work on huge values uses no fuel, and must not put off a timeout.
        let poll =
            |value, runtime: &Runtime| runtime.context().interruption().map_or(Ok(value), |cause| Err(cause.into()));
        let outcome = runtime.perform(op, arguments).and_then(|value| poll(value, runtime));
        outcome.map(|value| *result = value).map_err(|fault| (*state).fault = Some(fault)).is_ok()
    }
}

handlers! {
    fn halt(r) {
        r.exit(Exit::Halt)
    }

    fn jump(r) {
        r.jump()
    }

    /// Takes one of the jumps that follow: `c` cases from `wide` up, and one for all else.
    fn switch[const OF_TAG: bool, const A: Mode](r) {
        let value = if OF_TAG { object::tag(r.a::<A>()).0.into() } else { r.a::<A>() };
        if OF_TAG {
            *r.slot(r.step().d) = value;
        }
        r.pc = r.pc.add(1 + value.wrapping_sub(r.step().wide).min(r.step().c.into()) as usize);
        r.jump()
    }

    fn call[const CLOSURE: bool, const A: Mode, const B: Mode](r) {
        let (a, b) = (r.a::<A>(), r.b::<B>());
        r.fp = r.slot(r.step().c);
        *r.fp.sub(1) = r.pc.expose_provenance() as Word;
        enter(r, callee::<CLOSURE>(r, a), a, b)
    }

    fn tail_call[const CLOSURE: bool, const MANY: bool, const A: Mode, const B: Mode](r) {
        let (a, b) = (r.a::<A>(), r.b::<B>());
        if MANY {
            bring_down(r);
        }
        enter(r, callee::<CLOSURE>(r, a), a, b)
    }

    fn return_one[const A: Mode](r) {
        leave(r).give_both(r.a::<A>())
    }

    fn return_many[const A: Mode, const B: Mode](r) {
        let (a, b) = (r.a::<A>(), r.b::<B>());
        bring_down(r);
        *r.fp.add(1) = b;
        leave(r).give_both(a)
    }

    fn nth(r) {
        let (string, index) = (r.a::<SLOT>(), r.b::<SLOT>() as usize);
        let bytes = object::text(string).as_bytes();
        match bytes.get(index) {
            Some(&byte) if bytes.len() == object::length(string) => r.give(r.runtime().heap.ascii_string(byte), false),
            _ => perform::<true, SLOT, SLOT>(r.pc, r.fp, r.state, r.acc, r.fuel, r.facc),
        }
    }

    fn string_equal(r) {
        match (object::text(r.a::<SLOT>()).as_bytes(), object::text(r.b::<SLOT>()).as_bytes()) {
            ([a], [b]) => r.give((a == b).into(), false),
            (a, b) if a.len() != b.len() => r.give(0, false),
            _ => perform::<false, SLOT, SLOT>(r.pc, r.fp, r.state, r.acc, r.fuel, r.facc),
        }
    }

    /// `wide` is the address of the bytecode's instruction.
    #[inline(never)]
    fn perform[const COLLECTS: bool, const A: Mode, const B: Mode](r) {
        let instruction = &*at::<subtl_runtime::bytecode::Instruction>(r.step().wide, 0);
        let (arguments, result) = (r.slot(r.step().c), r.slot(r.step().d));
        *arguments = r.a::<A>();
        *arguments.add(1) = r.b::<B>();
        if !call_runtime(r.state, &instruction.op, std::slice::from_raw_parts(arguments, instruction.sources.len()), result) {
            return r.exit(Exit::Fault);
        }
        if COLLECTS && r.runtime().heap.wants_collection() { r.exit(Exit::Collect) } else { r.give_both(*result) }
    }
}

//! The form of code that the interpreter runs, and the registers that its handlers pass along.
//!
//! Each step names its own handler, which ends by calling the next one's. In an optimised build that call is a jump, so
//! a handler must not lend out the address of a local variable. In any other build it returns to a loop instead.

use subtl_runtime::Runtime;
use subtl_runtime::heap::Word;

pub type Handler = unsafe fn(*const Step, *mut Word, *mut State, Word, usize, f64) -> Exit;

/// Slots are byte offsets from the frame's start. What each field means is up to the handler.
#[derive(Clone, Copy)]
pub struct Step {
    pub run: Handler,
    /// Usually the slot of the result, or the distance of a jump.
    pub d: u32,
    /// Usually the two operands.
    pub a: u32,
    pub b: u32,
    pub c: u32,
    pub wide: Word,
}

impl Step {
    pub const HALT: Step = Step { run: super::control::halt, d: 0, a: 0, b: 0, c: 0, wide: 0 };
}

/// Where an operand is. Handlers take it as a constant parameter.
pub type Mode = u8;
pub const SLOT: Mode = 0;
/// The last integer or pointer result, which is still in a register as well as in its slot.
pub const ACC: Mode = 1;
/// The same for floats.
pub const FACC: Mode = 2;
/// A constant in the operand's own field.
pub const SMALL: Mode = 3;
/// A constant in [`Step::wide`].
pub const WIDE: Mode = 4;

/// Why the handlers gave control back. `State::registers` is at the step that did so.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Exit {
    #[cfg(not(threaded))]
    Continue,
    /// The outermost function has returned.
    Halt,
    /// The step cannot take its quick path: it may fail, or it needs room in the nursery.
    Declined,
    /// A jump used the last of the fuel.
    Jump,
    /// A call has made its frame, but `State::callee` is not loaded, or the stack or the fuel has run out.
    Enter,
    /// A runtime call has stored its result and wants a collection.
    Collect,
    /// A runtime call has left a fault in `State::fault`.
    Fault,
}

/// How to call a function.
#[derive(Clone, Copy)]
pub struct Entry {
    pub start: *const Step,
    /// The bytes of stack that it touches.
    pub extent: usize,
}

impl Entry {
    /// No stack has room for this, so every call exits.
    pub const DETOUR: Entry = Entry { start: std::ptr::null(), extent: usize::MAX / 2 };
}

#[derive(Default)]
pub struct State {
    pub registers: Registers,
    pub runtime: *mut Runtime,
    pub stack_end: usize,
    pub callee: *const Entry,
    /// The slot that the write barrier is about to remember.
    pub stored: *mut Word,
    pub fault: Option<subtl_runtime::Fault>,
}

#[derive(Clone, Copy, Default)]
pub struct Registers {
    pub pc: *const Step,
    /// The frame. The word before it is the address of the step that called it.
    pub fp: *mut Word,
    pub state: *mut State,
    pub acc: Word,
    /// Counts down at each call and jump taken.
    pub fuel: usize,
    pub facc: f64,
}

/// Defines handlers whose bodies see their arguments as one [`Registers`].
macro_rules! handlers {
    ($($(#[$doc:meta])* fn $name:ident $([$($generics:tt)*])? ($r:ident) $body:block)*) => {$(
        $(#[$doc])*
        pub unsafe fn $name $(<$($generics)*>)? (
            pc: *const Step, fp: *mut Word, state: *mut State, acc: Word, fuel: usize, facc: f64,
        ) -> Exit {
            #[allow(unused_mut)]
            let mut $r = Registers { pc, fp, state, acc, fuel, facc };
            // SAFETY: the loader made this step from verified code for this handler, and the call that made the frame
            // checked that the stack has room for every slot that the step names.
            unsafe { $body }
        }
    )*};
}
pub(super) use handlers;

/// Every method needs registers that are at a step of a loaded function, in a frame of that function.
impl Registers {
    /// Runs handlers until one exits.
    pub unsafe fn run(self) -> Exit {
        #[cfg(threaded)]
        // SAFETY: the caller's promise.
        return unsafe { self.call_handler() };
        #[cfg(not(threaded))]
        // SAFETY: the caller's promise, which each handler keeps for the next.
        unsafe {
            let mut exit = self.call_handler();
            while exit == Exit::Continue {
                exit = (*self.state).registers.call_handler();
            }
            exit
        }
    }

    #[inline(always)]
    unsafe fn call_handler(self) -> Exit {
        // SAFETY: `pc` is at a step.
        unsafe { ((*self.pc).run)(self.pc, self.fp, self.state, self.acc, self.fuel, self.facc) }
    }

    #[inline(always)]
    pub unsafe fn go_to(mut self, pc: *const Step) -> Exit {
        self.pc = pc;
        #[cfg(threaded)]
        // SAFETY: the caller gives a step of this frame's function.
        return unsafe { self.call_handler() };
        #[cfg(not(threaded))]
        // SAFETY: the state outlives the handlers.
        unsafe {
            (*self.state).registers = self;
            Exit::Continue
        }
    }

    #[inline(always)]
    pub unsafe fn next(self) -> Exit {
        // SAFETY: verified code does not run off its end.
        unsafe { self.go_to(self.pc.add(1)) }
    }

    /// Jumps by the step's `d`.
    #[inline(always)]
    pub unsafe fn jump(mut self) -> Exit {
        self.fuel = self.fuel.wrapping_sub(1);
        // SAFETY: the loader resolved the distance to a step.
        unsafe { if self.fuel == 0 { self.exit(Exit::Jump) } else { self.go_to(self.target()) } }
    }

    #[inline(always)]
    pub unsafe fn target(self) -> *const Step {
        // SAFETY: `pc` is at a step.
        self.pc.wrapping_byte_offset(unsafe { (*self.pc).d } as i32 as isize)
    }

    #[inline(always)]
    pub unsafe fn exit(self, exit: Exit) -> Exit {
        std::hint::cold_path();
        // SAFETY: the state outlives the handlers.
        let saved = unsafe { &mut (*self.state).registers };
        (saved.pc, saved.fp, saved.acc, saved.fuel, saved.facc) = (self.pc, self.fp, self.acc, self.fuel, self.facc);
        exit
    }

    #[inline(always)]
    pub unsafe fn step<'a>(self) -> &'a Step {
        // SAFETY: `pc` is at a step, and steps do not change once loaded.
        unsafe { &*self.pc }
    }

    #[inline(always)]
    pub fn slot(self, offset: u32) -> *mut Word {
        self.fp.wrapping_byte_add(offset as usize)
    }

    #[inline(always)]
    pub unsafe fn operand<const MODE: Mode>(self, field: u32) -> Word {
        // SAFETY: in this mode the field is a slot of the frame.
        unsafe {
            match MODE {
                SLOT => *self.slot(field),
                ACC => self.acc,
                FACC => self.facc.to_bits(),
                SMALL => field as i32 as Word,
                _ => self.step().wide,
            }
        }
    }

    #[inline(always)]
    pub unsafe fn a<const MODE: Mode>(self) -> Word {
        // SAFETY: the handler was chosen for the operand's mode.
        unsafe { self.operand::<MODE>(self.step().a) }
    }

    #[inline(always)]
    pub unsafe fn b<const MODE: Mode>(self) -> Word {
        // SAFETY: the handler was chosen for the operand's mode.
        unsafe { self.operand::<MODE>(self.step().b) }
    }

    /// Stores the step's result, keeps it in an accumulator, and goes on.
    #[inline(always)]
    pub unsafe fn give(mut self, value: Word, is_float: bool) -> Exit {
        // SAFETY: `d` is a slot of the frame.
        unsafe {
            if is_float {
                self.facc = f64::from_bits(value);
                *self.slot(self.step().d).cast() = self.facc;
            } else {
                self.acc = value;
                *self.slot(self.step().d) = value;
            }
            self.next()
        }
    }

    /// As `give`, for a result of any kind.
    #[inline(always)]
    pub unsafe fn give_both(mut self, value: Word) -> Exit {
        self.facc = f64::from_bits(value);
        // SAFETY: the caller's promise.
        unsafe { self.give(value, false) }
    }

    #[inline(always)]
    pub unsafe fn runtime<'a>(self) -> &'a mut Runtime {
        // SAFETY: nothing else uses the runtime while handlers run.
        unsafe { &mut *(*self.state).runtime }
    }
}

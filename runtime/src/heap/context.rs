//! The state that compiled code reads and writes.

use super::Word;
use crate::Cause;
use std::sync::atomic::{AtomicU8, Ordering};

/// It lies at the start of the `Runtime`, so one address serves for both. Take offsets with `offset_of!`.
#[repr(C)]
#[derive(Debug, Default)]
pub struct Context {
    /// The next free byte of the nursery, which fills upwards.
    pub bump: usize,
    pub limit: usize,
    pub nursery_start: usize,
    pub nursery_bytes: usize,
    /// Compiled code reports a stack overflow when its stack pointer is below this.
    pub stack_limit: usize,
    /// One word for each global. This address and those below never change.
    pub globals: *mut Word,
    /// One word for each profiling counter.
    pub counters: *mut u64,
    /// The string of the one ASCII character `c` is at this address plus `c * ASCII_STRING_BYTES`.
    pub ascii_strings: usize,
    /// Null if the run cannot be stopped. Otherwise loops and calls poll it, and stop once it is not zero.
    pub interrupt: *const AtomicU8,
    /// What compiled code hands to its slow paths.
    pub operands: [Word; 2],
    /// While compiled code runs, the JIT's record of that run.
    pub activation: *mut (),
}

impl Context {
    /// The values of the interrupt flag, other than zero.
    pub const INTERRUPTED: u8 = 1;
    pub const TIMED_OUT: u8 = 2;

    /// Why the run must stop, if it must.
    ///
    /// # Safety
    /// The interrupt flag is null or alive.
    pub unsafe fn interruption(&self) -> Option<Cause> {
        // SAFETY: the caller's promise.
        match unsafe { self.interrupt.as_ref() }?.load(Ordering::Relaxed) {
            0 => None,
            Context::TIMED_OUT => Some(Cause::Timeout),
            _ => Some(Cause::Interrupted),
        }
    }

    #[inline(always)]
    pub fn is_young(&self, address: Word) -> bool {
        (address as usize).wrapping_sub(self.nursery_start) < self.nursery_bytes
    }

    /// The fast half of the write barrier.
    #[inline(always)]
    pub fn must_remember(&self, slot: *mut Word, value: Word) -> bool {
        self.is_young(value) && !self.is_young(slot.addr() as Word)
    }
}

//! The state that compiled code reads and writes.

use super::Word;
use std::sync::atomic::AtomicU8;

/// It lies at the start of the `Runtime`, so one address serves for both. Take offsets with `offset_of!`.
#[repr(C)]
#[derive(Debug)]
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
}

//! What happens when the system refuses memory. Rust would abort the process; a command can end it with a message.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::OnceLock;

static LAST_RESORT: OnceLock<fn() -> !> = OnceLock::new();

thread_local! {
    static EXPECTS_REFUSAL: Cell<bool> = const { Cell::new(false) };
}

/// Names the function that ends the process when memory is refused to code that cannot go on without it. That function
/// must neither allocate nor unwind.
pub fn on_exhaustion(last_resort: fn() -> !) {
    LAST_RESORT.get_or_init(|| last_resort);
}

/// Runs an allocation whose failure the caller reports itself, such as a `try_reserve`.
#[inline]
pub fn fallibly<T>(allocate: impl FnOnce() -> T) -> T {
    let before = EXPECTS_REFUSAL.replace(true);
    let result = allocate();
    EXPECTS_REFUSAL.set(before);
    result
}

/// Returns only if no last resort is named, or the refusal was expected.
#[cold]
pub(crate) fn exhausted() {
    if let Some(last_resort) = LAST_RESORT.get().filter(|_| !EXPECTS_REFUSAL.get()) {
        last_resort()
    }
}

/// The cap that `ulimit -v` or `ulimit -d` sets. Pages count against it even if they are never touched.
#[cfg(unix)]
pub fn address_space() -> usize {
    let cap = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: it writes only to `limit`, and on failure leaves it alone.
        unsafe { libc::getrlimit(resource, &raw mut limit) };
        usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX)
    };
    cap(libc::RLIMIT_AS).min(cap(libc::RLIMIT_DATA))
}

#[cfg(not(unix))]
pub fn address_space() -> usize {
    usize::MAX
}

/// The system's allocator, whose refusals go to the function named by [`on_exhaustion`].
pub struct Allocator;

#[inline(always)]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        exhausted();
    }
    memory
}

// SAFETY: each method hands its arguments to `System` and its result back, and the last resort does not unwind.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.realloc(memory, layout, bytes) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(memory, layout) }
    }
}

//! Native stack on demand, so that recursion over users' programs cannot overflow the caller's thread.

use crate::memory;
use corosensei::stack::{DefaultStack, Stack};
use std::cell::Cell;

/// Segments are address space; only the pages that are touched cost memory.
const SEGMENT_BYTES: usize = 96 << 20;
const MIN_SEGMENT_BYTES: usize = 6 << 20;

thread_local! {
    /// The addresses within the current segment that still leave the headroom free.
    static ROOMY: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
    /// Kept so that recursion that hovers at a segment's end does not map memory at every step.
    static SPARE: Cell<Option<DefaultStack>> = const { Cell::new(None) };
}

/// Runs `work` with a third of a segment free. Call it at each level of a recursion whose depth users control.
#[inline]
pub fn deeper<T>(work: impl FnOnce() -> T) -> T {
    let marker = 0u8;
    let here = std::ptr::from_ref(&marker).addr();
    let (low, high) = ROOMY.get();
    if low < here && here < high { work() } else { on_new_segment(work) }
}

#[cold]
#[inline(never)]
fn on_new_segment<T>(work: impl FnOnce() -> T) -> T {
    struct Restore((usize, usize));
    impl Drop for Restore {
        fn drop(&mut self) {
            ROOMY.set(self.0);
        }
    }

    let Some(mut segment) = SPARE.take().or_else(new_segment) else {
        memory::exhausted();
        // Without address space for a segment, what is left of this stack is all there is.
        return work();
    };
    let (low, high) = (segment.limit().get(), segment.base().get());
    let _restore = Restore(ROOMY.replace((low + (high - low) / 3, high)));
    let result = corosensei::on_stack(&mut segment, work);
    SPARE.set(Some(segment));
    result
}

fn new_segment() -> Option<DefaultStack> {
    DefaultStack::new((memory::address_space() / 16).clamp(MIN_SEGMENT_BYTES, SEGMENT_BYTES)).ok()
}

#[cfg(test)]
mod tests {
    use super::deeper;

    #[test]
    fn recursion_outgrows_a_segment() {
        fn count(n: u32) -> u32 {
            let padding = std::hint::black_box([0u8; 1024]);
            if n == 0 { 0 } else { deeper(|| count(n - 1)) + 1 + u32::from(padding[0]) }
        }
        assert_eq!(count(150_000), 150_000);
    }
}

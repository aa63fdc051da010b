//! What is known of each call in compiled code, and the walk over the stack that uses it.

use super::x86_64::Link;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Range;
use subtl_runtime::Cause;
use subtl_runtime::bytecode::SiteId;
use subtl_runtime::heap::Word;

/// Why compiled code made a call. Slow paths pass no arguments, which would disturb the registers of the fast path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Request {
    /// It called other compiled code.
    Call,
    /// It needs this many bytes of nursery.
    Collect(usize),
    /// The context's first operand is a function that has no code yet.
    Compile,
    /// The stack has reached its limit.
    Deepen,
    Fail(Cause),
    /// The context's operands are the index and the length.
    OutOfBounds,
    /// A call to the runtime has failed.
    Unwind,
    Interrupt,
}

/// Runs of a frame's slots.
pub type Roots = SmallVec<[Range<u32>; 2]>;

#[derive(Clone, Debug)]
pub struct CallPoint {
    pub request: Request,
    pub site: SiteId,
    pub roots: Roots,
    /// From the frame pointer to the frame's first slot, in bytes.
    pub slots_offset: isize,
}

/// By return address.
pub type CallPoints = FxHashMap<usize, CallPoint>;

pub struct Frame<'a> {
    pub point: &'a CallPoint,
    pointer: *mut Link,
}

impl Frame<'_> {
    pub fn roots(&self) -> impl Iterator<Item = *mut Word> {
        let slots = self.pointer.wrapping_byte_offset(self.point.slots_offset).cast::<Word>();
        self.point.roots.iter().cloned().flatten().map(move |slot| slots.wrapping_add(slot as usize))
    }
}

/// The compiled frames that wait for the call that made `link`, innermost first.
///
/// # Safety
/// `link` must belong to a call from compiled code that does not return while the walk lasts.
pub unsafe fn walk(points: &CallPoints, mut link: *mut Link) -> impl Iterator<Item = Frame<'_>> {
    // A deep stack mostly repeats one call.
    let mut last = None;
    std::iter::from_fn(move || {
        // SAFETY: every compiled function keeps a frame pointer, so each link leads to a live one.
        let Link { caller, return_address } = unsafe { link.read() };
        let point = match last {
            Some((address, point)) if address == return_address => point,
            // Only the call from an entry's trampoline has no call point.
            _ => points.get(&return_address)?,
        };
        last = Some((return_address, point));
        link = caller;
        Some(Frame { point, pointer: caller })
    })
}

//! Objects, and the precise generational collector.
//!
//! # What a tier must do
//! - **Allocate** `n` bytes: if `bump + n <= limit`, take them and write the header and every field before anything else
//!   can collect. Otherwise call `Runtime::collect(n, roots)` and try again, which then succeeds.
//! - **Store a pointer** in an existing object or array: if `value - nursery_start < nursery_bytes` (unsigned) and the
//!   same does not hold of the object, call `Heap::remember(slot_address)`, which never collects. Globals need no barrier.
//! - **Call the runtime** for an instruction that `is_runtime_call`: `Runtime::perform(&op, arguments)` gives a word
//!   or a fault, and never collects. If the instruction may collect, and afterwards `bump > limit`, call
//!   `Runtime::collect(0, roots)` with the result among the roots.
//! - **Give roots**: `roots` is a closure that hands each live pointer slot of each frame to `Tracer::visit`, and calls
//!   `Tracer::count_frame` for each frame, so that the nursery grows with the stack. It may be called twice.
//!
//! A collection may change `bump`, `limit`, `nursery_start` and `nursery_bytes`; a runtime call, the first two.

mod context;
pub mod object;

pub use context::Context;
pub use object::Word;

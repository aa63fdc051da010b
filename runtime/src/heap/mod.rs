//! Objects, and the precise generational collector.
//!
//! Objects are born in the nursery. A minor collection copies its survivors to the old space; a major one also
//! marks the old space, and empties its sparse chunks.
//! Large objects and constants never move. The invariant: every pointer from outside the
//! nursery into it is a root, a remembered slot, or in a remembered array.
//!
//! # What a tier must do
//! - **Allocate** `n` bytes: if `bump + n <= limit`, take them and write the header and every field before anything else
//!   can collect. Otherwise call `Runtime::collect(n, roots)` and try again, which then succeeds.
//! - **Store a pointer** in an existing object or array: if `value - nursery_start < nursery_bytes` (unsigned) and the
//!   same does not hold of the object, call `runtime.heap.remember(slot)`, which never collects. Globals need no barrier.
//! - **Call the runtime** for an instruction that `is_runtime_call`: `Runtime::perform(&op, arguments)` gives a word
//!   or a fault, and never collects. If the instruction may collect, and afterwards `bump > limit`, call
//!   `Runtime::collect(0, roots)` with the result among the roots.
//! - **Give roots**: `roots` is a closure that hands each live pointer slot of each frame to `Tracer::visit`, and calls
//!   `Tracer::count_frame` for each frame, so that the nursery grows with the stack.
//!
//! A collection may change `bump`, `limit`, `nursery_start` and `nursery_bytes`; a runtime call, the first two.

mod append;
mod classes;
mod collect;
mod context;
mod large;
pub mod object;
mod old;
mod remembered;
mod space;
pub mod text_index;
mod trace;
pub mod values;

pub use context::Context;
pub use object::Word;
pub use trace::Tracer;

use crate::bytecode::Program;
use crate::{Cause, Fault};
use classes::Classes;
use large::LargeSpace;
use object::{FIXED, at};
use old::OldSpace;
use remembered::Remembered;
use space::Region;

/// Hands each live pointer of each frame to the tracer.
pub type Roots<'a> = &'a mut dyn FnMut(&mut Tracer);

/// Strings and arrays of this size or more never move.
const LARGE_BYTES: usize = 32 << 10;

#[derive(Clone, Copy, Debug)]
pub struct HeapOptions {
    /// The most bytes that live objects may take.
    pub max_bytes: usize,
    /// Collect at every allocation, and overwrite what is freed.
    pub stress: bool,
}

impl Default for HeapOptions {
    fn default() -> HeapOptions {
        HeapOptions { max_bytes: usize::try_from(4u64 << 30).unwrap_or(1 << 30), stress: false }
    }
}

#[repr(C)]
pub struct Heap {
    pub context: Context,
    options: HeapOptions,
    classes: Classes,
    largest_layout_bytes: usize,
    /// Only the first `context.nursery_bytes` of it are in use.
    nursery: Region,
    /// Where the nursery began to fill after the last collection.
    fresh: usize,
    old: OldSpace,
    large: LargeSpace,
    constants: Vec<Vec<Word>>,
    constant_numbers: Vec<Word>,
    remembered: Remembered,
    remembered_arrays: Vec<Word>,
    /// The `bigint`s and `rat`s, which own memory elsewhere: those since the last collection, and the rest.
    young_numbers: Vec<Word>,
    old_numbers: Vec<Word>,
    /// The bytes outside the nursery and the old space: in large objects, and owned by old numbers.
    outside_bytes: usize,
    young_number_bytes: usize,
    /// The size of the heap beyond which the next collection is a major one.
    major_at: usize,
    /// All but what the nursery holds.
    allocated_bytes: u64,
    collections: u64,
    /// How deep the stack was at the last collection.
    frames: usize,
}

impl Heap {
    pub(crate) fn new(program: &Program, options: HeapOptions) -> Result<Heap, Fault> {
        let classes = Classes::of(program);
        let largest_layout_bytes = classes.largest_bytes();
        let nursery = Region::new(collect::MIN_NURSERY_BYTES.max(largest_layout_bytes))?;
        let mut heap = Heap {
            context: Context::default(),
            options,
            old: OldSpace::new(largest_layout_bytes.max(LARGE_BYTES)),
            classes,
            largest_layout_bytes,
            nursery,
            fresh: 0,
            large: LargeSpace::default(),
            constants: Vec::new(),
            constant_numbers: Vec::new(),
            remembered: Remembered::default(),
            remembered_arrays: Vec::new(),
            young_numbers: Vec::new(),
            old_numbers: Vec::new(),
            outside_bytes: 0,
            young_number_bytes: 0,
            major_at: 0,
            allocated_bytes: 0,
            collections: 0,
            frames: 0,
        };
        heap.make_ascii_strings();
        heap.plan_major(0, 0);
        heap.open_nursery(heap.nursery.bytes(), 0);
        Ok(heap)
    }

    pub fn allocated_bytes(&self) -> u64 {
        self.allocated_bytes + (self.context.bump - self.fresh) as u64
    }

    pub fn collections(&self) -> u64 {
        self.collections
    }

    /// Whether a runtime call has used up what could be allocated before collecting.
    #[inline]
    pub fn wants_collection(&self) -> bool {
        self.context.bump > self.context.limit
    }

    /// Refuses at once what could never fit.
    #[inline]
    pub fn check_size(&self, bytes: usize) -> Result<(), Fault> {
        if bytes <= self.options.max_bytes { Ok(()) } else { Err(Cause::OutOfMemory.into()) }
    }

    /// The slow half of the write barrier.
    ///
    /// # Safety
    /// `slot` is a pointer field of a live object outside the nursery.
    #[inline]
    pub unsafe fn remember(&mut self, slot: *mut Word) {
        self.remembered.insert(slot);
    }

    /// Stores a pointer, with the write barrier.
    ///
    /// # Safety
    /// `slot` is a pointer field of a live object, and `value` a pointer.
    #[inline]
    pub unsafe fn store(&mut self, slot: *mut Word, value: Word) {
        // SAFETY: the caller's promise.
        unsafe {
            *slot = value;
            if self.context.must_remember(slot, value) {
                self.remember(slot);
            }
        }
    }

    /// Never collects: what the nursery cannot take goes to the old space.
    #[inline(always)]
    fn allocate(&mut self, header: Word, bytes: usize) -> Result<Word, Fault> {
        let object = self.context.bump as Word;
        if bytes >= LARGE_BYTES || self.context.bump + bytes > self.context.nursery_start + self.context.nursery_bytes {
            return self.allocate_elsewhere(header, bytes);
        }
        self.context.bump += bytes;
        // SAFETY: these bytes of the nursery were free.
        unsafe { *at(object, 0) = header };
        Ok(object)
    }

    #[inline(never)]
    fn allocate_elsewhere(&mut self, header: Word, bytes: usize) -> Result<Word, Fault> {
        if bytes >= LARGE_BYTES {
            return self.allocate_large(header, bytes, false);
        }
        // One primitive can make very many objects, as `split` does.
        self.check_size(bytes.max(self.old.bytes() / 4))?;
        self.old.reserve_object(bytes)?;
        let object = self.old.allocate(bytes);
        self.context.limit = 0;
        self.allocated_bytes += bytes as u64;
        // SAFETY: the memory was just allocated.
        unsafe { *at(object, 0) = header };
        Ok(object)
    }

    fn allocate_large(&mut self, header: Word, bytes: usize, zeroed: bool) -> Result<Word, Fault> {
        self.check_size(bytes)?;
        let object = self.large.allocate(bytes, zeroed)?;
        self.outside_bytes += bytes;
        self.allocated_bytes += bytes as u64;
        if self.size() > self.major_at {
            self.context.limit = 0;
        }
        // SAFETY: the memory was just allocated.
        unsafe { *at(object, 0) = header | FIXED };
        Ok(object)
    }

    /// All that the nursery does not hold, live or dead.
    fn size(&self) -> usize {
        self.old.bytes() + self.outside_bytes
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        for &number in self.young_numbers.iter().chain(&self.old_numbers).chain(&self.constant_numbers) {
            // SAFETY: the lists hold each number that has not been dropped, once.
            unsafe { values::drop_number(number) };
        }
    }
}

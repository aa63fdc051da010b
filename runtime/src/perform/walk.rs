//! Reads a value by its shape, for showing, comparing and finding views.

use crate::Fault;
use crate::bytecode::{Case, ElementId, Shape, ShapeId, Storage, Tag, Verified};
use crate::heap::object::{self, ELEMENTS_OFFSET, at, field, field_offset};
use crate::heap::{Heap, Word};
use rustc_hash::FxHashMap;

/// A real array, and a shape that it is seen as. Coherence makes all views with the same key equal, so they share one
/// snapshot. That keeps the snapshots of cyclic data finite, though reading through a view can make new views.
pub type ViewKey = (Word, ShapeId);

pub struct Walk<'a> {
    pub program: &'a Verified,
    pub heap: &'a Heap,
    pub snapshots: FxHashMap<ViewKey, Word>,
}

/// The slots of a value, among the words of an object or the packed fields of an array's element.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    start: *const u8,
    /// Empty for words.
    packing: &'a [(Storage, u32)],
    first: usize,
}

/// The elements of a real array that are still to be visited.
#[derive(Clone, Copy)]
pub struct Elements<'a> {
    next: Row<'a>,
    stride: usize,
    pub remaining: usize,
}

impl<'a> Walk<'a> {
    pub fn new(program: &'a Verified, heap: &'a Heap) -> Walk<'a> {
        Walk { program, heap, snapshots: FxHashMap::default() }
    }

    pub fn shape(&self, id: ShapeId) -> &'a Shape {
        &self.program.shapes[id.index()]
    }

    /// Sharing lets a small value take very long to walk, so each step asks whether to stop.
    #[inline]
    pub fn poll(&self) -> Result<(), Fault> {
        // SAFETY: the flag is null or outlives the run.
        unsafe { self.heap.context.interruption() }.map_or(Ok(()), |cause| Err(cause.into()))
    }

    /// The rest of a list, given a cell and the shape of its item.
    pub unsafe fn tail(&self, cell: Word, item: ShapeId) -> Word {
        // SAFETY: the tail follows the item's slots.
        unsafe { field(cell, self.program.width(item)) }
    }

    /// A real array itself, or the snapshot of a view.
    pub unsafe fn contents(&self, array: Word, shape: ShapeId) -> Word {
        // SAFETY: the caller has an array or a view.
        let real = unsafe { real_array(array) };
        if real == array { array } else { *self.snapshots.get(&(real, shape)).expect("each view has a snapshot") }
    }

    /// `array` must be a real array of this element.
    pub unsafe fn elements(&self, array: Word, element: ElementId) -> Elements<'a> {
        let element = &self.program.elements[element.index()];
        let next = Row { start: at(array, ELEMENTS_OFFSET), packing: element.fields(), first: 0 };
        // SAFETY: the caller's promise.
        Elements { next, stride: element.stride() as usize, remaining: unsafe { object::length(array) } }
    }
}

/// The array at the bottom of a view, or the array itself.
pub unsafe fn real_array(array: Word) -> Word {
    // SAFETY: the caller has an array or a view, whose first field is the real array.
    unsafe { if object::tag(array) == Tag::VIEW { field(array, 0) } else { array } }
}

/// The case of a live variant or `Top`.
pub unsafe fn case_of(cases: &[Case], pointer: Word) -> &Case {
    // SAFETY: the caller's promise.
    let tag = unsafe { object::tag(pointer) };
    &cases[cases.binary_search_by_key(&tag, |case| case.tag).expect("a shape lists each tag of its values")]
}

impl<'a> Row<'a> {
    pub fn of(slots: &'a [Word]) -> Row<'a> {
        Row { start: slots.as_ptr().cast(), packing: &[], first: 0 }
    }

    /// The fields of an object. An immediate has none.
    pub fn fields(object: Word) -> Row<'a> {
        Row { start: at(object, field_offset(0)), packing: &[], first: 0 }
    }

    pub fn skip(self, slots: usize) -> Row<'a> {
        Row { first: self.first + slots, ..self }
    }

    /// The row must have a slot, and still be live.
    #[inline]
    pub unsafe fn first(self) -> Word {
        // SAFETY: the caller's promise.
        unsafe {
            match self.packing.get(self.first) {
                Some(&(storage, offset)) => object::unpack(storage, self.start.add(offset as usize)),
                None => *self.start.cast::<Word>().add(self.first),
            }
        }
    }
}

impl Elements<'_> {
    /// Only such an array can lead to another, or back to itself.
    pub fn hold_pointers(&self) -> bool {
        self.next.packing.iter().any(|field| field.0 == Storage::Pointer)
    }
}

impl<'a> Iterator for Elements<'a> {
    type Item = Row<'a>;

    #[inline]
    fn next(&mut self) -> Option<Row<'a>> {
        self.remaining = self.remaining.checked_sub(1)?;
        let row = self.next;
        self.next.start = row.start.wrapping_add(self.stride);
        Some(row)
    }
}

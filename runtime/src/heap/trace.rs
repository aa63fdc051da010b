//! Copies or marks all that can be reached. It goes depth first, so a copy lies in the order in which it is walked.

use super::Word;
use super::classes::{Class, Classes, Form};
use super::object::{self, ELEMENTS_OFFSET, FIXED, FORWARDED, MARKED, WORD_BYTES, at};
use super::old::{Census, OldSpace};
use super::space::prefetch;

/// How many slots before its turn an object is fetched into the cache.
const LOOKAHEAD: usize = 8;
const MARK_AHEAD_BYTES: Word = 1024;

/// A slot, and the original that it points at.
type Edge = (*mut Word, Word);

pub struct Tracer<'a> {
    classes: &'a Classes,
    old: &'a mut OldSpace,
    /// Only in a major collection.
    census: Option<&'a mut Census>,
    /// Objects are traced if they lie in this range: the nursery, or in a major collection all memory.
    start: Word,
    bytes: Word,
    /// Slots that still point at an original.
    slots: Vec<Edge>,
    /// Arrays whose elements have yet to be traced.
    arrays: Vec<Word>,
    frames: usize,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(
        classes: &'a Classes,
        old: &'a mut OldSpace,
        census: Option<&'a mut Census>,
        traced: std::ops::Range<usize>,
    ) -> Tracer<'a> {
        let (start, bytes) = (traced.start as Word, traced.len() as Word);
        Tracer { classes, old, census, start, bytes, slots: Vec::new(), arrays: Vec::new(), frames: 0 }
    }

    /// Keeps alive what a slot points to, and updates the slot. Each root may be visited only once.
    ///
    /// # Safety
    /// The slot holds zero, an immediate, or an object that was live when the collection began.
    #[inline]
    pub unsafe fn visit(&mut self, slot: *mut Word) {
        // SAFETY: the caller's promise.
        unsafe {
            if self.is_traced(*slot) {
                if self.census.is_some() { self.trace::<true>(slot, *slot) } else { self.trace::<false>(slot, *slot) }
            }
        }
    }

    #[inline]
    pub fn count_frame(&mut self) {
        self.frames += 1;
    }

    /// As [`Tracer::visit`], for slots that are likely to be out of the cache.
    pub(super) unsafe fn visit_scattered(&mut self, slots: &[*mut Word]) {
        for (index, &slot) in slots.iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe {
                if let Some(&later) = slots.get(index + 2 * LOOKAHEAD) {
                    prefetch(later.addr() as Word);
                    prefetch(*slots[index + LOOKAHEAD]);
                }
                self.visit(slot);
            }
        }
    }

    pub(super) fn visit_elements(&mut self, array: Word) {
        self.arrays.push(array);
    }

    /// Gives the number of frames.
    pub(super) fn finish(mut self) -> usize {
        while let Some(array) = self.arrays.pop() {
            // SAFETY: the array is live, and its class says where its pointers are.
            unsafe {
                let class = self.classes.get(*at(array, 0));
                let length = object::length(array);
                for index in 0..length {
                    for &offset in class.pointers.iter().rev() {
                        let slot = at::<Word>(array, ELEMENTS_OFFSET + index * class.bytes + offset as usize);
                        if index + LOOKAHEAD < length {
                            prefetch(*slot.byte_add(LOOKAHEAD * class.bytes));
                        }
                        self.visit(slot);
                    }
                }
            }
        }
        self.frames
    }

    #[inline(always)]
    fn is_traced(&self, pointer: Word) -> bool {
        !object::is_immediate(pointer) && pointer.wrapping_sub(self.start) < self.bytes
    }

    unsafe fn trace<const MAJOR: bool>(&mut self, mut slot: *mut Word, mut original: Word) {
        loop {
            // SAFETY: each slot points at a live original, whose class describes it.
            let next = unsafe {
                let header: Word = *at(original, 0);
                if MAJOR && let Some(marks) = self.census.as_mut().and_then(|census| census.marks_for(original)) {
                    // Copying laid objects out in the order in which they are reached.
                    prefetch(original + MARK_AHEAD_BYTES);
                    if marks.mark(original) {
                        None
                    } else {
                        let class = self.classes.get(header);
                        marks.live_bytes += class.size_of(original);
                        self.queue_fields(original, original, class)
                    }
                } else if header & (FORWARDED | FIXED) == 0 {
                    let class = self.classes.get(header);
                    let copy = self.copy(original, class.size_of(original));
                    *slot = copy;
                    self.queue_fields(copy, original, class)
                } else if header & FORWARDED != 0 {
                    *slot = header & !FORWARDED;
                    None
                } else if header & MARKED == 0 {
                    *at(original, 0) = header | MARKED;
                    self.queue_fields(original, original, self.classes.get(header))
                } else {
                    None
                }
            };
            let Some(next) = next.or_else(|| self.slots.pop()) else { return };
            (slot, original) = next;
        }
    }

    #[inline(always)]
    unsafe fn copy(&mut self, original: Word, bytes: usize) -> Word {
        let copy = self.old.allocate(bytes);
        let (from, to) = (at::<Word>(original, 0), at::<Word>(copy, 0));
        // SAFETY: both have so many bytes, and they are apart.
        unsafe {
            // Two copies of a fixed size, which may overlap, are much quicker than a call or a jump table.
            let ends = |words: usize| {
                let last = bytes / WORD_BYTES - words;
                to.copy_from_nonoverlapping(from, words);
                to.add(last).copy_from_nonoverlapping(from.add(last), words);
            };
            match bytes / WORD_BYTES {
                2..=4 => ends(2),
                5..=8 => ends(4),
                words => to.copy_from_nonoverlapping(from, words),
            }
            *from = copy | FORWARDED;
        }
        copy
    }

    /// Gives the first field that needs tracing, and queues the others. They are read from the original, which does not
    /// wait for the copy's stores.
    #[inline(always)]
    unsafe fn queue_fields(&mut self, object: Word, original: Word, class: &Class) -> Option<Edge> {
        if class.form != Form::Plain {
            self.arrays.extend((!class.pointers.is_empty()).then_some(object));
            return None;
        }
        let mut first = None;
        for &offset in &class.pointers {
            // SAFETY: the class says that there is a pointer here.
            let pointer = unsafe { *at(original, offset as usize) };
            if self.is_traced(pointer) {
                prefetch(pointer);
                if let Some(later) = first.replace((at(object, offset as usize), pointer)) {
                    self.slots.push(later);
                }
            }
        }
        first
    }
}

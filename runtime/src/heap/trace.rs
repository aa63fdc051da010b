//! Copies or marks all that can be reached. It goes depth first, so a copy lies in the order in which it is walked.

use super::Word;
use super::classes::{Class, Classes, Form};
use super::object::{self, ELEMENTS_OFFSET, FIXED, FORWARDED, MARKED, WORD_BYTES, at};
use super::old::{Census, OldSpace};

pub struct Tracer<'a> {
    classes: &'a Classes,
    old: &'a mut OldSpace,
    /// Only in a major collection.
    census: Option<&'a mut Census>,
    /// Objects are traced if they lie in this range: the nursery, or in a major collection all memory.
    start: Word,
    bytes: Word,
    /// Slots that still point at an original.
    slots: Vec<*mut Word>,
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
                if self.census.is_some() { self.trace::<true>(slot) } else { self.trace::<false>(slot) }
            }
        }
    }

    pub fn count_frame(&mut self) {
        self.frames += 1;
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
                for index in 0..object::length(array) {
                    for &offset in class.pointers.iter().rev() {
                        self.visit(at(array, ELEMENTS_OFFSET + index * class.bytes + offset as usize));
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

    unsafe fn trace<const MAJOR: bool>(&mut self, mut slot: *mut Word) {
        loop {
            // SAFETY: each slot points at a live original, whose class describes it.
            let next = unsafe {
                let original = *slot;
                let header: Word = *at(original, 0);
                if MAJOR && let Some(marks) = self.census.as_mut().and_then(|census| census.marks_for(original)) {
                    if marks.mark(original) {
                        None
                    } else {
                        let class = self.classes.get(header);
                        marks.live_bytes += class.size_of(original);
                        self.queue_fields(original, class)
                    }
                } else if header & (FORWARDED | FIXED) == 0 {
                    let class = self.classes.get(header);
                    let copy = self.copy(original, class.size_of(original));
                    *slot = copy;
                    self.queue_fields(copy, class)
                } else if header & FORWARDED != 0 {
                    *slot = header & !FORWARDED;
                    None
                } else if header & MARKED == 0 {
                    *at(original, 0) = header | MARKED;
                    self.queue_fields(original, self.classes.get(header))
                } else {
                    None
                }
            };
            let Some(next) = next.or_else(|| self.slots.pop()) else { return };
            slot = next;
        }
    }

    #[inline(always)]
    unsafe fn copy(&mut self, original: Word, bytes: usize) -> Word {
        let copy = self.old.allocate(bytes);
        let (from, to) = (at::<Word>(original, 0), at::<Word>(copy, 0));
        // SAFETY: both have so many bytes, and they are apart.
        unsafe {
            // Fixed sizes are copied inline, which is much quicker than a call.
            match bytes / WORD_BYTES {
                2 => to.copy_from_nonoverlapping(from, 2),
                3 => to.copy_from_nonoverlapping(from, 3),
                4 => to.copy_from_nonoverlapping(from, 4),
                5 => to.copy_from_nonoverlapping(from, 5),
                words => to.copy_from_nonoverlapping(from, words),
            }
            *from = copy | FORWARDED;
        }
        copy
    }

    /// Gives the first field that needs tracing, and queues the others.
    #[inline(always)]
    unsafe fn queue_fields(&mut self, object: Word, class: &Class) -> Option<*mut Word> {
        if class.form != Form::Plain {
            self.arrays.extend((!class.pointers.is_empty()).then_some(object));
            return None;
        }
        let mut first = None;
        for &offset in &class.pointers {
            let slot = at::<Word>(object, offset as usize);
            // SAFETY: the class says that there is a pointer here.
            if self.is_traced(unsafe { *slot })
                && let Some(later) = first.replace(slot)
            {
                self.slots.push(later);
            }
        }
        first
    }
}

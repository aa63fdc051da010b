//! Strings on the heap. Each pointer given to these functions must be a live string, unless it is called a list.

#![expect(clippy::missing_safety_doc, reason = "the module states it for all")]

use crate::heap::object::{field, is_immediate, length, text, text_bytes};
use crate::heap::values::ListBuilder;
use crate::heap::{Heap, Word, text_index};
use crate::{Fault, text};
use std::cmp::Ordering;
use std::iter;
use std::ops::Range;

#[inline]
pub unsafe fn equal(a: Word, b: Word) -> bool {
    // SAFETY: both are strings.
    let (a, b) = unsafe { (text(a).as_bytes(), text(b).as_bytes()) };
    a.len() == b.len() && order(a, b).is_eq()
}

#[inline]
pub unsafe fn compare(a: Word, b: Word) -> Ordering {
    // SAFETY: both are strings.
    unsafe { order(text(a).as_bytes(), text(b).as_bytes()) }
}

#[inline(always)]
fn order(a: &[u8], b: &[u8]) -> Ordering {
    // The first bytes usually settle it, without a call.
    const INLINE_BYTES: usize = 8;
    if let Some((x, y)) = iter::zip(a, b).take(INLINE_BYTES).find(|(x, y)| x != y) {
        return x.cmp(y);
    }
    if a.len().min(b.len()) <= INLINE_BYTES { a.len().cmp(&b.len()) } else { a.cmp(b) }
}

#[inline(never)]
pub unsafe fn concat(heap: &mut Heap, a: Word, b: Word) -> Result<Word, Fault> {
    // SAFETY: both are strings.
    unsafe { heap.concat(a, b) }
}

/// The string must have these characters.
#[inline(never)]
pub unsafe fn part(heap: &mut Heap, string: Word, range: Range<usize>) -> Result<Word, Fault> {
    let characters = range.len();
    // SAFETY: the caller's promise.
    unsafe {
        if characters == length(string) {
            return Ok(string);
        }
        let part = text_index::characters(string, range);
        heap.joined([part], part.len(), characters)
    }
}

#[inline(never)]
pub unsafe fn trim(heap: &mut Heap, string: Word) -> Result<Word, Fault> {
    // SAFETY: it is a string, and the result is a piece of it.
    unsafe {
        let trimmed = text::trim(text(string));
        if trimmed.len() == text(string).len() { Ok(string) } else { piece_of(heap, string, trimmed) }
    }
}

#[inline(never)]
pub unsafe fn split(heap: &mut Heap, string: Word, separator: Word) -> Result<Word, Fault> {
    let mut list = ListBuilder::default();
    // SAFETY: both are strings, and so is each item of the list.
    unsafe {
        for piece in text::split(text(string), text(separator)) {
            let piece = piece_of(heap, string, piece)?;
            list.push(heap, piece)?;
        }
    }
    Ok(list.finish())
}

#[inline(never)]
pub unsafe fn join(heap: &mut Heap, list: Word, separator: Word) -> Result<Word, Fault> {
    // SAFETY: each cell holds a string and a tail, and the lengths are those of the parts.
    unsafe {
        let cell = |list: Word| (!is_immediate(list)).then_some(list);
        let mut pieces = iter::successors(cell(list), |&list| cell(field(list, 1))).map(|list| field(list, 0));
        let Some(first) = pieces.next() else { return heap.string("") };
        let between = text(separator);
        let (mut bytes, mut characters) = (text_bytes(first), length(first));
        for piece in pieces.clone() {
            bytes = bytes.saturating_add(between.len() + text_bytes(piece));
            characters = characters.saturating_add(length(separator) + length(piece));
        }
        heap.joined(iter::once(text(first)).chain(pieces.flat_map(|piece| [between, text(piece)])), bytes, characters)
    }
}

#[inline]
pub fn decimal(heap: &mut Heap, n: i64) -> Result<Word, Fault> {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(n);
    // SAFETY: each digit is one byte.
    unsafe { heap.joined([digits], digits.len(), digits.len()) }
}

#[inline(always)]
unsafe fn piece_of(heap: &mut Heap, whole: Word, piece: &str) -> Result<Word, Fault> {
    // SAFETY: a piece of an ASCII string is ASCII.
    unsafe {
        let characters = if text(whole).len() == length(whole) { piece.len() } else { text::length(piece) };
        heap.joined([piece], piece.len(), characters)
    }
}

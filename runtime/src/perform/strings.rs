//! Strings on the heap. Each pointer given to these functions must be a live string, unless it is called a list.

use crate::heap::object::{field, is_immediate, length, text};
use crate::heap::{Heap, Word, text_index};
use crate::{Fault, text};
use std::iter;
use std::ops::Range;

#[inline]
pub unsafe fn equal(a: Word, b: Word) -> bool {
    // SAFETY: both are strings.
    let (a, b) = unsafe { (text(a).as_bytes(), text(b).as_bytes()) };
    // The first byte usually settles it, without a call.
    a.len() == b.len() && a.first() == b.first() && (a.len() <= 1 || a == b)
}

#[inline]
pub unsafe fn concat(heap: &mut Heap, a: Word, b: Word) -> Result<Word, Fault> {
    // SAFETY: both are strings, and their lengths add up.
    unsafe {
        match (text(a), text(b)) {
            ("", _) => Ok(b),
            (_, "") => Ok(a),
            (left, right) => heap.joined([left, right], left.len() + right.len(), length(a) + length(b)),
        }
    }
}

/// The string must have these characters.
#[inline]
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

pub unsafe fn trim(heap: &mut Heap, string: Word) -> Result<Word, Fault> {
    // SAFETY: it is a string, and the result is a piece of it.
    unsafe {
        let trimmed = text::trim(text(string));
        if trimmed.len() == text(string).len() { Ok(string) } else { piece_of(heap, string, trimmed) }
    }
}

pub unsafe fn split(heap: &mut Heap, string: Word, separator: Word) -> Result<Word, Fault> {
    let mut pieces = Vec::new();
    // SAFETY: both are strings, and so is each item of the list.
    unsafe {
        text::split(text(string), text(separator)).try_for_each(|piece| {
            pieces.push(piece_of(heap, string, piece)?);
            heap.check_size(size_of_val(pieces.as_slice()))
        })?;
        heap.list(&pieces)
    }
}

pub unsafe fn join(heap: &mut Heap, list: Word, separator: Word) -> Result<Word, Fault> {
    // SAFETY: each cell holds a string and a tail, and the lengths are those of the parts.
    unsafe {
        let cell = |list: Word| (!is_immediate(list)).then_some(list);
        let pieces = iter::successors(cell(list), |&list| cell(field(list, 1))).map(|list| field(list, 0));
        let between = text(separator);
        let bytes = text::joined_size(pieces.clone().map(|piece| text(piece).len()), between.len());
        let characters = text::joined_size(pieces.clone().map(|piece| length(piece)), length(separator));
        heap.joined(pieces.flat_map(|piece| [between, text(piece)]).skip(1), bytes, characters)
    }
}

pub fn decimal(heap: &mut Heap, n: i64) -> Result<Word, Fault> {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(n);
    // SAFETY: each digit is one byte.
    unsafe { heap.joined([digits], digits.len(), digits.len()) }
}

#[inline]
unsafe fn piece_of(heap: &mut Heap, whole: Word, piece: &str) -> Result<Word, Fault> {
    // SAFETY: a piece of an ASCII string is ASCII.
    unsafe {
        let characters = if text(whole).len() == length(whole) { piece.len() } else { text::length(piece) };
        heap.joined([piece], piece.len(), characters)
    }
}

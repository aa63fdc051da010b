//! Finds a character of any string in constant time.
//!
//! A string that is not ASCII has room after its text for the byte offset of every sixteenth character. The offsets are
//! filled in when first needed; until then the first is zero.

use super::object::{self, STRING_TEXT_OFFSET, Word, at};
use crate::text;
use std::ops::Range;

const STRIDE: usize = 16;

/// The text of a range of characters.
///
/// # Safety
/// `string` is a live string that has these characters, and nothing collects while the result is in use.
#[inline]
pub unsafe fn characters<'a>(string: Word, range: Range<usize>) -> &'a str {
    // SAFETY: the caller's promise; the offsets are those of characters.
    unsafe {
        let all = object::text(string);
        if all.len() == object::length(string) {
            return all.get_unchecked(range);
        }
        let start = byte_offset(string, range.start);
        if range.len() < STRIDE {
            text::characters(&all[start..], 0..range.len())
        } else {
            &all[start..byte_offset(string, range.end)]
        }
    }
}

unsafe fn byte_offset(string: Word, character: usize) -> usize {
    // SAFETY: the caller has a live string, and holds no other reference to its index.
    let (all, index) = unsafe { (object::text(string), &mut *index(string)) };
    let start = (character / STRIDE).checked_sub(1).map_or(0, |entry| {
        if index[0] == 0 {
            let mut offset = 0;
            for entry in &mut *index {
                offset += text::byte_offset(&all[offset..], STRIDE);
                *entry = offset as u32;
            }
        }
        index[entry] as usize
    });
    start + text::byte_offset(&all[start..], character % STRIDE)
}

pub(super) const fn entries(bytes: usize, characters: usize) -> usize {
    if bytes == characters { 0 } else { characters / STRIDE }
}

#[inline(always)]
pub(super) unsafe fn mark_unbuilt(string: Word) {
    // SAFETY: the caller has written the string's lengths, and made room for its index.
    unsafe {
        let index = index(string);
        if !index.is_empty() {
            *index.cast::<u32>() = 0;
        }
    }
}

#[inline(always)]
unsafe fn index(string: Word) -> *mut [u32] {
    // SAFETY: the caller has a live string.
    let (bytes, characters) = unsafe { (object::text(string).len(), object::length(string)) };
    let start = (STRING_TEXT_OFFSET + bytes).next_multiple_of(align_of::<u32>());
    std::ptr::slice_from_raw_parts_mut(at(string, start), entries(bytes, characters))
}

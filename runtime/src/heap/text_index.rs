//! Finds a character of any string in constant time.
//!
//! A string that is not ASCII has room after its text for the byte offset of every sixteenth character. The index runs
//! downwards from the object's end: first how many offsets are known, then those. They are filled in when needed.

use super::append::buffer_bytes;
use super::object::{self, Word, at};
use crate::text;
use std::ops::Range;

const STRIDE: usize = 16;
pub(super) const ENTRY_BYTES: usize = size_of::<u32>();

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
    // SAFETY: the caller has a live string with this character, so its index has room for the entry.
    unsafe {
        let all = object::text(string);
        let wanted = character / STRIDE;
        if wanted == 0 {
            return text::byte_offset(all, character);
        }
        let known = match object::buffer(string) {
            Some(buffer) => count(buffer, buffer_bytes(buffer)),
            None => count(string, object::string_bytes(all.len(), object::length(string))),
        };
        while (*known as usize) < wanted {
            let offset = if *known == 0 { 0 } else { *known.sub(*known as usize) as usize };
            *known += 1;
            *known.sub(*known as usize) = (offset + text::byte_offset(&all[offset..], STRIDE)) as u32;
        }
        let start = *known.sub(wanted) as usize;
        start + text::byte_offset(&all[start..], character % STRIDE)
    }
}

/// The room that a string's index takes.
#[inline]
pub(super) const fn bytes(text_bytes: usize, characters: usize) -> usize {
    if text_bytes == characters || characters < STRIDE { 0 } else { (1 + characters / STRIDE) * ENTRY_BYTES }
}

/// Empties the index of an object of this size, which must have one.
#[inline(always)]
pub(super) unsafe fn clear(object: Word, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe { *count(object, bytes) = 0 }
}

#[inline(always)]
fn count(object: Word, bytes: usize) -> *mut u32 {
    at(object, bytes - ENTRY_BYTES)
}

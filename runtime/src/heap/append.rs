//! Makes `s = s ++ x` take time in proportion to `x`.
//!
//! A long concatenation puts its text in a buffer with room to spare, and is itself only a *prefix*: two lengths and a
//! pointer to that buffer. Appending to the prefix that ends where the buffer's text ends writes in place, which no
//! other prefix can see. The buffer's text grows upwards, and the index that its prefixes share grows down from its end.

use super::object::{self, *};
use super::{Heap, text_index};
use crate::bytecode::Tag;
use crate::{Fault, size};

const PREFIX: Word = builtin_header(Builtin::Prefix, Tag::PLAIN);
const BUFFER: Word = builtin_header(Builtin::Buffer, Tag::ARRAY);
/// A buffer is an array of bytes, of which the first eight say how much text follows.
const USED_OFFSET: usize = ELEMENTS_OFFSET;
/// Shorter strings are copied as quickly as they are shared.
const MIN_PREFIX_BYTES: usize = 256;

impl Heap {
    /// # Safety
    /// Both are live strings.
    #[inline]
    pub unsafe fn concat(&mut self, left: Word, right: Word) -> Result<Word, Fault> {
        // SAFETY: both are strings, and their lengths add up.
        unsafe {
            let characters = length(left) + length(right);
            match (text(left), text(right)) {
                ("", _) => Ok(right),
                (_, "") => Ok(left),
                (start, rest) if start.len() >= MIN_PREFIX_BYTES && start.len() > rest.len() => {
                    self.append(left, rest, characters)
                }
                (start, rest) => self.joined([start, rest], start.len() + rest.len(), characters),
            }
        }
    }

    #[inline(never)]
    unsafe fn append(&mut self, string: Word, rest: &str, characters: usize) -> Result<Word, Fault> {
        // SAFETY: the buffer has room for `needed` bytes, and no string reaches beyond its used ones.
        unsafe {
            let start = text(string);
            let bytes = start.len() + rest.len();
            size::check_string(bytes)?;
            let needed = string_bytes(bytes, characters);
            let buffer = match object::buffer(string).filter(|&buffer| *at::<usize>(buffer, USED_OFFSET) == start.len())
            {
                Some(buffer) if needed + text_index::ENTRY_BYTES <= buffer_bytes(buffer) => buffer,
                Some(_) => self.buffer(start, needed, needed)?,
                // Nothing says yet that this string will grow again.
                None => self.buffer(start, needed, (needed / 8).max(2 * rest.len()))?,
            };
            copy_text(rest, at(buffer, STRING_TEXT_OFFSET + start.len()));
            *at(buffer, USED_OFFSET) = bytes;

            let prefix = self.allocate(PREFIX, object_bytes(3))?;
            *at(prefix, LENGTH_OFFSET) = characters as Word;
            *at(prefix, STRING_BYTES_OFFSET) = bytes as Word | IN_BUFFER;
            self.store(at(prefix, STRING_BUFFER_OFFSET), buffer);
            Ok(prefix)
        }
    }

    /// A buffer that starts with this text, which `needed` bytes must be enough for.
    fn buffer(&mut self, start: &str, needed: usize, spare: usize) -> Result<Word, Fault> {
        // Spare room must not be what exhausts the heap.
        let spare = spare.min(self.options.max_bytes.saturating_sub(self.size() + needed) / 2);
        let bytes = (needed + spare).next_multiple_of(WORD_BYTES) + WORD_BYTES;
        let buffer = self.allocate(BUFFER, bytes)?;
        // SAFETY: it was allocated with room for all of these.
        unsafe {
            *at(buffer, LENGTH_OFFSET) = (bytes - ELEMENTS_OFFSET) as Word;
            copy_text(start, at(buffer, STRING_TEXT_OFFSET));
            text_index::clear(buffer, bytes);
        }
        Ok(buffer)
    }
}

/// The size of the whole object.
pub(super) unsafe fn buffer_bytes(buffer: Word) -> usize {
    // SAFETY: the caller has a live buffer.
    ELEMENTS_OFFSET + unsafe { length(buffer) }
}

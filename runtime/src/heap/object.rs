//! The bits of objects.
//!
//! A pointer slot holds an address that is a multiple of 8, or an odd immediate `n << 1 | 1`, where `n` is a tag or a
//! `bigint` of 63 bits. The collector also passes over zero, which blank arrays and unset globals hold.
//!
//! | Object | Word 0 | Word 1 | Then |
//! |---|---|---|---|
//! | plain, closure | header | field 0 | field 1, ... |
//! | array | header | length | elements, each `Element::stride` bytes |
//! | string | header | characters | the length in bytes, then UTF-8; it is ASCII if the two lengths are equal, and otherwise an index follows |
//! | string as a prefix | header | characters | the length in bytes plus [`IN_BUFFER`], then a buffer, whose text lies where a string's does |
//! | `bigint`, `rat` | header | the bignum crate's value, dropped when the object dies | |
//!
//! Every string of one byte is one of the context's `ascii_strings`, so two such are equal only if they are one object.
//!
//! A header's high half is the tag. Its low half is the object's class above [`FLAG_BITS`] bits of the collector's.

use crate::bytecode::{ElementId, LayoutId, Program, Storage, Tag};

/// The bits of one slot.
pub type Word = u64;

pub const WORD_BYTES: usize = 8;
/// Where the tag lies, as a `u32`.
pub const TAG_OFFSET: usize = if cfg!(target_endian = "little") { 4 } else { 0 };
pub const LENGTH_OFFSET: usize = 8;
pub const ELEMENTS_OFFSET: usize = 16;
pub const STRING_BYTES_OFFSET: usize = 16;
pub const STRING_TEXT_OFFSET: usize = 24;
pub const STRING_BUFFER_OFFSET: usize = 24;
/// Set in the length in bytes of a string whose text is the start of a buffer's.
pub const IN_BUFFER: Word = 1 << 63;
pub const ASCII_STRING_BYTES: usize = 32;
pub const FLAG_BITS: u32 = 3;

/// The classes that the runtime itself allocates. The program's layouts follow them, and then its elements.
#[derive(Clone, Copy)]
pub enum Builtin {
    String,
    BigInt,
    Rat,
    /// A cell of a list of pointers.
    Pair,
    PointerArray,
    /// A string that shares its text with those that were appended to it.
    Prefix,
    Buffer,
}

const BUILTIN_CLASSES: usize = 7;

/// The rest of the header is the address of the object's copy.
pub(super) const FORWARDED: Word = 1;
/// The object never moves: it is large, or a constant.
pub(super) const FIXED: Word = 2;
/// This collection has reached the fixed object. Constants are always marked.
pub(super) const MARKED: Word = 4;

#[inline]
pub const fn field_offset(field: u32) -> usize {
    WORD_BYTES * (1 + field as usize)
}

#[inline]
pub const fn object_bytes(fields: usize) -> usize {
    WORD_BYTES * (1 + fields)
}

#[inline]
pub const fn immediate(tag: Tag) -> Word {
    (tag.0 as Word) << 1 | 1
}

#[inline]
pub const fn is_immediate(pointer: Word) -> bool {
    pointer & 1 == 1
}

/// The header that `Op::New` writes.
#[inline]
pub const fn header(layout: LayoutId, tag: Tag) -> Word {
    class_header(BUILTIN_CLASSES + layout.0 as usize, tag)
}

#[inline]
pub fn array_header(program: &Program, element: ElementId) -> Word {
    class_header(BUILTIN_CLASSES + program.layouts.len() + element.index(), Tag::ARRAY)
}

#[inline]
pub const fn builtin_header(class: Builtin, tag: Tag) -> Word {
    class_header(class as usize, tag)
}

#[inline]
const fn class_header(class: usize, tag: Tag) -> Word {
    (tag.0 as Word) << 32 | (class as Word) << FLAG_BITS
}

#[inline]
pub(super) const fn class_of(header: Word) -> usize {
    (header as u32 >> FLAG_BITS) as usize
}

#[inline]
pub(super) const fn string_bytes(text_bytes: usize, characters: usize) -> usize {
    let index_bytes = super::text_index::bytes(text_bytes, characters);
    (STRING_TEXT_OFFSET + text_bytes + index_bytes).next_multiple_of(WORD_BYTES)
}

/// The address of a byte within an object.
#[inline(always)]
pub fn at<T>(object: Word, offset: usize) -> *mut T {
    std::ptr::with_exposed_provenance_mut((object as usize).wrapping_add(offset))
}

/// # Safety
/// `pointer` is an immediate or a live object.
#[inline(always)]
pub unsafe fn tag(pointer: Word) -> Tag {
    // SAFETY: every object starts with a header.
    Tag(if is_immediate(pointer) { (pointer >> 1) as u32 } else { unsafe { *at(pointer, TAG_OFFSET) } })
}

/// # Safety
/// `pointer` is an immediate or a live object.
pub unsafe fn is_string(pointer: Word) -> bool {
    // SAFETY: every object starts with a header.
    !is_immediate(pointer)
        && [Builtin::String as usize, Builtin::Prefix as usize].contains(&class_of(unsafe { *at(pointer, 0) }))
}

/// # Safety
/// `object` is live and has this field.
#[inline(always)]
pub unsafe fn field(object: Word, field: usize) -> Word {
    // SAFETY: the caller's promise.
    unsafe { *at(object, field_offset(field as u32)) }
}

/// # Safety
/// `object` is a live array or string.
#[inline(always)]
pub unsafe fn length(object: Word) -> usize {
    // SAFETY: both keep their length there.
    unsafe { *at::<Word>(object, LENGTH_OFFSET) as usize }
}

/// # Safety
/// `string` is a live string, and nothing collects while the text is in use.
#[inline(always)]
pub unsafe fn text<'a>(string: Word) -> &'a str {
    // SAFETY: strings are only made from a `str`, and never change.
    unsafe {
        let start = at(buffer(string).unwrap_or(string), STRING_TEXT_OFFSET);
        std::str::from_utf8_unchecked(std::slice::from_raw_parts(start, text_bytes(string)))
    }
}

/// # Safety
/// `string` is a live string.
#[inline(always)]
pub unsafe fn text_bytes(string: Word) -> usize {
    // SAFETY: the caller's promise.
    (unsafe { *at::<Word>(string, STRING_BYTES_OFFSET) } & !IN_BUFFER) as usize
}

/// The buffer that a live string is a prefix of, if it is one.
#[inline(always)]
pub(super) unsafe fn buffer(string: Word) -> Option<Word> {
    // SAFETY: the flag says that the field is there.
    unsafe { (*at::<Word>(string, STRING_BYTES_OFFSET) & IN_BUFFER != 0).then(|| *at(string, STRING_BUFFER_OFFSET)) }
}

/// `to` must have room for the text. Most are so short that a call would cost more than the copy.
#[inline(always)]
pub(super) unsafe fn copy_text(text: &str, to: *mut u8) {
    let (from, bytes) = (text.as_ptr(), text.len());
    // SAFETY: each pair of copies covers the text from its two ends, and no more.
    unsafe {
        let ends = |width: usize| {
            to.copy_from_nonoverlapping(from, width);
            to.add(bytes - width).copy_from_nonoverlapping(from.add(bytes - width), width);
        };
        match bytes {
            0 => {}
            1..4 => [0, bytes / 2, bytes - 1].into_iter().for_each(|byte| *to.add(byte) = *from.add(byte)),
            4..8 => ends(4),
            8..=16 => ends(8),
            _ => to.copy_from_nonoverlapping(from, bytes),
        }
    }
}

/// Reads a field of an array's element into a slot.
///
/// # Safety
/// `address` is such a field, stored in this way.
#[inline(always)]
pub unsafe fn unpack(storage: Storage, address: *const u8) -> Word {
    // SAFETY: the caller's promise; fields are aligned to their size.
    unsafe {
        match storage {
            Storage::U8 => Word::from(*address),
            Storage::I8 => *address.cast::<i8>() as Word,
            Storage::U16 => Word::from(*address.cast::<u16>()),
            Storage::I16 => *address.cast::<i16>() as Word,
            Storage::U32 => Word::from(*address.cast::<u32>()),
            Storage::I32 => *address.cast::<i32>() as Word,
            Storage::F32 => f64::from(*address.cast::<f32>()).to_bits(),
            Storage::Int | Storage::Float | Storage::Pointer => *address.cast::<Word>(),
        }
    }
}

/// Writes a slot to a field of an array's element, without the write barrier.
///
/// # Safety
/// As for [`unpack`].
#[inline(always)]
pub unsafe fn pack(storage: Storage, address: *mut u8, value: Word) {
    // SAFETY: the caller's promise; fields are aligned to their size.
    unsafe {
        match storage {
            Storage::U8 | Storage::I8 => *address = value as u8,
            Storage::U16 | Storage::I16 => *address.cast() = value as u16,
            Storage::U32 | Storage::I32 => *address.cast() = value as u32,
            Storage::F32 => *address.cast() = f64::from_bits(value) as f32,
            Storage::Int | Storage::Float | Storage::Pointer => *address.cast() = value,
        }
    }
}

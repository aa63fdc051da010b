//! The bits of objects.
//!
//! A pointer slot holds an address that is a multiple of 8, or an odd immediate `n << 1 | 1`, where `n` is a tag or a
//! `bigint` of 63 bits. The collector also passes over zero, which blank arrays and unset globals hold.
//!
//! | Object | Word 0 | Word 1 | Then |
//! |---|---|---|---|
//! | plain, closure | header | field 0 | field 1, ... |
//! | array | header | length | elements, each `Element::stride` bytes |
//! | string | header | characters | the length in bytes, then UTF-8; it is ASCII if the two lengths are equal |
//! | `bigint` | header | words, negated for a negative number | the magnitude, least significant word first |
//! | `rat` | header | numerator | denominator |
//!
//! A header's high half is the tag. Its low half is the object's class above [`FLAG_BITS`] bits of the collector's.

use crate::bytecode::{ElementId, LayoutId, Program, Tag};

/// The bits of one slot.
pub type Word = u64;

pub const WORD_BYTES: usize = 8;
/// Where the tag lies, as a `u32`.
pub const TAG_OFFSET: usize = if cfg!(target_endian = "little") { 4 } else { 0 };
pub const LENGTH_OFFSET: usize = 8;
pub const ELEMENTS_OFFSET: usize = 16;
pub const STRING_BYTES_OFFSET: usize = 16;
pub const STRING_TEXT_OFFSET: usize = 24;
pub const ASCII_STRING_BYTES: usize = 32;
pub const FLAG_BITS: u32 = 3;

/// The classes that the runtime itself allocates. The program's layouts follow them, and then its elements.
#[derive(Clone, Copy)]
pub enum Builtin {
    String,
    BigInt,
    /// Two pointers: a `rat`, or a cell of a list of pointers.
    Pair,
    PointerArray,
}

const BUILTIN_CLASSES: usize = 4;

pub const fn field_offset(field: u32) -> usize {
    WORD_BYTES * (1 + field as usize)
}

pub const fn object_bytes(fields: usize) -> usize {
    WORD_BYTES * (1 + fields)
}

pub const fn immediate(tag: Tag) -> Word {
    (tag.0 as Word) << 1 | 1
}

pub const fn is_immediate(pointer: Word) -> bool {
    pointer & 1 == 1
}

/// The header that `Op::New` writes.
pub const fn header(layout: LayoutId, tag: Tag) -> Word {
    class_header(BUILTIN_CLASSES + layout.0 as usize, tag)
}

pub fn array_header(program: &Program, element: ElementId) -> Word {
    class_header(BUILTIN_CLASSES + program.layouts.len() + element.index(), Tag::ARRAY)
}

pub const fn builtin_header(class: Builtin, tag: Tag) -> Word {
    class_header(class as usize, tag)
}

const fn class_header(class: usize, tag: Tag) -> Word {
    (tag.0 as Word) << 32 | (class as Word) << FLAG_BITS
}

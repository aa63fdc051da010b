//! Makes and opens the objects that the runtime knows: strings, big numbers, arrays and lists. Nothing here collects.

use super::object::{self, *};
use super::{Heap, LARGE_BYTES, text_index};
use crate::bytecode::{Constant, Element, Source, Storage, Tag};
use crate::{Cause, Fault, size};
use dashu_int::IBig;
use dashu_ratio::RBig;
use std::borrow::Cow;

const STRING: Word = builtin_header(Builtin::String, Tag::PLAIN);
const BIGINT: Word = builtin_header(Builtin::BigInt, Tag::PLAIN);
const RAT: Word = builtin_header(Builtin::Rat, Tag::PLAIN);
const CONSTANT: Word = FIXED | MARKED;
/// An array is filled by copying its start, of which this much stays in the cache.
const FILL_ELEMENTS: usize = 1024;
const ASCII_CHARACTERS: usize = 128;
/// Numbers own memory that the nursery does not see; this much of it brings on a collection.
const MAX_YOUNG_NUMBER_BYTES: usize = 2 << 20;

/// Makes a list of pointers from its first item to its last. Nothing may collect meanwhile.
#[derive(Default)]
pub struct ListBuilder {
    /// The first cell and the last.
    cells: Option<(Word, Word)>,
}

impl ListBuilder {
    /// # Safety
    /// `item` is a live pointer.
    #[inline(always)]
    pub unsafe fn push(&mut self, heap: &mut Heap, item: Word) -> Result<(), Fault> {
        let cell = heap.allocate(builtin_header(Builtin::Pair, Tag::CONS), object_bytes(2))?;
        // SAFETY: each cell has two pointer fields.
        unsafe {
            heap.store(at(cell, field_offset(0)), item);
            *at(cell, field_offset(1)) = immediate(Tag::NIL);
            if let Some((_, last)) = self.cells {
                heap.store(at(last, field_offset(1)), cell);
            }
        }
        self.cells.get_or_insert((cell, cell)).1 = cell;
        Ok(())
    }

    pub fn finish(self) -> Word {
        self.cells.map_or(immediate(Tag::NIL), |(first, _)| first)
    }
}

impl Heap {
    pub fn string(&mut self, text: &str) -> Result<Word, Fault> {
        // SAFETY: these are its lengths.
        unsafe { self.joined([text], text.len(), text.chars().count()) }
    }

    /// One string of all the parts.
    ///
    /// # Safety
    /// The parts have so many bytes and characters in all.
    #[inline(always)]
    pub unsafe fn joined<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a str>,
        bytes: usize,
        characters: usize,
    ) -> Result<Word, Fault> {
        if bytes == 1 {
            return Ok(self.ascii_string(parts.into_iter().find_map(|part| part.bytes().next()).unwrap_or(0)));
        }
        size::check_string(bytes)?;
        let string = self.allocate(STRING, string_bytes(bytes, characters))?;
        // SAFETY: it was allocated for these parts.
        unsafe { write_text(string, parts, characters) };
        Ok(string)
    }

    #[inline(always)]
    pub fn ascii_string(&self, character: u8) -> Word {
        (self.context.ascii_strings + usize::from(character) * ASCII_STRING_BYTES) as Word
    }

    #[inline]
    pub fn bigint(&mut self, value: IBig) -> Result<Word, Fault> {
        as_immediate(&value).map_or_else(|| self.number(BIGINT, value), Ok)
    }

    #[inline(always)]
    pub fn rat(&mut self, value: RBig) -> Result<Word, Fault> {
        self.number(RAT, value)
    }

    #[inline(always)]
    fn number<T>(&mut self, header: Word, value: T) -> Result<Word, Fault> {
        let number = self.allocate(header, WORD_BYTES + size_of::<T>().next_multiple_of(WORD_BYTES))?;
        // SAFETY: the class has room for a `T` after the header.
        let owned = unsafe {
            at::<T>(number, WORD_BYTES).write(value);
            owned_bytes(number)
        };
        if owned > 0 {
            self.adopt(number, owned);
        }
        Ok(number)
    }

    /// Arranges to free the memory that a number owns.
    fn adopt(&mut self, number: Word, owned: usize) {
        self.allocated_bytes += owned as u64;
        if self.context.is_young(number) {
            self.young_numbers.push(number);
            self.young_number_bytes += owned;
        } else {
            self.old_numbers.push(number);
            self.outside_bytes += owned;
        }
        if self.young_number_bytes > MAX_YOUNG_NUMBER_BYTES {
            self.context.limit = 0;
        }
    }

    /// A list of pointers.
    ///
    /// # Safety
    /// Each item is a live pointer.
    pub unsafe fn list(&mut self, items: &[Word]) -> Result<Word, Fault> {
        let mut list = ListBuilder::default();
        // SAFETY: the caller's promise.
        items.iter().try_for_each(|&item| unsafe { list.push(self, item) })?;
        Ok(list.finish())
    }

    pub fn strings(&mut self, texts: &[String]) -> Result<Word, Fault> {
        let header = builtin_header(Builtin::PointerArray, Tag::ARRAY);
        // SAFETY: this is the class's element, and there are no slots.
        let array = unsafe { self.array(header, &Element::new([Storage::Pointer]), texts.len() as i64, &[])? };
        for (index, text) in texts.iter().enumerate() {
            let string = self.string(text)?;
            // SAFETY: the array has one pointer for each text.
            unsafe { self.store(at(array, ELEMENTS_OFFSET + index * WORD_BYTES), string) };
        }
        Ok(array)
    }

    /// An array whose every element is `slots`, or zero bits if there are none.
    ///
    /// # Safety
    /// `element` is that of the header's class, and the slots fit it.
    pub unsafe fn array(
        &mut self,
        header: Word,
        element: &Element,
        length: i64,
        slots: &[Word],
    ) -> Result<Word, Fault> {
        let length = size::array_length(length)?;
        let stride = element.stride() as usize;
        let unpadded = length.checked_mul(stride).filter(|&bytes| bytes < usize::MAX / 4).ok_or(Cause::OutOfMemory)?;
        let bytes = ELEMENTS_OFFSET + unpadded.next_multiple_of(WORD_BYTES);
        let is_blank = unpadded == 0 || slots.iter().all(|&slot| slot == 0);
        let array = if bytes < LARGE_BYTES {
            self.allocate(header, bytes)?
        } else {
            // Stores of young objects in it would be slow. A collection ends that, and costs little beside filling it.
            if !self.classes.get(header).pointers.is_empty()
                && bytes > self.frames * super::collect::NURSERY_BYTES_PER_FRAME
            {
                self.context.limit = 0;
            }
            self.allocate_large(header, bytes, is_blank)?
        };
        let elements = at::<u8>(array, ELEMENTS_OFFSET);
        // SAFETY: all writes are within the `bytes` just allocated.
        unsafe {
            *at(array, LENGTH_OFFSET) = length as Word;
            if is_blank {
                if bytes < LARGE_BYTES {
                    elements.write_bytes(0, unpadded);
                }
                return Ok(array);
            }
            for (&(storage, offset), &slot) in element.fields().iter().zip(slots) {
                pack(storage, elements.add(offset as usize), slot);
            }
            let mut filled = stride;
            while filled < unpadded {
                let more = filled.min(unpadded - filled).min(FILL_ELEMENTS * stride);
                elements.add(filled).copy_from_nonoverlapping(elements, more);
                filled += more;
            }
        }
        let mut fields = element.fields().iter().zip(slots);
        if !self.context.is_young(array)
            && fields.any(|(field, &slot)| field.0 == Storage::Pointer && self.context.is_young(slot))
        {
            self.remembered_arrays.push(array);
        }
        Ok(array)
    }

    /// Makes a constant, given the earlier ones.
    pub(crate) fn constant(&mut self, constant: &Constant, earlier: &[Word]) -> Word {
        // SAFETY: each arm makes room for what it writes.
        unsafe {
            match constant {
                Constant::String(text) if text.len() == 1 => self.ascii_string(text.as_bytes()[0]),
                Constant::String(text) => {
                    let characters = text.chars().count();
                    let string = self.fixed(STRING, string_bytes(text.len(), characters));
                    write_text(string, [text.as_str()], characters);
                    string
                }
                Constant::BigInt(value) => {
                    as_immediate(value).unwrap_or_else(|| self.fixed_number(BIGINT, value.clone()))
                }
                Constant::Rat(value) => self.fixed_number(RAT, value.clone()),
                Constant::Object { layout, tag, fields } => {
                    let object = self.fixed(header(*layout, *tag), object_bytes(fields.len()));
                    for (field, source) in (0..).zip(fields) {
                        *at(object, field_offset(field)) = literal(*source, earlier).unwrap_or_default();
                    }
                    object
                }
            }
        }
    }

    pub(super) fn make_ascii_strings(&mut self) {
        let table = self.fixed(STRING, ASCII_CHARACTERS * ASCII_STRING_BYTES);
        self.context.ascii_strings = table as usize;
        for character in 0..ASCII_CHARACTERS as u8 {
            let string = self.ascii_string(character);
            // SAFETY: the table has room for each.
            unsafe {
                *at(string, 0) = STRING | CONSTANT;
                write_text(string, [&*char::from(character).encode_utf8(&mut [0])], 1);
            }
        }
    }

    fn fixed(&mut self, header: Word, bytes: usize) -> Word {
        let mut words = vec![0; bytes / WORD_BYTES];
        words[0] = header | CONSTANT;
        let object = words.as_mut_ptr().expose_provenance() as Word;
        self.constants.push(words);
        object
    }

    fn fixed_number<T>(&mut self, header: Word, value: T) -> Word {
        let number = self.fixed(header, self.classes.get(header).bytes);
        // SAFETY: the class has room for a `T` after the header.
        unsafe { at::<T>(number, WORD_BYTES).write(value) };
        self.constant_numbers.push(number);
        number
    }
}

/// The slot that a source stands for, unless it is a local or the stack.
pub(crate) fn literal(source: Source, constants: &[Word]) -> Option<Word> {
    match source {
        Source::Int(value) => Some(value as Word),
        Source::Float(bits) => Some(bits),
        Source::Immediate(tag) => Some(immediate(tag)),
        Source::Constant(id) => Some(constants[id.index()]),
        Source::Stack | Source::Local(_) => None,
    }
}

#[inline(always)]
unsafe fn write_text<'a>(string: Word, parts: impl IntoIterator<Item = &'a str>, characters: usize) {
    let mut bytes = 0;
    // SAFETY: the caller made room for the parts.
    unsafe {
        parts.into_iter().for_each(|part| {
            copy_text(part, at(string, STRING_TEXT_OFFSET + bytes));
            bytes += part.len();
        });
        *at(string, LENGTH_OFFSET) = characters as Word;
        *at(string, STRING_BYTES_OFFSET) = bytes as Word;
        if text_index::bytes(bytes, characters) > 0 {
            text_index::clear(string, string_bytes(bytes, characters));
        }
    }
}

/// Every `bigint` that can be an immediate is one.
#[inline]
pub fn small_bigint(value: i64) -> Option<Word> {
    value.checked_mul(2).map(|doubled| doubled as Word | 1)
}

#[inline]
fn as_immediate(value: &IBig) -> Option<Word> {
    i64::try_from(value).ok().and_then(small_bigint)
}

#[inline]
pub fn small_bigint_value(pointer: Word) -> Option<i64> {
    object::is_immediate(pointer).then_some(pointer as i64 >> 1)
}

// Numbers are read in place, eight bytes into an object.
const _: () = assert!(align_of::<IBig>() <= WORD_BYTES && align_of::<RBig>() <= WORD_BYTES);

/// # Safety
/// `pointer` is a live `bigint`, and nothing collects while the result is in use.
#[inline]
pub unsafe fn bigint<'a>(pointer: Word) -> Cow<'a, IBig> {
    match small_bigint_value(pointer) {
        Some(value) => Cow::Owned(value.into()),
        // SAFETY: the caller's promise.
        None => Cow::Borrowed(unsafe { &*at(pointer, WORD_BYTES) }),
    }
}

/// # Safety
/// `pointer` is a live `rat`, and nothing collects while the result is in use.
#[inline]
pub unsafe fn rat<'a>(pointer: Word) -> &'a RBig {
    // SAFETY: the caller's promise.
    unsafe { &*at(pointer, WORD_BYTES) }
}

#[inline]
unsafe fn is_rat(number: Word) -> bool {
    // SAFETY: the caller has a number that has not been forwarded.
    class_of(unsafe { *at(number, 0) }) == Builtin::Rat as usize
}

/// About how much memory a number owns outside its object. If none, it need not be dropped.
#[inline(always)]
pub(super) unsafe fn owned_bytes(number: Word) -> usize {
    // The bignum crate keeps two words in the value itself.
    let outside = |words: &[dashu_int::Word]| if words.len() > 2 { size_of_val(words) } else { 0 };
    // SAFETY: the header says which it is.
    unsafe {
        if is_rat(number) {
            outside(rat(number).numerator().as_sign_words().1) + outside(rat(number).denominator().as_words())
        } else {
            outside((*at::<IBig>(number, WORD_BYTES)).as_sign_words().1)
        }
    }
}

pub(super) unsafe fn drop_number(number: Word) {
    // SAFETY: the header says which it is, and the caller drops each once.
    unsafe {
        if is_rat(number) {
            at::<RBig>(number, WORD_BYTES).drop_in_place();
        } else {
            at::<IBig>(number, WORD_BYTES).drop_in_place();
        }
    }
}

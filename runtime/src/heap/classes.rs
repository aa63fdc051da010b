//! The size of each class of object, and where its pointers are.

use super::Word;
use super::object::{self, ELEMENTS_OFFSET, WORD_BYTES, field_offset, object_bytes};
use crate::bytecode::{Kind, Program, Storage};
use dashu_int::IBig;
use dashu_ratio::RBig;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Plain,
    Array,
    String,
}

pub struct Class {
    pub form: Form,
    /// Of a plain object, or of one element of an array.
    pub bytes: usize,
    /// The byte offsets of the pointers in a plain object, or in one element; the last comes first.
    pub pointers: Box<[u32]>,
}

pub struct Classes(Vec<Class>);

impl Classes {
    pub fn of(program: &Program) -> Classes {
        let opaque = |form, bytes| Class { form, bytes: WORD_BYTES + bytes, pointers: Box::new([]) };
        // In the order of `Builtin`.
        let mut classes = vec![
            opaque(Form::String, 0),
            opaque(Form::Plain, size_of::<IBig>().next_multiple_of(WORD_BYTES)),
            opaque(Form::Plain, size_of::<RBig>().next_multiple_of(WORD_BYTES)),
            Class::plain(&[Kind::Pointer; 2]),
            Class::array(&crate::bytecode::Element::new([Storage::Pointer])),
            Class::plain(&[Kind::Int, Kind::Int, Kind::Pointer]),
            Class::array(&crate::bytecode::Element::new([Storage::U8])),
        ];
        classes.extend(program.layouts.iter().map(|fields| Class::plain(fields)));
        classes.extend(program.elements.iter().map(Class::array));
        Classes(classes)
    }

    #[inline(always)]
    pub fn get(&self, header: Word) -> &Class {
        &self.0[object::class_of(header)]
    }

    pub fn largest_bytes(&self) -> usize {
        self.0.iter().filter(|class| class.form == Form::Plain).map(|class| class.bytes).max().unwrap_or(0)
    }
}

impl Class {
    fn plain(fields: &[Kind]) -> Class {
        let pointers = (0..fields.len()).rev().filter(|&field| fields[field] == Kind::Pointer);
        let pointers = pointers.map(|field| field_offset(field as u32) as u32).collect();
        Class { form: Form::Plain, bytes: object_bytes(fields.len()), pointers }
    }

    fn array(element: &crate::bytecode::Element) -> Class {
        let pointers = element.fields().iter().rev().filter(|field| field.0 == Storage::Pointer);
        Class { form: Form::Array, bytes: element.stride() as usize, pointers: pointers.map(|field| field.1).collect() }
    }

    /// # Safety
    /// `object` is of this class.
    #[inline(always)]
    pub unsafe fn size_of(&self, object: Word) -> usize {
        // SAFETY: the form says which lengths the object has.
        unsafe {
            match self.form {
                Form::Plain => self.bytes,
                Form::Array => (ELEMENTS_OFFSET + object::length(object) * self.bytes).next_multiple_of(WORD_BYTES),
                Form::String => object::string_bytes(object::text_bytes(object), object::length(object)),
            }
        }
    }
}

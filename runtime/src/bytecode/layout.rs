//! How array elements are packed.

use super::Kind;

/// How one slot is stored in an array. A `bool` is a `U8`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    Int,
    F32,
    Float,
    Pointer,
}

impl Storage {
    pub fn kind(self) -> Kind {
        match self {
            Storage::F32 | Storage::Float => Kind::Float,
            Storage::Pointer => Kind::Pointer,
            _ => Kind::Int,
        }
    }

    pub fn bytes(self) -> u32 {
        match self {
            Storage::U8 | Storage::I8 => 1,
            Storage::U16 | Storage::I16 => 2,
            Storage::U32 | Storage::I32 | Storage::F32 => 4,
            Storage::Int | Storage::Float | Storage::Pointer => 8,
        }
    }
}

/// The fields of an array's element, in order, each aligned to its size.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    fields: Vec<(Storage, u32)>,
    stride: u32,
}

impl Element {
    pub fn new(storages: impl IntoIterator<Item = Storage>) -> Element {
        let (mut fields, mut end, mut alignment) = (Vec::new(), 0u32, 1);
        for storage in storages {
            let offset = end.next_multiple_of(storage.bytes());
            fields.push((storage, offset));
            end = offset + storage.bytes();
            alignment = alignment.max(storage.bytes());
        }
        Element { fields, stride: end.next_multiple_of(alignment) }
    }

    /// Each field's storage and byte offset within the element.
    pub fn fields(&self) -> &[(Storage, u32)] {
        &self.fields
    }

    /// The bytes from one element to the next; zero for `unit`.
    pub fn stride(&self) -> u32 {
        self.stride
    }

    pub fn kinds(&self) -> Vec<Kind> {
        self.fields.iter().map(|(storage, _)| storage.kind()).collect()
    }
}

//! Every value of a finite type, by number.

use super::{Input, part_types};
use crate::types::{Ty, TypeKind, Types};
use subtl_runtime::NumberType;
use subtl_runtime::number::Number;

/// A type with more parts than this is not worth counting, and a recursive one never ends.
const MAX_PARTS: usize = 500;

pub struct Domain {
    pub size: u64,
    pub(crate) form: Form,
}

pub(crate) enum Form {
    Bool,
    Number(NumberType),
    Product(Vec<Domain>),
    Sum(Vec<Domain>),
}

impl Domain {
    /// `None` if `ty` has too many values to number.
    pub fn of(types: &Types<'_>, ty: Ty) -> Option<Domain> {
        Domain::within(types, ty, &mut { MAX_PARTS })
    }

    fn within(types: &Types<'_>, ty: Ty, room: &mut usize) -> Option<Domain> {
        *room = room.checked_sub(1)?;
        let mut parts = || -> Option<Vec<Domain>> {
            part_types(types, ty).into_iter().map(|ty| Domain::within(types, ty, room)).collect()
        };
        let (size, form) = match types.kind(ty) {
            TypeKind::Bool => (2, Form::Bool),
            TypeKind::Number(NumberType::F32) => (1 << 32, Form::Number(NumberType::F32)),
            TypeKind::Number(number) => {
                let (least, greatest) = number.range()?;
                (u64::try_from(greatest - least + 1).ok()?, Form::Number(number))
            }
            TypeKind::Tuple(_) | TypeKind::Record(_) | TypeKind::Newtype(_) => {
                let parts = parts()?;
                (parts.iter().try_fold(1u64, |size, part| size.checked_mul(part.size))?, Form::Product(parts))
            }
            TypeKind::Variant(_) | TypeKind::Bot => {
                let parts = parts()?;
                (parts.iter().try_fold(0u64, |size, part| size.checked_add(part.size))?, Form::Sum(parts))
            }
            _ => return None,
        };
        Some(Domain { size, form })
    }

    /// Integers come in the order 0, -1, 1, -2; an `f32`'s number is its bits; a product's first part changes fastest.
    pub fn nth(&self, mut index: u64) -> Input {
        match &self.form {
            Form::Bool => Input::Bool(index == 1),
            Form::Number(NumberType::F32) => Input::Number(Number::F32(f32::from_bits(index as u32))),
            Form::Number(number) if number.range().is_some_and(|range| range.0 < 0) => {
                Input::Number(Number::Int((index >> 1) as i64 ^ -((index & 1) as i64)))
            }
            Form::Number(_) => Input::Number(Number::Int(index as i64)),
            Form::Product(parts) => {
                let digit = |part: &Domain| {
                    let value = part.nth(index % part.size);
                    index /= part.size;
                    value
                };
                Input::Parts(parts.iter().map(digit).collect())
            }
            Form::Sum(payloads) => {
                let mut tag = 0;
                while index >= payloads[tag].size {
                    index -= payloads[tag].size;
                    tag += 1;
                }
                Input::Tag(tag, Box::new(payloads[tag].nth(index)))
            }
        }
    }

    pub fn values(&self) -> impl Iterator<Item = Input> {
        (0..self.size).map(|index| self.nth(index))
    }
}

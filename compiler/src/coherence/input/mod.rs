//! The values that coercions are tried on.

mod domain;
mod numbers;
mod sample;
mod shrink;

pub use domain::Domain;
pub(crate) use domain::Form;
pub use sample::{Sampler, beside};

use crate::types::{Ty, TypeKind, Types};
use subtl_runtime::number::Number;
use subtl_runtime::stack::deeper;

/// A value of plain data. It means something only beside its type.
#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    Number(Number),
    Bool(bool),
    String(String),
    /// Of a tuple, a record in the order of its row, or a newtype.
    Parts(Vec<Input>),
    /// By position in the row.
    Tag(usize, Box<Input>),
    List(Vec<Input>),
}

/// The types of [`Input::Parts`], or of each tag's payload, or of a list's items.
pub fn part_types(types: &Types<'_>, ty: Ty) -> Vec<Ty> {
    match types.kind(ty) {
        TypeKind::Newtype(id) => vec![types.newtype(id).inner],
        kind => kind.parts(),
    }
}

impl Input {
    /// A Subtl expression that gives this value where `ty` is expected.
    pub fn expression(&self, types: &Types<'_>, ty: Ty) -> String {
        let part_types = part_types(types, ty);
        let show = |part: &Input, ty: Ty| deeper(|| part.expression(types, ty));
        let in_parentheses = |part: &Input, ty: Ty| match types.kind(ty) {
            TypeKind::Tuple(_) => show(part, ty),
            _ => format!("({})", show(part, ty)),
        };
        let listed = |parts: &mut dyn Iterator<Item = String>| parts.collect::<Vec<_>>().join(", ");
        match (self, types.kind(ty)) {
            (Input::Number(number), _) => number_expression(number),
            (Input::Bool(value), _) => value.to_string(),
            (Input::String(text), _) => {
                let mut quoted = String::new();
                subtl_runtime::text::quote(text, &mut quoted);
                quoted
            }
            (Input::Parts(parts), TypeKind::Newtype(id)) => {
                format!("{}{}", types.newtype(id).name, in_parentheses(&parts[0], part_types[0]))
            }
            (Input::Parts(parts), TypeKind::Record(row)) => {
                format!(
                    "{{{}}}",
                    listed(&mut parts.iter().zip(row).map(|(part, (name, ty))| format!("{name}: {}", show(part, *ty))))
                )
            }
            (Input::Parts(parts), _) => {
                format!("({})", listed(&mut parts.iter().zip(part_types).map(|(part, ty)| show(part, ty))))
            }
            (Input::Tag(index, payload), TypeKind::Variant(row)) => match row[*index] {
                (name, Ty::UNIT) => format!("#{name}"),
                (name, ty) => format!("#{name}{}", in_parentheses(payload, ty)),
            },
            (Input::Tag(..), _) => unreachable!("a tag's type is a variant"),
            (Input::List(items), _) => format!("[{}]", listed(&mut items.iter().map(|item| show(item, part_types[0])))),
        }
    }
}

/// NaN and the infinities have no literal.
fn number_expression(number: &Number) -> String {
    let (value, suffix) = match *number {
        Number::F32(value) => (f64::from(value), "f32"),
        Number::Float(value) => (value, ""),
        _ => return number.to_string(),
    };
    match value {
        _ if value.is_finite() => format!("{number}{suffix}"),
        _ if value.is_nan() => format!("0.0{suffix} / 0.0"),
        _ => format!("{:?}{suffix} / 0.0", value.signum()),
    }
}

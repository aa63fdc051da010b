//! What `show` and `==` need to know of a type.

use super::{ElementId, Kind, Program, ShapeId, Tag};
use crate::NumberType;

/// The parts of a tuple, record or newtype are earlier shapes. Those behind a pointer may be any, so shapes can recur.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Bool,
    Number(NumberType),
    String,
    /// `unit` and `Bot` are empty tuples.
    Tuple(Vec<ShapeId>),
    /// In the order of their slots, which is also the order shown: sorted by name.
    Record(Vec<(String, ShapeId)>),
    Newtype(String, ShapeId),
    /// A pointer to an object that holds the slots of another shape.
    Boxed(ShapeId),
    /// Sorted by tag.
    Variant(Vec<Case>),
    /// Sorted by tag. Shown as its payload alone; the names are not used.
    Top(Vec<Case>),
    List(ShapeId),
    Array(ShapeId, ElementId),
    /// A pointer that is shown as this text, such as `<fn>`, and compared by identity.
    Opaque(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub tag: Tag,
    /// Without the `#`.
    pub name: String,
    /// A value whose payload has no slots may be an immediate.
    pub payload: ShapeId,
}

impl Shape {
    /// The `n`th of the shapes whose slots lie in this one's row.
    pub fn part(&self, n: usize) -> Option<ShapeId> {
        match self {
            Shape::Tuple(parts) => parts.get(n).copied(),
            Shape::Record(fields) => fields.get(n).map(|field| field.1),
            Shape::Newtype(_, inner) => (n == 0).then_some(*inner),
            _ => None,
        }
    }

    /// The kind of its one slot, unless it is a row of parts.
    pub fn kind(&self) -> Option<Kind> {
        match self {
            Shape::Tuple(_) | Shape::Record(_) | Shape::Newtype(..) => None,
            Shape::Bool => Some(Kind::Int),
            Shape::Number(number) => Some(Kind::of_number(*number)),
            _ => Some(Kind::Pointer),
        }
    }
}

impl Kind {
    pub fn of_number(number: NumberType) -> Kind {
        match number {
            NumberType::BigInt | NumberType::Rat => Kind::Pointer,
            NumberType::F32 | NumberType::Float => Kind::Float,
            _ => Kind::Int,
        }
    }
}

impl Program {
    /// The slots of a value of this shape.
    pub fn shape_kinds(&self, shape: ShapeId) -> Option<Vec<Kind>> {
        let (mut kinds, mut pending) = (Vec::new(), vec![shape]);
        let mut slotless = rustc_hash::FxHashSet::default();
        // Each entry is a row being walked: its shape, its next part, and the slots found before it.
        let mut rows: Vec<(ShapeId, usize, usize)> = Vec::new();
        loop {
            if let Some(id) = pending.pop() {
                match self.shapes.get(id.index())?.kind() {
                    Some(kind) => kinds.push(kind),
                    None if slotless.contains(&id) => {}
                    None => rows.push((id, 0, kinds.len())),
                }
            }
            let Some((id, next, before)) = rows.last_mut() else { return Some(kinds) };
            pending.extend(self.shapes[id.index()].part(*next));
            *next += 1;
            if pending.is_empty() {
                // Nested units can double without end and never add a slot.
                if *before == kinds.len() {
                    slotless.insert(*id);
                }
                rows.pop();
            }
        }
    }
}

//! Random types, and random neighbours of a type in the subtype order.

use super::Generator;
use super::types::{FLOAT, Holder, INT, NAT, Number, Row, Shape, Type, lookup};

const FIELDS: [&str; 5] = ["a", "b", "m", "x", "y"];
const TAGS: [&str; 6] = ["none", "some", "inl", "inr", "dot", "zed"];

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Down,
    Up,
    /// To an equivalent type.
    Across,
}

impl Generator {
    pub(super) fn any_type(&mut self, depth: u32) -> Type {
        if depth == 0 || self.chance(25) {
            return self.atom_type();
        }
        let part = |this: &mut Self| this.any_type(depth - 1);
        match self.rng.u32(..20) {
            0..3 => Type::tuple(&self.several(2..4, part)),
            3..7 => Type::Record(self.row(&FIELDS, part)),
            7..10 => Type::Variant(self.row(&TAGS, |this| if this.chance(35) { Type::unit() } else { part(this) })),
            10..12 => Type::function(Type::tuple(&self.several(0..3, part)), part(self)),
            12..14 => {
                let shape = self.pick(&[Shape::Seq, Shape::Seq, Shape::Tree, Shape::Rose, Shape::Stream]);
                part(self).within(Holder::Recursive(shape))
            }
            _ => {
                use Holder::*;
                part(self).within(self.pick(&[List, List, List, Array, Array, Array, Ref, Ref, Source, Sink]))
            }
        }
    }

    /// Often the type of something in scope, or one above it, so that values get used.
    pub(super) fn useful_type(&mut self) -> Type {
        if self.variables.is_empty() || self.chance(55) {
            return self.any_type(2);
        }
        let ty = self.variables[self.rng.usize(..self.variables.len())].ty.clone();
        self.supertype(&ty)
    }

    fn atom_type(&mut self) -> Type {
        match (self.rng.u32(..24), &self.parameter) {
            (0..6, Some((parameter, _))) => parameter.clone(),
            (0..8, _) if !self.newtypes.is_empty() => Type::Newtype(self.pick(&self.newtypes.clone())),
            (0..12, _) => self.pick(&[INT, INT, FLOAT, NAT]),
            (12..19, _) => Type::Number(self.pick(&Number::ALL)),
            _ => self.pick(&[Type::Bool, Type::Bool, Type::String, Type::String, Type::Top, Type::Top, Type::unit()]),
        }
    }

    fn row(&mut self, names: &[&'static str], mut part: impl FnMut(&mut Self) -> Type) -> Row {
        let mut names = names.to_vec();
        self.rng.shuffle(&mut names);
        names.truncate(self.rng.usize(1..4));
        names.into_iter().map(|name| (name, part(self))).collect()
    }

    pub(super) fn subtype(&mut self, ty: &Type) -> Type {
        self.neighbour(ty, Direction::Down)
    }

    pub(super) fn supertype(&mut self, ty: &Type) -> Type {
        self.neighbour(ty, Direction::Up)
    }

    fn neighbour(&mut self, ty: &Type, direction: Direction) -> Type {
        use Direction::*;
        let opposite = match direction {
            Down => Up,
            Up => Down,
            Across => Across,
        };
        match (ty, direction) {
            (Type::Top, Down) => self.any_type(1),
            (_, Up) if self.chance(5) => Type::Top,
            (Type::Parameter(bound), Up) if self.chance(50) => self.supertype(bound),
            (Type::Tuple(parts), _) => Type::Tuple(parts.iter().map(|part| self.neighbour(part, direction)).collect()),
            (Type::Record(row), _) => Type::Record(self.neighbour_row(row, &FIELDS, direction, direction)),
            (Type::Variant(row), _) => Type::Variant(self.neighbour_row(row, &TAGS, direction, opposite)),
            (Type::Function(from, to), _) => {
                Type::function(self.neighbour(from, opposite), self.neighbour(to, direction))
            }
            (Type::Of(holder, item), _) => {
                let next = match (holder, direction) {
                    (Holder::Source | Holder::Sink, Down) => self.pick(&[*holder, Holder::Ref]),
                    (Holder::Ref, Up) => self.pick(&[Holder::Ref, Holder::Source, Holder::Sink]),
                    (Holder::Recursive(Shape::Seq), Down) if self.chance(30) => Holder::Recursive(Shape::Pairs),
                    (Holder::Recursive(Shape::Pairs), Up) => Holder::Recursive(Shape::Seq),
                    _ => *holder,
                };
                let inward = match if direction == Up { next } else { *holder } {
                    Holder::Ref | Holder::Array => Across,
                    Holder::Sink => opposite,
                    _ => direction,
                };
                self.neighbour(item, inward).within(next)
            }
            _ => {
                let newtypes = self.newtypes.iter().copied().map(Type::Newtype);
                let parameter = self.parameter.iter().map(|parameter| parameter.0.clone());
                let others = Number::ALL.into_iter().map(Type::Number).chain(newtypes).chain(parameter);
                let fits =
                    |other: &Type| (direction == Up || other.is_below(ty)) && (direction == Down || ty.is_below(other));
                let choices: Vec<Type> = others.filter(fits).chain([ty.clone()]).collect();
                self.pick(&choices)
            }
        }
    }

    /// `width` is `Down` to add an entry and `Up` to drop one.
    fn neighbour_row(&mut self, row: &Row, names: &[&'static str], depth: Direction, width: Direction) -> Row {
        let mut entries: Vec<_> = row.iter().map(|(name, ty)| (*name, self.neighbour(ty, depth))).collect();
        let name = self.pick(names);
        match width {
            Direction::Down if lookup(row, name).is_none() => entries.push((name, self.any_type(1))),
            Direction::Up if entries.len() > 1 && self.chance(50) => drop(entries.remove(self.rng.usize(..row.len()))),
            _ => {}
        }
        entries.into()
    }
}

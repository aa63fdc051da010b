//! Expressions of a given type. Each is written so that it can stand as an operand. A `depth` of zero or less asks
//! for the simplest forms.

use super::Generator;
use super::text::{applied, tagged};
use super::types::{Holder, Shape, Type};

/// `Generator::exact` or `Generator::checked`.
pub type Mode = fn(&mut Generator, &Type, i32) -> String;

impl Generator {
    pub(super) fn checked(&mut self, ty: &Type, depth: i32) -> String {
        self.frame.count_step();
        if self.chance(35)
            && let Some((text, _)) = self.existing(depth, &|found| found.is_below(ty))
        {
            return text;
        }
        let written = match self.rng.u32(..10) {
            _ if depth <= 0 => None,
            0 => Some(self.control(ty, depth, Self::checked)),
            1 | 2 => self.call(depth, &|result| result.is_below(ty)),
            3 => self.polymorphic_call(ty, depth),
            4..7 => {
                let lower = self.subtype(ty);
                Some(self.exact(&lower, depth))
            }
            _ => None,
        };
        written.unwrap_or_else(|| self.construct(ty, depth, Self::checked))
    }

    pub(super) fn exact(&mut self, ty: &Type, depth: i32) -> String {
        self.frame.count_step();
        if self.chance(if depth > 0 { 30 } else { 75 })
            && let Some((text, _)) = self.existing(depth, &|found| found == ty)
        {
            return text;
        }
        let written = match self.rng.u32(..20) {
            _ if depth <= 0 => None,
            0 | 1 => Some(self.control(ty, depth, Self::exact)),
            2..6 => self.call(depth, &|result| result == ty),
            6 => Some(self.through_top(ty, depth)),
            7 => {
                let lower = self.subtype(ty);
                Some(format!("({} as {ty})", self.exact(&lower, depth - 1)))
            }
            8 => self.joined(ty, depth),
            _ => self.operation(ty, depth),
        };
        written.unwrap_or_else(|| self.construct_exactly(ty, depth))
    }

    fn construct_exactly(&mut self, ty: &Type, depth: i32) -> String {
        match ty {
            Type::Number(number) => self.exact_literal(*number),
            Type::Function(from, to) => self.closure(from, to, depth, true),
            Type::Of(Holder::List, item) => {
                format!("[{}]", self.several(1..4, |this| this.exact(item, depth - 1)).join(", "))
            }
            Type::Of(Holder::Ref | Holder::Array, item) if item.survives_widening() => {
                self.construct(ty, depth, Self::exact)
            }
            Type::Variant(_) | Type::Of(..) | Type::Top => {
                let value = self.construct(ty, depth, Self::checked);
                self.ascribed(&value, ty)
            }
            _ => self.construct(ty, depth, Self::exact),
        }
    }

    /// Gives an expression that was written for the expected type `ty` that very type.
    pub(super) fn ascribed(&mut self, value: &str, ty: &Type) -> String {
        let name = self.fresh("t");
        format!("({{ let {name}: {ty} = {value}; {name} }})")
    }

    /// A literal, or a constructor around parts written in the mode `part`.
    pub(super) fn construct(&mut self, ty: &Type, depth: i32, part: Mode) -> String {
        let depth = depth - 1;
        match ty {
            Type::Number(number) => self.number_literal(*number),
            Type::Bool => self.rng.bool().to_string(),
            Type::String => self.string_literal(),
            Type::Top => {
                let held = self.any_type(u32::from(depth >= 0));
                if held == Type::Top { "()".to_string() } else { self.exact(&held, depth) }
            }
            Type::Newtype(newtype) => applied(&ty.to_string(), &self.checked(&newtype.inner(), depth)),
            Type::Parameter(_) => self.parameter.clone().expect("inside a generic function").1,
            Type::Tuple(parts) => {
                format!("({})", parts.iter().map(|ty| part(self, ty, depth)).collect::<Vec<_>>().join(", "))
            }
            Type::Record(row) => {
                let mut row = row.to_vec();
                self.rng.shuffle(&mut row);
                let fields: Vec<_> =
                    row.iter().map(|(name, ty)| format!("{name}: {}", part(self, ty, depth))).collect();
                format!("{{{}}}", fields.join(", "))
            }
            Type::Variant(row) => {
                let (name, payload) = if depth < -2 { row[0].clone() } else { self.pick(row) };
                tagged(name, &part(self, &payload, depth))
            }
            Type::Function(from, to) => self.closure(from, to, depth + 1, false),
            Type::Of(Holder::List, _) if depth < -2 => "[]".to_string(),
            Type::Of(Holder::List, item) => {
                let mut items = self.several(0..4, |this| part(this, item, depth));
                if !items.is_empty() && self.chance(20) {
                    items.push(format!("..{}", part(self, ty, depth)));
                }
                format!("[{}]", items.join(", "))
            }
            Type::Of(Holder::Array, item) => format!("array({}, {})", self.rng.u32(1..6), part(self, item, depth)),
            Type::Of(Holder::Ref, item) => applied("ref", &part(self, item, depth)),
            Type::Of(holder @ (Holder::Source | Holder::Sink), item) => {
                let stored = if *holder == Holder::Source { self.subtype(item) } else { self.supertype(item) };
                let cell = stored.within(Holder::Ref);
                let value = self.construct(&cell, depth, Self::checked);
                self.ascribed(&value, &cell)
            }
            Type::Of(Holder::Recursive(Shape::Stream), item) => applied("forever", &self.exact(item, depth)),
            Type::Of(Holder::Recursive(_), _) => self.construct(&ty.unfolded(), depth + 1, part),
        }
    }

    fn control(&mut self, ty: &Type, depth: i32, branch: Mode) -> String {
        let depth = depth - 1;
        match self.rng.u32(..10) {
            0..3 => {
                let condition = self.condition(depth);
                format!("(if {condition} {{ {} }} else {{ {} }})", branch(self, ty, depth), branch(self, ty, depth))
            }
            3..6 => format!("({})", self.match_on_something(depth, &mut |this| branch(this, ty, depth))),
            6 => match self.early_exit(depth) {
                Some(exit) => {
                    format!("(if {} {{ {exit} }} else {{ {} }})", self.condition(depth), branch(self, ty, depth))
                }
                None => branch(self, ty, depth),
            },
            7 => {
                let looped = self.loop_with_value(ty, depth);
                self.ascribed(&looped, ty)
            }
            _ => self.scoped(|this| format!("({{\n{}{}\n}})", this.statements(1..3, depth), branch(this, ty, depth))),
        }
    }

    /// Branches of different types whose least common supertype is `ty`.
    fn joined(&mut self, ty: &Type, depth: i32) -> Option<String> {
        let lower = ty.absorbs_subtypes().then(|| self.subtype(ty))?;
        let mut branches = [self.exact(ty, depth - 1), self.exact(&lower, depth - 1)];
        self.rng.shuffle(&mut branches);
        let [yes, no] = branches;
        Some(format!("(if {} {{ {yes} }} else {{ {no} }})", self.condition(depth - 1)))
    }

    fn through_top(&mut self, ty: &Type, depth: i32) -> String {
        let held = if self.takes_risk() { self.supertype(ty) } else { self.subtype(ty) };
        let value = self.exact(&held, depth - 1);
        format!("({} as {ty})", self.ascribed(&value, &Type::Top))
    }

    pub(super) fn condition(&mut self, depth: i32) -> String {
        if self.chance(70) { self.test(depth.max(1)) } else { self.exact(&Type::Bool, depth) }
    }
}

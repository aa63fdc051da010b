//! Patterns and exhaustive matches.

use super::Generator;
use super::text::{applied, tagged};
use super::types::{Holder, Number, Type};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Irrefutable,
    Refutable,
    /// One side of a `|`, which binds nothing.
    Alternative,
}

type Body<'b> = &'b mut dyn FnMut(&mut Generator) -> String;

impl Generator {
    pub(super) fn match_on_something(&mut self, depth: i32, body: Body<'_>) -> String {
        let has_cases =
            |ty: &Type| matches!(ty.unfolded(), Type::Variant(_) | Type::Of(Holder::List, _) | Type::Tuple(_));
        let found = if self.chance(60) { self.existing(depth, &has_cases) } else { None };
        let (value, ty) = found.unwrap_or_else(|| {
            let ty = self.useful_type();
            (self.exact(&ty, depth), ty)
        });
        let mut arms = self.several(0..3, |this| {
            this.scoped(|this| {
                let pattern = this.pattern(&ty, Kind::Refutable, 3);
                let guard = if this.chance(30) { format!(" if {}", this.condition(depth)) } else { String::new() };
                format!("{pattern}{guard} => {},\n", body(this))
            })
        });
        let mut close = |this: &mut Self, pattern: &dyn Fn(&mut Self) -> String| {
            arms.push(this.scoped(|this| format!("{} => {},\n", pattern(this), body(this))));
        };
        let whole = |this: &mut Self, ty: &Type| this.pattern(ty, Kind::Irrefutable, 2);
        match ty.unfolded() {
            Type::Variant(row) if self.chance(70) => {
                row.iter().for_each(|(name, payload)| close(self, &|this| tagged(name, &whole(this, payload))));
            }
            Type::Of(Holder::List, item) if self.chance(70) => {
                close(self, &|this| format!("[{}, ..{}]", whole(this, &item), this.declare(&ty, false)));
                close(self, &|_| "[]".to_string());
            }
            _ => close(self, &|this| whole(this, &ty)),
        }
        format!("match {value} {{\n{}}}", arms.concat())
    }

    /// Declares the variables that it binds.
    pub(super) fn pattern(&mut self, ty: &Type, kind: Kind, depth: u32) -> String {
        if depth == 0 || self.chance(if depth == 3 { 0 } else { 35 }) {
            return self.catch_all(ty, kind);
        }
        if kind == Kind::Refutable && self.chance(12) {
            return format!("({})", self.several(2..4, |this| this.pattern(ty, Kind::Alternative, depth)).join(" | "));
        }
        let part = |this: &mut Self, ty: &Type| this.pattern(ty, kind, depth - 1);
        match ty.unfolded() {
            Type::Tuple(parts) => format!("({})", parts.iter().map(|ty| part(self, ty)).collect::<Vec<_>>().join(", ")),
            Type::Record(row) => {
                let named = &row[self.rng.usize(..row.len())..];
                let fields: Vec<_> =
                    named.iter().rev().map(|(name, ty)| format!("{name}: {}", part(self, ty))).collect();
                format!("{{{}}}", fields.join(", "))
            }
            Type::Newtype(newtype) => applied(&ty.to_string(), &part(self, &newtype.inner())),
            _ if kind == Kind::Irrefutable => self.catch_all(ty, kind),
            Type::Variant(row) => {
                let (name, payload) = self.pick(&row);
                tagged(name, &part(self, &payload))
            }
            Type::Of(Holder::List, item) => {
                let mut items = self.several(0..3, |this| part(this, &item));
                if !items.is_empty() && self.chance(50) {
                    items.push(format!("..{}", self.catch_all(ty, kind)));
                }
                format!("[{}]", items.join(", "))
            }
            Type::Bool => self.rng.bool().to_string(),
            Type::String => self.string_literal(),
            Type::Number(number) if number.is_below(Number::Int) && self.chance(40) => {
                let (a, b) = (self.integer_in(number), self.integer_in(number));
                format!("{}..={}", a.min(b), a.max(b))
            }
            Type::Number(number) => self.number_literal(number).replace(['(', ')'], ""),
            _ => self.catch_all(ty, kind),
        }
    }

    fn catch_all(&mut self, ty: &Type, kind: Kind) -> String {
        if kind == Kind::Alternative || self.chance(15) { "_".to_string() } else { self.declare(ty, false) }
    }
}

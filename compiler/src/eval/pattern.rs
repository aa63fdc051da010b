//! Patterns and literals.

use super::value::Value;
use super::{Evaluator, compare, ill_typed};
use crate::core::{Const, Pattern, PatternKind};
use crate::types::Ty;
use subtl_runtime::NumberType;
use subtl_runtime::number::{Number, RBig};
use subtl_runtime::stack::deeper;

impl<'a> Evaluator<'_, 'a> {
    /// Binds the pattern's variables as it goes. If it fails, nothing will read them.
    #[inline]
    pub(super) fn matches(&mut self, pattern: &Pattern<'a>, value: &Value<'a>) -> bool {
        match pattern.kind {
            PatternKind::Bind(id, None) => {
                self.store.variables[id.index()] = Some(value.clone());
                true
            }
            _ => deeper(|| self.inspect(pattern, value)),
        }
    }

    fn inspect(&mut self, pattern: &Pattern<'a>, value: &Value<'a>) -> bool {
        use PatternKind::*;
        match pattern.kind {
            Wildcard => true,
            Bind(id, inner) => {
                self.store.variables[id.index()] = Some(value.clone());
                inner.is_none_or(|inner| self.matches(inner, value))
            }
            Const(constant) => compare::equal_leaves(&self.constant(constant, pattern.ty), value, compare::ieee),
            Range(&(low, high)) => {
                let unsigned = pattern.ty == Ty::number(NumberType::U64);
                (low..=high).contains(&if unsigned { (value.as_int() as u64).into() } else { value.as_int().into() })
            }
            Tuple(parts) => parts.iter().zip(value.parts()).all(|(part, value)| self.matches(part, value)),
            Record(fields) => fields.iter().all(|(index, field)| self.matches(field, &value.parts()[*index as usize])),
            Tag(name, payload) => value.as_tag().0 == name && self.matches(payload, value.as_tag().1),
            Newtype(inner) => self.matches(inner, &value.parts()[0]),
            List(items, rest) => {
                let mut list = value;
                for item in items {
                    match list.split_first() {
                        Some((first, others)) if self.matches(item, first) => list = others,
                        _ => return false,
                    }
                }
                rest.map_or(matches!(list, Value::Nil), |rest| self.matches(rest, list))
            }
            Or(alternatives) => alternatives.iter().any(|alternative| self.matches(alternative, value)),
        }
    }

    #[inline]
    pub(super) fn constant(&mut self, constant: Const<'a>, ty: Ty) -> Value<'a> {
        match constant {
            Const::Integer(&n) if ty != Ty::BIGINT && ty != Ty::RAT => Value::Int(n as i64),
            Const::Float(x) => Value::Float(x),
            Const::Bool(truth) => Value::Bool(truth),
            Const::Integer(n) => self.literal(n, ty, || exact(RBig::from(*n), ty)),
            Const::Exact(text) => {
                self.literal(text, ty, || exact(text.parse().unwrap_or_else(|_| ill_typed("a fraction")), ty))
            }
            Const::String(text) => self.literal(text, ty, || Value::string(*text)),
        }
    }

    fn literal<T>(&mut self, source: &'a T, ty: Ty, make: impl FnOnce() -> Value<'a>) -> Value<'a> {
        self.literals.entry((std::ptr::from_ref(source).cast(), ty)).or_insert_with(make).clone()
    }
}

fn exact<'a>(value: RBig, ty: Ty) -> Value<'a> {
    Value::number(if ty == Ty::RAT { Number::Rat(value) } else { Number::Big(value.into_parts().0) })
}

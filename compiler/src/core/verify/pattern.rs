//! Patterns and constants. Whether the arms of a `match` cover its type is not checked here.

use super::{Verified, Verifier, require};
use crate::core::{Const, Pattern, PatternKind, VarId};
use crate::types::{Ty, TypeKind, lookup};
use subtl_runtime::stack::deeper;
use subtl_runtime::{NumberType, Span};

impl<'a> Verifier<'_, 'a> {
    /// Brings the pattern's variables into scope.
    pub(super) fn pattern(&mut self, pattern: &Pattern<'a>, ty: Ty) -> Verified {
        let span = pattern.span;
        self.same(pattern.ty, ty, span)?;
        deeper(|| match (pattern.kind, self.kind(ty)) {
            (PatternKind::Wildcard, _) => Ok(()),
            (PatternKind::Bind(id, inner), _) => {
                self.bind(id, ty, span)?;
                inner.map_or(Ok(()), |inner| self.pattern(inner, ty))
            }
            (PatternKind::Const(value), _) => self.constant(value, ty, span),
            (PatternKind::Range(&(low, high)), TypeKind::Number(number)) => {
                let is_within = number.range().is_some_and(|(least, most)| least <= low && low <= high && high <= most);
                require(is_within, span, "the range is empty or outside its type")
            }
            (PatternKind::Tuple(parts), TypeKind::Tuple(types)) if parts.len() == types.len() => {
                parts.iter().zip(types).try_for_each(|(part, &ty)| self.pattern(part, ty))
            }
            (PatternKind::Record(fields), TypeKind::Record(row)) => {
                fields.iter().try_for_each(|(index, part)| match row.get(*index as usize) {
                    Some(field) => self.pattern(part, field.1),
                    None => self.misfit(&format!("field {index}"), ty, span),
                })
            }
            (PatternKind::Tag(name, payload), TypeKind::Variant(row)) => match lookup(row, name) {
                Some((_, expected)) => self.pattern(payload, expected),
                None => self.misfit(&format!("`#{name}`"), ty, span),
            },
            (PatternKind::Newtype(inner), TypeKind::Newtype(id)) => {
                self.pattern(inner, self.program.types().newtype(id).inner)
            }
            (PatternKind::List(items, rest), TypeKind::List(item)) => {
                items.iter().try_for_each(|part| self.pattern(part, item))?;
                rest.map_or(Ok(()), |rest| self.pattern(rest, ty))
            }
            (PatternKind::Or([first, others @ ..]), _) => {
                let bound = self.variables_of(first, ty)?;
                for other in others {
                    let agrees = self.scoped(|verifier| verifier.variables_of(other, ty))? == bound;
                    require(agrees, other.span, "the alternatives bind different variables")?;
                }
                Ok(())
            }
            _ => self.misfit("this pattern", ty, span),
        })
    }

    fn variables_of(&mut self, pattern: &Pattern<'a>, ty: Ty) -> Verified<Vec<VarId>> {
        let mark = self.scope.len();
        self.pattern(pattern, ty)?;
        let mut bound = self.scope[mark..].to_vec();
        bound.sort();
        Ok(bound)
    }

    pub(super) fn constant(&self, value: Const<'a>, ty: Ty, span: Span) -> Verified {
        let holds = |number: NumberType, value| number.range().is_none_or(|(low, high)| (low..=high).contains(value));
        let fits = match value {
            Const::Integer(value) => ty.as_number().is_some_and(|number| !number.is_float() && holds(number, value)),
            Const::Exact(text) => ty == Ty::RAT || ty == Ty::BIGINT && !text.contains('/'),
            Const::Float(value) => {
                ty == Ty::FLOAT || ty == Ty::F32 && (value.is_nan() || f64::from(value as f32) == value)
            }
            Const::Bool(_) => ty == Ty::BOOL,
            Const::String(_) => ty == Ty::STRING,
        };
        if fits { Ok(()) } else { self.misfit(&format!("the constant {value:?}"), ty, span) }
    }
}

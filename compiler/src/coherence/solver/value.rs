//! Values whose leaves are terms.

use super::translator::{Scope, Translated, Translator};
use crate::coherence::input::part_types;
use crate::core::{FunctionId, Lambda};
use crate::smt::{Sort, Term};
use crate::types::{Ty, TypeKind};
use std::collections::BTreeMap;
use std::rc::Rc;
use subtl_runtime::stack::deeper;

/// For each tag that a value may have, the condition that it does, and the payload.
pub type Tags<'a> = BTreeMap<&'a str, (Term, Value<'a>)>;

/// A newtype is its contents.
#[derive(Clone)]
pub enum Value<'a> {
    /// Of an expression that control never leaves by its end.
    Never,
    /// A number or a `bool`.
    Scalar(Term),
    /// A string, a list or the inside of a recursive type, as an integer that tells it from others of its type.
    Opaque(Term),
    Parts(Rc<[Value<'a>]>),
    Tags(Rc<Tags<'a>>),
    Top(Ty, Rc<Value<'a>>),
    Function(FunctionId),
    Closure(&'a Lambda<'a>, Rc<Scope>),
}

impl<'a> Value<'a> {
    pub fn unit() -> Self {
        Value::Parts(Rc::new([]))
    }

    pub fn scalar(&self) -> Translated<Term> {
        if let Value::Scalar(term) = self { Some(*term) } else { None }
    }

    pub fn parts(&self) -> Translated<&[Self]> {
        if let Value::Parts(parts) = self { Some(parts) } else { None }
    }
}

impl<'a> Translator<'_, 'a> {
    /// Any value of a type of plain data.
    pub fn unknown(&mut self, ty: Ty) -> Translated<Value<'a>> {
        self.with_fresh_budget(|this| this.unknown_within(ty, &mut Vec::new()))
    }

    fn unknown_within(&mut self, ty: Ty, enclosing: &mut Vec<Ty>) -> Translated<Value<'a>> {
        self.spend(1)?;
        let types = self.program.types();
        let kind = types.kind(ty);
        if enclosing.contains(&ty) || matches!(kind, TypeKind::String | TypeKind::List(_)) {
            return Some(Value::Opaque(self.terms.variable(Sort::Integer)));
        }
        enclosing.push(ty);
        let parts = part_types(types, ty).into_iter().map(|part| deeper(|| self.unknown_within(part, enclosing)));
        let mut parts = parts.collect::<Translated<Vec<_>>>()?;
        enclosing.pop();
        Some(match kind {
            TypeKind::Bool => Value::Scalar(self.terms.variable(Sort::Bool)),
            TypeKind::Number(number) => Value::Scalar(self.unknown_number(number)),
            TypeKind::Newtype(_) => parts.remove(0),
            TypeKind::Tuple(_) | TypeKind::Record(_) => Value::Parts(parts.into()),
            TypeKind::Variant(row) => {
                let (mut tags, mut none_yet) = (Tags::new(), Term::TRUE);
                for (&(name, _), payload) in row.iter().zip(parts) {
                    let chosen = if tags.len() + 1 == row.len() { Term::TRUE } else { self.terms.variable(Sort::Bool) };
                    tags.insert(name, (self.terms.and(none_yet, chosen), payload));
                    none_yet = self.terms.unless(none_yet, chosen);
                }
                Value::Tags(tags.into())
            }
            _ => return None,
        })
    }

    /// `then` if the condition holds, or else `otherwise`.
    pub fn merge(&mut self, condition: Term, then: &Value<'a>, otherwise: &Value<'a>) -> Translated<Value<'a>> {
        use Value::*;
        self.spend(1)?;
        deeper(|| {
            Some(match (then, otherwise) {
                (Never, only) | (only, Never) => only.clone(),
                _ if condition == Term::TRUE => then.clone(),
                _ if condition == Term::FALSE => otherwise.clone(),
                (&Scalar(a), &Scalar(b)) => Scalar(self.choose(condition, a, b)),
                (&Opaque(a), &Opaque(b)) => Opaque(self.terms.choose(condition, a, b)),
                (Parts(a), Parts(b)) => {
                    Parts(a.iter().zip(b.iter()).map(|(a, b)| self.merge(condition, a, b)).collect::<Translated<_>>()?)
                }
                (Tags(a), Tags(b)) => {
                    let (mut merged, absent) = (BTreeMap::new(), (Term::FALSE, Never));
                    for &name in a.keys().chain(b.keys().filter(|name| !a.contains_key(*name))) {
                        let [a, b] = [a, b].map(|tags| tags.get(name).unwrap_or(&absent));
                        merged
                            .insert(name, (self.terms.choose(condition, a.0, b.0), self.merge(condition, &a.1, &b.1)?));
                    }
                    Tags(merged.into())
                }
                (Top(ty, a), Top(other, b)) if ty == other => Top(*ty, self.merge(condition, a, b)?.into()),
                (Function(a), Function(b)) if a == b => then.clone(),
                _ => return None,
            })
        })
    }

    /// Whether two results agree: NaN is NaN, and the zeros differ.
    pub fn identical(&mut self, a: &Value<'a>, b: &Value<'a>) -> Translated<Term> {
        self.with_fresh_budget(|this| this.compare(a, b, false))
    }

    /// With `is_operator`, this is `==`, which treats floats as IEEE 754 does.
    pub fn compare(&mut self, a: &Value<'a>, b: &Value<'a>, is_operator: bool) -> Translated<Term> {
        use Value::*;
        self.spend(1)?;
        deeper(|| match (a, b) {
            (Never, _) | (_, Never) => Some(Term::FALSE),
            (&Scalar(a), &Scalar(b)) if is_operator && matches!(self.terms.sort(a), Sort::F32 | Sort::F64) => {
                Some(self.terms.test("fp.eq", &[a, b]))
            }
            (&Scalar(a), &Scalar(b)) => Some(self.equal(a, b)),
            (&Opaque(a), &Opaque(b)) => Some(self.terms.equal(a, b)),
            (Parts(a), Parts(b)) => a.iter().zip(b.iter()).try_fold(Term::TRUE, |all, (a, b)| {
                let same = self.compare(a, b, is_operator)?;
                Some(self.terms.and(all, same))
            }),
            (Tags(a), Tags(b)) => a.iter().try_fold(Term::FALSE, |any, (name, a)| {
                let Some(b) = b.get(name) else { return Some(any) };
                let (both, same) = (self.terms.and(a.0, b.0), self.compare(&a.1, &b.1, is_operator)?);
                let same = self.terms.and(both, same);
                Some(self.terms.or(any, same))
            }),
            (Top(ty, a), Top(other, b)) if ty == other => self.compare(a, b, is_operator),
            _ => None,
        })
    }
}

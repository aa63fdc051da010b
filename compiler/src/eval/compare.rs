//! Structural equality.

use super::value::{Object, Value};
use super::{Evaluator, Outcome};
use rustc_hash::FxHashSet;
use std::rc::Rc;

type FloatEquality = fn(f64, f64) -> bool;

pub(super) fn ieee(a: f64, b: f64) -> bool {
    a == b
}

impl<'a> Evaluator<'_, 'a> {
    /// Compares from left to right, and stops at the first difference.
    pub(super) fn equal(&mut self, left: &Value<'a>, right: &Value<'a>, floats: FloatEquality) -> Outcome<bool> {
        if left.object().is_none() {
            return Ok(equal_leaves(left, right, floats));
        }
        // For two arrays, the number is how many elements are done.
        let mut pending = vec![(left.clone(), right.clone(), 0)];
        // Arrays can hold themselves. Two that have been met before hide no difference that will not be found anyway.
        let mut met = FxHashSet::default();
        while let Some((left, right, done)) = pending.pop() {
            self.spend(1)?;
            let pair = |(left, right): (&Value<'a>, &Value<'a>)| (left.clone(), right.clone(), 0);
            match (left.object(), right.object()) {
                (Some(Object::Parts(left)), Some(Object::Parts(right))) => {
                    pending.extend(left.iter().zip(right).rev().map(pair));
                }
                (Some(Object::Tag(name, left)), Some(Object::Tag(other, right))) if name == other => {
                    pending.push(pair((left, right)));
                }
                (Some(Object::Cons(left, left_rest)), Some(Object::Cons(right, right_rest))) => {
                    pending.extend([(left_rest, right_rest), (left, right)].map(pair));
                }
                (Some(Object::Storage(_) | Object::View { .. }), _) => {
                    let length = left.storage().1.len();
                    if length != right.storage().1.len() {
                        return Ok(false);
                    }
                    if done < length && (done > 0 || met.insert([&left, &right].map(identity))) {
                        let elements = (self.read(&left, done as i64)?, self.read(&right, done as i64)?, 0);
                        pending.extend([(left, right, done + 1), elements]);
                    }
                }
                _ if equal_leaves(&left, &right, floats) => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}

/// An array's storage, and how it is seen. Each read through a view of nested arrays makes a new view.
fn identity<'a>(array: &Value<'a>) -> impl std::hash::Hash + Eq + use<'a> {
    let view = if let Some(Object::View { read, .. }) = array.object() { *read } else { None };
    (Rc::as_ptr(array.storage().0), view)
}

/// False unless both are values without parts.
pub(super) fn equal_leaves<'a>(left: &Value<'a>, right: &Value<'a>, floats: FloatEquality) -> bool {
    match (left, right) {
        (Value::Unit, Value::Unit) | (Value::Nil, Value::Nil) => true,
        (Value::Bool(a), Value::Bool(b)) => a == b,
        (Value::Int(a), Value::Int(b)) => a == b,
        (Value::Float(a), Value::Float(b)) => floats(*a, *b),
        _ => match (left.object(), right.object()) {
            (Some(Object::Exact(a)), Some(Object::Exact(b))) => a == b,
            (Some(Object::String(a, _)), Some(Object::String(b, _))) => a == b,
            _ => false,
        },
    }
}

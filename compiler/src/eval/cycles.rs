//! Frees the cycles that counting references cannot. Only a store can close a cycle, so each passes through storage
//! that an object was once stored in.

use super::value::{Object, Value};
use rustc_hash::FxHashMap;
use std::rc::{Rc, Weak};

#[derive(Default)]
pub(super) struct Cycles<'a> {
    watched: Vec<Weak<Object<'a>>>,
}

impl<'a> Cycles<'a> {
    /// Writes to the storage under `target`, and to none of its views.
    pub fn store(&mut self, target: &Value<'a>, index: usize, value: Value<'a>) {
        let (object, storage) = target.storage();
        let may_lead_back = !matches!(value.object(), None | Some(Object::Exact(_) | Object::String(..)));
        if may_lead_back && !storage.watched.replace(true) {
            if self.watched.len() == self.watched.capacity() {
                self.watched.retain(|storage| storage.strong_count() > 0);
                self.watched.reserve(self.watched.len());
            }
            self.watched.push(Rc::downgrade(object));
        }
        storage.items.borrow_mut()[index] = value;
    }

    /// Among the objects that watched storage leads to, one with more references than the others account for is held
    /// from outside. What none of those leads to is dead. An object with one reference just shares its holder's fate.
    pub fn collect(&self) {
        let mut suspects = FxHashMap::default();
        let mut pending = Vec::new();
        for storage in self.watched.iter().filter_map(Weak::upgrade) {
            suspects.insert(Rc::as_ptr(&storage), (Rc::strong_count(&storage) - 1, storage.clone()));
            pending.push(storage);
        }
        trace(pending, |object| {
            let mut is_new = false;
            let (unexplained, _) = suspects.entry(Rc::as_ptr(object)).or_insert_with(|| {
                is_new = true;
                (Rc::strong_count(object), object.clone())
            });
            *unexplained -= 1;
            is_new
        });

        let held = suspects.extract_if(|_, (unexplained, _)| *unexplained > 0).map(|(_, (_, object))| object).collect();
        trace(held, |object| suspects.remove(&Rc::as_ptr(object)).is_some());

        for (_, dead) in suspects.values() {
            if let Object::Storage(storage) | Object::Shared(storage) = &**dead {
                storage.items.borrow_mut().fill(Value::Unit);
            }
        }
    }
}

/// Follows references. For each one to a shared object, `enter` says whether to go on into it.
fn trace<'a>(mut pending: Vec<Rc<Object<'a>>>, mut enter: impl FnMut(&Rc<Object<'a>>) -> bool) {
    while let Some(object) = pending.pop() {
        object.for_each_value(|value| match value {
            Value::Object(inner) if Rc::strong_count(inner) == 1 || enter(inner) => pending.push(inner.clone()),
            _ => {}
        });
    }
}

impl Drop for Cycles<'_> {
    fn drop(&mut self) {
        self.collect();
    }
}

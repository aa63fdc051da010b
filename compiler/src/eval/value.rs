//! Values. They do not say their types, and a coercion that changes no bits changes none here either.

use super::function::Code;
use super::ill_typed;
use crate::subtype::CoercionId;
use crate::types::Ty;
use smallvec::SmallVec;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use subtl_runtime::number::{Number, big};
use subtl_runtime::{NumberType, text};

#[derive(Clone, Default)]
pub enum Value<'a> {
    #[default]
    Unit,
    Bool(bool),
    /// Of any word type; a `u64` is its bits.
    Int(i64),
    /// A `float`, or an `f32` widened exactly.
    Float(f64),
    Nil,
    /// Made by [`Value::new`], which counts its bytes.
    Object(Rc<Object<'a>>),
}

pub enum Object<'a> {
    /// A `bigint` or a `rat`.
    Exact(Box<Number>),
    /// With its length in characters.
    String(Box<str>, usize),
    /// A tuple's parts, a record's fields in the order of its row, or a newtype's contents.
    Parts(Box<[Value<'a>]>),
    Tag(&'a str, Value<'a>),
    Cons(Value<'a>, Value<'a>),
    Top(Ty, Value<'a>),
    /// With what it has captured.
    Closure(Rc<Code<'a>>, Box<[Value<'a>]>),
    Wrapper {
        function: Value<'a>,
        param: CoercionId,
        result: CoercionId,
    },
    /// An array, or a cell as an array of one.
    Storage(Storage<'a>),
    View {
        base: Value<'a>,
        read: Option<CoercionId>,
        write: Option<CoercionId>,
    },
    /// The cell of a variable that closures share. No expression has this as its value.
    Shared(Storage<'a>),
}

pub struct Storage<'a> {
    pub(super) items: RefCell<Box<[Value<'a>]>>,
    /// Whether the search for dead cycles knows of it.
    pub(super) watched: Cell<bool>,
}

impl<'a> Storage<'a> {
    pub(super) fn new(items: Vec<Value<'a>>) -> Self {
        Storage { items: RefCell::new(items.into()), watched: Cell::new(false) }
    }

    pub(super) fn len(&self) -> usize {
        self.items.borrow().len()
    }

    pub(super) fn get(&self, index: usize) -> Value<'a> {
        self.items.borrow()[index].clone()
    }
}

thread_local! {
    /// Bytes, over all the objects of this thread. An object cannot reach its evaluator when it is dropped.
    pub(super) static ALLOCATED: Cell<u64> = const { Cell::new(0) };
    pub(super) static FREED: Cell<u64> = const { Cell::new(0) };
}

/// The bytes that an object takes before its contents.
pub(super) const OBJECT_BYTES: usize = size_of::<Object>() + 2 * size_of::<usize>();

impl<'a> Value<'a> {
    pub fn new(object: Object<'a>) -> Self {
        ALLOCATED.set(ALLOCATED.get() + object.bytes() as u64);
        Value::Object(Rc::new(object))
    }

    pub fn number(number: Number) -> Self {
        match number {
            Number::Int(n) => Value::Int(n),
            Number::U64(n) => Value::Int(n as i64),
            Number::F32(x) => Value::Float(x.into()),
            Number::Float(x) => Value::Float(x),
            Number::Big(_) | Number::Rat(_) => Value::new(Object::Exact(Box::new(number))),
        }
    }

    pub fn string(text: impl Into<Box<str>>) -> Self {
        let text = text.into();
        let length = text::length(&text);
        Value::new(Object::String(text, length))
    }

    /// A tuple, a record in the order of its row, or with one part, a newtype.
    pub fn from_parts(parts: Vec<Self>) -> Self {
        if parts.is_empty() { Value::Unit } else { Value::new(Object::Parts(parts.into())) }
    }

    pub fn tag(name: &'a str, payload: Self) -> Self {
        Value::new(Object::Tag(name, payload))
    }

    pub fn list(items: impl DoubleEndedIterator<Item = Self>, rest: Self) -> Self {
        items.rev().fold(rest, |rest, item| Value::new(Object::Cons(item, rest)))
    }

    pub fn array(items: Vec<Self>) -> Self {
        Value::new(Object::Storage(Storage::new(items)))
    }

    pub fn object(&self) -> Option<&Object<'a>> {
        if let Value::Object(object) = self { Some(object) } else { None }
    }

    pub fn as_number(&self, ty: NumberType) -> Number {
        match (self, self.object(), ty) {
            (Value::Int(n), _, NumberType::U64) => Number::U64(*n as u64),
            (Value::Int(n), ..) => Number::Int(*n),
            (Value::Float(x), _, NumberType::F32) => Number::F32(*x as f32),
            (Value::Float(x), ..) => Number::Float(*x),
            (_, Some(Object::Exact(number)), _) => Number::clone(number),
            _ => ill_typed("a number"),
        }
    }

    pub fn as_bool(&self) -> bool {
        if let Value::Bool(truth) = self { *truth } else { ill_typed("a bool") }
    }

    pub fn as_int(&self) -> i64 {
        if let Value::Int(n) = self { *n } else { ill_typed("an int") }
    }

    pub fn as_float(&self) -> f64 {
        if let Value::Float(x) = self { *x } else { ill_typed("a float") }
    }

    pub fn as_str(&self) -> &str {
        if let Some(Object::String(text, _)) = self.object() { text } else { ill_typed("a string") }
    }

    pub fn as_tag(&self) -> (&'a str, &Self) {
        if let Some(Object::Tag(name, payload)) = self.object() { (name, payload) } else { ill_typed("a tag") }
    }

    pub fn as_top(&self) -> (Ty, &Self) {
        if let Some(Object::Top(ty, value)) = self.object() { (*ty, value) } else { ill_typed("a Top") }
    }

    pub fn parts(&self) -> &[Self] {
        if let Some(Object::Parts(parts)) = self.object() { parts } else { &[] }
    }

    /// A list's first item and the rest.
    pub fn split_first(&self) -> Option<(&Self, &Self)> {
        if let Some(Object::Cons(first, rest)) = self.object() { Some((first, rest)) } else { None }
    }

    /// A list's items.
    pub fn items(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(self.split_first(), |(_, rest)| rest.split_first()).map(|(item, _)| item)
    }

    /// The storage of a cell or an array, under all its views.
    pub(super) fn storage(&self) -> (&Rc<Object<'a>>, &Storage<'a>) {
        let mut value = self;
        while let Value::Object(object) = value {
            match &**object {
                Object::View { base, .. } => value = base,
                Object::Storage(storage) | Object::Shared(storage) => return (object, storage),
                _ => break,
            }
        }
        ill_typed("storage")
    }
}

impl<'a> Object<'a> {
    pub(super) fn bytes(&self) -> usize {
        OBJECT_BYTES
            + match self {
                Object::Exact(number) => match &**number {
                    Number::Big(n) => size_of::<Number>() + big::bits(n) / 8,
                    Number::Rat(q) => {
                        size_of::<Number>() + (big::bits(q.numerator()) + big::bits(q.denominator().as_ibig())) / 8
                    }
                    _ => size_of::<Number>(),
                },
                Object::String(text, _) => text.len(),
                Object::Parts(values) | Object::Closure(_, values) => size_of_val(&**values),
                Object::Storage(storage) | Object::Shared(storage) => storage.len() * size_of::<Value>(),
                _ => 0,
            }
    }

    pub(super) fn for_each_value(&self, mut visit: impl FnMut(&Value<'a>)) {
        use Object::*;
        match self {
            Exact(_) | String(..) => {}
            Parts(values) | Closure(_, values) => values.iter().for_each(visit),
            Tag(_, value) | Top(_, value) | Wrapper { function: value, .. } | View { base: value, .. } => visit(value),
            Cons(first, rest) => [first, rest].into_iter().for_each(visit),
            Storage(storage) | Shared(storage) => storage.items.borrow().iter().for_each(visit),
        }
    }

    /// Lets go of its values, and hands over the objects that nothing else holds.
    fn release(&mut self, orphans: &mut SmallVec<[Rc<Self>; 8]>) {
        use Object::*;
        let mut take = |value: &mut Value<'a>| match std::mem::take(value) {
            Value::Object(object) if Rc::strong_count(&object) == 1 => orphans.push(object),
            _ => {}
        };
        match self {
            Exact(_) | String(..) => {}
            Parts(values) | Closure(_, values) => values.iter_mut().for_each(take),
            Tag(_, value) | Top(_, value) | Wrapper { function: value, .. } | View { base: value, .. } => take(value),
            Cons(first, rest) => [first, rest].into_iter().for_each(take),
            Storage(storage) | Shared(storage) => storage.items.get_mut().iter_mut().for_each(take),
        }
    }
}

/// A loop, where the usual drop would recurse down a long list.
impl Drop for Object<'_> {
    fn drop(&mut self) {
        FREED.set(FREED.get() + self.bytes() as u64);
        let mut orphans = SmallVec::new();
        self.release(&mut orphans);
        while let Some(orphan) = orphans.pop() {
            if let Some(mut object) = Rc::into_inner(orphan) {
                object.release(&mut orphans);
            }
        }
    }
}

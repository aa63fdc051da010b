//! Subtl's values as Rust data, and their conversions to and from Rust's own types.

use super::error::{Error, ErrorKind};
use std::any::type_name;
use std::collections::BTreeMap;

/// A copy of a Subtl value. `From` and `TryFrom` convert it to and from numbers, `bool`, strings, tuples, `Vec` and
/// `Option`.
///
/// ```
/// use subtl::Value;
///
/// let pair = Value::from((1, vec![0.5, 1.5]));
/// assert_eq!(<(u8, Vec<f64>)>::try_from(pair)?, (1, vec![0.5, 1.5]));
/// assert_eq!(Value::from(Some("a")), Value::tag("some", "a"));
/// # Ok::<(), subtl::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A `bool`.
    Bool(bool),
    /// An integer of a fixed size. As an argument it is read as a literal is: at any exact type that holds it.
    Int(i128),
    /// A `bigint` or a `rat` in decimal, as in `"-12"` or `"1/3"`.
    Exact(String),
    /// A `float`, or an `f32` if that holds it exactly.
    Float(f64),
    /// A `string`.
    String(String),
    /// A tuple. With no parts it is `()`.
    Tuple(Vec<Value>),
    /// A record's fields.
    Record(BTreeMap<String, Value>),
    /// A tag without its `#`, and its payload, which is `()` if it has none.
    Tag(String, Box<Value>),
    /// The items of a list or of an array.
    List(Vec<Value>),
    /// A newtype's name and contents.
    Newtype(String, Box<Value>),
    /// A function, a cell or a `Top`, as `show` writes it. It cannot be passed back.
    Opaque(String),
}

impl Value {
    /// `{x: 1, y: 2.5}` is `Value::record([("x", 1.into()), ("y", 2.5.into())])`.
    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
        Value::Record(fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    /// `#rect(1, 2)` is `Value::tag("rect", (1, 2))`.
    pub fn tag(name: &str, payload: impl Into<Value>) -> Value {
        Value::Tag(name.to_owned(), Box::new(payload.into()))
    }

    /// `Meters(1.5)` is `Value::newtype("Meters", 1.5)`.
    pub fn newtype(name: &str, contents: impl Into<Value>) -> Value {
        Value::Newtype(name.to_owned(), Box::new(contents.into()))
    }

    /// A few words for a message, however large the value is.
    pub(super) fn describe(&self) -> String {
        match self {
            Value::Bool(truth) => format!("`{truth}`"),
            Value::Int(n) => format!("`{n}`"),
            Value::Exact(text) => format!("the exact number `{text:.40}`"),
            Value::Float(x) => format!("`{x:?}`"),
            Value::String(_) => "a string".to_owned(),
            Value::Tuple(parts) if parts.is_empty() => "`()`".to_owned(),
            Value::Tuple(parts) => format!("a tuple of {}", parts.len()),
            Value::Record(_) => "a record".to_owned(),
            Value::Tag(name, _) => format!("the tag `#{name:.40}`"),
            Value::List(_) => "a list".to_owned(),
            Value::Newtype(name, _) => format!("a `{name:.40}`"),
            Value::Opaque(_) => "an opaque value".to_owned(),
        }
    }

    fn into_rust<T>(self, convert: impl FnOnce(Value) -> Option<T>) -> Result<T, Error> {
        let found = self.describe();
        convert(self).ok_or_else(|| Error::new(ErrorKind::Mismatch, format!("{found} is not a `{}`", type_name::<T>())))
    }
}

macro_rules! from_rust {
    ($($rust:ty => |$value:ident| $made:expr,)*) => {$(
        impl From<$rust> for Value {
            fn from($value: $rust) -> Value {
                $made
            }
        }
    )*};
}

macro_rules! into_rust {
    ($($rust:ty => |$value:ident| $taken:expr,)*) => {$(
        impl TryFrom<Value> for $rust {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self, Error> {
                value.into_rust(|$value| $taken)
            }
        }
    )*};
}

macro_rules! integers {
    ($($rust:ty),*) => {
        from_rust! { $($rust => |n| Value::Int(n as i128),)* }
        into_rust! { $($rust => |value| match value {
            Value::Int(n) => <$rust>::try_from(n).ok(),
            Value::Exact(text) => text.parse().ok(),
            _ => None,
        },)* }
    };
}

macro_rules! tuples {
    ($(($($part:ident: $rust:ident),*)),*) => {$(
        impl<$($rust: Into<Value>),*> From<($($rust,)*)> for Value {
            fn from(($($part,)*): ($($rust,)*)) -> Value {
                Value::Tuple(vec![$($part.into()),*])
            }
        }

        impl<$($rust: TryFrom<Value>),*> TryFrom<Value> for ($($rust,)*) {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self, Error> {
                value.into_rust(|value| {
                    let Value::Tuple(parts) = value else { return None };
                    let [$($part),*] = <[Value; _]>::try_from(parts).ok()?;
                    Some(($($rust::try_from($part).ok()?,)*))
                })
            }
        }
    )*};
}

integers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, usize);
tuples!((), (a: A, b: B), (a: A, b: B, c: C), (a: A, b: B, c: C, d: D), (a: A, b: B, c: C, d: D, e: E), (a: A, b: B, c: C, d: D, e: E, f: F));

from_rust! {
    bool => |truth| Value::Bool(truth),
    f32 => |x| Value::Float(x.into()),
    f64 => |x| Value::Float(x),
    &str => |text| Value::String(text.to_owned()),
    String => |text| Value::String(text),
}

into_rust! {
    bool => |value| if let Value::Bool(truth) = value { Some(truth) } else { None },
    f32 => |value| f64::try_from(value).ok().filter(|&x| x.is_nan() || f64::from(x as f32) == x).map(|x| x as f32),
    f64 => |value| if let Value::Float(x) = value { Some(x) } else { None },
    String => |value| if let Value::String(text) = value { Some(text) } else { None },
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Value {
        Value::List(items.into_iter().map(T::into).collect())
    }
}

impl<T: TryFrom<Value>> TryFrom<Value> for Vec<T> {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self, Error> {
        value.into_rust(|value| {
            let Value::List(items) = value else { return None };
            items.into_iter().map(|item| T::try_from(item).ok()).collect()
        })
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Value {
        option.map_or_else(|| Value::tag("none", ()), |value| Value::tag("some", value))
    }
}

macro_rules! options {
    ($($rust:ty),*) => {
        into_rust! { $(Option<$rust> => |value| match value {
            Value::Tag(name, _) if name == "none" => Some(None),
            Value::Tag(name, payload) if name == "some" => <$rust>::try_from(*payload).ok().map(Some),
            _ => None,
        },)* }
    };
}

// The standard library's own conversion to `Option<Value>` rules out one for every `Option<T>`.
options!(bool, i32, i64, u32, u64, usize, f64, String);

//! Checks a Rust value against a type by the rules of subtyping, and lays it out in tokens for the program.

use super::value::Value;
use std::collections::VecDeque;
use subtl_compiler::bridge::{Form, Schema};
use subtl_compiler::types::Ty;
use subtl_runtime::host::Token;
use subtl_runtime::number::{IBig, big, rat};
use subtl_runtime::stack::deeper;
use subtl_runtime::{Number, NumberType};

/// How many steps of the way to a mismatch are named.
const MAX_PATH: usize = 8;

/// The error is the innermost reason why the value does not fit.
pub fn encode(schema: &Schema, value: &Value, ty: Ty, tokens: &mut VecDeque<Token>) -> Result<(), String> {
    Encoder { schema, tokens }.value(value, ty).map_err(|path| path.join(", in "))
}

struct Encoder<'e> {
    schema: &'e Schema,
    tokens: &'e mut VecDeque<Token>,
}

/// The error is the reason, and then the way to it from within.
type Encoded = Result<(), Vec<String>>;

impl Encoder<'_> {
    fn value(&mut self, value: &Value, ty: Ty) -> Encoded {
        let (schema, description) = (self.schema, &self.schema[ty]);
        let mismatch = || vec![format!("expected `{}`, found {}", description.name, value.describe())];
        match (&description.form, value) {
            _ if !description.sources.is_empty() => {
                let has_choice = description.sources.len() > 1;
                let fitting = |(position, &source): (usize, &Ty)| Some((position, base(&schema[source].form, value)?));
                let (position, base) = description.sources.iter().enumerate().find_map(fitting).ok_or_else(mismatch)?;
                self.tokens.extend(has_choice.then(|| count(position)));
                match base {
                    Base::Token(token) => self.tokens.push_back(token),
                    Base::Newtype(name, contents, ty) => self.part(contents, ty, || format!("`{name}`"))?,
                }
                Ok(())
            }
            (Form::Tuple(types), Value::Tuple(parts)) if types.len() == parts.len() => {
                let mut parts = parts.iter().zip(types).enumerate();
                parts.try_for_each(|(index, (part, &ty))| self.part(part, ty, || format!("part {index}")))
            }
            (Form::Record(row), Value::Record(fields)) => row.iter().try_for_each(|(name, ty)| {
                let field = fields.get(name).ok_or_else(|| vec![format!("the record has no field `{name}`")])?;
                self.part(field, *ty, || format!("the field `{name}`"))
            }),
            (Form::Variant(row), Value::Tag(name, payload)) => {
                let position = row.binary_search_by(|(tag, _)| tag.cmp(name)).map_err(|_| mismatch())?;
                self.tokens.push_back(count(position));
                self.part(payload, row[position].1, || format!("`#{name}`"))
            }
            (&Form::Sequence(ty), Value::List(items)) => {
                self.tokens.push_back(count(items.len()));
                items.iter().enumerate().try_for_each(|(index, item)| self.part(item, ty, || format!("item {index}")))
            }
            (Form::Opaque, _) => Err(vec![format!("a host cannot supply a `{}`", description.name)]),
            _ => Err(mismatch()),
        }
    }

    fn part(&mut self, value: &Value, ty: Ty, place: impl FnOnce() -> String) -> Encoded {
        deeper(|| self.value(value, ty)).map_err(|mut path| {
            path.extend((path.len() <= MAX_PATH).then(place));
            path
        })
    }
}

/// A value at one of the types of the coercion graph.
enum Base<'v> {
    Token(Token),
    Newtype(&'v str, &'v Value, Ty),
}

fn base<'v>(form: &Form, value: &'v Value) -> Option<Base<'v>> {
    Some(Base::Token(match (form, value) {
        (Form::Bool, &Value::Bool(truth)) => count(truth.into()),
        (Form::String, Value::String(text)) => Token::String(text.clone()),
        (Form::Newtype(own, ty), Value::Newtype(name, contents)) if own == name => {
            return Some(Base::Newtype(name, contents, *ty));
        }
        (&Form::Number(to), _) => Token::Number(number(value, to)?),
        _ => return None,
    }))
}

/// Only `int2float` takes an integer to `float`, so that is left to the program.
fn number(value: &Value, to: NumberType) -> Option<Number> {
    match *value {
        Value::Float(x) if to.is_float() => Number::Float(x),
        Value::Int(n) if to != NumberType::Float => {
            i64::try_from(n).map_or_else(|_| Number::Big(n.into()), Number::Int)
        }
        Value::Exact(ref text) if !to.is_float() => {
            let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
            let parse =
                |digits: &str| big::check_bits(digits.len() * 3).ok().and_then(|()| digits.parse::<IBig>().ok());
            Number::Rat(rat::ratio(parse(numerator)?, parse(denominator)?).ok()?)
        }
        _ => return None,
    }
    .exactly(to)
}

fn count(count: usize) -> Token {
    Token::Number(Number::Int(count as i64))
}

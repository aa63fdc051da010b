//! Builds a Rust value from the tokens that a program has sent.

use super::value::Value;
use std::collections::VecDeque;
use subtl_compiler::bridge::{Form, Schema};
use subtl_compiler::types::Ty;
use subtl_runtime::host::Token;
use subtl_runtime::{Cause, Fault, Number};

/// The host drops, clones and compares a value by recursion, on a stack of unknown size.
const MAX_DEPTH: usize = 1_000;

/// The value may take about `max_bytes`.
pub fn decode(schema: &Schema, ty: Ty, tokens: &mut VecDeque<Token>, max_bytes: usize) -> Result<Value, Fault> {
    Decoder { schema, tokens, values_left: max_bytes / size_of::<Value>() }.value(ty, 0)
}

pub fn too_large() -> Fault {
    Fault::new(Cause::OutOfMemory, "the value is too large to copy to the host")
}

struct Decoder<'d> {
    schema: &'d Schema,
    tokens: &'d mut VecDeque<Token>,
    /// A `()` takes no token, so the limit on tokens does not bound these.
    values_left: usize,
}

impl Decoder<'_> {
    fn value(&mut self, ty: Ty, depth: usize) -> Result<Value, Fault> {
        self.values_left = self.values_left.checked_sub(1).ok_or_else(too_large)?;
        if depth > MAX_DEPTH {
            let detail = format!("a value for the host may be nested {MAX_DEPTH} deep; a `List` may be any length");
            return Err(Fault::new(Cause::OutOfMemory, detail));
        }
        let depth = depth + 1;
        Ok(match &self.schema[ty].form {
            Form::Bool => Value::Bool(self.count() != 0),
            Form::Number(_) | Form::String => match self.token() {
                Token::String(text) => Value::String(text),
                Token::Number(Number::Int(n)) => Value::Int(n.into()),
                Token::Number(Number::U64(n)) => Value::Int(n.into()),
                Token::Number(Number::F32(x)) => Value::Float(x.into()),
                Token::Number(Number::Float(x)) => Value::Float(x),
                Token::Number(exact) => Value::Exact(exact.to_string()),
            },
            Form::Tuple(parts) => Value::Tuple(self.values(parts.iter().copied(), depth)?),
            Form::Record(row) => {
                let fields = self.values(row.iter().map(|field| field.1), depth)?;
                Value::Record(row.iter().map(|field| field.0.clone()).zip(fields).collect())
            }
            Form::Newtype(name, inner) => Value::newtype(name, self.value(*inner, depth)?),
            Form::Variant(row) => {
                let (name, payload) = &row[self.count()];
                Value::tag(name, self.value(*payload, depth)?)
            }
            &Form::Sequence(item) => {
                let length = self.count();
                Value::List(self.values(std::iter::repeat_n(item, length), depth)?)
            }
            Form::Opaque => match self.token() {
                Token::String(shown) => Value::Opaque(shown),
                Token::Number(_) => unreachable!("the program sends an opaque value as text"),
            },
        })
    }

    fn values(&mut self, types: impl ExactSizeIterator<Item = Ty>, depth: usize) -> Result<Vec<Value>, Fault> {
        if types.len() > self.values_left {
            return Err(too_large());
        }
        let mut values = Vec::with_capacity(types.len());
        for ty in types {
            values.push(self.value(ty, depth)?);
        }
        Ok(values)
    }

    fn token(&mut self) -> Token {
        self.tokens.pop_front().expect("the program sends a whole value")
    }

    fn count(&mut self) -> usize {
        match self.token() {
            Token::Number(Number::Int(count)) => count as usize,
            _ => unreachable!("the program sends a length or a position as an integer"),
        }
    }
}

//! Primitives on text, lists and storage, and those that reach the host.

use super::convert::number_type;
use super::value::{OBJECT_BYTES, Object, Value};
use super::{Evaluator, Outcome, compare, ill_typed, numeric};
use crate::core::{Expr, Prim};
use crate::types::Ty;
use std::ops::Range;
use subtl_runtime::{Cause, Fault, memory, size, text};

impl<'a> Evaluator<'_, 'a> {
    /// Takes the operands' values from the stack.
    pub(super) fn prim(&mut self, prim: Prim, operands: &[Expr<'a>], result: Ty) -> Outcome<Value<'a>> {
        match operands {
            [] => self.nullary(prim),
            [operand] => {
                let x = self.pop();
                self.unary(prim, &x, operand.ty, result)
            }
            [operand, _] => {
                let (b, a) = (self.pop(), self.pop());
                self.binary(prim, &a, &b, operand.ty)
            }
            _ => {
                let (to, from, string) = (self.pop(), self.pop(), self.pop());
                self.characters(&string, text::slice_range(from.as_int(), to.as_int(), length(&string))?)
            }
        }
    }

    fn nullary(&mut self, prim: Prim) -> Outcome<Value<'a>> {
        Ok(match prim {
            Prim::Args => Value::array(self.host.args().iter().map(|arg| Value::string(arg.as_str())).collect()),
            Prim::ReadLine => match self.host.read_line()? {
                Some(line) => Value::tag("some", self.string(line)?),
                None => Value::tag("none", Value::Unit),
            },
            Prim::Clock => Value::Float(self.host.clock()),
            Prim::EmptyArray => Value::array(Vec::new()),
            _ => ill_typed("a primitive of no operands"),
        })
    }

    fn unary(&mut self, prim: Prim, x: &Value<'a>, operand: Ty, result: Ty) -> Outcome<Value<'a>> {
        use Prim::*;
        if !matches!(prim, Len | NewRef) {
            self.spend_on(x)?;
        }
        Ok(match prim {
            Not => Value::Bool(!x.as_bool()),
            Len => {
                let length = length(x);
                self.spend(if x.split_first().is_some() { length } else { 0 })?;
                Value::Int(length as i64)
            }
            Trim => self.string(text::trim(x.as_str()))?,
            ParseInt => Value::Int(text::parse_int(x.as_str())?),
            ParseFloat => Value::Float(text::parse_float(x.as_str())?),
            Show => self.show_top(x).and_then(|shown| self.string(shown))?,
            Print | Write => {
                let shown = self.show_top(x)? + if prim == Print { "\n" } else { "" };
                self.host.write(&shown).map(|()| Value::Unit)?
            }
            ReadFile => self.host.read_file(x.as_str()).and_then(|contents| self.string(contents))?,
            Holds(ty) => Value::Bool(x.as_top().0 == ty),
            Assert if x.as_bool() => Value::Unit,
            Assert => return Err(Cause::Assertion.into()),
            Fail => return Err(Fault::new(Cause::Failed, x.as_str())),
            NewRef => Value::array(vec![x.clone()]),
            Deref => self.read(x, 0)?,
            ReverseFresh => x.items().fold(Value::Nil, |rest, item| Value::new(Object::Cons(item.clone(), rest))),
            _ => numeric::unary(prim, &x.as_number(number_type(operand)), result)?,
        })
    }

    fn binary(&mut self, prim: Prim, a: &Value<'a>, b: &Value<'a>, operand: Ty) -> Outcome<Value<'a>> {
        use Prim::*;
        if !matches!(prim, Nth | Index | NewArray) {
            self.spend_on(a)?;
            self.spend_on(b)?;
        }
        Ok(match prim {
            Require if b.as_bool() => a.clone(),
            Require => return Err(Fault::broken_refinement()),
            Equal | NotEqual => Value::Bool(self.equal(a, b, compare::ieee)? == (prim == Equal)),
            Index => self.read(a, b.as_int())?,
            NewArray => {
                let length = size::array_length(a.as_int())?;
                self.reserve(length.saturating_mul(size_of::<Value>()))?;
                let mut items = Vec::new();
                memory::fallibly(|| items.try_reserve_exact(length)).map_err(|_| Cause::OutOfMemory)?;
                items.resize(length, b.clone());
                Value::array(items)
            }
            Concat if operand == Ty::STRING => self.string(text::concat(a.as_str(), b.as_str())?)?,
            Concat => {
                self.reserve(length(a) * OBJECT_BYTES)?;
                Value::list(a.items().cloned().collect::<Vec<_>>().into_iter(), b.clone())
            }
            Nth => self.characters(a, text::nth_range(b.as_int(), length(a))?)?,
            Split => {
                self.reserve(text::split(a.as_str(), b.as_str()).count() * 2 * OBJECT_BYTES)?;
                let pieces: Vec<_> = text::split(a.as_str(), b.as_str()).map(Value::string).collect();
                Value::list(pieces.into_iter(), Value::Nil)
            }
            Join => {
                self.spend(length(a))?;
                self.string(text::join(a.items().map(Value::as_str), b.as_str())?)?
            }
            Fixed => self.string(text::fixed(a.as_float(), b.as_int())?)?,
            _ if operand == Ty::STRING => numeric::ordered(prim, Some(a.as_str().cmp(b.as_str()))),
            _ => numeric::binary(prim, &a.as_number(number_type(operand)), &b.as_number(number_type(operand)))?,
        })
    }

    /// Work on a long string or number is many steps.
    #[inline]
    fn spend_on(&mut self, operand: &Value<'a>) -> Outcome {
        match operand.object() {
            // Products and quotients take time by the square of the size, and a step budget must bound the time.
            Some(object @ Object::Exact(_)) => self.spend((object.bytes() / 64).pow(2)),
            Some(object @ Object::String(..)) => self.spend_on_bytes(object.bytes()),
            _ => Ok(()),
        }
    }

    fn string(&mut self, text: impl Into<Box<str>>) -> Outcome<Value<'a>> {
        let text = text.into();
        size::check_string(text.len())?;
        self.reserve(text.len())?;
        Ok(Value::string(text))
    }

    fn characters(&mut self, string: &Value<'a>, range: Range<usize>) -> Outcome<Value<'a>> {
        let all = string.as_str();
        if all.len() == length(string) {
            return self.string(&all[range]);
        }
        self.spend_on_bytes(range.start)?;
        self.string(text::characters(all, range))
    }
}

fn length(value: &Value<'_>) -> usize {
    match value.object() {
        Some(Object::String(_, characters)) => *characters,
        Some(Object::Storage(_) | Object::View { .. }) => value.storage().1.len(),
        _ => value.items().count(),
    }
}

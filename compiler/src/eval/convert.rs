//! What each coercion does to a value.

use super::machine::Task;
use super::value::{Object, Value};
use super::{Evaluator, Outcome, ill_typed};
use crate::core::Expr;
use crate::subtype::{Coercion, CoercionId, Step};
use crate::types::{Ty, lookup};
use subtl_runtime::{Cause, Fault, NumberType, Span};

impl<'a> Evaluator<'_, 'a> {
    /// Converts the top value, as one call at `span`.
    pub(super) fn convert_at(&mut self, coercion: CoercionId, span: Span) {
        if !self.program.subtyping.is_free(coercion) {
            self.tasks.extend([Task::Trace(span), Task::Convert(coercion)]);
        }
    }

    pub(super) fn convert(&mut self, id: CoercionId) -> Outcome {
        self.spend(1)?;
        let subtyping = &self.program.subtyping;
        if subtyping.is_free(id) {
            return Ok(());
        }
        let Coercion { from, to, step } = subtyping.coercion(id);
        let value = self.pop();
        let value = match step {
            Step::Edge(edge) if subtyping.edge(edge).is_builtin() => widen(&value, from, to)?,
            Step::Edge(edge) => {
                let function = self.function(self.program.edge_functions[&edge]);
                self.values.push(function);
                self.tasks.push(Task::Apply);
                value
            }
            Step::Compose(first, second) => {
                self.tasks.extend([Task::Convert(second), Task::Convert(first)]);
                value
            }
            Step::Tuple(_) | Step::Record(_) => {
                self.tasks.push(Task::ConvertParts { coercion: id, done: 0 });
                value
            }
            Step::Variant(payloads) => {
                let (name, payload) = value.as_tag();
                self.tasks.extend([Task::Retag(name), Task::Convert(payloads[self.entry(from, name).0])]);
                payload.clone()
            }
            Step::List(item) => {
                self.tasks.push(Task::ConvertItems { item, base: self.values.len() });
                value
            }
            Step::Arrow { param, result } => Value::new(Object::Wrapper { function: value, param, result }),
            Step::View { read, write } => Value::new(Object::View { base: value, read, write }),
            Step::ToTop => Value::new(Object::Top(from, value)),
            Step::Identity => value,
            Step::FromBot | Step::Bound => ill_typed("a coercion that can run"),
        };
        self.values.push(value);
        Ok(())
    }

    pub(super) fn convert_parts(&mut self, id: CoercionId, done: usize) {
        let Coercion { from, to, step } = self.program.subtyping.coercion(id);
        let (Step::Tuple(parts) | Step::Record(parts)) = step else { ill_typed("a coercion of parts") };
        let source = self.values.len() - done - 1;
        let Some(&part) = parts.get(done) else {
            self.values[source] = Value::from_parts(self.pop_many(done));
            return;
        };
        let index = if let Step::Record(_) = step { self.entry(from, self.row(to)[done].0).0 } else { done };
        self.values.push(self.values[source].parts()[index].clone());
        self.tasks.extend([Task::ConvertParts { coercion: id, done: done + 1 }, Task::Convert(part)]);
    }

    pub(super) fn convert_items(&mut self, item: CoercionId, base: usize) {
        let source = std::mem::take(&mut self.values[base]);
        self.values[base] = match source.split_first() {
            Some((first, rest)) => {
                self.values.push(first.clone());
                self.tasks.extend([Task::ConvertItems { item, base }, Task::Convert(item)]);
                rest.clone()
            }
            None => Value::list(self.values.drain(base + 1..), Value::Nil),
        };
    }

    pub(super) fn downcast(&mut self, cast: &Expr<'a>) -> Outcome {
        let top = self.pop();
        let (held, value) = top.as_top();
        let (subtyping, types) = (&self.program.subtyping, self.program.types());
        let coercions = &self.program.downcasts[&cast.ty];
        let Some(&coercion) = coercions.iter().find(|&&id| subtyping.coercion(id).from == held) else {
            let detail =
                format!("the value has type `{}`, which is not below `{}`", types.show(held), types.show(cast.ty));
            return Err(Fault::new(Cause::Cast, detail));
        };
        self.values.push(value.clone());
        self.convert_at(coercion, cast.span);
        Ok(())
    }

    /// The position and type of a field or tag.
    pub(super) fn entry(&self, ty: Ty, label: &str) -> (usize, Ty) {
        lookup(self.row(ty), label).unwrap_or_else(|| ill_typed("a label of its type"))
    }
}

/// One of the prelude's edges. Only those into `float` can round.
fn widen<'a>(value: &Value<'a>, from: Ty, to: Ty) -> Outcome<Value<'a>> {
    let number = value.as_number(number_type(from));
    Ok(if to == Ty::FLOAT { Value::Float(number.to_float()) } else { Value::number(number.cast(number_type(to))?) })
}

pub(super) fn number_type(ty: Ty) -> NumberType {
    ty.as_number().unwrap_or_else(|| ill_typed("a number type"))
}

//! From a solver's model back to an input.

use super::number::number_of;
use super::translator::Translator;
use super::value::Value;
use crate::coherence::input::{Input, part_types};
use crate::smt::{Literal, Term};
use crate::types::{Ty, TypeKind};
use subtl_runtime::stack::deeper;

impl<'a> Translator<'_, 'a> {
    /// Adds a variable to `wanted` for each term of an unknown value, in the order that [`Self::read`] takes them.
    pub fn observe(&mut self, value: &Value<'a>, wanted: &mut Vec<Term>) {
        deeper(|| match value {
            &Value::Scalar(term) | &Value::Opaque(term) => {
                let variable = self.terms.variable(self.terms.sort(term));
                let definition = self.terms.equal(variable, term);
                self.assume(definition);
                wanted.push(variable);
            }
            Value::Parts(parts) => parts.iter().for_each(|part| self.observe(part, wanted)),
            Value::Tags(tags) => tags.values().for_each(|(is_chosen, payload)| {
                self.observe(&Value::Scalar(*is_chosen), wanted);
                self.observe(payload, wanted);
            }),
            _ => {}
        })
    }

    /// Takes all the value's literals from `model`, even where they make no input.
    pub fn read(&self, value: &Value<'a>, ty: Ty, model: &mut dyn Iterator<Item = Literal>) -> Option<Input> {
        let types = self.program.types();
        let inner = part_types(types, ty);
        let has_contents = || types.find(ty, |kind| !matches!(kind, TypeKind::Newtype(_))).is_some();
        deeper(|| match (value, types.kind(ty)) {
            (_, TypeKind::Newtype(_)) if has_contents() => Some(Input::Parts(vec![self.read(value, inner[0], model)?])),
            (Value::Opaque(_), TypeKind::String) => {
                let Literal::Integer(code) = model.next()? else { return None };
                let known = usize::try_from(&code).ok().and_then(|index| self.strings.get(index));
                Some(Input::String(known.map_or_else(|| code.to_string(), |text| text.to_string())))
            }
            (Value::Opaque(_), TypeKind::List(_)) => model.next().map(|_| Input::List(Vec::new())),
            (Value::Opaque(_), _) => model.next().and(None),
            (_, TypeKind::Bool) => Some(Input::Bool(model.next()? == Literal::Bool(true))),
            (_, TypeKind::Number(number)) => Some(Input::Number(number_of(&model.next()?, number)?)),
            (Value::Parts(parts), _) => {
                let parts: Vec<_> = parts.iter().zip(inner).map(|(part, ty)| self.read(part, ty, model)).collect();
                parts.into_iter().collect::<Option<_>>().map(Input::Parts)
            }
            (Value::Tags(tags), _) => {
                let mut chosen = None;
                for (index, ((_, payload), ty)) in tags.values().zip(inner).enumerate() {
                    if let (Literal::Bool(true), Some(payload)) = (model.next()?, self.read(payload, ty, model)) {
                        chosen = Some(Input::Tag(index, Box::new(payload)));
                    }
                }
                chosen
            }
            _ => None,
        })
    }
}

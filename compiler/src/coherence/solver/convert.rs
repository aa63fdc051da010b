//! Coercions.

use super::call::Unknown;
use super::translator::{Translated, Translator};
use super::value::{Tags, Value};
use crate::core::Prim;
use crate::smt::Term;
use crate::subtype::{Coercion, CoercionId, EdgeId, Step};
use crate::types::{Ty, TypeKind, lookup};
use subtl_runtime::stack::deeper;

impl<'a> Translator<'_, 'a> {
    pub fn edge(&mut self, id: EdgeId, value: Value<'a>) -> Translated<Value<'a>> {
        let edge = self.program.subtyping.edge(id);
        if !edge.is_builtin() {
            return self.call(&Value::Function(self.program.edge_functions[&id]), value);
        }
        match edge.to {
            Ty::FLOAT => self.primitive(Prim::ToFloat, [value].into(), vec![edge.from], edge.to),
            Ty::RAT => self.primitive(Prim::NumberCast, [value].into(), vec![edge.from], edge.to),
            _ => Some(value),
        }
    }

    pub fn coerce(&mut self, id: CoercionId, value: Value<'a>) -> Translated<Value<'a>> {
        self.spend(1)?;
        let Coercion { from, to, step } = self.program.subtyping.coercion(id);
        let types = self.program.types();
        deeper(|| match (step, &value) {
            _ if self.live == Term::FALSE => Some(Value::Never),
            (Step::Identity, _) => Some(value),
            (Step::Edge(edge), _) => self.edge(edge, value),
            (Step::Compose(first, second), _) => {
                let between = self.coerce(first, value)?;
                self.coerce(second, between)
            }
            (Step::ToTop, _) => Some(Value::Top(from, value.into())),
            (Step::Tuple(steps) | Step::Record(steps), Value::Parts(parts)) => {
                let convert = |(index, &step): (usize, &CoercionId)| {
                    let source = match (types.kind(from), types.kind(to)) {
                        (TypeKind::Record(from), TypeKind::Record(to)) => lookup(from, to[index].0)?.0,
                        _ => index,
                    };
                    self.coerce(step, parts[source].clone())
                };
                steps.iter().enumerate().map(convert).collect::<Translated<_>>().map(Value::Parts)
            }
            (Step::Variant(steps), Value::Tags(tags)) => {
                let TypeKind::Variant(row) = types.kind(from) else { return None };
                let (before, mut converted) = (self.live, Tags::new());
                for (&name, (has_tag, payload)) in tags.iter() {
                    self.live = self.terms.and(before, *has_tag);
                    let payload = self.coerce(steps[lookup(row, name)?.0], payload.clone())?;
                    if self.live != Term::FALSE {
                        converted.insert(name, (*has_tag, payload));
                    }
                }
                self.live = before;
                Some(Value::Tags(converted.into()))
            }
            (_, Value::Opaque(_)) => self.apply_unknown(Unknown::Coercion(id), value, to, true),
            _ => None,
        })
    }
}

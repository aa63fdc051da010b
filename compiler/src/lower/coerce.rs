//! Coercions as code.

use super::builder::one;
use super::functions::Callee;
use super::layout::CONS_CASE;
use super::{Lowerer, Routine};
use crate::ir::{Operand, Operands, Role, ValueType};
use crate::subtype::{Coercion, CoercionId, Step};
use crate::types::lookup;
use subtl_runtime::bytecode::{Op, Tag};
use subtl_runtime::stack::deeper;

impl Lowerer<'_, '_> {
    pub(super) fn coerce(&mut self, id: CoercionId, value: Operands) -> Option<Operands> {
        if self.does_nothing(id) {
            return Some(value);
        }
        let coercion = self.subtyping.coercion(id);
        if self.body.machine.is_some() && self.recurs(coercion) {
            return if self.is_state(coercion) {
                Some(one(self.descend(id, value[0])?))
            } else {
                self.expand(id, value)
            };
        }
        let is_inline = match coercion.step {
            Step::FromBot => true,
            Step::Edge(edge) if !self.subtyping.edge(edge).is_builtin() => true,
            _ if self.options.naive_coercions => false,
            Step::Variant(_) | Step::List(_) => false,
            // Boxes are where a type can double without end.
            Step::Tuple(_) | Step::Record(_) => {
                !self.layout(coercion.from).is_boxed && !self.layout(coercion.to).is_boxed
            }
            _ => true,
        };
        if is_inline {
            self.expand(id, value)
        } else {
            Some(self.call_routine(Routine::Coercion(id), &value, coercion.to))
        }
    }

    /// Even the naive mode makes no view that converts nothing, which would slow every cell of its type.
    fn does_nothing(&self, id: CoercionId) -> bool {
        match self.subtyping.coercion(id).step {
            Step::Identity => true,
            Step::View { .. } => self.subtyping.is_free(id),
            _ => !self.options.naive_coercions && self.subtyping.is_free(id),
        }
    }

    /// For a payload or an argument, which is not boxed even where its type is.
    fn coerce_spread(&mut self, id: CoercionId, value: Operands) -> Option<Operands> {
        let has_parts = matches!(self.subtyping.coercion(id).step, Step::Tuple(_) | Step::Record(_));
        let is_inline = has_parts && !self.options.naive_coercions && !self.does_nothing(id);
        if is_inline { self.expand(id, value) } else { self.coerce(id, value) }
    }

    /// Writes out the coercion's own rule.
    fn expand(&mut self, id: CoercionId, value: Operands) -> Option<Operands> {
        let Coercion { from, to, step } = self.subtyping.coercion(id);
        deeper(|| match step {
            Step::Identity => Some(value),
            Step::Edge(edge) => match self.program.edge_functions.get(&edge) {
                Some(&function) => {
                    let callee = Callee::TopLevel(self.routine(Routine::TopLevel(function)));
                    self.call(callee, (from, to), value, false)
                }
                None => Some(one(self.widen(from.as_number()?, to.as_number()?, value[0]))),
            },
            Step::Compose(first, second) => self.coerce(first, value).and_then(|value| self.coerce(second, value)),
            Step::Tuple(coercions) | Step::Record(coercions) => {
                let (sources, targets) = (self.row_of(from), self.row_of(to));
                let source =
                    |index: usize| targets.get(index).map_or(Some(index), |field| Some(lookup(sources, field.0)?.0));
                let parts = (0..coercions.len()).map(|index| Some(self.part(from, &value, source(index)?)));
                let parts = parts.collect::<Option<_>>()?;
                let row = self.coerce_each(coercions, parts)?;
                Some(self.close(to, row))
            }
            Step::Arrow { .. } | Step::View { .. } => self.wrap_or_merge(id, value[0]).map(one),
            Step::List(item) => {
                let items = (self.item_of(from), self.item_of(to));
                self.copy_list(items, value[0], Operand::NIL, |this, value| this.coerce(item, value)).map(one)
            }
            Step::ToTop => {
                let tag = self.top_tag(from);
                Some(one(self.with_tag(tag, &value)))
            }
            Step::FromBot => None,
            Step::Variant(_) | Step::Bound => unreachable!("a variant's coercion is a function, and no bound is left"),
        })
    }

    /// Gives the converted parts in a row.
    fn coerce_each(&mut self, coercions: &[CoercionId], parts: Vec<Operands>) -> Option<Operands> {
        let base = self.body.held.len();
        self.body.held.extend(parts);
        let converted = coercions.iter().zip(base..).try_for_each(|(&coercion, at)| {
            let part = std::mem::take(&mut self.body.held[at]);
            self.body.held[at] = self.coerce(coercion, part)?;
            Some(())
        });
        let row = self.body.held.drain(base..).flatten().collect();
        converted.map(|()| row)
    }

    pub(super) fn build_coercion(&mut self, id: CoercionId) -> Option<()> {
        let coercion = self.subtyping.coercion(id);
        let (from, to) = (self.layout(coercion.from), self.layout(coercion.to));
        let value = self.begin(self.name_of(id), &from.slots, &to.slots);
        if self.recurs(coercion) && self.is_state(coercion) {
            self.run_machine(id, value[0])
        } else {
            self.convert(id, value)
        }
    }

    fn name_of(&self, id: CoercionId) -> String {
        match self.subtyping.coercion(id) {
            Coercion { step: Step::Edge(edge), .. } => self.subtyping.edge(edge).name.into(),
            Coercion { from, to, .. } => format!("{} to {}", self.types.show(from), self.types.show(to)),
        }
    }

    /// Converts a value and delivers it, each case by itself.
    pub(super) fn convert(&mut self, id: CoercionId, value: Operands) -> Option<()> {
        let Coercion { from, to, step } = self.subtyping.coercion(id);
        let changing: Vec<usize> = match step {
            Step::Variant(payloads) => (0..payloads.len()).filter(|&case| !self.does_nothing(payloads[case])).collect(),
            Step::List(_) if self.body.machine.is_some() => vec![CONS_CASE],
            _ => return self.expand(id, value).and_then(|value| self.deliver(&value)),
        };
        let arms: Vec<_> = changing.into_iter().map(|case| (case, self.label())).collect();
        let (unchanged, stack) = (self.label(), self.machine_stack());
        self.switch_on_case(from, value[0], arms.clone(), Some(unchanged));
        if self.enter(unchanged).is_some() {
            self.deliver(&value);
        }
        for (case, label) in arms {
            self.enter(label);
            self.reset_machine_stack(stack);
            let mut parts: Vec<_> = self.contents(from, case, value[0]).into_iter().map(|part| part.1).collect();
            let converted = match step {
                Step::List(item) => {
                    self.coerce_each(&[item, id], parts).map(|row| self.object(Role::Data, Tag::CONS, &row))
                }
                Step::Variant(payloads) => (self.coerce_spread(payloads[case], parts.remove(0)))
                    .and_then(|payload| self.tagged(to, self.row_of(from)[case].0, payload)),
                _ => None,
            };
            converted.and_then(|converted| self.deliver(&[converted]));
        }
        None
    }

    pub(super) fn build_wrapper(&mut self, id: CoercionId) -> Option<()> {
        let Coercion { from, to, step } = self.subtyping.coercion(id);
        let (offered, wanted) = self.ends_of(to);
        let (wrapper, args) = self.begin_closure(format!("wrapper of {}", self.name_of(id)), offered, wanted);
        let Step::Arrow { param, result } = step else { return None };
        let argument = self.received(offered, args);
        let argument = self.coerce_spread(param, argument)?;
        let wrapped = Callee::Closure(self.field(wrapper, 0, ValueType::POINTER, true));
        let value = self.call(wrapped, self.ends_of(from), argument, self.subtyping.is_free(result))?;
        let value = self.coerce(result, value)?;
        self.leave(Op::Return, &value)
    }
}

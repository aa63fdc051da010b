//! Coercions as source: a call for an edge, `as` for a step that no function can make, and a named function for the rest.

use super::Printer;
use super::layout::{Doc, Level, Printed};
use super::names::Binder;
use super::types::slug;
use crate::subtype::{Coercion, CoercionId, Step, Subtyping};
use crate::types::{Ty, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::discriminant;
use std::rc::Rc;
use subtl_runtime::stack::deeper;

#[derive(Default)]
pub(super) struct Wrappers {
    /// In the order of first use.
    wanted: Vec<(CoercionId, Rc<str>)>,
    by_ends: FxHashMap<(Ty, Ty), Vec<usize>>,
}

impl<'d, 'a> Printer<'d, '_, 'a> {
    pub(super) fn convert(&mut self, id: CoercionId, operand: Printed<'d>) -> Printed<'d> {
        let Coercion { from, to, step } = self.program.subtyping.coercion(id);
        match (step, self.function_of(id)) {
            (_, Some(function)) => self.layout.call(function, vec![operand]),
            (Step::Identity, _) => operand,
            (Step::Compose(first, second), _) => deeper(|| {
                let middle = self.convert(first, operand);
                self.convert(second, middle)
            }),
            _ => {
                let operand = self.settled(operand, from);
                self.cast(operand, to)
            }
        }
    }

    /// The one function that does all of a coercion, if it is written as a call.
    fn function_of(&mut self, id: CoercionId) -> Option<String> {
        let subtyping = &self.program.subtyping;
        match subtyping.coercion(id).step {
            Step::Edge(edge) => Some(match self.program.edge_functions.get(&edge) {
                Some(&function) if !subtyping.edge(edge).is_builtin() => self.names.mention(Binder::Function(function)),
                _ => self.names.prelude(subtyping.edge(edge).name),
            }),
            Step::Variant(payloads) if payloads.iter().all(|&id| subtyping.coercion(id).step == Step::Identity) => None,
            Step::Tuple(_) | Step::Record(_) | Step::Variant(_) | Step::Arrow { .. } | Step::List(_) => {
                Some(self.wrapper(id))
            }
            _ => None,
        }
    }

    /// The name of a function for this coercion, which [`Self::wrapper_definitions`] will define.
    pub(super) fn wrapper(&mut self, id: CoercionId) -> String {
        let subtyping = &self.program.subtyping;
        let Coercion { from, to, .. } = subtyping.coercion(id);
        let Wrappers { wanted, by_ends } = &mut self.wrappers;
        let candidates = by_ends.entry((from, to)).or_default();
        if let Some(&index) = candidates.iter().find(|&&index| same_steps(subtyping, wanted[index].0, id)) {
            return wanted[index].1.to_string();
        }
        let base = match [from, to].map(|ty| slug(&subtyping.types, ty)) {
            [from, to] if from == to => format!("convert_{from}"),
            [from, to] => format!("{from}_to_{to}"),
        };
        let name = self.names.supply.fresh(&base);
        candidates.push(wanted.len());
        wanted.push((id, name.clone()));
        name.to_string()
    }

    /// They stand above every `let`, so only items are in scope.
    pub(super) fn wrapper_definitions(&mut self) -> Vec<Vec<Doc<'d>>> {
        let mut definitions = Vec::new();
        while let Some((id, name)) = self.wrappers.wanted.get(definitions.len()).cloned() {
            let coercion = self.program.subtyping.coercion(id);
            let param = self.param(match coercion.step {
                Step::Arrow { .. } => "f",
                Step::List(_) => "xs",
                Step::Tuple(_) => "t",
                Step::Record(_) => "r",
                Step::Variant(_) => "v",
                _ => "x",
            });
            let body = self.wrapper_body(id, &param);
            definitions.push(vec![self.unary_function(
                &format!("fn {name}"),
                &param,
                coercion.from,
                coercion.to,
                body,
            )]);
        }
        definitions
    }

    fn unary_function(&mut self, start: &str, param: &str, from: Ty, to: Ty, body: Printed<'d>) -> Doc<'d> {
        let param = self.layout.text(format!("{param}: {}", self.ty(from)));
        self.layout.function(start, vec![param], &self.ty(to), self.layout.braced(body.doc()))
    }

    /// A name that hides no coercion.
    fn param(&self, base: &str) -> String {
        let mut name = base.to_string();
        while self.names.is_item(&name) {
            name.push('_');
        }
        name
    }

    fn wrapper_body(&mut self, id: CoercionId, param: &str) -> Printed<'d> {
        let (layout, subtyping) = (self.layout, &self.program.subtyping);
        let Coercion { from, to, step } = subtyping.coercion(id);
        match (step, subtyping.types.kind(from), subtyping.types.kind(to)) {
            (Step::Tuple(parts), ..) => {
                let convert = |(index, &part)| self.convert(part, layout.word(format!("{param}.{index}")));
                Printed::atom(layout.parenthesised(parts.iter().enumerate().map(convert).collect()))
            }
            (Step::Record(parts), _, TypeKind::Record(row)) => {
                let convert = |(&part, &(name, _))| {
                    layout.labelled(name, self.convert(part, layout.word(format!("{param}.{name}"))).doc())
                };
                Printed::atom(layout.bracketed("{", parts.iter().zip(row).map(convert).collect(), "}"))
            }
            (Step::Variant(payloads), TypeKind::Variant(row), _) => {
                let arms = payloads.iter().zip(row).map(|(&payload, tag)| self.retagging_arm(tag.0, payload)).collect();
                Printed::new(layout.text(format!("match {param} ")).append(layout.braced_lines(arms)), Level::Braced)
            }
            (Step::Arrow { param: inward, result }, _, TypeKind::Arrow(takes, gives)) => {
                let name = self.param("x");
                let argument = self.convert(inward, layout.word(&name));
                let body = self.convert(result, layout.call(param, vec![argument]));
                Printed::new(self.unary_function("fn", &name, takes, gives, body), Level::Braced)
            }
            (Step::List(_), TypeKind::List(Ty::BOT), _) => layout.word("[]"),
            (Step::List(item), TypeKind::List(from), TypeKind::List(to)) => {
                let function = self.function_of(item).map(|name| layout.word(name)).unwrap_or_else(|| {
                    let name = self.param("x");
                    let body = self.convert(item, layout.word(&name));
                    Printed::new(self.unary_function("fn", &name, from, to, body), Level::Braced)
                });
                layout.call(self.names.prelude("map"), vec![layout.word(param), function])
            }
            _ => self.convert(id, layout.word(param)),
        }
    }

    fn retagging_arm(&mut self, tag: &str, payload: CoercionId) -> Doc<'d> {
        let layout = self.layout;
        let parts = match self.program.subtyping.coercion(payload) {
            Coercion { from: Ty::UNIT, to: Ty::UNIT, .. } => Vec::new(),
            Coercion { step: Step::Tuple(parts), .. } => parts.to_vec(),
            _ => vec![payload],
        };
        let name = |index| if parts.len() == 1 { self.param("x") } else { self.param(&format!("x{index}")) };
        let bound: Vec<_> = (0..parts.len()).map(name).map(|name| layout.word(name)).collect();
        let converted = parts.iter().zip(&bound).map(|(&part, name)| self.convert(part, name.clone())).collect();
        layout.tag(tag, bound).doc().append(" => ").append(layout.tag(tag, converted).doc()).append(",")
    }
}

/// Equal ends are not enough for two coercions to share a function: `int -> float -> Top` is not `int -> Top`.
fn same_steps(subtyping: &Subtyping<'_>, left: CoercionId, right: CoercionId) -> bool {
    let mut assumed = FxHashSet::default();
    let mut pending = vec![(left, right)];
    while let Some((left, right)) = pending.pop() {
        if left == right || !assumed.insert((left, right)) {
            continue;
        }
        let (left, right) = (subtyping.coercion(left), subtyping.coercion(right));
        let same_rule = match left.step {
            Step::Edge(_) => left.step == right.step,
            _ => discriminant(&left.step) == discriminant(&right.step),
        };
        if !same_rule || (left.from, left.to) != (right.from, right.to) {
            return false;
        }
        pending.extend(left.step.parts().into_iter().zip(right.step.parts()));
    }
    true
}

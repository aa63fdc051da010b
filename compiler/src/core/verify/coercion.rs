//! Each step of a coercion, against the subtyping rule that it claims.

use super::{Verified, Verifier, fail};
use crate::subtype::{Coercion, CoercionId, Step};
use crate::types::{Ty, TypeKind, lookup};
use subtl_runtime::Span;

impl<'a> Verifier<'_, 'a> {
    pub(super) fn coercion(&mut self, root: CoercionId, span: Span) -> Verified {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if !self.coercions.insert(id) {
                continue;
            }
            let coercion = self.program.subtyping.coercion(id);
            if !self.follows_rule(coercion) {
                let [from, to] = [coercion.from, coercion.to].map(|ty| self.program.types().show(ty));
                return fail(span, format!("{:?} does not lead from `{from}` to `{to}`", coercion.step));
            }
            pending.extend(coercion.step.parts());
        }
        Ok(())
    }

    fn follows_rule(&self, Coercion { from, to, step }: Coercion<'a>) -> bool {
        use TypeKind::*;
        let subtyping = &self.program.subtyping;
        let leads = |id, from: Ty, to: Ty| {
            let part = subtyping.coercion(id);
            (part.from, part.to) == (from, to)
        };
        match (step, self.kind(from), self.kind(to)) {
            (Step::Identity, ..) => from == to,
            (Step::Edge(id), ..) => {
                let edge = subtyping.edge(id);
                (edge.from, edge.to) == (from, to)
                    && (edge.is_builtin() || self.program.edge_functions.contains_key(&id))
            }
            (Step::Compose(first, second), ..) => {
                let middle = subtyping.coercion(first).to;
                leads(first, from, middle) && leads(second, middle, to)
            }
            (Step::Tuple(parts), Tuple(sources), Tuple(targets)) => {
                [sources.len(), targets.len()] == [parts.len(); 2]
                    && (0..parts.len()).all(|index| leads(parts[index], sources[index], targets[index]))
            }
            (Step::Record(parts), Record(sources), Record(targets)) => {
                let fits = |(&id, &(name, to))| lookup(sources, name).is_some_and(|(_, from)| leads(id, from, to));
                parts.len() == targets.len() && parts.iter().zip(targets).all(fits)
            }
            (Step::Variant(parts), Variant(sources), Variant(targets)) => {
                let fits = |(&id, &(name, from))| lookup(targets, name).is_some_and(|(_, to)| leads(id, from, to));
                parts.len() == sources.len() && parts.iter().zip(sources).all(fits)
            }
            (Step::Arrow { param, result }, Arrow(takes, gives), Arrow(offered, wanted)) => {
                leads(param, offered, takes) && leads(result, gives, wanted)
            }
            (Step::List(item), List(from), List(to)) => leads(item, from, to),
            (Step::View { read: Some(read), write: None }, Ref(from) | Source(from), Source(to)) => {
                leads(read, from, to)
            }
            (Step::View { read: None, write: Some(write) }, Ref(from) | Sink(from), Sink(to)) => leads(write, to, from),
            (Step::View { read: Some(read), write: Some(write) }, Ref(from), Ref(to))
            | (Step::View { read: Some(read), write: Some(write) }, Array(from), Array(to)) => {
                leads(read, from, to) && leads(write, to, from)
            }
            (Step::ToTop, _, Set(..)) => true,
            (Step::ToTop, _, Top) => from != Ty::TOP,
            (Step::FromBot, Bot, _) => true,
            (Step::Bound, Param(param), _) => subtyping.types.param(param).bound == to,
            _ => false,
        }
    }
}

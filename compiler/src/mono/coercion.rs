//! A generic function's coercions at one instance. Each keeps its shape, with the type argument's own coercion put in
//! for a bound: deriving anew from the two ends could skip a step that `Top` would show.

use super::Mono;
use crate::diagnostic::Diagnostic;
use crate::subtype::{Coercion, CoercionId, ScopeId, Step};
use crate::types::Ty;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

impl<'a> Mono<'_, 'a> {
    pub(super) fn coercion(&mut self, id: CoercionId, span: Span) -> CoercionId {
        let subtyping = &self.source.subtyping;
        let Coercion { from, to, step } = subtyping.coercion(id);
        let may_hold_sets = self.made.erases_sets && (self.ty(from), self.ty(to)) != (from, to);
        if !may_hold_sets && !self.types().has_params(from) && !self.types().has_params(to) {
            return id;
        }
        if let Some(&copy) = self.frame.coercions.get(&id) {
            return copy;
        }
        let (from, to) = (self.ty(from), self.ty(to));
        let copy = match step {
            // What was proved of a type parameter holds of every argument.
            Step::ToTop if self.types().is_set(to) && from != to && from != Ty::BOT => {
                subtyping.add(Coercion { from, to, step })
            }
            // A type argument may be `Top` or `Bot` itself, so these are decided again.
            Step::Identity | Step::Bound | Step::ToTop | Step::FromBot => self.derive(from, to, span).unwrap_or(id),
            Step::Compose(first, second) => subtyping.compose(self.coercion(first, span), self.coercion(second, span)),
            _ => {
                // Known before its parts are, since they may lead back to it.
                let copy = subtyping.add(Coercion { from, to, step });
                self.frame.coercions.insert(id, copy);
                let step = deeper(|| self.parts(step, span));
                let is_identity = |part| subtyping.coercion(part).step == Step::Identity;
                let changes_nothing = from == to && step.parts().into_iter().all(is_identity);
                subtyping.define(copy, if changes_nothing { Step::Identity } else { step });
                copy
            }
        };
        self.frame.coercions.insert(id, copy);
        copy
    }

    fn derive(&mut self, from: Ty, to: Ty, span: Span) -> Option<CoercionId> {
        let derived = self.source.subtyping.subtype(ScopeId::WHOLE, from, to).ok();
        if derived.is_none() {
            let (from, to) = (self.types().show(from), self.types().show(to));
            self.report_in_instance(Diagnostic::error(span, format!("`{from}` is not below its bound `{to}`")));
        }
        derived
    }

    fn parts(&mut self, step: Step<'a>, span: Span) -> Step<'a> {
        let arena = self.arena;
        let mut copy = |part| self.coercion(part, span);
        let mut copy_all = |parts: &[CoercionId]| &*arena.alloc_slice_fill_iter(parts.iter().map(|&part| copy(part)));
        match step {
            Step::Tuple(parts) => Step::Tuple(copy_all(parts)),
            Step::Record(fields) => Step::Record(copy_all(fields)),
            Step::Variant(payloads) => Step::Variant(copy_all(payloads)),
            Step::Arrow { param, result } => Step::Arrow { param: copy(param), result: copy(result) },
            Step::List(item) => Step::List(copy(item)),
            Step::View { read, write } => Step::View { read: read.map(&mut copy), write: write.map(copy) },
            other => other,
        }
    }
}

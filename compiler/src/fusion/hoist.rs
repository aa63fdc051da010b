//! Converts a list or tree that a loop does not change only once.
//!
//! The conversion stays where it is, and its result is kept for the later turns. So it never runs sooner than it did,
//! nor in a loop that does not reach it, and one that fails does so at the same point.

use super::{Fusion, Unconverted};
use crate::core::build::{node, pattern};
use crate::core::{Arm, Expr, ExprKind, LoopId, PatternKind, Place, Root, Statement, VarId};
use crate::types::Ty;
use subtl_runtime::Span;

/// Each is alive throughout its loop.
const MAX_CACHES: usize = 32;

pub struct OpenLoop<'a> {
    pub id: LoopId,
    /// The `let`s that go before it.
    pub caches: Vec<Statement<'a>>,
}

impl<'a> Fusion<'_, 'a> {
    /// The outermost loop in which the value is constant, if its conversion is worth keeping.
    pub(super) fn hoisting_depth(&self, value: &Unconverted<'a>) -> Option<usize> {
        let (origin, loops) = (value.origin?, &self.frame.loops);
        let depth = loops.partition_point(|open| !self.survey.is_invariant(origin, open.id));
        (loops.get(depth)?.caches.len() < MAX_CACHES && self.costs.is_unbounded(value.pending?.coercion))
            .then_some(depth)
    }

    /// `match cache { #some(kept) => kept, _ => { let made = conversion; cache = #some(made); made } }`
    pub(super) fn once_per_loop(&mut self, depth: usize, conversion: Expr<'a>) -> Expr<'a> {
        let (out, ty) = (&mut self.out, conversion.ty);
        let option = out.program.types().variant(&[("none", Ty::UNIT), ("some", ty)]);
        let id = VarId::new(out.program.variables.len());
        let [(cache_pattern, cache), (kept_pattern, kept), (made_pattern, made)] =
            [("cache", option), ("kept", ty), ("made", ty)].map(|(name, ty)| out.variable(name, ty));
        out.program.variables[id.index()].mutable = true;

        let tagged = |name, payload| node(ExprKind::Tag(name, out.alloc(payload)), option);
        let empty = tagged("none", node(ExprKind::Tuple(&[]), Ty::UNIT));
        self.frame.loops[depth].caches.push(out.bind(cache_pattern, empty));

        let place = out.alloc(Place { root: Root::Var(id), fields: &[], span: Span::NONE });
        let store = out.alloc(node(ExprKind::Assign(place, out.alloc(tagged("some", made))), Ty::UNIT));
        let first_time = out.block(&[out.bind(made_pattern, conversion), Statement::Expr(store)], made);
        let arms = [(PatternKind::Tag("some", out.alloc(kept_pattern)), kept), (PatternKind::Wildcard, first_time)];
        let arms = arms.map(|(kind, body)| Arm { pattern: pattern(kind, option), guard: None, body });
        node(ExprKind::Match(out.alloc(cache), out.slice(&arms)), ty)
    }
}

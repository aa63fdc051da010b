//! Marks the code of each conversion with its position, for [`crate::count`].
//!
//! A mark is a site, which inlining carries along and no pass of the optimiser looks at. The one other change is that
//! each position has its own copy of the code of the wrappers and views that it makes.

use super::{Job, Lowerer, Routine};
use crate::core::visit::{for_each_in_statements, walk};
use crate::core::{Expr, ExprKind, Prim};
use crate::count::{Mark, Marks, Work};
use crate::subtype::{CoercionId, Step};
use crate::types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use subtl_runtime::Span;
use subtl_runtime::bytecode::{FunctionId, Op, SiteId};

#[derive(Default)]
pub struct Marking {
    pub marks: Marks,
    /// The position whose code is being written.
    owner: Option<Span>,
    wraps: FxHashMap<CoercionId, bool>,
    /// The positions that may make each sort of wrapper, found when one is first merged.
    makers: Option<FxHashMap<CoercionId, BTreeSet<Span>>>,
}

impl<'a> Lowerer<'_, 'a> {
    /// `write` gives the code of the conversion at `span`.
    pub(super) fn marked<T>(&mut self, span: Span, ends: (Ty, Ty), write: impl FnOnce(&mut Self) -> T) -> T {
        let Some(marking) = self.marking.as_mut().filter(|_| ends.0 != Ty::BOT) else { return write(self) };
        marking.marks.add_conversion(span, ends);
        let site = marking.marks.site(Some(Mark { position: span, work: Work::Execution }), &mut self.tables);
        self.owned_by(Some(span), |this| this.at_site(site, write))
    }

    pub(super) fn owned_by<T>(&mut self, owner: Option<Span>, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.marking.as_mut().and_then(|marking| std::mem::replace(&mut marking.owner, owner));
        let result = write(self);
        self.marking.iter_mut().for_each(|marking| marking.owner = outer);
        result
    }

    /// The position that needs a copy of its own, if any does.
    pub(super) fn owner_of(&mut self, routine: Routine) -> Option<Span> {
        let owner = self.marking.as_ref()?.owner?;
        let needs_copy = match routine {
            Routine::Wrapper(_) | Routine::ReadView(_) | Routine::WriteView(_) => true,
            Routine::Coercion(id) => self.wraps(id),
            Routine::Downcast(target) => self.program.downcasts.get(&target)?.iter().any(|&id| self.wraps(id)),
            _ => false,
        };
        needs_copy.then_some(owner)
    }

    pub(super) fn note_owner(&mut self, function: FunctionId, owner: Option<Span>) {
        if let (Some(marking), Some(owner)) = (&mut self.marking, owner) {
            marking.marks.owners.insert(function, owner);
        }
    }

    fn wraps(&mut self, id: CoercionId) -> bool {
        let subtyping = self.subtyping;
        let is_wrapper = |part| matches!(subtyping.coercion(part).step, Step::Arrow { .. } | Step::View { .. });
        let find = || subtyping.reachable(id).into_iter().any(is_wrapper);
        self.marking.as_mut().is_some_and(|marking| *marking.wraps.entry(id).or_insert_with(find))
    }

    pub(super) fn build_marked(&mut self, job: Job<'a>) -> Option<()> {
        let Some(Marking { marks, .. }) = &mut self.marking else { return self.build(job) };
        let owner = marks.owners.get(&self.body.id).copied();
        if let Job::Routine(Routine::Wrapper(_)) = job {
            marks.wrappers.insert(self.body.id);
        }
        let runs_later =
            matches!(job, Job::Routine(Routine::Wrapper(_) | Routine::ReadView(_) | Routine::WriteView(_)));
        let mark = owner.filter(|_| runs_later).map(|position| Mark { position, work: Work::Use });
        let site = mark.map_or(SiteId::NONE, |mark| marks.site(Some(mark), &mut self.tables));
        self.owned_by(
            owner,
            |this| if runs_later { this.at_site(site, |this| this.build(job)) } else { this.build(job) },
        );

        let marks = &mut self.marking.as_mut()?.marks;
        for instruction in self.body.function.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
            let is_unmarked = match instruction.op {
                // What a wrapper calls, and what a view stores, would be called and stored without them too.
                Op::CallClosure(_) | Op::SetField(..) | Op::SetElementUnchecked(..) => true,
                Op::Call(_) => marks.on(instruction.site, &self.tables).next().is_none(),
                _ => false,
            };
            // A site for each call tells the inlined copies of a function apart.
            if is_unmarked {
                instruction.site = marks.site(None, &mut self.tables);
            }
        }
        Some(())
    }

    /// The wrappers that `id` merges with, each with the coercion that stands for the two, once for each copy.
    pub(super) fn merges_of(&mut self, id: CoercionId) -> Vec<(Option<Span>, CoercionId, CoercionId)> {
        let merges = self.usage.merges.get(&id).cloned().unwrap_or_default();
        let Some(marking) = self.marking.as_mut().filter(|_| !merges.is_empty()) else {
            return merges.into_iter().map(|(inner, direct)| (None, inner, direct)).collect();
        };
        let makers = marking.makers.take().unwrap_or_else(|| self.find_makers());
        let copies = merges.into_iter().flat_map(|(inner, direct)| {
            makers.get(&inner).into_iter().flatten().map(move |&maker| (Some(maker), inner, direct))
        });
        let copies = copies.collect();
        self.marking.as_mut().expect("it is marking").makers = Some(makers);
        copies
    }

    fn find_makers(&self) -> FxHashMap<CoercionId, BTreeSet<Span>> {
        let mut makers: FxHashMap<_, BTreeSet<_>> = FxHashMap::default();
        let mut visit = |expr: &Expr<'a>| {
            let mut pending = match expr.kind {
                ExprKind::Coerce { coercion, .. } => vec![coercion],
                ExprKind::Prim(Prim::Downcast, _) => self.program.downcasts.get(&expr.ty).cloned().unwrap_or_default(),
                _ => return,
            };
            let mut seen = FxHashSet::default();
            while let Some(id) = pending.pop() {
                if seen.insert(id) {
                    makers.entry(id).or_default().insert(expr.span);
                    pending.extend(self.subtyping.coercion(id).step.parts());
                    pending.extend(self.usage.merges.get(&id).into_iter().flatten().map(|&(_, direct)| direct));
                }
            }
        };
        for_each_in_statements(self.program.main, &mut |expr| walk(expr, &mut visit));
        self.program.functions.iter().for_each(|function| walk(&function.lambda.body, &mut visit));
        makers
    }
}

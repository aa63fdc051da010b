//! The code that a user's edge can run: its body, the functions that it calls and the constants that it reads.

use super::Checked;
use crate::coherence::Coherence;
use crate::core::visit::{for_each_in_statements, walk};
use crate::core::{ExprKind, Program};
use rustc_hash::FxHashSet;
use subtl_runtime::{Failure, Span};

/// The position of each expression in that code.
pub(super) struct ConversionCode(FxHashSet<Span>);

impl ConversionCode {
    pub fn of(program: &Program<'_>) -> Checked<Self> {
        let mut seen: FxHashSet<_> = program.edge_functions.values().copied().collect();
        let mut pending: Vec<_> = seen.iter().map(|&id| &program.function(id).lambda.body).collect();
        let constants = program.types().arena.alloc_slice_copy(Coherence::new(program)?.constants());
        for_each_in_statements(constants, &mut |value| pending.push(value));
        let mut spans = FxHashSet::default();
        while let Some(body) = pending.pop() {
            walk(body, &mut |expr| {
                spans.insert(expr.span);
                match expr.kind {
                    ExprKind::Function(id, _) if seen.insert(id) => pending.push(&program.function(id).lambda.body),
                    ExprKind::Assign(place, _) => _ = spans.insert(place.span),
                    _ => {}
                }
            });
        }
        Ok(ConversionCode(spans))
    }

    pub fn contains(&self, span: Span) -> bool {
        self.0.contains(&span)
    }

    pub fn raised(&self, failure: &Failure) -> bool {
        failure.trace.iter().any(|&span| self.contains(span))
    }
}

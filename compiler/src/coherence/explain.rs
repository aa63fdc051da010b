//! Refuted comparisons, as compile errors.

use super::compare::Compared;
use super::{Coherence, Counterexample, Question, quoted};
use crate::diagnostic::Diagnostic;
use crate::subtype::EdgeId;
use rustc_hash::FxHashSet;

const MAX_ERRORS: usize = 10;
const MAX_PLACES: usize = 4;

impl Coherence<'_, '_> {
    /// One bad edge breaks many comparisons, so each user's edge is named in one error: the one with the shortest paths.
    pub(super) fn explain(&mut self, fans: &[Compared]) -> Vec<Diagnostic> {
        let differences = fans.iter().flat_map(|compared| {
            compared.differences().map(|(index, input, method)| (compared.question(index), input, method))
        });
        let mut differences: Vec<_> = differences.collect();
        differences.sort_by_key(|(question, ..)| question.paths[0].len() + question.paths[1].len());
        let mut named = FxHashSet::default();
        let mut errors = Vec::new();
        for (question, input, method) in differences {
            let mut edges = question.paths.concat();
            edges.retain(|edge| self.program.edge_functions.contains_key(edge));
            edges.sort();
            edges.dedup();
            if errors.len() < MAX_ERRORS && !edges.iter().any(|edge| named.contains(edge)) {
                let counterexample = self.counterexample(&question, input.clone(), method);
                errors.push(self.error(&question, &counterexample, &edges));
                named.extend(edges);
            }
        }
        errors
    }

    /// It points at the last declared of the user's `edges`.
    fn error(&self, question: &Question, counterexample: &Counterexample, edges: &[EdgeId]) -> Diagnostic {
        let subtyping = &self.program.subtyping;
        let (from, to) = (subtyping.types.show(question.from), subtyping.types.show(question.to));
        let Counterexample { witness, results, .. } = counterexample;
        let route = |side: usize| {
            let names: Vec<String> =
                question.paths[side].iter().map(|&edge| format!("`{}`", subtyping.edge(edge).name)).collect();
            format!("{} gives {}", names.join(", then "), quoted(&results[side], question.to))
        };
        let (last, others) = edges.split_last().expect("the prelude's own edges are coherent");
        let span = subtyping.edge(*last).span;
        let mut error = if question.from == question.to {
            Diagnostic::error(
                span,
                format!("incoherent coercions: a cycle from `{from}` back to `{from}` changes its input"),
            )
            .label("this closes the cycle")
            .note(format!("on the input {witness}, {}", route(1)))
            .hint("make the round trip exact, for example over `rat`, or make one direction an ordinary `fn`")
        } else {
            Diagnostic::error(span, format!("incoherent coercions: two paths from `{from}` to `{to}` disagree"))
                .label("this completes a second path")
                .note(format!("on the input {witness}:\n  {}\n  {}", route(0), route(1)))
                .hint("make them agree on every input, or make one of these coercions an ordinary `fn`")
        };
        for &other in others.iter().rev().take(MAX_PLACES) {
            error = error.related(subtyping.edge(other).span, "this takes part");
        }
        error
    }
}

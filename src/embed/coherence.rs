//! The coherence report, as data.

use subtl_compiler::coherence::{self, Loss};
use subtl_compiler::core::Program;
use subtl_compiler::diagnostic::Diagnostic;

/// What is known of a program's coercions, the prelude's included.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coherence {
    /// Each pair of types that several paths join, and each type on a cycle.
    pub pairs: Vec<Pair>,
    /// Each coercion, in the order of declaration.
    pub edges: Vec<Edge>,
}

/// Two types with several paths between them. A cycle has `from` equal to `to`, and one empty path.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The type at which the paths start.
    pub from: String,
    /// The type at which they end.
    pub to: String,
    /// Two of the paths, by their coercions' names. If any disagree, these do.
    pub paths: [Vec<String>; 2],
    /// It covers all the paths.
    pub verdict: Verdict,
}

/// Whether the paths of a [`Pair`] agree.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// On every input.
    Proved,
    /// On this many inputs, with no proof.
    Tested(u64),
    /// They do not.
    Refuted {
        /// An input on which they differ, as a Subtl expression.
        witness: String,
        /// What each path gives for it.
        results: [String; 2],
    },
}

/// One coercion.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// Its name as a function.
    pub name: String,
    /// The type that it converts.
    pub from: String,
    /// The type that it gives.
    pub to: String,
    /// Whether different inputs always give different results, if that is known.
    pub lossless: Option<bool>,
}

impl Coherence {
    /// Whether no pair is refuted.
    pub fn is_coherent(&self) -> bool {
        !self.pairs.iter().any(|pair| matches!(pair.verdict, Verdict::Refuted { .. }))
    }

    pub(super) fn of(program: &Program<'_>) -> Result<Coherence, Vec<Diagnostic>> {
        let (mut checker, subtyping, types) =
            (coherence::Coherence::new(program)?, &program.subtyping, program.types());
        let pair = |pair: coherence::Pair| Pair {
            from: types.show(pair.from),
            to: types.show(pair.to),
            paths: pair.paths.map(|path| path.iter().map(|&id| subtyping.edge(id).name.to_owned()).collect()),
            verdict: match pair.verdict {
                coherence::Verdict::Proved(_) => Verdict::Proved,
                coherence::Verdict::Tested(inputs) => Verdict::Tested(inputs),
                coherence::Verdict::Refuted(found) => {
                    Verdict::Refuted { witness: found.witness, results: found.results }
                }
            },
        };
        let pairs = checker.pairs(&mut []).into_iter().map(pair).collect();
        let edge = |id| {
            let lossless = match checker.loss_of_edge(id, &mut []) {
                Loss::None(_) => Some(true),
                Loss::Collision { .. } => Some(false),
                Loss::Unknown => None,
            };
            let edge = subtyping.edge(id);
            Edge { name: edge.name.to_owned(), from: types.show(edge.from), to: types.show(edge.to), lossless }
        };
        Ok(Coherence { pairs, edges: subtyping.edge_ids().map(edge).collect() })
    }
}

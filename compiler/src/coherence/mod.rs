//! Whether all paths between two types give one result, and every cycle is the identity.
//!
//! [`graph`] says which paths to compare. [`compare`] settles each comparison: by construction, by search, by
//! exhaustion, and last by a caller's [`Prover`]s. [`pairs`] draws from those a verdict for each pair of types.
//! All work is counted in the evaluator's steps, never in time, so a program gets the same verdicts everywhere.

mod compare;
mod constants;
mod deny_lossy;
mod explain;
mod graph;
pub mod input;
mod joins;
mod loss;
mod pairs;
mod purity;
mod ration;
mod runner;
mod solver;
pub mod sweep;
mod symbolic;
mod verdict;

pub use deny_lossy::deny_lossy;
pub use joins::{AmbiguousJoin, ambiguous_joins};
pub use ration::Rationed;
pub use solver::SolverProver;
pub use verdict::{Answer, Counterexample, Loss, Method, Pair, Prover, Question, Verdict, quoted};

use crate::core::{Program, Statement};
use crate::diagnostic::Diagnostic;
use compare::{EXHAUSTION, Effort};
use input::Sampler;
use runner::Runner;
use symbolic::Symbolic;

/// The errors that make a monomorphic program impure or incoherent.
pub fn check(program: &Program<'_>) -> Vec<Diagnostic> {
    // A test has the prelude's graph proved.
    if program.edge_functions.is_empty() {
        return Vec::new();
    }
    Coherence::new(program).map_or_else(|errors| errors, |mut coherence| coherence.errors())
}

/// A monomorphic program whose coercions are pure, ready to be questioned.
pub struct Coherence<'p, 'a> {
    program: &'p Program<'a>,
    constants: Vec<Statement<'a>>,
    symbolic: Symbolic<'p, 'a>,
    sampler: Sampler<'p, 'a>,
    runner: Runner<'p, 'a>,
    /// How many more witnesses may be shrunk.
    shrinks_left: usize,
    /// In the evaluator's steps.
    exhaustion_left: u64,
}

impl<'p, 'a> Coherence<'p, 'a> {
    pub fn new(program: &'p Program<'a>) -> Result<Self, Vec<Diagnostic>> {
        let constants = purity::check(program)?;
        let functions = program.subtyping.edge_ids().filter_map(|edge| program.edge_functions.get(&edge).copied());
        Ok(Coherence {
            program,
            symbolic: Symbolic::new(program, &constants),
            sampler: Sampler::new(program, functions, &constants),
            runner: Runner::new(program, &constants),
            constants,
            shrinks_left: 200,
            exhaustion_left: EXHAUSTION.share(1),
        })
    }

    /// The top-level `let`s that coercions read, in the program's order. Each is pure.
    pub fn constants(&self) -> &[Statement<'a>] {
        &self.constants
    }

    /// A verdict for each pair of types with several paths and each type on a cycle, in the order of declaration.
    /// `provers` are asked in turn about what the built-in methods leave tested.
    pub fn pairs(&mut self, provers: &mut [&mut dyn Prover]) -> Vec<Pair> {
        let fans = self.compare_all(Effort::Report, provers);
        fans.iter().flat_map(|compared| self.pairs_from(compared, fans.len())).collect()
    }

    fn errors(&mut self) -> Vec<Diagnostic> {
        let fans = self.compare_all(Effort::Compile, &mut []);
        self.explain(&fans)
    }
}

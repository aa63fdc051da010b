//! Questions for an SMT solver, in SMT-LIB. Variables have numbers and operators are fixed words, so no text from a
//! program can reach a script.

mod literal;
mod script;
mod term;

pub use literal::Literal;
pub use script::{Logic, Script};
pub use term::{Sort, Term, Terms};

/// Answers scripts, each independently of those before it.
pub trait Solver {
    fn check(&mut self, script: &Script) -> Reply;
}

#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    Unsatisfiable,
    /// With a value for each variable that the script asks about, in its order.
    Satisfiable(Vec<Literal>),
    /// Also when the solver is too slow, dies, or cannot be understood.
    Unknown,
}

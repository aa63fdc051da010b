//! Proof by an SMT solver. Paths are run on an unknown input, and the solver is asked for a value that parts them.
//!
//! The formula never allows less than the program can do: an operation with no exact translation becomes an unknown
//! function. So "no such value" is a proof, while a value may be spurious and is tried in the evaluator.

mod call;
mod control;
mod convert;
mod expression;
mod integer;
mod number;
mod pattern;
mod translator;
mod value;
mod witness;

use super::input::Input;
use super::runner::Runner;
use super::{Answer, Coherence, Method, Prover, Question};
use crate::core::{Program, Statement};
use crate::smt::{Logic, Reply, Script, Solver, Term};
use crate::subtype::EdgeId;
use crate::types::Ty;
use integer::Encoding;
use translator::{Translated, Translator};
use value::Value;

/// How far loops and recursion that depend on the input are unrolled. The last covers a turn for each bit of a word.
const BOUNDS: [usize; 3] = [4, 16, 66];

pub struct SolverProver<'p, 'a, S> {
    program: &'p Program<'a>,
    constants: Vec<Statement<'a>>,
    runner: Runner<'p, 'a>,
    solver: S,
}

#[derive(Clone, Copy)]
enum Claim<'q> {
    Agree(&'q Question),
    Injective(Ty, &'q [EdgeId]),
}

struct Query<'p, 'a> {
    translator: Translator<'p, 'a>,
    inputs: Vec<Value<'a>>,
    /// The inputs break the claim, if they stay within the bound.
    broken: Term,
}

/// Why a query settled nothing.
enum Obstacle {
    Bound,
    Other,
}

impl<S: Solver> Prover for SolverProver<'_, '_, S> {
    fn method(&self) -> Method {
        Method::Solver
    }

    fn ask(&mut self, question: &Question) -> Answer<Input> {
        match self.decide(Claim::Agree(question)) {
            Answer::Holds => Answer::Holds,
            Answer::Fails(mut inputs) => Answer::Fails(inputs.remove(0)),
            Answer::Unknown => Answer::Unknown,
        }
    }

    fn ask_injective(&mut self, from: Ty, path: &[EdgeId]) -> Answer<[Input; 2]> {
        match self.decide(Claim::Injective(from, path)) {
            Answer::Holds => Answer::Holds,
            Answer::Fails(inputs) => inputs.try_into().map_or(Answer::Unknown, Answer::Fails),
            Answer::Unknown => Answer::Unknown,
        }
    }
}

impl<'p, 'a, S: Solver> SolverProver<'p, 'a, S> {
    pub fn new(coherence: &Coherence<'p, 'a>, solver: S) -> Self {
        let (program, constants) = (coherence.program, coherence.constants.clone());
        SolverProver { program, runner: Runner::new(program, &constants), constants, solver }
    }

    pub fn solver(&self) -> &S {
        &self.solver
    }

    fn decide(&mut self, claim: Claim<'_>) -> Answer<Vec<Input>> {
        for bound in BOUNDS {
            match self.decide_within(claim, bound) {
                Ok(answer) => return answer,
                Err(Obstacle::Bound) => {}
                Err(Obstacle::Other) => break,
            }
        }
        Answer::Unknown
    }

    fn decide_within(&mut self, claim: Claim<'_>, bound: usize) -> Result<Answer<Vec<Input>>, Obstacle> {
        let mut queries = Vec::from_iter(self.query(claim, Encoding::Integers, bound));
        if queries.first().is_none_or(|query| query.translator.has_words) {
            // Solvers are quick with integers until they must take one apart into bits.
            let position = queries.iter().filter(|query| !query.translator.needs_bits).count();
            queries.splice(position..position, self.query(claim, Encoding::Bits, bound));
        }
        for query in queries {
            match self.solve(claim, query) {
                Err(Obstacle::Other) => {}
                outcome => return outcome,
            }
        }
        Err(Obstacle::Other)
    }

    fn query(&self, claim: Claim<'_>, encoding: Encoding, bound: usize) -> Translated<Query<'p, 'a>> {
        let mut translator = Translator::new(self.program, &self.constants, encoding, bound);
        let (inputs, broken) = match claim {
            Claim::Agree(question) => translator.disagreement(question)?,
            Claim::Injective(from, path) => translator.collision(from, path)?,
        };
        Some(Query { translator, inputs, broken })
    }

    fn solve(&mut self, claim: Claim<'_>, query: Query<'p, 'a>) -> Result<Answer<Vec<Input>>, Obstacle> {
        let Query { mut translator, inputs, broken } = query;
        let mut wanted = Vec::new();
        inputs.iter().for_each(|input| translator.observe(input, &mut wanted));
        let broken = translator.terms.unless(broken, translator.beyond_bound);
        match self.check(&mut translator, broken, &wanted) {
            Reply::Unsatisfiable => {}
            Reply::Satisfiable(model) => {
                let (Claim::Agree(&Question { from, .. }) | Claim::Injective(from, _)) = claim;
                let model = &mut model.into_iter();
                let found: Option<Vec<_>> = inputs.iter().map(|input| translator.read(input, from, model)).collect();
                return found.filter(|found| self.breaks(claim, found)).map(Answer::Fails).ok_or(Obstacle::Other);
            }
            Reply::Unknown => return Err(Obstacle::Other),
        }
        let beyond_bound = translator.beyond_bound;
        match self.check(&mut translator, beyond_bound, &[]) {
            Reply::Unsatisfiable => Ok(Answer::Holds),
            Reply::Satisfiable(_) => Err(Obstacle::Bound),
            Reply::Unknown => Err(Obstacle::Other),
        }
    }

    fn check(&mut self, translator: &mut Translator<'p, 'a>, formula: Term, wanted: &[Term]) -> Reply {
        if formula == Term::FALSE {
            return Reply::Unsatisfiable;
        }
        let formula = translator.terms.and(formula, translator.assumed);
        self.solver.check(&Script::new(&translator.terms, Logic::All, formula, wanted))
    }

    fn breaks(&mut self, claim: Claim<'_>, inputs: &[Input]) -> bool {
        match claim {
            Claim::Agree(question) => self.runner.differ(question, &inputs[0]),
            Claim::Injective(from, path) => self.runner.collide(path, [&inputs[0], &inputs[1]], from),
        }
    }
}

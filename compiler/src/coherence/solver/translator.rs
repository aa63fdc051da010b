//! The state of a translation, and the two formulas that it can give.
//!
//! Both arms of every branch are run, each under the condition that control reaches it. A failure does not stop
//! control: it is noted, and whatever is computed after it is ignored.

use super::call::{Application, Frame};
use super::control::Exits;
use super::integer::Encoding;
use super::value::Value;
use crate::coherence::Question;
use crate::core::{Program, Statement, VarId};
use crate::smt::{Term, Terms};
use crate::subtype::EdgeId;
use crate::types::Ty;
use rustc_hash::FxHashMap;

/// How much work one edge may take, and all the constants together.
const MAX_STEPS: usize = 20_000;

/// `None` for what has no translation.
pub type Translated<T> = Option<T>;

/// The cell of each variable in scope.
pub type Scope = FxHashMap<VarId, usize>;

pub struct Cell<'a> {
    pub value: Value<'a>,
    /// The condition under which it was made.
    pub live: Term,
}

pub struct Translator<'p, 'a> {
    pub program: &'p Program<'a>,
    pub terms: Terms,
    pub encoding: Encoding,
    pub bound: usize,
    /// Whether the encoding has made a difference.
    pub has_words: bool,
    /// Whether a mathematical integer had to be turned into bits.
    pub needs_bits: bool,
    /// What is known of the variables. It excludes no real input.
    pub assumed: Term,
    /// Control reaches this point.
    pub live: Term,
    pub failed: Term,
    /// Some loop or recursion runs further than it was unrolled.
    pub beyond_bound: Term,
    pub globals: Scope,
    pub scope: Scope,
    pub cells: Vec<Cell<'a>>,
    pub frames: Vec<Frame<'a>>,
    pub loops: Vec<Exits<'a>>,
    /// What the place of the assignment in progress holds.
    pub current: Value<'a>,
    pub applications: Vec<Application<'a>>,
    /// A string stands as an integer; a literal's is its position here.
    pub strings: Vec<&'a str>,
    steps_left: usize,
}

impl<'p, 'a> Translator<'p, 'a> {
    pub fn new(program: &'p Program<'a>, constants: &[Statement<'a>], encoding: Encoding, bound: usize) -> Self {
        let mut translator = Translator {
            program,
            terms: Terms::default(),
            encoding,
            bound,
            has_words: false,
            needs_bits: false,
            assumed: Term::TRUE,
            live: Term::TRUE,
            failed: Term::FALSE,
            beyond_bound: Term::FALSE,
            globals: Scope::default(),
            scope: Scope::default(),
            cells: Vec::new(),
            frames: Vec::new(),
            loops: Vec::new(),
            current: Value::Never,
            applications: Vec::new(),
            strings: Vec::new(),
            steps_left: MAX_STEPS,
        };
        constants.iter().for_each(|constant| translator.define(constant));
        translator
    }

    /// An input, and the condition that the paths differ on it.
    pub fn disagreement(&mut self, question: &Question) -> Translated<(Vec<Value<'a>>, Term)> {
        let input = self.unknown(question.from)?;
        let (one, one_fails) = self.follow(&question.paths[0], &input)?;
        let (other, other_fails) = self.follow(&question.paths[1], &input)?;
        let same = self.identical(&one, &other)?;
        let same = self.terms.unless(same, other_fails);
        let agree = self.terms.choose(one_fails, other_fails, same);
        Some((vec![input], self.terms.not(agree)))
    }

    /// Two inputs, and the condition that they differ and have one result.
    pub fn collision(&mut self, from: Ty, path: &[EdgeId]) -> Translated<(Vec<Value<'a>>, Term)> {
        let inputs = vec![self.unknown(from)?, self.unknown(from)?];
        let (one, one_fails) = self.follow(path, &inputs[0])?;
        let (other, other_fails) = self.follow(path, &inputs[1])?;
        let excuses = [self.identical(&inputs[0], &inputs[1])?, one_fails, other_fails];
        let same = self.identical(&one, &other)?;
        Some((inputs, excuses.into_iter().fold(same, |collide, excuse| self.terms.unless(collide, excuse))))
    }

    /// The path's result, and the condition that it fails.
    fn follow(&mut self, path: &[EdgeId], input: &Value<'a>) -> Translated<(Value<'a>, Term)> {
        (self.live, self.failed) = (Term::TRUE, Term::FALSE);
        let mut value = input.clone();
        for &edge in path {
            self.steps_left = MAX_STEPS;
            value = self.edge(edge, value)?;
        }
        Some((value, self.failed))
    }

    /// A constant that may fail stays undefined, so the functions that read it are unknown ones.
    fn define(&mut self, constant: &Statement<'a>) {
        let is_defined = self.statement(constant).is_some();
        let scope = std::mem::take(&mut self.scope);
        if is_defined && self.failed == Term::FALSE && self.beyond_bound == Term::FALSE {
            self.globals.extend(scope);
        }
        self.frames.clear();
        self.loops.clear();
        (self.live, self.failed, self.beyond_bound) = (Term::TRUE, Term::FALSE, Term::FALSE);
    }

    pub fn spend(&mut self, steps: usize) -> Translated<()> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        (self.steps_left > 0).then_some(())
    }

    /// Runs `work` on a budget of its own.
    pub fn with_fresh_budget<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let steps_left = std::mem::replace(&mut self.steps_left, MAX_STEPS);
        let result = work(self);
        self.steps_left = steps_left;
        result
    }

    pub fn assume(&mut self, fact: Term) {
        self.assumed = self.terms.and(self.assumed, fact);
    }

    pub fn fail_if(&mut self, condition: Term) {
        let here = self.terms.and(self.live, condition);
        self.failed = self.terms.or(self.failed, here);
    }

    pub fn require(&mut self, condition: Term) {
        let broken = self.terms.not(condition);
        self.fail_if(broken);
    }

    /// Fails whenever control is here.
    pub fn fail(&mut self) -> Value<'a> {
        self.fail_if(Term::TRUE);
        self.live = Term::FALSE;
        Value::Never
    }

    /// Follows control no further, and notes that nothing is known of the inputs that come here.
    pub fn stop_unrolling(&mut self) {
        let here = self.terms.unless(self.live, self.failed);
        self.beyond_bound = self.terms.or(self.beyond_bound, here);
        self.live = Term::FALSE;
    }

    pub fn bind(&mut self, variable: VarId, value: Value<'a>) {
        self.scope.insert(variable, self.cells.len());
        self.cells.push(Cell { value, live: self.live });
    }
}

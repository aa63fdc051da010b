//! The reference evaluator, which defines what monomorphic core means. Every other tier is tested against it.
//!
//! It is a machine with a stack of tasks and a stack of values, so no depth of calls or of data uses native stack.

mod budget;
mod compare;
mod convert;
mod cycles;
mod function;
mod loops;
mod machine;
pub(crate) mod numeric;
mod pattern;
mod place;
mod prim;
mod show;
#[cfg(test)]
mod tests;
mod value;

pub use budget::Limits;
pub use value::{Object, Value};

use crate::core::{Expr, FunctionId, Lambda, Program, Statement, VarId};
use crate::subtype::CoercionId;
use crate::types::{Ty, TypeKind};
use budget::Budget;
use cycles::Cycles;
use function::{Code, Frame};
use machine::Task;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use subtl_runtime::{Failure, Fault, Host};

pub fn run(program: &Program<'_>, host: &mut dyn Host, limits: &Limits) -> Result<(), Failure> {
    Evaluator::new(program, host, limits).execute(program.main)
}

/// Each public method has the whole step budget, and a failure leaves the evaluator fit for the next.
pub struct Evaluator<'p, 'a> {
    program: &'p Program<'a>,
    host: &'p mut dyn Host,
    budget: Budget,
    tasks: Vec<Task<'a>>,
    values: Vec<Value<'a>>,
    frames: Vec<Frame<'a>>,
    /// What the variables of each function in `frames` held before it was entered.
    saved: Vec<Option<Value<'a>>>,
    functions: Vec<Option<Value<'a>>>,
    codes: FxHashMap<*const Lambda<'a>, Rc<Code<'a>>>,
    /// Literals that need the heap, by the address of their text and their type.
    literals: FxHashMap<(*const (), Ty), Value<'a>>,
    /// Last, so that it is dropped when nothing else refers to its cycles.
    store: Store<'a>,
}

/// What outlives one program: the variables, and the storage that they lead to.
#[derive(Default)]
pub struct Store<'a> {
    /// The value that each variable has now. A call saves its function's variables, and restores them on return.
    variables: Vec<Option<Value<'a>>>,
    cycles: Cycles<'a>,
}

impl<'a> Store<'a> {
    pub fn global(&self, id: VarId) -> Option<&Value<'a>> {
        self.variables.get(id.index())?.as_ref()
    }
}

type Outcome<T = ()> = Result<T, Fault>;

impl<'p, 'a> Evaluator<'p, 'a> {
    pub fn new(program: &'p Program<'a>, host: &'p mut dyn Host, limits: &Limits) -> Self {
        Self::resume(Store::default(), program, host, limits)
    }

    /// Goes on with the globals of an earlier program, which this one extends as [`crate::mono::Instances`] does.
    pub fn resume(mut store: Store<'a>, program: &'p Program<'a>, host: &'p mut dyn Host, limits: &Limits) -> Self {
        store.variables.resize(program.variables.len(), None);
        Evaluator {
            program,
            host,
            budget: Budget::new(limits),
            tasks: Vec::new(),
            values: Vec::new(),
            frames: Vec::new(),
            saved: Vec::new(),
            functions: vec![None; program.functions.len()],
            codes: FxHashMap::default(),
            literals: FxHashMap::default(),
            store,
        }
    }

    pub fn into_store(self) -> Store<'a> {
        self.store
    }

    /// Runs top-level statements.
    pub fn execute(&mut self, statements: &'a [Statement<'a>]) -> Result<(), Failure> {
        self.attempt(|evaluator| evaluator.complete(Task::Statements(statements)))
    }

    /// `expr` may use globals, but no other variable from outside it.
    pub fn evaluate(&mut self, expr: &'a Expr<'a>) -> Result<Value<'a>, Failure> {
        self.attempt(|evaluator| evaluator.result_of(Task::Evaluate(expr), []))
    }

    pub fn call(&mut self, function: FunctionId, argument: Value<'a>) -> Result<Value<'a>, Failure> {
        let callee = self.function(function);
        self.attempt(|evaluator| evaluator.result_of(Task::Apply, [callee, argument]))
    }

    pub fn coerce(&mut self, coercion: CoercionId, value: Value<'a>) -> Result<Value<'a>, Failure> {
        self.attempt(|evaluator| evaluator.result_of(Task::Convert(coercion), [value]))
    }

    /// As `show` gives it inside another value, so a string is quoted.
    pub fn show(&mut self, value: &Value<'a>, ty: Ty) -> Result<String, Failure> {
        self.attempt(|evaluator| evaluator.show_nested(value, ty))
    }

    /// Equality as coherence sees it: as `==`, but NaN equals NaN and `0.0` differs from `-0.0`.
    pub fn identical(&mut self, left: &Value<'a>, right: &Value<'a>) -> Result<bool, Failure> {
        let same = |a: f64, b: f64| a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan();
        self.attempt(|evaluator| evaluator.equal(left, right, same))
    }

    /// The bytes of all the values made since this evaluator was.
    pub fn allocated_bytes(&self) -> u64 {
        self.budget.allocated_bytes()
    }

    /// Replaces [`Limits::steps`].
    pub fn limit_steps(&mut self, steps: u64) {
        self.budget.max_steps = steps;
    }

    /// The steps that the last public method took.
    pub fn steps(&self) -> u64 {
        self.budget.steps
    }

    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Result<T, Failure> {
        self.budget.restart();
        work(self).map_err(|fault| self.unwind(fault))
    }

    fn unwind(&mut self, fault: Fault) -> Failure {
        // The prelude is the first file, so all of its code lies before the end of its last function.
        let prelude = self.program.functions.iter().filter(|function| function.in_prelude);
        let prelude_end = prelude.map(|function| function.lambda.span.end).max().unwrap_or(0);
        let mut failure = Failure::new(fault);
        for task in self.tasks.drain(..).rev() {
            match task {
                Task::Trace(span) if span.start >= prelude_end => failure.push(span),
                _ => {}
            }
        }
        while !self.frames.is_empty() {
            self.leave();
        }
        self.values.clear();
        failure
    }

    fn kind(&self, ty: Ty) -> TypeKind<'a> {
        self.program.types().kind(ty)
    }
}

#[cold]
fn ill_typed(wanted: &str) -> ! {
    unreachable!("the checker promised {wanted}")
}

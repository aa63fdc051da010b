//! Closures and calls.

use super::machine::Task;
use super::value::{Object, Storage, Value};
use super::{Evaluator, Outcome, ill_typed};
use crate::core::visit::{for_each_child, walk_pattern};
use crate::core::*;
use rustc_hash::FxHashSet;
use std::rc::Rc;
use subtl_runtime::Cause;
use subtl_runtime::stack::deeper;

const MAX_CALL_DEPTH: usize = 3_000_000;
/// Over the tasks, the values and the saved variables.
const MAX_STACK_ENTRIES: usize = 40_000_000;

/// A function with the variables that it uses, globals aside.
pub struct Code<'a> {
    lambda: &'a Lambda<'a>,
    captured: Vec<VarId>,
    own: Vec<VarId>,
}

/// A running call, with the heights of the stacks at its start.
pub(super) struct Frame<'a> {
    code: Rc<Code<'a>>,
    tasks: usize,
    values: usize,
}

impl<'a> Evaluator<'_, 'a> {
    pub(super) fn apply(&mut self) -> Outcome {
        let entries = self.tasks.len() + self.values.len() + self.saved.len();
        if self.frames.len() >= MAX_CALL_DEPTH || entries > MAX_STACK_ENTRIES {
            return Err(Cause::StackOverflow.into());
        }
        let (argument, callee) = (self.pop(), self.pop());
        match callee.object() {
            Some(Object::Closure(code, captures)) => self.enter(code, captures, &argument),
            Some(Object::Wrapper { function, param, result }) => {
                // With nothing to do afterwards, a tail call through a wrapper still takes no stack.
                if !self.program.subtyping.is_free(*result) {
                    self.tasks.push(Task::Convert(*result));
                }
                self.tasks.extend([Task::Apply, Task::Convert(*param)]);
                self.values.extend([function.clone(), argument]);
            }
            _ => ill_typed("a function"),
        }
        Ok(())
    }

    fn enter(&mut self, code: &Rc<Code<'a>>, captures: &[Value<'a>], argument: &Value<'a>) {
        let variables = &mut self.store.variables;
        for (id, value) in code.captured.iter().zip(captures) {
            self.saved.push(variables[id.index()].replace(value.clone()));
        }
        self.saved.extend(code.own.iter().map(|id| variables[id.index()].take()));
        self.tasks.push(Task::Leave);
        self.frames.push(Frame { code: code.clone(), tasks: self.tasks.len(), values: self.values.len() });
        self.matches(&code.lambda.param, argument);
        self.tasks.push(Task::Evaluate(&code.lambda.body));
    }

    pub(super) fn leave(&mut self) {
        let Frame { code, .. } = self.frames.pop().expect("a call is running");
        for id in code.captured.iter().chain(&code.own).rev() {
            self.store.variables[id.index()] = self.saved.pop().flatten();
        }
    }

    /// Makes leaving the running call the next task, and drops all its values but the last `kept`.
    pub(super) fn unwind_to_frame(&mut self, kept: usize) {
        let frame = self.frames.last().expect("a call is running");
        self.tasks.truncate(frame.tasks);
        if frame.values + kept < self.values.len() {
            self.values.drain(frame.values..self.values.len() - kept);
        }
    }

    pub(super) fn tail_call(&mut self) {
        self.unwind_to_frame(2);
        self.tasks.insert(self.tasks.len() - 1, Task::Apply);
    }

    pub(super) fn function(&mut self, id: FunctionId) -> Value<'a> {
        if let Some(function) = &self.functions[id.index()] {
            return function.clone();
        }
        let function = self.closure(self.program.function(id).lambda);
        self.functions[id.index()].insert(function).clone()
    }

    pub(super) fn closure(&mut self, lambda: &'a Lambda<'a>) -> Value<'a> {
        let code = self.code(lambda);
        let captures = code.captured.iter().map(|&id| self.capture(id)).collect();
        Value::new(Object::Closure(code, captures))
    }

    /// A mutable variable moves into a cell when it is first captured.
    fn capture(&mut self, id: VarId) -> Value<'a> {
        let value = self.store.variables[id.index()].get_or_insert_default();
        if self.program.variable(id).mutable && !matches!(value.object(), Some(Object::Shared(_))) {
            *value = shared(std::mem::take(value));
        }
        value.clone()
    }

    /// Each function gets a cell first, so that they can capture each other.
    pub(super) fn define_functions(&mut self, group: &'a [LocalFunction<'a>]) {
        for function in group {
            self.store.variables[function.variable.index()] = Some(shared(Value::Unit));
        }
        for function in group {
            let closure = self.closure(function.lambda);
            self.set_variable(function.variable, closure);
        }
    }

    fn code(&mut self, lambda: &'a Lambda<'a>) -> Rc<Code<'a>> {
        if let Some(code) = self.codes.get(&std::ptr::from_ref(lambda)) {
            return code.clone();
        }
        let mut found = Mentions::default();
        found.bind(&lambda.param);
        self.scan(&lambda.body, &mut found);
        let is_local = |id: &&VarId| !self.program.variable(**id).global;
        let captured = found.used.difference(&found.bound).filter(is_local).copied().collect();
        let code = Rc::new(Code { lambda, captured, own: found.bound.into_iter().collect() });
        self.codes.insert(lambda, code.clone());
        code
    }

    fn scan(&mut self, expr: &'a Expr<'a>, found: &mut Mentions) {
        match expr.kind {
            ExprKind::Var(id) | ExprKind::Assign(&Place { root: Root::Var(id), .. }, _) => _ = found.used.insert(id),
            ExprKind::Match(_, arms) => arms.iter().for_each(|arm| found.bind(&arm.pattern)),
            ExprKind::Loop(Loop { head: LoopHead::Range { pattern, .. } | LoopHead::Each { pattern, .. }, .. }) => {
                found.bind(pattern);
            }
            _ => {}
        }
        deeper(|| match expr.kind {
            ExprKind::Closure(lambda) => found.used.extend(&self.code(lambda).captured),
            ExprKind::Block(statements, last) => {
                statements.iter().for_each(|statement| self.scan_statement(statement, found));
                self.scan(last, found);
            }
            _ => for_each_child(expr, &mut |child| self.scan(child, found)),
        });
    }

    fn scan_statement(&mut self, statement: &Statement<'a>, found: &mut Mentions) {
        match *statement {
            Statement::Let(pattern, value) => {
                found.bind(pattern);
                self.scan(value, found);
            }
            Statement::Expr(value) => self.scan(value, found),
            Statement::Functions(group) => {
                for function in group {
                    found.bound.insert(function.variable);
                    found.used.extend(&self.code(function.lambda).captured);
                }
            }
        }
    }
}

fn shared(value: Value<'_>) -> Value<'_> {
    Value::new(Object::Shared(Storage::new(vec![value])))
}

#[derive(Default)]
struct Mentions {
    bound: FxHashSet<VarId>,
    used: FxHashSet<VarId>,
}

impl Mentions {
    fn bind(&mut self, pattern: &Pattern<'_>) {
        walk_pattern(pattern, &mut |part| {
            if let PatternKind::Bind(id, _) = part.kind {
                self.bound.insert(id);
            }
        });
    }
}

//! The machine's tasks, and the rule for each kind of expression.

use super::value::Value;
use super::{Evaluator, Outcome, ill_typed};
use crate::core::{Arm, Expr, ExprKind, Loop, LoopHead, Pattern, Place, Root, Statement};
use crate::subtype::CoercionId;
use crate::types::{Row, Ty, TypeKind, lookup};
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// A task takes its operands from the top of the value stack, and leaves its result there.
/// A `base` is the place in that stack where the task's own values begin.
#[derive(Clone, Copy)]
pub(super) enum Task<'a> {
    Evaluate(&'a Expr<'a>),
    /// Goes on with an expression whose operands have their values.
    Finish(&'a Expr<'a>),
    Statements(&'a [Statement<'a>]),
    Bind(&'a Pattern<'a>),
    Discard,
    /// Acts on the guard of the first of these arms. The subject lies under it.
    Guard(&'a [Arm<'a>]),
    /// Stays on the stack while the loop runs, for `break` and `continue` to find.
    Iterate {
        looped: &'a Loop<'a>,
        base: usize,
    },
    /// Acts on the condition of a `while`.
    Test(&'a Loop<'a>),
    /// Stays on the stack while the assigned value is evaluated, for [`ExprKind::Current`] to find.
    Assign {
        place: &'a Place<'a>,
        base: usize,
    },
    /// Reads the place of an assignment under way.
    Read {
        place: &'a Place<'a>,
        base: usize,
    },
    /// Takes a function and its argument.
    Apply,
    Leave,
    /// Does nothing, but is an entry in the trace of any failure above it.
    Trace(Span),
    Convert(CoercionId),
    /// The source, then this many parts that are converted.
    ConvertParts {
        coercion: CoercionId,
        done: usize,
    },
    /// The rest of the source, then the items that are converted.
    ConvertItems {
        item: CoercionId,
        base: usize,
    },
    Retag(&'a str),
}

impl<'a> Evaluator<'_, 'a> {
    /// Runs `task` and all that it leads to. A failure leaves the tasks as they were, for the trace.
    pub(super) fn complete(&mut self, task: Task<'a>) -> Outcome {
        let floor = self.tasks.len();
        self.tasks.push(task);
        while self.tasks.len() > floor
            && let Some(task) = self.tasks.pop()
        {
            let height = self.tasks.len();
            if let Err(fault) = self.perform(task) {
                // Under any tasks that it has started, since they are further in.
                self.tasks.insert(height.min(self.tasks.len()), Task::Trace(position(task)));
                return Err(fault);
            }
        }
        Ok(())
    }

    pub(super) fn result_of<const N: usize>(&mut self, task: Task<'a>, operands: [Value<'a>; N]) -> Outcome<Value<'a>> {
        self.values.extend(operands);
        deeper(|| self.complete(task))?;
        Ok(self.pop())
    }

    #[inline]
    fn perform(&mut self, task: Task<'a>) -> Outcome {
        match task {
            Task::Evaluate(expr) => return self.start(expr),
            Task::Finish(expr) => return self.finish(expr),
            Task::Statements(statements) => self.statements(statements),
            Task::Bind(pattern) => {
                let value = self.pop();
                self.matches(pattern, &value);
            }
            Task::Discard => _ = self.pop(),
            Task::Guard(arms) => match self.pop().as_bool() {
                true => self.tasks.extend([Task::Evaluate(&arms[0].body), Task::Discard]),
                false => self.choose_arm(&arms[1..]),
            },
            Task::Iterate { looped, base } => return self.iterate(looped, base),
            Task::Test(looped) => match self.pop().as_bool() {
                true => self.tasks.push(Task::Evaluate(&looped.body)),
                false => self.exit_loop(looped.id, Value::Unit),
            },
            Task::Assign { place, base } => return self.assign(place, base),
            Task::Read { place, base } => return self.read_place(place, base),
            Task::Apply => return self.apply(),
            Task::Leave => self.leave(),
            Task::Trace(_) => {}
            Task::Convert(coercion) => return self.convert(coercion),
            Task::ConvertParts { coercion, done } => self.convert_parts(coercion, done),
            Task::ConvertItems { item, base } => self.convert_items(item, base),
            Task::Retag(name) => {
                let payload = self.pop();
                self.values.push(Value::tag(name, payload));
            }
        }
        Ok(())
    }

    /// Sets about the operands that `expr` always evaluates.
    fn start(&mut self, expr: &'a Expr<'a>) -> Outcome {
        use ExprKind::*;
        self.spend(1)?;
        match expr.kind {
            Const(_) | Var(_) | Function(..) | Closure(_) | Continue(_) => self.finish(expr),
            Current => {
                self.tasks.push(self.current());
                Ok(())
            }
            Coerce { operand, .. }
            | Tag(_, operand)
            | Wrap(operand)
            | Field(operand, _)
            | And(operand, _)
            | Or(operand, _)
            | If(operand, ..)
            | Match(operand, _)
            | Break(_, operand)
            | Return(operand) => self.after(expr, [operand]),
            Call { callee, argument, .. } => self.after(expr, [callee, argument]),
            Prim(_, operands) | Tuple(operands) => self.after(expr, operands),
            Record(fields, rest) => self.after(expr, fields.iter().map(|field| &field.1).chain(rest)),
            List(items, rest) => self.after(expr, items.iter().chain(rest)),
            Assign(place, value) => {
                self.tasks.push(Task::Assign { place, base: self.values.len() });
                self.tasks.push(Task::Evaluate(value));
                match &place.root {
                    Root::Var(_) => {}
                    Root::Cell(cell) => self.tasks.push(Task::Evaluate(cell)),
                    Root::Element(array, index) => self.tasks.extend([index, array].map(Task::Evaluate)),
                }
                Ok(())
            }
            Block(statements, last) => {
                self.tasks.push(Task::Evaluate(last));
                self.statements(statements);
                Ok(())
            }
            Loop(looped) => match &looped.head {
                LoopHead::Forever | LoopHead::While(_) => self.finish(expr),
                LoopHead::Range { from, to, .. } => self.after(expr, [from, to]),
                LoopHead::Each { items, .. } => self.after(expr, [items]),
            },
            Instance(..) | Error => ill_typed("monomorphic core"),
        }
    }

    /// Finishes `expr` after its operands. The first few need no task if their values are at hand.
    #[inline]
    fn after<I>(&mut self, expr: &'a Expr<'a>, operands: I) -> Outcome
    where
        I: IntoIterator<Item = &'a Expr<'a>, IntoIter: DoubleEndedIterator>,
    {
        let mut operands = operands.into_iter();
        while let Some(operand) = operands.next() {
            let Some(value) = self.at_hand(operand) else {
                self.tasks.push(Task::Finish(expr));
                operands.rev().for_each(|later| self.tasks.push(Task::Evaluate(later)));
                self.tasks.push(Task::Evaluate(operand));
                return Ok(());
            };
            self.values.push(value);
        }
        self.finish(expr)
    }

    #[inline]
    fn at_hand(&mut self, expr: &Expr<'a>) -> Option<Value<'a>> {
        match expr.kind {
            ExprKind::Const(constant) => Some(self.constant(constant, expr.ty)),
            ExprKind::Var(id) => self.variable(id),
            ExprKind::Function(id, _) => Some(self.function(id)),
            _ => None,
        }
    }

    fn finish(&mut self, expr: &'a Expr<'a>) -> Outcome {
        use ExprKind::*;
        let value = match expr.kind {
            Const(constant) => self.constant(constant, expr.ty),
            Var(id) => self.initialised(id)?,
            Function(id, _) => self.function(id),
            Closure(lambda) => self.closure(lambda),
            Prim(crate::core::Prim::Downcast, _) => return self.downcast(expr),
            Prim(prim, operands) => self.prim(prim, operands, expr.ty)?,
            Tuple(parts) => Value::from_parts(self.pop_many(parts.len())),
            Record(fields, rest) => self.record(fields, rest, expr.ty),
            Tag(name, _) => Value::tag(name, self.pop()),
            List(items, rest) => {
                let rest = rest.map_or(Value::Nil, |_| self.pop());
                Value::list(self.values.drain(self.values.len() - items.len()..), rest)
            }
            Wrap(_) => Value::from_parts(self.pop_many(1)),
            Field(_, index) => self.pop().parts()[index as usize].clone(),
            _ => {
                self.transfer(expr);
                return Ok(());
            }
        };
        self.values.push(value);
        Ok(())
    }

    /// Finishes an expression that decides what runs next.
    fn transfer(&mut self, expr: &'a Expr<'a>) {
        use ExprKind::*;
        match expr.kind {
            Call { tail: true, .. } => self.tail_call(),
            Call { .. } => self.tasks.extend([Task::Trace(expr.span), Task::Apply]),
            Coerce { coercion, .. } => self.convert_at(coercion, expr.span),
            And(_, right) | Or(_, right) => {
                let left = self.pop();
                let decided = left.as_bool() == matches!(expr.kind, Or(..));
                if decided { self.values.push(left) } else { self.tasks.push(Task::Evaluate(right)) }
            }
            If(_, yes, no) => {
                let chosen = if self.pop().as_bool() { yes } else { no };
                self.tasks.push(Task::Evaluate(chosen));
            }
            Match(_, arms) => self.choose_arm(arms),
            Loop(looped) => self.enter_loop(looped),
            Break(id, _) => {
                let value = self.pop();
                self.exit_loop(id, value);
            }
            Continue(id) => _ = self.unwind_to_loop(id),
            Return(_) => self.unwind_to_frame(1),
            _ => ill_typed("an expression that transfers control"),
        }
    }

    fn statements(&mut self, statements: &'a [Statement<'a>]) {
        let Some((first, rest)) = statements.split_first() else { return };
        if !rest.is_empty() {
            self.tasks.push(Task::Statements(rest));
        }
        match *first {
            Statement::Let(pattern, value) => self.tasks.extend([Task::Bind(pattern), Task::Evaluate(value)]),
            Statement::Expr(value) => self.tasks.extend([Task::Discard, Task::Evaluate(value)]),
            Statement::Functions(group) => self.define_functions(group),
        }
    }

    fn choose_arm(&mut self, arms: &'a [Arm<'a>]) {
        let subject = self.pop();
        let first = arms.iter().position(|arm| self.matches(&arm.pattern, &subject));
        let arms = &arms[first.unwrap_or_else(|| ill_typed("an exhaustive match"))..];
        match arms[0].guard {
            None => self.tasks.push(Task::Evaluate(&arms[0].body)),
            Some(guard) => {
                self.values.push(subject);
                self.tasks.extend([Task::Guard(arms), Task::Evaluate(guard)]);
            }
        }
    }

    fn record(&mut self, fields: &[(&'a str, Expr<'a>)], rest: Option<&Expr<'a>>, ty: Ty) -> Value<'a> {
        let row = self.row(ty);
        let mut parts = vec![Value::Unit; row.len()];
        let mut set = |name, value| lookup(row, name).map(|(index, _)| parts[index] = value);
        if let Some(rest) = rest {
            for ((name, _), value) in self.row(rest.ty).iter().zip(self.pop().parts()) {
                set(name, value.clone());
            }
        }
        for (name, _) in fields.iter().rev() {
            set(name, self.pop());
        }
        Value::from_parts(parts)
    }

    pub(super) fn row(&self, ty: Ty) -> Row<'a> {
        match self.kind(ty) {
            TypeKind::Record(row) | TypeKind::Variant(row) => row,
            _ => ill_typed("a record or a variant"),
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Value<'a> {
        self.values.pop().expect("a task's operands are on the stack")
    }

    pub(super) fn pop_many(&mut self, count: usize) -> Vec<Value<'a>> {
        self.values.drain(self.values.len() - count..).collect()
    }
}

/// Where a failure of the task itself is reported.
fn position(task: Task<'_>) -> Span {
    match task {
        Task::Evaluate(expr) | Task::Finish(expr) => expr.span,
        Task::Assign { place, .. } | Task::Read { place, .. } => place.span,
        Task::Iterate { looped: Loop { head: LoopHead::Each { items, .. }, .. }, .. } => items.span,
        _ => Span::NONE,
    }
}

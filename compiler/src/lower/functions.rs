//! Functions, closures and calls. A closure holds a copy of each captured slot that is not a literal.

use super::builder::{kinds, one, prefixed};
use super::{Job, Lowerer, Routine};
use crate::core::{self, Expr, ExprKind, Lambda, LocalFunction, VarId};
use crate::ir::{Operand, Operands, Role, ValueType};
use crate::types::Ty;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use subtl_runtime::bytecode::{Constant, FunctionId, Op, Signature, Tag};

/// What a closure captures. The functions of a local group share one, so the closure of any serves to call them all.
#[derive(Default)]
pub struct Environment {
    captures: FxHashMap<VarId, Vec<Captured>>,
    fields: Vec<ValueType>,
    is_shared: bool,
    is_users: bool,
}

#[derive(Clone, Copy)]
enum Captured {
    Literal(Operand),
    Field(usize),
}

#[derive(Clone, Copy)]
pub enum Callee {
    TopLevel(FunctionId),
    Known(FunctionId, Operand),
    Closure(Operand),
}

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn build_main(&mut self) -> Option<()> {
        (self.body.is_main, self.body.is_users) = (true, true);
        self.begin("main", &[], &[]);
        self.statements(self.program.main)?;
        self.leave(Op::Return, &[])
    }

    pub(super) fn build_top_level(&mut self, id: core::FunctionId) -> Option<()> {
        let core::Function { name, lambda, in_prelude, .. } = *self.program.function(id);
        let (param, result) = (self.layout(lambda.param.ty), self.layout(lambda.body.ty));
        self.body.is_users = !in_prelude;
        let args = self.begin(name, param.passed(), &result.slots);
        self.lambda(lambda, &args)
    }

    pub(super) fn build_as_value(&mut self, id: core::FunctionId) -> Option<()> {
        let core::Function { name, lambda, .. } = *self.program.function(id);
        let (_, args) = self.begin_closure(format!("{name} as a value"), lambda.param.ty, lambda.body.ty);
        let callee = self.routine(Routine::TopLevel(id));
        self.leave(Op::TailCall(callee), &args)
    }

    pub(super) fn build_closure(
        &mut self,
        name: &str,
        lambda: &'a Lambda<'a>,
        environment: Rc<Environment>,
    ) -> Option<()> {
        let (closure, args) = self.begin_closure(name, lambda.param.ty, lambda.body.ty);
        self.body.is_users = environment.is_users;
        self.body.closure = Some((closure, environment));
        self.lambda(lambda, &args)
    }

    /// Gives the closure and its arguments.
    pub(super) fn begin_closure(&mut self, name: impl Into<String>, param: Ty, result: Ty) -> (Operand, Operands) {
        let (param, result) = (self.layout(param), self.layout(result));
        let params = self.begin(name, &[&[ValueType::POINTER], param.passed()].concat(), &result.slots);
        (params[0], params[1..].into())
    }

    fn lambda(&mut self, lambda: &'a Lambda<'a>, args: &[Operand]) -> Option<()> {
        let param = self.layout(lambda.param.ty);
        let (start, args) = self.start_loop(param.passed(), args);
        self.body.start = start;
        self.at(lambda.span, |this| {
            let argument = this.received(lambda.param.ty, args);
            this.destructure(&lambda.param, argument)?;
            let result = this.expr(&lambda.body)?;
            this.at(lambda.body.span, |this| this.leave(Op::Return, &result))
        })
    }

    /// The value that was passed as `args`.
    pub(super) fn received(&mut self, ty: Ty, args: Operands) -> Operands {
        if self.layout(ty).is_spread() { self.close(ty, args) } else { args }
    }

    pub(super) fn closure(&mut self, lambda: &'a Lambda<'a>) -> Operand {
        let (environment, fields) = self.capture(lambda, &[]);
        let code = self.schedule(Job::Closure { name: "closure", lambda, environment });
        self.closure_of(code, &fields)
    }

    pub(super) fn closure_of(&mut self, code: FunctionId, fields: &[Operand]) -> Operand {
        self.object(Role::Closure, Tag(code.0), fields)
    }

    pub(super) fn routine_closure(&mut self, routine: Routine, fields: &[Operand]) -> Operand {
        let code = self.routine(routine);
        self.closure_of(code, fields)
    }

    pub(super) fn local_functions(&mut self, group: &[LocalFunction<'a>]) {
        let Some(first) = group.first() else { return };
        let (environment, fields) = self.capture(first.lambda, group);
        let mut closure = None;
        for &LocalFunction { variable, lambda, .. } in group {
            let name = self.program.variable(variable).name;
            let code = self.schedule(Job::Closure { name, lambda, environment: environment.clone() });
            self.local_functions.insert(variable, (code, environment.clone()));
            let closure = *closure.get_or_insert_with(|| self.closure_of(code, &fields));
            self.body.variables.insert(variable, one(closure));
        }
    }

    fn capture(&mut self, first: &Lambda<'a>, group: &[LocalFunction<'a>]) -> (Rc<Environment>, Operands) {
        let (is_shared, is_users) = (group.len() > 1, self.body.is_users);
        let mut environment = Environment { is_shared, is_users, ..Environment::default() };
        let (mut fields, mut positions) = (Operands::new(), FxHashMap::default());
        let members: rustc_hash::FxHashSet<_> = group.iter().map(|function| function.variable).collect();
        for variable in self.usage.take_captures(first).into_iter().filter(|variable| !members.contains(variable)) {
            let slots = self.slots_in_scope(variable).into_iter().map(|slot| match slot {
                Operand::Value(value) => Captured::Field(*positions.entry(value).or_insert_with(|| {
                    environment.fields.push(self.body.function.type_of(slot));
                    fields.push(slot);
                    fields.len() - 1
                })),
                literal => Captured::Literal(literal),
            });
            let slots = slots.collect();
            environment.captures.insert(variable, slots);
        }
        (Rc::new(environment), fields)
    }

    /// The slots of a variable that is bound here or captured. A local function's are those of its group's closure.
    pub(super) fn slots_in_scope(&mut self, id: VarId) -> Operands {
        if let Some(slots) = self.body.variables.get(&id) {
            return slots.clone();
        }
        let (closure, environment) = self.body.closure.clone().expect("a variable is in scope");
        let Some(captured) = environment.captures.get(&id) else {
            let code = self.local_functions[&id].0;
            return one(if environment.fields.is_empty() { self.closure_of(code, &[]) } else { closure });
        };
        let slots = captured.iter().map(|&slot| match slot {
            Captured::Literal(literal) => literal,
            Captured::Field(field) => self.field(closure, field, environment.fields[field], true),
        });
        slots.collect()
    }

    pub(super) fn local_function_value(&mut self, id: VarId) -> Operand {
        let (code, environment) = self.local_functions[&id].clone();
        let closure = self.slots_in_scope(id)[0];
        if !environment.is_shared {
            return closure;
        }
        let fields = self.fields(closure, 0, &environment.fields);
        self.closure_of(code, &fields)
    }

    pub(super) fn call_expr(&mut self, callee: &Expr<'a>, argument: &Expr<'a>, tail: bool) -> Option<Operands> {
        let target = match callee.kind {
            ExprKind::Function(id, _) => Callee::TopLevel(self.routine(Routine::TopLevel(id))),
            ExprKind::Var(id) if let Some(&(code, _)) = self.local_functions.get(&id) => {
                Callee::Known(code, self.slots_in_scope(id)[0])
            }
            _ => Callee::Closure(self.expr(callee)?[0]),
        };
        let argument = self.expr(argument)?;
        self.call(target, self.ends_of(callee.ty), argument, tail)
    }

    pub(super) fn call(
        &mut self,
        callee: Callee,
        (param, result): (Ty, Ty),
        argument: Operands,
        tail: bool,
    ) -> Option<Operands> {
        let args = if self.layout(param).is_spread() { self.open(param, argument) } else { argument };
        let results = &self.layout(result).slots;
        // A closure's code may be running for another closure, but a local function's name always means this one.
        if tail && matches!(callee, Callee::TopLevel(code) | Callee::Known(code, _) if code == self.body.id) {
            return self.repeat(self.body.start, &args);
        }
        self.call_slots(callee, &args, results, tail)
    }

    pub(super) fn call_slots(
        &mut self,
        callee: Callee,
        args: &[Operand],
        results: &[ValueType],
        tail: bool,
    ) -> Option<Operands> {
        let direct = |code| if tail { Op::TailCall(code) } else { Op::Call(code) };
        let (op, args) = match callee {
            Callee::TopLevel(code) => (direct(code), args.into()),
            Callee::Known(code, closure) => (direct(code), prefixed(closure, args)),
            Callee::Closure(closure @ Operand::Constant(id))
                if let Constant::Object { tag, .. } = self.tables.program.constants[id.index()] =>
            {
                (direct(FunctionId(tag.0)), prefixed(closure, args))
            }
            Callee::Closure(closure) => {
                let parameters = args.iter().map(|&arg| self.kind_of(arg)).collect();
                let id = self.tables.signature(Signature { parameters, results: kinds(results).into() });
                (if tail { Op::TailCallClosure(id) } else { Op::CallClosure(id) }, prefixed(closure, args))
            }
        };
        if tail { self.leave(op, &args) } else { Some(self.emit(op, &args, results)) }
    }

    pub(super) fn call_routine(&mut self, routine: Routine, args: &[Operand], result: Ty) -> Operands {
        let (code, result) = (self.routine(routine), self.layout(result));
        self.emit(Op::Call(code), args, &result.slots)
    }
}

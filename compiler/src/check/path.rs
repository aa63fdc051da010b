//! Path functions. Each is read once into two things: core in which every value is a `Top`, and clauses for the prover.

use super::names::Binding;
use super::{Checker, Expect, error_expr, unit_expr};
use crate::core::{
    self, Const, Expr, ExprKind, FunctionId, Lambda, Loop, LoopHead, LoopId, Pattern, PatternKind, Prim, Statement,
    VarId,
};
use crate::diagnostic::Diagnostic;
use crate::relational::{self, Call, Clause, PathFunction, Reading, Template};
use crate::syntax::ast::{self, BinaryOp, Literal, Name, UnaryOp};
use crate::types::{PathId, SetForm, Ty, TypeKind};
use std::collections::BTreeSet;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

#[derive(Clone, Copy)]
pub(super) struct PathItem<'a> {
    pub ast: &'a ast::PathFunction<'a>,
    pub module: usize,
    pub position: usize,
    pub id: PathId,
    pub function: FunctionId,
    pub is_started: bool,
    /// Until its proof is begun.
    pub annotation: Option<ast::Type<'a>>,
}

/// A value in a path: its code, and what the prover knows of it.
type Both<'a> = (Expr<'a>, Template<'a>);

impl<'a> Checker<'a> {
    pub(super) fn path_value(&mut self, item: usize, span: Span) -> Expr<'a> {
        self.check_path(item);
        let PathItem { id, function, .. } = self.paths[item];
        let function = Expr { kind: ExprKind::Function(function, &[]), ty: self.types().arrow(Ty::TOP, Ty::TOP), span };
        self.prim(Prim::PathValue, &[function], self.types().set(SetForm::Code(id), &[]), span)
    }

    pub(super) fn check_path(&mut self, item: usize) {
        let PathItem { ast, module, position, id, function, is_started: false, .. } = self.paths[item] else { return };
        self.paths[item].is_started = true;
        let lambda = self.at_top_level(module, position, |checker| {
            checker.path_lambda(id, Some(ast.name.text), ast.paths, ast.span)
        });
        self.functions[function.index()] =
            Some(core::Function { name: ast.name.text, generics: &[], lambda, in_prelude: false });
    }

    /// Those of the functions that it calls come first, since its proof may need them.
    pub(super) fn check_path_annotation(&mut self, item: usize) {
        let PathItem { module, position, id, .. } = self.paths[item];
        let Some(written) = self.paths[item].annotation.take() else { return };
        self.check_path(item);
        let callees = self.subtyping.paths.reached_from(id);
        for other in 0..self.paths.len() {
            if callees.contains(&self.paths[other].id) {
                deeper(|| self.check_path_annotation(other));
            }
        }
        self.at_top_level(module, position, |checker| checker.prove_annotation(item, written));
    }

    fn prove_annotation(&mut self, item: usize, written: ast::Type<'a>) {
        let PathItem { ast, id, .. } = self.paths[item];
        let own = self.types().set(SetForm::Code(id), &[]);
        let ty = self.annotation(&written);
        self.forbid_refinements(&written, "a path function cannot open a number");
        let verdict =
            relational::includes(&self.subtyping, self.cx.scope, (own, Reading::Exact), (ty, Reading::Exact), false);
        match (verdict.objection(), self.subtyping.paths.get(id)) {
            (Some(objection), _) if !self.types().has_error(ty) => {
                let message = format!(
                    "`{}` {} this type",
                    ast.name.text,
                    if verdict.is_refuted() { "does not have" } else { "is not proved to have" }
                );
                self.report(Diagnostic::error(written.span, message).note(objection));
            }
            (None, Some(function)) => {
                self.subtyping.paths.define(id, PathFunction { proved_type: Some(ty), ..(*function).clone() });
                self.subtyping.paths.annotate(ast.span, ty);
            }
            _ => {}
        }
    }

    pub(super) fn path_closure(&mut self, arms: &[ast::Arm<'a>], span: Span) -> (Expr<'a>, PathId) {
        let id = self.subtyping.paths.reserve();
        let lambda = self.path_lambda(id, None, arms, span);
        let closure = Expr { kind: ExprKind::Closure(lambda), ty: self.types().arrow(Ty::TOP, Ty::TOP), span };
        let generics = Vec::from_iter(self.cx.type_params.iter().map(|param| param.1));
        (self.prim(Prim::PathValue, &[closure], self.types().set(SetForm::Code(id), &generics), span), id)
    }

    fn path_lambda(&mut self, id: PathId, name: Option<&'a str>, arms: &[ast::Arm<'a>], span: Span) -> &'a Lambda<'a> {
        let frame = std::mem::take(&mut self.cx.frame);
        let (param, argument) = self.path_variable("argument", span);
        let body = self.paths_over(id, PathFunction { name, ..PathFunction::default() }, argument, arms, span);
        self.cx.frame = frame;
        let text =
            arms.first().zip(arms.last()).map_or(Span::NONE, |(first, last)| first.pattern.span.to(last.body.span));
        self.path_texts.insert(text, "");
        self.alloc(Lambda { param, body: self.prim(Prim::Paths, &[body], Ty::TOP, text), refined: None, span })
    }

    /// Tries each path on a variable, within a loop that the first to match leaves with its value.
    fn paths_over(
        &mut self,
        id: PathId,
        heading: PathFunction<'a>,
        subject: Expr<'a>,
        arms: &[ast::Arm<'a>],
        span: Span,
    ) -> Expr<'a> {
        let (exit, first_variable) = (LoopId::new(self.loop_count), self.variables.len());
        self.loop_count += 1;
        let (mut tries, mut clauses) = (Vec::new(), Vec::new());
        for arm in arms {
            if let Some(guard) = arm.guard {
                self.report(Diagnostic::error(guard.span, "a path has no guard").hint("use `if` in its body"));
            }
            for pattern in self.path_alternatives(&arm.pattern) {
                let (mark, mut steps) = (self.cx.locals.mark(), Vec::new());
                let pattern = self.path_pattern(&pattern, subject, &mut steps);
                let mut clause =
                    Clause { pattern, ordinary: Vec::new(), calls: Vec::new(), result: Template::Wildcard };
                let body;
                (body, clause.result) = self.path_expr(&arm.body, &mut clause);
                self.cx.locals.release(mark);
                let leave = Expr { kind: ExprKind::Break(exit, self.alloc(body)), ty: Ty::UNIT, span: body.span };
                tries.push(Statement::Expr(self.alloc(self.after_steps(steps, leave))));
                clauses.push(clause);
            }
        }
        let generics = self.cx.type_params.iter().filter_map(|&(_, ty)| match self.types().kind(ty) {
            TypeKind::Param(param) => Some(param),
            _ => None,
        });
        let mut function = PathFunction { generics: generics.collect(), clauses, ..heading };
        let mut mentioned = BTreeSet::new();
        function.walk(&mut |template| match template {
            Template::Variable(variable) => _ = mentioned.insert(*variable),
            Template::Function(inner) => {
                mentioned.extend(self.subtyping.paths.get(*inner).iter().flat_map(|inner| &inner.captures))
            }
            _ => {}
        });
        function.captures = mentioned.range(..first_variable).copied().collect();
        self.subtyping.paths.define(id, function);

        // The proofs rule this out, and it keeps the core total whatever they say.
        let message =
            Expr { kind: ExprKind::Const(Const::String(self.alloc("no path matches"))), ty: Ty::STRING, span };
        tries.push(Statement::Expr(self.alloc(self.prim(Prim::Fail, &[message], Ty::BOT, span))));
        let body = Expr { kind: ExprKind::Block(self.slice(&tries), self.alloc(unit_expr(span))), ty: Ty::UNIT, span };
        Expr { kind: ExprKind::Loop(self.alloc(Loop { id: exit, head: LoopHead::Forever, body })), ty: Ty::TOP, span }
    }

    pub(super) fn path_variable(&mut self, name: &'a str, span: Span) -> (Pattern<'a>, Expr<'a>) {
        let id = VarId::new(self.variables.len());
        self.variables.push(core::Variable { name, ty: Ty::TOP, mutable: false, global: false, span });
        self.path_variables.insert(id);
        (
            Pattern { kind: PatternKind::Bind(id, None), ty: Ty::TOP, span },
            Expr { kind: ExprKind::Var(id), ty: Ty::TOP, span },
        )
    }

    /// A number for a value that has no variable in the core.
    fn path_temporary(&mut self) -> usize {
        self.path_variable("value", Span::NONE);
        self.variables.len() - 1
    }

    fn path_expr(&mut self, expr: &ast::Expr<'a>, clause: &mut Clause<'a>) -> Both<'a> {
        use ast::ExprKind::*;
        let span = expr.span;
        let truth = |truth| ast::Expr { kind: Literal(ast::Literal::Bool(truth)), span };
        let (built, template) = match expr.kind {
            Literal(ast::Literal::Bool(value)) => {
                (Expr { kind: ExprKind::Const(Const::Bool(value)), ty: Ty::BOOL, span }, Template::Bool(value))
            }
            Name(name) => return self.path_name(name, expr, clause),
            Tuple(parts) => {
                let (parts, templates): (Vec<_>, Vec<_>) =
                    parts.iter().map(|part| deeper(|| self.path_expr(part, clause))).unzip();
                (self.tuple_of(&parts, span), Template::Tuple(templates))
            }
            Tag(name, payload) => {
                let (payload, template) = deeper(|| self.path_expr(payload, clause));
                let ty = self.types().variant(&[(name.text, Ty::TOP)]);
                (
                    Expr { kind: ExprKind::Tag(name.text, self.alloc(payload)), ty, span },
                    Template::Tag(name.text, template.into()),
                )
            }
            Record(fields, None) if self.report_repeated(fields.iter().map(|field| field.0)) => {
                let field = |(name, value): &(ast::Name<'a>, ast::Expr<'a>)| {
                    let (value, template) = deeper(|| self.path_expr(value, clause));
                    ((name.text, value), (name.text, template))
                };
                let (fields, templates): (Vec<_>, Vec<_>) = fields.iter().map(field).unzip();
                let ty = self.types().record(&Vec::from_iter(fields.iter().map(|field| (field.0, Ty::TOP))));
                (Expr { kind: ExprKind::Record(self.slice(&fields), None), ty, span }, Template::Record(templates))
            }
            PathClosure(arms) => {
                let (closure, id) = deeper(|| self.path_closure(arms, span));
                return (Expr { ty: Ty::TOP, ..closure }, Template::Function(id));
            }
            Call(callee, argument) if !self.needs_parameter_type(callee) || self.is_newtype(callee) => {
                let (callee, function) = deeper(|| self.path_expr(callee, clause));
                let (value, argument) = deeper(|| self.path_expr(argument, clause));
                return (
                    self.prim(Prim::Apply, &[callee, value], Ty::TOP, span),
                    self.path_call(function, argument, clause),
                );
            }
            Match(subject, arms) => return self.path_match(subject, arms, span, clause),
            If(condition, yes, no) => {
                return self.path_if(
                    condition,
                    *yes,
                    no.copied().unwrap_or(ast::Expr { kind: Tuple(&[]), span }),
                    span,
                    clause,
                );
            }
            Binary(BinaryOp::And, left, right) => return self.path_if(left, *right, truth(false), span, clause),
            Binary(BinaryOp::Or, left, right) => return self.path_if(left, truth(true), *right, span, clause),
            Unary(UnaryOp::Not, operand) => return self.path_if(operand, truth(false), truth(true), span, clause),
            Field(whole, name) if !name.text.starts_with(|first: char| first.is_ascii_digit()) => {
                let field = ast::Pattern { kind: ast::PatternKind::Bind { name, mutable: false, inner: None }, span };
                let pattern = ast::Pattern { kind: ast::PatternKind::Record(self.slice(&[(name, field)])), span };
                return self.path_match(
                    whole,
                    &[ast::Arm { pattern, guard: None, body: ast::Expr { kind: Name(name), span } }],
                    span,
                    clause,
                );
            }
            Block(block) => return self.path_block(block, expr, clause),
            _ => return self.embedded(expr, clause),
        };
        (self.coerce_unasked(built, Ty::TOP), template)
    }

    fn is_newtype(&mut self, callee: &ast::Expr<'a>) -> bool {
        matches!(callee.kind, ast::ExprKind::Name(name) if matches!(self.resolve(name), Some(Binding::Newtype(_))))
    }

    fn path_name(&mut self, name: Name<'a>, expr: &ast::Expr<'a>, clause: &mut Clause<'a>) -> Both<'a> {
        match self.resolve(name) {
            Some(Binding::Variable(id)) if self.path_variables.contains(&id) => {
                (Expr { kind: ExprKind::Var(id), ty: Ty::TOP, span: expr.span }, Template::Variable(id.index()))
            }
            Some(Binding::Path(item)) => {
                let value = self.path_value(item, expr.span);
                (self.prim(Prim::Embed, &[value], Ty::TOP, expr.span), Template::Function(self.paths[item].id))
            }
            _ => self.embedded(expr, clause),
        }
    }

    /// An expression of ordinary code, to which a path's variables are of type `Top`.
    fn embedded(&mut self, expr: &ast::Expr<'a>, clause: &mut Clause<'a>) -> Both<'a> {
        let first_error = self.cx.diagnostics.len();
        let value = self.expr(expr, Expect::Nothing);
        let hint = match expr.kind {
            ast::ExprKind::Field(..) => "in a path, take a tuple apart with a pattern, as in `let (a, b) = pair;`",
            ast::ExprKind::Record(..) => "a path cannot copy a record with `..`; name each field",
            _ => "a path function opens only tags, tuples, records and booleans; pass other values to an ordinary `fn`",
        };
        for error in self.cx.diagnostics[first_error..].iter_mut().filter(|error| error.message.contains("`Top`")) {
            error.hints = vec![hint.into()];
        }
        let variable = self.path_temporary();
        // An error would otherwise echo in every call.
        clause.ordinary.push((
            variable,
            if self.types().has_error(value.ty) { Ty::BOT } else { value.ty },
            clause.calls.len(),
        ));
        (self.prim(Prim::Embed, &[value], Ty::TOP, expr.span), Template::Variable(variable))
    }

    fn path_call(&mut self, function: Template<'a>, argument: Template<'a>, clause: &mut Clause<'a>) -> Template<'a> {
        let result = self.path_temporary();
        clause.calls.push(Call { function, argument, result });
        Template::Variable(result)
    }

    fn path_if(
        &mut self,
        condition: &ast::Expr<'a>,
        yes: ast::Expr<'a>,
        no: ast::Expr<'a>,
        span: Span,
        clause: &mut Clause<'a>,
    ) -> Both<'a> {
        let arm = |truth, body| ast::Arm {
            pattern: ast::Pattern { kind: ast::PatternKind::Literal(Literal::Bool(truth)), span },
            guard: None,
            body,
        };
        self.path_match(condition, &[arm(true, yes), arm(false, no)], span, clause)
    }

    fn path_block(&mut self, block: ast::Block<'a>, whole: &ast::Expr<'a>, clause: &mut Clause<'a>) -> Both<'a> {
        let span = whole.span;
        let Some((first, statements)) = block.statements.split_first() else {
            return deeper(|| {
                self.path_expr(block.tail.unwrap_or(&ast::Expr { kind: ast::ExprKind::Tuple(&[]), span }), clause)
            });
        };
        let (pattern, value) = match first {
            ast::Statement::Let(ast::Let { pattern, ty: None, value, .. }) => (*pattern, value),
            ast::Statement::Expr(value) => (ast::Pattern { kind: ast::PatternKind::Wildcard, span }, *value),
            _ => {
                self.report(Diagnostic::error(span, "a block in a path has only expressions and `let`s without types"));
                return (error_expr(span), Template::Wildcard);
            }
        };
        let body = ast::Expr { kind: ast::ExprKind::Block(ast::Block { statements, ..block }), span };
        self.path_match(value, &[ast::Arm { pattern, guard: None, body }], span, clause)
    }

    fn path_match(
        &mut self,
        subject: &ast::Expr<'a>,
        arms: &[ast::Arm<'a>],
        span: Span,
        clause: &mut Clause<'a>,
    ) -> Both<'a> {
        let (value, argument) = deeper(|| self.path_expr(subject, clause));
        let (id, (pattern, variable)) = (self.subtyping.paths.reserve(), self.path_variable("subject", span));
        let body = deeper(|| {
            self.paths_over(id, PathFunction { is_match: true, ..PathFunction::default() }, variable, arms, span)
        });
        let kind =
            ExprKind::Block(self.slice(&[Statement::Let(self.alloc(pattern), self.alloc(value))]), self.alloc(body));
        (Expr { kind, ty: Ty::TOP, span }, self.path_call(Template::Function(id), argument, clause))
    }
}

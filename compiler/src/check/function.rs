//! Functions and closures: signatures and bodies.

use super::control::{Exit, Frame};
use super::hints::count;
use super::{Checker, Expect, error_expr};
use crate::core::{Expr, ExprKind, Lambda, Pattern, PatternKind};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast;
use crate::types::{ParamId, Ty, TypeKind};
use subtl_runtime::Span;

/// Second looks nest, so their cost can double with each level. This many expressions is where it stops.
const MAX_RECHECK_WORK: usize = 1_000_000;

#[derive(Clone, Copy)]
pub(super) struct Signature<'a> {
    pub generics: &'a [ParamId],
    pub param: Ty,
    /// `None` until it is inferred.
    pub result: Option<Ty>,
}

impl<'a> Checker<'a> {
    pub(super) fn signature(&mut self, function: &ast::Function<'a>) -> Signature<'a> {
        let mark = self.cx.type_params.len();
        self.declare_type_variables(function.generics.iter().map(|generic| generic.name), function.lambda.span);
        let mut generics = Vec::new();
        for generic in function.generics {
            let bound = generic.bound.map_or(Ty::TOP, |bound| self.annotation(&bound));
            generics.push(self.types().declare_param(generic.name.text, bound));
            self.bring_into_scope(&generics[generics.len() - 1..]);
        }
        let declared = |param: &ast::Param<'a>| match param.ty {
            Some(ty) => self.annotation(&ty),
            None => {
                let error = Diagnostic::error(param.pattern.span, "a named function's parameter needs a type");
                self.reject(error.hint("write it after the name, as in `x: int`")).ty
            }
        };
        let params: Vec<Ty> = function.lambda.params.iter().map(declared).collect();
        let result = function.lambda.result.map(|result| self.annotation(&result));
        self.cx.type_params.truncate(mark);
        Signature { generics: self.slice(&generics), param: self.types().tuple(&params), result }
    }

    fn bring_into_scope(&mut self, generics: &[ParamId]) {
        for &param in generics {
            self.cx.type_params.push((self.types().param(param).name, self.types().intern(TypeKind::Param(param))));
        }
    }

    pub(super) fn function_body(&mut self, function: &ast::Function<'a>, signature: Signature<'a>) -> &'a Lambda<'a> {
        let mark = self.cx.type_params.len();
        self.bring_into_scope(signature.generics);
        for bound in function.generics.iter().flat_map(|generic| &generic.bound) {
            self.forbid_refinements(bound, "type arguments are chosen on unrefined types");
        }
        let params = self.split_param(signature.param, function.lambda.params.len());
        let lambda = self.lambda(
            &function.lambda,
            &params.unwrap_or_default(),
            signature.result.map_or(Expect::Nothing, Expect::Exactly),
        );
        self.cx.type_params.truncate(mark);
        lambda
    }

    fn split_param(&self, param: Ty, count: usize) -> Option<Vec<Ty>> {
        match self.types().kind(param) {
            TypeKind::Error | TypeKind::Bot => Some(vec![param; count]),
            _ if count == 1 => Some(vec![param]),
            TypeKind::Tuple(parts) if parts.len() == count => Some(parts.to_vec()),
            _ => None,
        }
    }

    pub(super) fn closure(&mut self, lambda: &ast::Lambda<'a>, expect: Expect) -> Expr<'a> {
        let (takes, gives) = match self.expected_kind(expect) {
            Some(TypeKind::Arrow(takes, gives)) => (Some(takes), Some(gives)),
            _ => (None, None),
        };
        let mut offered = takes.and_then(|takes| self.split_param(takes, lambda.params.len()));
        let mut excused = matches!(expect, Expect::Exactly(ty) if self.types().has_error(ty));
        let miscounted = takes.filter(|_| offered.is_none() && lambda.params.iter().any(|param| param.ty.is_none()));
        if let Some(takes) = miscounted {
            let message = format!("this closure takes {}", count(lambda.params.len(), "parameter"));
            self.report(
                Diagnostic::error(lambda.span, message).label(format!("it will be given `{}`", self.show(takes))),
            );
            (offered, excused) = (None, true);
        }
        // A hint's error types are unknown parts, unless an error has been reported that they may come from.
        excused |= takes.is_some()
            && self.diagnostics.iter().rev().take(100).chain(&self.cx.diagnostics).any(Diagnostic::is_error);
        let param_type = |(index, param): (usize, &ast::Param<'a>)| {
            let offered = offered.as_ref().map(|offered| offered[index]).filter(|&ty| !self.types().has_error(ty));
            match (param.ty, offered) {
                (Some(written), _) => self.annotation(&written),
                (None, Some(offered)) => offered,
                (None, None) if excused => Ty::ERROR,
                (None, None) => {
                    let error = Diagnostic::error(param.pattern.span, "nothing here gives this parameter's type");
                    self.reject(error.hint("write it after the name, as in `fn(x: int)`")).ty
                }
            }
        };
        let params: Vec<Ty> = lambda.params.iter().enumerate().map(param_type).collect();
        let result = lambda.result.map_or(expect.part(gives), |result| Expect::Exactly(self.annotation(&result)));
        let checked = self.lambda(lambda, &params, result);
        if miscounted.is_some() {
            return error_expr(lambda.span);
        }
        Expr {
            kind: ExprKind::Closure(checked),
            ty: self.types().arrow(checked.param.ty, checked.body.ty),
            span: lambda.span,
        }
    }

    fn lambda(&mut self, lambda: &ast::Lambda<'a>, params: &[Ty], result: Expect) -> &'a Lambda<'a> {
        let mark = self.cx.locals.mark();
        let patterns: Vec<_> = lambda.params.iter().map(|param| param.pattern).zip(params.iter().copied()).collect();
        let (parts, _) = self.bind_irrefutably(&patterns);
        let refined = self.refined_signature(lambda, &parts);
        let param = match parts[..] {
            [only] => only,
            _ => Pattern {
                kind: PatternKind::Tuple(self.slice(&parts)),
                ty: self.types().tuple(params),
                span: lambda.span,
            },
        };
        let (body, _) = self.with_exit(
            result,
            lambda.span,
            |checker, exit| {
                let expect = exit.expect;
                let outer = std::mem::replace(&mut checker.cx.frame, Frame::function(exit));
                let body = checker.expr(&lambda.body, expect);
                let exit = std::mem::replace(&mut checker.cx.frame, outer).into_exit();
                (body, Some(body.ty), exit)
            },
            |checker, body, ty| checker.coerce(body, ty),
        );
        self.cx.locals.release(mark);
        let refined = refined.map(|(param, result)| self.types().arrow(param, result.unwrap_or(body.ty)));
        self.alloc(Lambda { param, body, refined, span: lambda.span })
    }

    /// As `coerce`, but a closure that differs only in its result converts that itself.
    pub(super) fn coerce_closure(&mut self, closure: Expr<'a>, to: Ty) -> Expr<'a> {
        match (closure.kind, self.types().kind(to)) {
            (ExprKind::Closure(lambda), TypeKind::Arrow(takes, gives))
                if takes == lambda.param.ty
                    && gives != lambda.body.ty
                    && lambda.refined.is_none()
                    && !returns_early(&lambda.body) =>
            {
                let body = self.coerce(lambda.body, gives);
                Expr { kind: ExprKind::Closure(self.alloc(Lambda { body, ..*lambda })), ty: to, span: closure.span }
            }
            _ => self.coerce(closure, to),
        }
    }

    /// Checks a construct that `return` or `break` can leave. Without an expected type its type is the join of all
    /// its ways out, and if that is wider than one of them, it is checked again with the join expected.
    pub(super) fn with_exit(
        &mut self,
        expect: Expect,
        span: Span,
        run: impl Fn(&mut Self, Exit) -> (Expr<'a>, Option<Ty>, Exit),
        widen: impl Fn(&mut Self, Expr<'a>, Ty) -> Expr<'a>,
    ) -> (Expr<'a>, Ty) {
        let mark = self.cx.diagnostics.len();
        let (checked, own, exit) = run(self, Exit::new(expect));
        let found: Vec<Ty> = exit.found.iter().copied().chain(own).collect();
        let ty = self.common_type(&found, expect, span);
        if ty == Ty::ERROR || exit.found.iter().all(|&found| found == ty) {
            return (widen(self, checked, ty), ty);
        }
        self.cx.diagnostics.truncate(mark);
        let checked = self.recheck(span, |checker| run(checker, Exit::new(Expect::Exactly(ty))).0);
        (checked, ty)
    }

    /// A second look at an expression.
    pub(super) fn recheck(&mut self, span: Span, check: impl FnOnce(&mut Self) -> Expr<'a>) -> Expr<'a> {
        let outer = self.cx.recheck_start;
        if self.work - *self.cx.recheck_start.get_or_insert(self.work) > MAX_RECHECK_WORK {
            let error = Diagnostic::error(span, "inferring types here takes too long");
            return self.reject(error.hint("state the parameter and result types of these nested closures"));
        }
        let checked = check(self);
        self.cx.recheck_start = outer;
        checked
    }
}

fn returns_early(body: &Expr<'_>) -> bool {
    let mut pending = vec![*body];
    while let Some(expr) = pending.pop() {
        match expr.kind {
            ExprKind::Return(_) => return true,
            ExprKind::Closure(_) => {}
            _ => crate::core::visit::for_each_child(&expr, &mut |child| pending.push(*child)),
        }
    }
    false
}

//! Where ordinary code meets relational types: calls of path functions, and values that cross either way.

use super::{Checker, Expect, error_expr};
use crate::core::{Const, Expr, ExprKind, Prim};
use crate::diagnostic::Diagnostic;
use crate::relational::{self, Reading, Verdict, Witness};
use crate::subtype::{Mismatch, Reason, Step};
use crate::syntax::ast;
use crate::types::{SetForm, Ty};
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

impl<'a> Checker<'a> {
    /// A conversion that no coercion makes, but which a proof about sets allows.
    pub(super) fn crossed(&mut self, expr: Expr<'a>, to: Ty, mismatch: &Mismatch<'a>) -> Result<Expr<'a>, Diagnostic> {
        let from = self.as_precise(&expr);
        let verdict = relational::includes(
            &self.subtyping,
            self.cx.scope,
            (from, Reading::Entering),
            (to, Reading::Leaving),
            false,
        );
        let Some(objection) = verdict.objection() else { return Ok(self.prim(Prim::Cross, &[expr], to, expr.span)) };
        if let Reason::TwoWays(..) = mismatch.reason {
            return Err(self.mismatch(&expr, to));
        }
        let (from, to) = (self.show(from), self.show(to));
        Err(match verdict {
            Verdict::Refuted(Witness { value, call: None }) => {
                Diagnostic::error(expr.span, format!("expected `{to}`, found `{from}`"))
                    .label(format!("this can be `{value}`"))
            }
            Verdict::Refuted(_) => {
                Diagnostic::error(expr.span, format!("this function does not have the type `{to}`")).note(objection)
            }
            _ => Diagnostic::error(expr.span, format!("it is not proved that this is a `{to}`"))
                .label(format!("this is `{from}`"))
                .note(objection),
        })
    }

    /// Its type, with each `true` or `false` that it spells out as a type of its own.
    fn as_precise(&self, expr: &Expr<'a>) -> Ty {
        let types = self.types();
        deeper(|| match expr.kind {
            ExprKind::Const(Const::Bool(truth)) => types.set(SetForm::Bool(truth), &[]),
            ExprKind::Tuple(parts) => types.tuple(&Vec::from_iter(parts.iter().map(|part| self.as_precise(part)))),
            ExprKind::Tag(name, payload) => types.variant(&[(name, self.as_precise(payload))]),
            ExprKind::Record(fields, None) => {
                types.record(&Vec::from_iter(fields.iter().map(|(name, value)| (*name, self.as_precise(value)))))
            }
            _ => expr.ty,
        })
    }

    pub(super) fn call_path(
        &mut self,
        callee: Expr<'a>,
        argument: &ast::Expr<'a>,
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        let argument = self.expr(argument, Expect::Nothing);
        // Entering a relational type changes nothing, so what was known before it still holds.
        let passed = self.as_precise(match argument.kind {
            ExprKind::Coerce { coercion, operand, .. }
                if self.types().is_set(argument.ty) && self.subtyping.coercion(coercion).step == Step::ToTop =>
            {
                operand
            }
            _ => &argument,
        });
        if self.types().has_error(passed) || self.types().has_error(callee.ty) {
            return error_expr(span);
        }
        let verdict = relational::accepts(&self.subtyping, self.cx.scope, callee.ty, passed);
        match (&verdict, verdict.objection()) {
            (Verdict::Refuted(Witness { value, .. }), _) => {
                let error = Diagnostic::error(argument.span, "no path matches this argument");
                return self
                    .reject(error.label(format!("given `{value}`, the call comes to a value that no path matches")));
            }
            (_, Some(objection)) => {
                let error = Diagnostic::error(argument.span, "it is not proved that some path matches this argument");
                return self.reject(error.label(format!("this is `{}`", self.show(passed))).note(objection));
            }
            _ => {}
        }
        let argument = if self.types().is_set(argument.ty) { argument } else { self.entered(argument) };
        let call =
            self.prim(Prim::Apply, &[callee, argument], self.types().set(SetForm::Result, &[callee.ty, passed]), span);
        let is_wanted_elsewhere = expect.ty().is_some_and(|ty| !self.types().has_error(ty) && !self.types().is_set(ty));
        let single =
            (!is_wanted_elsewhere).then(|| relational::single_type(&self.subtyping, self.cx.scope, call.ty)).flatten();
        let fits = |&ty: &Ty| {
            relational::includes(
                &self.subtyping,
                self.cx.scope,
                (call.ty, Reading::Entering),
                (ty, Reading::Exact),
                false,
            )
            .is_proved()
        };
        single.filter(fits).map_or(call, |ty| self.prim(Prim::Cross, &[call], ty, span))
    }

    /// `T & Top` is how the values of an ordinary type are spelt as a set.
    fn entered(&mut self, argument: Expr<'a>) -> Expr<'a> {
        let ty = self.types().set(SetForm::Intersection, &[argument.ty, Ty::TOP]);
        self.forbid_crossing(&argument, ty);
        self.prim(Prim::Cross, &[argument], ty, argument.span)
    }

    pub(super) fn forbid_crossing(&mut self, expr: &Expr<'a>, to: Ty) {
        if self.options.explicit && !self.types().has_inferred_sets(to) {
            let message = format!(
                "`{}` crosses to `{}`, and `--explicit` turns subsumption off",
                self.show(expr.ty),
                self.show(to)
            );
            self.report(Diagnostic::error(expr.span, message).hint(format!("write `as ({})` here", self.show(to))));
        }
    }

    /// A value of a relational type at an ordinary one, so that ordinary code can take it apart.
    pub(super) fn as_ordinary(&mut self, expr: Expr<'a>) -> Expr<'a> {
        if !self.types().is_set(expr.ty) {
            return expr;
        }
        let guess = relational::ordinary_type(&self.subtyping, self.cx.scope, expr.ty);
        if guess == Ty::TOP { expr } else { self.coerce(expr, guess) }
    }
}

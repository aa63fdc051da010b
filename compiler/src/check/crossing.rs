//! Where ordinary code meets relational types: calls of path functions, and values that cross either way.

use super::{Checker, Expect, error_expr};
use crate::core::{Const, Expr, ExprKind, Prim};
use crate::diagnostic::Diagnostic;
use crate::relational::{self, Reading, Verdict, Witness};
use crate::subtype::{Mismatch, Reason, Step};
use crate::syntax::ast;
use crate::types::{SetForm, Ty, TypeKind, lookup};
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

const MAX_READABLE: usize = 60;

impl<'a> Checker<'a> {
    /// A conversion that no coercion makes, but which a proof about sets allows.
    pub(super) fn crossed(&mut self, expr: Expr<'a>, to: Ty, mismatch: &Mismatch<'a>) -> Result<Expr<'a>, Diagnostic> {
        let from = self.as_precise(&expr);
        if self.types().has_error(from) && self.cx.diagnostics.iter().any(Diagnostic::is_error) {
            return Ok(Expr { ty: to, ..error_expr(expr.span) });
        }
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
        let is_container =
            |ty| matches!(self.types().kind(ty), TypeKind::List(_) | TypeKind::Array(_) | TypeKind::Ref(_));
        let holds_sets = is_container(from) && is_container(to) && self.types().has_sets(from);
        let (from, to) = (self.described(from), self.show(to));
        Err(match verdict {
            Verdict::Refuted(Witness { value, call: None }) => {
                let error = Diagnostic::error(expr.span, format!("expected `{to}`, found {from}"));
                match () {
                    _ if holds_sets => error
                        .note("what is in a list or a cell does not leave its relational type")
                        .hint("state the type where it is made"),
                    _ if from == format!("`{value}`") => error.label("this is not one of its values"),
                    _ => error.label(format!("this can be `{value}`")),
                }
            }
            Verdict::Refuted(_) => {
                Diagnostic::error(expr.span, format!("this function does not have the type `{to}`")).note(objection)
            }
            _ => Diagnostic::error(expr.span, format!("it is not proved that this is a `{to}`"))
                .label(format!("this is {from}"))
                .note(objection),
        })
    }

    /// For a message. An inferred type is named by where it comes from, if it is too long to read.
    fn described(&self, ty: Ty) -> String {
        let spelt = self.show(ty);
        match self.types().kind(ty) {
            _ if spelt.len() <= MAX_READABLE => format!("`{spelt}`"),
            TypeKind::Set(SetForm::Code(id), _)
                if let Some(name) = self.subtyping.paths.get(id).and_then(|code| code.name) =>
            {
                format!("`{name}`")
            }
            TypeKind::Set(SetForm::Result, &[callee, passed]) => {
                format!("what {} gives for {}", self.described(callee), deeper(|| self.described(passed)))
            }
            _ => format!("`{spelt}`"),
        }
    }

    pub(super) fn can_leave(&self, from: Ty, to: Ty) -> bool {
        relational::includes(&self.subtyping, self.cx.scope, (from, Reading::Entering), (to, Reading::Leaving), false)
            .is_proved()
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
                return self.reject(error.label(format!("this is {}", self.described(passed))).note(objection));
            }
            _ => {}
        }
        let argument = if self.types().is_set(argument.ty) { argument } else { self.entered(argument) };
        let call =
            self.prim(Prim::Apply, &[callee, argument], self.types().set(SetForm::Result, &[callee.ty, passed]), span);
        let is_wanted_elsewhere =
            expect.ty().is_some_and(|ty| !self.types().has_error(ty) && !self.types().has_sets(ty));
        // A value that is in a type parameter as a set can have more fields than the type argument has.
        let types = self.types();
        let is_open = |part| types.is_set(part) && types.has_params(part) && !types.has_inferred_sets(part);
        let keeps_its_type = is_wanted_elsewhere || types.reachable(call.ty, |_| false).into_iter().any(is_open);
        let single =
            (!keeps_its_type).then(|| relational::single_type(&self.subtyping, self.cx.scope, call.ty)).flatten();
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

    /// The same for a value that is only looked at, so a `match` needs no arm for a tag that it cannot have.
    pub(super) fn as_inspectable(&mut self, expr: Expr<'a>) -> Expr<'a> {
        let guess = relational::ordinary_type(&self.subtyping, self.cx.scope, expr.ty);
        let guess = relational::without_absent_tags(&self.subtyping, self.cx.scope, expr.ty, guess);
        if guess == Ty::TOP { expr } else { self.coerce(expr, guess) }
    }

    /// What a list or a type argument takes the result of a path function for: an ordinary type that has all its
    /// values just as they are, if one is found.
    pub(super) fn faithful_type(&self, ty: Ty) -> Ty {
        if !matches!(self.types().kind(ty), TypeKind::Set(SetForm::Result, _)) {
            return ty;
        }
        let guess = relational::ordinary_type(&self.subtyping, self.cx.scope, ty);
        let is_known = self.types().find(guess, |kind| kind == TypeKind::Top).is_none();
        let [from, to] = [ty, guess].map(|ty| (ty, Reading::Entering));
        if is_known && relational::includes(&self.subtyping, self.cx.scope, from, to, false).is_proved() {
            guess
        } else {
            ty
        }
    }

    /// An ordinary type for what a path function gives for this type of argument.
    pub(super) fn guessed_result(&self, function: Ty, takes: Ty) -> Ty {
        let results = self.types().set(SetForm::Result, &[function, takes]);
        relational::ordinary_type(&self.subtyping, self.cx.scope, results)
    }

    /// Where a union is expected of a literal, what its one member of that form says of the literal's parts.
    pub(super) fn expected_member(&self, literal: &ast::Expr<'a>, expect: Expect) -> Expect {
        use ast::ExprKind::{Closure, List, Literal, Record, Tag, Tuple};
        let types = self.types();
        let Some(whole) = expect.ty().filter(|&ty| types.is_set(ty)) else { return expect };
        let is_combined = |ty| matches!(types.kind(ty), TypeKind::Set(SetForm::Union | SetForm::Intersection, _));
        let is_union = matches!(types.kind(whole), TypeKind::Set(SetForm::Union, _));
        let mut members = types.reachable(whole, |ty| !is_combined(ty));
        members.retain(|&member| match (literal.kind, types.kind(member)) {
            (List(..), TypeKind::List(_)) | (Closure(_), TypeKind::Arrow(..)) | (Record(..), TypeKind::Record(_)) => {
                true
            }
            (Literal(ast::Literal::Number(_)), TypeKind::Number(_)) => true,
            (Tuple(parts), TypeKind::Tuple(own)) => parts.len() == own.len(),
            (Tag(name, _), TypeKind::Variant(row)) => lookup(row, name.text).is_some(),
            // It may hold the literal as it is.
            (_, TypeKind::Top | TypeKind::Set(SetForm::Difference | SetForm::Exists(_), _)) => is_union,
            _ => false,
        });
        let unguided =
            &mut |part| if types.is_set(part) { Some(part) } else { types.kind(part).is_base().then_some(Ty::ERROR) };
        match (&members[..], literal.kind) {
            (&[only], _) if only == Ty::TOP || types.is_set(only) => expect,
            (&[only], List(..)) if !types.has_error(only) => Expect::Exactly(only),
            (&[only], Closure(_) | Literal(_)) => Expect::Hint(only),
            // The rest is left as it is, since a value that is in the union must enter it unchanged.
            (&[only], _) => Expect::Hint(types.rewrite(only, unguided)),
            _ => expect,
        }
    }
}

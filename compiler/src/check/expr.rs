//! Expressions: the dispatch, and `as`.

use super::{Checker, Expect, error_expr};
use crate::core::{Expr, ExprKind, Prim};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast;
use crate::types::{MAX_NEW_TYPES, Ty};
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

impl<'a> Checker<'a> {
    pub(super) fn expr(&mut self, expr: &ast::Expr<'a>, expect: Expect) -> Expr<'a> {
        self.work += 1;
        if self.has_given_up {
            return error_expr(expr.span);
        }
        // An expected `Top` never reaches inward: the value keeps the type that it has by itself.
        let inward = if expect.ty() == Some(Ty::TOP) { Expect::Nothing } else { self.expected_member(expr, expect) };
        let found = deeper(|| self.form(expr, inward));
        if self.types().count() - self.earlier_types > MAX_NEW_TYPES {
            let error = Diagnostic::error(expr.span, "the types have grown too large by here")
                .note(format!("the limit is {MAX_NEW_TYPES} distinct types in a file, counting each part"));
            self.give_up(error);
            return error_expr(expr.span);
        }
        let converted = match expect {
            Expect::Exactly(ty) => self.coerce(found, ty),
            _ => found,
        };
        self.note_expr(expr, &found, &converted);
        converted
    }

    pub(super) fn check(&mut self, expr: &ast::Expr<'a>, ty: Ty) -> Expr<'a> {
        self.expr(expr, Expect::Exactly(ty))
    }

    /// The type of an expression that is about to be taken apart, with a type parameter replaced by its bound.
    pub(super) fn inspected(&mut self, expr: &ast::Expr<'a>) -> Expr<'a> {
        let found = self.expr(expr, Expect::Nothing);
        self.promote(found)
    }

    pub(super) fn prim(&self, prim: Prim, operands: &[Expr<'a>], ty: Ty, span: Span) -> Expr<'a> {
        Expr { kind: ExprKind::Prim(prim, self.slice(operands)), ty, span }
    }

    /// The result need not meet the expectation yet.
    fn form(&mut self, expr: &ast::Expr<'a>, expect: Expect) -> Expr<'a> {
        use ast::ExprKind::*;
        let span = expr.span;
        match expr.kind {
            Literal(literal) => self.literal(literal, expect, span),
            Name(name) => self.name(name, expect, span),
            Tuple(parts) => self.tuple(parts, expect, span),
            Record(fields, base) => self.record(fields, base, expect, span),
            Tag(name, payload) => self.tag(name, payload, expect, span),
            List(items, rest) => self.list(items, rest, expect, span),
            Closure(lambda) => self.closure(lambda, expect),
            PathClosure(arms) => self.path_closure(arms, span).0,
            Call(callee, argument) => self.call(callee, argument, expect, span),
            Field(whole, name) => self.field(whole, name, span),
            Index(array, index) => self.index(array, index, span),
            Unary(ast::UnaryOp::Deref, cell) => self.deref(cell, span),
            Unary(ast::UnaryOp::Negate, operand) => self.overloaded(Prim::Negate, &[*operand], span),
            Unary(ast::UnaryOp::Not, operand) => {
                let operand = self.check(operand, Ty::BOOL);
                self.prim(Prim::Not, &[operand], Ty::BOOL, span)
            }
            Binary(op, left, right) => self.binary(op, left, right, span),
            Assign(op, place, value) => self.assign(op, place, value, span),
            As(operand, ty) => {
                let cast = self.cast(operand, ty, span);
                self.cast_to_refinements(cast, ty, span)
            }
            Block(block) => self.block(block, expect, span),
            If(..) => self.if_chain(expr, expect),
            Match(scrutinee, arms) => self.match_expr(scrutinee, arms, expect, span),
            Loop(looped) => self.loop_expr(looped, expect, span),
            Break(label, value) => self.break_expr(label, value, span),
            Continue(label) => self.continue_expr(label, span),
            Return(value) => self.return_expr(value, span),
            Error => error_expr(span),
        }
    }

    /// The target guides literals, unless that sets them apart from the other branches: `2.5` as a `rat` beside a `float`.
    fn cast_operand(&mut self, operand: &ast::Expr<'a>, target: Ty) -> Expr<'a> {
        if target == Ty::ERROR {
            return self.check(operand, target);
        }
        let mark = self.cx.diagnostics.len();
        let guided = self.expr(operand, Expect::Hint(target));
        let has_branches =
            matches!(operand.kind, ast::ExprKind::If(..) | ast::ExprKind::Match(..) | ast::ExprKind::Block(_));
        if !has_branches || guided.ty != Ty::TOP || target.as_number().is_none() {
            return guided;
        }
        self.cx.diagnostics.truncate(mark);
        self.recheck(operand.span, |checker| checker.expr(operand, Expect::Nothing))
    }

    fn cast(&mut self, operand: &ast::Expr<'a>, ty: &ast::Type<'a>, span: Span) -> Expr<'a> {
        let target = self.annotation(ty);
        let operand = self.cast_operand(operand, target);
        // A number is cast from its own type, which is an ordinary one.
        let is_narrowed =
            target.as_number().is_some() && self.types().is_set(operand.ty) && !self.can_leave(operand.ty, target);
        let operand = if is_narrowed { self.as_ordinary(operand) } else { operand };
        let is_crossing = operand.ty != Ty::TOP && self.types().has_sets(operand.ty) || self.types().has_sets(target);
        if is_crossing || self.is_subtype(operand.ty, target) {
            return self.coerce_as_written(operand, target, span);
        }
        let source = self.bound_of(operand.ty);
        if operand.ty == Ty::TOP {
            self.prim(Prim::Downcast, &[operand], target, span)
        } else if source.as_number().is_some() && target.as_number().is_some() {
            let operand = self.promote(operand);
            self.prim(Prim::NumberCast, &[operand], target, span)
        } else {
            let message = format!("cannot cast `{}` to `{}`", self.show(operand.ty), self.show(target));
            let error = self.explained(Diagnostic::error(span, message), &operand, target);
            self.report(error.note("`as` converts to a supertype, or checks a value of `Top` or of a number type"));
            Expr { ty: target, ..error_expr(span) }
        }
    }
}

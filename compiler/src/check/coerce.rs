//! Subsumption: the one point at which a value of one type becomes a value of another.

use super::{Checker, Expect, error_expr};
use crate::core::{Arm, Const, Expr, ExprKind, Prim};
use crate::diagnostic::Diagnostic;
use crate::subtype::{Ambiguity, CoercionId, Step};
use crate::types::{SetForm, Ty, TypeKind, lookup};
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// Who asks for a conversion, which decides what `--explicit` says of it.
#[derive(Clone, Copy, PartialEq)]
enum Request {
    Implicit,
    /// By `as`, around the whole expression.
    Written,
    /// By `as`, for a part of the expression.
    WrittenOutside,
    /// By a construct's own meaning, with no way for the user to spell it.
    Unasked,
}

impl<'a> Checker<'a> {
    pub(super) fn coerce(&mut self, expr: Expr<'a>, to: Ty) -> Expr<'a> {
        self.convert(expr, to, Request::Implicit)
    }

    pub(super) fn coerce_unasked(&mut self, expr: Expr<'a>, to: Ty) -> Expr<'a> {
        self.convert(expr, to, Request::Unasked)
    }

    pub(super) fn coerce_as_written(&mut self, expr: Expr<'a>, to: Ty, span: Span) -> Expr<'a> {
        let converted = self.convert(expr, to, Request::Written);
        if matches!(converted.kind, ExprKind::Coerce { .. }) && expr.ty != to {
            Expr { span, ..converted }
        } else {
            converted
        }
    }

    fn convert(&mut self, expr: Expr<'a>, to: Ty, request: Request) -> Expr<'a> {
        if expr.ty == to {
            return expr;
        }
        let coercion = self.subtyping.subtype(self.cx.scope, expr.ty, to);
        let coercion = match coercion {
            Ok(coercion) => coercion,
            Err(mismatch) if self.types().has_sets(expr.ty) || self.types().has_sets(to) => {
                return match self.crossed(expr, to, &mismatch) {
                    Ok(crossed) => {
                        if request == Request::Implicit {
                            self.forbid_crossing(&expr, to);
                        }
                        crossed
                    }
                    Err(error) => Expr { ty: to, ..self.reject(error) },
                };
            }
            Err(mismatch) => {
                let may_narrow = super::refinement::is_narrowing(mismatch.from, mismatch.to);
                let inward = may_narrow.then(|| deeper(|| self.push_inward(expr, to, request))).flatten();
                return inward
                    .map(|kind| Expr { kind, ty: to, ..expr })
                    .or_else(|| self.narrowed(expr, to))
                    .unwrap_or_else(|| {
                        self.report(self.mismatch(&expr, to));
                        Expr { ty: to, ..error_expr(expr.span) }
                    });
            }
        };
        if self.types().has_error(expr.ty) || self.types().has_error(to) {
            return Expr { ty: to, ..expr };
        }
        if let Some(kind) = deeper(|| self.push_inward(expr, to, request)) {
            return Expr { kind, ty: to, span: expr.span };
        }
        // `elaborate` would write this coercion as a function, and no text names its parameter's type.
        let has_parts = !self.subtyping.coercion(coercion).step.parts().is_empty();
        if has_parts && self.types().has_inferred_sets(expr.ty) && self.can_leave(expr.ty, to) {
            return self.prim(Prim::Cross, &[expr], to, expr.span);
        }
        if self.options.explicit && self.cx.module != 0 {
            self.forbid_subsumption(coercion, request, expr.span);
        }
        let written = matches!(request, Request::Written | Request::WrittenOutside);
        Expr { kind: ExprKind::Coerce { coercion, operand: self.alloc(expr), written }, ty: to, span: expr.span }
    }

    /// Builds at the wider type in the first place, as if that type had been expected all along.
    fn push_inward(&mut self, expr: Expr<'a>, to: Ty, request: Request) -> Option<ExprKind<'a>> {
        let for_parts = if request == Request::Written { Request::WrittenOutside } else { request };
        let arena = self.arena;
        let mut convert = |part: &Expr<'a>, to, request| &*arena.alloc(self.convert(*part, to, request));
        Some(match expr.kind {
            ExprKind::Break(..) | ExprKind::Continue(_) | ExprKind::Return(_) => expr.kind,
            _ if to == Ty::TOP && expr.ty != Ty::BOT => return None,
            ExprKind::Block(statements, last) => ExprKind::Block(statements, convert(last, to, request)),
            ExprKind::If(condition, yes, no) => {
                ExprKind::If(condition, convert(yes, to, request), convert(no, to, request))
            }
            ExprKind::Match(scrutinee, arms) => {
                let arms: Vec<_> =
                    arms.iter().map(|arm| Arm { body: *convert(&arm.body, to, request), ..*arm }).collect();
                ExprKind::Match(scrutinee, arena.alloc_slice_copy(&arms))
            }
            _ => return self.push_into_constructor(expr, to, for_parts),
        })
    }

    fn push_into_constructor(&mut self, expr: Expr<'a>, to: Ty, request: Request) -> Option<ExprKind<'a>> {
        Some(match (expr.kind, self.types().kind(to)) {
            (ExprKind::Const(Const::Integer(_) | Const::Exact(_)), TypeKind::Number(number))
                if !number.is_float() && expr.ty != Ty::RAT =>
            {
                let holds = |(low, high)| matches!(expr.kind, ExprKind::Const(Const::Integer(value)) if (low..=high).contains(value));
                return number.range().is_none_or(holds).then_some(expr.kind);
            }
            (ExprKind::Tuple(parts), TypeKind::Tuple(targets)) => {
                let parts: Vec<_> =
                    parts.iter().zip(targets).map(|(&part, &to)| self.convert(part, to, request)).collect();
                ExprKind::Tuple(self.slice(&parts))
            }
            (ExprKind::Record(fields, None), TypeKind::Record(row)) if fields.len() == row.len() => {
                let convert = |&(name, value): &(&'a str, Expr<'a>)| {
                    Some((name, self.convert(value, lookup(row, name)?.1, request)))
                };
                let fields = fields.iter().map(convert).collect::<Option<Vec<_>>>()?;
                ExprKind::Record(self.slice(&fields), None)
            }
            (ExprKind::Tag(name, payload), TypeKind::Variant(row)) => {
                let payload = self.convert(*payload, lookup(row, name)?.1, request);
                ExprKind::Tag(name, self.alloc(payload))
            }
            (ExprKind::List(items, rest), TypeKind::List(item)) => {
                let items: Vec<_> = items.iter().map(|&value| self.convert(value, item, request)).collect();
                let rest = rest.map(|&rest| self.convert(rest, to, request));
                ExprKind::List(self.slice(&items), rest.map(|rest| self.alloc(rest)))
            }
            _ => return None,
        })
    }

    fn forbid_subsumption(&mut self, id: CoercionId, request: Request, span: Span) {
        let coercion = self.subtyping.coercion(id);
        let is_identity = |part: &CoercionId| self.subtyping.coercion(*part).step == Step::Identity;
        let no_function_can = match coercion.step {
            Step::ToTop | Step::FromBot | Step::View { .. } | Step::Bound => true,
            Step::Variant(payloads) => payloads.iter().all(is_identity),
            _ => false,
        };
        if request == Request::Unasked
            || self.types().has_inferred_sets(coercion.to)
            || request == Request::Written && no_function_can
        {
            return;
        }
        let (from, to) = (self.show(coercion.from), self.show(coercion.to));
        let message = match request {
            Request::Implicit => format!("`{from}` is used as `{to}`, and `--explicit` turns subsumption off"),
            _ => format!("under `--explicit`, `as` cannot convert `{from}` to `{to}`: a function must do it"),
        };
        let hint = match coercion.step {
            Step::Edge(edge) => format!("call `{}`", self.subtyping.edge(edge).name),
            _ if no_function_can => format!("write `as {to}` here"),
            _ => "`subtl elaborate` writes every conversion out".to_string(),
        };
        self.report(Diagnostic::error(span, message).label("this needs a conversion").hint(hint));
    }

    /// The first type that is not a parameter, going up through bounds.
    pub(super) fn bound_of(&self, mut ty: Ty) -> Ty {
        while let TypeKind::Param(param) = self.types().kind(ty) {
            ty = self.types().param(param).bound;
        }
        ty
    }

    pub(super) fn promote(&mut self, expr: Expr<'a>) -> Expr<'a> {
        match self.bound_of(expr.ty) {
            Ty::TOP => expr,
            _ if self.types().is_set(expr.ty) => self.as_inspectable(expr),
            bound => self.coerce(expr, bound),
        }
    }

    /// The type that alternatives such as branches or list items share.
    pub(super) fn common_type(&mut self, found: &[Ty], expect: Expect, span: Span) -> Ty {
        if let Expect::Exactly(ty) = expect {
            return ty;
        }
        if found.iter().any(|&ty| self.types().is_set(ty)) && !found.contains(&Ty::ERROR) {
            let mut members: Vec<Ty> = found.iter().copied().filter(|&ty| ty != Ty::BOT).collect();
            members.sort();
            members.dedup();
            return if let [only] = members[..] { only } else { self.types().set(SetForm::Union, &members) };
        }
        self.subtyping.join(self.cx.scope, found).unwrap_or_else(|ambiguity| {
            let fits = |&hint: &Ty| !self.types().has_error(hint) && found.iter().all(|&ty| self.is_subtype(ty, hint));
            expect.ty().filter(fits).unwrap_or_else(|| self.report_ambiguity(ambiguity, found, span))
        })
    }

    pub(super) fn report_ambiguity(&mut self, Ambiguity(one, other): Ambiguity, found: &[Ty], span: Span) -> Ty {
        let error = Diagnostic::error(span, format!("{} have no least common supertype", self.listed(found)))
            .label(format!("both `{}` and `{}` fit, and neither is below the other", self.show(one), self.show(other)))
            .hint("say which type you mean, with an annotation or `as`");
        self.report(error);
        Ty::ERROR
    }
}

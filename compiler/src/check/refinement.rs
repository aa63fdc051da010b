//! Refinements and narrowings. The checker only records them; `refine` proves them.

use super::names::Binding;
use super::{Checker, Options};
use crate::core::visit::{walk, walk_pattern};
use crate::core::{Arm, Expr, ExprKind, Pattern, PatternKind, Predicate, Prim, VarId, Variable};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name};
use crate::types::{RefinementId, Ty, TypeKind};
use rustc_hash::FxHashSet;
use subtl_runtime::Span;

impl<'a> Checker<'a> {
    /// The type with its refinements, if it has any.
    pub(super) fn refinements_in(&mut self, written: &ast::Type<'a>) -> Option<Ty> {
        let refined = self.has_written_refinements.then(|| self.refined_annotation(written))?;
        let has_predicate = |kind| matches!(kind, TypeKind::Refined(id, _) if self.has_predicate(id));
        self.types().find(refined, has_predicate).map(|_| refined)
    }

    pub(super) fn has_predicate(&self, id: RefinementId) -> bool {
        !matches!(self.predicate(id), Predicate::Label(_))
    }

    fn predicate(&self, id: RefinementId) -> Predicate<'a> {
        self.refinements.predicates[id.index()]
    }

    pub(super) fn add_predicate(&mut self, predicate: Predicate<'a>) -> RefinementId {
        self.refinements.are_used = true;
        self.refinements.predicates.push(predicate);
        RefinementId::new(self.refinements.predicates.len() - 1)
    }

    /// Brings into scope a name that only predicates can see.
    pub(super) fn declare_ghost(&mut self, name: Name<'a>, ty: Ty) -> VarId {
        let id = VarId::new(self.variables.len());
        self.variables.push(Variable { name: name.text, ty, mutable: false, global: false, span: name.span });
        self.cx.locals.declare(name.text, Binding::Variable(id));
        id
    }

    /// A predicate is read as mathematics, so it needs no conversion written out.
    pub(super) fn check_predicate(&mut self, body: &ast::Expr<'a>) -> &'a Expr<'a> {
        let options = std::mem::replace(&mut self.options, Options { explicit: false });
        self.note_predicate(body.span);
        let checked = self.check(body, Ty::BOOL);
        self.options = options;
        self.alloc(checked)
    }

    pub(super) fn check_qualifier(&mut self, qualifier: &ast::Qualifier<'a>) {
        self.report_repeated(qualifier.params.iter().copied());
        for &name in qualifier.params {
            let ty = if is_measured_in(&qualifier.predicate, name.text) {
                self.types().intern(TypeKind::Array(Ty::TOP))
            } else {
                Ty::INT
            };
            self.declare_ghost(name, ty);
        }
        let body = self.check_predicate(&qualifier.predicate);
        self.refinements.are_used = true;
        self.refinements.qualifiers.push(body);
    }

    /// The type of a function with the refinements written on it, if it has any. Its parameters are in scope.
    pub(super) fn refined_signature(
        &mut self,
        lambda: &ast::Lambda<'a>,
        params: &[Pattern<'a>],
    ) -> Option<(Ty, Option<Ty>)> {
        if !self.has_written_refinements {
            return None;
        }
        let first = self.refinements.predicates.len();
        let written: Vec<_> = lambda.params.iter().map(|param| self.refinements_in(param.ty.as_ref()?)).collect();
        let result = lambda.result.and_then(|result| self.refinements_in(&result));
        self.forbid_parts_of_params(params, first);
        let has_any = result.is_some() || written.iter().any(Option::is_some);
        let params: Vec<_> =
            written.into_iter().zip(params).map(|(written, param)| written.unwrap_or(param.ty)).collect();
        has_any.then(|| (self.types().tuple(&params), result))
    }

    /// A call gives values only to whole parameters, so the predicates from `first` on may name no part of one.
    fn forbid_parts_of_params(&mut self, params: &[Pattern<'a>], first: usize) {
        let params = if let [Pattern { kind: PatternKind::Tuple(parts), .. }] = params { *parts } else { params };
        let bound = |pattern: &Pattern<'a>| if let PatternKind::Bind(id, _) = pattern.kind { Some(id) } else { None };
        let mut parts = FxHashSet::default();
        for param in params {
            walk_pattern(param, &mut |part| parts.extend(bound(part).filter(|&id| Some(id) != bound(param))));
        }
        for index in first..self.refinements.predicates.len() {
            let Predicate::Written(_, body) = self.refinements.predicates[index] else { continue };
            walk(body, &mut |expr| {
                if let ExprKind::Var(id) = expr.kind
                    && parts.remove(&id)
                {
                    let name = self.variables[id.index()].name;
                    let message = format!("a signature cannot mention `{name}`, which is only part of a parameter");
                    self.report(Diagnostic::error(expr.span, message).hint("make it a parameter of its own"));
                }
            });
        }
    }

    /// A function's written type is a promise even with no refinement in it: it accepts every value of its parameter.
    pub(super) fn ascribed(&mut self, value: Expr<'a>, binding: &ast::Let<'a>, written: &ast::Type<'a>) -> Expr<'a> {
        let refined = self.refinements_in(written);
        if let (Some(refined), ast::PatternKind::Bind { name, .. }) = (refined, binding.pattern.kind) {
            self.refinements.lets.insert(name.span, refined);
        }
        let is_function = matches!(self.types().kind(value.ty), TypeKind::Arrow(..));
        refined
            .or(is_function.then_some(value.ty))
            .map_or(value, |ty| self.prim(Prim::Ascribe(ty), &[value], value.ty, value.span))
    }

    /// The predicates at the head of a cast's type are checked at run time. Those further in must be proved.
    pub(super) fn cast_to_refinements(&mut self, mut value: Expr<'a>, written: &ast::Type<'a>, span: Span) -> Expr<'a> {
        let Some(mut rest) = self.refinements_in(written) else { return value };
        let mut checks = Vec::new();
        while let TypeKind::Refined(id, inner) = self.types().kind(rest)
            && let Predicate::Written(own, body) = self.predicate(id)
            && self.variables[own.index()].ty == value.ty
        {
            checks.push((own, *body));
            rest = inner;
        }
        for (own, body) in checks.into_iter().rev() {
            let pattern = Pattern { kind: PatternKind::Bind(own, None), ty: value.ty, span };
            let body = self.prim(Prim::Require, &[Expr { kind: ExprKind::Var(own), ..value }, body], value.ty, span);
            let kind = ExprKind::Match(self.alloc(value), self.slice(&[Arm { pattern, guard: None, body }]));
            value = Expr { kind, ty: value.ty, span };
        }
        if rest == value.ty { value } else { self.prim(Prim::Ascribe(rest), &[value], value.ty, span) }
    }

    pub(super) fn forbid_refinements(&mut self, written: &ast::Type<'a>, reason: &str) {
        if self.refinements_in(written).is_some() {
            self.report(Diagnostic::error(written.span, "this type cannot have a refinement").note(reason));
        }
    }

    /// Accepts a wider integer where a narrower one is expected, on condition of a proof.
    pub(super) fn narrowed(&mut self, expr: Expr<'a>, to: Ty) -> Option<Expr<'a>> {
        if !is_narrowing(self.bound_of(expr.ty), to) || matches!(expr.kind, ExprKind::Const(_)) {
            return None;
        }
        if self.options.explicit {
            let message = format!(
                "`{}` is used as `{}`, and `--explicit` turns narrowing off",
                self.show(expr.ty),
                self.show(to)
            );
            self.report(Diagnostic::error(expr.span, message).hint(format!("write `as {}` here", self.show(to))));
        }
        self.refinements.are_used = true;
        let wide = self.promote(expr);
        Some(self.prim(Prim::Narrow, &[wide], to, expr.span))
    }
}

pub(super) fn is_narrowing(from: Ty, to: Ty) -> bool {
    [from, to].iter().all(|ty| ty.as_number().is_some_and(|number| number.is_word()))
}

/// Whether a predicate takes the length of this name.
fn is_measured_in(predicate: &ast::Expr<'_>, name: &str) -> bool {
    use ast::ExprKind::*;
    let mut pending = vec![predicate];
    while let Some(expr) = pending.pop() {
        match expr.kind {
            Call(callee, argument) => match (callee.kind, argument.kind) {
                (Name(function), Name(measured)) if (function.text, measured.text) == ("len", name) => return true,
                _ => pending.push(argument),
            },
            Binary(_, left, right) => pending.extend([left, right]),
            Unary(_, operand) => pending.push(operand),
            Tuple(parts) => pending.extend(parts),
            _ => {}
        }
    }
    false
}

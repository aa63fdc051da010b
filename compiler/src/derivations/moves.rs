//! The ways in which one expression can be typed differently, each keeping its type.

use super::Change;
use super::routes::Router;
use crate::core::{Arm, Expr, ExprKind, Lambda};
use crate::subtype::{CoercionId, Step};
use crate::types::{TypeKind, lookup};

pub(super) struct Rewritten<'a> {
    pub expr: Expr<'a>,
    pub change: Change,
    pub original: CoercionId,
    pub other: CoercionId,
}

pub(super) struct Mover<'r, 'a> {
    pub router: Router<'r, 'a>,
    /// Whether the expression holds a `return`, which ties a closure to its result type.
    pub returns: bool,
}

impl<'a> Mover<'_, 'a> {
    /// Converts in the same place, by another route.
    pub fn reroute(&mut self, expr: Expr<'a>) -> Option<Rewritten<'a>> {
        let (operand, original) = self.peel(&expr);
        let other = self.router.vary(original);
        let change = match () {
            _ if other == original => return None,
            _ if self.router.converted_dropped => Change::ConvertsDroppedField,
            _ if self.router.is_identity(original) => Change::RoundTrip,
            _ => Change::Route,
        };
        Some(Rewritten { expr: Expr { span: expr.span, ..self.coerced(operand, other) }, change, original, other })
    }

    /// Converts in another place.
    pub fn relocate(&mut self, expr: Expr<'a>) -> Option<Rewritten<'a>> {
        match expr.kind {
            ExprKind::Coerce { coercion, operand, .. } => self.push_in(operand, coercion),
            ExprKind::Call { callee, argument, .. } => self.apply(expr, callee, argument),
            _ => self.pull_out(expr),
        }
    }

    /// Builds the value at a lower type, and converts the whole.
    fn pull_out(&mut self, expr: Expr<'a>) -> Option<Rewritten<'a>> {
        let types = &self.router.subtyping.types;
        let (kind, from, step, premises) = match (expr.kind, types.kind(expr.ty)) {
            (ExprKind::Tuple(parts), _) => {
                let (parts, steps): (Vec<_>, Vec<_>) = parts.iter().map(|part| self.peel_some(part)).unzip();
                let from = types.tuple(&parts.iter().map(|part| part.ty).collect::<Vec<_>>());
                (ExprKind::Tuple(self.slice(&parts)), from, Step::Tuple(self.slice(&steps)), steps)
            }
            (ExprKind::Record(fields, None), _) => {
                let mut peeled: Vec<_> = fields.iter().map(|(name, value)| (*name, self.peel_some(value))).collect();
                let fields: Vec<_> = peeled.iter().map(|&(name, (value, _))| (name, value)).collect();
                peeled.sort_by_key(|field| field.0);
                let (row, steps): (Vec<_>, Vec<_>) =
                    peeled.iter().map(|&(name, (value, step))| ((name, value.ty), step)).unzip();
                let step = Step::Record(self.slice(&steps));
                (ExprKind::Record(self.slice(&fields), None), types.record(&row), step, steps)
            }
            (ExprKind::Tag(name, payload), _) => {
                let (payload, step) = self.peel_some(payload);
                let from = types.variant(&[(name, payload.ty)]);
                (ExprKind::Tag(name, self.alloc(payload)), from, Step::Variant(self.slice(&[step])), vec![step])
            }
            (ExprKind::List(items, None), _) => {
                let (items, step) = self.peel_alike(items)?;
                (ExprKind::List(self.slice(&items), None), types.list(items[0].ty), Step::List(step), vec![step])
            }
            (ExprKind::Closure(lambda), TypeKind::Arrow(param, _)) if !self.returns => {
                let (body, result) = self.peel_some(&lambda.body);
                let step = Step::Arrow { param: self.router.identity(param), result };
                let kind = ExprKind::Closure(self.alloc(Lambda { body, ..*lambda }));
                (kind, types.arrow(param, body.ty), step, vec![result])
            }
            _ => {
                let (branches, step) = self.peel_alike(&branches(&expr)?)?;
                return self.converted_outside(self.with_branches(expr, &branches), step, step);
            }
        };
        let whole = self.router.structural(from, expr.ty, step);
        let moved = premises.into_iter().find(|&premise| !self.router.is_identity(premise));
        self.converted_outside(Expr { kind, ty: from, ..expr }, moved.unwrap_or(self.router.identity(expr.ty)), whole)
    }

    fn converted_outside(&mut self, expr: Expr<'a>, original: CoercionId, whole: CoercionId) -> Option<Rewritten<'a>> {
        (!self.router.is_identity(whole)).then(|| {
            let other = self.router.vary(whole);
            Rewritten { expr: self.coerced(expr, other), change: Change::Outward, original, other }
        })
    }

    /// Converts the parts, the branches or the function, in place of the value that they make.
    fn push_in(&mut self, operand: &Expr<'a>, original: CoercionId) -> Option<Rewritten<'a>> {
        let (subtyping, types) = (self.router.subtyping, &self.router.subtyping.types);
        let other = self.router.vary(original);
        let (step, to) = (subtyping.coercion(other).step, subtyping.coercion(other).to);
        let kind = match (operand.kind, step, types.kind(operand.ty)) {
            (ExprKind::Tuple(parts), Step::Tuple(steps), _) => {
                let parts: Vec<_> = parts.iter().zip(steps).map(|(&part, &step)| self.coerced(part, step)).collect();
                ExprKind::Tuple(self.slice(&parts))
            }
            (ExprKind::Record(fields, None), Step::Record(steps), TypeKind::Record(row))
                if steps.len() == row.len() =>
            {
                let convert = |&(name, value)| Some((name, self.coerced(value, steps[lookup(row, name)?.0])));
                ExprKind::Record(self.slice(&fields.iter().map(convert).collect::<Option<Vec<_>>>()?), None)
            }
            (ExprKind::Tag(name, &payload), Step::Variant(steps), TypeKind::Variant(row)) => {
                ExprKind::Tag(name, self.alloc(self.coerced(payload, steps[lookup(row, name)?.0])))
            }
            (ExprKind::List(items, rest), Step::List(step), _) => {
                let items: Vec<_> = items.iter().map(|&item| self.coerced(item, step)).collect();
                ExprKind::List(self.slice(&items), rest.map(|&rest| self.alloc(self.coerced(rest, other))))
            }
            (ExprKind::Closure(lambda), Step::Arrow { param, result }, _)
                if !self.returns && self.router.is_identity(param) =>
            {
                ExprKind::Closure(self.alloc(Lambda { body: self.coerced(lambda.body, result), ..*lambda }))
            }
            (ExprKind::Call { callee, argument, tail }, ..) => {
                let wrapper = self.wrapper(self.router.identity(argument.ty), other);
                let kind = ExprKind::Call { callee: self.alloc(self.coerced(*callee, wrapper)), argument, tail };
                let expr = Expr { kind, ty: to, ..*operand };
                return Some(Rewritten { expr, change: Change::Application, original, other: wrapper });
            }
            _ => {
                let branches: Vec<_> = branches(operand)?.iter().map(|&branch| self.coerced(branch, other)).collect();
                self.with_branches(*operand, &branches).kind
            }
        };
        Some(Rewritten { expr: Expr { kind, ty: to, ..*operand }, change: Change::Inward, original, other })
    }

    /// Takes a wrapper apart at its call, or else wraps the function to do what was done to its argument.
    fn apply(&mut self, call: Expr<'a>, callee: &Expr<'a>, argument: &Expr<'a>) -> Option<Rewritten<'a>> {
        let subtyping = self.router.subtyping;
        let called = |callee, argument, ty| {
            let kind = ExprKind::Call { callee: self.alloc(callee), argument: self.alloc(argument), tail: false };
            Expr { kind, ty, ..call }
        };
        let (function, wrapper) = self.peel(callee);
        let (expr, original, other) = if let Step::Arrow { param, result } = subtyping.coercion(wrapper).step {
            let bare = called(function, self.coerced(*argument, param), subtyping.coercion(result).from);
            (self.coerced(bare, result), wrapper, if self.router.is_identity(param) { result } else { param })
        } else {
            let (argument, param) = Some(self.peel(argument)).filter(|peeled| !self.router.is_identity(peeled.1))?;
            let wrapper = self.wrapper(param, self.router.identity(call.ty));
            (called(self.coerced(*callee, wrapper), argument, call.ty), param, wrapper)
        };
        Some(Rewritten { expr, change: Change::Application, original, other })
    }

    fn wrapper(&self, param: CoercionId, result: CoercionId) -> CoercionId {
        let (subtyping, types) = (self.router.subtyping, &self.router.subtyping.types);
        let (taken, given) = (subtyping.coercion(param), subtyping.coercion(result));
        let (from, to) = (types.arrow(taken.to, given.from), types.arrow(taken.from, given.to));
        self.router.structural(from, to, Step::Arrow { param, result })
    }

    /// An expression without its outermost conversion, and that conversion.
    fn peel(&self, expr: &Expr<'a>) -> (Expr<'a>, CoercionId) {
        match expr.kind {
            ExprKind::Coerce { coercion, operand, .. } => (*operand, coercion),
            _ => (*expr, self.router.identity(expr.ty)),
        }
    }

    /// As [`Self::peel`], but it may leave the conversion's first steps in place.
    fn peel_some(&mut self, expr: &Expr<'a>) -> (Expr<'a>, CoercionId) {
        let (operand, coercion) = self.peel(expr);
        if self.router.random.bool() {
            return (operand, coercion);
        }
        let (first, second) = self.router.split(coercion);
        (self.coerced(operand, first), second)
    }

    /// Brings alternatives to the type that one of them had before its conversion, which then serves them all.
    fn peel_alike(&mut self, alternatives: &[Expr<'a>]) -> Option<(Vec<Expr<'a>>, CoercionId)> {
        let peeled: Vec<_> = alternatives.iter().map(|alternative| self.peel(alternative)).collect();
        let candidates: Vec<_> = peeled.iter().map(|part| part.1).filter(|&id| !self.router.is_identity(id)).collect();
        let shared = self.router.random.choice(candidates)?;
        let middle = self.router.subtyping.coercion(shared).from;
        let lowered = peeled.into_iter().map(|(operand, own)| match operand.kind {
            ExprKind::Break(..) | ExprKind::Continue(_) | ExprKind::Return(_) => Some(Expr { ty: middle, ..operand }),
            _ if own == shared => Some(operand),
            _ if self.enters_top(own) || self.enters_top(shared) => None,
            _ => Some(self.coerced(operand, self.router.shortest(operand.ty, middle)?)),
        });
        Some((lowered.collect::<Option<_>>()?, shared))
    }

    fn enters_top(&self, id: CoercionId) -> bool {
        let subtyping = self.router.subtyping;
        subtyping.reachable(id).into_iter().any(|part| subtyping.coercion(part).step == Step::ToTop)
    }

    /// Replaces what [`branches`] lists.
    fn with_branches(&self, expr: Expr<'a>, branches: &[Expr<'a>]) -> Expr<'a> {
        let kind = match expr.kind {
            ExprKind::Block(statements, _) => ExprKind::Block(statements, self.alloc(branches[0])),
            ExprKind::If(condition, ..) => ExprKind::If(condition, self.alloc(branches[0]), self.alloc(branches[1])),
            ExprKind::Match(subject, arms) => {
                let arms: Vec<_> = arms.iter().zip(branches).map(|(&arm, &body)| Arm { body, ..arm }).collect();
                ExprKind::Match(subject, self.slice(&arms))
            }
            other => other,
        };
        Expr { kind, ty: branches[0].ty, ..expr }
    }

    fn coerced(&self, expr: Expr<'a>, coercion: CoercionId) -> Expr<'a> {
        if self.router.is_identity(coercion) {
            return expr;
        }
        let ty = self.router.subtyping.coercion(coercion).to;
        Expr { kind: ExprKind::Coerce { coercion, operand: self.alloc(expr), written: false }, ty, ..expr }
    }

    fn alloc<T>(&self, value: T) -> &'a T {
        self.router.subtyping.types.arena.alloc(value)
    }

    fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.router.subtyping.types.arena.alloc_slice_copy(items)
    }
}

/// The expressions, at least one, whose value may become that of `expr`.
fn branches<'a>(expr: &Expr<'a>) -> Option<Vec<Expr<'a>>> {
    match expr.kind {
        ExprKind::Block(_, &last) => Some(vec![last]),
        ExprKind::If(_, &then, &otherwise) => Some(vec![then, otherwise]),
        ExprKind::Match(_, arms @ [_, ..]) => Some(arms.iter().map(|arm| arm.body).collect()),
        _ => None,
    }
}

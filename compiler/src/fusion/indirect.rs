//! Uses a function or a cell directly, with the conversions that its wrapper or view would have done.

use super::{Fusion, Unconverted};
use crate::core::{Expr, ExprKind, Prim};
use crate::subtype::{CoercionId, Step, Subtyping};

/// The conversions of a call's argument and result, if the call can do them itself. A tail call cannot convert.
pub fn around_call(subtyping: &Subtyping<'_>, id: CoercionId, tail: bool) -> Option<(CoercionId, CoercionId)> {
    let Step::Arrow { param, result } = subtyping.coercion(id).step else { return None };
    (!tail || subtyping.is_free(result)).then_some((param, result))
}

pub fn after_read(subtyping: &Subtyping<'_>, id: CoercionId) -> Option<CoercionId> {
    if let Step::View { read, .. } = subtyping.coercion(id).step { read } else { None }
}

impl<'a> Fusion<'_, 'a> {
    pub(super) fn call_value(&mut self, expr: &Expr<'a>, call: [&Expr<'a>; 2], tail: bool) -> Unconverted<'a> {
        let (mut ty, mut pending) = (expr.ty, None);
        let [callee, argument] = if let ExprKind::Var(id) = call[0].kind
            && let Some(local) = self.survey.variable(id).local
        {
            self.local_call(id, local, call)
        } else {
            let callee = self.unconverted(call[0]);
            if let Some(whole) = self.movable(&callee)
                && let Some((param, result)) = around_call(self.subtyping, whole.coercion, tail)
            {
                (ty, pending) = (self.subtyping.coercion(result).from, self.part(whole, result));
                let argument = self.expr(call[1]);
                [callee.value, self.apply(self.part(whole, param), argument)]
            } else {
                [self.converted(callee), self.expr(call[1])]
            }
        };
        let kind = ExprKind::Call { callee: self.out.alloc(callee), argument: self.out.alloc(argument), tail };
        Unconverted { pending, ..Expr { kind, ty, ..*expr }.into() }
    }

    pub(super) fn read(&mut self, expr: &Expr<'a>, cell: &Expr<'a>) -> Unconverted<'a> {
        let cell = self.unconverted(cell);
        let view = self.movable(&cell).and_then(|whole| Some((whole, after_read(self.subtyping, whole.coercion)?)));
        let (cell, ty, pending) = match view {
            Some((whole, read)) => (cell.value, self.subtyping.coercion(read).from, self.part(whole, read)),
            None => (self.converted(cell), expr.ty, None),
        };
        Unconverted { pending, ..Expr { span: expr.span, ..self.out.prim(Prim::Deref, &[cell], ty) }.into() }
    }
}

//! Places a conversion that no consumer took, inside the constructors and branches that make its operand.

use super::compose::{field_of, payload_of, row_of};
use super::{Fusion, Pending};
use crate::core::visit::for_each_child;
use crate::core::{Arm, Expr, ExprKind, Lambda, Statement};
use crate::subtype::{Coercion, CoercionId, Step};
use crate::types::lookup;
use subtl_runtime::stack::deeper;

impl<'a> Fusion<'_, 'a> {
    /// `value` is already rewritten.
    pub(super) fn apply(&mut self, pending: Option<Pending>, value: Expr<'a>) -> Expr<'a> {
        let Some(pending @ Pending { coercion, span }) = pending else { return value };
        let pushed = self.is_movable(pending).then(|| deeper(|| self.push(pending, value))).flatten();
        let ty = self.subtyping.coercion(coercion).to;
        pushed.map_or_else(|| Expr { span, ..self.out.coerce(coercion, value) }, |kind| Expr { kind, ty, ..value })
    }

    fn apply_to(&mut self, pending: Option<Pending>, value: &Expr<'a>) -> &'a Expr<'a> {
        let converted = self.apply(pending, *value);
        self.out.alloc(converted)
    }

    fn push(&mut self, whole: Pending, value: Expr<'a>) -> Option<ExprKind<'a>> {
        use ExprKind::*;
        let arena = self.source.types().arena;
        Some(match (value.kind, self.subtyping.coercion(whole.coercion).step) {
            (List(items, rest), Step::List(item)) => {
                let item = self.part(whole, item);
                let items = arena.alloc_slice_fill_iter(items.iter().map(|&value| self.apply(item, value)));
                List(items, rest.map(|rest| self.apply_to(Some(whole), rest)))
            }
            (Tuple(parts), Step::Tuple(coercions)) => Tuple(arena.alloc_slice_fill_iter(
                parts.iter().zip(coercions).map(|(&part, &id)| self.apply(self.part(whole, id), part)),
            )),
            (Tag(name, payload), Step::Variant(_)) => {
                let part = self.part(whole, payload_of(self.subtyping, whole.coercion, name)?);
                Tag(name, self.apply_to(part, payload))
            }
            (Record(fields, None), Step::Record(_)) => self.push_into_record(whole, fields),
            (Closure(lambda), Step::Arrow { param, result }) => {
                Closure(self.push_into_closure(whole, lambda, param, result)?)
            }
            (Block(statements, last), _) => Block(statements, self.apply_to(Some(whole), last)),
            (If(condition, yes, no), _) => {
                If(condition, self.apply_to(Some(whole), yes), self.apply_to(Some(whole), no))
            }
            (Match(subject, arms), _) => {
                let arms = arms.iter().map(|arm| Arm { body: self.apply(Some(whole), arm.body), ..*arm });
                Match(subject, arena.alloc_slice_fill_iter(arms))
            }
            (Break(..) | Continue(_) | Return(_), _) => value.kind,
            _ => return None,
        })
    }

    /// The closure converts for itself, unless it leaves by a `return` or a tail call, which would skip that.
    fn push_into_closure(
        &mut self,
        whole: Pending,
        lambda: &'a Lambda<'a>,
        param: CoercionId,
        result: CoercionId,
    ) -> Option<&'a Lambda<'a>> {
        if leaves_early(&lambda.body) {
            return None;
        }
        let (raw_pattern, raw) = self.out.variable("argument", self.subtyping.coercion(param).from);
        let argument = self.apply(self.part(whole, param), raw);
        let body = self.apply(self.part(whole, result), lambda.body);
        let body = Expr { span: lambda.body.span, ..self.out.block(&[self.out.bind(lambda.param, argument)], body) };
        Some(self.out.alloc(Lambda { param: raw_pattern, body, ..*lambda }))
    }

    /// A field that the conversion drops is still evaluated, in its turn.
    fn push_into_record(&mut self, whole: Pending, fields: &'a [(&'a str, Expr<'a>)]) -> ExprKind<'a> {
        let Coercion { to, .. } = self.subtyping.coercion(whole.coercion);
        let (mut statements, mut kept) = (Vec::new(), Vec::new());
        for (name, value) in fields {
            let target = lookup(row_of(self.subtyping, to), name);
            let Some((_, part)) = target.and_then(|(index, _)| field_of(self.subtyping, whole.coercion, index as u32))
            else {
                statements.push(Statement::Expr(value));
                continue;
            };
            let value = self.apply(self.part(whole, part), *value);
            let (pattern, variable) = self.out.variable(name, value.ty);
            statements.push(self.out.bind(pattern, value));
            kept.push((*name, variable));
        }
        let record = crate::core::build::node(ExprKind::Record(self.out.slice(&kept), None), to);
        self.out.block(&statements, record).kind
    }
}

fn leaves_early(expr: &Expr<'_>) -> bool {
    let mut leaves = matches!(expr.kind, ExprKind::Return(_) | ExprKind::Call { tail: true, .. });
    if !matches!(expr.kind, ExprKind::Closure(_)) {
        deeper(|| for_each_child(expr, &mut |part| leaves = leaves || leaves_early(part)));
    }
    leaves
}

//! Code that takes a value apart and sends its tokens.

use super::Bridge;
use crate::core::build::unit;
use crate::core::{Expr, FunctionId, LoopHead, PatternKind, Prim};
use crate::subtype::ScopeId;
use crate::types::{Ty, TypeKind};
use subtl_runtime::stack::deeper;

impl<'a> Bridge<'a> {
    pub(super) fn send(&mut self, value: Expr<'a>) -> Expr<'a> {
        if value.ty == Ty::STRING || value.ty.as_number().is_some() {
            return self.build.prim(Prim::Send, &[value], Ty::UNIT);
        }
        let sender = self.senders.get(&value.ty).copied().unwrap_or_else(|| deeper(|| self.sender(value.ty)));
        self.build.call_function(sender, value, Ty::UNIT)
    }

    fn sender(&mut self, ty: Ty) -> FunctionId {
        let id = self.build.function("send to the host", &[], unit());
        self.senders.insert(ty, id);
        let (param, value) = self.build.variable("value", ty);
        let steps = self.steps_to_send(value);
        self.build.define(id, &[param], self.build.after(&steps, unit()));
        id
    }

    fn steps_to_send(&mut self, value: Expr<'a>) -> Vec<Expr<'a>> {
        let subtyping = self.build.program.subtyping.clone();
        match subtyping.types.kind(value.ty) {
            TypeKind::Bool => vec![self.send(self.build.choose(value, self.build.int(1), self.build.int(0)))],
            TypeKind::Newtype(id) => vec![self.send(self.build.field(value, 0, subtyping.types.newtype(id).inner))],
            kind @ (TypeKind::Tuple(_) | TypeKind::Record(_)) => {
                let parts = kind.parts().into_iter().enumerate();
                parts.map(|(index, part)| self.send(self.build.field(value, index, part))).collect()
            }
            TypeKind::Variant(row) => {
                let arm = |(position, &(name, payload))| {
                    let (bound, payload) = self.build.variable("payload", payload);
                    let (tag, payload) = (self.send(self.build.int(position)), self.send(payload));
                    (PatternKind::Tag(name, self.build.alloc(bound)), self.build.after(&[tag], payload))
                };
                let arms: Vec<_> = (0..).zip(row).map(arm).collect();
                vec![self.build.matching(value, &arms, Ty::UNIT)]
            }
            TypeKind::List(item) | TypeKind::Array(item) => {
                let (pattern, item) = self.build.variable("item", item);
                let (length, item) = (self.send(self.build.prim(Prim::Len, &[value], Ty::NAT)), self.send(item));
                vec![length, self.build.repeat(LoopHead::Each { pattern, items: value }, item)]
            }
            _ => {
                let boxing = subtyping.subtype(ScopeId::WHOLE, value.ty, Ty::TOP);
                let boxed = boxing.map_or(value, |coercion| self.build.coerce(coercion, value));
                vec![self.send(self.build.prim(Prim::Show, &[boxed], Ty::STRING))]
            }
        }
    }
}

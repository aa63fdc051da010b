//! `Top`: a value tagged with its type. Showing one, and casting one down.

use super::builder::one;
use super::joins::Label;
use super::{Lowerer, Routine};
use crate::core::{Expr, ExprKind, Prim};
use crate::ir::{Operand, Operands, ValueType};
use crate::subtype::Step;
use crate::types::Ty;
use subtl_runtime::Cause;
use subtl_runtime::bytecode::{Op, Primitive};

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn show(&mut self, prim: Prim, mut operand: &Expr<'a>) -> Option<Operands> {
        // Where the type is known here, the value need not carry it.
        if let ExprKind::Coerce { coercion, operand: inner, .. } = operand.kind
            && self.subtyping.coercion(coercion).step == Step::ToTop
            && !self.options.naive_coercions
        {
            operand = inner;
        }
        let (value, shape) = (self.expr(operand)?, self.shape(operand.ty));
        if self.may_hold_view(operand.ty) {
            self.take_snapshots(shape, &value)?;
        }
        if prim == Prim::Print {
            return Some(self.emit(Op::Print(shape), &value, &[]));
        }
        let text =
            if operand.ty == Ty::STRING { value[0] } else { self.value(Op::Show(shape), &value, ValueType::POINTER) };
        Some(if prim == Prim::Write { self.emit(Op::Primitive(Primitive::Write), &[text], &[]) } else { one(text) })
    }

    pub(super) fn build_downcast(&mut self, target: Ty) -> Option<()> {
        let (name, result) = (self.types.show(target), self.layout(target));
        let top = self.begin(format!("Top as {name}"), &[ValueType::POINTER], &result.slots)[0];
        let coercions = self.program.downcasts.get(&target).map_or(&[][..], Vec::as_slice);
        let sources = coercions.iter().map(|&id| self.subtyping.coercion(id).from).collect();
        let refused = self.label();
        for (&coercion, (source, label)) in coercions.iter().zip(self.switch_on_type(top, sources, Some(refused))) {
            self.enter(label);
            let layout = self.layout(source);
            let value = self.fields(top, 0, &layout.slots);
            self.coerce(coercion, value).and_then(|value| self.leave::<()>(Op::Return, &value));
        }
        self.enter(refused)?;
        let held = self.call_routine(Routine::DescribeTop, &[top], Ty::STRING)[0];
        let wanted = self.tables.string(&format!(", which is not below `{name}`"));
        let detail = self.primitive(Primitive::Concat, &[held, wanted]);
        self.leave(Op::RaiseWith(Cause::Cast), &[detail])
    }

    pub(super) fn build_describe_top(&mut self) -> Option<()> {
        let top = self.begin("type of Top", &[ValueType::POINTER], &[ValueType::POINTER])[0];
        let sources = self.usage.top_types.iter().copied().collect();
        for (source, label) in self.switch_on_type(top, sources, None) {
            self.enter(label);
            let text = self.tables.string(&format!("the value has type `{}`", self.types.show(source)));
            self.leave::<()>(Op::Return, &[text]);
        }
        None
    }

    fn switch_on_type(&mut self, top: Operand, types: Vec<Ty>, default: Option<Label>) -> Vec<(Ty, Label)> {
        let arms: Vec<_> = types.into_iter().map(|ty| (ty, self.label())).collect();
        let cases = arms.iter().map(|&(ty, label)| (self.top_tag(ty).0.into(), label)).collect();
        let tag = self.tag_of(top);
        self.switch(tag, cases, default);
        arms
    }
}

//! The built-in operations.

use super::builder::one;
use super::compare::is_comparison;
use super::{Lowerer, Routine};
use crate::core::{Check, Expr, Prim};
use crate::ir::{Operand, Operands, Role, ValueType};
use crate::types::{Ty, TypeKind};
use subtl_runtime::bytecode::{Comparison, Op, Primitive, Tag};
use subtl_runtime::{Cause, Fault, NumberType};

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn prim(&mut self, prim: Prim, operands: &[Expr<'a>], ty: Ty) -> Option<Operands> {
        match (prim, operands) {
            (Prim::Show | Prim::Print | Prim::Write, [operand]) => self.show(prim, operand),
            (Prim::Assert, [condition]) => {
                self.choose(condition, |_| Some(Operands::new()), |this| this.raise(Cause::Assertion.into()))
            }
            (Prim::Require, [value, condition]) => {
                self.choose(condition, |this| this.expr(value), |this| this.raise(Fault::broken_refinement()))
            }
            (Prim::NumberCast, [value])
                if self.is_proved(Check::Cast)
                    && [value.ty, ty].iter().all(|ty| ty.as_number().is_some_and(NumberType::is_word)) =>
            {
                self.expr(value)
            }
            (Prim::Send, [value]) => {
                let (args, send) =
                    (self.expr(value)?, value.ty.as_number().map_or(Primitive::SendString, Primitive::Send));
                Some(self.emit(Op::Primitive(send), &args, &[]))
            }
            (Prim::Receive, _) => {
                let receive = ty.as_number().map_or(Primitive::ReceiveString, Primitive::Receive);
                let layout = self.layout(ty);
                Some(self.emit(Op::Primitive(receive), &[], &layout.slots))
            }
            (Prim::CallHost(function), _) => Some(self.emit(Op::Primitive(Primitive::CallHost(function)), &[], &[])),
            (_, [left, right]) if is_comparison(prim) => {
                self.compare_exprs(prim, left, right).map(|test| one(self.flag(test)))
            }
            _ => {
                let args = self.exprs(operands)?;
                self.apply(prim, operands.first().map_or(Ty::UNIT, |first| first.ty), &args, ty)
            }
        }
    }

    /// `from` is the type of the first operand.
    fn apply(&mut self, prim: Prim, from: Ty, args: &[Operand], to: Ty) -> Option<Operands> {
        Some(one(match prim {
            Prim::Not => self.flag((Comparison::Equal, [args[0], Operand::Int(0)])),
            Prim::Holds(ty) => {
                let (found, wanted) = (self.tag_of(args[0]), self.top_tag(ty));
                self.flag((Comparison::Equal, [found, Operand::Int(wanted.0.into())]))
            }
            Prim::IsNan => self.is_nan(args[0]),
            Prim::Fail => return self.leave(Op::RaiseWith(Cause::Failed), args),
            Prim::Concat if from == Ty::STRING => self.primitive(Primitive::Concat, args),
            Prim::Concat => self.call_routine(Routine::Concat(self.item_of(to)), args, to)[0],
            Prim::Len if let TypeKind::List(item) = self.types.kind(from) => {
                self.call_routine(Routine::Count(item), args, to)[0]
            }
            Prim::Len => self.length(from, args[0])?,
            Prim::ReverseFresh => self.reverse_fresh(to, args[0]),
            Prim::NewRef => self.object(Role::Mutable, Tag::PLAIN, args),
            Prim::Deref => return self.read_item(from, args[0], None, &[]),
            Prim::NewArray => {
                let element = self.element(self.item_of(to));
                self.value(Op::NewArray(element), args, ValueType::POINTER)
            }
            Prim::EmptyArray => self.blank_array(self.item_of(to), Operand::Int(0)),
            Prim::Index => {
                self.check_index(from, args[0], args[1])?;
                return self.read_item(from, args[0], Some(args[1]), &[]);
            }
            Prim::ReadLine => {
                let line = self.primitive(Primitive::ReadLine, &[]);
                let none = |this: &mut Self| this.tagged(to, "none", Operands::new()).map(one);
                let some = |this: &mut Self| this.tagged(to, "some", one(line)).map(one);
                return self.if_else((Comparison::Same, [line, Operand::NIL]), none, some);
            }
            _ if let Some(primitive) = runtime_call(prim) => self.primitive(primitive, args),
            _ => self.arithmetic(prim, from.as_number()?, to.as_number()?, args),
        }))
    }

    pub(super) fn blank_array(&mut self, item: Ty, length: Operand) -> Operand {
        let element = self.element(item);
        self.value(Op::NewBlankArray(element), &[length], ValueType::POINTER)
    }
}

fn runtime_call(prim: Prim) -> Option<Primitive> {
    Some(match prim {
        Prim::Nth => Primitive::Nth,
        Prim::Slice => Primitive::Slice,
        Prim::Split => Primitive::Split,
        Prim::Join => Primitive::Join,
        Prim::Trim => Primitive::Trim,
        Prim::Fixed => Primitive::Fixed,
        Prim::ParseInt => Primitive::ParseInt,
        Prim::ParseFloat => Primitive::ParseFloat,
        Prim::Args => Primitive::Args,
        Prim::ReadFile => Primitive::ReadFile,
        Prim::Clock => Primitive::Clock,
        _ => return None,
    })
}

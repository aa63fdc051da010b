//! The signatures of the primitives, stated apart from the tables by which the first checker chooses one.

use super::{Verified, Verifier, fail};
use crate::core::{Expr, Prim};
use crate::types::{Ty, TypeKind};
use subtl_runtime::{NumberType, Span};

impl<'a> Verifier<'_, 'a> {
    pub(super) fn prim(&self, prim: Prim, operands: &[Expr<'a>], result: Ty, span: Span) -> Verified {
        let operands: Vec<Ty> = operands.iter().map(|operand| operand.ty).collect();
        if self.has_signature(prim, &operands, result) {
            return Ok(());
        }
        let types = self.program.types();
        fail(span, format!("{prim:?} has no signature `{}`", types.show(types.arrow(types.tuple(&operands), result))))
    }

    fn has_signature(&self, prim: Prim, operands: &[Ty], result: Ty) -> bool {
        use Prim::*;
        let types = self.program.types();
        let is = |params: &[Ty], gives| operands == params && result == gives;
        let first = operands.first().copied().unwrap_or(Ty::ERROR);
        let (unary, binary) = (|gives| is(&[first], gives), |gives| is(&[first, first], gives));
        let is_number = |ty: Ty| ty.as_number().is_some();
        let is_integer = |ty: Ty| ty.as_number().is_some_and(NumberType::is_integer);
        let is_signed = matches!(first, Ty::INT | Ty::BIGINT | Ty::RAT | Ty::F32 | Ty::FLOAT);
        let is_list = matches!(self.kind(first), TypeKind::List(_));
        let array = |item| types.intern(TypeKind::Array(item));
        match prim {
            Add | Multiply => binary(first) && (is_signed || first == Ty::NAT),
            Subtract => binary(first) && is_signed,
            Negate => unary(first) && is_signed,
            Divide => binary(if is_integer(first) { Ty::RAT } else { first }) && is_signed,
            FloorDivide => binary(first) && matches!(first, Ty::NAT | Ty::INT | Ty::BIGINT),
            Remainder => binary(first) && matches!(first, Ty::NAT | Ty::INT | Ty::BIGINT | Ty::FLOAT),
            BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => binary(first) && matches!(first, Ty::NAT | Ty::INT),
            Not => is(&[Ty::BOOL], Ty::BOOL),
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                binary(Ty::BOOL) && (is_number(first) || first == Ty::STRING)
            }
            Min | Max => binary(first) && is_number(first),
            Equal | NotEqual => binary(Ty::BOOL) && types.incomparable_part(first).is_none(),
            Concat => binary(first) && (is_list || matches!(first, Ty::STRING | Ty::BOT)),
            Abs => unary(if first == Ty::INT { Ty::NAT } else { first }) && is_signed,
            Sqrt => unary(first) && matches!(first, Ty::F32 | Ty::FLOAT),
            Sin | Cos | Tan | Exp | Ln => is(&[Ty::FLOAT], Ty::FLOAT),
            Atan2 | Pow => is(&[Ty::FLOAT, Ty::FLOAT], Ty::FLOAT),
            IsNan => is(&[Ty::FLOAT], Ty::BOOL),
            Round | Floor | Ceil | Trunc => unary(Ty::INT) && matches!(first, Ty::INT | Ty::RAT | Ty::FLOAT),
            ToFloat => unary(Ty::FLOAT) && is_number(first),
            ToF32 => unary(Ty::F32) && is_number(first),
            Wrap => unary(result) && is_integer(first) && result.as_number().is_some_and(NumberType::is_word),
            WrappingAdd | WrappingMultiply => {
                binary(first) && matches!(first.as_number(), Some(NumberType::Int | NumberType::U64))
            }
            Numerator | Denominator => is(&[Ty::RAT], Ty::BIGINT),
            NumberCast => unary(result) && is_number(first) && is_number(result),
            Cross => operands.len() == 1,
            Fits(_) | Holds(_) => is(&[Ty::TOP], Ty::BOOL),
            Apply => operands.len() == 2 && operands.iter().chain([&result]).all(|&ty| types.erased(ty) == Ty::TOP),
            PathValue => operands == [types.arrow(Ty::TOP, Ty::TOP)] && types.erased(result) == Ty::TOP,
            Paths => is(&[Ty::TOP], Ty::TOP),
            Embed => unary(Ty::TOP),
            Ascribe(_) => is(&[result], result),
            Require => is(&[result, Ty::BOOL], result),
            Fit | Narrow => unary(result) && is_integer(first) && is_integer(result),
            Downcast => is(&[Ty::TOP], result),
            Len => unary(Ty::NAT) && (is_list || matches!(self.kind(first), TypeKind::String | TypeKind::Array(_))),
            Nth => is(&[Ty::STRING, Ty::INT], Ty::STRING),
            Slice => is(&[Ty::STRING, Ty::INT, Ty::INT], Ty::STRING),
            Split => is(&[Ty::STRING, Ty::STRING], types.list(Ty::STRING)),
            Join => is(&[types.list(Ty::STRING), Ty::STRING], Ty::STRING),
            Trim | ReadFile => is(&[Ty::STRING], Ty::STRING),
            Fixed => is(&[Ty::FLOAT, Ty::INT], Ty::STRING),
            ParseInt => is(&[Ty::STRING], Ty::INT),
            ParseFloat => is(&[Ty::STRING], Ty::FLOAT),
            Show => is(&[Ty::TOP], Ty::STRING),
            Print | Write => is(&[Ty::TOP], Ty::UNIT),
            Args => is(&[], array(Ty::STRING)),
            ReadLine => is(&[], types.variant(&[("none", Ty::UNIT), ("some", Ty::STRING)])),
            Clock => is(&[], Ty::FLOAT),
            Send => unary(Ty::UNIT) && (is_number(first) || first == Ty::STRING),
            Receive => operands.is_empty() && (is_number(result) || result == Ty::STRING),
            CallHost(_) => is(&[], Ty::UNIT),
            Assert => is(&[Ty::BOOL], Ty::UNIT),
            Fail => is(&[Ty::STRING], Ty::BOT),
            NewRef => unary(types.intern(TypeKind::Ref(first))),
            Deref => matches!(self.kind(first), TypeKind::Ref(item) | TypeKind::Source(item) if unary(item)),
            NewArray => matches!(self.kind(result), TypeKind::Array(item) if operands == [Ty::INT, item]),
            Index => is(&[array(result), Ty::INT], result),
            EmptyArray => operands.is_empty() && matches!(self.kind(result), TypeKind::Array(_)),
            ReverseFresh => unary(first) && is_list,
        }
    }
}

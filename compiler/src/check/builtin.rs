//! The part of the prelude that Subtl cannot express.

use super::function::Signature;
use super::{Checker, Expect, error_expr};
use crate::core::{Const, Expr, ExprKind, Prim};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name};
use crate::types::{Ty, TypeKind};
use subtl_runtime::{NumberType, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Builtin {
    Function(Prim),
    Wrap(NumberType),
    Pi,
}

#[rustfmt::skip]
const FUNCTIONS: [Prim; 45] = {
    use Prim::*;
    [
        Print, Len, NewArray, NewRef, Show, Write, Sqrt, FloorDivide, Abs, Min, Max, Sin, Cos, Tan, Atan2, Exp, Ln, Pow,
        IsNan, Round, Floor, Ceil, Trunc, ToFloat, ToF32, WrappingAdd, WrappingMultiply, Numerator, Denominator, Nth,
        Slice, Split, Join, Trim, Fixed, ParseInt, ParseFloat, Args, ReadLine, ReadFile, Clock, Assert, Fail,
        EmptyArray, ReverseFresh,
    ]
};

const WRAPS: [&str; 8] = ["wrap_u8", "wrap_i8", "wrap_u16", "wrap_i16", "wrap_u32", "wrap_i32", "wrap_int", "wrap_u64"];

/// How a built-in function is typed.
enum Typing<'a> {
    /// By the types of this many operands.
    Overloaded(usize),
    Declared(Signature<'a>),
}

impl Builtin {
    pub fn named(name: &str) -> Option<Builtin> {
        match name.strip_prefix("wrap_") {
            _ if name == "PI" => Some(Builtin::Pi),
            Some(target) if WRAPS.contains(&name) => NumberType::from_name(target).map(Builtin::Wrap),
            _ => FUNCTIONS.into_iter().find(|prim| prim.spelling() == name).map(Builtin::Function),
        }
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        FUNCTIONS.into_iter().map(Prim::spelling).chain(WRAPS).chain(["PI"]).map(|name| -> &'a str { name })
    }
}

impl<'a> Checker<'a> {
    fn typing(&self, builtin: Builtin) -> Typing<'a> {
        use Prim::*;
        let Builtin::Function(prim) = builtin else { return Typing::Overloaded(1) };
        let types = self.types();
        let plain =
            |params: &[Ty], result| Signature { generics: &[], param: types.tuple(params), result: Some(result) };
        let generic = |make: &dyn Fn(Ty) -> Signature<'a>| {
            let param = types.declare_param("A", Ty::TOP);
            Signature { generics: self.slice(&[param]), ..make(types.intern(TypeKind::Param(param))) }
        };
        let array = |item| types.intern(TypeKind::Array(item));
        Typing::Declared(match prim {
            FloorDivide | Min | Max | WrappingAdd | WrappingMultiply => return Typing::Overloaded(2),
            Sin | Cos | Tan | Exp | Ln => plain(&[Ty::FLOAT], Ty::FLOAT),
            Atan2 | Pow => plain(&[Ty::FLOAT, Ty::FLOAT], Ty::FLOAT),
            IsNan => plain(&[Ty::FLOAT], Ty::BOOL),
            Numerator | Denominator => plain(&[Ty::RAT], Ty::BIGINT),
            Nth => plain(&[Ty::STRING, Ty::INT], Ty::STRING),
            Slice => plain(&[Ty::STRING, Ty::INT, Ty::INT], Ty::STRING),
            Split => plain(&[Ty::STRING, Ty::STRING], types.list(Ty::STRING)),
            Join => plain(&[types.list(Ty::STRING), Ty::STRING], Ty::STRING),
            Trim | ReadFile => plain(&[Ty::STRING], Ty::STRING),
            Fixed => plain(&[Ty::FLOAT, Ty::INT], Ty::STRING),
            ParseInt => plain(&[Ty::STRING], Ty::INT),
            ParseFloat => plain(&[Ty::STRING], Ty::FLOAT),
            Show => plain(&[Ty::TOP], Ty::STRING),
            Print | Write => plain(&[Ty::TOP], Ty::UNIT),
            Args => plain(&[], array(Ty::STRING)),
            ReadLine => plain(&[], types.variant(&[("none", Ty::UNIT), ("some", Ty::STRING)])),
            Clock => plain(&[], Ty::FLOAT),
            Assert => plain(&[Ty::BOOL], Ty::UNIT),
            Fail => plain(&[Ty::STRING], Ty::BOT),
            NewRef => generic(&|item| plain(&[item], types.intern(TypeKind::Ref(item)))),
            NewArray => generic(&|item| plain(&[Ty::INT, item], array(item))),
            EmptyArray => generic(&|item| plain(&[], array(item))),
            ReverseFresh => generic(&|item| plain(&[types.list(item)], types.list(item))),
            _ => return Typing::Overloaded(1),
        })
    }

    /// `None` for one that is typed by its operands.
    pub(super) fn builtin_signature(&self, builtin: Builtin) -> Option<Signature<'a>> {
        if let Typing::Declared(signature) = self.typing(builtin) { Some(signature) } else { None }
    }

    fn arity(&self, typing: &Typing<'a>) -> usize {
        match typing {
            Typing::Overloaded(arity) => *arity,
            Typing::Declared(signature) => self.parameter_count(signature.param),
        }
    }

    pub(super) fn builtin_value(&mut self, builtin: Builtin, name: Name<'a>, expect: Expect) -> Expr<'a> {
        if builtin == Builtin::Pi {
            return Expr { kind: ExprKind::Const(Const::Float(std::f64::consts::PI)), ty: Ty::FLOAT, span: name.span };
        }
        let typing = self.typing(builtin);
        let own_param = match typing {
            Typing::Declared(Signature { generics: [], param, .. }) => Some(param),
            _ if builtin == Builtin::Function(Prim::Sqrt) => Some(Ty::FLOAT),
            _ => None,
        };
        self.as_closure(name, self.arity(&typing), own_param, expect)
    }

    pub(super) fn call_builtin(
        &mut self,
        builtin: Builtin,
        name: Name<'a>,
        argument: &ast::Expr<'a>,
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        let typing = self.typing(builtin);
        let arity = self.arity(&typing);
        let operands = match argument.kind {
            _ if arity == 1 => std::slice::from_ref(argument),
            ast::ExprKind::Tuple(parts) if parts.len() == arity => parts,
            ast::ExprKind::Tuple(_) => return self.wrong_argument_count(Some(name), arity, argument),
            _ => return self.call_with_spread(name, arity, argument, expect, span),
        };
        match (builtin, typing) {
            (Builtin::Pi, _) => self.reject(Diagnostic::error(span, "`PI` is a number, not a function")),
            (Builtin::Wrap(target), _) => {
                Expr { ty: Ty::number(target), ..self.overloaded(Prim::Wrap, operands, span) }
            }
            (Builtin::Function(Prim::Len), _) => self.len(argument, span),
            (Builtin::Function(prim), Typing::Overloaded(_)) => self.overloaded(prim, operands, span),
            (Builtin::Function(prim), Typing::Declared(signature)) => {
                if let Some(rejected) = self.check_argument_count(Some(name), signature.param, argument) {
                    return rejected;
                }
                let applied = self.apply(signature, argument, None, expect, span);
                let operands = match applied.argument.kind {
                    _ if arity == 1 => std::slice::from_ref(&applied.argument),
                    ExprKind::Tuple(parts) => parts,
                    _ => return error_expr(span),
                };
                self.prim(prim, operands, applied.result, span)
            }
        }
    }

    fn len(&mut self, argument: &ast::Expr<'a>, span: Span) -> Expr<'a> {
        let operand = self.inspected(argument);
        let operand = match self.types().kind(operand.ty) {
            TypeKind::List(_) | TypeKind::Array(_) => operand,
            _ if self.is_subtype(operand.ty, Ty::STRING) => self.coerce(operand, Ty::STRING),
            _ => {
                let message =
                    format!("`len` takes a string, a list or an array, but this is `{}`", self.show(operand.ty));
                self.reject(Diagnostic::error(operand.span, message))
            }
        };
        self.prim(Prim::Len, &[operand], Ty::NAT, span)
    }
}

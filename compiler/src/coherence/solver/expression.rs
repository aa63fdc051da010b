//! Expressions and statements.

use super::call::Unknown;
use super::translator::{Translated, Translator};
use super::value::{Tags, Value};
use crate::coherence::input::part_types;
use crate::core::{Const, Expr, ExprKind, Place, Prim, Root, Statement};
use crate::smt::Term;
use crate::types::{Ty, TypeKind, lookup};
use std::rc::Rc;
use subtl_runtime::number::Number;
use subtl_runtime::stack::deeper;

impl<'a> Translator<'_, 'a> {
    pub fn expression(&mut self, expr: &Expr<'a>) -> Translated<Value<'a>> {
        if self.live == Term::FALSE {
            return Some(Value::Never);
        }
        self.spend(1)?;
        let value = deeper(|| self.reached_expression(expr))?;
        Some(if self.live == Term::FALSE { Value::Never } else { value })
    }

    fn reached_expression(&mut self, expr: &Expr<'a>) -> Translated<Value<'a>> {
        match expr.kind {
            ExprKind::Const(constant) => self.constant(constant, expr.ty),
            ExprKind::Var(variable) => {
                let cell = self.scope.get(&variable).or(self.globals.get(&variable))?;
                Some(self.cells[*cell].value.clone())
            }
            ExprKind::Function(id, _) => Some(Value::Function(id)),
            ExprKind::Closure(lambda) => {
                self.spend(self.scope.len() / 8)?;
                Some(Value::Closure(lambda, Rc::new(self.scope.clone())))
            }
            ExprKind::Call { callee, argument, .. } => {
                let (callee, argument) = (self.expression(callee)?, self.expression(argument)?);
                self.call(&callee, argument)
            }
            ExprKind::Prim(prim, operands) => {
                let values = self.expressions(operands)?;
                self.primitive(prim, values, operands.iter().map(|operand| operand.ty).collect(), expr.ty)
            }
            ExprKind::Coerce { coercion, operand, .. } => {
                let value = self.expression(operand)?;
                self.coerce(coercion, value)
            }
            ExprKind::Tuple(parts) => Some(Value::Parts(self.expressions(parts)?)),
            ExprKind::Record(fields, base) => self.record(fields, base, expr.ty),
            ExprKind::Tag(name, payload) => {
                Some(Value::Tags(Tags::from([(name, (Term::TRUE, self.expression(payload)?))]).into()))
            }
            ExprKind::Wrap(inner) => self.expression(inner),
            ExprKind::Field(whole, index) => {
                let value = self.expression(whole)?;
                self.field(&value, whole.ty, index)
            }
            ExprKind::Assign(place, value) => self.assign(place, value),
            ExprKind::Current => Some(self.current.clone()),
            ExprKind::And(a, b) => self.branch(a, &|this| this.expression(b), &|_| Some(Value::Scalar(Term::FALSE))),
            ExprKind::Or(a, b) => self.branch(a, &|_| Some(Value::Scalar(Term::TRUE)), &|this| this.expression(b)),
            ExprKind::Block(statements, last) => {
                statements.iter().try_for_each(|statement| self.statement(statement))?;
                self.expression(last)
            }
            ExprKind::If(condition, then, otherwise) => {
                self.branch(condition, &|this| this.expression(then), &|this| this.expression(otherwise))
            }
            ExprKind::Match(subject, arms) => {
                let subject = self.expression(subject)?;
                self.select(&subject, arms)
            }
            ExprKind::Loop(looped) => self.unroll(looped),
            ExprKind::Break(id, value) => {
                let value = self.expression(value)?;
                self.jump(id, Some(&value))
            }
            ExprKind::Continue(id) => self.jump(id, None),
            ExprKind::Return(value) => {
                let value = self.expression(value)?;
                self.return_early(&value)
            }
            ExprKind::List(..) | ExprKind::Instance(..) | ExprKind::Error => None,
        }
    }

    pub fn statement(&mut self, statement: &Statement<'a>) -> Translated<()> {
        match *statement {
            Statement::Let(pattern, value) => {
                let value = self.expression(value)?;
                self.bind_pattern(pattern, &value).map(drop)
            }
            Statement::Expr(expr) => self.expression(expr).map(drop),
            Statement::Functions(functions) => {
                self.spend(self.scope.len() / 8)?;
                functions.iter().for_each(|function| self.bind(function.variable, Value::Never));
                let scope = Rc::new(self.scope.clone());
                for function in functions {
                    self.cells[scope[&function.variable]].value = Value::Closure(function.lambda, scope.clone());
                }
                Some(())
            }
        }
    }

    pub fn constant(&mut self, constant: Const<'a>, ty: Ty) -> Translated<Value<'a>> {
        let number = match constant {
            Const::Bool(truth) => return Some(Value::Scalar(truth.into())),
            Const::String(text) => {
                let code = self.strings.iter().position(|known| known == text).unwrap_or_else(|| {
                    self.strings.push(text);
                    self.strings.len() - 1
                });
                return Some(Value::Opaque(self.terms.integer(code)));
            }
            Const::Integer(&n) => Number::Big(n.into()),
            Const::Exact(text) => Number::Rat(text.parse().ok()?),
            Const::Float(x) => Number::Float(x),
        };
        self.number(&number.exactly(ty.as_number()?)?).map(Value::Scalar)
    }

    pub fn primitive(
        &mut self,
        prim: Prim,
        operands: Rc<[Value<'a>]>,
        operand_types: Vec<Ty>,
        result: Ty,
    ) -> Translated<Value<'a>> {
        use Prim::*;
        if self.live == Term::FALSE {
            return Some(Value::Never);
        }
        let exact = match (prim, &*operands) {
            (Fail, _) => Some(self.fail()),
            (Assert, [holds]) => {
                self.require(holds.scalar()?);
                Some(Value::unit())
            }
            (Not, [operand]) => Some(Value::Scalar(self.terms.not(operand.scalar()?))),
            (Equal | NotEqual, [a, b]) if self.can_compare(operand_types[0]) => {
                let equal = self.compare(a, b, true)?;
                Some(Value::Scalar(if prim == Equal { equal } else { self.terms.not(equal) }))
            }
            (Print | Write | Args | ReadLine | ReadFile | Clock | NewRef | Deref | NewArray | Index, _) => return None,
            _ => self.numeric(prim, &operands, &operand_types, result),
        };
        let is_total = matches!(prim, Sin | Cos | Tan | Atan2 | Exp | Ln | Pow | Remainder | ToFloat | ToF32)
            || matches!(prim, Numerator | Denominator | Show | Concat | Len | Trim | Equal | NotEqual)
            || matches!(prim, Less | LessOrEqual | Greater | GreaterOrEqual);
        exact.or_else(|| {
            self.apply_unknown(Unknown::Prim(prim, operand_types), Value::Parts(operands), result, !is_total)
        })
    }

    /// Opaque values can only be tested for identity, which is not `==` if they hold floats.
    fn can_compare(&self, ty: Ty) -> bool {
        let types = self.program.types();
        let has_float = types.find(ty, |kind| matches!(kind, TypeKind::Number(number) if number.is_float())).is_some();
        let is_unbounded = |kind: TypeKind<'a>| {
            let whole = types.intern(kind);
            let holds_whole = |part: Ty| types.find(part, |inner| inner == kind).is_some();
            matches!(kind, TypeKind::List(_)) || part_types(types, whole).into_iter().any(holds_whole)
        };
        !has_float || types.find(ty, is_unbounded).is_none()
    }

    fn expressions(&mut self, exprs: &[Expr<'a>]) -> Translated<Rc<[Value<'a>]>> {
        exprs.iter().map(|expr| self.expression(expr)).collect()
    }

    fn record(&mut self, fields: &[(&'a str, Expr<'a>)], base: Option<&Expr<'a>>, ty: Ty) -> Translated<Value<'a>> {
        let types = self.program.types();
        let TypeKind::Record(row) = types.kind(ty) else { return None };
        let mut parts = vec![None; row.len()];
        for (name, field) in fields {
            parts[lookup(row, name)?.0] = Some(self.expression(field)?);
        }
        if let Some(base) = base {
            let TypeKind::Record(base_row) = types.kind(base.ty) else { return None };
            let value = self.expression(base)?;
            for (part, (name, _)) in parts.iter_mut().zip(row).filter(|(part, _)| part.is_none()) {
                *part = self.field(&value, base.ty, lookup(base_row, name)?.0 as u32);
            }
        }
        parts.into_iter().collect::<Translated<_>>().map(Value::Parts)
    }

    fn field(&self, whole: &Value<'a>, ty: Ty, index: u32) -> Translated<Value<'a>> {
        match (whole, self.program.types().kind(ty)) {
            (Value::Never, _) | (_, TypeKind::Newtype(_)) => Some(whole.clone()),
            _ => whole.parts()?.get(index as usize).cloned(),
        }
    }

    fn assign(&mut self, place: &Place<'a>, value: &Expr<'a>) -> Translated<Value<'a>> {
        let Root::Var(variable) = place.root else { return None };
        let (cell, ty) = (*self.scope.get(&variable)?, self.program.variable(variable).ty);
        let types = self.program.types();
        let mut current = (self.cells[cell].value.clone(), ty);
        for &index in place.fields {
            current = (self.field(&current.0, current.1, index)?, part_types(types, current.1)[index as usize]);
        }
        self.current = current.0;
        let value = self.expression(value)?;
        let old = self.cells[cell].value.clone();
        let new = self.replaced(&old, ty, place.fields, value)?;
        // Inputs that never made the cell never read it.
        let condition = if self.live == self.cells[cell].live { Term::TRUE } else { self.live };
        if self.live != Term::FALSE {
            self.cells[cell].value = self.merge(condition, &new, &old)?;
        }
        Some(Value::unit())
    }

    fn replaced(&self, whole: &Value<'a>, ty: Ty, fields: &[u32], value: Value<'a>) -> Translated<Value<'a>> {
        let Some((&index, rest)) = fields.split_first() else { return Some(value) };
        let types = self.program.types();
        let old = self.field(whole, ty, index)?;
        let part = deeper(|| self.replaced(&old, part_types(types, ty)[index as usize], rest, value))?;
        if let TypeKind::Newtype(_) = types.kind(ty) {
            return Some(part);
        }
        let mut parts = whole.parts()?.to_vec();
        parts[index as usize] = part;
        Some(Value::Parts(parts.into()))
    }
}

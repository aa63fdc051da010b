//! Expressions and statements.

use super::builder::one;
use super::{Lowerer, Routine};
use crate::core::{Const, Expr, ExprKind, Prim, Statement};
use crate::ir::{Operand, Operands};
use crate::types::{Ty, lookup};
use subtl_runtime::bytecode::{Constant, Op};
use subtl_runtime::number::{IBig, RBig};
use subtl_runtime::stack::deeper;

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn expr(&mut self, expr: &Expr<'a>) -> Option<Operands> {
        deeper(|| self.at(expr.span, |this| this.evaluate(expr))).filter(|_| expr.ty != Ty::BOT)
    }

    pub(super) fn statements(&mut self, statements: &[Statement<'a>]) -> Option<()> {
        for statement in statements {
            match *statement {
                Statement::Let(pattern, value) => {
                    let value = self.expr(value)?;
                    self.at(pattern.span, |this| this.destructure(pattern, value))?;
                }
                Statement::Expr(value) => _ = self.expr(value)?,
                Statement::Functions(group) => self.local_functions(group),
            }
        }
        Some(())
    }

    /// The slots of each, in a row.
    pub(super) fn exprs(&mut self, exprs: &[Expr<'a>]) -> Option<Operands> {
        let mut row = Operands::new();
        for expr in exprs {
            row.extend(self.expr(expr)?);
        }
        Some(row)
    }

    fn evaluate(&mut self, expr: &Expr<'a>) -> Option<Operands> {
        match expr.kind {
            ExprKind::Const(constant) => Some(one(self.literal(constant, expr.ty))),
            ExprKind::Var(id) => Some(self.variable(id)),
            ExprKind::Function(id, _) => Some(one(self.routine_closure(Routine::AsValue(id), &[]))),
            ExprKind::Closure(lambda) => Some(one(self.closure(lambda))),
            ExprKind::Call { callee, argument, tail } => self.call_expr(callee, argument, tail),
            ExprKind::Prim(Prim::Downcast, [top]) => {
                let top = self.expr(top)?;
                let cast = |this: &mut Self| this.call_routine(Routine::Downcast(expr.ty), &top, expr.ty);
                Some(self.marked(expr.span, (Ty::TOP, expr.ty), cast))
            }
            ExprKind::Prim(prim, operands) => self.prim(prim, operands, expr.ty),
            ExprKind::Coerce { coercion, operand, .. } => {
                let value = self.expr(operand)?;
                self.marked(expr.span, (operand.ty, expr.ty), |this| this.coerce(coercion, value))
            }
            ExprKind::Tuple(parts) => self.exprs(parts).map(|row| self.close(expr.ty, row)),
            ExprKind::Record(fields, rest) => self.record(expr.ty, fields, rest),
            ExprKind::Tag(name, payload) => {
                let payload = self.expr(payload)?;
                self.tagged(expr.ty, name, payload).map(one)
            }
            ExprKind::List(items, rest) => self.list(expr.ty, items, rest).map(one),
            ExprKind::Wrap(inner) => self.expr(inner).map(|row| self.close(expr.ty, row)),
            ExprKind::Field(whole, index) => self.expr(whole).map(|value| self.part(whole.ty, &value, index as usize)),
            ExprKind::Assign(place, value) => self.assign(place, value),
            ExprKind::Current => self.current(),
            ExprKind::And(left, right) => self.choose(left, |this| this.expr(right), |_| Some(one(Operand::Int(0)))),
            ExprKind::Or(left, right) => self.choose(left, |_| Some(one(Operand::Int(1))), |this| this.expr(right)),
            ExprKind::Block(statements, last) => {
                self.statements(statements)?;
                self.expr(last)
            }
            ExprKind::If(condition, yes, no) => self.choose(condition, |this| this.expr(yes), |this| this.expr(no)),
            ExprKind::Match(subject, arms) => self.match_expr(subject, arms),
            ExprKind::Loop(looped) => self.loop_expr(looped),
            ExprKind::Break(id, value) => {
                let value = self.expr(value)?;
                self.goto(self.body.loops[&id].done, value)
            }
            ExprKind::Continue(id) => self.goto(self.body.loops[&id].next, Operands::new()),
            ExprKind::Return(value) => {
                let value = self.expr(value)?;
                self.leave(Op::Return, if self.body.is_main { &[] } else { &value })
            }
            ExprKind::Instance(..) | ExprKind::Error => unreachable!("the program is checked and monomorphic"),
        }
    }

    pub(super) fn literal(&mut self, constant: Const<'_>, ty: Ty) -> Operand {
        let exact = match constant {
            Const::Bool(truth) => return Operand::Int(truth.into()),
            Const::Float(number) => return Operand::float(number),
            Const::String(text) => return self.tables.string(text),
            Const::Integer(&number) if !matches!(ty, Ty::BIGINT | Ty::RAT) => return Operand::Int(number as i64),
            Const::Integer(&number) => RBig::from(IBig::from(number)),
            Const::Exact(text) => text.parse().expect("the checker writes exact literals"),
        };
        self.tables.constant(if ty == Ty::RAT { Constant::Rat(exact) } else { Constant::BigInt(exact.into_parts().0) })
    }

    fn record(&mut self, ty: Ty, fields: &[(&'a str, Expr<'a>)], rest: Option<&Expr<'a>>) -> Option<Operands> {
        let names = self.row_of(ty);
        let mut parts = vec![None; names.len()];
        for (name, field) in fields {
            parts[lookup(names, name)?.0] = Some(self.expr(field)?);
        }
        if let Some(rest) = rest {
            let others = self.expr(rest)?;
            for (part, (name, _)) in parts.iter_mut().zip(names).filter(|(part, _)| part.is_none()) {
                *part = Some(self.part(rest.ty, &others, lookup(self.row_of(rest.ty), name)?.0));
            }
        }
        Some(self.close(ty, parts.into_iter().flatten().flatten().collect()))
    }
}

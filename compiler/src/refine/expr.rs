//! Expressions, conversions and primitives.

use super::conditions::Need;
use super::control::{is_comparison, unit};
use super::predicate::{integer, is_builtin, is_integer};
use super::symbols::{Origin, range_of};
use super::value::{Type, Value};
use super::{Site, Walker};
use crate::core::{Const, Expr, ExprKind, Prim};
use crate::lia::{Formula, Linear};
use crate::subtype::{CoercionId, Step};
use crate::types::{Ty, TypeKind, lookup};
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// A value with more tuples and records in it is known by a type, since pairing can double its size on every line.
const MAX_NESTED: usize = 200;

impl<'a> Walker<'_, 'a> {
    pub(super) fn expr(&mut self, expr: &Expr<'a>) -> Option<Value> {
        self.expr_for(expr, None)
    }

    /// Checks the value against a goal as early as it can, so that the branch or the item at fault is the one blamed.
    pub(super) fn expr_for(&mut self, expr: &Expr<'a>, goal: Option<&Type>) -> Option<Value> {
        deeper(|| match expr.kind {
            ExprKind::If(..) => self.if_chain(expr, goal),
            ExprKind::Match(subject, arms) => self.match_expr(expr, subject, arms, goal),
            ExprKind::Block(statements, last) => {
                let mark = self.variables.in_scope.len();
                let value = self.statements(statements).and_then(|()| self.expr_for(last, goal));
                self.leave_scope(mark);
                value
            }
            _ => {
                let mut value = self.form(expr, goal).filter(|_| expr.ty != Ty::BOT)?;
                match &value {
                    Value::Number(term, _) => self.symbols.describe(term, Origin::Expression(expr.span)),
                    Value::Of(_, Some(length)) => self.symbols.describe(length, Origin::Length(expr.span)),
                    Value::Parts(..) if !value.nests_within(&mut { MAX_NESTED }) => {
                        let whole = self.container(expr, goal);
                        self.check(&value, &whole, expr.span);
                        value = Value::Of(whole, None);
                    }
                    _ => {}
                }
                goal.inspect(|goal| self.check(&value, goal, expr.span));
                Some(value)
            }
        })
    }

    fn form(&mut self, expr: &Expr<'a>, goal: Option<&Type>) -> Option<Value> {
        Some(match expr.kind {
            ExprKind::Const(Const::String(text)) => {
                Value::Of(expr.ty.into(), Some((text.chars().count() as i128).into()))
            }
            ExprKind::Const(constant) => {
                integer(constant).map_or(Value::Of(expr.ty.into(), None), |term| Value::Number(term, expr.ty))
            }
            ExprKind::Var(id) => self.variable(id),
            ExprKind::Function(..) => self.function(expr, expr)?,
            ExprKind::Instance(id, _) if self.variables.value(id).is_some() => self.function(expr, expr)?,
            ExprKind::Closure(lambda) => self.closure(lambda),
            ExprKind::Call { callee, argument, .. } => self.call(callee, argument)?,
            ExprKind::And(..) | ExprKind::Or(..) => self.flag(expr)?,
            ExprKind::Prim(prim, _) if prim == Prim::Not || is_comparison(prim) => self.flag(expr)?,
            ExprKind::Prim(prim, operands) => self.prim(expr, prim, operands, goal)?,
            ExprKind::Coerce { coercion, operand, .. } => {
                let value = self.expr(operand)?;
                self.convert(value, coercion, expr, goal)
            }
            ExprKind::Tuple([]) => unit(),
            ExprKind::Tuple(parts) => {
                Value::Parts(parts.iter().map(|part| self.expr(part)).collect::<Option<_>>()?, expr.ty)
            }
            ExprKind::Record(fields, base) => self.record(expr, fields, base)?,
            ExprKind::Tag(name, payload) => {
                let whole = self.container(expr, goal);
                let ty =
                    if let TypeKind::Variant(row) = self.types().kind(whole.ty) { lookup(row, name) } else { None };
                self.expr_for(payload, ty.map(|(_, ty)| whole.part(ty)).as_ref())?;
                Value::Of(whole, None)
            }
            ExprKind::List(items, rest) => {
                let (whole, mut length) = (self.container(expr, goal), Linear::from(items.len() as i128));
                let item = self.item_of(&Value::Of(whole.clone(), None));
                items.iter().try_for_each(|value| self.expr_for(value, Some(&item)).map(drop))?;
                if let Some(rest) = rest {
                    length = &length + &self.expr_for(rest, Some(&whole)).map(|rest| self.term(&rest))?;
                }
                Value::Of(whole, Some(length))
            }
            ExprKind::Wrap(contents) => {
                self.expr_for(contents, Some(&self.contents(expr.ty))).map(|_| Value::Of(expr.ty.into(), None))?
            }
            ExprKind::Field(whole, index) => self.expr(whole).map(|whole| self.part(&whole, index))?,
            ExprKind::Assign(place, value) => self.assign(place, value).map(|()| unit())?,
            ExprKind::Current => self.current()?,
            ExprKind::Loop(looped) => self.loop_expr(expr, looped)?,
            ExprKind::Break(id, value) => {
                let value = self.expr(value)?;
                self.frame.loops.get_mut(&id)?.breaks.push((self.state.clone(), value));
                return None;
            }
            ExprKind::Continue(id) => {
                self.frame.loops.get_mut(&id)?.continues.push(self.state.clone());
                return None;
            }
            ExprKind::Return(value) => return self.leave_function(value, expr.span),
            ExprKind::If(..) | ExprKind::Match(..) | ExprKind::Block(..) => return self.expr_for(expr, goal),
            ExprKind::Error | ExprKind::Instance(..) => Value::Of(Ty::ERROR.into(), None),
        })
    }

    /// The type of the list, variant, function or storage that an expression makes: the goal's, or else a template.
    fn container(&mut self, expr: &Expr<'a>, goal: Option<&Type>) -> Type {
        let is_alike = |head: &Type| self.types().kind(head.ty).same_former(self.types().kind(expr.ty));
        goal.map(|goal| self.peel(goal).0).filter(is_alike).unwrap_or_else(|| {
            let setting = self.setting(&[expr], expr.span);
            self.template_of_parts(expr.ty, &setting).into()
        })
    }

    fn record(&mut self, expr: &Expr<'a>, fields: &[(&'a str, Expr<'a>)], base: Option<&Expr<'a>>) -> Option<Value> {
        let mut known =
            fields.iter().map(|(name, value)| Some((*name, self.expr(value)?))).collect::<Option<Vec<_>>>()?;
        if let Some(base) = base {
            let base = self.expr(base)?;
            if let TypeKind::Record(row) = self.types().kind(base.form()) {
                known.extend(row.iter().map(|field| field.0).zip(self.open(&base)));
            }
        }
        known.sort_by_key(|field| field.0);
        known.dedup_by_key(|field| field.0);
        Some(match self.types().kind(expr.ty) {
            TypeKind::Record(row) if row.len() == known.len() => {
                Value::Parts(known.into_iter().map(|field| field.1).collect(), expr.ty)
            }
            _ => Value::Of(Ty::ERROR.into(), None),
        })
    }

    fn convert(&mut self, value: Value, id: CoercionId, expr: &Expr<'a>, goal: Option<&Type>) -> Value {
        let coercion = self.program.subtyping.coercion(id);
        let site = Site { span: expr.span, is_converted: !is_builtin(self.program, id) };
        let (from, to) = (self.types().kind(coercion.from), self.types().kind(coercion.to));
        match (&value, coercion.step) {
            _ if value.form() == Ty::ERROR => value,
            // A `rat` that was an integer keeps its term, so that a divisor is known not to be zero.
            (Value::Number(term, _), _)
                if (is_integer(coercion.to) || coercion.to == Ty::RAT) && !site.is_converted =>
            {
                Value::Number(term.clone(), coercion.to)
            }
            (Value::Parts(parts, _), Step::Tuple(steps) | Step::Record(steps)) => {
                let source = |index: usize| match (from, to) {
                    (TypeKind::Record(own), TypeKind::Record(row)) => {
                        lookup(own, row[index].0).map_or(0, |field| field.0)
                    }
                    _ => index,
                };
                let converted = steps.iter().enumerate().map(|(index, &step)| {
                    let part = Expr { ty: self.program.subtyping.coercion(step).to, ..*expr };
                    deeper(|| self.convert(parts[source(index)].clone(), step, &part, None))
                });
                Value::Parts(converted.collect(), coercion.to)
            }
            (_, Step::Identity) => value,
            _ if to.parts().is_empty() || matches!(to, TypeKind::Set(..)) || matches!(from, TypeKind::Param(_)) => {
                self.check(&value, &coercion.to.into(), site);
                self.instance(&coercion.to.into())
            }
            _ => {
                let whole = self.container(expr, goal);
                self.check(&value, &whole, site);
                match value {
                    Value::Of(_, length @ Some(_)) => Value::Of(whole, length),
                    _ => self.instance(&whole),
                }
            }
        }
    }

    fn prim(&mut self, expr: &Expr<'a>, prim: Prim, operands: &[Expr<'a>], goal: Option<&Type>) -> Option<Value> {
        let span = expr.span;
        match (prim, operands) {
            (Prim::Ascribe(written), [value]) => return self.ascribed(value, written).map(|(value, _)| value),
            (Prim::Require, [value, condition]) => {
                return self.test(condition, &mut Vec::new()).and_then(|()| self.expr(value));
            }
            (Prim::Assert, [condition]) => return self.assertion(condition, span),
            // No cast can get back what is only shown.
            (Prim::Print | Prim::Write | Prim::Show, [Expr { kind: ExprKind::Coerce { operand, .. }, .. }]) => {
                return self.expr(operand).map(|_| self.instance(&expr.ty.into()));
            }
            _ => {}
        }
        let values = operands.iter().map(|operand| self.expr(operand)).collect::<Option<Vec<_>>>()?;
        if values.iter().any(|value| value.form() == Ty::ERROR) {
            return Some(Value::Of(Ty::ERROR.into(), None));
        }
        Some(match (prim, &values[..]) {
            (Prim::Len, [sized]) => Value::Number(self.term(sized), expr.ty),
            (Prim::Index | Prim::Nth, [sized, index]) => {
                let in_bounds = self.in_bounds(sized, index);
                self.demand(in_bounds, Need::Index, span);
                if prim == Prim::Nth {
                    Value::Of(expr.ty.into(), Some(1.into()))
                } else {
                    self.instance(&self.item_of(sized))
                }
            }
            (Prim::Cross | Prim::Embed, [value]) => {
                self.check(value, &Ty::TOP.into(), span);
                self.instance(&expr.ty.into())
            }
            // Its parameter is `Top`, which has no refinement to infer.
            (Prim::PathValue, _) => self.instance(&expr.ty.into()),
            (Prim::Deref, [cell]) => self.instance(&self.item_of(cell)),
            (Prim::ReverseFresh, [list]) => list.clone(),
            (Prim::NewRef | Prim::NewArray | Prim::EmptyArray, _) => {
                let length = match &values[..] {
                    [length, _] => Some(self.term(length)),
                    [] => Some(0.into()),
                    _ => None,
                };
                length.as_ref().inspect(|length| self.assume(Formula::at_most(&0.into(), length)));
                let made = Value::Of(self.container(expr, goal), length);
                values
                    .last()
                    .zip(operands.last())
                    .inspect(|(first, written)| self.check(first, &self.item_of(&made), written.span));
                made
            }
            (Prim::Concat, [left, right]) => {
                let whole = self.container(expr, goal);
                values.iter().zip(operands).for_each(|(value, written)| self.check(value, &whole, written.span));
                Value::Of(whole, Some(&self.term(left) + &self.term(right)))
            }
            (Prim::Narrow | Prim::NumberCast | Prim::Fit, [Value::Number(term, from)]) if is_integer(expr.ty) => {
                let fits = narrowing(term, *from, expr.ty);
                match prim {
                    Prim::Narrow => self.require(fits.clone(), Need::Narrowing(*from, expr.ty), span),
                    Prim::NumberCast => self.require(fits.clone(), Need::Cast, span),
                    _ => {}
                }
                self.assume(fits);
                Value::Number(term.clone(), expr.ty)
            }
            _ => self.arithmetic(expr, prim, &values),
        })
    }

    /// For what a run-time check makes true if nothing proves it.
    fn demand(&mut self, formula: Formula, need: Need, span: Span) {
        self.require(formula.clone(), need, span);
        self.assume(formula);
    }

    fn assertion(&mut self, condition: &Expr<'a>, span: Span) -> Option<Value> {
        let mut failed = Vec::new();
        let passed = self.test(condition, &mut failed).map(|()| self.state.clone());
        for state in failed {
            // The last fact on the way to the failure is the test's own, which is what must be refuted.
            let (before, needed) = self.conditions.refutation(state.path);
            self.state.path = before;
            self.require(needed, Need::Assertion, span);
        }
        self.state = passed?;
        Some(unit())
    }

    fn arithmetic(&mut self, expr: &Expr<'a>, prim: Prim, values: &[Value]) -> Value {
        let is_exact = is_integer(expr.ty) || expr.ty == Ty::RAT;
        if let (Prim::Divide | Prim::FloorDivide | Prim::Remainder, [_, divisor], true) = (prim, values, is_exact) {
            let divisor =
                if let Value::Number(term, _) = divisor { term.clone() } else { self.symbols.of_type(Ty::BIGINT) };
            self.demand(Formula::equal(&divisor, &0.into()).negated(), Need::Divisor, expr.span);
        }
        let term = |value: &Value| if let Value::Number(term, _) = value { Some(term.clone()) } else { None };
        let terms = values.iter().map(term).collect::<Option<Vec<_>>>().filter(|_| is_integer(expr.ty));
        let result = terms.and_then(|terms| match &terms[..] {
            [whole] if matches!(prim, Prim::Round | Prim::Floor | Prim::Ceil | Prim::Trunc) => Some(whole.clone()),
            _ if let Some(exact) = self.symbols.exact(prim, &terms) => Some(exact),
            [left, right] => self.symbols.bounded(prim, left, right),
            _ => None,
        });
        result.map_or_else(|| self.instance(&expr.ty.into()), |term| Value::Number(term, expr.ty))
    }
}

/// What it takes, beyond having type `from`, for a term to have type `to`.
fn narrowing(term: &Linear, from: Ty, to: Ty) -> Formula {
    let range = |ty: Ty| ty.as_number().and_then(|number| number.range());
    match (range(from), range(to)) {
        (Some((least, greatest)), Some((low, high))) => Formula::all([
            if low > least { Formula::at_most(&low.into(), term) } else { Formula::truth(true) },
            if high < greatest { Formula::at_most(term, &high.into()) } else { Formula::truth(true) },
        ]),
        _ => range_of(to, term),
    }
}

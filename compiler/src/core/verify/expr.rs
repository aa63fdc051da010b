//! The rule of each expression.

use super::{Verified, Verifier, fail, require};
use crate::core::{Expr, ExprKind, Loop, LoopHead, LoopId, Place, Root};
use crate::types::{ParamId, Ty, TypeKind, lookup};
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

impl<'a> Verifier<'_, 'a> {
    pub(super) fn expr(&mut self, expr: &Expr<'a>) -> Verified {
        require(!self.program.types().has_error(expr.ty), expr.span, "the error type remains")?;
        let found = deeper(|| self.type_by_rule(expr))?;
        self.same(found, expr.ty, expr.span)
    }

    fn at(&mut self, expr: &Expr<'a>, ty: Ty) -> Verified {
        self.expr(expr)?;
        self.same(expr.ty, ty, expr.span)
    }

    fn type_by_rule(&mut self, expr: &Expr<'a>) -> Verified<Ty> {
        let Expr { kind, ty, span } = *expr;
        match (kind, self.kind(ty)) {
            (ExprKind::Const(value), _) => self.constant(value, ty, span)?,
            (ExprKind::Var(id), _) => return self.local_instance(id, &[], span),
            (ExprKind::Instance(id, arguments), _) => return self.local_instance(id, arguments, span),
            (ExprKind::Function(id, arguments), _) => {
                let Some(function) = self.program.functions.get(id.index()) else {
                    return fail(span, "no such function");
                };
                return self.instance(self.signature(function.lambda), function.generics, arguments, span);
            }
            (ExprKind::Closure(lambda), _) => return self.lambda(lambda).map(|()| self.signature(lambda)),
            (ExprKind::Call { callee, argument, .. }, _) => {
                self.expr(callee)?;
                let TypeKind::Arrow(param, result) = self.kind(callee.ty) else {
                    return self.misfit("a call", callee.ty, span);
                };
                return self.at(argument, param).map(|()| result);
            }
            (ExprKind::Prim(prim, operands), _) => {
                operands.iter().try_for_each(|operand| self.expr(operand))?;
                self.prim(prim, operands, ty, span)?;
            }
            (ExprKind::Coerce { coercion, operand, .. }, _) => {
                self.coercion(coercion, span)?;
                let coercion = self.program.subtyping.coercion(coercion);
                return self.at(operand, coercion.from).map(|()| coercion.to);
            }
            (ExprKind::Tuple(parts), TypeKind::Tuple(types)) if parts.len() == types.len() => {
                parts.iter().zip(types).try_for_each(|(part, &ty)| self.at(part, ty))?;
            }
            (ExprKind::Record(fields, base), _) => return self.record(fields, base, span),
            (ExprKind::Tag(name, payload), TypeKind::Variant(row)) => match lookup(row, name) {
                Some((_, expected)) => self.at(payload, expected)?,
                None => return self.misfit(&format!("`#{name}`"), ty, span),
            },
            (ExprKind::List(items, rest), TypeKind::List(item)) => {
                items.iter().try_for_each(|value| self.at(value, item))?;
                rest.map_or(Ok(()), |rest| self.at(rest, ty))?;
            }
            (ExprKind::Wrap(inner), TypeKind::Newtype(id)) => self.at(inner, self.program.types().newtype(id).inner)?,
            (ExprKind::Tuple(_) | ExprKind::Tag(..) | ExprKind::List(..) | ExprKind::Wrap(_), _) => {
                return self.misfit("this constructor", ty, span);
            }
            (ExprKind::Field(whole, index), _) => {
                return self.expr(whole).and_then(|()| self.field(whole.ty, index, span));
            }
            (ExprKind::Assign(place, value), _) => return self.assign(place, value).map(|()| Ty::UNIT),
            (ExprKind::Current, _) => {
                return self.frame.current.map_or_else(|| fail(span, "no place can be read here"), Ok);
            }
            (ExprKind::And(left, right) | ExprKind::Or(left, right), _) => {
                self.at(left, Ty::BOOL)?;
                return self.at(right, Ty::BOOL).map(|()| Ty::BOOL);
            }
            (ExprKind::Block(statements, last), _) => self.scoped(|verifier| {
                verifier.statements(statements)?;
                verifier.at(last, ty)
            })?,
            (ExprKind::If(condition, then, otherwise), _) => {
                self.at(condition, Ty::BOOL)?;
                self.at(then, ty)?;
                self.at(otherwise, ty)?;
            }
            (ExprKind::Match(subject, arms), _) => {
                self.expr(subject)?;
                for arm in arms {
                    self.scoped(|verifier| {
                        verifier.pattern(&arm.pattern, subject.ty)?;
                        arm.guard.map_or(Ok(()), |guard| verifier.at(guard, Ty::BOOL))?;
                        verifier.at(&arm.body, ty)
                    })?;
                }
            }
            (ExprKind::Loop(looped), _) => return self.scoped(|verifier| verifier.looped(looped, ty)),
            (ExprKind::Break(id, value), _) => self.at(value, self.loop_type(id, span)?)?,
            (ExprKind::Continue(id), _) => drop(self.loop_type(id, span)?),
            (ExprKind::Return(value), _) => match self.frame.result {
                Some(result) => self.at(value, result)?,
                None => return fail(span, "`return` stands outside any function"),
            },
            (ExprKind::Error, _) => return fail(span, "an error node remains"),
        }
        Ok(ty)
    }

    fn local_instance(&self, id: crate::core::VarId, arguments: &[Ty], span: Span) -> Verified<Ty> {
        self.instance(self.variable(id, span)?, self.generics.get(&id).copied().unwrap_or_default(), arguments, span)
    }

    fn instance(&self, generic: Ty, params: &[ParamId], arguments: &[Ty], span: Span) -> Verified<Ty> {
        require(params.len() == arguments.len(), span, "the number of type arguments is wrong")?;
        let types = self.program.types();
        let substitution: Vec<_> = params.iter().copied().zip(arguments.iter().copied()).collect();
        for &(param, argument) in &substitution {
            let bound = types.substitute(types.param(param).bound, &substitution);
            let is_within = self.program.subtyping.is_subtype(crate::subtype::ScopeId::WHOLE, argument, bound);
            require(is_within, span, "a type argument is outside its bound")?;
        }
        Ok(types.substitute(generic, &substitution))
    }

    fn record(&mut self, fields: &[(&'a str, Expr<'a>)], base: Option<&Expr<'a>>, span: Span) -> Verified<Ty> {
        fields.iter().map(|field| &field.1).chain(base).try_for_each(|part| self.expr(part))?;
        let types = self.program.types();
        let written = types.row(&fields.iter().map(|(name, value)| (*name, value.ty)).collect::<Vec<_>>());
        require(written.windows(2).all(|pair| pair[0].0 != pair[1].0), span, "a field is given twice")?;
        let mut row = written.to_vec();
        if let Some(base) = base {
            let TypeKind::Record(kept) = self.kind(base.ty) else { return self.misfit("`..`", base.ty, span) };
            for &(name, ty) in kept {
                match lookup(written, name) {
                    Some((_, replacement)) => self.same(replacement, ty, span)?,
                    None => row.push((name, ty)),
                }
            }
        }
        Ok(types.record(&row))
    }

    fn field(&self, whole: Ty, index: u32, span: Span) -> Verified<Ty> {
        let found = match self.kind(whole) {
            TypeKind::Tuple(parts) => parts.get(index as usize).copied(),
            TypeKind::Record(row) => row.get(index as usize).map(|field| field.1),
            TypeKind::Newtype(id) if index == 0 => Some(self.program.types().newtype(id).inner),
            _ => None,
        };
        found.map_or_else(|| self.misfit(&format!("field {index}"), whole, span), Ok)
    }

    fn assign(&mut self, place: &Place<'a>, value: &Expr<'a>) -> Verified {
        let (root, readable) = match &place.root {
            Root::Var(id) => {
                let ty = self.variable(*id, place.span)?;
                require(self.program.variable(*id).mutable, place.span, "the variable is not mutable")?;
                (ty, true)
            }
            Root::Cell(cell) => match self.expr(cell).map(|()| self.kind(cell.ty))? {
                TypeKind::Ref(item) => (item, true),
                TypeKind::Sink(item) if place.fields.is_empty() => (item, false),
                _ => return self.misfit("this write", cell.ty, place.span),
            },
            Root::Element(array, index) => {
                self.expr(array)?;
                self.at(index, Ty::INT)?;
                let TypeKind::Array(item) = self.kind(array.ty) else {
                    return self.misfit("an index", array.ty, place.span);
                };
                (item, true)
            }
        };
        let ty = place.fields.iter().try_fold(root, |whole, &index| self.field(whole, index, place.span))?;
        let outer = std::mem::replace(&mut self.frame.current, readable.then_some(ty));
        self.at(value, ty)?;
        self.frame.current = outer;
        Ok(())
    }

    fn looped(&mut self, looped: &Loop<'a>, claimed: Ty) -> Verified<Ty> {
        match &looped.head {
            LoopHead::Forever => {}
            LoopHead::While(condition) => self.at(condition, Ty::BOOL)?,
            LoopHead::Range { pattern, from, to, .. } => {
                for bound in [from, to] {
                    self.expr(bound)?;
                    require(matches!(bound.ty, Ty::NAT | Ty::INT), bound.span, "a bound must be a `nat` or an `int`")?;
                }
                self.pattern(pattern, from.ty)?;
            }
            LoopHead::Each { pattern, items } => match self.expr(items).map(|()| self.kind(items.ty))? {
                TypeKind::List(item) | TypeKind::Array(item) => self.pattern(pattern, item)?,
                _ => return self.misfit("`for`", items.ty, items.span),
            },
        }
        let ty = if matches!(looped.head, LoopHead::Forever) { claimed } else { Ty::UNIT };
        self.frame.loops.push((looped.id, ty));
        self.at(&looped.body, Ty::UNIT)?;
        self.frame.loops.pop();
        Ok(ty)
    }

    fn loop_type(&self, id: LoopId, span: Span) -> Verified<Ty> {
        let found = self.frame.loops.iter().rfind(|open| open.0 == id);
        found.map_or_else(|| fail(span, "this jump is outside its loop"), |open| Ok(open.1))
    }
}

//! The walk over expressions, in which each consumer meets its operand's pending conversion.

use super::compose::{field_of, item_of};
use super::hoist::OpenLoop;
use super::survey::Consumer;
use super::{Fusion, Pending, Unconverted};
use crate::core::visit::map_children;
use crate::core::*;
use crate::types::Ty;
use subtl_runtime::stack::deeper;

impl<'a> Fusion<'_, 'a> {
    pub(super) fn expr(&mut self, expr: &Expr<'a>) -> Expr<'a> {
        let value = self.unconverted(expr);
        self.converted(value)
    }

    pub(super) fn converted(&mut self, value: Unconverted<'a>) -> Expr<'a> {
        let converted = self.apply(value.pending, value.value);
        self.hoisting_depth(&value).map_or(converted, |depth| self.once_per_loop(depth, converted))
    }

    /// The pending conversion, if it may be moved and that could save anything.
    pub(super) fn movable(&self, value: &Unconverted<'a>) -> Option<Pending> {
        value.pending.filter(|pending| self.is_movable(*pending))
    }

    pub(super) fn is_movable(&self, Pending { coercion, .. }: Pending) -> bool {
        self.costs.is_costly_by_parts(coercion) && self.costs.is_total(coercion)
    }

    pub(super) fn unconverted(&mut self, expr: &Expr<'a>) -> Unconverted<'a> {
        deeper(|| match expr.kind {
            ExprKind::Var(origin) => {
                let (id, pending) = self.frame.variables.get(&origin).copied().unwrap_or((origin, None));
                let value = Expr { kind: ExprKind::Var(id), ty: self.out.program.variable(id).ty, ..*expr };
                Unconverted { value, pending, origin: Some(origin) }
            }
            ExprKind::Block([], last) => {
                let last = self.unconverted(last);
                Unconverted { value: Expr { span: expr.span, ..self.out.block(&[], last.value) }, ..last }
            }
            ExprKind::Coerce { coercion, operand, .. } => self.coerce(Pending { coercion, span: expr.span }, operand),
            ExprKind::Field(whole, index) => self.field(expr, whole, index),
            ExprKind::Call { callee: Expr { kind: ExprKind::Function(..), .. }, .. } => self.call(expr, None).into(),
            ExprKind::Call { callee, argument, tail } => self.call_value(expr, [callee, argument], tail),
            ExprKind::Prim(Prim::Deref, [cell]) => self.read(expr, cell),
            _ => self.consume(expr).into(),
        })
    }

    fn coerce(&mut self, outer: Pending, operand: &Expr<'a>) -> Unconverted<'a> {
        if let Some(produced) = self.produce_converted(operand, outer) {
            return produced.into();
        }
        let inner = self.unconverted(operand);
        let is_fused = |first: Pending| {
            let both = [first.coercion, outer.coercion];
            self.subtyping.coercion(outer.coercion).to != Ty::TOP
                && both.iter().any(|&id| self.costs.is_costly_by_parts(id))
                && both.iter().all(|&id| self.costs.is_total(id))
        };
        match inner.pending {
            None => Unconverted { pending: Some(outer), ..inner },
            Some(first) if is_fused(first) => {
                let span = if self.subtyping.is_free(outer.coercion) { first.span } else { outer.span };
                let coercion = self.compose(first.coercion, outer.coercion);
                Unconverted { pending: Some(Pending { coercion, span }), ..inner }
            }
            Some(_) => Unconverted { value: self.converted(inner), pending: Some(outer), ..inner },
        }
    }

    fn field(&mut self, expr: &Expr<'a>, whole: &Expr<'a>, index: u32) -> Unconverted<'a> {
        let whole = self.unconverted(whole);
        if let Some(pending) = self.movable(&whole)
            && let Some((source, part)) = field_of(self.subtyping, pending.coercion, index)
        {
            let kind = ExprKind::Field(self.out.alloc(whole.value), source);
            let value = Expr { kind, ty: self.subtyping.coercion(part).from, ..*expr };
            return Unconverted { value, pending: self.part(pending, part), ..whole };
        }
        let converted = self.converted(whole);
        let value = Expr { kind: ExprKind::Field(self.out.alloc(converted), index), ..*expr };
        Unconverted { value, pending: None, ..whole }
    }

    fn consume(&mut self, expr: &Expr<'a>) -> Expr<'a> {
        let arena = self.source.types().arena;
        let kind = match expr.kind {
            ExprKind::Prim(Prim::Len, [items]) => {
                let items = self.unconverted(items);
                let items = if self.item_conversion(&items).is_some() { items.value } else { self.converted(items) };
                ExprKind::Prim(Prim::Len, self.out.slice(&[items]))
            }
            ExprKind::Closure(lambda) => ExprKind::Closure(self.lambda(lambda, &[])),
            ExprKind::Block(statements, last) => {
                let (statements, rewritten) = self.block(statements, Some(last));
                ExprKind::Block(statements, rewritten.unwrap_or(last))
            }
            ExprKind::Match(subject, arms) => {
                let (subject, handed) = self.hand_over(subject, &Consumer::of_arms(arms));
                let arms = arms.iter().filter_map(|arm| {
                    let pattern = self.receive(&arm.pattern, &handed, subject.ty)?;
                    let guard = arm.guard.map(|guard| &*arena.alloc(self.expr(guard)));
                    Some(Arm { pattern, guard, body: self.expr(&arm.body) })
                });
                ExprKind::Match(arena.alloc(subject), arena.alloc_slice_copy(&arms.collect::<Vec<_>>()))
            }
            ExprKind::Loop(looped) => return self.looped(expr, looped),
            ExprKind::Assign(place @ &Place { root: Root::Var(id), .. }, value) => {
                let (variable, pending) = self.frame.variables.get(&id).copied().unwrap_or((id, None));
                let root = Root::Var(variable);
                let value = match pending {
                    // It steps along a list, and the tail waits for the same conversion.
                    Some(_) => self.unconverted(value).value,
                    None => self.accumulated(id, value).unwrap_or_else(|| self.expr(value)),
                };
                ExprKind::Assign(arena.alloc(Place { root, ..*place }), arena.alloc(value))
            }
            _ => return map_children(arena, expr, &mut |part| self.expr(part)),
        };
        Expr { kind, ..*expr }
    }

    pub(super) fn block(
        &mut self,
        statements: &[Statement<'a>],
        last: Option<&Expr<'a>>,
    ) -> (&'a [Statement<'a>], Option<&'a Expr<'a>>) {
        let rewritten = self.statements(statements);
        let last = last.map(|last| self.expr(last)).map(|last| self.out.alloc(last));
        self.add_local_copies(statements, rewritten);
        (rewritten, last)
    }

    fn statements(&mut self, statements: &[Statement<'a>]) -> &'a mut [Statement<'a>] {
        let arena = self.source.types().arena;
        arena.alloc_slice_fill_iter(statements.iter().map(|statement| match *statement {
            Statement::Let(pattern, value) => {
                let (value, handed) = self.hand_over(value, &Consumer::of_let(pattern));
                let pattern = self.receive(pattern, &handed, value.ty).expect("a `let` always matches");
                self.out.bind(pattern, value)
            }
            Statement::Expr(value) => Statement::Expr(arena.alloc(self.expr(value))),
            Statement::Functions(group) => {
                let mut group = group.to_vec();
                if self.frame.copy.is_some() {
                    for LocalFunction { variable, .. } in &mut group {
                        *variable = self.stand_in(*variable, self.source.variable(*variable).ty, None);
                    }
                }
                group.iter_mut().for_each(|function| function.lambda = self.lambda(function.lambda, &[]));
                Statement::Functions(self.out.slice(&group))
            }
        }))
    }

    pub(super) fn lambda(&mut self, lambda: &Lambda<'a>, handed: &[Option<Pending>]) -> &'a Lambda<'a> {
        let outer = std::mem::take(&mut self.frame.loops);
        let param = self.parameter(&lambda.param, handed);
        let body = self.expr(&lambda.body);
        self.frame.loops = outer;
        self.out.alloc(Lambda { param, body, ..*lambda })
    }

    fn item_conversion(&self, list: &Unconverted<'a>) -> Option<Pending> {
        let whole = self.movable(list)?;
        Some(Pending { coercion: item_of(self.subtyping, whole.coercion)?, ..whole })
    }

    fn looped(&mut self, expr: &Expr<'a>, looped: &'a Loop<'a>) -> Expr<'a> {
        let mut first_step = None;
        let mut head = match &looped.head {
            LoopHead::Range { pattern, from, to, inclusive } => {
                let (from, to) = (self.expr(from), self.expr(to));
                LoopHead::Range { pattern: self.pattern(pattern, None), from, to, inclusive: *inclusive }
            }
            LoopHead::Each { pattern, items } => self.each(pattern, items, &mut first_step),
            LoopHead::Forever | LoopHead::While(_) => looped.head,
        };
        self.frame.loops.push(OpenLoop { id: looped.id, caches: Vec::new() });
        if let LoopHead::While(condition) = &mut head {
            *condition = self.expr(condition);
        }
        let body = self.expr(&looped.body);
        let body = first_step.map_or(body, |step| self.out.block(&[step], body));
        let caches = self.frame.loops.pop().map(|open| open.caches).unwrap_or_default();
        let looped = Expr { kind: ExprKind::Loop(self.out.alloc(Loop { head, body, ..*looped })), ..*expr };
        if caches.is_empty() { looped } else { self.out.block(&caches, looped) }
    }

    /// Converts each item as it is reached, unless that allocates and the whole could be converted once for many loops.
    fn each(
        &mut self,
        pattern: &'a Pattern<'a>,
        items: &Expr<'a>,
        first_step: &mut Option<Statement<'a>>,
    ) -> LoopHead<'a> {
        let (items, consumer) = (self.unconverted(items), Consumer::of_let(pattern));
        let item = self.item_conversion(&items).filter(|item| {
            self.costs.is_cheap(item.coercion)
                || self.hoisting_depth(&items).is_none()
                || self.absorption.absorbs(&consumer, item.coercion)
        });
        let Some(item) = item else {
            return LoopHead::Each { items: self.converted(items), pattern: self.pattern(pattern, None) };
        };
        let (raw_pattern, raw) = self.out.variable("item", self.subtyping.coercion(item.coercion).from);
        let (value, pending) = self.offer(Unconverted { pending: Some(item), ..raw.into() }, &consumer);
        let pattern = self.pattern(pattern, pending);
        *first_step = Some(self.out.bind(pattern, value));
        LoopHead::Each { pattern: raw_pattern, items: items.value }
    }
}

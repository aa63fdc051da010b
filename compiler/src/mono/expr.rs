//! Copies expressions and patterns into the current instance.

use super::instance::Generic;
use super::{LocalGeneric, Mono};
use crate::core::*;
use crate::diagnostic::Diagnostic;
use crate::subtype::Step;
use crate::types::Ty;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

impl<'a> Mono<'_, 'a> {
    /// `tail` says that the value is the enclosing function's result, with no work left to do on it.
    pub(super) fn expr_at(&mut self, expr: &Expr<'a>, tail: bool) -> Expr<'a> {
        self.history.copied += usize::from(self.frame.instance.is_some());
        let ty = self.ty(expr.ty);
        Expr { kind: deeper(|| self.kind(expr, ty, tail)), ty, span: expr.span }
    }

    fn expr(&mut self, expr: &Expr<'a>) -> Expr<'a> {
        self.expr_at(expr, false)
    }

    fn part_at(&mut self, expr: &Expr<'a>, tail: bool) -> &'a Expr<'a> {
        self.arena.alloc(self.expr_at(expr, tail))
    }

    fn part(&mut self, expr: &Expr<'a>) -> &'a Expr<'a> {
        self.part_at(expr, false)
    }

    fn each<T>(&mut self, items: &[T], mut copy: impl FnMut(&mut Self, &T) -> T) -> &'a [T] {
        self.arena.alloc_slice_fill_iter(items.iter().map(|item| copy(self, item)))
    }

    fn kind(&mut self, expr: &Expr<'a>, ty: Ty, tail: bool) -> ExprKind<'a> {
        use ExprKind::*;
        match expr.kind {
            Const(_) | Current | Error => expr.kind,
            Var(id) => Var(self.variable(id)),
            Instance(id, arguments) => Var(self.local_instance(id, arguments, ty, expr.span)),
            Function(id, arguments) => {
                let arguments = self.each(arguments, |mono, &ty| mono.ty(ty));
                Function(self.function(id, arguments, expr.span), &[])
            }
            Closure(lambda) => Closure(self.lambda(lambda)),
            Call { callee, argument, .. } => {
                // The prelude's positions are left out of traces, so the user's call must stay in them.
                let into_prelude = matches!(callee.kind, Function(id, _) if self.source.function(id).in_prelude);
                Call { callee: self.part(callee), argument: self.part(argument), tail: tail && !into_prelude }
            }
            Prim(prim, operands) => self.prim(prim, operands, ty, expr.span),
            Coerce { coercion, operand, written } => {
                let coercion = self.coercion(coercion, expr.span);
                let subtyping = &self.source.subtyping;
                if subtyping.coercion(coercion).step == Step::Identity {
                    return self.unconverted(operand, tail);
                }
                self.made.casts.coercions.push(coercion);
                Coerce { coercion, operand: self.part_at(operand, tail && subtyping.is_free(coercion)), written }
            }
            Tuple(parts) => Tuple(self.each(parts, Self::expr)),
            Record(fields, rest) => Record(
                self.each(fields, |mono, (name, value)| (*name, mono.expr(value))),
                rest.map(|rest| self.part(rest)),
            ),
            Tag(name, payload) => Tag(name, self.part(payload)),
            List(items, rest) => List(self.each(items, Self::expr), rest.map(|rest| self.part(rest))),
            Wrap(inner) => Wrap(self.part(inner)),
            Field(whole, index) => Field(self.part(whole), index),
            Assign(place, value) => Assign(self.place(place), self.part(value)),
            And(left, right) => And(self.part(left), self.part_at(right, tail)),
            Or(left, right) => Or(self.part(left), self.part_at(right, tail)),
            Block(statements, last) => {
                let (statements, copy) = self.block(statements, Some(last), tail);
                Block(statements, copy.unwrap_or(last))
            }
            If(condition, yes, no) => If(self.part(condition), self.part_at(yes, tail), self.part_at(no, tail)),
            Match(subject, arms) => Match(self.part(subject), self.each(arms, |mono, arm| mono.arm(arm, tail))),
            Loop(looped) => Loop(self.looped(looped, tail)),
            Break(id, value) => {
                let (id, tail) = self.frame.loops[&id];
                Break(id, self.part_at(value, tail))
            }
            Continue(id) => Continue(self.frame.loops[&id].0),
            Return(value) => Return(self.part_at(value, self.frame.in_function)),
        }
    }

    /// Stands for a conversion that has nothing to do at this instance. The operand keeps its own position.
    fn unconverted(&mut self, operand: &Expr<'a>, tail: bool) -> ExprKind<'a> {
        match self.expr_at(operand, tail) {
            Expr { kind: kind @ ExprKind::Current, .. } => kind,
            copy => ExprKind::Block(&[], self.arena.alloc(copy)),
        }
    }

    fn prim(&mut self, prim: Prim, operands: &[Expr<'a>], ty: Ty, span: Span) -> ExprKind<'a> {
        match prim {
            Prim::Downcast if ty == Ty::TOP => return self.unconverted(&operands[0], false),
            Prim::Narrow => return self.prim(Prim::NumberCast, operands, ty, span),
            Prim::Ascribe(_) => return self.unconverted(&operands[0], false),
            Prim::Downcast if self.types().has_sets(ty) => {
                let error = Diagnostic::error(span, format!("cannot cast from `Top` to `{}`", self.types().show(ty)));
                self.report_in_instance(error.note("a relational type is proved, and never checked at run time"));
            }
            Prim::Downcast => _ = self.made.casts.targets.insert(ty),
            Prim::Equal | Prim::NotEqual if self.types().has_params(operands[0].ty) => {
                self.check_comparable(operands[0].ty, span);
            }
            _ => {}
        }
        ExprKind::Prim(prim, self.each(operands, Self::expr))
    }

    fn check_comparable(&mut self, generic: Ty, span: Span) {
        let (types, ty) = (self.types(), self.ty(generic));
        if let Some(part) = types.incomparable_part(ty) {
            let message = format!("cannot compare `{}` where it is `{}`", types.show(generic), types.show(ty));
            let note = format!("`==` cannot compare a function, a cell or `Top`, and here is `{}`", types.show(part));
            self.report_in_instance(Diagnostic::error(span, message).note(note));
        }
    }

    pub(super) fn block(
        &mut self,
        statements: &[Statement<'a>],
        last: Option<&Expr<'a>>,
        tail: bool,
    ) -> (&'a [Statement<'a>], Option<&'a Expr<'a>>) {
        let mut copies: Vec<_> = statements.iter().map(|statement| self.statement(statement)).collect();
        let last = last.map(|last| self.part_at(last, tail));
        // Only code from a group of functions onwards can use it, so going backwards all its uses are known.
        for (statement, copy) in statements.iter().zip(&mut copies).rev() {
            if let (Statement::Functions(group), Statement::Functions(plain)) = (statement, copy) {
                *plain = self.with_instances(group, plain);
            }
        }
        copies.retain(|statement| !matches!(statement, Statement::Functions([])));
        (self.arena.alloc_slice_copy(&copies), last)
    }

    fn statement(&mut self, statement: &Statement<'a>) -> Statement<'a> {
        match *statement {
            Statement::Let(pattern, value) => Statement::Let(self.subpattern(pattern), self.part(value)),
            Statement::Expr(value) => Statement::Expr(self.part(value)),
            Statement::Functions(group) => Statement::Functions(self.plain_functions(group)),
        }
    }

    /// Declares a group of local functions, and copies those that are not generic.
    fn plain_functions(&mut self, group: &[LocalFunction<'a>]) -> &'a [LocalFunction<'a>] {
        let mut plain = Vec::new();
        for &function @ LocalFunction { variable, generics, lambda } in group {
            if generics.is_empty() {
                plain.push(LocalFunction { variable: self.bind(variable), ..function });
            } else {
                let generic = Generic { name: self.source.variable(variable).name, params: generics, lambda };
                let unused = LocalGeneric { generic, instances: Default::default(), pending: Vec::new() };
                self.local_generics.insert(variable, unused);
            }
        }
        self.each(&plain, |mono, function| LocalFunction { lambda: mono.lambda(function.lambda), ..*function })
    }

    fn local_instance(&mut self, id: VarId, arguments: &[Ty], ty: Ty, span: Span) -> VarId {
        let arguments = self.each(arguments, |mono, &ty| mono.ty(ty));
        let local = &self.local_generics[&id];
        if let Some(&variable) = local.instances.get(arguments) {
            return variable;
        }
        let request = self.request(local.generic, arguments, span);
        let variable = self.new_variable(id, ty);
        self.local_generics.entry(id).and_modify(|local| {
            local.instances.insert(arguments, variable);
            local.pending.extend(request.map(|request| (variable, request)));
        });
        variable
    }

    /// `plain`, and every instance of the generic functions in `group`.
    fn with_instances(&mut self, group: &[LocalFunction<'a>], plain: &[LocalFunction<'a>]) -> &'a [LocalFunction<'a>] {
        let mut functions = plain.to_vec();
        while let Some((variable, request)) =
            group.iter().find_map(|function| self.local_generics.get_mut(&function.variable)?.pending.pop())
        {
            functions.push(LocalFunction { variable, generics: &[], lambda: self.instantiate(request) });
        }
        self.arena.alloc_slice_copy(&functions)
    }

    fn place(&mut self, place: &Place<'a>) -> &'a Place<'a> {
        let root = match &place.root {
            Root::Var(id) => Root::Var(self.variable(*id)),
            Root::Cell(cell) => Root::Cell(self.expr(cell)),
            Root::Element(array, index) => Root::Element(self.expr(array), self.expr(index)),
        };
        self.arena.alloc(Place { root, ..*place })
    }

    fn arm(&mut self, arm: &Arm<'a>, tail: bool) -> Arm<'a> {
        Arm {
            pattern: self.pattern(&arm.pattern),
            guard: arm.guard.map(|guard| self.part(guard)),
            body: self.expr_at(&arm.body, tail),
        }
    }

    fn looped(&mut self, looped: &Loop<'a>, tail: bool) -> &'a Loop<'a> {
        let id = LoopId::new(self.made.loop_count);
        self.made.loop_count += 1;
        self.frame.loops.insert(looped.id, (id, tail && matches!(looped.head, LoopHead::Forever)));
        let head = match &looped.head {
            LoopHead::Forever => LoopHead::Forever,
            LoopHead::While(condition) => LoopHead::While(self.expr(condition)),
            LoopHead::Range { pattern, from, to, inclusive } => LoopHead::Range {
                pattern: self.pattern(pattern),
                from: self.expr(from),
                to: self.expr(to),
                inclusive: *inclusive,
            },
            LoopHead::Each { pattern, items } => {
                LoopHead::Each { pattern: self.pattern(pattern), items: self.expr(items) }
            }
        };
        self.arena.alloc(Loop { id, head, body: self.expr(&looped.body) })
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern<'a>) -> Pattern<'a> {
        use PatternKind::*;
        let kind = deeper(|| match pattern.kind {
            Wildcard | Const(_) | Range(_) => pattern.kind,
            Bind(id, inner) => Bind(self.bind(id), inner.map(|inner| self.subpattern(inner))),
            Tuple(parts) => Tuple(self.each(parts, Self::pattern)),
            Record(fields) => Record(self.each(fields, |mono, (index, field)| (*index, mono.pattern(field)))),
            Tag(name, payload) => Tag(name, self.subpattern(payload)),
            Newtype(inner) => Newtype(self.subpattern(inner)),
            List(items, rest) => List(self.each(items, Self::pattern), rest.map(|rest| self.subpattern(rest))),
            Or(alternatives) => Or(self.each(alternatives, Self::pattern)),
        });
        Pattern { kind, ty: self.ty(pattern.ty), span: pattern.span }
    }

    fn subpattern(&mut self, pattern: &Pattern<'a>) -> &'a Pattern<'a> {
        self.arena.alloc(self.pattern(pattern))
    }
}

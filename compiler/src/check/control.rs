//! Branches, loops, and the ways out of them.

use super::{Checker, Expect, error_expr, unit_expr};
use crate::core::{Arm, Expr, ExprKind, Loop, LoopHead, LoopId};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name};
use crate::types::{Ty, TypeKind};
use subtl_runtime::Span;

/// Where `return` or `break` sends its value.
pub(super) struct Exit {
    pub expect: Expect,
    pub found: Vec<Ty>,
}

impl Exit {
    pub fn new(expect: Expect) -> Exit {
        Exit { expect, found: Vec::new() }
    }
}

/// The ways out of the function being checked. The top level has no `return`.
#[derive(Default)]
pub(super) struct Frame<'a> {
    returns: Option<Exit>,
    loops: Vec<OpenLoop<'a>>,
}

struct OpenLoop<'a> {
    id: LoopId,
    label: Option<&'a str>,
    gives_value: bool,
    exit: Exit,
}

impl Frame<'_> {
    pub fn function(returns: Exit) -> Self {
        Frame { returns: Some(returns), loops: Vec::new() }
    }

    pub fn into_exit(self) -> Exit {
        self.returns.unwrap_or(Exit::new(Expect::Nothing))
    }
}

impl<'a> Checker<'a> {
    /// An `if` with its `else if`s, whose branches are joined all at once.
    pub(super) fn if_chain(&mut self, first: &ast::Expr<'a>, expect: Expect) -> Expr<'a> {
        let mut links = Vec::new();
        let mut rest = Some(first);
        while let Some(&ast::Expr { kind: ast::ExprKind::If(condition, yes, no), span }) = rest {
            links.push((condition, yes, span));
            rest = no;
        }
        let lacks_value = rest.is_none() && matches!(expect, Expect::Exactly(ty) if !self.is_subtype(Ty::UNIT, ty));
        let expect = if rest.is_none() && !lacks_value { Expect::Exactly(Ty::UNIT) } else { expect };
        let check = |(condition, yes, span)| (self.check(condition, Ty::BOOL), self.expr(yes, expect), span);
        let links: Vec<_> = links.into_iter().map(check).collect();
        if lacks_value {
            let error = Diagnostic::error(
                first.span,
                "this `if` has no `else`, so it has no value when its condition is false",
            );
            return self.reject(error.label(format!("expected `{}`", self.show(links[0].1.ty))));
        }
        let last = rest.map_or(unit_expr(first.span), |last| self.expr(last, expect));
        let found: Vec<Ty> = links.iter().map(|link| link.1.ty).chain([last.ty]).collect();
        let ty = self.common_type(&found, expect, first.span);
        let last = self.coerce(last, ty);
        links.into_iter().rev().fold(last, |no, (condition, yes, span)| {
            let yes = self.coerce(yes, ty);
            Expr { kind: ExprKind::If(self.alloc(condition), self.alloc(yes), self.alloc(no)), ty, span }
        })
    }

    pub(super) fn match_expr(
        &mut self,
        scrutinee: &ast::Expr<'a>,
        arms: &[ast::Arm<'a>],
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        let scrutinee = self.expr(scrutinee, Expect::Nothing);
        let scrutinee = arms.iter().fold(scrutinee, |scrutinee, arm| self.fit_to_pattern(scrutinee, &arm.pattern));
        self.match_arms(scrutinee, arms, expect, span)
    }

    pub(super) fn match_arms(
        &mut self,
        scrutinee: Expr<'a>,
        arms: &[ast::Arm<'a>],
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        let (mut reachable, mut found) = (Vec::new(), Vec::new());
        for arm in arms {
            let mark = self.cx.locals.mark();
            let pattern = self.bind(&arm.pattern, scrutinee.ty);
            let guard = arm.guard.map(|guard| self.check(guard, Ty::BOOL));
            let body = self.expr(&arm.body, expect);
            self.cx.locals.release(mark);
            found.push(body.ty);
            reachable.extend(pattern.map(|pattern| Arm { pattern, guard: guard.map(|guard| self.alloc(guard)), body }));
        }
        let ty = self.common_type(&found, expect, span);
        reachable.iter_mut().for_each(|arm| arm.body = self.coerce(arm.body, ty));
        Expr { kind: ExprKind::Match(self.alloc(scrutinee), self.slice(&reachable)), ty, span }
    }

    pub(super) fn loop_expr(&mut self, looped: &ast::Loop<'a>, expect: Expect, span: Span) -> Expr<'a> {
        let mark = self.cx.locals.mark();
        let head = self.loop_head(&looped.head);
        let gives_value = matches!(head, Some(LoopHead::Forever));
        let run = |checker: &mut Self, exit: Exit| {
            let id = LoopId::new(checker.loop_count);
            checker.loop_count += 1;
            checker.cx.frame.loops.push(OpenLoop {
                id,
                label: looped.label.map(|label| label.text),
                gives_value,
                exit,
            });
            let body = checker.check(&looped.body, Ty::UNIT);
            let exit = checker.cx.frame.loops.pop().map_or(Exit::new(Expect::Nothing), |open| open.exit);
            let kind = head.map_or(ExprKind::Error, |head| ExprKind::Loop(checker.alloc(Loop { id, head, body })));
            (Expr { kind, ty: Ty::UNIT, span }, None, exit)
        };
        let expect = if gives_value { expect } else { Expect::Exactly(Ty::UNIT) };
        let (checked, ty) = self.with_exit(expect, span, run, |_, checked, _| checked);
        self.cx.locals.release(mark);
        Expr { ty, ..checked }
    }

    /// Declares the loop's variables. `None` after an error.
    fn loop_head(&mut self, head: &ast::LoopHead<'a>) -> Option<LoopHead<'a>> {
        match *head {
            ast::LoopHead::Forever => Some(LoopHead::Forever),
            ast::LoopHead::While(condition) => Some(LoopHead::While(self.check(&condition, Ty::BOOL))),
            ast::LoopHead::Range { pattern, from, to, inclusive } => {
                let [from, to] = [from, to].map(|bound| {
                    let bound = self.expr(&bound, Expect::Nothing);
                    let is_nat = bound.ty != Ty::ERROR && self.is_subtype(bound.ty, Ty::NAT);
                    self.coerce(bound, if is_nat { Ty::NAT } else { Ty::INT })
                });
                Some(LoopHead::Range {
                    pattern: self.bind_irrefutably(&[(pattern, from.ty)]).0[0],
                    from,
                    to,
                    inclusive,
                })
            }
            ast::LoopHead::Each { pattern, items } => {
                let mut items = self.inspected(&items);
                let item = match self.types().kind(items.ty) {
                    TypeKind::List(item) | TypeKind::Array(item) => item,
                    TypeKind::Bot | TypeKind::Error => {
                        let item = items.ty;
                        items = self.coerce_unasked(items, self.types().list(item));
                        item
                    }
                    kind => {
                        let error =
                            Diagnostic::error(items.span, format!("`for` cannot run over `{}`", self.show(items.ty)));
                        let hint = match kind {
                            TypeKind::String => "for a string's characters, run over `0..len(s)` and use `nth(s, i)`",
                            _ => "it runs over a list, an array, or a range such as `0..n`",
                        };
                        self.reject(error.hint(hint)).ty
                    }
                };
                let pattern = self.bind_irrefutably(&[(pattern, item)]).0[0];
                (item != Ty::ERROR).then_some(LoopHead::Each { pattern, items })
            }
        }
    }

    fn enclosing_loop(&mut self, keyword: &str, label: Option<&Name<'a>>, span: Span) -> Option<usize> {
        let is_meant = |open: &OpenLoop<'a>| label.is_none_or(|label| open.label == Some(label.text));
        let found = self.cx.frame.loops.iter().rposition(is_meant);
        if found.is_none() {
            self.report(match label {
                Some(label) => {
                    Diagnostic::error(label.span, format!("no loop around this has the label `'{}`", label.text))
                }
                None => Diagnostic::error(span, format!("`{keyword}` stands outside any loop of this function")),
            });
        }
        found
    }

    pub(super) fn break_expr(
        &mut self,
        label: Option<&Name<'a>>,
        value: Option<&ast::Expr<'a>>,
        span: Span,
    ) -> Expr<'a> {
        let Some(index) = self.enclosing_loop("break", label, span) else { return error_expr(span) };
        let OpenLoop { id, gives_value, exit: Exit { expect, .. }, .. } = self.cx.frame.loops[index];
        if value.is_some() && !gives_value {
            return self
                .reject(Diagnostic::error(span, "only `loop` can be left with a value; `while` and `for` give `()`"));
        }
        let value = self.exit_value(value, expect, span);
        self.cx.frame.loops[index].exit.found.push(value.ty);
        Expr { kind: ExprKind::Break(id, value), ty: Ty::BOT, span }
    }

    pub(super) fn continue_expr(&mut self, label: Option<&Name<'a>>, span: Span) -> Expr<'a> {
        let Some(index) = self.enclosing_loop("continue", label, span) else { return error_expr(span) };
        Expr { kind: ExprKind::Continue(self.cx.frame.loops[index].id), ty: Ty::BOT, span }
    }

    pub(super) fn return_expr(&mut self, value: Option<&ast::Expr<'a>>, span: Span) -> Expr<'a> {
        let Some(Exit { expect, .. }) = self.cx.frame.returns else {
            return self.reject(Diagnostic::error(span, "`return` stands outside any function"));
        };
        let value = self.exit_value(value, expect, span);
        self.cx.frame.returns.iter_mut().for_each(|exit| exit.found.push(value.ty));
        Expr { kind: ExprKind::Return(value), ty: Ty::BOT, span }
    }

    fn exit_value(&mut self, value: Option<&ast::Expr<'a>>, expect: Expect, span: Span) -> &'a Expr<'a> {
        let value = self.expr(value.unwrap_or(&ast::Expr { kind: ast::ExprKind::Tuple(&[]), span }), expect);
        self.alloc(value)
    }
}

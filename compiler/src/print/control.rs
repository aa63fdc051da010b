//! Blocks, statements, branches and loops.

use super::Printer;
use super::layout::{Doc, Fit, Level, Printed};
use super::names::Binder;
use crate::core::visit::walk_pattern;
use crate::core::{Arm, Expr, ExprKind, Loop, LoopHead, LoopId, Pattern, PatternKind, Statement};
use crate::types::Ty;
use rustc_hash::FxHashSet;

pub(super) struct OpenLoop {
    id: LoopId,
    /// Whether a jump comes from within an inner loop.
    needs_label: bool,
    has_break: bool,
}

pub(super) fn is_unit(expr: &Expr<'_>) -> bool {
    matches!(expr.kind, ExprKind::Tuple([]))
}

fn is_jump(expr: &Expr<'_>) -> bool {
    matches!(expr.kind, ExprKind::Break(..) | ExprKind::Continue(_) | ExprKind::Return(_))
}

impl<'d, 'a> Printer<'d, '_, 'a> {
    /// `expr` in braces. `unit_expected` says that the checker will demand `unit` of it.
    pub(super) fn body(&mut self, expr: &Expr<'a>, unit_expected: bool) -> Printed<'d> {
        let (statements, last) =
            if let ExprKind::Block(statements, last) = expr.kind { (statements, last) } else { (&[][..], expr) };
        let mark = self.names.mark();
        self.hoist_functions(statements);
        let mut lines = Vec::new();
        let mut fit = Fit::Exact;
        for statement in statements {
            fit = fit.max(self.statement(statement, &mut lines));
        }
        let doc = if is_unit(last) && !lines.is_empty() && (unit_expected || fit != Fit::Other) {
            self.layout.braced_lines(lines)
        } else if is_unit(last) && lines.is_empty() {
            self.layout.text("{}")
        } else {
            let last = self.expr(last);
            fit = last.fit;
            if lines.is_empty() {
                self.layout.braced(last.doc())
            } else {
                lines.push(last.doc());
                self.layout.braced_lines(lines)
            }
        };
        self.names.release(mark);
        Printed::new(doc, Level::Braced).fitting(fit)
    }

    /// A local function is in scope throughout its block.
    fn hoist_functions(&mut self, statements: &[Statement<'a>]) {
        let mut seen = FxHashSet::default();
        for statement in statements {
            let Statement::Functions(functions) = statement else { continue };
            for function in *functions {
                if !seen.insert(self.names.declare(function.variable)) {
                    self.names.clash(function.variable);
                }
            }
        }
    }

    /// Gives the fit of a block that ends in `;` after this statement: if it never finishes, that block is `Bot`.
    pub(super) fn statement(&mut self, statement: &Statement<'a>, lines: &mut Vec<Doc<'d>>) -> Fit {
        match *statement {
            Statement::Let(pattern, value) => lines.push(self.binding(pattern, value)),
            Statement::Expr(expr) => {
                let printed = self.at_most_narrower(expr);
                let fit = match expr.ty {
                    Ty::BOT if is_jump(expr) => Fit::Narrower,
                    Ty::BOT => Fit::Other,
                    _ => printed.fit,
                };
                let is_closed = printed.level == Level::Braced && expr.ty == Ty::UNIT;
                lines.push(printed.doc().append((!is_closed).then_some(";")));
                return fit;
            }
            Statement::Functions(functions) => {
                functions.iter().for_each(|function| _ = self.names.declare(function.variable));
                for function in functions {
                    let start = format!("fn {}", self.names.of(Binder::Variable(function.variable)));
                    lines.push(self.function(&start, function.lambda));
                }
            }
        }
        Fit::Exact
    }

    fn binding(&mut self, pattern: &Pattern<'a>, value: &Expr<'a>) -> Doc<'d> {
        let printed = self.expr(value);
        let mut needs_type = printed.fit != Fit::Exact;
        walk_pattern(pattern, &mut |part| {
            let is_mutable = matches!(part.kind, PatternKind::Bind(id, _) if self.program.variable(id).mutable);
            needs_type |= is_mutable && self.widens_when_stored(part.ty);
        });
        let annotation = needs_type.then(|| format!(": {}", self.ty(value.ty)));
        let pattern = self.pattern(pattern).doc();
        self.layout.text("let ").append(pattern).append(annotation).append(" = ").append(printed.doc()).append(";")
    }

    pub(super) fn if_chain(&mut self, first: &Expr<'a>) -> Printed<'d> {
        let (mut links, mut last) = (Vec::new(), first);
        while let ExprKind::If(condition, then, otherwise) = last.kind {
            links.push((condition, then));
            last = otherwise;
        }
        let (mut doc, mut fits) = (self.layout.text(""), Vec::new());
        for (index, (condition, then)) in links.into_iter().enumerate() {
            let condition = self.expr(condition).at(Level::Or);
            let then = self.body(then, is_unit(last));
            fits.push(then.fit);
            doc = doc.append(if index == 0 { "if " } else { " else if " }).append(condition).append(" ");
            doc = doc.append(then.ungrouped);
        }
        if is_unit(last) {
            return Printed::new(doc, Level::Braced);
        }
        let last = self.body(last, false);
        fits.push(last.fit);
        Printed::new(doc.append(" else ").append(last.ungrouped), Level::Braced).fitting(Fit::joined(fits))
    }

    pub(super) fn match_expr(&mut self, subject: &Expr<'a>, arms: &[Arm<'a>]) -> Printed<'d> {
        let subject = self.standalone(subject).at(Level::Or);
        let arm = |arm: &Arm<'a>| {
            let mark = self.names.mark();
            let pattern = self.pattern(&arm.pattern).doc();
            let guard = arm.guard.map(|guard| self.layout.text(" if ").append(self.expr(guard).doc()));
            let body = self.expr(&arm.body);
            self.names.release(mark);
            let fit = body.fit;
            // Here `{}` would be an empty block.
            let is_empty_record = matches!(arm.body.kind, ExprKind::Record([], None));
            let body = if is_empty_record { body.doc().parens() } else { body.doc() };
            (pattern.append(guard).append(" => ").append(body).append(","), fit)
        };
        let (arms, fits): (Vec<_>, Vec<_>) = arms.iter().map(arm).unzip();
        let doc = self.layout.text("match ").append(subject).append(" ").append(self.layout.braced_lines(arms));
        Printed::new(doc, Level::Braced).fitting(Fit::joined(fits))
    }

    pub(super) fn looped(&mut self, looped: &Loop<'a>, ty: Ty) -> Printed<'d> {
        let mark = self.names.mark();
        let head = self.loop_head(&looped.head);
        let depth = self.loops.len();
        self.loops.push(OpenLoop { id: looped.id, needs_label: false, has_break: false });
        let body = self.body(&looped.body, true).doc();
        let open = self.loops.remove(depth);
        self.names.release(mark);
        let label = self.layout.text(if open.needs_label { format!("{}: ", label(depth)) } else { String::new() });
        let never_ends = matches!(looped.head, LoopHead::Forever) && !open.has_break;
        let fit = if never_ends && ty != Ty::BOT { Fit::Other } else { Fit::Exact };
        Printed::new(label.append(head).append(" ").append(body), Level::Braced).fitting(fit)
    }

    fn loop_head(&mut self, head: &LoopHead<'a>) -> Doc<'d> {
        let (pattern, items) = match head {
            LoopHead::Forever => return self.layout.text("loop"),
            LoopHead::While(condition) => return self.layout.text("while ").append(self.expr(condition).at(Level::Or)),
            LoopHead::Range { pattern, from, to, inclusive } => {
                let from = self.standalone(from).at(Level::Or).append(if *inclusive { "..=" } else { ".." });
                (pattern, from.append(self.standalone(to).at(Level::Or)))
            }
            LoopHead::Each { pattern, items } => (pattern, self.standalone(items).at(Level::Or)),
        };
        self.layout.text("for ").append(self.pattern(pattern).doc()).append(" in ").append(items)
    }

    /// `break` with its value, or else `continue`.
    pub(super) fn loop_jump(&mut self, id: LoopId, value: Option<&Expr<'a>>) -> Printed<'d> {
        let depth = self.loops.iter().rposition(|open| open.id == id).expect("a jump is inside its loop");
        let is_outer = depth + 1 < self.loops.len();
        self.loops[depth].needs_label |= is_outer;
        self.loops[depth].has_break |= value.is_some();
        let keyword = if value.is_some() { "break" } else { "continue" };
        let start = if is_outer { format!("{keyword} {}", label(depth)) } else { keyword.to_string() };
        let value = value.filter(|value| !is_unit(value)).map(|value| self.standalone(value));
        self.jump(&start, value)
    }

    pub(super) fn jump(&self, start: &str, value: Option<Printed<'d>>) -> Printed<'d> {
        let value = value.map(|value| self.layout.text(" ").append(value.at(Level::Or)));
        Printed::new(self.layout.text(start).append(value), Level::Open).fitting(Fit::Narrower)
    }
}

fn label(depth: usize) -> String {
    if depth == 0 { "'outer".to_string() } else { format!("'inner{depth}") }
}

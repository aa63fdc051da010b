//! Whether patterns cover their type: an error shows a value that is left out, and a warning an arm never reached.

mod search;
mod shapes;
#[cfg(test)]
mod tests;

use crate::core::{Arm, Expr, ExprKind, LoopHead, Pattern, PatternKind, Program, Statement, visit};
use crate::diagnostic::Diagnostic;
use crate::types::Ty;
use search::{MAX_WITNESSES, Outcome, TooComplex};
use shapes::Shapes;
use subtl_runtime::Span;

pub fn check(program: &Program<'_>) -> Vec<Diagnostic> {
    let mut coverage = Coverage { program, shapes: Shapes::new(program.types()), diagnostics: Vec::new() };
    for function in program.functions.iter().filter(|function| !function.in_prelude) {
        coverage.binding(&function.lambda.param, Binder::Parameter);
        visit::walk(&function.lambda.body, &mut |expr| coverage.expr(expr));
    }
    coverage.statements(program.main);
    visit::for_each_in_statements(program.main, &mut |expr| visit::walk(expr, &mut |expr| coverage.expr(expr)));
    coverage.diagnostics
}

/// A place whose pattern must match every value.
#[derive(Clone, Copy)]
enum Binder {
    Let,
    Parameter,
    For,
}

struct Coverage<'p, 'a> {
    program: &'p Program<'a>,
    shapes: Shapes<'p, 'a>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Coverage<'_, 'a> {
    fn expr(&mut self, expr: &Expr<'a>) {
        match expr.kind {
            ExprKind::Match(subject, arms) => self.arms(subject, arms),
            ExprKind::Block(statements, _) => self.statements(statements),
            ExprKind::Closure(lambda) => self.binding(&lambda.param, Binder::Parameter),
            ExprKind::Loop(looped) => {
                if let LoopHead::Range { pattern, .. } | LoopHead::Each { pattern, .. } = &looped.head {
                    self.binding(pattern, Binder::For);
                }
            }
            _ => {}
        }
    }

    fn statements(&mut self, statements: &[Statement<'a>]) {
        for statement in statements {
            match statement {
                Statement::Let(pattern, _) => self.binding(pattern, Binder::Let),
                Statement::Functions(functions) => {
                    functions.iter().for_each(|function| self.binding(&function.lambda.param, Binder::Parameter));
                }
                Statement::Expr(_) => {}
            }
        }
    }

    fn binding(&mut self, pattern: &Pattern<'a>, binder: Binder) {
        if takes_everything(pattern) {
            return;
        }
        let outcome = self.search(pattern.ty, &[(*pattern, false)], pattern.span);
        let Some(Outcome { witnesses, .. }) = outcome.filter(|outcome| !outcome.witnesses.is_empty()) else { return };
        let (place, hint) = match binder {
            Binder::Let => ("a `let`", "use `match` or `if let`, and say what happens to the other values"),
            Binder::Parameter => ("a parameter", "give the parameter a name, and `match` on it in the body"),
            Binder::For => ("a `for` loop", "give the item a name, and use `if let` or `match` in the body"),
        };
        let error = Diagnostic::error(pattern.span, format!("the pattern of {place} must match every value"));
        self.diagnostics.push(error.label(format!("this does not take {}", listed(&witnesses))).hint(hint));
    }

    fn arms(&mut self, subject: &Expr<'a>, arms: &[Arm<'a>]) {
        let rows: Vec<_> = arms.iter().map(|arm| (arm.pattern, arm.guard.is_some())).collect();
        let Some(Outcome { reached, witnesses }) = self.search(subject.ty, &rows, subject.span) else { return };
        if let [first, ..] = &witnesses[..] {
            let mut error =
                Diagnostic::error(subject.span, format!("no arm of this `match` takes {}", listed(&witnesses)))
                    .label(format!("this has type `{}`", self.program.types().show(subject.ty)))
                    .hint(format!("add an arm such as `{first} => ...`, or end with `_ => ...`"));
            if arms.iter().any(|arm| arm.guard.is_some()) {
                error = error.note("an arm with an `if` guard is not counted, since the guard may be false");
            }
            self.diagnostics.push(error);
        }
        let catch_all = arms.iter().position(|arm| arm.guard.is_none() && takes_everything(&arm.pattern));
        // The arm that the parser supplies for an `if let` has no text.
        let is_written = |arm: &Arm<'_>| arm.pattern.span != Span::NONE;
        for (index, arm) in arms.iter().enumerate().filter(|&(index, arm)| !reached[index] && is_written(arm)) {
            let warning = Diagnostic::warning(arm.pattern.span, "this arm is unreachable");
            self.diagnostics.push(match catch_all.filter(|&earlier| earlier < index) {
                Some(earlier) => warning.related(arms[earlier].pattern.span, "this takes every value first"),
                None => warning.label("the arms above take every value that this matches"),
            });
        }
    }

    /// `None` if there is nothing more to report.
    fn search(&mut self, ty: Ty, arms: &[(Pattern<'a>, bool)], span: Span) -> Option<Outcome> {
        if self.program.types().has_error(ty) {
            return None;
        }
        let refuse = |TooComplex| {
            let error = Diagnostic::error(span, "these patterns are too intricate to check for missing values");
            self.diagnostics.push(error.hint("split the `match` into several that each look at fewer parts"));
        };
        search::search(&mut self.shapes, ty, arms).map_err(refuse).ok()
    }
}

/// Whether the pattern plainly tests nothing, as nearly all those outside a `match` do.
fn takes_everything(pattern: &Pattern<'_>) -> bool {
    use PatternKind::*;
    let mut plain = true;
    visit::walk_pattern(pattern, &mut |part| {
        plain &= matches!(part.kind, Wildcard | Bind(..) | Tuple(_) | Record(_) | Newtype(_));
    });
    plain
}

fn listed(witnesses: &[String]) -> String {
    let mut items: Vec<String> = witnesses.iter().map(|witness| format!("`{witness}`")).collect();
    let last = items.pop().unwrap_or_default();
    match witnesses.len() {
        1 => last,
        MAX_WITNESSES => format!("{} and others", items.join(", ")),
        _ => format!("{} or {last}", items.join(", ")),
    }
}

//! What a prompt needs of the checker: entries that see the earlier ones, and runs that stop part of the way.

use super::{Checker, unit_expr};
use crate::core::build::{node, pattern};
use crate::core::visit::walk_pattern;
use crate::core::{ExprKind, Lambda, PatternKind, Statement};
use crate::types::Ty;
use rustc_hash::FxHashSet;

impl<'a> Checker<'a> {
    /// A module, and then the entries before it, latest first.
    pub(super) fn entries(&self, module: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(module), |&entry| self.modules[entry].follows)
    }

    /// The names that any file or the prelude defines. Those that start with `_` are left out.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        let types = self.modules.iter().flat_map(|module| module.types.keys().copied());
        self.value_names().chain(types).filter(|name| !name.starts_with('_'))
    }

    pub fn statement_count(&self) -> usize {
        self.main.len()
    }

    /// Says that the statement at this position failed and the later ones never ran, so their `let`s define nothing.
    pub fn cut_short(&mut self, failed: usize) {
        let unfinished = self.main.split_off(failed);
        let mut unset = FxHashSet::default();
        for statement in &unfinished {
            let Statement::Let(bound, _) = statement else { continue };
            walk_pattern(bound, &mut |part| {
                if let PatternKind::Bind(id, _) = part.kind {
                    unset.insert(id);
                }
            });
        }
        self.modules.iter_mut().skip(1).for_each(|module| module.withdraw(&unset));

        // As a call of a closure, the failed statement may have had any of its effects, and proves nothing by ending.
        let Some(&(Statement::Let(_, work) | Statement::Expr(work))) = unfinished.first() else { return };
        let unit = unit_expr(work.span);
        let body = node(ExprKind::Block(self.slice(&[Statement::Expr(work)]), self.alloc(unit)), Ty::UNIT);
        let lambda = Lambda { param: pattern(PatternKind::Wildcard, Ty::UNIT), body, refined: None, span: work.span };
        let closure = node(ExprKind::Closure(self.alloc(lambda)), self.types().arrow(Ty::UNIT, Ty::UNIT));
        let call = ExprKind::Call { callee: self.alloc(closure), argument: self.alloc(unit), tail: false };
        self.main.push(Statement::Expr(self.alloc(node(call, Ty::UNIT))));
    }
}

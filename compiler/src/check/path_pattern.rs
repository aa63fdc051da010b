//! The patterns of path functions, which test a value's form as it runs.

use super::names::Binding;
use super::pattern::bound_names;
use super::{Checker, unit_expr};
use crate::core::{Expr, ExprKind, Pattern, PatternKind, Prim, Statement};
use crate::diagnostic::Diagnostic;
use crate::relational::Template;
use crate::syntax::ast::{self, Literal};
use crate::types::Ty;
use std::collections::BTreeSet;
use subtl_runtime::stack::deeper;

/// Each choice among a pattern's alternatives is a path of its own.
const MAX_ALTERNATIVES: usize = 256;

pub(super) enum Step<'a> {
    Test(Expr<'a>),
    Bind(Pattern<'a>, Expr<'a>),
}

impl<'a> Checker<'a> {
    pub(super) fn path_alternatives(&mut self, pattern: &ast::Pattern<'a>) -> Vec<ast::Pattern<'a>> {
        self.report_repeated(bound_names(pattern).into_iter());
        let all = self.without_alternatives(pattern);
        let sorted_names = |pattern| BTreeSet::from_iter(bound_names(pattern).into_iter().map(|name| name.text));
        if all.iter().any(|other| sorted_names(other) != sorted_names(&all[0])) {
            self.report(Diagnostic::error(pattern.span, "every alternative must bind the same variables"));
            return all[..1].to_vec();
        }
        if all.len() <= MAX_ALTERNATIVES {
            return all;
        }
        self.report(Diagnostic::error(pattern.span, format!("this pattern has over {MAX_ALTERNATIVES} alternatives")));
        all[..1].to_vec()
    }

    /// It stops at one more than the most allowed.
    fn without_alternatives(&self, pattern: &ast::Pattern<'a>) -> Vec<ast::Pattern<'a>> {
        use ast::PatternKind::*;
        let rows = |parts: Vec<&ast::Pattern<'a>>| {
            parts.into_iter().fold(vec![Vec::new()], |rows, part| {
                let choices = deeper(|| self.without_alternatives(part));
                let longer = rows
                    .iter()
                    .flat_map(|row: &Vec<_>| choices.iter().map(move |&choice| [&row[..], &[choice]].concat()));
                longer.take(MAX_ALTERNATIVES + 1).collect()
            })
        };
        let kinds: Vec<_> = match pattern.kind {
            Or(choices) => choices
                .iter()
                .flat_map(|choice| rows(vec![choice]))
                .map(|row| row[0].kind)
                .take(MAX_ALTERNATIVES + 1)
                .collect(),
            Tag(name, payload) => rows(vec![payload]).iter().map(|row| Tag(name, self.alloc(row[0]))).collect(),
            Bind { name, mutable, inner: Some(inner) } => {
                rows(vec![inner]).iter().map(|row| Bind { name, mutable, inner: Some(self.alloc(row[0])) }).collect()
            }
            Tuple(parts) => rows(parts.iter().collect()).iter().map(|row| Tuple(self.slice(row))).collect(),
            Record(fields) => {
                let named =
                    |row: Vec<_>| Record(self.slice(&Vec::from_iter(fields.iter().map(|field| field.0).zip(row))));
                rows(fields.iter().map(|field| &field.1).collect()).into_iter().map(named).collect()
            }
            kind => vec![kind],
        };
        kinds.into_iter().map(|kind| ast::Pattern { kind, ..*pattern }).collect()
    }

    /// Declares the pattern's variables. `subject` is a variable.
    pub(super) fn path_pattern(
        &mut self,
        pattern: &ast::Pattern<'a>,
        subject: Expr<'a>,
        steps: &mut Vec<Step<'a>>,
    ) -> Template<'a> {
        use ast::PatternKind::*;
        let (span, subtyping) = (pattern.span, self.subtyping.clone());
        let types = &subtyping.types;
        let mut open = |checker: &mut Self,
                        ty: Ty,
                        parts: Vec<&ast::Pattern<'a>>,
                        whole: &dyn Fn(&Self, &[Pattern<'a>]) -> PatternKind<'a>| {
            let (binders, values): (Vec<_>, Vec<_>) =
                parts.iter().map(|part| checker.path_variable("part", part.span)).unzip();
            steps.push(Step::Test(checker.prim(Prim::Fits(ty), &[subject], Ty::BOOL, span)));
            steps.push(Step::Bind(
                Pattern { kind: whole(checker, &binders), ty, span },
                checker.prim(Prim::Cross, &[subject], ty, span),
            ));
            Vec::from_iter(
                parts.into_iter().zip(values).map(|(part, value)| deeper(|| checker.path_pattern(part, value, steps))),
            )
        };
        match pattern.kind {
            Wildcard | Error => Template::Wildcard,
            Bind { name, mutable: false, inner } => {
                let (binder, value) = self.path_variable(name.text, name.span);
                let ExprKind::Var(id) = value.kind else { return Template::Wildcard };
                self.cx.locals.declare(name.text, Binding::Variable(id));
                steps.push(Step::Bind(binder, subject));
                let inner =
                    inner.map_or(Template::Wildcard, |inner| deeper(|| self.path_pattern(inner, subject, steps)));
                if let Template::Wildcard = inner {
                    Template::Variable(id.index())
                } else {
                    Template::Named(id.index(), inner.into())
                }
            }
            Literal(self::Literal::Bool(truth)) => {
                let value = self.prim(Prim::Cross, &[subject], Ty::BOOL, span);
                steps.push(Step::Test(self.prim(Prim::Fits(Ty::BOOL), &[subject], Ty::BOOL, span)));
                steps.push(Step::Test(if truth { value } else { self.prim(Prim::Not, &[value], Ty::BOOL, span) }));
                Template::Bool(truth)
            }
            Tag(name, payload) => {
                let ty = types.variant(&[(name.text, Ty::TOP)]);
                let mut payload = open(self, ty, vec![payload], &|checker, binders| {
                    PatternKind::Tag(name.text, checker.alloc(binders[0]))
                });
                Template::Tag(name.text, payload.remove(0).into())
            }
            Tuple(parts) => {
                let ty = types.tuple(&vec![Ty::TOP; parts.len()]);
                Template::Tuple(open(self, ty, parts.iter().collect(), &|checker, binders| {
                    PatternKind::Tuple(checker.slice(binders))
                }))
            }
            Record(fields) if self.report_repeated(fields.iter().map(|field| field.0)) => {
                let mut fields = fields.to_vec();
                fields.sort_by_key(|field| field.0.text);
                let ty = types.record(&Vec::from_iter(fields.iter().map(|field| (field.0.text, Ty::TOP))));
                let whole = |checker: &Self, binders: &[Pattern<'a>]| {
                    PatternKind::Record(checker.slice(&Vec::from_iter((0..).zip(binders.iter().copied()))))
                };
                let parts = open(self, ty, fields.iter().map(|field| &field.1).collect(), &whole);
                Template::Record(fields.iter().map(|field| field.0.text).zip(parts).collect())
            }
            _ => {
                let error = Diagnostic::error(span, "a path function cannot match this pattern");
                self.report(
                    error.note("it opens tags, tuples, records, booleans and `()`, and its variables are not mutable"),
                );
                bound_names(pattern).into_iter().for_each(|name| _ = self.declare_ghost(name, Ty::ERROR));
                Template::Wildcard
            }
        }
    }

    /// Runs `last`, of type `unit`, if every test passes.
    pub(super) fn after_steps(&self, steps: Vec<Step<'a>>, last: Expr<'a>) -> Expr<'a> {
        steps.into_iter().rev().fold(last, |rest, step| {
            let kind = match step {
                Step::Test(test) => ExprKind::If(self.alloc(test), self.alloc(rest), self.alloc(unit_expr(test.span))),
                Step::Bind(pattern, value) => ExprKind::Block(
                    self.slice(&[Statement::Let(self.alloc(pattern), self.alloc(value))]),
                    self.alloc(rest),
                ),
            };
            Expr { kind, ..rest }
        })
    }
}

//! Finds the conversions in core, and the text that each applies to.

use super::Index;
use super::places;
use crate::check::Notes;
use crate::core::visit::{for_each_child, for_each_in_statements};
use crate::core::{Expr, ExprKind, Prim, Program};
use crate::print::{self, Change, Spelling};
use crate::subtype::Step;
use crate::syntax::ast;
use crate::types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

#[derive(Clone, Debug)]
pub struct Conversion {
    pub span: Span,
    /// Innermost first, each with the type that it gives.
    pub steps: Vec<(Change, Ty)>,
    pub from: Ty,
    pub to: Ty,
    /// Whether the source asks for it.
    pub is_written: bool,
    /// Whether it converts the expression at `span`, and not a value that has no text: the argument of a function that
    /// is only named, say, or what a place holds before `+=`.
    pub has_operand: bool,
}

pub(super) fn find<'a>(program: &Program<'a>, file: Span, notes: &Notes<'a>) -> (Vec<Conversion>, FxHashMap<Span, Ty>) {
    let (found, types, seen) = Default::default();
    let mut search = Search { program, notes, casts: casts_without_nodes(notes), found, types, seen };
    for_each_in_statements(program.main, &mut |expr| search.visit(expr, Span::NONE));
    for function in program.functions.iter().filter(|function| !function.in_prelude) {
        search.visit(&function.lambda.body, Span::NONE);
    }
    // An error takes the expressions around it out of core, and with them their healthy parts.
    let mut noted = Vec::from_iter(notes.expressions.iter());
    noted.sort_by_key(|(span, _)| outer_first(**span));
    for (_, noted) in noted {
        if !search.seen.contains(&noted.checked.span) {
            search.visit(&noted.converted, Span::NONE);
        }
    }
    let Search { mut found, types, .. } = search;
    let is_in_predicate = |span: Span| {
        let last = notes.predicates.range(..=Span::new(span.start, u32::MAX)).next_back();
        last.is_some_and(|predicate| predicate.contains(span))
    };
    found.retain(|conversion| file.contains(conversion.span) && !is_in_predicate(conversion.span));
    found.sort_by_key(|conversion| outer_first(conversion.span));
    (found, types)
}

/// An `as` may leave only its operand's span in core. By that span, this gives the span and type of each such cast.
fn casts_without_nodes(notes: &Notes<'_>) -> FxHashMap<Span, Vec<(Span, Ty)>> {
    let mut casts = FxHashMap::<_, Vec<_>>::default();
    for (&span, noted) in &notes.expressions {
        if matches!(noted.written.kind, ast::ExprKind::As(..)) && noted.checked.span != span {
            casts.entry(noted.checked.span).or_default().push((span, noted.checked.ty));
        }
    }
    casts
}

fn outer_first(span: Span) -> (u32, Reverse<u32>) {
    (span.start, Reverse(span.end))
}

struct Search<'s, 'a> {
    program: &'s Program<'a>,
    notes: &'s Notes<'a>,
    casts: FxHashMap<Span, Vec<(Span, Ty)>>,
    found: Vec<Conversion>,
    types: FxHashMap<Span, Ty>,
    seen: FxHashSet<Span>,
}

impl<'a> Search<'_, 'a> {
    /// `outer` is the span of the construct around `expr`. What shares it is code that the checker made up.
    fn visit(&mut self, mut expr: &Expr<'a>, outer: Span) {
        let (to, mut steps) = (expr.ty, Vec::new());
        loop {
            expr = match (self.implicit_change(expr), expr.kind) {
                (Some((change, operand)), _) => {
                    steps.extend(change.map(|change| (change, expr.ty)));
                    operand
                }
                // Nothing can be written around a body's braces, so a block is converted at its last expression.
                (None, ExprKind::Block(statements, last))
                    if !steps.is_empty() && !self.casts.contains_key(&expr.span) =>
                {
                    self.seen.insert(expr.span);
                    deeper(|| for_each_in_statements(statements, &mut |part| self.visit(part, expr.span)));
                    last
                }
                _ => break,
            };
        }
        let (span, is_current) = (expr.span, matches!(expr.kind, ExprKind::Current));
        if span != outer && self.seen.contains(&span) {
            return;
        }
        // Widening an integer place is part of what `+=` means.
        let is_unasked = is_current && to.as_number().is_some_and(|number| number.is_integer());
        if !steps.is_empty() && !is_unasked {
            steps.reverse();
            let casts = self.casts.get(&span).into_iter().flatten();
            let span = casts.map(|cast| cast.0).max_by_key(|cast| cast.end).unwrap_or(span);
            let has_operand = span != outer && !is_current && self.notes.expressions.contains_key(&span);
            self.found.push(Conversion { span, steps, from: expr.ty, to, is_written: false, has_operand });
        }
        let is_transparent = match expr.kind {
            ExprKind::Error => return,
            // The one body of all a function's paths is made up. Its ordinary parts have notes of their own.
            ExprKind::Prim(Prim::Paths, _) => return,
            ExprKind::Coerce { coercion, operand, .. } => {
                let steps = vec![(Change::Coercion(coercion), expr.ty)];
                let (from, to) = (operand.ty, expr.ty);
                self.found.push(Conversion { span, steps, from, to, is_written: true, has_operand: true });
                operand.span == span
            }
            ExprKind::Prim(Prim::Ascribe(_) | Prim::Print | Prim::Cross, [operand]) => {
                operand.span == span || self.notes.expressions.get(&span).is_some_and(|it| it.checked.span != span)
            }
            _ => false,
        };
        if !is_transparent && self.seen.insert(span) {
            self.types.insert(span, expr.ty);
        }
        let outer = if is_transparent { outer } else { span };
        deeper(|| for_each_child(expr, &mut |part| self.visit(part, outer)));
    }

    /// For a conversion that the checker inserted: what it does, unless no text would show that, and its operand.
    fn implicit_change(&self, expr: &Expr<'a>) -> Option<(Option<Change>, &'a Expr<'a>)> {
        match expr.kind {
            ExprKind::Coerce { coercion, operand, written: false } => {
                let is_shown = self.program.subtyping.coercion(coercion).step != Step::Identity
                    && !self.program.types().has_inferred_sets(expr.ty);
                Some((is_shown.then_some(Change::Coercion(coercion)), operand))
            }
            ExprKind::Prim(Prim::Narrow | Prim::Cross, [operand]) => {
                let is_written = self.casts.get(&expr.span).into_iter().flatten().any(|cast| cast.1 == expr.ty);
                let is_shown = !self.program.types().has_inferred_sets(expr.ty);
                (!is_written).then_some((is_shown.then_some(Change::Cast(expr.ty)), operand))
            }
            _ => None,
        }
    }
}

impl Conversion {
    pub(super) fn changes(&self) -> Vec<Change> {
        self.steps.iter().map(|step| step.0).collect()
    }
}

impl Index<'_> {
    /// Each conversion that the checker inserted, as `elaborate` would spell it.
    pub fn spellings(&self) -> Vec<(&Conversion, Spelling)> {
        let inserted = Vec::from_iter(self.inserted().map(|conversion| (conversion, conversion.changes())));
        let entries = inserted.iter().map(|(conversion, changes)| (&changes[..], self.is_tight(conversion)));
        let spellings = inserted.iter().zip(print::spell_each(&self.program, entries));
        spellings.map(|(&(conversion, _), spelling)| (conversion, self.fitted(conversion, spelling))).collect()
    }

    pub fn inserted(&self) -> impl Iterator<Item = &Conversion> {
        self.conversions.iter().filter(|conversion| !conversion.is_written)
    }

    /// What a conversion does, in one line.
    pub fn describe(&self, conversion: &Conversion) -> String {
        let step = |&(change, _): &(Change, Ty)| match change {
            Change::Coercion(id) => print::describe(&self.program.subtyping, id),
            Change::Cast(to) => format!("as {}", self.show(to)),
        };
        Vec::from_iter(conversion.steps.iter().map(step)).join(" then ")
    }

    pub(super) fn is_tight(&self, conversion: &Conversion) -> bool {
        !conversion.has_operand || places::is_tight(&self.expressions[&conversion.span].written)
    }

    pub(super) fn fitted(&self, conversion: &Conversion, spelling: Spelling) -> Spelling {
        match self.places.get(&conversion.span).filter(|_| conversion.has_operand) {
            Some(place) => place.fit(spelling, self.sources.text(conversion.span)),
            None => spelling,
        }
    }
}

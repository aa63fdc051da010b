//! Writes a conversion into the source. Text can change what is around it, by a name that is shadowed there or a type
//! that guides a literal, so each edit is checked: all else must keep its type, its meaning and its conversions.

use super::{Conversion, Index};
use crate::check::SymbolKind;
use crate::core::ExprKind;
use crate::print::{self, Change};
use crate::source::{Loader, SourceText};
use crate::subtype::Step;
use crate::syntax::ast::Statement;
use bumpalo::Bump;
use rustc_hash::FxHashMap;
use subtl_runtime::Span;

pub struct Insertion {
    pub at: u32,
    pub text: String,
}

/// New items, and the text before and after the operand.
struct Edit {
    items: Insertion,
    before: Insertion,
    after: Insertion,
}

impl Index<'_> {
    /// In order: the spelling of `elaborate` if that is safe here, or else `as`. `root` and `loader` made this index.
    pub fn write_out(
        &self,
        conversion: &Conversion,
        root: &SourceText,
        loader: &mut dyn Loader,
    ) -> Option<Vec<Insertion>> {
        if conversion.is_written || !conversion.has_operand {
            return None;
        }
        let casts = conversion.steps.iter().map(|step| Change::Cast(step.1)).collect();
        let ways = (!self.may_be_tail_call(conversion)).then(|| conversion.changes()).into_iter().chain([casts]);
        let mut edits = ways.map(|changes| self.edit(conversion, &changes));
        let Edit { items, mut before, after } = edits.find(|edit| {
            let edited = SourceText { text: self.edited(edit), ..root.clone() };
            self.is_kept_in(&Index::new(&Bump::new(), &edited, loader, None), conversion, edit)
        })?;
        let mut insertions = vec![items];
        if insertions[0].at == before.at {
            before.text.insert_str(0, &insertions.remove(0).text);
        }
        insertions.extend([before, after]);
        insertions.retain(|insertion| !insertion.text.is_empty());
        Some(insertions)
    }

    /// A call stays in tail position under a coercion that does no work, but not under a function written for it.
    fn may_be_tail_call(&self, conversion: &Conversion) -> bool {
        let subtyping = &self.program.subtyping;
        let is_free_structure = |change: &Change| {
            matches!(*change, Change::Coercion(id) if subtyping.is_free(id)
                && !matches!(subtyping.coercion(id).step, Step::Edge(_) | Step::Compose(..)))
        };
        matches!(self.expressions[&conversion.span].checked.kind, ExprKind::Call { .. })
            && conversion.changes().iter().all(is_free_structure)
    }

    fn edit(&self, conversion: &Conversion, changes: &[Change]) -> Edit {
        let (spelling, items) = print::spell_alone(&self.program, changes, self.is_tight(conversion));
        let (spelling, items) = (self.fitted(conversion, spelling), items.trim());
        let items = if items.is_empty() { String::new() } else { format!("{items}\n\n") };
        Edit {
            items: Insertion { at: self.place_for_items(conversion.span), text: items },
            before: Insertion { at: conversion.span.start, text: spelling.before },
            after: Insertion { at: conversion.span.end, text: spelling.after },
        }
    }

    /// Before the top-level statement that holds `span`, and before the comments on it.
    fn place_for_items(&self, span: Span) -> u32 {
        let spans = self.root.statements.iter().filter_map(|statement| match statement {
            Statement::Let(binding) => Some(binding.span),
            Statement::Expr(expr) => Some(expr.span),
            Statement::Function(function) | Statement::Coercion(function) => Some(function.lambda.span),
            Statement::Path(function) => Some(function.span),
            _ => None,
        });
        let whole = spans.chain(self.root.tail.map(|tail| tail.span)).find(|whole| whole.contains(span));
        let (file, start) = (self.file(), whole.unwrap_or(span).start);
        let above = &file.text[..file.offset(start)];
        let comments = above.split_inclusive('\n').rev().take_while(|it| it.starts_with("//") && it.ends_with('\n'));
        start - comments.map(str::len).sum::<usize>() as u32
    }

    fn edited(&self, edit: &Edit) -> String {
        let mut text = self.file().text.clone();
        for insertion in [&edit.after, &edit.before, &edit.items] {
            text.insert_str(self.file().offset(insertion.at), &insertion.text);
        }
        text
    }

    fn is_kept_in(&self, edited: &Index<'_>, written: &Conversion, edit: &Edit) -> bool {
        let file = self.file().span;
        let moved = |span: Span| if file.contains(span) { edit.moved(span) } else { Span::NONE };
        let shown =
            |index: &Index<'_>, conversion: &Conversion| (index.show(conversion.to), index.describe(conversion));
        let others = self.inserted().filter(|other| !std::ptr::eq(*other, written));
        let keeps_conversions = others
            .map(|other| (moved(other.span), shown(self, other)))
            .eq(edited.inserted().map(|other| (other.span, shown(edited, other))));

        let mut verdicts = FxHashMap::default();
        let keeps_types =
            self.types.iter().filter(|entry| self.expressions.contains_key(entry.0)).all(|(&span, &old)| {
                // An expression's span takes in the parentheses that the edit may have put around it.
                let enclosed = || Span::new(moved(span).start - 1, moved(span).end + 1);
                let new = edited.types.get(&moved(span)).or_else(|| edited.types.get(&enclosed()));
                let Some(&new) = new else { return false };
                *verdicts.entry((old, new)).or_insert_with(|| self.show(old) == edited.show(new))
            });

        let [items, before] = [&edit.items, &edit.before].map(|insertion| insertion.text.len() as u32);
        let added = [(edit.items.at, items), (edit.before.at + items, before)].map(|(at, n)| Span::new(at, at + n));
        let is_added = |span| added.iter().any(|added| added.contains(span));
        let means_what_it_should = edited.names.iter().filter(|entry| is_added(entry.0)).all(|(_, symbol)| {
            let definition = symbol.definition.span;
            !matches!(symbol.kind, SymbolKind::Variable | SymbolKind::Function)
                || is_added(definition)
                || !edited.sources.is_users(definition)
        });
        keeps_conversions && keeps_types && means_what_it_should && edited.error_count() <= self.error_count()
    }
}

impl Edit {
    /// Where an expression lies after the edit.
    fn moved(&self, span: Span) -> Span {
        let operand = Span::new(self.before.at, self.after.at);
        let is_inside = operand.contains(span);
        let shift = |at: u32, is_start: bool| {
            let passed = [
                (&self.items, at > self.items.at || at == self.items.at && is_start),
                (&self.before, at > operand.start || is_inside),
                (&self.after, at >= operand.end && !is_inside),
            ];
            at + passed.iter().filter(|entry| entry.1).map(|entry| entry.0.text.len() as u32).sum::<u32>()
        };
        Span::new(shift(span.start, true), shift(span.end, false))
    }
}

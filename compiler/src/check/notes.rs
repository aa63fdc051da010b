//! What the checker meets in one file, kept for an editor. Unlike core, it loses nothing around an error.
//! Where something is checked twice, the later note replaces the earlier.

use super::Checker;
use super::annotation::builtin_type_names;
use super::names::Binding;
use super::symbols::{Meaning, Symbol};
use crate::core::{Expr, ExprKind};
use crate::syntax::ast::{self, Name};
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use subtl_runtime::Span;

#[derive(Default)]
pub struct Notes<'a> {
    pub expressions: FxHashMap<Span, Noted<'a>>,
    /// Each use and each definition of a name. Some are in code that the checker made up, and are not in the text.
    pub names: Vec<(Span, Symbol<'a>)>,
    /// The predicates of refinements.
    pub predicates: BTreeSet<Span>,
    /// `None` unless the checker came to a name that starts at the cursor.
    pub candidates: Option<Candidates<Symbol<'a>>>,
}

#[derive(Clone, Copy)]
pub struct Noted<'a> {
    pub written: ast::Expr<'a>,
    /// Before any conversion that its place asks for.
    pub checked: Expr<'a>,
    /// After it, unless that failed.
    pub converted: Expr<'a>,
}

/// What could stand in place of a name.
pub struct Candidates<T> {
    pub starts_expression: bool,
    pub names: Vec<T>,
}

pub(super) struct Notebook<'a> {
    file: Span,
    cursor: Option<u32>,
    notes: Notes<'a>,
    meanings: FxHashMap<(Span, &'a str), Meaning>,
    /// By the span of each name, its text and the end of its scope.
    type_variables: BTreeMap<Span, (&'a str, u32)>,
    candidates: Option<Candidates<(&'a str, Meaning)>>,
}

impl<'a> Checker<'a> {
    pub fn start_notes(&mut self, file: Span, cursor: Option<u32>) {
        let (notes, meanings, type_variables, candidates) = Default::default();
        self.notebook = Some(Box::new(Notebook { file, cursor, notes, meanings, type_variables, candidates }));
    }

    /// Call it once every file is checked, when all types are known.
    pub fn take_notes(&mut self) -> Notes<'a> {
        self.definitions_of_names().into_iter().for_each(|(name, meaning)| self.note_name(name, meaning));
        let Some(notebook) = self.notebook.take() else { return Notes::default() };
        let Notebook { mut notes, meanings, candidates, .. } = *notebook;
        let symbol = |((span, name), meaning)| Some((span, self.symbol(name, meaning)?));
        notes.names = meanings.into_iter().filter_map(symbol).collect();
        notes.candidates = candidates.map(|Candidates { starts_expression, names }| Candidates {
            starts_expression,
            names: names.into_iter().filter_map(|(name, meaning)| self.symbol(name, meaning)).collect(),
        });
        notes
    }

    #[inline]
    fn notebook_for(&mut self, span: Span) -> Option<&mut Notebook<'a>> {
        self.notebook.as_deref_mut().filter(|notebook| notebook.file.contains(span))
    }

    pub(super) fn note_expr(&mut self, written: &ast::Expr<'a>, checked: &Expr<'a>, converted: &Expr<'a>) {
        if let Some(notebook) = self.notebook_for(written.span) {
            let converted = if matches!(converted.kind, ExprKind::Error) { *checked } else { *converted };
            notebook.notes.expressions.insert(written.span, Noted { written: *written, checked: *checked, converted });
        }
    }

    pub(super) fn note_predicate(&mut self, span: Span) {
        if let Some(notebook) = self.notebook_for(span) {
            notebook.notes.predicates.insert(span);
        }
    }

    pub(super) fn note_name(&mut self, name: Name<'a>, meaning: Meaning) {
        if let Some(notebook) = self.notebook_for(name.span) {
            notebook.meanings.insert((name.span, name.text), meaning);
        }
    }

    pub(super) fn note_value(&mut self, name: Name<'a>, found: Option<Binding>) {
        if let Some(binding) = found {
            self.note_name(name, Meaning::Value(binding));
        }
        self.offer(name, true, |checker| {
            let texts: BTreeSet<&str> = checker.value_names().collect();
            let value = |text| Some((text, Meaning::Value(checker.look_up(Name { text, ..name })?)));
            let values: Vec<_> = texts.into_iter().filter_map(value).collect();
            [values, checker.visible_types(name, &checker.cx.type_params.clone())].concat()
        });
    }

    pub(super) fn note_type_variable(&mut self, name: Name<'a>, scope: Span) {
        if let Some(notebook) = self.notebook_for(name.span) {
            notebook.type_variables.insert(name.span, (name.text, scope.end));
            self.note_name(name, Meaning::TypeVariable(name.span));
        }
    }

    /// `variables` are the type variables in scope.
    pub(super) fn note_type_use(&mut self, name: Name<'a>, variables: &[(&'a str, Ty)]) {
        let Some(notebook) = self.notebook_for(name.span) else { return };
        if variables.iter().any(|variable| variable.0 == name.text) {
            let mut earlier = notebook.type_variables.range(..name.span).rev();
            let binder = earlier.find(|(_, (text, end))| *text == name.text && name.span.end <= *end);
            let binder = binder.map_or(Span::NONE, |binder| *binder.0);
            self.note_name(name, Meaning::TypeVariable(binder));
        }
        self.offer(name, false, |checker| checker.visible_types(name, variables));
    }

    pub(super) fn note_field(&mut self, name: Name<'a>, whole: Ty, found: Option<Ty>) {
        if let Some(ty) = found {
            self.note_name(name, Meaning::Field(ty));
        }
        self.offer(name, false, |checker| {
            let numbered = |(index, &ty): (usize, &Ty)| (&*checker.arena.alloc_str(&index.to_string()), ty);
            let fields = match checker.types().kind(whole) {
                TypeKind::Record(row) => row.to_vec(),
                TypeKind::Tuple(parts) => parts.iter().enumerate().map(numbered).collect(),
                TypeKind::Newtype(id) => vec![("0", checker.types().newtype(id).inner)],
                _ => Vec::new(),
            };
            fields.into_iter().map(|(text, ty)| (text, Meaning::Field(ty))).collect()
        });
    }

    fn visible_types(&mut self, at: Name<'a>, variables: &[(&'a str, Ty)]) -> Vec<(&'a str, Meaning)> {
        let declared = self.modules.iter().flat_map(|module| module.types.keys().copied());
        let texts: BTreeSet<&str> = declared.chain(builtin_type_names()).collect();
        let named = |text| Some((text, Meaning::Type(self.look_up_type(Name { text, ..at }, self.cx.module)?)));
        let variables = variables.iter().map(|variable| (variable.0, Meaning::TypeVariable(Span::NONE)));
        variables.chain(texts.into_iter().filter_map(named)).collect()
    }

    /// Keeps the candidates if the cursor is at this name.
    #[inline]
    fn offer(
        &mut self,
        name: Name<'a>,
        starts_expression: bool,
        find: impl FnOnce(&mut Self) -> Vec<(&'a str, Meaning)>,
    ) {
        if self.notebook_for(name.span).is_some_and(|notebook| notebook.cursor == Some(name.span.start)) {
            let mark = self.cx.diagnostics.len();
            let names = find(self);
            self.cx.diagnostics.truncate(mark);
            if let Some(notebook) = &mut self.notebook {
                notebook.candidates = Some(Candidates { starts_expression, names });
            }
        }
    }
}

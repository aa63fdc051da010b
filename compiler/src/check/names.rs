//! What a name refers to: a local, then the file's own, its imports', the prelude's, and its imports' imports'.

use super::Checker;
use super::builtin::Builtin;
use super::items::ModuleScope;
use crate::core::VarId;
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::Name;
use crate::types::NewtypeId;
use rustc_hash::FxHashMap;
use std::ops::Range;
use subtl_runtime::Span;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Binding {
    Variable(VarId),
    /// A top-level `let` by its file and position, which may not be checked yet.
    Let(usize, usize),
    Item(usize),
    Path(usize),
    LocalFunction(usize),
    Newtype(NewtypeId),
    Builtin(Builtin),
    /// A `let` between a local function's first use, at this span, and its definition.
    TooLate(Span),
}

#[derive(Default)]
pub(super) struct Locals<'a> {
    /// Each name's bindings, innermost last, with their positions in `order`.
    bindings: FxHashMap<&'a str, Vec<(usize, Binding)>>,
    order: Vec<&'a str>,
    /// Positions that are out of sight while a local function is checked from within one of its users.
    pub hidden: Vec<Range<usize>>,
}

impl<'a> Locals<'a> {
    pub fn mark(&self) -> usize {
        self.order.len()
    }

    pub fn declare(&mut self, name: &'a str, binding: Binding) {
        self.bindings.entry(name).or_default().push((self.order.len(), binding));
        self.order.push(name);
    }

    pub fn release(&mut self, mark: usize) {
        for name in self.order.drain(mark..) {
            self.bindings.entry(name).or_default().pop();
        }
    }

    fn get(&self, name: &str) -> Option<Binding> {
        let is_visible = |position| !self.hidden.iter().any(|range| range.contains(position));
        self.bindings.get(name)?.iter().rev().find(|entry| is_visible(&entry.0)).map(|entry| entry.1)
    }
}

impl<'a> Checker<'a> {
    /// What a name means here. It is an error, and reported, only if that is ambiguous.
    pub(super) fn look_up(&mut self, name: Name<'a>) -> Option<Binding> {
        let (module, position) = (self.cx.module, self.cx.position);
        self.cx.locals.get(name.text).or_else(|| self.modules[module].value_at(name.text, position)).or_else(|| {
            let builtin = Builtin::named(name.text).filter(|_| module == 0 || !name.text.starts_with('_'));
            self.imported(name, module, builtin.map(Binding::Builtin), |scope| scope.value_at(name.text, usize::MAX))
        })
    }

    /// Every name that may mean a value here, and some that do not.
    pub(super) fn value_names(&self) -> impl Iterator<Item = &'a str> {
        let declared = self.modules.iter().flat_map(ModuleScope::value_names);
        self.cx.locals.order.iter().copied().chain(declared).chain(Builtin::names())
    }

    /// Reports the error if there is no answer. A top-level `let` comes back as its variable.
    pub(super) fn resolve(&mut self, name: Name<'a>) -> Option<Binding> {
        let found = self.look_up(name);
        self.note_value(name, found);
        match found {
            Some(Binding::Let(module, position)) => self.global(module, position, name).map(Binding::Variable),
            Some(Binding::TooLate(first_use)) => {
                let message = format!("`{}` has no value yet when this function is first used", name.text);
                self.report(Diagnostic::error(name.span, message).related(first_use, "the first use"));
                None
            }
            Some(binding) => Some(binding),
            None => {
                self.report_unknown_value(name);
                None
            }
        }
    }

    /// Looks beyond `module`'s own definitions.
    pub(super) fn imported<T: Copy>(
        &mut self,
        name: Name<'a>,
        module: usize,
        builtin: Option<T>,
        find: impl Fn(&ModuleScope<'a>) -> Option<T>,
    ) -> Option<T> {
        let is_private = name.text.starts_with('_');
        let among = |modules: &[usize]| -> Vec<(usize, T)> {
            let found = modules.iter().filter_map(|&module| Some((module, find(&self.modules[module])?)));
            found.filter(|_| !is_private).collect()
        };
        let scope = &self.modules[module];
        let mut found = among(&scope.imports);
        for earlier in self.entries(module).skip(1).map(|entry| &self.modules[entry]) {
            if !found.is_empty() {
                break;
            } else if let Some(own) = find(earlier) {
                return Some(own);
            }
            found = among(&earlier.imports);
        }
        if is_private {
            return builtin;
        }
        if found.is_empty() {
            if let Some(standard) = find(&self.modules[0]).or(builtin) {
                return Some(standard);
            }
            // Of two files further off, one that imports the other has shadowed its definition.
            let all = among(&scope.indirect_imports);
            let is_shadowed = |module| all.iter().any(|other| self.modules[other.0].imports_at_any_depth(module));
            found = all.iter().copied().filter(|entry| !is_shadowed(entry.0)).collect();
        }
        if let [(one, _), (other, _), ..] = found[..] {
            let mut error = Diagnostic::error(name.span, format!("two imports define `{}`", name.text))
                .label("this name is ambiguous")
                .hint("rename one, or start its name with `_` to keep it private to its file");
            for span in [one, other].into_iter().filter_map(|module| self.modules[module].definition_span(name.text)) {
                error = error.related(span, "defined here");
            }
            self.report(error);
        }
        found.first().map(|entry| entry.1)
    }

    fn report_unknown_value(&mut self, name: Name<'a>) {
        let scope = &self.modules[self.cx.module];
        if scope.has_broken_import {
            return;
        }
        let error = Diagnostic::error(name.span, format!("unknown name `{}`", name.text)).label("not defined here");
        let private = scope.imports.iter().find_map(|&module| self.modules[module].definition_span(name.text));
        let error = if scope.value_at(name.text, usize::MAX).is_some()
            && let Some(span) = scope.definition_span(name.text)
        {
            error.related(span, "defined here").note("a top-level `let` is visible only below its line")
        } else if let Some(span) = private.filter(|_| name.text.starts_with('_')) {
            error.related(span, "defined here").note("a name that starts with `_` is private to its file")
        } else {
            let modules = self.entries(self.cx.module).chain([0]).chain(scope.imports.iter().copied());
            let known = modules.flat_map(|module| self.modules[module].value_names());
            let known = self.cx.locals.order.iter().copied().chain(known).chain(Builtin::names());
            self.with_suggestion(error, name.text, known)
        };
        self.report(error);
    }
}

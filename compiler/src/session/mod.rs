//! A program that grows an entry at a time, as at a prompt.
//!
//! Each entry is first checked from scratch together with all the earlier ones, so a refused entry leaves no trace.
//! Only an accepted one reaches the tables that last, whose numbers the values of earlier entries hold.

mod standalone;

pub use standalone::standalone;

use crate::check::{self, Checker};
use crate::core::Program;
use crate::diagnostic::Diagnostic;
use crate::erase::Erasure;
use crate::mono::Instances;
use crate::pipeline::{Analysis, Arena, Draft};
use crate::source::{Loaded, Loader, SourceText};
use crate::syntax::ast;
use crate::{coherence, refine};
use rustc_hash::FxHashMap;
use subtl_runtime::Span;

pub struct Session<'a> {
    arena: &'a Arena,
    loaded: Loaded<'a>,
    checker: Checker<'a>,
    instances: Instances<'a>,
    erasure: Erasure<'a>,
    /// By the module of an entry whose run failed, the position of that statement in the whole program.
    failures: FxHashMap<usize, usize>,
    /// The first module and the first statement that the latest entry brought.
    latest: (usize, usize),
}

/// The session's files, then a new text after its imports.
pub struct Entry<'a>(Loaded<'a>);

/// What an analysis gives besides the program.
#[derive(Clone, Copy)]
pub enum Asked<'q> {
    Nothing,
    /// The entry's own, with their refinements.
    Definitions,
    /// The one definition that this name has, if any.
    Name(&'q str),
    /// The types that these texts spell.
    Types(&'q [SourceText]),
}

impl<'a> Session<'a> {
    pub fn new(arena: &'a Arena) -> Self {
        let (loaded, mut checker) = (Loaded::prelude(arena), Checker::new(arena, &check::Options::default()));
        loaded.modules.iter().for_each(|module| checker.add_module(module));
        let (instances, erasure, failures) = Default::default();
        Session { arena, loaded, checker, instances, erasure, failures, latest: (0, 0) }
    }

    /// The names of the values and types that an entry might use.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.checker.names()
    }

    pub fn parse(&self, text: &SourceText, loader: &mut dyn Loader) -> Entry<'a> {
        let mut loaded = self.loaded.clone();
        let module = loaded.add(self.arena, text, loader);
        loaded.modules[module].follows = Some(self.loaded.modules.len() - 1).filter(|&earlier| earlier > 0);
        Entry(loaded)
    }

    /// As [`Self::parse`], but a last expression is a statement, and so is not printed.
    pub fn parse_unprinted(&self, text: &SourceText, loader: &mut dyn Loader) -> Entry<'a> {
        let Entry(mut loaded) = self.parse(text, loader);
        if let Some(ast::Module { body, .. }) = loaded.modules.last_mut() {
            let statements = body.statements.iter().copied().chain(body.tail.take().map(ast::Statement::Expr));
            body.statements = self.arena.alloc_slice_copy(&Vec::from_iter(statements));
        }
        Entry(loaded)
    }

    /// What is wrong with the program as it would be after `entry`, and was not before.
    pub fn analyse<'s>(&self, scratch: &'s Arena, entry: &Entry<'s>, asked: Asked<'_>) -> Analysis<'s> {
        let mut checker = self.checked(scratch, &entry.0);
        let named = if let Asked::Name(name) = asked { checker.definition_named(name) } else { None };
        let types = if let Asked::Types(types) = asked { types } else { &[] };
        let mut draft = Draft::new(scratch, entry.0.clone(), checker, types);
        if !matches!(asked, Asked::Definitions) {
            draft.definitions = Vec::from_iter(named);
        }
        draft.prove(refine::Options { shows_types: !draft.definitions.is_empty(), ..refine::Options::default() });

        let is_old = |found: &Diagnostic| found.span.start < entry.span().start;
        draft.diagnostics.retain(|found| found.is_error() || !is_old(found));
        // A failed run can leave unproved what was proved before it. No later entry is to blame for that.
        if draft.diagnostics.iter().any(is_old) {
            let mut before = Draft::new(scratch, self.loaded.clone(), self.checked(scratch, &self.loaded), &[]);
            before.prove(refine::Options::default());
            draft.diagnostics.retain(|found| !before.diagnostics.iter().any(|known| known.span == found.span));
        }
        let subtyping = draft.program.subtyping.clone();
        let adds_edges = subtyping.edge_ids().any(|id| subtyping.edge(id).module >= self.loaded.modules.len());
        let analysis = draft.specialise();
        if adds_edges { analysis.and_check(|accepted| coherence::check(&accepted.monomorphic)) } else { analysis }
    }

    fn checked<'s>(&self, scratch: &'s Arena, loaded: &Loaded<'s>) -> Checker<'s> {
        let mut checker = Checker::new(scratch, &check::Options::default());
        for (index, module) in loaded.modules.iter().enumerate() {
            checker.add_module(module);
            self.failures.get(&index).inspect(|&&failed| checker.cut_short(failed));
        }
        checker
    }

    /// Adds an entry that [`Self::analyse`] has accepted. The result extends the last one, and its statements are new.
    pub fn enter(&mut self, Entry(loaded): Entry<'a>) -> Result<Program<'a>, Vec<Diagnostic>> {
        self.latest = (self.loaded.modules.len(), self.checker.statement_count());
        loaded.modules[self.latest.0..].iter().for_each(|module| self.checker.add_module(module));
        self.loaded = loaded;
        let whole = self.checker.checked().program;
        let monomorphic =
            self.instances.extend(self.arena, &Program { main: &whole.main[self.latest.1..], ..whole })?;
        let rewritten = self.erasure.rewrite(&monomorphic);
        self.instances.adopt(&rewritten);
        self.erasure.retype(&rewritten)
    }

    /// Says that the latest entry failed after so many of its statements had finished.
    pub fn cut_short(&mut self, finished: usize) {
        let failed = self.latest.1 + finished;
        self.checker.cut_short(failed);
        self.failures.insert(self.loaded.modules.len() - 1, failed);
        self.loaded.forget_from(self.latest.0);
    }
}

impl Entry<'_> {
    /// Of the new text. Its imports lie after it.
    pub fn span(&self) -> Span {
        self.0.modules.last().map_or(Span::NONE, |module| module.span)
    }
}

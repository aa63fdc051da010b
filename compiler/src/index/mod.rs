//! One file's names, types and conversions by position, for an editor. It exists whatever errors the program has.

mod conversions;
mod places;
mod write_out;

pub use conversions::Conversion;
pub use write_out::Insertion;

use crate::check::{self, Candidates, Checked, Checker, Definition, Noted, Symbol};
use crate::core::{ExprKind, Program};
use crate::source::{self, Loaded, Loader, SourceFile, SourceMap, SourceText};
use crate::syntax::ast::{self, Name};
use crate::types::Ty;
use crate::{coverage, refine, relational};
use bumpalo::Bump;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use subtl_runtime::Span;

pub struct Index<'a> {
    pub sources: SourceMap,
    /// With error nodes and types if there are errors.
    pub program: Program<'a>,
    /// In the order of their starts, the outer first.
    pub conversions: Vec<Conversion>,
    /// What could stand in place of the name that starts at the cursor.
    pub candidates: Option<Candidates<Symbol<'a>>>,
    root: ast::Block<'a>,
    /// In order.
    names: Vec<(Span, Symbol<'a>)>,
    expressions: FxHashMap<Span, Noted<'a>>,
    /// The type that each expression has in the end, before it is converted.
    types: FxHashMap<Span, Ty>,
    places: FxHashMap<Span, places::Place>,
    /// The number of syntax and type errors, and that of the errors which later passes find.
    errors: (usize, OnceCell<usize>),
}

impl<'a> Index<'a> {
    /// `cursor` is an offset in the root file, once its line endings are `\n`.
    pub fn new(arena: &'a Bump, root: &SourceText, loader: &mut dyn Loader, cursor: Option<u32>) -> Index<'a> {
        let Loaded { sources, modules, diagnostics: malformed, .. } = source::load(arena, root, loader);
        let root = modules.last().expect("the root is always loaded");
        let mut checker = Checker::new(arena, &check::Options::default());
        checker.start_notes(root.span, cursor.map(|cursor| root.span.start + cursor));
        modules.iter().for_each(|module| checker.add_module(module));
        let mut notes = checker.take_notes();
        let Checked { program, diagnostics, .. } = checker.checked();

        notes.names.retain(|(span, symbol)| sources.text(*span) == symbol.definition.name);
        notes.names.sort_by_key(|entry| entry.0);
        let places = places::of(&notes.expressions, &sources);
        let (conversions, types) = conversions::find(&program, root.span, &notes);
        let errors = malformed.iter().chain(&diagnostics).filter(|found| found.is_error()).count();
        Index {
            sources,
            program,
            conversions,
            candidates: notes.candidates,
            root: root.body,
            names: notes.names,
            expressions: notes.expressions,
            types,
            places,
            errors: (errors, OnceCell::new()),
        }
    }

    /// The root file, which follows the prelude.
    pub fn file(&self) -> &SourceFile {
        &self.sources.files()[1]
    }

    /// The name that holds this position or ends at it.
    pub fn name_at(&self, at: u32) -> Option<(Span, Symbol<'a>)> {
        let started = &self.names[..self.names.partition_point(|entry| entry.0.start <= at)];
        started.last().copied().filter(|entry| at <= entry.0.end)
    }

    /// The path of the `import` that holds this position.
    pub fn import_at(&self, at: u32) -> Option<Name<'a>> {
        self.root.statements.iter().find_map(|statement| match *statement {
            ast::Statement::Import(path) if (path.span.start..=path.span.end).contains(&at) => Some(path),
            _ => None,
        })
    }

    /// The innermost expression that holds the character at this position. One with a body counts only by its head.
    pub fn expression_at(&self, at: u32) -> Option<(Span, Ty)> {
        let around = self.expressions.iter().filter(|(span, _)| (span.start..span.end).contains(&at));
        let (&span, noted) = around.min_by_key(|(span, _)| span.end - span.start)?;
        let is_in_head = || self.sources.text(Span::new(span.start, at)).chars().all(char::is_alphabetic);
        let ty = self.types.get(&span).copied().unwrap_or(noted.checked.ty);
        (!places::has_body(&noted.written) || is_in_head()).then_some((span, ty))
    }

    /// The type of a function's name at this use of it, with its type arguments or its signature chosen.
    pub fn instance_at(&self, name: Span) -> Option<Ty> {
        self.types.get(&name).copied().or_else(|| {
            let call = self.expressions.get(&self.expression_at(name.start)?.0)?;
            let (ast::ExprKind::Call(callee, _), ExprKind::Prim(_, operands)) = (call.written.kind, call.checked.kind)
            else {
                return None;
            };
            let types = self.program.types();
            let param = types.tuple(&Vec::from_iter(operands.iter().map(|operand| operand.ty)));
            (callee.span == name).then(|| types.arrow(param, call.checked.ty))
        })
    }

    pub fn show(&self, ty: Ty) -> String {
        self.program.types().show(relational::spelt_out(&self.program.subtyping, ty))
    }

    /// A definition's type with its refinements and its relational type, which may take a search to infer.
    pub fn show_inferred(&self, definition: Definition<'a>) -> String {
        let options = refine::Options { shows_types: true, ..refine::Options::default() };
        let inferred = match self.program.types().has_sets(definition.ty) {
            true => Some(self.show(definition.ty)),
            false if !self.sources.is_users(definition.span) => None,
            false => {
                refine::refine(&self.program, &[definition], &self.sources, options).types.remove(&definition.span)
            }
        };
        Definition { refined: inferred.as_deref(), ..definition }.show_type(self.program.types())
    }

    fn error_count(&self) -> usize {
        let later = || {
            let unproved = refine::refine(&self.program, &[], &self.sources, refine::Options::default()).diagnostics;
            coverage::check(&self.program).iter().chain(&unproved).filter(|found| found.is_error()).count()
        };
        self.errors.0 + self.errors.1.get_or_init(later)
    }
}

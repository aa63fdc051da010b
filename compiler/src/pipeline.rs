//! The passes in order, from source text to verified bytecode.

use crate::check::{self, Checked, Checker, Definition};
use crate::coherence;
use crate::core::{self, Program};
use crate::count::Legend;
use crate::coverage;
use crate::diagnostic::Diagnostic;
use crate::fusion;
use crate::lower;
use crate::mono;
use crate::refine;
use crate::source::{self, Loaded, Loader, SourceMap, SourceText};
use crate::syntax;
use crate::types::Ty;
use crate::{erase, relational};
use subtl_runtime::Span;
use subtl_runtime::bytecode::{self, Verified};

pub use bumpalo::Bump as Arena;

/// All that is known of a program before it runs.
pub struct Analysis<'a> {
    pub sources: SourceMap,
    /// In source order: the errors, or if there are none, the warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` if there are errors.
    pub accepted: Option<Accepted<'a>>,
}

pub struct Accepted<'a> {
    /// The program as written, with every conversion explicit.
    pub program: Program<'a>,
    /// The same with no generic function left, which is what runs.
    pub monomorphic: Program<'a>,
    /// If that had relational types taken out of it, what it was before.
    relational: Option<Program<'a>>,
    pub definitions: Vec<Definition<'a>>,
    /// The types that the caller asked about.
    pub types: Vec<Ty>,
}

/// Finds every error in a program. Each of `types` is a text that is read as a type at the end of the root file.
pub fn analyse<'a>(
    arena: &'a Arena,
    root: &SourceText,
    types: &[SourceText],
    loader: &mut dyn Loader,
    options: &check::Options,
) -> Analysis<'a> {
    analyse_with(arena, root, types, loader, options, refine::Options::default())
}

/// As [`analyse`], with more to prove or to infer.
pub fn analyse_with<'a>(
    arena: &'a Arena,
    root: &SourceText,
    types: &[SourceText],
    loader: &mut dyn Loader,
    options: &check::Options,
    proofs: refine::Options<'_>,
) -> Analysis<'a> {
    front_end(arena, root, types, loader, options, proofs).and_check(|accepted| coherence::check(&accepted.monomorphic))
}

/// As [`analyse`], but it accepts incoherent coercions, for a caller that reports on them.
pub fn analyse_types<'a>(
    arena: &'a Arena,
    root: &SourceText,
    types: &[SourceText],
    loader: &mut dyn Loader,
    options: &check::Options,
) -> Analysis<'a> {
    front_end(arena, root, types, loader, options, refine::Options::default())
}

fn front_end<'a>(
    arena: &'a Arena,
    root: &SourceText,
    types: &[SourceText],
    loader: &mut dyn Loader,
    options: &check::Options,
    proofs: refine::Options<'_>,
) -> Analysis<'a> {
    let loaded = source::load(arena, root, loader);
    let mut checker = Checker::new(arena, options);
    loaded.modules.iter().for_each(|module| checker.add_module(module));
    let warning = loaded.modules.last().and_then(|root| syntax::uncalled_main(&root.body));
    let mut draft = Draft::new(arena, loaded, checker, types);
    draft.prove(proofs);
    draft.report(warning);
    draft.specialise()
}

/// A program that has been typed, and may have errors.
pub struct Draft<'a> {
    pub sources: SourceMap,
    pub diagnostics: Vec<Diagnostic>,
    pub program: Program<'a>,
    pub definitions: Vec<Definition<'a>>,
    types: Vec<Ty>,
    damaged: Vec<Span>,
}

impl<'a> Draft<'a> {
    /// `checker` has been given all the modules.
    pub fn new(arena: &'a Arena, loaded: Loaded<'a>, mut checker: Checker<'a>, types: &[SourceText]) -> Self {
        let Loaded { mut sources, mut diagnostics, damaged, .. } = loaded;
        let mut resolve = |text: &SourceText| {
            let file = sources.add(&text.name, &text.text);
            let parsed = syntax::parse_type(arena, arena.alloc_str(&file.text), file.span.start);
            parsed.map(|ty| checker.resolve_type(&ty)).map_err(|errors| diagnostics.extend(errors)).unwrap_or(Ty::ERROR)
        };
        let types = types.iter().map(&mut resolve).collect();
        let Checked { mut program, diagnostics: found, definitions } = checker.checked();
        let path_texts = program.path_texts.iter_mut().filter(|entry| *entry.0 != Span::NONE);
        path_texts.for_each(|(&span, text)| *text = arena.alloc_str(sources.text(span)));
        let mut draft = Draft { sources, diagnostics, program, definitions, types, damaged };
        draft.report(found);
        draft
    }

    /// Checks that matches are exhaustive and refinements hold.
    pub fn prove(&mut self, proofs: refine::Options<'_>) {
        self.report(coverage::check(&self.program));
        let shows_types = proofs.shows_types;
        let refined = refine::refine(&self.program, &self.definitions, &self.sources, proofs);
        self.report(refined.diagnostics);
        self.program.refinements.proved = refined.proved;
        let types = self.program.types();
        for definition in &mut self.definitions {
            definition.refined = refined.types.get(&definition.span).map(|text| &*types.arena.alloc_str(text));
            if shows_types && types.has_sets(definition.ty) {
                let spelt = relational::spelt_out(&self.program.subtyping, definition.ty);
                definition.refined = Some(types.arena.alloc_str(&types.show_in_full(spelt)));
            }
        }
    }

    pub fn report(&mut self, found: impl IntoIterator<Item = Diagnostic>) {
        self.diagnostics.extend(found.into_iter().filter(|diagnostic| !lies_in(&self.damaged, diagnostic.span)));
    }

    pub fn has_errors(&self) -> bool {
        has_errors(&self.diagnostics)
    }

    /// Takes out generics and relational types, unless there are errors.
    pub fn specialise(self) -> Analysis<'a> {
        let Draft { sources, mut diagnostics, program, definitions, types, .. } = self;
        let mut accepted = None;
        if !has_errors(&diagnostics) {
            match specialise(program.types().arena, &program) {
                Ok((monomorphic, relational)) => {
                    accepted = Some(Accepted { program, monomorphic, relational, definitions, types })
                }
                Err(errors) => diagnostics.extend(errors),
            }
        }
        Analysis { sources, diagnostics: in_reading_order(diagnostics), accepted }
    }
}

/// Turns a monomorphic program into code for the virtual machine.
pub fn compile(program: &Program<'_>, naive_coercions: bool) -> Result<Verified, Vec<Diagnostic>> {
    compile_with(program, &lower::Options { naive_coercions, ..lower::Options::default() })
}

pub fn compile_with(program: &Program<'_>, options: &lower::Options) -> Result<Verified, Vec<Diagnostic>> {
    compile_with_legend(program, options).map(|(code, _)| code)
}

/// The legend explains the counters, if the options ask for any.
pub fn compile_with_legend(
    program: &Program<'_>,
    options: &lower::Options,
) -> Result<(Verified, Legend), Vec<Diagnostic>> {
    let fused = if options.naive_coercions { None } else { fusion::fuse(program) };
    fused.iter().try_for_each(verify_in_debug_builds)?;
    let (code, legend) = lower::lower_with_legend(fused.as_ref().unwrap_or(program), options);
    Ok((bytecode::verify(code).map_err(|error| internal_error(Span::NONE, &error.to_string()))?, legend))
}

fn specialise<'a>(
    arena: &'a Arena,
    program: &Program<'a>,
) -> Result<(Program<'a>, Option<Program<'a>>), Vec<Diagnostic>> {
    verify_in_debug_builds(program)?;
    let monomorphic = mono::monomorphise(arena, program)?;
    verify_in_debug_builds(&monomorphic)?;
    if !program.types().has_any_set() {
        return Ok((monomorphic, None));
    }
    let erased = erase::erase(&monomorphic)?;
    verify_in_debug_builds(&erased)?;
    Ok((erased, Some(monomorphic)))
}

fn verify_in_debug_builds(program: &Program<'_>) -> Result<(), Vec<Diagnostic>> {
    let verdict = if cfg!(debug_assertions) { core::verify(program) } else { Ok(()) };
    verdict.map_err(|error| internal_error(error.span, &error.message))
}

pub(crate) fn internal_error(span: Span, problem: &str) -> Vec<Diagnostic> {
    let error = Diagnostic::error(span, format!("internal error: {problem}"));
    vec![error.note("this is a fault in Subtl, not in the program")]
}

impl<'a> Accepted<'a> {
    /// The monomorphic program in forms that source can spell.
    pub fn printable(&self) -> &Program<'a> {
        self.relational.as_ref().unwrap_or(&self.monomorphic)
    }
}

impl<'a> Analysis<'a> {
    /// Runs one more check, if the program has passed the others.
    pub fn and_check(self, check: impl FnOnce(&Accepted<'a>) -> Vec<Diagnostic>) -> Self {
        let Analysis { sources, mut diagnostics, accepted } = self;
        diagnostics.extend(accepted.as_ref().map(check).unwrap_or_default());
        Analysis {
            sources,
            accepted: accepted.filter(|_| !has_errors(&diagnostics)),
            diagnostics: in_reading_order(diagnostics),
        }
    }
}

fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(Diagnostic::is_error)
}

fn lies_in(sorted: &[Span], span: Span) -> bool {
    sorted[..sorted.partition_point(|whole| whole.start <= span.start)]
        .last()
        .is_some_and(|whole| span.start < whole.end)
}

/// Warnings beside errors are mostly the errors' echoes, and are left out.
fn in_reading_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if has_errors(&diagnostics) {
        diagnostics.retain(Diagnostic::is_error);
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.dedup_by(|next, first| (next.span, &next.message) == (first.span, &first.message));
    diagnostics
}

//! A document's errors and warnings: those of `subtl check`, with an import's errors shown at the `import`.

use super::documents::Document;
use super::imports::Imports;
use super::view::Locator;
use crate::guard::guarded;
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Range};
use std::cell::LazyCell;
use std::path::Path;
use subtl_compiler::check::Options;
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::SourceFile;
use subtl_compiler::syntax::{self, ast};
use subtl_runtime::Span;

/// Editors grow slow on more.
const MAX_SHOWN: usize = 1000;

pub fn of(document: &Document, imports: &mut Imports<'_>) -> Vec<lsp_types::Diagnostic> {
    guarded(|| check(document, imports)).unwrap_or_else(|message| vec![error(Range::default(), message)])
}

fn check(document: &Document, imports: &mut Imports<'_>) -> Vec<lsp_types::Diagnostic> {
    let arena = Arena::new();
    let analysis = pipeline::analyse(&arena, &document.source(), &[], imports, &Options::default());
    let (sources, root) = (&analysis.sources, &analysis.sources.files()[1]);
    let locator = Locator::new(imports.documents, document, sources);
    let written_imports = LazyCell::new(|| imports_in(&arena, root));
    let convert = |found: &Diagnostic| {
        let (mut span, mut message, mut related) = (found.span, in_full(found), found.related.clone());
        if !root.span.contains(span) {
            let file = sources.file(span).filter(|_| sources.is_users(span));
            let leads_there = |path: &&ast::Name<'_>| {
                file.is_some_and(|file| imports.leads_to(&document.identity, path.text, &file.name))
            };
            let own_part = related.iter().map(|entry| entry.0).find(|&span| root.span.contains(span));
            let place = written_imports.iter().find(leads_there).map(|path| path.span).or(own_part);
            if let Some(file) = file {
                let name = Path::new(&file.name).file_name().unwrap_or_default().display();
                message = format!("in {name}:{}: {message}", file.line_number(span.start));
                related.insert(0, (span, found.message.clone()));
            }
            span = place.unwrap_or(Span::new(root.span.start, root.span.start));
        }
        let located = |(span, message)| Some(DiagnosticRelatedInformation { location: locator.locate(span)?, message });
        let related: Vec<_> = related.into_iter().filter_map(located).collect();
        lsp_types::Diagnostic {
            severity: Some(if found.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
            related_information: (!related.is_empty()).then_some(related),
            ..error(locator.range(span), message)
        }
    };
    let is_shown = |found: &&Diagnostic| found.is_error() || root.span.contains(found.span);
    analysis.diagnostics.iter().filter(is_shown).take(MAX_SHOWN).map(convert).collect()
}

fn imports_in<'a>(arena: &'a Arena, file: &'a SourceFile) -> Vec<ast::Name<'a>> {
    let path =
        |statement: &ast::Statement<'a>| if let ast::Statement::Import(path) = *statement { Some(path) } else { None };
    syntax::parse(arena, &file.text, file.span.start).body.statements.iter().filter_map(path).collect()
}

fn in_full(found: &Diagnostic) -> String {
    let head = [&found.message, &found.label].into_iter().filter(|line| !line.is_empty()).cloned();
    let notes = found.notes.iter().map(|note| format!("note: {note}"));
    let hints = found.hints.iter().map(|hint| format!("help: {hint}"));
    Vec::from_iter(head.chain(notes).chain(hints)).join("\n")
}

fn error(range: Range, message: String) -> lsp_types::Diagnostic {
    let (severity, source) = (Some(DiagnosticSeverity::ERROR), Some("subtl".to_owned()));
    lsp_types::Diagnostic { range, severity, source, message, ..Default::default() }
}

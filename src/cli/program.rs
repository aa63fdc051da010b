//! What every subcommand does first: read the program, and report what is wrong with it.

use super::arguments::{Coercions, Input};
use super::{Outcome, Stop, console};
use crate::files::{self, Disk, ReadError};
use crate::report;
use crate::solver::ExternalSolver;
use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::time::Duration;
use subtl_compiler::check::Options;
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::pipeline::{self, Accepted, Analysis, Arena};
use subtl_compiler::source::{SourceMap, SourceText};
use subtl_runtime::bytecode::Verified;

/// Reads and checks a program, and goes on only if it has no error.
pub fn load<'a>(arena: &'a Arena, input: &Input) -> Outcome<(Accepted<'a>, SourceMap)> {
    check(arena, &read(input)?)
}

pub fn check<'a>(arena: &'a Arena, root: &SourceText) -> Outcome<(Accepted<'a>, SourceMap)> {
    accept(pipeline::analyse(arena, root, &[], &mut Disk, &Options::default()))
}

pub fn read(input: &Input) -> Outcome<SourceText> {
    match &input.file {
        Some(path) => read_path(path),
        None => Ok(SourceText::unsaved("<code>", input.code.clone().unwrap_or_default())),
    }
}

pub fn read_path(path: &Path) -> Outcome<SourceText> {
    let source = match path.to_str() {
        Some("-") => files::read_text(&mut io::stdin()).map(|text| SourceText::unsaved("<stdin>", text)),
        _ => files::read(path),
    };
    source.map_err(|error| {
        let stop = if matches!(error, ReadError::Io(_)) { Stop::Usage } else { Stop::Rejected };
        stop.because(&format!("cannot read `{}`: {}", path.display(), error.reason()))
    })
}

/// Writes the diagnostics to standard error.
pub fn accept(analysis: Analysis<'_>) -> Outcome<(Accepted<'_>, SourceMap)> {
    if !analysis.diagnostics.is_empty() {
        console::complain(&report::diagnostics(&analysis.diagnostics, &analysis.sources, console::style()));
    }
    Ok((analysis.accepted.ok_or(Stop::Rejected)?, analysis.sources))
}

pub fn compile(accepted: &Accepted<'_>, sources: &SourceMap, coercions: Coercions) -> Outcome<Verified> {
    pipeline::compile(&accepted.monomorphic, coercions == Coercions::Naive).map_err(|errors| reject(&errors, sources))
}

pub fn reject(errors: &[Diagnostic], sources: &SourceMap) -> Stop {
    console::complain(&report::diagnostics(errors, sources, console::style()));
    Stop::Rejected
}

/// With no name, any solver on the path will do. The name `none` asks for none.
pub fn find_solver(
    name: Option<&OsStr>,
    query_limit: Duration,
    total_limit: Duration,
) -> Outcome<Option<ExternalSolver>> {
    if name.is_some_and(|name| name == "none") {
        return Ok(None);
    }
    match (ExternalSolver::find(name), name) {
        (None, Some(name)) => Err(Stop::Usage.because(&format!("cannot find the solver `{}`", name.display()))),
        (path, _) => Ok(path.map(|path| ExternalSolver::new(path, query_limit, total_limit))),
    }
}

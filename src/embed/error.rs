//! What can go wrong, as data.

use crate::guard;
use crate::report::{self, Style};
use std::fmt;
use subtl_compiler::diagnostic;
use subtl_compiler::source::{Outline, SourceMap};
use subtl_runtime::{Cause, Failure, Span};

/// Why a program was rejected or a call failed. `Display` gives the text that the `subtl` command would write.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    text: String,
    diagnostics: Vec<Diagnostic>,
    trace: Vec<Position>,
}

/// The sorts of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program has compile errors, or its coercions are incoherent.
    Rejected,
    /// The root file has no such function, or it cannot be called from Rust.
    NotCallable,
    /// A value does not have the type that is wanted of it.
    Mismatch,
    /// A run-time error, such as an overflow, a bad index or a broken refinement.
    Failed,
    /// A host function gave an error or a value of the wrong type, or panicked.
    Host,
    /// The time ran out.
    Timeout,
    /// The heap, the output or a result outgrew its limit.
    OutOfMemory,
    /// Calls went too deep.
    StackOverflow,
    /// A fault in Subtl itself.
    Internal,
}

/// One compile error or warning.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it is an error and not a warning.
    pub is_error: bool,
    /// What is wrong.
    pub message: String,
    /// Where, unless it has no place in the source.
    pub position: Option<Position>,
    /// What the text at that position is or has. It may be empty.
    pub label: String,
    /// Why it is so.
    pub notes: Vec<String>,
    /// What to write instead.
    pub hints: Vec<String>,
}

/// A stretch of source text. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// An import's path, `<source>` for the root, or `<host>` for a host function's declaration.
    pub file: String,
    /// The line and column of its first character.
    pub start: (usize, usize),
    /// The line and column just after its last.
    pub end: (usize, usize),
}

impl Error {
    /// Which sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The error in a line; of several compile errors, the first.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Every compile error, if the program was rejected.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// Where a run failed, and then the calls that led there.
    pub fn trace(&self) -> &[Position] {
        &self.0.trace
    }

    pub(super) fn new(kind: ErrorKind, message: String) -> Error {
        Error(Box::new(Details { kind, text: message.clone(), message, diagnostics: Vec::new(), trace: Vec::new() }))
    }

    pub(super) fn rejected(found: &[diagnostic::Diagnostic], sources: &SourceMap) -> Error {
        let first = found.first().map(|first| first.message.clone());
        let mut error = Error::new(ErrorKind::Rejected, first.unwrap_or_default());
        error.0.text = report::diagnostics(found, sources, Style::Plain);
        error.0.diagnostics = Diagnostic::all(found, sources);
        error
    }

    pub(super) fn failed(mut failure: Failure, is_hosts: bool, sources: &SourceMap, outline: &Outline) -> Error {
        let kind = match failure.fault.cause {
            _ if is_hosts => ErrorKind::Host,
            Cause::Timeout => ErrorKind::Timeout,
            Cause::OutOfMemory => ErrorKind::OutOfMemory,
            Cause::StackOverflow => ErrorKind::StackOverflow,
            _ => ErrorKind::Failed,
        };
        // Without a detail, the report would advise a flag of the command.
        if kind == ErrorKind::OutOfMemory && failure.fault.detail.is_empty() {
            failure.fault.detail = "the heap is at its limit".to_owned();
        }
        let mut error = Error::new(kind, failure.fault.to_string());
        error.0.text = report::failure(&failure, sources, outline, Style::Plain);
        let users = failure.trace.iter().filter(|&&span| sources.is_users(span));
        error.0.trace = users.filter_map(|&span| Position::of(span, sources)).collect();
        error
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0.text.trim_end())
    }
}

impl std::error::Error for Error {}

impl Diagnostic {
    pub(super) fn all(found: &[diagnostic::Diagnostic], sources: &SourceMap) -> Vec<Diagnostic> {
        let one = |found: &diagnostic::Diagnostic| Diagnostic {
            is_error: found.is_error(),
            message: found.message.clone(),
            position: Position::of(found.span, sources),
            label: found.label.clone(),
            notes: found.notes.clone(),
            hints: found.hints.clone(),
        };
        found.iter().map(one).collect()
    }
}

impl Position {
    fn of(span: Span, sources: &SourceMap) -> Option<Position> {
        let file = sources.file(span)?;
        let [start, end] = [span.start, span.end].map(|at| file.position(at)).map(|at| (at.line, at.column));
        Some(Position { file: file.name.clone(), start, end })
    }
}

/// Gives a panic in Subtl's own code as an error.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    guard::guarded(work).unwrap_or_else(|message| Err(Error::new(ErrorKind::Internal, message)))
}

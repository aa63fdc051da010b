//! Diagnostics and run-time errors, as people and tools read them.

pub mod bench;
pub mod coherence;
mod excerpt;
mod failure;
mod html;
pub mod json;

pub use failure::failure;

use annotate_snippets::{Element, Group, Level, Renderer};
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::source::SourceMap;

/// More than this are only counted.
const MAX_SHOWN: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Coloured,
}

/// Each diagnostic with its source lines, and a count if there are several errors.
pub fn diagnostics(diagnostics: &[Diagnostic], sources: &SourceMap, style: Style) -> String {
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    // Warnings never crowd out an error.
    let is_wanted = |diagnostic: &&Diagnostic| diagnostics.len() <= MAX_SHOWN || errors == 0 || diagnostic.is_error();
    let shown = diagnostics.iter().filter(is_wanted).take(MAX_SHOWN);
    let mut parts: Vec<String> = shown.map(|diagnostic| render(group(diagnostic, sources), style)).collect();
    match diagnostics.len() - parts.len() {
        0 if errors > 1 => parts.push(format!("{errors} errors\n")),
        0 => {}
        hidden => parts.push(format!("... and {hidden} more\n")),
    }
    parts.join("\n")
}

/// An error that has no position.
pub fn plain_error(message: &str, style: Style) -> String {
    render(Group::with_title(Level::ERROR.primary_title(message)), style)
}

fn group<'s>(diagnostic: &'s Diagnostic, sources: &'s SourceMap) -> Group<'s> {
    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let footer = |level: Level<'s>, text: &str| Element::from(level.message(printable(text)));
    Group::with_title(level.primary_title(&diagnostic.message))
        .elements(excerpt::excerpts(diagnostic, sources))
        .elements(diagnostic.notes.iter().map(|note| footer(Level::NOTE, note)))
        .elements(diagnostic.hints.iter().map(|hint| footer(Level::HELP, hint)))
}

/// As in `1 pair` and `2 pairs`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn left_out(count: usize, shown: usize) -> Option<String> {
    (count > shown).then(|| format!("... and {} more, which `--format json` lists", count - shown))
}

/// Keeps users' text from driving the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

fn render(group: Group<'_>, style: Style) -> String {
    let renderer = if style == Style::Coloured { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group]) + "\n"
}

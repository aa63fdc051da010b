//! A program's files: their text, where each position lies, and how imports bring them in.

mod decode;
mod load;
mod outline;

pub use decode::decode;
pub use load::{Loaded, Loader, NoImports, SourceText, load};
pub use outline::Outline;

use std::sync::OnceLock;
use subtl_runtime::Span;

/// The most text that one program may have, over all its files.
pub const MAX_SOURCE_BYTES: usize = 64 << 20;

/// Lays files end to end in one address space, so that a [`Span`] needs no file of its own.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    files: Vec<SourceFile>,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As messages show it.
    pub name: String,
    /// With no byte-order mark, and every line ending a `\n`.
    pub text: String,
    pub span: Span,
    line_starts: OnceLock<Vec<u32>>,
}

/// Both count from 1, and the column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl SourceMap {
    /// The first file added is the prelude.
    pub fn add(&mut self, name: &str, text: &str) -> &SourceFile {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() };
        // The gap keeps the end of one file apart from the start of the next.
        let start = self.files.last().map_or(0, |last| last.span.end + 1);
        let span = Span::new(start, start + text.len() as u32);
        self.files.push(SourceFile { name: name.to_owned(), text, span, line_starts: OnceLock::new() });
        &self.files[self.files.len() - 1]
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// The file in which `span` starts; generated code is in none.
    pub fn file(&self, span: Span) -> Option<&SourceFile> {
        self.files.get(self.files.partition_point(|file| file.span.end < span.start))
    }

    /// Whether a user wrote the text at `span`, so that it is neither generated nor the prelude's.
    pub fn is_users(&self, span: Span) -> bool {
        self.file(span).is_some_and(|file| file.span.start > 0)
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span).and_then(|file| file.text.get(file.offset(span.start)..file.offset(span.end))).unwrap_or("")
    }

    /// `file:line:column`.
    pub fn locate(&self, span: Span) -> Option<String> {
        let file = self.file(span)?;
        let Position { line, column } = file.position(span.start);
        Some(format!("{}:{line}:{column}", file.name))
    }
}

impl SourceFile {
    /// The index in the text of a position in the shared address space.
    pub fn offset(&self, at: u32) -> usize {
        self.text.floor_char_boundary(at.saturating_sub(self.span.start) as usize)
    }

    pub fn position(&self, at: u32) -> Position {
        let (line, offset) = (self.line_number(at), self.offset(at));
        Position { line, column: self.text[self.line_range(line).start..offset].chars().count() + 1 }
    }

    pub fn line_number(&self, at: u32) -> usize {
        let offset = self.offset(at);
        self.line_starts().partition_point(|&start| start as usize <= offset)
    }

    /// Where a line lies in the text, without its ending. Lines past the last are empty.
    pub fn line_range(&self, line: usize) -> std::ops::Range<usize> {
        let starts = self.line_starts();
        let start = starts.get(line.saturating_sub(1)).map_or(self.text.len(), |&start| start as usize);
        start..starts.get(line.max(1)).map_or(self.text.len(), |&next| next as usize - 1)
    }

    fn line_starts(&self) -> &[u32] {
        let after_newlines = || self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        self.line_starts.get_or_init(|| std::iter::once(0).chain(after_newlines()).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_characters_within_their_own_file() {
        let mut sources = SourceMap::default();
        let prelude = sources.add("prelude", "x\n").span;
        let file = sources.add("a.sub", "\u{feff}é\r\n\tñ = z").span;
        let last = Span::new(file.end - 1, file.end);
        assert_eq!(sources.text(last), "z");
        assert_eq!(sources.locate(last).as_deref(), Some("a.sub:2:6"));
        assert_eq!(sources.locate(Span::new(prelude.end, prelude.end)).as_deref(), Some("prelude:2:1"));
        assert_eq!(sources.locate(Span::NONE), None);
        assert!(sources.is_users(file) && !sources.is_users(prelude) && !sources.is_users(Span::NONE));
    }
}

//! Between offsets in a text and the protocol's lines and columns.

use lsp_types::{Position, PositionEncodingKind};

/// What a column counts.
#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

impl Encoding {
    pub const ALL: [Encoding; 3] = [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32];

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Encoding::Utf8 => PositionEncodingKind::UTF8,
            Encoding::Utf16 => PositionEncodingKind::UTF16,
            Encoding::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    fn width(self, character: char) -> usize {
        match self {
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16 => character.len_utf16(),
            Encoding::Utf32 => 1,
        }
    }
}

pub struct Lines {
    encoding: Encoding,
    starts: Vec<usize>,
    /// The end of each character that has more bytes than columns, and how many more the text has up to there.
    surplus: Vec<(usize, usize)>,
    /// The columns of a byte-order mark that the editor has before the text.
    margin: usize,
}

impl Lines {
    pub fn new(text: &str, encoding: Encoding) -> Lines {
        let (mut starts, mut surplus, mut total) = (vec![0], Vec::new(), 0);
        for (at, character) in text.char_indices() {
            let end = at + character.len_utf8();
            if character == '\n' || character == '\r' && !text[end..].starts_with('\n') {
                starts.push(end);
            } else if character.len_utf8() > encoding.width(character) {
                total += character.len_utf8() - encoding.width(character);
                surplus.push((end, total));
            }
        }
        Lines { encoding, starts, surplus, margin: 0 }
    }

    /// For the compiler's copy of `original`, which has the same lines but no byte-order mark.
    pub fn of_copy(copy: &str, original: &str, encoding: Encoding) -> Lines {
        let margin = if original.starts_with('\u{feff}') { encoding.width('\u{feff}') } else { 0 };
        Lines { margin, ..Lines::new(copy, encoding) }
    }

    pub fn position(&self, offset: usize) -> Position {
        let columns_before = |offset| {
            let earlier = &self.surplus[..self.surplus.partition_point(|entry| entry.0 <= offset)];
            offset - earlier.last().map_or(0, |entry| entry.1)
        };
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let column = columns_before(offset) - columns_before(self.starts[line]) + self.margin_of(line);
        Position::new(line as u32, column as u32)
    }

    /// A position past the end of its line or of the text means that end, and one inside a character means its start.
    pub fn offset(&self, text: &str, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return text.len() };
        let mut columns = self.margin_of(position.line as usize);
        let mut stops_at = |character| {
            columns += self.encoding.width(character);
            matches!(character, '\n' | '\r') || columns > position.character as usize
        };
        text[start..].char_indices().find(|entry| stops_at(entry.1)).map_or(text.len(), |entry| start + entry.0)
    }

    fn margin_of(&self, line: usize) -> usize {
        if line == 0 { self.margin } else { 0 }
    }
}

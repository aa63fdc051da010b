//! Text to tokens.

use super::MAX_ERRORS;
use super::token::{Kind, Token};
use crate::diagnostic::Diagnostic;
use logos::Logos;
use subtl_runtime::Span;

const DASHES: [char; 6] = ['−', '–', '—', '‒', '‐', '‑'];

pub(super) struct Lexed {
    /// The last is [`Kind::End`].
    pub tokens: Vec<Token>,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether the text stops inside a string or a comment.
    pub ends_early: bool,
}

pub(super) fn lex(text: &str, base: u32) -> Lexed {
    let lexed = Lexer::run(text, base, false);
    // One missing quote swaps code and text for the rest of the file. Reading again with every string cut off at
    // the end of its line finds the quote that is at fault.
    if lexed.ends_early { Lexer::run(text, base, true) } else { lexed }
}

struct Lexer<'s> {
    logos: logos::Lexer<'s, Kind>,
    base: u32,
    strings_end_with_line: bool,
    lexed: Lexed,
}

impl<'s> Lexer<'s> {
    fn run(text: &'s str, base: u32, strings_end_with_line: bool) -> Lexed {
        let lexed = Lexed { tokens: Vec::with_capacity(text.len() / 4), diagnostics: Vec::new(), ends_early: false };
        let mut lexer = Lexer { logos: Kind::lexer(text), base, strings_end_with_line, lexed };
        if text.starts_with("#!") {
            lexer.skip_line();
        }
        while lexer.lexed.diagnostics.len() < MAX_ERRORS
            && let Some(start) = lexer.logos.next()
        {
            if let Some(kind) = lexer.finish_token(start.unwrap_or(Kind::Error)) {
                lexer.lexed.tokens.push(Token { kind, span: lexer.span() });
            }
        }
        let end = lexer.lexed.tokens.last().map_or(base, |last| last.span.end);
        lexer.lexed.tokens.push(Token { kind: Kind::End, span: Span::new(end, end) });
        lexer.lexed
    }

    /// Reads the rest of a token that starts like `kind`. A comment is no token.
    fn finish_token(&mut self, kind: Kind) -> Option<Kind> {
        match kind {
            Kind::Name => Some(self.word()),
            Kind::Number => Some(self.number()),
            Kind::String => Some(self.string()),
            Kind::RawString => Some(self.raw_string()),
            Kind::Tag => self.tag(),
            Kind::Label => Some(self.label()),
            Kind::LineComment => {
                self.skip_line();
                None
            }
            Kind::BlockComment => self.block_comment(),
            Kind::Error => self.unusual_character(),
            _ => Some(kind),
        }
    }

    fn span(&self) -> Span {
        let range = self.logos.span();
        Span::new(self.base + range.start as u32, self.base + range.end as u32)
    }

    fn rest(&self) -> &'s str {
        self.logos.remainder()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) {
        let rest = self.rest();
        self.logos.bump(rest.find(|c| !wanted(c)).unwrap_or(rest.len()));
    }

    fn skip_line(&mut self) {
        self.take_while(|c| c != '\n');
    }

    /// Takes text up to and including a character for which `closes` holds, if the line has one.
    fn take_through_on_line(&mut self, closes: impl Fn(char) -> bool) -> bool {
        let found = self.rest().char_indices().find(|&(_, c)| c == '\n' || closes(c)).filter(|&(_, c)| c != '\n');
        found.inspect(|&(at, c)| self.logos.bump(at + c.len_utf8())).is_some()
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Kind {
        self.lexed.diagnostics.push(diagnostic);
        Kind::Error
    }

    fn word(&mut self) -> Kind {
        self.logos.bump(word_length(self.rest()));
        Kind::of_word(self.logos.slice())
    }

    /// Takes all that could belong to a number; the parser says what is wrong with it.
    fn number(&mut self) -> Kind {
        // In `t.0.1` the digits are two fields.
        if self.lexed.tokens.last().is_some_and(|last| last.kind == Kind::Dot) {
            return Kind::Number;
        }
        let is_digit = |c: char| c.is_ascii_digit() || c == '_';
        if self.rest().strip_prefix('.').is_some_and(|after| !after.starts_with(|c| c == '.' || starts_word(c))) {
            self.logos.bump(1);
            self.take_while(is_digit);
        }
        if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = self.rest().as_bytes() {
            self.logos.bump(2);
        }
        self.logos.bump(word_length(self.rest()));
        Kind::Number
    }

    fn string(&mut self) -> Kind {
        let rest = self.rest().as_bytes();
        let mut at = 0;
        while at < rest.len() && !(rest[at] == b'\n' && self.strings_end_with_line) {
            if rest[at] == b'"' {
                self.logos.bump(at + 1);
                return Kind::String;
            }
            at += if rest[at] == b'\\' { 2 } else { 1 };
        }
        // What follows the first such string may well be strings that span lines on purpose.
        self.strings_end_with_line = false;
        self.unterminated(at.min(rest.len()), "this string never ends", "\"")
    }

    fn raw_string(&mut self) -> Kind {
        let closer = format!("\"{}", "#".repeat(self.logos.slice().len() - 2));
        match self.rest().find(&closer) {
            Some(at) => self.logos.bump(at + closer.len()),
            None => return self.unterminated(self.rest().len(), "this string never ends", &closer),
        }
        Kind::RawString
    }

    fn block_comment(&mut self) -> Option<Kind> {
        let rest = self.rest().as_bytes();
        let (mut at, mut open) = (0, 1);
        while open > 0 {
            match rest[at..] {
                [] => return Some(self.unterminated(at, "this comment never ends", "*/")),
                [b'/', b'*', ..] => (at, open) = (at + 2, open + 1),
                [b'*', b'/', ..] => (at, open) = (at + 2, open - 1),
                _ => at += 1,
            }
        }
        self.logos.bump(at);
        None
    }

    fn unterminated(&mut self, length: usize, message: &str, closer: &str) -> Kind {
        let opener = self.span();
        self.logos.bump(length);
        let is_first = !std::mem::replace(&mut self.lexed.ends_early, true);
        if !is_first {
            return Kind::Error;
        }
        let mut error = Diagnostic::error(opener, message).label("it starts here");
        let first_line = self.logos.slice().lines().next().filter(|_| closer.starts_with('"')).unwrap_or("");
        if let Some((at, quote)) = first_line.rmatch_indices(is_curly_quote).next() {
            let span = Span::new(opener.start + at as u32, opener.start + (at + quote.len()) as u32);
            error.related.push((span, "this is a curly quote, which does not end it".to_owned()));
        }
        self.report(error.hint(format!("end it with `{closer}`")))
    }

    fn tag(&mut self) -> Option<Kind> {
        if self.rest().starts_with(starts_word) {
            self.logos.bump(word_length(self.rest()));
            return Some(Kind::Tag);
        }
        let error = Diagnostic::error(self.span(), "expected a tag's name directly after `#`");
        self.report(error.hint("a tag is written `#name`, and a comment starts with `//`"));
        self.skip_line();
        let stands_alone =
            self.lexed.tokens.last().is_none_or(|last| {
                matches!(last.kind, Kind::Semicolon | Kind::Comma | Kind::OpenBrace | Kind::CloseBrace)
            });
        (!stands_alone).then_some(Kind::Error)
    }

    fn label(&mut self) -> Kind {
        let (word, after) = self.rest().split_at(word_length(self.rest()));
        let follows_jump =
            self.lexed.tokens.last().is_some_and(|last| matches!(last.kind, Kind::Break | Kind::Continue));
        if word.starts_with(starts_word) && (follows_jump || after.trim_start().starts_with(':')) {
            self.logos.bump(word.len());
            return Kind::Label;
        }
        self.take_through_on_line(|c| c == '\'');
        let error = Diagnostic::error(self.span(), "text is written in double quotes");
        self.report(error.hint("write `\"...\"`; a single character is a string too"))
    }

    fn unusual_character(&mut self) -> Option<Kind> {
        let character = self.logos.slice().chars().next()?;
        if starts_word(character) {
            return Some(self.word());
        }
        let (span, code) = (self.span(), format!("U+{:04X}", u32::from(character)));
        if let Some(name) = invisible_name(character) {
            self.take_while(|c| c == character);
            let error = Diagnostic::error(self.span(), format!("this is {name} ({code}), not an ordinary space"));
            self.report(error.hint("delete it, or type a space in its place; it often comes with pasted text"));
            // It may lie within one name or number, whose halves would make a second error.
            let follows_word = self.lexed.tokens.last().is_some_and(|last| {
                last.span.end == span.start && matches!(last.kind, Kind::Name | Kind::Number | Kind::Tag)
            });
            return (follows_word && word_length(self.rest()) > 0).then_some(Kind::Error);
        }
        if is_curly_quote(character) {
            self.take_through_on_line(|c| is_curly_quote(c) || c == '"');
            let error = Diagnostic::error(span, format!("`{character}` is a curly quote ({code})"));
            return Some(
                self.report(error.hint("strings take straight quotes, `\"...\"`; word processors change them")),
            );
        }
        let shown = if character.is_control() { code } else { format!("`{character}` ({code})") };
        let message = match character {
            '−' => format!("{shown} is a Unicode minus sign"),
            _ if DASHES.contains(&character) => format!("{shown} is a typographic dash"),
            _ => format!("unexpected character {shown}"),
        };
        let mut error = Diagnostic::error(span, message);
        error.hints.extend(look_alike(character).map(|plain| format!("write `{plain}`")));
        self.take_while(|c| c == character);
        Some(self.report(error))
    }
}

pub(super) fn starts_word(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_start(character)
}

pub(super) fn word_length(text: &str) -> usize {
    text.find(|c| !unicode_ident::is_xid_continue(c) || invisible_name(c).is_some()).unwrap_or(text.len())
}

fn is_curly_quote(character: char) -> bool {
    matches!(character, '“' | '”' | '„' | '‘' | '’' | '«' | '»')
}

fn invisible_name(character: char) -> Option<&'static str> {
    match character {
        '\0'..='\x7f' => None,
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some("a non-breaking space"),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => Some("a zero-width character"),
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => Some("an invisible mark of text direction"),
        _ => character.is_whitespace().then_some("a typographic space"),
    }
}

fn look_alike(character: char) -> Option<String> {
    let plain = match character {
        _ if DASHES.contains(&character) => "-",
        '×' | '∗' | '⋅' => "*",
        '÷' | '∕' => "/",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '→' => "->",
        '⇒' => "=>",
        '…' => "..",
        '\u{37e}' => ";",
        '`' => "\"",
        // The full-width forms of ASCII.
        '！'..='～' => return char::from_u32(u32::from(character) - 0xfee0).map(String::from),
        _ => return None,
    };
    Some(plain.to_owned())
}

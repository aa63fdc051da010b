//! The parser's cursor, its limits, and how it carries on after an error.

use super::ast::{Name, Number};
use super::token::{Kind, Token};
use super::{MAX_DEPTH, MAX_ERRORS, brackets, lexer, literal};
use crate::diagnostic::Diagnostic;
use bumpalo::Bump;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;
use unicode_normalization::UnicodeNormalization;

/// An error that is already recorded. Whoever catches it moves to a place where parsing can go on.
pub(super) struct Reported;
pub(super) type Parse<T> = Result<T, Reported>;

pub(super) struct Parser<'a> {
    pub arena: &'a Bump,
    text: &'a str,
    base: u32,
    tokens: Vec<Token>,
    last_of: Vec<u32>,
    guessed: Vec<Span>,
    pub position: usize,
    diagnostics: Vec<Diagnostic>,
    /// Counts errors, those left unsaid included.
    pub errors: usize,
    last_error_position: Option<usize>,
    /// How many levels enclose the current one.
    depth: usize,
    /// How tall the tallest tree finished within the current level is.
    height: usize,
    pub lost_text: bool,
    pub gave_up: bool,
}

impl<'a> Parser<'a> {
    pub fn new(arena: &'a Bump, text: &'a str, base: u32) -> Self {
        let mut lexed = lexer::lex(text, base);
        let mut paired = brackets::pair(&lexed.tokens, text, base);
        let gave_up = paired.gave_up || lexed.diagnostics.len().max(paired.guessed.len()) >= MAX_ERRORS;
        if gave_up {
            (paired.tokens, paired.last_of) = (vec![Token { kind: Kind::End, span: Span::new(base, base) }], vec![0]);
        }
        if lexed.diagnostics.len() < MAX_ERRORS {
            lexed.diagnostics.append(&mut paired.diagnostics);
        }
        Parser {
            arena,
            text,
            base,
            tokens: paired.tokens,
            last_of: paired.last_of,
            lost_text: lexed.ends_early || !paired.guessed.is_empty(),
            guessed: paired.guessed,
            position: 0,
            diagnostics: lexed.diagnostics,
            errors: 0,
            last_error_position: None,
            depth: 0,
            height: 0,
            gave_up,
        }
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        self.diagnostics
    }

    pub fn token_at(&self, position: usize) -> Token {
        self.tokens[position.min(self.tokens.len() - 1)]
    }

    pub fn kind(&self) -> Kind {
        self.tokens[self.position].kind
    }

    pub fn span(&self) -> Span {
        self.tokens[self.position].span
    }

    pub fn peek(&self, ahead: usize) -> Kind {
        self.token_at(self.position + ahead).kind
    }

    /// What follows the group that opens `ahead` tokens from here.
    pub fn peek_past_group(&self, ahead: usize) -> Kind {
        self.token_at(self.last_of[self.position + ahead] as usize + 1).kind
    }

    pub fn previous(&self) -> Token {
        self.tokens[self.position.saturating_sub(1)]
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.text[(span.start - self.base) as usize..(span.end - self.base) as usize]
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        Span::new(start.start, self.previous().span.end.max(start.start))
    }

    pub fn at(&self, kind: Kind) -> bool {
        self.kind() == kind
    }

    pub fn at_word(&self, word: &str) -> bool {
        self.at(Kind::Name) && self.text(self.span()) == word
    }

    pub fn at_line_start(&self) -> bool {
        self.position == 0 || self.text(Span::new(self.previous().span.end, self.span().start)).contains('\n')
    }

    /// Whether a token of one of these kinds lies ahead in the group that opens here, outside inner groups.
    pub fn group_holds(&self, kinds: &[Kind]) -> bool {
        let siblings = std::iter::successors(Some(self.position + 1), |&at| Some(*self.last_of.get(at)? as usize + 1));
        siblings
            .map(|at| self.token_at(at).kind)
            .take_while(|kind| !kind.ends_group())
            .any(|kind| kinds.contains(&kind))
    }

    pub fn is_guessed(&self, span: Span) -> bool {
        self.guessed.iter().any(|guessed| guessed.start < span.end.max(span.start + 1) && span.start <= guessed.end)
    }

    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        span
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, kind: Kind, what: &str) -> Parse<Span> {
        if self.at(kind) { Ok(self.advance()) } else { self.expected(what) }
    }

    /// Takes any token as a name, less the `#` of a tag or the `'` of a label.
    pub fn take_name(&mut self) -> Name<'a> {
        let span = self.advance();
        let text = self.text(span).trim_start_matches(['#', '\'']);
        // An accent may be saved as part of its letter or after it, and the two look the same.
        Name { text: if text.is_ascii() { text } else { self.arena.alloc_str(&text.nfc().collect::<String>()) }, span }
    }

    pub fn name(&mut self, what: &str) -> Parse<Name<'a>> {
        if self.at(Kind::Name) { Ok(self.take_name()) } else { self.expected_name(what) }
    }

    pub fn field_name(&mut self) -> Parse<Name<'a>> {
        if self.kind().is_word() { Ok(self.take_name()) } else { self.expected("a field's name") }
    }

    /// A number, with the `-` before it.
    pub fn number(&mut self) -> Parse<&'a Number<'a>> {
        let negative = self.eat(Kind::Minus);
        let span = self.expect(Kind::Number, "a number")?;
        let number = literal::number(self.arena, self.text(span), span, negative).or_else(|error| self.fail(*error))?;
        Ok(self.alloc(number))
    }

    pub fn string(&mut self) -> Parse<&'a str> {
        let span = self.advance();
        literal::string(self.arena, self.text(span), span).or_else(|error| self.fail(*error))
    }

    pub fn alloc<T>(&self, node: T) -> &'a T {
        self.arena.alloc(node)
    }

    pub fn slice<T: Copy>(&self, nodes: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(nodes)
    }

    /// Records an error, unless it is likely to be the echo of an earlier one.
    pub fn report(&mut self, error: Diagnostic) {
        self.errors += 1;
        let is_repeat = self.last_error_position.replace(self.position) == Some(self.position);
        let follows_bad_token = self.at(Kind::Error) || self.previous().kind == Kind::Error;
        if !(self.gave_up || is_repeat || follows_bad_token || self.is_guessed(error.span)) {
            self.diagnostics.push(error);
            self.gave_up = self.diagnostics.len() >= MAX_ERRORS;
        }
    }

    pub fn fail<T>(&mut self, error: Diagnostic) -> Parse<T> {
        self.report(error);
        Err(Reported)
    }

    /// Passes over one token, or a whole group.
    pub fn skip(&mut self) {
        self.position = self.last_of[self.position] as usize;
        self.advance();
    }

    /// After an error in something that began at `start`: leaves the groups opened since, and then passes over
    /// whatever comes before a place where `resumes` holds or the enclosing group ends.
    pub fn recover(&mut self, start: usize, resumes: impl Fn(&Self) -> bool) {
        let failed_at = std::mem::replace(&mut self.position, start);
        while !self.kind().ends_group() && (self.position < failed_at || !resumes(self)) {
            self.skip();
        }
    }

    /// Parses the group that opens here as items between commas. A bad item is left out, and the rest are still read
    /// for their errors, but then the whole group fails.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let closer = self.tokens[self.last_of[self.position] as usize];
        let (mut items, mut failed) = (Vec::new(), false);
        self.advance();
        while !self.kind().ends_group() {
            let start = self.position;
            match item(self).and_then(|item| self.end_item(closer.kind).map(|()| item)) {
                Ok(item) => items.push(item),
                Err(Reported) => {
                    failed = true;
                    self.recover(start, |parser| parser.at(Kind::Comma));
                    while self.eat(Kind::Comma) {}
                }
            }
        }
        self.advance();
        if failed { Err(Reported) } else { Ok(items) }
    }

    fn end_item(&mut self, closer: Kind) -> Parse<()> {
        match closer {
            _ if self.eat(Kind::Comma) || self.at(closer) => Ok(()),
            Kind::CloseParen => self.expected("`,` or `)`"),
            Kind::CloseBracket => self.expected("`,` or `]`"),
            _ => self.expected("`,` or `}`"),
        }
    }

    /// Parses one level of a tree. Every cycle of calls in the parser passes through here.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.check_depth()?;
        let siblings = std::mem::take(&mut self.height);
        self.depth += 1;
        let node = deeper(|| parse(self));
        self.depth -= 1;
        self.height = siblings.max(self.height + 1);
        node
    }

    /// Notes that what was parsed at this level has become a part of a new node.
    pub fn grow(&mut self) -> Parse<()> {
        self.height += 1;
        self.check_depth()
    }

    fn check_depth(&mut self) -> Parse<()> {
        if self.depth + self.height > MAX_DEPTH && !self.gave_up {
            let error = Diagnostic::error(self.span(), format!("this is more than {MAX_DEPTH} operations deep"));
            self.diagnostics.push(error.hint("name some of its parts with `let`"));
            self.gave_up = true;
        }
        if self.gave_up { Err(Reported) } else { Ok(()) }
    }
}

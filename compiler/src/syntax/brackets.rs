//! Pairs up brackets, mending the tokens where they do not pair, so that the parser can always skip a whole group.

use super::token::{Kind, Token};
use super::{MAX_ERRORS, MAX_NESTING};
use crate::diagnostic::Diagnostic;
use subtl_runtime::Span;

const PAIRS: [(Kind, Kind, char, char); 3] = [
    (Kind::OpenParen, Kind::CloseParen, '(', ')'),
    (Kind::OpenBracket, Kind::CloseBracket, '[', ']'),
    (Kind::OpenBrace, Kind::CloseBrace, '{', '}'),
];

#[derive(Default)]
pub(super) struct Paired {
    pub tokens: Vec<Token>,
    /// For each token, the position of its closer if it opens a group, and otherwise its own.
    pub last_of: Vec<u32>,
    /// Text whose structure is a guess, so that further errors in it may be the guess's fault.
    pub guessed: Vec<Span>,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether a limit was reached, so that the tokens are not worth parsing.
    pub gave_up: bool,
}

pub(super) fn pair(tokens: &[Token], text: &str, base: u32) -> Paired {
    let mut pairer = Pairer { paired: Paired::default(), open: Vec::new(), unclosed: [0; 3], last_error: None };
    for token in tokens.iter().filter(|token| token.kind.opens() || token.kind.closes()) {
        pairer.unclosed[shape_of(token.kind)] += if token.kind.opens() { 1 } else { -1 };
    }
    let (mut line, mut previous_end) = (Line { start: base, indent: 0 }, base);
    for &token in tokens {
        let gap = &text[(previous_end - base) as usize..(token.span.start - base) as usize];
        if let Some(newline) = gap.bytes().rposition(|byte| byte == b'\n') {
            line = Line { start: token.span.start, indent: gap.len() - newline - 1 };
            pairer.close_outdented(token, line.indent);
        }
        previous_end = token.span.end;
        pairer.take(token, line);
        if pairer.open.len() > MAX_NESTING {
            let error = Diagnostic::error(token.span, format!("brackets are nested more than {MAX_NESTING} deep"));
            return Paired { diagnostics: vec![error], gave_up: true, ..Paired::default() };
        }
        if pairer.paired.diagnostics.len() >= MAX_ERRORS {
            return Paired { gave_up: true, ..pairer.paired };
        }
    }
    pairer.paired
}

/// Which of [`PAIRS`] a bracket belongs to.
fn shape_of(bracket: Kind) -> usize {
    PAIRS.iter().position(|pair| pair.0 == bracket || pair.1 == bracket).unwrap_or_default()
}

#[derive(Clone, Copy)]
struct Line {
    start: u32,
    indent: usize,
}

#[derive(Clone, Copy)]
struct Opener {
    position: usize,
    shape: usize,
    indent: usize,
}

struct Pairer {
    paired: Paired,
    open: Vec<Opener>,
    /// For each shape, how many more openers than closers the file has that are not yet accounted for.
    unclosed: [isize; 3],
    /// The position of the latest token that the lexer refused.
    last_error: Option<usize>,
}

impl Pairer {
    fn take(&mut self, token: Token, line: Line) {
        let position = self.paired.tokens.len();
        match token.kind {
            kind if kind.opens() => self.open.push(Opener { position, shape: shape_of(kind), indent: line.indent }),
            kind if kind.closes() => return self.closer(token, line),
            Kind::Semicolon => self.close_while(|opener| PAIRS[opener.shape].0 != Kind::OpenBrace),
            Kind::Error => self.last_error = Some(position),
            Kind::End => {
                while let Some(opener) = self.open.pop() {
                    self.supply_closer(opener);
                }
            }
            _ => {}
        }
        self.push(token);
    }

    fn push(&mut self, token: Token) {
        self.paired.last_of.push(self.paired.tokens.len() as u32);
        self.paired.tokens.push(token);
    }

    /// When closers are missing, the likeliest place is where the indentation returns to the opener's.
    fn close_outdented(&mut self, token: Token, indent: usize) {
        let may_continue = token.kind.closes() || token.kind == Kind::OpenBrace;
        self.close_while(|opener| indent < opener.indent || indent == opener.indent && !may_continue);
    }

    /// Closes the innermost groups for which `wanted` holds, as long as the file is short of their closers.
    fn close_while(&mut self, wanted: impl Fn(Opener) -> bool) {
        while let Some(opener) = self.open.pop_if(|opener| self.unclosed[opener.shape] > 0 && wanted(*opener)) {
            self.supply_closer(opener);
        }
    }

    fn closer(&mut self, token: Token, line: Line) {
        let shape = shape_of(token.kind);
        let is_spare = self.unclosed[shape] < 0;
        if !is_spare {
            self.close_while(|opener| opener.shape != shape);
        }
        let found = PAIRS[shape].3;
        match self.open.pop_if(|opener| opener.shape == shape || !is_spare || self.unclosed[opener.shape] > 0) {
            Some(opener) if opener.shape == shape => self.close(opener, token.span),
            Some(opener) => {
                let (_, _, open, close) = PAIRS[opener.shape];
                let error = Diagnostic::error(token.span, format!("expected `{close}`, found `{found}`"));
                let opened = self.paired.tokens[opener.position].span;
                self.report(error.related(opened, format!("to close this `{open}`")), opened.to(token.span));
                self.unclosed[shape] += 1;
                self.unclosed[opener.shape] -= 1;
                self.close(opener, token.span);
            }
            None => {
                let error = Diagnostic::error(token.span, format!("this `{found}` has nothing to close"));
                self.report(error, Span::new(line.start, token.span.end + 1));
                self.unclosed[shape] += 1;
            }
        }
    }

    fn close(&mut self, opener: Opener, span: Span) {
        self.paired.last_of[opener.position] = self.paired.tokens.len() as u32;
        self.push(Token { kind: PAIRS[opener.shape].1, span });
    }

    fn supply_closer(&mut self, opener: Opener) {
        let (_, _, open, close) = PAIRS[opener.shape];
        let opened = self.paired.tokens[opener.position].span;
        let end = self.paired.tokens.last().map_or(opened.end, |last| last.span.end);
        let (here, group) = (Span::new(end, end), Span::new(opened.start, end));
        // A string that never ends takes the closers on its line with it.
        if self.last_error.is_some_and(|error| error > opener.position) {
            self.paired.guessed.push(group);
        } else {
            let error = Diagnostic::error(opened, format!("this `{open}` is never closed"));
            self.report(error.related(here, format!("a `{close}` may be missing here")), group);
        }
        self.unclosed[opener.shape] -= 1;
        self.close(opener, here);
    }

    fn report(&mut self, error: Diagnostic, guessed: Span) {
        self.paired.diagnostics.push(error);
        self.paired.guessed.push(guessed);
    }
}

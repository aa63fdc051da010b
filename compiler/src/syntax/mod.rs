//! Source text to syntax trees: tokens, then matched brackets, then recursive descent.

pub mod ast;
mod brackets;
mod control;
mod expression;
mod lexer;
mod literal;
mod mistakes;
mod parser;
mod pattern;
mod statement;
#[cfg(test)]
mod tests;
mod token;
mod types;

use crate::diagnostic::Diagnostic;
use bumpalo::Bump;
use parser::Parser;
use subtl_runtime::Span;
use token::Kind;

/// How many brackets may be open at once.
pub const MAX_NESTING: usize = 5_000;
/// How deep a tree may be, where each operator of a chain and each `else if` is a level.
pub const MAX_DEPTH: usize = 50_000;
/// A text with this many errors is not a program, and the rest of it is not examined.
const MAX_ERRORS: usize = 200;

pub struct Parsed<'a> {
    pub body: ast::Block<'a>,
    pub diagnostics: Vec<Diagnostic>,
    /// The top-level statements that hold a syntax error, in order. What else is wrong in them is not worth saying.
    pub damaged: Vec<Span>,
    /// Whether text was passed over that may have declared a name.
    pub lost_text: bool,
}

/// Parses a file whose first byte is at position `base`. Lines must end in `\n`, as they do in a source map.
pub fn parse<'a>(arena: &'a Bump, text: &'a str, base: u32) -> Parsed<'a> {
    let mut parser = Parser::new(arena, text, base);
    let (body, mut damaged) = parser.file();
    let (lost_text, gave_up) = (parser.lost_text, parser.gave_up);
    let diagnostics = parser.finish();
    if gave_up {
        return Parsed {
            body: ast::Block { statements: &[], tail: None },
            diagnostics,
            damaged: vec![],
            lost_text: true,
        };
    }
    damaged.dedup();
    Parsed { body, diagnostics, damaged, lost_text }
}

/// Parses a text that is one type.
pub fn parse_type<'a>(arena: &'a Bump, text: &'a str, base: u32) -> Result<ast::Type<'a>, Vec<Diagnostic>> {
    let mut parser = Parser::new(arena, text, base);
    let ty =
        parser.ty().and_then(|ty| if parser.at(Kind::End) { Ok(ty) } else { parser.expected("the end of the type") });
    let diagnostics = parser.finish();
    ty.ok().filter(|_| diagnostics.is_empty()).ok_or(diagnostics)
}

/// A warning for a root file that declares `main`, as other languages ask, and has no statement to call it.
pub fn uncalled_main(root: &ast::Block<'_>) -> Option<Diagnostic> {
    let mut main = None;
    for statement in root.statements {
        match statement {
            ast::Statement::Function(function) if function.name.text == "main" => main = Some(function.name.span),
            ast::Statement::Expr(_) | ast::Statement::Let(_) => return None,
            _ => {}
        }
    }
    let warning = Diagnostic::warning(main.filter(|_| root.tail.is_none())?, "nothing calls `main`");
    Some(warning.hint("a program is its top-level statements; end the file with `main();`"))
}

/// Whether `text` can stand as a variable's name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(lexer::starts_word) && lexer::word_length(text) == text.len() && Kind::of_word(text) == Kind::Name
}

/// Where each token lies, and what is wrong with the tokens alone.
pub fn lex(text: &str) -> (Vec<Span>, Vec<Diagnostic>) {
    let lexed = lexer::lex(text, 0);
    (lexed.tokens.iter().map(|token| token.span).collect(), lexed.diagnostics)
}

/// Whether a name starts at this offset, and so neither a comment nor a string holds it.
pub fn has_name_at(text: &str, offset: u32) -> bool {
    lexer::lex(text, 0).tokens.iter().any(|token| token.kind == Kind::Name && token.span.start == offset)
}

/// How a text that is being typed stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// Inside a bracket, a string or a comment.
    Open,
    /// Where more must follow, as after an operator.
    Dangling,
    LacksSemicolon,
    /// It is whole, or has an error that more text would not mend.
    Final,
}

pub fn ending(text: &str) -> Ending {
    let lexed = lexer::lex(text, 0);
    let count = |wanted: fn(Kind) -> bool| lexed.tokens.iter().filter(|token| wanted(token.kind)).count();
    if lexed.ends_early || count(Kind::opens) > count(Kind::closes) {
        return Ending::Open;
    }
    let (arena, end) = (Bump::new(), lexed.tokens.last().map_or(0, |end| end.span.start));
    match parse(&arena, text, 0).diagnostics.first() {
        Some(error) if error.span.start >= end => {
            let is_whole = parse(&arena, &format!("{text}\n;"), 0).diagnostics.is_empty();
            if is_whole { Ending::LacksSemicolon } else { Ending::Dangling }
        }
        _ => Ending::Final,
    }
}

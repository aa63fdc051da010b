//! The wording of "expected this, found that", with hints for habits from other languages.

use super::parser::{Parse, Parser};
use super::token::Kind;
use crate::diagnostic::Diagnostic;
use subtl_runtime::Span;

const LONGEST_QUOTED: usize = 40;

impl Parser<'_> {
    pub fn expected<T>(&mut self, what: &str) -> Parse<T> {
        self.fail(self.expectation(what))
    }

    pub fn expected_with_hint<T>(&mut self, what: &str, hint: impl Into<String>) -> Parse<T> {
        self.fail(Diagnostic { hints: vec![hint.into()], ..self.expectation(what) })
    }

    pub fn expected_name<T>(&mut self, what: &str) -> Parse<T> {
        if self.kind().is_keyword() && !self.at_line_start() {
            let hint = format!("`{}` is a keyword; choose another name", self.text(self.span()));
            return self.expected_with_hint(what, hint);
        }
        self.expected(what)
    }

    pub fn expectation(&self, what: &str) -> Diagnostic {
        let text = self.text(self.span());
        let found = match self.kind() {
            Kind::End => "the end of the input".to_owned(),
            Kind::String | Kind::RawString => "a string".to_owned(),
            Kind::Number if text.len() > LONGEST_QUOTED => "a number".to_owned(),
            _ if text.len() > LONGEST_QUOTED => "a long name".to_owned(),
            _ => format!("`{text}`"),
        };
        let mut error = Diagnostic::error(self.span(), format!("expected {what}, found {found}"));
        error.hints.extend(self.habit().map(String::from));
        if self.position > 0 && self.at_line_start() {
            let end = self.previous().span.end;
            error.related.push((self.span(), "found this".to_owned()));
            (error.span, error.label) = (Span::new(end, end), format!("expected {what} here"));
        }
        error
    }

    /// What the writer may have meant, judging by the tokens on either side of the error.
    fn habit(&self) -> Option<&'static str> {
        let (before, after) = (self.previous(), self.peek(1));
        let on_one_line = self.position > 0 && !self.at_line_start();
        let before_text = if on_one_line { self.text(before.span) } else { "" };
        Some(match (before_text, self.text(self.span())) {
            ("var" | "const" | "val" | "static" | "auto" | "int" | "float" | "double" | "string" | "bool", _)
                if self.at(Kind::Name) && after != Kind::OpenParen =>
            {
                "a variable is declared as `let x = 1;`, or `let mut x = 1;` if it will change"
            }
            ("def" | "func" | "function" | "fun" | "void" | "int", _) if self.at(Kind::Name) => {
                "a function is declared as `fn name(x: int) -> int { ... }`"
            }
            ("struct" | "class", _) => "a record type is named like this: `type Point = {x: float, y: float};`",
            ("enum", _) => "a variant type is named like this: `type Shape = #dot | #circle(float);`",
            ("use" | "include" | "mod" | "from", _) => "another file is brought in by `import \"name.sub\";`",
            ("pub", _) => "every item is public unless its name starts with `_`; leave `pub` out",
            ("elif" | "elsif" | "elseif", _) | (_, "elif" | "elsif" | "elseif") => "write `else if`",
            ("not", _) => "write `!` for \"not\"",
            ("print", _) => "a call needs parentheses: `print(x)`",
            ("f", _) if self.at(Kind::String) => "strings are not interpolated; join them: `\"n = \" ++ show(n)`",
            (_, "and") => "write `&&` for \"and\"",
            (_, "or") => "write `||` for \"or\"",
            (_, "mod") => "write `%` for the remainder",
            (_, "then" | "do") => "the body goes in braces: `{ ... }`",
            (_, "else") => "`else` must come directly after the `}` of an `if`",
            ("==" | "!=", "=") => "equality is written `==` and `!=`",
            ("++", ";" | ")") | (_, "++") => "`++` joins strings and lists; to count, write `n += 1`",
            ("-", ";" | ")") => "to count down, write `n -= 1`",
            (_, "!") if before.kind == Kind::Name => "there are no macros: `print(x)` prints any value",
            (_, "?") => "there is no `?` operator; use `if c { a } else { b }` or `match`",
            (_, "|" | "||" | "\\") => "a closure is written `fn(x) { x + 1 }`",
            (")", "=>" | "->") => "a closure is written `fn(x) { x + 1 }`",
            (_, "&") => "values are passed as they are, without `&`; a mutable cell is made by `ref(x)`",
            (_, "." | "..") if after == Kind::Dot => "the rest of a list or record is written with two dots: `..rest`",
            (_, ".") if after == Kind::Number => "write a digit before the point: `0.5`",
            (_, ".." | "..=") => "`a..b` stands only in a `for`; `range(a, b)` gives the same numbers as a list",
            (_, ":") if after == Kind::Colon => "there is no `::`; a tag is `#name`, and `[x, ..xs]` adds to a list",
            (_, ":") if after == Kind::Equal => "a variable is declared as `let x = 1;`",
            (_, "{") if before.kind == Kind::Name && after.is_word() && self.peek(2) == Kind::Colon => {
                "a record has no name before it: `{x: 1, y: 2}`"
            }
            _ => return None,
        })
    }
}

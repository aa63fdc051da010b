//! Patterns.

use super::ast::*;
use super::parser::{Parse, Parser};
use super::token::Kind;
use subtl_runtime::Span;

impl<'a> Parser<'a> {
    pub fn pattern(&mut self) -> Parse<Pattern<'a>> {
        self.eat(Kind::Pipe);
        let first = self.single_pattern()?;
        if !self.at(Kind::Pipe) {
            return Ok(first);
        }
        let mut alternatives = vec![first];
        while self.eat(Kind::Pipe) {
            alternatives.push(self.single_pattern()?);
        }
        Ok(Pattern { kind: PatternKind::Or(self.slice(&alternatives)), span: self.since(first.span) })
    }

    /// A pattern with no `|` outside brackets.
    pub fn single_pattern(&mut self) -> Parse<Pattern<'a>> {
        let start = self.span();
        let kind = self.nested(Self::pattern_kind)?;
        Ok(Pattern { kind, span: self.since(start) })
    }

    fn pattern_kind(&mut self) -> Parse<PatternKind<'a>> {
        Ok(match self.kind() {
            Kind::Underscore => wildcard(self.advance()).kind,
            Kind::Name if self.peek(1) == Kind::OpenParen => {
                PatternKind::Newtype(self.take_name(), self.enclosed_pattern()?)
            }
            Kind::Name | Kind::Mut => {
                let (mutable, name) = (self.eat(Kind::Mut), self.name("a name")?);
                let inner = self.eat(Kind::At).then(|| self.single_pattern()).transpose()?;
                PatternKind::Bind { name, mutable, inner: inner.map(|inner| self.alloc(inner)) }
            }
            Kind::Number | Kind::Minus => match self.number()? {
                from if matches!(self.kind(), Kind::DotDot | Kind::DotDotEqual) => self.range_pattern(Some(from))?,
                number => PatternKind::Literal(Literal::Number(number)),
            },
            Kind::DotDot if !matches!(self.peek(1), Kind::Number | Kind::Minus) => {
                return self.expected_with_hint("a pattern", "write `_` for each part that does not matter");
            }
            Kind::DotDot | Kind::DotDotEqual => self.range_pattern(None)?,
            Kind::String | Kind::RawString | Kind::True | Kind::False => PatternKind::Literal(self.literal()?),
            Kind::Tag => {
                let name = self.take_name();
                let nothing = Pattern { kind: PatternKind::Tuple(&[]), span: name.span };
                let payload = if self.at(Kind::OpenParen) { self.enclosed_pattern()? } else { self.alloc(nothing) };
                PatternKind::Tag(name, payload)
            }
            Kind::OpenParen => self.enclosed_pattern()?.kind,
            Kind::OpenBracket => self.list_pattern()?,
            Kind::OpenBrace => PatternKind::Record(self.list_with_rest(|_| Ok(()), Self::field_pattern)?.0),
            _ => return self.expected_name("a name or a pattern"),
        })
    }

    fn range_pattern(&mut self, from: Option<&'a Number<'a>>) -> Parse<PatternKind<'a>> {
        let inclusive = self.at(Kind::DotDotEqual);
        self.advance();
        let has_end = inclusive || matches!(self.kind(), Kind::Number | Kind::Minus);
        Ok(PatternKind::Range { from, to: has_end.then(|| self.number()).transpose()?, inclusive })
    }

    /// Parentheses that hold no pattern, one, a tuple, or `..` for anything.
    fn enclosed_pattern(&mut self) -> Parse<&'a Pattern<'a>> {
        let start = self.span();
        if self.peek(1) == Kind::DotDot && self.peek(2) == Kind::CloseParen {
            self.position += 3;
            return Ok(self.alloc(wildcard(self.since(start))));
        }
        Ok(match *self.list(Self::pattern)? {
            [only] => self.alloc(only),
            ref parts => self.alloc(Pattern { kind: PatternKind::Tuple(self.slice(parts)), span: self.since(start) }),
        })
    }

    fn list_pattern(&mut self) -> Parse<PatternKind<'a>> {
        let rest = |parser: &mut Self| match parser.kind() {
            Kind::Comma | Kind::CloseBracket => Ok(wildcard(parser.previous().span)),
            _ => parser.single_pattern(),
        };
        let (items, rest) = self.list_with_rest(rest, |parser| {
            if parser.peek(1) == Kind::At && parser.peek(2) == Kind::DotDot && parser.peek(3) == Kind::CloseBracket {
                let hint = format!("the rest of a list is written `..{}`", parser.take_name().text);
                return parser.expected_with_hint("`,` or `]`", hint);
            }
            parser.pattern()
        })?;
        Ok(PatternKind::List(items, rest))
    }

    fn field_pattern(&mut self) -> Parse<(Name<'a>, Pattern<'a>)> {
        if self.peek(1) == Kind::Colon {
            let name = self.field_name()?;
            self.advance();
            return Ok((name, self.pattern()?));
        }
        let (start, mutable, name) = (self.span(), self.eat(Kind::Mut), self.name("a field's name")?);
        Ok((name, Pattern { kind: PatternKind::Bind { name, mutable, inner: None }, span: self.since(start) }))
    }
}

fn wildcard<'a>(span: Span) -> Pattern<'a> {
    Pattern { kind: PatternKind::Wildcard, span }
}

//! Types. From loosest to tightest: `->`, `|`, then `&` and `\`.

use super::ast::*;
use super::parser::{Parse, Parser};
use super::token::Kind;
use crate::diagnostic::Diagnostic;

impl<'a> Parser<'a> {
    pub fn ty(&mut self) -> Parse<Type<'a>> {
        self.nested(|parser| {
            let param = parser.union()?;
            if parser.at(Kind::Less) {
                return parser.expected_with_hint("`[`", "type arguments go in square brackets: `List[int]`");
            }
            if !parser.eat(Kind::Arrow) {
                return Ok(param);
            }
            let result = parser.ty()?;
            Ok(Type {
                kind: TypeKind::Arrow(parser.alloc(param), parser.alloc(result)),
                span: parser.since(param.span),
            })
        })
    }

    /// The type after `as`, which leaves infix operators to the expression.
    pub fn cast_type(&mut self) -> Parse<Type<'a>> {
        let ty = self.atom()?;
        if self.at(Kind::Arrow) || self.at(Kind::Backslash) || self.at(Kind::Pipe) && self.peek(1) == Kind::Tag {
            let error = Diagnostic::error(self.span(), "after `as`, a type with an operator needs parentheses");
            return self.fail(error.hint("write `f as (int -> float)` or `x as (#a | #b)`"));
        }
        Ok(ty)
    }

    fn union(&mut self) -> Parse<Type<'a>> {
        self.eat(Kind::Pipe);
        let first = self.intersection()?;
        if !self.at(Kind::Pipe) {
            return Ok(first);
        }
        let mut members = vec![first];
        while self.eat(Kind::Pipe) {
            members.push(self.intersection()?);
        }
        Ok(Type { kind: TypeKind::Union(self.slice(&members)), span: self.since(first.span) })
    }

    fn intersection(&mut self) -> Parse<Type<'a>> {
        let mut left = self.atom()?;
        while matches!(self.kind(), Kind::Ampersand | Kind::Backslash) {
            let former = if self.at(Kind::Ampersand) { TypeKind::Intersection } else { TypeKind::Difference };
            self.advance();
            let right = self.atom()?;
            self.grow()?;
            left = Type { kind: former(self.alloc(left), self.alloc(right)), span: self.since(left.span) };
        }
        Ok(left)
    }

    fn atom(&mut self) -> Parse<Type<'a>> {
        let start = self.span();
        let kind = self.nested(Self::atom_kind)?;
        Ok(Type { kind, span: self.since(start) })
    }

    fn atom_kind(&mut self) -> Parse<TypeKind<'a>> {
        Ok(match self.kind() {
            Kind::Name if self.at_quantifier("exists") => TypeKind::Exists(self.quantified(Self::atom)?),
            Kind::Name if self.at_quantifier("fix") => TypeKind::Fix(self.quantified(Self::atom)?),
            Kind::Name if self.at_quantifier("forall") => TypeKind::Forall(self.quantified(Self::ty)?),
            Kind::Name => {
                let name = self.take_name();
                if self.at(Kind::OpenBracket) && self.peek(1) == Kind::CloseBracket {
                    let hint = format!("write `Array[{0}]` or `List[{0}]`", name.text);
                    return self.fail(Diagnostic::error(self.span(), "expected a type between `[` and `]`").hint(hint));
                }
                let arguments = if self.at(Kind::OpenBracket) { self.list(Self::ty)? } else { Vec::new() };
                TypeKind::Named(name, self.slice(&arguments))
            }
            Kind::True | Kind::False => TypeKind::Bool(self.take_name().text == "true"),
            Kind::Tag => {
                let name = self.take_name();
                let nothing = Type { kind: TypeKind::Tuple(&[]), span: name.span };
                let payload = if self.at(Kind::OpenParen) { self.enclosed_type(false)? } else { nothing };
                TypeKind::Tag(name, self.alloc(payload))
            }
            Kind::OpenParen => self.enclosed_type(self.peek_past_group(0) == Kind::Arrow)?.kind,
            Kind::OpenBrace => self.record_or_refinement()?,
            Kind::OpenBracket => return self.expected_with_hint("a type", "write `List[int]` or `Array[int]`"),
            Kind::Fn => return self.expected_with_hint("a type", "a function's type is written `(int, int) -> float`"),
            Kind::Ampersand => {
                return self.expected_with_hint("a type", "leave `&` out; a mutable cell is a `Ref[int]`");
            }
            Kind::Underscore => return self.expected_with_hint("a type", "to have a type inferred, leave it all out"),
            _ => return self.expected("a type"),
        })
    }

    /// Parentheses that hold no type, one, or a tuple.
    fn enclosed_type(&mut self, is_parameter: bool) -> Parse<Type<'a>> {
        let start = self.span();
        let parts = self.list(|parser| {
            if !parser.at(Kind::Name) || parser.peek(1) != Kind::Colon {
                return parser.ty();
            }
            let name = parser.take_name();
            if !is_parameter {
                let error = Diagnostic::error(name.span, "the parts of a tuple have no names");
                return parser.fail(error.hint("a record type is written in braces: `{x: int, y: int}`"));
            }
            parser.advance();
            let ty = parser.ty()?;
            Ok(Type { kind: TypeKind::Labelled(name, parser.alloc(ty)), span: parser.since(name.span) })
        })?;
        Ok(match *parts {
            [only] => only,
            _ => Type { kind: TypeKind::Tuple(self.slice(&parts)), span: self.since(start) },
        })
    }

    fn record_or_refinement(&mut self) -> Parse<TypeKind<'a>> {
        let (first, mut predicate) = (self.position + 1, None);
        let fields = self.list(|parser| {
            let (is_first, name) = (parser.position == first, parser.field_name()?);
            parser.expect(Kind::Colon, "`:` and the field's type")?;
            let ty = parser.ty()?;
            if is_first && parser.at_word("where") {
                parser.advance();
                predicate = Some((!parser.eat(Kind::Underscore)).then(|| parser.expression()).transpose()?);
                if !parser.at(Kind::CloseBrace) {
                    return parser.expected_with_hint("`}`", "join several conditions with `&&`");
                }
            }
            Ok((name, ty))
        })?;
        Ok(match (predicate, &*fields) {
            (Some(predicate), &[(name, ty)]) => {
                TypeKind::Refined(name, self.alloc(ty), predicate.map(|p| self.alloc(p)))
            }
            _ => TypeKind::Record(self.slice(&fields)),
        })
    }

    /// Whether `word[...]` has a body after it; with none, it is a type that happens to have that name.
    fn at_quantifier(&self, word: &str) -> bool {
        use Kind::*;
        let starts_type = |kind| matches!(kind, Name | Tag | True | False | OpenParen | OpenBrace);
        self.at_word(word) && self.peek(1) == OpenBracket && starts_type(self.peek_past_group(1))
    }

    fn quantified(&mut self, body: fn(&mut Self) -> Parse<Type<'a>>) -> Parse<&'a Quantified<'a>> {
        self.position += 2;
        let (mut variables, mut constraints) = (Vec::new(), Vec::new());
        while !matches!(self.kind(), Kind::Semicolon | Kind::CloseBracket) {
            variables.push(self.name("a variable's name")?);
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        while self.eat(Kind::Semicolon) && !self.at(Kind::CloseBracket) {
            let left = self.ty()?;
            self.expect(Kind::Subtype, "`<:`")?;
            constraints.push((left, self.ty()?));
        }
        if !self.eat(Kind::CloseBracket) {
            return self
                .expected_with_hint("`;` or `]`", "a `;` comes before each constraint: `[n, l; n <: Nat; l <: L]`");
        }
        let body = body(self)?;
        Ok(self.alloc(Quantified { variables: self.slice(&variables), constraints: self.slice(&constraints), body }))
    }
}

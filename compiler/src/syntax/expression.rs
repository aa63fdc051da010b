//! Operators, by precedence climbing, and the expressions that build and take apart data.

use super::ast::*;
use super::parser::{Parse, Parser, Reported};
use super::token::Kind;
use crate::diagnostic::Diagnostic;
use subtl_runtime::Span;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Anything,
    Assign,
    Or,
    And,
    Compare,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Cast,
}

#[derive(Clone, Copy)]
enum Infix {
    Binary(BinaryOp),
    Assign(Option<BinaryOp>),
    Cast,
}

fn infix(kind: Kind) -> Option<(Level, Infix)> {
    use BinaryOp::*;
    let binary = |level, op| Some((level, Infix::Binary(op)));
    let update = |op| Some((Level::Assign, Infix::Assign(Some(op))));
    match kind {
        Kind::As => Some((Level::Cast, Infix::Cast)),
        Kind::Star => binary(Level::Product, Multiply),
        Kind::Slash => binary(Level::Product, Divide),
        Kind::Percent => binary(Level::Product, Remainder),
        Kind::Plus => binary(Level::Sum, Add),
        Kind::Minus => binary(Level::Sum, Subtract),
        Kind::PlusPlus => binary(Level::Sum, Concat),
        Kind::ShiftLeft => binary(Level::Shift, ShiftLeft),
        Kind::ShiftRight => binary(Level::Shift, ShiftRight),
        Kind::Ampersand => binary(Level::BitAnd, BitAnd),
        Kind::Caret => binary(Level::BitXor, BitXor),
        Kind::Pipe => binary(Level::BitOr, BitOr),
        Kind::Less => binary(Level::Compare, Less),
        Kind::LessEqual => binary(Level::Compare, LessOrEqual),
        Kind::Greater => binary(Level::Compare, Greater),
        Kind::GreaterEqual => binary(Level::Compare, GreaterOrEqual),
        Kind::EqualEqual => binary(Level::Compare, Equal),
        Kind::BangEqual => binary(Level::Compare, NotEqual),
        Kind::AndAnd => binary(Level::And, And),
        Kind::OrOr => binary(Level::Or, Or),
        Kind::Equal => Some((Level::Assign, Infix::Assign(None))),
        Kind::StarEqual => update(Multiply),
        Kind::SlashEqual => update(Divide),
        Kind::PercentEqual => update(Remainder),
        Kind::PlusEqual => update(Add),
        Kind::MinusEqual => update(Subtract),
        Kind::PlusPlusEqual => update(Concat),
        Kind::ShiftLeftEqual => update(ShiftLeft),
        Kind::ShiftRightEqual => update(ShiftRight),
        Kind::AmpersandEqual => update(BitAnd),
        Kind::CaretEqual => update(BitXor),
        Kind::PipeEqual => update(BitOr),
        _ => None,
    }
}

impl<'a> Parser<'a> {
    pub fn expression(&mut self) -> Parse<Expr<'a>> {
        self.tighter_than(Level::Anything)
    }

    pub fn tighter_than(&mut self, floor: Level) -> Parse<Expr<'a>> {
        self.nested(|parser| {
            let left = parser.prefixed()?;
            parser.operators(left, floor)
        })
    }

    /// An expression at the start of a statement or an arm, and whether it ends there with no `;` or `,`.
    /// As in Rust, a `-`, `*`, `(` or `[` after its closing brace starts something new.
    pub fn leading_expression(&mut self) -> Parse<(Expr<'a>, bool)> {
        if !self.at_control() && (!self.at(Kind::OpenBrace) || self.at_record()) {
            return Ok((self.expression()?, false));
        }
        self.nested(|parser| {
            let first = parser.primary()?;
            let continues = infix(parser.kind()).is_some() && !parser.at_expression() && !parser.at(Kind::Pipe);
            if !continues && !parser.at(Kind::Dot) {
                return Ok((first, true));
            }
            let left = parser.suffixes(first)?;
            Ok((parser.operators(left, Level::Anything)?, false))
        })
    }

    pub fn at_expression(&self) -> bool {
        use Kind::*;
        let is_atom = matches!(self.kind(), Name | Number | String | RawString | Tag | True | False | Error);
        let is_prefix = matches!(self.kind(), Minus | Bang | Star | Fn | Break | Continue | Return);
        is_atom || is_prefix || self.kind().opens() || self.at_control()
    }

    fn operators(&mut self, mut left: Expr<'a>, floor: Level) -> Parse<Expr<'a>> {
        let mut previous = None;
        while let Some((level, operator)) = infix(self.kind()).filter(|&(level, _)| level > floor) {
            let sign = self.advance();
            if level == Level::Compare && previous.replace(sign).is_some() {
                let error = Diagnostic::error(sign, "comparisons cannot be chained");
                return self.fail(error.hint("join two comparisons with `&&`, as in `a < b && b < c`"));
            }
            let operand = self.alloc(left);
            let kind = match operator {
                Infix::Binary(BinaryOp::Multiply) if self.at_power(sign) => {
                    let error = Diagnostic::error(sign.to(self.span()), "there is no `**` operator");
                    return self.fail(error.hint("write `pow(x, y)`"));
                }
                Infix::Binary(op) => ExprKind::Binary(op, operand, self.tighter_than(level).map(|e| self.alloc(e))?),
                Infix::Assign(op) => ExprKind::Assign(op, operand, self.expression().map(|e| self.alloc(e))?),
                Infix::Cast => ExprKind::As(operand, self.cast_type().map(|ty| self.alloc(ty))?),
            };
            self.grow()?;
            left = Expr { kind, span: self.since(left.span) };
        }
        Ok(left)
    }

    /// Whether the `*` just taken is half of `x ** y`, and not followed by the `*r` that reads a cell.
    fn at_power(&self, sign: Span) -> bool {
        let next = self.token_at(self.position + 1);
        let is_doubled = self.at(Kind::Star) && self.span().start == sign.end;
        is_doubled && (next.kind == Kind::Number || next.span.start > self.span().end)
    }

    fn prefixed(&mut self) -> Parse<Expr<'a>> {
        let op = match self.kind() {
            Kind::Minus if self.peek(1) != Kind::Number => UnaryOp::Negate,
            Kind::Bang => UnaryOp::Not,
            Kind::Star => UnaryOp::Deref,
            _ => return self.primary().and_then(|operand| self.suffixes(operand)),
        };
        let start = self.advance();
        let operand = self.nested(Self::prefixed)?;
        Ok(Expr { kind: ExprKind::Unary(op, self.alloc(operand)), span: self.since(start) })
    }

    fn suffixes(&mut self, mut operand: Expr<'a>) -> Parse<Expr<'a>> {
        loop {
            let kind = match self.kind() {
                Kind::OpenParen => ExprKind::Call(self.alloc(operand), self.arguments()?),
                Kind::OpenBracket => {
                    self.advance();
                    let index = self.expression()?;
                    self.expect(Kind::CloseBracket, "`]`")?;
                    ExprKind::Index(self.alloc(operand), self.alloc(index))
                }
                Kind::Dot => {
                    self.advance();
                    let field = if self.at(Kind::Number) { self.take_name() } else { self.field_name()? };
                    ExprKind::Field(self.alloc(operand), field)
                }
                _ => return Ok(operand),
            };
            self.grow()?;
            operand = Expr { kind, span: self.since(operand.span) };
        }
    }

    /// Parentheses that hold no value, one, or a tuple. They are not part of a single value's span.
    fn arguments(&mut self) -> Parse<&'a Expr<'a>> {
        let start = self.span();
        Ok(match *self.list(Self::expression)? {
            [only] => self.alloc(only),
            ref parts => self.alloc(Expr { kind: ExprKind::Tuple(self.slice(parts)), span: self.since(start) }),
        })
    }

    fn primary(&mut self) -> Parse<Expr<'a>> {
        let start = self.span();
        let kind = match self.kind() {
            Kind::Name if self.peek(1) == Kind::Fn && self.peek(2) == Kind::OpenBrace && self.at_word("path") => {
                self.position += 2;
                ExprKind::PathClosure(self.arms()?)
            }
            Kind::Name => ExprKind::Name(self.take_name()),
            Kind::Number | Kind::Minus | Kind::String | Kind::RawString | Kind::True | Kind::False => {
                ExprKind::Literal(self.literal()?)
            }
            Kind::Tag => {
                let name = self.take_name();
                let payload = if self.at(Kind::OpenParen) { self.arguments()? } else { self.alloc(unit(start)) };
                ExprKind::Tag(name, payload)
            }
            Kind::OpenParen => self.arguments()?.kind,
            Kind::OpenBracket => self.list_literal()?,
            Kind::OpenBrace if self.at_record() => return self.record(),
            Kind::OpenBrace => return self.block(),
            Kind::Fn => {
                self.advance();
                ExprKind::Closure(self.lambda(start).map(|lambda| self.alloc(lambda))?)
            }
            Kind::Break | Kind::Continue | Kind::Return => self.jump()?,
            _ if self.at_control() => return self.control(),
            Kind::Error => {
                self.errors += 1;
                return Err(Reported);
            }
            _ => return self.expected("an expression"),
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    pub fn literal(&mut self) -> Parse<Literal<'a>> {
        match self.kind() {
            Kind::String | Kind::RawString => self.string().map(Literal::String),
            Kind::True | Kind::False => Ok(Literal::Bool(self.take_name().text == "true")),
            _ => self.number().map(Literal::Number),
        }
    }

    fn list_literal(&mut self) -> Parse<ExprKind<'a>> {
        let (items, rest) = self.list_with_rest(Self::expression, |parser| {
            let item = parser.expression()?;
            if parser.at(Kind::Semicolon) {
                return parser.expected_with_hint("`,` or `]`", "`array(n, x)` makes an array of `n` copies of `x`");
            }
            Ok(item)
        })?;
        Ok(ExprKind::List(items, rest))
    }

    /// At `{`: whether a record follows, and not a block.
    pub fn at_record(&self) -> bool {
        match (self.peek(1), self.peek(2)) {
            (Kind::CloseBrace | Kind::DotDot, _) | (Kind::Name, Kind::Comma) => true,
            (first, second) => first.is_word() && second == Kind::Colon,
        }
    }

    pub fn record(&mut self) -> Parse<Expr<'a>> {
        let start = self.span();
        let (fields, base) = self.list_with_rest(Self::expression, |parser| {
            if parser.at(Kind::Name) && matches!(parser.peek(1), Kind::Comma | Kind::CloseBrace) {
                let name = parser.take_name();
                return Ok((name, Expr { kind: ExprKind::Name(name), span: name.span }));
            }
            let name = parser.field_name()?;
            parser.expect(Kind::Colon, "`:`")?;
            Ok((name, parser.expression()?))
        })?;
        Ok(Expr { kind: ExprKind::Record(fields, base), span: self.since(start) })
    }

    /// A group of items, of which the last may be `..rest`.
    pub fn list_with_rest<T: Copy, R>(
        &mut self,
        mut parse_rest: impl FnMut(&mut Self) -> Parse<R>,
        mut parse_item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<(&'a [T], Option<&'a R>)> {
        let (mut items, mut rest) = (Vec::new(), None);
        self.list(|parser| {
            if let Some((dots, _)) = rest.take() {
                let error = Diagnostic::error(dots, "`..` must come last");
                return parser.fail(error.hint("write `[x, ..xs]` or `{x: 1, ..p}`; `xs ++ ys` joins two lists"));
            }
            match parser.kind() {
                Kind::DotDot => rest = Some((parser.advance(), parse_rest(parser)?)),
                _ => items.push(parse_item(parser)?),
            }
            Ok(())
        })?;
        Ok((self.slice(&items), rest.map(|(_, rest)| self.alloc(rest))))
    }
}

pub(super) fn unit<'a>(span: Span) -> Expr<'a> {
    Expr { kind: ExprKind::Tuple(&[]), span }
}

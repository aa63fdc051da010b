//! Branches, loops and jumps.

use super::ast::*;
use super::expression::{Level, unit};
use super::parser::{Parse, Parser, Reported};
use super::token::Kind;
use crate::diagnostic::Diagnostic;
use subtl_runtime::Span;

/// What follows `if` or `while`.
enum Condition<'a> {
    Test(Expr<'a>),
    /// `let pattern = value && guard`.
    Matches {
        pattern: Pattern<'a>,
        value: Expr<'a>,
        guard: Option<&'a Expr<'a>>,
    },
}

impl<'a> Parser<'a> {
    pub fn at_control(&self) -> bool {
        matches!(self.kind(), Kind::If | Kind::Match | Kind::While | Kind::Loop | Kind::For | Kind::Label)
    }

    pub fn control(&mut self) -> Parse<Expr<'a>> {
        let start = self.span();
        let kind = match self.kind() {
            Kind::If => return self.if_chain(),
            Kind::Match => {
                self.advance();
                let subject = self.expression()?;
                ExprKind::Match(self.alloc(subject), self.arms()?)
            }
            _ => ExprKind::Loop(self.any_loop().map(|parsed| self.alloc(parsed))?),
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn if_chain(&mut self) -> Parse<Expr<'a>> {
        let mut branches = Vec::new();
        let mut otherwise = loop {
            branches.push((self.advance(), self.condition()?, self.body()?));
            self.grow()?;
            if !self.eat(Kind::Else) {
                break None;
            }
            if !self.at(Kind::If) {
                break Some(self.body()?);
            }
        };
        for (keyword, condition, then) in branches.into_iter().rev() {
            let kind = self.branch(keyword, condition, then, otherwise);
            otherwise = Some(Expr { kind, span: self.since(keyword) });
        }
        otherwise.ok_or(Reported)
    }

    fn condition(&mut self) -> Parse<Condition<'a>> {
        if !self.eat(Kind::Let) {
            let test = self.expression()?;
            if let ExprKind::Assign(None, ..) = test.kind {
                let error = Diagnostic::error(test.span, "a condition cannot be an assignment");
                self.report(error.hint("write `==` to compare"));
            }
            return Ok(Condition::Test(test));
        }
        let pattern = self.pattern()?;
        self.expect(Kind::Equal, "`=`")?;
        let value = self.tighter_than(Level::And)?;
        let guard = self.eat(Kind::AndAnd).then(|| self.tighter_than(Level::Or)).transpose()?;
        Ok(Condition::Matches { pattern, value, guard: guard.map(|guard| self.alloc(guard)) })
    }

    fn branch(&self, keyword: Span, condition: Condition<'a>, then: Expr<'a>, other: Option<Expr<'a>>) -> ExprKind<'a> {
        match condition {
            Condition::Test(test) => ExprKind::If(self.alloc(test), self.alloc(then), other.map(|e| self.alloc(e))),
            Condition::Matches { pattern, value, guard } => {
                // No pattern is written for this arm, so it has no position and draws no warning.
                let anything = Pattern { kind: PatternKind::Wildcard, span: Span::NONE };
                let otherwise = Arm { pattern: anything, guard: None, body: other.unwrap_or(unit(keyword)) };
                ExprKind::Match(self.alloc(value), self.slice(&[Arm { pattern, guard, body: then }, otherwise]))
            }
        }
    }

    /// The braces of a `match` or a path function.
    pub fn arms(&mut self) -> Parse<&'a [Arm<'a>]> {
        self.expect(Kind::OpenBrace, "`{`")?;
        let (mut arms, mut failed) = (Vec::new(), false);
        while !self.kind().ends_group() {
            let start = self.position;
            match self.arm() {
                Ok(arm) => arms.push(arm),
                Err(Reported) => {
                    failed = true;
                    self.recover(start, |parser| parser.at(Kind::Comma));
                    self.eat(Kind::Comma);
                }
            }
        }
        self.advance();
        if failed { Err(Reported) } else { Ok(self.slice(&arms)) }
    }

    fn arm(&mut self) -> Parse<Arm<'a>> {
        let pattern = self.pattern()?;
        let guard = self.eat(Kind::If).then(|| self.expression()).transpose()?;
        if !self.eat(Kind::FatArrow) {
            return self.expected_with_hint("`=>`", "an arm is written `pattern => value,`");
        }
        let is_empty_block = self.at(Kind::OpenBrace) && self.peek(1) == Kind::CloseBrace;
        let body = if is_empty_block { self.block()? } else { self.leading_expression()?.0 };
        if !(self.eat(Kind::Comma) || self.at(Kind::CloseBrace) || self.previous().kind == Kind::CloseBrace) {
            return self.expected_with_hint("`,` or `}`", "commas separate arms; several statements go in braces");
        }
        Ok(Arm { pattern, guard: guard.map(|guard| self.alloc(guard)), body })
    }

    fn any_loop(&mut self) -> Parse<Loop<'a>> {
        let label = self.at(Kind::Label).then(|| self.take_name());
        if label.is_some() {
            self.expect(Kind::Colon, "`:` after the label")?;
        }
        let keyword = self.span();
        let head = if self.eat(Kind::Loop) {
            LoopHead::Forever
        } else if self.eat(Kind::For) {
            self.for_head()?
        } else {
            self.expect(Kind::While, "`loop`, `while` or `for` after the label")?;
            match self.condition()? {
                Condition::Test(test) => LoopHead::While(test),
                matches => {
                    let (then, stop) = (self.body()?, Expr { kind: ExprKind::Break(None, None), span: keyword });
                    let body =
                        Expr { kind: self.branch(keyword, matches, then, Some(stop)), span: self.since(keyword) };
                    return Ok(Loop { label, head: LoopHead::Forever, body });
                }
            }
        };
        Ok(Loop { label, head, body: self.body()? })
    }

    fn for_head(&mut self) -> Parse<LoopHead<'a>> {
        const FORM: &str = "a `for` loop is written `for i in 0..n { ... }` or `for x in xs { ... }`";
        if self.at(Kind::OpenParen) && self.peek_past_group(0) == Kind::OpenBrace {
            return self.expected_with_hint("a pattern and `in`", FORM);
        }
        let pattern = self.pattern()?;
        if !self.eat(Kind::In) {
            return self.expected_with_hint("`in`", FORM);
        }
        let is_enclosed = self.at(Kind::OpenParen) && self.group_holds(&[Kind::DotDot, Kind::DotDotEqual]);
        self.position += usize::from(is_enclosed);
        let from = self.expression()?;
        let inclusive = self.eat(Kind::DotDotEqual);
        if !inclusive && !is_enclosed && !self.at(Kind::DotDot) {
            return Ok(LoopHead::Each { pattern, items: from });
        }
        if !inclusive {
            self.expect(Kind::DotDot, "`..`")?;
        }
        if self.at(Kind::OpenBrace) && self.peek_past_group(0) != Kind::OpenBrace && !self.at_record() {
            return self.expected_with_hint("the end of the range", "`loop { ... }` runs until a `break`");
        }
        let to = self.expression()?;
        if is_enclosed {
            self.expect(Kind::CloseParen, "`)`")?;
        }
        Ok(LoopHead::Range { pattern, from, to, inclusive })
    }

    pub fn jump(&mut self) -> Parse<ExprKind<'a>> {
        let keyword = self.kind();
        self.advance();
        let has_label = keyword != Kind::Return && self.at(Kind::Label);
        let label = has_label.then(|| self.take_name()).map(|label| self.alloc(label));
        if keyword == Kind::Continue {
            return Ok(ExprKind::Continue(label));
        }
        let value = self.at_expression().then(|| self.expression()).transpose()?.map(|value| self.alloc(value));
        Ok(if keyword == Kind::Break { ExprKind::Break(label, value) } else { ExprKind::Return(value) })
    }
}

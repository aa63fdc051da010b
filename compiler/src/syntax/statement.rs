//! Files, blocks, statements and items.

use super::ast::*;
use super::parser::{Parse, Parser, Reported};
use super::token::Kind;
use crate::diagnostic::Diagnostic;
use subtl_runtime::Span;

/// One entry of a block.
enum Entry<'a> {
    Statement(Statement<'a>),
    /// An expression that no `;` follows, and that gives the block its value if it is the last.
    Open(&'a Expr<'a>),
}

impl<'a> Parser<'a> {
    /// The file's statements, and the spans of those that hold an error.
    pub fn file(&mut self) -> (Block<'a>, Vec<Span>) {
        let mut damaged = Vec::new();
        (self.statements(Some(&mut damaged)), damaged)
    }

    /// The braces of a function, a branch or a loop.
    pub fn body(&mut self) -> Parse<Expr<'a>> {
        match self.kind() {
            Kind::OpenBrace if self.at_record() && self.peek(1) != Kind::CloseBrace => self.record(),
            Kind::OpenBrace => self.block(),
            Kind::Colon => self.expected_with_hint("`{`", "a body goes in braces, `{ ... }`, and not after `:`"),
            _ => self.expected("`{`"),
        }
    }

    pub fn block(&mut self) -> Parse<Expr<'a>> {
        self.nested(|parser| {
            let start = parser.advance();
            let block = parser.statements(None);
            parser.advance();
            Ok(Expr { kind: ExprKind::Block(block), span: parser.since(start) })
        })
    }

    /// Parses to the end of the group. At the top level, `damaged` collects the statements with errors.
    fn statements(&mut self, mut damaged: Option<&mut Vec<Span>>) -> Block<'a> {
        let (mut statements, mut tail) = (Vec::new(), None);
        while !self.kind().ends_group() {
            statements.extend(tail.take().map(Statement::Expr));
            if self.eat(Kind::Semicolon) {
                continue;
            }
            let (start, first, errors) = (self.position, self.span(), self.errors);
            match self.entry(damaged.is_some()) {
                Ok(Entry::Statement(statement)) => statements.push(statement),
                Ok(Entry::Open(expr)) => tail = Some(expr),
                Err(Reported) => {
                    self.lost_text = true;
                    self.skip_statement(start);
                    tail = Some(self.alloc(Expr { kind: ExprKind::Error, span: self.since(first) }));
                }
            }
            if let Some(damaged) = &mut damaged
                && (self.errors > errors || self.is_guessed(self.since(first)))
            {
                damaged.push(self.since(first));
            }
        }
        Block { statements: self.slice(&statements), tail }
    }

    fn skip_statement(&mut self, start: usize) {
        self.recover(start, |parser| parser.at(Kind::Semicolon) || parser.position > start && parser.at_fresh_start());
        self.eat(Kind::Semicolon);
    }

    /// Whether a new statement very likely starts here, whatever came before.
    fn at_fresh_start(&self) -> bool {
        let follows_body = self.previous().kind == Kind::CloseBrace && self.at(Kind::Name);
        let has_keyword = matches!(self.kind(), Kind::Let | Kind::For | Kind::While | Kind::Loop | Kind::Return);
        (has_keyword || follows_body || self.at_function() || self.at_top_level_item()) && self.at_line_start()
    }

    fn at_function(&self) -> bool {
        self.at(Kind::Fn) && !matches!(self.peek(1), Kind::OpenParen | Kind::OpenBracket)
    }

    fn at_top_level_item(&self) -> bool {
        match (self.kind(), self.peek(1)) {
            (Kind::Type | Kind::Import, _) => true,
            (Kind::Name, Kind::Name) => matches!(self.text(self.span()), "newtype" | "coercion" | "path"),
            (_, Kind::OpenParen) => self.at_word("qualifier") && self.peek_past_group(1) == Kind::OpenBrace,
            _ => false,
        }
    }

    fn entry(&mut self, is_top_level: bool) -> Parse<Entry<'a>> {
        if self.at(Kind::Let) {
            return self.let_statement().map(Entry::Statement);
        }
        if self.at_function() {
            return Ok(Entry::Statement(Statement::Function(self.function()?)));
        }
        if self.at_top_level_item() {
            let keyword = self.span();
            let item = self.top_level_item()?;
            if !is_top_level {
                let error = Diagnostic::error(keyword, format!("`{}` cannot stand inside a block", self.text(keyword)));
                return self.fail(error.hint("move it to the top level of the file"));
            }
            return Ok(Entry::Statement(item));
        }
        let (expr, ends_itself) = self.leading_expression()?;
        let expr = self.alloc(expr);
        if !self.at(Kind::Semicolon) && (ends_itself || self.kind().ends_group()) {
            return Ok(Entry::Open(expr));
        }
        self.semicolon()?;
        Ok(Entry::Statement(Statement::Expr(expr)))
    }

    /// Where a line ends without its `;`, carries on as if it were there.
    fn semicolon(&mut self) -> Parse<()> {
        if self.eat(Kind::Semicolon) {
            return Ok(());
        }
        let mut error = self.expectation("`;`");
        if self.kind().ends_group() || self.at_line_start() && (self.at_expression() || self.at_fresh_start()) {
            error.related.clear();
            self.report(error);
            return Ok(());
        }
        self.fail(error)
    }

    /// Parses the rest of a statement. After an error its name is still declared, so that uses are not errors too.
    fn rest_of_statement<T>(&mut self, start: usize, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Option<T> {
        parse(self).inspect_err(|_| self.skip_statement(start)).ok()
    }

    fn let_statement(&mut self) -> Parse<Statement<'a>> {
        let (start, first) = (self.position, self.advance());
        let pattern = self.pattern()?;
        let rest = self.rest_of_statement(start, |parser| {
            let ty = parser.annotation()?;
            if parser.at(Kind::Semicolon) {
                return parser.expected_with_hint("`=`", "a variable gets its first value where it is declared");
            }
            parser.expect(Kind::Equal, "`=`")?;
            let value = parser.expression()?;
            if parser.at(Kind::Else) {
                return parser.expected_with_hint("`;`", "there is no `let ... else`; use `match` or `if let`");
            }
            parser.semicolon().map(|()| (ty, value))
        });
        let span = self.since(first);
        let (ty, value) = rest.unwrap_or((None, Expr { kind: ExprKind::Error, span }));
        Ok(Statement::Let(self.alloc(Let { pattern, ty, value, span })))
    }

    fn annotation(&mut self) -> Parse<Option<Type<'a>>> {
        self.eat(Kind::Colon).then(|| self.ty()).transpose()
    }

    fn function(&mut self) -> Parse<&'a Function<'a>> {
        let first = self.advance();
        let name = self.name("the function's name")?;
        let generics = self.type_parameters(|parser| {
            let name = parser.name("a type parameter")?;
            if parser.at(Kind::Colon) {
                return parser.expected_with_hint("`<:`", "a bound is written `A <: float`");
            }
            Ok(Generic { name, bound: parser.eat(Kind::Subtype).then(|| parser.ty()).transpose()? })
        })?;
        let lambda = self.lambda(first)?;
        Ok(self.alloc(Function { name, generics, lambda }))
    }

    fn type_parameters<T: Copy>(&mut self, parameter: impl FnMut(&mut Self) -> Parse<T>) -> Parse<&'a [T]> {
        match self.kind() {
            Kind::OpenBracket => self.list(parameter).map(|parameters| self.slice(&parameters)),
            Kind::Less => self.expected_with_hint("`[`", "type parameters go in square brackets: `[A, B]`"),
            _ => Ok(&[]),
        }
    }

    /// A function from its parameters on.
    pub fn lambda(&mut self, keyword: Span) -> Parse<Lambda<'a>> {
        if !self.at(Kind::OpenParen) {
            return self.expected("`(`");
        }
        let params = self.list(|parser| {
            let pattern = parser.single_pattern()?;
            if parser.at(Kind::Name) && !parser.at_line_start() {
                return parser.expected_with_hint("`:`", "a parameter is written name first: `x: int`");
            }
            Ok(Param { pattern, ty: parser.annotation()? })
        });
        if self.at(Kind::Name) || self.at(Kind::Colon) && self.peek(1) == Kind::Name && self.peek(2) != Kind::OpenParen
        {
            return self.expected_with_hint("`->` or `{`", "a function is written `fn name(x: int) -> int { ... }`");
        }
        let result = self.eat(Kind::Arrow).then(|| self.ty()).transpose()?;
        let body = self.body()?;
        Ok(Lambda { params: self.slice(&params?), result, body, span: self.since(keyword) })
    }

    fn top_level_item(&mut self) -> Parse<Statement<'a>> {
        match self.text(self.span()) {
            "type" => self.type_definition(false).map(Statement::Alias),
            "newtype" => self.type_definition(true).map(Statement::Newtype),
            "coercion" => self.function().map(Statement::Coercion),
            "import" => self.import(),
            "qualifier" => self.qualifier(),
            _ => self.path_function(),
        }
    }

    fn type_definition(&mut self, is_newtype: bool) -> Parse<&'a TypeDefinition<'a>> {
        let (start, first) = (self.position, self.advance());
        let name = self.name("the type's name")?;
        let params = self.type_parameters(|parser| parser.name("a type parameter"))?;
        if is_newtype && !params.is_empty() {
            let error = Diagnostic::error(self.since(name.span), "a newtype cannot have type parameters");
            return self.fail(error.hint("a `type` can, and a tag keeps it distinct: `type Id[A] = #id(A);`"));
        }
        let body = self.rest_of_statement(start, |parser| {
            parser.expect(Kind::Equal, "`=`")?;
            let body = parser.ty()?;
            parser.semicolon().map(|()| body)
        });
        let span = self.since(first);
        let body = body.unwrap_or(Type { kind: TypeKind::Error, span });
        Ok(self.alloc(TypeDefinition { name, params, body, span }))
    }

    fn import(&mut self) -> Parse<Statement<'a>> {
        self.advance();
        if !matches!(self.kind(), Kind::String | Kind::RawString) {
            return self.expected_with_hint("a file's path in quotes", "write `import \"name.sub\";`");
        }
        let path = Name { span: self.span(), text: self.string()? };
        self.semicolon().map(|()| Statement::Import(path))
    }

    fn qualifier(&mut self) -> Parse<Statement<'a>> {
        let first = self.advance();
        let params = self.list(|parser| parser.name("a variable's name"))?;
        self.advance();
        let predicate = self.expression()?;
        self.expect(Kind::CloseBrace, "`}`")?;
        Ok(Statement::Qualifier(self.alloc(Qualifier {
            params: self.slice(&params),
            predicate,
            span: self.since(first),
        })))
    }

    fn path_function(&mut self) -> Parse<Statement<'a>> {
        let first = self.advance();
        let (name, ty, paths) = (self.take_name(), self.annotation()?, self.arms()?);
        Ok(Statement::Path(self.alloc(PathFunction { name, ty, paths, span: self.since(first) })))
    }
}

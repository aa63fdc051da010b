//! Blocks, `let`, and local functions. A local function is visible throughout its block; it is placed before the
//! first statement that needs it, and captures what is in scope there.

use super::function::Signature;
use super::names::Binding;
use super::pattern::bound_names;
use super::{Checker, Expect, unit_expr};
use crate::core::{self, Expr, ExprKind, Statement, VarId, Variable};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast;
use crate::types::{Ty, TypeKind};
use subtl_runtime::Span;

pub(super) struct LocalFunction<'a> {
    pub ast: &'a ast::Function<'a>,
    variable: VarId,
    pub signature: Signature<'a>,
    /// Its block's position among the open ones, and its own within that block.
    block: usize,
    position: usize,
    first_use: Option<Span>,
}

/// A block that declares functions.
pub(super) struct OpenBlock<'a> {
    statements: &'a [ast::Statement<'a>],
    type_params: Vec<(&'a str, Ty)>,
    /// The statement being checked, and the locals' mark at its start.
    position: usize,
    mark: usize,
    /// Functions that this statement needs: those still to check, those checked, and their errors.
    wanted: Vec<usize>,
    group: Vec<core::LocalFunction<'a>>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    pub(super) fn block(&mut self, block: ast::Block<'a>, expect: Expect, span: Span) -> Expr<'a> {
        let mark = self.cx.locals.mark();
        let mut functions = self.declare_local_functions(block.statements);
        let has_functions = !functions.is_empty();
        let mut statements = Vec::new();
        for (position, statement) in block.statements.iter().enumerate() {
            let function = matches!(statement, ast::Statement::Function(_)).then(|| functions.next()).flatten();
            if let (ast::Statement::Function(ast), Some(function)) = (statement, function) {
                self.cx.locals.declare(ast.name.text, Binding::LocalFunction(function));
            }
            let checked = self.as_statement(has_functions, position, &mut statements, |checker| match *statement {
                ast::Statement::Let(binding) => Some(checker.let_statement(binding).0),
                ast::Statement::Expr(expr) => {
                    let expr = checker.expr(expr, Expect::Nothing);
                    Some(Statement::Expr(checker.alloc(expr)))
                }
                _ => function.map(|function| checker.use_local_function(function, span)).and(None),
            });
            statements.extend(checked);
        }
        let last = self.as_statement(has_functions, block.statements.len(), &mut statements, |checker| {
            block.tail.map(|last| checker.expr(last, expect))
        });
        if has_functions {
            self.cx.blocks.pop();
        }
        self.cx.locals.release(mark);
        let last = last.unwrap_or_else(|| self.missing_value(&mut statements, expect, span));
        if statements.is_empty() {
            return last;
        }
        Expr { kind: ExprKind::Block(self.slice(&statements), self.alloc(last)), ty: last.ty, span }
    }

    /// The value of a block that ends in `;`: `()`, unless one of its statements never finishes.
    fn missing_value(&mut self, statements: &mut Vec<Statement<'a>>, expect: Expect, span: Span) -> Expr<'a> {
        let leaves = |(index, statement): (usize, &Statement<'a>)| match *statement {
            Statement::Expr(expr) if matches!(expr.ty, Ty::BOT | Ty::ERROR) => Some((index, *expr)),
            _ => None,
        };
        match statements.iter().enumerate().find_map(leaves) {
            Some((index, never)) if expect != Expect::Exactly(Ty::UNIT) => {
                statements.truncate(index);
                if let Expect::Exactly(ty) = expect { self.coerce_unasked(never, ty) } else { never }
            }
            _ => unit_expr(if statements.is_empty() { span } else { Span::new(span.end - 1, span.end) }),
        }
    }

    /// The statement, and the variables that it has declared.
    pub(super) fn let_statement(&mut self, binding: &ast::Let<'a>) -> (Statement<'a>, Vec<VarId>) {
        let value = match binding.ty {
            Some(written) => {
                let ty = self.annotation(&written);
                let value = self.check(&binding.value, ty);
                self.ascribed(value, binding, &written)
            }
            None => {
                let value = self.expr(&binding.value, Expect::Nothing);
                let is_mutable = matches!(binding.pattern.kind, ast::PatternKind::Bind { mutable: true, .. });
                let value = if is_mutable && self.types().has_inferred_sets(value.ty) {
                    self.as_ordinary(value)
                } else {
                    value
                };
                let value = self.fit_to_pattern(value, &binding.pattern);
                self.coerce(value, self.widened_for(&binding.pattern, value.ty))
            }
        };
        let (patterns, variables) = self.bind_irrefutably(&[(binding.pattern, value.ty)]);
        if binding.ty.is_none() {
            self.inferred_places.extend(&variables);
        }
        (Statement::Let(self.alloc(patterns[0]), self.alloc(value)), variables)
    }

    /// `ty`, widened where `pattern` binds a mutable variable.
    fn widened_for(&self, pattern: &ast::Pattern<'a>, ty: Ty) -> Ty {
        let widened = |pattern, ty| subtl_runtime::stack::deeper(|| self.widened_for(pattern, ty));
        match (pattern.kind, self.types().kind(ty)) {
            (ast::PatternKind::Bind { mutable: true, .. }, _) => self.types().widened(ty),
            (ast::PatternKind::Tuple(patterns), TypeKind::Tuple(parts)) if patterns.len() == parts.len() => self
                .types()
                .tuple(&patterns.iter().zip(parts).map(|(pattern, &part)| widened(pattern, part)).collect::<Vec<_>>()),
            (ast::PatternKind::Record(patterns), TypeKind::Record(row)) => {
                let mut row = row.to_vec();
                for (name, pattern) in patterns {
                    if let Ok(index) = row.binary_search_by_key(&name.text, |field| field.0) {
                        row[index].1 = widened(pattern, row[index].1);
                    }
                }
                self.types().record(&row)
            }
            _ => ty,
        }
    }

    fn declare_local_functions(&mut self, statements: &'a [ast::Statement<'a>]) -> std::ops::Range<usize> {
        let first = self.local_functions.len();
        for (position, statement) in statements.iter().enumerate() {
            let ast::Statement::Function(ast) = *statement else { continue };
            let signature = self.signature(ast);
            let variable = VarId::new(self.variables.len());
            self.variables.push(Variable {
                name: ast.name.text,
                ty: Ty::ERROR,
                mutable: false,
                global: false,
                span: ast.name.span,
            });
            self.local_functions.push(LocalFunction {
                ast,
                variable,
                signature,
                block: self.cx.blocks.len(),
                position,
                first_use: None,
            });
        }
        let declared = first..self.local_functions.len();
        // In reverse, so that a name that is defined twice means its first definition until the second.
        for index in declared.clone().rev() {
            self.cx.locals.declare(self.local_functions[index].ast.name.text, Binding::LocalFunction(index));
        }
        if !declared.is_empty() {
            self.cx.blocks.push(OpenBlock {
                statements,
                type_params: self.cx.type_params.clone(),
                position: 0,
                mark: 0,
                wanted: Vec::new(),
                group: Vec::new(),
                diagnostics: Vec::new(),
            });
        }
        declared
    }

    /// Runs `check` on one statement, and adds to `statements` the functions that it is the first to need.
    fn as_statement<T>(
        &mut self,
        has_functions: bool,
        position: usize,
        statements: &mut Vec<Statement<'a>>,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        if !has_functions {
            return check(self);
        }
        let block = self.cx.blocks.len() - 1;
        (self.cx.blocks[block].position, self.cx.blocks[block].mark) = (position, self.cx.locals.mark());
        let checked = check(self);
        while let Some(function) = self.cx.blocks[block].wanted.pop() {
            self.check_local_function(function);
        }
        let open = &mut self.cx.blocks[block];
        self.cx.diagnostics.append(&mut open.diagnostics);
        let mut group = std::mem::take(&mut open.group);
        if !group.is_empty() {
            group.sort_by_key(|function| function.variable);
            statements.push(Statement::Functions(self.slice(&group)));
        }
        checked
    }

    pub(super) fn use_local_function(
        &mut self,
        index: usize,
        span: Span,
    ) -> (VarId, Signature<'a>, &'a ast::Function<'a>) {
        let function = &mut self.local_functions[index];
        if function.first_use.is_none() {
            function.first_use = Some(span);
            match function.signature.result {
                Some(_) => self.cx.blocks[function.block].wanted.push(index),
                None => self.check_local_function(index),
            }
        }
        let function = &self.local_functions[index];
        (function.variable, function.signature, function.ast)
    }

    /// Checks a body as if at the start of the current statement of its block, however deep the use that asks for it.
    fn check_local_function(&mut self, index: usize) {
        let LocalFunction { ast, variable, signature, block, position, first_use } = self.local_functions[index];
        let open = &self.cx.blocks[block];
        let mark = self.cx.locals.mark();
        self.cx.locals.hidden.push(open.mark..mark);
        let outer_params = std::mem::replace(&mut self.cx.type_params, open.type_params.clone());
        for statement in open.statements.get(open.position..position).unwrap_or_default() {
            if let (ast::Statement::Let(binding), Some(first_use)) = (statement, first_use) {
                bound_names(&binding.pattern)
                    .iter()
                    .for_each(|name| self.cx.locals.declare(name.text, Binding::TooLate(first_use)));
            }
        }
        let first_error = self.cx.diagnostics.len();
        let lambda = self.function_body(ast, signature);
        self.cx.type_params = outer_params;
        self.cx.locals.release(mark);
        self.cx.locals.hidden.pop();

        self.local_functions[index].signature.result = Some(lambda.body.ty);
        self.variables[variable.index()].ty = self.types().arrow(signature.param, lambda.body.ty);
        let open = &mut self.cx.blocks[block];
        open.diagnostics.extend(self.cx.diagnostics.drain(first_error..));
        open.group.push(core::LocalFunction { variable, generics: signature.generics, lambda });
    }
}

//! Uses of names, and calls.

use super::function::Signature;
use super::hints::count;
use super::names::Binding;
use super::{Checker, Expect, error_expr};
use crate::core::{Expr, ExprKind, FunctionId, VarId};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name};
use crate::types::{Ty, TypeKind};
use subtl_runtime::Span;

/// The prefixes of the prelude's twins, which stand in for a function when its first argument is of another type.
const ARRAY_TWIN: &str = "_array_";
const NAT_TWIN: &str = "_nat_";

pub(super) fn public_name(name: &str) -> &str {
    name.strip_prefix(ARRAY_TWIN).or(name.strip_prefix(NAT_TWIN)).unwrap_or(name)
}

#[derive(Clone, Copy)]
enum Callee {
    TopLevel(FunctionId),
    Local(VarId),
}

impl<'a> Checker<'a> {
    pub(super) fn name(&mut self, name: Name<'a>, expect: Expect, span: Span) -> Expr<'a> {
        match self.resolve(name) {
            Some(binding) => self.value_of(binding, name, expect, span),
            None => error_expr(span),
        }
    }

    fn value_of(&mut self, binding: Binding, name: Name<'a>, expect: Expect, span: Span) -> Expr<'a> {
        match binding {
            Binding::Variable(id) => Expr { kind: ExprKind::Var(id), ty: self.variables[id.index()].ty, span },
            Binding::Path(item) => self.path_value(item, span),
            Binding::Builtin(builtin) => self.builtin_value(builtin, name, expect),
            Binding::Newtype(id) => self.as_closure(name, 1, Some(self.types().newtype(id).inner), expect),
            Binding::Item(item) if self.has_twin(item) && expect != Expect::Nothing => {
                self.as_closure(name, self.items[item].ast.lambda.params.len(), None, expect)
            }
            _ => {
                let Some((callee, signature)) = self.declared_function(binding, name) else { return error_expr(span) };
                match self.instantiate_as_value(signature, expect, name) {
                    Some(arguments) => self.instance(callee, signature, &arguments, span),
                    None => error_expr(span),
                }
            }
        }
    }

    fn declared_function(&mut self, binding: Binding, name: Name<'a>) -> Option<(Callee, Signature<'a>)> {
        let (callee, signature, definition) = match binding {
            Binding::Item(item) => {
                let (id, signature) = self.use_item(item);
                (Callee::TopLevel(id), signature, self.items[item].ast)
            }
            Binding::LocalFunction(index) => {
                let (id, signature, definition) = self.use_local_function(index, name.span);
                (Callee::Local(id), signature, definition)
            }
            _ => return None,
        };
        if signature.result.is_none() {
            let error = Diagnostic::error(
                definition.name.span,
                format!("`{}` is recursive, so it must state its result type", name.text),
            );
            self.report(
                error
                    .related(name.span, "it uses itself here")
                    .hint("write `-> int`, `-> unit` or the like after its parameters"),
            );
            return None;
        }
        Some((callee, signature))
    }

    fn instance(&self, callee: Callee, signature: Signature<'a>, arguments: &[Ty], span: Span) -> Expr<'a> {
        let kind = match callee {
            Callee::TopLevel(id) => ExprKind::Function(id, self.slice(arguments)),
            Callee::Local(id) if arguments.is_empty() => ExprKind::Var(id),
            Callee::Local(id) => ExprKind::Instance(id, self.slice(arguments)),
        };
        let generic = self.types().arrow(signature.param, signature.result.unwrap_or(Ty::ERROR));
        let substitution: Vec<_> = signature.generics.iter().copied().zip(arguments.iter().copied()).collect();
        Expr { kind, ty: self.types().substitute(generic, &substitution), span }
    }

    pub(super) fn call(
        &mut self,
        callee: &ast::Expr<'a>,
        argument: &ast::Expr<'a>,
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        let ast::ExprKind::Name(name) = callee.kind else {
            let callee = self.expr(callee, Expect::Nothing);
            return self.call_any(callee, None, argument, expect, span);
        };
        match self.resolve(name) {
            None => self.call_value(error_expr(name.span), None, argument, span),
            Some(Binding::Builtin(builtin)) => self.call_builtin(builtin, name, argument, expect, span),
            Some(Binding::Newtype(id)) => {
                let inner = self.check(argument, self.types().newtype(id).inner);
                Expr { kind: ExprKind::Wrap(self.alloc(inner)), ty: self.types().intern(TypeKind::Newtype(id)), span }
            }
            Some(binding @ (Binding::Variable(_) | Binding::Path(_))) => {
                let callee = self.value_of(binding, name, Expect::Nothing, callee.span);
                self.call_any(callee, Some(name), argument, expect, span)
            }
            Some(binding) => self.call_declared(binding, name, argument, expect, span),
        }
    }

    fn call_any(
        &mut self,
        callee: Expr<'a>,
        name: Option<Name<'a>>,
        argument: &ast::Expr<'a>,
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        if self.types().is_set(callee.ty) {
            return self.call_path(callee, argument, expect, span);
        }
        let callee = self.promote(callee);
        self.call_value(callee, name, argument, span)
    }

    fn call_declared(
        &mut self,
        mut binding: Binding,
        name: Name<'a>,
        argument: &ast::Expr<'a>,
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        let mut first = None;
        if let Binding::Item(item) = binding {
            if let Some(edge) = self.items[item].edge.filter(|&edge| self.subtyping.edge(edge).is_builtin()) {
                let coercion = self.subtyping.edge_coercion(edge);
                let operand = self.check(argument, self.subtyping.edge(edge).from);
                let kind = ExprKind::Coerce { coercion, operand: self.alloc(operand), written: true };
                return Expr { kind, ty: self.subtyping.edge(edge).to, span };
            }
            if self.has_twin(item) {
                (binding, first) = self.choose_twin(item, argument);
            }
        }
        let Some((callee, signature)) = self.declared_function(binding, name) else {
            return self.call_value(error_expr(name.span), None, argument, span);
        };
        if let Some(rejected) = self.check_argument_count(Some(name), signature.param, argument) {
            return rejected;
        }
        let applied = self.apply(signature, argument, first, expect, span);
        let callee = self.alloc(self.instance(callee, signature, &applied.type_arguments, name.span));
        Expr {
            kind: ExprKind::Call { callee, argument: self.alloc(applied.argument), tail: false },
            ty: applied.result,
            span,
        }
    }

    fn twin(&self, item: usize, prefix: &str) -> Option<Binding> {
        let item = Some(&self.items[item]).filter(|item| item.module == 0)?;
        self.modules[0].value_at(&format!("{prefix}{}", item.ast.name.text), usize::MAX)
    }

    fn has_twin(&self, item: usize) -> bool {
        self.twin(item, ARRAY_TWIN).or_else(|| self.twin(item, NAT_TWIN)).is_some()
    }

    /// The function to call, and its first argument if choosing had to check that.
    fn choose_twin(&mut self, item: usize, argument: &ast::Expr<'a>) -> (Binding, Option<Expr<'a>>) {
        let arity = self.items[item].ast.lambda.params.len();
        let first = match argument.kind {
            _ if arity == 1 => argument,
            ast::ExprKind::Tuple(parts) if parts.len() == arity => &parts[0],
            _ => return (Binding::Item(item), None),
        };
        // A list literal settles the choice, and may need the expected type.
        if let ast::ExprKind::List(..) = first.kind {
            return (Binding::Item(item), None);
        }
        let first = self.expr(first, Expect::Nothing);
        let first = self.as_ordinary(first);
        let twin = match self.types().kind(self.bound_of(first.ty)) {
            TypeKind::Array(_) => self.twin(item, ARRAY_TWIN),
            _ => self.twin(item, NAT_TWIN).filter(|_| self.is_subtype(first.ty, Ty::NAT)),
        };
        (twin.unwrap_or(Binding::Item(item)), Some(first))
    }

    fn call_value(
        &mut self,
        callee: Expr<'a>,
        name: Option<Name<'a>>,
        argument: &ast::Expr<'a>,
        span: Span,
    ) -> Expr<'a> {
        let TypeKind::Arrow(param, result) = self.types().kind(callee.ty) else {
            self.check(argument, Ty::ERROR);
            if matches!(callee.ty, Ty::BOT | Ty::ERROR) {
                return callee;
            }
            let error = Diagnostic::error(
                callee.span,
                format!("only a function can be called, but this is `{}`", self.show(callee.ty)),
            );
            return self.reject(match callee.kind {
                ExprKind::Var(id) => error.related(self.variables[id.index()].span, "declared here"),
                _ => error,
            });
        };
        if let Some(rejected) = self.check_argument_count(name, param, argument) {
            return rejected;
        }
        let argument = self.check(argument, param);
        Expr {
            kind: ExprKind::Call { callee: self.alloc(callee), argument: self.alloc(argument), tail: false },
            ty: result,
            span,
        }
    }

    pub(super) fn parameter_count(&self, param: Ty) -> usize {
        if let TypeKind::Tuple(parts) = self.types().kind(param) { parts.len() } else { 1 }
    }

    /// A wrong count is a mismatch of tuple types, but deserves plainer words.
    pub(super) fn check_argument_count(
        &mut self,
        name: Option<Name<'a>>,
        param: Ty,
        argument: &ast::Expr<'a>,
    ) -> Option<Expr<'a>> {
        let wanted = self.parameter_count(param);
        let given = match argument.kind {
            _ if matches!(
                self.types().kind(param),
                TypeKind::Top | TypeKind::Param(_) | TypeKind::Set(..) | TypeKind::Error
            ) =>
            {
                return None;
            }
            ast::ExprKind::Tuple(parts) => parts.len(),
            ast::ExprKind::Literal(_) => 1,
            _ => return None,
        };
        (given != wanted).then(|| self.wrong_argument_count(name, wanted, argument))
    }

    pub(super) fn wrong_argument_count(
        &mut self,
        name: Option<Name<'a>>,
        wanted: usize,
        argument: &ast::Expr<'a>,
    ) -> Expr<'a> {
        self.check(argument, Ty::ERROR);
        let given = if let ast::ExprKind::Tuple(parts) = argument.kind { parts.len() } else { 1 };
        let subject = name.map_or("this function".to_string(), |name| format!("`{}`", name.text));
        let message = format!("{subject} takes {}", count(wanted, "argument"));
        self.reject(Diagnostic::error(argument.span, message).label(format!("{given} given")))
    }

    /// `name` as the closure `fn(x, y) { name(x, y) }`, for what has no function value of its own.
    pub(super) fn as_closure(
        &mut self,
        name: Name<'a>,
        arity: usize,
        own_param: Option<Ty>,
        expect: Expect,
    ) -> Expr<'a> {
        let expect = match (self.expected_kind(expect), own_param) {
            (Some(TypeKind::Arrow(param, _)), _) if !self.types().has_error(param) => expect,
            (_, Some(param)) => Expect::Hint(self.types().arrow(param, Ty::ERROR)),
            _ if expect == Expect::Exactly(Ty::ERROR) => return error_expr(name.span),
            _ => return self.reject(needs_context(name)),
        };
        let (patterns, body) = self.spread_call(name, arity, name.span);
        let params: Vec<_> = patterns.iter().map(|&pattern| ast::Param { pattern, ty: None }).collect();
        self.closure(&ast::Lambda { params: self.slice(&params), result: None, body, span: name.span }, expect)
    }

    /// `name(tuple)` as `match tuple { (x, y) => name(x, y) }`.
    pub(super) fn call_with_spread(
        &mut self,
        name: Name<'a>,
        arity: usize,
        tuple: &ast::Expr<'a>,
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        let mark = self.cx.diagnostics.len();
        let scrutinee = self.inspected(tuple);
        if self.parameter_count(scrutinee.ty) != arity && !matches!(scrutinee.ty, Ty::BOT | Ty::ERROR) {
            self.cx.diagnostics.truncate(mark);
            return self.wrong_argument_count(Some(name), arity, tuple);
        }
        let (patterns, body) = self.spread_call(name, arity, span);
        let pattern = ast::Pattern { kind: ast::PatternKind::Tuple(patterns), span: tuple.span };
        self.match_arms(scrutinee, &[ast::Arm { pattern, guard: None, body }], expect, span)
    }

    fn spread_call(&self, name: Name<'a>, arity: usize, span: Span) -> (&'a [ast::Pattern<'a>], ast::Expr<'a>) {
        let texts = ["x", "y", "z", "w"].into_iter().filter(|&text| text != name.text).take(arity);
        let names: Vec<Name<'a>> = texts.map(|text| Name { text, span }).collect();
        let bind = |&name| ast::Pattern { kind: ast::PatternKind::Bind { name, mutable: false, inner: None }, span };
        let patterns: Vec<_> = names.iter().map(bind).collect();
        let mention = |name| ast::Expr { kind: ast::ExprKind::Name(name), span };
        let argument = match names[..] {
            [only] => mention(only),
            _ => ast::Expr {
                kind: ast::ExprKind::Tuple(self.arena.alloc_slice_fill_iter(names.into_iter().map(mention))),
                span,
            },
        };
        (
            self.slice(&patterns),
            ast::Expr { kind: ast::ExprKind::Call(self.alloc(mention(name)), self.alloc(argument)), span },
        )
    }

    /// Whether `expr` is a function that cannot be typed until its parameter's type is known.
    pub(super) fn needs_parameter_type(&mut self, expr: &ast::Expr<'a>) -> bool {
        match expr.kind {
            ast::ExprKind::Closure(lambda) => lambda.params.iter().any(|param| param.ty.is_none()),
            ast::ExprKind::Name(name) => {
                let mark = self.cx.diagnostics.len();
                let binding = self.resolve(name);
                self.cx.diagnostics.truncate(mark);
                match binding {
                    Some(Binding::Builtin(builtin)) => builtin != super::builtin::Builtin::Pi,
                    Some(Binding::Newtype(_)) => true,
                    Some(Binding::Item(item)) => !self.items[item].ast.generics.is_empty() || self.has_twin(item),
                    Some(Binding::LocalFunction(index)) => !self.local_functions[index].ast.generics.is_empty(),
                    _ => false,
                }
            }
            _ => false,
        }
    }
}

pub(super) fn needs_context(name: Name<'_>) -> Diagnostic {
    Diagnostic::error(name.span, format!("`{}` works at several types, and nothing here says which", name.text))
        .hint(format!("state the type, as in `let f: A -> B = {};`", name.text))
}

//! A file's top level. Items see each other in any order, so functions and `let`s are checked when first needed.

use super::annotation::TypeName;
use super::function::Signature;
use super::names::Binding;
use super::path::PathItem;
use super::{Checker, Expect};
use crate::core::{self, FunctionId, Prim, Statement, VarId, Variable};
use crate::diagnostic::Diagnostic;
use crate::subtype::{Edge, EdgeId, Scope, ScopeId};
use crate::syntax::ast::{self, Name};
use crate::types::{Ty, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use subtl_runtime::Span;

pub(super) struct ModuleScope<'a> {
    pub imports: Vec<usize>,
    pub indirect_imports: Vec<usize>,
    pub follows: Option<usize>,
    pub has_broken_import: bool,
    pub scope: ScopeId,
    pub types: FxHashMap<&'a str, (TypeName, Span)>,
    /// By file: this one, the prelude, and what it imports at any depth.
    visible: Rc<[bool]>,
    statements: &'a [ast::Statement<'a>],
    /// Each name's definitions with their positions, in the file's order.
    values: FxHashMap<&'a str, Vec<(usize, Binding, Span)>>,
    lets: FxHashMap<usize, Option<CheckedLet<'a>>>,
}

/// While a `let` is being checked, its entry is `None`.
struct CheckedLet<'a> {
    statement: Statement<'a>,
    variables: Vec<VarId>,
}

impl<'a> ModuleScope<'a> {
    /// The last definition above `position`, or else an item from further down.
    pub fn value_at(&self, name: &str, position: usize) -> Option<Binding> {
        let definitions = self.values.get(name)?;
        let is_item = |binding| !matches!(binding, Binding::Let(..));
        let above = definitions.partition_point(|entry| entry.0 < position || entry.0 == position && is_item(entry.1));
        let entry = definitions[..above].last().or_else(|| definitions.iter().find(|entry| is_item(entry.1)));
        entry.map(|entry| entry.1)
    }

    pub fn definition_span(&self, name: &str) -> Option<Span> {
        let value = self.values.get(name).and_then(|definitions| definitions.last());
        value.map(|entry| entry.2).or_else(|| self.types.get(name).map(|entry| entry.1))
    }

    pub fn value_names(&self) -> impl Iterator<Item = &'a str> {
        self.values.iter().filter(|entry| !entry.1.is_empty()).map(|entry| *entry.0)
    }

    /// Takes away the names that the `let`s of these variables define.
    pub fn withdraw(&mut self, variables: &FxHashSet<VarId>) {
        let is_withdrawn = |checked: &CheckedLet<'a>| checked.variables.iter().any(|id| variables.contains(id));
        self.lets.retain(|_, checked| !checked.as_ref().is_some_and(is_withdrawn));
        for definitions in self.values.values_mut() {
            definitions.retain(|entry| !matches!(entry.1, Binding::Let(_, at) if !self.lets.contains_key(&at)));
        }
    }

    /// The file's functions, and the variables of its `let`s, each with its name.
    pub fn definitions(&self, variables: &[Variable<'a>]) -> Vec<(&'a str, Binding)> {
        let named = self.values.iter().flat_map(|(&name, entries)| entries.iter().map(move |entry| (name, entry.1)));
        let functions = named.filter(|entry| matches!(entry.1, Binding::Item(_) | Binding::Path(_)));
        let lets = self.lets.values().flatten().flat_map(|checked| &checked.variables);
        functions.chain(lets.map(|&id| (variables[id.index()].name, Binding::Variable(id)))).collect()
    }

    pub fn imports_at_any_depth(&self, module: usize) -> bool {
        module + 1 < self.visible.len() && self.visible[module]
    }
}

pub(super) struct FunctionItem<'a> {
    pub ast: &'a ast::Function<'a>,
    pub module: usize,
    pub edge: Option<EdgeId>,
    position: usize,
    pub id: Option<FunctionId>,
    signature: Option<Signature<'a>>,
    started: bool,
}

impl<'a> Checker<'a> {
    pub fn add_module(&mut self, module: &ast::Module<'a>) {
        let index = self.modules.len();
        (self.earlier_types, self.has_given_up) = (self.types().count(), false);
        self.open_module(module);
        let (first_item, first_path) = (self.items.len(), self.paths.len());
        self.at_top_level(index, 0, |checker| checker.declare_items(module.body.statements));
        if index == 0 {
            return;
        }
        // An annotation is a lemma for every call, above it or below.
        (first_path..self.paths.len()).for_each(|path| self.check_path_annotation(path));
        let (mut next_item, mut next_path) = (first_item, first_path);
        for (position, statement) in module.body.statements.iter().enumerate() {
            match statement {
                ast::Statement::Let(_) => {
                    self.check_global(index, position);
                    self.main.extend(self.modules[index].lets[&position].as_ref().map(|checked| checked.statement));
                }
                ast::Statement::Expr(expr) => {
                    let expr = self.at_top_level(index, position, |checker| checker.expr(expr, Expect::Nothing));
                    self.main.push(Statement::Expr(self.alloc(expr)));
                }
                ast::Statement::Function(_) | ast::Statement::Coercion(_) => {
                    self.check_item(next_item);
                    next_item += 1;
                }
                ast::Statement::Path(_) => {
                    self.check_path(next_path);
                    next_path += 1;
                }
                _ if self.has_written_refinements || matches!(statement, ast::Statement::Qualifier(_)) => {
                    self.at_top_level(index, position, |checker| checker.check_predicates_of(statement));
                }
                _ => {}
            }
        }
        if let Some(last) = module.body.tail {
            let printed = self.at_top_level(index, usize::MAX, |checker| checker.printed(last));
            self.main.push(Statement::Expr(self.alloc(printed)));
        }
        while let Some(item) = self.wanted_from_prelude.pop() {
            self.check_item(item);
        }
    }

    fn check_predicates_of(&mut self, item: &ast::Statement<'a>) {
        let (ast::Statement::Alias(definition) | ast::Statement::Newtype(definition)) = item else {
            return if let ast::Statement::Qualifier(qualifier) = item {
                self.check_qualifier(qualifier)
            };
        };
        match self.modules[self.cx.module].types.get(definition.name.text) {
            Some(&(TypeName::Alias(alias), _)) => self.check_alias_predicates(alias),
            Some(&(TypeName::Plain(ty), _)) if let TypeKind::Newtype(id) = self.types().kind(ty) => {
                let contents = self.refinements_in(&definition.body);
                self.refinements.newtypes.extend(contents.map(|contents| (id, contents)));
            }
            _ => {}
        }
    }

    fn open_module(&mut self, module: &ast::Module<'a>) {
        let index = self.modules.len();
        let mut imports = module.imports.clone();
        imports.sort();
        imports.dedup();
        imports.retain(|&import| import != 0);
        let sees = |from: &usize, other| self.modules[*from].visible.get(other) == Some(&true);
        let is_imported = |other| imports.iter().chain(&module.follows).any(|from| sees(from, other));
        let visible: Rc<[bool]> = (0..=index).map(|other| other == 0 || other == index || is_imported(other)).collect();
        self.modules.push(ModuleScope {
            indirect_imports: (1..index).filter(|other| visible[*other] && !imports.contains(other)).collect(),
            imports,
            follows: module.follows,
            has_broken_import: module.has_broken_import,
            scope: self.subtyping.add_scope(Scope { modules: Some(visible.clone()), without: None }),
            types: FxHashMap::default(),
            visible,
            statements: module.body.statements,
            values: FxHashMap::default(),
            lets: FxHashMap::default(),
        });
    }

    fn declare_items(&mut self, statements: &'a [ast::Statement<'a>]) {
        let module = self.cx.module;
        let (mut aliases, mut newtypes, mut coercions) = (Vec::new(), Vec::new(), Vec::new());
        for (position, statement) in statements.iter().enumerate() {
            match *statement {
                ast::Statement::Let(binding) => {
                    for name in super::pattern::bound_names(&binding.pattern) {
                        self.declare_value(name, position, Binding::Let(module, position));
                    }
                }
                ast::Statement::Function(ast) | ast::Statement::Coercion(ast) => {
                    if matches!(statement, ast::Statement::Coercion(_)) {
                        coercions.push(self.items.len());
                    }
                    self.declare_value(ast.name, position, Binding::Item(self.items.len()));
                    let id = (module != 0).then(|| self.reserve_function());
                    self.items.push(FunctionItem {
                        ast,
                        module,
                        edge: None,
                        position,
                        id,
                        signature: None,
                        started: false,
                    });
                }
                ast::Statement::Alias(definition) => {
                    let alias = self.aliases.declare(module, position, definition);
                    self.declare_type(definition.name, TypeName::Alias(alias));
                    aliases.push(alias);
                }
                ast::Statement::Newtype(definition) => {
                    let id = self.types().declare_newtype(definition.name.text, definition.name.span);
                    if self.declare_type(definition.name, TypeName::Plain(self.types().intern(TypeKind::Newtype(id)))) {
                        self.declare_value(definition.name, position, Binding::Newtype(id));
                    }
                    newtypes.push((id, definition));
                }
                ast::Statement::Path(ast) => {
                    self.declare_value(ast.name, position, Binding::Path(self.paths.len()));
                    let (id, function) = (self.subtyping.paths.reserve(), self.reserve_function());
                    self.paths.push(PathItem {
                        ast,
                        module,
                        position,
                        id,
                        function,
                        is_started: false,
                        annotation: ast.ty,
                    });
                }
                ast::Statement::Expr(_) | ast::Statement::Import(_) | ast::Statement::Qualifier(_) => {}
            }
        }
        if module != 0 {
            aliases.into_iter().for_each(|alias| self.check_alias(alias));
        }
        for (id, definition) in newtypes {
            let inner = self.annotation(&definition.body);
            if self.types().has_sets(inner) {
                self.report(Diagnostic::error(definition.body.span, "a newtype cannot hold a relational type"));
            }
            self.types().define_newtype(id, self.types().erased(inner));
        }
        coercions.into_iter().for_each(|item| self.declare_edge(item));
    }

    fn declare_value(&mut self, name: Name<'a>, position: usize, binding: Binding) {
        let is_item = |binding| !matches!(binding, Binding::Let(..));
        let definitions = self.modules[self.cx.module].values.entry(name.text).or_default();
        let earlier = is_item(binding).then(|| definitions.iter().find(|entry| is_item(entry.1))).flatten().copied();
        definitions.push((position, binding, name.span));
        if let Some((_, _, span)) = earlier {
            self.report_defined_twice(name, span);
        }
    }

    fn declare_type(&mut self, name: Name<'a>, meaning: TypeName) -> bool {
        let earlier = self.modules[self.cx.module].types.insert(name.text, (meaning, name.span));
        earlier.inspect(|&(_, span)| self.report_defined_twice(name, span)).is_none()
    }

    pub(super) fn report_defined_twice(&mut self, name: Name<'a>, first: Span) {
        let error = Diagnostic::error(name.span, format!("`{}` is defined twice", name.text));
        self.report(error.label("the second definition").related(first, "the first"));
    }

    fn declare_edge(&mut self, item: usize) {
        let FunctionItem { ast, module, id, .. } = self.items[item];
        let signature = self.declared_signature(item);
        let ([param], Some(result), Some(to), []) =
            (ast.lambda.params, ast.lambda.result, signature.result, ast.generics)
        else {
            let error = Diagnostic::error(
                ast.name.span,
                "a coercion takes one parameter, states its result type, and is not generic",
            );
            return self.report(error.hint(format!("write `coercion {}(x: A) -> B {{ ... }}`", ast.name.text)));
        };
        let from = signature.param;
        let param_span = param.ty.map_or(param.pattern.span, |ty| ty.span);
        if !(self.is_edge_end(from, param_span) & self.is_edge_end(to, result.span)) {
            return;
        }
        if from == to {
            let error =
                Diagnostic::error(ast.name.span, format!("`{}` converts `{}` to itself", ast.name.text, self.show(to)));
            return self.report(error.hint("a coercion joins two different types; make this one an `fn`"));
        }
        let edge = self.subtyping.add_edge(Edge { name: ast.name.text, from, to, span: ast.name.span, module });
        self.items[item].edge = Some(edge);
        self.edge_functions.extend(id.map(|function| (edge, function)));
    }

    fn is_edge_end(&mut self, ty: Ty, span: Span) -> bool {
        let error = if self.types().has_error(ty) {
            return false;
        } else if !self.types().kind(ty).is_base() {
            Diagnostic::error(span, format!("a coercion cannot convert from or to `{}`", self.show(ty)))
                .note(
                    "a coercion joins number types, `bool`, `string` and newtypes; other types follow from their parts",
                )
                .hint(format!("give it a name of its own: `newtype Name = {};`", self.show(ty)))
        } else if let Some(part) = self.types().impure_part(ty) {
            Diagnostic::error(span, format!("`{}` is not plain data, so a coercion cannot convert it", self.show(ty)))
                .label(format!("this holds `{}`", self.show(part)))
                .note("coherence compares values, which it cannot do with functions, `Top` or mutable storage")
        } else {
            return true;
        };
        self.report(error);
        false
    }

    fn reserve_function(&mut self) -> FunctionId {
        self.functions.push(None);
        FunctionId::new(self.functions.len() - 1)
    }

    pub(super) fn declared_signature(&mut self, item: usize) -> Signature<'a> {
        let FunctionItem { ast, module, position, signature, .. } = self.items[item];
        let signature =
            signature.unwrap_or_else(|| self.at_top_level(module, position, |checker| checker.signature(ast)));
        *self.items[item].signature.insert(signature)
    }

    /// The function behind a use of an item. Its result type is missing only if the use is inside its own inference.
    pub(super) fn use_item(&mut self, item: usize) -> (FunctionId, Signature<'a>) {
        let id = self.items[item].id.unwrap_or_else(|| {
            self.wanted_from_prelude.push(item);
            self.reserve_function()
        });
        self.items[item].id = Some(id);
        if self.declared_signature(item).result.is_none() {
            self.check_item(item);
        }
        (id, self.declared_signature(item))
    }

    fn check_item(&mut self, item: usize) {
        let FunctionItem { ast, module, position, edge, id: Some(id), started: false, .. } = self.items[item] else {
            return;
        };
        self.items[item].started = true;
        let signature = self.declared_signature(item);
        let lambda = self.at_top_level(module, position, |checker| {
            if edge.is_some() {
                let reason = "a coercion is used on every value of its type";
                ast.lambda
                    .params
                    .iter()
                    .flat_map(|param| &param.ty)
                    .for_each(|ty| checker.forbid_refinements(ty, reason));
                let modules = Some(checker.modules[module].visible.clone());
                checker.cx.scope = checker.subtyping.add_scope(Scope { modules, without: edge });
            }
            checker.function_body(ast, signature)
        });
        self.items[item].signature = Some(Signature { result: Some(lambda.body.ty), ..signature });
        let name = if module == 0 { super::call::public_name(ast.name.text) } else { ast.name.text };
        self.functions[id.index()] =
            Some(core::Function { name, generics: signature.generics, lambda, in_prelude: module == 0 });
    }

    pub(super) fn global(&mut self, module: usize, position: usize, name: Name<'a>) -> Option<VarId> {
        self.check_global(module, position);
        let Some(checked) = &self.modules[module].lets[&position] else {
            let error = Diagnostic::error(
                name.span,
                format!("`{}` is used while its own value is being worked out", name.text),
            );
            self.report(error.hint("if this use runs only later, state the result type of the function around it"));
            return None;
        };
        checked.variables.iter().copied().find(|id| self.variables[id.index()].name == name.text)
    }

    fn check_global(&mut self, module: usize, position: usize) {
        let scope = &mut self.modules[module];
        let (ast::Statement::Let(binding), false) = (scope.statements[position], scope.lets.contains_key(&position))
        else {
            return;
        };
        scope.lets.insert(position, None);
        let (statement, variables) = self.at_top_level(module, position, |checker| checker.let_statement(binding));
        variables.iter().for_each(|id| self.variables[id.index()].global = true);
        self.modules[module].lets.insert(position, Some(CheckedLet { statement, variables }));
    }

    /// A file's last expression.
    fn printed(&mut self, last: &ast::Expr<'a>) -> core::Expr<'a> {
        let value = self.expr(last, Expect::Nothing);
        if matches!(value.ty, Ty::UNIT | Ty::BOT) {
            return value;
        }
        let boxed = self.coerce_unasked(value, Ty::TOP);
        self.prim(Prim::Print, &[boxed], Ty::UNIT, last.span)
    }
}

//! Bidirectional type checking, which turns syntax into core with every conversion explicit.
//! An expression that has an error gets the error type, which fits everywhere, so one mistake gives one message.

mod annotation;
mod block;
mod builtin;
mod call;
mod coerce;
mod control;
mod crossing;
mod data;
mod expr;
mod function;
mod hints;
mod inference;
mod items;
mod literal;
mod names;
mod notes;
mod operator;
mod path;
mod path_pattern;
mod pattern;
mod place;
mod prompt;
mod refinement;
mod symbols;

pub use notes::{Candidates, Noted, Notes};
pub use symbols::{Symbol, SymbolKind};

use crate::core::{self, Expr, ExprKind, FunctionId, VarId, Variable};
use crate::diagnostic::Diagnostic;
use crate::subtype::{EdgeId, ScopeId, Subtyping};
use crate::syntax::ast;
use crate::types::{ParamId, Ty, Types};
use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use subtl_runtime::Span;

pub fn check<'a>(arena: &'a Bump, modules: &[ast::Module<'a>], options: &Options) -> Checked<'a> {
    let mut checker = Checker::new(arena, options);
    modules.iter().for_each(|module| checker.add_module(module));
    checker.checked()
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Turns subsumption off.
    pub explicit: bool,
}

pub struct Checked<'a> {
    /// Whole, but with error nodes and types if there are errors.
    pub program: core::Program<'a>,
    pub diagnostics: Vec<Diagnostic>,
    /// The last file's functions and `let`s, in its order.
    pub definitions: Vec<Definition<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Definition<'a> {
    pub name: &'a str,
    pub generics: &'a [ParamId],
    pub ty: Ty,
    /// The same with its refinements, if they were asked for and it has any.
    pub refined: Option<&'a str>,
    pub function: Option<FunctionId>,
    pub span: Span,
}

impl Definition<'_> {
    pub fn show_type(&self, types: &Types<'_>) -> String {
        let body = self.refined.map_or_else(|| types.show(self.ty), str::to_owned);
        if self.generics.is_empty() {
            return body;
        }
        let params = || self.generics.iter().map(|&param| types.param(param));
        let names: Vec<&str> = params().map(|param| param.name).collect();
        let bounded = params().filter(|param| param.bound != Ty::TOP);
        let bounds: String = bounded.map(|param| format!("; {} <: {}", param.name, types.show(param.bound))).collect();
        format!("forall[{}{bounds}] {body}", names.join(", "))
    }
}

/// Checks a program file by file, the prelude first and each file after its imports.
pub struct Checker<'a> {
    arena: &'a Bump,
    options: Options,
    subtyping: Rc<Subtyping<'a>>,
    modules: Vec<items::ModuleScope<'a>>,
    items: Vec<items::FunctionItem<'a>>,
    /// Prelude functions that are used but not yet checked. The rest cost nothing.
    wanted_from_prelude: Vec<usize>,
    aliases: annotation::Aliases<'a>,
    local_functions: Vec<block::LocalFunction<'a>>,
    functions: Vec<Option<core::Function<'a>>>,
    variables: Vec<Variable<'a>>,
    /// Variables whose types were not written, for hints.
    inferred_places: FxHashSet<VarId>,
    edge_functions: FxHashMap<EdgeId, FunctionId>,
    main: Vec<core::Statement<'a>>,
    paths: Vec<path::PathItem<'a>>,
    /// The variables of path functions, as opposed to ordinary ones that they mention.
    path_variables: FxHashSet<VarId>,
    /// The spans whose text the program must keep.
    path_texts: FxHashMap<Span, &'a str>,
    refinements: core::Refinements<'a>,
    /// Until a refinement has been seen, no annotation is read a second time for its own.
    has_written_refinements: bool,
    loop_count: usize,
    /// How many expressions have been checked, to bound the work of checking some twice.
    work: usize,
    /// How many types there were before this file.
    earlier_types: usize,
    /// Whether this file has passed a limit. What is left of it gets the error type, unexamined.
    has_given_up: bool,
    diagnostics: Vec<Diagnostic>,
    /// Only for an editor.
    notebook: Option<Box<notes::Notebook<'a>>>,
    cx: Context<'a>,
}

/// The state of checking one top-level statement or function. They are checked on demand, so these nest.
struct Context<'a> {
    module: usize,
    /// The statement's position in its file, which decides which top-level `let`s it sees.
    position: usize,
    scope: ScopeId,
    locals: names::Locals<'a>,
    type_params: Vec<(&'a str, Ty)>,
    frame: control::Frame<'a>,
    blocks: Vec<block::OpenBlock<'a>>,
    /// The value of `work` at which the outermost second look began.
    recheck_start: Option<usize>,
    /// Apart from the checker's, because a second look at an expression takes back those of the first.
    diagnostics: Vec<Diagnostic>,
}

impl Context<'_> {
    fn new(module: usize, position: usize, scope: ScopeId) -> Self {
        Context {
            module,
            position,
            scope,
            locals: names::Locals::default(),
            type_params: Vec::new(),
            frame: control::Frame::default(),
            blocks: Vec::new(),
            recheck_start: None,
            diagnostics: Vec::new(),
        }
    }
}

/// What is known about the type that an expression should have.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Expect {
    Nothing,
    /// Guides literals, closures and type arguments, but forces nothing. Error types in it are unknown parts.
    Hint(Ty),
    /// The result has this type, or an error is reported.
    Exactly(Ty),
}

impl Expect {
    fn ty(self) -> Option<Ty> {
        match self {
            Expect::Nothing => None,
            Expect::Hint(ty) | Expect::Exactly(ty) => Some(ty),
        }
    }

    /// The same strength of expectation, for a part.
    fn part(self, ty: Option<Ty>) -> Expect {
        match (self, ty) {
            (Expect::Exactly(Ty::ERROR), _) => self,
            (Expect::Nothing, _) | (_, None) | (Expect::Hint(_), Some(Ty::ERROR)) => Expect::Nothing,
            (Expect::Hint(_), Some(ty)) => Expect::Hint(ty),
            (Expect::Exactly(_), Some(ty)) => Expect::Exactly(ty),
        }
    }
}

impl<'a> Checker<'a> {
    pub fn new(arena: &'a Bump, options: &Options) -> Self {
        Checker {
            arena,
            options: *options,
            subtyping: Subtyping::new(Types::new(arena)),
            modules: Vec::new(),
            items: Vec::new(),
            wanted_from_prelude: Vec::new(),
            aliases: annotation::Aliases::default(),
            local_functions: Vec::new(),
            functions: Vec::new(),
            variables: Vec::new(),
            inferred_places: FxHashSet::default(),
            edge_functions: FxHashMap::default(),
            main: Vec::new(),
            paths: Vec::new(),
            path_variables: FxHashSet::default(),
            path_texts: FxHashMap::default(),
            refinements: core::Refinements::default(),
            has_written_refinements: false,
            loop_count: 0,
            work: 0,
            earlier_types: 0,
            has_given_up: false,
            diagnostics: Vec::new(),
            notebook: None,
            cx: Context::new(0, 0, ScopeId::WHOLE),
        }
    }

    /// The meaning of a type at the end of the last file.
    pub fn resolve_type(&mut self, ty: &ast::Type<'a>) -> Ty {
        self.has_given_up = false;
        self.at_top_level(self.modules.len() - 1, usize::MAX, |checker| checker.annotation(ty))
    }

    /// The program so far. More files may follow.
    pub fn checked(&mut self) -> Checked<'a> {
        let program = core::Program {
            subtyping: self.subtyping.clone(),
            functions: self.functions.iter().map(|function| function.expect("every function is checked")).collect(),
            variables: self.variables.clone(),
            main: self.arena.alloc_slice_copy(&self.main),
            edge_functions: self.edge_functions.clone(),
            downcasts: FxHashMap::default(),
            refinements: self.refinements.clone(),
            path_texts: self.path_texts.clone(),
        };
        Checked { program, diagnostics: self.diagnostics.clone(), definitions: self.definitions() }
    }

    fn at_top_level<T>(&mut self, module: usize, position: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.enter_top_level(module, position);
        let result = subtl_runtime::stack::deeper(|| work(self));
        self.leave_top_level(outer);
        result
    }

    fn enter_top_level(&mut self, module: usize, position: usize) -> Context<'a> {
        std::mem::replace(&mut self.cx, Context::new(module, position, self.modules[module].scope))
    }

    fn leave_top_level(&mut self, outer: Context<'a>) {
        let inner = std::mem::replace(&mut self.cx, outer);
        self.diagnostics.extend(inner.diagnostics);
    }

    fn types(&self) -> &Types<'a> {
        &self.subtyping.types
    }

    fn show(&self, ty: Ty) -> String {
        self.types().show(crate::relational::spelt_out(&self.subtyping, ty))
    }

    fn is_subtype(&self, from: Ty, to: Ty) -> bool {
        self.subtyping.is_subtype(self.cx.scope, from, to)
    }

    fn alloc<T>(&self, value: T) -> &'a T {
        self.arena.alloc(value)
    }

    fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.cx.diagnostics.push(diagnostic);
    }

    /// Reports a limit, once. No second look at an expression takes this back.
    fn give_up(&mut self, diagnostic: Diagnostic) {
        if !std::mem::replace(&mut self.has_given_up, true) {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Reports an error, and gives the expression that stands for the one at fault.
    fn reject(&mut self, diagnostic: Diagnostic) -> Expr<'a> {
        let span = diagnostic.span;
        self.report(diagnostic);
        error_expr(span)
    }
}

fn error_expr<'a>(span: Span) -> Expr<'a> {
    Expr { kind: ExprKind::Error, ty: Ty::ERROR, span }
}

fn unit_expr<'a>(span: Span) -> Expr<'a> {
    Expr { kind: ExprKind::Tuple(&[]), ty: Ty::UNIT, span }
}

//! Joins a program to the Rust code that embeds it. Values cross as tokens, on a [`subtl_runtime::host::Channel`].
//!
//! Generated core takes values apart and builds them, so conversions and refinement checks are the language's own.
//! The host reads and writes the other end of the same runs of tokens, guided by a [`Schema`].

mod guard;
mod receive;
mod schema;
mod send;

pub use schema::{Description, Form, Schema};

use crate::check::{self, Checker, Definition};
use crate::core::build::{Builder, node, unit};
use crate::core::{Expr, FunctionId, Lambda, Prim, Program};
use crate::diagnostic::Diagnostic;
use crate::pipeline::{Analysis, Arena, Draft};
use crate::source::{Loaded, Loader, NoImports, SourceText};
use crate::syntax::{self, ast};
use crate::types::Ty;
use crate::{core, refine};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use subtl_runtime::Span;

/// What a host needs to know of a program.
#[derive(Default)]
pub struct Interface {
    pub schema: Schema,
    /// The root file's functions. Each has its position among the exports, or else why it cannot be called.
    pub functions: BTreeMap<String, Result<(usize, Signature), &'static str>>,
    /// In the order of their declarations.
    pub host_functions: Vec<Signature>,
    export_names: Vec<String>,
}

#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub param: Ty,
    pub result: Ty,
}

impl Interface {
    /// For each function that can be called, one that receives its argument, calls it and sends its result.
    pub fn exports(&self, monomorphic: &Program<'_>) -> Vec<FunctionId> {
        let numbered = monomorphic.functions.iter().enumerate();
        let ids: FxHashMap<_, _> = numbered.map(|(index, function)| (function.name, FunctionId::new(index))).collect();
        self.export_names.iter().map(|name| ids[name.as_str()]).collect()
    }
}

/// As [`crate::pipeline::analyse_types`]. Each of `declarations`, such as `fn now() -> float`, is seen by every file.
pub fn analyse<'a>(
    arena: &'a Arena,
    root: &SourceText,
    declarations: &[&str],
    loader: &mut dyn Loader,
) -> (Analysis<'a>, Interface) {
    let mut loaded = Loaded::prelude(arena);
    let declared: Vec<_> = declarations.iter().filter_map(|text| declare(arena, &mut loaded, text)).collect();
    loaded.ambient = (1..loaded.modules.len()).collect();
    loaded.add(arena, root, loader);
    let mut checker = Checker::new(arena, &check::Options::default());
    loaded.modules.iter().for_each(|module| checker.add_module(module));
    let mut draft = Draft::new(arena, loaded, checker, &[]);

    let functions = &mut draft.program.functions;
    let find = |span: &Span| functions.iter().position(|function| function.lambda.span == *span);
    let hosted: Vec<_> = declared.iter().filter_map(find).map(FunctionId::new).collect();
    // A placeholder that never returns would let anything be proved. A host's result is any value of its type.
    for function in &hosted {
        let lambda = &mut functions[function.index()].lambda;
        let body = Expr { span: lambda.span, ..node(core::ExprKind::Prim(Prim::Receive, &[]), lambda.body.ty) };
        *lambda = arena.alloc(Lambda { body, ..**lambda });
    }
    draft.prove(refine::Options::default());
    if draft.has_errors() {
        return (draft.specialise(), Interface::default());
    }

    let mut bridge = Bridge::new(draft.program.clone());
    let errors: Vec<_> = hosted.into_iter().filter_map(|function| bridge.import(function).err()).collect();
    draft.report(errors.into_iter().map(|error| *error));
    draft.definitions.iter().for_each(|definition| bridge.export(definition));
    draft.program = bridge.build.program;
    (draft.specialise(), bridge.interface)
}

/// Adds a module with one function and a placeholder for its body, and gives the function's span.
fn declare<'a>(arena: &'a Arena, loaded: &mut Loaded<'a>, declaration: &str) -> Option<Span> {
    let only_function = |body: ast::Block<'a>| match body {
        ast::Block { statements: [ast::Statement::Function(function)], tail: None } => Some(**function),
        _ => None,
    };
    let empty = arena.alloc_str(&format!("{declaration} {{}}"));
    let has_result = only_function(syntax::parse(arena, empty, 0).body).is_some_and(|it| it.lambda.result.is_some());
    let text = if has_result { format!("{declaration} {{ loop {{}} }}") } else { empty.to_owned() };
    let module = loaded.add(arena, &SourceText::unsaved("<host>", text), &mut NoImports);
    let ast::Module { body, span, .. } = loaded.modules[module];
    let function = only_function(body).filter(|function| function.generics.is_empty());
    if function.is_none() {
        let error = Diagnostic::error(span, "this is not the declaration of one function, without type parameters");
        loaded.diagnostics.push(error.hint("write it as in `fn scale(x: float, times: int) -> float`"));
    }
    function.map(|function| function.lambda.span)
}

struct Bridge<'a> {
    build: Builder<'a>,
    interface: Interface,
    senders: FxHashMap<Ty, FunctionId>,
    receivers: FxHashMap<Ty, FunctionId>,
}

impl<'a> Bridge<'a> {
    fn new(program: Program<'a>) -> Self {
        let (interface, senders, receivers) = Default::default();
        Bridge { build: Builder { program }, interface, senders, receivers }
    }

    fn signature(&mut self, id: FunctionId) -> Result<Signature, &'static str> {
        let core::Function { name, generics, lambda, .. } = *self.build.program.function(id);
        let (param, result) = (lambda.param.ty, lambda.body.ty);
        if !generics.is_empty() {
            return Err("it is generic");
        } else if [param, result].iter().any(|&ty| self.build.program.types().has_sets(ty)) {
            return Err("it has a relational type");
        }
        [param, result].iter().for_each(|&ty| self.interface.schema.add(&self.build.program.subtyping, ty));
        Ok(Signature { name: name.to_owned(), param, result })
    }

    /// Gives a host's function its real body.
    fn import(&mut self, id: FunctionId) -> Result<(), Box<Diagnostic>> {
        let span = self.build.program.function(id).lambda.span;
        let refuse = |reason| Diagnostic::error(span, format!("the host cannot supply this function: {reason}"));
        let signature = self.signature(id).map_err(refuse)?;
        let (param, argument) = self.build.variable("argument", signature.param);
        let number = self.interface.host_functions.len() as u32;
        let steps = [self.send(argument), Expr { span, ..self.build.prim(Prim::CallHost(number), &[], Ty::UNIT) }];
        let result = self.receive(signature.result);
        let body = self.build.after(&steps, result);
        self.build.program.functions[id.index()].lambda = self.build.alloc(Lambda { param, body, refined: None, span });
        self.interface.host_functions.push(signature);
        Ok(())
    }

    fn export(&mut self, definition: &Definition<'a>) {
        let export = match definition.function {
            Some(id) => self.entry_point(id),
            None if self.build.program.types().has_sets(definition.ty) => Err("it has a relational type"),
            None => Err("it is defined by `let`"),
        };
        self.interface.functions.insert(definition.name.to_owned(), export);
    }

    fn entry_point(&mut self, id: FunctionId) -> Result<(usize, Signature), &'static str> {
        let signature = self.signature(id)?;
        let (bound, argument) = self.build.variable("argument", signature.param);
        let (received, guard) = (self.receive(signature.param), guard::of_parameter(&mut self.build, id, argument)?);
        let sent = self.send(self.build.call_function(id, argument, signature.result));
        let body = self.build.block(&[self.build.bind(bound, received)], self.build.after(&[guard, sent], unit()));
        let name = format!("{} for the host", signature.name);
        self.build.function(self.build.program.types().arena.alloc_str(&name), &[], body);
        self.interface.export_names.push(name);
        Ok((self.interface.export_names.len() - 1, signature))
    }
}

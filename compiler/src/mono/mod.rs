//! Monomorphisation: a copy of each generic function for each list of type arguments that it is used with.
//! Only now is every conversion known, so this pass also marks tail calls and lists what each downcast can meet.

mod coercion;
mod downcast;
mod expr;
mod instance;
#[cfg(test)]
pub(crate) mod tests;

use crate::core::{Function, FunctionId, Lambda, Program, Refinements, VarId, Variable};
use crate::diagnostic::Diagnostic;
use crate::types::{Ty, Types};
use bumpalo::Bump;
use downcast::Casts;
use instance::{Frame, Generic, History, Request};
use rustc_hash::FxHashMap;
use subtl_runtime::Span;

/// `program` must be free of errors. Functions, variables and loops are numbered afresh.
pub fn monomorphise<'a>(arena: &'a Bump, program: &Program<'a>) -> Result<Program<'a>, Vec<Diagnostic>> {
    Instances::default().extend(arena, program)
}

/// What has been made so far, for a program that grows.
#[derive(Default)]
pub struct Instances<'a> {
    functions: Vec<Function<'a>>,
    function_ids: FxHashMap<(FunctionId, &'a [Ty]), FunctionId>,
    variables: Vec<Variable<'a>>,
    globals: FxHashMap<VarId, VarId>,
    loop_count: usize,
    casts: Casts,
    erases_sets: bool,
    /// The functions to copy again.
    stale: Vec<FunctionId>,
}

impl<'a> Instances<'a> {
    /// These copy a monomorphic program with `Top` for each relational type.
    pub fn without_sets() -> Self {
        Instances { erases_sets: true, ..Instances::default() }
    }

    /// Goes on from a program that a later pass has made of the last result, by adding functions and variables.
    pub fn adopt(&mut self, program: &Program<'a>) {
        self.functions.clone_from(&program.functions);
        self.variables.clone_from(&program.variables);
    }

    /// Says that a function which is not generic has a new body in the next source. Its copy keeps its number.
    pub fn refresh(&mut self, function: FunctionId) {
        self.stale.push(function);
    }

    /// Monomorphises a program that has all the functions and variables of the last one, under the same numbers,
    /// and whose `main` holds only what is new. The results extend each other in the same way.
    pub fn extend(&mut self, arena: &'a Bump, source: &Program<'a>) -> Result<Program<'a>, Vec<Diagnostic>> {
        let mut mono = Mono {
            arena,
            source,
            made: self,
            pending: Vec::new(),
            locals: FxHashMap::default(),
            local_generics: FxHashMap::default(),
            history: History::default(),
            frame: Frame::default(),
            errors: Vec::new(),
        };
        for id in std::mem::take(&mut mono.made.stale) {
            if let Some(&instance) = mono.made.function_ids.get(&(id, &[][..])) {
                mono.schedule(instance, id, &[], source.function(id).lambda.span);
            }
        }
        for (index, function) in source.functions.iter().enumerate() {
            if !function.in_prelude && function.generics.is_empty() {
                mono.function(FunctionId::new(index), &[], function.lambda.span);
            }
        }
        let edge_functions = (source.edge_functions.iter())
            .map(|(&edge, &id)| (edge, mono.function(id, &[], source.function(id).lambda.span)))
            .collect();
        let (main, _) = mono.block(source.main, None, false);
        // Depth first, so that an endless chain of instances is met before its many branches are.
        while let Some((id, request)) = mono.pending.pop() {
            mono.made.functions[id.index()].lambda = mono.instantiate(request);
        }
        if !mono.errors.is_empty() {
            mono.errors.sort_by_key(|error| error.span);
            mono.errors.dedup_by_key(|error| error.span);
            return Err(mono.errors);
        }
        Ok(Program {
            refinements: Refinements { proved: source.refinements.proved.clone(), ..Refinements::default() },
            path_texts: source.path_texts.clone(),
            subtyping: source.subtyping.clone(),
            functions: self.functions.clone(),
            variables: self.variables.clone(),
            main,
            edge_functions,
            downcasts: self.casts.table(&source.subtyping),
        })
    }
}

struct Mono<'m, 'a> {
    arena: &'a Bump,
    source: &'m Program<'a>,
    made: &'m mut Instances<'a>,
    /// Top-level instances that have a number but not yet a body.
    pending: Vec<(FunctionId, Request<'a>)>,
    /// The latest copy of each local variable, with the number of the instance that made it.
    locals: FxHashMap<VarId, (VarId, Option<usize>)>,
    /// The generic functions of the blocks that are being copied.
    local_generics: FxHashMap<VarId, LocalGeneric<'a>>,
    history: History<'a>,
    frame: Frame,
    errors: Vec<Diagnostic>,
}

struct LocalGeneric<'a> {
    generic: Generic<'a>,
    instances: FxHashMap<&'a [Ty], VarId>,
    pending: Vec<(VarId, Request<'a>)>,
}

impl<'m, 'a> Mono<'m, 'a> {
    fn types(&self) -> &'m Types<'a> {
        self.source.types()
    }

    /// The number of a top-level function's instance, whose body is copied later.
    fn function(&mut self, id: FunctionId, arguments: &'a [Ty], span: Span) -> FunctionId {
        if let Some(&instance) = self.made.function_ids.get(&(id, arguments)) {
            return instance;
        }
        let instance = FunctionId::new(self.made.functions.len());
        self.made.functions.push(Function { generics: &[], ..*self.source.function(id) });
        self.made.function_ids.insert((id, arguments), instance);
        self.schedule(instance, id, arguments, span);
        instance
    }

    fn schedule(&mut self, instance: FunctionId, id: FunctionId, arguments: &'a [Ty], span: Span) {
        let Function { name, generics, lambda, .. } = *self.source.function(id);
        let request = self.request(Generic { name, params: generics, lambda }, arguments, span);
        self.pending.extend(request.map(|request| (instance, request)));
    }

    /// The copy of a variable where it is bound. The alternatives of an or-pattern get the same one.
    fn bind(&mut self, id: VarId) -> VarId {
        match self.locals.get(&id) {
            Some(&(copy, instance)) if instance == self.frame.instance => copy,
            _ if self.source.variable(id).global => self.variable(id),
            _ => {
                let copy = self.copy_variable(id);
                self.locals.insert(id, (copy, self.frame.instance));
                copy
            }
        }
    }

    /// The copy of a variable where it is used.
    fn variable(&mut self, id: VarId) -> VarId {
        if !self.source.variable(id).global {
            return self.locals[&id].0;
        }
        let copy = self.made.globals.get(&id).copied().unwrap_or_else(|| self.copy_variable(id));
        self.made.globals.insert(id, copy);
        copy
    }

    fn copy_variable(&mut self, id: VarId) -> VarId {
        let ty = self.ty(self.source.variable(id).ty);
        self.new_variable(id, ty)
    }

    fn new_variable(&mut self, original: VarId, ty: Ty) -> VarId {
        self.made.variables.push(Variable { ty, ..*self.source.variable(original) });
        VarId::new(self.made.variables.len() - 1)
    }

    fn lambda(&mut self, lambda: &Lambda<'a>) -> &'a Lambda<'a> {
        let outer = std::mem::replace(&mut self.frame.in_function, true);
        let copy = Lambda { param: self.pattern(&lambda.param), body: self.expr_at(&lambda.body, true), ..*lambda };
        self.frame.in_function = outer;
        self.arena.alloc(copy)
    }
}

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

/// `program` must be free of errors. Functions, variables and loops are numbered afresh.
pub fn monomorphise<'a>(arena: &'a Bump, program: &Program<'a>) -> Result<Program<'a>, Vec<Diagnostic>> {
    Instances::default().extend(arena, program)
}

/// Copies a monomorphic program with `Top` for each relational type.
pub fn without_sets<'a>(arena: &'a Bump, program: &Program<'a>) -> Result<Program<'a>, Vec<Diagnostic>> {
    Instances { erases_sets: true, ..Instances::default() }.extend(arena, program)
}

/// What has been made so far, for a program that grows.
#[derive(Clone, Default)]
pub struct Instances<'a> {
    functions: Vec<Function<'a>>,
    function_ids: FxHashMap<(FunctionId, &'a [Ty]), FunctionId>,
    variables: Vec<Variable<'a>>,
    globals: FxHashMap<VarId, VarId>,
    loop_count: usize,
    casts: Casts,
    erases_sets: bool,
}

impl<'a> Instances<'a> {
    /// Monomorphises a program that has all the functions and variables of the last one, under the same numbers,
    /// and whose `main` holds only what is new. The results extend each other in the same way.
    /// After an error, go on from a clone made before the call.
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
    fn function(&mut self, id: FunctionId, arguments: &'a [Ty], span: subtl_runtime::Span) -> FunctionId {
        if let Some(&instance) = self.made.function_ids.get(&(id, arguments)) {
            return instance;
        }
        let function = *self.source.function(id);
        let instance = FunctionId::new(self.made.functions.len());
        self.made.functions.push(Function { generics: &[], ..function });
        self.made.function_ids.insert((id, arguments), instance);
        let generic = Generic { name: function.name, params: function.generics, lambda: function.lambda };
        let request = self.request(generic, arguments, span);
        self.pending.extend(request.map(|request| (instance, request)));
        instance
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

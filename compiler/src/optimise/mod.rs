//! Makes the SSA faster without changing a result, an error or a trace.
//!
//! Callees are finished before their callers, so what is inlined is already small. Every pass is bounded in rounds and
//! in growth, which keeps the whole linear in the size of the program.

mod cells;
mod duplicate;
mod fold;
mod inline;
mod late;
mod memory;
mod objects;
mod peeling;
mod policy;
mod ranges;
mod recursion;
mod references;
mod simplify;
mod specialise;
#[cfg(test)]
mod tests;
mod threading;
mod unbox;
mod variables;

use crate::ir::{self, Function, Module, Tables};
use memory::Memory;
use policy::Summary;
use references::References;
use subtl_runtime::bytecode::{FunctionId, Signature};
use subtl_runtime::stack::deeper;

/// Each round sees through one more level of closures.
const MAX_ROUNDS: usize = 6;
/// Passes whose cost can grow faster than a function leave one of more blocks alone.
const MAX_RESHAPED_BLOCKS: usize = 2000;

pub fn optimise(module: &mut Module) {
    let mut optimiser = Optimiser::new(module);
    let mut live = References::of_roots(optimiser.module);
    while let Some(id) = live.next_function() {
        optimiser.finish(id);
        live.add_those_of(optimiser.module.function(id), &optimiser.module.tables);
    }
    live.remove_others(optimiser.module);
    optimiser.remove_checks();
    optimiser.hoist_from_loops();
}

struct Optimiser<'m> {
    module: &'m mut Module,
    memory: Memory,
    /// These three are by function.
    signatures: Vec<Signature>,
    states: Vec<State>,
    /// How often the program as lowered calls it.
    calls: Vec<u32>,
    copies: specialise::Copies,
}

#[derive(Clone)]
enum State {
    Untouched,
    /// Its body is out of the module, so it cannot be inlined or copied.
    InProgress,
    Finished(Summary),
}

/// What the passes over one function know of the others.
struct Context<'c> {
    tables: &'c mut Tables,
    memory: &'c Memory,
    signatures: &'c [Signature],
}

impl<'m> Optimiser<'m> {
    fn new(module: &'m mut Module) -> Self {
        let mut calls = vec![0; module.functions.len()];
        module.functions.iter().flat_map(references::callees).for_each(|callee| calls[callee.index()] += 1);
        Optimiser {
            memory: Memory::of(module),
            signatures: module.functions.iter().map(Function::signature).collect(),
            states: vec![State::Untouched; module.functions.len()],
            calls,
            copies: specialise::Copies::for_module(module),
            module,
        }
    }

    fn finish(&mut self, id: FunctionId) {
        if !matches!(self.states[id.index()], State::Untouched) {
            return;
        }
        self.states[id.index()] = State::InProgress;
        let mut function = std::mem::take(&mut self.module.functions[id.index()]);
        self.context().clean(&mut function);
        for _ in 0..MAX_ROUNDS {
            let callees: Vec<_> = references::callees(&function).collect();
            deeper(|| callees.into_iter().for_each(|callee| self.finish(callee)));
            let inlined = self.inline_calls(id, &mut function);
            if !inlined && !self.specialise_calls(id, &mut function) {
                break;
            }
            self.context().clean(&mut function);
        }
        if recursion::shorten(id, &mut function, &mut self.module.tables) {
            self.context().clean(&mut function);
        }
        self.states[id.index()] = State::Finished(self.summarise(id, &function));
        self.module.functions[id.index()] = function;
    }

    fn summary(&self, id: FunctionId) -> Option<&Summary> {
        if let State::Finished(summary) = &self.states[id.index()] { Some(summary) } else { None }
    }

    fn context(&mut self) -> Context<'_> {
        Context { tables: &mut self.module.tables, memory: &self.memory, signatures: &self.signatures }
    }
}

impl Context<'_> {
    /// The passes that only ever make a function cheaper.
    fn clean(&mut self, function: &mut Function) {
        for _ in 0..MAX_ROUNDS {
            simplify::simplify(function, self);
            ir::tidy(function);
            let is_reshaped = function.blocks.len() <= MAX_RESHAPED_BLOCKS
                && (cells::promote(function, self.tables)
                    | unbox::unbox_params(function, self.tables)
                    | threading::thread_jumps(function));
            if !is_reshaped {
                return;
            }
            ir::tidy(function);
        }
    }
}

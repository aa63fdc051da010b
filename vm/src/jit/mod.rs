//! Compiles bytecode to machine code with Cranelift, and runs it on a stack of its own.
//!
//! Compiled code never goes back to the interpreter for a call: a callee without code is compiled when it is reached.

mod activation;
mod frames;
mod linker;
mod translate;
mod x86_64;

use crate::depth::MAX_STACK_BYTES;
use corosensei::stack::{DefaultStack, Stack};
use linker::Linker;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use subtl_runtime::bytecode::{FunctionId, Kind, Label, Op, Verified};
use subtl_runtime::heap::object::WORD_BYTES;
use subtl_runtime::{Runtime, memory};
use translate::{Environment, Unit, is_giant};

/// Below the stack's limit there is room for the runtime and for Cranelift, besides the largest frame.
const HEADROOM_BYTES: usize = 16 << 20;
/// Callees of this many instructions in all are compiled with their caller, which then calls them directly.
const COMPANION_INSTRUCTIONS: usize = 400;

/// Code that [`Jit::run`] can enter.
#[derive(Clone, Copy)]
pub struct Entry {
    code: usize,
    /// The function that `code` calls, if it is a trampoline.
    callee: usize,
}

/// Its code holds addresses within one runtime, so every call must be given that runtime.
pub struct Jit {
    program: Arc<Verified>,
    linker: Linker,
    stack: DefaultStack,
    /// The lowest that the stack's limit may go.
    stack_floor: usize,
    /// The address of each function's code, or zero. Compiled code reads it.
    code_table: Vec<usize>,
    loops: FxHashMap<(FunctionId, Label), Option<Entry>>,
    /// By the kinds of parameters and results.
    trampolines: FxHashMap<(Vec<Kind>, Vec<Kind>), usize>,
    functions_compiled: usize,
    /// Cranelift has failed and left functions half made, so nothing more can be linked.
    exhausted: bool,
}

impl Jit {
    /// Starts Cranelift. `None` if this system gives no memory for code or for a stack.
    pub fn new(program: Arc<Verified>) -> Option<Jit> {
        let instructions: usize = program.functions.iter().map(|function| function.code.len()).sum();
        let most_locals = program.functions.iter().map(|function| function.locals.len()).max()?;
        let headroom = HEADROOM_BYTES + 4 * WORD_BYTES * most_locals;
        // Only the pages that are touched cost memory, but under a cap on address space the heap needs its share.
        let bytes = MAX_STACK_BYTES.min(memory::address_space() / 4);
        let stack = (0..6).find_map(|halvings| DefaultStack::new(headroom + (bytes >> halvings)).ok())?;
        Some(Jit {
            linker: Linker::new(instructions).ok()?,
            stack_floor: stack.limit().get() + headroom,
            stack,
            code_table: vec![0; program.functions.len()],
            loops: Default::default(),
            trampolines: Default::default(),
            functions_compiled: 0,
            exhausted: false,
            program,
        })
    }

    /// How many functions and loops have been compiled.
    pub fn functions_compiled(&self) -> usize {
        self.functions_compiled
    }

    /// Leaves out giant functions, which mostly run once.
    pub fn compile_all(&mut self, runtime: &Runtime) {
        let functions = (0..self.code_table.len() as u32).map(FunctionId);
        let functions = functions.filter(|&id| !self.program.function(id).is_removed());
        let missing = functions.filter(|id| self.code_table[id.index()] == 0 && !is_giant(self.size(*id)));
        let missing: Vec<_> = missing.collect();
        self.attempt(|jit| jit.define(runtime, &missing));
    }

    /// `None` if the function is better left to the interpreter.
    pub fn compile_function(&mut self, runtime: &Runtime, id: FunctionId) -> Option<Entry> {
        if is_giant(self.size(id)) {
            return None;
        }
        let callee = self.code_of(runtime, id)?;
        let function = self.program.function(id);
        let kinds = (function.parameter_kinds().to_vec(), function.results.clone());
        if !self.trampolines.contains_key(&kinds) {
            let trampoline = translate::trampoline(&self.linker, function);
            let code = self.attempt(|jit| jit.linker.add_entry(trampoline))?;
            self.trampolines.insert(kinds.clone(), code);
        }
        Some(Entry { code: self.trampolines[&kinds], callee })
    }

    /// Compiles from `header` to the last jump back to it. `None` if that is better left to the interpreter.
    pub fn compile_loop(&mut self, runtime: &Runtime, id: FunctionId, header: Label) -> Option<Entry> {
        if let Some(known) = self.loops.get(&(id, header)) {
            return *known;
        }
        let entry = self.define_loop(runtime, id, header);
        self.loops.insert((id, header), entry);
        entry
    }

    fn define_loop(&mut self, runtime: &Runtime, id: FunctionId, header: Label) -> Option<Entry> {
        let rest = &self.program.function(id).code[header.index()..];
        let length = 1 + rest.iter().rposition(|instruction| instruction.op.labels().any(|to| to == header))?;
        if is_giant(length) {
            return None;
        }
        let unit = Unit::Loop(id, header.index()..header.index() + length);
        let code = self.attempt(|jit| {
            jit.define(runtime, &jit.batch(&unit))?;
            let translation = jit.translate(runtime, &unit);
            jit.linker.add_entry(translation)
        })?;
        self.functions_compiled += 1;
        Some(Entry { code, callee: 0 })
    }

    fn code_of(&mut self, runtime: &Runtime, id: FunctionId) -> Option<usize> {
        if self.code_table[id.index()] == 0 {
            self.attempt(|jit| jit.define(runtime, &jit.batch(&Unit::Function(id))))?;
        }
        Some(self.code_table[id.index()])
    }

    /// The functions to compile for a unit: itself if it is one, and its nearest callees.
    fn batch(&self, unit: &Unit) -> Vec<FunctionId> {
        let (mut batch, mut budget) = (Vec::new(), COMPANION_INSTRUCTIONS);
        let mut code = match unit {
            Unit::Loop(id, range) => &self.program.function(*id).code[range.clone()],
            Unit::Function(id) => {
                batch.push(*id);
                &self.program.function(*id).code[..]
            }
        };
        for next in batch.len().. {
            for instruction in code {
                if let Op::Call(callee) | Op::TailCall(callee) = instruction.op
                    && self.code_table[callee.index()] == 0
                    && self.size(callee) <= budget
                    && !batch.contains(&callee)
                {
                    budget -= self.size(callee);
                    batch.push(callee);
                }
            }
            let Some(id) = batch.get(next) else { break };
            code = &self.program.function(*id).code;
        }
        batch
    }

    fn define(&mut self, runtime: &Runtime, functions: &[FunctionId]) -> linker::Result<()> {
        let declare = |&id| self.linker.declare(id, &translate::signature_of(self.program.function(id)));
        let declared = functions.iter().map(declare).collect::<linker::Result<Vec<_>>>()?;
        for (&id, &name) in functions.iter().zip(&declared) {
            let translation = self.translate(runtime, &Unit::Function(id));
            self.linker.define(name, translation)?;
        }
        self.linker.link()?;
        for (id, name) in functions.iter().zip(declared) {
            self.code_table[id.index()] = self.linker.address(name);
        }
        self.functions_compiled += functions.len();
        Ok(())
    }

    fn translate(&mut self, runtime: &Runtime, unit: &Unit) -> translate::Translation {
        let code_table = self.code_table.as_ptr().expose_provenance();
        let environment = Environment { program: &self.program, runtime, code_table };
        translate::translate(&environment, &mut self.linker, unit)
    }

    fn attempt<T>(&mut self, work: impl FnOnce(&mut Jit) -> linker::Result<T>) -> Option<T> {
        if self.exhausted {
            return None;
        }
        let result = work(self);
        debug_assert!(result.is_ok(), "Cranelift failed: {:?}", result.err());
        self.exhausted = result.is_err();
        result.ok()
    }

    fn size(&self, id: FunctionId) -> usize {
        self.program.function(id).code.len()
    }
}

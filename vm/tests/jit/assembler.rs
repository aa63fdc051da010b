//! Just enough to write bytecode by hand and to run it in two tiers.

use std::sync::Arc;
use subtl_runtime::bytecode::*;
use subtl_runtime::host::CapturingHost;
use subtl_runtime::{Failure, Span};
use subtl_vm::{Machine, Options, Slot, Tier};

pub struct Assembler<'a> {
    pub program: &'a mut Program,
    pub function: Function,
}

impl<'a> Assembler<'a> {
    pub fn new(program: &'a mut Program, parameters: &[Kind], results: &[Kind]) -> Self {
        let (locals, results) = (parameters.to_vec(), results.to_vec());
        let function = Function { parameters: parameters.len() as u32, locals, results, ..Function::default() };
        Assembler { program, function }
    }

    pub fn id(&self) -> FunctionId {
        FunctionId(self.program.functions.len() as u32)
    }

    /// Gives each instruction a position of its own, so that a wrong trace shows.
    pub fn emit(&mut self, op: Op, sources: &[Source], targets: &[Source]) {
        let site = self.program.sites.len() as u32;
        self.program.sites.push(Site { span: Span::new(site, site), parent: SiteId::NONE });
        let targets = targets.iter().map(|target| match target {
            Source::Local(local) => Target::Local(*local),
            _ => Target::Stack,
        });
        self.function.code.push(Instruction::new(op, sources.iter().copied(), targets).at(SiteId(site)));
    }

    pub fn new_local(&mut self, kind: Kind) -> Source {
        self.function.locals.push(kind);
        local(self.function.locals.len() - 1)
    }

    pub fn value(&mut self, op: Op, sources: &[Source], kind: Kind) -> Source {
        let target = self.new_local(kind);
        self.emit(op, sources, &[target]);
        target
    }

    pub fn here(&self) -> Label {
        Label(self.function.code.len() as u32)
    }

    pub fn unless(&mut self, test: Comparison, sources: [Source; 2], body: impl FnOnce(&mut Self)) {
        let branch = self.here();
        self.emit(Op::Branch(test, branch), &sources, &[]);
        body(self);
        self.function.code[branch.index()].op = Op::Branch(test, self.here());
    }

    /// Runs the body at least once, and gives it the count so far.
    pub fn repeat(&mut self, times: i64, body: impl FnOnce(&mut Self, Source)) {
        let count = self.value(Op::Move(Kind::Int), &[Source::Int(0)], Kind::Int);
        let header = self.here();
        body(self, count);
        self.emit(Op::Add, &[count, Source::Int(1)], &[count]);
        self.emit(Op::Branch(Comparison::Less, header), &[count, Source::Int(times)], &[]);
    }

    /// Repeats the last instruction, unreachably, until the function is too large to optimise.
    pub fn make_giant(&mut self) {
        let last = self.function.code.last().unwrap().clone();
        self.function.code.resize(6_000, last);
    }

    pub fn finish(self) -> FunctionId {
        let id = self.id();
        self.program.functions.push(self.function);
        id
    }
}

pub fn local(index: usize) -> Source {
    Source::Local(Local(index as u32))
}

/// A program whose entry does nothing.
pub fn empty_program() -> Program {
    let mut program = Program::default();
    let mut entry = Assembler::new(&mut program, &[], &[]);
    entry.emit(Op::Return, &[], &[]);
    entry.finish();
    program
}

/// Results are compared as text, under which NaN equals NaN and the zeros differ.
pub type Outcome = Result<String, Failure>;

pub fn call(machine: &mut Machine, function: FunctionId, arguments: &[Slot]) -> Outcome {
    machine.call(function, arguments, &mut CapturingHost::default()).map(|results| format!("{results:?}"))
}

pub struct Tiers {
    pub interpreted: Machine,
    pub compiled: Machine,
}

impl Tiers {
    pub fn new(program: Program, options: Options) -> Tiers {
        let program = Arc::new(verify(program).unwrap());
        let interpreted = Options { tier: Tier::Vm, gc_stress: false, ..options.clone() };
        let [interpreted, compiled] =
            [interpreted, options].map(|options| Machine::new(program.clone(), options).unwrap());
        Tiers { interpreted, compiled }
    }

    pub fn agree(&mut self, function: FunctionId, arguments: &[Slot]) -> Outcome {
        let outcome = call(&mut self.interpreted, function, arguments);
        assert_eq!(call(&mut self.compiled, function, arguments), outcome, "{function:?} of {arguments:?}");
        outcome
    }
}

pub fn jit() -> Options {
    Options { tier: Tier::Jit, ..Options::default() }
}

//! Short ways to write and run bytecode.

use std::sync::Arc;
use subtl_runtime::bytecode::*;
use subtl_runtime::host::CapturingHost;
use subtl_runtime::{Failure, Span};
use subtl_vm::{Machine, Options, Slot, Tier};

pub const TIERS: [Tier; 3] = [Tier::Vm, Tier::Auto, Tier::Jit];

pub fn local(index: u32) -> Source {
    Source::Local(Local(index))
}

pub fn int(value: i64) -> Source {
    Source::Int(value)
}

pub fn op(op: Op, sources: &[Source], targets: &[u32]) -> Instruction {
    Instruction::new(op, sources.iter().copied(), targets.iter().map(|&index| Target::Local(Local(index))))
}

pub fn branch(test: Comparison, a: Source, b: Source, to: u32) -> Instruction {
    op(Op::Branch(test, Label(to)), &[a, b], &[])
}

pub fn call(function: u32, sources: &[Source], targets: &[u32]) -> Instruction {
    op(Op::Call(FunctionId(function)), sources, targets)
}

pub fn ret(sources: &[Source]) -> Instruction {
    op(Op::Return, sources, &[])
}

pub fn function(parameters: u32, locals: &[Kind], results: &[Kind], code: Vec<Instruction>) -> Function {
    Function { name: "test".into(), parameters, locals: locals.to_vec(), results: results.to_vec(), code }
}

/// The position that [`machine`] gives an instruction.
pub fn span(function: usize, at: usize) -> Span {
    let start = (1 + function * 1000 + at) as u32;
    Span { start, end: start + 1 }
}

/// Gives each instruction a site, and the program an entry that does nothing.
pub fn machine(mut program: Program, options: Options) -> Machine {
    for (index, function) in program.functions.iter_mut().enumerate() {
        for (at, instruction) in function.code.iter_mut().enumerate() {
            instruction.site = SiteId(program.sites.len() as u32);
            program.sites.push(Site { span: span(index, at), parent: SiteId::NONE });
        }
    }
    program.entry = FunctionId(program.functions.len() as u32);
    program.functions.push(function(0, &[], &[], vec![ret(&[])]));
    Machine::new(Arc::new(verify(program).unwrap()), options).unwrap()
}

pub fn in_tier(tier: Tier) -> Options {
    Options { tier, ..Options::default() }
}

/// Calls the first function, which takes and gives one integer.
pub fn apply(machine: &mut Machine, argument: i64) -> Result<i64, Failure> {
    match machine.call(FunctionId(0), &[Slot::Int(argument)], &mut CapturingHost::default())?[..] {
        [Slot::Int(result)] => Ok(result),
        ref other => panic!("the results are {other:?}"),
    }
}

//! Which functions a program can reach, by calls and by closures.

use crate::ir::{Exit, Function, Module, Operand, Role, Tables};
use rustc_hash::FxHashSet;
use subtl_runtime::bytecode::{Constant, ConstantId, FunctionId, Op, Source};

/// Every operation, those that leave the function included.
pub fn operations(function: &Function) -> impl Iterator<Item = (&Op, &[Operand])> {
    function.blocks.iter().flat_map(|block| {
        let last = if let Exit::Leave(op, args) = &block.exit { Some((op, &args[..])) } else { None };
        block.instructions.iter().map(|instruction| (&instruction.op, &instruction.args[..])).chain(last)
    })
}

pub fn callee(op: &Op) -> Option<FunctionId> {
    if let Op::Call(callee) | Op::TailCall(callee) = op { Some(*callee) } else { None }
}

/// One for each direct call.
pub fn callees(function: &Function) -> impl Iterator<Item = FunctionId> {
    operations(function).filter_map(|(op, _)| callee(op))
}

/// The functions that any closure in the module may run.
pub fn closure_codes(module: &Module) -> FxHashSet<FunctionId> {
    let made = module.functions.iter().flat_map(operations).filter_map(|(op, _)| match *op {
        Op::New(layout, tag) => Some((layout, tag)),
        _ => None,
    });
    let constants = module.tables.program.constants.iter().filter_map(|constant| match *constant {
        Constant::Object { layout, tag, .. } => Some((layout, tag)),
        _ => None,
    });
    let closures = made.chain(constants).filter(|&(layout, _)| module.tables.role(layout) == Role::Closure);
    closures.map(|(_, tag)| FunctionId(tag.0)).collect()
}

#[derive(Default)]
pub struct References {
    functions: FxHashSet<FunctionId>,
    constants: FxHashSet<ConstantId>,
    pending: Vec<FunctionId>,
}

impl References {
    pub fn of_roots(module: &Module) -> References {
        let mut references = References::default();
        module.tables.program.exports.iter().chain([&module.entry]).for_each(|&root| references.add(root));
        references
    }

    /// Gives each function once.
    pub fn next_function(&mut self) -> Option<FunctionId> {
        self.pending.pop()
    }

    pub fn add_those_of(&mut self, function: &Function, tables: &Tables) {
        for (op, _) in operations(function) {
            match *op {
                Op::Call(callee) | Op::TailCall(callee) => self.add(callee),
                Op::New(layout, tag) if tables.role(layout) == Role::Closure => self.add(FunctionId(tag.0)),
                _ => {}
            }
        }
        let mut pending: Vec<_> =
            function.blocks.iter().flat_map(|block| block.operands()).filter_map(Operand::literal).collect();
        while let Some(literal) = pending.pop() {
            if let Source::Constant(id) = literal
                && let Constant::Object { layout, tag, fields } = &tables.program.constants[id.index()]
                && self.constants.insert(id)
            {
                if tables.role(*layout) == Role::Closure {
                    self.add(FunctionId(tag.0));
                }
                pending.extend(fields);
            }
        }
    }

    fn add(&mut self, id: FunctionId) {
        if self.functions.insert(id) {
            self.pending.push(id);
        }
    }

    /// A removed function keeps its number and its signature, and loses its name and its body.
    pub fn remove_others(&self, module: &mut Module) {
        for (function, id) in module.functions.iter_mut().zip((0..).map(FunctionId)) {
            if !self.functions.contains(&id) {
                let params: Vec<_> = function.params().iter().map(|param| function.values[param.index()]).collect();
                *function = Function::new("", &params, std::mem::take(&mut function.results));
            }
        }
    }
}

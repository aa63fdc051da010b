//! What each instruction may change of mutable storage.
//!
//! Storage falls into classes that cannot overlap: a global, a field of cells, a field of one sort of array element.

use super::references::{closure_codes, operations};
use crate::ir::{Flow, Function, Instruction, Loops, Module};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::{ElementId, FunctionId, GlobalId, Kind, Op, Primitive, Signature};

/// A set of classes, as bits. In a program with more classes than bits, some share one.
pub type Classes = u64;
pub const CLASS_COUNT: usize = Classes::BITS as usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    Global(GlobalId),
    Field(u32, Kind),
    Element(ElementId, u32),
}

pub struct Memory {
    /// Of the classes that anything writes.
    bits: FxHashMap<Class, Classes>,
    /// What a call may write, by function.
    functions: Vec<Classes>,
    /// The same for a closure, by its signature.
    closures: Vec<Classes>,
}

impl Memory {
    pub fn of(module: &Module) -> Memory {
        let (count, signatures) = (module.functions.len(), &module.tables.program.signatures);
        let mut memory = Memory { bits: FxHashMap::default(), functions: Vec::new(), closures: Vec::new() };
        // A signature stands as one more function, which calls every closure that has it.
        let mut writes = vec![0; count + signatures.len()];
        let mut callers = vec![Vec::new(); writes.len()];
        for (caller, function) in module.functions.iter().enumerate() {
            for (op, _) in operations(function) {
                match op {
                    Op::Call(id) | Op::TailCall(id) => callers[id.index()].push(caller),
                    Op::CallClosure(id) | Op::TailCallClosure(id) => callers[count + id.index()].push(caller),
                    _ => {
                        let next = 1 << (memory.bits.len() % CLASS_COUNT);
                        written(op).inspect(|&class| _ = memory.bits.entry(class).or_insert(next));
                        writes[caller] |= memory.writes(op);
                    }
                }
            }
        }
        let nodes: FxHashMap<&Signature, usize> = signatures.iter().zip(count..).collect();
        for code in closure_codes(module) {
            let mut signature = module.function(code).signature();
            signature.parameters.remove(0);
            callers[code.index()].extend(nodes.get(&signature));
        }
        let mut pending: Vec<_> = (0..count).collect();
        while let Some(callee) = pending.pop() {
            for &caller in &callers[callee] {
                if writes[callee] & !writes[caller] != 0 {
                    writes[caller] |= writes[callee];
                    pending.push(caller);
                }
            }
        }
        Memory { closures: writes.split_off(count), functions: writes, ..memory }
    }

    /// The next function of the module is a copy of this one.
    pub fn add_copy_of(&mut self, original: FunctionId) {
        self.functions.push(self.functions[original.index()]);
    }

    pub fn writes(&self, op: &Op) -> Classes {
        match op {
            Op::Call(id) | Op::TailCall(id) => self.functions[id.index()],
            Op::CallClosure(id) | Op::TailCallClosure(id) => self.closures[id.index()],
            _ => self.bit(written(op)),
        }
    }

    /// The class that a load depends on: none if it is not a load, or if nothing can change what it reads.
    pub fn reads(&self, instruction: &Instruction) -> Classes {
        self.bit(match instruction.op {
            _ if instruction.immutable => None,
            Op::GetGlobal(global) => Some(Class::Global(global)),
            Op::GetField(field, kind) => Some(Class::Field(field, kind)),
            Op::GetElementUnchecked(element, field) => Some(Class::Element(element, field)),
            _ => None,
        })
    }

    /// By header, what each loop may write.
    pub fn loop_writes(&self, function: &Function, flow: &Flow, loops: &Loops) -> Vec<Classes> {
        let mut writes = vec![0; function.blocks.len()];
        for &block in flow.order.iter().rev() {
            let own = function[block].instructions.iter().map(|instruction| self.writes(&instruction.op));
            writes[block.index()] = own.fold(writes[block.index()], |all, one| all | one);
            if let Some(header) = loops.enclosing[block.index()] {
                writes[header.index()] |= writes[block.index()];
            }
        }
        writes
    }

    fn bit(&self, class: Option<Class>) -> Classes {
        class.and_then(|class| self.bits.get(&class)).copied().unwrap_or(0)
    }
}

fn written(op: &Op) -> Option<Class> {
    match *op {
        Op::SetGlobal(global) => Some(Class::Global(global)),
        Op::SetField(field, kind) => Some(Class::Field(field, kind)),
        Op::SetElementUnchecked(element, field) => Some(Class::Element(element, field)),
        Op::Primitive(Primitive::ReverseFresh(tail)) => Some(Class::Field(tail, Kind::Pointer)),
        _ => None,
    }
}

/// Whether running it again, with the same arguments and storage, would give the same and do nothing more.
pub fn is_repeatable(op: &Op) -> bool {
    use Primitive::*;
    match op {
        Op::Primitive(ReverseFresh(_) | Write | Args | ReadLine | ReadFile | Clock | AllocatedBytes) => false,
        Op::Primitive(Send(_) | SendString | Receive(_) | ReceiveString | CallHost(_)) => false,
        Op::Primitive(_) => true,
        Op::Print(_) | Op::Equal(_) | Op::Count(_) | Op::CountMax(_) => false,
        _ => written(op).is_none() && !op.effects().may_collect && !op.effects().ends_block,
    }
}

//! What is known of a value from the instruction that made it.

use crate::ir::{BlockId, Function, Instruction, Operand, Operands, Role, Tables};
use subtl_runtime::bytecode::{Constant, LayoutId, Op, Source, Tag};

/// Where each value's instruction lies, for as long as no instruction moves.
pub struct Definitions(Vec<Option<(BlockId, u32)>>);

impl Definitions {
    pub fn empty(function: &Function) -> Definitions {
        Definitions(vec![None; function.values.len()])
    }

    pub fn of(function: &Function) -> Definitions {
        let mut definitions = Definitions::empty(function);
        for (id, block) in function.blocks.iter().enumerate() {
            for (at, instruction) in block.instructions.iter().enumerate() {
                definitions.add(instruction, BlockId::new(id), at);
            }
        }
        definitions
    }

    pub fn add(&mut self, instruction: &Instruction, block: BlockId, at: usize) {
        instruction.results.iter().for_each(|result| self.0[result.index()] = Some((block, at as u32)));
    }

    pub fn get<'f>(&self, function: &'f Function, operand: Operand) -> Option<&'f Instruction> {
        let (block, at) = (*self.0.get(operand.value()?.index())?)?;
        Some(&function[block].instructions[at as usize])
    }

    pub fn object(&self, function: &Function, tables: &Tables, operand: Operand) -> Option<Object> {
        let (layout, tag, fields) = match (operand, self.get(function, operand)) {
            (_, Some(Instruction { op: Op::New(layout, tag), args, .. })) => (*layout, *tag, args.clone()),
            (Operand::Constant(id), _) => match &tables.program.constants[id.index()] {
                Constant::Object { layout, tag, fields } => {
                    (*layout, *tag, fields.iter().map(operand_of).collect::<Option<_>>()?)
                }
                _ => return None,
            },
            _ => return None,
        };
        Some(Object { layout, tag, role: tables.role(layout), fields })
    }
}

/// An object as it was made.
pub struct Object {
    pub layout: LayoutId,
    pub tag: Tag,
    pub role: Role,
    pub fields: Operands,
}

fn operand_of(literal: &Source) -> Option<Operand> {
    Some(match *literal {
        Source::Int(value) => Operand::Int(value),
        Source::Float(bits) => Operand::Float(bits),
        Source::Immediate(tag) => Operand::Immediate(tag),
        Source::Constant(id) => Operand::Constant(id),
        Source::Stack | Source::Local(_) => return None,
    })
}

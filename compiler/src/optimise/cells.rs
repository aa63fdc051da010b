//! Keeps in values the contents of a cell that never leaves its function: a `ref`, or a `let mut` that an inlined
//! closure captured.

use super::variables::Variables;
use crate::ir::{Function, Instruction, Operand, Role, Tables, Value};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::{Kind, Op};

/// Bounds the cost, which is that of each field's walk over the function.
const MAX_CELLS: usize = 64;

type Cells<'t> = FxHashMap<Value, &'t [Kind]>;

pub fn promote(function: &mut Function, tables: &Tables) -> bool {
    let cells = private_cells(function, tables);
    if cells.is_empty() {
        return false;
    }
    let mut variables = Variables::new(function);
    let blocks = variables.reachable_blocks();
    for &block in &blocks {
        for (field, value) in function[block].instructions.iter().flat_map(|instruction| stores(instruction, &cells)) {
            variables.assign(block, field, value);
        }
    }
    let mut replacements = Vec::new();
    for block in blocks {
        let mut current = FxHashMap::default();
        for instruction in std::mem::take(&mut function[block].instructions) {
            current.extend(stores(&instruction, &cells));
            match (&instruction.op, cell_of(&instruction, &cells)) {
                (&Op::GetField(field, _), Some(cell)) => {
                    let (result, field) = (instruction.results[0], (cell, field));
                    let ty = crate::ir::ValueType::of_kind(function.values[result.index()].kind);
                    let stored = current.get(&field).copied();
                    replacements.push((result, stored.unwrap_or_else(|| variables.read(function, block, field, ty))));
                }
                (_, Some(_)) => {}
                (_, None) => function[block].instructions.push(instruction),
            }
        }
    }
    variables.finish(function);
    let mut by_value = vec![None; function.values.len()];
    replacements.into_iter().for_each(|(load, value)| by_value[load.index()] = Some(value));
    function.substitute(&mut by_value);
    true
}

fn private_cells<'t>(function: &Function, tables: &'t Tables) -> Cells<'t> {
    let instructions = || function.blocks.iter().flat_map(|block| &block.instructions);
    let made = instructions().filter_map(|instruction| match instruction.op {
        Op::New(layout, _) if tables.role(layout) == Role::Mutable => {
            Some((instruction.results[0], &tables.program.layouts[layout.index()][..]))
        }
        _ => None,
    });
    let mut cells: Cells<'t> = made.collect();
    if cells.is_empty() {
        return cells;
    }
    for instruction in instructions() {
        let is_access = match (&instruction.op, cell_of(instruction, &cells)) {
            (&(Op::GetField(field, kind) | Op::SetField(field, kind)), Some(cell)) => {
                cells[&cell].get(field as usize) == Some(&kind)
            }
            _ => false,
        };
        let escaping = instruction.args[usize::from(is_access)..].iter();
        escaping.filter_map(|arg| arg.value()).for_each(|value| _ = cells.remove(&value));
    }
    let passed = function.blocks.iter().flat_map(|block| block.exit.operands());
    passed.filter_map(Operand::value).for_each(|value| _ = cells.remove(&value));
    cells.into_iter().take(MAX_CELLS).collect()
}

/// The cell that an instruction makes, reads or writes.
fn cell_of(instruction: &Instruction, cells: &Cells<'_>) -> Option<Value> {
    let cell = match instruction.op {
        Op::New(..) => instruction.results[0],
        Op::GetField(..) | Op::SetField(..) => instruction.args[0].value()?,
        _ => return None,
    };
    cells.contains_key(&cell).then_some(cell)
}

fn stores(instruction: &Instruction, cells: &Cells<'_>) -> Vec<((Value, u32), Operand)> {
    match (&instruction.op, cell_of(instruction, cells)) {
        (Op::New(..), Some(cell)) => (0..).map(|field| (cell, field)).zip(instruction.args.iter().copied()).collect(),
        (&Op::SetField(field, _), Some(cell)) => vec![((cell, field), instruction.args[1])],
        _ => Vec::new(),
    }
}

//! Passes an object's fields to a block in place of the object, if every edge builds one of the same sort and the
//! block only opens it.

use super::objects::{Definitions, Object};
use crate::ir::{BlockId, Flow, Function, Instruction, Operand, Role, Tables, ValueType};
use subtl_runtime::bytecode::{Op, SiteId};

const MAX_FIELDS: usize = 32;

pub fn unbox_params(function: &mut Function, tables: &Tables) -> bool {
    let (flow, definitions, escapes) = (Flow::new(function), Definitions::of(function), escapes(function));
    let mut rebuilt = Vec::new();
    for &block in &flow.order[1..] {
        let mut predecessors = flow.predecessors(block).to_vec();
        predecessors.dedup();
        for index in (0..function[block].params.len()).rev() {
            let param = function[block].params[index];
            let edges = predecessors.iter().flat_map(|&from| function[from].exit.edges());
            let args = edges.filter(|edge| edge.to == block).map(|edge| edge.args[index]);
            let objects: Option<Vec<_>> = args.map(|arg| definitions.object(function, tables, arg)).collect();
            let Some(objects) = objects.filter(|objects| !escapes[param.index()] && are_alike(objects)) else {
                continue;
            };

            let Object { layout, tag, .. } = objects[0];
            let kinds = &tables.program.layouts[layout.index()];
            let fields: Vec<_> = kinds.iter().map(|&kind| function.add_value(ValueType::of_kind(kind))).collect();
            function[block].params.remove(index);
            function[block].params.extend(&fields);
            pass_fields(function, &predecessors, block, index, objects);
            let args = fields.into_iter().map(Operand::Value).collect();
            let results = [param][..].into();
            rebuilt.push((
                block,
                Instruction { op: Op::New(layout, tag), args, results, site: SiteId::NONE, immutable: false },
            ));
        }
    }
    let is_changed = !rebuilt.is_empty();
    // `simplify` takes each apart again.
    rebuilt.into_iter().for_each(|(block, object)| function[block].instructions.insert(0, object));
    is_changed
}

fn are_alike(objects: &[Object]) -> bool {
    let Object { layout, tag, role, ref fields } = objects[0];
    role != Role::Mutable
        && fields.len() <= MAX_FIELDS
        && objects.iter().all(|object| (object.layout, object.tag) == (layout, tag))
}

fn pass_fields(function: &mut Function, predecessors: &[BlockId], block: BlockId, index: usize, objects: Vec<Object>) {
    let mut objects = objects.into_iter();
    for &from in predecessors {
        for (edge, object) in
            function[from].exit.edges_mut().iter_mut().filter(|edge| edge.to == block).zip(&mut objects)
        {
            edge.args.remove(index);
            edge.args.extend(object.fields);
        }
    }
}

/// By value: whether anything needs the object itself.
fn escapes(function: &Function) -> Vec<bool> {
    let mut escapes = vec![false; function.values.len()];
    for block in &function.blocks {
        let opens = |instruction: &&Instruction| matches!(instruction.op, Op::GetField(..) | Op::GetTag);
        let kept = block.instructions.iter().filter(|instruction| !opens(instruction));
        let used = kept.flat_map(|instruction| instruction.args.iter().copied()).chain(block.exit.operands());
        used.filter_map(Operand::value).for_each(|value| escapes[value.index()] = true);
    }
    escapes
}

//! Measures chains of wrappers and views. Each gets one more field, its depth, so that no chain is ever walked.

use super::{Legend, Marks, compute, instruction};
use crate::ir::{BlockId, Edge, Exit, Function, Instruction, Module, Operand, Role, Tables, ValueType};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use subtl_runtime::Span;
use subtl_runtime::bytecode::{Constant, ConstantId, FunctionId, GlobalId, Kind, LayoutId, Op, Source, Tag};
use subtl_runtime::heap::object::object_bytes;

/// What wraps: a closure, or a view as `lower::views` lays it out.
#[derive(Clone, Copy)]
enum Sort {
    Wrapper,
    CellView,
    ArrayView,
}

pub struct Chains {
    /// The bytes of all the added fields so far.
    pub overhead: GlobalId,
    /// By sort: for each tag that has a depth, the field that holds it.
    depth_fields: [BTreeMap<Tag, u32>; 3],
    /// The first of the functions, one for each sort, that give a value's depth.
    first_function: u32,
}

impl Chains {
    /// Gives the constant wrappers their depths.
    pub fn new(module: &mut Module, marks: &Marks, legend: &mut Legend) -> Chains {
        let tables = &mut module.tables;
        let (overhead, first_function) = (tables.global(Kind::Int), module.functions.len() as u32);
        let mut chains = Chains { overhead, depth_fields: Default::default(), first_function };
        let mut depths = FxHashMap::default();
        for index in 0..tables.program.constants.len() {
            let Constant::Object { layout, tag, ref fields } = tables.program.constants[index] else { continue };
            let Some(sort @ Sort::Wrapper) = sort_of(layout, tag, tables, marks) else { continue };
            let depth = depths.get(&fields[0]).map_or(1, |below| below + 1);
            depths.insert(Source::Constant(ConstantId(index as u32)), depth);
            let fields = [&fields[..], &[Source::Int(depth as i64)]].concat();
            tables.program.constants[index] =
                Constant::Object { layout: chains.widen(sort, layout, tag, tables), tag, fields };
            // The optimiser leaves a constant in the table, but removes its code once nothing refers to it.
            let is_live = !module.functions[tag.index()].name.is_empty();
            if let Some(&maker) = marks.owners.get(&FunctionId(tag.0)).filter(|_| is_live) {
                legend.of(maker).constant_chain = legend.of(maker).constant_chain.max(depth);
            }
        }
        chains
    }

    pub fn measure(&mut self, function: &mut Function, tables: &mut Tables, marks: &Marks, legend: &mut Legend) {
        for block in 0..function.blocks.len() {
            let mut code = Vec::new();
            for mut made in std::mem::take(&mut function.blocks[block].instructions) {
                if let Op::New(layout, tag) = made.op
                    && let Some(sort) = sort_of(layout, tag, tables, marks)
                {
                    let depth_of = Op::Call(FunctionId(self.first_function + sort as u32));
                    let below = compute(function, &mut code, depth_of, &[made.args[sort.wrapped_field()]]);
                    let depth = compute(function, &mut code, Op::AddUnchecked, &[below, Operand::Int(1)]);
                    if let Some(maker) = maker(&made, tables, marks) {
                        code.push(instruction(
                            Op::CountMax(legend.counter_in(maker, |of| &mut of.chain)),
                            &[depth],
                            &[],
                        ));
                    }
                    let added =
                        Operand::Int((object_bytes(made.args.len() + 1) - object_bytes(made.args.len())) as i64);
                    let overhead = compute(function, &mut code, Op::GetGlobal(self.overhead), &[]);
                    let overhead = compute(function, &mut code, Op::AddUnchecked, &[overhead, added]);
                    code.push(instruction(Op::SetGlobal(self.overhead), &[overhead], &[]));
                    code.push(instruction(Op::Count(legend.overhead), &[added], &[]));
                    made.op = Op::New(self.widen(sort, layout, tag, tables), tag);
                    made.args.push(depth);
                }
                code.push(made);
            }
            function.blocks[block].instructions = code;
        }
    }

    pub fn add_functions(self, module: &mut Module) {
        module.functions.extend(self.depth_fields.iter().map(depth_function));
    }

    fn widen(&mut self, sort: Sort, layout: LayoutId, tag: Tag, tables: &mut Tables) -> LayoutId {
        let fields = &tables.program.layouts[layout.index()];
        self.depth_fields[sort as usize].insert(tag, fields.len() as u32);
        tables.layout(tables.role(layout), [&fields[..], &[Kind::Int]].concat())
    }
}

impl Sort {
    /// In a view, the closures that read and write follow it.
    fn wrapped_field(self) -> usize {
        if let Sort::ArrayView = self { crate::lower::ARRAY_PREFIX } else { 0 }
    }
}

fn sort_of(layout: LayoutId, tag: Tag, tables: &Tables, marks: &Marks) -> Option<Sort> {
    match tables.role(layout) {
        Role::Closure => marks.wrappers.contains(&FunctionId(tag.0)).then_some(Sort::Wrapper),
        Role::Data => (tag == Tag::VIEW).then_some(Sort::CellView),
        Role::Mutable => (tag == Tag::VIEW).then_some(Sort::ArrayView),
    }
}

/// If the instruction makes a wrapper or a view, the position whose code that runs.
pub fn maker(made: &Instruction, tables: &Tables, marks: &Marks) -> Option<Span> {
    let Op::New(layout, tag) = made.op else { return None };
    let code_of = |closure: &Operand| match *closure {
        Operand::Constant(id) if let Constant::Object { tag, .. } = tables.program.constants[id.index()] => Some(tag),
        _ => None,
    };
    let code = match sort_of(layout, tag, tables, marks)? {
        Sort::Wrapper => tag,
        view => made.args[view.wrapped_field() + 1..].iter().find_map(code_of)?,
    };
    marks.owners.get(&FunctionId(code.0)).copied()
}

/// Gives 0 for a value that wraps nothing.
fn depth_function(fields: &BTreeMap<Tag, u32>) -> Function {
    let mut function = Function::new("depth of wrappers", &[ValueType::POINTER], vec![Kind::Int]);
    let value = [Operand::Value(function.params()[0])];
    let returning = |function: &mut Function, field: Option<u32>| {
        let (block, mut code) = (function.add_block(&[]), Vec::new());
        let read = |field| compute(function, &mut code, Op::GetField(field, Kind::Int), &value);
        let depth = field.map_or(Operand::Int(0), read);
        (function[block].instructions, function[block].exit) = (code, Exit::Leave(Op::Return, [depth][..].into()));
        Edge::from(block)
    };
    let first = fields.first_key_value().map_or(0, |(tag, _)| tag.0);
    let last = fields.last_key_value().map_or(0, |(tag, _)| tag.0);
    let mut arms = FxHashMap::default();
    // The tag past the last stands for all others.
    let edges = (first..=last + 1).map(|tag| {
        let field = fields.get(&Tag(tag)).copied();
        arms.entry(field).or_insert_with(|| returning(&mut function, field)).clone()
    });
    let (edges, mut code) = (edges.collect(), Vec::new());
    let tag = compute(&mut function, &mut code, Op::GetTag, &value);
    let entry = &mut function[BlockId::ENTRY];
    (entry.instructions, entry.exit) = (code, Exit::Switch { value: tag, first: first.into(), edges });
    function
}

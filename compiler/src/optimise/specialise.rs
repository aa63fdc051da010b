//! Copies a function for the closures and views that a call is known to pass, so that the copy can inline their code.
//!
//! The copy takes such an object's fields in its place, and builds it again; `simplify` then does the rest.

use super::inline::copy_body;
use super::objects::{Definitions, Object};
use super::references::{callee, operations};
use super::{Optimiser, State};
use crate::ir::{BlockId, Edge, Exit, Function, Instruction, Module, Operand, Operands, Role, Value, ValueType};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::{FunctionId, Kind, LayoutId, Op, SiteId, Tag};

const MAX_SIZE: usize = 1000;
const MAX_FIELDS: usize = 8;
/// How long a chain of copies may be, each made of or for the last.
const MAX_GENERATIONS: u32 = 6;
/// All copies together may be this much larger than the program.
const SPARE_INSTRUCTIONS: usize = 20_000;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Argument {
    Unknown,
    Constant(Operand),
    /// With those of its fields that are literals.
    Object(LayoutId, Tag, Vec<Option<Operand>>),
}

pub struct Copies {
    made: FxHashMap<(FunctionId, Vec<Argument>), FunctionId>,
    generations: FxHashMap<FunctionId, u32>,
    room: usize,
}

impl Copies {
    pub fn for_module(module: &Module) -> Copies {
        let room = SPARE_INSTRUCTIONS + module.functions.iter().map(Function::size).sum::<usize>();
        Copies { made: FxHashMap::default(), generations: FxHashMap::default(), room }
    }
}

impl Optimiser<'_> {
    pub(super) fn specialise_calls(&mut self, caller: FunctionId, function: &mut Function) -> bool {
        let (definitions, mut is_changed) = (Definitions::of(function), false);
        for block in (0..function.blocks.len()).map(BlockId::new) {
            for at in 0..function[block].instructions.len() {
                let Instruction { op, args, .. } = &function[block].instructions[at];
                if let Some((copy, args)) = self.redirect(caller, op, args, function, &definitions) {
                    let call = &mut function[block].instructions[at];
                    (call.op, call.args, is_changed) = (Op::Call(copy), args, true);
                }
            }
            if let Exit::Leave(op, args) = &function[block].exit
                && let Some((copy, args)) = self.redirect(caller, op, args, function, &definitions)
            {
                (function[block].exit, is_changed) = (Exit::Leave(Op::TailCall(copy), args), true);
            }
        }
        is_changed
    }

    /// The copy to call instead, and its arguments.
    fn redirect(
        &mut self,
        caller: FunctionId,
        op: &Op,
        args: &[Operand],
        function: &Function,
        definitions: &Definitions,
    ) -> Option<(FunctionId, Operands)> {
        let original = callee(op)?;
        let summary = self.summary(original).filter(|summary| summary.called_params.contains(&true))?;
        let (mut arguments, mut passed) = (Vec::new(), Operands::new());
        for (&arg, &is_called) in args.iter().zip(&summary.called_params) {
            arguments.push(match definitions.object(function, &self.module.tables, arg).filter(holds_code) {
                Some(_) if is_called && arg.value().is_none() => Argument::Constant(arg),
                Some(Object { layout, tag, fields, .. }) if is_called && fields.len() <= MAX_FIELDS => {
                    passed.extend(fields.iter().copied().filter(|field| field.value().is_some()));
                    Argument::Object(
                        layout,
                        tag,
                        fields.iter().map(|&field| field.literal().and(Some(field))).collect(),
                    )
                }
                _ => {
                    passed.push(arg);
                    Argument::Unknown
                }
            });
        }
        let (size, key) = (summary.size, (original, arguments));
        if let Some(&copy) = self.copies.made.get(&key) {
            return Some((copy, passed));
        }
        let generation = [caller, original].map(|id| self.copies.generations.get(&id).map_or(1, |last| last + 1));
        let generation = generation[0].max(generation[1]);
        if key.1.iter().all(|argument| *argument == Argument::Unknown)
            || size > MAX_SIZE.min(self.copies.room)
            || generation > MAX_GENERATIONS
            || self.module.function(original).stays_called
        {
            return None;
        }
        let copy = self.add_copy(original, &key.1);
        self.copies.room -= size;
        self.copies.generations.insert(copy, generation);
        self.copies.made.insert(key, copy);
        Some((copy, passed))
    }

    fn add_copy(&mut self, original: FunctionId, arguments: &[Argument]) -> FunctionId {
        let (body, tables) = (&self.module.functions[original.index()], &mut self.module.tables);
        let name = format!("{}, specialised", body.name.trim_end_matches(", specialised"));
        let mut copy = Function::new(name, &[], body.results.clone());
        let take = |copy: &mut Function, ty| {
            let param = copy.add_value(ty);
            copy[BlockId::ENTRY].params.push(param);
            Operand::Value(param)
        };
        let args = arguments.iter().zip(body.params()).map(|(argument, param)| match argument {
            Argument::Unknown => take(&mut copy, body.values[param.index()]),
            Argument::Constant(constant) => *constant,
            Argument::Object(layout, tag, literals) => {
                let fields = literals.iter().zip(&tables.program.layouts[layout.index()]);
                let args =
                    fields.map(|(literal, &kind)| literal.unwrap_or_else(|| take(&mut copy, ValueType::of_kind(kind))));
                let (args, object) = (args.collect(), copy.add_value(ValueType::POINTER));
                let (op, results) = (Op::New(*layout, *tag), [object][..].into());
                copy[BlockId::ENTRY].instructions.push(Instruction {
                    op,
                    args,
                    results,
                    site: SiteId::NONE,
                    immutable: false,
                });
                Operand::Value(object)
            }
        });
        let args = args.collect();
        let to = copy_body(&mut copy, body, tables, None);
        copy[BlockId::ENTRY].exit = Exit::Jump(Edge { to, args });

        self.memory.add_copy_of(original);
        self.signatures.push(copy.signature());
        self.states.push(State::Untouched);
        self.calls.push(1);
        self.module.functions.push(copy);
        FunctionId(self.module.functions.len() as u32 - 1)
    }
}

fn holds_code(object: &Object) -> bool {
    object.role == Role::Closure || object.role == Role::Data && object.tag == Tag::VIEW
}

/// By parameter: whether it is a closure that gets called, or leads to one.
pub fn called_params(optimiser: &Optimiser<'_>, id: FunctionId, function: &Function) -> Vec<bool> {
    let is_pointer = |param: &Value| function.values[param.index()].kind == Kind::Pointer;
    if !function.params().iter().any(is_pointer) {
        return vec![false; function.params().len()];
    }
    // For each value, those that it may have come from.
    let mut origins = vec![Operands::new(); function.values.len()];
    let mut pending = Vec::new();
    for (op, args) in operations(function) {
        match (op, callee(op)) {
            (Op::CallClosure(_) | Op::TailCallClosure(_), _) => pending.push(args[0]),
            (_, Some(callee)) if callee == id => {
                function.params().iter().zip(args).for_each(|(param, &arg)| origins[param.index()].push(arg));
            }
            (_, Some(callee)) if let Some(summary) = optimiser.summary(callee) => {
                pending.extend(args.iter().zip(&summary.called_params).filter(|pair| *pair.1).map(|pair| *pair.0));
            }
            _ => {}
        }
    }
    for block in &function.blocks {
        for made in block.instructions.iter().filter(|made| matches!(made.op, Op::New(..) | Op::GetField(..))) {
            origins[made.results[0].index()].extend_from_slice(&made.args);
        }
        for edge in block.exit.edges() {
            function[edge.to].params.iter().zip(&edge.args).for_each(|(param, &arg)| origins[param.index()].push(arg));
        }
    }
    let mut is_called = vec![false; function.values.len()];
    while let Some(operand) = pending.pop() {
        if let Some(value) = operand.value() {
            is_called[value.index()] = true;
            pending.extend(std::mem::take(&mut origins[value.index()]));
        }
    }
    function.params().iter().map(|param| is_pointer(param) && is_called[param.index()]).collect()
}

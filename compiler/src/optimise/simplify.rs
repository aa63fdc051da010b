//! One walk down the dominator tree, which drops whatever is already known: constants, repeated computations, loads of
//! what was just stored or built, and tests that an earlier one decides.

use super::memory::{CLASS_COUNT, Classes, is_repeatable};
use super::objects::{Definitions, Object};
use super::{Context, fold};
use crate::ir::{BlockId, Edge, Exit, Flow, Function, Instruction, Operand, Operands, Role};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use subtl_runtime::bytecode::{Comparison, FunctionId, Kind, Op, Tag};

/// In a function of more values than this, globals stay in memory, which keeps few values alive at once.
const MAX_VALUES_TO_CACHE_GLOBALS: usize = 5000;

/// For each class of storage, a number that changes whenever it may have been written.
type Versions = Rc<[u32; CLASS_COUNT]>;

/// An operation, its arguments, and the version of the storage that it reads.
type Key = (Op, Operands, u32);

pub fn simplify(function: &mut Function, context: &mut Context<'_>) {
    let flow = Flow::new(function);
    let loops = flow.loops();
    let loop_writes = context.memory.loop_writes(function, &flow, &loops);
    let children = flow.dominator_tree();
    let mut simplifier = Simplifier {
        context,
        replacements: vec![None; function.values.len()],
        definitions: Definitions::empty(function),
        known: FxHashMap::default(),
        dominates: vec![false; function.blocks.len()],
        arrivals: vec![Vec::new(); function.blocks.len()],
        block: BlockId::ENTRY,
        versions: Rc::new([0; CLASS_COUNT]),
        last_version: 0,
        function,
    };
    // Each block is met on the way down and again on the way back, after all that it dominates.
    let mut pending = vec![BlockId::ENTRY];
    while let Some(block) = pending.pop() {
        let is_reached = block == BlockId::ENTRY || !simplifier.arrivals[block.index()].is_empty();
        simplifier.dominates[block.index()] ^= is_reached;
        if simplifier.dominates[block.index()] {
            simplifier.enter(block, loops.is_header[block.index()].then(|| loop_writes[block.index()]));
            simplifier.rewrite_block();
            pending.push(block);
            pending.extend(children.of(block).iter().rev());
        }
    }
}

struct Simplifier<'s, 'c> {
    function: &'s mut Function,
    context: &'s mut Context<'c>,
    replacements: Vec<Option<Operand>>,
    definitions: Definitions,
    /// Each result holds in the blocks that its own dominates.
    known: FxHashMap<Key, (Operand, BlockId)>,
    dominates: Vec<bool>,
    /// The edges that can still be taken into each block: from where, which edge, and the storage then.
    arrivals: Vec<Vec<(BlockId, usize, Versions)>>,
    block: BlockId,
    versions: Versions,
    last_version: u32,
}

impl Simplifier<'_, '_> {
    /// `loop_writes` is given for a loop's header.
    fn enter(&mut self, block: BlockId, loop_writes: Option<Classes>) {
        self.block = block;
        let arrivals = &self.arrivals[block.index()];
        let Some(&(from, edge, ref versions)) = arrivals.first() else { return };
        let others = || arrivals[1..].iter().filter(|arrival| !Rc::ptr_eq(&arrival.2, versions));
        let differing = (0..CLASS_COUNT).filter(|&class| others().any(|arrival| arrival.2[class] != versions[class]));
        let changed = differing.fold(loop_writes.unwrap_or(0), |classes, class| classes | 1 << class);
        let is_only_way_in = arrivals.len() == 1;
        self.versions = versions.clone();
        self.overwrite(changed);
        if is_only_way_in {
            if loop_writes.is_none() {
                let args = &self.function[from].exit.edges()[edge].args;
                for (param, &arg) in self.function[block].params.iter().zip(args) {
                    self.replacements[param.index()] = Some(arg);
                }
            }
            self.learn_from_edge(from, edge);
        }
    }

    fn learn_from_edge(&mut self, from: BlockId, edge: usize) {
        let (test, args) = match self.function[from].exit {
            Exit::Branch(test, args, _) if edge == 0 => (test, args),
            Exit::Branch(test, args, _) => negated(test, args),
            Exit::Switch { value, first, ref edges } if edge + 1 < edges.len() => {
                (Comparison::Equal, [value, Operand::Int(first.wrapping_add(edge as i64))])
            }
            _ => return,
        };
        let (opposite, opposite_args) = negated(test, args);
        self.remember((Op::Compare(test), args[..].into(), 0), Operand::Int(1));
        self.remember((Op::Compare(opposite), opposite_args[..].into(), 0), Operand::Int(0));
        if matches!(test, Comparison::Equal | Comparison::Same) && args[1].value().is_none() {
            self.remember((Op::Move(test.kind()), args[..1].into(), 0), args[1]);
        }
    }

    fn rewrite_block(&mut self) {
        let block = self.block;
        for mut instruction in std::mem::take(&mut self.function[block].instructions) {
            instruction.args.iter_mut().for_each(|arg| *arg = arg.resolve(&mut self.replacements));
            self.normalise(&mut instruction.op, &mut instruction.args);
            if let Some(result) = self.result_of(&instruction) {
                instruction.results.iter().for_each(|value| self.replacements[value.index()] = Some(result));
            } else {
                self.note_effects(&instruction);
                self.definitions.add(&instruction, block, self.function[block].instructions.len());
                self.function[block].instructions.push(instruction);
            }
        }
        let mut exit = std::mem::take(&mut self.function[block].exit);
        let (args, edges) = exit.parts_mut();
        for arg in args.iter_mut().chain(edges.iter_mut().flat_map(|edge| &mut edge.args)) {
            *arg = arg.resolve(&mut self.replacements);
        }
        if let Some(edge) = self.certain_edge(&mut exit) {
            exit = Exit::Jump(edge);
        }
        for (index, edge) in exit.edges().iter().enumerate() {
            self.arrivals[edge.to.index()].push((block, index, self.versions.clone()));
        }
        self.function[block].exit = exit;
    }

    /// Also puts the exit in its simplest form.
    fn certain_edge(&mut self, exit: &mut Exit) -> Option<Edge> {
        match exit {
            Exit::Branch(test, args, edges) => {
                let mut op = Op::Compare(*test);
                self.normalise(&mut op, args);
                if let Op::Compare(normal) = op {
                    *test = normal;
                }
                let holds = self.decide(*test, *args).or((edges[0] == edges[1]).then_some(true))?;
                Some(edges[usize::from(!holds)].clone())
            }
            Exit::Switch { value, first, edges } => {
                let Operand::Int(value) = self.narrowed(*value) else { return None };
                let case = value.checked_sub(*first).and_then(|case| usize::try_from(case).ok());
                case.and_then(|case| edges.get(case)).or(edges.last()).cloned()
            }
            Exit::Leave(op, args) => {
                self.normalise(op, args);
                None
            }
            Exit::Jump(_) | Exit::Unreachable => None,
        }
    }

    fn normalise(&self, op: &mut Op, args: &mut [Operand]) {
        fold::normalise(op, args);
        match (&*op, &*args) {
            (
                &Op::Compare(outer @ (Comparison::Equal | Comparison::NotEqual)),
                &[flag, Operand::Int(truth @ (0 | 1))],
            ) if let Some(Instruction { op: Op::Compare(inner), args: compared, .. }) = self.definition(flag) => {
                let test = (*inner, [compared[0], compared[1]]);
                let test = if (outer == Comparison::Equal) == (truth == 1) { test } else { negated(test.0, test.1) };
                *op = Op::Compare(test.0);
                args.copy_from_slice(&test.1);
            }
            (&(Op::CallClosure(id) | Op::TailCallClosure(id)), &[closure, ..])
                if let Some(Object { role: Role::Closure, tag, .. }) = self.object(closure) =>
            {
                // In code that cannot run, they may differ.
                let (called, code) = (&self.context.tables.program.signatures[id.index()], FunctionId(tag.0));
                let own = &self.context.signatures[code.index()];
                if own.parameters[1..] == called.parameters[..] && own.results == called.results {
                    *op = if op.effects().ends_block { Op::TailCall(code) } else { Op::Call(code) };
                }
            }
            _ => {}
        }
    }

    /// What an instruction gives, if it need not run. For a check, that is any operand.
    fn result_of(&mut self, instruction: &Instruction) -> Option<Operand> {
        let Instruction { op, args, immutable, .. } = instruction;
        let from_origin = match (op, &args[..]) {
            (Op::Compare(test), &[left, right]) => {
                self.decide(*test, [left, right]).map(|holds| Operand::Int(holds.into()))
            }
            (Op::CheckIndex, &[index @ Operand::Int(at), Operand::Int(length)]) => {
                (0..length).contains(&at).then_some(index)
            }
            (Op::GetTag, &[pointer]) => self.tag(pointer).map(|tag| Operand::Int(tag.0.into())),
            (Op::GetField(field, kind), &[pointer]) if *immutable => (self.object(pointer))
                .filter(|object| object.role != Role::Mutable || object.tag == Tag::VIEW)
                .and_then(|object| object.fields.get(*field as usize).copied())
                .filter(|&field| self.function.type_of(field).kind == *kind),
            (Op::Length, &[array]) => {
                self.definition(array).filter(|made| makes_array(&made.op)).map(|made| made.args[0])
            }
            (Op::RoundToF32, &[float]) if self.definition(float).is_some_and(|made| made.op == *op) => Some(float),
            // A list's cell may yet be reversed in place.
            (Op::New(layout, tag), _) if *tag != Tag::CONS || self.context.tables.role(*layout) == Role::Closure => {
                self.context.tables.constant_object(*layout, *tag, args)
            }
            _ => fold::fold(op, args),
        };
        from_origin.or_else(|| self.recall(&self.key(instruction)?))
    }

    fn decide(&self, test: Comparison, args: [Operand; 2]) -> Option<bool> {
        let [left, right] = args.map(|arg| self.narrowed(arg));
        if test.kind() == Kind::Pointer && matches!(right, Operand::Immediate(_)) && self.object(left).is_some() {
            return Some(test == Comparison::NotSame);
        }
        let earlier = || self.recall(&(Op::Compare(test), args[..].into(), 0)).filter(|flag| flag.value().is_none());
        fold::decide(test, left, right).or_else(|| earlier().map(|flag| flag == Operand::Int(1)))
    }

    fn note_effects(&mut self, instruction: &Instruction) {
        if let Some(key) = self.key(instruction) {
            return self
                .remember(key, instruction.results.first().map_or(Operand::Int(0), |&result| Operand::Value(result)));
        }
        let written = self.context.memory.writes(&instruction.op);
        self.overwrite(written);
        let Some((&stored, place)) = instruction.args.split_last() else { return };
        let load = match instruction.op {
            Op::SetGlobal(_) if !self.caches_globals() => return,
            Op::SetGlobal(global) => {
                // If any load of it is immutable, this is its only store.
                self.remember((Op::GetGlobal(global), Operands::new(), 0), stored);
                Op::GetGlobal(global)
            }
            Op::SetField(field, kind) => Op::GetField(field, kind),
            Op::SetElementUnchecked(element, field) => Op::GetElementUnchecked(element, field),
            _ => return,
        };
        self.remember((load, place.into(), self.version(written)), stored);
    }

    fn key(&self, instruction: &Instruction) -> Option<Key> {
        let Instruction { op, args, .. } = instruction;
        let is_kept = is_repeatable(op) && (self.caches_globals() || !matches!(op, Op::GetGlobal(_)));
        is_kept.then(|| (op.clone(), args.clone(), self.version(self.context.memory.reads(instruction))))
    }

    fn caches_globals(&self) -> bool {
        self.function.values.len() <= MAX_VALUES_TO_CACHE_GLOBALS
    }

    /// Zero for what never changes.
    fn version(&self, class: Classes) -> u32 {
        self.versions.get(class.trailing_zeros() as usize).map_or(0, |version| version + 1)
    }

    fn overwrite(&mut self, mut classes: Classes) {
        self.last_version += 1;
        while classes != 0 {
            Rc::make_mut(&mut self.versions)[classes.trailing_zeros() as usize] = self.last_version;
            classes &= classes - 1;
        }
    }

    fn remember(&mut self, key: Key, result: Operand) {
        self.known.insert(key, (result, self.block));
    }

    fn recall(&self, key: &Key) -> Option<Operand> {
        self.known.get(key).filter(|(_, block)| self.dominates[block.index()]).map(|&(result, _)| result)
    }

    /// The literal that a test has shown it to be, or else itself.
    fn narrowed(&self, operand: Operand) -> Operand {
        let kind = self.function.type_of(operand).kind;
        operand.value().and_then(|_| self.recall(&(Op::Move(kind), [operand][..].into(), 0))).unwrap_or(operand)
    }

    fn tag(&self, pointer: Operand) -> Option<Tag> {
        match self.narrowed(pointer) {
            Operand::Immediate(tag) => Some(tag),
            _ if self.definition(pointer).is_some_and(|made| makes_array(&made.op)) => Some(Tag::ARRAY),
            _ => self.object(pointer).map(|object| object.tag),
        }
    }

    fn definition(&self, operand: Operand) -> Option<&Instruction> {
        self.definitions.get(self.function, operand)
    }

    fn object(&self, operand: Operand) -> Option<Object> {
        self.definitions.object(self.function, self.context.tables, operand)
    }
}

fn makes_array(op: &Op) -> bool {
    matches!(op, Op::NewArray(_) | Op::NewBlankArray(_))
}

fn negated(test: Comparison, [left, right]: [Operand; 2]) -> (Comparison, [Operand; 2]) {
    let (opposite, swaps) = test.negated();
    (opposite, if swaps { [right, left] } else { [left, right] })
}

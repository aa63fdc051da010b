//! Writes a function's instructions, with as few jumps and moves as its block order allows.

use super::locals::Locals;
use crate::ir::{self, BlockId, Edge, Exit, Function, Loops, Operand};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::{self, FaultId, Instruction, Label, Local, Op, SiteId, Source, Target};

/// A loop's test is repeated at its foot if it has no more instructions than this.
const MAX_REPEATED: usize = 6;

pub fn write(
    function: &Function,
    loops: &Loops,
    order: &[BlockId],
    locals: Locals,
    impossible: FaultId,
) -> bytecode::Function {
    let mut writer = Writer {
        function,
        loops,
        locals,
        impossible,
        spares: [None; 3],
        landings: (0..function.blocks.len()).map(BlockId::new).collect(),
        labels: vec![None; function.blocks.len()],
        code: Vec::new(),
    };
    for &block in order[1..].iter().rev() {
        if let Exit::Jump(edge) = &function[block].exit
            && function[block].instructions.is_empty()
            && !loops.is_header[block.index()]
            && function[block].exit_site.is_none()
            && !loops.is_header[edge.to.index()]
            && writer.moves(edge).is_empty()
        {
            writer.landings[block.index()] = writer.landings[edge.to.index()];
        }
    }
    let written: Vec<_> = order.iter().copied().filter(|&block| writer.landings[block.index()] == block).collect();
    for (index, &block) in written.iter().enumerate() {
        writer.place(Label(block.0));
        writer.block(block, written.get(index + 1).copied(), function[block].exit_site.unwrap_or(SiteId::NONE));
    }
    writer.finish()
}

struct Writer<'w> {
    function: &'w Function,
    loops: &'w Loops,
    locals: Locals,
    impossible: FaultId,
    /// For each kind, the local that breaks a cycle of moves.
    spares: [Option<Local>; 3],
    /// Where a jump to each block goes, past any that would do nothing.
    landings: Vec<BlockId>,
    /// Until the end, a label is an index into this. The first are the blocks'.
    labels: Vec<Option<Label>>,
    code: Vec<Instruction>,
}

impl Writer<'_> {
    fn block(&mut self, id: BlockId, next: Option<BlockId>, site: SiteId) {
        let block = &self.function[id];
        for ir::Instruction { op, args, results, site, .. } in &block.instructions {
            let targets = results.iter().map(|result| self.locals.homes[result.index()]);
            let targets = targets.map(|home| home.map_or(Target::Stack, Target::Local));
            self.code.push(Instruction::new(op.clone(), args.iter().map(|&arg| self.source(arg)), targets).at(*site));
        }
        match &block.exit {
            Exit::Jump(edge) if self.labels[edge.to.index()].is_some() && self.is_short_loop_test(edge.to) => {
                self.make_moves(self.moves(edge));
                self.block(edge.to, next, site);
            }
            Exit::Jump(edge) => self.follow(edge, next, site),
            Exit::Branch(test, [left, right], [yes, no]) => {
                let cost = |edge: &Edge| (!self.moves(edge).is_empty(), Some(self.landings[edge.to.index()]) == next);
                let (negated, swaps) = test.negated();
                let (test, args, taken, other) = match cost(yes) <= cost(no) {
                    true => (*test, [*left, *right], yes, no),
                    false => (negated, if swaps { [*right, *left] } else { [*left, *right] }, no, yes),
                };
                let mut detours = Vec::new();
                let label = self.label_for(taken, &mut detours);
                self.push(Op::Branch(test, label), &args, site);
                self.follow(other, next.filter(|_| detours.is_empty()), site);
                self.detours(detours, next, site);
            }
            Exit::Switch { value, first, edges } => {
                let mut detours = Vec::new();
                let labels: Vec<_> = edges.iter().map(|edge| self.label_for(edge, &mut detours)).collect();
                let last = labels.len() - 1;
                self.push(Op::Switch(*first, labels[..last].into(), labels[last]), &[*value], site);
                self.detours(detours, next, site);
            }
            Exit::Leave(op, args) => self.push(op.clone(), args, site),
            Exit::Unreachable => self.push(Op::Raise(self.impossible), &[], site),
        }
    }

    fn push(&mut self, op: Op, args: &[Operand], site: SiteId) {
        self.code.push(Instruction::new(op, args.iter().map(|&arg| self.source(arg)), []).at(site));
    }

    fn source(&self, operand: Operand) -> Source {
        let home = operand.value().and_then(|value| self.locals.homes[value.index()]);
        operand.literal().or(home.map(Source::Local)).unwrap_or(Source::Stack)
    }

    fn place(&mut self, label: Label) {
        self.labels[label.index()] = Some(Label(self.code.len() as u32));
    }

    /// An edge that has moves to make goes by way of a detour.
    fn label_for<'e>(&mut self, edge: &'e Edge, detours: &mut Vec<(Label, &'e Edge)>) -> Label {
        if self.moves(edge).is_empty() {
            return Label(self.landings[edge.to.index()].0);
        }
        let label = Label(self.labels.len() as u32);
        self.labels.push(None);
        detours.push((label, edge));
        label
    }

    fn detours(&mut self, detours: Vec<(Label, &Edge)>, next: Option<BlockId>, site: SiteId) {
        for (index, &(label, edge)) in detours.iter().enumerate() {
            self.place(label);
            self.follow(edge, next.filter(|_| index + 1 == detours.len()), site);
        }
    }

    fn follow(&mut self, edge: &Edge, next: Option<BlockId>, site: SiteId) {
        self.make_moves(self.moves(edge));
        let to = self.landings[edge.to.index()];
        if Some(to) != next {
            self.push(Op::Jump(Label(to.0)), &[], site);
        }
    }

    /// With two ways into the loop's body, a copy of the test would make the body irreducible.
    fn is_short_loop_test(&self, header: BlockId) -> bool {
        let block = &self.function[header];
        let Exit::Branch(_, _, edges) = &block.exit else { return false };
        let enters_body = |edge: &&Edge| self.loops.enclosing[edge.to.index()] == Some(header);
        let only_goes_on = edges.iter().all(|edge| {
            enters_body(&edge) && self.moves(edge).is_empty()
                || self.labels[edge.to.index()].is_none() && !enters_body(&edge)
        });
        block.instructions.len() <= MAX_REPEATED && only_goes_on && edges.iter().filter(enters_body).count() == 1
    }

    fn moves(&self, edge: &Edge) -> Vec<(Local, Source)> {
        let homes = self.function[edge.to].params.iter().filter_map(|param| self.locals.homes[param.index()]);
        let moves = homes.zip(edge.args.iter().map(|&arg| self.source(arg)));
        moves.filter(|&(to, from)| from != Source::Local(to)).collect()
    }

    /// As if all at once: a local is written only when no other move still reads it.
    fn make_moves(&mut self, moves: Vec<(Local, Source)>) {
        let mut readers: FxHashMap<Source, usize> = FxHashMap::default();
        moves.iter().for_each(|&(_, from)| *readers.entry(from).or_default() += 1);
        let mut waiting: FxHashMap<Local, Source> = moves.iter().copied().collect();
        for &(mut to, _) in &moves {
            while readers.get(&Source::Local(to)).is_none_or(|&count| count == 0)
                && let Some(from) = waiting.remove(&to)
            {
                self.copy(to, from);
                readers.entry(from).and_modify(|count| *count -= 1);
                let Source::Local(freed) = from else { break };
                to = freed;
            }
        }
        // What is left is cycles.
        for (first, _) in moves {
            if !waiting.contains_key(&first) {
                continue;
            }
            let kind = self.locals.kinds[first.index()];
            let spare = *self.spares[kind as usize].get_or_insert_with(|| self.locals.add(kind));
            self.copy(spare, Source::Local(first));
            let mut to = first;
            while let Some(Source::Local(from)) = waiting.remove(&to) {
                self.copy(to, Source::Local(if from == first { spare } else { from }));
                to = from;
            }
        }
    }

    fn copy(&mut self, to: Local, from: Source) {
        self.code.push(Instruction::new(Op::Move(self.locals.kinds[to.index()]), [from], [Target::Local(to)]));
    }

    fn finish(mut self) -> bytecode::Function {
        let resolve = |label: &mut Label| *label = self.labels[label.index()].expect("every target is written");
        for instruction in &mut self.code {
            match &mut instruction.op {
                Op::Jump(to) | Op::Branch(_, to) => resolve(to),
                Op::Switch(_, cases, otherwise) => cases.iter_mut().chain([otherwise]).for_each(resolve),
                _ => {}
            }
        }
        bytecode::Function {
            name: self.function.name.clone(),
            parameters: self.function.params().len() as u32,
            locals: self.locals.kinds,
            results: self.function.results.clone(),
            code: self.code,
        }
    }
}

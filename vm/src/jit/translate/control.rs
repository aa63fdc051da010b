//! Blocks and jumps, and the way into and out of a loop that the interpreter was running.

use super::flow::Loop;
use super::locals::Places;
use super::{JUMP_TABLE, Translator, slot_offset, value_type};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, MemFlagsData, SourceLoc, Value};
use std::collections::BTreeMap;
use subtl_runtime::bytecode::{Comparison, Instruction, Kind, Label, Local, Op};

/// Up to this many comparisons beat a jump through a table.
const CHAINED_CASES: usize = 4;

pub struct InterpreterFrame {
    pub slots: Value,
    pub body: Loop,
}

/// What every jump to a block must bring about.
pub struct Landing {
    block: Block,
    live: Vec<Local>,
    places: Places,
    stack_checked: bool,
}

impl Translator<'_> {
    pub(super) fn body(&mut self, parameters: &[Value]) {
        match &self.interpreter {
            Some(frame) => self.take_over(frame.slots),
            None => self.set_parameters(parameters),
        }
        self.go_to(self.range.start);
        for block in &self.flow.order {
            let landing = &self.labels[&block.start];
            self.locals.places = landing.places.clone();
            self.stack_checked = landing.stack_checked;
            if !self.flow.loops.contains_key(&block.start) {
                self.builder.seal_block(landing.block);
            }
            self.builder.switch_to_block(landing.block);
            self.block = block.clone();
            for at in block.clone() {
                self.at = at;
                self.translate_instruction();
            }
            let last = &self.instruction().op;
            if !last.effects().ends_block && !matches!(last, Op::Branch(..)) {
                self.go_to(block.end);
            }
        }
        self.emit_failures();
    }

    pub(super) fn set_parameters(&mut self, values: &[Value]) {
        for (index, value) in values.iter().enumerate() {
            self.locals.write(&mut self.builder, Local(index as u32), *value);
        }
    }

    fn take_over(&mut self, slots: Value) {
        for local in self.liveness.before(self.function, self.range.start) {
            let (kind, offset) = (self.function.locals[local.index()], slot_offset(local.index()));
            let value = self.builder.ins().load(value_type(kind), MemFlagsData::trusted(), slots, offset);
            self.locals.write(&mut self.builder, local, value);
            if kind == Kind::Pointer {
                // The interpreter's copy must not keep alive what the loop has finished with.
                let zero = self.int(0);
                self.builder.ins().store(MemFlagsData::trusted(), zero, slots, offset);
            }
        }
    }

    pub(super) fn resume_interpreter(&mut self, at: usize) {
        let frame = self.interpreter.as_ref().expect("only a loop is left in the middle");
        for local in self.liveness.before(self.function, at) {
            if self.function.locals[local.index()] == Kind::Pointer || frame.body.written.contains(&local) {
                let value = self.locals.read(&mut self.builder, local);
                self.builder.ins().store(MemFlagsData::trusted(), value, frame.slots, slot_offset(local.index()));
            }
        }
        let at = self.int(at as i64);
        self.builder.ins().return_(&[at]);
    }

    pub(super) fn jump(&mut self, to: usize) {
        self.poll_if_backward(to);
        self.go_to(to);
    }

    pub(super) fn branch(&mut self, test: Comparison, sources: &[Value], to: usize) {
        self.poll_if_backward(to);
        let (mut test, mut operands, mut targets) = (test, [sources[0], sources[1]], [to, self.at + 1]);
        // Cranelift lays out a branch's second target first, which should stay in the loop or keep the bytecode's order.
        if to <= self.at || self.flow.depth(to) > self.flow.depth(self.at + 1) {
            let swap;
            (test, swap) = test.negated();
            operands.rotate_left(swap.into());
            targets.reverse();
        }
        let holds = self.compare(test, operands[0], operands[1]);
        // Without a block of their own, the first target's moves would lie in the way of the second.
        let (first, second) = (self.builder.create_block(), self.edge(targets[1]));
        self.builder.ins().brif(holds, first, &[], second, &[]);
        self.complete_edge(first, targets[0]);
        self.complete_edge(second, targets[1]);
    }

    pub(super) fn switch(&mut self, value: Value, first: i64, cases: &[Label], otherwise: Label) {
        let mut edges: BTreeMap<Label, Block> = BTreeMap::new();
        self.poll_if_backward(cases.iter().fold(otherwise, |least, case| least.min(*case)).index());
        for &label in cases.iter().chain([&otherwise]) {
            edges.entry(label).or_insert_with(|| self.edge(label.index()));
        }
        if cases.iter().filter(|case| **case != otherwise).count() <= CHAINED_CASES {
            for (number, case) in cases.iter().enumerate().filter(|(_, case)| **case != otherwise) {
                let next = self.builder.create_block();
                let matches = self.builder.ins().icmp_imm_s(IntCC::Equal, value, first.wrapping_add(number as i64));
                self.builder.ins().brif(matches, edges[case], &[], next, &[]);
                self.continue_in(next);
            }
            self.builder.ins().jump(edges[&otherwise], &[]);
        } else {
            let mut index = self.builder.ins().iadd_imm_s(value, first.wrapping_neg());
            if !self.switches_on_tag(first) {
                let beyond = self.int(cases.len() as i64);
                index = self.builder.ins().umin(index, beyond);
            }
            let index = self.builder.ins().ireduce(I32, index);
            let mut call = |label: &Label| self.builder.func.dfg.block_call(edges[label], &[]);
            let table = JumpTableData::new(call(&otherwise), &cases.iter().map(call).collect::<Vec<_>>());
            let table = self.builder.create_jump_table(table);
            let jump = self.builder.ins().br_table(index, table);
            self.builder.func.set_srcloc(jump, SourceLoc::new(JUMP_TABLE));
        }
        edges.into_iter().for_each(|(label, block)| self.complete_edge(block, label.index()));
    }

    /// If so, the low 32 bits of the distance from the first case tell every value apart.
    fn switches_on_tag(&self, first: i64) -> bool {
        let reads_tag = |previous: &Instruction| {
            previous.op == Op::GetTag && previous.locals_written().eq(self.instruction().locals_read())
        };
        (0..=i32::MAX.into()).contains(&first)
            && self.function.code[self.block.start..self.at].last().is_some_and(reads_tag)
    }

    fn poll_if_backward(&mut self, to: usize) {
        if to <= self.at {
            self.poll();
        }
    }

    /// The block that a branch should name: its target, or one in which [`Self::complete_edge`] moves pointers first.
    fn edge(&mut self, to: usize) -> Block {
        if self.range.contains(&to) {
            self.plan_landing(to);
            let landing = &self.labels[&to];
            if self.locals.is_arranged(&landing.live, &landing.places) {
                return landing.block;
            }
        }
        self.builder.create_block()
    }

    fn complete_edge(&mut self, edge: Block, to: usize) {
        if self.labels.get(&to).is_none_or(|landing| landing.block != edge) {
            let places = self.locals.places.clone();
            self.continue_in(edge);
            self.go_to(to);
            self.locals.places = places;
        }
    }

    pub(super) fn go_to(&mut self, to: usize) {
        if !self.range.contains(&to) {
            return self.resume_interpreter(to);
        }
        self.plan_landing(to);
        let landing = &self.labels[&to];
        self.locals.arrange(&mut self.builder, &landing.live, &landing.places);
        self.builder.ins().jump(landing.block, &[]);
    }

    fn plan_landing(&mut self, to: usize) {
        if let Some(landing) = self.labels.get_mut(&to) {
            landing.stack_checked &= self.stack_checked;
            return;
        }
        let (live, heads) = (self.pointers_before(to), self.flow.loops.get(&to));
        let places = self.locals.plan(&live, heads);
        // Not every jump to a loop's header is seen before the loop is translated.
        let stack_checked = self.stack_checked && heads.is_none();
        self.labels.insert(to, Landing { block: self.builder.create_block(), live, places, stack_checked });
    }
}

//! Turns variables that many blocks assign into block parameters. `tidy` removes those that prove needless.

use crate::ir::{BlockId, Flow, Function, Operand, ValueType};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::hash::Hash;

pub struct Variables<V> {
    flow: Flow,
    at_end: FxHashMap<(BlockId, V), Operand>,
    at_start: FxHashMap<(BlockId, V), Operand>,
    /// New parameters whose edges pass nothing yet, in the order of their making.
    unfilled: VecDeque<(BlockId, V, ValueType)>,
}

impl<V: Copy + Eq + Hash> Variables<V> {
    /// The function's edges must stay as they are until `finish`.
    pub fn new(function: &Function) -> Self {
        let flow = Flow::new(function);
        Variables { flow, at_end: FxHashMap::default(), at_start: FxHashMap::default(), unfilled: VecDeque::new() }
    }

    pub fn reachable_blocks(&self) -> Vec<BlockId> {
        self.flow.order.clone()
    }

    /// Gives its value at the end of a block. Every assignment must come before the first `read`.
    pub fn assign(&mut self, block: BlockId, variable: V, value: Operand) {
        self.at_end.insert((block, variable), value);
    }

    /// Its value at the start of a reachable block. Every way there must assign it.
    pub fn read(&mut self, function: &mut Function, mut block: BlockId, variable: V, ty: ValueType) -> Operand {
        let mut passed = Vec::new();
        let value = loop {
            if let Some(&value) = self.at_start.get(&(block, variable)) {
                break value;
            }
            passed.push(block);
            let &[only] = self.flow.predecessors(block) else {
                debug_assert_ne!(block, BlockId::ENTRY, "a variable is read before it is assigned");
                let param = function.add_value(ty);
                function[block].params.push(param);
                self.unfilled.push_back((block, variable, ty));
                break Operand::Value(param);
            };
            if let Some(&value) = self.at_end.get(&(only, variable)) {
                break value;
            }
            block = only;
        };
        self.at_start.extend(passed.into_iter().map(|block| ((block, variable), value)));
        value
    }

    pub fn finish(mut self, function: &mut Function) {
        while let Some((block, variable, ty)) = self.unfilled.pop_front() {
            let mut predecessors = self.flow.predecessors(block).to_vec();
            predecessors.dedup();
            for from in predecessors {
                let assigned = self.at_end.get(&(from, variable)).copied();
                let value = assigned.unwrap_or_else(|| self.read(function, from, variable, ty));
                let edges = function[from].exit.edges_mut().iter_mut();
                edges.filter(|edge| edge.to == block).for_each(|edge| edge.args.push(value));
            }
        }
    }
}

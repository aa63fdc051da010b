//! Gives values their locals: a parameter shares one with its arguments where it can, and locals are used again.

use super::lifetimes::{Intervals, Lifetimes};
use crate::ir::{BlockId, Function, Loops};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use subtl_runtime::bytecode::{Kind, Local};

pub struct Locals {
    /// By value; `None` for one on the stack.
    pub homes: Vec<Option<Local>>,
    pub kinds: Vec<Kind>,
}

pub fn allocate(
    function: &Function,
    loops: &Loops,
    order: &[BlockId],
    lifetimes: Lifetimes,
    on_stack: &[bool],
) -> Locals {
    let Lifetimes { mut hulls, exact } = lifetimes;
    let mut bundles = Bundles { leaders: (0..hulls.len()).collect(), intervals: exact };
    let mut hottest_first = order.to_vec();
    hottest_first.sort_by_key(|block| Reverse(loops.depths[block.index()]));
    for edge in hottest_first.iter().flat_map(|&block| function[block].exit.edges()) {
        for (param, arg) in function[edge.to].params.iter().zip(&edge.args) {
            arg.value().inspect(|arg| bundles.merge_if_disjoint(param.index(), arg.index()));
        }
    }

    // In order of definition, so that the function's parameters get the first locals.
    let defined = order.iter().flat_map(|&block| function[block].definitions()).map(|value| value.index());
    let values: Vec<usize> = defined.filter(|&value| !on_stack[value]).collect();
    for &value in &values {
        let leader = bundles.leader(value);
        hulls[leader].end = hulls[leader].end.max(hulls[value].end);
    }
    let mut locals = Locals { homes: vec![None; hulls.len()], kinds: Vec::new() };
    let mut free: [Vec<Local>; 3] = Default::default();
    let mut busy: BinaryHeap<Reverse<(u32, Local)>> = BinaryHeap::new();
    for value in values {
        while let Some(&Reverse((_, local))) = busy.peek().filter(|next| next.0.0 <= hulls[value].start) {
            busy.pop();
            free[locals.kinds[local.index()] as usize].push(local);
        }
        let (leader, kind) = (bundles.leader(value), function.values[value].kind);
        if locals.homes[leader].is_none() {
            let local = free[kind as usize].pop().unwrap_or_else(|| locals.add(kind));
            busy.push(Reverse((hulls[leader].end, local)));
            locals.homes[leader] = Some(local);
        }
        locals.homes[value] = locals.homes[leader];
    }
    locals
}

impl Locals {
    pub fn add(&mut self, kind: Kind) -> Local {
        self.kinds.push(kind);
        Local(self.kinds.len() as u32 - 1)
    }
}

/// Sets of values that are never needed at the same time.
struct Bundles {
    leaders: Vec<usize>,
    intervals: Vec<Intervals>,
}

impl Bundles {
    fn leader(&mut self, mut value: usize) -> usize {
        while self.leaders[value] != value {
            self.leaders[value] = self.leaders[self.leaders[value]];
            value = self.leaders[value];
        }
        value
    }

    fn merge_if_disjoint(&mut self, left: usize, right: usize) {
        let mut pair = [self.leader(left), self.leader(right)];
        pair.sort_by_key(|&leader| self.intervals[leader].len());
        let [small, large] = pair;
        let overlaps = |(start, end): (&u32, &u32)| {
            self.intervals[large].range(..end).next_back().is_some_and(|(_, other_end)| other_end > start)
        };
        if small != large && !self.intervals[small].iter().any(overlaps) {
            let moved = std::mem::take(&mut self.intervals[small]);
            self.intervals[large].extend(moved);
            self.leaders[small] = large;
        }
    }
}

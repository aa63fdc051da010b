//! Where each value is needed, as intervals over the blocks laid end to end.

use crate::ir::{BlockId, Flow, Function, Loops, Operand, Value};
use std::collections::BTreeMap;
use std::ops::Range;

/// An instruction reads at an even position and writes at the next.
pub type Interval = Range<u32>;
/// Disjoint intervals, as the end of each by its start.
pub type Intervals = BTreeMap<u32, u32>;

/// How many blocks the search for exact lifetimes may visit, for each position in the function.
const EFFORT: usize = 16;

pub struct Lifetimes {
    /// For each value, one interval that covers its lifetime. Empty if nothing defines it.
    pub hulls: Vec<Interval>,
    /// For parameters and the values passed to them, lifetimes with their holes.
    pub exact: Vec<Intervals>,
}

struct Use {
    value: Value,
    block: BlockId,
    end: u32,
}

impl Lifetimes {
    pub fn new(function: &Function, flow: &Flow, loops: &Loops, order: &[BlockId]) -> Lifetimes {
        let mut hulls = vec![0..0; function.values.len()];
        let mut is_passed = vec![false; function.values.len()];
        let mut extents = vec![0..0; function.blocks.len()];
        let mut uses = Vec::new();
        let mut at = 0;
        for &block in order {
            let start = at;
            let mut step = |read: &mut dyn Iterator<Item = Operand>, written: &[Value]| {
                uses.extend(read.filter_map(Operand::value).map(|value| Use { value, block, end: at + 1 }));
                written.iter().for_each(|value| hulls[value.index()] = at + 1..at + 2);
                at += 2;
            };
            step(&mut std::iter::empty(), &function[block].params);
            for instruction in &function[block].instructions {
                step(&mut instruction.args.iter().copied(), &instruction.results);
            }
            step(&mut function[block].exit.operands(), &[]);
            extents[block.index()] = start..at;
            for edge in function[block].exit.edges() {
                let passed = edge.args.iter().filter_map(|arg| arg.value());
                passed
                    .chain(function[edge.to].params.iter().copied())
                    .for_each(|value| is_passed[value.index()] = true);
            }
        }
        extend_hulls(&mut hulls, &uses, loops, order, &extents);

        uses.retain(|used| is_passed[used.value.index()]);
        uses.sort_unstable_by_key(|used| used.value);
        let live_out = vec![None; extents.len()];
        let mut search = Search { flow, extents: &extents, live_out, effort: EFFORT * at as usize };
        let mut exact = vec![Intervals::new(); hulls.len()];
        for uses in uses.chunk_by(|left, right| left.value == right.value) {
            exact[uses[0].value.index()] = search.lifetime(uses, hulls[uses[0].value.index()].clone());
        }
        for (value, hull) in hulls.iter().enumerate() {
            if is_passed[value] && exact[value].is_empty() {
                exact[value].insert(hull.start, hull.end);
            }
        }
        Lifetimes { hulls, exact }
    }
}

/// A value lasts to its last use, and to the end of any loop that uses it without defining it.
fn extend_hulls(hulls: &mut [Interval], uses: &[Use], loops: &Loops, order: &[BlockId], extents: &[Interval]) {
    let mut loop_ends: Vec<u32> = extents.iter().map(|extent| extent.end).collect();
    for block in order.iter().rev() {
        if let Some(header) = loops.enclosing[block.index()] {
            loop_ends[header.index()] = loop_ends[header.index()].max(loop_ends[block.index()]);
        }
    }
    for &Use { value, block, end } in uses {
        let hull = &mut hulls[value.index()];
        let around = std::iter::successors(Some(block), |inner| loops.enclosing[inner.index()]);
        let entered = around.take_while(|header| extents[header.index()].start > hull.start);
        let outermost = entered.filter(|header| loops.is_header[header.index()]).last();
        hull.end = hull.end.max(outermost.map_or(end, |header| loop_ends[header.index()]));
    }
}

struct Search<'s> {
    flow: &'s Flow,
    extents: &'s [Interval],
    /// The last value that was found to be needed at the end of each block.
    live_out: Vec<Option<Value>>,
    effort: usize,
}

impl Search<'_> {
    /// Walks back from each use to the definition. Once the effort is spent the hull serves, at the price of a move.
    fn lifetime(&mut self, uses: &[Use], hull: Interval) -> Intervals {
        if self.effort == 0 {
            return Intervals::from([(hull.start, hull.end)]);
        }
        let value = Some(uses[0].value);
        let mut pending: Vec<_> = uses.iter().map(|used| (used.block, used.end)).collect();
        let mut pieces = Vec::new();
        while let Some((block, end)) = pending.pop() {
            let start = self.extents[block.index()].start;
            pieces.push((start.max(hull.start), end));
            if start > hull.start {
                for &before in self.flow.predecessors(block) {
                    self.effort = self.effort.saturating_sub(1);
                    if std::mem::replace(&mut self.live_out[before.index()], value) != value {
                        pending.push((before, self.extents[before.index()].end));
                    }
                }
            }
        }
        pieces.sort_unstable();
        pieces.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1;
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        pieces.into_iter().collect()
    }
}

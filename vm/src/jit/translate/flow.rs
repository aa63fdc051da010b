//! The blocks and loops of the code to be translated.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::ops::Range;
use subtl_runtime::bytecode::{Function, FunctionId, Local, Op};

/// Blocks are named by their first instruction.
pub struct Flow {
    /// The reachable blocks. Each comes after all that jump to it, except from within a loop that it heads.
    pub order: Vec<Range<usize>>,
    pub loops: FxHashMap<usize, Loop>,
    /// How many loops each block is in, if any.
    depths: FxHashMap<usize, u32>,
}

#[derive(Default)]
pub struct Loop {
    pub calls: bool,
    pub read: FxHashSet<Local>,
    pub written: FxHashSet<Local>,
}

impl Flow {
    /// A tail call to `restarts` counts as a jump to the first instruction.
    pub fn new(function: &Function, range: Range<usize>, restarts: Option<FunctionId>) -> Flow {
        let targets = |at: usize| {
            let op = &function.code[at].op;
            let restart = matches!(op, Op::TailCall(callee) if Some(*callee) == restarts).then_some(0);
            op.labels().map(|label| label.index()).chain(restart)
        };
        let mut starts = vec![range.start, range.end];
        for at in range.clone() {
            let op = &function.code[at].op;
            starts.extend(targets(at).filter(|target| range.contains(target)));
            starts.extend((op.effects().ends_block || matches!(op, Op::Branch(..))).then_some(at + 1));
        }
        starts.sort_unstable();
        starts.dedup();
        let blocks: Vec<Range<usize>> = starts.windows(2).map(|pair| pair[0]..pair[1]).collect();
        let successors = |block: &Range<usize>| -> SmallVec<[usize; 2]> {
            let next = (!function.code[block.end - 1].op.effects().ends_block).then_some(block.end);
            let inside = next.into_iter().chain(targets(block.end - 1)).filter(|target| range.contains(target));
            inside.map(|target| starts.partition_point(|&start| start < target)).collect()
        };

        let mut predecessors = vec![SmallVec::<[usize; 2]>::new(); blocks.len()];
        let mut back_edges = FxHashMap::<usize, Vec<usize>>::default();
        let (mut seen, mut finished) = (vec![false; blocks.len()], vec![false; blocks.len()]);
        let (mut order, mut path) = (Vec::new(), vec![(0, successors(&blocks[0]))]);
        seen[0] = true;
        while let Some((block, pending)) = path.last_mut() {
            let block = *block;
            let Some(next) = pending.pop() else {
                finished[block] = true;
                order.push(blocks[block].clone());
                path.pop();
                continue;
            };
            predecessors[next].push(block);
            if !std::mem::replace(&mut seen[next], true) {
                path.push((next, successors(&blocks[next])));
            } else if !finished[next] {
                back_edges.entry(next).or_default().push(block);
            }
        }
        order.reverse();

        let mut depths = FxHashMap::default();
        let summarise = |(header, mut pending): (usize, Vec<usize>)| {
            let mut body = FxHashSet::from_iter([header]);
            while let Some(block) = pending.pop() {
                if body.insert(block) {
                    pending.extend(&predecessors[block]);
                }
            }
            body.iter().for_each(|&block| *depths.entry(blocks[block].start).or_default() += 1);
            (blocks[header].start, Loop::of(function, body.into_iter().flat_map(|block| blocks[block].clone())))
        };
        let loops = back_edges.into_iter().map(summarise).collect();
        Flow { order, loops, depths }
    }

    pub fn deepest(&self) -> u32 {
        self.depths.values().copied().max().unwrap_or(0)
    }

    pub fn depth(&self, block: usize) -> u32 {
        self.depths.get(&block).copied().unwrap_or(0)
    }
}

impl Loop {
    pub fn of(function: &Function, body: impl Iterator<Item = usize>) -> Loop {
        let mut summary = Loop::default();
        for instruction in body.map(|at| &function.code[at]) {
            summary.calls |= matches!(instruction.op, Op::Call(_) | Op::CallClosure(_));
            summary.read.extend(instruction.locals_read());
            summary.written.extend(instruction.locals_written());
            if matches!(instruction.op, Op::TailCall(_)) {
                summary.written.extend((0..function.parameters).map(Local));
            }
        }
        summary
    }

    pub fn mentions(&self, local: Local) -> bool {
        self.read.contains(&local) || self.written.contains(&local)
    }
}

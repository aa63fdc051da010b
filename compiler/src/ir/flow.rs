//! The shape of a function's control flow: order, predecessors, dominators and loops.

use super::{BlockId, Function};
use smallvec::SmallVec;

const UNREACHED: u32 = u32::MAX;

pub struct Flow {
    /// The reachable blocks in reverse postorder, with each exit's first edge first.
    pub order: Vec<BlockId>,
    ranks: Vec<u32>,
    predecessors: Vec<SmallVec<[BlockId; 2]>>,
}

/// Natural loops. Every pass keeps control flow reducible, so each cycle has one header.
pub struct Loops {
    /// For each block, the header of the innermost loop around it; a header is not around itself.
    pub enclosing: Vec<Option<BlockId>>,
    pub is_header: Vec<bool>,
    /// How many headers there are along each block's chain of `enclosing`.
    pub depths: Vec<u32>,
}

impl Loops {
    /// The header of the innermost loop that a block is part of, which may be itself.
    pub fn innermost(&self, block: BlockId) -> Option<BlockId> {
        if self.is_header[block.index()] { Some(block) } else { self.enclosing[block.index()] }
    }
}

impl Flow {
    pub fn new(function: &Function) -> Flow {
        let count = function.blocks.len();
        let (mut order, mut seen) = (Vec::with_capacity(count), vec![false; count]);
        let mut path = vec![(BlockId::ENTRY, function[BlockId::ENTRY].exit.edges().iter())];
        seen[0] = true;
        while let Some((block, edges)) = path.last_mut() {
            match edges.next_back() {
                Some(edge) if std::mem::replace(&mut seen[edge.to.index()], true) => {}
                Some(edge) => path.push((edge.to, function[edge.to].exit.edges().iter())),
                None => {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        let (mut ranks, mut predecessors) = (vec![UNREACHED; count], vec![SmallVec::new(); count]);
        for (rank, &block) in order.iter().enumerate() {
            ranks[block.index()] = rank as u32;
            function[block].exit.edges().iter().for_each(|edge| predecessors[edge.to.index()].push(block));
        }
        Flow { order, ranks, predecessors }
    }

    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.rank(block) != UNREACHED
    }

    /// Its position in `order`.
    pub fn rank(&self, block: BlockId) -> u32 {
        self.ranks[block.index()]
    }

    /// One for each edge from a reachable block, in `order`.
    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.predecessors[block.index()]
    }

    pub fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.rank(to) <= self.rank(from)
    }

    /// Each reachable block's immediate dominator; the entry's is itself. In a reducible graph back edges change none.
    pub fn dominators(&self) -> Vec<BlockId> {
        let mut parents = vec![BlockId::ENTRY; self.ranks.len()];
        for &block in &self.order[1..] {
            let forward = self.predecessors(block).iter().copied().filter(|&from| !self.is_back_edge(from, block));
            let common = forward.rev().reduce(|mut left, mut right| {
                while left != right {
                    let later = if self.rank(left) > self.rank(right) { &mut left } else { &mut right };
                    *later = parents[later.index()];
                }
                left
            });
            parents[block.index()] = common.unwrap_or(BlockId::ENTRY);
        }
        parents
    }

    /// The blocks that each immediately dominates, in `order`.
    pub fn dominator_tree(&self) -> Vec<SmallVec<[BlockId; 2]>> {
        let (parents, mut children) = (self.dominators(), vec![SmallVec::new(); self.ranks.len()]);
        self.order[1..].iter().for_each(|block| children[parents[block.index()].index()].push(*block));
        children
    }

    /// Inner loops are found first, and then stand as their headers.
    pub fn loops(&self) -> Loops {
        let count = self.ranks.len();
        let mut loops = Loops { enclosing: vec![None; count], is_header: vec![false; count], depths: vec![0; count] };
        let mut outermost: Vec<BlockId> = (0..count).map(BlockId::new).collect();
        let mut pending = Vec::new();
        for &header in self.order.iter().rev() {
            pending.extend(self.predecessors(header).iter().filter(|&&from| self.is_back_edge(from, header)));
            loops.is_header[header.index()] = !pending.is_empty();
            while let Some(mut block) = pending.pop() {
                while outermost[BlockId::index(block)] != block {
                    outermost[block.index()] = outermost[outermost[block.index()].index()];
                    block = outermost[block.index()];
                }
                if self.rank(block) > self.rank(header) {
                    outermost[block.index()] = header;
                    loops.enclosing[block.index()] = Some(header);
                    pending.extend(self.predecessors(block));
                }
            }
        }
        for block in self.order.iter().map(|block| block.index()) {
            loops.depths[block] = loops.enclosing[block].map_or(0, |header| loops.depths[header.index()] + 1);
        }
        loops
    }
}

//! The shape of a function's control flow: order, predecessors, dominators and loops.

use super::{BlockId, Function, Neighbours};

const UNREACHED: u32 = u32::MAX;

pub struct Flow {
    /// The reachable blocks in reverse postorder, with each exit's first edge first.
    pub order: Vec<BlockId>,
    ranks: Vec<u32>,
    predecessors: Neighbours,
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
        let (count, successors) = (function.blocks.len(), Neighbours::successors(function));
        let order = successors.reverse_postorder();
        let mut ranks = vec![UNREACHED; count];
        order.iter().enumerate().for_each(|(rank, block)| ranks[block.index()] = rank as u32);
        let edges = order.iter().flat_map(|&from| successors.of(from).iter().map(move |&to| (to, from)));
        Flow { predecessors: Neighbours::of_pairs(count, edges), order, ranks }
    }

    /// The `order` alone.
    pub fn order_of(function: &Function) -> Vec<BlockId> {
        Neighbours::successors(function).reverse_postorder()
    }

    /// Its position in `order`.
    pub fn rank(&self, block: BlockId) -> u32 {
        self.ranks[block.index()]
    }

    /// One for each edge from a reachable block, in `order`.
    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        self.predecessors.of(block)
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
    pub fn dominator_tree(&self) -> Neighbours {
        let parents = self.dominators();
        Neighbours::of_pairs(parents.len(), self.order[1..].iter().map(|&block| (parents[block.index()], block)))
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

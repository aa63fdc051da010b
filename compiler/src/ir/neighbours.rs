//! A list of blocks for each block, packed so that walking a huge function stays in the processor's cache.

use super::{BlockId, Function};

pub struct Neighbours {
    /// Where each block's list starts, and then where the last one ends.
    starts: Vec<u32>,
    blocks: Vec<BlockId>,
}

impl Neighbours {
    pub fn successors(function: &Function) -> Neighbours {
        let count = function.blocks.len();
        let (mut starts, mut blocks) = (Vec::with_capacity(count + 1), Vec::with_capacity(2 * count));
        starts.push(0);
        for block in &function.blocks {
            blocks.extend(block.exit.edges().iter().map(|edge| edge.to));
            starts.push(blocks.len() as u32);
        }
        Neighbours { starts, blocks }
    }

    /// Each pair is a block and one of its neighbours, which keep their order.
    pub fn of_pairs(count: usize, pairs: impl DoubleEndedIterator<Item = (BlockId, BlockId)> + Clone) -> Neighbours {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(block, _)| starts[block.index()] += 1);
        (1..=count).for_each(|index| starts[index] += starts[index - 1]);
        let mut blocks = vec![BlockId::ENTRY; starts[count] as usize];
        for (block, neighbour) in pairs.rev() {
            starts[block.index()] -= 1;
            blocks[starts[block.index()] as usize] = neighbour;
        }
        Neighbours { starts, blocks }
    }

    pub fn of(&self, block: BlockId) -> &[BlockId] {
        &self.blocks[self.starts[block.index()] as usize..self.starts[block.index() + 1] as usize]
    }

    /// Of the blocks that the entry reaches, with each block's first neighbour first.
    pub fn reverse_postorder(&self) -> Vec<BlockId> {
        let count = self.starts.len() - 1;
        let (mut order, mut seen) = (Vec::with_capacity(count), vec![false; count]);
        let mut path = vec![(BlockId::ENTRY, self.of(BlockId::ENTRY).iter())];
        seen[0] = true;
        while let Some((block, neighbours)) = path.last_mut() {
            match neighbours.next_back() {
                Some(next) if std::mem::replace(&mut seen[next.index()], true) => {}
                Some(&next) => path.push((next, self.of(next).iter())),
                None => {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        order
    }
}

//! Large objects, each in a block of its own. The blocks of dead ones are used again, which saves faulting pages in.

use super::Word;
use super::space::Block;
use crate::Fault;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct LargeSpace {
    used: Vec<Block>,
    /// By size. They were freed by the last major collection.
    spare: BTreeMap<usize, Vec<Block>>,
}

impl LargeSpace {
    pub fn allocate(&mut self, bytes: usize, zeroed: bool) -> Result<Word, Fault> {
        // Eight sizes to each doubling, so that objects of about one size share blocks.
        let size = bytes.next_multiple_of(1 << (bytes.ilog2() - 3));
        let reused = self.spare.get_mut(&size).and_then(Vec::pop);
        let block = match reused.and_then(|block| if zeroed { block.cleared(bytes) } else { Some(block) }) {
            Some(block) => block,
            None => {
                self.release(size);
                Block::zeroed(size)?
            }
        };
        let object = block.object();
        self.used.push(block);
        Ok(object)
    }

    /// Frees spare blocks of so many bytes, if there are any, so that keeping them does not make the heap larger.
    fn release(&mut self, mut bytes: usize) {
        while bytes > 0
            && let Some(mut blocks) = self.spare.last_entry()
        {
            match blocks.get_mut().pop() {
                Some(block) => bytes = bytes.saturating_sub(block.bytes()),
                None => _ = blocks.remove(),
            }
        }
    }

    pub fn sweep(&mut self, mut is_live: impl FnMut(Word) -> bool) {
        self.spare.clear();
        for block in self.used.extract_if(.., |block| !is_live(block.object())) {
            self.spare.entry(block.bytes()).or_default().push(block);
        }
    }

    /// Frees the spare blocks beyond so many bytes.
    pub fn trim(&mut self, bytes: usize) {
        let spare: usize = self.spare.iter().map(|(size, blocks)| size * blocks.len()).sum();
        self.release(spare.saturating_sub(bytes));
    }
}

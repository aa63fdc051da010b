//! Copies blocks within a function, and then makes each later use of their values take whichever twin was computed.

use super::variables::Variables;
use crate::ir::{BlockId, Function, Operand, Value};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Duplicates {
    /// Each value of a block that was copied, with that block.
    homes: FxHashMap<Value, BlockId>,
    /// Each such value with a twin of it, and the twin's block.
    twins: Vec<(Value, Value, BlockId)>,
    blocks: Vec<BlockId>,
}

impl Duplicates {
    /// The copies use each other's values, and their edges lead where the originals' do.
    pub fn copy(&mut self, function: &mut Function, originals: &[BlockId]) -> Vec<BlockId> {
        let (first, mut names) = (function.blocks.len(), FxHashMap::default());
        for &original in originals {
            let block = function[original].clone();
            for value in block.definitions() {
                let twin = function.add_value(function.values[value.index()]);
                names.insert(value, twin);
                self.homes.insert(value, original);
                self.twins.push((value, twin, BlockId::new(function.blocks.len())));
            }
            function.blocks.push(block);
        }
        function.blocks[first..]
            .iter_mut()
            .for_each(|block| block.rename(|value| *names.get(&value).unwrap_or(&value)));
        let copies: Vec<_> = (first..function.blocks.len()).map(BlockId::new).collect();
        self.blocks.extend(&copies);
        copies
    }

    pub fn blocks(&self) -> impl Iterator<Item = BlockId> {
        self.blocks.iter().copied()
    }

    /// To be called once the edges are in place. Says whether anything was copied.
    pub fn reconnect(self, function: &mut Function) -> bool {
        if self.blocks.is_empty() {
            return false;
        }
        let mut variables = Variables::new(function);
        self.homes.iter().for_each(|(&value, &home)| variables.assign(home, value, Operand::Value(value)));
        self.twins.iter().for_each(|&(value, twin, copy)| variables.assign(copy, value, Operand::Value(twin)));
        for block in variables.reachable_blocks() {
            let is_copied = |value: &Value| self.homes.get(value).is_some_and(|&home| home != block);
            let used: Vec<_> = function[block].operands().filter_map(Operand::value).filter(is_copied).collect();
            let read = |value: Value| {
                let ty = function.values[value.index()];
                (Operand::Value(value), variables.read(function, block, value, ty))
            };
            let current: FxHashMap<_, _> = used.into_iter().map(read).collect();
            function[block].operands_mut().for_each(|operand| *operand = *current.get(operand).unwrap_or(operand));
        }
        variables.finish(function);
        true
    }
}

//! Range analysis, which removes the overflow checks, index checks and branches whose outcome is certain.

mod arithmetic;
mod facts;
mod guesses;
mod interval;
mod survey;
mod walk;

pub use survey::{Place, Survey, callers_first};
pub use walk::analyse;

use crate::ir::{BlockId, Exit, Function, Operand, Range};
use subtl_runtime::bytecode::{Kind, Op};

#[derive(Default)]
pub struct Findings {
    /// By value, where it is defined.
    ranges: Vec<Range>,
    /// Each with its instruction's place. Those of one block are in order.
    changes: Vec<(BlockId, usize, Change)>,
    certain_edges: Vec<(BlockId, usize)>,
    pub sent: Vec<(Place, Range)>,
}

enum Change {
    Goes,
    /// It goes, and this is its result.
    Becomes(Operand),
    /// It gets another operation and second operand.
    Computes(Op, Operand),
}

impl Findings {
    /// Says whether it changed more than the ranges of values.
    pub fn apply(self, function: &mut Function) -> bool {
        let mut replacements = Vec::with_capacity(self.ranges.len());
        for (ty, range) in function.values.iter_mut().zip(self.ranges) {
            ty.range = range;
            replacements.push(range.only().filter(|_| ty.kind == Kind::Int).map(Operand::Int));
        }
        let is_changed =
            !self.changes.is_empty() || !self.certain_edges.is_empty() || replacements.iter().any(Option::is_some);
        for changes in self.changes.chunk_by(|a, b| a.0 == b.0) {
            let (instructions, mut index) = (&mut function[changes[0].0].instructions, 0);
            let mut changes = changes.iter().peekable();
            instructions.retain_mut(|instruction| {
                let change = changes.next_if(|change| change.1 == index).map(|change| &change.2);
                index += 1;
                match change {
                    Some(Change::Computes(op, right)) => (instruction.op, instruction.args[1]) = (op.clone(), *right),
                    Some(Change::Becomes(same)) => replacements[instruction.results[0].index()] = Some(*same),
                    Some(Change::Goes) | None => {}
                }
                matches!(change, Some(Change::Computes(..)) | None)
            });
        }
        for (block, index) in self.certain_edges {
            function[block].exit = Exit::Jump(function[block].exit.edges()[index].clone());
        }
        function.substitute(&mut replacements);
        is_changed
    }
}

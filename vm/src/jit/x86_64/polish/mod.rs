//! A last pass over Cranelift's machine code, for what its IR cannot say.
//!
//! Cranelift turns the overflow flag into a value before it branches, copies the pinned register before each use,
//! gives every jump four bytes of distance, and aligns no loop. This pass decodes a function, rewrites neighbouring
//! instructions where the registers that they drop are dead, and lays the code out again.

mod decode;
mod layout;
mod peephole;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

pub use layout::{CACHE_LINE_BYTES, Polished};

/// A function's code, and what cannot be read from it. Offsets are in ascending order.
pub struct Draft<'a> {
    pub code: &'a [u8],
    /// Where each relocation lies, and whether it names a stub that preserves every register.
    pub relocations: Vec<(usize, bool)>,
    /// Where each jump table ends.
    pub table_ends: Vec<usize>,
    /// No call passes more integers than this.
    pub most_arguments: usize,
    pub results: usize,
}

/// `None` if the code holds something unforeseen, and must stay as it is.
pub fn polish(draft: &Draft) -> Option<Polished> {
    let mut lines = decode::decode(draft)?;
    let live = live_after(&lines);
    peephole::rewrite(&mut lines, &live);
    Some(layout::lay_out(&lines, draft.code))
}

/// A general register, by its number in an instruction.
type Register = u8;
/// A bit for each.
type Registers = u16;

const RAX: Register = 0;
const RDX: Register = 2;
const RSP: Register = 4;
const RBP: Register = 5;
const PINNED: Register = 15;

const fn set_of(registers: &[Register]) -> Registers {
    match registers {
        [] => 0,
        [first, rest @ ..] => 1 << *first | set_of(rest),
    }
}

/// The instructions that matter here. Operands have 64 bits unless the name says otherwise.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Copy {
        to: Register,
        from: Register,
    },
    Load {
        to: Register,
        base: Register,
        offset: i8,
    },
    Store {
        from: Register,
        base: Register,
        offset: i8,
    },
    Compare {
        left: Register,
        right: Register,
    },
    ByteFromOverflow(Register),
    TestByte(Register),
    /// Of `rax` into `rdx` and `rax`.
    WideMultiply,
    PopFramePointer,
    /// To its line's one target, with the processor's code for the condition.
    Jump(Option<u8>),
    /// The distance from here to each of its line's targets.
    Table,
    Other,
}

/// An instruction or a jump table.
struct Line {
    /// Where it lay in the draft.
    start: usize,
    end: usize,
    form: Form,
    /// Empty for a jump or a table, which are written afresh, and for a line that has been dropped.
    bytes: SmallVec<[u8; 16]>,
    /// For an operand relative to the next instruction: how far its distance lies from the end of the bytes, and the
    /// offset in the draft that it names.
    relative: Option<(usize, usize)>,
    /// By line.
    targets: SmallVec<[usize; 2]>,
    falls_through: bool,
    reads: Registers,
    overwrites: Registers,
}

/// The registers that may still be read after each line.
fn live_after(lines: &[Line]) -> Vec<Registers> {
    let (mut before, mut after) = (vec![0; lines.len() + 1], vec![0; lines.len()]);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, line) in lines.iter().enumerate().rev() {
            let successors = line.targets.iter().copied().chain(line.falls_through.then_some(index + 1));
            after[index] = successors.fold(set_of(&[RSP, RBP, PINNED]), |live, next| live | before[next]);
            let live = after[index] & !line.overwrites | line.reads;
            changed |= std::mem::replace(&mut before[index], live) != live;
        }
    }
    after
}

/// The line that held this byte of the draft.
fn line_at(lines: &[Line], offset: usize) -> Option<usize> {
    Some(lines.partition_point(|line| line.end <= offset)).filter(|&index| index < lines.len())
}

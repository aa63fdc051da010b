//! Rewrites of instructions that follow one another with no label between them.

use super::{Form, Line, PINNED, RBP, RDX, RSP, Register, Registers, set_of};
use smallvec::{SmallVec, smallvec};

const OVERFLOW: u8 = 0;
const NO_OVERFLOW: u8 = 1;
const ZERO: u8 = 4;
const NOT_ZERO: u8 = 5;

const COMPARE: u8 = 0x3b;
const STORE: u8 = 0x89;
const LOAD: u8 = 0x8b;

pub fn rewrite(lines: &mut [Line], live_after: &[Registers]) {
    let mut is_label = vec![false; lines.len()];
    lines.iter().flat_map(|line| &line.targets).for_each(|&target| is_label[target] = true);
    // The lines since the last label that have not been dropped.
    let mut kept: Vec<usize> = Vec::new();
    for index in 0..lines.len() {
        if is_label[index] {
            kept.clear();
        }
        let (earlier, [line, ..]) = lines.split_at_mut(index) else { break };
        let is_dead = |register| live_after[index] & set_of(&[register]) == 0;
        while let Some(&last) = kept.last()
            && absorb(earlier[last].form, line, is_dead)
        {
            earlier[last].discard();
            kept.pop();
        }
        match (kept.last().map(|&last| earlier[last].form), line.form) {
            (last, Form::Copy { to, from })
                if to == from || is_dead(to) || last == Some(Form::Copy { to: from, from: to }) =>
            {
                line.discard();
                continue;
            }
            (Some(Form::TestByte(flag)), Form::Jump(Some(test @ (ZERO | NOT_ZERO)))) if is_dead(flag) => {
                let keeps_flags = |line: &Line| {
                    matches!(line.form, Form::Copy { .. } | Form::Load { .. } | Form::Store { .. })
                        && (line.reads | line.overwrites) & set_of(&[flag]) == 0
                };
                if let Some(&source) = kept.iter().rev().skip(1).find(|&&between| !keeps_flags(&earlier[between]))
                    && earlier[source].form == Form::ByteFromOverflow(flag)
                {
                    [source, kept[kept.len() - 1]].into_iter().for_each(|dropped| earlier[dropped].discard());
                    line.form = Form::Jump(Some(if test == ZERO { NO_OVERFLOW } else { OVERFLOW }));
                }
            }
            (_, Form::WideMultiply) if is_dead(RDX) => {
                // The same operand, with `rax` in the field that extended the opcode.
                let (prefix, mode) = (line.bytes[0], line.bytes[2] & !0b0011_1000);
                line.bytes = [prefix, 0x0f, 0xaf, mode].into_iter().chain(line.bytes[3..].iter().copied()).collect();
            }
            _ => {}
        }
        kept.push(index);
    }
}

/// Makes the line do the work of the one before it too, if it can.
fn absorb(previous: Form, line: &mut Line, is_dead: impl Fn(Register) -> bool) -> bool {
    use Form::*;
    (line.form, line.bytes) = match (previous, line.form) {
        // An epilogue has already brought the stack pointer back.
        (Copy { to: RSP, from: RBP }, PopFramePointer) => return true,
        (Copy { to: copy, from: PINNED }, Load { to, base, offset })
            if base == copy && (to == copy || is_dead(copy)) =>
        {
            (Load { to, base: PINNED, offset }, in_context(LOAD, to, offset))
        }
        (Copy { to: copy, from: PINNED }, Store { from, base, offset })
            if base == copy && from != copy && is_dead(copy) =>
        {
            (Store { from, base: PINNED, offset }, in_context(STORE, from, offset))
        }
        (Copy { to: copy, from: original }, Copy { to, from }) if from == copy && is_dead(copy) => {
            (Copy { to, from: original }, on_registers(LOAD, to, original))
        }
        (Copy { to: copy, from }, Compare { left, right }) if left == copy && right != copy && is_dead(copy) => {
            (Compare { left: from, right }, on_registers(COMPARE, from, right))
        }
        (Load { to, base: PINNED, offset }, Compare { left, right }) if right == to && left != to && is_dead(to) => {
            (Other, in_context(COMPARE, left, offset))
        }
        _ => return false,
    };
    // What is known of its registers is out of date.
    line.reads = Registers::MAX;
    true
}

fn on_registers(opcode: u8, first: Register, second: Register) -> SmallVec<[u8; 16]> {
    smallvec![0x48 | first >> 3 << 2 | second >> 3, opcode, 0xc0 | (first & 7) << 3 | second & 7]
}

fn in_context(opcode: u8, register: Register, offset: i8) -> SmallVec<[u8; 16]> {
    let mut bytes = on_registers(opcode, register, PINNED);
    // From a register to a register plus one byte of offset.
    bytes[2] ^= 0x80;
    bytes.push(offset as u8);
    bytes
}

impl Line {
    fn discard(&mut self) {
        self.form = Form::Other;
        self.bytes.clear();
    }
}

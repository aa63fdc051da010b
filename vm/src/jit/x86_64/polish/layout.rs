//! From lines back to bytes, with short jumps where they reach, and small loops in as few cache lines as hold them.

use super::{Form, Line, line_at};

/// A function must start at a multiple of this.
pub const CACHE_LINE_BYTES: usize = 64;
/// A longer loop gains little from one cache line less.
const ALIGNED_LOOP_BYTES: usize = 256;
const SHORT_JUMP_BYTES: usize = 2;
const CONSTANT_ALIGNMENT: usize = 16;
const BREAKPOINT: u8 = 0xcc;
/// By length.
const NOPS: [&[u8]; 9] = [
    &[],
    &[0x90],
    &[0x66, 0x90],
    &[0x0f, 0x1f, 0x00],
    &[0x0f, 0x1f, 0x40, 0],
    &[0x0f, 0x1f, 0x44, 0, 0],
    &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
    &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
    &[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
];

pub struct Polished {
    pub code: Vec<u8>,
    /// Where each line started, and where it starts now.
    moves: Vec<(usize, usize)>,
}

impl Polished {
    /// Where a byte of the draft now lies, if its instruction has not been rewritten.
    pub fn place_of(&self, offset: usize) -> usize {
        let (old, new) = self.moves[self.moves.partition_point(|&(old, _)| old <= offset) - 1];
        new + offset - old
    }
}

pub fn lay_out(lines: &[Line], draft: &[u8]) -> Polished {
    let loop_ends = small_loops(lines);
    let sizes = sizes(lines, &loop_ends);
    let starts = starts(&sizes, |index, at| {
        let bytes: usize = loop_ends[index].map_or(0, |last| sizes[index..=last].iter().sum());
        let spills = (at % CACHE_LINE_BYTES + bytes).div_ceil(CACHE_LINE_BYTES) > bytes.div_ceil(CACHE_LINE_BYTES);
        if bytes > 0 && spills { at.next_multiple_of(CACHE_LINE_BYTES) } else { at }
    });
    let (old_end, new_end) = (lines[lines.len() - 1].end, starts[lines.len()]);
    let constants = new_end + old_end.wrapping_sub(new_end) % CONSTANT_ALIGNMENT;
    let distance = |from: usize, to: usize| (to.wrapping_sub(from) as i32).to_le_bytes();

    let mut code = Vec::with_capacity(draft.len());
    for (index, line) in lines.iter().enumerate() {
        let (start, end) = (starts[index], starts[index] + sizes[index]);
        while code.len() < start {
            code.extend(NOPS[(start - code.len()).min(NOPS.len() - 1)]);
        }
        match line.form {
            Form::Jump(condition) => {
                let distance = distance(end, starts[line.targets[0]]);
                match (condition, sizes[index]) {
                    (_, SHORT_JUMP_BYTES) => code.extend([condition.map_or(0xeb, |test| 0x70 | test), distance[0]]),
                    (Some(test), _) => code.extend([0x0f, 0x80 | test].into_iter().chain(distance)),
                    (None, _) => code.extend([0xe9].into_iter().chain(distance)),
                }
            }
            Form::Table => code.extend(line.targets.iter().flat_map(|&target| distance(start, starts[target]))),
            _ => code.extend(&line.bytes),
        }
        if let Some((from_end, old)) = line.relative {
            let new = line_at(lines, old).map_or_else(|| constants + old - old_end, |table| starts[table]);
            code[end - from_end..][..size_of::<i32>()].copy_from_slice(&distance(end, new));
        }
    }
    code.resize(constants, BREAKPOINT);
    code.extend(&draft[old_end..]);
    Polished { code, moves: lines.iter().map(|line| line.start).zip(starts).collect() }
}

/// For the first line of each innermost loop that is worth aligning, its last.
fn small_loops(lines: &[Line]) -> Vec<Option<usize>> {
    let (mut ends, mut free_from) = (vec![None; lines.len()], 0);
    for (index, line) in lines.iter().enumerate() {
        if let (Form::Jump(_), &[first]) = (line.form, &line.targets[..])
            && (first >= free_from || ends[first].is_some_and(|last| last + 1 == free_from))
            && first <= index
            && line.end - lines[first].start <= ALIGNED_LOOP_BYTES
            // A slow path that goes back to its fast path jumps over the function's end.
            && lines[first..index].iter().all(|inner| inner.falls_through || !inner.targets.is_empty())
        {
            (ends[first], free_from) = (Some(index), index + 1);
        }
    }
    ends
}

/// A jump is short if it reaches even with the most padding before each loop.
fn sizes(lines: &[Line], loop_ends: &[Option<usize>]) -> Vec<usize> {
    let longest = |line: &Line| match line.form {
        Form::Jump(condition) => 1 + usize::from(condition.is_some()) + size_of::<i32>(),
        Form::Table => line.end - line.start,
        _ => line.bytes.len(),
    };
    let mut sizes: Vec<usize> = lines.iter().map(longest).collect();
    // Shortening some jumps brings others within reach.
    for _ in 0..2 {
        let starts = starts(&sizes, |index, at| at + loop_ends[index].map_or(0, |_| CACHE_LINE_BYTES));
        for (index, line) in lines.iter().enumerate().filter(|(_, line)| matches!(line.form, Form::Jump(_))) {
            if i8::try_from(starts[line.targets[0]] as isize - (starts[index] + sizes[index]) as isize).is_ok() {
                sizes[index] = SHORT_JUMP_BYTES;
            }
        }
    }
    sizes
}

/// Where each line starts, and then where the last ends. `pad` moves a line's start forward.
fn starts(sizes: &[usize], pad: impl Fn(usize, usize) -> usize) -> Vec<usize> {
    let (mut starts, mut at) = (Vec::with_capacity(sizes.len() + 1), 0);
    for (index, size) in sizes.iter().enumerate() {
        starts.push(pad(index, at));
        at = starts[index] + size;
    }
    starts.push(at);
    starts
}

//! Which locals may still be read, in a function whose stack has been resolved.

use super::{Function, Kind, Local};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

#[derive(Debug, Default)]
pub struct Liveness {
    /// The first instruction of each block. Empty if no local is tracked.
    starts: Vec<usize>,
    tracked: Vec<bool>,
    live_out: Vec<Vec<Local>>,
    unwritten: Option<Local>,
}

impl Liveness {
    pub fn of_pointers(function: &Function) -> Liveness {
        Liveness::of(function, |local| function.locals[local.index()] == Kind::Pointer)
    }

    /// Walks back from each read to the writes that reach it, so the cost is the total length of the live ranges.
    pub fn of(function: &Function, is_tracked: impl Fn(Local) -> bool) -> Liveness {
        let tracked: Vec<bool> = (0..function.locals.len() as u32).map(Local).map(&is_tracked).collect();
        if !tracked.contains(&true) {
            return Liveness::default();
        }
        let starts = block_starts(function);
        let live_out = vec![Vec::new(); starts.len()];
        let mut liveness = Liveness { starts, tracked, live_out, unwritten: None };

        let mut predecessors = vec![SmallVec::<[usize; 2]>::new(); liveness.starts.len()];
        // Each is a local, whether it is read (before any write in the block) or written, and the block.
        let mut events = Vec::new();
        let mut last_written_in = vec![usize::MAX; function.locals.len()];
        let is_tracked = |local: &Local| is_tracked(*local);
        for block in 0..liveness.starts.len() {
            let code = &function.code[liveness.starts[block]..liveness.end(block, function)];
            for instruction in code {
                let exposed = instruction.locals_read().filter(|local| last_written_in[local.index()] != block);
                events.extend(exposed.filter(is_tracked).map(|local| (local, true, block)));
                for local in instruction.locals_written().filter(is_tracked) {
                    last_written_in[local.index()] = block;
                    events.push((local, false, block));
                }
            }
            let last = &code[code.len() - 1].op;
            for label in last.labels() {
                predecessors[liveness.block_of(label.index())].push(block);
            }
            if !last.effects().ends_block {
                predecessors[block + 1].push(block);
            }
        }

        // Sorting puts a local's writes before its reads.
        events.sort_unstable();
        let mut written = vec![None; liveness.starts.len()];
        let mut live_in = written.clone();
        let mut pending = Vec::new();
        for (local, is_read, block) in events {
            if is_read {
                pending.push(block)
            } else {
                written[block] = Some(local)
            }
            while let Some(block) = pending.pop() {
                if live_in[block].replace(local) == Some(local) {
                    continue;
                }
                if block == 0 && local.0 >= function.parameters {
                    liveness.unwritten = Some(local);
                }
                for &before in &predecessors[block] {
                    if liveness.live_out[before].last() != Some(&local) {
                        liveness.live_out[before].push(local);
                        pending.extend((written[before] != Some(local)).then_some(before));
                    }
                }
            }
        }
        liveness
    }

    /// A tracked local that some path reads before writing it.
    pub fn unwritten(&self) -> Option<Local> {
        self.unwritten
    }

    /// The tracked locals that are needed to run an instruction and all that follows.
    pub fn before(&self, function: &Function, at: usize) -> Vec<Local> {
        let mut live = self.across(function, at);
        live.extend(function.code[at].locals_read().filter(|local| self.tracks(*local)));
        live.sort_unstable();
        live.dedup();
        live
    }

    /// The tracked locals that an instruction does not write, and that are needed after it.
    pub fn across(&self, function: &Function, at: usize) -> Vec<Local> {
        if self.starts.is_empty() {
            return Vec::new();
        }
        let block = self.block_of(at);
        let mut live: FxHashSet<Local> = self.live_out[block].iter().copied().collect();
        for index in (at..self.end(block, function)).rev() {
            let instruction = &function.code[index];
            for local in instruction.locals_written() {
                live.remove(&local);
            }
            if index > at {
                live.extend(instruction.locals_read().filter(|local| self.tracks(*local)));
            }
        }
        live.into_iter().collect()
    }

    fn tracks(&self, local: Local) -> bool {
        self.tracked.get(local.index()) == Some(&true)
    }

    fn block_of(&self, at: usize) -> usize {
        self.starts.partition_point(|&start| start <= at) - 1
    }

    fn end(&self, block: usize, function: &Function) -> usize {
        self.starts.get(block + 1).copied().unwrap_or(function.code.len())
    }
}

fn block_starts(function: &Function) -> Vec<usize> {
    let mut starts = vec![0];
    for (at, instruction) in function.code.iter().enumerate() {
        let before = starts.len();
        starts.extend(instruction.op.labels().map(|label| label.index()));
        if (starts.len() > before || instruction.op.effects().ends_block) && at + 1 < function.code.len() {
            starts.push(at + 1);
        }
    }
    starts.sort_unstable();
    starts.dedup();
    starts
}

//! Lays steps out, and keeps track of what the accumulators hold.

use super::scalar;
use super::step::*;
use subtl_runtime::Runtime;
use subtl_runtime::bytecode::{Function, Instruction, Kind, Label, Source, Target};
use subtl_runtime::heap::Word;
use subtl_runtime::heap::object::WORD_BYTES;

/// After the locals: a slot for each constant that a step cannot hold, and one for results that nobody wants.
const SCRATCH_SLOTS: usize = 3;
const FRAME_OVERHEAD: usize = SCRATCH_SLOTS + 2;

/// Reads operands in the best of the listed modes, and gives the instance of a handler for those modes.
macro_rules! choose {
    ($assembler:expr, $($handler:ident)::+ [$($given:tt)*] $(, $field:ident in [$($mode:ident)*] = $source:expr)*) => {{
        $(let $field = $assembler.operand($source, &[$($mode),*]);)*
        let run: Handler = choose!(@match $($handler)::+ [$($given)*] $($field [$($mode)*])*);
        $($assembler.step.$field = $field.1;)*
        run
    }};
    (@match $($handler:ident)::+ [$($given:tt)*]) => { $($handler)::+::<$($given)*> };
    (@match $($handler:ident)::+ [$($given:tt)*] $field:ident [] $($rest:tt)*) => {
        choose!(@match $($handler)::+ [$($given)* SLOT,] $($rest)*)
    };
    (@match $($handler:ident)::+ [$($given:tt)*] $field:ident [$mode:ident $($modes:ident)*] $($rest:tt)*) => {
        if $field.0 == $mode {
            choose!(@match $($handler)::+ [$($given)* $mode,] $($rest)*)
        } else {
            choose!(@match $($handler)::+ [$($given)*] $field [$($modes)*] $($rest)*)
        }
    };
}
pub(super) use choose;

pub struct Assembler<'a> {
    runtime: &'a Runtime,
    function: &'a Function,
    pub steps: Vec<Step>,
    /// The instruction that each step came from.
    pub origins: Vec<u32>,
    pub origin: u32,
    /// The fields of the next step.
    pub step: Step,
    wide_is_taken: bool,
    scratch_taken: usize,
    /// The slots whose values are in the accumulators.
    acc: Option<u32>,
    facc: Option<u32>,
    /// The last step, if it is a copy that could do a second one: its mode.
    open_copy: Option<Mode>,
    /// Each jumping step, and where it goes.
    pub jumps: Vec<(usize, Label)>,
    /// The most values that a call or a return passes.
    outgoing: usize,
}

/// How to start at an instruction: its first step, and the slots that it expects in the accumulators.
#[derive(Clone, Copy, Default)]
pub struct Start {
    pub step: u32,
    pub acc: u32,
    pub facc: u32,
}

pub fn slot(index: usize) -> u32 {
    (index * WORD_BYTES) as u32
}

impl<'a> Assembler<'a> {
    pub fn new(runtime: &'a Runtime, function: &'a Function) -> Self {
        Assembler {
            runtime,
            function,
            steps: Vec::with_capacity(function.code.len()),
            origins: Vec::with_capacity(function.code.len()),
            origin: 0,
            step: Step::HALT,
            wide_is_taken: false,
            scratch_taken: 0,
            acc: None,
            facc: None,
            open_copy: None,
            jumps: Vec::new(),
            outgoing: 2,
        }
    }

    /// Where a callee's frame would have this slot.
    pub fn outgoing(&mut self, index: usize) -> u32 {
        self.outgoing = self.outgoing.max(index + 1);
        slot(self.function.locals.len() + FRAME_OVERHEAD + index)
    }

    pub fn extent(&self) -> usize {
        (self.function.locals.len() + FRAME_OVERHEAD + self.outgoing) * WORD_BYTES
    }

    pub fn unwanted(&self) -> u32 {
        slot(self.function.locals.len() + SCRATCH_SLOTS)
    }

    /// Control may come here from elsewhere, or the accumulators were lost.
    pub fn forget(&mut self) {
        (self.acc, self.facc, self.open_copy) = (None, None, None);
    }

    /// Keeps the next instruction's copies out of the last step, so that it can be started at.
    pub fn separate(&mut self) {
        self.open_copy = None;
    }

    pub fn start(&self) -> Start {
        Start { step: self.steps.len() as u32, acc: self.acc.unwrap_or(0), facc: self.facc.unwrap_or(0) }
    }

    /// The mode and the field for a source. A slot always serves, so a constant may be copied to one first.
    pub fn operand(&mut self, source: Source, modes: &[Mode]) -> (Mode, u32) {
        let Some(value) = self.runtime.literal(source) else {
            let Source::Local(local) = source else { unreachable!("verified code has no stack operands") };
            let slot = slot(local.index());
            let held = [(ACC, self.acc), (FACC, self.facc)];
            let mode = held.iter().find(|(mode, holds)| *holds == Some(slot) && modes.contains(mode));
            return (mode.map_or(SLOT, |(mode, _)| *mode), slot);
        };
        if modes.contains(&SMALL) && is_small(value) {
            return (SMALL, value as u32);
        }
        if modes.contains(&WIDE) && !std::mem::replace(&mut self.wide_is_taken, true) {
            self.step.wide = value;
            return (WIDE, 0);
        }
        let scratch = slot(self.function.locals.len() + self.scratch_taken);
        self.scratch_taken += 1;
        self.copy(source, scratch);
        (SLOT, scratch)
    }

    pub fn copy(&mut self, source: Source, to: u32) {
        match (self.runtime.literal(source), source) {
            (Some(value), _) if is_small(value) => self.copy_field(SMALL, value as u32, 0, to),
            (Some(value), _) => self.copy_field(WIDE, 0, value, to),
            (None, _) => {
                let (_, from) = self.operand(source, &[]);
                self.copy_slot(from, to);
            }
        }
    }

    pub fn copy_slot(&mut self, from: u32, to: u32) {
        self.copy_field(SLOT, from, 0, to);
    }

    fn copy_field(&mut self, mode: Mode, field: u32, wide: Word, to: u32) {
        self.overwrite(to);
        if let Some(first) = self.open_copy.take().filter(|&first| (first, mode) != (WIDE, WIDE))
            && let Some(last) = self.steps.last_mut()
        {
            let (first, second) = ((first,), (mode,));
            last.run = choose!(@match scalar::copy_two [] first [SMALL WIDE] second [SMALL WIDE]);
            (last.b, last.c, last.wide) = (field, to, last.wide | wide);
            return;
        }
        let only = (mode,);
        self.push(Step { run: choose!(@match scalar::copy [] only [SMALL WIDE]), d: to, a: field, wide, ..Step::HALT });
        self.open_copy = Some(mode);
    }

    fn overwrite(&mut self, slot: u32) {
        self.acc.take_if(|held| *held == slot);
        self.facc.take_if(|held| *held == slot);
    }

    fn push(&mut self, step: Step) {
        self.steps.push(step);
        self.origins.push(self.origin);
        self.open_copy = None;
    }

    /// Ends a step that has no result.
    pub fn emit(&mut self, run: Handler) {
        let step = std::mem::replace(&mut self.step, Step::HALT);
        self.push(Step { run, ..step });
        (self.wide_is_taken, self.scratch_taken) = (false, 0);
    }

    pub fn emit_jump(&mut self, run: Handler, to: Label) {
        self.jumps.push((self.steps.len(), to));
        self.emit(run);
    }

    /// Ends a step that gives the instruction's first result, in the accumulator of its kind.
    pub fn emit_result(&mut self, run: Handler, instruction: &Instruction) {
        let (to, kind) = match instruction.targets.first() {
            Some(Target::Local(local)) => (slot(local.index()), self.function.locals[local.index()]),
            _ => (self.unwanted(), Kind::Int),
        };
        self.step.d = to;
        self.emit(run);
        self.overwrite(to);
        *(if kind == Kind::Float { &mut self.facc } else { &mut self.acc }) = Some(to);
    }

    /// As `emit_result`, for a step that spoils the other accumulator.
    pub fn emit_sole_result(&mut self, run: Handler, instruction: &Instruction) {
        self.forget();
        self.emit_result(run, instruction);
    }
}

fn is_small(value: Word) -> bool {
    i32::try_from(value as i64).is_ok()
}

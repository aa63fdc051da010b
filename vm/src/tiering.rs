//! Decides what to compile.
//!
//! The interpreter counts down one register at each call and jump, and takes a sample when it runs out. Code is hot
//! once its samples stand for about as much time as compiling it would take.

use crate::jit::{Entry, Jit};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use subtl_runtime::bytecode::{FunctionId, Label};
use subtl_runtime::heap::{Roots, Word};
use subtl_runtime::{Failure, Runtime};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tier {
    /// Interpret, and compile what is hot.
    #[default]
    Auto,
    /// Never compile.
    Vm,
    /// Compile everything before it runs.
    Jit,
}

/// The fewest calls and jumps between samples. The most is twice this.
const SAMPLE_PERIOD: usize = 256;
const STRESSED_SAMPLE_PERIOD: usize = 6;
const SAMPLES_FOR_ANY_CODE: usize = 48;
const INSTRUCTIONS_PER_SAMPLE: usize = 2;
/// A loop is compiled again with each loop around it, so in every tier a longer one must first prove hot.
const MAX_EAGER_LOOP: usize = 200;

#[derive(Default)]
pub struct Tiering {
    tier: Tier,
    stress: bool,
    jit: Option<Jit>,
    /// By function, and the header of a loop in it.
    samples: FxHashMap<(FunctionId, Option<Label>), usize>,
    /// Varies the period, or it could keep step with a loop and always miss some of it.
    noise: u32,
    pub osr_entries: u64,
}

impl Tiering {
    pub fn new(runtime: &Runtime, tier: Tier, stress: bool) -> Tiering {
        let mut tiering = Tiering { tier, stress, ..Tiering::default() };
        if tier == Tier::Jit
            && let Some(jit) = tiering.started(runtime)
        {
            jit.compile_all(runtime);
        }
        tiering
    }

    pub fn is_sampling(&self) -> bool {
        self.tier != Tier::Vm
    }

    pub fn period(&mut self) -> usize {
        self.noise = self.noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let least = if self.stress { STRESSED_SAMPLE_PERIOD } else { SAMPLE_PERIOD };
        least + (self.noise >> 16) as usize % least
    }

    /// Counts a sample at the start of a function, and gives its code if it is hot.
    pub fn sample_call(&mut self, runtime: &Runtime, function: FunctionId) -> Option<Entry> {
        let size = runtime.program.function(function).code.len();
        self.if_hot(runtime, (function, None), size)?.compile_function(runtime, function)
    }

    /// The same for a loop, at the jump that closes it.
    pub fn sample_loop(
        &mut self,
        runtime: &Runtime,
        function: FunctionId,
        header: Label,
        jump: usize,
    ) -> Option<Entry> {
        let jit = self.if_hot(runtime, (function, Some(header)), jump - header.index())?;
        let entry = jit.compile_loop(runtime, function, header)?;
        self.osr_entries += 1;
        Some(entry)
    }

    /// # Safety
    /// The entry came from here, and `slots` are its arguments, or the frame of its loop.
    pub unsafe fn run(
        &mut self,
        entry: Entry,
        runtime: &mut Runtime,
        slots: *mut Word,
        roots: Roots,
    ) -> Result<Label, Failure> {
        let jit = self.jit.as_mut().expect("only the JIT makes entries");
        // SAFETY: the caller's promise.
        unsafe { jit.run(entry, runtime, slots, roots) }
    }

    pub fn functions_compiled(&self) -> u64 {
        self.jit.as_ref().map_or(0, |jit| jit.functions_compiled() as u64)
    }

    fn if_hot(&mut self, runtime: &Runtime, code: (FunctionId, Option<Label>), size: usize) -> Option<&mut Jit> {
        let is_hot = match self.tier {
            Tier::Vm => false,
            Tier::Jit if code.1.is_none() || size <= MAX_EAGER_LOOP => true,
            Tier::Jit | Tier::Auto => {
                let samples = self.samples.entry(code).or_default();
                *samples += 1;
                *samples > if self.stress { 1 } else { SAMPLES_FOR_ANY_CODE + size / INSTRUCTIONS_PER_SAMPLE }
            }
        };
        if is_hot { self.started(runtime) } else { None }
    }

    fn started(&mut self, runtime: &Runtime) -> Option<&mut Jit> {
        if self.jit.is_none() {
            self.jit = Jit::new(Arc::clone(&runtime.program));
        }
        if self.jit.is_none() {
            self.tier = Tier::Vm;
        }
        self.jit.as_mut()
    }
}

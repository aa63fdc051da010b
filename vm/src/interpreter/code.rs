//! The loaded functions, and what a stack of their frames means: its roots and its trace.

use super::load::{Loaded, load};
use super::step::{Entry, Step};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;
use subtl_runtime::bytecode::{FunctionId, Instruction, Liveness, Local, Verified};
use subtl_runtime::heap::object::at;
use subtl_runtime::heap::{Tracer, Word};
use subtl_runtime::{Failure, Runtime};

pub struct Code {
    program: Arc<Verified>,
    /// One for each function. Steps hold their addresses.
    entries: Vec<Cell<Entry>>,
    loaded: Vec<Option<Box<Loaded>>>,
    /// By the address of the first step.
    functions: BTreeMap<usize, FunctionId>,
    /// These two are worked out when a collection first needs them.
    liveness: FxHashMap<FunctionId, Liveness>,
    pointers: FxHashMap<(*const Step, Moment), Vec<Local>>,
}

/// An instruction in a function.
#[derive(Clone, Copy)]
pub struct Place {
    pub function: FunctionId,
    pub at: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Moment {
    /// The step's instruction has yet to read its sources.
    Before,
    /// It has read them, and has yet to write its targets.
    During,
}

impl Code {
    pub fn new(program: Arc<Verified>) -> Code {
        Code {
            entries: vec![Cell::new(Entry::DETOUR); program.functions.len()],
            loaded: program.functions.iter().map(|_| None).collect(),
            functions: BTreeMap::new(),
            liveness: FxHashMap::default(),
            pointers: FxHashMap::default(),
            program,
        }
    }

    pub fn load(&mut self, runtime: &Runtime, function: FunctionId) -> &Loaded {
        self.loaded[function.index()].get_or_insert_with(|| {
            let loaded = load(runtime, runtime.program.function(function), self.entries.as_ptr().cast());
            self.functions.insert(loaded.steps.as_ptr().addr(), function);
            Box::new(loaded)
        })
    }

    pub fn set_entry(&self, function: FunctionId, entry: Entry) {
        self.entries[function.index()].set(entry);
    }

    pub fn function_of(&self, entry: *const Entry) -> FunctionId {
        FunctionId(((entry.addr() - self.entries.as_ptr().addr()) / size_of::<Entry>()) as u32)
    }

    pub fn place(&self, step: *const Step) -> Place {
        let (start, &function) = self.functions.range(..=step.addr()).next_back().expect("the step was loaded");
        let loaded = self.loaded[function.index()].as_ref().expect("the step was loaded");
        Place { function, at: loaded.origins[(step.addr() - start) / size_of::<Step>()] as usize }
    }

    pub fn instruction(&self, place: Place) -> &Instruction {
        &self.program.function(place.function).code[place.at]
    }

    /// Visits the live pointers of frames, each given with the step that it is at.
    ///
    /// # Safety
    /// The frames are at that moment of those steps.
    pub unsafe fn visit(&mut self, frames: impl IntoIterator<Item = Frame>, moment: Moment, tracer: &mut Tracer) {
        // Deep stacks repeat one step.
        let mut last: (*const Step, &[Local]) = (std::ptr::null(), &[]);
        for (step, slots) in frames {
            if step != last.0 {
                last = (step, self.pointers(step, moment));
            }
            for local in last.1 {
                // SAFETY: the verifier saw that a live pointer has been written.
                unsafe { tracer.visit(slots.add(local.index())) };
            }
            tracer.count_frame();
        }
    }

    fn pointers(&mut self, step: *const Step, moment: Moment) -> &[Local] {
        if !self.pointers.contains_key(&(step, moment)) {
            let Place { function: id, at } = self.place(step);
            let function = self.program.function(id);
            let liveness = self.liveness.entry(id).or_insert_with(|| Liveness::of_pointers(function));
            let live =
                if moment == Moment::Before { liveness.before(function, at) } else { liveness.across(function, at) };
            self.pointers.insert((step, moment), live);
        }
        &self.pointers[&(step, moment)]
    }

    pub fn trace_place(&self, place: Place, failure: &mut Failure) {
        self.program.trace(self.instruction(place).site, failure);
    }

    pub fn trace(&self, frames: impl Iterator<Item = Frame>, failure: &mut Failure) {
        let mut last = None;
        for (step, _) in frames {
            let known = last.filter(|&(known, _)| known == step);
            let (_, site) = *last.insert(known.unwrap_or_else(|| (step, self.instruction(self.place(step)).site)));
            self.program.trace(site, failure);
        }
    }
}

/// The step that a frame is at, and its slots.
pub type Frame = (*const Step, *mut Word);

/// The frames that are waiting for this one, innermost first.
///
/// # Safety
/// `slots` is a frame of the stack that starts at `bottom`, which does not change while the iterator is in use.
pub unsafe fn callers(mut slots: *mut Word, bottom: *const Word) -> impl Iterator<Item = Frame> {
    std::iter::from_fn(move || {
        // SAFETY: every frame follows the address of the step that made it, which knows the size of its own.
        unsafe {
            let step = at::<Step>(*slots.sub(1), 0).cast_const();
            slots = slots.byte_sub((*step).c as usize);
            (slots.cast_const() != bottom).then_some((step, slots))
        }
    })
}

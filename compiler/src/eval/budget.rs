//! Limits on time, steps and memory.

use super::value::{ALLOCATED, FREED};
use super::{Evaluator, Outcome};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use subtl_runtime::heap::HeapOptions;
use subtl_runtime::{Cause, Fault};

const STEPS_BETWEEN_POLLS: u64 = 4096;
/// Work on large data counts as one step for this many bytes.
const BYTES_PER_STEP: usize = 64;
const FIRST_COLLECTION_BYTES: usize = 8 << 20;

#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// From when the evaluator is made.
    pub timeout: Option<Duration>,
    /// The run stops once this is set.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// In bytes of the evaluator's own values, which are larger than the virtual machine's. `None` is its default.
    pub max_heap: Option<usize>,
    /// An expression or a conversion is one step. Running out is a timeout, at the same point on every machine.
    pub steps: Option<u64>,
}

pub(super) struct Budget {
    pub steps: u64,
    next_poll: u64,
    pub max_steps: u64,
    deadline: Option<Instant>,
    interrupt: Option<Arc<AtomicBool>>,
    max_heap: usize,
    next_collection: usize,
    allocated_before: u64,
}

impl Budget {
    pub fn new(limits: &Limits) -> Budget {
        let max_heap = limits.max_heap.unwrap_or(HeapOptions::default().max_bytes);
        Budget {
            steps: 0,
            next_poll: 0,
            max_steps: limits.steps.unwrap_or(u64::MAX),
            deadline: limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            interrupt: limits.interrupt.clone(),
            max_heap,
            next_collection: FIRST_COLLECTION_BYTES.min(max_heap),
            allocated_before: ALLOCATED.get(),
        }
    }

    pub fn restart(&mut self) {
        (self.steps, self.next_poll) = (0, 0);
    }

    pub fn allocated_bytes(&self) -> u64 {
        ALLOCATED.get() - self.allocated_before
    }
}

pub(super) fn live_bytes() -> usize {
    ALLOCATED.get().saturating_sub(FREED.get()) as usize
}

impl Evaluator<'_, '_> {
    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Outcome {
        self.budget.steps += steps as u64;
        if self.budget.steps > self.budget.next_poll { self.poll() } else { Ok(()) }
    }

    #[inline]
    pub(super) fn spend_on_bytes(&mut self, bytes: usize) -> Outcome {
        self.spend(bytes / BYTES_PER_STEP)
    }

    /// Comes before an allocation whose size the program chooses.
    pub(super) fn reserve(&mut self, bytes: usize) -> Outcome {
        self.make_room(bytes)?;
        self.spend_on_bytes(bytes)
    }

    #[cold]
    fn poll(&mut self) -> Outcome {
        let budget = &mut self.budget;
        budget.next_poll = (budget.steps + STEPS_BETWEEN_POLLS).min(budget.max_steps);
        if budget.steps > budget.max_steps {
            return Err(Fault::new(Cause::Timeout, format!("no result after {} steps", budget.max_steps)));
        }
        if budget.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Cause::Interrupted.into());
        }
        if budget.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(Cause::Timeout.into());
        }
        self.make_room(0)
    }

    pub(super) fn make_room(&mut self, bytes: usize) -> Outcome {
        let budget = &mut self.budget;
        if live_bytes().saturating_add(bytes) <= budget.next_collection {
            return Ok(());
        }
        self.store.cycles.collect();
        let needed = live_bytes().saturating_add(bytes);
        budget.next_collection = needed.saturating_mul(2).max(FIRST_COLLECTION_BYTES).min(budget.max_heap);
        if needed <= budget.max_heap { Ok(()) } else { Err(Cause::OutOfMemory.into()) }
    }
}

//! Stops a run from outside: on request, or when its time is up.

use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use subtl_runtime::heap::Context;
use subtl_runtime::{Cause, Fault};

/// Lets another thread or a signal handler stop a machine. It serves one running machine at a time.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicU8>);

impl Interrupt {
    /// Fails the current run, or else the next, at one of its next loops or calls.
    pub fn raise(&self) {
        self.0.store(Context::INTERRUPTED, Ordering::Relaxed);
    }

    /// Withdraws a request. The end of each run does this too.
    pub fn clear(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    pub(crate) fn flag(&self) -> *const AtomicU8 {
        Arc::as_ptr(&self.0)
    }
}

type Deadline = Mutex<Option<Instant>>;

/// A thread that raises the flag at the deadline. It never sleeps longer than the timeout, so nothing need wake it.
pub struct Watchdog {
    timeout: Duration,
    deadline: Arc<Deadline>,
    /// Dropping the sender ends the thread.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

const SHORTEST_SLEEP: Duration = Duration::from_millis(1);

impl Watchdog {
    pub fn new(timeout: Duration, interrupt: Interrupt) -> Result<Watchdog, Fault> {
        let (deadline, (sender, receiver)) = (Arc::new(Deadline::default()), mpsc::channel());
        let shared = Arc::clone(&deadline);
        let time_left = move || {
            let deadline = lock(&shared);
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left == Some(Duration::ZERO) {
                interrupt.0.store(Context::TIMED_OUT, Ordering::Relaxed);
            }
            left.unwrap_or(timeout).max(SHORTEST_SLEEP)
        };
        let watch = move || while receiver.recv_timeout(time_left()) == Err(RecvTimeoutError::Timeout) {};
        let thread = std::thread::Builder::new()
            .spawn(watch)
            .map_err(|error| Fault::new(Cause::Io, format!("cannot start the timer: {error}")))?;
        Ok(Watchdog { timeout, deadline, thread: Some((sender, thread)) })
    }

    pub fn arm(&self) {
        *lock(&self.deadline) = Instant::now().checked_add(self.timeout);
    }

    pub fn disarm(&self) {
        *lock(&self.deadline) = None;
    }
}

fn lock(deadline: &Deadline) -> MutexGuard<'_, Option<Instant>> {
    deadline.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.thread.take() {
            drop(sender);
            // The thread has no result, and nothing in it panics.
            let _ = thread.join();
        }
    }
}

//! Ends the process when a limit is met at a point from which no error can travel back.

use super::{Stop, console, host};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{process, thread};

/// How long a run has to notice its timeout itself, which gives a better message.
const GRACE: Duration = Duration::from_secs(1);
const TIMER_STACK_BYTES: usize = 128 << 10;

pub fn out_of_memory() -> ! {
    end("error: out of memory: the system has no more for this process\n")
}

/// While this lives, the process ends soon after its timeout, even within one long operation or a wait for input.
pub struct Deadline {
    _cancel: Sender<()>,
}

impl Deadline {
    /// `None` if no thread can be started, which leaves the run's own timeout.
    pub fn after(timeout: Duration) -> Option<Deadline> {
        let (_cancel, cancelled) = mpsc::channel();
        let watch = move || {
            if cancelled.recv_timeout(timeout.saturating_add(GRACE)) == Err(RecvTimeoutError::Timeout) {
                end("error: timeout: the time ran out within one long operation, or a wait for input or output\n")
            }
        };
        thread::Builder::new().stack_size(TIMER_STACK_BYTES).spawn(watch).ok().map(|_| Deadline { _cancel })
    }
}

/// Allocates nothing.
fn end(message: &str) -> ! {
    host::rescue_output();
    console::complain(message);
    process::exit(Stop::Failed as i32)
}

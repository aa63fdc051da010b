//! Run-time errors, which every tier reports alike.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    Overflow,
    DivisionByZero,
    OutOfBounds,
    Cast,
    StackOverflow,
    OutOfMemory,
    Timeout,
    Interrupted,
    /// A top-level `let` was reached before it had a value.
    Uninitialised,
    Assertion,
    /// The program called `fail`.
    Failed,
    /// A primitive was given text or a number that it cannot use.
    BadArgument,
    Io,
    /// Whoever read the output has gone; the run ends quietly.
    OutputClosed,
}

impl Cause {
    /// Whether it tells of the limits or the moment of a run, and not of what the failing code computes.
    pub fn is_inconclusive(self) -> bool {
        use Cause::*;
        matches!(self, Timeout | Interrupted | OutOfMemory | StackOverflow | Uninitialised)
    }

    pub fn name(self) -> &'static str {
        match self {
            Cause::Overflow => "overflow",
            Cause::DivisionByZero => "division by zero",
            Cause::OutOfBounds => "out of bounds",
            Cause::Cast => "cast failed",
            Cause::StackOverflow => "stack overflow",
            Cause::OutOfMemory => "out of memory",
            Cause::Timeout => "timeout",
            Cause::Interrupted => "interrupted",
            Cause::Uninitialised => "used before it has a value",
            Cause::Assertion => "assertion failed",
            Cause::Failed => "failed",
            Cause::BadArgument => "bad argument",
            Cause::Io => "input or output failed",
            Cause::OutputClosed => "output closed",
        }
    }
}

/// What went wrong in a primitive, which does not know where it was called from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub cause: Cause,
    /// Said after the cause's name; may be empty.
    pub detail: String,
}

impl Fault {
    pub fn new(cause: Cause, detail: impl Into<String>) -> Fault {
        Fault { cause, detail: detail.into() }
    }

    pub fn negative_length(length: i64) -> Fault {
        Fault::new(Cause::BadArgument, format!("an array cannot have a length of {length}"))
    }

    pub fn broken_refinement() -> Fault {
        Fault::new(Cause::Cast, "the value does not meet the refinement")
    }

    pub fn out_of_bounds(index: i64, length: usize) -> Fault {
        Fault::new(Cause::OutOfBounds, format!("the index is {index} but the length is {length}"))
    }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let separator = if self.detail.is_empty() { "" } else { ": " };
        write!(formatter, "{}{separator}{}", self.cause.name(), self.detail)
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Fault {
        Fault::new(cause, "")
    }
}

/// A fault with the calls that led to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub fault: Fault,
    /// The failing operation, then each call still waiting for a result, innermost first.
    /// Tail calls and generated code leave no entry.
    pub trace: Vec<Span>,
    /// How many outer calls were left off the trace.
    pub omitted: usize,
}

impl Failure {
    pub const MAX_TRACE: usize = 64;

    pub fn new(fault: Fault) -> Failure {
        Failure { fault, trace: Vec::new(), omitted: 0 }
    }

    /// Adds the next position outwards.
    pub fn push(&mut self, span: Span) {
        if span == Span::NONE {
            return;
        }
        if self.trace.len() < Self::MAX_TRACE { self.trace.push(span) } else { self.omitted += 1 }
    }
}

//! When two runs of one program count as the same.

use super::conversion_code::ConversionCode;
use subtl_runtime::{Cause, Failure};

#[derive(Clone, Debug)]
pub struct Run {
    pub output: String,
    pub failure: Option<Failure>,
}

/// The first place at which two runs part.
#[derive(Clone, Debug, PartialEq)]
pub struct Difference {
    /// Of the output, from 1.
    pub line: usize,
    pub original: Observed,
    pub other: Observed,
}

/// What a run did at that place.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// The line with its ending, if the output reaches it.
    pub text: Option<String>,
    /// Why the run failed, if it did so before finishing the line.
    pub failure: Option<Cause>,
}

pub(super) enum Comparison {
    Same,
    Inconclusive,
    Different(Difference),
}

pub(super) fn compare(runs @ [original, other]: [&Run; 2], code: &ConversionCode, moves_failures: bool) -> Comparison {
    let in_conversion = |run: &Run| run.failure.as_ref().is_some_and(|failure| code.raised(failure));
    // A lost tail call can overflow the stack, and another edge may read a constant before its `let` has run.
    let met_limit = |run: &Run| match run.cause() {
        Some(Cause::Timeout | Cause::StackOverflow | Cause::OutOfMemory | Cause::Interrupted) => true,
        cause => cause == Some(Cause::Uninitialised) && in_conversion(run),
    };
    let is_cut_short = |run: &Run, whole: &Run| {
        (met_limit(run) || moves_failures && in_conversion(run)) && whole.output.starts_with(&run.output)
    };
    let end_alike = original.cause() == other.cause() || runs.into_iter().all(in_conversion);
    if original.output == other.output && end_alike && !runs.into_iter().any(met_limit) {
        Comparison::Same
    } else if is_cut_short(original, other) || is_cut_short(other, original) {
        Comparison::Inconclusive
    } else {
        let is_shared = |(left, right): &(&str, &str)| left == right && left.ends_with('\n');
        let shared = original.lines().zip(other.lines()).take_while(is_shared).count();
        Comparison::Different(Difference { line: shared + 1, original: original.at(shared), other: other.at(shared) })
    }
}

impl Run {
    pub(super) fn cause(&self) -> Option<Cause> {
        self.failure.as_ref().map(|failure| failure.fault.cause)
    }

    fn lines(&self) -> impl Iterator<Item = &str> {
        self.output.split_inclusive('\n')
    }

    fn at(&self, index: usize) -> Observed {
        let text = self.lines().nth(index);
        let is_finished = text.is_some_and(|text| text.ends_with('\n'));
        Observed { text: text.map(str::to_string), failure: self.cause().filter(|_| !is_finished) }
    }
}

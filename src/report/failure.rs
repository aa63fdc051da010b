//! A run-time error: its cause, its position and the calls that led there.

use super::{Style, group, render};
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::source::{Outline, SourceMap};
use subtl_runtime::{Cause, Failure, Fault, Span};

/// The longest cycle of calls that is folded when it repeats.
const LONGEST_CYCLE: usize = 8;

pub fn failure(failure: &Failure, sources: &SourceMap, outline: &Outline, style: Style) -> String {
    let Failure { fault, trace, omitted } = failure;
    let trace: Vec<Span> = trace.iter().copied().filter(|&span| sources.is_users(span)).collect();
    let mut diagnostic = Diagnostic::error(trace.first().copied().unwrap_or(Span::NONE), fault.to_string());
    diagnostic.hints.extend(hint(fault).map(String::from));
    let mut text = render(group(&diagnostic, sources), style);

    let frame = |&span: &Span| {
        let place = sources.locate(span).unwrap_or_default();
        match outline.function_at(span) {
            Some(name) => format!("  in {name}, at {place}\n"),
            None => format!("  at {place}\n"),
        }
    };
    let mut rest = &trace[..];
    if trace.len() > 1 || trace.iter().any(|&span| outline.function_at(span).is_some()) {
        text.push_str("calls, innermost first:\n");
        while !rest.is_empty() {
            let (length, times) = repetition(rest);
            text.extend(rest[..length].iter().map(frame));
            match (length, times - 1) {
                (_, 0) => {}
                (1, more) => text.push_str(&format!("  ... the same call {more} more times\n")),
                (_, more) => text.push_str(&format!("  ... the same {length} calls {more} more times\n")),
            }
            rest = &rest[length * times..];
        }
    }
    // How deep the stack gets before it runs out depends on the tier, and says nothing about the program.
    match omitted {
        0 => {}
        _ if fault.cause == Cause::StackOverflow => text.push_str("  ... and many more\n"),
        _ => text.push_str(&format!("  ... and {omitted} more\n")),
    }
    text
}

fn hint(fault: &Fault) -> Option<&'static str> {
    match fault.cause {
        Cause::StackOverflow => Some("check that the recursion ends; a loop or a call in tail position needs no stack"),
        // A detail names some other limit.
        Cause::OutOfMemory if fault.detail.is_empty() => Some("`--max-heap` sets how much memory a program may use"),
        _ => None,
    }
}

/// The length of the cycle that starts the trace and how often it comes, or one frame once.
fn repetition(trace: &[Span]) -> (usize, usize) {
    let times = |length: usize| trace.chunks(length).take_while(|chunk| *chunk == &trace[..length]).count();
    let cycles = (1..=LONGEST_CYCLE.min(trace.len())).map(|length| (length, times(length)));
    cycles.rev().filter(|&(_, times)| times > 2).max_by_key(|&(length, times)| length * (times - 1)).unwrap_or((1, 1))
}

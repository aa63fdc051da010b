//! Deletes statements from a faulty program for as long as the same kind of fault stays.

use crate::compare::{Fault, Tally, examine};
use crate::generator::text::{bracket_step, indented};

pub fn shrink(source: String, seed: u64, mut fault: Fault) -> (String, Fault) {
    let mut lines: Vec<&str> = source.lines().collect();
    loop {
        let before = lines.len();
        // From the end, so that a name's uses go before its definition.
        for start in (0..before).rev() {
            for candidate in without_statement(&lines, start) {
                if let Err(found) = examine(&candidate.join("\n"), seed, &mut Tally::default())
                    && found.kind == fault.kind
                {
                    (lines, fault) = (candidate, found);
                    break;
                }
            }
        }
        if lines.len() == before {
            return (indented(&lines.join("\n")), fault);
        }
    }
}

/// The program without the statement that starts on the line `start`, and with only its insides.
fn without_statement<'s>(lines: &[&'s str], start: usize) -> Vec<Vec<&'s str>> {
    let mut depth = 0;
    let length = lines.iter().skip(start).position(|line| {
        depth += line.chars().map(bracket_step).sum::<i32>();
        depth <= 0
    });
    let Some(end) = length.filter(|_| depth == 0).map(|length| start + length) else { return Vec::new() };
    let mut candidates = vec![[&lines[..start], &lines[end + 1..]].concat()];
    if end > start {
        candidates.push([&lines[..start], &lines[start + 1..end], &lines[end + 1..]].concat());
    }
    candidates
}

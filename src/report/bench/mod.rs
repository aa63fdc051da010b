//! What a program's conversions cost: the facts and the wording that every format shares.

mod chart;
mod html;
mod json;
mod listing;
mod text;

use super::counted;
use crate::bench::{Ending, Measurements, Timing};
use std::cmp::Reverse;
use std::collections::BTreeSet;
use subtl_compiler::count::Cost;
use subtl_compiler::source::SourceMap;
use subtl_compiler::types::Types;
use subtl_runtime::{Cause, Span};

/// In the order of positions, this many bytes weigh as much as one execution.
const WORD_BYTES: u64 = 8;
const COLUMNS: [&str; 4] = ["executions", "uses", "bytes", "chain"];

pub struct Report<'r> {
    title: &'r str,
    measurements: &'r Measurements,
    sources: &'r SourceMap,
    /// Costliest first.
    positions: Vec<Position>,
}

struct Position {
    span: Span,
    /// From and to.
    conversions: Vec<(String, String)>,
    optimised: Cost,
    naive: Cost,
}

impl<'r> Report<'r> {
    pub fn new(title: &'r str, measurements: &'r Measurements, types: &Types<'_>, sources: &'r SourceMap) -> Self {
        let modes = [&measurements.optimised.costs, &measurements.naive.costs];
        let spans: BTreeSet<Span> = modes.iter().flat_map(|costs| costs.keys().copied()).collect();
        let position = |span| {
            let [optimised, naive] = modes.map(|costs| costs.get(&span).cloned().unwrap_or_default());
            // The naive mode has them as the checker wrote them.
            let ends = if naive.conversions.is_empty() { &optimised.conversions } else { &naive.conversions };
            let conversions = ends.iter().map(|&(from, to)| (types.show(from), types.show(to))).collect();
            Position { span, conversions, optimised, naive }
        };
        let mut positions: Vec<_> = spans.into_iter().filter(|&span| sources.is_users(span)).map(position).collect();
        positions.sort_by_key(|position| Reverse((weight(&position.optimised), weight(&position.naive))));
        Report { title, measurements, sources, positions }
    }

    /// For each tier, its optimised and its naive timing.
    fn tiers(&self) -> impl Iterator<Item = (&'static str, [Option<&Timing>; 2])> {
        let tiers = self.measurements.timings.chunk_by(|one, next| one.mode.tier() == next.mode.tier());
        tiers.map(|tier| {
            (tier[0].mode.tier(), [false, true].map(|naive| tier.iter().find(|one| one.mode.naive == naive)))
        })
    }

    fn summary(&self) -> String {
        if self.positions.is_empty() {
            return "The program converts nothing.".to_owned();
        }
        let removed = self.positions.iter().filter(|position| position.is_removed()).count();
        let Measurements { optimised, naive, .. } = self.measurements;
        format!(
            "Conversions at {}, {removed} removed. The whole program allocates {} bytes, and {} in the naive mode.",
            counted(self.positions.len(), "position"),
            grouped(optimised.allocated_bytes),
            grouped(naive.allocated_bytes)
        )
    }

    /// Whatever keeps a figure from being taken at its word.
    fn notes(&self) -> Vec<String> {
        let Measurements { timings, optimised, naive } = self.measurements;
        let counting = [("counting (optimized)", optimised), ("counting (naive)", naive)];
        let timed = timings.iter().map(|timing| (timing.mode.to_string(), &timing.ending));
        let runs: Vec<_> = timed.chain(counting.map(|(name, counts)| (name.to_owned(), &counts.ending))).collect();
        let mut causes = Vec::new();
        for cause in runs.iter().filter_map(|(_, ending)| ending.cause()) {
            causes.extend((!causes.contains(&cause)).then_some(cause));
        }
        let stopped = |cause: Cause| {
            let names: Vec<_> = runs.iter().filter(|run| run.1.cause() == Some(cause)).map(|run| &*run.0).collect();
            let who = if names.len() == runs.len() { "every run".to_owned() } else { names.join(", ") };
            let why = match cause {
                Cause::Timeout => "Cut short (`--time` allows longer)".to_owned(),
                Cause::Interrupted => "Cut short (too many readings of the clock to record)".to_owned(),
                _ => format!("Stopped by an error ({})", cause.name()),
            };
            format!("{why}, and measured up to that point: {who}.")
        };
        let mut notes: Vec<_> = causes.into_iter().map(stopped).collect();
        if timings.iter().any(|timing| timing.ending == Ending::Skipped) {
            notes.push("The other modes were not timed, since the default one did not finish.".to_owned());
        }
        let (own, counted) = (timings[0].allocated_bytes, optimised.allocated_bytes);
        if timings[0].ending == Ending::Finished && optimised.ending == Ending::Finished && own != counted {
            let own = grouped(own);
            notes.push(format!(
                "The counted code was optimised a little differently: the timed code allocates {own} bytes."
            ));
        }
        notes
    }
}

impl Position {
    fn is_removed(&self) -> bool {
        !self.optimised.has_code
    }

    fn coercion(&self) -> String {
        let operand = |ty: &str| if ty.contains("->") { format!("({ty})") } else { ty.to_owned() };
        let each = self.conversions.iter().map(|(from, to)| format!("{} to {}", operand(from), operand(to)));
        each.collect::<Vec<_>>().join("; ")
    }
}

fn weight(cost: &Cost) -> u64 {
    cost.executions + cost.uses + cost.allocated_bytes / WORD_BYTES
}

/// Under [`COLUMNS`].
fn figures(cost: &Cost) -> [u64; 4] {
    [cost.executions, cost.uses, cost.allocated_bytes, cost.longest_chain]
}

/// As in `1.25 ms ±3% (10 runs)`.
fn describe(timing: &Timing) -> String {
    let Some(spread) = timing.spread() else { return "not run".to_owned() };
    let time = duration(spread.median);
    if timing.ending.is_cut_short() {
        return format!("cut short at {time}");
    }
    let deviation = spread.deviation.map(|deviation| format!(" ±{:.0}%", 100.0 * deviation / spread.mean));
    let runs = if timing.samples.is_empty() { "warm-up only".to_owned() } else { counted(timing.samples.len(), "run") };
    let failed = if timing.ending == Ending::Finished { "" } else { ", failed" };
    format!("{time}{} ({runs}{failed})", deviation.unwrap_or_default())
}

/// How many times as long the naive mode takes, if both did the same work.
fn slowdown([optimised, naive]: [Option<&Timing>; 2]) -> Option<String> {
    let (optimised, naive) = optimised.zip(naive).filter(|(one, other)| one.ending == other.ending)?;
    let ratio = naive.spread()?.median / optimised.spread()?.median;
    (!optimised.ending.is_cut_short()).then(|| format!("{ratio:.2}x"))
}

/// To three figures.
fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| seconds >= unit * 0.9995).unwrap_or((1e-6, "µs"));
    let number = seconds / unit;
    format!("{number:.*} {name}", usize::from(number < 99.95) + usize::from(number < 9.995))
}

/// As in `1,234,567`.
fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

/// The first line, and no more than `most` characters of it.
fn shortened(text: &str, most: usize) -> String {
    let start: String = text.chars().take_while(|&c| c != '\n').take(most).collect();
    if start.len() < text.len() { start + "…" } else { start }
}

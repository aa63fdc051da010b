//! The tables: the targets first, and then the figures behind them.

use crate::runners::Runner;
use crate::support::measure::Cost;
use crate::support::table::{Table, Targets};
use crate::{Row, mean_ratio};

/// Ours, theirs, and the target for the mean ratio of their times.
const PAIRS: [(&str, &str, f64); 5] = [
    ("subtl", "gcc", 1.3),
    ("subtl", "ocamlopt", 1.0),
    ("subtl", "luajit", 1.0),
    ("subtl", "node", 1.0),
    ("vm", "lua5.4", 0.7),
];

pub fn tables(rows: &[Row], start_up: &Row, runners: &[&Runner]) -> String {
    let costs = |title, decimals, figure: fn(Cost) -> f64| {
        let mut table = Table::new(title, runners.iter().map(|runner| runner.name));
        for row in rows {
            table.figures(&row.program, runners.iter().map(|runner| row.cost(runner.name).map(figure)), decimals);
        }
        table
    };
    let (seconds, memory) = (costs("Seconds", 3, |cost| cost.seconds), costs("Peak MiB", 1, Cost::mebibytes));
    [targets(rows, start_up), ratios(rows), seconds, memory].map(|table| format!("{table}\n")).concat()
}

fn targets(rows: &[Row], start_up: &Row) -> Table {
    let mut targets = Targets::default();
    for (ours, theirs, limit) in PAIRS {
        targets.add(&format!("{ours} / {theirs}, geometric mean"), mean_ratio(rows, ours, theirs), limit);
    }
    let each = |figure: fn(&Row) -> Option<f64>| rows.iter().filter_map(move |row| Some((&row.program, figure(row)?)));
    targets.add_worst("subtl / ocamlopt", each(|row| row.ratio("subtl", "ocamlopt")), 1.5);
    targets.add_worst("Memory, subtl / (2 × ocamlopt + 16 MB)", each(share_of_allowed_memory), 1.0);
    targets.add(&format!("`{}`, subtl / lua5.4", start_up.program), start_up.ratio("subtl", "lua5.4"), 3.0);
    targets.table
}

fn share_of_allowed_memory(row: &Row) -> Option<f64> {
    Some(row.cost("subtl")?.peak_bytes as f64 / (2.0 * row.cost("ocamlopt")?.peak_bytes as f64 + 16e6))
}

fn ratios(rows: &[Row]) -> Table {
    let pairs = PAIRS.into_iter().map(|(ours, theirs, _)| (ours, theirs));
    let pairs: Vec<_> = pairs.filter(|(ours, theirs)| mean_ratio(rows, ours, theirs).is_some()).collect();
    let mut table = Table::new("Ratio of times", pairs.iter().map(|(ours, theirs)| format!("{ours} / {theirs}")));
    for row in rows {
        table.figures(&row.program, pairs.iter().map(|(ours, theirs)| row.ratio(ours, theirs)), 2);
    }
    table
}

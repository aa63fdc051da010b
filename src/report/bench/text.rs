//! The report for a terminal.

use super::{COLUMNS, Position, Report, describe, figures, grouped, shortened, slowdown};
use crate::report::{left_out, printable};

const MAX_LISTED: usize = 20;

impl Report<'_> {
    pub fn text(&self) -> String {
        let mut times = vec![["tier", "optimized", "naive", "naive / optimized"].map(String::from).to_vec()];
        times.extend(self.tiers().map(|(tier, timings)| {
            let [optimised, naive] = timings.map(|timing| timing.map_or("-".to_owned(), describe));
            vec![tier.to_owned(), optimised, naive, slowdown(timings).unwrap_or_default()]
        }));
        let mut lines = vec!["Time of one run, as median and standard deviation:".to_owned()];
        lines.extend(aligned(&times, usize::MAX));
        if !self.positions.is_empty() {
            lines.push("\nConversions, costliest first:".to_owned());
            lines.extend(self.position_lines());
        }
        lines.push(format!("\n{}", self.summary()));
        lines.extend(self.notes());
        printable(&(lines.join("\n") + "\n"))
    }

    fn position_lines(&self) -> Vec<String> {
        let listed = &self.positions[..self.positions.len().min(MAX_LISTED)];
        let row = |name: &str, cells: &[String]| [&[format!("  {name}")], cells].concat();
        let mut rows = vec![row("", &COLUMNS.map(String::from))];
        for position @ Position { optimised, naive, .. } in listed {
            let kept = figures(optimised).map(grouped);
            rows.push(if position.is_removed() {
                row("optimized", &["removed".to_owned()])
            } else {
                row("optimized", &kept)
            });
            rows.push(row("naive", &figures(naive).map(grouped)));
        }
        let rows = aligned(&rows, 1);
        let mut lines = vec![rows[0].clone()];
        for (position, pair) in listed.iter().zip(rows[1..].chunks(2)) {
            let place = self.sources.locate(position.span).unwrap_or_default();
            let code = shortened(self.sources.text(position.span), 30).replace('\t', " ");
            lines.push(format!("  {place}  `{code}`  {}", shortened(&position.coercion(), 100)));
            lines.extend_from_slice(pair);
        }
        lines.extend(left_out(self.positions.len(), MAX_LISTED).map(|rest| format!("  {rest}")));
        lines
    }
}

/// Columns from `first_number` on are set to the right.
fn aligned(rows: &[Vec<String>], first_number: usize) -> Vec<String> {
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0);
    let cell = |(column, text): (usize, &String)| match width(column) {
        width if column < first_number => format!("{text:width$}"),
        width => format!("{text:>width$}"),
    };
    let line = |row: &Vec<String>| {
        format!("  {}", row.iter().enumerate().map(cell).collect::<Vec<_>>().join("   ").trim_end())
    };
    rows.iter().map(line).collect()
}

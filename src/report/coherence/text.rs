//! The report for a terminal: the worst news first, and the answer last.

use super::{Report, Section};
use crate::report::{left_out, printable};
use subtl_compiler::coherence::{Counterexample, Pair, quoted};

/// Of each section. The rest are counted.
const MAX_LISTED: usize = 30;

impl Report<'_> {
    pub fn text(&self) -> String {
        let entries = self.refutations().into_iter().map(|(pair, found)| self.refutation(pair, found)).collect();
        let refuted = Section::new("Refuted", entries, None);
        let sections: String = refuted.into_iter().chain(self.sections()).map(paragraph).collect();
        printable(&format!("{sections}{}\n", self.summary()))
    }

    fn refutation(&self, pair: &Pair, found: &Counterexample) -> String {
        let side = |at: usize| format!("{} gives {}", self.route(&pair.paths[at]), quoted(&found.results[at], pair.to));
        format!("{}, on the input {}\n    {}\n    {}", self.heading(pair), found.witness, side(0), side(1))
    }
}

fn paragraph(Section { title, entries, footnote }: Section) -> String {
    let rest = left_out(entries.len(), MAX_LISTED);
    let lines: Vec<String> =
        entries.into_iter().take(MAX_LISTED).chain(rest).chain(footnote.map(str::to_owned)).collect();
    format!("{title}:\n  {}\n\n", lines.join("\n  "))
}

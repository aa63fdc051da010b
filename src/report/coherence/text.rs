//! The report for a terminal: the worst news first, and the answer last.

use super::{JudgedEdge, Report, SOLVER_ADVICE, grounds};
use crate::report::{counted, printable};
use subtl_compiler::coherence::{Counterexample, Loss, Pair, quoted};

/// Of each section. The rest are counted.
const MAX_LISTED: usize = 30;

impl Report<'_> {
    pub fn text(&self) -> String {
        let (preludes, users): (Vec<&Pair>, Vec<&Pair>) =
            self.pairs.iter().partition(|pair| self.is_the_preludes(pair));
        let lines = |verdict: &str| {
            let pairs = users.iter().filter(|pair| pair.verdict.name() == verdict);
            pairs.map(|pair| format!("{}, {}", self.heading(pair), grounds(&pair.verdict))).collect::<Vec<_>>()
        };
        let refuted = self.refutations().into_iter().map(|(pair, found)| self.refutation(pair, found));
        let lossy = self.edges.iter().filter_map(|edge| {
            edge.describe_collision().map(|collision| format!("{}: {collision}", self.signature(edge)))
        });
        let unsure = self.edges.iter().filter(|edge| edge.loss == Loss::Unknown).map(|edge| self.signature(edge));
        let advice = (!self.had_solver).then_some(SOLVER_ADVICE);
        let prelude = format!("the prelude's own {}, by construction", counted(preludes.len(), "pair"));
        let sections = [
            section("Refuted", refuted, None),
            section("Tested, with no difference found and no proof", lines("tested"), advice),
            section("Proved", (!preludes.is_empty()).then_some(prelude).into_iter().chain(lines("proved")), None),
            section("Coercions that lose information", lossy, None),
            section("Coercions not known to keep or to lose information", unsure, None),
            section("Types with no least common supertype", self.joins.iter().map(|j| self.describe_join(j)), None),
        ];
        printable(&format!("{}{}\n", sections.concat(), self.summary()))
    }

    fn refutation(&self, pair: &Pair, found: &Counterexample) -> String {
        let side = |at: usize| format!("{} gives {}", self.route(&pair.paths[at]), quoted(&found.results[at], pair.to));
        format!("{}, on the input {}\n    {}\n    {}", self.heading(pair), found.witness, side(0), side(1))
    }

    fn signature(&self, JudgedEdge { edge, place, .. }: &JudgedEdge<'_>) -> String {
        let place = place.as_deref().unwrap_or("prelude");
        format!("{} ({} to {}, {place})", edge.name, self.name(edge.from), self.name(edge.to))
    }
}

/// Nothing if it has no entry.
fn section(title: &str, entries: impl IntoIterator<Item = String>, footnote: Option<&str>) -> String {
    let mut entries = entries.into_iter();
    let mut lines: Vec<String> = entries.by_ref().take(MAX_LISTED).collect();
    if lines.is_empty() {
        return String::new();
    }
    match entries.count() {
        0 => {}
        hidden => lines.push(format!("... and {hidden} more, which `--format json` lists")),
    }
    lines.extend(footnote.map(str::to_owned));
    format!("{title}:\n  {}\n\n", lines.join("\n  "))
}

//! What running the program under other typing derivations showed.

use super::Section;
use crate::report::{counted, json::located};
use serde_json::{Value, json};
use subtl_compiler::derivations::{Choice, Difference, Findings, Observed};
use subtl_compiler::print::describe;
use subtl_compiler::source::SourceMap;
use subtl_compiler::subtype::Subtyping;
use subtl_runtime::Cause;

/// How much of a line of output is quoted, and how much of that comes before the difference.
const MAX_QUOTED_CHARS: usize = 100;
const CONTEXT_CHARS: usize = 60;

pub struct Derivations {
    pub(super) disagree: bool,
    pub(super) section: Section,
    pub(super) json: Value,
}

impl Derivations {
    pub fn new(findings: &Findings, subtyping: &Subtyping<'_>, sources: &SourceMap) -> Self {
        let writer = Writer { findings, subtyping, sources };
        Derivations { disagree: findings.disagreement.is_some(), section: writer.section(), json: writer.json() }
    }
}

struct Writer<'w, 'a> {
    findings: &'w Findings,
    subtyping: &'w Subtyping<'a>,
    sources: &'w SourceMap,
}

impl Writer<'_, '_> {
    fn section(&self) -> Section {
        let Some(found) = &self.findings.disagreement else {
            return Section { title: "Other derivations", entries: self.tally(), footnote: None };
        };
        let choices = found.choices.iter().flat_map(|choice| self.choice(choice));
        let entries = difference(&found.difference).into_iter().chain(choices).collect();
        Section { title: "Another derivation disagrees", entries, footnote: None }
    }

    fn tally(&self) -> Vec<String> {
        let &Findings { agreed, inconclusive, identical, original_failure, .. } = self.findings;
        if original_failure == Some(Cause::Timeout) {
            return vec!["none was run, since the program itself did not finish in time".to_owned()];
        }
        let counts = [
            (agreed, "agreed with the program"),
            (inconclusive, "showed nothing: a run met a limit, or a failing conversion that the other did not"),
            (identical, "found nothing to change"),
        ];
        let counts = counts.into_iter().filter(|&(count, _)| count > 0);
        let lines = counts.map(|(count, outcome)| format!("{} {outcome}", counted(count as usize, "attempt")));
        let failure = original_failure.map(|cause| format!("the program itself stopped early ({})", cause.name()));
        lines.chain(failure).collect()
    }

    fn choice(&self, choice: &Choice) -> [String; 3] {
        let place = self.sources.locate(choice.span).unwrap_or_else(|| "generated code".to_owned());
        [
            format!("at {place}, {}", choice.change.description()),
            format!("  the program uses {}", describe(self.subtyping, choice.original)),
            format!("  the other uses   {}", describe(self.subtyping, choice.other)),
        ]
    }

    fn json(&self) -> Value {
        let Findings { agreed, inconclusive, identical, original_failure, disagreement } = self.findings;
        let observed = |seen: &Observed| json!({"text": seen.text, "failure": seen.failure.map(Cause::name)});
        let disagreement = disagreement.as_ref().map(|found| {
            json!({
                "output_line": found.difference.line,
                "original": observed(&found.difference.original),
                "other": observed(&found.difference.other),
                "choices": Value::from_iter(found.choices.iter().map(|choice| self.choice_json(choice))),
            })
        });
        json!({
            "agreed": agreed,
            "inconclusive": inconclusive,
            "identical": identical,
            "failure": original_failure.map(Cause::name),
            "disagreement": disagreement,
        })
    }

    fn choice_json(&self, choice: &Choice) -> Value {
        let [original, other] = [choice.original, choice.other].map(|id| describe(self.subtyping, id));
        let fields = json!({"change": choice.change.description(), "original": original, "other": other});
        located(fields, choice.span, self.sources)
    }
}

fn difference(Difference { line, original, other }: &Difference) -> [String; 3] {
    let [one, another] = [original, other].map(|seen| seen.text.as_deref().unwrap_or("").chars());
    let skipped = one.zip(another).take_while(|(one, another)| one == another).count().saturating_sub(CONTEXT_CHARS);
    [
        format!("on line {line} of the output"),
        format!("  the program {}", deed(original, skipped)),
        format!("  the other   {}", deed(other, skipped)),
    ]
}

fn deed(Observed { text, failure }: &Observed, skipped: usize) -> String {
    let ending = failure.map_or("ends".to_owned(), |cause| format!("stops ({})", cause.name()));
    let Some(text) = text else { return ending };
    match text.strip_suffix('\n') {
        Some(line) => format!("prints {}", excerpt(line, skipped)),
        None => format!("prints {} and {ending}", excerpt(text, skipped)),
    }
}

fn excerpt(line: &str, skipped: usize) -> String {
    let mut rest = line.chars().skip(skipped);
    let shown: String = rest.by_ref().take(MAX_QUOTED_CHARS).collect();
    let [before, after] = [skipped > 0, rest.next().is_some()].map(|is_cut| if is_cut { "..." } else { "" });
    format!("{before}{shown:?}{after}")
}

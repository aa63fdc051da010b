//! `subtl subtype`.

use super::arguments::Subtype;
use super::{Outcome, Stop, console, program};
use crate::files::Disk;
use subtl_compiler::check::Options;
use subtl_compiler::core::Program;
use subtl_compiler::pipeline::{self, Accepted, Arena};
use subtl_compiler::print;
use subtl_compiler::relational::{self, Reading, Verdict, Witness};
use subtl_compiler::source::SourceText;
use subtl_compiler::subtype::ScopeId;
use subtl_compiler::types::Ty;

pub fn main(arguments: &Subtype) -> Outcome {
    let arena = Arena::new();
    let root = arguments.with.as_deref().map_or(Ok(SourceText::unsaved("<code>", "")), program::read_path)?;
    let texts = [SourceText::unsaved("<A>", &arguments.from), SourceText::unsaved("<B>", &arguments.to)];
    let (accepted, _) = program::accept(pipeline::analyse(&arena, &root, &texts, &mut Disk, &Options::default()))?;
    answer(&accepted)
}

/// Says whether the first of the types that were asked about is below the second.
pub fn answer(accepted: &Accepted<'_>) -> Outcome {
    let (program, from, to) = (&accepted.program, accepted.types[0], accepted.types[1]);
    let types = program.types();
    let as_sets =
        || relational::includes(&program.subtyping, ScopeId::WHOLE, (from, Reading::Exact), (to, Reading::Exact), true);
    let claim = format!("`{}` <: `{}`", types.show(from), types.show(to));
    let coercion = program.subtyping.subtype(ScopeId::WHOLE, from, to);
    if types.has_sets(from) || types.has_sets(to) {
        // Between two ordinary forms, such as lists, a conversion is an answer too.
        let verdict = as_sets();
        if verdict.is_proved() || coercion.is_err() || types.is_set(to) {
            return report_on_sets(&claim, verdict);
        }
    }
    match coercion {
        Ok(coercion) => console::print(&print::derivation(program, coercion)),
        Err(mismatch) => {
            let mut reasons = mismatch.explain(types);
            // A type with no values is within any other, though no rule converts it.
            match as_sets() {
                proved @ Verdict::Proved(_) => return report_on_sets(&claim, proved),
                _ => reasons.extend(counterexample(program, from, to)),
            }
            let reasons: String = reasons.iter().map(|reason| format!("  {reason}\n")).collect();
            console::print(&format!("`{}` is not a subtype of `{}`\n{reasons}", types.show(from), types.show(to)))?;
            Err(Stop::Rejected)
        }
    }
}

fn report_on_sets(claim: &str, verdict: Verdict) -> Outcome {
    let (answer, lines) = match &verdict {
        Verdict::Proved(derivation) => ("proved", derivation.clone()),
        Verdict::Refuted(_) => ("refuted", Vec::from_iter(verdict.objection())),
        Verdict::NotProved { .. } => ("not proved", Vec::from_iter(verdict.objection())),
    };
    console::print(&format!(
        "{answer}: {claim}\n{}",
        String::from_iter(lines.iter().map(|line| format!("  {line}\n")))
    ))?;
    if verdict.is_proved() { Ok(()) } else { Err(Stop::Rejected) }
}

/// A value that no conversion can bring into `to`.
fn counterexample(program: &Program<'_>, from: Ty, to: Ty) -> Option<String> {
    let verdict = relational::includes(
        &program.subtyping,
        ScopeId::WHOLE,
        (from, Reading::Entering),
        (to, Reading::Leaving),
        false,
    );
    let Verdict::Refuted(Witness { value, call: None }) = verdict else { return None };
    (!value.contains('<')).then(|| format!("refuted by the value `{value}`"))
}

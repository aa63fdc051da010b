//! `subtl check`.

use super::arguments::{Check, Format};
use super::{Outcome, Stop, console, program};
use crate::files::Disk;
use crate::report;
use serde_json::{Value, json};
use std::time::Duration;
use subtl_compiler::check::Options;
use subtl_compiler::lia::{Decider, External};
use subtl_compiler::pipeline::{self, Accepted, Analysis, Arena};
use subtl_compiler::{coherence, refine};

const QUERY_LIMIT: Duration = Duration::from_secs(10);

pub fn main(arguments: &Check) -> Outcome {
    let arena = Arena::new();
    let options = Options { explicit: arguments.explicit };
    let solver = arguments.solver.as_deref().map(|name| program::find_solver(Some(name), QUERY_LIMIT, Duration::MAX));
    let mut solver = solver.transpose()?.flatten().map(External);
    let decider = solver.as_mut().map(|solver| solver as &mut dyn Decider);
    let proofs = refine::Options { prove_safe: arguments.prove_safe, shows_types: arguments.types, decider };
    let root = program::read(&arguments.input)?;
    let mut analysis = pipeline::analyse_with(&arena, &root, &[], &mut Disk, &options, proofs);
    if arguments.deny_lossy {
        analysis = analysis.and_check(|accepted| coherence::deny_lossy(&accepted.program, &accepted.monomorphic));
    }
    if arguments.format == Format::Json {
        console::print(&format!("{:#}\n", as_json(&analysis, arguments.types)))?;
        return analysis.accepted.map(drop).ok_or(Stop::Rejected);
    }
    let (accepted, _) = program::accept(analysis)?;
    if arguments.types {
        console::print(&typings(&accepted).map(|(name, ty)| format!("{name}: {ty}\n")).collect::<String>())?;
    }
    Ok(())
}

fn typings<'p>(accepted: &'p Accepted<'_>) -> impl Iterator<Item = (&'p str, String)> {
    accepted.definitions.iter().map(|definition| (definition.name, definition.show_type(accepted.program.types())))
}

fn as_json(analysis: &Analysis<'_>, with_types: bool) -> Value {
    let diagnostics = analysis.diagnostics.iter().map(|found| report::json::diagnostic(found, &analysis.sources));
    let mut report = json!({"ok": analysis.accepted.is_some(), "diagnostics": Value::from_iter(diagnostics)});
    if with_types {
        let typings = analysis.accepted.iter().flat_map(typings);
        report["types"] = typings.map(|(name, ty)| json!({"name": name, "type": ty})).collect();
    }
    report
}

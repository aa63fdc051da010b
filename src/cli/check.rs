//! `subtl check`.

use super::arguments::{Check, Format};
use super::{Outcome, Stop, console, program};
use crate::files::Disk;
use crate::report;
use serde_json::{Value, json};
use subtl_compiler::check::Options;
use subtl_compiler::coherence;
use subtl_compiler::pipeline::{self, Accepted, Analysis, Arena};

pub fn main(arguments: &Check) -> Outcome {
    let arena = Arena::new();
    let options = Options { explicit: arguments.explicit };
    let mut analysis = pipeline::analyse(&arena, &program::read(&arguments.input)?, &[], &mut Disk, &options);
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

//! `subtl subtype`.

use super::arguments::Subtype;
use super::{Outcome, Stop, console, program};
use crate::files::Disk;
use subtl_compiler::check::Options;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::print;
use subtl_compiler::source::SourceText;
use subtl_compiler::subtype::ScopeId;

pub fn main(arguments: &Subtype) -> Outcome {
    let arena = Arena::new();
    let root = arguments.with.as_deref().map_or(Ok(SourceText::unsaved("<code>", "")), program::read_path)?;
    let texts = [SourceText::unsaved("<A>", &arguments.from), SourceText::unsaved("<B>", &arguments.to)];
    let (accepted, _) = program::accept(pipeline::analyse(&arena, &root, &texts, &mut Disk, &Options::default()))?;
    let (program, from, to) = (&accepted.program, accepted.types[0], accepted.types[1]);
    match program.subtyping.subtype(ScopeId::WHOLE, from, to) {
        Ok(coercion) => console::print(&print::derivation(program, coercion)),
        Err(mismatch) => {
            let types = program.types();
            let reasons: String = mismatch.explain(types).iter().map(|reason| format!("  {reason}\n")).collect();
            console::print(&format!("`{}` is not a subtype of `{}`\n{reasons}", types.show(from), types.show(to)))?;
            Err(Stop::Rejected)
        }
    }
}

//! The commands that ask about code without running it or keeping it.

use super::typed;
use crate::cli::{Outcome, Stop, console, program, subtype};
use crate::files::Disk;
use subtl_compiler::core::Statement;
use subtl_compiler::pipeline::{Accepted, Arena};
use subtl_compiler::session::{Asked, Session};
use subtl_compiler::source::SourceText;
use subtl_compiler::{print, relational, syntax};
use subtl_runtime::Span;

pub fn type_of(session: &Session<'_>, code: &str) -> Outcome {
    let answer = about(session, code, |accepted, span| {
        let (program, types) = (&accepted.program, accepted.program.types());
        match (program.main.last(), &accepted.definitions[..]) {
            (Some(Statement::Expr(last)), _) if span.contains(last.span) => {
                types.show_in_full(relational::spelt_out(&program.subtyping, last.ty)) + "\n"
            }
            (_, [named]) if !span.contains(named.span) => named.show_type(types) + "\n",
            (_, defined) => defined.iter().map(|it| format!("{}: {}\n", it.name, it.show_type(types))).collect(),
        }
    })?;
    console::print(&answer)
}

pub fn elaborate(session: &Session<'_>, code: &str) -> Outcome {
    let answer = about(session, code, |accepted, span| {
        let named = accepted.definitions.first().filter(|named| !span.contains(named.span));
        let part = named.map_or(span, |named| {
            let mut bodies = accepted.program.functions.iter().map(|function| function.lambda.span);
            bodies.find(|whole| whole.contains(named.span)).unwrap_or(named.span)
        });
        print::elaborate_part(accepted.printable(), part)
    })?;
    if answer.trim().is_empty() {
        return console::print(
            "// Nothing to show: a generic function is elaborated for each of its uses, and the prelude never.\n",
        );
    }
    console::print(&answer)
}

/// `answer` gets the span of the code. A name is looked up and not checked, since a generic one is no expression.
fn about(session: &Session<'_>, code: &str, answer: impl Fn(&Accepted<'_>, Span) -> String) -> Outcome<String> {
    let scratch = Arena::new();
    if syntax::is_name(code) {
        let nothing = session.parse(&typed(""), &mut Disk);
        let analysis = session.analyse(&scratch, &nothing, Asked::Name(code));
        if let Some(accepted) = analysis.accepted.filter(|accepted| !accepted.definitions.is_empty()) {
            return Ok(answer(&accepted, nothing.span()));
        }
    }
    let entry = session.parse_unprinted(&typed(code), &mut Disk);
    let (accepted, _) = program::accept(session.analyse(&scratch, &entry, Asked::Definitions))?;
    Ok(answer(&accepted, entry.span()))
}

pub fn subtype(session: &Session<'_>, text: &str) -> Outcome {
    let usage = || Stop::Usage.because("`:subtype` takes two types, as in `:subtype List[nat] <: List[float]`");
    let [from, to] = two_types(text).ok_or_else(usage)?;
    let (types, scratch) = ([SourceText::unsaved("<A>", from), SourceText::unsaved("<B>", to)], Arena::new());
    let analysis = session.analyse(&scratch, &session.parse(&typed(""), &mut Disk), Asked::Types(&types));
    subtype::answer(&program::accept(analysis)?.0)
}

/// They may be apart by `<:`, a comma or a space, and in quotes as in a shell. Any of those can also lie within a type.
fn two_types(text: &str) -> Option<[&str; 2]> {
    let splits = |mark: &'static str| {
        let halves = text.match_indices(mark).map(move |(at, _)| [&text[..at], &text[at + mark.len()..]]);
        halves.map(|halves| halves.map(|half| half.trim().trim_matches(['\'', '"'])))
    };
    let are_types = |halves: &[&str; 2]| halves.iter().all(|half| syntax::parse_type(&Arena::new(), half, 0).is_ok());
    // If nothing parses, the halves around `<:` get their syntax errors.
    ["<:", ",", " "].into_iter().flat_map(splits).find(are_types).or_else(|| splits("<:").next())
}

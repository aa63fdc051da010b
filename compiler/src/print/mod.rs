//! Core back to source: `subtl elaborate` and `subtl subtype`.
//!
//! The text must mean the same when it is checked again with subsumption off. Three things see to that: each
//! expression knows whether the checker finds its type unaided ([`layout::Fit`]), [`names`] renames what would
//! capture another name, and every function states its whole type.

mod control;
mod derivation;
mod expr;
mod in_place;
mod items;
mod layout;
mod literal;
mod names;
mod operator;
mod path;
mod pattern;
#[cfg(test)]
mod tests;
mod types;
mod wrapper;

pub use derivation::{derivation, derivation_tree, describe};
pub use in_place::{Change, Spelling, spell_alone, spell_each};

use crate::core::Program;
use layout::{Doc, Layout};
use names::Names;
use subtl_runtime::Span;

/// A monomorphic program as one file, with every coercion written out.
pub fn elaborate(program: &Program<'_>) -> String {
    print(program, None)
}

/// The statements and functions within `part`, and the functions that stand for their coercions.
pub fn elaborate_part(program: &Program<'_>, part: Span) -> String {
    print(program, Some(part))
}

fn print(program: &Program<'_>, part: Option<Span>) -> String {
    let mut names = if part.is_some() { Names::as_written(program) } else { Names::new(program) };
    loop {
        let arena = pretty::Arena::new();
        let mut printer = Printer::new(program, &arena, &mut names);
        let file = printer.file(part);
        // Printing is what finds the clashes. New names clash with nothing, so a second round is the last.
        if !names.rename_clashes() {
            return layout::render(file);
        }
    }
}

struct Printer<'d, 'p, 'a> {
    program: &'p Program<'a>,
    layout: Layout<'d>,
    names: &'p mut Names<'a>,
    types: types::TypeNames<'a>,
    wrappers: wrapper::Wrappers,
    loops: Vec<control::OpenLoop>,
    /// The place being assigned, for a `+=` that has to be written out.
    current: Option<Doc<'d>>,
}

impl<'d, 'p, 'a> Printer<'d, 'p, 'a> {
    fn new(program: &'p Program<'a>, arena: &'d pretty::Arena<'d>, names: &'p mut Names<'a>) -> Self {
        names.open_file();
        Printer {
            program,
            layout: Layout(arena),
            types: types::TypeNames::new(program, names),
            names,
            wrappers: wrapper::Wrappers::default(),
            loops: Vec::new(),
            current: None,
        }
    }
}

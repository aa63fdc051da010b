//! A conversion as the text that goes before and after an expression which stays as its author wrote it.

use super::layout::{self, Level, Printed};
use super::{Names, Printer};
use crate::core::Program;
use crate::subtype::CoercionId;
use crate::types::Ty;

/// Stands for the operand. No name or type holds it.
const HOLE: char = '\0';
const UNBROKEN: usize = 1 << 30;

#[derive(Clone, Copy, Debug)]
pub enum Change {
    Coercion(CoercionId),
    /// Is written with `as`.
    Cast(Ty),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spelling {
    pub before: String,
    pub after: String,
    /// Whether the whole ends in an `as`.
    pub is_cast: bool,
}

/// Each entry is the changes to one operand, innermost first, and whether `as` can follow it with no parentheses.
pub fn spell_each<'c>(program: &Program<'_>, entries: impl Iterator<Item = (&'c [Change], bool)>) -> Vec<Spelling> {
    let (mut names, arena) = (Names::new(program), pretty::Arena::new());
    let mut printer = Printer::new(program, &arena, &mut names);
    entries.map(|(changes, is_tight)| printer.around_hole(changes, is_tight)).collect()
}

/// One such entry, and the items that must be added to the file for it.
pub fn spell_alone(program: &Program<'_>, changes: &[Change], is_tight: bool) -> (Spelling, String) {
    let (mut names, arena) = (Names::new(program), pretty::Arena::new());
    let mut printer = Printer::new(program, &arena, &mut names);
    let spelling = printer.around_hole(changes, is_tight);
    let mut paragraphs = printer.wrapper_definitions();
    paragraphs.insert(0, printer.alias_declarations(false));
    (spelling, layout::render(printer.layout.paragraphs(paragraphs)))
}

impl Printer<'_, '_, '_> {
    fn around_hole(&mut self, changes: &[Change], is_tight: bool) -> Spelling {
        let hole = Printed::new(self.layout.text(HOLE), if is_tight { Level::Atom } else { Level::Open });
        let whole = changes.iter().fold(hole, |operand, &change| match change {
            Change::Coercion(id) => self.convert(id, operand),
            Change::Cast(to) => self.cast(operand, to),
        });
        let is_cast = whole.level == Level::Cast;
        let text = whole.doc().pretty(UNBROKEN).to_string();
        let (before, after) = text.split_once(HOLE).unwrap_or_default();
        Spelling { before: before.to_owned(), after: after.to_owned(), is_cast }
    }
}

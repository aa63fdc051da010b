//! Patterns. Printing one brings its variables into scope.

use super::Printer;
use super::layout::{INDENT, Level, Printed};
use super::literal::literal;
use super::names::Binder;
use crate::core::{Pattern, PatternKind};
use crate::types::TypeKind;
use pretty::DocAllocator;
use subtl_runtime::stack::deeper;

impl<'d, 'a> Printer<'d, '_, 'a> {
    pub(super) fn pattern(&mut self, pattern: &Pattern<'a>) -> Printed<'d> {
        let layout = self.layout;
        deeper(|| match (pattern.kind, self.program.types().kind(pattern.ty)) {
            (PatternKind::Wildcard, _) => layout.word("_"),
            (PatternKind::Bind(id, inner), _) => {
                let (variable, name) = (self.program.variable(id), self.names.declare(id));
                // Which of an item and a top-level `let` a name means depends on their order, which printing changes.
                if variable.global && self.names.is_item(&name) {
                    self.names.clash(id);
                }
                let name = layout.text(if variable.mutable { format!("mut {name}") } else { name });
                Printed::atom(
                    name.append(inner.map(|inner| layout.text(" @ ").append(self.pattern(inner).at(Level::Atom)))),
                )
            }
            (PatternKind::Const(value), _) => layout.word(literal(value, pattern.ty)),
            (PatternKind::Range((low, high)), _) => layout.word(format!("{low}..={high}")),
            (PatternKind::Tuple(_), _) => Printed::atom(layout.parenthesised(self.pattern_parts(pattern))),
            (PatternKind::Record(fields), TypeKind::Record(row)) => {
                let field = |(index, part): &(u32, Pattern<'a>)| {
                    let (label, doc) = (row[*index as usize].0, self.pattern(part).doc());
                    match part.kind {
                        PatternKind::Bind(id, None) if *self.names.of(Binder::Variable(id)) == *label => doc,
                        _ => layout.labelled(label, doc),
                    }
                };
                Printed::atom(layout.bracketed("{", fields.iter().map(field).collect(), "}"))
            }
            (PatternKind::Tag(name, payload), _) => layout.tag(name, self.pattern_parts(payload)),
            (PatternKind::Newtype(inner), TypeKind::Newtype(id)) => {
                let parts = self.pattern_parts(inner);
                layout.call(&*self.names.of(Binder::Newtype(id)), parts)
            }
            (PatternKind::List(items, rest), _) => {
                let mut items: Vec<_> = items.iter().map(|item| self.pattern(item).doc()).collect();
                items.extend(rest.map(|rest| layout.text("..").append(self.pattern(rest).at(Level::Atom))));
                Printed::atom(layout.bracketed("[", items, "]"))
            }
            (PatternKind::Or(alternatives), _) => {
                let alternatives = alternatives.iter().map(|alternative| self.pattern(alternative).at(Level::Atom));
                Printed::new(
                    layout.0.intersperse(alternatives, layout.0.softline().append("| ")).nest(INDENT),
                    Level::Or,
                )
            }
            (PatternKind::Record(_) | PatternKind::Newtype(_), _) => unreachable!("a pattern fits its type"),
        })
    }

    /// What stands between the parentheses of a tuple, a tag or a newtype.
    fn pattern_parts(&mut self, pattern: &Pattern<'a>) -> Vec<Printed<'d>> {
        spread(pattern).iter().map(|part| self.pattern(part)).collect()
    }
}

pub(super) fn spread<'p, 'a>(pattern: &'p Pattern<'a>) -> &'p [Pattern<'a>] {
    if let PatternKind::Tuple(parts) = pattern.kind { parts } else { std::slice::from_ref(pattern) }
}

//! Types as users write them.

use super::{Binding, Piece, Ty, TypeKind, Types};
use subtl_runtime::stack::deeper;

/// Past this length an alias reads better than its expansion.
const SHORT: usize = 60;
/// Past this length the rest is left out: a type can be exponentially longer than its source.
pub(super) const LONG: usize = 600;

pub(super) fn show(types: &Types<'_>, ty: Ty, limit: usize) -> String {
    let mut printer =
        Printer { types, text: String::new(), open: Vec::new(), limit, recurring: Vec::new(), prefers_aliases: false };
    printer.write(ty, Context::Anywhere);
    if printer.text.len() > SHORT {
        printer = Printer { text: String::new(), prefers_aliases: true, ..printer };
        printer.write(ty, Context::Anywhere);
    }
    printer.text
}

#[derive(Clone, Copy, PartialEq)]
enum Context {
    Anywhere,
    LeftOfArrow,
}

struct Printer<'t, 'a> {
    types: &'t Types<'a>,
    text: String,
    /// The types being written, to cut a cycle that has no name.
    open: Vec<Ty>,
    /// Those of them that have been met again, and so need a `fix`.
    recurring: Vec<Ty>,
    limit: usize,
    prefers_aliases: bool,
}

impl<'a> Printer<'_, 'a> {
    fn write(&mut self, ty: Ty, context: Context) {
        if self.text.len() > self.limit {
            return self.text.push_str("...");
        }
        if self.open.contains(&ty) {
            self.recurring.push(ty);
            return self.text.push_str(&self.name_of_open(ty));
        }
        let start = self.text.len();
        self.open.push(ty);
        deeper(|| self.write_open(ty, context));
        if self.recurring.contains(&ty) {
            self.recurring.retain(|&other| other != ty);
            self.text.insert_str(start, &format!("fix[{}] (", self.name_of_open(ty)));
            self.text.push(')');
        }
        self.open.pop();
    }

    fn name_of_open(&self, ty: Ty) -> String {
        let depth =
            self.open.iter().take_while(|&&other| other != ty).filter(|&&other| self.types.is_recursive(other)).count();
        if depth == 0 { "Self".to_owned() } else { format!("Self{depth}") }
    }

    /// In parentheses, if it would otherwise bind more loosely than this.
    fn write_binding(&mut self, ty: Ty, least: Binding) {
        let own = match self.types.kind(ty) {
            _ if self.open.contains(&ty) || self.named(ty).is_some() => Binding::Atom,
            TypeKind::Arrow(..) => Binding::Arrow,
            TypeKind::Variant([_, _, ..]) => Binding::Union,
            TypeKind::Set(form, parts) => self.types.spelling(form, parts).0,
            _ => Binding::Atom,
        };
        let start = self.text.len();
        self.write(ty, Context::Anywhere);
        if own < least {
            self.text.insert(start, '(');
            self.text.push(')');
        }
    }

    fn named(&self, ty: Ty) -> Option<super::Alias<'a>> {
        let kind = self.types.kind(ty);
        let wants_name =
            self.prefers_aliases || self.types.is_recursive(ty) || matches!(kind, TypeKind::Variant([_, _, ..]));
        self.types.alias(ty).filter(|_| !kind.parts().is_empty() && wants_name)
    }

    fn write_open(&mut self, ty: Ty, context: Context) {
        let kind = self.types.kind(ty);
        if let Some(alias) = self.named(ty) {
            return self.applied(alias.name, alias.arguments);
        }
        match kind {
            TypeKind::Number(number) => self.text.push_str(number.name()),
            TypeKind::Refined(_, inner) => self.write(inner, context),
            TypeKind::Set(form, parts) => {
                let (binding, pieces) = self.types.spelling(form, parts);
                let is_enclosed = context == Context::LeftOfArrow && binding < Binding::Atom;
                self.text.push_str(if is_enclosed { "(" } else { "" });
                for piece in pieces {
                    match piece {
                        Piece::Text(text) => self.text.push_str(text),
                        Piece::Part(part, least) => self.write_binding(part, least),
                    }
                }
                self.text.push_str(if is_enclosed { ")" } else { "" });
            }
            TypeKind::Top => self.text.push_str("Top"),
            TypeKind::Bot => self.text.push_str("Bot"),
            TypeKind::Bool => self.text.push_str("bool"),
            TypeKind::String => self.text.push_str("string"),
            TypeKind::Error => self.text.push('_'),
            TypeKind::Newtype(id) => self.text.push_str(self.types.newtype(id).name),
            TypeKind::Param(id) => self.text.push_str(self.types.param(id).name),
            TypeKind::Tuple([]) => self.text.push_str(if context == Context::LeftOfArrow { "()" } else { "unit" }),
            TypeKind::Tuple(parts) => self.enclosed('(', parts, ')'),
            TypeKind::Record(fields) => {
                self.text.push('{');
                self.separated(fields, ", ", |printer, (name, ty)| {
                    printer.text.extend([name, ": "]);
                    printer.write(ty, Context::Anywhere);
                });
                self.text.push('}');
            }
            TypeKind::Variant(tags) => {
                self.separated(tags, " | ", |printer, (name, payload)| printer.tag(name, payload))
            }
            TypeKind::Arrow(..) if context == Context::LeftOfArrow => {
                self.text.push('(');
                self.write_open(ty, Context::Anywhere);
                self.text.push(')');
            }
            TypeKind::Arrow(param, result) => {
                self.write(param, Context::LeftOfArrow);
                self.text.push_str(" -> ");
                self.write(result, Context::Anywhere);
            }
            TypeKind::List(item) => self.applied("List", &[item]),
            TypeKind::Ref(item) => self.applied("Ref", &[item]),
            TypeKind::Source(item) => self.applied("Source", &[item]),
            TypeKind::Sink(item) => self.applied("Sink", &[item]),
            TypeKind::Array(item) => self.applied("Array", &[item]),
        }
    }

    fn tag(&mut self, name: &str, payload: Ty) {
        self.text.extend(["#", name]);
        match self.types.kind(payload) {
            TypeKind::Tuple([]) => {}
            TypeKind::Tuple(parts) => self.enclosed('(', parts, ')'),
            _ => self.enclosed('(', &[payload], ')'),
        }
    }

    fn applied(&mut self, name: &str, arguments: &[Ty]) {
        self.text.push_str(name);
        if !arguments.is_empty() {
            self.enclosed('[', arguments, ']');
        }
    }

    fn enclosed(&mut self, open: char, parts: &[Ty], close: char) {
        self.text.push(open);
        self.separated(parts, ", ", |printer, part| printer.write(part, Context::Anywhere));
        self.text.push(close);
    }

    fn separated<T: Copy>(&mut self, items: &[T], separator: &str, mut write: impl FnMut(&mut Self, T)) {
        for (index, &item) in items.iter().enumerate() {
            if index > 0 {
                self.text.push_str(separator);
            }
            if self.text.len() > self.limit {
                return self.text.push_str("...");
            }
            write(self, item);
        }
    }
}

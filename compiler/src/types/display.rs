//! Types as users write them.

use super::{Ty, TypeKind, Types};
use subtl_runtime::stack::deeper;

/// Past this length an alias reads better than its expansion.
const SHORT: usize = 60;
/// Past this length the rest is left out: a type can be exponentially longer than its source.
const LONG: usize = 600;

pub(super) fn show(types: &Types<'_>, ty: Ty) -> String {
    let mut printer = Printer { types, text: String::new(), open: Vec::new(), limit: LONG, prefers_aliases: false };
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
    limit: usize,
    prefers_aliases: bool,
}

impl Printer<'_, '_> {
    fn write(&mut self, ty: Ty, context: Context) {
        if self.text.len() > self.limit || self.open.contains(&ty) {
            return self.text.push_str("...");
        }
        self.open.push(ty);
        deeper(|| self.write_open(ty, context));
        self.open.pop();
    }

    fn write_open(&mut self, ty: Ty, context: Context) {
        let kind = self.types.kind(ty);
        let has_parts = !kind.parts().is_empty();
        let wants_name =
            self.prefers_aliases || self.types.is_recursive(ty) || matches!(kind, TypeKind::Variant([_, _, ..]));
        if let Some(alias) = self.types.alias(ty).filter(|_| has_parts && wants_name) {
            return self.applied(alias.name, alias.arguments);
        }
        match kind {
            TypeKind::Number(number) => self.text.push_str(number.name()),
            TypeKind::Refined(_, inner) => self.write(inner, context),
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

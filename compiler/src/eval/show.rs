//! Values as text.

use super::value::{Object, Value};
use super::{Evaluator, Outcome, ill_typed};
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashSet;
use std::rc::Rc;
use subtl_runtime::{size, text};

enum Piece<'a> {
    Text(&'a str),
    Value(Value<'a>, Ty),
    /// The rest of a list after some item, with the items' type.
    Items(Value<'a>, Ty),
    /// An array from an index on.
    Elements(Value<'a>, Ty, usize),
}

#[derive(Default)]
struct Printer<'a> {
    out: String,
    /// The next piece is the last.
    pending: Vec<Piece<'a>>,
    /// The arrays that are being shown. One that lies within itself is cut short there.
    open: FxHashSet<*const Object<'a>>,
}

impl<'a> Evaluator<'_, 'a> {
    pub(super) fn show_top(&mut self, top: &Value<'a>) -> Outcome<String> {
        match top.as_top() {
            (Ty::STRING, value) => Ok(value.as_str().to_owned()),
            (ty, value) => self.show_nested(value, ty),
        }
    }

    pub(super) fn show_nested(&mut self, value: &Value<'a>, ty: Ty) -> Outcome<String> {
        let mut printer = Printer { pending: vec![Piece::Value(value.clone(), ty)], ..Printer::default() };
        while let Some(piece) = printer.pending.pop() {
            let before = printer.out.len();
            match piece {
                Piece::Text(text) => printer.out.push_str(text),
                Piece::Value(value, ty) => self.show_value(&mut printer, value, ty),
                Piece::Items(list, item) => printer.items(", ", &list, item),
                Piece::Elements(array, _, index) if index == array.storage().1.len() => {
                    printer.open.remove(&Rc::as_ptr(array.storage().0));
                    printer.out.push(']');
                }
                Piece::Elements(array, item, index) => {
                    printer.out.push_str(if index > 0 { ", " } else { "" });
                    let element = self.read(&array, index as i64)?;
                    printer.pending.extend([Piece::Elements(array, item, index + 1), Piece::Value(element, item)]);
                }
            }
            // Shared parts can make the text far longer than the value is large.
            size::check_string(printer.out.len())?;
            self.make_room(printer.out.len())?;
            self.spend(1 + (printer.out.len() - before) / 8)?;
        }
        Ok(printer.out)
    }

    fn show_value(&self, printer: &mut Printer<'a>, value: Value<'a>, ty: Ty) {
        let Printer { out, pending, open } = printer;
        match self.kind(ty) {
            TypeKind::Number(number) => out.push_str(&value.as_number(number).to_string()),
            TypeKind::Bool => out.push_str(if value.as_bool() { "true" } else { "false" }),
            TypeKind::String => text::quote(value.as_str(), out),
            TypeKind::Top => pending.push(Piece::Value(value.as_top().1.clone(), value.as_top().0)),
            TypeKind::Tuple(parts) => printer.parts(["(", ")"], &value, parts.iter().map(|&ty| (None, ty))),
            TypeKind::Record(row) => printer.parts(["{", "}"], &value, row.iter().map(|&(name, ty)| (Some(name), ty))),
            TypeKind::Variant(_) => {
                let (name, payload) = value.as_tag();
                out.extend(["#", name]);
                match held(payload, self.entry(ty, name).1) {
                    (Ty::UNIT, _) => {}
                    payload => self.show_argument(printer, payload),
                }
            }
            TypeKind::Newtype(id) => {
                let newtype = self.program.types().newtype(id);
                out.push_str(newtype.name);
                self.show_argument(printer, held(&value.parts()[0], newtype.inner));
            }
            TypeKind::List(item) => {
                out.push('[');
                printer.items("", &value, item);
            }
            TypeKind::Array(item) if open.insert(Rc::as_ptr(value.storage().0)) => {
                out.push_str("array[");
                pending.push(Piece::Elements(value, item, 0));
            }
            TypeKind::Array(_) => out.push_str("array[...]"),
            TypeKind::Arrow(..) => out.push_str("<fn>"),
            TypeKind::Ref(_) | TypeKind::Source(_) | TypeKind::Sink(_) => out.push_str("<ref>"),
            TypeKind::Bot | TypeKind::Param(_) | TypeKind::Refined(..) | TypeKind::Set(..) | TypeKind::Error => {
                ill_typed("a type that has values")
            }
        }
    }

    /// In parentheses, for which a tuple's own will do.
    fn show_argument(&self, printer: &mut Printer<'a>, (ty, value): (Ty, &Value<'a>)) {
        if !matches!(self.kind(ty), TypeKind::Tuple(_)) {
            printer.out.push('(');
            printer.pending.push(Piece::Text(")"));
        }
        printer.pending.push(Piece::Value(value.clone(), ty));
    }
}

/// A value is shown alike inside `Top` and outside it.
fn held<'v, 'a>(value: &'v Value<'a>, ty: Ty) -> (Ty, &'v Value<'a>) {
    if ty == Ty::TOP { value.as_top() } else { (ty, value) }
}

impl<'a> Printer<'a> {
    fn parts(&mut self, brackets: [&'a str; 2], whole: &Value<'a>, parts: impl Iterator<Item = (Option<&'a str>, Ty)>) {
        self.out.push_str(brackets[0]);
        let start = self.pending.len();
        for (index, ((name, ty), value)) in parts.zip(whole.parts()).enumerate() {
            self.pending.extend((index > 0).then_some(Piece::Text(", ")));
            self.pending.extend(name.into_iter().flat_map(|name| [name, ": "]).map(Piece::Text));
            self.pending.push(Piece::Value(value.clone(), ty));
        }
        self.pending.push(Piece::Text(brackets[1]));
        self.pending[start..].reverse();
    }

    fn items(&mut self, separator: &str, list: &Value<'a>, item: Ty) {
        let Some((first, rest)) = list.split_first() else { return self.out.push(']') };
        self.out.push_str(separator);
        self.pending.extend([Piece::Items(rest.clone(), item), Piece::Value(first.clone(), item)]);
    }
}

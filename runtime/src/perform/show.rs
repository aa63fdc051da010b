//! `show` on values of any shape, with no native recursion.

use super::numbers;
use super::walk::{Elements, Row, Walk, case_of, real_array};
use crate::bytecode::{Shape, ShapeId};
use crate::heap::Word;
use crate::heap::object::{is_immediate, text};
use crate::{Fault, size, text};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::fmt::Write;

enum Step<'a> {
    Value(ShapeId, Row<'a>),
    Close(char),
    /// The parts of a tuple or record, from this one on.
    Parts(ShapeId, Row<'a>, usize),
    /// The items of a list, after its first.
    Items(ShapeId, Word),
    /// The elements of this real array or of a view of it, after the first.
    Elements(ShapeId, Elements<'a>, Word),
}

struct Printer<'a, 'w> {
    walk: &'w Walk<'a>,
    out: String,
    pending: SmallVec<[Step<'a>; 8]>,
    /// The real arrays being shown. One that contains itself is shown there as `array[...]`.
    open_arrays: FxHashSet<Word>,
}

/// Appends to `out`. The row must be a live value of this shape.
pub unsafe fn show<'a>(walk: &Walk<'a>, shape: ShapeId, row: Row<'a>, out: String) -> Result<String, Fault> {
    let mut printer = Printer { walk, out, pending: SmallVec::new(), open_arrays: FxHashSet::default() };
    // SAFETY: each step holds a value of its shape.
    unsafe {
        match unwrapped(walk, shape, row) {
            (shape, row) if *walk.shape(shape) == Shape::String => printer.out.push_str(text(row.first())),
            (shape, row) => printer.open(shape, row),
        }
        while let Some(step) = printer.pending.pop() {
            walk.poll()?;
            printer.take(step);
            size::check_string(printer.out.len())?;
            walk.heap.check_size(printer.out.len())?;
        }
    }
    Ok(printer.out)
}

/// Looks through boxes and `Top`, which do not show.
unsafe fn unwrapped<'a>(walk: &Walk<'a>, mut shape: ShapeId, mut row: Row<'a>) -> (ShapeId, Row<'a>) {
    loop {
        // SAFETY: the caller has a value of this shape.
        unsafe {
            shape = match walk.shape(shape) {
                Shape::Boxed(inner) => *inner,
                Shape::Top(cases) => case_of(cases, row.first()).payload,
                _ => return (shape, row),
            };
            row = Row::fields(row.first());
        }
    }
}

impl<'a> Printer<'a, '_> {
    #[inline]
    unsafe fn take(&mut self, step: Step<'a>) {
        let walk = self.walk;
        // SAFETY: the step holds a value of its shape.
        unsafe {
            match step {
                Step::Value(shape, row) => self.open(shape, row),
                Step::Close(bracket) => self.out.push(bracket),
                Step::Parts(shape, row, n) => {
                    let Some(part) = walk.shape(shape).part(n) else { return };
                    if n > 0 {
                        self.out.push_str(", ");
                    }
                    if let Shape::Record(fields) = walk.shape(shape) {
                        self.out.extend([&fields[n].0, ": "]);
                    }
                    if walk.shape(shape).part(n + 1).is_some() {
                        self.pending.push(Step::Parts(shape, row.skip(walk.program.width(part)), n + 1));
                    }
                    self.open(part, row);
                }
                Step::Items(_, list) if is_immediate(list) => self.out.push(']'),
                Step::Items(item, list) => {
                    self.out.push_str(", ");
                    self.pending.push(Step::Items(item, walk.tail(list, item)));
                    self.open(item, Row::fields(list));
                }
                Step::Elements(item, mut elements, real) => {
                    let Some(row) = elements.next() else {
                        self.open_arrays.remove(&real);
                        return self.out.push(']');
                    };
                    self.out.push_str(", ");
                    self.pending.push(Step::Elements(item, elements, real));
                    self.open(item, row);
                }
            }
        }
    }

    /// Writes the start of a value, and leaves the rest pending.
    unsafe fn open(&mut self, shape: ShapeId, row: Row<'a>) {
        let walk = self.walk;
        // SAFETY: the row is a value of this shape.
        unsafe {
            let (id, row) = unwrapped(walk, shape, row);
            match *walk.shape(id) {
                Shape::Bool => self.out.push_str(if row.first() == 0 { "false" } else { "true" }),
                Shape::Number(number) => _ = write!(self.out, "{}", numbers::load(number, row.first())),
                Shape::String => text::quote(text(row.first()), &mut self.out),
                Shape::Opaque(ref shown) => self.out.push_str(shown),
                Shape::Tuple(_) => self.enclose('(', Step::Parts(id, row, 0), ')'),
                Shape::Record(_) => self.enclose('{', Step::Parts(id, row, 0), '}'),
                Shape::Newtype(ref name, inner) => {
                    self.out.push_str(name);
                    self.arguments(unwrapped(walk, inner, row));
                }
                Shape::Variant(ref cases) => {
                    let case = case_of(cases, row.first());
                    self.out.extend(["#", &case.name]);
                    let payload = unwrapped(walk, case.payload, Row::fields(row.first()));
                    if !matches!(walk.shape(payload.0), Shape::Tuple(parts) if parts.is_empty()) {
                        self.arguments(payload);
                    }
                }
                Shape::List(_) if is_immediate(row.first()) => self.out.push_str("[]"),
                Shape::List(item) => {
                    self.out.push('[');
                    self.pending.push(Step::Items(item, walk.tail(row.first(), item)));
                    self.pending.push(Step::Value(item, Row::fields(row.first())));
                }
                Shape::Array(item, element) => {
                    let real = real_array(row.first());
                    let mut elements = walk.elements(walk.contents(row.first(), id), element);
                    let Some(first) = elements.next() else { return self.out.push_str("array[]") };
                    if elements.hold_pointers() && !self.open_arrays.insert(real) {
                        return self.out.push_str("array[...]");
                    }
                    self.out.push_str("array[");
                    self.pending.push(Step::Elements(item, elements, real));
                    self.pending.push(Step::Value(item, first));
                }
                Shape::Boxed(_) | Shape::Top(_) => unreachable!("it has been unwrapped"),
            }
        }
    }

    /// What follows a tag or a newtype's name. A tuple's own parentheses serve.
    fn arguments(&mut self, (shape, row): (ShapeId, Row<'a>)) {
        let is_tuple = matches!(self.walk.shape(shape), Shape::Tuple(_));
        self.enclose('(', if is_tuple { Step::Parts(shape, row, 0) } else { Step::Value(shape, row) }, ')');
    }

    fn enclose(&mut self, opening: char, inside: Step<'a>, closing: char) {
        self.out.push(opening);
        self.pending.push(Step::Close(closing));
        self.pending.push(inside);
    }
}

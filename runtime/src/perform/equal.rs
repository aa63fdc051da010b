//! `==` on values of any shape, with no native recursion.

use super::walk::{Elements, Row, Walk, case_of};
use super::{numbers, strings};
use crate::bytecode::{Shape, ShapeId};
use crate::heap::object::{is_immediate, tag};
use crate::heap::{Word, values};
use crate::{Fault, NumberType};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

enum Step<'a> {
    Values(ShapeId, [Row<'a>; 2]),
    /// Two runs of one length.
    Elements(ShapeId, [Elements<'a>; 2]),
}

struct Comparer<'a, 'w> {
    walk: &'w Walk<'a>,
    pending: SmallVec<[Step<'a>; 8]>,
    /// A pair of arrays that is met again is taken as equal: any difference will be found from the first meeting.
    met: FxHashSet<[Word; 2]>,
}

/// Each row must be a live value of this shape.
pub unsafe fn equal<'a>(walk: &Walk<'a>, shape: ShapeId, rows: [Row<'a>; 2]) -> Result<bool, Fault> {
    let mut comparer = Comparer { walk, pending: SmallVec::new(), met: FxHashSet::default() };
    // SAFETY: each step holds values of its shape.
    unsafe {
        let mut same = comparer.open(shape, rows);
        while same && let Some(step) = comparer.pending.pop() {
            walk.poll()?;
            same = match step {
                Step::Values(shape, rows) => comparer.open(shape, rows),
                Step::Elements(shape, [mut left, mut right]) => left.next().zip(right.next()).is_none_or(|rows| {
                    comparer.pending.push(Step::Elements(shape, [left, right]));
                    comparer.open(shape, rows.into())
                }),
            };
        }
        Ok(same)
    }
}

impl<'a> Comparer<'a, '_> {
    /// Compares the outermost layer, and leaves the rest pending.
    #[inline]
    unsafe fn open(&mut self, id: ShapeId, mut rows: [Row<'a>; 2]) -> bool {
        let walk = self.walk;
        if walk.program.width(id) == 0 {
            return true;
        }
        // SAFETY: both rows are values of this shape, and have a slot.
        unsafe {
            let [a, b] = rows.map(|row| row.first());
            let fields = [a, b].map(Row::fields);
            match *walk.shape(id) {
                Shape::Number(NumberType::F32 | NumberType::Float) => return f64::from_bits(a) == f64::from_bits(b),
                Shape::Number(NumberType::BigInt) => return numbers::big_compare(a, b).is_eq(),
                Shape::Number(NumberType::Rat) => return values::rat(a) == values::rat(b),
                Shape::Number(_) | Shape::Bool | Shape::Opaque(_) => return a == b,
                Shape::String => return strings::equal(a, b),
                Shape::Tuple(_) | Shape::Record(_) | Shape::Newtype(..) => {
                    let before = self.pending.len();
                    for part in (0..).map_while(|n| walk.shape(id).part(n)) {
                        self.pending.push(Step::Values(part, rows));
                        rows = rows.map(|row| row.skip(walk.program.width(part)));
                    }
                    self.pending[before..].reverse();
                }
                Shape::Boxed(inner) => self.pending.push(Step::Values(inner, fields)),
                Shape::Variant(_) | Shape::Top(_) if tag(a) != tag(b) => return false,
                Shape::Variant(ref cases) | Shape::Top(ref cases) => {
                    self.pending.push(Step::Values(case_of(cases, a).payload, fields));
                }
                Shape::List(_) if is_immediate(a) || is_immediate(b) => return a == b,
                Shape::List(item) => {
                    self.pending.push(Step::Values(id, fields.map(|row| row.skip(walk.program.width(item)))));
                    self.pending.push(Step::Values(item, fields));
                }
                Shape::Array(item, element) => {
                    let arrays = [a, b].map(|array| walk.contents(array, id));
                    let [left, right] = arrays.map(|array| walk.elements(array, element));
                    if left.remaining != right.remaining {
                        return false;
                    }
                    if !left.hold_pointers() || self.met.insert(arrays) {
                        self.pending.push(Step::Elements(item, [left, right]));
                    }
                }
            }
        }
        true
    }
}

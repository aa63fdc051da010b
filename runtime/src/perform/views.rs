//! Finds the array views in a value, and their snapshots.

use super::walk::{Row, ViewKey, Walk, case_of, real_array};
use crate::Fault;
use crate::bytecode::{Shape, ShapeId, Tag};
use crate::heap::Word;
use crate::heap::object::{at, field, field_offset, immediate, is_immediate};
use rustc_hash::{FxHashMap, FxHashSet};

const SNAPSHOT_FIELD: u32 = 1;

#[derive(Default)]
pub struct Survey {
    /// In the order in which they are shown.
    views: Vec<(Word, ViewKey)>,
    snapshots: FxHashMap<ViewKey, Word>,
}

/// Each row must be a live value of this shape.
pub unsafe fn survey<'a>(walk: &Walk<'a>, shape: ShapeId, rows: &[Row<'a>]) -> Result<Survey, Fault> {
    let mut found = Survey::default();
    let mut seen = FxHashSet::default();
    let mut pending: Vec<_> = rows.iter().rev().map(|&row| (shape, row)).collect();
    while let Some((id, row)) = pending.pop() {
        walk.poll()?;
        if walk.program.width(id) == 0 {
            continue;
        }
        let before = pending.len();
        // SAFETY: each pending row is a value of its shape, and has a slot.
        unsafe {
            let first = row.first();
            match *walk.shape(id) {
                Shape::Bool | Shape::Number(_) | Shape::String | Shape::Opaque(_) => {}
                Shape::Tuple(_) | Shape::Record(_) | Shape::Newtype(..) => {
                    let mut row = row;
                    for part in (0..).map_while(|n| walk.shape(id).part(n)) {
                        pending.push((part, row));
                        row = row.skip(walk.program.width(part));
                    }
                }
                Shape::Boxed(inner) => pending.push((inner, Row::fields(first))),
                Shape::Variant(ref cases) | Shape::Top(ref cases) => {
                    pending.push((case_of(cases, first).payload, Row::fields(first)));
                }
                Shape::List(_) if is_immediate(first) => {}
                Shape::List(item) => {
                    pending
                        .extend([(item, Row::fields(first)), (id, Row::fields(first).skip(walk.program.width(item)))]);
                }
                Shape::Array(item, element) => {
                    if seen.insert((first, id))
                        && let Some(contents) = found.contents(first, id)
                        && walk.elements(contents, element).hold_pointers()
                    {
                        pending.extend(walk.elements(contents, element).map(|row| (item, row)));
                    }
                }
            }
        }
        pending[before..].reverse();
    }
    Ok(found)
}

impl Survey {
    /// Notes a view, and gives the real array to look into, if there is one.
    unsafe fn contents(&mut self, array: Word, shape: ShapeId) -> Option<Word> {
        // SAFETY: the caller has an array or a view.
        let real = unsafe { real_array(array) };
        if real == array {
            return Some(array);
        }
        self.views.push((array, (real, shape)));
        // SAFETY: it is a view.
        let snapshot = Some(unsafe { field(array, SNAPSHOT_FIELD as usize) }).filter(|&slot| !is_immediate(slot))?;
        self.snapshots.entry((real, shape)).or_insert(snapshot);
        Some(snapshot)
    }

    /// One view for each key that has no snapshot.
    pub fn lacking(self) -> Vec<Word> {
        let mut served: FxHashSet<ViewKey> = self.snapshots.into_keys().collect();
        self.views.into_iter().filter(|(_, key)| served.insert(*key)).map(|(view, _)| view).collect()
    }

    /// Clears each view, so nothing may have collected since the survey.
    pub unsafe fn take_snapshots(self) -> FxHashMap<ViewKey, Word> {
        for (view, _) in self.views {
            // SAFETY: the view is live, and an immediate needs no barrier.
            unsafe { *at(view, field_offset(SNAPSHOT_FIELD)) = immediate(Tag::NIL) };
        }
        self.snapshots
    }
}

//! Reading and writing variables, cells and arrays.

use super::machine::Task;
use super::value::{Object, Value};
use super::{Evaluator, Outcome, ill_typed};
use crate::core::{Place, Root, VarId};
use smallvec::SmallVec;
use subtl_runtime::stack::deeper;
use subtl_runtime::{Cause, Fault};

impl<'a> Evaluator<'_, 'a> {
    /// `None` for a global whose `let` has not run.
    #[inline]
    pub(super) fn variable(&self, id: VarId) -> Option<Value<'a>> {
        let value = self.store.variables[id.index()].as_ref()?;
        Some(if let Some(Object::Shared(cell)) = value.object() { cell.get(0) } else { value.clone() })
    }

    pub(super) fn initialised(&self, id: VarId) -> Outcome<Value<'a>> {
        self.variable(id)
            .ok_or_else(|| Fault::new(Cause::Uninitialised, format!("`{}`", self.program.variable(id).name)))
    }

    pub(super) fn set_variable(&mut self, id: VarId, value: Value<'a>) {
        match &mut self.store.variables[id.index()] {
            Some(cell) if matches!(cell.object(), Some(Object::Shared(_))) => self.store.cycles.store(cell, 0, value),
            variable => *variable = Some(value),
        }
    }

    /// Reads a cell, at index 0, or an array. The views convert from the innermost out.
    pub(super) fn read(&mut self, source: &Value<'a>, index: i64) -> Outcome<Value<'a>> {
        let mut value = source.storage().1.get(checked_index(source, index)?);
        let mut reads = SmallVec::<[_; 4]>::new();
        let mut source = source;
        while let Some(Object::View { base, read, .. }) = source.object() {
            reads.extend(*read);
            source = base;
        }
        while let Some(read) = reads.pop() {
            value = self.result_of(Task::Convert(read), [value])?;
        }
        Ok(value)
    }

    fn write(&mut self, mut target: &Value<'a>, index: i64, mut value: Value<'a>) -> Outcome {
        let index = checked_index(target, index)?;
        while let Some(Object::View { base, write: Some(write), .. }) = target.object() {
            value = self.result_of(Task::Convert(*write), [value])?;
            target = base;
        }
        self.store.cycles.store(target, index, value);
        Ok(())
    }

    pub(super) fn assign(&mut self, place: &Place<'a>, base: usize) -> Outcome {
        let mut value = self.pop();
        if !place.fields.is_empty() {
            value = with_field(&self.read_root(place, base)?, place.fields, value);
        }
        if let Root::Var(id) = place.root {
            self.initialised(id)?;
            self.set_variable(id, value);
        } else {
            let (target, index) = self.root_operands(place, base);
            self.write(&target, index, value)?;
        }
        self.values.truncate(base);
        self.values.push(Value::Unit);
        Ok(())
    }

    /// The task that reads the place of the innermost assignment.
    pub(super) fn current(&self) -> Task<'a> {
        let read = self.tasks.iter().rev().find_map(|task| match *task {
            Task::Assign { place, base } => Some(Task::Read { place, base }),
            _ => None,
        });
        read.unwrap_or_else(|| ill_typed("an enclosing assignment"))
    }

    pub(super) fn read_place(&mut self, place: &Place<'a>, base: usize) -> Outcome {
        let root = self.read_root(place, base)?;
        self.values.push(place.fields.iter().fold(&root, |whole, &index| &whole.parts()[index as usize]).clone());
        Ok(())
    }

    fn read_root(&mut self, place: &Place<'a>, base: usize) -> Outcome<Value<'a>> {
        if let Root::Var(id) = place.root {
            return self.initialised(id);
        }
        let (source, index) = self.root_operands(place, base);
        self.read(&source, index)
    }

    fn root_operands(&self, place: &Place<'a>, base: usize) -> (Value<'a>, i64) {
        let index = if let Root::Element(..) = place.root { self.values[base + 1].as_int() } else { 0 };
        (self.values[base].clone(), index)
    }
}

fn checked_index(array: &Value<'_>, index: i64) -> Outcome<usize> {
    let length = array.storage().1.len();
    usize::try_from(index).ok().filter(|&index| index < length).ok_or_else(|| Fault::out_of_bounds(index, length))
}

/// A copy of `whole` with `value` at the end of a path of fields.
fn with_field<'a>(whole: &Value<'a>, path: &[u32], value: Value<'a>) -> Value<'a> {
    let Some((&index, path)) = path.split_first() else { return value };
    let mut parts = whole.parts().to_vec();
    parts[index as usize] = deeper(|| with_field(&parts[index as usize], path, value));
    Value::from_parts(parts)
}

//! Loops. A `for` keeps two values on the stack: where it is, and where it ends or what it reads.

use super::machine::Task;
use super::value::{Object, Value};
use super::{Evaluator, Outcome, ill_typed};
use crate::core::{Loop, LoopHead, LoopId};

impl<'a> Evaluator<'_, 'a> {
    pub(super) fn enter_loop(&mut self, looped: &'a Loop<'a>) {
        if let LoopHead::Each { .. } = looped.head {
            self.values.push(Value::Int(0));
        }
        self.tasks.push(Task::Iterate { looped, base: self.values.len() - state_size(looped) });
    }

    pub(super) fn iterate(&mut self, looped: &'a Loop<'a>, base: usize) -> Outcome {
        self.values.truncate(base + state_size(looped));
        self.tasks.push(Task::Iterate { looped, base });
        let (pattern, next) = match &looped.head {
            LoopHead::Forever => {
                self.tasks.push(Task::Evaluate(&looped.body));
                return Ok(());
            }
            LoopHead::While(condition) => {
                self.tasks.extend([Task::Test(looped), Task::Evaluate(condition)]);
                return Ok(());
            }
            LoopHead::Range { pattern, inclusive, .. } => (pattern, self.next_in_range(base, *inclusive)),
            LoopHead::Each { pattern, .. } => (pattern, self.next_item(base)?),
        };
        match next {
            Some(item) => {
                self.matches(pattern, &item);
                self.tasks.push(Task::Evaluate(&looped.body));
            }
            None => self.exit_loop(looped.id, Value::Unit),
        }
        Ok(())
    }

    fn next_in_range(&mut self, base: usize, inclusive: bool) -> Option<Value<'a>> {
        let [Value::Int(next), Value::Int(end)] = self.values[base..] else { return None };
        // An inclusive range may end at the greatest `int`, which has no next.
        self.values[base] = next.checked_add(1).map_or(Value::Unit, Value::Int);
        (next < end || inclusive && next == end).then_some(Value::Int(next))
    }

    fn next_item(&mut self, base: usize) -> Outcome<Option<Value<'a>>> {
        let items = self.values[base].clone();
        match items.object() {
            None => Ok(None),
            Some(Object::Cons(item, rest)) => {
                self.values[base] = rest.clone();
                Ok(Some(item.clone()))
            }
            Some(_) => {
                let index = self.values[base + 1].as_int();
                self.values[base + 1] = Value::Int(index + 1);
                ((index as usize) < items.storage().1.len()).then(|| self.read(&items, index)).transpose()
            }
        }
    }

    pub(super) fn exit_loop(&mut self, id: LoopId, value: Value<'a>) {
        let base = self.unwind_to_loop(id);
        self.tasks.pop();
        self.values.truncate(base);
        self.values.push(value);
    }

    /// Makes the loop's next turn the next task, and gives its base.
    pub(super) fn unwind_to_loop(&mut self, id: LoopId) -> usize {
        while let Some(&task) = self.tasks.last() {
            match task {
                Task::Iterate { looped, base } if looped.id == id => return base,
                _ => self.tasks.pop(),
            };
        }
        ill_typed("an enclosing loop")
    }
}

fn state_size(looped: &Loop<'_>) -> usize {
    if matches!(looped.head, LoopHead::Forever | LoopHead::While(_)) { 0 } else { 2 }
}

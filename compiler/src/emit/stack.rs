//! Chooses the values that pass from one instruction to another on the operand stack.

use crate::ir::{BlockId, Exit, Function, Operand, Value};

/// A value qualifies if it is used once, in its own block, and is on top of the stack by then.
pub fn temporaries(function: &Function, order: &[BlockId], uses: &[u32]) -> Vec<bool> {
    let mut stack = Stack { pushed: Vec::new(), is_pushed: vec![false; uses.len()], chosen: vec![false; uses.len()] };
    for block in order.iter().map(|&id| &function[id]) {
        for instruction in &block.instructions {
            stack.take(&instruction.args);
            for &result in instruction.results.iter().filter(|result| uses[result.index()] == 1) {
                stack.pushed.push(result);
                stack.is_pushed[result.index()] = true;
            }
        }
        stack.take(match &block.exit {
            // Negating a test may swap its operands, so only one of them can be on the stack.
            Exit::Branch(_, [_, right], _) if stack.holds(*right) => std::slice::from_ref(right),
            exit => exit.args(),
        });
        while stack.pop().is_some() {}
    }
    stack.chosen
}

struct Stack {
    pushed: Vec<Value>,
    is_pushed: Vec<bool>,
    chosen: Vec<bool>,
}

impl Stack {
    fn holds(&self, operand: Operand) -> bool {
        operand.value().is_some_and(|value| self.is_pushed[value.index()])
    }

    fn pop(&mut self) -> Option<Value> {
        self.pushed.pop().inspect(|value| self.is_pushed[value.index()] = false)
    }

    /// Whatever lies above an argument has to live in a local instead.
    fn take(&mut self, args: &[Operand]) {
        for &arg in args.iter().rev() {
            while self.holds(arg) {
                if let Some(top) = self.pop() {
                    self.chosen[top.index()] = Operand::Value(top) == arg;
                }
            }
        }
    }
}

//! Coercions between recursive types, which run as one loop with its stack on the heap.
//!
//! The loop carries a state, a pointer and the stack. A state either starts to convert the pointer, or takes it as the
//! result that the top frame waits for. A frame is tagged with that state, and holds the parts that wait with it.

use super::Lowerer;
use super::builder::one;
use crate::ir::{BlockId, Edge, Exit, Operand, Operands, Role, ValueType};
use crate::subtype::{Coercion, CoercionId, Step};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::{Op, Tag};

/// The state of the empty stack.
const FINISHED: Tag = Tag::FIRST_FREE;

pub struct Machine {
    header: BlockId,
    /// The header's last two parameters.
    pointer: Operand,
    top_frame: Operand,
    /// The stack at the point that is being written.
    stack: Operand,
    /// The first block of each state after `FINISHED`.
    states: Vec<BlockId>,
    starts: FxHashMap<CoercionId, Tag>,
    unwritten: Vec<(CoercionId, BlockId)>,
}

impl Lowerer<'_, '_> {
    pub(super) fn run_machine(&mut self, id: CoercionId, value: Operand) -> Option<()> {
        let first = [number(Tag(FINISHED.0 + 1)), value, Operand::Immediate(FINISHED)];
        let (header, carried) = self.start_loop(&[ValueType::NAT, ValueType::POINTER, ValueType::POINTER], &first);
        let (pointer, top_frame) = (carried[1], carried[2]);
        let (states, starts, unwritten) = Default::default();
        self.body.machine = Some(Machine { header, pointer, top_frame, stack: top_frame, states, starts, unwritten });
        self.start_state(id);
        while let Some((id, block)) = self.body.machine.as_mut()?.unwritten.pop() {
            self.move_to(block);
            self.reset_machine_stack(Some(top_frame));
            self.convert(id, one(pointer));
        }
        let finish = self.body.function.add_block(&[]);
        let edges = self.body.machine.take()?.states.into_iter().chain([finish]).map(Edge::from).collect();
        self.body.function[header].exit = Exit::Switch { value: carried[0], first: i64::from(FINISHED.0) + 1, edges };
        self.move_to(finish);
        self.leave(Op::Return, &[pointer])
    }

    /// Whether converting a value's parts may lead back to this coercion.
    pub(super) fn recurs(&self, Coercion { from, to, step }: Coercion<'_>) -> bool {
        let has_parts = matches!(step, Step::Tuple(_) | Step::Record(_) | Step::Variant(_) | Step::List(_));
        has_parts && self.types.is_recursive(from) && self.types.is_recursive(to)
    }

    /// Of the coercions that recur, those from pointer to pointer are states, and the rest are written inline.
    pub(super) fn is_state(&mut self, Coercion { from, to, step }: Coercion<'_>) -> bool {
        matches!(step, Step::Variant(_) | Step::List(_)) || self.layout(from).is_boxed && self.layout(to).is_boxed
    }

    pub(super) fn machine_stack(&self) -> Option<Operand> {
        self.body.machine.as_ref().map(|machine| machine.stack)
    }

    pub(super) fn reset_machine_stack(&mut self, stack: Option<Operand>) {
        if let (Some(machine), Some(stack)) = (&mut self.body.machine, stack) {
            machine.stack = stack;
        }
    }

    fn add_state(&mut self) -> Option<(Tag, BlockId)> {
        let (machine, block) = (self.body.machine.as_mut()?, self.body.function.add_block(&[]));
        machine.states.push(block);
        Some((Tag(FINISHED.0 + machine.states.len() as u32), block))
    }

    fn start_state(&mut self, id: CoercionId) -> Option<Tag> {
        if let Some(&state) = self.body.machine.as_ref()?.starts.get(&id) {
            return Some(state);
        }
        let (state, block) = self.add_state()?;
        let machine = self.body.machine.as_mut()?;
        machine.starts.insert(id, state);
        machine.unwritten.push((id, block));
        Some(state)
    }

    /// What a recursive call would do: saves the held parts, converts `value`, and goes on with them and the result.
    pub(super) fn descend(&mut self, id: CoercionId, value: Operand) -> Option<Operand> {
        let (start, (resume, block)) = (self.start_state(id)?, self.add_state()?);
        let &Machine { header, pointer, top_frame, stack, .. } = self.body.machine.as_ref()?;
        let mut held = std::mem::take(&mut self.body.held);
        let mut stack = [stack];
        let mut saved: Vec<_> =
            stack.iter_mut().chain(held.iter_mut().flatten()).filter(|slot| slot.value().is_some()).collect();
        let frame = self.object(Role::Data, resume, &saved.iter().map(|slot| **slot).collect::<Operands>());
        self.repeat::<()>(header, &[number(start), value, frame]);

        self.move_to(block);
        for (field, slot) in saved.iter_mut().enumerate() {
            **slot = self.field(top_frame, field, self.body.function.type_of(**slot), true);
        }
        self.body.held = held;
        self.body.boxes.clear();
        self.reset_machine_stack(Some(stack[0]));
        Some(pointer)
    }

    /// Ends a coercion's function, or hands its result to the frame that waits for it.
    pub(super) fn deliver(&mut self, result: &[Operand]) -> Option<()> {
        let Some(Machine { header, stack, .. }) = self.body.machine else { return self.leave(Op::Return, result) };
        let state = self.tag_of(stack);
        self.repeat(header, &[state, result[0], stack])
    }
}

fn number(state: Tag) -> Operand {
    Operand::Int(state.0.into())
}

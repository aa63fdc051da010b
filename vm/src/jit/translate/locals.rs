//! Where locals are kept, and how the collector finds those that are pointers.
//!
//! A pointer is saved to its own slot of the frame only where a collection can happen, and is loaded from there again
//! when it is next read. So no value that Cranelift knows of, and no address derived from one, outlives a collection,
//! and a pointer that meets a collection only on a slow path stays in its register on the fast one.

use super::flow::Loop;
use super::value_type;
use crate::jit::frames::Roots;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::{Kind, Local};
use subtl_runtime::heap::object::WORD_BYTES;

/// Where a pointer's current value is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Register,
    Slot,
    Both,
}

#[derive(Clone, Default)]
pub struct Places(FxHashMap<Local, Place>);

impl Places {
    fn of(&self, local: Local) -> Place {
        self.0.get(&local).copied().unwrap_or_default()
    }
}

pub struct Locals<'a> {
    kinds: &'a [Kind],
    pub frame: StackSlot,
    slots: FxHashMap<Local, u32>,
    variables: FxHashMap<Local, Variable>,
    pub places: Places,
    /// Set for a giant function, all of whose locals live in the frame: how many pointers come first there.
    resident_pointers: Option<u32>,
}

impl<'a> Locals<'a> {
    pub fn new(builder: &mut FunctionBuilder, kinds: &'a [Kind]) -> Self {
        let frame = builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3));
        let (slots, variables, places) = Default::default();
        Locals { kinds, frame, slots, variables, places, resident_pointers: None }
    }

    /// Keeps every local in the frame, which is slower to run but takes linear time to compile.
    pub fn make_resident(&mut self, builder: &mut FunctionBuilder) {
        for (index, _) in self.kinds.iter().enumerate().filter(|(_, kind)| **kind == Kind::Pointer) {
            self.slot(builder, Local(index as u32));
        }
        self.resident_pointers = Some(self.slots.len() as u32);
        if self.slots.is_empty() {
            return;
        }
        // All of them are always roots, so they must start as zero.
        let (clear, done) = (builder.create_block(), builder.create_block());
        let address = builder.append_block_param(clear, I64);
        let start = builder.ins().stack_addr(I64, self.frame, 0);
        let end = builder.ins().iadd_imm_s(start, (self.slots.len() * WORD_BYTES) as i64);
        builder.ins().jump(clear, &[start.into()]);
        builder.switch_to_block(clear);
        let zero = builder.ins().iconst(I64, 0);
        builder.ins().store(MemFlagsData::trusted(), zero, address, 0);
        let next = builder.ins().iadd_imm_s(address, WORD_BYTES as i64);
        let more = builder.ins().icmp(IntCC::UnsignedLessThan, next, end);
        builder.ins().brif(more, clear, &[next.into()], done, &[]);
        builder.switch_to_block(done);
    }

    pub fn read(&mut self, builder: &mut FunctionBuilder, local: Local) -> Value {
        if self.resident_pointers.is_some() {
            return self.load(builder, local);
        }
        if self.places.of(local) == Place::Slot {
            self.transfer(builder, local, Place::Both);
        }
        let variable = self.variable(builder, local);
        builder.use_var(variable)
    }

    pub fn write(&mut self, builder: &mut FunctionBuilder, local: Local, value: Value) {
        if self.resident_pointers.is_some() {
            return self.store(builder, local, value);
        }
        self.places.0.remove(&local);
        let variable = self.variable(builder, local);
        builder.def_var(variable, value);
    }

    pub fn count_in_registers(&self, live: &[Local]) -> usize {
        live.iter().filter(|local| self.places.of(**local) != Place::Slot).count()
    }

    /// Readies the live pointers for a collection, and gives their slots.
    pub fn save(&mut self, builder: &mut FunctionBuilder, live: &[Local]) -> Roots {
        if let Some(pointers) = self.resident_pointers {
            return std::iter::once(0..pointers).collect();
        }
        let mut roots = Roots::new();
        for &local in live {
            self.transfer(builder, local, Place::Slot);
            let slot = self.slot(builder, local);
            match roots.last_mut() {
                Some(run) if run.end == slot => run.end += 1,
                _ => roots.push(slot..slot + 1),
            }
        }
        roots
    }

    /// Where a block should expect its live pointers, given where they are at the first jump to it.
    pub fn plan(&self, live: &[Local], heads: Option<&Loop>) -> Places {
        let place = |local: Local| match (heads, self.places.of(local)) {
            (Some(body), _) if body.written.contains(&local) => Place::Register,
            (Some(body), _) if body.calls => Place::Slot,
            (Some(body), Place::Slot) if body.read.contains(&local) => Place::Both,
            (_, place) => place,
        };
        Places(live.iter().map(|&local| (local, place(local))).collect())
    }

    /// Moves the live pointers to where a block expects them.
    pub fn arrange(&mut self, builder: &mut FunctionBuilder, live: &[Local], wanted: &Places) {
        for &local in live {
            self.transfer(builder, local, wanted.of(local));
        }
    }

    pub fn is_arranged(&self, live: &[Local], wanted: &Places) -> bool {
        live.iter().all(|&local| [wanted.of(local), Place::Both].contains(&self.places.of(local)))
    }

    fn transfer(&mut self, builder: &mut FunctionBuilder, local: Local, to: Place) {
        let variable = self.variable(builder, local);
        match (self.places.0.insert(local, to).unwrap_or_default(), to) {
            (Place::Register, Place::Slot | Place::Both) => {
                let value = builder.use_var(variable);
                self.store(builder, local, value);
            }
            (Place::Slot, Place::Register | Place::Both) => {
                let value = self.load(builder, local);
                builder.def_var(variable, value);
            }
            _ => {}
        }
    }

    fn load(&mut self, builder: &mut FunctionBuilder, local: Local) -> Value {
        let offset = self.slot(builder, local) as i32 * WORD_BYTES as i32;
        builder.ins().stack_load(I64, value_type(self.kinds[local.index()]), self.frame, offset)
    }

    fn store(&mut self, builder: &mut FunctionBuilder, local: Local, value: Value) {
        let offset = self.slot(builder, local) as i32 * WORD_BYTES as i32;
        builder.ins().stack_store(I64, value, self.frame, offset);
    }

    fn slot(&mut self, builder: &mut FunctionBuilder, local: Local) -> u32 {
        let next = self.slots.len() as u32;
        *self.slots.entry(local).or_insert_with(|| {
            builder.func.sized_stack_slots[self.frame].size += WORD_BYTES as u32;
            next
        })
    }

    fn variable(&mut self, builder: &mut FunctionBuilder, local: Local) -> Variable {
        *self.variables.entry(local).or_insert_with(|| builder.declare_var(value_type(self.kinds[local.index()])))
    }
}

//! Objects, arrays and globals: loads, stores, the write barrier and inline allocation.

use super::{Translator, slot_offset, value_type};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{AliasRegionData, InstBuilder, MemFlagsData, Type, Value};
use std::mem::offset_of;
use subtl_runtime::bytecode::{CounterId, ElementId, GlobalId, Kind, Op, Source, Storage};
use subtl_runtime::heap::object::{self, ELEMENTS_OFFSET, LENGTH_OFFSET, TAG_OFFSET};
use subtl_runtime::heap::{Context, Word};

/// How far ahead to look for allocations that can share one check of the nursery, and how much they may take.
const MERGED_INSTRUCTIONS: usize = 32;
const MERGED_BYTES: usize = 512;

/// Parts of memory that never overlap, so that a store to one does not make Cranelift load from another again.
/// No load is marked as movable: it could sink past a collection.
#[derive(Clone, Copy)]
pub enum Region {
    Context,
    Globals,
    /// Lengths and the text of strings, which compiled code never writes.
    Lengths,
    /// Headers and fields.
    Objects,
    Elements,
}

/// Nursery that has been taken for allocations still to come in this block.
pub struct Reserved {
    start: Value,
    used: usize,
    bytes: usize,
}

impl Translator<'_> {
    pub(super) fn flags(&mut self, region: Region) -> MemFlagsData {
        let data = AliasRegionData { user_id: region as u32, description: "".into() };
        MemFlagsData::trusted().with_alias_region(Some(self.builder.func.dfg.alias_regions.insert(data)))
    }

    pub(super) fn load(&mut self, of: Type, region: Region, address: Value, offset: usize) -> Value {
        let flags = self.flags(region);
        self.builder.ins().load(of, flags, address, offset as i32)
    }

    fn store(&mut self, value: Value, region: Region, address: Value, offset: usize) {
        let flags = self.flags(region);
        self.builder.ins().store(flags, value, address, offset as i32);
    }

    pub(super) fn context(&mut self, offset: usize) -> Value {
        let context = self.builder.ins().get_pinned_reg(I64);
        self.load(I64, Region::Context, context, offset)
    }

    pub(super) fn get_global(&mut self, global: GlobalId) -> Value {
        let globals = self.int(self.environment.runtime.context().globals as i64);
        let kind = self.environment.program.globals[global.index()];
        self.load(value_type(kind), Region::Globals, globals, slot_offset(global.index()) as usize)
    }

    pub(super) fn set_global(&mut self, global: GlobalId, value: Value) {
        let globals = self.int(self.environment.runtime.context().globals as i64);
        self.store(value, Region::Globals, globals, slot_offset(global.index()) as usize);
    }

    pub(super) fn count(&mut self, counter: CounterId, amount: Value) {
        let address = self.int(self.environment.runtime.context().counters.wrapping_add(counter.index()) as i64);
        let old = self.load(I64, Region::Globals, address, 0);
        let new = match self.instruction().op {
            Op::Count(_) => self.builder.ins().iadd(old, amount),
            _ => self.builder.ins().umax(old, amount),
        };
        self.store(new, Region::Globals, address, 0);
    }

    pub(super) fn tag(&mut self, pointer: Value) -> Value {
        let immediate = self.builder.ins().band_imm_u(pointer, 1);
        // Out of line, so that an object's tag is read with no jump.
        let of_immediate = |this: &mut Self| {
            this.mark_cold();
            this.builder.ins().ushr_imm_u(pointer, 1)
        };
        self.choose(immediate, of_immediate, |this| this.object_tag(pointer))
    }

    pub(super) fn object_tag(&mut self, object: Value) -> Value {
        let tag = self.load(I32, Region::Objects, object, TAG_OFFSET);
        self.builder.ins().uextend(I64, tag)
    }

    pub(super) fn length(&mut self, object: Value) -> Value {
        self.load(I64, Region::Lengths, object, LENGTH_OFFSET)
    }

    pub(super) fn get_field(&mut self, object: Value, field: u32, kind: Kind) -> Value {
        self.load(value_type(kind), Region::Objects, object, object::field_offset(field))
    }

    pub(super) fn set_field(&mut self, object: Value, field: u32, kind: Kind, value: Value) {
        self.store(value, Region::Objects, object, object::field_offset(field));
        if kind == Kind::Pointer {
            self.write_barrier(object, object, object::field_offset(field), value);
        }
    }

    pub(super) fn get_element(&mut self, element: ElementId, field: u32, sources: &[Value]) -> Value {
        let (storage, address, offset) = self.locate(element, field, sources[0], sources[1]);
        let value = self.load(stored_type(storage), Region::Elements, address, offset);
        match storage {
            Storage::U8 | Storage::U16 | Storage::U32 => self.builder.ins().uextend(I64, value),
            Storage::I8 | Storage::I16 | Storage::I32 => self.builder.ins().sextend(I64, value),
            Storage::F32 => self.builder.ins().fpromote(F64, value),
            Storage::Int | Storage::Float | Storage::Pointer => value,
        }
    }

    pub(super) fn set_element(&mut self, element: ElementId, field: u32, sources: &[Value]) {
        let (storage, address, offset) = self.locate(element, field, sources[0], sources[1]);
        let value = match stored_type(storage) {
            I64 | F64 => sources[2],
            F32 => self.builder.ins().fdemote(F32, sources[2]),
            narrow => self.builder.ins().ireduce(narrow, sources[2]),
        };
        self.store(value, Region::Elements, address, offset);
        if storage == Storage::Pointer {
            self.write_barrier(sources[0], address, offset, value);
        }
    }

    /// How a field of an element is stored, and where: at an address plus an offset.
    fn locate(&mut self, element: ElementId, field: u32, array: Value, index: Value) -> (Storage, Value, usize) {
        if self.instruction().op.effects().may_fail {
            let length = self.length(array);
            self.check_index(index, length);
        }
        let element = &self.environment.program.elements[element.index()];
        let (storage, offset) = element.fields()[field as usize];
        let distance = self.builder.ins().imul_imm_s(index, i64::from(element.stride()));
        (storage, self.builder.ins().iadd(array, distance), ELEMENTS_OFFSET + offset as usize)
    }

    fn write_barrier(&mut self, object: Value, address: Value, offset: usize, value: Value) {
        if !matches!(self.instruction().sources.last(), Some(Source::Local(_))) {
            return;
        }
        let start = self.context(offset_of!(Context, nursery_start));
        let bytes = self.context(offset_of!(Context, nursery_bytes));
        let [young_value, remember, done] = [(); 3].map(|()| self.builder.create_block());
        for (pointer, young, old) in [(value, young_value, done), (object, done, remember)] {
            let distance = self.builder.ins().isub(pointer, start);
            let is_young = self.builder.ins().icmp(IntCC::UnsignedLessThan, distance, bytes);
            self.builder.ins().brif(is_young, young, &[], old, &[]);
            self.continue_in(if young == done { old } else { young });
        }
        self.mark_cold();
        let slot = self.builder.ins().iadd_imm_s(address, offset as i64);
        self.set_operands(&[slot]);
        let stub = self.import(self.linker.barrier);
        self.builder.ins().call(stub, &[]);
        self.builder.ins().jump(done, &[]);
        self.continue_in(done);
    }

    /// The fields are read only once there is room, since making room may move them.
    pub(super) fn new_object(&mut self, header: Word) {
        let Reserved { start, used, bytes } = self.reserved.take().unwrap_or_else(|| self.reserve());
        let sources = &self.instruction().sources;
        let header = self.int(header as i64);
        self.store(header, Region::Objects, start, used);
        for (field, source) in sources.iter().enumerate() {
            let value = self.source(*source);
            self.store(value, Region::Objects, start, used + object::field_offset(field as u32));
        }
        let object = self.builder.ins().iadd_imm_s(start, used as i64);
        self.set_targets(&[object]);
        let used = used + object::object_bytes(sources.len());
        self.reserved = (used < bytes).then_some(Reserved { start, used, bytes });
    }

    fn reserve(&mut self) -> Reserved {
        let bytes = self.bytes_of_neighbours();
        let take = |this: &mut Self| {
            let start = this.context(offset_of!(Context, bump));
            [start, this.builder.ins().iadd_imm_s(start, bytes as i64)]
        };
        let [start, end] = take(self);
        let limit = self.context(offset_of!(Context, limit));
        let full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        let [start, end] = self.collect_if(full, bytes, &self.pointers_before(self.at), [start, end], take);
        let context = self.builder.ins().get_pinned_reg(I64);
        self.store(end, Region::Context, context, offset_of!(Context, bump));
        Reserved { start, used: 0, bytes }
    }

    /// The size of this allocation and of those that surely follow it before anything else can collect.
    fn bytes_of_neighbours(&self) -> usize {
        let mut total = 0;
        for instruction in self.function.code[self.at..self.block.end].iter().take(MERGED_INSTRUCTIONS) {
            if let Op::New(..) = instruction.op {
                let bytes = object::object_bytes(instruction.sources.len());
                if total > 0 && total + bytes > MERGED_BYTES {
                    break;
                }
                total += bytes;
            } else if instruction.op.effects().may_collect {
                break;
            }
        }
        total
    }
}

fn stored_type(storage: Storage) -> Type {
    match storage {
        Storage::U8 | Storage::I8 => I8,
        Storage::U16 | Storage::I16 => I16,
        Storage::U32 | Storage::I32 => I32,
        Storage::Int | Storage::Pointer => I64,
        Storage::F32 => F32,
        Storage::Float => F64,
    }
}

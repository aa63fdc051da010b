//! Handlers for globals, objects and arrays.

use super::step::*;
use subtl_runtime::bytecode::{Kind, Storage};
use subtl_runtime::heap::Word;
use subtl_runtime::heap::object::{self, at};

/// In the order of their declaration, since a constant parameter cannot be an enum.
const STORAGES: [Storage; 10] = {
    use Storage::*;
    [U8, I8, U16, I16, U32, I32, Int, F32, Float, Pointer]
};

/// Stores a pointer and goes on.
#[inline(always)]
unsafe fn store_pointer(r: Registers, slot: *mut Word, value: Word) -> Exit {
    // SAFETY: the caller gives a pointer field of a live object.
    unsafe {
        *slot = value;
        if r.runtime().heap.context.must_remember(slot, value) {
            (*r.state).stored = slot;
            return remember(r.pc, r.fp, r.state, r.acc, r.fuel, r.facc);
        }
        r.next()
    }
}

/// The field at `wide` of the element that `a` and `b` pick out, if there is one. The stride is `c`.
#[inline(always)]
unsafe fn element<const B: Mode>(r: Registers) -> Option<*mut u8> {
    // SAFETY: `a` is a real array.
    unsafe {
        let (array, index, step) = (r.a::<SLOT>(), r.b::<B>(), r.step());
        (index < object::length(array) as Word)
            .then(|| at(array, index as usize * step.c as usize + step.wide as usize))
    }
}

handlers! {
    /// Apart from the stores that need it, so that they save no registers.
    #[inline(never)]
    fn remember(r) {
        r.runtime().heap.remember((*r.state).stored);
        r.next()
    }

    /// For these four, `wide` is the address of the global or the counter.
    fn get_global[const FLOAT: bool](r) {
        r.give(*at(r.step().wide, 0), FLOAT)
    }

    fn set_global[const A: Mode](r) {
        *at(r.step().wide, 0) = r.a::<A>();
        r.next()
    }

    fn count[const A: Mode](r) {
        let counter = at::<u64>(r.step().wide, 0);
        *counter = (*counter).wrapping_add(r.a::<A>());
        r.next()
    }

    fn count_max[const A: Mode](r) {
        let counter = at::<u64>(r.step().wide, 0);
        *counter = (*counter).max(r.a::<A>());
        r.next()
    }

    /// Makes an object of `c` bytes with the header `wide`, and gives it its first fields.
    fn new[const FIELDS: u8, const A: Mode, const B: Mode](r) {
        let context = &mut r.runtime().heap.context;
        let (object, end) = (context.bump as Word, context.bump + r.step().c as usize);
        if end > context.limit {
            return r.exit(Exit::Declined);
        }
        context.bump = end;
        *at(object, 0) = r.step().wide;
        if FIELDS > 0 {
            *at(object, object::field_offset(0)) = r.a::<A>();
        }
        if FIELDS > 1 {
            *at(object, object::field_offset(1)) = r.b::<B>();
        }
        r.give(object, false)
    }

    /// Gives the object that is being made two more fields, at `c`.
    fn initialise[const A: Mode, const B: Mode](r) {
        *at(r.acc, r.step().c as usize) = r.a::<A>();
        *at(r.acc, r.step().c as usize + object::WORD_BYTES) = r.b::<B>();
        r.give(r.acc, false)
    }

    fn get_tag[const A: Mode](r) {
        r.give(object::tag(r.a::<A>()).0.into(), false)
    }

    /// For these two, `c` is the field's offset.
    fn get_field[const FLOAT: bool, const A: Mode](r) {
        r.give(*at(r.a::<A>(), r.step().c as usize), FLOAT)
    }

    fn set_field[const POINTER: bool, const B: Mode](r) {
        let (slot, value) = (at(r.a::<SLOT>(), r.step().c as usize), r.b::<B>());
        if POINTER {
            return store_pointer(r, slot, value);
        }
        *slot = value;
        r.next()
    }

    fn check_index[const A: Mode, const B: Mode](r) {
        if r.a::<A>() < r.b::<B>() { r.next() } else { r.exit(Exit::Declined) }
    }

    fn get_element[const STORAGE: usize, const B: Mode](r) {
        let storage = const { STORAGES[STORAGE] };
        let Some(address) = element::<B>(r) else { return r.exit(Exit::Declined) };
        r.give(object::unpack(storage, address), storage.kind() == Kind::Float)
    }

    /// The value is `d`.
    fn set_element[const STORAGE: usize, const B: Mode, const D: Mode](r) {
        let (storage, value) = (const { STORAGES[STORAGE] }, r.operand::<D>(r.step().d));
        let Some(address) = element::<B>(r) else { return r.exit(Exit::Declined) };
        if storage == Storage::Pointer {
            return store_pointer(r, address.cast(), value);
        }
        object::pack(storage, address, value);
        r.next()
    }
}

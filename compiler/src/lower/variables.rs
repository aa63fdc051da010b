//! Where variables live: in values, in a cell that closures share, or in globals.

use super::Lowerer;
use super::builder::one;
use super::storage::Store;
use crate::core::VarId;
use crate::ir::{Operand, Operands, Role, ValueType};
use subtl_runtime::bytecode::{Comparison, GlobalId, Kind, Op, Tag};
use subtl_runtime::{Cause, Fault};

#[derive(Clone)]
pub struct Global {
    pub slots: Vec<GlobalId>,
    /// Set once it has a value. There is none if no function can get there sooner.
    flag: Option<GlobalId>,
    /// Its slots, if they are literals and it is never assigned.
    constant: Option<Operands>,
}

impl Lowerer<'_, '_> {
    pub(super) fn bind(&mut self, id: VarId, value: Operands) {
        let uses = self.usage.variable(id);
        if self.is_global(id) {
            self.initialise(id, &value);
            if !uses.is_assigned && !self.usage.has_many_lets {
                self.body.variables.insert(id, value);
            }
        } else if self.is_shared(id) {
            let cell = self.object(Role::Mutable, Tag::PLAIN, &value);
            self.body.variables.insert(id, one(cell));
        } else if uses.is_assigned {
            self.set_variable(id, value);
        } else {
            self.body.variables.insert(id, value);
        }
    }

    pub(super) fn variable(&mut self, id: VarId) -> Operands {
        if self.local_functions.contains_key(&id) {
            return one(self.local_function_value(id));
        }
        let store = self.store_of(id);
        let layout = self.layout(self.program.variable(id).ty);
        self.check_store(store);
        self.read_slots(store, 0, &layout.slots)
    }

    pub(super) fn store_of(&mut self, id: VarId) -> Store {
        if self.is_global(id) && !self.body.variables.contains_key(&id) {
            Store::Global(id)
        } else if self.is_shared(id) {
            Store::Cell(self.slots_in_scope(id)[0])
        } else {
            Store::Local(id)
        }
    }

    /// Whether assignments give it new values, which a loop must carry.
    pub(super) fn is_in_values(&self, id: VarId) -> bool {
        !self.is_global(id) && !self.is_shared(id) && self.body.variables.contains_key(&id)
    }

    fn is_global(&self, id: VarId) -> bool {
        self.program.variable(id).global && (self.usage.variable(id).is_reached || self.usage.has_many_lets)
    }

    fn is_shared(&self, id: VarId) -> bool {
        let uses = self.usage.variable(id);
        uses.is_assigned && uses.is_captured
    }

    fn initialise(&mut self, id: VarId, value: &Operands) {
        let is_constant = !self.usage.variable(id).is_assigned && value.iter().all(|slot| slot.value().is_none());
        let global = self.define_global(id, is_constant.then(|| value.clone()));
        let flag = global.flag.map(|flag| (flag, Operand::Int(1)));
        for (global, slot) in global.slots.into_iter().zip(value.iter().copied()).chain(flag) {
            self.emit(Op::SetGlobal(global), &[slot], &[]);
        }
    }

    fn define_global(&mut self, id: VarId, constant: Option<Operands>) -> Global {
        let layout = self.layout(self.program.variable(id).ty);
        let stored = layout.slots.iter().filter(|_| constant.is_none());
        let slots = stored.map(|slot| self.tables.global(slot.kind)).collect();
        let flag = self.usage.variable(id).is_reached_early.then(|| self.tables.global(Kind::Int));
        self.globals.entry(id).or_insert(Global { slots, flag, constant }).clone()
    }

    /// A `let` that control never reaches is defined by its first use.
    pub(super) fn global(&mut self, id: VarId) -> Global {
        self.globals.get(&id).cloned().unwrap_or_else(|| self.define_global(id, None))
    }

    pub(super) fn check_initialised(&mut self, id: VarId) {
        let Some(flag) = self.global(id).flag.filter(|_| !self.body.is_main) else { return };
        let is_set = self.value(Op::GetGlobal(flag), &[], ValueType::BOOL);
        let fault = Fault::new(Cause::Uninitialised, format!("`{}`", self.program.variable(id).name));
        self.if_else(
            (Comparison::NotEqual, [is_set, Operand::Int(0)]),
            |_| Some(Operands::new()),
            |this| this.raise(fault),
        );
    }

    pub(super) fn read_global(&mut self, id: VarId, first: usize, types: &[ValueType]) -> Operands {
        let global = self.global(id);
        if let Some(constant) = global.constant {
            return constant[first..][..types.len()].into();
        }
        let immutable = !self.usage.variable(id).is_assigned;
        let slots = global.slots[first..].iter().zip(types);
        slots.map(|(&slot, &ty)| self.load(Op::GetGlobal(slot), &[], ty, immutable)).collect()
    }
}

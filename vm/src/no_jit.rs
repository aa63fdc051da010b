//! The JIT's interface on targets that it does not support. It cannot be made, so everything is interpreted.

use std::sync::Arc;
use subtl_runtime::bytecode::{FunctionId, Label, Verified};
use subtl_runtime::heap::{Roots, Word};
use subtl_runtime::{Failure, Runtime};

pub enum Jit {}

#[derive(Clone, Copy)]
pub struct Entry;

impl Jit {
    pub fn new(_: Arc<Verified>) -> Option<Jit> {
        None
    }

    pub fn compile_all(&mut self, _: &Runtime) {
        match *self {}
    }

    pub fn compile_function(&mut self, _: &Runtime, _: FunctionId) -> Option<Entry> {
        match *self {}
    }

    pub fn compile_loop(&mut self, _: &Runtime, _: FunctionId, _: Label) -> Option<Entry> {
        match *self {}
    }

    pub unsafe fn run(&mut self, _: Entry, _: &mut Runtime, _: *mut Word, _: Roots) -> Result<Label, Failure> {
        match *self {}
    }

    pub fn functions_compiled(&self) -> usize {
        match *self {}
    }
}

//! All that a running program owns, whichever tier runs it.

use crate::bytecode::{ConstantId, Kind, Source, Verified};
use crate::heap::{Context, Heap, HeapOptions, Roots, Word, values};
use crate::{Cause, Fault, Host};
use std::ptr::NonNull;
use std::sync::Arc;

/// It starts with its [`Context`], so one address serves for both.
#[repr(C)]
pub struct Runtime {
    pub heap: Heap,
    pub program: Arc<Verified>,
    /// These two are reached only through the context's pointers.
    globals: Vec<Word>,
    counters: Vec<u64>,
    pointer_globals: Vec<usize>,
    constants: Vec<Word>,
    host: Option<NonNull<dyn Host>>,
    /// Until a view has been listed for a snapshot, nothing need look for snapshots.
    pub(crate) uses_snapshots: bool,
    /// Empty. `show` and `print` write here, to save allocating.
    pub(crate) line: String,
}

impl Runtime {
    pub fn new(program: Arc<Verified>, options: HeapOptions) -> Result<Runtime, Fault> {
        let mut heap = Heap::new(&program, options)?;
        let mut constants = Vec::with_capacity(program.constants.len());
        for constant in &program.constants {
            constants.push(heap.constant(constant, &constants));
        }
        let (mut globals, mut counters) = (vec![0; program.globals.len()], vec![0; program.counters as usize]);
        (heap.context.globals, heap.context.counters) = (globals.as_mut_ptr(), counters.as_mut_ptr());
        let pointer_globals = (0..globals.len()).filter(|&global| program.globals[global] == Kind::Pointer).collect();
        Ok(Runtime {
            heap,
            program,
            globals,
            counters,
            pointer_globals,
            constants,
            host: None,
            uses_snapshots: false,
            line: String::new(),
        })
    }

    pub fn context(&self) -> &Context {
        &self.heap.context
    }

    pub fn constant(&self, id: ConstantId) -> Word {
        self.constants[id.index()]
    }

    /// The slot that a source stands for, unless it is a local or the stack.
    pub fn literal(&self, source: Source) -> Option<Word> {
        values::literal(source, &self.constants)
    }

    pub fn globals(&self) -> &[Word] {
        &self.globals
    }

    pub fn counters(&self) -> &[u64] {
        &self.counters
    }

    /// Lends a host for as long as `work` takes.
    pub fn with_host<T>(&mut self, host: &mut dyn Host, work: impl FnOnce(&mut Runtime) -> T) -> T {
        struct Loan<'a>(&'a mut Runtime);
        impl Drop for Loan<'_> {
            fn drop(&mut self) {
                self.0.host = None;
            }
        }

        // SAFETY: only the lifetime changes, and the loan ends before the borrow does.
        self.host = Some(unsafe { std::mem::transmute::<&mut dyn Host, NonNull<dyn Host>>(host) });
        work(Loan(self).0)
    }

    #[inline]
    pub fn host(&mut self) -> Result<&mut dyn Host, Fault> {
        let mut host = self.host.ok_or_else(|| Fault::new(Cause::Io, "this run has no input or output"))?;
        // SAFETY: `with_host` holds the only other reference, and is still running.
        Ok(unsafe { host.as_mut() })
    }

    /// Afterwards the nursery has room for `bytes`, which is zero or the size of one of the program's layouts.
    pub fn collect(&mut self, bytes: usize, roots: Roots) -> Result<(), Fault> {
        let (globals, pointers) = (self.heap.context.globals, &self.pointer_globals);
        self.heap.collect(bytes, &mut |tracer| {
            for &global in pointers {
                // SAFETY: such a global holds zero or a live pointer.
                unsafe { tracer.visit(globals.add(global)) };
            }
            roots(tracer);
        })
    }
}

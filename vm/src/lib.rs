//! Runs verified bytecode: an interpreter, and a Cranelift JIT for what is hot.

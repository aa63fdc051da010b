//! From source text to bytecode. This crate does no I/O.

#![forbid(unsafe_code)]

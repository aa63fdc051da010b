//! Runs hand-assembled bytecode in every tier.

mod assemble;
mod control;
mod memory;
mod random;

//! Runs verified bytecode: in an interpreter at first, and as compiled code once it is hot.

mod depth;
mod interpreter;
mod interrupt;
#[cfg_attr(not(all(target_arch = "x86_64", unix)), path = "no_jit.rs")]
mod jit;
mod machine;
mod tiering;

pub use interrupt::Interrupt;
pub use machine::{Machine, Options, Slot, Stats};
pub use tiering::Tier;

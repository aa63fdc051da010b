//! What the compiler and the virtual machine share: the bytecode, the heap, and each primitive's one definition.

pub mod bytecode;
pub mod failure;
pub mod heap;
pub mod host;
pub mod memory;
pub mod number;
pub mod number_type;
pub mod perform;
pub mod size;
pub mod span;
pub mod stack;
mod state;
pub mod text;

pub use failure::{Cause, Failure, Fault};
pub use host::Host;
pub use number::Number;
pub use number_type::NumberType;
pub use span::Span;
pub use state::Runtime;

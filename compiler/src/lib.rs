//! From source text to bytecode. This crate does no I/O.

#![forbid(unsafe_code)]

pub mod bridge;
pub mod check;
pub mod coherence;
pub mod core;
pub mod count;
pub mod coverage;
pub mod derivations;
pub mod diagnostic;
pub mod emit;
pub mod erase;
pub mod eval;
pub mod fusion;
pub mod index;
pub mod ir;
pub mod lia;
pub mod lower;
pub mod mono;
pub mod optimise;
pub mod pipeline;
pub mod print;
pub mod refine;
pub mod relational;
pub mod session;
pub mod smt;
pub mod source;
pub mod subtype;
pub mod syntax;
pub mod types;

/// Declares an index into one of the compiler's tables.
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use index_type;

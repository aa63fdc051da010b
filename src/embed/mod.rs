//! The crate's public API. All that `lib.rs` exports from here is a promise; `docs/embedding.md` is its guide.

pub mod coherence;
pub mod compiler;
mod decode;
mod encode;
pub mod engine;
pub mod error;
pub mod value;
mod world;

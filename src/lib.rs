#![doc = include_str!("../docs/embedding.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod bench;
#[doc(hidden)]
pub mod cli;
mod derivations;
mod embed;
mod files;
mod guard;
mod lsp;
mod replay;
mod report;
#[doc(hidden)]
pub mod solver;
mod sweep;

pub use embed::coherence::{Coherence, Edge, Pair, Verdict};
pub use embed::compiler::{Compiler, Program};
pub use embed::engine::{Engine, Limits};
pub use embed::error::{Diagnostic, Error, ErrorKind, Position};
pub use embed::value::Value;

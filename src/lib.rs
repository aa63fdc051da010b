//! Subtl, a language whose conversions are explicit, coherent and fast.

#![forbid(unsafe_code)]

mod bench;
#[doc(hidden)]
pub mod cli;
mod derivations;
mod files;
mod lsp;
mod replay;
mod report;
#[doc(hidden)]
pub mod solver;
mod sweep;

//! Subtl, a language whose conversions are explicit, coherent and fast.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod cli;
mod derivations;
mod files;
mod report;
#[doc(hidden)]
pub mod solver;
mod sweep;

//! What the benchmarks share: finding `subtl`, measuring processes, and Markdown tables.

// Each benchmark compiles this module, and uses a part of it.
#![allow(dead_code)]

pub mod measure;
pub mod shapes;
pub mod table;

use std::process::Command;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The binary that the environment variable `SUBTL` names, or else the one that Cargo built.
pub fn subtl() -> Command {
    Command::new(std::env::var_os("SUBTL").unwrap_or_else(|| env!("CARGO_BIN_EXE_subtl").into()))
}

/// Whether a name holds one of the filters. Without filters, every name does.
pub fn is_chosen(name: &str, filters: &[String]) -> bool {
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}

//! `subtl lsp`, driven as an editor would drive it.

mod actions;
mod client;
mod completion;
mod diagnostics;
mod hints;
mod navigation;
mod positions;
mod protocol;
#[path = "../support/mod.rs"]
mod support;
mod text;

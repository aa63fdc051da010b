//! `subtl lsp`.

use super::{Outcome, Stop};

/// The protocol asks for exit code 1 from a server that was not shut down first.
pub fn main() -> Outcome {
    if crate::lsp::serve() { Ok(()) } else { Err(Stop::Rejected) }
}

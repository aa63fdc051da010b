//! The language server. One thread reads messages, one answers them, and one checks the open documents, so that
//! neither an edit nor a request waits for a slow check.

mod actions;
mod capabilities;
mod checks;
mod completion;
mod definition;
mod diagnostics;
mod documents;
mod hints;
mod hover;
mod imports;
mod lines;
mod paths;
mod repairs;
mod server;
mod session;
mod transport;
mod view;

pub use server::serve;

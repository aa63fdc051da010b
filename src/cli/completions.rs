//! `subtl completions`.

use super::arguments::Arguments;
use super::{Outcome, console};
use clap::CommandFactory;
use clap_complete::Shell;

pub fn main(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "subtl", &mut script);
    console::print(&String::from_utf8_lossy(&script))
}

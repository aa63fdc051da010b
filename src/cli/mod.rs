//! The `subtl` command. Each subcommand has a file, whose `main` returns why it stopped short.

mod arguments;
mod bench;
mod check;
mod coherence;
mod completions;
mod console;
mod disasm;
mod elaborate;
mod host;
mod last_resort;
mod lsp;
mod program;
mod repl;
mod run;
mod subtype;

use arguments::{Arguments, Command};
use clap::Parser;
use std::process::ExitCode;

pub fn main() -> ExitCode {
    subtl_runtime::memory::on_exhaustion(last_resort::out_of_memory);
    let command = Arguments::parse().command.unwrap_or(Command::Repl(Default::default()));
    let outcome = subtl_runtime::stack::deeper(|| match command {
        Command::Run(arguments) => run::main(&arguments),
        Command::Check(arguments) => check::main(&arguments),
        Command::Elaborate(input) => elaborate::main(&input),
        Command::Subtype(arguments) => subtype::main(&arguments),
        Command::Coherence(arguments) => coherence::main(&arguments),
        Command::Bench(arguments) => bench::main(&arguments),
        Command::Disasm(arguments) => disasm::main(&arguments),
        Command::Repl(arguments) => repl::main(&arguments),
        Command::Lsp { .. } => lsp::main(),
        Command::Completions { shell } => completions::main(shell),
    });
    outcome.map_or_else(|stop| ExitCode::from(stop as u8), |()| ExitCode::SUCCESS)
}

/// Why a command stopped short, as its exit code. The message is already written.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stop {
    Rejected = 1,
    Usage = 2,
    Failed = 3,
}

impl Stop {
    fn because(self, message: &str) -> Stop {
        console::complain(&crate::report::plain_error(message, console::style()));
        self
    }
}

type Outcome<T = ()> = Result<T, Stop>;

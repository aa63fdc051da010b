//! What the command line accepts.

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use std::path::PathBuf;

#[derive(Parser)]
#[command(
    name = "subtl",
    version,
    about,
    after_help = "\
Examples:
  subtl run examples/nbody.sub          check a program and run it
  subtl run -e 'print(1 / 3 + 1 / 6)'   run a line of code
  subtl elaborate examples/units.sub    see every conversion written out
  subtl subtype 'float -> nat' 'int -> float'

Exit codes: 0 success, 1 rejected, 2 bad usage or an unreadable file, 3 a run-time error."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report every error in a program, without running it
    #[command(after_help = "\
Examples:
  subtl check --types examples/shapes.sub
  subtl check --format json -e 'let n: int = 0.5;'")]
    Check(Check),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(subtl completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Input {
    /// The program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The program's text, in place of a file
    #[arg(short = 'e', long = "eval", allow_hyphen_values = true)]
    pub code: Option<String>,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub input: Input,
    /// Print `name: type` for each top-level name
    #[arg(long)]
    pub types: bool,
    /// Turn subsumption off, so that every conversion must be written
    #[arg(long)]
    pub explicit: bool,
    /// How the report is written
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

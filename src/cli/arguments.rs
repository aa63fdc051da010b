//! What the command line accepts.

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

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
  subtl                                 open the prompt

Exit codes: 0 success, 1 rejected, 2 bad usage or an unreadable file, 3 a run-time error."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check a program and run it
    #[command(after_help = "\
Examples:
  subtl run examples/nbody.sub -- 1000000
  subtl run --tier vm --stats examples/fannkuch.sub
  echo 'print(2 + 0.5)' | subtl run -")]
    Run(Run),
    /// Report every error in a program, without running it
    #[command(after_help = "\
Examples:
  subtl check --types examples/shapes.sub
  subtl check --format json -e 'let n: int = 0.5;'")]
    Check(Check),
    /// Print a program, imports included, with every coercion written out
    #[command(after_help = "Example:\n  subtl elaborate -e 'let n = 1; let p: (float, int) = (n, n);'")]
    Elaborate(Input),
    /// Show how one type converts to another, or why it does not
    #[command(after_help = "\
Examples:
  subtl subtype '{x: nat, y: int}' '{x: float}'
  subtl subtype Feet Meters --with examples/units.sub")]
    Subtype(Subtype),
    /// Prove that a program's coercions agree, or show an input on which they do not
    #[command(after_help = "\
Examples:
  subtl coherence examples/conversions/java.sub
  subtl coherence --format html examples/conversions/java.sub > java.html")]
    Coherence(CoherenceArguments),
    /// Time a program in every tier, and count what its conversions cost at each position
    #[command(after_help = "\
Examples:
  subtl bench examples/shapes.sub
  subtl bench --time 60 --format html examples/nbody.sub -- 100000 > nbody.html")]
    Bench(Bench),
    /// Print a program's bytecode beside its source lines
    #[command(after_help = "Example:\n  subtl disasm examples/spectral.sub")]
    Disasm(Disasm),
    /// Try code at a prompt. This is also what plain `subtl` does
    #[command(after_help = "Examples:\n  subtl repl examples/units.sub\n  echo ':type 1 / 2' | subtl repl")]
    Repl(Repl),
    /// Serve an editor over the Language Server Protocol, on standard input and output
    #[command(after_help = "Example:\n  subtl lsp    as the command that your editor starts for .sub files")]
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long)]
        stdio: bool,
    },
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
pub struct Run {
    #[command(flatten)]
    pub input: Input,
    /// How the program is executed
    #[arg(long, value_enum, default_value_t)]
    pub tier: Tier,
    /// How conversions are compiled
    #[arg(long, value_enum, default_value_t)]
    pub coercions: Coercions,
    /// Write counts of compilations, allocation and collections to standard error
    #[arg(long)]
    pub stats: bool,
    /// The most memory that the program's values may take, as in 64M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_heap: Option<usize>,
    /// Stop the program after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Collect garbage at every allocation, to test the collector
    #[arg(long, hide = true)]
    pub gc_stress: bool,
    /// What the program's `args()` gives
    #[arg(last = true)]
    pub args: Vec<String>,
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
    /// Reject an implicit conversion that can lose information
    #[arg(long)]
    pub deny_lossy: bool,
    /// Demand a proof for each index, divisor and `assert`
    #[arg(long)]
    pub prove_safe: bool,
    /// Put the queries about refinements to this SMT solver, by name or path, in place of the built-in one
    #[arg(long, value_name = "NAME")]
    pub solver: Option<std::ffi::OsString>,
    /// How the report is written
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Args)]
pub struct Subtype {
    /// The type to convert from
    #[arg(value_name = "A")]
    pub from: String,
    /// The type to convert to
    #[arg(value_name = "B")]
    pub to: String,
    /// A program whose types and coercions may be used
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub with: Option<PathBuf>,
}

#[derive(Args)]
pub struct CoherenceArguments {
    #[command(flatten)]
    pub input: Input,
    /// Fail if a pair of types is only tested, not proved
    #[arg(long)]
    pub require_proof: bool,
    /// The SMT solver, by name or path, or `none` [default: z3 or cvc5, if on PATH]
    #[arg(long, value_name = "NAME")]
    pub solver: Option<std::ffi::OsString>,
    /// The most time that the solver gets for one query; it gets six times this in all
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds)]
    pub solver_timeout: Duration,
    /// The most time to spend, in all, on trying every input of domains of up to 32 bits
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = parse_seconds)]
    pub sweep_timeout: Duration,
    /// The most comparisons of two paths that the solver is given, and likewise the sweep; the shortest come first
    #[arg(long, value_name = "N", default_value_t = 500)]
    pub max_comparisons: usize,
    /// Also run the program under this many other typing derivations, and compare what they do
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub derivations: Option<u64>,
    /// The most time for the program's own run, with `--derivations`
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds, requires = "derivations")]
    pub run_timeout: Duration,
    /// How the report is written
    #[arg(long, value_enum, default_value_t)]
    pub format: GraphFormat,
    /// What the program's `args()` gives, with `--derivations`
    #[arg(last = true, requires = "derivations")]
    pub args: Vec<String>,
}

#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    pub input: Input,
    /// The time for all runs together; no single run gets more than a quarter of it
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = parse_seconds)]
    pub time: Duration,
    /// Timed runs of each mode, as far as the time allows [default: 3 to 10]
    #[arg(long, value_name = "N")]
    pub runs: Option<NonZeroUsize>,
    /// Runs of each mode before those
    #[arg(long, value_name = "N", default_value = "1")]
    pub warmup: NonZeroUsize,
    /// The most memory that the program's values may take, as in 64M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_heap: Option<usize>,
    /// How the report is written
    #[arg(long, value_enum, default_value_t)]
    pub format: PageFormat,
    /// What the program's `args()` gives
    #[arg(last = true)]
    pub args: Vec<String>,
}

#[derive(Args, Default)]
pub struct Repl {
    /// Files to load first
    #[arg(value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Disasm {
    #[command(flatten)]
    pub input: Input,
    /// How conversions are compiled
    #[arg(long, value_enum, default_value_t)]
    pub coercions: Coercions,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Tier {
    /// Interpret, and compile what is hot
    #[default]
    Auto,
    /// Interpret only
    Vm,
    /// Compile everything before it runs
    Jit,
    /// The reference evaluator
    Eval,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Coercions {
    /// Fused, inlined, and left out where they change no bits
    #[default]
    #[value(alias = "optimised")]
    Optimized,
    /// Each rule's function, called as the textbook writes it
    Naive,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum GraphFormat {
    #[default]
    Text,
    Json,
    /// The graph, for Graphviz
    Dot,
    /// One page that draws the graph
    Html,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum PageFormat {
    #[default]
    Text,
    Json,
    /// One page with a chart and the annotated source
    Html,
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        "T" | "TB" | "TIB" => Some(40),
        _ => None,
    };
    let bytes = number.parse::<f64>().ok().zip(shift).map(|(number, shift)| number * (1u64 << shift) as f64);
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as usize)
        .ok_or("expected a size above zero, such as 64M or 2G")
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above zero, such as 10 or 0.5")
}

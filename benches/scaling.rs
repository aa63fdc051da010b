//! How the time and memory to check and to compile a program grow with ten times the source.
//!
//! `cargo bench --bench scaling -- [SHAPE...] [--lines N] [--runs N] [--cpu] [--write]`

mod support;

use clap::Parser;
use support::Result;
use support::measure::Timing;
use support::shapes::SHAPES;
use support::table::{self, Table, Targets};

#[derive(Parser)]
struct Arguments {
    /// Run only the shapes whose names contain one of these
    names: Vec<String>,
    /// The length of the shorter program
    #[arg(long, default_value_t = 10_000)]
    lines: usize,
    /// Put the tables in docs/performance.md
    #[arg(long, conflicts_with = "names")]
    write: bool,
    #[command(flatten)]
    timing: Timing,
}

/// Each line of these programs runs about once, so nearly all of `run` is compiling.
const STAGES: [(&str, &[&str]); 2] = [("check", &["check"]), ("compile", &["run", "--tier", "vm"])];
const MAX_GROWTH: f64 = 12.0;

fn main() -> Result<()> {
    let Arguments { names, lines, write, timing } = Arguments::parse();
    let columns = STAGES.map(|(stage, _)| [format!("{stage}, seconds"), format!("{stage}, MiB")]);
    let mut figures = Table::new(&format!("{} lines (growth from {lines})", 10 * lines), columns.as_flattened());
    let (mut times, mut memories) = (Vec::new(), Vec::new());
    let scratch = tempfile::tempdir()?;
    let files = ["short.sub", "long.sub"].map(|name| scratch.path().join(name));
    for shape in SHAPES.iter().filter(|shape| support::is_chosen(shape.name, &names)) {
        eprintln!("{}", shape.name);
        std::fs::write(&files[0], shape.source(lines))?;
        std::fs::write(&files[1], shape.source(10 * lines))?;
        let mut cells = Vec::new();
        for (stage, words) in STAGES {
            let cost = |file| {
                let mut command = support::subtl();
                command.args(words).arg(file);
                timing.race(&mut [command]).map(|costs| costs[0])
            };
            let (short, long) = (cost(&files[0])?, cost(&files[1])?);
            let (time, memory) = (long.seconds / short.seconds, long.mebibytes() / short.mebibytes());
            cells.push(format!("{:.2} ({time:.1}×)", long.seconds));
            cells.push(format!("{:.0} ({memory:.1}×)", long.mebibytes()));
            times.push((format!("{stage}, {}", shape.name), time));
            memories.push((format!("{stage}, {}", shape.name), memory));
        }
        figures.row(shape.name, cells);
    }
    if times.is_empty() {
        return Err("no shape has such a name".into());
    }
    let mut targets = Targets::default();
    targets.add_worst("Growth of time", times, MAX_GROWTH);
    targets.add_worst("Growth of memory", memories, MAX_GROWTH);
    let text = format!("{}\n{figures}\n{}\n", targets.table, timing.conditions());
    print!("{text}");
    if write { table::publish("scaling", &text) } else { Ok(()) }
}

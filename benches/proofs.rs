//! How long it takes to check the examples that need a proof, and how that grows with the number of functions.
//!
//! `cargo bench --bench proofs -- [--runs N] [--cpu] [--write]`

mod support;

use clap::Parser;
use std::path::{Path, PathBuf};
use support::Result;
use support::measure::Timing;
use support::table::{self, Table, Targets};

#[derive(Parser)]
struct Arguments {
    /// Put the tables in docs/performance.md
    #[arg(long)]
    write: bool,
    #[command(flatten)]
    timing: Timing,
}

const FOLDERS: [&str; 2] = ["examples/proved", "examples/paths"];
const MAX_MILLISECONDS: f64 = 100.0;
const FUNCTIONS: usize = 400;
const MAX_GROWTH: f64 = 12.0;

fn main() -> Result<()> {
    let Arguments { write, timing } = Arguments::parse();
    let milliseconds = |file: &Path| -> Result<f64> {
        let mut command = support::subtl();
        command.args(["check", "--prove-safe"]).arg(file);
        Ok(1000.0 * timing.race(&mut [command])?[0].seconds)
    };
    let (mut figures, mut targets) = (Table::new("Program", ["Milliseconds"]), Targets::default());
    for folder in FOLDERS {
        let mut times = Vec::new();
        for file in examples(folder)? {
            let (name, time) = (file.file_stem().unwrap_or_default().display().to_string(), milliseconds(&file)?);
            figures.figures(&name, [Some(time)], 1);
            times.push((name, time));
        }
        targets.add_worst(&format!("Milliseconds for a file of `{folder}`"), times, MAX_MILLISECONDS);
    }
    let scratch = tempfile::NamedTempFile::new()?;
    let mut times = Vec::new();
    for count in [FUNCTIONS, 10 * FUNCTIONS] {
        std::fs::write(&scratch, copies(count)?)?;
        times.push(milliseconds(scratch.path())?);
        figures.figures(&format!("{count} functions"), [times.last().copied()], 1);
    }
    targets.add("Time for ten times the functions", Some(times[1] / times[0]), MAX_GROWTH);
    let report = format!("{}\n{figures}\n{}", targets.table, timing.conditions());
    println!("{report}");
    if write { table::publish("proofs", &report) } else { Ok(()) }
}

fn examples(folder: &str) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder))?;
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.is_file());
    files.sort();
    Ok(files)
}

/// Each example has one function, which every copy renames.
fn copies(count: usize) -> Result<String> {
    let texts = examples(FOLDERS[0])?.into_iter().map(std::fs::read_to_string).collect::<std::io::Result<Vec<_>>>()?;
    let copy = |(index, text): (usize, &String)| {
        let name = text.split_once("fn ")?.1.split_once('(')?.0;
        Some(text.replace(&format!("{name}("), &format!("{name}{index}(")))
    };
    Ok(texts
        .iter()
        .cycle()
        .take(count)
        .enumerate()
        .map(copy)
        .collect::<Option<_>>()
        .ok_or("an example has no function")?)
}

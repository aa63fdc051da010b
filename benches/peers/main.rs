//! Runs each program in `benches/programs` beside its twins in other languages, and prints Markdown tables.
//!
//! `cargo bench --bench peers -- [NAME...] [--runs N] [--only PEER,...] [--cpu] [--write]`

mod chart;
mod report;
mod runners;
#[path = "../support/mod.rs"]
mod support;

use clap::Parser;
use runners::{RUNNERS, Runner};
use std::path::Path;
use support::measure::{Cost, Timing};
use support::{Result, table};

#[derive(Parser)]
struct Arguments {
    /// Run only the programs whose names contain one of these
    names: Vec<String>,
    /// Compare with these alone
    #[arg(long, value_delimiter = ',', value_parser = RUNNERS.map(|runner| runner.name))]
    only: Vec<String>,
    /// Put the tables in docs/performance.md, and the chart beside it
    #[arg(long, conflicts_with_all = ["names", "only"])]
    write: bool,
    #[command(flatten)]
    timing: Timing,
}

/// One program's cost under each runner that could run it.
struct Row {
    program: String,
    costs: Vec<(&'static str, Cost)>,
}

fn main() -> Result<()> {
    let Arguments { names, only, write, timing } = Arguments::parse();
    let is_wanted = |runner: &&Runner| runner.name == "subtl" || support::is_chosen(runner.name, &only);
    let (runners, absent): (Vec<_>, Vec<_>) = RUNNERS.iter().filter(is_wanted).partition(|it| it.version().is_some());
    let mut missing: Vec<_> = absent.iter().map(|runner| format!("`{}` is not installed.", runner.name)).collect();
    if absent.iter().any(|runner| runner.name == "subtl") {
        return Err(format!("{:?} does not run", support::subtl()).into());
    }

    let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    let mut rows = Vec::new();
    for program in find_programs(&programs, &names)? {
        rows.push(compare(&programs.join(&program), program, &runners, timing, &mut missing)?);
    }
    let start_up = compare_start_up(&runners, timing)?;

    let mut text = report::tables(&rows, &start_up, &runners);
    text.extend(missing.iter().map(|note| format!("Missing: {note}\n\n")));
    let versions: Vec<_> =
        runners.iter().filter(|runner| runner.name != "vm").filter_map(|runner| runner.version()).collect();
    text += &format!("{}\nVersions: {}.\n", timing.conditions(), versions.join(", "));
    print!("{text}");
    if write {
        table::publish("peers", &text)?;
        std::fs::write(table::in_docs("performance.svg"), chart::draw(&rows))?;
    }
    Ok(())
}

fn find_programs(folder: &Path, names: &[String]) -> Result<Vec<String>> {
    let mut programs = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.path().is_dir() && support::is_chosen(&name, names) {
            programs.push(name);
        }
    }
    programs.sort();
    if programs.is_empty() { Err("no program has such a name".into()) } else { Ok(programs) }
}

fn compare(
    folder: &Path,
    program: String,
    runners: &[&Runner],
    timing: Timing,
    missing: &mut Vec<String>,
) -> Result<Row> {
    eprintln!("{program}");
    let scratch = tempfile::tempdir()?;
    let (mut names, mut commands) = (Vec::new(), Vec::new());
    for runner in runners {
        let source = folder.join(format!("{program}.{}", runner.extension));
        if source.exists() {
            names.push(runner.name);
            commands.push(runner.prepare(&source, scratch.path())?);
        } else {
            missing.push(format!("{program} has no twin for `{}`.", runner.name));
        }
    }
    Ok(Row { program, costs: names.into_iter().zip(timing.race(&mut commands)?).collect() })
}

fn compare_start_up(runners: &[&Runner], mut timing: Timing) -> Result<Row> {
    const CODE: &str = "print(1)";
    let runners: Vec<_> = runners.iter().filter(|runner| ["subtl", "lua5.4"].contains(&runner.name)).collect();
    let mut commands: Vec<_> = runners.iter().map(|runner| runner.command()).collect();
    commands.iter_mut().for_each(|command| _ = command.args(["-e", CODE]));
    // Runs this short are noisy, and cheap.
    timing.runs = timing.runs.saturating_mul(20);
    let costs = runners.iter().map(|runner| runner.name).zip(timing.race(&mut commands)?).collect();
    Ok(Row { program: CODE.to_owned(), costs })
}

impl Row {
    fn cost(&self, runner: &str) -> Option<Cost> {
        self.costs.iter().find(|(name, _)| *name == runner).map(|(_, cost)| *cost)
    }

    fn ratio(&self, ours: &str, theirs: &str) -> Option<f64> {
        Some(self.cost(ours)?.seconds / self.cost(theirs)?.seconds)
    }
}

fn mean_ratio(rows: &[Row], ours: &str, theirs: &str) -> Option<f64> {
    support::measure::geometric_mean(rows.iter().filter_map(|row| row.ratio(ours, theirs)))
}

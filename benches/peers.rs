//! Runs each program in `benches/programs` beside its twins in other languages, and prints Markdown tables.
//!
//! `cargo bench --bench peers -- [NAME...] [--runs N] [--only PEER,...] [--cpu]`

use clap::Parser;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Arguments {
    /// Run only the programs whose names contain one of these
    names: Vec<String>,
    /// How often to run each; the quickest run counts
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Compare with these alone
    #[arg(long, value_delimiter = ',', value_parser = ["vm", "gcc", "ocamlopt", "luajit", "node", "lua5.4"])]
    only: Vec<String>,
    /// Count processor time, which a busy machine disturbs less than elapsed time
    #[arg(long)]
    cpu: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

struct Runner {
    name: &'static str,
    extension: &'static str,
    /// The source file follows these words.
    command: &'static [&'static str],
    /// If the command is a compiler, the words between the source file and the executable's name.
    output: Option<&'static [&'static str]>,
}

const SUBTL: &str = env!("CARGO_BIN_EXE_subtl");
const RUNNERS: [Runner; 7] = [
    Runner { name: "subtl", extension: "sub", command: &[SUBTL, "run"], output: None },
    Runner { name: "vm", extension: "sub", command: &[SUBTL, "run", "--tier", "vm"], output: None },
    Runner { name: "gcc", extension: "c", command: &["gcc", "-O2"], output: Some(&["-lm", "-o"]) },
    Runner { name: "ocamlopt", extension: "ml", command: &["ocamlopt", "-O3"], output: Some(&["-o"]) },
    Runner { name: "luajit", extension: "lua", command: &["luajit"], output: None },
    Runner { name: "node", extension: "js", command: &["node"], output: None },
    Runner { name: "lua5.4", extension: "lua", command: &["lua5.4"], output: None },
];
const RATIOS: [(&str, &str); 5] =
    [("subtl", "gcc"), ("subtl", "ocamlopt"), ("subtl", "luajit"), ("subtl", "node"), ("vm", "lua5.4")];

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    peak_bytes: u64,
}

struct Row {
    program: String,
    costs: Vec<(&'static str, Cost)>,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let is_wanted = |runner: &&Runner| {
        runner.name == "subtl" || arguments.only.is_empty() || arguments.only.iter().any(|name| name == runner.name)
    };
    let (runners, missing): (Vec<_>, Vec<_>) = RUNNERS.iter().filter(is_wanted).partition(|it| it.is_installed());
    let mut notes: Vec<_> = missing.iter().map(|runner| format!("`{}` is not installed.", runner.name)).collect();
    let folders = find_programs(&arguments.names)?;
    let rows = folders.iter().map(|folder| compare(folder, &runners, &arguments, &mut notes));
    print_tables(&rows.collect::<Result<Vec<_>>>()?, &runners);
    notes.iter().for_each(|note| println!("Missing: {note}"));
    Ok(())
}

fn find_programs(names: &[String]) -> Result<Vec<PathBuf>> {
    let mut folders = Vec::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs").read_dir()? {
        let entry = entry?;
        let is_named = names.iter().any(|name| entry.file_name().to_string_lossy().contains(name));
        if entry.path().is_dir() && (is_named || names.is_empty()) {
            folders.push(entry.path());
        }
    }
    folders.sort();
    if folders.is_empty() { Err("no program has such a name".into()) } else { Ok(folders) }
}

fn compare(folder: &Path, runners: &[&Runner], arguments: &Arguments, notes: &mut Vec<String>) -> Result<Row> {
    let program = folder.file_name().ok_or("a folder has no name")?.to_string_lossy().into_owned();
    eprintln!("{program}");
    let scratch = tempfile::tempdir()?;
    let (mut commands, mut costs) = (Vec::new(), Vec::new());
    for runner in runners {
        let source = folder.join(format!("{program}.{}", runner.extension));
        if source.exists() {
            commands.push(runner.prepare(&source, scratch.path())?);
            costs.push((runner.name, Cost { seconds: f64::INFINITY, peak_bytes: 0 }));
        } else {
            notes.push(format!("{program} has no twin for `{}`.", runner.name));
        }
    }
    let mut expected = None;
    // Taking turns spreads any drift in the machine's speed over all of them.
    for _ in 0..arguments.runs {
        for (command, (name, best)) in commands.iter_mut().zip(&mut costs) {
            let (output, cost) = measure(command, arguments.cpu)?;
            let (first, expected) = expected.get_or_insert_with(|| (*name, output.clone()));
            if output != *expected {
                return Err(format!("{program}: {first} prints {expected:?}, but {name} prints {output:?}").into());
            }
            *best = Cost { seconds: best.seconds.min(cost.seconds), peak_bytes: best.peak_bytes.max(cost.peak_bytes) };
        }
    }
    Ok(Row { program, costs })
}

impl Runner {
    fn is_installed(&self) -> bool {
        Command::new(self.command[0]).arg("-v").output().is_ok()
    }

    /// Builds a program if it needs building, and gives the command that runs it.
    fn prepare(&self, source: &Path, scratch: &Path) -> Result<Command> {
        // OCaml leaves files beside its source, and wants it named like a module.
        let copy = scratch.join("program").with_extension(self.extension);
        let mut command = Command::new(self.command[0]);
        command.args(&self.command[1..]);
        let Some(output) = self.output else {
            command.arg(source);
            return Ok(command);
        };
        std::fs::copy(source, &copy)?;
        let executable = scratch.join(self.name);
        measure(command.arg(copy).args(output).arg(&executable), false)?;
        Ok(Command::new(executable))
    }
}

/// Runs a command to its end, and gives its output.
fn measure(command: &mut Command, cpu: bool) -> Result<(String, Cost)> {
    let (start, mut output) = (Instant::now(), String::new());
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    child.stdout.take().ok_or("the output is not piped")?.read_to_string(&mut output)?;
    let used = child.wait4()?;
    let time = if cpu { used.rusage.utime + used.rusage.stime } else { start.elapsed() };
    if !used.status.success() {
        return Err(format!("{command:?} ended with {}", used.status).into());
    }
    Ok((output, Cost { seconds: time.as_secs_f64(), peak_bytes: used.rusage.maxrss }))
}

impl Row {
    fn cost(&self, runner: &str) -> Option<Cost> {
        self.costs.iter().find(|(name, _)| *name == runner).map(|(_, cost)| *cost)
    }

    fn ratio(&self, (ours, theirs): (&str, &str)) -> Option<f64> {
        Some(self.cost(ours)?.seconds / self.cost(theirs)?.seconds)
    }
}

fn print_tables(rows: &[Row], runners: &[&Runner]) {
    let pairs: Vec<_> = RATIOS.into_iter().filter(|pair| rows.iter().any(|row| row.ratio(*pair).is_some())).collect();
    print_header("Ratio of times", pairs.iter().map(|(ours, theirs)| format!("{ours} / {theirs}")));
    for row in rows {
        print_row(&row.program, pairs.iter().map(|pair| row.ratio(*pair)), 2);
    }
    let mean = |pair: &(&str, &str)| {
        let logarithms: Vec<_> = rows.iter().filter_map(|row| row.ratio(*pair)).map(f64::ln).collect();
        Some((logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
    };
    print_row("**geometric mean**", pairs.iter().map(mean), 2);
    println!();

    let print_costs = |title, decimals, figure: fn(Cost) -> f64| {
        print_header(title, runners.iter().map(|runner| runner.name.to_string()));
        for row in rows {
            print_row(&row.program, runners.iter().map(|runner| row.cost(runner.name).map(figure)), decimals);
        }
        println!();
    };
    print_costs("Seconds", 3, |cost| cost.seconds);
    print_costs("Peak MiB", 1, |cost| cost.peak_bytes as f64 / f64::from(1 << 20));
}

fn print_header(title: &str, columns: impl Iterator<Item = String>) {
    let columns: Vec<_> = columns.collect();
    println!("| {title} | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
}

fn print_row(title: &str, figures: impl Iterator<Item = Option<f64>>, decimals: usize) {
    let cells: Vec<_> = figures.map(|figure| figure.map_or("-".into(), |it| format!("{it:.decimals$}"))).collect();
    println!("| {title} | {} |", cells.join(" | "));
}

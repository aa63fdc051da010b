//! Runs each program in `benches/conversions` beside its twin that is converted by hand, and prints their ratios.
//!
//! `cargo bench --bench conversions -- [KIND...] [--runs N] [--cpu] [--write]`

mod support;

use clap::Parser;
use std::path::Path;
use support::measure::Timing;
use support::table::{Table, publish};
use support::{Result, is_chosen, subtl};

const KINDS: [&str; 7] = ["number", "tuple", "record", "arrow", "variant", "list", "source"];

#[derive(Parser)]
struct Arguments {
    /// Run only the kinds whose names contain one of these
    kinds: Vec<String>,
    /// Also write the table into docs/performance.md
    #[arg(long, conflicts_with = "kinds")]
    write: bool,
    #[command(flatten)]
    timing: Timing,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let mut table = Table::new("Conversion", ["implicit (s)", "by hand (s)", "ratio"]);
    for kind in KINDS.into_iter().filter(|kind| is_chosen(kind, &arguments.kinds)) {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/conversions").join(kind);
        let mut commands = ["implicit.sub", "by_hand.sub"].map(|file| {
            let mut command = subtl();
            command.arg("run").arg(folder.join(file));
            command
        });
        let costs = arguments.timing.race(&mut commands)?;
        let (implicit, by_hand) = (costs[0].seconds, costs[1].seconds);
        table.figures(kind, [implicit, by_hand, implicit / by_hand].map(Some), 3);
    }
    print!("{table}");
    if arguments.write { publish("conversions", &table.to_string()) } else { Ok(()) }
}

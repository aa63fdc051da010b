//! Generated programs must be accepted, and must mean the same however they are run.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `SUBTL_FIRST_SEED` | the seed of the first program; 0 by default |
//! | `SUBTL_PROGRAMS` | how many programs to try |
//! | `SUBTL_SAVE` | a file that receives each program before it is tried, in case it ends the process |

mod compare;
mod generator;
mod shrink;

use std::collections::BTreeMap;

const DEFAULT_PROGRAMS: u64 = 200;
const PROGRESS_PERIOD: u64 = 1000;

#[test]
fn every_way_of_running_a_program_agrees() {
    let (first, count) = (setting("SUBTL_FIRST_SEED", 0), setting("SUBTL_PROGRAMS", DEFAULT_PROGRAMS));
    let mut tally = compare::Tally::default();
    let mut faults: BTreeMap<String, Vec<u64>> = BTreeMap::new();
    for (done, seed) in (1..=count).zip(first..) {
        let source = generator::program(seed);
        if let Some(path) = std::env::var_os("SUBTL_SAVE") {
            std::fs::write(path, format!("// seed {seed}\n{source}")).expect("SUBTL_SAVE names a writable file");
        }
        if let Err(fault) = compare::examine(&source, seed, &mut tally) {
            println!("seed {seed}: {}", fault.kind);
            let seeds = faults.entry(fault.kind.clone()).or_default();
            seeds.push(seed);
            if seeds.len() == 1 {
                let (source, fault) = shrink::shrink(source, seed, fault);
                println!("{source}{}\n", fault.detail);
            }
        }
        if done % PROGRESS_PERIOD == 0 || done == count {
            println!("{done} programs, {} faults: {tally:?}", faults.values().flatten().count());
        }
    }
    assert!(faults.is_empty(), "faults, with their seeds: {faults:?}");
    if count >= DEFAULT_PROGRAMS {
        tally.assert_varied(count);
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

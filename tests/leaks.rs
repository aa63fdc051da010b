//! Dropped engines give back their heaps and their machine code. Alone in its process, since it reads the process's size.
//!
//! `SUBTL_ENGINES=10000 cargo test --release --test leaks -- --nocapture` is the long form.

#![cfg(target_os = "linux")]

use std::time::Duration;
use subtl::{Compiler, Engine, Limits};

/// The loop is hot enough to be compiled, and the numbers own memory outside the heap.
const SOURCE: &str = "
    let big = [100000000000000000000000000000000000000000000 * 3];
    fn work(n: int) -> int { let mut s = 0; for i in 0..n { s += len([i, s & 1]) + (i & 3); } s + twice(len(big)) }
";

/// Address space in KiB, memory in KiB, threads, and mappings that can be executed.
fn usage() -> [usize; 4] {
    let read = |name| std::fs::read_to_string(format!("/proc/self/{name}")).unwrap();
    let status = read("status");
    let field = |name| status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok());
    let [space, memory, threads] = ["VmSize:", "VmRSS:", "Threads:"].map(|name| field(name).unwrap());
    [space, memory, threads, read("maps").matches("xp ").count()]
}

fn live_engine() -> Engine {
    let program = Compiler::new().function("fn twice(n: int) -> int", |n: i64| Ok(2 * n)).compile(SOURCE).unwrap();
    let mut engine = Engine::new(&program, Limits::default().timeout(Duration::from_secs(600))).unwrap();
    assert_eq!(engine.call("work", 100_000).unwrap(), 350_002.into());
    engine
}

#[test]
fn dropped_engines_leave_nothing() {
    let count = std::env::var("SUBTL_ENGINES").map_or(300, |count| count.parse().unwrap());
    (0..30).for_each(|_| drop(live_engine()));
    let before = usage();
    let engine = live_engine();
    assert!(!cfg!(target_arch = "x86_64") || usage()[3] > before[3], "the engine has machine code");
    drop(engine);
    (0..count).for_each(|_| drop(live_engine()));
    let after = usage();
    println!("{before:?} before and {after:?} after {count} engines");
    assert!(after[0] <= before[0] + 1024 && after[1] <= before[1] + 1024, "{before:?} grew to {after:?}");
    // A thread that has been joined may still be listed for a moment.
    assert!(after[2] <= before[2] + 1 && after[3] == before[3], "{before:?} grew to {after:?}");
}

//! Tells the interpreter whether it may count on calls in tail position becoming jumps.

use std::env::var;

fn main() {
    let is = |name: &str, values: &[&str]| var(name).is_ok_and(|value| values.contains(&value.as_str()));
    let instrumented = var("CARGO_ENCODED_RUSTFLAGS")
        .is_ok_and(|flags| ["sanitizer", "instrument", "opt-level"].iter().any(|flag| flags.contains(flag)));
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(threaded)");
    if is("OPT_LEVEL", &["2", "3"])
        && is("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"])
        && is("CARGO_CFG_TARGET_FAMILY", &["unix"])
        && var("CARGO_CFG_DEBUG_ASSERTIONS").is_err()
        && !instrumented
    {
        println!("cargo::rustc-cfg=threaded");
    }
}

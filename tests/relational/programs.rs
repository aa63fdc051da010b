//! Random path functions. Each call that is accepted must run without a failed match, and alike in every tier.

use fastrand::Rng;
use std::sync::Arc;
use subtl_compiler::eval;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::{NoImports, SourceText};
use subtl_runtime::Cause;
use subtl_runtime::host::CapturingHost;
use subtl_vm::{Machine, Options, Tier};

const PROGRAMS: u64 = 150;
const FUNCTIONS: usize = 3;
const TYPES: &str = "type Nat = #z | #s(Nat); type Even = #z | #s(#s(Even)); type Fork = #z | #s(Fork, Fork);";
/// Types, each with some of its values.
const DOMAINS: [(&str, &str); 6] = [
    ("Nat", "#z, #s(#z), #s(#s(#z)), #s(#s(#s(#z)))"),
    ("Even", "#z, #s(#s(#z)), #s(#s(#s(#s(#z))))"),
    ("Fork", "#z, #s(#z, #z), #s(#s(#z, #z), #z), #s(#z, #s(#z, #z))"),
    ("(Nat, Nat)", "(#z, #z), (#z, #s(#z)), (#s(#z), #z), (#s(#s(#z)), #s(#z)), (#s(#z), #s(#s(#s(#z))))"),
    ("bool", "true, false"),
    ("{x: Nat}", "{x: #z}, {x: #s(#z)}"),
];

fn pattern(rng: &mut Rng, depth: u32, bound: &mut Vec<String>) -> String {
    match rng.u32(..if depth == 0 { 4 } else { 12 }) {
        0 => "#z".to_owned(),
        1..4 => {
            bound.push(format!("v{}", bound.len()));
            bound[bound.len() - 1].clone()
        }
        4..8 => format!("#s({})", pattern(rng, depth - 1, bound)),
        8 | 9 => format!("({}, {})", pattern(rng, depth - 1, bound), pattern(rng, depth - 1, bound)),
        10 => format!("{{x: {}}}", pattern(rng, depth - 1, bound)),
        _ => rng.bool().to_string(),
    }
}

fn expression(rng: &mut Rng, depth: u32, bound: &[String]) -> String {
    let part = |rng: &mut Rng| expression(rng, depth - 1, bound);
    match rng.u32(..if depth == 0 { 4 } else { 14 }) {
        0 => rng.choice(["#z", "#z", "true", "false", "7"]).unwrap().to_owned(),
        1..4 => rng.choice(bound).cloned().unwrap_or("#z".to_owned()),
        4 | 5 => format!("#s({})", part(rng)),
        6 => format!("({}, {})", part(rng), part(rng)),
        7..11 => format!("f{}({})", rng.usize(..FUNCTIONS), part(rng)),
        11 => format!("(if f{}({}) {{ {} }} else {{ {} }})", rng.usize(..FUNCTIONS), part(rng), part(rng), part(rng)),
        12 => format!("(path fn {})({})", paths(rng, depth - 1, bound), part(rng)),
        _ => format!("(match ({}) {})", part(rng), paths(rng, depth - 1, bound)),
    }
}

fn paths(rng: &mut Rng, depth: u32, outer: &[String]) -> String {
    let count = rng.u32(2..5);
    let path = |index| {
        let mut bound = outer.to_vec();
        let pattern =
            if index == 0 { "#z".to_owned() } else { pattern(rng, if index + 1 == count { 1 } else { 2 }, &mut bound) };
        format!("{pattern} => {}", expression(rng, depth * u32::from(index > 0), &bound))
    };
    format!("{{ {} }}", Vec::from_iter((0..count).map(path)).join(", "))
}

/// Whether the program is accepted.
fn run(source: &str) -> bool {
    let arena = Arena::new();
    let analysis =
        pipeline::analyse(&arena, &SourceText::unsaved("random", source), &[], &mut NoImports, &Default::default());
    let Some(accepted) = analysis.accepted else {
        assert!(
            analysis
                .diagnostics
                .iter()
                .all(|error| !error.message.contains("internal") && !error.message.contains("unknown")),
            "{source}\n{:?}",
            analysis.diagnostics
        );
        return false;
    };
    let (mut expected, limits) = (CapturingHost::default(), eval::Limits { steps: Some(20_000), ..Default::default() });
    match eval::run(&accepted.monomorphic, &mut expected, &limits) {
        // A function that never returns never fails to match.
        Err(failure) => assert_eq!(failure.fault.cause, Cause::Timeout, "{source}"),
        Ok(()) => {
            let (code, mut host) = (pipeline::compile(&accepted.monomorphic, false).unwrap(), CapturingHost::default());
            Machine::new(Arc::new(code), Options { tier: Tier::Vm, gc_stress: true, ..Options::default() })
                .unwrap()
                .run(&mut host)
                .unwrap();
            assert_eq!(host.output, expected.output, "{source}");
        }
    }
    true
}

#[test]
fn an_accepted_call_never_fails_to_match() {
    let count = std::env::var("SUBTL_PROGRAMS").map_or(PROGRAMS, |count| count.parse().unwrap());
    let mut accepted = 0;
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed);
        let functions =
            String::from_iter((0..FUNCTIONS).map(|index| format!("path f{index} {}\n", paths(&mut rng, 2, &[]))));
        for _ in 0..2 {
            let ((domain, values), result) =
                (rng.choice(DOMAINS).unwrap(), rng.choice(["Top", "Top", "Nat", "Even", "bool"]).unwrap());
            let calls = format!(
                "fn call(x: {domain}) -> {result} {{ f0(x) }} let all: List[{domain}] = [{values}]; for x in all {{ print(call(x)); }}"
            );
            accepted += u64::from(run(&format!("{TYPES}\n{functions}{calls}")));
        }
    }
    assert!(accepted > count / 8 && accepted < 2 * count - count / 8, "{accepted} were accepted");
}

//! The CPU time of `subtl check` and `subtl coherence` on large coercion graphs and one sweep, as a Markdown table.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use wait4::Wait4;

/// The type under each newtype, and the body of the edge between two of them.
struct Bodies {
    name: &'static str,
    contents: &'static str,
    body: fn(usize, usize) -> String,
}

const BODIES: [Bodies; 4] = [
    Bodies { name: "linear over `rat`", contents: "rat", body: |from, to| format!("x.0 * {} / {}", to + 1, from + 1) },
    Bodies { name: "bitwise over `u16`", contents: "u16", body: |from, to| format!("wrap_u16(x.0 ^ {from} ^ {to})") },
    Bodies { name: "bitwise over `int`", contents: "int", body: |from, to| format!("x.0 ^ {from} ^ {to}") },
    Bodies {
        name: "incoherent over `float`",
        contents: "float",
        body: |from, to| format!("x.0 * {} / {}", to + 1, from + 1),
    },
];

const SWEPT: &str = "newtype A = u32; newtype B = int;
    coercion remainder(x: A) -> B { B(x.0 % 2) }
    coercion mask(x: A) -> B { B(x.0 & 1) }";

fn main() {
    println!("| Graph | Bodies | `check` | `coherence` | Verdicts |\n|---|---|---|---|---|");
    let graphs = [
        ("50 diamonds in a chain", diamonds(50)),
        ("200 types, 1,000 edges", random_graph(false)),
        ("The same, with cycles", random_graph(true)),
    ];
    for (graph, edges) in &graphs {
        for bodies in &BODIES {
            print_row(graph, bodies.name, &source(edges, bodies));
        }
    }
    print_row("One pair, 2^32 inputs", "`x % 2` and `x & 1`", SWEPT);
}

fn print_row(graph: &str, bodies: &str, source: &str) {
    let [(check, _), (report, written)] = ["check", "coherence"].map(|command| measure(command, source));
    let verdicts = written.lines().last().and_then(|line| line.split_once(": ")).expect("a report").1;
    println!("| {graph} | {bodies} | {check:.2} s | {report:.2} s | {verdicts} |");
}

fn diamonds(count: usize) -> Vec<(usize, usize)> {
    (0..count)
        .flat_map(|index| [(0, 1), (0, 2), (1, 3), (2, 3)].map(|(from, to)| (3 * index + from, 3 * index + to)))
        .collect()
}

fn random_graph(has_cycles: bool) -> Vec<(usize, usize)> {
    let mut random = fastrand::Rng::with_seed(1);
    let pairs = std::iter::repeat_with(|| (random.usize(..200), random.usize(..200)));
    pairs.filter(|(from, to)| from < to || has_cycles && from > to).take(1000).collect()
}

fn source(edges: &[(usize, usize)], bodies: &Bodies) -> String {
    let last = edges.iter().map(|edge| edge.0.max(edge.1)).max().unwrap_or(0);
    let types = (0..=last).map(|index| format!("newtype T{index} = {};\n", bodies.contents));
    let coercion = |(index, &(from, to))| {
        format!("coercion e{index}(x: T{from}) -> T{to} {{ T{to}({}) }}\n", (bodies.body)(from, to))
    };
    types.chain(edges.iter().enumerate().map(coercion)).collect()
}

/// The seconds and the standard output, with no solver to be found.
fn measure(subcommand: &str, source: &str) -> (f64, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_subtl"));
    command.args([subcommand, "-"]).env("PATH", "").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().expect("subtl starts");
    child.stdin.take().expect("the input is piped").write_all(source.as_bytes()).expect("subtl reads its input");
    let mut written = String::new();
    child.stdout.take().expect("the output is piped").read_to_string(&mut written).expect("it is text");
    let used = child.wait4().expect("subtl ends");
    assert!(matches!(used.status.code(), Some(0 | 1)), "subtl ended with {}", used.status);
    ((used.rusage.utime + used.rusage.stime).as_secs_f64(), written)
}

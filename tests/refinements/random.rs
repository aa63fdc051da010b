//! Random programs make random claims. Those that are not proved are struck out, and the rest are tested as it runs.

use fastrand::Rng;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::{NoImports, SourceText};
use subtl_compiler::{check, eval, refine};
use subtl_runtime::Cause;
use subtl_runtime::host::CapturingHost;

const PROGRAMS: u64 = 60;

/// Each statement that may need a proof has a line to itself, and nothing else depends on it.
struct Generator {
    rng: Rng,
    lines: Vec<String>,
    /// Each integer in scope, and whether it is mutable.
    integers: Vec<(String, bool)>,
    /// Functions from two integers to one.
    functions: Vec<String>,
}

impl Generator {
    fn term(&mut self, depth: u32) -> String {
        match self.rng.u32(..if depth == 0 { 6 } else { 16 }) {
            0 | 1 => format!("({})", self.rng.i32(-2..6)),
            2 => "len(numbers)".to_owned(),
            3..6 => self.rng.choice(&self.integers).unwrap().0.clone(),
            6..10 => format!(
                "({} {} {})",
                self.term(depth - 1),
                self.rng.choice(["+", "+", "-", "-", "*", "&"]).unwrap(),
                self.term(0)
            ),
            10 => format!("({} % ({}))", self.term(depth - 1), self.rng.choice([2, 3, -3]).unwrap()),
            11 => format!("div({}, {})", self.term(depth - 1), self.rng.choice([2, 3, -2]).unwrap()),
            12 => format!("(if {} {{ {} }} else {{ {} }})", self.test(), self.term(depth - 1), self.term(0)),
            13 => self
                .rng
                .choice(["(*cell)", "(*alias)", "fold(items, 0, fn(s: int, x: int) { max(s, x) })"])
                .unwrap()
                .to_owned(),
            _ => format!(
                "{}({}, {})",
                self.rng.choice(&self.functions).unwrap().clone(),
                self.term(depth - 1),
                self.term(0)
            ),
        }
    }

    fn relation(&mut self) -> &'static str {
        self.rng.choice(["<", "<=", "<=", ">", ">=", ">=", "!=", "=="]).unwrap()
    }

    fn test(&mut self) -> String {
        let first = format!("{} {} {}", self.term(0), self.relation(), self.term(0));
        if self.rng.u32(..4) > 0 {
            first
        } else {
            format!("!({first}) {} {}", self.rng.choice(["&&", "||"]).unwrap(), self.test())
        }
    }

    fn predicate(&mut self) -> String {
        let fixed = self.integers.iter().filter(|integer| !integer.1).map(|integer| integer.0.clone());
        let others: Vec<_> = fixed.chain(["0", "0", "1", "len(numbers)"].map(String::from)).collect();
        format!("v {} {}", self.relation(), self.rng.choice(others).unwrap())
    }

    fn declare(&mut self, is_mutable: bool) -> String {
        let name = format!("x{}", self.rng.u32(..6));
        self.integers.retain(|other| other.0 != name);
        self.integers.push((name.clone(), is_mutable));
        name
    }

    fn block(&mut self, start: String, depth: u32, bound: &[&str], gives_value: bool) {
        let outer = (self.integers.clone(), self.functions.clone());
        self.lines.push(start);
        self.integers.retain(|other| !bound.contains(&&*other.0));
        self.integers.extend(bound.iter().map(|&name| (name.to_owned(), false)));
        (0..self.rng.u32(2..6)).for_each(|_| self.statement(depth));
        let value = if gives_value { self.term(1) } else { String::new() };
        self.lines.push(format!("{value} }};"));
        (self.integers, self.functions) = outer;
    }

    fn statement(&mut self, depth: u32) {
        let (value, predicate, test) = (self.term(1), self.predicate(), self.test());
        let mutable: Vec<_> =
            self.integers.iter().filter(|integer| integer.1).map(|integer| integer.0.clone()).collect();
        let place = self.rng.choice(mutable.into_iter().chain(["*alias".to_owned()]).collect::<Vec<_>>()).unwrap();
        let line = match self.rng.u32(..if depth == 0 { 12 } else { 18 }) {
            0 => format!("let {}: int = {value};", self.declare(false)),
            1 => format!("let mut {}: int = {value};", self.declare(true)),
            2 => format!("{place} = {value};"),
            3 => format!("{place} {}= 1;", self.rng.choice(["+", "-"]).unwrap()),
            4 => format!("numbers[{value}]; write(\".\");"),
            5 => format!("{{ let n: nat = {value}; write(\".\"); }}"),
            6..12 => format!("{{ let v: {{v: int where {predicate}}} = {value}; hold({predicate}); }}"),
            12 | 13 => return self.block(format!("if {test} {{"), depth - 1, &[], false),
            14 => {
                return self.block(
                    format!("for i in {}..{value} % 5 {{", self.rng.clone().i32(-1..2)),
                    depth - 1,
                    &["i"],
                    false,
                );
            }
            15 => {
                return self.block(
                    format!("for _ in 0..3 {{ if {test} {{ {place} += 1; continue; }}"),
                    depth - 1,
                    &[],
                    false,
                );
            }
            _ => {
                let name = format!("f{}", self.lines.len());
                self.block(format!("let {name} = fn(a: int, b: int) -> int {{"), depth - 1, &["a", "b"], true);
                return self.functions.push(name);
            }
        };
        self.lines.push(line);
    }
}

fn program(seed: u64) -> Vec<String> {
    let start = "fn hold(claim: bool) { if claim { write(\".\"); } else { write(\"violation\"); } }
                 fn main(a: int, b: int) { let numbers = array(abs(b), 0); let items = [a, b, 1]; let cell = ref(0); let alias = cell;";
    let integers = vec![("a".to_owned(), false), ("b".to_owned(), false)];
    let functions = ["min", "max"].map(String::from).into();
    let mut generator =
        Generator { rng: Rng::with_seed(seed), lines: start.lines().map(String::from).collect(), integers, functions };
    (0..10).for_each(|_| generator.statement(2));
    generator.lines.push("} for a in -2..4 { for b in -1..4 { main(a, b); } }".to_owned());
    generator.lines
}

#[test]
fn nothing_that_is_proved_fails_when_it_runs() {
    let count = std::env::var("SUBTL_PROGRAMS").map_or(PROGRAMS, |count| count.parse().unwrap());
    let (mut struck, mut held) = (0, 0);
    for seed in 0..count {
        let mut lines = program(seed);
        loop {
            let (arena, source) = (Arena::new(), lines.join("\n"));
            let proofs = refine::Options { prove_safe: true, ..Default::default() };
            let root = SourceText::unsaved("random", source.clone());
            let analysis =
                pipeline::analyse_with(&arena, &root, &[], &mut NoImports, &check::Options::default(), proofs);
            let Some(accepted) = analysis.accepted else {
                for error in &analysis.diagnostics {
                    let is_about_a_claim = ["cannot prove", "this literal does not fit"]
                        .iter()
                        .any(|start| error.message.starts_with(start));
                    assert!(is_about_a_claim, "seed {seed}: {error:?}\n{source}");
                    lines[analysis.sources.file(error.span).unwrap().line_number(error.span.start) - 1].clear();
                    struck += 1;
                }
                continue;
            };
            let mut host = CapturingHost::default();
            let limits = eval::Limits { steps: Some(200_000), ..Default::default() };
            let cause = eval::run(&accepted.monomorphic, &mut host, &limits).err().map(|failure| failure.fault.cause);
            assert!(matches!(cause, None | Some(Cause::Overflow | Cause::Timeout)), "seed {seed}: {cause:?}\n{source}");
            assert!(!host.output.contains("violation"), "seed {seed}\n{source}");
            held += host.output.len() as u64;
            break;
        }
    }
    assert!(struck > count && held > 20 * count, "{struck} claims were struck out, and the others held {held} times");
}

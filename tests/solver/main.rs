//! The SMT prover, with a real solver. Without one these tests skip, unless `SUBTL_REQUIRE_SOLVER` is set.
//! `SUBTL_TEST_SOLVER` names the solver to use.

mod command;
mod linear;
mod primitives;
#[cfg(unix)]
mod process;
mod proofs;
#[path = "../support/mod.rs"]
mod support;

use std::io::Write;
use std::time::Duration;
use subtl::solver::ExternalSolver;
use subtl_compiler::coherence::{Answer, Coherence, Prover, Question, SolverProver};
use subtl_compiler::core::Program;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::{NoImports, SourceText};
use subtl_compiler::subtype::EdgeId;

fn solver() -> Option<ExternalSolver> {
    let Some(path) = ExternalSolver::find(std::env::var_os("SUBTL_TEST_SOLVER").as_deref()) else {
        assert!(std::env::var_os("SUBTL_REQUIRE_SOLVER").is_none(), "a solver is required, and none was found");
        // Past the harness, which hides what a passing test prints.
        std::io::stderr().write_all(b"skipped: this test needs z3 or cvc5\n").unwrap();
        return None;
    };
    Some(ExternalSolver::new(path, Duration::from_secs(60), Duration::MAX))
}

fn with_program<T>(text: &str, test: impl FnOnce(&Program) -> T) -> T {
    let arena = Arena::new();
    let analysis =
        pipeline::analyse_types(&arena, &SourceText::unsaved("test", text), &[], &mut NoImports, &Default::default());
    test(&analysis.accepted.unwrap_or_else(|| panic!("{text}\n{:#?}", analysis.diagnostics)).monomorphic)
}

fn edge(program: &Program, name: &str) -> EdgeId {
    program.subtyping.edge_ids().find(|&id| program.subtyping.edge(id).name == name).unwrap()
}

/// Two paths from `In` to `Out`, whose bodies see the input's contents as `x`.
fn diamond(from: &str, to: &str, one: &str, other: &str) -> String {
    format!(
        "newtype In = {from}; newtype Between = {to}; newtype Out = {to};
         fn first(x: {from}) -> {to} {{ {one} }}
         fn second(x: {from}) -> {to} {{ {other} }}
         coercion direct(x: In) -> Out {{ Out(first(x.0)) }}
         coercion enter(x: In) -> Between {{ Between(second(x.0)) }}
         coercion leave(x: Between) -> Out {{ Out(x.0) }}\n"
    )
}

/// The prover's answer about a [`diamond`]: `holds`, `unknown` or a witness.
fn ask(text: &str) -> Option<String> {
    let solver = solver()?;
    with_program(text, |program| {
        let [direct, enter, leave] = ["direct", "enter", "leave"].map(|name| edge(program, name));
        let (from, to) = (program.subtyping.edge(direct).from, program.subtyping.edge(direct).to);
        let question = Question { from, to, paths: [vec![direct], vec![enter, leave]] };
        Some(match SolverProver::new(&Coherence::new(program).unwrap(), solver).ask(&question) {
            Answer::Holds => "holds".to_string(),
            Answer::Unknown => "unknown".to_string(),
            Answer::Fails(input) => input.expression(program.types(), from),
        })
    })
}

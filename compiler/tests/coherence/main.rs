//! The built-in coherence check.

mod examples;
mod random_graphs;

use subtl_compiler::coherence::{Coherence, Loss, Method, Verdict};
use subtl_compiler::core::Program;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::{NoImports, SourceText};

fn with_program<T>(text: &str, test: impl FnOnce(&Program) -> T) -> T {
    let arena = Arena::new();
    let analysis =
        pipeline::analyse_types(&arena, &SourceText::unsaved("test", text), &[], &mut NoImports, &Default::default());
    test(&analysis.accepted.unwrap_or_else(|| panic!("{text}\n{:#?}", analysis.diagnostics)).monomorphic)
}

struct Row {
    from: String,
    to: String,
    paths: [Vec<String>; 2],
    verdict: Verdict,
}

fn rows(text: &str) -> Vec<Row> {
    with_program(text, |program| {
        let names = |path: Vec<_>| path.into_iter().map(|edge| program.subtyping.edge(edge).name.to_string()).collect();
        let show = |ty| program.types().show(ty);
        let pairs = Coherence::new(program).unwrap().pairs(&mut []);
        pairs
            .into_iter()
            .map(|pair| Row {
                from: show(pair.from),
                to: show(pair.to),
                paths: pair.paths.map(names),
                verdict: pair.verdict,
            })
            .collect()
    })
}

/// A pair's verdict in one line.
fn verdict(text: &str, from: &str, to: &str) -> String {
    match rows(text).into_iter().find(|row| row.from == from && row.to == to).expect("the pair has a verdict").verdict {
        Verdict::Refuted(found) => format!("{}: {} or {}", found.witness, found.results[0], found.results[1]),
        Verdict::Proved(method) => method.name().to_string(),
        Verdict::Tested(_) => "tested".to_string(),
    }
}

fn errors(text: &str) -> Vec<String> {
    with_program(text, |program| {
        subtl_compiler::coherence::check(program).into_iter().map(|error| error.message).collect()
    })
}

fn loss(text: &str, edge: &str) -> Loss {
    with_program(text, |program| {
        let edge = program.subtyping.edge_ids().find(|&id| program.subtyping.edge(id).name == edge).unwrap();
        Coherence::new(program).unwrap().loss(&[edge], 1, &mut [])
    })
}

#[test]
fn the_prelude_is_proved_by_construction() {
    let rows = rows("");
    assert!(rows.iter().any(|row| row.from == "u8" && row.to == "float"));
    assert!(rows.iter().all(|row| matches!(row.verdict, Verdict::Proved(Method::Construction))));
}

#[test]
fn of_the_prelude_only_int2float_loses_information() {
    let names: Vec<String> = with_program("", |program| {
        program.subtyping.edge_ids().map(|id| program.subtyping.edge(id).name.into()).collect()
    });
    let lossy: Vec<_> = names.iter().filter(|name| loss("", name) != Loss::None(Method::Construction)).collect();
    assert_eq!(lossy, ["int2float"]);
    assert!(matches!(loss("", "int2float"), Loss::Collision { .. }));
}

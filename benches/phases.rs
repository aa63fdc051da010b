//! Each phase of the compiler alone, on programs of several shapes.
//!
//! `cargo bench --bench phases -- [PHASE/SHAPE]`

mod support;

use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use std::time::Duration;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::{self, NoImports, SourceText};
use subtl_compiler::{check, coherence, coverage, emit, lower, mono, optimise};
use subtl_runtime::bytecode;
use support::shapes::SHAPES;

const LINES: usize = 1000;

fn phases(criterion: &mut Criterion) {
    // An empty program shows what the prelude costs every run.
    let shapes = SHAPES.iter().map(|shape| (shape.name, shape.source(LINES)));
    for (name, text) in [("empty", String::new())].into_iter().chain(shapes) {
        each_phase(&mut Phases { criterion, shape: name }, &SourceText::unsaved(name, text));
    }
}

fn each_phase(phases: &mut Phases<'_>, root: &SourceText) {
    let (arena, checking, lowering) = (Arena::new(), check::Options::default(), lower::Options::default());
    let loaded = source::load(&arena, root, &mut NoImports);
    let analysis = pipeline::analyse(&arena, root, &[], &mut NoImports, &checking);
    let accepted = analysis.accepted.expect("the program has no errors");
    let lowered = || lower::to_ir(&accepted.monomorphic, &lowering);
    let optimised = || {
        let mut module = lowered();
        optimise::optimise(&mut module);
        module
    };
    // Specialising adds to the tables of types, so each run needs tables that have not seen it.
    let specialise_afresh = || {
        let arena = Arena::new();
        let checked = check::check(&arena, &loaded.modules, &checking);
        mono::monomorphise(&arena, &checked.program).is_ok()
    };

    phases.time("parse", Arena::new, |arena| source::load(&arena, root, &mut NoImports).modules.len());
    phases.time("check", Arena::new, |arena| check::check(&arena, &loaded.modules, &checking).diagnostics);
    phases.time("check and mono", || (), |()| specialise_afresh());
    phases.time("coverage", || &accepted.program, coverage::check);
    phases.time("coherence", || &accepted.monomorphic, coherence::check);
    phases.time("lower", || (), |()| lowered());
    phases.time("optimise", lowered, |mut module| optimise::optimise(&mut module));
    phases.time("emit", optimised, emit::emit);
    phases.time("verify", || emit::emit(optimised()), bytecode::verify);
}

struct Phases<'c> {
    criterion: &'c mut Criterion,
    shape: &'c str,
}

impl Phases<'_> {
    /// Making the input is not timed.
    fn time<I, O>(&mut self, phase: &str, input: impl Fn() -> I, run: impl Fn(I) -> O) {
        self.criterion.bench_function(&format!("{phase}/{}", self.shape), |bencher| {
            bencher.iter_batched(&input, &run, BatchSize::PerIteration)
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = phases
}
criterion_main!(benches);

//! The crate's public API, used as a host would use it.

mod host_functions;
mod limits;
#[path = "../support/mod.rs"]
mod support;
mod values;

use subtl::{Compiler, Engine, ErrorKind, Limits, Program, Value, Verdict};

fn compile(source: &str) -> Program {
    Compiler::new().compile(source).unwrap_or_else(|error| panic!("{error}"))
}

fn engine(source: &str) -> Engine {
    Engine::new(&compile(source), Limits::default()).unwrap()
}

#[test]
fn statements_run_once_and_globals_outlive_a_failed_call() {
    let mut engine = engine("print(\"start\"); let mut n = 0; fn add(k: int) -> int { n += k; n = n + div(0, k); n }");
    assert_eq!(engine.take_output(), "");
    assert_eq!(engine.call("add", 2).unwrap(), 2.into());
    assert_eq!(engine.call("add", 0).unwrap_err().message(), "division by zero");
    assert_eq!(engine.call("add", 3).unwrap(), 5.into());
    engine.run().unwrap();
    assert_eq!(engine.take_output(), "start\n");
}

#[test]
fn failed_statements_keep_their_output_and_bar_every_call() {
    let mut engine = engine("print(1); let n: int = fail(\"no\"); fn get() -> int { n }");
    assert_eq!(engine.run().unwrap_err().message(), "failed: no");
    assert_eq!(engine.call("get", ()).unwrap_err().message(), "failed: no");
    assert_eq!(engine.take_output(), "1\n");
}

#[test]
fn a_failure_has_its_trace() {
    let source = "fn at(a: Array[int]) -> int { a[5] }\nfn outer(a: Array[int]) -> int { 1 + at(a) }";
    let error = engine(source).call("outer", vec![1]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Failed);
    assert_eq!(Vec::from_iter(error.trace().iter().map(|position| position.start)), [(1, 31), (2, 38)]);
    assert!(error.to_string().contains("in outer, at <source>:2:38"), "{error}");
}

#[test]
fn some_functions_cannot_be_called() {
    let mut engine = engine(
        "fn id[A](x: A) -> A { x }  path same { x => x }  let closure = fn() { 1 };
         fn inferred(n: {v: int where _}) -> nat { n }  inferred(1);
         fn either(x: int | string) {}  fn plain(n: int) -> int { id(same(n)) }",
    );
    let reasons = [
        ("id", "generic"),
        ("same", "relational"),
        ("either", "relational"),
        ("closure", "`let`"),
        ("inferred", "inferred"),
        ("absent", "no such function"),
    ];
    for (name, reason) in reasons {
        let error = engine.call(name, 1).unwrap_err();
        assert!(error.kind() == ErrorKind::NotCallable && error.message().contains(reason), "{error}");
    }
    assert_eq!(engine.call("plain", -7).unwrap(), (-7).into());
}

#[test]
fn diagnostics_are_data() {
    let error = Compiler::new().compile("let é: int = 0.5;\nprint(nowhere);").unwrap_err();
    let found = Vec::from_iter(error.diagnostics().iter().map(|found| found.position.clone().unwrap()));
    assert_eq!(
        (error.kind(), found[0].start, found[0].end, found[1].start),
        (ErrorKind::Rejected, (1, 14), (1, 17), (2, 7))
    );
    assert!(error.to_string().contains("--> <source>:2:7"), "{error}");

    let program = compile("match true { _ => 1, true => 2 };");
    assert!(matches!(program.warnings(), [warning] if !warning.is_error));
}

#[test]
fn imports_come_only_from_the_host() {
    let compiler = Compiler::new()
        .file("lib/a.sub", "import \"../b.sub\"; fn a() -> int { b() + 1 }")
        .file("./b.sub", "print(\"once\"); fn b() -> int { 1 }");
    let program =
        compiler.compile("import \"lib/a.sub\"; import \"b.sub\"; print(a() + b()); read_file(\"Cargo.toml\");");
    let mut engine = Engine::new(&program.unwrap(), Limits::default()).unwrap();
    assert!(engine.run().unwrap_err().message().contains("has no files"));
    assert_eq!(engine.take_output(), "once\n3\n");
    assert!(compiler.compile("import \"examples/units.sub\";").unwrap_err().message().contains("no such file"));
}

#[test]
fn an_incoherent_program_is_rejected_but_has_a_report() {
    let source = "coercion a(x: int) -> string { show(x) } coercion b(x: float) -> string { show(x) }";
    assert_eq!(Compiler::new().compile(source).unwrap_err().kind(), ErrorKind::Rejected);
    let report = Compiler::new().coherence(source).unwrap();
    assert!(!report.is_coherent());
    assert!(report.pairs.iter().any(|pair| pair.paths == [vec!["a"], vec!["int2float", "b"]]));

    let prelude = Compiler::new().coherence("").unwrap();
    assert!(prelude.is_coherent() && prelude.pairs.iter().all(|pair| pair.verdict == Verdict::Proved));
    let lossy = prelude.edges.iter().filter(|edge| edge.lossless != Some(true));
    assert_eq!(Vec::from_iter(lossy.map(|edge| &edge.name)), ["int2float"]);
}

#[test]
fn engines_on_separate_threads_are_independent() {
    let program = compile(
        "let mut xs: List[int] = []; fn push(n: int) -> int { xs = [n, ..xs]; fold(xs, 0, fn(s, x) { s + x }) }",
    );
    std::thread::scope(|scope| {
        for step in 1..=4 {
            let program = &program;
            scope.spawn(move || {
                let mut engine = Engine::new(program, Limits::default()).unwrap();
                (1..=2_000).for_each(|count| assert_eq!(engine.call("push", step).unwrap(), Value::from(count * step)));
            });
        }
    });
}

#[test]
fn test_programs_give_the_output_of_the_command() {
    let mut compared = 0;
    for path in support::files("tests/cases", "sub") {
        let source = std::fs::read_to_string(&path).unwrap_or_default();
        if path.starts_with("tests/cases/speed")
            || ["import", "args(", "read_"].iter().any(|word| source.contains(word))
        {
            continue;
        }
        let command = support::subtl(&["run", "--timeout", "0.5", support::text_of(&path)]);
        if command.code == Some(0) {
            let mut engine = engine(&source);
            engine.run().unwrap();
            assert_eq!(engine.take_output(), command.out, "{}", path.display());
            compared += 1;
        }
    }
    assert!(compared > 50, "{compared}");
}

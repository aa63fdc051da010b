use super::compile;
use std::sync::{Arc, Mutex};
use subtl::{Compiler, Engine, ErrorKind, Limits, Value};

fn start(compiler: Compiler, source: &str) -> Engine {
    Engine::new(&compiler.compile(source).unwrap_or_else(|error| panic!("{error}")), Limits::default()).unwrap()
}

#[test]
fn calls_happen_in_order_with_converted_values() {
    let log = Arc::new(Mutex::new(Vec::new()));
    let record = {
        let log = log.clone();
        move |entry: (String, f64)| {
            log.lock().unwrap().push(entry);
            Ok(())
        }
    };
    let compiler = Compiler::new()
        .function("fn note(name: string, x: float)", record)
        .function("fn clock() -> float", |()| Ok(7))
        .file("a.sub", "note(\"import\", 0);");
    start(compiler, "import \"a.sub\"; note(\"a\", 1); note(\"a\", 1); map([clock()], fn(x) { note(\"b\", x) });")
        .run()
        .unwrap();
    let expected = [("import", 0.0), ("a", 1.0), ("a", 1.0), ("b", 7.0)].map(|(name, x)| (name.to_owned(), x));
    assert_eq!(*log.lock().unwrap(), expected);
}

#[test]
fn errors_and_panics_fail_the_call_even_in_compiled_code() {
    let answer = |n: i64| match n {
        -1 => Err("no".to_owned()),
        -2 => panic!("oops"),
        -3 => Ok(Value::from("text")),
        _ => Ok(n.into()),
    };
    let source = "fn sum(last: int) -> int { let mut s = 0; for i in 0..100000 { s += echo(if i < 99999 { 1 } else { last }); } s }";
    let mut engine = start(Compiler::new().function("fn echo(n: int) -> int", answer), source);
    for (last, reason) in
        [(-1, "no"), (-2, "it panicked: oops"), (-3, "its result does not fit: expected `int`, found a string")]
    {
        let error = engine.call("sum", last).unwrap_err();
        assert_eq!(
            (error.kind(), error.message()),
            (ErrorKind::Host, &*format!("failed: in the host's `echo`: {reason}"))
        );
        assert_eq!(error.trace().last().unwrap().file, "<source>");
        assert_eq!(engine.call("sum", 1).unwrap(), 100_000.into());
    }
}

#[test]
fn a_host_function_may_run_another_engine_at_any_depth() {
    let inner = compile("fn count(n: int) -> int { if n == 0 { 0 } else { 1 + count(n - 1) } }");
    let count = move |n: i64| {
        Engine::new(&inner, Limits::default()).unwrap().call("count", n).map_err(|error| error.to_string())
    };
    let source = "fn deep(n: int) -> int { if n == 0 { count(200000) } else { 1 + deep(n - 1) } }";
    let mut engine = start(Compiler::new().function("fn count(n: int) -> int", count), source);
    assert_eq!(engine.call("deep", 500_000).unwrap(), 700_000.into());
}

#[test]
fn nothing_is_assumed_of_a_host_function() {
    let refusal = |declaration: &str, source: &str| {
        let error = Compiler::new().function(declaration, |value: Value| Ok(value)).compile(source).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Rejected);
        error.to_string()
    };
    assert!(refusal("fn f(n: int) -> int", "let n: nat = f(1);").contains("prove"));
    assert!(refusal("fn f(n: {v: int where v > 0})", "f(0);").contains("prove"));
    assert!(refusal("fn f(n: int) -> {v: int where v > 0}", "").contains("prove"));
    assert!(refusal("fn f(n: bool) -> int", "coercion c(b: bool) -> int { f(b) }").contains("host function"));
    assert!(refusal("fn f(n: Meters)", "").contains("unknown type `Meters`"));
    assert!(refusal("fn f(n: int | string)", "").contains("relational"));
    for declaration in ["f", "", "fn f[A](x: A)", "fn f() {} fn g()", "fn f() //", "fn f() { 1 }"] {
        assert!(refusal(declaration, "").contains("<host>"), "{declaration}");
    }
}

use super::compile;
use std::time::Duration;
use subtl::{Compiler, Engine, ErrorKind, Limits, Value};

const GREEDY: &str = "
    type Seq = #nil | #cons(Seq);
    fn hoard() { let mut xs: List[int] = []; while clock() >= 0 { xs = [1, ..xs]; } print(xs); }
    fn chatter() { loop { print(\"more\"); } }
    fn dive(n: int) -> int { 1 + dive(n + 1) }
    fn shared() -> Tree[int] { let mut t: Tree[int] = #leaf; for i in 0..60 { t = #node(t, i, t); } t }
    fn units() -> Array[unit] { array(1000000000, ()) }
    fn chain(n: int) -> Seq { let mut s: Seq = #nil; for _ in 0..n { s = #cons(s); } s }
    fn one() -> int { 1 }
";

#[test]
fn each_limit_fails_one_call() {
    let limits = Limits::default().max_heap(8 << 20).max_output(1000);
    let mut engine = Engine::new(&compile(GREEDY), limits).unwrap();
    let calls: [(&str, Value, ErrorKind); 6] = [
        ("hoard", ().into(), ErrorKind::OutOfMemory),
        ("chatter", ().into(), ErrorKind::OutOfMemory),
        ("dive", 0.into(), ErrorKind::StackOverflow),
        ("shared", ().into(), ErrorKind::OutOfMemory),
        ("units", ().into(), ErrorKind::OutOfMemory),
        ("chain", 100_000.into(), ErrorKind::OutOfMemory),
    ];
    for (name, argument, kind) in calls {
        assert_eq!(engine.call(name, argument).unwrap_err().kind(), kind, "{name}");
        assert_eq!(engine.call("one", ()).unwrap(), 1.into());
    }
    assert_eq!(engine.take_output().len(), 1000);
    let deepest = engine.call("chain", 999).unwrap();
    assert!(deepest.clone() == deepest && format!("{deepest:?}").contains("nil"));
}

#[test]
fn the_timeout_starts_again_for_each_call() {
    let program = compile("fn spin(forever: bool) { while forever {} }");
    let mut engine = Engine::new(&program, Limits::default().timeout(Duration::from_millis(300))).unwrap();
    for _ in 0..2 {
        assert_eq!(engine.call("spin", true).unwrap_err().kind(), ErrorKind::Timeout);
        engine.call("spin", false).unwrap();
    }
}

#[test]
fn a_small_stack_is_enough() {
    let work = || {
        let source = format!("fn f() -> int {{ {}1{} }}", "(1 + ".repeat(1000), ")".repeat(1000));
        Engine::new(&Compiler::new().compile(&source)?, Limits::default())?.call("f", ())
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap();
    assert_eq!(thread.join().unwrap().unwrap(), 1001.into());
}

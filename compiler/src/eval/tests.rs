use super::budget::live_bytes;
use super::*;
use crate::mono::tests::with_program;
use std::sync::Arc;
use std::time::Duration;
use subtl_runtime::Cause;
use subtl_runtime::host::CapturingHost;

/// The output, then for a failure its cause and the text at each position of its trace.
fn outcome(source: &str, limits: &Limits) -> String {
    with_program(source, |program, sources| {
        let mut host = CapturingHost::default();
        let Err(failure) = run(program, &mut host, limits) else { return host.output };
        let trace: Vec<&str> = failure.trace.iter().map(|&span| sources.text(span)).collect();
        format!("{}{} at {}", host.output, failure.fault.cause.name(), trace.join(" < "))
    })
}

#[track_caller]
fn gives(source: &str, expected: &str) {
    assert_eq!(outcome(source, &Limits::default()).trim_end(), expected);
}

#[track_caller]
fn stops(source: &str, limits: Limits, cause: Cause) {
    let outcome = outcome(source, &limits);
    assert!(outcome.starts_with(cause.name()), "{outcome}");
}

const UNITS: &str = "newtype A = int; newtype B = int;
    coercion a2b(x: A) -> B { B(x.0 * 2) } coercion b2a(x: B) -> A { A(div(x.0, 2)) }";

#[test]
fn values_are_shown_as_they_are_written() {
    gives(
        r#"newtype P = (int, string); newtype M = float;
        print((1/3, "a", {y: 0.1f32, x: ()}, {}, #none, #rect(1, 2), #some([1, 2]), [], array(2, true)));
        print((P(1, "b"), M(1), fn(x: int) { x }, ref(1), wrap_u64(-1), 100000000000000000000000000000000000000000));"#,
        "(1/3, \"a\", {x: (), y: 0.1}, {}, #none, #rect(1, 2), #some([1, 2]), [], array[true, true])\n\
         (P(1, \"b\"), M(1.0), <fn>, <ref>, 18446744073709551615, 100000000000000000000000000000000000000000)",
    );
}

#[test]
fn top_does_not_show() {
    gives(r#"print([#a((1, 2) as Top), #b(() as Top), #c("s" as Top)]);"#, r#"[#a(1, 2), #b, #c("s")]"#);
}

#[test]
fn each_run_of_a_binding_makes_a_new_shared_variable() {
    gives(
        "fn counters() -> List[() -> int] {
            let mut all: List[() -> int] = [];
            for i in 0..2 { let mut n = 0; all = [fn() { n += 1; n }, ..all]; n += 10 * i; }
            all
        }
        let all = counters();
        for _ in 0..2 { print(map(all, fn(next) { next() })); }",
        "[11, 1]\n[12, 2]",
    );
}

#[test]
fn jumps_drop_the_operands_that_they_leave_behind() {
    gives(
        "fn f(n: int) -> int { 1 + loop { for i in 0..9 { print((i, if i < n { continue } else { break })); }
            break 2 * if n > 0 { return 3 + f(0) } else { 5 } } }
        print((7, f(2)));
        for i in 9223372036854775806..=9223372036854775807 { print(i % 10); }",
        "(7, 14)\n6\n7",
    );
}

#[test]
fn a_failed_guard_goes_on_to_the_next_arm() {
    gives("match (1, 2) { (x, _) | (_, x) if x == 2 => print(0), (1..=3, y) => print(y), _ => print(9) }", "2");
}

#[test]
fn views_share_their_storage() {
    gives(
        &format!(
            "{UNITS} let a = array(2, {{f: A(1)}}); let b: Array[{{f: B}}] = a; b[1].f = B(8); a[0].f = A(3);
            print((a, b, a == b));"
        ),
        "(array[{f: A(3)}, {f: A(4)}], array[{f: B(6)}, {f: B(8)}], true)",
    );
}

#[test]
fn a_trace_has_waiting_calls_but_no_tail_calls_or_prelude() {
    gives(
        "fn last(n: int) -> int { div(1, n) } fn jumps(n: int) -> int { last(n) }
        fn waits(xs: List[int]) -> List[int] { map(xs, jumps) } print(waits([0]));",
        "division by zero at div(1, n) < map(xs, jumps) < waits([0])",
    );
    gives(&format!("{UNITS} let xs = [(1, A(1 << 62))]; let ys: List[(int, B)] = xs;"), "overflow at x.0 * 2 < xs");
    gives("let a = array(1, {x: 1}); a[1].x += 1;", "out of bounds at a[1]");
    gives("print(f()); let late = 1; fn f() -> int { late }", "used before it has a value at late < f()");
}

#[test]
fn tail_calls_take_no_stack_through_wrappers_and_free_coercions() {
    let source = "fn down(n: int) -> nat { let next: nat -> nat = down; if n == 0 { 0 } else { next((n - 1) as nat) } }
        fn start(n: int) -> int { down(n) } print(start(5000));";
    with_program(source, |program, _| {
        let mut host = CapturingHost::default();
        let mut evaluator = Evaluator::new(program, &mut host, &Limits::default());
        evaluator.execute(program.main).unwrap();
        assert!(evaluator.tasks.capacity() < 100 && evaluator.frames.capacity() < 10);
    });
}

#[test]
fn deep_calls_and_data_fit_a_small_native_stack() {
    let source = "type Chain[A] = #end | #link(Chain[A], A);
        fn build(n: int) -> Chain[int] { if n == 0 { #end } else { #link(build(n - 1), n) } }
        let chain: Chain[float] = build(20000); let list: List[float] = range(0, 20000);
        print((chain == chain, list == list, len(show((chain, list))) > 400000));";
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(|| gives(source, "(true, true, true)")).unwrap().join().unwrap();
}

#[test]
fn cyclic_arrays_are_shown_and_compared() {
    gives(
        "type Node = #leaf(int) | #node(Array[Node]);
        fn knot(n: int) -> Array[Node] { let a: Array[Node] = array(2, #leaf(n)); a[0] = #node(a); a }
        print((knot(1), knot(1) == knot(1), knot(1) == knot(2)));",
        "(array[#node(array[...]), #leaf(1)], true, false)",
    );
}

#[test]
fn dead_cycles_are_freed_and_live_ones_kept() {
    let source = "fn knot(n: int) -> Array[Top] { let a: Array[Top] = array(100, n); a[0] = (a, [a]); a }
        let kept = [knot(7)];
        for i in 0..2000 { fn again() -> int { again() } knot(i); }
        for a in kept { print((a[0] as (Array[Top], Top)).0[1]); }";
    assert_eq!(outcome(source, &Limits { max_heap: Some(200_000), ..Limits::default() }), "7\n");
    assert_eq!(live_bytes(), 0);
}

#[test]
fn limits_stop_a_run() {
    let none = Limits::default;
    stops("loop {}", Limits { steps: Some(1000), ..none() }, Cause::Timeout);
    stops("loop {}", Limits { timeout: Some(Duration::ZERO), ..none() }, Cause::Timeout);
    stops("loop {}", Limits { interrupt: Some(Arc::new(true.into())), ..none() }, Cause::Interrupted);
    for greedy in [
        "let mut xs = [0]; loop { xs = [1, ..xs]; }",
        "let mut xs = [0]; loop { xs = xs ++ xs; }",
        "let mut s = \"a\"; loop { s = s ++ s; }",
        "let mut t: Top = \"a fairly long string\"; for _ in 0..60 { t = (t, t); } print(t);",
        "array(1000000000, 0);",
    ] {
        stops(greedy, Limits { max_heap: Some(1 << 18), ..none() }, Cause::OutOfMemory);
    }
}

#[test]
fn each_call_has_the_whole_budget_even_after_a_failure() {
    with_program("fn sum(n: int) -> int { if n == 0 { 0 } else { n + sum(n - 1) } }", |program, _| {
        let mut host = CapturingHost::default();
        let mut evaluator = Evaluator::new(program, &mut host, &Limits { steps: Some(1000), ..Limits::default() });
        let mut sum = |n| evaluator.call(FunctionId(0), Value::Int(n)).map(|sum| sum.as_int());
        for _ in 0..3 {
            assert_eq!(sum(100), Ok(5050));
            assert_eq!(sum(-1).unwrap_err().fault.cause, Cause::Timeout);
        }
    });
}

#[test]
fn identity_differs_from_equality_on_nan_and_zero() {
    with_program("", |program, _| {
        let mut host = CapturingHost::default();
        let mut evaluator = Evaluator::new(program, &mut host, &Limits::default());
        let list = |x| Value::list([Value::Float(x)].into_iter(), Value::Nil);
        assert_eq!(evaluator.identical(&list(f64::NAN), &list(-f64::NAN)), Ok(true));
        assert_eq!(evaluator.identical(&list(0.0), &list(-0.0)), Ok(false));
    });
    gives("let nan = [0.0 / 0.0]; print((nan == nan, [0.0] == [-0.0]));", "(false, true)");
}

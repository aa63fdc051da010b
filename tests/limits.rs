//! Past each limit comes a short refusal with the right exit code.

mod support;

use std::process::Stdio;
use support::{Finished, TIERS, assert_stops, command, repeated, subtl, with_input};

const DOUBLING_STRING: &str = "let mut s = \"ab\"; loop { s = s ++ s; }";

#[track_caller]
fn assert_rejected(program: &str, message: &str) {
    let finished = with_input(&["check", "-"], program.as_bytes());
    assert!(finished.err.len() < 1500, "{}", finished.err);
    assert_stops(finished, 1, message);
}

/// The output from before the limit is kept.
#[track_caller]
fn assert_fails(run: impl Fn(&[&str]) -> Finished, flags: &[&str], program: &str, message: &str) {
    for tier in TIERS {
        let finished = run(&[&["run", "--tier", tier, "-e", &format!("print(1); {program}")], flags].concat());
        assert!(finished.out == "1\n" && finished.err.len() < 1500, "in {tier}, {program}: {finished:?}");
        assert_stops(finished, 3, message);
    }
}

#[test]
fn source_that_is_too_deep_or_too_long() {
    assert_rejected(&"[".repeat(5001), "nested more than 5000 deep");
    assert_rejected(&format!("1{}", " + 1".repeat(50_001)), "more than 50000 operations deep");
    assert_rejected(&format!("type T = {}int;", "int -> ".repeat(50_001)), "more than 50000 operations deep");
    assert_rejected(&"9".repeat(100_001), "more than 100000 digits");
    assert_rejected("let x: rat = 1e999999999;", "exponent is beyond 10000");
    assert_rejected(&" ".repeat((64 << 20) + 1), "limit of 64 MiB");
}

#[test]
fn too_many_instances() {
    assert_rejected("fn f[A](x: A) -> int { f([x]) } f(1)", "endless instantiation");
    let forks = repeated(40, |n| format!("fn f{}[A](x: A) -> int {{ f{n}((x, 1)) + f{n}([x]) }}\n", n + 1));
    assert_rejected(&format!("fn f0[A](x: A) -> int {{ 1 }}\n{forks}f40(1)"), "too many instantiations");
}

#[test]
fn inferred_types_that_double() {
    let forks = repeated(40, |n| format!("fn f{}[A](x: A) {{ (f{n}((x, 1)), f{n}([x])) }}\n", n + 1));
    assert_rejected(&format!("fn f0[A](x: A) {{ x }}\n{forks}"), "types have grown too large");
}

#[test]
fn aliases_that_double() {
    let aliases = repeated(1000, |n| format!("type T{}[A] = T{n}[T{n}[A]];\n", n + 1));
    assert_rejected(&format!("type T0[A] = (A, A);\n{aliases}"), "type is too large");
}

#[test]
fn values_that_are_too_large() {
    assert_fails(subtl, &[], "len(array(1000000000000, 1))", "an array can have at most");
    assert_fails(subtl, &[], "len(array(4000000000, 1))", "out of memory");
    let wide = "let mut s = \"a\"; for _ in 0..20 { s = s ++ s; } len(join(map(range(0, 2000), fn(_) { s }), \"\"))";
    assert_fails(subtl, &[], wide, "a string can have at most");
    assert_stops(subtl(&["run", "-e", "let mut n: bigint = 2; loop { n *= n; }"]), 3, "an integer can have at most");
}

#[test]
fn the_timeout_holds_wherever_the_time_goes() {
    let shared = "let mut t: Tree[int] = #leaf; for i in 0..60 { t = #node(t, i, t); }";
    let programs = [
        "loop {}",
        "fn a(n: int) -> int { b(n) } fn b(n: int) -> int { a(n) } a(0)",
        "let next: Ref[int -> int] = ref(fn(n: int) { n }); *next = fn(n) { (*next)(n) }; (*next)(0)",
        "fn f(n: int) -> int { if n == 0 { 0 } else { f(n - 1) - f(n - 1) + len(args()) } } f(60)",
        "let mut s = \"a\"; for _ in 0..25 { s = s ++ s; } let both = to_array([s ++ \"a\", s ++ \"b\"]);
            let mut n = 0; loop { if both[n % 2] < both[1 - n % 2] { n += 1; } else { n -= 1; } }",
        &format!("{shared} t == t"),
        &format!("{shared} len(show(t))"),
    ];
    for program in programs {
        assert_fails(subtl, &["--timeout=0.3"], program, "timeout\n -->");
    }
}

#[test]
fn the_timeout_ends_what_cannot_be_interrupted() {
    let waiting = |arguments: &[&str]| {
        let mut child = command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        let _open = child.stdin.take();
        child.wait_with_output().unwrap().into()
    };
    assert_fails(waiting, &["--timeout=0.3"], "read_line()", "timeout");
    let digits = "print(1); let mut n: bigint = 2; for _ in 0..24 { n *= n; } loop { write(len(show(n)) > 0); }";
    let finished = subtl(&["run", "--timeout=0.5", "-e", digits]);
    assert!(finished.out.starts_with("1\n"), "{finished:?}");
    assert_stops(finished, 3, "timeout");
}

#[test]
fn the_heap_limit_holds_for_every_kind_of_value() {
    let programs = [
        "map(range(0, 10000), fn(i) { array(1000, i) })",
        "fn grow(xs: List[int]) -> List[int] { if xs == [] { xs } else { grow([1, ..xs]) } } grow([1])",
        "let mut n: bigint = 3; for _ in 0..16 { n *= n; } map(range(0, 10000), fn(i) { n + i })",
        DOUBLING_STRING,
    ];
    for program in programs {
        assert_fails(subtl, &["--max-heap=8M"], program, "out of memory");
    }
}

#[cfg(target_os = "linux")]
mod under_a_cap_on_address_space {
    use super::*;

    fn capped(mebibytes: usize) -> impl Fn(&[&str]) -> Finished {
        move |arguments| {
            let script = format!("ulimit -v {}; exec \"$0\" \"$@\"", mebibytes << 10);
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", &script, support::BINARY]).args(arguments).output().unwrap().into()
        }
    }

    #[test]
    fn an_ordinary_program_runs() {
        for tier in TIERS {
            let finished = capped(128)(&["run", "--tier", tier, "--timeout=600", "-e", "len(range(0, 100000))"]);
            assert_eq!(finished.out, "100000\n", "{finished:?}");
        }
    }

    #[test]
    fn the_stack_of_compiled_code_leaves_room_for_the_heap() {
        let finished = capped(700)(&["run", "--tier", "jit", "-e", "array(30000000, 0)[len(args())]"]);
        assert_eq!(finished.out, "0\n", "{finished:?}");
    }

    #[test]
    fn running_out_is_an_error_and_no_signal() {
        assert_fails(capped(128), &[], DOUBLING_STRING, "out of memory");
        assert_fails(capped(128), &[], "let mut xs = [1]; loop { xs = xs ++ xs; }", "out of memory");
        assert_fails(capped(1024), &[], "fn f(n: int) -> int { 1 + f(n + 1) } f(0)", "stack overflow");
        assert_stops(capped(128)(&["check", "-e", &format!("1{}", "+1".repeat(49_000))]), 3, "out of memory");
    }
}

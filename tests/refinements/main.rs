//! Refinements are proved where they hold for a reason that the checker knows, and nowhere else.

mod random;
#[path = "../support/mod.rs"]
mod support;

use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use support::{files, subtl, text_of};

/// The lines of the errors, each of which must be about a proof.
fn unproved_lines(arguments: &[&str]) -> BTreeSet<usize> {
    let finished = subtl(&[&["check", "--prove-safe", "--format", "json"], arguments].concat());
    let report: Value = serde_json::from_str(&finished.out).expect(&finished.err);
    let line = |error: &Value| {
        assert!(error["message"].as_str().unwrap().starts_with("cannot prove"), "{error:#}");
        error["line"].as_u64().unwrap() as usize
    };
    report["diagnostics"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn exactly_the_marked_lines_are_unproved() {
    for path in files("tests/refinements/programs", "sub") {
        let text = fs::read_to_string(&path).unwrap();
        let marked = text.lines().zip(1..).filter(|(line, _)| line.ends_with("// unproved")).map(|(_, number)| number);
        assert_eq!(unproved_lines(&[text_of(&path)]), marked.collect(), "{}", path.display());
    }
}

#[test]
fn each_example_is_safe_and_its_broken_twin_is_not() {
    for (name, right, wrong) in [
        ("dot_product", "len(v) == len(a)", "len(v) <= len(a)"),
        ("binary_search", "low < high", "low <= high"),
        ("insertion_sort", "hole > 0", "hole >= 0"),
        ("sieve", "limit + 1", "limit"),
    ] {
        let text = fs::read_to_string(format!("examples/proved/{name}.sub")).unwrap();
        assert_eq!(unproved_lines(&["-e", &text]), BTreeSet::new(), "{name}");
        assert_ne!(unproved_lines(&["-e", &text.replace(right, wrong)]), BTreeSet::new(), "{name}");
    }
}

#[test]
fn an_error_shows_what_was_needed_what_was_known_and_values() {
    let source = "fn fib(n: nat) -> nat { if n < 1 { n } else { fib(n - 1) + fib(n - 2) } }";
    let message = subtl(&["check", "-e", source]).err;
    for part in ["needed: 2 <= n", "known: 0 < n", "broken by: n = 1"] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn inferred_types_are_simplified_and_parse_back() {
    for (function, ty) in [
        (
            "fn f(a: int, b: int) -> int { if a < b { b } else { a } }",
            "(a: int, b: int) -> {v: int where a <= v && b <= v}",
        ),
        ("fn f(k: int) -> int { if k < 0 { 0 } else { f(k - 1) + k } }", "(k: int) -> {v: int where 0 <= v && k <= v}"),
        ("fn f(n: nat) { array(n, 0.5) }", "(n: nat) -> {v: Array[float] where len(v) == n}"),
        ("fn f(a: int, b: int) -> int { a * b }", "(int, int) -> int"),
    ] {
        assert_eq!(subtl(&["check", "--types", "-e", function]).out, format!("f: {ty}\n"));
        assert_eq!(subtl(&["check", "-e", &format!("{function} let g: {ty} = f;")]).err, "");
    }
}

#[test]
fn proved_checks_leave_the_bytecode() {
    let code = |index: &str, result: &str| {
        let source = format!("fn at(a: Array[int], i: {index}) -> nat {{ {result} }} print(at);");
        let listing = subtl(&["disasm", "-e", &source]).out;
        listing.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<String>()
    };
    let checked = code("int", "a[i]; a[i] = 0; (i - 1) as nat");
    assert!(
        checked.contains("cast") && (checked.contains("check_index") || checked.contains("set_element.")),
        "{checked}"
    );
    let proved = code("{v: int where 0 < v && v < len(a)}", "a[i]; a[i] = 0; i - 1");
    assert!(
        proved.contains("set_element_unchecked") && !proved.contains("cast") && !proved.contains("check_index"),
        "{proved}"
    );
}

#[test]
fn a_signature_cannot_mention_part_of_a_parameter() {
    for params in ["(a, b): (int, int), c: int", "{a}: {a: int}"] {
        let message = subtl(&["check", "-e", &format!("fn f({params}) -> {{v: int where v == a}} {{ a }}")]).err;
        assert!(message.contains("cannot mention `a`, which is only part of a parameter"), "{message}");
    }
}

#[test]
fn an_error_names_the_length_of_an_expression() {
    let message = subtl(&["check", "--prove-safe", "-e", "fn f(row: () -> Array[int], j: nat) { row()[j] }"]).err;
    assert!(message.contains("needed: j < len(row())"), "{message}");
}

#[test]
fn a_value_that_doubles_forty_times_is_checked() {
    let pairs: String = (0..40).map(|n| format!("let p{} = (p{n}, p{n}); ", n + 1)).collect();
    let source =
        format!("fn f(n: int) -> nat {{ let p0 = (n, n); {pairs} [if n > 0 {{ p40 }} else {{ (p39, p39) }}]; n }}");
    assert_eq!(unproved_lines(&["-e", &source]), BTreeSet::from([1]));
}

#[test]
fn mutable_variables_beyond_the_limit_keep_one_refinement() {
    let lets: String = (0..150).map(|n| format!("let mut x{n} = 0; ")).collect();
    let source = format!(
        "fn f(n: int) {{ {lets} let kept = array(1, 0); let mut alias = kept;
        for _ in 0..n {{ x148 += 1; x149 -= 1; alias[0] = -1; }}
        let grown: nat = x148;
        let shrunk: nat = x149;
        let spoilt: nat = kept[0]; }}"
    );
    assert_eq!(unproved_lines(&["-e", &source]), BTreeSet::from([4, 5]));
}

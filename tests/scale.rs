//! Programs far larger or deeper than people write still run, in every tier.

mod support;

use support::{repeated, with_input};

#[track_caller]
fn output(arguments: &[&str], program: &str) -> String {
    let finished = with_input(&[arguments, &["-"]].concat(), program.as_bytes());
    assert_eq!(finished.code, Some(0), "from {arguments:?}: {}", finished.err);
    finished.out
}

#[track_caller]
fn assert_prints(program: &str, expected: &str) {
    // The default tier starts as `vm` does, and little here runs often enough to be compiled.
    for tier in ["vm", "jit", "eval"] {
        assert_eq!(output(&["run", "--tier", tier], program).trim_end(), expected, "in {tier}");
    }
}

/// Also takes the program through the passes that a plain run leaves out.
#[track_caller]
fn assert_prints_every_way(program: &str, expected: &str) {
    assert_prints(program, expected);
    assert_eq!(output(&["run", "--coercions", "naive"], program).trim_end(), expected);
    assert!(output(&["elaborate"], program).contains("let one"));
    assert!(output(&["disasm"], program).contains("let one"));
}

/// Each program starts from a number that the compiler cannot know, so that it is not folded away.
const ONE: &str = "let one = len(args()) + 1;\n";

fn nested(open: &str, inside: &str, close: &str) -> String {
    format!("{}{inside}{}", open.repeat(1000), close.repeat(1000))
}

#[test]
fn expressions_a_thousand_deep() {
    let forms = [
        ("(one + ", ")", "1001"),
        ("{ let x = ", "; x }", "1"),
        ("if one > 0 { ", " } else { 0 }", "1"),
        ("match one { 0 => 0, _ => ", " }", "1"),
        ("fn() { ", " }()", "1"),
        ("loop { break ", " }", "1"),
        ("-", "", "1"),
        ("next(", ")", "1001"),
    ];
    let prints = forms.map(|(open, close, _)| format!("print({});\n", nested(open, "one", close))).concat();
    let program = format!("{ONE}fn next(n: int) -> int {{ n + 1 }}\n{prints}");
    assert_prints_every_way(&program, &forms.map(|form| form.2).join("\n"));
}

#[test]
fn loops_a_thousand_deep() {
    let loops = nested("for _ in 0..one { ", "total += 1;", " }");
    assert_prints(&format!("{ONE}let mut total = 0; {loops} total"), "1");
    let loops = nested("while total < one { ", "total += 1;", " }");
    assert_prints(&format!("{ONE}fn f(one: int) -> int {{ let mut total = 0; {loops} total }} f(one)"), "1");
}

#[test]
fn data_types_and_patterns_a_thousand_deep() {
    // Five levels at a time, each of another former.
    let deep = |open: &str, inside: &str, close: &str| format!("{}{inside}{}", open.repeat(200), close.repeat(200));
    let value = deep("(1, {a: [#b((2, ", "one", "))], c: 3})");
    let ty = deep("(float, {a: List[#b((int, ", "float", "))]})");
    let pattern = deep("(_, {a: [#b((2, ", "x", "))]})");
    let program =
        format!("{ONE}let v = {value}; let w: {ty} = v; match w {{ {pattern} => (x, v == v), _ => fail(\"\") }}");
    assert_prints_every_way(&program, "(1.0, true)");
    assert_prints(&format!("{ONE}len(show({}))", nested("[", "one", "]")), "2001");
}

#[test]
fn a_sum_of_ten_thousand_terms() {
    assert_prints_every_way(&format!("{ONE}0{}", " + one + 1 + 0.5 + one".repeat(2500)), "8750.0");
    assert_prints(&format!("{ONE}let s = show(one); len(s{})", " ++ \"ab\" ++ s".repeat(5000)), "15001");
}

#[test]
fn five_thousand_else_ifs() {
    let arms = repeated(5000, |n| format!("if n == {n} {{ {} }} else ", n * 2));
    assert_prints_every_way(&format!("{ONE}fn f(n: int) -> int {{ {arms}{{ -1 }} }} f(4998 + one)"), "9998");
}

#[test]
fn five_thousand_match_arms() {
    let arms = repeated(5000, |n| format!("{} => {n},\n", n * 7));
    assert_prints_every_way(&format!("{ONE}match 699 + one {{ {arms}_ => -1 }}"), "100");
}

#[test]
fn a_list_of_a_million_items() {
    let program = "let whole = range(0, 1000000); let real: List[float] = whole; (len(show(whole)), real == real)";
    assert_prints(program, "(7888890, true)");
}

#[test]
fn a_tree_a_hundred_thousand_deep() {
    let program = "let mut t: Tree[int] = #leaf; for _ in 0..100000 { t = #node(t, 1, #leaf); }
        let real: Tree[float] = t; (len(show(real)), real == t)";
    assert_prints(program, "(1900005, true)");
}

#[test]
fn a_list_literal_of_a_hundred_thousand_items() {
    assert_prints(&format!("{ONE}len([{}one])", repeated(99_999, |n| format!("{n}, "))), "100000");
}

#[test]
fn a_hundred_thousand_lets() {
    let lets = repeated(99_999, |n| format!("let x{} = x{n} + 1;\n", n + 1));
    assert_prints(&format!("{ONE}let x0 = one;\n{lets}x99999"), "100000");
}

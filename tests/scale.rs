//! Programs far larger or deeper than people write still run, in every tier.

mod support;

use support::{subtl, text_of};

#[track_caller]
fn assert_prints(program: &str, expected: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, program).unwrap();
    // The default tier starts as `vm` does, and nothing here runs often enough to be compiled.
    for tier in ["vm", "jit", "eval"] {
        let finished = subtl(&["run", "--tier", tier, text_of(file.path())]);
        assert_eq!((finished.code, finished.out.trim_end()), (Some(0), expected), "in {tier}: {}", finished.err);
    }
}

/// Each program starts from a number that the compiler cannot know, so that it is not folded away.
const ONE: &str = "let one = len(args()) + 1;\n";

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

#[test]
fn nesting_a_thousand_deep() {
    let nested = |open: &str, close: &str| format!("{}one{}", open.repeat(1000), close.repeat(1000));
    let forms = [("(one + ", ")"), ("{ let x = ", "; x }"), ("if one > 0 { ", " } else { 0 }"), ("fn() { ", " }()")];
    let program: String = forms.map(|(open, close)| format!("print({});\n", nested(open, close))).concat();
    assert_prints(&format!("{ONE}{program}len(show({}))", nested("[", "]")), "1001\n1\n1\n1\n2001");
}

#[test]
fn a_sum_of_ten_thousand_terms() {
    assert_prints(&format!("{ONE}0{}", " + one".repeat(10_000)), "10000");
}

#[test]
fn five_thousand_else_ifs() {
    let arms = repeated(5000, |n| format!("if n == {n} {{ {} }} else ", n * 2));
    assert_prints(&format!("{ONE}fn f(n: int) -> int {{ {arms}{{ -1 }} }} f(4998 + one)"), "9998");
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

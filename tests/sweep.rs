//! `subtl coherence` tries domains in compiled code that are too large for `check`.

mod support;

use serde_json::Value;

/// The report on `A` to `B`, over `from` and `to`, for two bodies in which `x` is the contents.
fn pair(from: &str, to: &str, one: &str, other: &str, flags: &[&str]) -> Value {
    let edge = |name, body| format!("coercion {name}(a: A) -> B {{ let x = a.0; B({{ {body} }}) }}\n");
    let code =
        format!("let seven = 7;\nnewtype A = {from};\nnewtype B = {to};\n{}{}", edge("one", one), edge("other", other));
    let mut command = support::command(&["coherence", "--format", "json", "-e", &code]);
    if !flags.contains(&"--sweep-timeout") {
        // However slow the machine, no sweep is given up.
        command.args(["--sweep-timeout", "1000000"]);
    }
    // No solver can be found.
    let finished = support::Finished::from(command.args(flags).env("PATH", "").output().unwrap());
    let report: Value = serde_json::from_str(&finished.out).unwrap_or_else(|_| panic!("{finished:?}"));
    report["pairs"].as_array().unwrap().iter().find(|pair| pair["from"] == "A").unwrap().clone()
}

/// Holds for `secret` alone among 32-bit integers, and does not spell it.
fn is_secret(subject: &str, secret: i64) -> String {
    format!("({subject} * 40503 + seven) & 4294967295 == {}", (secret * 40503 + 7) & 0xffff_ffff)
}

fn witness(from: &str, condition: &str) -> Value {
    pair(from, "bool", "false", condition, &[])["witness"].clone()
}

#[test]
fn one_planted_input_is_found_in_each_sort_of_domain() {
    assert_eq!(witness("i32", &is_secret("x", -3_141_593)), "A(-3141593)");
    assert_eq!(witness("u32", &is_secret("x", 2_718_281)), "A(2718281)");
    let record = format!("x.flag && x.small == -3 && {}", is_secret("x.wide", 5077));
    assert_eq!(witness("{flag: bool, small: i8, wide: u16}", &record), "A({flag: true, small: -3, wide: 5077})");
    let variant = format!("match x {{ #b(n, m) => {}, _ => false }}", is_secret("(n * 65536 + m)", 9 * 65536 + 777));
    assert_eq!(witness("#a | #b(u8, u16) | #c(bool)", &variant), "A(#b(9, 777))");
}

#[test]
fn an_f32_is_built_from_its_number() {
    let secret = f32::from_bits(0x0080_0000 + 1_234_567);
    let condition =
        format!("x > 0 && x < 1e-37 && {}", is_secret("round(to_float(x) * pow(2, 149))", (1 << 23) + 1_234_567));
    assert_eq!(witness("f32", &condition), format!("A({secret:?}f32)"));
}

#[test]
fn equal_paths_are_proved_through_failures_and_nans() {
    let [one, other] = ["div(x.0, x.1 % 128) * 2.0", "let n = div(x.0, x.1 & 127); n + n"];
    for (to, wrap) in [("float", "v"), ("(float, bool)", "(v / v, true)")] {
        let [one, other] = [one, other].map(|body| format!("let v: float = {{ {body} }}; {wrap}"));
        let pair = pair("(u16, u8)", to, &one, &other, &[]);
        assert_eq!((pair["verdict"].as_str(), pair["method"].as_str()), (Some("proved"), Some("exhaustion")));
    }
}

#[test]
fn one_failure_or_one_signed_zero_is_a_difference() {
    let secret = is_secret("x", 300_007);
    let fails = format!("if {secret} {{ fail(\"no\") }} else {{ 0.0 }}");
    assert_eq!(pair("u32", "float", "0.0", &fails, &[])["witness"], "A(300007)");
    assert_eq!(pair("u32", "float", &fails, "0.0", &[])["witness"], "A(300007)");
    assert_eq!(
        pair("u32", "float", "0.0", &format!("if {secret} {{ -0.0 }} else {{ 0.0 }}"), &[])["witness"],
        "A(300007)"
    );
    assert_eq!(
        pair("u32", "List[float]", "[0.0]", &format!("if {secret} {{ [-0.0] }} else {{ [0.0] }}"), &[])["witness"],
        "A(300007)"
    );
}

#[test]
fn comparisons_past_the_limit_stay_tested() {
    let verdict =
        |limit| pair("(u16, u8)", "int", "x.0 % 2", "x.0 & 1", &["--max-comparisons", limit])["verdict"].clone();
    assert_eq!([verdict("0"), verdict("1")], ["tested", "proved"]);
}

#[test]
fn a_sweep_that_cannot_finish_proves_nothing() {
    let hangs = format!("while {} {{}} 0", is_secret("x", 300_007));
    assert_eq!(pair("u32", "int", "0", &hangs, &["--sweep-timeout", "0.3"])["verdict"], "tested");
    assert_eq!(pair("u32", "int", "x % 2", "x & 1", &["--sweep-timeout", "0.01"])["verdict"], "tested");
}

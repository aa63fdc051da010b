//! `subtl coherence`: its findings on the shipped tables, and its formats.

mod support;

use serde_json::{Value, json};
use support::Finished;

/// With no solver to be found, and no time to sweep 32 bits.
fn coherence(arguments: &[&str]) -> Finished {
    let mut command = support::command(&[&["coherence", "--sweep-timeout", "0.001"], arguments].concat());
    command.env("PATH", "").output().expect("the binary starts").into()
}

fn report(input: &[&str]) -> Value {
    let finished = coherence(&[&["--format", "json"], input].concat());
    let report: Value = serde_json::from_str(&finished.out).expect(&finished.err);
    assert_eq!(finished.code, Some(if report["coherent"] == true { 0 } else { 1 }));
    report
}

fn table(name: &str) -> Value {
    report(&[&format!("examples/conversions/{name}.sub")])
}

fn entries<'r>(list: &'r Value, key: &str, value: impl Into<Value>) -> Vec<&'r Value> {
    let value = value.into();
    list.as_array().expect("a list").iter().filter(|entry| entry[key] == value).collect()
}

fn ends(entries: &[&Value]) -> Vec<String> {
    entries.iter().map(|entry| format!("{} {}", entry["from"], entry["to"]).replace('"', "")).collect()
}

fn pairs(report: &Value, verdict: &str) -> Vec<String> {
    ends(&entries(&report["pairs"], "verdict", verdict))
}

#[test]
fn composing_javas_widenings_breaks_two_pairs() {
    let report = table("java");
    assert_eq!(entries(&report["edges"], "prelude", false).len(), 19);
    assert_eq!(pairs(&report, "refuted"), ["Int Double", "Long Double"]);
    assert_eq!(entries(&report["pairs"], "verdict", "refuted")[0]["witness"], "Int(16777217)");
    assert_eq!(
        ends(&entries(&report["edges"], "lossless", false)),
        ["int float", "Int Float", "Long Float", "Long Double"]
    );
}

#[test]
fn exact_tables_are_proved_and_lossless() {
    for (name, pair) in [("array_api", "Float32 Complex128"), ("temperatures_rat", "Kelvin Kelvin")] {
        let report = table(name);
        assert!(report["coherent"] == true && pairs(&report, "tested").is_empty());
        assert!(pairs(&report, "proved").contains(&pair.to_owned()));
        assert!(entries(&report["edges"], "prelude", false).iter().all(|edge| edge["lossless"] == true));
        assert_eq!(report["ambiguous_joins"], json!([]));
    }
}

#[test]
fn float_temperatures_do_not_come_back() {
    let report = table("temperatures_float");
    let refuted = entries(&report["pairs"], "verdict", "refuted");
    let cycle = refuted.iter().find(|pair| pair["from"] == pair["to"]).expect("a refuted cycle");
    assert_eq!(cycle["paths"][0], json!([]));
    assert_ne!(cycle["results"][0], cycle["results"][1]);
}

#[test]
fn strings_break_at_zero_and_then_above_53_bits() {
    let from_int = |name| entries(&table(name)["pairs"], "from", "int")[0].clone();
    let paths = json!([["int2string"], ["int2float", "float2string"]]);
    let expected = json!({"from": "int", "to": "string", "verdict": "refuted", "method": "search",
                          "paths": paths, "witness": "0", "results": ["0", "0.0"]});
    assert_eq!(from_int("strings_broken"), expected);
    assert_eq!(from_int("strings_64_bits")["witness"], "9007199254740993");
}

#[test]
fn a_tested_pair_is_no_proof() {
    let finished = coherence(&["--require-proof", "examples/conversions/strings_32_bits.sub"]);
    assert_eq!(finished.code, Some(1));
    assert!(finished.err.contains("1 pair tested but not proved"), "{}", finished.err);
    assert!(finished.out.contains("Int32 to string, on ") && finished.out.contains("install z3"), "{}", finished.out);
    assert!(entries(&table("strings_32_bits")["pairs"], "verdict", "tested")[0]["inputs"].as_u64() > Some(1000));
}

#[test]
fn only_minimal_bounds_make_a_join_ambiguous() {
    let types = "ABCDEF".chars().map(|name| format!("newtype {name} = bool;"));
    let edges = ["AC", "AD", "BC", "BD", "CE", "DE", "CF", "FC"].map(|edge| {
        let (from, to) = edge.split_at(1);
        format!("coercion via{edge}(x: {from}) -> {to} {{ {to}(x.0) }}")
    });
    let report = report(&["-e", &types.chain(edges).collect::<String>()]);
    assert_eq!(report["ambiguous_joins"], json!([{"types": ["A", "B"], "bounds": ["C", "D"]}]));
}

#[test]
#[cfg(unix)]
fn users_text_stays_text() {
    let program = r#"newtype Flag = bool;
        coercion one(x: Flag) -> string { "</code><b id=x>&amp;\"\\N\n\u{1b}[2J" }
        coercion other(x: Flag) -> string { "" }"#;
    let folder = tempfile::tempdir().expect("a scratch folder");
    let path = folder.path().join("<i id=x>\"\u{1b}\\.sub");
    std::fs::write(&path, program).expect("it saves");
    let path = support::text_of(&path);
    let [text, dot, html] = ["text", "dot", "html"].map(|format| coherence(&["--format", format, path]).out);

    assert_eq!(
        entries(&report(&[path])["pairs"], "from", "Flag")[0]["results"][0],
        "</code><b id=x>&amp;\"\\N\n\u{1b}[2J"
    );
    assert!([&text, &dot, &html].iter().all(|output| output.contains("Flag") && !output.contains('\u{1b}')));
    assert!(
        html.contains("&lt;b id=x&gt;&amp;amp;") && html.contains("&lt;i id=x&gt;&quot;") && !html.contains("id=x>")
    );
    let unescaped = dot.replace("\\\\", "").replace("\\\"", "");
    let outside_strings: String = unescaped.split('"').step_by(2).collect();
    assert!(dot.contains("id=x") && !outside_strings.contains(['<', '&', '\\']) && !unescaped.contains("\\N"), "{dot}");
    assert_eq!(outside_strings.matches("color=red, fontcolor").count(), 2);
}

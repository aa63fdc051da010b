//! Hover, and go to definition.

use crate::client::{Client, uri_of};
use crate::text::{position_of, range};
use serde_json::{Value, json};
use std::fs;

#[test]
fn a_name_at_the_dollar_is_defined_at_the_caret() {
    let mut client = Client::new();
    for marked in [
        "let x = 1; let ^x = x + 1; $x",
        "let ^x = 1; let x = $x + 1;",
        "let ^x = 1; { let x = 2; } x$",
        "let x = 1; fn f(^x: int) -> int { $x }",
        "let x = 1; map([1], fn(^x) { $x });",
        "match #a(1, 2) { #a(x, ^y) => $y }",
        "let {^x} = {x: 1}; let r = {a: 1, $x};",
        "for ^i in 0..3 { print($i); }",
        "let mut ^p = {x: 1}; $p.x = 2;",
        "$g(); fn ^g() {}",
        "fn g() {} fn f() { $g(); fn ^g() {} }",
        "fn ^print(x: int) {} $print(1);",
        "type ^T = int; let x: List[$T] = [];",
        "newtype ^M = float; let m = $M(1.0);",
        "newtype ^M = float; let $M(x) = M(1.0);",
        "type A = int; fn f[A](x: A) {} fn g[^A](x: $A) { fn h[A](y: A) {} }",
        "fn g[^A](x: A) { fn h[A](y: A) {} let z: $A = x; }",
        "type Seq[^A] = #nil | #cons($A, Seq[A]);",
        "newtype M = int; coercion ^open(m: M) -> int { m.0 } $open(M(1));",
        "path ^p { #a => #b } $p(#a);",
        "path p { #a(^x) => $x }",
        "fn f(^n: int, i: {v: int where v < $n}) {}",
        "fn f(^n: int) { oops(; $n + missing; }",
    ] {
        assert_eq!(client.at_mark("definition", marked)["range"]["start"], position_of(marked, '^'), "{marked}");
    }
    for marked in ["$print(1);", "$oops", "let x = 1; // $x", "$"] {
        assert_eq!(client.at_mark("definition", marked), Value::Null, "{marked}");
    }
}

#[test]
fn definitions_are_found_in_other_files() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path().canonicalize().unwrap().join("my é#1");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("units.sub"), "\u{feff}newtype Feet = float;\r\n/* 😀 */ let inch = 1;").unwrap();
    let (main, units) = (uri_of(&folder.join("main.sub")), uri_of(&folder.join("units.sub")));
    let mut client = Client::new();
    client.open(&main, "import \"units.sub\";\nFeet(inch);");
    for ((line, character), target) in
        [((0, 9), range((0, 0), (0, 0))), ((1, 0), range((0, 8), (0, 12))), ((1, 6), range((1, 13), (1, 17)))]
    {
        let found = client.at("definition", &main, json!({"line": line, "character": character}));
        assert_eq!(found, json!({"uri": units, "range": target}));
    }
}

#[test]
fn a_hover_gives_the_type_and_any_derivation() {
    let mut client = Client::new();
    let larger = "fn larger(a: int, b: int) -> int { if a < b { b } else { a } }";
    for (marked, expected) in [
        ("let $x = (1, 2.5);", "x: (nat, float)"),
        ("let p = {x: 1.5}; p.$x;", "x: float"),
        ("let x = 1.5 $* 2.0;", "\nfloat\n"),
        ("let n = 1; sqrt($n);", "└─ int <: float  [Edge: int2float]"),
        ("fn f() { {x: 1, y: 2} } let p: {x: int} = $f();", "[Record: drops y]"),
        ("let n = -1; n $as float;", "[Edge: int2float]"),
        ("$map([1], fn(x) { 0.5 });", "Here it is `(List[nat], nat -> float) -> List[float]`"),
        ("$abs(-1);", "abs: int -> nat"),
        ("$fixed(1.0, 2);", "fixed: (float, int) -> string"),
        ("type T = #a | #b; let t: $T = #a;", "type T = #a | #b;"),
        (&format!("{larger} $larger(1, 2); oops;"), "-> {v: int where a <= v && b <= v}"),
        ("fn f(n: {v: int where v > 0}) -> int { $n }", "n: {v: int where v > 0}"),
        ("fn f() { let n: {v: int where v > 0} = 1; $n; }", "n: {v: int where v > 0}"),
        ("path $flip { #a => #b, #b => #a }", "#a -> #b"),
    ] {
        let hover = client.at_mark("hover", marked);
        assert!(hover["contents"]["value"].as_str().is_some_and(|text| text.contains(expected)), "{marked}: {hover}");
    }
    for marked in ["fn f() {\n $ \n}", "fn f() { // a $note\n}", "$oops", "$"] {
        assert_eq!(client.at_mark("hover", marked), Value::Null, "{marked}");
    }
}

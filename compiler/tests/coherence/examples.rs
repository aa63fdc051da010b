//! Small programs with known answers.

use super::*;

/// Two edges from `A` over `from` to `B` over `to`; in each body, `x` is the contents.
fn parallel(from: &str, to: &str, one: &str, other: &str) -> String {
    let edge = |name, body| format!("coercion {name}(a: A) -> B {{ let x = a.0; B({{ {body} }}) }}\n");
    format!(
        "type Chain = #end | #link(int, Chain);\nnewtype A = {from};\nnewtype B = {to};\n{}{}",
        edge("one", one),
        edge("other", other)
    )
}

fn compare(from: &str, to: &str, one: &str, other: &str) -> String {
    verdict(&parallel(from, to, one, other), "A", "B")
}

#[test]
fn the_search_knows_where_numbers_break() {
    assert_eq!(compare("int", "float", "x", "to_f32(x)"), "A(16777217): B(16777217.0) or B(16777216.0)");
    assert!(compare("int", "f32", "to_f32(x)", "to_f32(to_float(x))").starts_with("A(9007199791611905): "));
    assert_eq!(compare("float", "float", "x", "x + 0.0"), "A(-0.0): B(-0.0) or B(0.0)");
    assert_eq!(compare("float", "bool", "x < 1", "!(x >= 1)"), "A(0.0 / 0.0): B(false) or B(true)");
    assert_eq!(
        compare("int", "int", "x", "x + 1 - 1"),
        "A(9223372036854775807): B(9223372036854775807) or error: overflow"
    );
    assert!(compare("float", "float", "x", "if abs(x) > 1 { x } else { x / 2 * 2 }").contains("e-3"));
    assert_eq!(
        compare("int", "int", "0", "if x > 0 && x < 100000000 && x * 7 == 86419746 { 1 } else { 0 }"),
        "A(12345678): B(0) or B(1)"
    );
}

#[test]
fn the_search_reaches_inside_data_and_shrinks() {
    let planted = |ty, condition| compare(ty, "bool", "false", condition).replace(": B(false) or B(true)", "");
    assert_eq!(planted("{a: int, b: float, c: string}", "x.a == 77 && x.b > 1000"), "A({a: 77, b: 1001.0, c: \"\"})");
    assert_eq!(planted("(nat, nat)", "x.0 > 4000 && x.1 == 3"), "A(4001, 3)");
    assert_eq!(planted("#a | #b(int) | #c(string)", "x == #c(\"key\")"), "A(#c(\"key\"))");
    assert_eq!(planted("List[int]", "len(x) >= 3"), "A([0, 0, 0])");
    assert_eq!(planted("string", "len(x) > 20"), format!("A({:?})", "a".repeat(21)));
    assert_eq!(planted("string", "trim(x) != x"), "A(\" \")");
    assert_eq!(
        planted("Chain", "match x { #link(_, #link(9, _)) => true, _ => false }"),
        "A(#link(0, #link(9, #end)))"
    );
}

#[test]
fn only_a_proof_is_called_proved() {
    assert_eq!(compare("rat", "rat", "(x + 1) * 3 / 2", "x * 1.5 + 1.5"), "construction");
    assert_eq!(compare("int", "int", "x + 1 + 1", "x + 2"), "construction");
    assert_eq!(compare("i16", "f32", "to_f32(x)", "to_f32(to_float(x))"), "construction");
    assert_eq!(
        compare("(bool, u8)", "int", "if x.0 { x.1 % 2 } else { 0 }", "if x.0 { x.1 & 1 } else { 0 }"),
        "exhaustion"
    );
    assert_eq!(compare("int", "int", "x % 2", "x & 1"), "tested");
    assert_eq!(compare("float", "float", "x * 2", "x + x"), "tested");
}

#[test]
fn failures_agree_and_an_unused_failure_counts() {
    assert_eq!(compare("u8", "int", "div(10, x)", "if x == 0 { fail(\"no\") } else { div(10, x) }"), "exhaustion");
    assert_eq!(compare("u8", "int", "1", "let unused = div(1, x); 1"), "A(0): B(1) or error: division by zero");
}

#[test]
fn mutation_does_not_fool_the_proof_by_construction() {
    let helpers = "fn make(x: int) -> Array[int] { array(1, x) }\nfn clear(a: Array[int]) -> int { a[0] = 0; 0 }";
    let text = parallel(
        "int",
        "int",
        "let a = make(x); let r = a[0]; let u = clear(a); r",
        "let a = make(x); let u = clear(a); a[0]",
    );
    assert_eq!(verdict(&(text + helpers), "A", "B"), "A(1): B(1) or B(0)");
}

#[test]
fn code_that_never_ends_is_neither_proved_nor_refuted() {
    assert_eq!(compare("bool", "int", "1", "while x {} 1"), "tested");
    assert_eq!(compare("int", "bigint", "1", "let mut n: bigint = 3; loop { n = n * n; }"), "tested");
}

#[test]
fn a_type_without_values_is_coherent() {
    assert_eq!(compare("(int, Bot)", "int", "1", "2"), "tested");
    assert_eq!(compare("(u8, Bot)", "int", "1", "2"), "exhaustion");
}

#[test]
fn a_later_edge_can_hide_a_difference_and_an_earlier_one_avoid_it() {
    let text = parallel("u8", "int", "x", "if x == 201 { 203 } else { x }")
        + "newtype Even = u8; newtype Parity = int; newtype Text = string;
           coercion even(x: Even) -> A { A((x.0 & 254) as u8) }
           coercion parity(x: B) -> Parity { Parity(x.0 % 2) }
           coercion text(x: B) -> Text { Text(show(x.0)) }";
    assert_eq!(verdict(&text, "A", "B"), "A(201): B(201) or B(203)");
    assert_eq!(verdict(&text, "A", "Text"), "A(201): Text(\"201\") or Text(\"203\")");
    assert_eq!(verdict(&text, "A", "Parity"), "exhaustion");
    assert_eq!(verdict(&text, "Even", "B"), "exhaustion");
    assert_eq!(errors(&text).len(), 1);
}

#[test]
fn purity_follows_calls_and_constants() {
    let with = |before: &str, body: &str| {
        errors(&format!("{before}\nnewtype A = int;\ncoercion edge(a: A) -> int {{ {body} }}"))
    };
    let impure = ["the coercion `edge` is not pure"];
    assert_eq!(with("fn f() -> int { g() } fn g() -> int { print(1); 1 }", "f()"), impure);
    assert_eq!(with("let mut n = 0;", "n"), impure);
    assert_eq!(with("let mut n = 0;", "n = 1; 0"), impure);
    assert_eq!(with("let cell = ref(0);", "*cell"), impure);
    assert_eq!(with("let n = len(args()); let m = n + 1;", "m"), impure);
    assert_eq!(with("let next = { let mut n = 0; fn() { n += 1; n } };", "next()"), impure);
    assert_eq!(with("fn f(a: A) -> int { a }", "f(a)"), ["the coercion `edge` uses itself implicitly"]);
    assert!(with("let k = 2; let twice = fn(n: int) { let mut m = n; m *= k; m };", "twice(a.0)").is_empty());
    assert!(with("", "let r = ref(a.0); let xs = array(2, 1); *r += xs[0]; *r").is_empty());
}

#[test]
fn coercions_see_their_constants() {
    let text = format!("let base = 20; let scale = base * 5;\n{}", parallel("u8", "int", "x * scale", "x * 101"));
    assert_eq!(verdict(&text, "A", "B"), "A(1): B(100) or B(101)");
}

#[test]
fn collisions_are_shrunk() {
    let inputs = |from, to, body| match loss(&parallel(from, to, body, body), "one") {
        Loss::Collision { inputs, .. } => inputs.join(" "),
        other => panic!("{other:?}"),
    };
    assert_eq!(inputs("i32", "f32", "to_f32(x)"), "A(16777216) A(16777217)");
    assert_eq!(inputs("List[string]", "List[string]", "map(x, trim)"), r#"A([""]) A([" "])"#);
}

#[test]
fn loss_is_shown_or_ruled_out() {
    let of = |from, to, body| loss(&parallel(from, to, body, body), "one");
    assert_eq!(of("int", "int", "x * 3 + 1"), Loss::None(Method::Construction));
    assert_eq!(of("u8", "string", "show(x)"), Loss::None(Method::Exhaustion));
    assert_eq!(of("int", "string", "show(x)"), Loss::Unknown);
    assert_eq!(
        of("int", "nat", "abs(x)"),
        Loss::Collision { inputs: ["A(1)".into(), "A(-1)".into()], result: "B(1)".into() }
    );
    assert!(matches!(of("float", "float", "x * 0.3048"), Loss::Collision { .. }));
    assert!(matches!(of("(int, int)", "int", "x.0"), Loss::Collision { .. }));
}

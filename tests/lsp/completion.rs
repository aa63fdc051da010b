use crate::client::{Client, items};

fn labels(client: &mut Client, marked: &str) -> Vec<String> {
    items(client.at_mark("completion", marked)).iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn fields_are_offered_on_a_line_that_is_not_finished() {
    let mut client = Client::new();
    for line in [
        "p.$",
        "p.x$",
        "p.$\nprint(1);",
        "print(p.$",
        "print(1 + sqrt(p.$)",
        "let z = p.$\nlet w = 1;",
        "p.$ = 1;",
        "if p.$",
        "while p.$ <",
        "match p.$",
        "for i in 0..p.$",
        "let r = {a: p.$",
        "let q = {inner: p}; q.inner.$",
        "let a = array(1, p); a[0].$",
        "fn make() { p } make().$",
        "map([p], fn(q) { q.$",
        "match 1 {\n    0 => p.$\n    _ => 2,\n}",
        "let s = \"é😀\" ++ show(p\n    .$",
        "let z = 1 + * + p.$ +",
    ] {
        for marked in [
            format!("let mut p = {{x: 1, y: 2}};\n{line}"),
            format!("fn f(mut p: {{x: int, y: int}}) {{\n    {line}\n}}"),
        ] {
            assert_eq!(labels(&mut client, &marked), ["x", "y"], "{marked}");
        }
    }
    assert_eq!(labels(&mut client, "let t = (1, 2.5); t.$"), ["0", "1"]);
    assert_eq!(labels(&mut client, "fn f[A <: {x: int}](a: A) { a.$ }"), ["x"]);
}

#[test]
fn names_are_those_in_scope() {
    let marked = "let above = 1;\ntype Shape = #dot;\nfn f(param: int) {\n    { let gone = 1; }\n    let local = 1.5;\n    \
                  for i in 0..$\n    let later = 1;\n}\nlet below = 2;\nfn item() {}";
    let mut client = Client::new();
    let found = labels(&mut client, marked);
    for name in ["above", "param", "local", "item", "f", "print", "map", "int2float", "while", "Shape", "float"] {
        assert!(found.iter().any(|label| label == name), "{name} is missing");
    }
    for name in ["gone", "later", "below", "i", "_array_map", "_empty_array"] {
        assert!(!found.iter().any(|label| label == name), "{name} is offered");
    }
    let shadowed = items(client.at_mark("completion", "let x = 1; let x = \"a\"; $"));
    assert_eq!(Vec::from_iter(shadowed.iter().filter(|it| it["label"] == "x").map(|it| &it["detail"])), ["string"]);
}

#[test]
fn only_types_are_offered_in_a_type() {
    let mut client = Client::new();
    for line in ["let x: $", "let x: Li$ = 1;", "fn f(x: $", "fn f(x: int) -> $", "type T = List[$", "print(1 as $"] {
        let found = labels(&mut client, &format!("newtype Feet = float;\n{line}"));
        let has = |name| found.iter().any(|label| label == name);
        assert!(has("Feet") && has("List") && has("Option") && has("int") && !has("print"), "{line}: {found:?}");
    }
}

#[test]
fn nothing_is_offered_where_no_known_name_can_stand() {
    let mut client = Client::new();
    for marked in ["// a $", "/* $ */", "print(\"a.$\");", "let x = 12$", "let x = 1.$", "let na$", "oops.$"] {
        assert_eq!(labels(&mut client, marked), [""; 0], "{marked}");
    }
}

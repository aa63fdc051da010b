use crate::client::{Client, URI, uri_of};
use crate::support::{self, Finished};
use crate::text::{range, with_hints};
use std::fs;

/// In `expected`, what stands between `«` and `»` is a hint.
fn assert_shown(client: &mut Client, expected: &str) {
    let text = String::from_iter(expected.split(['«', '»']).step_by(2));
    client.open(URI, &text);
    assert_eq!(with_hints(&text, &client.hints(URI)), expected.replace(['«', '»'], ""));
}

#[test]
fn each_kind_of_conversion_is_spelt_in_place() {
    let mut client = Client::new();
    for expected in [
        "fn f(n: int) -> float { «int2float(»n«)» * 0.5 }",
        "let n = 1; let x = sqrt(«int2float(nat2int(»n«))»); print(«(»x + 1.0«) as Top»);",
        "let n = -1; print(«(»«int2float(»n«)» + 0.5 * «int2float(»n«)»«) as Top»);",
        "let p = {x: 1, y: 2}; let q: {x: float} = «x_y_to_x(»p«)»;",
        "let xs = [-1]; let ys: List[float] = «list_int_to_list_float(»xs«)»;",
        "let y = -1; let p: {x: int, y: float} = {x: 1, «y: int2float(»y«)»};",
        "let a = #a; let b: #a | #b = a« as (#a | #b)»;",
        "print«(»(1, 2)« as Top)»;",
        "fn f[A <: {x: int}](a: A) -> int { «(»a« as {x: int})».x }",
        "fn f(n: int) -> Top { let m = n; m« as Top» }",
        "fn f(n: int) -> nat { if n > 0 { n« as nat» } else { 0 } }",
        "fixed(«int2float(nat2int(»2«))», 2); print(1 as rat« as Top»); sqrt(«int2float(»1 as int«)»);",
        "let ys = map([-1], sqrt« /* int2float */»);",
        "newtype A = int; newtype B = int; coercion ab(a: A) -> B { B(a.0) } let b: B = «ab(»A(1)«)»;",
        "let n = -1; let a = n as float; let b = int2float(n); let mut c: u8 = 1; c += 1;",
        "fn f(a: Array[int], i: {v: int where 0 <= v && v < len(a)}) -> int { a[i] }",
    ] {
        assert_shown(&mut client, expected);
    }
}

#[test]
fn the_healthy_parts_of_a_broken_file_keep_their_hints() {
    let mut client = Client::new();
    for expected in [
        "let n = -1;\nlet = ;\nlet x: float = «int2float(»n«)»;\nfn g( {",
        "fn f(n: int) {\n    oops();\n    let x: float = «int2float(»n«)»;\n}",
        "fn f(n: int) {\n    let y = 1 +;\n    sqrt(«int2float(»n«)») + oops;\n    for x in oops { sin(«int2float(»n«)»); }\n}",
        "import \"missing.sub\"; let n = -1; let s: string = sqrt(«int2float(»n«)»);",
    ] {
        assert_shown(&mut client, expected);
    }
}

#[test]
fn only_the_range_is_answered_and_a_tooltip_gives_the_types() {
    let mut client = Client::with("let n = -1;\nsqrt(n);\nsin(n);\nn + 0.5;\n");
    let hints = client.hints_in(URI, range((2, 0), (3, 0)));
    assert_eq!(Vec::from_iter(hints.iter().map(|hint| &hint["position"]["line"])), [2, 2]);
    assert_eq!(hints[0]["tooltip"], "int to float: int2float");
    assert_eq!(client.hints(URI).len(), 6);
}

/// Where hints name no new function, the text with its hints is a program, and nothing is left to convert in it.
#[test]
fn a_program_as_it_is_shown_prints_the_same_and_needs_no_hints() {
    let (mut client, mut compared) = (Client::new(), 0);
    for path in support::files("tests/cases", "sub") {
        let (path, text) = (fs::canonicalize(&path).unwrap(), fs::read_to_string(&path).unwrap());
        let uri = uri_of(&path);
        client.open(&uri, &text);
        let shown = with_hints(&text, &client.hints(&uri));
        client.open(&uri, &shown);
        let left = client.hints(&uri);
        client.close(&uri);
        if shown == text
            || ["// exit:", "// cmd:", "// args:", "// heavy", "// large"].iter().any(|it| text.contains(it))
        {
            continue;
        }
        let run = |program: &str| {
            let mut command = support::command(&["run", "-e", program]);
            Finished::from(command.current_dir(path.parent().unwrap()).output().unwrap())
        };
        let after = run(&shown);
        if after.err.contains("error: unknown ") || text.contains("int2float") {
            continue;
        }
        assert_eq!(after.out, run(&text).out, "{}: {}", path.display(), after.err);
        assert!(left.iter().all(|hint| hint["label"].as_str().unwrap().contains("/*")), "{}: {left:?}", path.display());
        compared += 1;
    }
    assert!(compared > 30, "only {compared} programs were compared");
}

use crate::client::{Client, URI, uri_of};
use crate::support::case::Case;
use crate::support::{self, text_of};
use crate::text::{after_action, position_of, range};
use serde_json::json;
use std::fs;
use std::path::Path;

fn written_out(client: &mut Client, marked: &str) -> Option<String> {
    let (text, at) = (marked.replace('$', ""), position_of(marked, '$'));
    client.open(URI, &text);
    client.actions(URI, json!({"start": at, "end": at})).first().map(|action| after_action(&text, URI, action))
}

#[test]
fn an_action_writes_what_the_hint_shows_unless_that_would_mean_something_else() {
    let mut client = Client::new();
    for (marked, expected) in [
        ("let n = -1; print(sqrt($n));", "let n = -1; print(sqrt(int2float(n)));"),
        ("print(1 $+ 2);", "print((1 + 2) as Top);"),
        ("let n = -1; sqrt($n); oops(", "let n = -1; sqrt(int2float(n)); oops("),
        (
            "fn int2float(n: int) -> float { 0.0 } let n = -1; sqrt($n);",
            "fn int2float(n: int) -> float { 0.0 } let n = -1; sqrt(n as float);",
        ),
        (
            "let p = {x: 1, y: 2};\r\n// Narrower.\r\nlet q: {x: nat} = $p;",
            "let p = {x: 1, y: 2};\r\nfn x_y_to_x(r: {x: nat, y: nat}) -> {x: nat} { {x: r.x} }\r\n\r\n\
             // Narrower.\r\nlet q: {x: nat} = x_y_to_x(p);",
        ),
        ("fn f[A](p: (A, int)) -> (A, float) { $p }", "fn f[A](p: (A, int)) -> (A, float) { p as (A, float) }"),
    ] {
        assert_eq!(written_out(&mut client, marked).as_deref(), Some(expected));
    }
    assert_eq!(written_out(&mut client, "let $n = -1; sqrt(n);"), None);
}

/// Applying every action takes minutes, so by default a few of each program's are, spread over it.
/// `SUBTL_ALL_ACTIONS=1` applies them all.
#[test]
fn an_action_leaves_a_program_that_prints_the_same() {
    let per_program = if std::env::var_os("SUBTL_ALL_ACTIONS").is_some() { usize::MAX } else { 3 };
    let (mut client, mut applied) = (Client::new(), 0);
    for path in [support::files("tests/cases", "sub"), support::files("examples", "sub")].concat() {
        let (path, text) = (fs::canonicalize(&path).unwrap(), fs::read_to_string(&path).unwrap());
        let case = Case { text: &text, path: text_of(&path) };
        if case.command() != ["run"] || case.is("heavy") || case.is("large") || case.stated("exit") == ["1"] {
            continue;
        }
        let (uri, arguments) = (uri_of(&path), case.stated("args").join(" "));
        client.open(&uri, &text);
        let hints = client.hints(&uri);
        let mut edited = Vec::new();
        for hint in hints.iter().step_by(hints.len().div_ceil(per_program).max(1)) {
            let actions = client.actions(&uri, json!({"start": hint["position"], "end": hint["position"]}));
            edited.extend(actions.iter().take(per_program - 2).map(|action| after_action(&text, &uri, action)));
        }
        client.close(&uri);
        edited.sort();
        edited.dedup();
        let before = (!edited.is_empty()).then(|| run(&text, &path, &arguments));
        for program in edited {
            assert_eq!(Some(run(&program, &path, &arguments)), before, "{}:\n{program}", path.display());
            applied += 1;
        }
    }
    assert!(applied > 200, "only {applied} actions were offered");
}

#[test]
fn a_selection_gets_an_action_for_each_conversion_in_it() {
    let mut client = Client::with("let n = -1;\nsqrt(n); print(n);\nsin(n);");
    assert_eq!(client.actions(URI, range((1, 0), (2, 0))).len(), 2);
    let context = json!({"diagnostics": [], "only": ["quickfix"]});
    let params = json!({"textDocument": {"uri": URI}, "range": range((1, 0), (2, 0)), "context": context});
    assert_eq!(client.request("textDocument/codeAction", params), json!([]));
}

/// In the folder of `path`, so that its imports are found.
fn run(program: &str, path: &Path, arguments: &str) -> (Option<i32>, Vec<u8>) {
    let mut command = support::command(&["run", "-e", program, "--"]);
    let output = command.args(arguments.split_whitespace()).current_dir(path.parent().unwrap()).output().unwrap();
    (output.status.code(), output.stdout)
}

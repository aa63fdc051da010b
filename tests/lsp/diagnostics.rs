use crate::client::{Client, URI, uri_of};
use crate::text::{covered, range};
use serde_json::{Value, json};
use std::fs;

fn says(diagnostic: &Value, part: &str) -> bool {
    diagnostic["message"].as_str().unwrap().contains(part)
}

#[test]
fn errors_come_and_go_with_the_text() {
    let text = "let a = 1 +;\nlet b: int = 0.5;\n";
    let mut client = Client::with(text);
    let found = client.diagnostics(URI);
    assert_eq!(Vec::from_iter(found.iter().map(|it| &it["range"]["start"]["line"])), [0, 1]);
    assert_eq!((covered(text, &found[1]["range"]), &found[1]["severity"]), ("0.5", &json!(1)));
    let edits =
        json!([{"range": range((0, 11), (0, 11)), "text": " 2"}, {"range": range((1, 7), (1, 10)), "text": "float"}]);
    client.change(URI, 2, edits);
    assert_eq!(client.published(URI), json!({"uri": URI, "diagnostics": [], "version": 2}));
    client.change(URI, 3, json!([{"text": "match 1 { _ => 1, 2 => 2 };"}]));
    assert_eq!(client.diagnostics(URI)[0]["severity"], 2);
    client.close(URI);
    assert_eq!(client.diagnostics(URI), [Value::Null; 0]);
}

#[test]
fn coherence_and_refinement_errors_keep_their_notes_and_places() {
    let text = "coercion a(x: int) -> string { show(x) }\ncoercion b(x: float) -> string { show(x) }";
    let mut client = Client::with(text);
    let found = &client.diagnostics(URI)[0];
    assert!(says(found, "incoherent") && says(found, "\nnote: on the input") && says(found, "\nhelp: "), "{found}");
    assert_eq!(covered(text, &found["relatedInformation"][0]["location"]["range"]), "a");
    client.change(URI, 2, json!([{"text": "fn f(n: int) -> {v: int where v > 0} { n }"}]));
    assert_eq!(client.diagnostics(URI)[0]["range"], range((0, 39), (0, 40)));
}

#[test]
fn imports_come_from_buffers_and_then_from_disk() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path().canonicalize().unwrap();
    let [main, deep] = ["main.sub", "déep one.sub"].map(|name| uri_of(&folder.join(name)));
    fs::write(folder.join("middle.sub"), "import \"./déep one.sub\";").unwrap();
    let text = "// Through another.\nimport \"middle.sub\";\nlet n: int = size;";
    let mut client = Client::new();
    client.open(&main, text);
    let found = &client.diagnostics(&main)[0];
    assert!(says(found, "in middle.sub:1: cannot import"), "{found}");
    assert_eq!(covered(text, &found["range"]), "\"middle.sub\"");

    client.open(&deep, "let size = 1;");
    assert_eq!(client.diagnostics(&main).len(), 0);
    client.change(&deep, 2, json!([{"text": "let size = 1.5;"}]));
    assert_eq!(covered(text, &client.diagnostics(&main)[0]["range"]), "size");

    fs::write(folder.join("déep one.sub"), "\nlet size = oops;").unwrap();
    client.close(&deep);
    let place = &client.diagnostics(&main)[0]["relatedInformation"][0]["location"];
    assert_eq!(*place, json!({"uri": deep, "range": range((1, 11), (1, 15))}));

    fs::write(folder.join("déep one.sub"), "let size = 2;").unwrap();
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": deep, "type": 2}]}));
    assert_eq!(client.diagnostics(&main).len(), 0);
}

#[test]
fn an_untitled_document_imports_from_the_workspace() {
    let folder = tempfile::tempdir().unwrap();
    let library = uri_of(&folder.path().join("a.sub"));
    fs::write(folder.path().join("a.sub"), "let a = 1;").unwrap();
    let workspace =
        json!({"inlayHint": {"refreshSupport": true}, "didChangeWatchedFiles": {"dynamicRegistration": true}});
    let params = json!({"capabilities": {"workspace": workspace}, "rootUri": uri_of(folder.path())});
    let (mut client, _) = Client::initialised(params);
    client.wait_for(|message| message["method"] == "client/registerCapability");
    client.open(URI, "import \"a.sub\"; import \".\"; sqrt(a);");
    let found = client.diagnostics(URI);
    assert!(found.len() == 1 && says(&found[0], "not a regular file"), "{found:?}");
    assert_eq!(client.hints(URI).len(), 2);
    client.open(&library, "let a = 1.5;");
    client.wait_for(|message| message["method"] == "workspace/inlayHint/refresh");
    assert_eq!(client.hints(URI).len(), 0);
}

#[test]
fn a_burst_of_edits_is_not_checked_one_by_one() {
    let mut client = Client::with(&"fn(x: int) { x + 0.5 };\n".repeat(3000));
    let edits = 200;
    (2..=edits).for_each(|version| client.change(URI, version, json!([{"range": range((0, 0), (0, 0)), "text": " "}])));
    let stale = std::iter::repeat_with(|| client.published(URI)).take_while(|it| it["version"] != edits).count();
    assert!(stale < edits as usize / 2, "{stale} stale versions were published");
}

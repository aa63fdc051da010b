use crate::client::{Client, URI};
use crate::text::{covered, range, with_hints};
use serde_json::{Value, json};

#[test]
fn columns_count_utf16_whatever_the_line_endings_and_the_mark() {
    let mut client = Client::new();
    for (mark, ending) in [("", "\n"), ("\u{feff}", "\r\n")] {
        let text = format!("{mark}let é𝑥 = -1; \"😀\"; sqrt(é𝑥);{ending}/* 😀😀 */ oops;{ending}");
        client.open(URI, &text);
        assert_eq!(covered(&text, &client.diagnostics(URI)[0]["range"]), "oops");
        assert_eq!(with_hints(&text, &client.hints(URI)), text.replace("(é𝑥)", "(int2float(é𝑥))"));
        let at = client.hints(URI)[0]["position"].clone();
        assert_eq!(covered(&text, &client.at("definition", URI, at)["range"]), "é𝑥");
    }
}

#[test]
fn the_editor_may_choose_what_columns_count() {
    for (encoding, column) in [("utf-8", 8), ("utf-16", 6), ("utf-32", 5)] {
        let general = json!({"positionEncodings": ["ebcdic", encoding]});
        let (mut client, result) = Client::initialised(json!({"capabilities": {"general": general}}));
        assert_eq!(result["capabilities"]["positionEncoding"], encoding);
        client.open(URI, "1;\r\"😀\"; 1;");
        client.change(URI, 2, json!([{"range": range((1, column), (1, column + 1)), "text": "oops"}]));
        let published = client.wait_for(|message| message["params"]["version"] == 2);
        assert_eq!(published["params"]["diagnostics"][0]["range"], range((1, column), (1, column + 4)));
    }
}

#[test]
fn a_position_past_an_end_means_that_end() {
    let mut client = Client::with("let n = 1; \"😀\"; n\r\n;");
    let defined = client.at("definition", URI, json!({"line": 0, "character": u32::MAX}));
    assert_eq!(defined["range"], range((0, 4), (0, 5)));
    assert_eq!(client.at("hover", URI, json!({"line": 99, "character": 99})), Value::Null);
    assert_eq!(client.at("hover", URI, json!({"line": 0, "character": 13}))["range"], range((0, 11), (0, 15)));
    client.change(URI, 2, json!([{"range": range((7, 7), (9, 9)), "text": "oops"}]));
    let published = client.wait_for(|message| message["params"]["version"] == 2);
    assert_eq!(published["params"]["diagnostics"][0]["range"], range((1, 1), (1, 5)));
}

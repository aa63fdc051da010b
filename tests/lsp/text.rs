//! Positions in UTF-16, worked out apart from the server.

use serde_json::{Value, json};

pub fn range(start: (u32, u32), end: (u32, u32)) -> Value {
    json!({"start": {"line": start.0, "character": start.1}, "end": {"line": end.0, "character": end.1}})
}

/// Where `mark` is once the marks `$` and `^` are taken out.
pub fn position_of(marked: &str, mark: char) -> Value {
    let before = marked[..marked.find(mark).expect("a mark")].replace(['$', '^'], "");
    let line = before.rsplit('\n').next().unwrap();
    json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()})
}

pub fn offset(text: &str, position: &Value) -> usize {
    let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start + String::from_utf16(&Vec::from_iter(text[start..].encode_utf16().take(column))).unwrap().len()
}

pub fn covered<'t>(text: &'t str, range: &Value) -> &'t str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

/// The text as an editor shows it.
pub fn with_hints(text: &str, hints: &[Value]) -> String {
    let mut shown = text.to_owned();
    hints
        .iter()
        .rev()
        .for_each(|hint| shown.insert_str(offset(text, &hint["position"]), hint["label"].as_str().unwrap()));
    shown
}

pub fn after_action(text: &str, uri: &str, action: &Value) -> String {
    let mut edited = text.to_owned();
    for edit in action["edit"]["changes"][uri].as_array().unwrap().iter().rev() {
        let [start, end] = ["start", "end"].map(|key| offset(text, &edit["range"][key]));
        edited.replace_range(start..end, edit["newText"].as_str().unwrap());
    }
    edited
}

use crate::client::{Client, URI, uri_of};
use crate::support;
use crate::text::{position_of, range};
use serde_json::{Value, json};
use std::fs;

fn framed(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

#[test]
fn the_exit_code_says_whether_shutdown_came_first() {
    for (shuts_down, exits) in [(true, true), (true, false), (false, true), (false, false)] {
        let mut client = Client::with("1");
        if shuts_down {
            assert_eq!(client.request("shutdown", Value::Null), Value::Null);
            assert_eq!(client.exchange("textDocument/hover", json!({}))["error"]["code"], -32600);
        }
        if exits {
            client.notify("exit", Value::Null)
        } else {
            client.end_input()
        }
        assert_eq!(client.exit_code(), Some(if shuts_down { 0 } else { 1 }));
    }
}

#[test]
fn bad_messages_get_errors_and_the_server_goes_on() {
    let mut client = Client::uninitialised();
    assert_eq!(client.exchange("shutdown", Value::Null)["error"]["code"], -32002);
    assert_eq!(client.exchange("initialize", json!(7))["error"]["code"], -32602);
    client.request("initialize", json!({"capabilities": {}}));
    assert_eq!(client.exchange("initialize", json!({"capabilities": {}}))["error"]["code"], -32600);
    assert_eq!(client.exchange("textDocument/dance", json!({}))["error"]["code"], -32601);
    assert_eq!(client.exchange("textDocument/hover", json!({"position": -1}))["error"]["code"], -32602);
    for (body, code) in [("{oops", -32700), (&"[".repeat(100_000), -32700), ("[]", -32600), ("{\"id\": 9.5}", -32600)] {
        client.write(framed(body).as_bytes());
        client.wait_for(|message| message["error"]["code"] == code);
    }
    client.write(b"no header\r\n\r\n");
    client.notify("textDocument/didOpen", json!({"textDocument": 1}));
    client.notify("$/unknown", json!({}));
    client.change("untitled:never-opened", 1, json!([{"text": "1"}]));
    assert_eq!(client.at("hover", URI, json!({"line": 0, "character": 0})), Value::Null);
    assert!(client.at_mark("hover", "$1").is_object());
    client.write(b"Content-Length: 99999999999999\r\n\r\n{");
    client.end_input();
    assert_eq!(client.exit_code(), Some(1));
}

#[test]
fn deep_programs_overflow_no_stack() {
    let mut client = Client::new();
    let nested = format!("let n = -1; {}n{};", "sqrt(".repeat(3000), ")".repeat(3000));
    for (text, errors) in
        [(nested, 0), (format!("let n = -1; 0.5{};", " + n".repeat(10_000)), 0), ("(".repeat(100_000), 1)]
    {
        client.open(URI, &text);
        assert_eq!(client.diagnostics(URI).len(), errors);
        assert_eq!(client.hints(URI).is_empty(), errors > 0);
        let column = text.rfind('n').unwrap_or(0) as u32;
        assert_eq!(client.actions(URI, range((0, column), (0, column))).len(), 1 - errors);
        assert_eq!(client.at("hover", URI, json!({"line": 0, "character": column})).is_null(), errors > 0);
    }
}

/// A panic would be an error answer, which `request` refuses, or a diagnostic that says so.
#[test]
fn half_typed_programs_are_answered() {
    let (mut client, mut random) = (Client::new(), fastrand::Rng::with_seed(1));
    for path in [support::files("tests/cases", "sub"), support::files("examples", "sub")].concat() {
        let (uri, text) = (uri_of(&path.canonicalize().unwrap()), fs::read_to_string(&path).unwrap());
        let text = text.replace(['$', '^'], "+");
        let cut = text.floor_char_boundary(random.usize(..text.len()));
        let resume = text.floor_char_boundary(cut + random.usize(1..40));
        let at = position_of(&format!("{}$", &text[..cut]), '$');
        client.open(&uri, &format!("{}{}", &text[..cut], &text[resume..]));
        let found = Value::from(client.diagnostics(&uri)).to_string();
        assert!(!found.contains("internal error"), "{}: {found}", path.display());
        client.hints(&uri);
        client.actions(&uri, json!({"start": at, "end": at}));
        for method in ["hover", "definition", "completion"] {
            client.at(method, &uri, at.clone());
        }
        client.close(&uri);
    }
}

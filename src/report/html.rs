//! What every HTML report shares.

use super::{left_out, printable};

/// `title` is text; the others are CSS and HTML.
pub fn page(title: &str, styles: &str, body: &str) -> String {
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{base}{styles}</style>
</head>
<body>
{body}</body>
</html>
"#,
        title = escape(title),
        base = include_str!("base.css"),
    )
}

pub fn more(count: usize, shown: usize) -> String {
    left_out(count, shown).map(|text| format!("<p>{text}</p>\n")).unwrap_or_default()
}

pub fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

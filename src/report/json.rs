//! Diagnostics for tools.

use serde_json::{Value, json};
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::source::SourceMap;
use subtl_runtime::Span;

pub fn diagnostic(diagnostic: &Diagnostic, sources: &SourceMap) -> Value {
    let related = diagnostic.related.iter().map(|(span, label)| located(json!({"message": label}), *span, sources));
    let fields = json!({
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "message": diagnostic.message,
        "label": diagnostic.label,
        "notes": diagnostic.notes,
        "hints": diagnostic.hints,
        "related": related.collect::<Vec<_>>(),
    });
    located(fields, diagnostic.span, sources)
}

pub(super) fn located(mut object: Value, span: Span, sources: &SourceMap) -> Value {
    if let Some(file) = sources.file(span) {
        let (start, end) = (file.position(span.start), file.position(span.end));
        object["file"] = json!(file.name);
        (object["line"], object["column"]) = (json!(start.line), json!(start.column));
        (object["end_line"], object["end_column"]) = (json!(end.line), json!(end.column));
    }
    object
}

//! The graph for Graphviz. Edges of disagreeing paths are red, lossy ones dashed, and the prelude's grey.

use super::Report;
use crate::report::printable;

impl Report<'_> {
    pub fn dot(&self) -> String {
        let disputed = self.disputed_edges();
        let mut lines = vec![
            format!("label={}", quote(&format!("{}\n{}", self.title, self.summary()))),
            "node [shape=box, style=rounded]".to_owned(),
        ];
        for judged in &self.edges {
            let edge = &judged.edge;
            let mut attributes = vec![format!("label={}", quote(edge.name))];
            if disputed.contains(&judged.id) {
                attributes.push("color=red, fontcolor=red, penwidth=2".to_owned());
            } else if edge.is_builtin() {
                attributes.push("color=gray50, fontcolor=gray50".to_owned());
            }
            attributes
                .extend(judged.describe_collision().map(|text| format!("style=dashed, tooltip={}", quote(&text))));
            let (from, to) = (quote(self.name(edge.from)), quote(self.name(edge.to)));
            lines.push(format!("{from} -> {to} [{}]", attributes.join(", ")));
        }
        format!("digraph coercions {{\n  {};\n}}\n", lines.join(";\n  "))
    }
}

/// Graphviz reads both backslash escapes and HTML entities in a label.
fn quote(text: &str) -> String {
    let escaped = printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('&', "&amp;");
    format!("\"{escaped}\"")
}

//! The code action that writes a conversion out.

use super::imports::Imports;
use super::view::View;
use lsp_types::{CodeAction, CodeActionKind, CodeActionParams, Range, TextEdit, WorkspaceEdit};
use subtl_compiler::index::{Conversion, Insertion};

const KIND: CodeActionKind = CodeActionKind::REFACTOR_REWRITE;
/// Each action is tried on the whole program before it is offered. One request may check about this much text.
const MAX_CHECKED_BYTES: usize = 1 << 20;

/// For the conversions that the range touches, the smallest first.
pub fn offered(view: &View, params: &CodeActionParams) -> Vec<CodeAction> {
    let covers = |kind: &CodeActionKind| ["", "refactor", KIND.as_str()].contains(&kind.as_str());
    if params.context.only.as_ref().is_some_and(|only| !only.iter().any(covers)) {
        return Vec::new();
    }
    let (first, last) = (view.address(params.range.start), view.address(params.range.end));
    let (root, mut imports) = (view.document.source(), Imports::new(&view.documents));
    let ending = if root.text.contains("\r\n") { "\r\n" } else { "\n" };
    let edit = |Insertion { at, text }| {
        let position = view.locator.position(at);
        TextEdit::new(Range::new(position, position), text.replace('\n', ending))
    };
    view.with_index(|index| {
        let is_touched = |it: &&Conversion| it.has_operand && it.span.start <= last && first <= it.span.end;
        let mut touched = Vec::from_iter(index.inserted().filter(is_touched));
        touched.sort_by_key(|conversion| conversion.span.end - conversion.span.start);
        let bytes: usize = index.sources.files().iter().map(|file| file.text.len()).sum();
        let action = |conversion: &Conversion| {
            let edits = index.write_out(conversion, &root, &mut imports)?.into_iter().map(edit).collect();
            let (from, to) = (index.show(conversion.from), index.show(conversion.to));
            Some(CodeAction {
                title: format!("Write out the coercion from `{from}` to `{to}`"),
                kind: Some(KIND),
                edit: Some(WorkspaceEdit::new([(params.text_document.uri.clone(), edits)].into())),
                ..CodeAction::default()
            })
        };
        touched.into_iter().take(MAX_CHECKED_BYTES.div_ceil(bytes)).filter_map(action).collect()
    })
}

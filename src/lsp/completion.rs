//! Completion. A name is put at the cursor, and the checker says what it could have meant there.

use super::documents::{Document, Documents};
use super::imports::Imports;
use super::lines::Lines;
use super::repairs;
use lsp_types::{CompletionItem, CompletionItemKind, Position};
use std::collections::HashSet;
use subtl_compiler::check::{Symbol, SymbolKind};
use subtl_compiler::index::Index;
use subtl_compiler::pipeline::Arena;
use subtl_compiler::source::{SourceMap, SourceText};

#[rustfmt::skip]
const KEYWORDS: [&str; 22] = [
    "as", "break", "coercion", "continue", "else", "false", "fn", "for", "if", "import", "in", "let", "loop", "match",
    "mut", "newtype", "path", "qualifier", "return", "true", "type", "while",
];

/// The editor picks those that fit what has been typed.
pub fn at(documents: &Documents, document: &Document, position: Position) -> Vec<CompletionItem> {
    let mut sources = SourceMap::default();
    let text = &sources.add(&document.identity, &document.text).text;
    let cursor = Lines::of_copy(text, &document.text, documents.client.encoding).offset(text, position);
    let attempt = |(text, name): (String, usize)| {
        let (arena, root) = (Arena::new(), SourceText { text, ..document.source() });
        let index = Index::new(&arena, &root, &mut Imports::new(documents), Some(name as u32));
        let candidates = index.candidates.as_ref()?;
        let keywords = KEYWORDS.into_iter().filter(|_| candidates.starts_expression).map(keyword);
        let mut seen = HashSet::new();
        let items = candidates.names.iter().map(|symbol| item(&index, symbol)).chain(keywords);
        Some(items.filter(|item| seen.insert(item.label.clone())).collect())
    };
    repairs::with_name_at(text, cursor).find_map(attempt).unwrap_or_default()
}

fn keyword(word: &str) -> CompletionItem {
    let (kind, sort_text) = (Some(CompletionItemKind::KEYWORD), Some(format!("2{word}")));
    CompletionItem { label: word.to_owned(), kind, sort_text, ..CompletionItem::default() }
}

fn item(index: &Index<'_>, Symbol { kind, definition }: &Symbol<'_>) -> CompletionItem {
    let shown_as = match kind {
        SymbolKind::Variable => CompletionItemKind::VARIABLE,
        SymbolKind::Function | SymbolKind::Coercion => CompletionItemKind::FUNCTION,
        SymbolKind::Field => CompletionItemKind::FIELD,
        SymbolKind::Alias(_) | SymbolKind::Newtype | SymbolKind::BuiltinType => CompletionItemKind::STRUCT,
        SymbolKind::TypeVariable => CompletionItemKind::TYPE_PARAMETER,
    };
    let types = index.program.types();
    // A relational type takes a search to spell out, which only a hover is worth.
    let has_detail = !types.has_error(definition.ty) && !types.has_inferred_sets(definition.ty);
    let rank = if index.sources.is_users(definition.span) { 0 } else { 1 };
    CompletionItem {
        label: definition.name.to_owned(),
        kind: Some(shown_as),
        detail: has_detail.then(|| definition.show_type(types)),
        sort_text: Some(format!("{rank}{}", definition.name)),
        ..CompletionItem::default()
    }
}

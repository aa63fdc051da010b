//! The texts that the editor has open. A clone shares them, and does not see later edits.

use super::capabilities::Client;
use super::lines::Lines;
use super::paths;
use lsp_types::{DidChangeTextDocumentParams, TextDocumentItem};
use std::collections::BTreeMap;
use std::sync::Arc;
use subtl_compiler::source::SourceText;

#[derive(Clone)]
pub struct Documents {
    pub client: Client,
    open: BTreeMap<String, Document>,
}

#[derive(Clone)]
pub struct Document {
    /// As the editor spells it.
    pub uri: String,
    /// The real path, or the URI if it has none. The compiler knows the file by this name.
    pub identity: String,
    pub version: i32,
    /// With the editor's line endings, and its byte-order mark if it sends one.
    pub text: Arc<str>,
}

impl Document {
    pub fn new(item: TextDocumentItem) -> Document {
        let (uri, identity) = (item.uri.to_string(), paths::identity_of_uri(&item.uri));
        Document { uri, identity, version: item.version, text: item.text.into() }
    }

    pub fn source(&self) -> SourceText {
        SourceText { name: self.identity.clone(), identity: self.identity.clone(), text: self.text.to_string() }
    }
}

/// Each change gives the identity of its file.
impl Documents {
    pub fn new(client: Client) -> Documents {
        Documents { client, open: BTreeMap::new() }
    }

    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.open.get(uri)
    }

    pub fn with_identity(&self, identity: &str) -> Option<&Document> {
        self.all().find(|document| document.identity == identity)
    }

    pub fn all(&self) -> impl Iterator<Item = &Document> {
        self.open.values()
    }

    pub fn open(&mut self, document: Document) -> String {
        let identity = document.identity.clone();
        self.open.insert(document.uri.clone(), document);
        identity
    }

    pub fn edit(&mut self, params: DidChangeTextDocumentParams) -> Option<String> {
        let document = self.open.get_mut(params.text_document.uri.as_str())?;
        let mut text = document.text.to_string();
        for change in params.content_changes {
            let (start, end) = change.range.map_or((0, text.len()), |range| {
                let lines = Lines::new(&text, self.client.encoding);
                (lines.offset(&text, range.start), lines.offset(&text, range.end))
            });
            text.replace_range(start.min(end)..start.max(end), &change.text);
        }
        (document.text, document.version) = (text.into(), params.text_document.version);
        Some(document.identity.clone())
    }

    pub fn close(&mut self, uri: &str) -> Option<String> {
        self.open.remove(uri).map(|document| document.identity)
    }
}

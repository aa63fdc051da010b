//! What the two sides tell each other that they can do.

use super::lines::Encoding;
use super::paths;
use lsp_types::*;
use std::path::PathBuf;

#[derive(Clone)]
pub struct Client {
    pub encoding: Encoding,
    /// Where the imports of a document that is not a file start from.
    pub folder: PathBuf,
    pub watches_files: bool,
    pub refreshes_hints: bool,
}

impl Client {
    pub fn new(params: &InitializeParams) -> Client {
        let ClientCapabilities { general, workspace, .. } = &params.capabilities;
        let offered = general.iter().flat_map(|general| general.position_encodings.iter().flatten());
        let encoding = |kind| Encoding::ALL.into_iter().find(|encoding| encoding.kind() == kind);
        #[expect(deprecated, reason = "older editors send only the root")]
        let mut folders = params.workspace_folders.iter().flatten().map(|folder| &folder.uri).chain(&params.root_uri);
        let workspace = workspace.as_ref();
        Client {
            encoding: offered.cloned().find_map(encoding).unwrap_or(Encoding::Utf16),
            folder: folders.find_map(paths::of_uri).unwrap_or_else(|| PathBuf::from(".")),
            watches_files: workspace.and_then(|it| it.did_change_watched_files?.dynamic_registration) == Some(true),
            refreshes_hints: workspace.and_then(|it| it.inlay_hint.as_ref()?.refresh_support) == Some(true),
        }
    }
}

pub fn of_server(client: &Client) -> InitializeResult {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let capabilities = ServerCapabilities {
        position_encoding: Some(client.encoding.kind()),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".to_owned()]),
            ..Default::default()
        }),
        code_action_provider: Some(true.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        ..Default::default()
    };
    let server_info = ServerInfo { name: "subtl".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
    InitializeResult { capabilities, server_info: Some(server_info) }
}

/// Asks to hear of changes to imports that are not open.
pub fn file_watching() -> RegistrationParams {
    let registration = Registration {
        id: "sources".to_owned(),
        method: "workspace/didChangeWatchedFiles".to_owned(),
        register_options: Some(serde_json::json!({"watchers": [{"globPattern": "**/*.sub"}]})),
    };
    RegistrationParams { registrations: vec![registration] }
}

//! Sends each request and each notification to what handles it.

use super::capabilities::{self, Client};
use super::checks::Checks;
use super::documents::{Document, Documents};
use super::view::View;
use super::{actions, completion, definition, hints, hover, paths, transport};
use crate::guard::guarded;
use lsp_server::{ErrorCode, ResponseError};
use lsp_types::Uri;
use lsp_types::notification::*;
use lsp_types::request::*;
use serde_json::{Value, json};

pub type Answer = Result<Value, ResponseError>;

pub struct Session {
    documents: Documents,
    checks: Checks,
    /// Of the document that was last asked about, until anything changes.
    view: Option<View>,
}

pub fn refusal(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}

pub fn parse<R: Request>(params: Value) -> Result<R::Params, ResponseError> {
    serde_json::from_value(params).map_err(|error| refusal(ErrorCode::InvalidParams, error.to_string()))
}

impl Session {
    pub fn new(client: Client) -> Session {
        let documents = Documents::new(client);
        Session { checks: Checks::start(documents.clone()), documents, view: None }
    }

    pub fn answer(&mut self, request: lsp_server::Request) -> Answer {
        guarded(|| self.dispatch(&request.method, request.params)).unwrap_or_else(|message| {
            self.view = None;
            Err(refusal(ErrorCode::InternalError, message))
        })
    }

    /// A document that is not open gets a null answer.
    fn dispatch(&mut self, method: &str, params: Value) -> Answer {
        Ok(match method {
            InlayHintRequest::METHOD => {
                let params = parse::<InlayHintRequest>(params)?;
                json!(self.view(&params.text_document.uri).map(|view| hints::within(view, params.range)))
            }
            HoverRequest::METHOD => {
                let at = parse::<HoverRequest>(params)?.text_document_position_params;
                json!(self.view(&at.text_document.uri).and_then(|view| hover::at(view, at.position)))
            }
            GotoDefinition::METHOD => {
                let at = parse::<GotoDefinition>(params)?.text_document_position_params;
                json!(self.view(&at.text_document.uri).and_then(|view| definition::at(view, at.position)))
            }
            CodeActionRequest::METHOD => {
                let params = parse::<CodeActionRequest>(params)?;
                json!(self.view(&params.text_document.uri).map(|view| actions::offered(view, &params)))
            }
            Completion::METHOD => {
                let at = parse::<Completion>(params)?.text_document_position;
                let document = self.documents.get(at.text_document.uri.as_str());
                json!(document.map(|document| completion::at(&self.documents, document, at.position)))
            }
            _ => return Err(refusal(ErrorCode::MethodNotFound, format!("unknown method `{method}`"))),
        })
    }

    fn view(&mut self, uri: &Uri) -> Option<&View> {
        let document = self.documents.get(uri.as_str())?;
        self.view.take_if(|view| view.document.uri != document.uri);
        Some(self.view.get_or_insert_with(|| View::new(&self.documents, document)))
    }

    pub fn notice(&mut self, notification: lsp_server::Notification) {
        match self.apply(&notification.method, notification.params) {
            Ok(changed) if changed.is_empty() => {}
            Ok(changed) => {
                self.view = None;
                self.checks.update(self.documents.clone(), changed);
            }
            Err(error) => transport::notify::<LogMessage>(lsp_types::LogMessageParams {
                typ: lsp_types::MessageType::ERROR,
                message: format!("ignored `{}`: {error}", notification.method),
            }),
        }
    }

    /// Gives the identities of the files that have changed.
    fn apply(&mut self, method: &str, params: Value) -> serde_json::Result<Vec<String>> {
        fn read<N: Notification>(params: Value) -> serde_json::Result<N::Params> {
            serde_json::from_value(params)
        }
        Ok(match method {
            DidOpenTextDocument::METHOD => {
                let item = read::<DidOpenTextDocument>(params)?.text_document;
                vec![self.documents.open(Document::new(item))]
            }
            DidChangeTextDocument::METHOD => {
                Vec::from_iter(self.documents.edit(read::<DidChangeTextDocument>(params)?))
            }
            DidCloseTextDocument::METHOD => {
                Vec::from_iter(self.documents.close(read::<DidCloseTextDocument>(params)?.text_document.uri.as_str()))
            }
            DidSaveTextDocument::METHOD => {
                vec![paths::identity_of_uri(&read::<DidSaveTextDocument>(params)?.text_document.uri)]
            }
            DidChangeWatchedFiles::METHOD => {
                let changes = read::<DidChangeWatchedFiles>(params)?.changes;
                changes.iter().map(|change| paths::identity_of_uri(&change.uri)).collect()
            }
            Initialized::METHOD if self.documents.client.watches_files => {
                transport::ask::<RegisterCapability>("watch".to_owned(), capabilities::file_watching());
                Vec::new()
            }
            _ => Vec::new(),
        })
    }
}

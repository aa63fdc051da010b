//! The thread that checks open documents and publishes their diagnostics. It only ever checks the latest text.

use super::diagnostics;
use super::documents::Documents;
use super::imports::Imports;
use super::transport;
use lsp_types::notification::PublishDiagnostics;
use lsp_types::request::InlayHintRefreshRequest;
use lsp_types::{Diagnostic, PublishDiagnosticsParams};
use std::collections::{HashMap, HashSet};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

/// How long the end of a session waits for the checks that are still to do.
const PATIENCE: Duration = Duration::from_secs(2);

/// The open documents, and the identities of the files that have changed.
type Update = (Documents, Vec<String>);

pub struct Checks {
    updates: Option<Sender<Update>>,
    finished: Receiver<()>,
}

impl Checks {
    pub fn start(documents: Documents) -> Checks {
        let ((updates, received), (finish, finished)) = (mpsc::channel(), mpsc::channel());
        thread::spawn(move || {
            Worker { documents, reads: HashMap::new(), stale: Vec::new(), refreshes: 0 }.run(&received);
            finish.send(())
        });
        Checks { updates: Some(updates), finished }
    }

    pub fn update(&self, documents: Documents, changed: Vec<String>) {
        _ = self.updates.as_ref().map(|updates| updates.send((documents, changed)));
    }
}

impl Drop for Checks {
    fn drop(&mut self) {
        self.updates = None;
        _ = self.finished.recv_timeout(PATIENCE);
    }
}

struct Worker {
    documents: Documents,
    /// For each document that has been checked, the identities of the files that it tried to import.
    reads: HashMap<String, HashSet<String>>,
    /// The documents to check, the most urgent last, and whether that is only for an import's sake.
    stale: Vec<(String, bool)>,
    refreshes: usize,
}

impl Worker {
    fn run(&mut self, updates: &Receiver<Update>) {
        for update in updates {
            self.take(update);
            updates.try_iter().for_each(|update| self.take(update));
            while let Some((uri, is_importer)) = self.stale.pop() {
                let Some(document) = self.documents.get(&uri).cloned() else { continue };
                let mut imports = Imports::new(&self.documents);
                let found = diagnostics::of(&document, &mut imports);
                self.reads.insert(uri.clone(), imports.identities().collect());
                updates.try_iter().for_each(|update| self.take(update));
                if self.documents.get(&uri).is_some() && !self.stale.iter().any(|entry| entry.0 == uri) {
                    publish(&uri, Some(document.version), found);
                    if is_importer && self.documents.client.refreshes_hints {
                        self.refreshes += 1;
                        transport::ask::<InlayHintRefreshRequest>(format!("refresh {}", self.refreshes), ());
                    }
                }
            }
        }
    }

    fn take(&mut self, (documents, changed): Update) {
        for closed in self.documents.all().filter(|old| documents.get(&old.uri).is_none()) {
            self.reads.remove(&closed.uri);
            publish(&closed.uri, None, Vec::new());
        }
        for document in documents.all() {
            let reads = self.reads.get(&document.uri);
            if changed.contains(&document.identity) {
                self.stale.retain(|entry| entry.0 != document.uri);
                self.stale.push((document.uri.clone(), false));
            } else if reads.is_some_and(|reads| changed.iter().any(|file| reads.contains(file))) {
                self.stale.retain(|entry| entry.0 != document.uri);
                self.stale.insert(0, (document.uri.clone(), true));
            }
        }
        self.documents = documents;
    }
}

fn publish(uri: &str, version: Option<i32>, diagnostics: Vec<Diagnostic>) {
    if let Ok(uri) = uri.parse() {
        transport::notify::<PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version });
    }
}

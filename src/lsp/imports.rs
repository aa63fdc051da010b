//! Finds an import among the open documents, or else on disk, and remembers what imported what.

use super::documents::Documents;
use super::paths;
use crate::files;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use subtl_compiler::source::{Loader, SourceText};

pub struct Imports<'d> {
    pub documents: &'d Documents,
    /// By identity, the files that each file named, whether or not they could be read.
    named: HashMap<String, Vec<String>>,
}

impl<'d> Imports<'d> {
    pub fn new(documents: &'d Documents) -> Self {
        Imports { documents, named: HashMap::new() }
    }

    pub fn resolve(&self, importer: &str, path: &str) -> String {
        let folder = Some(Path::new(importer)).filter(|file| file.is_absolute()).and_then(Path::parent);
        paths::identity(&folder.unwrap_or(&self.documents.client.folder).join(path))
    }

    pub fn identities(self) -> impl Iterator<Item = String> + use<> {
        self.named.into_values().flatten()
    }

    /// Whether this `import` brings in `target`, at any depth.
    pub fn leads_to(&self, importer: &str, path: &str, target: &str) -> bool {
        let first = self.resolve(importer, path);
        let (mut pending, mut seen) = (vec![first.as_str()], HashSet::from([importer]));
        while let Some(file) = pending.pop() {
            if seen.insert(file) {
                pending.extend(self.named.get(file).into_iter().flatten().map(String::as_str));
            }
        }
        seen.contains(target)
    }
}

impl Loader for Imports<'_> {
    fn import(&mut self, importer: &SourceText, path: &str) -> Result<SourceText, String> {
        let identity = self.resolve(&importer.identity, path);
        self.named.entry(importer.identity.clone()).or_default().push(identity.clone());
        if let Some(document) = self.documents.with_identity(&identity) {
            return Ok(document.source());
        }
        // Reading a pipe could block for ever, or take the protocol's own input.
        let file = Path::new(&identity);
        if file.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err("it is not a regular file".to_owned());
        }
        let text = files::read(file).map_err(|error| error.reason())?.text;
        Ok(SourceText { name: identity.clone(), identity, text })
    }
}

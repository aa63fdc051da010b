//! Go to definition.

use super::imports::Imports;
use super::view::View;
use lsp_types::{Location, Position};
use subtl_runtime::Span;

pub fn at(view: &View, position: Position) -> Option<Location> {
    let at = view.address(position);
    let span = view.with_index(|index| match index.import_at(at) {
        Some(path) => {
            let identity = Imports::new(&view.documents).resolve(&view.document.identity, path.text);
            let file = index.sources.files().iter().find(|file| file.name == identity)?;
            Some(Span::new(file.span.start, file.span.start))
        }
        None => index.name_at(at).map(|(_, symbol)| symbol.definition.span),
    });
    view.locator.locate(span?)
}

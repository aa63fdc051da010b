//! A document's index, and the way between its spans and the editor's positions.

use super::documents::{Document, Documents};
use super::imports::Imports;
use super::lines::Lines;
use super::paths;
use lsp_types::{Location, Position, Range};
use subtl_compiler::index::Index;
use subtl_compiler::pipeline::Arena;
use subtl_compiler::source::SourceMap;
use subtl_runtime::Span;

self_cell::self_cell!(
    struct OwnedIndex {
        owner: Arena,
        #[not_covariant]
        dependent: Index,
    }
);

pub struct View {
    pub documents: Documents,
    pub document: Document,
    pub locator: Locator,
    index: OwnedIndex,
}

impl View {
    pub fn new(documents: &Documents, document: &Document) -> View {
        let mut imports = Imports::new(documents);
        let index = OwnedIndex::new(Arena::new(), |arena| Index::new(arena, &document.source(), &mut imports, None));
        let locator = index.with_dependent(|_, index| Locator::new(documents, document, &index.sources));
        View { documents: documents.clone(), document: document.clone(), locator, index }
    }

    pub fn with_index<T>(&self, work: impl FnOnce(&Index<'_>) -> T) -> T {
        self.index.with_dependent(|_, index| work(index))
    }

    /// In the compiler's address space.
    pub fn address(&self, position: Position) -> u32 {
        let root = &self.locator.files[0];
        root.span.start + self.with_index(|index| root.lines.offset(&index.file().text, position)) as u32
    }
}

pub struct Locator {
    /// The root and then its imports. The prelude is in no file that an editor could open.
    files: Vec<File>,
}

struct File {
    span: Span,
    uri: String,
    lines: Lines,
}

impl Locator {
    pub fn new(documents: &Documents, root: &Document, sources: &SourceMap) -> Locator {
        let files = sources.files()[1..].iter().map(|file| {
            let open = if file.name == root.identity { Some(root) } else { documents.with_identity(&file.name) };
            File {
                span: file.span,
                uri: open.map_or_else(|| paths::to_uri(&file.name), |document| document.uri.clone()),
                lines: Lines::of_copy(&file.text, open.map_or("", |it| &it.text), documents.client.encoding),
            }
        });
        Locator { files: files.collect() }
    }

    /// Of an address in the root.
    pub fn position(&self, at: u32) -> Position {
        self.files[0].position(at)
    }

    /// Of a span in the root.
    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn locate(&self, span: Span) -> Option<Location> {
        let file = self.files.iter().find(|file| file.span.contains(span))?;
        Some(Location::new(file.uri.parse().ok()?, Range::new(file.position(span.start), file.position(span.end))))
    }
}

impl File {
    fn position(&self, at: u32) -> Position {
        self.lines.position((at.clamp(self.span.start, self.span.end) - self.span.start) as usize)
    }
}

//! Parses a program's root file and, once each, all that it imports.

use super::{MAX_SOURCE_BYTES, SourceMap, decode};
use crate::diagnostic::Diagnostic;
use crate::syntax::{self, ast};
use bumpalo::Bump;
use rustc_hash::FxHashMap;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

const PRELUDE: &str = include_str!("../prelude.sub");

#[derive(Clone, Debug)]
pub struct SourceText {
    /// As messages show it.
    pub name: String,
    /// The same for every path that leads to one file.
    pub identity: String,
    pub text: String,
}

impl SourceText {
    /// Text that is not a file's.
    pub fn unsaved(name: &str, text: impl Into<String>) -> SourceText {
        SourceText { name: name.to_owned(), identity: String::new(), text: text.into() }
    }
}

/// The compiler's only way to a file.
pub trait Loader {
    /// Reads the file that `importer` names by `path`, or says why it cannot be read.
    fn import(&mut self, importer: &SourceText, path: &str) -> Result<SourceText, String>;
}

/// For a program that must stand alone.
pub struct NoImports;

impl Loader for NoImports {
    fn import(&mut self, _: &SourceText, _: &str) -> Result<SourceText, String> {
        Err("imports are not available here".to_owned())
    }
}

#[derive(Clone, Default)]
pub struct Loaded<'a> {
    pub sources: SourceMap,
    /// The prelude first, each file after its imports, the root last.
    pub modules: Vec<ast::Module<'a>>,
    pub diagnostics: Vec<Diagnostic>,
    /// The top-level statements that hold a syntax error, in order.
    pub damaged: Vec<Span>,
    /// The modules that each file added from now on imports without saying so.
    pub ambient: Vec<usize>,
    /// By each file's identity.
    states: FxHashMap<String, State>,
}

pub fn load<'a>(arena: &'a Bump, root: &SourceText, loader: &mut dyn Loader) -> Loaded<'a> {
    let mut loaded = Loaded::prelude(arena);
    loaded.add(arena, root, loader);
    loaded
}

impl<'a> Loaded<'a> {
    pub fn prelude(arena: &'a Bump) -> Self {
        let mut loaded = Loaded::default();
        loaded.add(arena, &SourceText::unsaved("<prelude>", PRELUDE), &mut NoImports);
        loaded
    }

    /// Adds a file after those of its imports that are new, and gives its position among the modules.
    pub fn add(&mut self, arena: &'a Bump, file: &SourceText, loader: &mut dyn Loader) -> usize {
        Walk { arena, loader, loaded: self, open: Vec::new() }.module(file)
    }

    /// Lets a later import read these modules' files anew.
    pub fn forget_from(&mut self, first: usize) {
        self.states.retain(|_, state| matches!(*state, State::Module(index) if index < first));
    }
}

#[derive(Clone, Copy)]
enum State {
    /// Its imports are being loaded, and its name is at this position among the open files.
    Open(usize),
    Module(usize),
}

struct Walk<'a, 'l> {
    arena: &'a Bump,
    loader: &'l mut dyn Loader,
    loaded: &'l mut Loaded<'a>,
    open: Vec<String>,
}

impl<'a> Walk<'a, '_> {
    /// Gives the new module's position in the list.
    fn module(&mut self, source: &SourceText) -> usize {
        let mut module = self.parse(source);
        self.loaded.states.insert(source.identity.clone(), State::Open(self.open.len()));
        self.open.push(source.name.clone());
        for statement in module.body.statements {
            let &ast::Statement::Import(path) = statement else { continue };
            match deeper(|| self.import(source, path)) {
                Ok(index) => {
                    module.has_broken_import |= self.loaded.modules[index].has_broken_import;
                    if !module.imports.contains(&index) {
                        module.imports.push(index);
                    }
                }
                Err(error) => {
                    module.has_broken_import = true;
                    self.loaded.diagnostics.push(*error);
                }
            }
        }
        self.open.pop();
        let index = self.loaded.modules.len();
        self.loaded.states.insert(source.identity.clone(), State::Module(index));
        self.loaded.modules.push(module);
        index
    }

    fn parse(&mut self, source: &SourceText) -> ast::Module<'a> {
        let users_bytes = self.loaded.sources.files().last().map_or(0, |last| last.span.end as usize - PRELUDE.len());
        let fits = users_bytes + source.text.len() <= MAX_SOURCE_BYTES;
        let file = self.loaded.sources.add(&source.name, if fits { &source.text } else { "" });
        let parsed = syntax::parse(self.arena, self.arena.alloc_str(&file.text), file.span.start);
        self.loaded.diagnostics.extend((!fits).then(|| Diagnostic::error(file.span, decode::too_large())));
        self.loaded.diagnostics.extend(parsed.diagnostics);
        self.loaded.damaged.extend(parsed.damaged);
        ast::Module {
            span: file.span,
            imports: self.loaded.ambient.clone(),
            follows: None,
            has_broken_import: parsed.lost_text || !fits,
            body: parsed.body,
        }
    }

    fn import(&mut self, importer: &SourceText, path: ast::Name<'_>) -> Result<usize, Box<Diagnostic>> {
        let source = self.loader.import(importer, path.text).map_err(|reason| {
            Diagnostic::error(path.span, format!("cannot import `{}`: {reason}", path.text))
                .note("an import's path starts from the folder of the file that names it")
        })?;
        match self.loaded.states.get(&source.identity) {
            None => Ok(self.module(&source)),
            Some(&State::Module(index)) => Ok(index),
            Some(&State::Open(first)) => {
                let cycle = format!("{} -> {}", self.open[first..].join(" -> "), self.open[first]);
                let error = Diagnostic::error(path.span, "these imports form a cycle").note(cycle);
                Err(Box::new(error.hint("move what the files share into one that imports neither")))
            }
        }
    }
}

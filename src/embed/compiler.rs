//! From source text to a program that any number of engines can run.

use super::coherence::Coherence;
use super::error::{Diagnostic, Error, guarded};
use super::value::Value;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use subtl_compiler::bridge::{self, Interface};
use subtl_compiler::pipeline::{self, Analysis, Arena};
use subtl_compiler::source::{Loader, Outline, SourceMap, SourceText};
use subtl_compiler::{coherence, lower};
use subtl_runtime::bytecode::Verified;

pub(super) type HostFunction = Arc<dyn Fn(Value) -> Result<Value, String> + Send + Sync>;

/// Holds what programs may use besides the prelude, and compiles them.
#[derive(Clone, Default)]
pub struct Compiler {
    functions: Vec<(String, HostFunction)>,
    files: BTreeMap<String, String>,
}

/// A checked and compiled program. Clones share it, and threads may too.
#[derive(Clone)]
pub struct Program(pub(super) Arc<Compiled>);

pub(super) struct Compiled {
    pub code: Arc<Verified>,
    pub interface: Interface,
    pub host_functions: Vec<HostFunction>,
    pub sources: SourceMap,
    pub outline: Outline,
    warnings: Vec<Diagnostic>,
}

impl Compiler {
    /// One with no host function and no file.
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// Lets programs call a Rust function. `declaration` is its signature in Subtl, such as `fn f(x: int) -> float`,
    /// and may use the prelude's types. Several parameters arrive as a tuple.
    pub fn function<A, R, F>(mut self, declaration: &str, function: F) -> Compiler
    where
        A: TryFrom<Value, Error: fmt::Display>,
        R: Into<Value>,
        F: Fn(A) -> Result<R, String> + Send + Sync + 'static,
    {
        let on_values = move |value| function(A::try_from(value).map_err(|error| error.to_string())?).map(R::into);
        self.functions.push((declaration.to_owned(), Arc::new(on_values)));
        self
    }

    /// Supplies the text for `import "path";`. Nothing is ever read from disk.
    pub fn file(mut self, path: &str, text: &str) -> Compiler {
        self.files.insert(resolve("", path), text.to_owned());
        self
    }

    /// Checks a program as `subtl check` does, and compiles it. Nothing runs yet.
    pub fn compile(&self, source: &str) -> Result<Program, Error> {
        guarded(|| {
            let arena = Arena::new();
            let (analysis, interface) = self.analyse(&arena, source);
            let Analysis { sources, diagnostics, accepted } =
                analysis.and_check(|accepted| coherence::check(&accepted.monomorphic));
            let accepted = accepted.ok_or_else(|| Error::rejected(&diagnostics, &sources))?;
            let options = lower::Options { exports: interface.exports(&accepted.monomorphic), ..Default::default() };
            let code = pipeline::compile_with(&accepted.monomorphic, &options);
            Ok(Program(Arc::new(Compiled {
                code: Arc::new(code.map_err(|errors| Error::rejected(&errors, &sources))?),
                interface,
                host_functions: self.functions.iter().map(|(_, function)| function.clone()).collect(),
                outline: Outline::of(&accepted.program),
                warnings: Diagnostic::all(&diagnostics, &sources),
                sources,
            })))
        })
    }

    /// Reports on a program's coercions, coherent or not, by the methods that need no solver.
    pub fn coherence(&self, source: &str) -> Result<Coherence, Error> {
        guarded(|| {
            let arena = Arena::new();
            let (Analysis { sources, diagnostics, accepted }, _) = self.analyse(&arena, source);
            let accepted = accepted.ok_or_else(|| Error::rejected(&diagnostics, &sources))?;
            Coherence::of(&accepted.monomorphic).map_err(|errors| Error::rejected(&errors, &sources))
        })
    }

    fn analyse<'a>(&self, arena: &'a Arena, source: &str) -> (Analysis<'a>, Interface) {
        let declarations: Vec<_> = self.functions.iter().map(|(declaration, _)| declaration.as_str()).collect();
        bridge::analyse(arena, &SourceText::unsaved("<source>", source), &declarations, &mut Files(&self.files))
    }
}

impl Program {
    /// The warnings that checking it gave.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Compiler").finish_non_exhaustive()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Program").finish_non_exhaustive()
    }
}

struct Files<'f>(&'f BTreeMap<String, String>);

impl Loader for Files<'_> {
    fn import(&mut self, importer: &SourceText, path: &str) -> Result<SourceText, String> {
        let name = resolve(&importer.identity, path);
        let text = self.0.get(&name).ok_or("the host supplies no such file")?.clone();
        Ok(SourceText { identity: name.clone(), name, text })
    }
}

/// The one spelling of a path that starts from the importer's folder.
fn resolve(importer: &str, path: &str) -> String {
    let mut steps: Vec<_> = importer.split('/').collect();
    steps.pop();
    for step in path.split('/') {
        match step {
            "" | "." => {}
            ".." if steps.last().is_some_and(|&last| last != "..") => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    steps.join("/")
}

//! What each fuzz target does with its input. A panic is a finding.

mod bytecode;

pub use bytecode::verifier;

use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::{self, NoImports, SourceMap, SourceText};
use subtl_compiler::{print, syntax};
use subtl_runtime::Span;

pub fn lexer(bytes: &[u8]) {
    let Some(text) = text(bytes) else { return };
    let (tokens, errors) = syntax::lex(&text);
    assert!(tokens.windows(2).all(|pair| pair[0].end <= pair[1].start), "tokens are in order");
    assert_within(&text, tokens.into_iter().chain(places(&errors)));
}

pub fn parser(bytes: &[u8]) {
    let Some(text) = text(bytes) else { return };
    let arena = Arena::new();
    let parsed = syntax::parse(&arena, &text, 0);
    assert!(!parsed.diagnostics.is_empty() || parsed.damaged.is_empty() && !parsed.lost_text, "damage is reported");
    assert_within(&text, places(&parsed.diagnostics));
    assert_within(&text, places(&syntax::parse_type(&arena, &text, 0).err().unwrap_or_default()));
}

/// Also every later pass, if the program is accepted. Nothing runs but the coercions that coherence tries.
pub fn checker(bytes: &[u8]) {
    let Some(text) = text(bytes) else { return };
    if let Err(error) = subtl::Compiler::new().compile(&text) {
        let is_internal = |message: &str| message.starts_with("internal error");
        assert!(!is_internal(error.message()), "{error}");
        assert!(!error.diagnostics().iter().any(|found| is_internal(&found.message)), "{error}");
        return;
    }
    let arena = Arena::new();
    let root = SourceText::unsaved("fuzzed.sub", text);
    let accepted = pipeline::analyse_types(&arena, &root, &[], &mut NoImports, &Default::default()).accepted;
    let elaborated = print::elaborate(accepted.expect("the command accepts what a host does").printable());
    assert_eq!(syntax::parse(&arena, &elaborated, 0).diagnostics, [], "{elaborated}");
}

/// As the passes would get it from a file.
fn text(bytes: &[u8]) -> Option<String> {
    Some(SourceMap::default().add("", &source::decode(bytes.to_vec()).ok()?).text.clone())
}

fn places(found: &[Diagnostic]) -> impl Iterator<Item = Span> {
    found.iter().flat_map(|found| found.related.iter().map(|related| related.0).chain([found.span]))
}

fn assert_within(text: &str, spans: impl Iterator<Item = Span>) {
    for span in spans {
        assert!(text.get(span.start as usize..span.end as usize).is_some(), "{span:?} is not a range of characters");
    }
}

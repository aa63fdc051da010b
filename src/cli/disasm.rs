//! `subtl disasm`.

use super::arguments::Disasm;
use super::{Outcome, console, program};
use subtl_compiler::pipeline::Arena;
use subtl_compiler::source::SourceMap;
use subtl_runtime::{Span, bytecode};

/// Of a longer line, only the start is shown.
const LONGEST_LINE: usize = 120;

pub fn main(arguments: &Disasm) -> Outcome {
    let arena = Arena::new();
    let (accepted, sources) = program::load(&arena, &arguments.input)?;
    let code = program::compile(&accepted, &sources, arguments.coercions)?;
    console::print(&bytecode::disassemble(&code, &mut |span| source_line(&sources, span)))
}

fn source_line(sources: &SourceMap, span: Span) -> Option<String> {
    let file = sources.file(span)?;
    let line = file.line_number(span.start);
    let text: String = file.text[file.line_range(line)].trim().chars().take(LONGEST_LINE).collect();
    Some(format!("{}:{line}: {text}", file.name))
}

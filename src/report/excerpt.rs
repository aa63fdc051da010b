//! Chooses the source text that a diagnostic shows, so that its size and cost do not grow with the file.

use annotate_snippets::{AnnotationKind, Element, Origin, Snippet};
use std::ops::Range;
use subtl_compiler::diagnostic::Diagnostic;
use subtl_compiler::source::{SourceFile, SourceMap};
use subtl_runtime::Span;

/// A span of more lines than this is marked on its first only.
const MOST_LINES: usize = 4;
/// Marks further apart than this many bytes get excerpts of their own.
const NEAR: usize = 4_000;
/// Of a line with more bytes than this, only a window is shown.
const LONG_LINE: usize = 400;
const WINDOW_BEFORE: usize = 40;
const WINDOW_AFTER: usize = 70;

struct Mark<'s> {
    file: &'s SourceFile,
    span: Span,
    kind: AnnotationKind,
    label: &'s str,
    /// The bytes that are underlined, and the whole lines that hold them.
    bytes: Range<usize>,
    lines: Range<usize>,
}

pub(super) fn excerpts<'s>(diagnostic: &'s Diagnostic, sources: &'s SourceMap) -> Vec<Element<'s>> {
    let related = diagnostic.related.iter().map(|(span, label)| (*span, AnnotationKind::Context, label));
    let all = [(diagnostic.span, AnnotationKind::Primary, &diagnostic.label)].into_iter().chain(related);
    let mut clusters: Vec<Vec<Mark<'s>>> = Vec::new();
    for mark in all.filter_map(|(span, kind, label)| Some(Mark::new(sources.file(span)?, span, kind, label))) {
        match clusters.iter_mut().find(|cluster| cluster[0].is_near(&mark)) {
            Some(cluster) => cluster.push(mark),
            None => clusters.push(vec![mark]),
        }
    }
    clusters
        .iter()
        .flat_map(|marks| if marks[0].is_long() { window(&marks[0]) } else { vec![whole_lines(marks)] })
        .collect()
}

impl<'s> Mark<'s> {
    fn new(file: &'s SourceFile, span: Span, kind: AnnotationKind, label: &'s str) -> Self {
        let (first, last) = (file.line_number(span.start), file.line_number(span.end.max(span.start)));
        let first_line = file.line_range(first);
        let is_brief = last - first < MOST_LINES && file.line_range(last).end - first_line.start <= LONG_LINE;
        let lines = if is_brief { first_line.start..file.line_range(last).end } else { first_line };
        let start = file.offset(span.start);
        Mark { file, span, kind, label, bytes: start..file.offset(span.end).clamp(start, lines.end), lines }
    }

    fn is_long(&self) -> bool {
        self.lines.len() > LONG_LINE
    }

    fn is_near(&self, other: &Mark<'_>) -> bool {
        let is_close = self.file.span == other.file.span && self.bytes.start.abs_diff(other.bytes.start) <= NEAR;
        is_close && !self.is_long() && !other.is_long()
    }

    fn annotation(&self, bytes: Range<usize>) -> annotate_snippets::Annotation<'s> {
        self.kind.span(bytes).label(Some(self.label).filter(|label| !label.is_empty()))
    }
}

fn whole_lines<'s>(marks: &[Mark<'s>]) -> Element<'s> {
    let file = marks[0].file;
    let first = marks.iter().min_by_key(|mark| mark.lines.start).unwrap_or(&marks[0]);
    let (start, end) = (first.lines.start, marks.iter().fold(0, |end, mark| mark.lines.end.max(end)));
    Snippet::source(&file.text[start..end])
        .path(&file.name)
        .line_start(file.line_number(first.span.start))
        .annotations(marks.iter().map(|mark| mark.annotation(mark.bytes.start - start..mark.bytes.end - start)))
        .into()
}

fn window<'s>(mark: &Mark<'s>) -> Vec<Element<'s>> {
    let Mark { file, bytes, lines, .. } = mark;
    let start = file.text.floor_char_boundary(bytes.start.saturating_sub(WINDOW_BEFORE).max(lines.start));
    let end = file.text.floor_char_boundary((bytes.start + WINDOW_AFTER).min(lines.end));
    let (before, after) = (if start > lines.start { "..." } else { "" }, if end < lines.end { "..." } else { "" });
    let shift = |offset: usize| offset.min(end) - start + before.len();
    let position = file.position(mark.span.start);
    let snippet = Snippet::source(format!("{before}{}{after}", &file.text[start..end]))
        .line_start(position.line)
        .annotation(mark.annotation(shift(bytes.start)..shift(bytes.end)));
    vec![Origin::path(&file.name).line(position.line).char_column(position.column).into(), snippet.into()]
}

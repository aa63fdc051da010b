//! The source, with each conversion marked where it happens and its cost beside the line.

use super::{COLUMNS, Position, Report, figures, grouped, shortened, weight};
use crate::report::html::escape;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use subtl_compiler::source::SourceFile;

/// Of a longer file, only the lines near a conversion are shown.
const MAX_LINES: usize = 1000;
const CONTEXT_LINES: usize = 2;
/// A position is hot if it costs at least the costliest one's weight divided by this.
const HOT_SHARE: u64 = 10;

impl Report<'_> {
    pub(super) fn listing(&self) -> String {
        let files = self.sources.files().iter().filter(|file| self.sources.is_users(file.span));
        files.map(|file| self.file(file)).collect()
    }

    fn file(&self, file: &SourceFile) -> String {
        // Each position is its index among those listed.
        let mut by_line: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, position) in self.listed().iter().enumerate().filter(|(_, at)| file.span.contains(at.span)) {
            by_line.entry(file.line_number(position.span.start)).or_default().push(index);
        }
        by_line.values_mut().for_each(|indices| indices.sort_by_key(|&index| self.positions[index].span));
        let count = file.text.lines().count();
        let near = |&line: &usize| line.saturating_sub(CONTEXT_LINES).max(1)..=count.min(line + CONTEXT_LINES);
        let shown: BTreeSet<usize> =
            if count <= MAX_LINES { (1..=count).collect() } else { by_line.keys().flat_map(near).collect() };
        let rows = shown.iter().map(|&line| {
            let here = by_line.get(&line).map_or(&[][..], Vec::as_slice);
            let gap = if line == 1 || shown.contains(&(line - 1)) { "" } else { "<tr><th>⋮\n" };
            let costs: String = here.iter().map(|&index| self.remark(index)).collect();
            format!(
                "{gap}<tr><th>{line}<td><code>{}</code><td>{costs}\n",
                self.marked(file, file.line_range(line), here)
            )
        });
        format!(
            r#"<section>
<h2>{} <small><mark class="hot">costly</mark> <mark class="kept">kept</mark> <mark class="removed">removed</mark></small></h2>
<div class="panel"><table class="source">
{}</table></div>
</section>
"#,
            escape(&file.name),
            rows.collect::<String>()
        )
    }

    /// Where conversions nest, the innermost gives the colour.
    fn marked(&self, file: &SourceFile, line: Range<usize>, here: &[usize]) -> String {
        let extent =
            |position: &Position| file.offset(position.span.start)..file.offset(position.span.end).min(line.end);
        let extents: Vec<_> =
            here.iter().map(|&index| (extent(&self.positions[index]), &self.positions[index])).collect();
        let ends = extents.iter().flat_map(|(extent, _)| [extent.start, extent.end]).chain([line.start, line.end]);
        let cuts = Vec::from_iter(BTreeSet::from_iter(ends));
        let piece = |cut: &[usize]| {
            let text = file.text[cut[0]..cut[1]].split('\t').map(escape).collect::<Vec<_>>().join("\t");
            match extents.iter().filter(|(extent, _)| extent.contains(&cut[0])).min_by_key(|(extent, _)| extent.len()) {
                Some((_, position)) => format!("<mark class=\"{}\">{text}</mark>", self.heat(position)),
                None => text,
            }
        };
        cuts.windows(2).map(piece).collect()
    }

    fn remark(&self, index: usize) -> String {
        let position = &self.positions[index];
        let spent = COLUMNS.iter().zip(figures(&position.optimised)).filter(|&(_, figure)| figure > 0);
        let spent: Vec<_> = spent.map(|(name, figure)| format!("{name} {}", grouped(figure))).collect();
        let cost = match spent.join(", ") {
            _ if position.is_removed() => "removed".to_owned(),
            none if none.is_empty() => "never ran".to_owned(),
            spent => spent,
        };
        let (heat, coercion) = (self.heat(position), escape(&shortened(&position.coercion(), 60)));
        format!("<div id=\"p{index}\"><mark class=\"{heat}\">{coercion}</mark> {cost}</div>")
    }

    fn heat(&self, position: &Position) -> &'static str {
        match weight(&position.optimised) {
            _ if position.is_removed() => "removed",
            own if own > weight(&self.positions[0].optimised) / HOT_SHARE => "hot",
            _ => "kept",
        }
    }
}

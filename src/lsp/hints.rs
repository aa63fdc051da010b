//! Inlay hints: each inserted conversion, around the expression that it converts.

use super::view::View;
use lsp_types::{InlayHint, InlayHintKind, InlayHintTooltip, Range};
use std::cmp::Reverse;
use subtl_compiler::index::{Conversion, Index};

pub fn within(view: &View, range: Range) -> Vec<InlayHint> {
    let (first, last) = (view.address(range.start), view.address(range.end));
    view.with_index(|index| {
        let (mut openers, mut closers) = (Vec::new(), Vec::new());
        for (order, (conversion, spelling)) in index.spellings().into_iter().enumerate() {
            let (start, end) = (conversion.span.start, conversion.span.end);
            // A hint on the edge of the range belongs to it if its expression does.
            if conversion.has_operand && first <= start && start < last {
                openers.push((start, spelling.before, conversion));
            }
            if first < end && end <= last {
                let comment = || format!(" /* {} */", index.describe(conversion));
                let label = if conversion.has_operand { spelling.after } else { comment() };
                closers.push((Reverse(order), (end, label, conversion)));
            }
        }
        // At one position, the inner conversions close, then the outer, and then others open.
        closers.sort_by_key(|closer| closer.0);
        let mut hints = Vec::from_iter(closers.into_iter().map(|closer| closer.1).chain(openers));
        hints.sort_by_key(|hint| hint.0);
        let hint = |(at, label, conversion): (u32, String, &Conversion)| InlayHint {
            position: view.locator.position(at),
            label: label.into(),
            kind: Some(InlayHintKind::TYPE),
            tooltip: Some(InlayHintTooltip::String(tooltip(index, conversion))),
            text_edits: None,
            padding_left: None,
            padding_right: None,
            data: None,
        };
        hints.into_iter().filter(|hint| !hint.1.is_empty()).map(hint).collect()
    })
}

fn tooltip(index: &Index<'_>, conversion: &Conversion) -> String {
    format!("{} to {}: {}", index.show(conversion.from), index.show(conversion.to), index.describe(conversion))
}

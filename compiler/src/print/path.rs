//! Path functions. Their paths convert nothing, so they are printed as written, but for the ordinary code in them.

use super::Printer;
use super::layout::{self, Doc, INDENT};
use crate::core::visit::for_each_child;
use crate::core::{Expr, ExprKind, Lambda, Prim};
use pretty::DocAllocator;

pub(super) fn is_path(lambda: &Lambda<'_>) -> bool {
    matches!(lambda.body.kind, ExprKind::Prim(Prim::Paths, _))
}

impl<'d, 'a> Printer<'d, '_, 'a> {
    /// `start` is all that comes before the braces.
    pub(super) fn paths(&mut self, start: &str, body: &Expr<'a>) -> Doc<'d> {
        let (mut pending, mut embedded) = (vec![*body], Vec::new());
        while let Some(expr) = pending.pop() {
            match expr.kind {
                ExprKind::Prim(Prim::Embed, [inner]) => embedded.push((expr.span, inner)),
                _ => for_each_child(&expr, &mut |child| pending.push(*child)),
            }
        }
        embedded.sort_by_key(|entry| entry.0);
        embedded.dedup_by_key(|entry| entry.0);
        let written = self.program.path_texts.get(&body.span).copied().unwrap_or_default();
        let (mut text, mut done) = (String::new(), 0);
        for (span, inner) in embedded {
            let (from, to) = ((span.start - body.span.start) as usize, (span.end - body.span.start) as usize);
            let printed = layout::render(self.standalone(inner).at(layout::Level::Atom));
            text.extend([&written[done..from], printed.trim_end()]);
            done = to;
        }
        text.push_str(&written[done..]);
        let arena = self.layout.0;
        let lines =
            text.lines().map(|line| arena.hardline().append(line.strip_prefix("    ").unwrap_or(line).to_owned()));
        self.layout
            .text(format!("{start} {{"))
            .append(arena.concat(lines).nest(INDENT))
            .append(arena.hardline())
            .append("}")
    }
}

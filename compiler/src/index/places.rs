//! What the syntax around an expression asks of text that is put around it.

use crate::check::Noted;
use crate::print::Spelling;
use crate::source::SourceMap;
use crate::syntax::ast::{Expr, ExprKind};
use rustc_hash::FxHashMap;
use subtl_runtime::Span;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// Beside an operator that binds more tightly than `as`.
    Tight,
    /// A tuple whose parentheses are those of a call or a tag.
    Arguments,
    /// A field's value that is also its name.
    Shorthand,
}

pub(super) fn of(expressions: &FxHashMap<Span, Noted<'_>>, sources: &SourceMap) -> FxHashMap<Span, Place> {
    let mut places = FxHashMap::default();
    for Noted { written, .. } in expressions.values() {
        let arguments = |head: Span, argument: &Expr<'_>| {
            let is_bare = !sources.text(Span::new(head.end, argument.span.start.max(head.end))).contains('(');
            (is_bare && argument.span != head).then_some((argument.span, Place::Arguments))
        };
        match written.kind {
            ExprKind::Call(callee, argument) => {
                places.insert(callee.span, Place::Tight);
                places.extend(arguments(callee.span, argument));
            }
            ExprKind::Tag(name, payload) => places.extend(arguments(name.span, payload)),
            ExprKind::Field(operand, _) | ExprKind::Index(operand, _) | ExprKind::Unary(_, operand) => {
                places.insert(operand.span, Place::Tight);
            }
            ExprKind::Record(fields, _) => {
                let short = fields.iter().filter(|(name, value)| name.span == value.span);
                places.extend(short.map(|(name, _)| (name.span, Place::Shorthand)));
            }
            _ => {}
        }
    }
    places
}

impl Place {
    /// `operand` is the text that the spelling goes around.
    pub(super) fn fit(self, mut spelling: Spelling, operand: &str) -> Spelling {
        match self {
            Place::Tight if !spelling.is_cast => {}
            Place::Tight | Place::Arguments => {
                spelling.before.insert(0, '(');
                spelling.after.push(')');
            }
            Place::Shorthand => spelling.before.insert_str(0, &format!("{operand}: ")),
        }
        spelling
    }
}

pub(super) fn has_body(expr: &Expr<'_>) -> bool {
    use ExprKind::*;
    matches!(expr.kind, Block(_) | If(..) | Match(..) | Loop(_) | Closure(_) | PathClosure(_))
}

/// Whether an `as` after it would apply to all of it, wherever it stands.
pub(super) fn is_tight(expr: &Expr<'_>) -> bool {
    use ExprKind::*;
    match expr.kind {
        Binary(_, first, _) | Assign(_, first, _) => expr.span.start < first.span.start,
        Break(..) | Return(_) => false,
        _ => !has_body(expr),
    }
}

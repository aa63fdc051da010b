//! Hover: the type of a name or an expression, and how it is converted.

use super::view::View;
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, Position};
use subtl_compiler::check::{Symbol, SymbolKind};
use subtl_compiler::index::{Conversion, Index};
use subtl_compiler::print::{self, Change};
use subtl_compiler::types::Ty;
use subtl_runtime::Span;

const MAX_DERIVATION_LINES: usize = 40;

pub fn at(view: &View, position: Position) -> Option<Hover> {
    let at = view.address(position);
    view.with_index(|index| {
        // Just past a name, an operator or a bracket speaks for itself.
        let name = index.name_at(at).filter(|(span, _)| at < span.end || is_blank(index, at));
        let expression = index.expression_at(name.map_or(at, |name| name.0.start));
        let (span, mut parts) = match name {
            Some((span, symbol)) => (span, about_name(index, span, symbol)),
            None if is_blank(index, at) => return None,
            None => expression.filter(|it| it.1 != Ty::ERROR).map(|(span, ty)| (span, vec![code(&index.show(ty))]))?,
        };
        let applies = |conversion: &&Conversion| expression.is_some_and(|it| it.0 == conversion.span);
        parts.extend(index.conversions.iter().rev().filter(applies).map(|it| about_conversion(index, it)));
        let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value: parts.join("\n\n") });
        Some(Hover { contents, range: Some(view.locator.range(span)) })
    })
}

fn is_blank(index: &Index<'_>, at: u32) -> bool {
    index.file().text[index.file().offset(at)..].chars().next().is_none_or(char::is_whitespace)
}

fn about_name<'a>(index: &Index<'a>, span: Span, Symbol { kind, definition }: Symbol<'a>) -> Vec<String> {
    let name = definition.name;
    let is_generic = !definition.generics.is_empty() || definition.ty == Ty::ERROR;
    let instance = (kind == SymbolKind::Function && is_generic).then(|| index.instance_at(span)).flatten();
    let instance = instance.filter(|&ty| !index.program.types().has_error(ty)).map(|ty| index.show(ty));
    let declaration = match kind {
        SymbolKind::Alias(item) => index.sources.text(item).to_owned(),
        SymbolKind::Newtype => format!("newtype {name} = {};", index.show(definition.ty)),
        SymbolKind::BuiltinType | SymbolKind::TypeVariable => format!("type {name}"),
        _ if definition.ty == Ty::ERROR => {
            return vec![code(&instance.map_or(name.to_owned(), |ty| format!("{name}: {ty}")))];
        }
        SymbolKind::Coercion => format!("coercion {name}: {}", index.show_inferred(definition)),
        _ => format!("{name}: {}", index.show_inferred(definition)),
    };
    [code(&declaration)].into_iter().chain(instance.map(|ty| format!("Here it is `{ty}`."))).collect()
}

fn about_conversion(index: &Index<'_>, conversion: &Conversion) -> String {
    let (mut from, mut derivation) = (conversion.from, String::new());
    for &(change, to) in &conversion.steps {
        derivation += &match change {
            Change::Coercion(id) => print::derivation_tree(&index.program.subtyping, id),
            Change::Cast(_) => format!("{} to {}  [needs a proof]\n", index.show(from), index.show(to)),
        };
        from = to;
    }
    let mut lines = Vec::from_iter(derivation.lines().take(MAX_DERIVATION_LINES + 1));
    if let Some(last) = lines.get_mut(MAX_DERIVATION_LINES) {
        *last = "...";
    }
    let lead = if conversion.has_operand { "Converted" } else { "Within this, a value is converted" };
    let (from, to) = (index.show(conversion.from), index.show(conversion.to));
    format!("{lead} from `{from}` to `{to}`:\n\n```text\n{}\n```", lines.join("\n"))
}

fn code(text: &str) -> String {
    format!("```subtl\n{text}\n```")
}

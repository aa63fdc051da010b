//! Lines, brackets and parentheses.

use pretty::{Arena, DocAllocator, DocBuilder};

const WIDTH: usize = 100;
pub(super) const INDENT: isize = 4;

pub(super) type Doc<'d> = DocBuilder<'d, Arena<'d>>;

pub(super) fn render(doc: Doc<'_>) -> String {
    subtl_runtime::stack::deeper(|| doc.pretty(WIDTH).to_string())
}

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// Jumps and assignments, which take all that follows them.
    Open,
    /// Ends in a brace, where a statement that starts with it would end.
    Braced,
    Or,
    And,
    Compare,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Cast,
    Prefix,
    Atom,
}

/// What the checker makes of some text where it expects no type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// The type that the core has.
    Exact,
    /// A subtype, which it widens with no coercion once it meets the full type: `#none`, `[]`, `return`.
    Narrower,
    /// Something else, so the type must be stated.
    Other,
}

impl Fit {
    /// Of branches or list items, whose types are joined.
    pub fn joined(fits: impl IntoIterator<Item = Fit>) -> Fit {
        fits.into_iter().fold(Fit::Narrower, |a, b| if a.max(b) == Fit::Other { Fit::Other } else { a.min(b) })
    }
}

/// An expression as it is written where its type is expected.
#[derive(Clone)]
pub(super) struct Printed<'d> {
    /// Not yet grouped, so that a chain of operators breaks as one.
    pub ungrouped: Doc<'d>,
    pub level: Level,
    pub fit: Fit,
}

impl<'d> Printed<'d> {
    pub fn new(ungrouped: Doc<'d>, level: Level) -> Self {
        Printed { ungrouped, level, fit: Fit::Exact }
    }

    pub fn atom(doc: Doc<'d>) -> Self {
        Printed::new(doc, Level::Atom)
    }

    pub fn fitting(self, fit: Fit) -> Self {
        Printed { fit, ..self }
    }

    pub fn doc(self) -> Doc<'d> {
        self.ungrouped.group()
    }

    /// For a position that needs at least `level`.
    pub fn at(self, level: Level) -> Doc<'d> {
        if self.level < level { self.doc().parens() } else { self.doc() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Layout<'d>(pub &'d Arena<'d>);

impl<'d> Layout<'d> {
    pub fn text(self, text: impl Into<String>) -> Doc<'d> {
        self.0.text(text.into())
    }

    pub fn word(self, text: impl Into<String>) -> Printed<'d> {
        Printed::atom(self.text(text))
    }

    /// On one line, or else one to a line.
    pub fn bracketed(self, open: &'static str, items: Vec<Doc<'d>>, close: &'static str) -> Doc<'d> {
        self.separated(open, items, self.0.line(), close)
    }

    /// As many to a line as fit.
    pub fn filled(self, open: &'static str, items: Vec<Doc<'d>>, close: &'static str) -> Doc<'d> {
        self.separated(open, items, self.0.softline(), close)
    }

    fn separated(self, open: &'static str, items: Vec<Doc<'d>>, gap: Doc<'d>, close: &'static str) -> Doc<'d> {
        if items.is_empty() {
            return self.0.text(open).append(close);
        }
        let items = self.0.intersperse(items, self.0.text(",").append(gap));
        self.0.line_().append(items).nest(INDENT).append(self.0.line_()).enclose(open, close).group()
    }

    /// A last part in braces stays on the line and breaks inside, as does a short only part.
    pub fn parenthesised(self, parts: Vec<Printed<'d>>) -> Doc<'d> {
        let hugs = parts.iter().position(|part| part.level == Level::Braced).is_some_and(|at| at + 1 == parts.len())
            || matches!(&parts[..], [only] if only.level >= Level::Cast);
        let parts = parts.into_iter().map(Printed::doc);
        if hugs { self.0.intersperse(parts, ", ").parens() } else { self.bracketed("(", parts.collect(), ")") }
    }

    pub fn call(self, callee: impl Into<String>, arguments: Vec<Printed<'d>>) -> Printed<'d> {
        Printed::atom(self.text(callee).append(self.parenthesised(arguments)))
    }

    /// `#name`, with its payload's parts if it has any.
    pub fn tag(self, name: &str, parts: Vec<Printed<'d>>) -> Printed<'d> {
        if parts.is_empty() { self.word(format!("#{name}")) } else { self.call(format!("#{name}"), parts) }
    }

    pub fn labelled(self, label: &str, value: Doc<'d>) -> Doc<'d> {
        self.text(format!("{label}: ")).append(value)
    }

    /// Braces that stay on one line if the group around them does.
    pub fn braced(self, inside: Doc<'d>) -> Doc<'d> {
        self.0.line().append(inside).nest(INDENT).append(self.0.line()).braces()
    }

    pub fn braced_lines(self, lines: Vec<Doc<'d>>) -> Doc<'d> {
        if lines.is_empty() {
            return self.text("{}");
        }
        self.0.hardline().append(self.lines(lines)).nest(INDENT).append(self.0.hardline()).braces()
    }

    pub fn lines(self, lines: Vec<Doc<'d>>) -> Doc<'d> {
        self.0.intersperse(lines, self.0.hardline())
    }

    /// The lines of a file, with an empty line between its paragraphs.
    pub fn paragraphs(self, paragraphs: Vec<Vec<Doc<'d>>>) -> Doc<'d> {
        let paragraphs = paragraphs.into_iter().filter(|lines| !lines.is_empty());
        self.0.intersperse(paragraphs.map(|lines| self.lines(lines).append(self.0.hardline())), self.0.hardline())
    }

    /// `start(params) -> result body`.
    /// An empty `result` is left out.
    pub fn function(self, start: &str, params: Vec<Doc<'d>>, result: &str, body: Doc<'d>) -> Doc<'d> {
        let result = if result.is_empty() { " ".to_owned() } else { format!(" -> {result} ") };
        self.text(start).append(self.bracketed("(", params, ")")).append(result).append(body.group())
    }
}

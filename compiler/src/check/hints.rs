//! The wording of type errors, and what to write instead.

use super::Checker;
use crate::core::{Const, Expr, ExprKind, Prim};
use crate::diagnostic::Diagnostic;
use crate::subtype::{Mismatch, Part, Reason, ScopeId};
use crate::types::{Ty, TypeKind};

/// Looking for a similar name reads every name, so only the first few errors get one.
const MAX_SUGGESTIONS: usize = 50;

/// What other languages call things.
const TRANSLATIONS: [(&str, &str); 16] = [
    ("String", "string"),
    ("str", "string"),
    ("double", "float"),
    ("usize", "nat"),
    ("isize", "int"),
    ("boolean", "bool"),
    ("void", "unit"),
    ("Vec", "Array"),
    ("Any", "Top"),
    ("println", "print"),
    ("None", "#none"),
    ("Some", "#some"),
    ("log", "ln"),
    ("length", "len"),
    ("to_string", "show"),
    ("panic", "fail"),
];

pub(super) fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}

impl<'a> Checker<'a> {
    pub(super) fn mismatch(&self, found: &Expr<'a>, expected: Ty) -> Diagnostic {
        let (from, to) = (self.show(found.ty), self.show(expected));
        let error = Diagnostic::error(found.span, format!("expected `{to}`, found `{from}`"));
        self.explained(error.label(format!("this is `{from}`")), found, expected)
    }

    /// Adds the innermost reason why `found` is not below `expected`, and a way out if one is known.
    pub(super) fn explained(&self, mut error: Diagnostic, found: &Expr<'a>, expected: Ty) -> Diagnostic {
        let Err(mismatch) = self.subtyping.subtype(self.cx.scope, found.ty, expected) else { return error };
        let notes = mismatch.explain(self.types());
        if !mismatch.path.is_empty() || !notes[0].contains("is not a subtype") {
            error.notes.extend(notes);
        }
        if let (Reason::MissingField(name), TypeKind::Record(row)) = (mismatch.reason, self.types().kind(mismatch.from))
        {
            let wanted = self.types().kind(mismatch.to);
            let is_spare =
                |label: &&str| !matches!(wanted, TypeKind::Record(row) if row.iter().any(|field| field.0 == *label));
            return match closest(name, row.iter().map(|field| field.0).filter(is_spare)) {
                Some(similar) => error.hint(format!("it has a field `{similar}`; rename that to `{name}`")),
                None => error.hint(format!("add the field: `{{{name}: ..., ..record}}` extends a record")),
            };
        }
        error.hints.extend(self.storage_hint(found.ty, &mismatch).or_else(|| self.conversion_hint(found, &mismatch)));
        error
    }

    fn storage_hint(&self, found: Ty, mismatch: &Mismatch<'a>) -> Option<String> {
        let (stored, other) = (self.show(mismatch.to), self.show(mismatch.from));
        let danger = format!("any `{other}` written through the wider type would land in storage for `{stored}`");
        match (self.types().kind(found), mismatch.path.last()?) {
            (TypeKind::Array(_), Part::Write) if mismatch.path.len() == 1 => Some(format!(
                "{danger}; make the array an `Array[{other}]` from the start, or copy it with `map(a, fn(x) {{ x as {other} }})`"
            )),
            (TypeKind::Ref(_), Part::Write) if mismatch.path.len() == 1 => {
                Some(format!("{danger}; if the cell is only read, ask for a `Source[{other}]`"))
            }
            (_, Part::Write) => Some(danger),
            _ => None,
        }
    }

    fn conversion_hint(&self, found: &Expr<'a>, mismatch: &Mismatch<'a>) -> Option<String> {
        let to = self.show(mismatch.to);
        if mismatch.path.contains(&Part::Parameter) {
            let from = self.show(mismatch.from);
            let is_innermost = mismatch.path[0] == Part::Parameter;
            return is_innermost
                .then(|| format!("the function takes `{to}`; give it a parameter that accepts `{from}`"));
        }
        let is_quotient = matches!(found.kind, ExprKind::Prim(Prim::Divide, _));
        if let (Some(source), Some(target)) = (mismatch.from.as_number(), mismatch.to.as_number()) {
            let rounder = if mismatch.to == Ty::F32 { "to_f32" } else { "to_float" };
            return Some(match (mismatch.from, target.is_float()) {
                (Ty::RAT, true) if is_quotient => {
                    format!(
                        "`/` on integers gives an exact `rat`; make one side a decimal, as in `1.0 / 2`, or round with `{rounder}(...)`"
                    )
                }
                (Ty::RAT, false) if is_quotient => {
                    "`/` on integers gives an exact `rat`; `div(a, b)` rounds down".to_string()
                }
                (Ty::BIGINT, true) if matches!(found.kind, ExprKind::Const(Const::Integer(_) | Const::Exact(_))) => {
                    "write the literal with a decimal point".to_string()
                }
                (_, true) => format!("this can lose information, so it is spelt out: `{rounder}(...)`"),
                _ if source.is_integer() || !target.is_integer() => {
                    format!("`as {to}` checks at run time that the value fits")
                }
                _ => "say how to lose the fraction: `round`, `floor`, `ceil` or `trunc`".to_string(),
            });
        }
        let last = if let ExprKind::Block(_, last) = found.kind { last } else { found };
        let newtype_around = |outer: Ty, inner: Ty| matches!(self.types().kind(outer), TypeKind::Newtype(id) if self.is_subtype(inner, self.types().newtype(id).inner));
        Some(match (self.types().kind(mismatch.from), self.types().kind(mismatch.to)) {
            _ if !mismatch.path.is_empty() => return None,
            (TypeKind::Top, _) => format!("`as {to}` checks at run time what a `Top` holds"),
            _ if newtype_around(mismatch.to, mismatch.from) => format!("build one with `{to}(...)`"),
            (TypeKind::Newtype(id), _) if self.is_subtype(self.types().newtype(id).inner, mismatch.to) => {
                "open it with `.0`, or declare a `coercion`".to_string()
            }
            (_, TypeKind::Newtype(_)) if self.subtyping.is_subtype(ScopeId::WHOLE, mismatch.from, mismatch.to) => {
                "a coercion converts implicitly only in files that import it, and never in its own body".to_string()
            }
            (TypeKind::Newtype(_), TypeKind::Newtype(_)) => {
                format!("declare the conversion: `coercion name(x: {}) -> {to} {{ ... }}`", self.show(mismatch.from))
            }
            (TypeKind::List(_), TypeKind::Array(_)) => "`to_array(...)` copies a list into an array".to_string(),
            (TypeKind::Array(_), TypeKind::List(_)) => "`to_list(...)` copies an array into a list".to_string(),
            (TypeKind::Ref(item) | TypeKind::Source(item), _) if self.is_subtype(item, mismatch.to) => {
                "read the cell with `*`".to_string()
            }
            (TypeKind::Number(_) | TypeKind::Bool, TypeKind::String) => "`show(...)` gives a value's text".to_string(),
            (TypeKind::Number(_), TypeKind::Bool) => "compare it, as in `x != 0`".to_string(),
            (TypeKind::Tuple([]), _) if matches!(last.kind, ExprKind::Loop(_)) => {
                "`while` and `for` give `()`; put a value after the loop, or use `loop` if only a jump ends it"
                    .to_string()
            }
            (TypeKind::Tuple([]), _) if matches!(last.kind, ExprKind::Tuple(_)) => {
                "a block that ends in `;` gives `()`; its value is its last expression, without `;`".to_string()
            }
            (_, TypeKind::Tuple([])) => {
                "end it with `;` to drop the value; an `if` needs an `else` to give one".to_string()
            }
            _ => return None,
        })
    }

    pub(super) fn with_suggestion<'n>(
        &self,
        error: Diagnostic,
        name: &str,
        known: impl Iterator<Item = &'n str>,
    ) -> Diagnostic {
        if self.diagnostics.len() + self.cx.diagnostics.len() > MAX_SUGGESTIONS {
            return error;
        }
        let translation = TRANSLATIONS.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        match translation.or_else(|| closest(name, known)) {
            Some(similar) => error.hint(format!("did you mean `{similar}`?")),
            None => error,
        }
    }

    /// A few distinct types, as a phrase.
    pub(super) fn listed(&self, types: &[Ty]) -> String {
        let mut distinct: Vec<Ty> = Vec::new();
        for &ty in types {
            if distinct.len() < 4 && !distinct.contains(&ty) {
                distinct.push(ty);
            }
        }
        let mut names: Vec<String> = distinct.into_iter().map(|ty| format!("`{}`", self.show(ty))).collect();
        match names.pop() {
            Some(last) if names.is_empty() => last,
            last => format!("{} and {}", names.join(", "), last.unwrap_or_default()),
        }
    }
}

fn closest<'n>(name: &str, known: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let allowed = name.chars().count() / 3;
    let candidates = known
        .filter(|other| other.len().abs_diff(name.len()) <= allowed && other.len() < 100 && !other.starts_with('_'));
    let distance = |other: &str| if other.eq_ignore_ascii_case(name) { 0 } else { strsim::osa_distance(name, other) };
    candidates.map(|other| (distance(other), other)).filter(|entry| entry.0 <= allowed).min().map(|entry| entry.1)
}

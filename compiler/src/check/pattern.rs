//! Patterns, against the type of the value that they take apart.

use super::Checker;
use super::annotation::TypeName;
use super::literal::does_not_fit;
use super::names::Binding;
use crate::core::{Const, Expr, Pattern, PatternKind, VarId, Variable};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Literal, Name, Number};
use crate::types::{Ty, TypeKind, lookup};
use rustc_hash::FxHashMap;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// The names that a pattern binds, in order.
pub(super) fn bound_names<'a>(pattern: &ast::Pattern<'a>) -> Vec<Name<'a>> {
    binders(pattern).into_iter().map(|binder| binder.0).collect()
}

fn binders<'a>(pattern: &ast::Pattern<'a>) -> Vec<(Name<'a>, bool)> {
    use ast::PatternKind::*;
    let mut found = Vec::new();
    let mut pending = vec![pattern];
    while let Some(pattern) = pending.pop() {
        match pattern.kind {
            Bind { name, mutable, inner } => {
                found.push((name, mutable));
                pending.extend(inner);
            }
            Tuple(parts) => pending.extend(parts.iter().rev()),
            Record(fields) => pending.extend(fields.iter().rev().map(|field| &field.1)),
            Tag(_, inner) | Newtype(_, inner) => pending.push(inner),
            List(items, rest) => pending.extend(items.iter().chain(rest).rev()),
            Or(alternatives) => pending.extend(alternatives.first()),
            Wildcard | Literal(_) | Range { .. } | Error => {}
        }
    }
    found
}

/// The variables of one pattern, which its alternatives share.
#[derive(Default)]
struct Bound<'a> {
    by_name: FxHashMap<&'a str, VarId>,
    in_order: Vec<VarId>,
}

/// Why a pattern of the right shape can match no value of its type.
type Never = Diagnostic;

impl<'a> Checker<'a> {
    /// Declares the variables of an arm's pattern. `None`, with a warning, if no value of `ty` can match it.
    pub(super) fn bind(&mut self, pattern: &ast::Pattern<'a>, ty: Ty) -> Option<Pattern<'a>> {
        self.report_repeated(bound_names(pattern).into_iter());
        let mut bound = Bound::default();
        let checked = self.pattern(pattern, ty, &mut bound);
        self.declare_missing(pattern, &mut bound);
        self.declare_all(&bound);
        checked.map_err(|never| self.report(Diagnostic { message: "this arm is unreachable".into(), ..never })).ok()
    }

    /// Declares the variables of patterns that stand side by side and must match, such as parameters.
    pub(super) fn bind_irrefutably(&mut self, patterns: &[(ast::Pattern<'a>, Ty)]) -> (Vec<Pattern<'a>>, Vec<VarId>) {
        self.report_repeated(patterns.iter().flat_map(|entry| bound_names(&entry.0)));
        let mut bound = Bound::default();
        let check = |(pattern, ty): &(ast::Pattern<'a>, Ty)| {
            self.pattern(pattern, *ty, &mut bound).unwrap_or_else(|never| {
                self.report(Diagnostic::error(never.span, "this pattern can never match").label(never.label));
                self.catch_all(pattern, Ty::ERROR, &mut bound)
            })
        };
        let checked = patterns.iter().map(check).collect();
        self.declare_all(&bound);
        (checked, bound.in_order)
    }

    fn declare_all(&mut self, bound: &Bound<'a>) {
        for &id in &bound.in_order {
            self.cx.locals.declare(self.variables[id.index()].name, Binding::Variable(id));
        }
    }

    /// The variables of a part that can never match are of type `Bot`.
    fn declare_missing(&mut self, pattern: &ast::Pattern<'a>, bound: &mut Bound<'a>) {
        for (name, mutable) in binders(pattern) {
            if !bound.by_name.contains_key(name.text) {
                self.variable(name, mutable, Ty::BOT, bound);
            }
        }
    }

    /// Converts a value to the type that `pattern` opens, where that is a bound or a wider newtype.
    pub(super) fn fit_to_pattern(&mut self, value: Expr<'a>, pattern: &ast::Pattern<'a>) -> Expr<'a> {
        match pattern.kind {
            ast::PatternKind::Wildcard | ast::PatternKind::Bind { inner: None, .. } => value,
            ast::PatternKind::Bind { inner: Some(inner), .. } => deeper(|| self.fit_to_pattern(value, inner)),
            ast::PatternKind::Or(alternatives) => {
                deeper(|| alternatives.iter().fold(value, |value, pattern| self.fit_to_pattern(value, pattern)))
            }
            ast::PatternKind::Newtype(name, _) => match self.type_name(name, self.cx.module) {
                Some(TypeName::Plain(ty)) if self.is_subtype(value.ty, ty) => self.coerce(value, ty),
                _ => value,
            },
            _ => self.promote(value),
        }
    }

    fn variable(&mut self, name: Name<'a>, mutable: bool, ty: Ty, bound: &mut Bound<'a>) -> VarId {
        let Some(&id) = bound.by_name.get(name.text) else {
            let id = VarId::new(self.variables.len());
            self.variables.push(Variable { name: name.text, ty, mutable, global: false, span: name.span });
            bound.by_name.insert(name.text, id);
            bound.in_order.push(id);
            return id;
        };
        self.note_value(name, Some(Binding::Variable(id)));
        let first = self.variables[id.index()];
        if first.ty != ty && !self.types().has_error(ty) && !self.types().has_error(first.ty) {
            let error =
                Diagnostic::error(name.span, format!("`{}` has different types in two alternatives", name.text))
                    .label(format!("here it is `{}`", self.show(ty)))
                    .related(first.span, format!("here it is `{}`", self.show(first.ty)))
                    .hint("give each alternative an arm of its own");
            self.report(error);
        }
        id
    }

    /// Stands for `pattern` where there is no value to take apart, and binds all its variables at `ty`.
    fn catch_all(&mut self, pattern: &ast::Pattern<'a>, ty: Ty, bound: &mut Bound<'a>) -> Pattern<'a> {
        let wildcard = Pattern { kind: PatternKind::Wildcard, ty, span: pattern.span };
        binders(pattern).into_iter().fold(wildcard, |inner, (name, mutable)| {
            let id = self.variable(name, mutable, ty, bound);
            Pattern { kind: PatternKind::Bind(id, Some(self.alloc(inner))), ..wildcard }
        })
    }

    fn pattern(&mut self, pattern: &ast::Pattern<'a>, ty: Ty, bound: &mut Bound<'a>) -> Result<Pattern<'a>, Never> {
        Ok(match deeper(|| self.pattern_kind(pattern, ty, bound))? {
            Some(kind) => Pattern { kind, ty, span: pattern.span },
            None => self.catch_all(pattern, if ty == Ty::BOT { ty } else { Ty::ERROR }, bound),
        })
    }

    fn boxed(&mut self, pattern: &ast::Pattern<'a>, ty: Ty, bound: &mut Bound<'a>) -> Result<&'a Pattern<'a>, Never> {
        self.pattern(pattern, ty, bound).map(|pattern| self.alloc(pattern))
    }

    /// Checks every part, so that all their variables get their types even if one part can never match.
    fn parts<'p>(
        &mut self,
        parts: impl Iterator<Item = (&'p ast::Pattern<'a>, Ty)>,
        bound: &mut Bound<'a>,
    ) -> Result<&'a [Pattern<'a>], Never>
    where
        'a: 'p,
    {
        let checked: Vec<_> = parts.map(|(part, ty)| self.pattern(part, ty, bound)).collect();
        Ok(self.slice(&checked.into_iter().collect::<Result<Vec<_>, _>>()?))
    }

    /// `None` after an error, and for `Bot`.
    fn pattern_kind(
        &mut self,
        pattern: &ast::Pattern<'a>,
        ty: Ty,
        bound: &mut Bound<'a>,
    ) -> Result<Option<PatternKind<'a>>, Never> {
        use ast::PatternKind as Syntax;
        let span = pattern.span;
        Ok(Some(match (pattern.kind, self.types().kind(ty)) {
            (Syntax::Wildcard, _) => PatternKind::Wildcard,
            (Syntax::Bind { name, mutable, inner }, _) => {
                let id = self.variable(name, mutable, ty, bound);
                PatternKind::Bind(id, inner.map(|inner| self.boxed(inner, ty, bound)).transpose()?)
            }
            (Syntax::Error, _) | (_, TypeKind::Error | TypeKind::Bot) => return Ok(None),
            (Syntax::Or(alternatives), _) => return self.alternatives(alternatives, ty, bound),
            (Syntax::Literal(Literal::Bool(value)), TypeKind::Bool) => PatternKind::Const(Const::Bool(value)),
            (Syntax::Literal(Literal::String(text)), TypeKind::String) => {
                PatternKind::Const(Const::String(self.alloc(text)))
            }
            (Syntax::Literal(Literal::Number(number)), TypeKind::Number(target))
                if !(number.is_decimal && target.is_integer()) =>
            {
                let never =
                    || Never { severity: crate::diagnostic::Severity::Warning, ..does_not_fit(number, target, span) };
                PatternKind::Const(self.read_number(number, target).ok_or_else(never)?)
            }
            (Syntax::Range { from, to, inclusive }, TypeKind::Number(target)) if target.is_word() => {
                return self.range(from, to, inclusive, target.range().unwrap_or_default(), span);
            }
            (Syntax::Tuple(patterns), TypeKind::Tuple(parts)) if patterns.len() == parts.len() => {
                PatternKind::Tuple(self.parts(patterns.iter().zip(parts.iter().copied()), bound)?)
            }
            (Syntax::Record(fields), TypeKind::Record(_)) => {
                let found: Vec<_> = fields.iter().filter_map(|field| self.find_field(ty, field.0)).collect();
                if found.len() < fields.len() || !self.report_repeated(fields.iter().map(|field| field.0)) {
                    return Ok(None);
                }
                let parts = self.parts(fields.iter().zip(&found).map(|(field, found)| (&field.1, found.1)), bound)?;
                PatternKind::Record(
                    self.arena.alloc_slice_fill_iter(found.iter().zip(parts).map(|(found, &part)| (found.0, part))),
                )
            }
            (Syntax::Tag(name, payload), TypeKind::Variant(row)) => {
                let Some((_, payload_type)) = lookup(row, name.text) else {
                    let never =
                        Diagnostic::warning(span, "").label(format!("`{}` has no tag `#{}`", self.show(ty), name.text));
                    return Err(self.with_suggestion(never, name.text, row.iter().map(|tag| tag.0)));
                };
                PatternKind::Tag(name.text, self.boxed(payload, payload_type, bound)?)
            }
            (Syntax::List(items, rest), TypeKind::List(item)) => {
                let items = self.parts(items.iter().map(|pattern| (pattern, item)), bound);
                let rest = rest.map(|rest| self.boxed(rest, ty, bound)).transpose()?;
                PatternKind::List(items?, rest)
            }
            (Syntax::Newtype(name, inner), kind) => match (self.type_name(name, self.cx.module), kind) {
                (Some(TypeName::Plain(named)), TypeKind::Newtype(id)) if named == ty => {
                    PatternKind::Newtype(self.boxed(inner, self.types().newtype(id).inner, bound)?)
                }
                (found, _) => return Ok(found.and_then(|_| self.wrong_shape(pattern, ty))),
            },
            _ => return Ok(self.wrong_shape(pattern, ty)),
        }))
    }

    fn wrong_shape(&mut self, pattern: &ast::Pattern<'a>, ty: Ty) -> Option<PatternKind<'a>> {
        let error = Diagnostic::error(pattern.span, format!("this pattern does not fit the type `{}`", self.show(ty)));
        self.report(match (pattern.kind, self.types().kind(ty)) {
            (ast::PatternKind::Tuple(found), TypeKind::Tuple(wanted)) => {
                error.label(format!("it has {} parts, and the value has {}", found.len(), wanted.len()))
            }
            (ast::PatternKind::Range { .. }, TypeKind::Number(_)) => error.hint("use a guard, as in `x if x < 1`"),
            (_, TypeKind::Top) => error.hint("say what a `Top` holds with `as`, which checks at run time"),
            (_, TypeKind::Newtype(_)) => error.hint(format!("open it with the pattern `{}(x)`", self.show(ty))),
            _ => error,
        });
        None
    }

    fn alternatives(
        &mut self,
        alternatives: &[ast::Pattern<'a>],
        ty: Ty,
        bound: &mut Bound<'a>,
    ) -> Result<Option<PatternKind<'a>>, Never> {
        let sorted_names = |pattern| {
            let mut names: Vec<_> = binders(pattern).into_iter().map(|(name, mutable)| (name.text, mutable)).collect();
            names.sort();
            names
        };
        let first = sorted_names(&alternatives[0]);
        if let Some(odd) = alternatives.iter().find(|other| sorted_names(other) != first) {
            let error = Diagnostic::error(odd.span, "every alternative must bind the same variables");
            self.report(error.related(alternatives[0].span, "this one binds others"));
            return Ok(None);
        }
        let (mut possible, mut impossible) = (Vec::new(), Vec::new());
        for alternative in alternatives {
            match self.pattern(alternative, ty, bound) {
                Ok(pattern) => possible.push(pattern),
                Err(never) => impossible.push(never),
            }
        }
        if possible.is_empty() {
            return Err(impossible.swap_remove(0));
        }
        impossible
            .into_iter()
            .for_each(|never| self.report(Never { message: "this alternative is unreachable".into(), ..never }));
        Ok(Some(PatternKind::Or(self.slice(&possible))))
    }

    fn range(
        &mut self,
        from: Option<&Number<'a>>,
        to: Option<&Number<'a>>,
        inclusive: bool,
        (least, greatest): (i128, i128),
        span: Span,
    ) -> Result<Option<PatternKind<'a>>, Never> {
        let read = |end: Option<&Number<'a>>| end.map(|number| number.text.parse::<i128>()).transpose();
        let (Ok(from), Ok(to)) = (read(from), read(to)) else {
            self.report(Diagnostic::error(
                span,
                "the ends of a range pattern must be integers that fit a machine word",
            ));
            return Ok(None);
        };
        let low = from.map_or(least, |from| from.max(least));
        let high = to.map_or(greatest, |to| to.saturating_sub(i128::from(!inclusive)).min(greatest));
        if low > high {
            return Err(Diagnostic::warning(span, "").label("no value of the type is in this range"));
        }
        Ok(Some(PatternKind::Range(self.alloc((low, high)))))
    }
}

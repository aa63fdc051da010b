//! Building tuples, records, tags and lists, and reading their parts.

use super::{Checker, Expect, error_expr};
use crate::core::{Expr, ExprKind};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name};
use crate::types::{Row, Ty, TypeKind, lookup};
use subtl_runtime::Span;

impl<'a> Checker<'a> {
    pub(super) fn expected_kind(&self, expect: Expect) -> Option<TypeKind<'a>> {
        expect.ty().map(|ty| self.types().kind(ty))
    }

    pub(super) fn tuple(&mut self, parts: &[ast::Expr<'a>], expect: Expect, span: Span) -> Expr<'a> {
        let expected = match self.expected_kind(expect) {
            Some(TypeKind::Tuple(expected)) if expected.len() == parts.len() => expected,
            _ => &[],
        };
        let check = |(index, part)| self.expr(part, expect.part(expected.get(index).copied()));
        let parts: Vec<_> = parts.iter().enumerate().map(check).collect();
        self.tuple_of(&parts, span)
    }

    /// One part stands for itself.
    pub(super) fn tuple_of(&self, parts: &[Expr<'a>], span: Span) -> Expr<'a> {
        if let [only] = parts {
            return *only;
        }
        let types: Vec<Ty> = parts.iter().map(|part| part.ty).collect();
        Expr { kind: ExprKind::Tuple(self.slice(parts)), ty: self.types().tuple(&types), span }
    }

    pub(super) fn record(
        &mut self,
        fields: &[(Name<'a>, ast::Expr<'a>)],
        base: Option<&ast::Expr<'a>>,
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        let base = base.map(|base| self.inspected(base));
        let kept: Option<Row<'a>> = match base.map(|base| (base, self.types().kind(base.ty))) {
            None => Some(&[]),
            Some((_, TypeKind::Record(row))) => Some(row),
            Some((_, TypeKind::Error | TypeKind::Bot)) => None,
            Some((base, _)) => {
                self.report(Diagnostic::error(
                    base.span,
                    format!("`..` needs a record, but this is `{}`", self.show(base.ty)),
                ));
                None
            }
        };
        let expected = if let Some(TypeKind::Record(row)) = self.expected_kind(expect) { row } else { &[] };
        let check = |(name, value): &(Name<'a>, ast::Expr<'a>)| {
            let expect = match kept.and_then(|row| lookup(row, name.text)) {
                Some((_, ty)) => Expect::Exactly(ty),
                None => expect.part(lookup(expected, name.text).map(|field| field.1)),
            };
            (name.text, self.expr(value, expect))
        };
        let values: Vec<_> = fields.iter().map(check).collect();
        let (true, Some(kept)) = (self.report_repeated(fields.iter().map(|field| field.0)), kept) else {
            let never = base.filter(|base| base.ty == Ty::BOT);
            return never.map_or(error_expr(span), |base| self.unreachable(values.iter().map(|field| field.1), base));
        };
        let added = values.iter().filter(|field| lookup(kept, field.0).is_none()).map(|field| (field.0, field.1.ty));
        let ty = self.types().record(&kept.iter().copied().chain(added).collect::<Vec<_>>());
        Expr { kind: ExprKind::Record(self.slice(&values), base.map(|base| self.alloc(base))), ty, span }
    }

    /// An operation on `never`, of type `Bot`, which therefore does not happen. What comes before it still runs.
    pub(super) fn unreachable(&self, before: impl Iterator<Item = Expr<'a>>, never: Expr<'a>) -> Expr<'a> {
        let statements: Vec<_> = before.map(|expr| crate::core::Statement::Expr(self.alloc(expr))).collect();
        Expr { kind: ExprKind::Block(self.slice(&statements), self.alloc(never)), ..never }
    }

    pub(super) fn tag(&mut self, name: Name<'a>, payload: &ast::Expr<'a>, expect: Expect, span: Span) -> Expr<'a> {
        let expected = match self.expected_kind(expect) {
            Some(TypeKind::Variant(row)) => lookup(row, name.text).map(|tag| tag.1),
            _ => None,
        };
        let payload = self.expr(payload, expect.part(expected));
        let ty = match expect {
            Expect::Exactly(ty) if expected.is_some() => ty,
            _ => self.types().variant(&[(name.text, payload.ty)]),
        };
        Expr { kind: ExprKind::Tag(name.text, self.alloc(payload)), ty, span }
    }

    pub(super) fn list(
        &mut self,
        items: &[ast::Expr<'a>],
        rest: Option<&ast::Expr<'a>>,
        expect: Expect,
        span: Span,
    ) -> Expr<'a> {
        let expected = if let Some(TypeKind::List(item)) = self.expected_kind(expect) { Some(item) } else { None };
        let for_items = expect.part(expected);
        let items: Vec<_> = items.iter().map(|item| self.expr(item, for_items)).collect();
        let mut found: Vec<Ty> =
            items.iter().map(|item| if expected.is_some() { item.ty } else { self.faithful_type(item.ty) }).collect();
        let rest = rest.map(|rest| self.expr(rest, expect.part(expected.and(expect.ty()))));
        if let Some(rest) = rest {
            match self.types().kind(self.bound_of(rest.ty)) {
                TypeKind::List(item) => found.push(item),
                TypeKind::Bot => {}
                TypeKind::Error => return error_expr(span),
                _ => {
                    return self.reject(Diagnostic::error(
                        rest.span,
                        format!("`..` needs a list, but this is `{}`", self.show(rest.ty)),
                    ));
                }
            }
        }
        let item = self.common_type(&found, for_items, span);
        let ty = self.types().list(item);
        let items: Vec<_> = items.into_iter().map(|value| self.coerce(value, item)).collect();
        let rest = rest.map(|rest| self.coerce(rest, ty));
        Expr { kind: ExprKind::List(self.slice(&items), rest.map(|rest| self.alloc(rest))), ty, span }
    }

    pub(super) fn field(&mut self, whole: &ast::Expr<'a>, name: Name<'a>, span: Span) -> Expr<'a> {
        let whole = self.inspected(whole);
        if whole.ty == Ty::BOT {
            return whole;
        }
        match self.find_field(whole.ty, name) {
            Some((index, ty)) => Expr { kind: ExprKind::Field(self.alloc(whole), index), ty, span },
            None => error_expr(span),
        }
    }

    /// Reports the error if there is no such field.
    pub(super) fn find_field(&mut self, whole: Ty, name: Name<'a>) -> Option<(u32, Ty)> {
        let position = name.text.parse::<usize>().ok();
        let kind = self.types().kind(whole);
        let found = match kind {
            TypeKind::Record(row) => lookup(row, name.text),
            TypeKind::Tuple(parts) => position.and_then(|index| Some((index, *parts.get(index)?))),
            TypeKind::Newtype(id) if position == Some(0) => Some((0, self.types().newtype(id).inner)),
            TypeKind::Error => return None,
            _ => None,
        };
        self.note_field(name, whole, found.map(|field| field.1));
        if found.is_none() {
            let error = Diagnostic::error(name.span, format!("`{}` has no field `{}`", self.show(whole), name.text));
            self.report(match kind {
                TypeKind::Record(row) => self.with_suggestion(error, name.text, row.iter().map(|field| field.0)),
                TypeKind::Newtype(_) => error.hint("open a newtype with `.0` first"),
                TypeKind::Ref(_) | TypeKind::Source(_) => {
                    error.hint(format!("read the cell first: `(*cell).{}`", name.text))
                }
                TypeKind::Top => error.hint("say what it holds with `as`, which checks at run time"),
                TypeKind::Param(_) => {
                    error.hint(format!("give it a bound: `{} <: {{{}: ...}}`", self.show(whole), name.text))
                }
                _ if position.is_none() => {
                    error.hint(format!("there are no methods; call a function as `{}(x)`", name.text))
                }
                _ => error,
            });
        }
        found.map(|(index, ty)| (index as u32, ty))
    }
}

//! Mutable storage: reading cells and arrays, and assigning to places.

use super::names::Binding;
use super::operator::Operand;
use super::{Checker, Expect, error_expr};
use crate::core::{Expr, ExprKind, Place, Prim, Root};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, BinaryOp};
use crate::types::{Ty, TypeKind};
use subtl_runtime::{NumberType, Span};

enum Target<'a> {
    Place {
        place: Place<'a>,
        ty: Ty,
        readable: bool,
    },
    /// The storage is an expression of type `Bot`, or has an error.
    Absent(Expr<'a>),
}

impl<'a> Checker<'a> {
    pub(super) fn deref(&mut self, cell: &ast::Expr<'a>, span: Span) -> Expr<'a> {
        let cell = self.inspected(cell);
        match self.types().kind(cell.ty) {
            TypeKind::Ref(item) | TypeKind::Source(item) => self.prim(Prim::Deref, &[cell], item, span),
            TypeKind::Sink(_) => self.reject(Diagnostic::error(span, "a `Sink` can be written but not read")),
            _ => self.not_a_cell(cell),
        }
    }

    fn not_a_cell(&mut self, found: Expr<'a>) -> Expr<'a> {
        if matches!(found.ty, Ty::BOT | Ty::ERROR) {
            return found;
        }
        let error = Diagnostic::error(found.span, format!("`*` needs a cell, but this is `{}`", self.show(found.ty)));
        self.reject(error.hint("`ref(x)` makes a cell"))
    }

    pub(super) fn index(&mut self, array: &ast::Expr<'a>, index: &ast::Expr<'a>, span: Span) -> Expr<'a> {
        match self.element(array, index) {
            Ok((array, index, item)) => self.prim(Prim::Index, &[array, index], item, span),
            Err(absent) => absent,
        }
    }

    fn element(&mut self, array: &ast::Expr<'a>, index: &ast::Expr<'a>) -> Result<(Expr<'a>, Expr<'a>, Ty), Expr<'a>> {
        let array = self.inspected(array);
        let index = self.check(index, Ty::INT);
        let hint = match self.types().kind(array.ty) {
            TypeKind::Array(item) => return Ok((array, index, item)),
            TypeKind::Bot | TypeKind::Error => return Err(array),
            TypeKind::List(_) => "take a list apart with `match` or `for`, or copy it with `to_array`",
            TypeKind::String => "`nth(s, i)` gives a string's character",
            TypeKind::Tuple(_) => "a tuple's parts are `.0`, `.1` and so on",
            _ => "`array(n, x)` makes an array",
        };
        let message = format!("only an array can be indexed, but this is `{}`", self.show(array.ty));
        Err(self.reject(Diagnostic::error(array.span, message).hint(hint)))
    }

    pub(super) fn assign(
        &mut self,
        op: Option<BinaryOp>,
        target: &ast::Expr<'a>,
        value: &ast::Expr<'a>,
        span: Span,
    ) -> Expr<'a> {
        let (place, ty, readable) = match self.target(target) {
            Target::Place { place, ty, readable } => (place, ty, readable),
            Target::Absent(absent) => {
                self.check(value, Ty::ERROR);
                return absent;
            }
        };
        if !readable && (op.is_some() || !place.fields.is_empty()) {
            return self.reject(Diagnostic::error(
                target.span,
                "this assignment reads the cell, and a `Sink` can only be written",
            ));
        }
        let (first_error, whole) =
            (self.cx.diagnostics.len(), (op.is_none() && place.fields.is_empty()).then_some(value));
        let value = match op {
            None => self.check(value, ty),
            Some(op) => {
                let current = Expr { kind: ExprKind::Current, ty, span: target.span };
                let result = self.operate(op, [Operand::Checked(current), Operand::Written(*value)], span);
                let is_integer = |ty: Ty| ty.as_number().is_some_and(NumberType::is_integer);
                let narrows = is_integer(ty) && is_integer(result.ty) && !self.is_subtype(result.ty, ty);
                if narrows { self.prim(Prim::Fit, &[result], ty, span) } else { self.coerce(result, ty) }
            }
        };
        self.blame_inferred_type(first_error, &place, whole);
        Expr { kind: ExprKind::Assign(self.alloc(place), self.alloc(value)), ty: Ty::UNIT, span }
    }

    /// When a value does not fit a place whose type was inferred, the mistake is most likely in the `let`.
    /// `whole` is the value, if it replaces all that the place holds.
    fn blame_inferred_type(&mut self, first_error: usize, place: &Place<'a>, whole: Option<&ast::Expr<'a>>) {
        let (id, former) = match place.root {
            Root::Var(id) => (id, None),
            Root::Cell(Expr { kind: ExprKind::Var(id), .. }) => (id, Some("Ref")),
            Root::Element(Expr { kind: ExprKind::Var(id), .. }, _) => (id, Some("Array")),
            _ => return,
        };
        let is_mismatch = |error: &Diagnostic| error.message.starts_with("expected `");
        let Some(error) = self.cx.diagnostics[first_error..].iter().rposition(is_mismatch) else { return };
        if !self.inferred_places.contains(&id) {
            return;
        }
        let variable = self.variables[id.index()];
        let stored = former.and_then(|_| self.types().kind(variable.ty).parts().pop()).unwrap_or(variable.ty);
        let (advice, wider) = match self.types().kind(stored) {
            TypeKind::List(Ty::BOT) => ("`[]` has no item type; state one", "List[int]"),
            TypeKind::Variant([("none", _)]) => ("state its type", "Option[int]"),
            TypeKind::Number(number) if number.is_integer() => {
                ("to hold more than integers, start it as `0.0` or state its type", "float")
            }
            _ => ("state a type that holds all its values", "..."),
        };
        let wider = whole.and_then(|value| self.type_that_also_holds(stored, value)).unwrap_or(wider.to_owned());
        let wider = former.map_or(wider.clone(), |former| format!("{former}[{wider}]"));
        let hint =
            format!("{advice}: `let {}{}: {wider} = ...;`", if variable.mutable { "mut " } else { "" }, variable.name);
        let origin = format!("`{}` is `{}`, from its first value", variable.name, self.show(variable.ty));
        let error = &mut self.cx.diagnostics[first_error + error];
        error.related.push((variable.span, origin));
        error.hints.insert(0, hint);
    }

    fn type_that_also_holds(&mut self, stored: Ty, value: &ast::Expr<'a>) -> Option<String> {
        let mark = self.cx.diagnostics.len();
        let own = self.recheck(value.span, |checker| checker.expr(value, Expect::Nothing)).ty;
        self.cx.diagnostics.truncate(mark);
        let both = self.types().widened(self.subtyping.join(self.cx.scope, &[stored, own]).ok()?);
        let is_vague = |kind| matches!(kind, TypeKind::Top | TypeKind::Bot | TypeKind::Error);
        (stored.as_number().is_none() && self.types().find(both, is_vague).is_none()).then(|| {
            match self.types().kind(both) {
                TypeKind::Variant([("none", Ty::UNIT), ("some", item)]) => format!("Option[{}]", self.show(*item)),
                _ => self.show(both),
            }
        })
    }

    fn target(&mut self, mut target: &ast::Expr<'a>) -> Target<'a> {
        let mut names = Vec::new();
        while let ast::ExprKind::Field(whole, name) = target.kind {
            names.push(name);
            target = whole;
        }
        let (root, mut ty, readable) = match self.root(target) {
            Ok(root) => root,
            Err(absent) => return Target::Absent(absent),
        };
        let mut fields = Vec::new();
        for name in names.into_iter().rev() {
            let Some((index, field)) = self.find_field(ty, name) else { return Target::Absent(error_expr(name.span)) };
            fields.push(index);
            ty = field;
        }
        Target::Place { place: Place { root, fields: self.slice(&fields), span: target.span }, ty, readable }
    }

    /// The root, its type, and whether it can be read.
    fn root(&mut self, target: &ast::Expr<'a>) -> Result<(Root<'a>, Ty, bool), Expr<'a>> {
        let span = target.span;
        let error = match target.kind {
            ast::ExprKind::Name(name) => match self.resolve(name).ok_or(error_expr(span))? {
                Binding::Variable(id) => {
                    let variable = self.variables[id.index()];
                    if variable.mutable {
                        return Ok((Root::Var(id), variable.ty, true));
                    }
                    let hint = match self.types().kind(variable.ty) {
                        TypeKind::Ref(_) | TypeKind::Sink(_) => {
                            format!("write to the cell with `*{} = ...`", name.text)
                        }
                        _ => format!("declare it as `mut {}`", name.text),
                    };
                    let error =
                        Diagnostic::error(span, format!("cannot assign to `{}`, which is not mutable", name.text));
                    error.related(variable.span, "declared here").hint(hint)
                }
                _ => Diagnostic::error(span, format!("cannot assign to `{}`, which is not a variable", name.text)),
            },
            ast::ExprKind::Unary(ast::UnaryOp::Deref, cell) => {
                let cell = self.inspected(cell);
                match self.types().kind(cell.ty) {
                    TypeKind::Ref(item) => return Ok((Root::Cell(cell), item, true)),
                    TypeKind::Sink(item) => return Ok((Root::Cell(cell), item, false)),
                    TypeKind::Source(_) => Diagnostic::error(span, "a `Source` can be read but not written"),
                    _ => return Err(self.not_a_cell(cell)),
                }
            }
            ast::ExprKind::Index(array, index) => {
                return self
                    .element(array, index)
                    .map(|(array, index, item)| (Root::Element(array, index), item, true));
            }
            _ if self.expr(target, Expect::Nothing).ty == Ty::ERROR => return Err(error_expr(span)),
            _ => Diagnostic::error(span, "cannot assign to this expression")
                .note("a place is a `let mut` variable, `*cell`, `array[i]`, or a field of a place"),
        };
        Err(self.reject(error))
    }
}

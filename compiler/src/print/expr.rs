//! Expressions: the dispatch, data and calls.

use super::Printer;
use super::control::is_unit;
use super::layout::{Fit, Level, Printed};
use super::names::Binder;
use crate::core::{Expr, ExprKind, FunctionId, Prim, Statement};
use crate::subtype::{CoercionId, Step};
use crate::types::{Ty, TypeKind, lookup};
use subtl_runtime::stack::deeper;

impl<'d, 'a> Printer<'d, '_, 'a> {
    /// For a position where the checker expects the expression's type.
    pub(super) fn expr(&mut self, expr: &Expr<'a>) -> Printed<'d> {
        let printed = deeper(|| self.form(expr));
        match (expr.ty, printed.fit) {
            (Ty::BOT, Fit::Narrower) => printed.fitting(Fit::Exact),
            // An expected `Top` does not reach inward.
            (Ty::TOP, Fit::Other) => self.cast(printed, Ty::TOP),
            _ => printed,
        }
    }

    /// For a position where the checker expects nothing.
    pub(super) fn standalone(&mut self, expr: &Expr<'a>) -> Printed<'d> {
        // Stating the types of the few parts that need it is shorter than stating the whole.
        if let ExprKind::Tuple(parts) = expr.kind {
            let parts = deeper(|| parts.iter().map(|part| self.standalone(part)).collect());
            return Printed::atom(self.layout.parenthesised(parts));
        }
        let printed = self.expr(expr);
        self.settled(printed, expr.ty)
    }

    /// For a position where a subtype does as well.
    pub(super) fn at_most_narrower(&mut self, expr: &Expr<'a>) -> Printed<'d> {
        let printed = self.expr(expr);
        if printed.fit == Fit::Other { self.cast(printed, expr.ty) } else { printed }
    }

    /// For the operand of an `as`, whose target would otherwise guide the choice of its type.
    pub(super) fn shielded(&mut self, expr: &Expr<'a>) -> Printed<'d> {
        let printed = self.expr(expr);
        let takes_hints = match expr.kind {
            ExprKind::Call { callee, .. } => self.prelude_function(callee).is_some(),
            ExprKind::Prim(prim, _) => matches!(prim, Prim::NewRef | Prim::NewArray),
            ExprKind::Const(_) => expr.ty == Ty::FLOAT,
            _ => printed.level == Level::Braced,
        };
        if takes_hints { self.cast(printed, expr.ty) } else { self.settled(printed, expr.ty) }
    }

    pub(super) fn settled(&mut self, printed: Printed<'d>, ty: Ty) -> Printed<'d> {
        if printed.fit == Fit::Exact { printed } else { self.cast(printed, ty) }
    }

    pub(super) fn cast(&mut self, operand: Printed<'d>, to: Ty) -> Printed<'d> {
        if !self.can_name(to) {
            return operand.fitting(Fit::Exact);
        }
        Printed::new(operand.at(Level::Cast).append(format!(" as {}", self.type_atom(to))), Level::Cast)
    }

    /// Whether the checker, inferring a mutable place from a value of this type, may turn a `nat` into an `int`.
    pub(super) fn widens_when_stored(&self, ty: Ty) -> bool {
        self.program.types().widened(ty) != ty
    }

    fn form(&mut self, expr: &Expr<'a>) -> Printed<'d> {
        let layout = self.layout;
        match expr.kind {
            ExprKind::Const(value) => self.constant(value, expr.ty),
            ExprKind::Var(id) | ExprKind::Instance(id, _) => layout.word(self.names.mention(Binder::Variable(id))),
            ExprKind::Function(id, _) => self.function_value(id),
            ExprKind::Closure(lambda) => Printed::new(self.lambda("fn", lambda), Level::Braced),
            ExprKind::Call { callee, argument, .. } => self.call(callee, argument, expr.ty),
            ExprKind::Prim(prim, operands) => self.prim(prim, operands, expr.ty),
            ExprKind::Coerce { coercion, operand, .. } => self.coerce(coercion, operand),
            ExprKind::Tuple(_) => {
                let (parts, fit) = self.parts(expr);
                Printed::atom(layout.parenthesised(parts)).fitting(fit)
            }
            ExprKind::Record(fields, base) => self.record(fields, base),
            ExprKind::Tag(name, payload) => {
                let (parts, fit) = self.parts(payload);
                let is_only = matches!(self.program.types().kind(expr.ty), TypeKind::Variant([_]));
                layout.tag(name, parts).fitting(if is_only { fit } else { fit.max(Fit::Narrower) })
            }
            ExprKind::List(items, rest) => self.list(items, rest, expr.ty),
            ExprKind::Wrap(inner) => {
                let TypeKind::Newtype(id) = self.program.types().kind(expr.ty) else { unreachable!("not a newtype") };
                layout.call(self.names.mention(Binder::Newtype(id)), self.parts(inner).0)
            }
            ExprKind::Field(whole, index) => {
                Printed::atom(self.standalone(whole).at(Level::Atom).append(self.field(whole.ty, index).0))
            }
            ExprKind::Assign(place, value) => self.assign(place, value),
            ExprKind::Current => Printed::new(self.current.clone().expect("inside an assignment"), Level::Prefix),
            ExprKind::And(left, right) => self.logical(left, "&&", Level::And, right),
            ExprKind::Or(left, right) => self.logical(left, "||", Level::Or, right),
            ExprKind::Block(statements, last) if statements.iter().all(is_empty) => self.expr(last),
            ExprKind::Block(..) => self.body(expr, false),
            ExprKind::If(..) => self.if_chain(expr),
            ExprKind::Match(subject, arms) => self.match_expr(subject, arms),
            ExprKind::Loop(looped) => self.looped(looped, expr.ty),
            ExprKind::Break(id, value) => self.loop_jump(id, Some(value)),
            ExprKind::Continue(id) => self.loop_jump(id, None),
            ExprKind::Return(value) => {
                let value = (!is_unit(value)).then(|| self.expr(value));
                self.jump("return", value)
            }
            ExprKind::Error => unreachable!("a program with errors is not printed"),
        }
    }

    fn coerce(&mut self, coercion: CoercionId, operand: &Expr<'a>) -> Printed<'d> {
        let subtyping = &self.program.subtyping;
        let mut first = subtyping.coercion(coercion).step;
        while let Step::Compose(earlier, _) = first {
            first = subtyping.coercion(earlier).step;
        }
        let operand = match first {
            Step::View { .. } => self.shielded(operand),
            Step::ToTop => self.standalone(operand),
            _ => self.expr(operand),
        };
        self.convert(coercion, operand)
    }

    /// What stands between the parentheses of a tuple, a tag or a call.
    fn parts(&mut self, expr: &Expr<'a>) -> (Vec<Printed<'d>>, Fit) {
        let parts: Vec<_> = spread(expr).iter().map(|part| self.expr(part)).collect();
        let fit = parts.iter().map(|part| part.fit).max().unwrap_or(Fit::Exact);
        (parts, fit)
    }

    /// How a field is selected, and its type.
    pub(super) fn field(&self, whole: Ty, index: u32) -> (String, Ty) {
        let types = self.program.types();
        match types.kind(whole) {
            TypeKind::Record(row) => (format!(".{}", row[index as usize].0), row[index as usize].1),
            TypeKind::Tuple(parts) => (format!(".{index}"), parts[index as usize]),
            TypeKind::Newtype(id) => (".0".to_string(), types.newtype(id).inner),
            _ => unreachable!("only records, tuples and newtypes have fields"),
        }
    }

    fn record(&mut self, fields: &[(&'a str, Expr<'a>)], base: Option<&Expr<'a>>) -> Printed<'d> {
        let kept = match base.map(|base| self.program.types().kind(base.ty)) {
            Some(TypeKind::Record(row)) => row,
            _ => &[],
        };
        let (mut parts, mut fit) = (Vec::new(), Fit::Exact);
        for (name, value) in fields {
            // A record with `..` is never widened in place, but its base gives the types of the fields that it has.
            let is_added = base.is_some() && lookup(kept, name).is_none();
            let value = if is_added { self.standalone(value) } else { self.expr(value) };
            if base.is_none() {
                fit = fit.max(value.fit);
            }
            parts.push(self.layout.labelled(name, value.doc()));
        }
        parts.extend(base.map(|base| self.layout.text("..").append(self.standalone(base).doc())));
        let doc = self.layout.bracketed("{", parts, "}");
        Printed::atom(doc).fitting(fit)
    }

    fn list(&mut self, items: &[Expr<'a>], rest: Option<&Expr<'a>>, ty: Ty) -> Printed<'d> {
        let layout = self.layout;
        let mut parts: Vec<_> = items.iter().chain(rest).map(|part| self.expr(part)).collect();
        let fit = match Fit::joined(parts.iter().map(|part| part.fit)) {
            Fit::Narrower if self.program.types().kind(ty) == TypeKind::List(Ty::BOT) => Fit::Exact,
            fit => fit,
        };
        let rest = rest.and_then(|_| parts.pop()).map(|rest| layout.text("..").append(rest.doc()));
        let parts = parts.into_iter().map(Printed::doc).chain(rest).collect();
        let is_table = items.iter().all(|item| item.ty.as_number().is_some());
        Printed::atom(if is_table { layout.filled("[", parts, "]") } else { layout.bracketed("[", parts, "]") })
            .fitting(fit)
    }

    fn prelude_function(&self, callee: &Expr<'a>) -> Option<&'a str> {
        let ExprKind::Function(id, _) = callee.kind else { return None };
        Some(self.program.function(id)).filter(|function| function.in_prelude).map(|function| function.name)
    }

    fn function_value(&mut self, id: FunctionId) -> Printed<'d> {
        let function = self.program.function(id);
        if !function.in_prelude {
            return self.layout.word(self.names.mention(Binder::Function(id)));
        }
        // The prelude's edges have one type each; its other functions have many.
        let is_edge = self.program.types().kind(function.lambda.param.ty).is_base();
        self.layout.word(self.names.prelude(function.name)).fitting(if is_edge { Fit::Exact } else { Fit::Other })
    }

    fn call(&mut self, callee: &Expr<'a>, argument: &Expr<'a>, ty: Ty) -> Printed<'d> {
        let Some(name) = self.prelude_function(callee) else {
            let callee = self.standalone(callee).at(Level::Atom);
            return Printed::atom(callee.append(self.layout.parenthesised(self.parts(argument).0)));
        };
        // The arguments choose the type arguments again, and which twin is meant. The end of a range chooses neither.
        let part = |(index, part)| if (name, index) == ("range", 1) { self.expr(part) } else { self.standalone(part) };
        let arguments = spread(argument).iter().enumerate().map(part).collect();
        let widens = matches!(self.program.types().kind(ty), TypeKind::Array(item) if self.widens_when_stored(item));
        self.layout.call(self.names.prelude(name), arguments).fitting(if widens { Fit::Other } else { Fit::Exact })
    }
}

/// A generic local function that nothing uses has no instances.
fn is_empty(statement: &Statement<'_>) -> bool {
    matches!(statement, Statement::Functions([]))
}

fn spread<'e, 'a>(expr: &'e Expr<'a>) -> &'e [Expr<'a>] {
    if let ExprKind::Tuple(parts) = expr.kind { parts } else { std::slice::from_ref(expr) }
}

//! Operators, built-in functions and assignments, written so that the checker picks the same signature again.

use super::Printer;
use super::layout::{self, Doc, Fit, INDENT, Level, Printed};
use super::names::Binder;
use crate::core::{Const, Expr, ExprKind, Place, Prim, Root};
use crate::types::Ty;
use pretty::DocAllocator;
use subtl_runtime::NumberType;

fn infix_level(prim: Prim) -> Option<Level> {
    use Prim::*;
    Some(match prim {
        Multiply | Divide | Remainder => Level::Product,
        Add | Subtract | Concat => Level::Sum,
        ShiftLeft | ShiftRight => Level::Shift,
        BitAnd => Level::BitAnd,
        BitXor => Level::BitXor,
        BitOr => Level::BitOr,
        Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual => Level::Compare,
        _ => return None,
    })
}

/// Whether `ty` is the least signature of `prim`, so that narrower operands choose it too.
fn is_least_signature(prim: Prim, ty: Ty) -> bool {
    use Prim::*;
    ty == Ty::INT && matches!(prim, Subtract | Negate | Divide | Abs | Round | Floor | Ceil | Trunc)
}

fn is_number_literal(expr: &Expr<'_>) -> bool {
    matches!(expr.kind, ExprKind::Const(Const::Integer(_) | Const::Exact(_)))
}

impl<'d, 'a> Printer<'d, '_, 'a> {
    pub(super) fn prim(&mut self, prim: Prim, operands: &[Expr<'a>], ty: Ty) -> Printed<'d> {
        use Prim::*;
        let layout = self.layout;
        let prefix = |sign, operand: Printed<'d>| {
            Printed::new(layout.text(sign).append(operand.at(Level::Prefix)), Level::Prefix)
        };
        let mut is_exact = true;
        let arguments = match (prim, operands) {
            (_, [left, right]) if let Some(level) = infix_level(prim) => {
                let [left, right] = self.operand_pair(prim, left, right);
                return self.infix(left, prim.spelling(), level, right);
            }
            (Negate, [operand]) => return prefix("-", self.operand(prim, operand)),
            (Not, [operand]) => return prefix("!", self.expr(operand)),
            (Deref, [cell]) => return prefix("*", self.standalone(cell)),
            (Index, [array, index]) => {
                return Printed::atom(self.standalone(array).at(Level::Atom).append(self.expr(index).doc().brackets()));
            }
            (Cross, [operand]) => {
                let operand = self.standalone(operand);
                return self.cast(operand, ty);
            }
            (PathValue, [Expr { kind: ExprKind::Closure(lambda), .. }]) => {
                return Printed::new(self.paths("path fn", &lambda.body), Level::Braced);
            }
            (PathValue, [function]) => return self.expr(function),
            (Apply, [callee, argument]) => {
                let (callee, argument) = (self.standalone(callee), self.standalone(argument));
                return Printed::atom(callee.at(Level::Atom).append(argument.doc().parens()));
            }
            (Require, [value, condition]) => {
                let own = self.expr(value).doc();
                let refined =
                    layout.text(" as {").append(own.clone()).append(format!(": {} where ", self.type_atom(ty)));
                return Printed::new(own.append(refined).append(self.expr(condition).doc()).append("}"), Level::Cast);
            }
            (NumberCast | Fit | Downcast, [operand]) => {
                // Only `f32` and `rat` change how a literal is read.
                let is_plain = matches!(operand.kind, ExprKind::Const(_)) && !matches!(ty, Ty::F32 | Ty::RAT);
                let operand =
                    if is_plain || prim == Downcast { self.standalone(operand) } else { self.shielded(operand) };
                return self.cast(operand, ty);
            }
            (FloorDivide | Min | Max | WrappingAdd | WrappingMultiply, [left, right]) => {
                self.operand_pair(prim, left, right).into()
            }
            (Abs | Sqrt | Round | Floor | Ceil | Trunc | ToFloat | ToF32 | Wrap | Len, [operand]) => {
                vec![self.operand(prim, operand)]
            }
            _ => {
                let arguments: Vec<_> = operands.iter().map(|operand| self.expr(operand)).collect();
                if let (NewRef | NewArray, Some(item), Some(printed)) = (prim, operands.last(), arguments.last()) {
                    is_exact = printed.fit == layout::Fit::Exact && !self.widens_when_stored(item.ty);
                }
                arguments
            }
        };
        let name =
            if prim == Wrap { format!("wrap_{}", self.program.types().show(ty)) } else { prim.spelling().into() };
        layout.call(self.names.prelude(&name), arguments).fitting(if is_exact {
            layout::Fit::Exact
        } else {
            layout::Fit::Other
        })
    }

    fn operand(&mut self, prim: Prim, operand: &Expr<'a>) -> Printed<'d> {
        if is_least_signature(prim, operand.ty) { self.at_most_narrower(operand) } else { self.standalone(operand) }
    }

    /// One operand of the exact type fixes the signature, and a literal beside it is read at that type.
    fn operand_pair(&mut self, prim: Prim, left: &Expr<'a>, right: &Expr<'a>) -> [Printed<'d>; 2] {
        let [first, second] = [left, right].map(|operand| {
            if is_number_literal(operand) { self.expr(operand) } else { self.at_most_narrower(operand) }
        });
        let anchors = |operand, printed: &Printed<'d>| printed.fit == Fit::Exact && !is_number_literal(operand);
        let is_fixed = match (first.fit, second.fit) {
            _ if anchors(left, &first) || anchors(right, &second) => true,
            (Fit::Exact, _) | (Fit::Narrower, Fit::Exact) => true,
            (Fit::Narrower, Fit::Narrower) => is_least_signature(prim, left.ty),
            _ => false,
        };
        [if is_fixed { first } else { self.settled(first, left.ty) }, second]
    }

    pub(super) fn logical(&mut self, left: &Expr<'a>, sign: &str, level: Level, right: &Expr<'a>) -> Printed<'d> {
        let (left, right) = (self.expr(left), self.expr(right));
        self.infix(left, sign, level, right)
    }

    fn infix(&self, left: Printed<'d>, sign: &str, level: Level, right: Printed<'d>) -> Printed<'d> {
        let tighter = |operand: Printed<'d>| if operand.level > level { operand.doc() } else { operand.doc().parens() };
        let left = if left.level == level && level != Level::Compare { left.ungrouped } else { tighter(left) };
        let right = self.layout.0.line().append(format!("{sign} ")).append(tighter(right));
        Printed::new(left.append(right.nest(INDENT)), level)
    }

    pub(super) fn assign(&mut self, place: &Place<'a>, value: &Expr<'a>) -> Printed<'d> {
        let update = as_update(value);
        // An update that converts its place is written out, so it mentions the place twice.
        let is_repeated = update.is_none() && reads_place(value);
        let mut lets = Vec::new();
        let place = self.place(place, is_repeated.then_some(&mut lets));
        let outer = self.current.replace(place.clone());
        let (sign, value) = match update {
            Some((prim, left, right)) => {
                let is_fixed = matches!(left.kind, ExprKind::Current);
                let right = match right {
                    _ if is_fixed && is_number_literal(right) => self.expr(right),
                    _ if is_fixed => self.at_most_narrower(right),
                    _ => self.operand(prim, right),
                };
                (prim.spelling(), right)
            }
            None => ("", self.expr(value)),
        };
        self.current = outer;
        let assignment = place.append(format!(" {sign}= ")).append(value.doc());
        if lets.is_empty() {
            return Printed::new(assignment, Level::Open);
        }
        lets.push(assignment.append(";"));
        Printed::new(self.layout.braced_lines(lets), Level::Braced)
    }

    /// With `lets`, operands that do any work are computed there, once.
    fn place(&mut self, place: &Place<'a>, mut lets: Option<&mut Vec<Doc<'d>>>) -> Doc<'d> {
        let layout = self.layout;
        // An index that does work may assign to the variable that holds the array.
        let is_simple = |expr: &Expr<'a>| matches!(expr.kind, ExprKind::Var(_) | ExprKind::Const(_));
        let mut once = |printer: &mut Self, operand: &Expr<'a>, name, is_simple: bool| match &mut lets {
            Some(lets) if !is_simple => {
                let name = printer.names.supply.fresh(name);
                lets.push(layout.text(format!("let {name} = ")).append(printer.standalone(operand).doc()).append(";"));
                layout.word(&*name)
            }
            _ if name == "index" => printer.expr(operand),
            _ => printer.standalone(operand),
        };
        let types = self.program.types();
        let (root, mut ty) = match &place.root {
            Root::Var(id) => (layout.word(self.names.mention(Binder::Variable(*id))), self.program.variable(*id).ty),
            Root::Cell(cell) => {
                let doc = layout.text("*").append(once(self, cell, "cell", is_simple(cell)).at(Level::Prefix));
                (Printed::new(doc, Level::Prefix), types.kind(cell.ty).parts()[0])
            }
            Root::Element(array, index) => {
                let doc = once(self, array, "items", is_simple(array) && is_simple(index)).at(Level::Atom);
                let doc = doc.append(once(self, index, "index", is_simple(index)).doc().brackets());
                (Printed::atom(doc), types.kind(array.ty).parts()[0])
            }
        };
        let mut doc = root.at(if place.fields.is_empty() { Level::Prefix } else { Level::Atom });
        for &index in place.fields {
            let selector;
            (selector, ty) = self.field(ty, index);
            doc = doc.append(selector);
        }
        doc
    }
}

/// The operator and operands of an assigned value that `op=` can spell with subsumption off.
fn as_update<'a>(value: &Expr<'a>) -> Option<(Prim, &'a Expr<'a>, &'a Expr<'a>)> {
    let operation = if let ExprKind::Prim(Prim::Fit, [inner]) = value.kind { inner } else { value };
    let ExprKind::Prim(prim, [left, right]) = operation.kind else { return None };
    let is_integer = |ty: Ty| ty.as_number().is_some_and(NumberType::is_integer);
    let is_place = match left.kind {
        ExprKind::Current => true,
        ExprKind::Coerce { operand: Expr { kind: ExprKind::Current, ty, .. }, .. } => {
            is_integer(*ty) && is_integer(left.ty)
        }
        _ => false,
    };
    is_place.then_some((prim, left, right))
}

fn reads_place(mut value: &Expr<'_>) -> bool {
    while let ExprKind::Prim(_, [first, ..]) | ExprKind::Coerce { operand: first, .. } = value.kind {
        value = first;
    }
    matches!(value.kind, ExprKind::Current)
}

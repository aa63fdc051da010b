//! The one list of each node's parts, for passes that treat most nodes alike.

use super::*;
use bumpalo::Bump;

/// Visits the expressions directly inside `expr`, bodies of closures and local functions included, in evaluation order.
pub fn for_each_child<'a>(expr: &Expr<'a>, visit: &mut impl FnMut(&'a Expr<'a>)) {
    use ExprKind::*;
    match expr.kind {
        Const(_) | Var(_) | Instance(..) | Function(..) | Current | Continue(_) | Error => {}
        Closure(lambda) => visit(&lambda.body),
        Coerce { operand, .. }
        | Tag(_, operand)
        | Wrap(operand)
        | Field(operand, _)
        | Break(_, operand)
        | Return(operand) => visit(operand),
        Call { callee: first, argument: second, .. } | And(first, second) | Or(first, second) => {
            visit(first);
            visit(second);
        }
        Prim(_, parts) | Tuple(parts) => parts.iter().for_each(visit),
        Record(fields, rest) => fields.iter().map(|field| &field.1).chain(rest).for_each(visit),
        List(items, rest) => items.iter().chain(rest).for_each(visit),
        Assign(place, value) => {
            match &place.root {
                Root::Var(_) => {}
                Root::Cell(cell) => visit(cell),
                Root::Element(array, index) => [array, index].into_iter().for_each(&mut *visit),
            }
            visit(value);
        }
        Block(statements, last) => {
            for_each_in_statements(statements, visit);
            visit(last);
        }
        If(condition, then, otherwise) => [condition, then, otherwise].into_iter().for_each(visit),
        Match(subject, arms) => {
            visit(subject);
            arms.iter().flat_map(|arm| arm.guard.into_iter().chain([&arm.body])).for_each(visit);
        }
        Loop(looped) => {
            match &looped.head {
                LoopHead::Forever => {}
                LoopHead::While(operand) | LoopHead::Each { items: operand, .. } => visit(operand),
                LoopHead::Range { from, to, .. } => [from, to].into_iter().for_each(&mut *visit),
            }
            visit(&looped.body);
        }
    }
}

pub fn for_each_in_statements<'a>(statements: &'a [Statement<'a>], visit: &mut impl FnMut(&'a Expr<'a>)) {
    for statement in statements {
        match *statement {
            Statement::Let(_, value) | Statement::Expr(value) => visit(value),
            Statement::Functions(functions) => functions.iter().for_each(|function| visit(&function.lambda.body)),
        }
    }
}

/// Visits `expr` and every expression within it, parents first.
pub fn walk<'a>(expr: &'a Expr<'a>, visit: &mut impl FnMut(&'a Expr<'a>)) {
    visit(expr);
    subtl_runtime::stack::deeper(|| for_each_child(expr, &mut |child| walk(child, visit)));
}

/// Visits `pattern` and every pattern within it, parents first.
pub fn walk_pattern<'p, 'a>(pattern: &'p Pattern<'a>, visit: &mut impl FnMut(&'p Pattern<'a>)) {
    use PatternKind::*;
    visit(pattern);
    let mut enter = |part| subtl_runtime::stack::deeper(|| walk_pattern(part, visit));
    match pattern.kind {
        Wildcard | Bind(_, None) | Const(_) | Range(_) => {}
        Bind(_, Some(inner)) | Tag(_, inner) | Newtype(inner) => enter(inner),
        Tuple(parts) | Or(parts) => parts.iter().for_each(enter),
        Record(fields) => fields.iter().for_each(|field| enter(&field.1)),
        List(items, rest) => items.iter().chain(rest).for_each(enter),
    }
}

/// A copy of `expr` with `change` applied to each expression that [`for_each_child`] visits, in the same order.
pub fn map_children<'a>(arena: &'a Bump, expr: &Expr<'a>, change: &mut impl FnMut(&Expr<'a>) -> Expr<'a>) -> Expr<'a> {
    use ExprKind::*;
    let mut part = |part: &Expr<'a>| &*arena.alloc(change(part));
    let kind = match expr.kind {
        Const(_) | Var(_) | Instance(..) | Function(..) | Current | Continue(_) | Error => expr.kind,
        Closure(lambda) => Closure(arena.alloc(Lambda { body: change(&lambda.body), ..*lambda })),
        Coerce { coercion, operand, written } => Coerce { coercion, operand: part(operand), written },
        Call { callee, argument, tail } => Call { callee: part(callee), argument: part(argument), tail },
        Tag(name, payload) => Tag(name, part(payload)),
        Wrap(inner) => Wrap(part(inner)),
        Field(whole, index) => Field(part(whole), index),
        Break(id, value) => Break(id, part(value)),
        Return(value) => Return(part(value)),
        And(left, right) => And(part(left), part(right)),
        Or(left, right) => Or(part(left), part(right)),
        If(condition, then, otherwise) => If(part(condition), part(then), part(otherwise)),
        Prim(prim, operands) => Prim(prim, arena.alloc_slice_fill_iter(operands.iter().map(change))),
        Tuple(parts) => Tuple(arena.alloc_slice_fill_iter(parts.iter().map(change))),
        Record(fields, rest) => Record(
            arena.alloc_slice_fill_iter(fields.iter().map(|(name, value)| (*name, *part(value)))),
            rest.map(part),
        ),
        List(items, rest) => List(arena.alloc_slice_fill_iter(items.iter().map(|item| *part(item))), rest.map(part)),
        Assign(place, value) => {
            let root = match &place.root {
                Root::Var(_) => place.root,
                Root::Cell(cell) => Root::Cell(*part(cell)),
                Root::Element(array, index) => Root::Element(*part(array), *part(index)),
            };
            Assign(arena.alloc(Place { root, ..*place }), part(value))
        }
        Block(statements, last) => Block(map_statements(arena, statements, change), arena.alloc(change(last))),
        Match(subject, arms) => {
            let subject = part(subject);
            let arm = |arm: &Arm<'a>| Arm { guard: arm.guard.map(&mut part), body: *part(&arm.body), ..*arm };
            Match(subject, arena.alloc_slice_fill_iter(arms.iter().map(arm)))
        }
        Loop(looped) => {
            let mut copy = *looped;
            match &mut copy.head {
                LoopHead::Forever => {}
                LoopHead::While(operand) | LoopHead::Each { items: operand, .. } => *operand = change(operand),
                LoopHead::Range { from, to, .. } => (*from, *to) = (change(from), change(to)),
            }
            copy.body = change(&looped.body);
            Loop(arena.alloc(copy))
        }
    };
    Expr { kind, ..*expr }
}

pub fn map_statements<'a>(
    arena: &'a Bump,
    statements: &[Statement<'a>],
    change: &mut impl FnMut(&Expr<'a>) -> Expr<'a>,
) -> &'a [Statement<'a>] {
    arena.alloc_slice_fill_iter(statements.iter().map(|statement| match *statement {
        Statement::Let(pattern, value) => Statement::Let(pattern, arena.alloc(change(value))),
        Statement::Expr(value) => Statement::Expr(arena.alloc(change(value))),
        Statement::Functions(functions) => {
            Statement::Functions(arena.alloc_slice_fill_iter(functions.iter().map(|function| {
                let lambda = arena.alloc(Lambda { body: change(&function.lambda.body), ..*function.lambda });
                LocalFunction { lambda, ..*function }
            })))
        }
    }))
}

//! The one list of each node's parts, for passes that treat most nodes alike.

use super::*;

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

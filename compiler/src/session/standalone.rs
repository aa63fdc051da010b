//! Finds the entries that can be compiled. A session's values live in the evaluator, and compiled code cannot see them.

use crate::core::build::{node, pattern};
use crate::core::visit::{for_each_in_statements, walk};
use crate::core::{Const, ExprKind, PatternKind, Place, Program, Root, Statement, VarId};
use crate::eval::{Store, Value};
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use subtl_runtime::NumberType;

/// Some statements as a whole program, if they bind nothing and each global that they can reach could be a literal.
pub fn standalone<'a>(
    program: &Program<'a>,
    statements: &'a [Statement<'a>],
    store: &Store<'a>,
) -> Option<Program<'a>> {
    if statements.iter().any(|statement| !matches!(statement, Statement::Expr(_))) {
        return None;
    }
    let arena = program.types().arena;
    let definition = |id: VarId| {
        let variable = Some(program.variable(id)).filter(|variable| !variable.mutable)?;
        let value = node(ExprKind::Const(literal(program, store.global(id)?, variable.ty)?), variable.ty);
        Some(Statement::Let(arena.alloc(pattern(PatternKind::Bind(id, None), variable.ty)), arena.alloc(value)))
    };
    let mut main = reached_globals(program, statements).into_iter().map(definition).collect::<Option<Vec<_>>>()?;
    main.extend(statements);
    Some(Program { main: arena.alloc_slice_copy(&main), ..program.clone() })
}

/// Any coercion may run any edge, so all of those count as reached.
fn reached_globals<'a>(program: &Program<'a>, statements: &'a [Statement<'a>]) -> BTreeSet<VarId> {
    let mut functions: FxHashSet<_> = program.edge_functions.values().copied().collect();
    let mut pending: Vec<_> = functions.iter().map(|&id| &program.function(id).lambda.body).collect();
    for_each_in_statements(statements, &mut |root| pending.push(root));
    let mut globals = BTreeSet::new();
    while let Some(body) = pending.pop() {
        walk(body, &mut |expr| match expr.kind {
            ExprKind::Function(id, _) if functions.insert(id) => pending.push(&program.function(id).lambda.body),
            ExprKind::Var(id) | ExprKind::Assign(&Place { root: Root::Var(id), .. }, _) => {
                globals.extend(program.variable(id).global.then_some(id));
            }
            _ => {}
        });
    }
    globals
}

fn literal<'a>(program: &Program<'a>, value: &Value<'a>, ty: Ty) -> Option<Const<'a>> {
    let arena = program.types().arena;
    Some(match (value, program.types().kind(ty)) {
        (&Value::Int(bits), TypeKind::Number(NumberType::U64)) => Const::Integer(arena.alloc((bits as u64).into())),
        (&Value::Int(n), TypeKind::Number(_)) => Const::Integer(arena.alloc(n.into())),
        (&Value::Float(x), TypeKind::Number(_)) => Const::Float(x),
        (&Value::Bool(truth), TypeKind::Bool) => Const::Bool(truth),
        (_, TypeKind::String) => Const::String(arena.alloc(&*arena.alloc_str(value.as_str()))),
        _ => return None,
    })
}

use super::verify;
use crate::check::{Options, check};
use crate::core::{Const, Expr, ExprKind, LoopId, Prim, Program, Statement, VarId};
use crate::source::{NoImports, SourceText, load};
use crate::subtype::{Coercion, ScopeId, Step};
use crate::types::{Ty, TypeKind};
use bumpalo::Bump;
use subtl_runtime::Span;

const SOURCE: &str = "
    fn widen[A <: float](x: A, xs: List[A]) -> List[float] { map([x, ..xs], fn(y: float) { y * 2 }) }
    let fixed = 1;
    let mut p = {x: 1, y: (2.5, #some(3))};
    for i in 0..3 { p.x += i; match p.y { (_, #some(0 | 1..=4)) => continue, _ => break } }
    print(widen(fixed, [2]));";

fn checked(arena: &Bump) -> Program<'_> {
    let loaded = load(arena, &SourceText::unsaved("test", SOURCE), &mut NoImports);
    let checked = check(arena, &loaded.modules, &Options::default());
    assert!(loaded.diagnostics.is_empty() && checked.diagnostics.is_empty());
    checked.program
}

fn node(kind: ExprKind<'_>, ty: Ty) -> Expr<'_> {
    Expr { kind, ty, span: Span::NONE }
}

fn complaint<'a>(program: &Program<'a>, expr: Expr<'a>) -> String {
    let arena = program.types().arena;
    let main = arena.alloc([Statement::Expr(arena.alloc(expr))]);
    verify(&Program { main, ..program.clone() }).expect_err("the core is broken").message
}

#[test]
fn accepts_what_the_checker_makes() {
    assert_eq!(verify(&checked(&Bump::new())), Ok(()));
}

#[test]
fn rejects_broken_expressions() {
    let arena = Bump::new();
    let program = checked(&arena);
    let named = |name| VarId::new(program.variables.iter().position(|variable| variable.name == name).unwrap());
    let one = &*arena.alloc(node(ExprKind::Const(Const::Integer(&1)), Ty::NAT));
    let half = node(ExprKind::Const(Const::Float(0.5)), Ty::FLOAT);
    let yes = &*arena.alloc(node(ExprKind::Const(Const::Bool(true)), Ty::BOOL));
    let place = crate::core::Place { root: crate::core::Root::Var(named("fixed")), fields: &[], span: Span::NONE };
    let cases = [
        (ExprKind::If(yes, one, one), Ty::INT, "expected `int`, found `nat`"),
        (ExprKind::Prim(Prim::Add, arena.alloc([*one, half])), Ty::FLOAT, "Add has no signature"),
        (ExprKind::Prim(Prim::Subtract, arena.alloc([*one, *one])), Ty::NAT, "Subtract has no signature"),
        (ExprKind::Prim(Prim::Print, arena.alloc([*one])), Ty::UNIT, "Print has no signature"),
        (ExprKind::Const(Const::Integer(&-1)), Ty::NAT, "does not fit"),
        (ExprKind::Const(Const::Float(0.1)), Ty::F32, "does not fit"),
        (ExprKind::Var(named("i")), Ty::NAT, "`i` is not in scope"),
        (ExprKind::Assign(arena.alloc(place), one), Ty::UNIT, "not mutable"),
        (ExprKind::Function(crate::core::FunctionId(0), &[]), Ty::UNIT, "number of type arguments"),
        (ExprKind::Function(crate::core::FunctionId(0), &[Ty::STRING]), Ty::UNIT, "outside its bound"),
        (ExprKind::Call { callee: one, argument: one, tail: false }, Ty::NAT, "a call does not fit"),
        (ExprKind::Tag("b", one), program.types().variant(&[("a", Ty::NAT)]), "`#b` does not fit"),
        (ExprKind::Field(one, 0), Ty::NAT, "field 0"),
        (ExprKind::Continue(LoopId(0)), Ty::BOT, "outside its loop"),
        (ExprKind::Return(one), Ty::BOT, "outside any function"),
        (ExprKind::Current, Ty::INT, "no place"),
    ];
    for (kind, ty, expected) in cases {
        let message = complaint(&program, node(kind, ty));
        assert!(message.contains(expected), "{message:?} lacks {expected:?}");
    }
}

#[test]
fn rejects_steps_that_break_their_rules() {
    let arena = Bump::new();
    let program = checked(&arena);
    let (subtyping, types) = (&program.subtyping, program.types());
    let derive = |from, to| subtyping.subtype(ScopeId::WHOLE, from, to).unwrap();
    let up = derive(Ty::INT, Ty::FLOAT);
    let wrong_inside = subtyping.add(Coercion { from: Ty::INT, to: Ty::FLOAT, step: Step::Identity });
    let array = |item| types.intern(TypeKind::Array(item));
    let cases = [
        (Ty::NAT, Ty::INT, Step::Identity),
        (Ty::NAT, Ty::FLOAT, subtyping.coercion(up).step),
        (Ty::INT, Ty::FLOAT, Step::Compose(up, up)),
        (types.arrow(Ty::INT, Ty::INT), types.arrow(Ty::FLOAT, Ty::FLOAT), Step::Arrow { param: up, result: up }),
        (array(Ty::INT), array(Ty::FLOAT), Step::View { read: Some(up), write: None }),
        (types.record(&[("x", Ty::INT)]), types.record(&[("y", Ty::FLOAT)]), Step::Record(arena.alloc([up]))),
        (types.list(Ty::INT), types.list(Ty::FLOAT), Step::List(wrong_inside)),
        (Ty::TOP, Ty::TOP, Step::ToTop),
        (Ty::INT, Ty::FLOAT, Step::FromBot),
    ];
    for (from, to, step) in cases {
        let coercion = subtyping.add(Coercion { from, to, step });
        let operand = arena.alloc(node(ExprKind::Error, from));
        let message = complaint(&program, node(ExprKind::Coerce { coercion, operand, written: false }, to));
        assert!(message.contains("does not lead from"), "{step:?}: {message}");
    }
}

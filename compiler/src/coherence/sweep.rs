//! A program that compares two paths on a run of a [`Domain`]'s values, for a caller that can compile it.
//!
//! Its exports take `(from, to, base, step)`. The first two number the values. The language cannot make a float from
//! its bits, so the `f32` numbered `n` is `base + (n - from) * step`, which holds within one exponent.
//!
//! | Export | Does |
//! |---|---|
//! | [`COMPARE`] | gives the first number at which the paths differ, or -1 |
//! | [`PROGRESS`] | after a failure: twice the number that it had reached, plus 1 if the first path had succeeded |
//! | [`SECOND_PATH`] | runs only that, on `from` |

use super::Question;
use super::input::{Domain, Form, part_types};
use crate::core::build::{Builder, node};
use crate::core::{
    Const, Expr, ExprKind, Loop, LoopHead, LoopId, Pattern, Place, Prim, Program, Root, Statement, VarId,
};
use crate::subtype::{EdgeId, ScopeId};
use crate::types::{Ty, TypeKind};
use crate::{lower, pipeline};
use subtl_runtime::bytecode::Verified;
use subtl_runtime::{NumberType, Span};

pub const COMPARE: usize = 0;
pub const PROGRESS: usize = 1;
pub const SECOND_PATH: usize = 2;

/// How many parts of two results are compared one by one, before their texts are compared instead.
const MAX_PARTS: usize = 200;

pub fn compile<'a>(
    program: &Program<'a>,
    constants: &[Statement<'a>],
    question: &Question,
    domain: &Domain,
) -> Option<Verified> {
    let mut builder = Builder { program: program.clone() };
    let marker = VarId::new(program.variables.len());
    let (declared, progress) = builder.variable("progress", Ty::INT);
    let variable = &mut builder.program.variables[marker.index()];
    (variable.mutable, variable.global) = (true, true);
    builder.program.main = builder.slice(&[constants, &[builder.bind(declared, builder.int(0))]].concat());

    let (params, run) = Run::declare(&mut builder);
    let body = comparison(&mut builder, &run, marker, question, domain);
    let compare = builder.function("compare", &params, body);
    let (params, _) = Run::declare(&mut builder);
    let progress = builder.function("progress", &params, progress);
    let (params, run) = Run::declare(&mut builder);
    let result = follow(&builder, &question.paths[1], run.value(&builder, domain, question.from, run.from));
    let body = builder.block(&[Statement::Expr(builder.alloc(result))], builder.int(0));
    let second_path = builder.function("second_path", &params, body);

    let options = lower::Options { exports: vec![compare, progress, second_path], ..lower::Options::default() };
    pipeline::compile_with(&builder.program, &options).ok()
}

struct Run<'a> {
    from: Expr<'a>,
    to: Expr<'a>,
    base: Expr<'a>,
    step: Expr<'a>,
}

impl<'a> Run<'a> {
    fn declare(builder: &mut Builder<'a>) -> ([Pattern<'a>; 4], Run<'a>) {
        let params = [("from", Ty::INT), ("to", Ty::INT), ("base", Ty::FLOAT), ("step", Ty::FLOAT)]
            .map(|(name, ty)| builder.variable(name, ty));
        let [from, to, base, step] = params.map(|param| param.1);
        (params.map(|param| param.0), Run { from, to, base, step })
    }

    /// [`Domain::nth`], as code.
    fn value(&self, builder: &Builder<'a>, domain: &Domain, ty: Ty, index: Expr<'a>) -> Expr<'a> {
        use Prim::*;
        let with = |prim, left, right: u64| {
            builder.prim(
                prim,
                &[left, builder.int(right.into())],
                if matches!(prim, Less | Equal) { Ty::BOOL } else { Ty::INT },
            )
        };
        let types = part_types(builder.program.types(), ty);
        match (&domain.form, builder.program.types().kind(ty)) {
            (Form::Bool, _) => with(Equal, index, 1),
            (Form::Number(NumberType::F32), _) => {
                let offset = builder.prim(ToFloat, &[builder.prim(Subtract, &[index, self.from], Ty::INT)], Ty::FLOAT);
                let offset = builder.prim(Multiply, &[offset, self.step], Ty::FLOAT);
                builder.prim(ToF32, &[builder.prim(Add, &[self.base, offset], Ty::FLOAT)], ty)
            }
            (Form::Number(number), _) if number.range().is_some_and(|range| range.0 < 0) => {
                let sign = builder.prim(Negate, &[with(BitAnd, index, 1)], Ty::INT);
                builder.prim(Wrap, &[builder.prim(BitXor, &[with(ShiftRight, index, 1), sign], Ty::INT)], ty)
            }
            (Form::Number(_), _) => builder.prim(Wrap, &[index], ty),
            (Form::Sum(payloads), TypeKind::Variant(row)) => {
                let mut end = domain.size;
                let tags = payloads.iter().zip(row).rev().filter(|tag| tag.0.size > 0).map(
                    |(payload, &(name, payload_type))| {
                        let condition = with(Less, index, end);
                        end -= payload.size;
                        let payload = self.value(builder, payload, payload_type, with(Subtract, index, end));
                        (condition, node(ExprKind::Tag(name, builder.alloc(payload)), ty))
                    },
                );
                let chosen =
                    tags.reduce(|later, (condition, tag)| (condition, builder.choose(condition, tag, later.1)));
                chosen.expect("the domain is not empty").1
            }
            (Form::Product(parts) | Form::Sum(parts), _) => {
                let mut weight = 1;
                let digits = parts.iter().zip(types).map(|(part, ty)| {
                    let above = if weight == 1 { index } else { with(FloorDivide, index, weight) };
                    weight *= part.size;
                    self.value(
                        builder,
                        part,
                        ty,
                        if weight == domain.size { above } else { with(Remainder, above, part.size) },
                    )
                });
                builder.compound(&digits.collect::<Vec<_>>(), ty)
            }
        }
    }
}

fn comparison<'a>(
    builder: &mut Builder<'a>,
    run: &Run<'a>,
    marker: VarId,
    question: &Question,
    domain: &Domain,
) -> Expr<'a> {
    let (pattern, index) = builder.variable("index", Ty::INT);
    let (input_pattern, input) = builder.variable("input", question.from);
    let results = [builder.variable("first", question.to), builder.variable("second", question.to)];
    let mut statements = vec![builder.bind(input_pattern, run.value(builder, domain, question.from, index))];
    for (side, result) in results.iter().enumerate() {
        let doubled = builder.prim(Prim::WrappingAdd, &[index, index], Ty::INT);
        let mark = builder.alloc(builder.prim(Prim::BitOr, &[doubled, builder.int(side as i128)], Ty::INT));
        let place = builder.alloc(Place { root: Root::Var(marker), fields: &[], span: Span::NONE });
        statements.push(Statement::Expr(builder.alloc(node(ExprKind::Assign(place, mark), Ty::UNIT))));
        statements.push(builder.bind(result.0, follow(builder, &question.paths[side], input)));
    }
    let same = identical(builder, results[0].1, results[1].1, &mut { MAX_PARTS });
    let verdict =
        builder.choose(same, builder.compound(&[], Ty::UNIT), node(ExprKind::Return(builder.alloc(index)), Ty::UNIT));
    let head = LoopHead::Range { pattern, from: run.from, to: run.to, inclusive: false };
    let each = builder.alloc(Loop { id: LoopId(u32::MAX), head, body: builder.block(&statements, verdict) });
    builder.block(&[Statement::Expr(builder.alloc(node(ExprKind::Loop(each), Ty::UNIT)))], builder.int(-1))
}

fn follow<'a>(builder: &Builder<'a>, path: &[EdgeId], input: Expr<'a>) -> Expr<'a> {
    path.iter().fold(input, |value, &edge| builder.coerce(builder.program.subtyping.edge_coercion(edge), value))
}

/// As `==`, but NaN equals NaN and `0.0` differs from `-0.0`.
fn identical<'a>(builder: &Builder<'a>, left: Expr<'a>, right: Expr<'a>, room: &mut usize) -> Expr<'a> {
    let (types, ty) = (builder.program.types(), left.ty);
    let equal = |left, right| builder.prim(Prim::Equal, &[left, right], Ty::BOOL);
    let and = |left, right| node(ExprKind::And(builder.alloc(left), builder.alloc(right)), Ty::BOOL);
    let is_float = |kind| matches!(kind, TypeKind::Number(number) if number.is_float());
    let float = |value| node(ExprKind::Const(Const::Float(value)), ty);
    *room = room.saturating_sub(1);
    match types.kind(ty) {
        _ if types.find(ty, is_float).is_none() => equal(left, right),
        TypeKind::Number(_) => {
            let [left_inverse, right_inverse] =
                [left, right].map(|value| builder.prim(Prim::Divide, &[float(1.0), value], ty));
            let [left_nan, right_nan] =
                [left, right].map(|value| builder.prim(Prim::NotEqual, &[value, value], Ty::BOOL));
            let unless_zero = builder.choose(
                equal(left, float(0.0)),
                equal(left_inverse, right_inverse),
                node(ExprKind::Const(Const::Bool(true)), Ty::BOOL),
            );
            builder.choose(equal(left, right), unless_zero, and(left_nan, right_nan))
        }
        TypeKind::Tuple(_) | TypeKind::Record(_) | TypeKind::Newtype(_) if *room > 0 => {
            let parts = part_types(types, ty).into_iter().zip(0..).map(|(ty, index)| {
                let [left, right] = [left, right].map(|whole| node(ExprKind::Field(builder.alloc(whole), index), ty));
                identical(builder, left, right, room)
            });
            parts.reduce(and).expect("it holds a float")
        }
        // Different values of one plain type never show alike.
        _ => {
            let to_top =
                builder.program.subtyping.subtype(ScopeId::WHOLE, ty, Ty::TOP).expect("every type is below `Top`");
            let [left, right] =
                [left, right].map(|value| builder.prim(Prim::Show, &[builder.coerce(to_top, value)], Ty::STRING));
            equal(left, right)
        }
    }
}

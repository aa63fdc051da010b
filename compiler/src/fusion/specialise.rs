//! Copies of functions that take their argument unconverted, or build their result converted.
//! A copy has its original's name and positions, so traces do not change.

use super::bind::Handed;
use super::compose::item_of;
use super::survey::Consumer;
use super::{Frame, Fusion, Pending};
use crate::core::visit::walk;
use crate::core::*;
use crate::subtype::CoercionId;
use rustc_hash::FxHashMap;

/// Copies may have this many nodes more than the program itself.
const SPARE_GROWTH: usize = 20_000;
/// So many positions get a copy each, which keeps their counts apart. Any more share the first.
const MAX_ALIKE: usize = 4;

#[derive(Default)]
pub struct Copies {
    are_allowed: bool,
    /// The nodes that may still be copied, or `None` once there have been too many.
    allowance: Option<usize>,
    count: usize,
    alike: FxHashMap<Signature, Vec<(Request, FunctionId)>>,
    unwritten: Vec<(Request, FunctionId)>,
}

/// A request without its positions.
type Signature = (FunctionId, Vec<Option<CoercionId>>);

#[derive(Clone, PartialEq)]
struct Request {
    original: FunctionId,
    argument: Handed,
    result: Option<Pending>,
}

impl Copies {
    pub fn new(are_allowed: bool, program_size: usize) -> Self {
        Copies { are_allowed, allowance: Some(program_size + SPARE_GROWTH), ..Copies::default() }
    }

    /// Numbers a copy of this size, if there is room for it.
    pub fn start(&mut self, size: usize) -> Option<usize> {
        self.allowance = self.allowance?.checked_sub(size);
        self.count += 1;
        self.allowance.and(Some(self.count))
    }
}

impl<'a> Fusion<'_, 'a> {
    /// Rewrites a call of a top-level function.
    pub(super) fn call(&mut self, expr: &Expr<'a>, result: Option<Pending>) -> Expr<'a> {
        let ExprKind::Call { callee: callee @ &Expr { kind: ExprKind::Function(original, _), .. }, argument, tail } =
            expr.kind
        else {
            unreachable!("the callee is known")
        };
        let (argument, handed) = self.hand_over(argument, &Consumer::of_call(self.source.function(original).lambda));
        let ty = result.map_or(expr.ty, |result| self.subtyping.coercion(result.coercion).to);
        let mut callee = *callee;
        if !handed.is_empty() || result.is_some() {
            callee.kind = ExprKind::Function(self.copy_for(Request { original, argument: handed, result }), &[]);
            callee.ty = self.source.types().arrow(argument.ty, ty);
        }
        let kind = ExprKind::Call { callee: self.out.alloc(callee), argument: self.out.alloc(argument), tail };
        Expr { kind, ty, ..*expr }
    }

    /// For a call of a function that builds a new list: the same call, with each item converted as it is made.
    pub(super) fn produce_converted(&mut self, expr: &Expr<'a>, result: Pending) -> Option<Expr<'a>> {
        let ExprKind::Call { callee: &Expr { kind: ExprKind::Function(id, _), .. }, .. } = expr.kind else {
            return None;
        };
        let is_fused = self.copies.are_allowed
            && item_of(self.subtyping, result.coercion).is_some()
            && self.is_movable(result)
            && self.accumulator_of(id).is_some();
        is_fused.then(|| self.call(expr, Some(result)))
    }

    /// The `out` of a body that is `{ let mut out = []; ...; out }`, perhaps reversed at the end,
    /// and otherwise mentions it only in `out = [item, ..out]`.
    fn accumulator_of(&self, function: FunctionId) -> Option<VarId> {
        let body = &self.source.function(function).lambda.body;
        let ExprKind::Block([Statement::Let(pattern, start), ..], mut last) = body.kind else { return None };
        let (PatternKind::Bind(out, None), ExprKind::List([], None)) = (pattern.kind, start.kind) else { return None };
        if let ExprKind::Prim(Prim::ReverseFresh, [reversed]) = last.kind {
            last = reversed;
        }
        let is_out = |expr: &Expr<'_>| matches!(expr.kind, ExprKind::Var(id) if id == out);
        let (mut additions, mut is_plain) = (0, is_out(last));
        walk(body, &mut |expr| match expr.kind {
            ExprKind::Assign(&Place { root: Root::Var(id), .. }, value) if id == out => {
                is_plain &= matches!(value.kind, ExprKind::List([_], Some(rest)) if is_out(rest));
                additions += 1;
            }
            ExprKind::Return(_) => is_plain = false,
            _ => {}
        });
        (is_plain && self.survey.variable(out).uses.len() == additions + 1).then_some(out)
    }

    /// The value to assign, if `id` is the accumulator of the copy that is being written.
    pub(super) fn accumulated(&mut self, id: VarId, value: &Expr<'a>) -> Option<Expr<'a>> {
        let (_, conversion) = self.frame.accumulator.filter(|accumulator| accumulator.0 == id)?;
        let ExprKind::List([item], Some(rest)) = value.kind else { return None };
        let (item, rest) = (self.expr(item), self.expr(rest));
        let item = self.apply(Some(conversion), item);
        Some(Expr { kind: ExprKind::List(self.out.slice(&[item]), Some(self.out.alloc(rest))), ty: rest.ty, ..*value })
    }

    fn copy_for(&mut self, request: Request) -> FunctionId {
        let conversions = request.argument.iter().chain([&request.result]);
        let key = (request.original, conversions.map(|pending| pending.map(|pending| pending.coercion)).collect());
        let alike = self.copies.alike.entry(key).or_default();
        let shared = alike.first().filter(|_| alike.len() >= MAX_ALIKE);
        if let Some(&(_, copy)) = alike.iter().find(|known| known.0 == request).or(shared) {
            return copy;
        }
        let copy = FunctionId::new(self.out.program.functions.len());
        self.out.program.functions.push(*self.source.function(request.original));
        alike.push((request.clone(), copy));
        self.copies.unwritten.push((request, copy));
        copy
    }

    /// `None` if they outgrow their allowance.
    pub(super) fn write_copies(&mut self) -> Option<()> {
        while let Some((Request { original, argument, result }, copy)) = self.copies.unwritten.pop() {
            let number = self.copies.start(self.survey.sizes[original.index()])?;
            self.frame = Frame { copy: Some(number), ..Frame::default() };
            self.out.program.functions[copy.index()].lambda = match result {
                Some(result) => self.producer(original, &argument, result)?,
                None => self.lambda(self.source.function(original).lambda, &argument),
            };
        }
        self.copies.allowance.map(drop)
    }

    fn producer(
        &mut self,
        function: FunctionId,
        handed: &[Option<Pending>],
        result: Pending,
    ) -> Option<&'a Lambda<'a>> {
        let (lambda, out) = (self.source.function(function).lambda, self.accumulator_of(function)?);
        let ExprKind::Block([_, others @ ..], last) = lambda.body.kind else { return None };
        let ty = self.subtyping.coercion(result.coercion).to;
        self.frame.accumulator = Some((out, Pending { coercion: item_of(self.subtyping, result.coercion)?, ..result }));
        let param = self.parameter(&lambda.param, handed);
        let binding = build::pattern(PatternKind::Bind(self.stand_in(out, ty, None), None), ty);
        let start = self.out.bind(binding, build::node(ExprKind::List(&[], None), ty));
        let statements = [&[start], self.block(others, None).0].concat();
        let last = Expr { ty, ..self.expr(last) };
        let body = Expr { span: lambda.body.span, ..self.out.block(&statements, last) };
        Some(self.out.alloc(Lambda { param, body, ..*lambda }))
    }

    pub(super) fn parameter(&mut self, param: &Pattern<'a>, handed: &[Option<Pending>]) -> Pattern<'a> {
        let types = self.source.types();
        let mut ty = param.ty;
        if handed.len() > 1 {
            let part = |(ty, pending): (_, &Option<Pending>)| {
                pending.map_or(ty, |pending| self.subtyping.coercion(pending.coercion).from)
            };
            ty = types.tuple(&types.kind(ty).parts().into_iter().zip(handed).map(part).collect::<Vec<_>>());
        }
        self.receive(param, handed, ty).expect("a parameter always matches")
    }
}

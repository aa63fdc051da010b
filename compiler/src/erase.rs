//! Takes relational types out of a monomorphic program. Their values become `Top`s, and each test of a value's form,
//! each call of one and each crossing to an ordinary type becomes a function over the types that a `Top` can hold.
//!
//! So a value enters in constant time, with its own layout, and is opened one level at a time.

use crate::core::build::{Builder, node, pattern, unit};
use crate::core::visit::{for_each_in_statements, map_children, map_statements, walk};
use crate::core::{Const, Expr, ExprKind, Function, FunctionId, Lambda, Pattern, PatternKind, Prim, Program};
use crate::diagnostic::Diagnostic;
use crate::mono::Instances;
use crate::subtype::{ScopeId, Step, Subtyping};
use crate::types::{SetForm, Ty, TypeKind, Types, lookup};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;
use subtl_runtime::stack::deeper;

pub fn erase<'a>(program: &Program<'a>) -> Result<Program<'a>, Vec<Diagnostic>> {
    let mut erasure = Erasure::default();
    let rewritten = erasure.rewrite(program);
    check_casts(program, &erasure.roots)?;
    erasure.retype(&rewritten)
}

/// What has been done so far, for a program that grows as in [`Instances::extend`].
pub struct Erasure<'a> {
    rewritten_functions: usize,
    roots: BTreeSet<Ty>,
    routines: FxHashMap<Routine, FunctionId>,
    copies: Instances<'a>,
}

impl Default for Erasure<'_> {
    fn default() -> Self {
        let (roots, routines) = Default::default();
        Erasure { rewritten_functions: 0, roots, routines, copies: Instances::without_sets() }
    }
}

impl<'a> Erasure<'a> {
    /// The first step: calls in place of the operations on relational values. The next program extends this result.
    pub fn rewrite(&mut self, program: &Program<'a>) -> Program<'a> {
        let (arena, known_roots) = (program.types().arena, self.roots.len());
        let mut eraser = Eraser {
            held: held_types(program, &program.functions[self.rewritten_functions..], &mut self.roots),
            build: Builder { program: program.clone() },
            subtyping: program.subtyping.clone(),
            routines: std::mem::take(&mut self.routines),
        };
        if self.roots.len() > known_roots {
            for (routine, id) in eraser.routines.clone() {
                eraser.define(routine, id);
                self.copies.refresh(id);
            }
        }
        for (index, function) in program.functions.iter().enumerate().skip(self.rewritten_functions) {
            let body = eraser.expr(&function.lambda.body);
            eraser.build.program.functions[index].lambda = arena.alloc(Lambda { body, ..*function.lambda });
        }
        let main = map_statements(arena, program.main, &mut |expr| eraser.expr(expr));
        (self.rewritten_functions, self.routines) = (eraser.build.program.functions.len(), eraser.routines);
        Program { main, ..eraser.build.program }
    }

    /// The second step: `Top` in place of each relational type.
    pub fn retype(&mut self, rewritten: &Program<'a>) -> Result<Program<'a>, Vec<Diagnostic>> {
        self.copies.extend(rewritten.types().arena, rewritten)
    }
}

/// Every type that a `Top` can hold, and some more. Opening a value, or calling it, puts its parts into `Top`.
fn held_types(program: &Program<'_>, new_functions: &[Function<'_>], roots: &mut BTreeSet<Ty>) -> Vec<Ty> {
    let (types, subtyping) = (program.types(), &program.subtyping);
    let mut note = |expr: &Expr<'_>| match expr.kind {
        ExprKind::Coerce { coercion, .. } => {
            let steps = subtyping.reachable(coercion).into_iter().map(|part| subtyping.coercion(part));
            roots.extend(steps.filter(|step| step.step == Step::ToTop).map(|step| step.from));
        }
        ExprKind::Prim(Prim::Cross | Prim::Embed | Prim::PathValue | Prim::Downcast, [operand]) => {
            roots.extend([operand.ty, expr.ty])
        }
        _ => {}
    };
    new_functions.iter().for_each(|function| walk(&function.lambda.body, &mut note));
    for_each_in_statements(program.main, &mut |root| walk(root, &mut note));
    with_parts(types, roots.iter().map(|&root| types.erased(root)))
}

/// Once erased, a function or a cell that takes only a set's values seems to take any, and a cast would believe it.
fn check_casts(program: &Program<'_>, boxed: &BTreeSet<Ty>) -> Result<(), Vec<Diagnostic>> {
    let (types, subtyping, mut errors) = (program.types(), &program.subtyping, Vec::new());
    let mut held = with_parts(types, boxed.iter().copied());
    held.retain(|&ty| types.has_sets(ty));
    let is_mistaken_for = |held: Ty, target: Ty| match types.kind(held) {
        TypeKind::Set(SetForm::Code(_), _) => {
            subtyping.is_subtype(ScopeId::WHOLE, types.arrow(Ty::TOP, Ty::TOP), target)
        }
        TypeKind::Set(..) => false,
        _ => {
            subtyping.is_subtype(ScopeId::WHOLE, types.erased(held), target)
                && !subtyping.is_subtype_once_erased(ScopeId::WHOLE, held, target)
        }
    };
    let mut check = |expr: &Expr<'_>| {
        if let ExprKind::Prim(Prim::Downcast, _) = expr.kind
            && let Some(&held) = held.iter().find(|&&held| is_mistaken_for(held, expr.ty))
        {
            let met =
                if types.is_set(held) { "a path function".to_owned() } else { format!("a `{}`", types.show(held)) };
            let error =
                Diagnostic::error(expr.span, format!("this cast could mistake {met} for a `{}`", types.show(expr.ty)));
            errors.push(error.note("a relational type is proved, and never checked at run time"));
        }
    };
    program.functions.iter().for_each(|function| walk(&function.lambda.body, &mut check));
    for_each_in_statements(program.main, &mut |root| walk(root, &mut check));
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// Opening a value, or calling it, puts its parts into `Top`.
fn with_parts(types: &Types<'_>, roots: impl Iterator<Item = Ty>) -> Vec<Ty> {
    let all = types.tuple(&Vec::from_iter(roots.chain([Ty::BOOL, Ty::UNIT])));
    types.reachable(all, |_| false).into_iter().skip(1).filter(|ty| !matches!(*ty, Ty::TOP | Ty::BOT)).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Routine {
    /// Whether a value has this form.
    Fits(Ty),
    /// The value at this ordinary type.
    Leave(Ty),
    Apply,
}

struct Eraser<'a> {
    build: Builder<'a>,
    subtyping: Rc<Subtyping<'a>>,
    held: Vec<Ty>,
    routines: FxHashMap<Routine, FunctionId>,
}

impl<'a> Eraser<'a> {
    fn expr(&mut self, original: &Expr<'a>) -> Expr<'a> {
        // A path function that is named is called directly.
        let named = match original.kind {
            ExprKind::Prim(Prim::Apply, [callee, _]) => named_function(callee),
            _ => None,
        };
        let expr = deeper(|| map_children(self.subtyping.types.arena, original, &mut |child| self.expr(child)));
        let erased = match expr.kind {
            ExprKind::Prim(Prim::Apply, &[_, argument]) if let Some(function) = named => {
                self.build.call(function, argument, Ty::TOP)
            }
            ExprKind::Prim(Prim::Apply, operands) => {
                let both = self.build.compound(operands, self.subtyping.types.tuple(&[Ty::TOP; 2]));
                self.run(Routine::Apply, both, Ty::TOP)
            }
            ExprKind::Prim(Prim::Paths, &[body]) => return body,
            ExprKind::Prim(Prim::Embed | Prim::PathValue, &[value]) => self.boxed(value),
            ExprKind::Prim(Prim::Fits(form), &[value]) => self.run(Routine::Fits(form), value, Ty::BOOL),
            ExprKind::Prim(Prim::Cross, &[value]) => {
                self.leave(self.boxed(value), self.subtyping.types.erased(expr.ty))
            }
            _ => return expr,
        };
        Expr { kind: ExprKind::Block(&[], self.build.alloc(Expr { span: expr.span, ..erased })), ..expr }
    }

    fn boxed(&self, value: Expr<'a>) -> Expr<'a> {
        self.subtyping
            .subtype(ScopeId::WHOLE, value.ty, Ty::TOP)
            .map_or(value, |coercion| self.build.coerce(coercion, value))
    }

    fn leave(&mut self, value: Expr<'a>, ty: Ty) -> Expr<'a> {
        match self.subtyping.types.kind(ty) {
            TypeKind::Top => value,
            TypeKind::Tuple(_) | TypeKind::Record(_) | TypeKind::Variant(_) | TypeKind::Arrow(..) => {
                self.run(Routine::Leave(ty), value, ty)
            }
            _ => self.cast(value, ty),
        }
    }

    fn cast(&self, value: Expr<'a>, ty: Ty) -> Expr<'a> {
        self.build.prim(Prim::Downcast, &[value], ty)
    }

    fn run(&mut self, routine: Routine, argument: Expr<'a>, result: Ty) -> Expr<'a> {
        let id = self.routines.get(&routine).copied().unwrap_or_else(|| deeper(|| self.declare(routine)));
        let param = self.subtyping.types.erased(argument.ty);
        self.build.call(node(ExprKind::Function(id, &[]), self.subtyping.types.arrow(param, result)), argument, result)
    }

    /// The function has its number before its body, which may call it.
    fn declare(&mut self, routine: Routine) -> FunctionId {
        let name = match routine {
            Routine::Fits(form) => format!("is {}", self.subtyping.types.show(form)),
            Routine::Leave(ty) => format!("path value as {}", self.subtyping.types.show(ty)),
            Routine::Apply => "call of a path value".to_owned(),
        };
        let id = self.build.function(self.subtyping.types.arena.alloc_str(&name), &[], unit());
        self.routines.insert(routine, id);
        self.define(routine, id);
        id
    }

    fn define(&mut self, routine: Routine, id: FunctionId) {
        let ((first, value), (second, argument)) =
            (self.build.variable("value", Ty::TOP), self.build.variable("argument", Ty::TOP));
        let (params, body) = match routine {
            Routine::Fits(form) => (vec![first], self.fits(value, form)),
            Routine::Leave(ty) => (vec![first], self.leaving(value, ty)),
            Routine::Apply => (vec![first, second], self.applying(value, argument)),
        };
        self.build.define(id, &params, body);
    }

    /// Tries in turn each held type that `branch` has something to do for. It gets the value at that type.
    fn by_held_type(
        &mut self,
        value: Expr<'a>,
        otherwise: Expr<'a>,
        mut branch: impl FnMut(&mut Self, Expr<'a>) -> Option<Expr<'a>>,
    ) -> Expr<'a> {
        self.held.clone().into_iter().rev().fold(otherwise, |rest, ty| match branch(self, self.cast(value, ty)) {
            Some(found) => self.build.choose(self.build.prim(Prim::Holds(ty), &[value], Ty::BOOL), found, rest),
            None => rest,
        })
    }

    fn fits(&mut self, value: Expr<'a>, form: Ty) -> Expr<'a> {
        let truth = |truth| node(ExprKind::Const(Const::Bool(truth)), Ty::BOOL);
        self.by_held_type(value, truth(false), |this, held| {
            match (this.subtyping.types.kind(form), this.subtyping.types.kind(held.ty)) {
                (TypeKind::Variant(&[(name, _)]), TypeKind::Variant([(only, _)])) => {
                    (name == *only).then(|| truth(true))
                }
                (TypeKind::Variant(&[(name, _)]), TypeKind::Variant(row)) => {
                    let payload = pattern(PatternKind::Wildcard, lookup(row, name)?.1);
                    Some(this.matching(held, vec![(name, payload, truth(true))], truth(false)))
                }
                (TypeKind::Tuple(_) | TypeKind::Record(_), _) => {
                    this.subtyping.is_subtype(ScopeId::WHOLE, held.ty, form).then(|| truth(true))
                }
                _ => (held.ty == form).then(|| truth(true)),
            }
        })
    }

    fn matching(
        &self,
        subject: Expr<'a>,
        tags: Vec<(&'a str, Pattern<'a>, Expr<'a>)>,
        otherwise: Expr<'a>,
    ) -> Expr<'a> {
        let arms =
            tags.into_iter().map(|(name, payload, body)| (PatternKind::Tag(name, self.build.alloc(payload)), body));
        self.build.matching(subject, &Vec::from_iter(arms.chain([(PatternKind::Wildcard, otherwise)])), otherwise.ty)
    }

    /// What the proofs rule out. It fails as a cast.
    fn impossible(&self, value: Expr<'a>, ty: Ty) -> Expr<'a> {
        let never = self.cast(value, Ty::BOT);
        self.subtyping.subtype(ScopeId::WHOLE, Ty::BOT, ty).map_or(never, |coercion| self.build.coerce(coercion, never))
    }

    fn leaving(&mut self, value: Expr<'a>, ty: Ty) -> Expr<'a> {
        let subtyping = self.subtyping.clone();
        let (types, kind) = (&subtyping.types, subtyping.types.kind(ty));
        let converted = match kind {
            TypeKind::Variant(targets) => self.by_held_type(value, self.impossible(value, ty), |this, held| {
                let TypeKind::Variant(row) = types.kind(held.ty) else { return None };
                let tags = row.iter().filter(|_| held.ty != ty).filter_map(|&(name, own)| {
                    let ((binder, payload), target) = (this.build.variable("payload", own), lookup(targets, name)?.1);
                    let payload = this.leave(this.boxed(payload), target);
                    Some((name, binder, node(ExprKind::Tag(name, this.build.alloc(payload)), ty)))
                });
                let tags: Vec<_> = tags.collect();
                (!tags.is_empty()).then(|| this.matching(held, tags, this.impossible(value, ty)))
            }),
            TypeKind::Arrow(takes, gives) => {
                let (param, argument) = self.build.variable("argument", takes);
                let both = self.build.compound(&[value, self.boxed(argument)], types.tuple(&[Ty::TOP; 2]));
                let result = self.run(Routine::Apply, both, Ty::TOP);
                let lambda = Lambda { param, body: self.leave(result, gives), refined: None, span: value.span };
                node(ExprKind::Closure(self.build.alloc(lambda)), ty)
            }
            _ => {
                let form = types.intern(kind.map_parts(types.arena, |_| Ty::TOP));
                let (binder, opened) = self.build.variable("parts", form);
                let part =
                    |(index, ty)| self.leave(node(ExprKind::Field(self.build.alloc(opened), index), Ty::TOP), ty);
                let parts: Vec<_> = (0..).zip(kind.parts()).map(part).collect();
                self.build.block(&[self.build.bind(binder, self.cast(value, form))], self.build.compound(&parts, ty))
            }
        };
        self.build.choose(self.build.prim(Prim::Holds(ty), &[value], Ty::BOOL), self.cast(value, ty), converted)
    }

    fn applying(&mut self, function: Expr<'a>, argument: Expr<'a>) -> Expr<'a> {
        self.by_held_type(function, self.impossible(function, Ty::TOP), |this, held| {
            let TypeKind::Arrow(takes, gives) = this.subtyping.types.kind(held.ty) else { return None };
            let argument = this.leave(argument, takes);
            Some(this.boxed(this.build.call(held, argument, gives)))
        })
    }
}

fn named_function<'a>(callee: &Expr<'a>) -> Option<Expr<'a>> {
    match callee.kind {
        ExprKind::Prim(Prim::Embed, [inner]) => named_function(inner),
        ExprKind::Prim(Prim::PathValue, &[function @ Expr { kind: ExprKind::Function(..), .. }]) => Some(function),
        _ => None,
    }
}

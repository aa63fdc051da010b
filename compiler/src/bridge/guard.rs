//! Run-time checks of the refinements on what a host supplies, for which nothing could be proved.

use crate::core::build::{Builder, node, unit};
use crate::core::visit::map_children;
use crate::core::{Const, Expr, ExprKind, FunctionId, LoopHead, PatternKind, Predicate, Prim, VarId};
use crate::types::{NewtypeId, Ty, TypeKind};
use rustc_hash::FxHashMap;
use subtl_runtime::stack::deeper;

const INFERRED: &str = "a refinement of its parameter is inferred from the program's own calls";

/// Fails unless `argument` meets the refinements on a function's parameters. Newtypes are checked as they are built.
pub fn of_parameter<'a>(build: &mut Builder<'a>, id: FunctionId, argument: Expr<'a>) -> Result<Expr<'a>, &'static str> {
    let lambda = build.program.function(id).lambda;
    let Some(TypeKind::Arrow(refined, _)) = lambda.refined.map(|ty| build.program.types().kind(ty)) else {
        return Ok(unit());
    };
    let mut params = FxHashMap::default();
    let mut note = |kind, position| {
        params.extend(if let PatternKind::Bind(id, _) = kind { Some((id, position)) } else { None });
    };
    note(lambda.param.kind, None);
    if let PatternKind::Tuple(parts) = lambda.param.kind {
        parts.iter().enumerate().for_each(|(position, part)| note(part.kind, Some(position)));
    }
    Guards { build, params, functions: FxHashMap::default() }.check(refined, argument, argument)
}

pub fn of_newtype<'a>(build: &mut Builder<'a>, id: NewtypeId, contents: Expr<'a>) -> Expr<'a> {
    let Some(&refined) = build.program.refinements.newtypes.get(&id) else { return unit() };
    let mut guards = Guards { build, params: FxHashMap::default(), functions: FxHashMap::default() };
    guards.check(refined, contents, unit()).unwrap_or_else(|_| refusal(build))
}

/// A check that no value passes.
pub fn refusal<'a>(build: &Builder<'a>) -> Expr<'a> {
    build.prim(Prim::Require, &[unit(), node(ExprKind::Const(Const::Bool(false)), Ty::BOOL)], Ty::UNIT)
}

/// Each check takes a value and the whole argument, since a predicate may mention other parameters.
struct Guards<'b, 'a> {
    build: &'b mut Builder<'a>,
    /// Each parameter's position in the argument, unless it is all of it.
    params: FxHashMap<VarId, Option<usize>>,
    functions: FxHashMap<Ty, FunctionId>,
}

impl<'a> Guards<'_, 'a> {
    fn check(&mut self, refined: Ty, value: Expr<'a>, argument: Expr<'a>) -> Result<Expr<'a>, &'static str> {
        if refined == value.ty {
            return Ok(unit());
        }
        let id = match self.functions.get(&refined) {
            Some(&id) => id,
            None => {
                let id = self.build.function("check for the host", &[], unit());
                self.functions.insert(refined, id);
                let ((first, value), (second, argument)) =
                    (self.build.variable("value", value.ty), self.build.variable("argument", argument.ty));
                let steps = deeper(|| self.steps(refined, value, argument));
                // Others already call it, so it needs its signature even if it is never to run.
                self.build.define(id, &[first, second], self.build.after(steps.as_deref().unwrap_or(&[]), unit()));
                steps.map(|_| id)?
            }
        };
        let both = self.build.compound(&[value, argument], self.build.program.types().tuple(&[value.ty, argument.ty]));
        Ok(self.build.call_function(id, both, Ty::UNIT))
    }

    fn steps(&mut self, refined: Ty, value: Expr<'a>, argument: Expr<'a>) -> Result<Vec<Expr<'a>>, &'static str> {
        let subtyping = self.build.program.subtyping.clone();
        let (kind, plain_parts) = (subtyping.types.kind(refined), subtyping.types.kind(value.ty).parts());
        match kind {
            TypeKind::Refined(id, inner) => {
                let own = match self.build.program.refinements.predicates[id.index()] {
                    Predicate::Written(own, body) => {
                        let holds = self.instance(body, (own, value), argument);
                        Expr { span: body.span, ..self.build.prim(Prim::Require, &[unit(), holds], Ty::UNIT) }
                    }
                    Predicate::Label(_) => unit(),
                    Predicate::Wanted => return Err(INFERRED),
                };
                Ok(vec![self.check(inner, value, argument)?, own])
            }
            TypeKind::Tuple(_) | TypeKind::Record(_) => (kind.parts().into_iter().zip(plain_parts).enumerate())
                .map(|(index, (part, plain))| self.check(part, self.build.field(value, index, plain), argument))
                .collect(),
            TypeKind::Variant(row) => {
                let arm = |(&(name, refined), plain)| {
                    let (bound, payload) = self.build.variable("payload", plain);
                    Ok((PatternKind::Tag(name, self.build.alloc(bound)), self.check(refined, payload, argument)?))
                };
                let arms = row.iter().zip(plain_parts).map(arm).collect::<Result<Vec<_>, &'static str>>()?;
                Ok(vec![self.build.matching(value, &arms, Ty::UNIT)])
            }
            TypeKind::List(refined) | TypeKind::Array(refined) => {
                let (pattern, item) = self.build.variable("item", plain_parts[0]);
                let check = self.check(refined, item, argument)?;
                Ok(vec![self.build.repeat(LoopHead::Each { pattern, items: value }, check)])
            }
            // A host cannot supply a function or a cell.
            _ => Ok(Vec::new()),
        }
    }

    /// A predicate with values in place of its variable and of the parameters.
    fn instance(&self, body: &Expr<'a>, own: (VarId, Expr<'a>), argument: Expr<'a>) -> Expr<'a> {
        match body.kind {
            ExprKind::Var(id) if id == own.0 => own.1,
            ExprKind::Var(id) if let Some(position) = self.params.get(&id) => {
                position.map_or(argument, |position| self.build.field(argument, position, body.ty))
            }
            _ => {
                let arena = self.build.program.types().arena;
                deeper(|| map_children(arena, body, &mut |part| self.instance(part, own, argument)))
            }
        }
    }
}

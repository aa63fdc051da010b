//! What must be known of the whole program before any of it is walked.

use crate::core::visit::{for_each_child, for_each_in_statements, walk_pattern};
use crate::core::{
    Expr, ExprKind, Lambda, LoopHead, Pattern, PatternKind, Place, Prim, Program, Root, Statement, VarId,
};
use crate::types::{ParamId, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use subtl_runtime::stack::deeper;

#[derive(Default)]
pub struct Survey {
    /// The mutable variables that a function other than their own mentions.
    pub shared: FxHashSet<VarId>,
    /// Those of them that such a function assigns, so that any call may change them.
    pub volatile: FxHashSet<VarId>,
    /// Whether a cast from `Top` can give a function, mutable storage or a value of a type parameter.
    pub casts_can_break_refinements: bool,
    /// By top-level function: whether it has a refinement or a narrowing.
    pub functions_refine: Vec<bool>,
    pub main_refines: bool,
    pub local_generics: FxHashMap<VarId, Vec<ParamId>>,
}

struct Surveyor<'p, 'a> {
    program: &'p Program<'a>,
    survey: Survey,
    /// For each mutable variable, the number of the function that binds it. The top level is 0.
    owners: FxHashMap<VarId, usize>,
    function: usize,
    functions_seen: usize,
    refines: bool,
}

impl Survey {
    pub fn of(program: &Program<'_>) -> Survey {
        let (survey, owners) = Default::default();
        let mut surveyor = Surveyor { program, survey, owners, function: 0, functions_seen: 0, refines: false };
        surveyor.survey.casts_can_break_refinements = program.types().has_any_set();
        surveyor.statements(program.main);
        surveyor.survey.main_refines = std::mem::take(&mut surveyor.refines);
        for function in &program.functions {
            surveyor.lambda(function.lambda);
            surveyor.survey.functions_refine.push(std::mem::take(&mut surveyor.refines));
        }
        surveyor.survey
    }
}

impl<'a> Surveyor<'_, 'a> {
    fn lambda(&mut self, lambda: &Lambda<'a>) {
        self.functions_seen += 1;
        let outer = std::mem::replace(&mut self.function, self.functions_seen);
        self.refines |= lambda.refined.is_some();
        self.pattern(&lambda.param);
        self.expr(&lambda.body);
        self.function = outer;
    }

    fn statements(&mut self, statements: &'a [Statement<'a>]) {
        for statement in statements {
            match statement {
                Statement::Functions(group) => group.iter().for_each(|function| {
                    self.survey.local_generics.insert(function.variable, function.generics.to_vec());
                    self.lambda(function.lambda);
                }),
                Statement::Let(pattern, _) => self.pattern(pattern),
                Statement::Expr(_) => {}
            }
            if !matches!(statement, Statement::Functions(_)) {
                for_each_in_statements(std::slice::from_ref(statement), &mut |expr| self.expr(expr));
            }
        }
    }

    fn pattern(&mut self, pattern: &Pattern<'a>) {
        walk_pattern(pattern, &mut |part| match part.kind {
            PatternKind::Bind(id, _) if self.program.variable(id).mutable => _ = self.owners.insert(id, self.function),
            _ => {}
        });
    }

    fn expr(&mut self, expr: &Expr<'a>) {
        let is_foreign = |id: VarId| self.program.variable(id).mutable && self.owners.get(&id) != Some(&self.function);
        match expr.kind {
            ExprKind::Closure(lambda) => return deeper(|| self.lambda(lambda)),
            ExprKind::Block(statements, last) => {
                return deeper(|| {
                    self.statements(statements);
                    self.expr(last);
                });
            }
            ExprKind::Var(id) if is_foreign(id) => _ = self.survey.shared.insert(id),
            ExprKind::Assign(&Place { root: Root::Var(id), .. }, _) if is_foreign(id) => {
                self.survey.shared.insert(id);
                self.survey.volatile.insert(id);
            }
            ExprKind::Match(_, arms) => arms.iter().for_each(|arm| self.pattern(&arm.pattern)),
            ExprKind::Loop(looped)
                if let LoopHead::Range { pattern, .. } | LoopHead::Each { pattern, .. } = &looped.head =>
            {
                self.pattern(pattern);
            }
            ExprKind::Prim(Prim::Narrow | Prim::Ascribe(_) | Prim::Require, _) => self.refines = true,
            ExprKind::Prim(Prim::Downcast, _) => {
                use TypeKind::*;
                let takes_values_in = |kind| matches!(kind, Arrow(..) | Ref(_) | Sink(_) | Array(_) | Param(_));
                self.survey.casts_can_break_refinements |=
                    self.program.types().find(expr.ty, takes_values_in).is_some();
            }
            _ => {}
        }
        deeper(|| for_each_child(expr, &mut |child| self.expr(child)));
    }
}

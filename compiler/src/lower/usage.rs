//! What must be known of the whole program first: how variables are used, and which types may be views.

use super::Options;
use super::merging::{Merges, find_merges};
use crate::core::visit::{for_each_child, walk_pattern};
use crate::core::*;
use crate::subtype::{CoercionId, Step};
use crate::types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use subtl_runtime::stack::deeper;

/// With more top-level `let`s than this, all are globals, so that the entry has few values alive at once.
const MAX_LOCAL_LETS: usize = 1000;

#[derive(Default)]
pub struct Usage {
    variables: Vec<Uses>,
    /// By the address of a closure's lambda, or of the first in a group of local functions.
    captures: FxHashMap<usize, Vec<VarId>>,
    /// The cell and array types of which some value is a view.
    pub viewed: FxHashSet<Ty>,
    /// The types that some value has when it becomes `Top`.
    pub top_types: BTreeSet<Ty>,
    pub merges: Merges,
    pub has_many_lets: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub is_assigned: bool,
    pub is_captured: bool,
    /// A top-level `let` that some function uses.
    pub is_reached: bool,
    /// Such a function is mentioned before the `let` has finished.
    pub is_reached_early: bool,
    is_bound: bool,
    /// The innermost function, by depth, that binds it or is known to capture it.
    depth: usize,
}

impl Usage {
    pub fn of(program: &Program<'_>, options: &Options) -> Usage {
        let lets = program.variables.iter().filter(|variable| variable.global).count();
        let variables = vec![Uses::default(); program.variables.len()];
        let mut survey = Survey {
            program,
            usage: Usage { variables, has_many_lets: lets > MAX_LOCAL_LETS, ..Usage::default() },
            open: Vec::new(),
            is_mentioned: vec![false; program.functions.len()],
            pending: Vec::new(),
            coercions: FxHashSet::default(),
            free_views: FxHashMap::default(),
        };
        program.main.iter().for_each(|statement| survey.statement(statement, true));
        options.exports.iter().for_each(|&id| survey.mention(id));
        survey.mentioned_functions();
        if !options.naive_coercions && !program.edge_functions.is_empty() {
            survey.usage.merges = find_merges(program, survey.coercions.iter().copied());
            survey.coercions(survey.usage.merges.values().flatten().map(|&(_, direct)| direct).collect());
            survey.mentioned_functions();
        }

        let mut spreading: Vec<Ty> = survey.usage.viewed.iter().copied().collect();
        while let Some(ty) = spreading.pop() {
            let targets = survey.free_views.remove(&ty).into_iter().flatten();
            spreading.extend(targets.filter(|&target| survey.usage.viewed.insert(target)));
        }
        survey.usage
    }

    pub fn variable(&self, id: VarId) -> Uses {
        self.variables[id.index()]
    }

    pub fn take_captures(&mut self, lambda: &Lambda<'_>) -> Vec<VarId> {
        self.captures.remove(&std::ptr::from_ref(lambda).addr()).unwrap_or_default()
    }
}

struct Survey<'s, 'a> {
    program: &'s Program<'a>,
    usage: Usage,
    /// What each function around this point captures.
    open: Vec<Vec<VarId>>,
    is_mentioned: Vec<bool>,
    pending: Vec<FunctionId>,
    coercions: FxHashSet<CoercionId>,
    /// The types that each cell or array type becomes without a view of its own.
    free_views: FxHashMap<Ty, Vec<Ty>>,
}

impl<'a> Survey<'_, 'a> {
    fn statement(&mut self, statement: &Statement<'a>, is_top_level: bool) {
        match *statement {
            Statement::Let(_, value) | Statement::Expr(value) => self.expr(value),
            Statement::Functions(group) => {
                group.iter().for_each(|function| self.bind(function.variable));
                self.functions(&group.iter().map(|function| function.lambda).collect::<Vec<_>>());
            }
        }
        // No function can run before the statement that first mentions it.
        if is_top_level {
            self.mentioned_functions();
        }
        if let Statement::Let(pattern, _) = statement {
            self.pattern(pattern);
        }
    }

    fn mentioned_functions(&mut self) {
        while let Some(id) = self.pending.pop() {
            self.functions(&[self.program.function(id).lambda]);
        }
    }

    fn functions(&mut self, lambdas: &[&Lambda<'a>]) {
        self.open.push(Vec::new());
        for lambda in lambdas {
            self.pattern(&lambda.param);
            self.expr(&lambda.body);
        }
        let captures = self.open.pop().unwrap_or_default();
        captures.iter().for_each(|id| self.usage.variables[id.index()].depth = self.open.len());
        if let Some(&first) = lambdas.first().filter(|_| !captures.is_empty()) {
            self.usage.captures.insert(std::ptr::from_ref(first).addr(), captures);
        }
    }

    fn pattern(&mut self, pattern: &Pattern<'a>) {
        walk_pattern(pattern, &mut |part| {
            if let PatternKind::Bind(id, _) = part.kind {
                self.bind(id);
            }
        });
    }

    fn bind(&mut self, id: VarId) {
        let uses = &mut self.usage.variables[id.index()];
        (uses.is_bound, uses.depth) = (true, self.open.len());
    }

    fn variable(&mut self, id: VarId) {
        let uses = &mut self.usage.variables[id.index()];
        if self.program.variable(id).global {
            uses.is_reached |= !self.open.is_empty();
            uses.is_reached_early |= !uses.is_bound;
        } else if uses.depth < self.open.len() {
            self.open[uses.depth..].iter_mut().for_each(|captures| captures.push(id));
            (uses.is_captured, uses.depth) = (true, self.open.len());
        }
    }

    fn expr(&mut self, expr: &Expr<'a>) {
        match expr.kind {
            ExprKind::Var(id) => self.variable(id),
            ExprKind::Function(id, _) => self.mention(id),
            ExprKind::Closure(lambda) => return deeper(|| self.functions(&[lambda])),
            ExprKind::Coerce { coercion, .. } => self.coercions(vec![coercion]),
            ExprKind::Prim(Prim::Downcast, _) => {
                self.coercions(self.program.downcasts.get(&expr.ty).cloned().unwrap_or_default());
            }
            ExprKind::Assign(&Place { root: Root::Var(id), .. }, _) => {
                self.usage.variables[id.index()].is_assigned = true;
                self.variable(id);
            }
            ExprKind::Block(statements, last) => {
                return deeper(|| {
                    statements.iter().for_each(|statement| self.statement(statement, false));
                    self.expr(last);
                });
            }
            ExprKind::Match(_, arms) => arms.iter().for_each(|arm| self.pattern(&arm.pattern)),
            ExprKind::Loop(Loop { head: LoopHead::Range { pattern, .. } | LoopHead::Each { pattern, .. }, .. }) => {
                self.pattern(pattern);
            }
            _ => {}
        }
        deeper(|| for_each_child(expr, &mut |child| self.expr(child)));
    }

    fn mention(&mut self, id: FunctionId) {
        if !std::mem::replace(&mut self.is_mentioned[id.index()], true) {
            self.pending.push(id);
        }
    }

    fn coercions(&mut self, mut pending: Vec<CoercionId>) {
        let subtyping = &self.program.subtyping;
        while let Some(id) = pending.pop() {
            if !self.coercions.insert(id) {
                continue;
            }
            let coercion = subtyping.coercion(id);
            match coercion.step {
                Step::Edge(edge) => self.program.edge_functions.get(&edge).into_iter().for_each(|&id| self.mention(id)),
                Step::View { .. } if subtyping.is_free(id) => {
                    self.free_views.entry(coercion.from).or_default().push(coercion.to);
                }
                Step::ToTop => _ = self.usage.top_types.insert(coercion.from),
                Step::View { .. } => _ = self.usage.viewed.insert(coercion.to),
                _ => {}
            }
            pending.extend(coercion.step.parts());
        }
    }
}

//! Variables and assignments. Each assignment gives a mutable variable a new value; one that other functions share also
//! has a type that all its values keep, which is all that is known of it after a call that may change it.

use super::Walker;
use super::conditions::{Fact, Need, Path};
use super::template::{Argument, Setting};
use super::value::{Type, Value, is_measured};
use crate::core::visit::for_each_child;
use crate::core::{Expr, ExprKind, Lambda, Pattern, PatternKind, Place, Program, Root, VarId};
use crate::lia::{Formula, Linear};
use crate::types::{Ty, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// A variable that was bound more facts ago than this brings its own back when it is used.
const DISTANT: usize = 100;
/// An unknown may speak of the variables among this many nodes around it, and of this many of the last that were bound.
const NEARBY_NODES: usize = 300;
const RECENT_VARIABLES: usize = 8;
/// Each branch copies the values of the mutable variables, so only this many in scope have one.
const MAX_TRACKED: usize = 100;

pub struct Variables {
    /// Each immutable variable's value, and where it was bound.
    values: Vec<Option<(Value, Path)>>,
    /// The types that mutable variables keep.
    declared: FxHashMap<VarId, Type>,
    /// The mutable variables that are known by that type alone.
    untracked: FxHashSet<VarId>,
    /// Those in scope, in the order of their binding.
    pub in_scope: Vec<VarId>,
    /// The variables whose facts the current function has brought back, and where.
    recalled: FxHashMap<VarId, Path>,
}

impl Variables {
    pub fn new(program: &Program<'_>) -> Variables {
        let (declared, untracked, recalled) = Default::default();
        Variables { values: vec![None; program.variables.len()], declared, untracked, in_scope: Vec::new(), recalled }
    }

    pub fn is_tracked(&self, id: VarId) -> bool {
        !self.untracked.contains(&id)
    }

    pub fn measure(&self, id: VarId) -> Option<&Linear> {
        self.value(id)?.measure()
    }

    pub fn value(&self, id: VarId) -> Option<&Value> {
        self.values.get(id.index())?.as_ref().map(|entry| &entry.0)
    }

    pub fn declared(&self, id: VarId) -> Option<&Type> {
        self.declared.get(&id)
    }
}

/// A place whose operands have been evaluated.
#[derive(Clone)]
pub struct Assignee {
    holder: Holder,
    fields: Vec<u32>,
}

#[derive(Clone)]
enum Holder {
    Variable(VarId),
    /// The type of a cell's or an array's contents, and what it takes for the index to be in bounds.
    Container(Type, Formula),
}

impl<'a> Walker<'_, 'a> {
    pub(super) fn bind(&mut self, id: VarId, value: Value) {
        let variable = *self.program.variable(id);
        self.name_value(&value, variable.name);
        if !variable.mutable {
            self.variables.values[id.index()] = Some((value, self.state.path));
        } else {
            let is_untracked = self.state.mutables.len() >= MAX_TRACKED;
            self.variables.untracked.extend(is_untracked.then_some(id));
            if is_untracked || self.survey.shared.contains(&id) {
                let kept = self.variables.declared(id).cloned().unwrap_or_else(|| {
                    let setting = self.setting(&[], variable.span);
                    self.template(variable.ty, &setting).into()
                });
                // Even a written type may say less than was inferred for a parameter's contents.
                self.check(&value, &kept, variable.span);
                self.variables.declared.insert(id, kept);
            }
            self.set(id, value);
        }
        self.variables.in_scope.push(id);
    }

    pub(super) fn set(&mut self, id: VarId, value: Value) {
        self.name_value(&value, self.program.variable(id).name);
        if self.variables.is_tracked(id) {
            Rc::make_mut(&mut self.state.mutables).insert(id, value);
        }
    }

    /// Ends the scope of the variables that were bound since `in_scope` had this length.
    pub(super) fn leave_scope(&mut self, mark: usize) {
        for id in self.variables.in_scope.drain(mark..) {
            if self.state.mutables.contains_key(&id) {
                Rc::make_mut(&mut self.state.mutables).remove(&id);
            }
        }
    }

    fn name_value(&mut self, value: &Value, name: &str) {
        match value {
            Value::Number(term, _) | Value::Of(_, Some(term)) => self.name_measure(term, value.form(), name),
            Value::Parts(parts, form) => {
                for (index, part) in parts.iter().enumerate().filter(|(_, part)| part.measure().is_some()) {
                    let field = match self.types().kind(*form) {
                        TypeKind::Record(row) => row[index].0.to_owned(),
                        _ => index.to_string(),
                    };
                    self.name_value(part, &format!("{name}.{field}"));
                }
            }
            Value::Of(_, None) => {}
        }
    }

    /// Makes the mutable variables of a pattern keep the refinements that are written for them.
    pub(super) fn declare(&mut self, pattern: &Pattern<'a>, written: &Type) {
        let (head, _) = self.peel(written);
        let parts = match self.types().kind(head.ty) {
            TypeKind::Newtype(_) => vec![self.contents(head.ty).ty],
            kind => kind.parts(),
        };
        let inner: Vec<(&Pattern<'a>, Ty)> = match pattern.kind {
            _ if self.is_plain(written) => return,
            PatternKind::Bind(id, inner) => {
                if self.program.variable(id).mutable {
                    // A parameter's label stands for its first value, and not for later ones.
                    let unlabelled =
                        self.label(written.ty).map_or(written.ty, |_| self.types().kind(written.ty).parts()[0]);
                    if !self.is_plain(&written.part(unlabelled)) {
                        self.variables.declared.insert(id, written.part(unlabelled));
                    }
                }
                return inner.into_iter().for_each(|inner| self.declare(inner, written));
            }
            PatternKind::Tuple(patterns) => patterns.iter().zip(parts).collect(),
            PatternKind::Record(fields) => {
                fields.iter().filter_map(|(index, field)| Some((field, *parts.get(*index as usize)?))).collect()
            }
            _ => return,
        };
        inner.into_iter().for_each(|(pattern, ty)| deeper(|| self.declare(pattern, &head.part(ty))));
    }

    pub(super) fn variable(&mut self, id: VarId) -> Value {
        if let Some(value) = self.state.mutables.get(&id) {
            return value.clone();
        }
        let variable = *self.program.variable(id);
        let Some((value, bound_at)) = self.variables.values[id.index()].clone() else {
            let value = self.instance(&self.variables.declared.get(&id).cloned().unwrap_or(variable.ty.into()));
            if variable.mutable {
                self.set(id, value.clone());
            }
            return value;
        };
        // Reading a top-level `let` succeeds only after it has run.
        let is_elsewhere = variable.global && self.frame.result.is_some();
        let is_distant = self.conditions.length(self.state.path) > self.conditions.length(bound_at) + DISTANT;
        let is_recalled =
            self.variables.recalled.get(&id).is_some_and(|&at| self.conditions.is_recent(at, self.state.path));
        if (is_elsewhere || is_distant) && !is_recalled && bound_at != Path::default() {
            self.state.path = self.conditions.extend(self.state.path, Fact::Passed(bound_at));
            self.variables.recalled.insert(id, self.state.path);
        }
        value
    }

    pub(super) fn forget_volatile(&mut self) {
        if self.state.mutables.keys().any(|id| self.survey.volatile.contains(id)) {
            Rc::make_mut(&mut self.state.mutables).retain(|id, _| !self.survey.volatile.contains(id));
        }
    }

    /// For an unknown that is made for these expressions.
    pub(super) fn setting(&self, around: &[&Expr<'a>], span: Span) -> Setting {
        let recent = self.variables.in_scope.iter().rev().take(RECENT_VARIABLES).copied();
        let (mut scope, mut seen) = (Vec::new(), FxHashSet::default());
        for id in mentioned(around).into_iter().chain(recent) {
            let parts = match self.state.mutables.get(&id).or(self.variables.value(id)) {
                Some(Value::Parts(parts, _)) => &parts[..],
                Some(value) => std::slice::from_ref(value),
                None => continue,
            };
            let terms =
                parts.iter().filter_map(Value::measure).filter(|&term| *term != Linear::default() && seen.insert(term));
            scope.extend(terms.cloned().map(Argument::Fixed));
        }
        Setting { scope, infers_all: true, span }
    }

    /// For a top-level function's parameters, which may speak of the top-level `let`s that it reads.
    pub(super) fn setting_of_item(&self, lambda: &Lambda<'a>) -> Setting {
        let is_usable = |&id: &VarId| {
            let variable = self.program.variable(id);
            variable.global && !variable.mutable && is_measured(variable.ty, self.types().kind(variable.ty))
        };
        let scope = mentioned(&[&lambda.body]).into_iter().filter(is_usable).map(Argument::Named).collect();
        Setting { scope, infers_all: false, span: lambda.span }
    }

    pub(super) fn assign(&mut self, place: &Place<'a>, value: &Expr<'a>) -> Option<()> {
        let holder = match &place.root {
            Root::Var(id) => Holder::Variable(*id),
            Root::Cell(cell) => {
                Holder::Container(self.expr(cell).map(|cell| self.item_of(&cell))?, Formula::truth(true))
            }
            Root::Element(array, index) => {
                let (array, index) = (self.expr(array)?, self.expr(index)?);
                let in_bounds = self.in_bounds(&array, &index);
                self.require(in_bounds.clone(), Need::Index, place.span);
                Holder::Container(self.item_of(&array), in_bounds)
            }
        };
        self.frame.assignees.push(Assignee { holder: holder.clone(), fields: place.fields.into() });
        let assigned = self.expr(value);
        self.frame.assignees.pop();
        let mut assigned = assigned?;
        if !place.fields.is_empty() {
            let whole = self.held(&holder);
            assigned = self.updated(&whole, place.fields, assigned, value.span);
        }
        match holder {
            Holder::Variable(id) => {
                self.variables
                    .declared
                    .get(&id)
                    .cloned()
                    .inspect(|declared| self.check(&assigned, declared, value.span));
                self.set(id, assigned);
            }
            Holder::Container(item, in_bounds) => {
                self.assume(in_bounds);
                self.check(&assigned, &item, value.span);
            }
        }
        Some(())
    }

    pub(super) fn current(&mut self) -> Option<Value> {
        let Assignee { holder, fields } = self.frame.assignees.last()?.clone();
        let whole = self.held(&holder);
        Some(fields.iter().fold(whole, |whole, &field| self.part(&whole, field)))
    }

    fn held(&mut self, holder: &Holder) -> Value {
        match holder {
            Holder::Variable(id) => self.variable(*id),
            Holder::Container(item, in_bounds) => {
                self.assume(in_bounds.clone());
                self.instance(item)
            }
        }
    }

    pub(super) fn part(&mut self, whole: &Value, index: u32) -> Value {
        let known = if let Value::Parts(parts, _) = whole { parts.get(index as usize).cloned() } else { None };
        known.or_else(|| self.open(whole).into_iter().nth(index as usize)).unwrap_or(Value::Of(Ty::ERROR.into(), None))
    }

    fn updated(&mut self, whole: &Value, fields: &[u32], value: Value, span: Span) -> Value {
        let Some((&first, rest)) = fields.split_first() else { return value };
        let mut parts = self.open(whole);
        let Some(part) = parts.get_mut(first as usize) else { return whole.clone() };
        *part = deeper(|| self.updated(part, rest, value, span));
        if let TypeKind::Newtype(_) = self.types().kind(whole.form()) {
            self.check(&parts[0], &self.contents(whole.form()), span);
            return whole.clone();
        }
        Value::Parts(parts.into(), whole.form())
    }

    pub(super) fn in_bounds(&mut self, sized: &Value, index: &Value) -> Formula {
        let (length, index) = (self.term(sized), self.term(index));
        Formula::all([Formula::at_most(&0.into(), &index), Formula::less(&index, &length)])
    }
}

/// The variables in the first nodes of these expressions, the shallowest first.
fn mentioned(roots: &[&Expr<'_>]) -> Vec<VarId> {
    let (mut pending, mut found): (VecDeque<_>, Vec<_>) = (roots.iter().map(|root| **root).collect(), Vec::new());
    let mut room = NEARBY_NODES;
    while let Some(expr) = pending.pop_front() {
        match expr.kind {
            ExprKind::Var(id) if !found.contains(&id) => found.push(id),
            _ => for_each_child(&expr, &mut |child| {
                pending.extend(room.checked_sub(1).map(|_| *child));
                room = room.saturating_sub(1);
            }),
        }
    }
    found
}

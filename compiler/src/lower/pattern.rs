//! Pattern matching. Decision trees test each value once, but copy rows to do so. Past a budget for such copies,
//! a match falls back to trying groups of rows in turn, so that its code stays linear in its source.

use super::Lowerer;
use super::joins::Label;
use super::layout::{CONS_CASE, NIL_CASE};
use crate::core::visit::walk_pattern;
use crate::core::{Arm, Const, Expr, Pattern, PatternKind, Prim, VarId};
use crate::ir::{Operands, Range};
use crate::types::{Ty, lookup};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use subtl_runtime::stack::deeper;

/// How many tests one match may copy.
const BUDGET: usize = 256;

/// A value that rows look at. Rows look at the same one exactly when they share its `Rc`.
type Subject = Rc<(Ty, Operands)>;
type Rows<'r, 'a> = VecDeque<Row<'r, 'a>>;

#[derive(Clone)]
struct Row<'r, 'a> {
    /// The next is last.
    tests: Vec<(Subject, Test<'r, 'a>)>,
    bindings: Vec<(VarId, Operands)>,
    target: Rc<Target>,
}

#[derive(Clone, Copy)]
enum Test<'r, 'a> {
    Pattern(&'r Pattern<'a>),
    /// What is left of a list pattern.
    Items(&'r [Pattern<'a>], Option<&'r Pattern<'a>>),
}

/// Where a row that matches goes, with the slots of these variables.
struct Target {
    label: Label,
    variables: Vec<VarId>,
}

impl<'a> Lowerer<'_, 'a> {
    /// A guard ends a group of arms: where it fails, the next group starts afresh.
    pub(super) fn match_expr(&mut self, subject: &Expr<'a>, arms: &[Arm<'a>]) -> Option<Operands> {
        let subject = Rc::new((subject.ty, self.expr(subject)?));
        let (done, mut budget) = (self.label(), BUDGET);
        for group in arms.split_inclusive(|arm| arm.guard.is_some()) {
            let next = self.label();
            let targets: Vec<_> = group.iter().map(|arm| self.target(&arm.pattern)).collect();
            let rows = group.iter().zip(&targets).map(|(arm, target)| Row::new(&subject, &arm.pattern, target));
            let has_guard = group.iter().any(|arm| arm.guard.is_some());
            self.decide(rows.collect(), has_guard.then_some(next), &mut budget);
            for (arm, target) in group.iter().zip(&targets) {
                let matched = self.bind_at(target);
                let allowed = matched.and_then(|()| arm.guard.map_or(Some(()), |guard| self.require_true(guard, next)));
                let value = allowed.and_then(|()| self.expr(&arm.body));
                self.yield_to(done, value);
            }
            if self.enter(next).is_none() {
                break;
            }
        }
        self.enter(done)
    }

    /// Binds a pattern that always matches.
    pub(super) fn destructure(&mut self, pattern: &Pattern<'a>, value: Operands) -> Option<()> {
        if let PatternKind::Bind(id, None) = pattern.kind {
            self.bind(id, value);
            return Some(());
        }
        let (target, mut budget) = (self.target(pattern), BUDGET);
        self.decide([Row::new(&Rc::new((pattern.ty, value)), pattern, &target)].into(), None, &mut budget);
        self.bind_at(&target)
    }

    fn target(&mut self, pattern: &Pattern<'a>) -> Rc<Target> {
        let mut variables = Vec::new();
        walk_pattern(pattern, &mut |part| {
            if let PatternKind::Bind(id, _) = part.kind {
                variables.push(id);
            }
        });
        variables.sort_unstable();
        variables.dedup();
        Rc::new(Target { label: self.label(), variables })
    }

    fn enter_target(&mut self, target: &Target) -> Option<Vec<(VarId, Operands)>> {
        let mut slots = self.enter(target.label)?.into_iter();
        let width = |&id| self.layout(self.program.variable(id).ty).slots.len();
        let widths = target.variables.iter().map(width);
        Some(
            target
                .variables
                .iter()
                .zip(widths)
                .map(|(&id, width)| (id, slots.by_ref().take(width).collect()))
                .collect(),
        )
    }

    fn bind_at(&mut self, target: &Target) -> Option<()> {
        self.enter_target(target)?.into_iter().for_each(|(id, value)| self.bind(id, value));
        Some(())
    }

    /// Jumps to the target of the first row that matches. With no `otherwise`, one is known to.
    fn decide(&mut self, mut rows: Rows<'_, 'a>, otherwise: Option<Label>, budget: &mut usize) -> Option<()> {
        while let Some(first) = rows.front_mut() {
            let Some((subject, test)) = first.tests.last().cloned() else {
                first.bindings.sort_by_key(|binding| binding.0);
                return self.goto(first.target.label, first.bindings.drain(..).flat_map(|binding| binding.1).collect());
            };
            if subject.0 == Ty::BOT {
                rows.pop_front();
            } else if test.parts().is_some() {
                rows = self.open_subject(&subject, split_alternatives(rows, &subject, budget));
            } else if self.case_of(subject.0, test).is_some() {
                rows = self.decide_by_case(&subject, split_alternatives(rows, &subject, budget), otherwise, budget)?;
            } else if test.alternatives().is_some_and(|all| all.len() * (first.tests.len() - 1) <= *budget) {
                let split = split_alternatives(rows.pop_front().into_iter().collect(), &subject, budget);
                split.into_iter().rev().for_each(|row| rows.push_front(row));
            } else {
                let first = rows.pop_front().into_iter().collect();
                self.try_alone(first, rows.is_empty() && otherwise.is_none(), budget)?;
            }
        }
        self.goto(otherwise?, Operands::new())
    }

    /// Makes the next test of a single row, which no table can serve. Goes on where the row has failed.
    fn try_alone(&mut self, mut rows: Rows<'_, 'a>, must_match: bool, budget: &mut usize) -> Option<()> {
        let failed = self.label();
        let otherwise = (!must_match).then_some(failed);
        let (subject, Test::Pattern(pattern)) = rows[0].tests.pop()? else { return None };
        let (ty, value) = (subject.0, &subject.1);
        let passes = match pattern.kind {
            PatternKind::Or(alternatives) => {
                let target = self.target(pattern);
                let tries = alternatives.iter().map(|alternative| Row::new(&subject, alternative, &target)).collect();
                deeper(|| self.decide(tries, otherwise, budget));
                self.enter_target(&target).map(|bindings| rows[0].bindings.extend(bindings))
            }
            PatternKind::Range(&(low, high)) if !must_match => {
                let bounds = Range { low: low as i64, high: high as i64 };
                self.require_within(value[0], bounds, failed);
                Some(())
            }
            PatternKind::Const(constant) if !must_match => {
                let literal = self.literal(constant, ty);
                self.compare(Prim::Equal, ty, value, &[literal]).map(|(test, args)| self.require(test, args, failed))
            }
            _ => Some(()),
        };
        if passes.is_some() {
            deeper(|| self.decide(rows, otherwise, budget));
        }
        self.enter(failed).map(drop)
    }

    fn open_subject<'r>(&mut self, subject: &Subject, mut rows: Rows<'r, 'a>) -> Rows<'r, 'a> {
        let layout = self.layout(subject.0);
        let mut loaded = FxHashMap::default();
        for row in &mut rows {
            for (index, pattern) in row.take(subject, Test::parts).into_iter().flatten().rev() {
                let load = || Rc::new((layout.parts[index].0, self.part(subject.0, &subject.1, index)));
                row.push(loaded.entry(index).or_insert_with(load), Test::Pattern(pattern));
            }
        }
        rows
    }

    /// The integer, or the position among its type's cases, that a test asks for.
    fn case_of(&self, ty: Ty, test: Test<'_, 'a>) -> Option<i64> {
        match test {
            Test::Items(items, _) => Some(if items.is_empty() { NIL_CASE } else { CONS_CASE } as i64),
            Test::Pattern(pattern) => match pattern.kind {
                PatternKind::Const(Const::Bool(truth)) => Some(truth.into()),
                PatternKind::Const(Const::Integer(&number)) if ty.as_number()?.is_word() => Some(number as i64),
                PatternKind::Tag(name, _) => Some(lookup(self.row_of(ty), name)?.0 as i64),
                _ => None,
            },
        }
    }

    /// Goes on, with the rows that it has left for later, where those that it took have failed.
    fn decide_by_case<'r>(
        &mut self,
        subject: &Subject,
        mut rows: Rows<'r, 'a>,
        otherwise: Option<Label>,
        budget: &mut usize,
    ) -> Option<Rows<'r, 'a>> {
        let (ty, value) = (subject.0, subject.1[0]);
        let (mut cases, mut defaults) = (BTreeMap::<i64, Rows>::new(), Rows::new());
        // A row that fits every case is copied into each, and one with no tests left hides all after it.
        let mut default_tests = 0;
        while let Some(row) = rows.front() {
            let case = row.find(subject).and_then(|at| self.case_of(ty, row.tests[at].1));
            let copies =
                case.map_or(
                    cases.len() * row.tests.len(),
                    |case| if cases.contains_key(&case) { 0 } else { default_tests },
                );
            let Some(left) = budget.checked_sub(copies) else { break };
            *budget = left;
            let row = rows.pop_front()?;
            if let Some(case) = case {
                cases.entry(case).or_insert_with(|| defaults.clone()).push_back(row);
                continue;
            }
            if row.tests.is_empty() {
                rows.clear();
            }
            default_tests += row.tests.len();
            cases.values_mut().for_each(|rows| rows.push_back(row.clone()));
            defaults.push_back(row);
        }

        let (later, default) = (self.label(), self.label());
        let otherwise = if rows.is_empty() { otherwise } else { Some(later) };
        let labels: Vec<_> = cases.keys().map(|&case| (case, self.label())).collect();
        let is_complete = defaults.is_empty() && otherwise.is_none() || ty == Ty::BOOL && cases.len() == 2;
        let is_scalar = ty == Ty::BOOL || ty.as_number().is_some();
        if is_scalar {
            self.switch(value, labels.clone(), (!is_complete).then_some(default));
        } else {
            let arms = labels.iter().map(|&(case, label)| (case as usize, label)).collect();
            self.switch_on_case(ty, value, arms, (!is_complete).then_some(default));
        }
        for ((case, label), mut rows) in labels.into_iter().zip(cases.into_values()) {
            self.enter(label);
            let contents = if is_scalar { Vec::new() } else { self.contents(ty, case as usize, value) };
            let contents: Vec<Subject> = contents.into_iter().map(Rc::new).collect();
            for row in &mut rows {
                let inner = row.take(subject, |test| self.case_of(ty, test).map(|_| test.contents()));
                contents
                    .iter()
                    .zip(inner.unwrap_or_default())
                    .rev()
                    .for_each(|(subject, test)| row.push(subject, test));
            }
            deeper(|| self.decide(rows, otherwise, budget));
        }
        if self.enter(default).is_some() {
            deeper(|| self.decide(defaults, otherwise, budget));
        }
        self.enter(later).map(|_| rows)
    }
}

/// Gives each alternative of an or-pattern on `subject` a row of its own, as far as the budget goes.
fn split_alternatives<'r, 'a>(mut rows: Rows<'r, 'a>, subject: &Subject, budget: &mut usize) -> Rows<'r, 'a> {
    let mut split = Rows::new();
    while let Some(mut row) = rows.pop_front() {
        let others = row.tests.len().saturating_sub(1);
        let affordable = |test: Test<'r, 'a>| test.alternatives().filter(|all| all.len() * others <= *budget);
        let Some(alternatives) = row.take(subject, affordable) else {
            split.push_back(row);
            continue;
        };
        *budget -= alternatives.len() * others;
        for alternative in alternatives.iter().rev() {
            let mut copy = row.clone();
            copy.push(subject, Test::Pattern(alternative));
            rows.push_front(copy);
        }
    }
    split
}

impl<'r, 'a> Row<'r, 'a> {
    fn new(subject: &Subject, pattern: &'r Pattern<'a>, target: &Rc<Target>) -> Self {
        let mut row = Row { tests: Vec::new(), bindings: Vec::new(), target: target.clone() };
        row.push(subject, Test::Pattern(pattern));
        row
    }

    /// Keeps only what can fail or must be opened.
    fn push(&mut self, subject: &Subject, mut test: Test<'r, 'a>) {
        loop {
            test = match test {
                Test::Items([], Some(rest)) => Test::Pattern(rest),
                Test::Items(..) => break,
                Test::Pattern(pattern) => match pattern.kind {
                    PatternKind::Wildcard | PatternKind::Tuple([]) | PatternKind::Record([]) => return,
                    PatternKind::Bind(id, inner) => {
                        self.bindings.push((id, subject.1.clone()));
                        let Some(inner) = inner else { return };
                        Test::Pattern(inner)
                    }
                    PatternKind::List(items, rest) => Test::Items(items, rest),
                    _ => break,
                },
            }
        }
        self.tests.push((subject.clone(), test));
    }

    fn find(&self, subject: &Subject) -> Option<usize> {
        self.tests.iter().rposition(|test| Rc::ptr_eq(&test.0, subject))
    }

    /// Removes its test of `subject`, if `accept` makes something of it.
    fn take<T>(&mut self, subject: &Subject, accept: impl FnOnce(Test<'r, 'a>) -> Option<T>) -> Option<T> {
        let at = self.find(subject)?;
        accept(self.tests[at].1).inspect(|_| _ = self.tests.remove(at))
    }
}

impl<'r, 'a> Test<'r, 'a> {
    fn kind(self) -> Option<PatternKind<'a>> {
        if let Test::Pattern(pattern) = self { Some(pattern.kind) } else { None }
    }

    fn alternatives(self) -> Option<&'r [Pattern<'a>]> {
        if let PatternKind::Or(alternatives) = self.kind()? { Some(alternatives) } else { None }
    }

    /// The patterns for the parts of a tuple, record or newtype, by position.
    fn parts(self) -> Option<Vec<(usize, &'r Pattern<'a>)>> {
        match self.kind()? {
            PatternKind::Tuple(parts) => Some(parts.iter().enumerate().collect()),
            PatternKind::Record(fields) => Some(fields.iter().map(|(index, field)| (*index as usize, field)).collect()),
            PatternKind::Newtype(inner) => Some(vec![(0, inner)]),
            _ => None,
        }
    }

    /// The tests for what its case holds.
    fn contents(self) -> Vec<Self> {
        match (self, self.kind()) {
            (Test::Items([first, others @ ..], rest), _) => vec![Test::Pattern(first), Test::Items(others, rest)],
            (_, Some(PatternKind::Tag(_, payload))) => vec![Test::Pattern(payload)],
            _ => Vec::new(),
        }
    }
}

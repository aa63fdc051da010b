//! How each variable is used, and where it changes.

use crate::core::visit::{for_each_child, walk_pattern};
use crate::core::*;
use crate::types::Ty;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;
use subtl_runtime::stack::deeper;

pub struct Survey<'a> {
    variables: Vec<Facts<'a>>,
    /// The nodes of each loop, numbered as they were met.
    loops: FxHashMap<LoopId, Range<usize>>,
    /// The number of nodes in each function.
    pub sizes: Vec<usize>,
    pub size: usize,
}

#[derive(Clone, Default)]
pub struct Facts<'a> {
    pub uses: Vec<Use<'a>>,
    /// It must keep its type: it is assigned something other than its own tail, or is a top-level `let` that a
    /// function uses.
    pub is_pinned: bool,
    pub local: Option<Local<'a>>,
    /// It is the `rest` of an arm `[.., ..rest]` in a `match` on this variable.
    tail_of: Option<VarId>,
    /// Some use may run many times for one binding.
    pub is_used_repeatedly: bool,
    is_assigned_from_afar: bool,
    /// The nodes that bind or assign it, in order.
    changes: Vec<usize>,
    home: Region,
}

/// The local function that a variable names.
#[derive(Clone, Copy)]
pub struct Local<'a> {
    pub lambda: &'a Lambda<'a>,
    pub size: usize,
}

/// What is done with a value.
#[derive(Clone)]
pub enum Use<'a> {
    Len,
    Each(&'a Pattern<'a>),
    Matched(Consumer<'a>),
    Field(u32, Rc<Use<'a>>),
    Called {
        tail: bool,
    },
    Read,
    /// A tail is assigned to the variable that held its list.
    Stepped,
    Converted,
    Other,
}

/// The patterns that a value meets: those of a `match`, a `let` or a known function.
#[derive(Clone)]
pub struct Consumer<'a> {
    pub patterns: Rc<[&'a Pattern<'a>]>,
    pub is_call: bool,
}

impl<'a> Consumer<'a> {
    pub fn of_let(pattern: &'a Pattern<'a>) -> Self {
        Consumer { patterns: Rc::new([pattern]), is_call: false }
    }

    pub fn of_arms(arms: &'a [Arm<'a>]) -> Self {
        Consumer { patterns: arms.iter().map(|arm| &arm.pattern).collect(), is_call: false }
    }

    pub fn of_call(lambda: &'a Lambda<'a>) -> Self {
        Consumer { is_call: true, ..Consumer::of_let(&lambda.param) }
    }

    /// For a tuple that is built only to be taken apart: its parts, each with its own consumer.
    pub fn split(&self, value: &Expr<'a>) -> Option<Vec<(&'a Expr<'a>, Consumer<'a>)>> {
        let ExprKind::Tuple(values @ [_, _, ..]) = value.kind else { return None };
        let consumer = |index: usize| {
            let parts = self.patterns.iter().map(|&pattern| match pattern.kind {
                PatternKind::Tuple(parts) => Some(&parts[index]),
                PatternKind::Wildcard => Some(pattern),
                _ => None,
            });
            Some(Consumer { patterns: parts.collect::<Option<_>>()?, is_call: self.is_call })
        };
        values.iter().enumerate().map(|(index, value)| Some((value, consumer(index)?))).collect()
    }
}

/// The innermost function around a point, and the innermost function or loop, each by its first node.
#[derive(Clone, Copy, Default, PartialEq)]
struct Region {
    function: usize,
    repeated: usize,
}

impl<'a> Survey<'a> {
    pub fn of(program: &Program<'a>) -> Self {
        let variables = vec![Facts::default(); program.variables.len()];
        let survey = Survey { variables, loops: FxHashMap::default(), sizes: Vec::new(), size: 0 };
        let mut surveyor = Surveyor { program, survey, region: Region::default() };
        surveyor.statements(program.main);
        for function in &program.functions {
            let before = surveyor.survey.size;
            surveyor.lambda(function.lambda);
            surveyor.survey.sizes.push(surveyor.survey.size - before);
        }
        surveyor.survey
    }

    pub fn variable(&self, id: VarId) -> &Facts<'a> {
        &self.variables[id.index()]
    }

    /// Whether the variable has one value for as long as the loop runs.
    pub fn is_invariant(&self, id: VarId, looped: LoopId) -> bool {
        let (Facts { changes, is_assigned_from_afar, .. }, nodes) = (self.variable(id), &self.loops[&looped]);
        let next_change = changes.get(changes.partition_point(|&node| node < nodes.start));
        !is_assigned_from_afar && next_change.is_none_or(|node| !nodes.contains(node))
    }
}

struct Surveyor<'p, 'a> {
    program: &'p Program<'a>,
    survey: Survey<'a>,
    region: Region,
}

impl<'a> Surveyor<'_, 'a> {
    fn next_node(&mut self) -> usize {
        self.survey.size += 1;
        self.survey.size
    }

    fn statements(&mut self, statements: &[Statement<'a>]) {
        for statement in statements {
            match *statement {
                Statement::Let(pattern, value) => {
                    self.matched(value, Consumer::of_let(pattern));
                    self.pattern(pattern);
                }
                Statement::Expr(value) => self.expr(value, Use::Other),
                Statement::Functions(group) => self.local_functions(group),
            }
        }
    }

    fn local_functions(&mut self, group: &[LocalFunction<'a>]) {
        for &LocalFunction { variable, lambda, .. } in group {
            self.survey.variables[variable.index()].local = Some(Local { lambda, size: 0 });
        }
        for &LocalFunction { variable, lambda, .. } in group {
            let before = self.survey.size;
            self.lambda(lambda);
            self.survey.variables[variable.index()].local = Some(Local { lambda, size: self.survey.size - before });
        }
    }

    fn lambda(&mut self, lambda: &'a Lambda<'a>) {
        let (outer, node) = (self.region, self.next_node());
        self.region = Region { function: node, repeated: node };
        self.pattern(&lambda.param);
        self.expr(&lambda.body, Use::Other);
        self.region = outer;
    }

    fn pattern(&mut self, pattern: &Pattern<'a>) {
        walk_pattern(pattern, &mut |part| {
            let node = self.next_node();
            if let PatternKind::Bind(id, _) = part.kind {
                let facts = &mut self.survey.variables[id.index()];
                facts.changes.push(node);
                facts.home = self.region;
            }
        });
    }

    fn matched(&mut self, value: &'a Expr<'a>, consumer: Consumer<'a>) {
        let parts = consumer.split(value).unwrap_or_else(|| vec![(value, consumer)]);
        parts.into_iter().for_each(|(part, consumer)| self.expr(part, Use::Matched(consumer)));
    }

    fn expr(&mut self, expr: &'a Expr<'a>, usage: Use<'a>) {
        let node = self.next_node();
        deeper(|| match expr.kind {
            ExprKind::Var(id) => {
                let facts = &mut self.survey.variables[id.index()];
                facts.is_pinned |= self.program.variable(id).global && self.region.function != 0;
                facts.is_used_repeatedly |= facts.home != self.region;
                facts.uses.push(usage);
            }
            ExprKind::Block([], last) => self.expr(last, usage),
            ExprKind::Field(whole, index) => self.expr(whole, Use::Field(index, Rc::new(usage))),
            ExprKind::Prim(Prim::Len, [items]) => self.expr(items, Use::Len),
            ExprKind::Coerce { operand, .. } if expr.ty != Ty::TOP => self.expr(operand, Use::Converted),
            ExprKind::Call { callee: &Expr { kind: ExprKind::Function(id, _), .. }, argument, .. } => {
                self.matched(argument, Consumer::of_call(self.program.function(id).lambda));
            }
            ExprKind::Call { callee, argument, tail } => {
                self.expr(callee, Use::Called { tail });
                match variable_in(callee).and_then(|id| self.survey.variable(id).local) {
                    Some(local) => self.matched(argument, Consumer::of_call(local.lambda)),
                    None => self.expr(argument, Use::Other),
                }
            }
            ExprKind::Prim(Prim::Deref, [cell]) => self.expr(cell, Use::Read),
            ExprKind::Closure(lambda) => self.lambda(lambda),
            ExprKind::Block(statements, last) => {
                self.statements(statements);
                self.expr(last, Use::Other);
            }
            ExprKind::Match(subject, arms) => {
                self.matched(subject, Consumer::of_arms(arms));
                for arm in arms {
                    self.pattern(&arm.pattern);
                    if let PatternKind::List(_, Some(rest)) = arm.pattern.kind
                        && let PatternKind::Bind(rest, None) = rest.kind
                        && !self.program.variable(rest).mutable
                    {
                        self.survey.variables[rest.index()].tail_of = variable_in(subject);
                    }
                    arm.guard.into_iter().chain([&arm.body]).for_each(|part| self.expr(part, Use::Other));
                }
            }
            ExprKind::Loop(looped) => self.looped(looped),
            ExprKind::Assign(&Place { root: Root::Var(id), .. }, value) => {
                let is_step = variable_in(value).is_some_and(|tail| self.survey.variable(tail).tail_of == Some(id));
                let facts = &mut self.survey.variables[id.index()];
                facts.changes.push(node);
                facts.is_assigned_from_afar |= facts.home.function != self.region.function;
                facts.is_pinned |= !is_step;
                self.expr(value, if is_step { Use::Stepped } else { Use::Other });
            }
            _ => for_each_child(expr, &mut |part| self.expr(part, Use::Other)),
        });
    }

    fn looped(&mut self, looped: &'a Loop<'a>) {
        match &looped.head {
            LoopHead::Range { from, to, .. } => [from, to].into_iter().for_each(|bound| self.expr(bound, Use::Other)),
            LoopHead::Each { pattern, items } => self.expr(items, Use::Each(pattern)),
            LoopHead::Forever | LoopHead::While(_) => {}
        }
        let (outer, start) = (self.region, self.next_node());
        self.region.repeated = start;
        match &looped.head {
            LoopHead::Range { pattern, .. } | LoopHead::Each { pattern, .. } => self.pattern(pattern),
            LoopHead::While(condition) => self.expr(condition, Use::Other),
            LoopHead::Forever => {}
        }
        self.expr(&looped.body, Use::Other);
        self.region = outer;
        let end = self.next_node();
        self.survey.loops.insert(looped.id, start..end);
    }
}

fn variable_in(expr: &Expr<'_>) -> Option<VarId> {
    if let ExprKind::Var(id) = expr.kind { Some(id) } else { None }
}

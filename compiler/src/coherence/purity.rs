//! A coercion must be a function of its argument alone, or comparing its results would show nothing.

use crate::core::visit::{for_each_child, walk_pattern};
use crate::core::{Expr, ExprKind, FunctionId, PatternKind, Prim, Program, Root, Statement, VarId};
use crate::diagnostic::Diagnostic;
use crate::subtype::{CoercionId, EdgeId, Step};
use crate::types::TypeKind;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// How many of the calls that lead to a fault are shown.
const MAX_CALLS_SHOWN: usize = 4;

/// The top-level `let`s that coercions read, in the program's order.
pub fn check<'a>(program: &Program<'a>) -> Result<Vec<Statement<'a>>, Vec<Diagnostic>> {
    let mut purity = Purity { program, lets: lets_by_variable(program), summaries: FxHashMap::default() };
    let edges = program.subtyping.edge_ids().filter(|edge| program.edge_functions.contains_key(edge));
    let errors: Vec<Diagnostic> = edges.filter_map(|edge| purity.fault_of(edge)).collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    let read = |(position, _): &(usize, _)| purity.summaries.contains_key(&Code::Let(*position));
    Ok(program.main.iter().copied().enumerate().filter(read).map(|entry| entry.1).collect())
}

fn lets_by_variable(program: &Program<'_>) -> FxHashMap<VarId, usize> {
    let mut lets = FxHashMap::default();
    for (position, statement) in program.main.iter().enumerate() {
        if let Statement::Let(pattern, _) = statement {
            walk_pattern(pattern, &mut |part| {
                if let PatternKind::Bind(variable, _) = part.kind {
                    lets.insert(variable, position);
                }
            });
        }
    }
    lets
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Code {
    Function(FunctionId),
    /// By position among the program's statements.
    Let(usize),
}

/// What one body does by itself.
#[derive(Default)]
struct Summary {
    impurity: Option<(Span, String)>,
    uses: Vec<(Code, Span)>,
    implicit_edges: Vec<(EdgeId, Span)>,
    /// Whether it makes state that a closure or a `Top` could carry away.
    makes_state: bool,
}

struct Purity<'p, 'a> {
    program: &'p Program<'a>,
    lets: FxHashMap<VarId, usize>,
    summaries: FxHashMap<Code, Rc<Summary>>,
}

impl<'a> Purity<'_, 'a> {
    fn fault_of(&mut self, edge: EdgeId) -> Option<Diagnostic> {
        let name = self.program.subtyping.edge(edge).name;
        let reached = self.reach(Code::Function(self.program.edge_functions[&edge]));
        let (index, mut error) = reached.iter().enumerate().find_map(|(index, &(code, _))| {
            let summary = self.summary(code);
            let error = if let Some((span, label)) = summary.impurity.clone().or_else(|| self.hidden_state(&summary)) {
                Diagnostic::error(span, format!("the coercion `{name}` is not pure")).label(label).note(
                    "a coercion and all that it calls must be pure: no input, output or outside mutable state, \
                     and no top-level `let` but a constant one",
                )
            } else {
                let &(_, span) = summary.implicit_edges.iter().find(|used| used.0 == edge)?;
                Diagnostic::error(span, format!("the coercion `{name}` uses itself implicitly"))
                    .label(format!("this conversion runs `{name}`"))
                    .hint(format!("build the result from its parts, or call `{name}` by name if you mean to recur"))
            };
            Some((index, error))
        })?;
        let calls: Vec<_> = std::iter::successors(reached[index].1, |&(caller, _)| reached[caller].1).collect();
        for &(_, span) in calls.iter().rev().filter(|call| call.1 != Span::NONE).take(MAX_CALLS_SHOWN) {
            error = error.related(span, format!("`{name}` reaches it through this"));
        }
        Some(error)
    }

    /// All the code that `start` can run, nearest first, each with the position of its user and the use.
    fn reach(&mut self, start: Code) -> Vec<(Code, Option<(usize, Span)>)> {
        let mut seen = FxHashSet::from_iter([start]);
        let mut pending = VecDeque::from([(start, None)]);
        let mut reached = Vec::new();
        while let Some(entry @ (code, _)) = pending.pop_front() {
            let summary = self.summary(code);
            let fresh = summary.uses.iter().filter(|used| seen.insert(used.0));
            pending.extend(fresh.map(|&(used, span)| (used, Some((reached.len(), span)))));
            reached.push(entry);
        }
        reached
    }

    /// A `let` whose type shows no storage may still hold some, inside a closure or a `Top`.
    fn hidden_state(&mut self, summary: &Summary) -> Option<(Span, String)> {
        summary.uses.iter().find_map(|&(code, span)| {
            let Code::Let(position) = code else { return None };
            let Statement::Let(_, value) = self.program.main[position] else { return None };
            self.program.types().find(value.ty, |kind| matches!(kind, TypeKind::Arrow(..) | TypeKind::Top))?;
            let stateful = self.reach(code).into_iter().any(|(code, _)| self.summary(code).makes_state);
            stateful.then(|| (span, "this may hold mutable state, so it is not a constant".to_string()))
        })
    }

    fn summary(&mut self, code: Code) -> Rc<Summary> {
        if let Some(summary) = self.summaries.get(&code) {
            return summary.clone();
        }
        let mut summary = Summary::default();
        match code {
            Code::Function(id) => self.scan(&self.program.function(id).lambda.body, None, &mut summary),
            Code::Let(position) => {
                if let Statement::Let(_, value) = self.program.main[position] {
                    self.scan(value, None, &mut summary);
                }
            }
        }
        self.summaries.entry(code).or_insert(Rc::new(summary)).clone()
    }

    /// `closure` is the span of the innermost closure or local function around `expr`.
    fn scan(&self, expr: &Expr<'a>, closure: Option<Span>, summary: &mut Summary) {
        use Prim::*;
        match expr.kind {
            ExprKind::Var(variable) => self.scan_variable(variable, expr.span, summary),
            ExprKind::Assign(place, _) => {
                if let Root::Var(variable) = place.root {
                    let declared = self.program.variable(variable).span.start;
                    summary.makes_state |= closure.is_some_and(|span| !(span.start..span.end).contains(&declared));
                    self.scan_variable(variable, place.span, summary);
                }
            }
            ExprKind::Function(id, _) => summary.uses.push((Code::Function(id), expr.span)),
            ExprKind::Coerce { coercion, .. } => self.scan_coercion(coercion, expr.span, summary),
            ExprKind::Prim(prim @ (Print | Write | Args | ReadLine | ReadFile | Clock), _) => {
                let verb = if matches!(prim, Print | Write) { "writes output" } else { "reads input" };
                summary.impurity.get_or_insert((expr.span, format!("`{}` {verb}", prim.spelling())));
            }
            ExprKind::Prim(CallHost(_), _) => {
                summary.impurity.get_or_insert((expr.span, "a host function may do anything".to_owned()));
            }
            ExprKind::Prim(NewRef | NewArray, _) => summary.makes_state = true,
            ExprKind::Prim(Downcast, _) => {
                let candidates = self.program.downcasts.get(&expr.ty).into_iter().flatten();
                let edges = candidates.flat_map(|&coercion| self.user_edges(coercion));
                summary.uses.extend(edges.map(|(_, function)| (Code::Function(function), expr.span)));
            }
            _ => {}
        }
        let lambdas: FxHashMap<*const Expr<'a>, Span> = match expr.kind {
            ExprKind::Closure(lambda) => FxHashMap::from_iter([(&raw const lambda.body, lambda.span)]),
            ExprKind::Block(statements, _) => {
                let groups =
                    statements.iter().filter_map(|s| if let Statement::Functions(f) = s { Some(*f) } else { None });
                groups.flatten().map(|function| (&raw const function.lambda.body, function.lambda.span)).collect()
            }
            _ => FxHashMap::default(),
        };
        for_each_child(expr, &mut |child| {
            deeper(|| self.scan(child, lambdas.get(&std::ptr::from_ref(child)).copied().or(closure), summary));
        });
    }

    fn scan_variable(&self, id: VarId, span: Span, summary: &mut Summary) {
        use TypeKind::*;
        let (variable, types) = (self.program.variable(id), self.program.types());
        let Some(&position) = self.lets.get(&id) else { return };
        let problem = if variable.mutable {
            "is a top-level `let mut`"
        } else if types.find(variable.ty, |kind| matches!(kind, Ref(_) | Source(_) | Sink(_) | Array(_))).is_some() {
            "holds mutable storage"
        } else {
            return summary.uses.push((Code::Let(position), span));
        };
        summary.impurity.get_or_insert((span, format!("`{}` {problem}", variable.name)));
    }

    fn scan_coercion(&self, coercion: CoercionId, span: Span, summary: &mut Summary) {
        for (edge, function) in self.user_edges(coercion) {
            summary.implicit_edges.push((edge, span));
            summary.uses.push((Code::Function(function), span));
        }
    }

    fn user_edges(&self, coercion: CoercionId) -> impl Iterator<Item = (EdgeId, FunctionId)> {
        let subtyping = &self.program.subtyping;
        subtyping.reachable(coercion).into_iter().filter_map(|part| match subtyping.coercion(part).step {
            Step::Edge(edge) => Some((edge, *self.program.edge_functions.get(&edge)?)),
            _ => None,
        })
    }
}

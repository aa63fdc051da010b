//! Proves refinements and narrowings, and infers those that are not written.
//!
//! A walk over the generic core gives each integer and each length a linear term, and each place whose refinement is
//! not written an *unknown* predicate. It leaves *conditions*: under the facts on some path, a formula or an unknown
//! must hold. `solve` finds the strongest unknowns that meet theirs, and then decides the formulas.

mod conditions;
mod control;
mod expr;
mod flow;
mod functions;
mod joins;
mod pattern;
mod predicate;
mod qualifiers;
mod report;
mod show;
mod solve;
mod survey;
mod symbols;
mod template;
mod value;
mod variables;

use crate::check::Definition;
use crate::core::{Check, Program};
use crate::diagnostic::Diagnostic;
use crate::lia::{Decider, Embedded};
use crate::source::SourceMap;
use conditions::{Conditions, Need};
use rustc_hash::{FxHashMap, FxHashSet};
use subtl_runtime::Span;

#[derive(Default)]
pub struct Options<'d> {
    /// Demands a proof for each index, divisor and `assert`.
    pub prove_safe: bool,
    /// Infers the refinements of the last file's definitions, even if nothing needs them.
    pub shows_types: bool,
    /// In place of the embedded one.
    pub decider: Option<&'d mut dyn Decider>,
}

#[derive(Default)]
pub struct Refined {
    pub diagnostics: Vec<Diagnostic>,
    /// The run-time checks that cannot fail.
    pub proved: FxHashSet<(Check, Span)>,
    /// By the span of a definition's name, its type, if that has any refinement.
    pub types: FxHashMap<Span, String>,
}

/// The program may have errors; nothing that rests on one is reported.
pub fn refine<'a>(
    program: &Program<'a>,
    definitions: &[Definition<'a>],
    sources: &SourceMap,
    options: Options<'_>,
) -> Refined {
    if !(program.refinements.are_used || options.prove_safe || options.shows_types) {
        return Refined::default();
    }
    let mut diagnostics = predicate::errors(program);
    if !diagnostics.is_empty() {
        return Refined { diagnostics, ..Refined::default() };
    }
    let mut walker = Walker::new(program, options.prove_safe);
    walker.program();
    let shown = if options.shows_types { walker.types_of(definitions) } else { Vec::new() };
    let mut embedded = Embedded;
    let decider = match options.decider {
        Some(decider) => decider,
        None => &mut embedded,
    };
    let Walker { conditions, symbols, templates, .. } = &mut walker;
    let mut solver = solve::Solver::new(program, conditions, templates, symbols, decider);
    let (mut proved, mut doubted) = (FxHashSet::default(), FxHashSet::default());
    for goal in &conditions.goals {
        let verdict = solver.decide(goal);
        if let Some(check) = goal.need.check() {
            if verdict.is_ok() { &mut proved } else { &mut doubted }.insert((check, goal.span));
        }
        if let (Err(doubt), false) = (verdict, goal.is_optional) {
            diagnostics.extend(report::unproved(program, sources, &mut solver, goal, doubt));
        }
    }
    proved.retain(|check| !doubted.contains(check));
    let types = shown.into_iter().filter_map(|(span, ty)| Some((span, show::refined(&mut solver, sources, ty)?)));
    Refined { diagnostics, proved, types: types.collect() }
}

/// A method that gives an `Option` gives `None` when control never gets past what it has walked.
struct Walker<'p, 'a> {
    program: &'p Program<'a>,
    survey: survey::Survey,
    symbols: symbols::Symbols,
    templates: template::Templates,
    conditions: Conditions,
    variables: variables::Variables,
    /// The types of the top-level functions that have been needed.
    functions: Vec<Option<value::Type>>,
    /// Those of parameters and local functions, by the spans of their names.
    local_types: FxHashMap<Span, crate::types::Ty>,
    state: joins::State,
    frame: control::Frame,
    prove_safe: bool,
    /// What becomes of the run-time checks in the code being walked.
    checks: Checks,
}

#[derive(Clone, Copy, PartialEq)]
enum Checks {
    Kept,
    RemovedIfProved,
    MustBeProved,
}

/// Where a value meets a type, and why.
#[derive(Clone, Copy)]
struct Site {
    span: Span,
    /// Whether a user's coercion lies between them, which may give any integer for another.
    is_converted: bool,
}

impl From<Span> for Site {
    fn from(span: Span) -> Site {
        Site { span, is_converted: false }
    }
}

impl<'p, 'a> Walker<'p, 'a> {
    fn new(program: &'p Program<'a>, prove_safe: bool) -> Self {
        Walker {
            program,
            survey: survey::Survey::of(program),
            symbols: symbols::Symbols::default(),
            templates: template::Templates::new(program),
            conditions: Conditions::default(),
            variables: variables::Variables::new(program),
            functions: vec![None; program.functions.len()],
            local_types: FxHashMap::default(),
            state: joins::State::default(),
            frame: control::Frame::default(),
            prove_safe,
            checks: Checks::Kept,
        }
    }

    fn types(&self) -> &'p crate::types::Types<'a> {
        self.program.types()
    }

    fn assume(&mut self, fact: crate::lia::Formula) {
        if fact.as_truth() != Some(true) {
            self.state.path = self.conditions.extend(self.state.path, conditions::Fact::Holds(fact));
        }
    }

    fn require(&mut self, formula: crate::lia::Formula, need: Need, span: Span) {
        let is_run_time = matches!(need, Need::Index | Need::Divisor | Need::Assertion | Need::Cast);
        let is_optional = is_run_time && (self.checks != Checks::MustBeProved || need == Need::Cast);
        if !is_optional || self.checks != Checks::Kept && need.check().is_some() {
            self.conditions.goals.push(conditions::Goal { path: self.state.path, formula, need, span, is_optional });
        }
    }
}

//! The error for a goal that is not proved: what was needed, what was known, and values that break it.

use super::conditions::{Goal, Need};
use super::show;
use super::solve::{Doubt, Solver};
use super::symbols::Origin;
use crate::core::Program;
use crate::diagnostic::Diagnostic;
use crate::lia::{Formula, Symbol};
use crate::source::SourceMap;
use std::collections::{BTreeMap, BTreeSet};

/// At most this many facts are compared with each other, and this many shown.
const MAX_COMPARED: usize = 60;
const MAX_SHOWN: usize = 8;
const MAX_FACT_LENGTH: usize = 120;
const MAX_NAME_LENGTH: usize = 32;

/// `None` if the goal rests on an expression whose error is already reported.
pub fn unproved(
    program: &Program<'_>,
    sources: &SourceMap,
    solver: &mut Solver<'_, '_>,
    goal: &Goal,
    doubt: Doubt,
) -> Option<Diagnostic> {
    let broken =
        goal.formula.conjuncts().into_iter().find(|part| doubt.model.as_ref().is_some_and(|model| !part.holds(model)));
    let needed = broken.unwrap_or(&goal.formula);
    let (mut facts, symbols) = connected(solver, needed, &doubt.known);
    if symbols.iter().any(|&symbol| *solver.symbols.origin(symbol) == Origin::Error) {
        return None;
    }
    let mut error = headline(program, goal);
    if goal.need == Need::SimplerTypes {
        return Some(error);
    }
    if solver.has_stopped_inferring() {
        error = error.note("inference reached its limit on this program, so write out the refinements that this needs");
    }
    // What is known of other expressions would only distract.
    let mut own = BTreeSet::new();
    needed.for_each_symbol(&mut |symbol| _ = own.insert(symbol));
    facts.retain(|fact| {
        let mut is_plain = true;
        fact.for_each_symbol(&mut |symbol| {
            is_plain &= own.contains(&symbol) || solver.symbols.spelling(symbol).is_some()
        });
        is_plain
    });
    facts.truncate(MAX_COMPARED);
    let facts = show::without_repetition(solver, facts);
    let mut names = Names { solver, sources, given: BTreeMap::new() };
    if needed.as_truth().is_none() {
        error = error.note(format!("needed: {}", show::formula(needed, &mut |symbol| names.of(symbol))));
    }
    let mut known = Vec::new();
    for fact in facts.iter().take(MAX_SHOWN).rev() {
        let mut trial = Names { given: names.given.clone(), ..names };
        let text = show::formula(fact, &mut |symbol| trial.of(symbol));
        if text.len() <= MAX_FACT_LENGTH {
            known.push(if matches!(fact, Formula::Any(_)) { format!("({text})") } else { text });
            names = trial;
        }
    }
    if !known.is_empty() {
        error = error.note(format!("known: {}", known.join(", ")));
    } else if needed.as_truth().is_none() {
        error = error.note("known: nothing but the types");
    }
    let value = |(symbol, name): (&Symbol, &String)| {
        Some(format!("{name} = {}", doubt.model.as_ref()?.get(symbol).cloned().unwrap_or_default()))
    };
    let values: Option<Vec<_>> = names.given.iter().map(value).collect();
    let error = match values.filter(|_| doubt.model.is_some()) {
        None => error.note("the solver reached its limit, and found neither a proof nor values that break it"),
        Some(_) if needed.as_truth().is_some() => error.note("it is false whenever this is reached"),
        Some(values) => error.note(format!("broken by: {}", values.join(", "))),
    };
    Some(error.hint(match goal.need {
        Need::Narrowing(_, to) => {
            format!("test it first, or write `as {}` to check it at run time", program.types().show(to))
        }
        Need::Written(_) => "test it first, or check it at run time with `as`".to_owned(),
        _ => "test it first, or demand it of the caller with a refinement such as `{v: int where 0 < v}`".to_owned(),
    }))
}

fn headline(program: &Program<'_>, goal: &Goal) -> Diagnostic {
    let error = |message: &str| Diagnostic::error(goal.span, message);
    match goal.need {
        Need::Written(span) => {
            error("cannot prove that this value meets its refinement").related(span, "the refinement")
        }
        Need::Narrowing(from, to) => {
            let (from, to) = (program.types().show(from), program.types().show(to));
            error(&format!("cannot prove that this `{from}` fits `{to}`"))
                .label(format!("expected `{to}`, found `{from}`"))
        }
        Need::Index => error("cannot prove that this index is in bounds"),
        Need::Divisor => error("cannot prove that this divisor is not zero"),
        Need::Assertion | Need::Cast => error("cannot prove this assertion"),
        Need::SimplerTypes => error("this value's type is too large for its refinements to be compared"),
    }
}

/// The facts that share symbols with what is needed, directly or through others, and all those symbols.
fn connected(solver: &Solver<'_, '_>, needed: &Formula, known: &[Formula]) -> (Vec<Formula>, BTreeSet<Symbol>) {
    let (mut symbols, mut taken) = (BTreeSet::new(), Vec::new());
    let mut waiting: Vec<&Formula> = known.iter().flat_map(Formula::conjuncts).collect();
    let mut fresh = vec![needed.clone()];
    while !fresh.is_empty() {
        let axioms = solver.symbols.axioms(&fresh);
        fresh
            .iter()
            .chain(&axioms)
            .for_each(|formula| formula.for_each_symbol(&mut |symbol| _ = symbols.insert(symbol)));
        let is_related = |fact: &mut &Formula| {
            let mut shares = false;
            fact.for_each_symbol(&mut |symbol| shares |= symbols.contains(&symbol));
            shares
        };
        fresh = waiting.extract_if(.., is_related).cloned().collect();
        taken.extend(fresh.iter().cloned());
    }
    (taken, symbols)
}

struct Names<'n, 's, 'a> {
    solver: &'n Solver<'s, 'a>,
    sources: &'n SourceMap,
    given: BTreeMap<Symbol, String>,
}

impl Names<'_, '_, '_> {
    /// Two values of one variable are told apart by primes.
    fn of(&mut self, symbol: Symbol) -> String {
        if let Some(name) = self.given.get(&symbol) {
            return name.clone();
        }
        let symbols = &self.solver.symbols;
        let mut name = match symbols.origin(symbol) {
            origin @ (Origin::Expression(span) | Origin::Length(span))
                if self.sources.is_users(*span) && self.sources.text(*span).len() <= MAX_NAME_LENGTH =>
            {
                let text = self.sources.text(*span).split_whitespace().collect::<Vec<_>>().join(" ");
                match origin {
                    Origin::Length(_) => format!("len({text})"),
                    _ if text.contains(' ') && !text.ends_with([')', ']']) => format!("({text})"),
                    _ => text,
                }
            }
            _ => symbols.spelling(symbol).unwrap_or_else(|| "v".to_owned()),
        };
        while self.given.values().any(|other| *other == name) {
            name.push('\'');
        }
        self.given.entry(symbol).or_insert(name).clone()
    }
}

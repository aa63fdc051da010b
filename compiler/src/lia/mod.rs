//! Decides quantifier-free linear arithmetic over the integers, exactly and under a budget.
//!
//! It solves a few of the constraints with the Omega test, adds those that the solution breaks, and splits into cases
//! only on a disjunction that the solution breaks.

mod external;
mod formula;
mod linear;
mod omega;

pub use external::External;
pub use formula::Formula;
pub use linear::{Linear, Model, Symbol};

use omega::{Budget, Constraint, Reasons, Stop};
use subtl_runtime::stack::deeper;

/// How many constraints one query may derive and examine.
pub const MAX_STEPS: usize = 300_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Satisfiable(Model),
    Unsatisfiable,
    /// Proves nothing.
    Unknown,
}

pub trait Decider {
    /// Can all of them be true at once?
    fn satisfy(&mut self, formulas: &[Formula]) -> Answer;
}

pub struct Embedded;

impl Decider for Embedded {
    /// It splits on the last formulas first.
    fn satisfy(&mut self, formulas: &[Formula]) -> Answer {
        let waiting = formulas.iter().map(|formula| (formula.clone(), 0)).collect();
        match (Search { active: Vec::new(), waiting, budget: Budget(MAX_STEPS) }).run(0) {
            Ok(model) => Answer::Satisfiable(model),
            Err(Stop::Conflict(_)) => Answer::Unsatisfiable,
            Err(Stop::OutOfBudget) => Answer::Unknown,
        }
    }
}

struct Search {
    active: Vec<Constraint>,
    /// All that must hold, each with the case splits that it rests on.
    waiting: Vec<(Formula, Reasons)>,
    budget: Budget,
}

impl Search {
    fn run(&mut self, depth: u32) -> Result<Model, Stop> {
        loop {
            let model = omega::solve(self.active.clone(), &mut self.budget)?;
            self.budget.spend(self.waiting.len())?;
            let (count, mut choice) = (self.active.len(), None);
            for (formula, reasons) in &self.waiting {
                collect_broken(formula, *reasons, &model, &mut self.active, &mut choice);
            }
            if self.active.len() == count {
                return choice.map_or(Ok(model), |(cases, reasons)| deeper(|| self.split(&cases, reasons, depth)));
            }
        }
    }

    fn split(&mut self, cases: &[Formula], reasons: Reasons, depth: u32) -> Result<Model, Stop> {
        // The deepest splits share the last bit, so it never shows that one of them is beside the point.
        let (bit, is_own) = (1 << depth.min(Reasons::BITS - 1), depth < Reasons::BITS - 1);
        let (active, waiting, mut all) = (self.active.len(), self.waiting.len(), reasons);
        for case in cases {
            self.waiting.push((case.clone(), reasons | bit));
            let outcome = self.run(depth + 1);
            self.active.truncate(active);
            self.waiting.truncate(waiting);
            match outcome {
                Err(Stop::Conflict(why)) if why & bit != 0 => all |= if is_own { why & !bit } else { why },
                other => return other,
            }
        }
        Err(Stop::Conflict(all))
    }
}

/// `choice` becomes the last disjunction that the model breaks, so a case is settled before its parent is met again.
fn collect_broken(
    formula: &Formula,
    reasons: Reasons,
    model: &Model,
    constraints: &mut Vec<Constraint>,
    choice: &mut Option<(Vec<Formula>, Reasons)>,
) {
    match formula {
        Formula::All(parts) => {
            deeper(|| parts.iter().for_each(|part| collect_broken(part, reasons, model, constraints, choice)));
        }
        _ if formula.holds(model) => {}
        Formula::AtMostZero(form) => constraints.push(Constraint { form: form.clone(), is_equation: false, reasons }),
        Formula::Zero(form) => constraints.push(Constraint { form: form.clone(), is_equation: true, reasons }),
        Formula::NotZero(form) => {
            let zero = Linear::from(0);
            *choice = Some((vec![Formula::less(form, &zero), Formula::less(&zero, form)], reasons));
        }
        Formula::Any(cases) => *choice = Some((cases.to_vec(), reasons)),
    }
}

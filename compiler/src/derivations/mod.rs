//! Coherence tested on a whole program: other typing derivations of it are run, and must do what it does.
//!
//! A derivation differs from the checker's by choices, each of which replaces one expression by another of the same
//! type. So no operator, literal or callee sees another type, and no choice alters the type at which a value enters
//! `Top`. The caller supplies the engine.

mod compare;
mod conversion_code;
mod moves;
mod rewrite;
mod routes;

pub use compare::{Difference, Observed, Run};

use crate::core::Program;
use crate::diagnostic::Diagnostic;
use crate::subtype::CoercionId;
use compare::Comparison;
use rewrite::{Derivation, Deriver};
use subtl_runtime::{Cause, Span};

/// The most runs spent on finding the choices that matter.
const MAX_MINIMISING_RUNS: usize = 200;

/// Runs a monomorphic program, and then up to `count` other derivations of it, stopping at the first that disagrees.
/// `engine` must give every run the same input, and must stop one that goes on too long.
pub fn explore<'a>(program: &Program<'a>, count: u64, engine: &mut Engine<'_, 'a>) -> Checked<Findings> {
    let deriver = Deriver::new(program)?;
    let mut explorer = Explorer { original: engine(program)?, deriver, engine };
    let mut findings = Findings { original_failure: explorer.original.cause(), ..Findings::default() };
    if findings.original_failure == Some(Cause::Timeout) {
        return Ok(Findings { inconclusive: count, ..findings });
    }
    for seed in 0..count {
        let Some(derivation) = explorer.deriver.derive(seed, &|_| true)? else {
            findings.identical += 1;
            continue;
        };
        match explorer.compare(&derivation)? {
            Comparison::Same => findings.agreed += 1,
            Comparison::Inconclusive => findings.inconclusive += 1,
            Comparison::Different(difference) => {
                let found = Disagreement { choices: derivation.choices, difference };
                findings.disagreement = Some(explorer.minimise(seed, found)?);
                break;
            }
        }
    }
    Ok(findings)
}

pub type Engine<'e, 'a> = dyn FnMut(&Program<'a>) -> Checked<Run> + 'e;
type Checked<T> = Result<T, Vec<Diagnostic>>;

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub agreed: u64,
    /// Those that met a limit, or a conversion's failure that another derivation may avoid or postpone.
    pub inconclusive: u64,
    /// Attempts that found nothing to change, and were not run.
    pub identical: u64,
    /// How the program itself ended. After a timeout, nothing else is run.
    pub original_failure: Option<Cause>,
    pub disagreement: Option<Disagreement>,
}

#[derive(Clone, Debug)]
pub struct Disagreement {
    /// Enough to cause the difference: usually one.
    pub choices: Vec<Choice>,
    pub difference: Difference,
}

/// One place at which a derivation departs from the checker's.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// The expression's number, which is the same in every derivation.
    site: usize,
    pub span: Span,
    pub change: Change,
    pub original: CoercionId,
    pub other: CoercionId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    Route,
    RoundTrip,
    ConvertsDroppedField,
    Outward,
    Inward,
    Application,
}

impl Change {
    pub fn description(self) -> &'static str {
        match self {
            Change::Route => "another route",
            Change::RoundTrip => "a trip round a cycle",
            Change::ConvertsDroppedField => "another route, which converts a field and then drops it",
            Change::Outward => "a conversion moved out of this expression",
            Change::Inward => "a conversion moved into this expression",
            Change::Application => "a conversion moved between a call and its function",
        }
    }

    /// Whether it can change when a conversion runs, or whether it runs at all.
    fn moves_failures(self) -> bool {
        !matches!(self, Change::Route | Change::RoundTrip)
    }
}

struct Explorer<'p, 'e, 'a> {
    deriver: Deriver<'p, 'a>,
    engine: &'p mut Engine<'e, 'a>,
    original: Run,
}

impl<'a> Explorer<'_, '_, 'a> {
    fn compare(&mut self, derivation: &Derivation<'a>) -> Checked<Comparison> {
        let other = (self.engine)(&derivation.program)?;
        let moves_failures = derivation.choices.iter().any(|choice| choice.change.moves_failures());
        Ok(compare::compare([&self.original, &other], &self.deriver.conversion_code, moves_failures))
    }

    /// Undoes ever smaller groups of choices, for as long as a difference remains.
    fn minimise(&mut self, seed: u64, mut found: Disagreement) -> Checked<Disagreement> {
        let (mut group, mut start) = (found.choices.len().div_ceil(2), 0);
        for _ in 0..MAX_MINIMISING_RUNS {
            let count = found.choices.len();
            if count == 1 || start >= count && group == 1 {
                break;
            }
            if start >= count || group >= count {
                (group, start) = (group.min(count).div_ceil(2), 0);
            }
            let mut kept: Vec<_> = found.choices.iter().map(|choice| choice.site).collect();
            kept.drain(start..count.min(start + group));
            if let Some(smaller) = self.deriver.derive(seed, &|site| kept.binary_search(&site).is_ok())?
                && let Comparison::Different(difference) = self.compare(&smaller)?
            {
                found = Disagreement { choices: smaller.choices, difference };
            } else {
                start += group;
            }
        }
        Ok(found)
    }
}

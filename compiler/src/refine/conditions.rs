//! What is known at each point of a program, and what must follow from it.

use crate::core::Check;
use crate::index_type;
use crate::lia::{Formula, Linear};
use crate::types::Ty;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// How many facts back along its path a condition looks. Leaving a fact out can only lose a proof.
const WINDOW: usize = 400;
/// How many of the facts before a distant variable's binding come back with it.
const RECALLED: usize = 16;

index_type!(
    /// A point in the program: a fact, and the path before it.
    #[derive(Default)]
    Path
);
index_type!(UnknownId);

pub enum Fact {
    Holds(Formula),
    Unknown(Application),
    /// One of these paths was taken. Each extends the path before this fact.
    Either(Vec<Path>),
    /// That point was passed earlier.
    Passed(Path),
}

/// An unknown predicate, with the substitution that waits for its solution. The first argument is the refined value.
#[derive(Clone)]
pub struct Application {
    pub unknown: UnknownId,
    pub arguments: Vec<Linear>,
}

/// A fact as a solver takes it.
pub enum Premise<'c> {
    Holds(&'c Formula),
    Unknown(&'c Application),
    Either(Vec<Vec<Premise<'c>>>),
}

pub struct Goal {
    pub path: Path,
    pub formula: Formula,
    pub need: Need,
    pub span: Span,
    /// Without a proof, a run-time check stays.
    pub is_optional: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    /// The refinement that is written here.
    Written(Span),
    Narrowing(Ty, Ty),
    Cast,
    Index,
    Divisor,
    Assertion,
    /// Two types were too large to compare.
    SimplerTypes,
}

impl Need {
    /// The run-time check that a proof makes needless.
    pub fn check(self) -> Option<Check> {
        match self {
            Need::Index => Some(Check::Index),
            Need::Narrowing(..) | Need::Cast => Some(Check::Cast),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Conditions {
    /// For each path but the empty one: its last fact, the path before, and its length.
    steps: Vec<(Fact, Path, usize)>,
    pub goals: Vec<Goal>,
    /// Each unknown must hold of these arguments on that path.
    pub demands: Vec<(Path, Application)>,
}

impl Conditions {
    pub fn extend(&mut self, path: Path, fact: Fact) -> Path {
        self.steps.push((fact, path, self.length(path) + 1));
        Path::new(self.steps.len())
    }

    fn step(&self, path: Path) -> Option<&(Fact, Path, usize)> {
        self.steps.get(path.index().checked_sub(1)?)
    }

    pub fn length(&self, path: Path) -> usize {
        self.step(path).map_or(0, |step| step.2)
    }

    /// Whether `path` passed `earlier` only a few facts ago.
    pub fn is_recent(&self, earlier: Path, path: Path) -> bool {
        std::iter::successors(Some(path), |&path| Some(self.step(path)?.1)).take(WINDOW / 8).any(|path| path == earlier)
    }

    /// A shorter path and a formula, such that if the formula holds there, this path is never taken.
    pub fn refutation(&self, path: Path) -> (Path, Formula) {
        match self.step(path) {
            Some((Fact::Holds(last), before, _)) => (*before, last.negated()),
            _ => (path, Formula::truth(false)),
        }
    }

    /// The path on which any one of these was taken.
    pub fn either(&mut self, paths: Vec<Path>) -> Path {
        let shared = paths.iter().copied().reduce(|mut left, mut right| {
            while left != right {
                let later = if left > right { &mut left } else { &mut right };
                *later = self.step(*later).map_or(Path::default(), |step| step.1);
            }
            left
        });
        let shared = shared.unwrap_or_default();
        if paths.contains(&shared) { shared } else { self.extend(shared, Fact::Either(paths)) }
    }

    /// The nearest first.
    pub fn premises(&self, path: Path) -> Vec<Premise<'_>> {
        self.premises_after(Path::default(), path, WINDOW)
    }

    /// Branches get only part of the room, so that one large `match` cannot crowd out what came before it.
    fn premises_after(&self, start: Path, mut path: Path, mut room: usize) -> Vec<Premise<'_>> {
        let mut premises = Vec::new();
        while let Some((fact, before, _)) = self.step(path).filter(|_| path != start && room > 0) {
            let count = premises.len();
            match fact {
                Fact::Holds(formula) => premises.push(Premise::Holds(formula)),
                Fact::Unknown(application) => premises.push(Premise::Unknown(application)),
                Fact::Passed(earlier) => {
                    premises.extend(self.premises_after(Path::default(), *earlier, RECALLED.min(room / 2)))
                }
                Fact::Either(paths) if paths.len() < room => {
                    let mut spare = room - room / 4;
                    let mut branch = |&end: &Path| {
                        let premises = deeper(|| self.premises_after(*before, end, spare));
                        spare = spare.saturating_sub(premises.iter().map(Premise::size).sum());
                        premises
                    };
                    premises.push(Premise::Either(paths.iter().map(&mut branch).collect()));
                }
                Fact::Either(_) => {}
            }
            room = room.saturating_sub(premises[count..].iter().map(Premise::size).sum::<usize>().max(1));
            path = *before;
        }
        premises
    }
}

impl<'c> Premise<'c> {
    fn size(&self) -> usize {
        if let Premise::Either(branches) = self {
            1 + branches.iter().flatten().map(Premise::size).sum::<usize>()
        } else {
            1
        }
    }

    /// Visits the premises in it that have no branches.
    pub fn for_each_leaf(&self, visit: &mut impl FnMut(&Premise<'c>)) {
        match self {
            Premise::Either(branches) => branches.iter().flatten().for_each(|premise| premise.for_each_leaf(visit)),
            leaf => visit(leaf),
        }
    }
}

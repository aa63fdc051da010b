//! Splits the values of a type into classes that the arms treat alike, and sees which arm takes each class.
//!
//! Every constructor is a number, so tags, booleans, list ends, literals and ranges are all tests of an interval.

use super::shapes::{PlaceId, Shapes, Test, TestKind};
use crate::core::Pattern;
use crate::types::Ty;
use subtl_runtime::stack::deeper;

pub(super) const MAX_WITNESSES: usize = 4;
/// The question is NP-hard, so some matches must be refused. Real ones use a few steps for each pattern.
const BUDGET: usize = 20_000_000;

pub(super) struct Outcome {
    /// For each arm, whether some value gets to it.
    pub reached: Vec<bool>,
    /// Some values that no arm takes.
    pub witnesses: Vec<String>,
}

pub(super) struct TooComplex;

/// Each arm is its pattern, and whether it has a guard.
pub(super) fn search<'a>(
    shapes: &mut Shapes<'_, 'a>,
    ty: Ty,
    arms: &[(Pattern<'a>, bool)],
) -> Result<Outcome, TooComplex> {
    let root = shapes.start(ty);
    let mut rows = Vec::new();
    for (arm, (pattern, guarded)) in arms.iter().enumerate() {
        let mut tests = Vec::new();
        shapes.add_tests(root, pattern, &mut tests);
        rows.push(Row { arm, guarded: *guarded, in_question: true, tests });
    }
    // An imagined last arm takes whatever is left.
    if shapes.is_inhabited(ty) {
        rows.push(Row { arm: arms.len(), guarded: false, in_question: true, tests: Vec::new() });
    }
    let outcome = Outcome { reached: vec![false; arms.len()], witnesses: Vec::new() };
    let mut search = Search { shapes, outcome, choices: Vec::new(), steps: 0 };
    search.explore(rows)?;
    Ok(search.outcome)
}

#[derive(Clone)]
struct Row<'a> {
    arm: usize,
    guarded: bool,
    /// False if another class answers whether it is reached, so that here it only hides later rows.
    in_question: bool,
    /// What must still hold, the next test last. A place has at most one.
    tests: Vec<Test<'a>>,
}

/// A run of constructors that the same rows accept.
struct Class {
    first: i128,
    last: i128,
    rows: Vec<usize>,
}

struct Search<'s, 't, 'a> {
    shapes: &'s mut Shapes<'t, 'a>,
    outcome: Outcome,
    /// The constructor assumed at each place on the way here.
    choices: Vec<(PlaceId, i128)>,
    steps: usize,
}

impl<'a> Search<'_, '_, 'a> {
    fn explore(&mut self, mut rows: Vec<Row<'a>>) -> Result<(), TooComplex> {
        let mut passed = 0;
        while let Some(row) = rows.get(passed).filter(|row| row.tests.is_empty()) {
            self.reach(row);
            if !row.guarded {
                return Ok(());
            }
            passed += 1;
        }
        rows.drain(..passed);
        rows.truncate(rows.iter().rposition(|row| self.is_open(row)).map_or(0, |last| last + 1));
        let Some(&Test { place, kind }) = rows.first().and_then(|row| row.tests.last()) else { return Ok(()) };
        let rows = self.expand_alternatives(rows, place)?;
        deeper(|| if matches!(kind, TestKind::AnyOf(_)) { self.explore(rows) } else { self.split(rows, place) })
    }

    fn is_leftover(&self, row: &Row<'_>) -> bool {
        row.arm == self.outcome.reached.len()
    }

    /// Whether there is still something to learn about this row.
    fn is_open(&self, row: &Row<'_>) -> bool {
        let reached = self.outcome.reached.get(row.arm).copied();
        row.in_question && !reached.unwrap_or(self.outcome.witnesses.len() >= MAX_WITNESSES)
    }

    fn reach(&mut self, row: &Row<'_>) {
        if !self.is_leftover(row) {
            self.outcome.reached[row.arm] = true;
        } else if self.is_open(row) {
            self.outcome.witnesses.push(self.shapes.describe(&self.choices));
        }
    }

    fn spend(&mut self, steps: usize) -> Result<(), TooComplex> {
        self.steps += steps;
        if self.steps > BUDGET { Err(TooComplex) } else { Ok(()) }
    }

    /// Gives a row of its own to each alternative of the or-patterns that could test `place`.
    fn expand_alternatives(&mut self, mut rows: Vec<Row<'a>>, place: PlaceId) -> Result<Vec<Row<'a>>, TooComplex> {
        let holders = self.shapes.holders(place);
        let mut expanded = Vec::with_capacity(rows.len());
        rows.reverse();
        while let Some(mut row) = rows.pop() {
            self.spend(1 + row.tests.len())?;
            let found = row.tests.iter().enumerate().find_map(|(at, test)| match test.kind {
                TestKind::AnyOf(alternatives) if holders.contains(&test.place) => Some((at, alternatives)),
                _ => None,
            });
            let Some((at, alternatives)) = found else {
                expanded.push(row);
                continue;
            };
            let holder = row.tests.remove(at).place;
            for alternative in alternatives.iter().rev() {
                let mut row = row.clone();
                self.shapes.add_tests(holder, alternative, &mut row.tests);
                rows.push(row);
            }
        }
        Ok(expanded)
    }

    fn split(&mut self, mut rows: Vec<Row<'a>>, place: PlaceId) -> Result<(), TooComplex> {
        let take_test =
            |row: &mut Row<'a>| Some(row.tests.remove(row.tests.iter().rposition(|test| test.place == place)?));
        let tests: Vec<_> = rows.iter_mut().map(take_test).collect();
        let (named, unnamed): (Vec<_>, Vec<_>) =
            self.classes(place, &tests)?.into_iter().partition(|class| !class.rows.is_empty());
        let untested: Vec<usize> = (0..rows.len()).filter(|&index| tests[index].is_none()).collect();

        let examples =
            unnamed.iter().flat_map(|class| self.shapes.examples(place, class.first, class.last, MAX_WITNESSES));
        let examples: Vec<i128> = examples.take(MAX_WITNESSES).collect();
        if examples.is_empty() && !unnamed.is_empty() {
            // No value gets here, but an arm written for the constructors without values deserves no warning.
            self.explore(
                untested.iter().map(|&index| rows[index].clone()).filter(|row| !self.is_leftover(row)).collect(),
            )?;
        }
        for &example in &examples {
            let known = self.outcome.witnesses.len();
            self.assume(place, example, untested.iter().map(|&index| rows[index].clone()).collect())?;
            if self.outcome.witnesses.len() == known {
                break;
            }
        }

        // A row that does not test this place is hidden least by the constructors that no row names. If there are
        // any, it has had its best chance; this is what keeps wide matches from taking exponential time.
        let settled = !examples.is_empty();
        let untested: Vec<usize> = untested.into_iter().filter(|&index| !(settled && rows[index].guarded)).collect();
        for Class { first, last, rows: mut members } in named {
            let horizon = if settled { members[members.len() - 1] } else { rows.len() };
            members.extend(untested.iter().take_while(|&&index| index < horizon));
            members.sort();
            let example = self.shapes.examples(place, first, last, 1).pop();
            let mut narrowed = Vec::with_capacity(members.len());
            for index in members {
                let mut row = rows[index].clone();
                self.spend(1 + row.tests.len())?;
                match &tests[index] {
                    Some(test) => self.shapes.add_inner_tests(test, &mut row.tests),
                    None if example.is_none() && self.is_leftover(&row) => continue,
                    None => row.in_question &= !settled,
                }
                narrowed.push(row);
            }
            self.assume(place, example.unwrap_or(first), narrowed)?;
        }
        Ok(())
    }

    fn assume(&mut self, place: PlaceId, constructor: i128, rows: Vec<Row<'a>>) -> Result<(), TooComplex> {
        self.choices.push((place, constructor));
        self.explore(rows)?;
        self.choices.pop();
        Ok(())
    }

    fn classes(&mut self, place: PlaceId, tests: &[Option<Test<'a>>]) -> Result<Vec<Class>, TooComplex> {
        let intervals = || tests.iter().enumerate().filter_map(|(row, test)| Some((row, test.as_ref()?.interval()?)));
        let domain = self.shapes.domain(place);
        let ends = intervals().map(|(_, interval)| interval).chain([domain]);
        let mut cuts: Vec<i128> = ends.flat_map(|(first, last)| [first, last + 1]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let mut classes: Vec<_> =
            cuts.windows(2).map(|cut| Class { first: cut[0], last: cut[1] - 1, rows: Vec::new() }).collect();
        for (row, (first, last)) in intervals() {
            let from = classes.partition_point(|class| class.first < first);
            for class in classes[from..].iter_mut().take_while(|class| class.first <= last) {
                self.spend(1)?;
                class.rows.push(row);
            }
        }
        Ok(classes)
    }
}

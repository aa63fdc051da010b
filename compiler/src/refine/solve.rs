//! Finds the strongest solution: each unknown starts as false, and is weakened until every demand on it holds.
//! Only the unknowns that some goal rests on are ever solved.

use super::conditions::{Application, Conditions, Goal, Path, Premise, UnknownId};
use super::qualifiers::{Candidate, Qualifiers};
use super::symbols::Symbols;
use super::template::Templates;
use crate::core::Program;
use crate::lia::{Answer, Decider, Formula, Linear, MAX_STEPS, Model, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeSet, VecDeque};

/// A condition takes this many of the nearest facts, and up to this many more that share symbols with it.
const NEAREST: usize = 12;
const RELATED: usize = 64;
/// What inference may spend on any program, and for each demand in it. A query costs one for each symbol it mentions.
const BASE_WORK: usize = 10_000_000;
const WORK_PER_DEMAND: usize = 2_000;

pub struct Solver<'s, 'a> {
    pub program: &'s Program<'a>,
    pub templates: &'s Templates,
    pub symbols: &'s mut Symbols,
    conditions: &'s Conditions,
    decider: &'s mut dyn Decider,
    qualifiers: Qualifiers<'a>,
    /// These three are by unknown. A solution of `None` is false.
    solutions: Vec<Option<Vec<Candidate>>>,
    is_started: Vec<bool>,
    demands: Vec<Vec<usize>>,
    work_left: usize,
}

/// Why a goal is not proved.
pub struct Doubt {
    pub known: Vec<Formula>,
    /// Values that meet what is known and break the goal, unless the solver gave up.
    pub model: Option<Model>,
}

impl<'s, 'a> Solver<'s, 'a> {
    pub fn new(
        program: &'s Program<'a>,
        conditions: &'s Conditions,
        templates: &'s Templates,
        symbols: &'s mut Symbols,
        decider: &'s mut dyn Decider,
    ) -> Self {
        let count = templates.unknowns.len();
        let mut demands = vec![Vec::new(); count];
        conditions.demands.iter().enumerate().for_each(|(index, demand)| demands[demand.1.unknown.index()].push(index));
        let (qualifiers, solutions, is_started) =
            (Qualifiers::of(program, conditions), vec![None; count], vec![false; count]);
        let work_left = BASE_WORK + WORK_PER_DEMAND * conditions.demands.len();
        Solver {
            program,
            templates,
            symbols,
            conditions,
            decider,
            qualifiers,
            solutions,
            is_started,
            demands,
            work_left,
        }
    }

    /// Whether unknowns are now solved as true, which meets any demand.
    pub fn has_stopped_inferring(&self) -> bool {
        self.work_left == 0
    }

    pub fn decide(&mut self, goal: &Goal) -> Result<(), Doubt> {
        if goal.formula.as_truth() == Some(true) {
            return Ok(());
        }
        let mut seeds = Vec::new();
        goal.formula.for_each_symbol(&mut |symbol| seeds.push(symbol));
        let premises = self.relevant(goal.path, seeds);
        self.solve(unknowns_in(&premises));
        let known: Vec<_> = premises.iter().map(|premise| self.formula(premise)).collect();
        match self.refute(&known, &goal.formula) {
            Answer::Unsatisfiable => Ok(()),
            Answer::Satisfiable(model) => Err(Doubt { known, model: Some(model) }),
            Answer::Unknown => Err(Doubt { known, model: None }),
        }
    }

    /// Looks for values that meet what is known and break the claim.
    pub fn refute(&mut self, known: &[Formula], claim: &Formula) -> Answer {
        let mut formulas = self.symbols.axioms(known.iter().chain([claim]));
        formulas.extend(known.iter().rev().cloned().chain([claim.negated()]));
        self.decider.satisfy(&formulas)
    }

    /// The conjuncts of an unknown's final solution.
    pub fn solution(&mut self, unknown: UnknownId, arguments: Vec<Linear>) -> Formula {
        self.solve(vec![unknown]);
        self.formula(&Premise::Unknown(&Application { unknown, arguments }))
    }

    /// An unknown's demands rest only on unknowns that are solved with it or before it, so its solution is then final.
    fn solve(&mut self, mut wanted: Vec<UnknownId>) {
        let (conditions, mut premises) = (self.conditions, FxHashMap::default());
        let mut readers: FxHashMap<UnknownId, Vec<usize>> = FxHashMap::default();
        while let Some(unknown) = wanted.pop() {
            if std::mem::replace(&mut self.is_started[unknown.index()], true) {
                continue;
            }
            for &demand in &self.demands[unknown.index()] {
                let (path, application) = &conditions.demands[demand];
                let own = self.relevant(*path, application.arguments.iter().flat_map(Linear::symbols).collect());
                for read in unknowns_in(&own) {
                    readers.entry(read).or_default().push(demand);
                    wanted.push(read);
                }
                premises.insert(demand, own);
            }
        }
        let mut worklist: BTreeSet<usize> = premises.keys().copied().collect();
        // Sweeping in the program's order lets each pass carry a weakening as far as it goes.
        let mut next = 0;
        while let Some(&demand) = worklist.range(next..).next().or(worklist.first()) {
            worklist.remove(&demand);
            next = demand + 1;
            let application = &conditions.demands[demand].1;
            if self.weaken(&premises[&demand], application) {
                worklist.extend(readers.get(&application.unknown).into_iter().flatten());
            }
        }
    }

    /// Drops the candidates that do not follow from the premises, and says whether there were any.
    fn weaken(&mut self, premises: &[Premise<'_>], Application { unknown, arguments }: &Application) -> bool {
        if self.solutions[unknown.index()].as_ref().is_some_and(Vec::is_empty) {
            return false;
        }
        if self.has_stopped_inferring() {
            self.solutions[unknown.index()] = Some(Vec::new());
            return true;
        }
        let known: Vec<_> = premises.iter().map(|premise| self.formula(premise)).collect();
        if known.iter().any(|fact| fact.as_truth() == Some(false)) {
            return false;
        }
        let before = self.solutions[unknown.index()].clone();
        let candidates = before
            .clone()
            .unwrap_or_else(|| self.qualifiers.candidates(self.program, &self.templates.unknowns[unknown.index()]));
        let claim = |candidate| self.qualifiers.apply(self.program, self.symbols, candidate, arguments);
        let claims: Vec<Formula> = candidates.iter().map(claim).collect();

        let mut query = self.symbols.axioms(known.iter().chain(&claims));
        query.extend(known.iter().rev().cloned());
        let mut size = 0;
        query.iter().for_each(|formula| formula.for_each_symbol(&mut |_| size += 1));
        let mut verdicts: FxHashMap<&Formula, bool> =
            known.iter().flat_map(Formula::conjuncts).map(|fact| (fact, true)).collect();
        let never = Formula::truth(false);
        for claim in [&never].into_iter().chain(&claims) {
            if verdicts.contains_key(claim) {
                continue;
            }
            query.push(claim.negated());
            let answer = self.decider.satisfy(&query);
            query.pop();
            self.work_left =
                self.work_left.saturating_sub(if answer == Answer::Unknown { size + MAX_STEPS } else { size });
            match &answer {
                Answer::Unsatisfiable if *claim == never => return false,
                // One counterexample disposes of every claim that it breaks.
                Answer::Satisfiable(model) => {
                    verdicts.extend(claims.iter().filter(|other| !other.holds(model)).map(|other| (other, false)))
                }
                _ => {}
            }
            verdicts.insert(claim, answer == Answer::Unsatisfiable);
        }
        let kept: Vec<_> =
            candidates.into_iter().zip(&claims).filter(|(_, claim)| verdicts[claim]).map(|kept| kept.0).collect();
        let is_weaker = before.is_none_or(|before| before.len() > kept.len());
        self.solutions[unknown.index()] = Some(kept);
        is_weaker
    }

    fn formula(&mut self, premise: &Premise<'_>) -> Formula {
        match premise {
            Premise::Holds(formula) => (*formula).clone(),
            Premise::Unknown(Application { unknown, arguments }) => match &self.solutions[unknown.index()] {
                Some(kept) => Formula::all(
                    kept.iter().map(|kept| self.qualifiers.apply(self.program, self.symbols, kept, arguments)),
                ),
                None => Formula::truth(false),
            },
            Premise::Either(branches) => Formula::any(
                branches.iter().map(|branch| Formula::all(branch.iter().rev().map(|premise| self.formula(premise)))),
            ),
        }
    }

    /// The facts on a path that bear on these symbols, the nearest first.
    fn relevant(&self, path: Path, seeds: Vec<Symbol>) -> Vec<Premise<'s>> {
        let premises = self.conditions.premises(path);
        if premises.len() <= NEAREST {
            return premises;
        }
        // An unknown bears on the value that it refines, and brings in those that it compares it with.
        let mut about: FxHashMap<Symbol, Vec<usize>> = FxHashMap::default();
        let mut mentions = vec![Vec::new(); premises.len()];
        for (index, premise) in premises.iter().enumerate() {
            let mut note = |symbol, is_subject: bool| {
                mentions[index].push(symbol);
                about.entry(symbol).or_default().extend(is_subject.then_some(index));
            };
            premise.for_each_leaf(&mut |leaf| match leaf {
                Premise::Holds(formula) => formula.for_each_symbol(&mut |symbol| note(symbol, true)),
                Premise::Unknown(Application { arguments, .. }) => {
                    arguments
                        .iter()
                        .enumerate()
                        .for_each(|(at, term)| term.symbols().for_each(|symbol| note(symbol, at == 0)));
                }
                Premise::Either(_) => {}
            });
        }
        let mut is_taken: Vec<bool> =
            (0..premises.len()).map(|index| index < NEAREST || mentions[index].is_empty()).collect();
        let nearby = mentions[..NEAREST].iter().flatten().copied();
        let (mut pending, mut seen, mut room) =
            (VecDeque::from_iter(seeds.into_iter().chain(nearby)), FxHashSet::default(), RELATED);
        while let Some(symbol) = pending.pop_front().filter(|_| room > 0 && seen.len() < 8 * RELATED) {
            if seen.insert(symbol) {
                self.symbols.axiom(symbol).for_each_symbol(&mut |other| pending.push_back(other));
                for &index in about.get(&symbol).into_iter().flatten() {
                    if room > 0 && !std::mem::replace(&mut is_taken[index], true) {
                        room -= 1;
                        pending.extend(&mentions[index]);
                    }
                }
            }
        }
        premises.into_iter().zip(is_taken).filter(|(_, is_taken)| *is_taken).map(|(premise, _)| premise).collect()
    }
}

fn unknowns_in(premises: &[Premise<'_>]) -> Vec<UnknownId> {
    let mut unknowns = Vec::new();
    for premise in premises {
        premise.for_each_leaf(&mut |leaf| {
            unknowns.extend(if let Premise::Unknown(used) = leaf { Some(used.unknown) } else { None })
        });
    }
    unknowns
}

//! Settles the comparisons of each fan, by the cheapest method that can.
//!
//! A comparison whose paths part at once is a *diamond*. Any other is a diamond behind a shared first stretch, and
//! holds if that diamond does. If it does not, the stretch may still let no bad value through, so it is tried by itself.

use super::graph::{Fan, Graph, Step};
use super::input::{Domain, Input};
use super::runner::Outcome;
use super::{Answer, Coherence, Counterexample, Method, Prover, Question};
use crate::subtype::EdgeId;
use crate::types::Ty;
use rustc_hash::FxHashMap;

pub const MAX_INPUTS: usize = 6_000;
const MIN_INPUTS: usize = 8;
pub const MAX_DOMAIN: u64 = 1 << 18;
/// In a large graph, comparisons of at most this many edges go on when the others stop.
const SHORT: usize = 4;
const SHRINK_STEPS: u64 = 4_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Stops once the program is refuted, and leaves alone what the prelude's types only inherit.
    Compile,
    Report,
}

/// In the evaluator's steps.
#[derive(Clone, Copy)]
pub struct Budget {
    each_fan: u64,
    all_fans: u64,
}

pub const SEARCH: Budget = Budget { each_fan: 8_000_000, all_fans: 16_000_000 };
pub const EXHAUSTION: Budget = Budget { each_fan: 80_000_000, all_fans: 80_000_000 };

impl Budget {
    pub fn share(self, fans: usize) -> u64 {
        self.each_fan.min(self.all_fans / fans as u64)
    }
}

#[derive(Clone, Debug)]
pub enum Finding {
    Differ(Input, Method),
    /// They agreed on this many inputs.
    Open(u64),
    Agree(Method),
}

pub struct Compared {
    pub fan: Fan,
    /// One for each closing step.
    pub findings: Vec<Finding>,
}

/// Some of a fan's comparisons, and the part of its tree that they need.
struct Plan {
    comparisons: Vec<usize>,
    tree: Vec<Step>,
}

impl Plan {
    fn new(compared: &Compared, comparisons: &[usize]) -> Plan {
        let Compared { fan, findings } = compared;
        let comparisons: Vec<usize> =
            comparisons.iter().copied().filter(|&index| matches!(findings[index], Finding::Open(_))).collect();
        let mut needed = vec![false; fan.types.len()];
        for step in comparisons.iter().map(|&index| fan.closing[index]) {
            (needed[step.from], needed[step.to]) = (true, true);
        }
        let mut tree = Vec::new();
        for step in (1..needed.len()).rev().filter_map(|to| fan.last_step(to)) {
            if needed[step.to] {
                needed[step.from] = true;
                tree.push(step);
            }
        }
        tree.reverse();
        Plan { comparisons, tree }
    }
}

impl<'a> Coherence<'_, 'a> {
    pub(super) fn compare_all(&mut self, effort: Effort, provers: &mut [&mut dyn Prover]) -> Vec<Compared> {
        let graph = Graph::new(&self.program.subtyping);
        let fans = graph.types.iter().map(|&source| graph.fan(source)).filter(|fan| !fan.closing.is_empty());
        let mut fans: Vec<_> =
            fans.map(|fan| Compared { findings: vec![Finding::Open(0); fan.closing.len()], fan }).collect();

        let diamonds_of = |Compared { fan, .. }: &Compared| {
            (0..fan.closing.len()).filter(|&index| fan.fork(fan.closing[index]) == 0).collect()
        };
        let diamonds: Vec<Vec<usize>> = fans.iter().map(diamonds_of).collect();
        self.settle(&mut fans, &diamonds, effort, provers);
        if effort == Effort::Compile && any_differ(&fans) {
            return fans;
        }

        let mut proved: FxHashMap<(Ty, EdgeId), Method> = FxHashMap::default();
        for Compared { fan, findings } in &fans {
            let agreed = fan.closing.iter().zip(findings).filter_map(|entry| {
                if let (step, Finding::Agree(method)) = entry { Some((step, *method)) } else { None }
            });
            proved.extend(agreed.map(|(step, method)| ((fan.source(), step.edge), method)));
        }
        let inherit = |Compared { fan, findings }: &mut Compared| {
            let mut open = Vec::new();
            for (index, &step) in fan.closing.iter().enumerate() {
                let fork = fan.fork(step);
                match proved.get(&(fan.types[fork], step.edge)) {
                    Some(&method) => findings[index] = Finding::Agree(method),
                    None if fork != 0 && (effort == Effort::Report || fan.source().as_number().is_none()) => {
                        open.push(index)
                    }
                    None => {}
                }
            }
            open
        };
        let inherited: Vec<Vec<usize>> = fans.iter_mut().map(inherit).collect();
        self.settle(&mut fans, &inherited, effort, provers);
        fans
    }

    fn settle(
        &mut self,
        fans: &mut [Compared],
        chosen: &[Vec<usize>],
        effort: Effort,
        provers: &mut [&mut dyn Prover],
    ) {
        fans.iter_mut().zip(chosen).for_each(|(compared, chosen)| self.construct(compared, chosen));
        let open = fans
            .iter()
            .zip(chosen)
            .filter(|(compared, chosen)| !Plan::new(compared, chosen).comparisons.is_empty())
            .count();
        if open == 0 {
            return;
        }
        let costs: Vec<u64> = fans
            .iter_mut()
            .zip(chosen)
            .map(|(compared, chosen)| self.search(compared, chosen, SEARCH.share(open)))
            .collect();
        if effort == Effort::Compile && any_differ(fans) {
            return;
        }

        let small = |at: usize| {
            Domain::of(self.program.types(), fans[at].fan.source()).filter(|domain| domain.size <= MAX_DOMAIN)
        };
        let mut finite: Vec<(usize, Domain)> = (0..fans.len()).filter_map(|at| Some((at, small(at)?))).collect();
        finite.sort_by_key(|(at, domain)| domain.size * costs[*at]);
        for (at, domain) in finite {
            let (start, allowance) = (self.runner.steps(), self.exhaustion_left);
            if domain.size * costs[at] <= allowance {
                self.exhaust(&mut fans[at], &chosen[at], &domain, allowance);
                self.exhaustion_left = allowance.saturating_sub(self.runner.steps() - start);
            }
        }
        for prover in provers {
            self.consult(*prover, fans, chosen);
        }
    }

    fn construct(&mut self, compared: &mut Compared, chosen: &[usize]) {
        let plan = Plan::new(compared, chosen);
        let mut symbols = FxHashMap::from_iter([(0, self.symbolic.input(compared.fan.source()))]);
        for step in plan.tree {
            symbols.insert(step.to, self.symbolic.step(step.edge, &symbols[&step.from]));
        }
        for index in plan.comparisons {
            let step = compared.fan.closing[index];
            if self.symbolic.step(step.edge, &symbols[&step.from]) == symbols[&step.to] {
                compared.findings[index] = Finding::Agree(Method::Construction);
            }
        }
    }

    /// Gives the steps that one input takes, on average.
    fn search(&mut self, compared: &mut Compared, chosen: &[usize], allowance: u64) -> u64 {
        let (source, start) = (compared.fan.source(), self.runner.steps());
        let mut plan = Plan::new(compared, chosen);
        let mut outcomes = vec![Outcome::Unfinished; compared.fan.types.len()];
        let (mut tried, mut cost) = (0, None);
        // More samples than a type has values would only repeat what exhaustion goes on to do.
        let values = Domain::of(self.program.types(), source).map_or(u64::MAX, |domain| domain.size);
        let limit = values.clamp(MIN_INPUTS as u64, MAX_INPUTS as u64) as usize;
        while tried < limit && !plan.comparisons.is_empty() {
            let spent = self.runner.steps() - start;
            if tried >= MIN_INPUTS && spent > allowance / 2 && cost.is_none() {
                cost = Some(spent / tried as u64);
                plan.comparisons
                    .retain(|&index| compared.fan.paths(compared.fan.closing[index]).concat().len() <= SHORT);
                plan = Plan::new(compared, &plan.comparisons);
            }
            let Some(input) = self.sampler.nth(source, tried).filter(|_| tried < MIN_INPUTS || spent <= allowance)
            else {
                break;
            };
            self.try_input(compared, &mut plan, &input, Method::Search, &mut outcomes);
            tried += 1;
        }
        cost.unwrap_or((self.runner.steps() - start) / tried.max(1) as u64)
    }

    fn exhaust(&mut self, compared: &mut Compared, chosen: &[usize], domain: &Domain, allowance: u64) {
        let mut plan = Plan::new(compared, chosen);
        let searched: Vec<_> = plan
            .comparisons
            .iter()
            .map(|&index| (index, std::mem::replace(&mut compared.findings[index], Finding::Open(0))))
            .collect();
        let mut outcomes = vec![Outcome::Unfinished; compared.fan.types.len()];
        let end = self.runner.steps() + allowance;
        for input in domain.values() {
            if plan.comparisons.is_empty() || self.runner.steps() > end {
                break;
            }
            self.try_input(compared, &mut plan, &input, Method::Exhaustion, &mut outcomes);
        }
        for (index, before) in searched {
            if let (Finding::Open(count), Finding::Open(earlier)) = (&compared.findings[index], before) {
                compared.findings[index] = if *count == domain.size {
                    Finding::Agree(Method::Exhaustion)
                } else {
                    Finding::Open(earlier.max(*count))
                };
            }
        }
    }

    fn try_input(
        &mut self,
        compared: &mut Compared,
        plan: &mut Plan,
        input: &Input,
        method: Method,
        outcomes: &mut [Outcome<'a>],
    ) {
        outcomes[0] = self.runner.start(input, compared.fan.source());
        for step in &plan.tree {
            outcomes[step.to] = self.runner.step(step.edge, &outcomes[step.from]);
        }
        let mut refuted = false;
        for &index in &plan.comparisons {
            let step = compared.fan.closing[index];
            let finding = &mut compared.findings[index];
            let across = self.runner.step(step.edge, &outcomes[step.from]);
            match (self.runner.agree(&across, &outcomes[step.to]), &mut *finding) {
                (Some(true), Finding::Open(count)) => *count += 1,
                (Some(false), _) => (*finding, refuted) = (Finding::Differ(input.clone(), method), true),
                _ => {}
            }
        }
        if refuted {
            *plan = Plan::new(compared, &plan.comparisons);
        }
    }

    /// The shortest paths come first, since a prover may not get to all.
    fn consult(&mut self, prover: &mut dyn Prover, fans: &mut [Compared], chosen: &[Vec<usize>]) {
        let mut open = Vec::new();
        for (at, (compared, chosen)) in fans.iter().zip(chosen).enumerate() {
            let length = |index| compared.question(index).paths.iter().map(Vec::len).sum::<usize>();
            open.extend(Plan::new(compared, chosen).comparisons.into_iter().map(|index| (length(index), at, index)));
        }
        open.sort_unstable();
        for (_, at, index) in open {
            let compared = &mut fans[at];
            let question = compared.question(index);
            match prover.ask(&question) {
                Answer::Holds => compared.findings[index] = Finding::Agree(prover.method()),
                Answer::Fails(input) if self.runner.differ(&question, &input) => {
                    compared.findings[index] = Finding::Differ(input, prover.method())
                }
                Answer::Fails(_) | Answer::Unknown => {}
            }
        }
    }

    /// The count of steps at which to stop, or `None` if enough witnesses have been shrunk.
    pub(super) fn start_shrinking(&mut self) -> Option<u64> {
        self.shrinks_left = self.shrinks_left.checked_sub(1)?;
        Some(self.runner.steps() + SHRINK_STEPS)
    }

    pub(super) fn counterexample(&mut self, question: &Question, mut input: Input, method: Method) -> Counterexample {
        if let Some(end) = self.start_shrinking() {
            let runner = &mut self.runner;
            input = self
                .sampler
                .shrink(input, question.from, &mut |input| runner.steps() < end && runner.differ(question, input));
        }
        let results = [0, 1].map(|side| self.runner.follow(&question.paths[side], &input, question.from));
        Counterexample {
            method,
            witness: input.expression(self.program.types(), question.from),
            results: results.map(|outcome| self.runner.show(&outcome, question.to)),
        }
    }
}

impl Compared {
    pub fn question(&self, index: usize) -> Question {
        let step = self.fan.closing[index];
        Question { from: self.fan.source(), to: self.fan.types[step.to], paths: self.fan.paths(step) }
    }

    /// The comparisons that are refuted, each with its input.
    pub fn differences(&self) -> impl Iterator<Item = (usize, &Input, Method)> {
        self.findings.iter().enumerate().filter_map(|(index, finding)| match finding {
            Finding::Differ(input, method) => Some((index, input, *method)),
            _ => None,
        })
    }
}

fn any_differ(fans: &[Compared]) -> bool {
    fans.iter().any(|compared| compared.differences().next().is_some())
}

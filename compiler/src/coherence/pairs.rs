//! From a fan's comparisons to verdicts on pairs of types. A pair is as sure as the weakest comparison on the way to it.
//! Beyond a refuted comparison that tells nothing, since later edges may hide the difference: there, each input is sent
//! down all edges at once, and a type is refuted if two different values arrive at it.

use super::compare::{Compared, Finding, MAX_INPUTS, SEARCH};
use super::graph::{Fan, Step};
use super::input::{Domain, Input};
use super::runner::Outcome;
use super::{Coherence, Method, Pair, Question, Verdict};
use crate::subtype::EdgeId;
use crate::types::Ty;
use std::cmp::Reverse;

/// How many different values may arrive at one type before the rest are let go.
const MAX_ARRIVALS: usize = 4;
const MAX_DOMAIN: u64 = 1 << 16;

struct Arrival<'a> {
    at: usize,
    outcome: Outcome<'a>,
    /// The edge by which it came, and the arrival before that.
    via: Option<(EdgeId, usize)>,
}

impl<'a> Coherence<'_, 'a> {
    pub(super) fn pairs_from(&mut self, compared: &Compared, fans: usize) -> Vec<Pair> {
        let fan = &compared.fan;
        let outgoing = fan.outgoing();
        let mut pairs: Vec<Option<Pair>> = vec![None; fan.types.len()];
        for (index, input, method) in compared.differences() {
            let to = fan.closing[index].to;
            if pairs[to].is_none() {
                pairs[to] = Some(self.refuted(compared.question(index), input.clone(), method));
            }
        }
        let mut doubtful = Vec::new();
        for (to, (finding, second)) in
            weakest_findings(compared, &outgoing).into_iter().zip(second_paths(fan)).enumerate()
        {
            let (Some(finding), Some(second), None) = (finding, second, &pairs[to]) else { continue };
            let verdict = match *finding {
                Finding::Agree(method) => Verdict::Proved(method),
                Finding::Open(inputs) => Verdict::Tested(inputs),
                Finding::Differ(..) => {
                    doubtful.push(to);
                    Verdict::Tested(0)
                }
            };
            pairs[to] = Some(Pair { from: fan.source(), to: fan.types[to], paths: [fan.path(to), second], verdict });
        }
        if !doubtful.is_empty() {
            self.resolve_doubts(compared, &outgoing, doubtful, &mut pairs, SEARCH.share(fans));
        }
        let mut pairs: Vec<Pair> = pairs.into_iter().flatten().collect();
        pairs.sort_by_key(|pair| pair.to);
        pairs
    }

    fn refuted(&mut self, question: Question, input: Input, method: Method) -> Pair {
        let verdict = Verdict::Refuted(Box::new(self.counterexample(&question, input, method)));
        Pair { from: question.from, to: question.to, paths: question.paths, verdict }
    }

    fn resolve_doubts(
        &mut self,
        compared: &Compared,
        outgoing: &[Vec<Step>],
        mut doubtful: Vec<usize>,
        pairs: &mut [Option<Pair>],
        allowance: u64,
    ) {
        let (source, types) = (compared.fan.source(), &compared.fan.types);
        let domain = Domain::of(self.program.types(), source).filter(|domain| domain.size <= MAX_DOMAIN);
        let mut known: Vec<&Input> = compared.differences().map(|difference| difference.1).collect();
        known.dedup();
        let end = self.runner.steps() + allowance;
        let mut agreed = 0;
        for turn in 0..known.len() + domain.as_ref().map_or(MAX_INPUTS, |domain| domain.size as usize) {
            let input = match (turn.checked_sub(known.len()), &domain) {
                (None, _) => Some(known[turn].clone()),
                (Some(index), Some(domain)) => Some(domain.nth(index as u64)),
                (Some(index), None) => self.sampler.nth(source, index),
            };
            let Some(input) = input.filter(|_| !doubtful.is_empty() && self.runner.steps() <= end) else { break };
            let (arrivals, by_type, is_whole) = self.flood(outgoing, &input, source);
            agreed += u64::from(is_whole && turn >= known.len());
            doubtful.retain(|&to| {
                let [one, other, ..] = by_type[to][..] else { return true };
                let question =
                    Question { from: source, to: types[to], paths: [one, other].map(|last| path_of(&arrivals, last)) };
                pairs[to] = Some(self.refuted(question, input.clone(), Method::Search));
                false
            });
        }
        let is_exhausted = domain.is_some_and(|domain| domain.size == agreed);
        for to in doubtful {
            if let Some(pair) = &mut pairs[to] {
                pair.verdict = if is_exhausted { Verdict::Proved(Method::Exhaustion) } else { Verdict::Tested(agreed) };
            }
        }
    }

    /// The different values that reach each type, and whether those are certainly all.
    fn flood(
        &mut self,
        outgoing: &[Vec<Step>],
        input: &Input,
        source: Ty,
    ) -> (Vec<Arrival<'a>>, Vec<Vec<usize>>, bool) {
        let mut arrivals = vec![Arrival { at: 0, outcome: self.runner.start(input, source), via: None }];
        let mut by_type = vec![Vec::new(); outgoing.len()];
        by_type[0].push(0);
        let (mut next, mut is_whole) = (0, true);
        while next < arrivals.len() {
            // What comes back to the source has closed its cycle, and goes no further.
            for step in outgoing[arrivals[next].at].iter().filter(|step| step.from != 0 || next == 0) {
                let outcome = self.runner.step(step.edge, &arrivals[next].outcome);
                let earlier: &mut Vec<usize> = &mut by_type[step.to];
                if earlier.iter().any(|&other| self.runner.agree(&arrivals[other].outcome, &outcome) == Some(true)) {
                    continue;
                }
                if earlier.len() == MAX_ARRIVALS || matches!(outcome, Outcome::Unfinished) {
                    is_whole = false;
                } else {
                    earlier.push(arrivals.len());
                    arrivals.push(Arrival { at: step.to, outcome, via: Some((step.edge, next)) });
                }
            }
            next += 1;
        }
        (arrivals, by_type, is_whole)
    }
}

fn path_of(arrivals: &[Arrival], last: usize) -> Vec<EdgeId> {
    let mut path: Vec<EdgeId> =
        std::iter::successors(arrivals[last].via, |via| arrivals[via.1].via).map(|via| via.0).collect();
    path.reverse();
    path
}

/// For each type, the weakest finding on any way to it.
fn weakest_findings<'c>(compared: &'c Compared, outgoing: &[Vec<Step>]) -> Vec<Option<&'c Finding>> {
    let mut findings: Vec<_> = compared.findings.iter().zip(&compared.fan.closing).collect();
    findings.sort_by_key(|entry| match *entry.0 {
        Finding::Differ(..) => (0, 0, None),
        Finding::Open(inputs) => (1, inputs, None),
        Finding::Agree(method) => (2, 0, Some(Reverse(method))),
    });
    let mut weakest = vec![None; outgoing.len()];
    for (finding, step) in findings {
        let mut pending = vec![step.to];
        while let Some(at) = pending.pop() {
            if weakest[at].is_none() {
                weakest[at] = Some(finding);
                pending.extend(outgoing[at].iter().filter(|_| at != 0).map(|step| step.to));
            }
        }
    }
    weakest
}

/// For each type, a path to it other than the one in use, if it has one. For the source, a cycle.
fn second_paths(fan: &Fan) -> Vec<Option<Vec<EdgeId>>> {
    let mut paths = vec![None; fan.types.len()];
    for &step in &fan.closing {
        paths[step.to].get_or_insert_with(|| [fan.path(step.from), vec![step.edge]].concat());
    }
    for step in (1..paths.len()).filter_map(|to| fan.last_step(to)).filter(|step| step.from != 0) {
        if let (None, Some(before)) = (&paths[step.to], &paths[step.from]) {
            paths[step.to] = Some([before, &[step.edge][..]].concat());
        }
    }
    paths
}

//! Whether a path loses information: two inputs, one result. A failure is not a result, since it is never silent.

use super::compare::{EXHAUSTION, MAX_DOMAIN, MAX_INPUTS, SEARCH};
use super::input::{Domain, Input, beside};
use super::runner::{Outcome, Runner};
use super::{Answer, Coherence, Loss, Method, Prover};
use crate::subtype::EdgeId;
use crate::types::Ty;
use rustc_hash::FxHashMap;

/// How many neighbours of a simpler input are tried as its partner.
const MAX_PARTNERS: usize = 4;
/// No one path gets all the steps for exhaustion.
const MIN_SHARES: usize = 10;
/// About the least that one input costs.
const MIN_INPUT_STEPS: u64 = 10;

/// One path under examination.
struct Subject<'s> {
    path: &'s [EdgeId],
    from: Ty,
    to: Ty,
    /// The inputs so far, by the text of their results.
    seen: FxHashMap<String, Input>,
    /// Whether every input so far gave an outcome that could be told from the others.
    is_clear: bool,
}

impl Coherence<'_, '_> {
    /// For a report on every edge, whose effort the users' edges share.
    pub fn loss_of_edge(&mut self, id: EdgeId, provers: &mut [&mut dyn Prover]) -> Loss {
        let among = if self.program.subtyping.edge(id).is_builtin() { 1 } else { self.program.edge_functions.len() };
        self.loss(&[id], among, provers)
    }

    /// `path` must not be empty. The caller says among how many paths the effort is shared.
    pub fn loss(&mut self, path: &[EdgeId], among: usize, provers: &mut [&mut dyn Prover]) -> Loss {
        let subtyping = &self.program.subtyping;
        let (from, to) = (subtyping.edge(path[0]).from, subtyping.edge(path[path.len() - 1]).to);
        let input = self.symbolic.input(from);
        let result = path.iter().fold(input.clone(), |symbol, &edge| self.symbolic.step(edge, &symbol));
        if self.symbolic.determines(&result, &input) {
            return Loss::None(Method::Construction);
        }
        let mut subject = Subject { path, from, to, seen: FxHashMap::default(), is_clear: true };
        let allowance = EXHAUSTION.share(among.max(MIN_SHARES));
        let (end, within_reach) = (self.runner.steps() + allowance, MAX_DOMAIN.min(allowance / MIN_INPUT_STEPS));
        if let Some(domain) = Domain::of(self.program.types(), from).filter(|domain| domain.size <= within_reach) {
            for input in domain.values() {
                if let Some(loss) = self.try_for_loss(&mut subject, input) {
                    return loss;
                }
                subject.is_clear &= self.runner.steps() <= end;
                if !subject.is_clear {
                    break;
                }
            }
            if subject.is_clear {
                return Loss::None(Method::Exhaustion);
            }
        }
        let end = self.runner.steps() + SEARCH.share(among);
        for index in 0..MAX_INPUTS {
            let Some(input) = self.sampler.nth(from, index).filter(|_| self.runner.steps() <= end) else { break };
            let beside = beside(self.program.types(), &input, from);
            if let Some(loss) =
                [input].into_iter().chain(beside).find_map(|input| self.try_for_loss(&mut subject, input))
            {
                return loss;
            }
        }
        let answer = provers.iter_mut().find_map(|prover| match prover.ask_injective(from, path) {
            Answer::Holds => Some(Loss::None(prover.method())),
            Answer::Fails([one, other]) => self.collision(&subject, [one, other]),
            Answer::Unknown => None,
        });
        answer.unwrap_or(Loss::Unknown)
    }

    fn try_for_loss(&mut self, subject: &mut Subject, input: Input) -> Option<Loss> {
        let start = self.runner.start(&input, subject.from);
        let outcome = subject.path.iter().fold(start, |outcome, &edge| self.runner.step(edge, &outcome));
        let Outcome::Value(_) = outcome else {
            subject.is_clear &= matches!(outcome, Outcome::Failure(_));
            return None;
        };
        let earlier = subject.seen.insert(self.runner.show(&outcome, subject.to), input.clone())?;
        subject.is_clear = false;
        self.collision(subject, [earlier, input])
    }

    fn collision(&mut self, subject: &Subject, inputs: [Input; 2]) -> Option<Loss> {
        let types = self.program.types();
        let collide = |runner: &mut Runner, one: &Input, other: &Input| {
            runner.collide(subject.path, [one, other], subject.from)
                && one.expression(types, subject.from) != other.expression(types, subject.from)
        };
        let [mut one, mut other] = inputs;
        collide(&mut self.runner, &one, &other).then_some(())?;
        if let Some(end) = self.start_shrinking() {
            let runner = &mut self.runner;
            // Two inputs seldom get simpler one at a time, so the first takes a neighbour along as its partner.
            let mut partner_of = |input: &Input, other: &Input| {
                let partners = beside(types, input, subject.from).into_iter().take(MAX_PARTNERS);
                let mut partners = std::iter::once(other.clone()).chain(partners);
                partners.find(|partner| runner.steps() < end && collide(runner, input, partner))
            };
            let mut found = [one.clone(), other];
            self.sampler.shrink(one, subject.from, &mut |input| {
                partner_of(input, &found[1]).map(|partner| found = [input.clone(), partner]).is_some()
            });
            [one, other] = found;
            other = self
                .sampler
                .shrink(other, subject.from, &mut |input| runner.steps() < end && collide(runner, &one, input));
        }
        let result = self.runner.follow(subject.path, &one, subject.from);
        let inputs = [one, other].map(|input| input.expression(types, subject.from));
        Some(Loss::Collision { inputs, result: self.runner.show(&result, subject.to) })
    }
}

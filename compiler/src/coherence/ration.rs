//! A limit on how much one prover is asked, since a large graph has tens of thousands of comparisons.

use super::input::Input;
use super::{Answer, Method, Prover, Question};
use crate::subtype::EdgeId;
use crate::types::Ty;

pub struct Rationed<P> {
    pub prover: P,
    /// How many comparisons it was not given.
    pub withheld: usize,
    comparisons_left: usize,
    losses_left: usize,
}

impl<P> Rationed<P> {
    /// It is asked about `limit` comparisons, and about the losses of as many paths.
    pub fn new(prover: P, limit: usize) -> Self {
        Rationed { prover, withheld: 0, comparisons_left: limit, losses_left: limit }
    }
}

impl<P: Prover> Prover for Rationed<P> {
    fn method(&self) -> Method {
        self.prover.method()
    }

    fn ask(&mut self, question: &Question) -> Answer<Input> {
        if !self.prover.takes(question) {
            return Answer::Unknown;
        }
        let Some(left) = self.comparisons_left.checked_sub(1) else {
            self.withheld += 1;
            return Answer::Unknown;
        };
        self.comparisons_left = left;
        self.prover.ask(question)
    }

    fn ask_injective(&mut self, from: Ty, path: &[EdgeId]) -> Answer<[Input; 2]> {
        let Some(left) = self.losses_left.checked_sub(1) else { return Answer::Unknown };
        self.losses_left = left;
        self.prover.ask_injective(from, path)
    }
}

//! What the coherence check finds, and how a caller lends it more power.

use super::input::Input;
use crate::subtype::EdgeId;
use crate::types::Ty;

/// A cycle has `from` equal to `to`, and its first path is empty.
#[derive(Clone, Debug)]
pub struct Pair {
    pub from: Ty,
    pub to: Ty,
    /// The two that disagree; or else the one in use and one other. The verdict covers all the pair's paths.
    pub paths: [Vec<EdgeId>; 2],
    pub verdict: Verdict,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    /// Where several methods were needed, this names the heaviest.
    Proved(Method),
    Refuted(Box<Counterexample>),
    /// The paths agreed on this many inputs.
    Tested(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    Construction,
    Search,
    Exhaustion,
    Solver,
}

/// The reference evaluator has run both paths on the input.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub method: Method,
    /// A Subtl expression.
    pub witness: String,
    /// As `show` gives them, or `error: ` and the cause.
    pub results: [String; 2],
}

/// Do these paths agree on every value of `from`? Two failures agree, as do two NaNs; `0.0` and `-0.0` do not.
#[derive(Clone, Debug)]
pub struct Question {
    pub from: Ty,
    pub to: Ty,
    pub paths: [Vec<EdgeId>; 2],
}

/// Whether a path can give one result for two inputs.
#[derive(Clone, Debug, PartialEq)]
pub enum Loss {
    /// Proved not to.
    None(Method),
    /// Two Subtl expressions, and what both become.
    Collision {
        inputs: [String; 2],
        result: String,
    },
    Unknown,
}

#[derive(Clone, Debug)]
pub enum Answer<Witness> {
    /// For every input.
    Holds,
    /// Believed only once the evaluator confirms it.
    Fails(Witness),
    Unknown,
}

pub trait Prover {
    fn method(&self) -> Method;

    /// Whether the question is of a kind that it can try.
    fn takes(&self, _question: &Question) -> bool {
        true
    }

    fn ask(&mut self, question: &Question) -> Answer<Input>;

    /// Does `path` give different results for any two different values of `from` on which it succeeds?
    fn ask_injective(&mut self, _from: Ty, _path: &[EdgeId]) -> Answer<[Input; 2]> {
        Answer::Unknown
    }
}

/// A result of type `ty` as it is written inside a sentence, where a string needs its quotes.
pub fn quoted(result: &str, ty: Ty) -> String {
    if ty != Ty::STRING || result.starts_with("error: ") {
        return result.to_owned();
    }
    let mut text = String::new();
    subtl_runtime::text::quote(result, &mut text);
    text
}

impl Verdict {
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Proved(_) => "proved",
            Verdict::Refuted(_) => "refuted",
            Verdict::Tested(_) => "tested",
        }
    }

    pub fn method(&self) -> Method {
        match self {
            Verdict::Proved(method) => *method,
            Verdict::Refuted(counterexample) => counterexample.method,
            Verdict::Tested(_) => Method::Search,
        }
    }
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Method::Construction => "construction",
            Method::Search => "search",
            Method::Exhaustion => "exhaustion",
            Method::Solver => "solver",
        }
    }
}

//! Runs edges in the reference evaluator, under a budget, so that one that never ends cannot hang the compiler.

use super::Question;
use super::input::{Input, part_types};
use crate::core::{Program, Statement};
use crate::eval::{Evaluator, Limits, Value};
use crate::subtype::{CoercionId, EdgeId};
use crate::types::{Ty, TypeKind};
use subtl_runtime::stack::deeper;
use subtl_runtime::{Cause, Fault, Host};

const CONSTANT_STEPS: u64 = 20_000_000;
const EDGE_STEPS: u64 = 200_000;
/// An edge that has run out of steps this often gets only `IMPATIENT_STEPS` from then on.
const PATIENCE: u32 = 8;
const IMPATIENT_STEPS: u64 = 4_000;
/// What a call costs beyond its own steps.
const OVERHEAD_STEPS: u64 = 3;
const MAX_SHOWN_CHARACTERS: usize = 2_000;

#[derive(Clone)]
pub enum Outcome<'a> {
    Value(Value<'a>),
    Failure(Cause),
    /// A limit was reached, so this input shows nothing.
    Unfinished,
}

pub struct Runner<'p, 'a> {
    program: &'p Program<'a>,
    evaluator: Evaluator<'p, 'a>,
    /// For each edge, its coercion and how often it has run out of steps.
    edges: Vec<(CoercionId, u32)>,
    steps: u64,
}

impl<'p, 'a> Runner<'p, 'a> {
    pub fn new(program: &'p Program<'a>, constants: &[Statement<'a>]) -> Self {
        let limits = Limits { steps: Some(CONSTANT_STEPS), ..Limits::default() };
        // It has no size, so nothing is allocated or lost.
        let mut evaluator = Evaluator::new(program, Box::leak(Box::new(NoWorld)), &limits);
        let mut steps = 0;
        for &constant in constants {
            evaluator.limit_steps(CONSTANT_STEPS.saturating_sub(steps));
            // A constant that fails has no value, and the edges that read it are unfinished.
            let _ = evaluator.execute(std::slice::from_ref(program.types().arena.alloc(constant)));
            steps += evaluator.steps();
        }
        let edges = program.subtyping.edge_ids().map(|edge| (program.subtyping.edge_coercion(edge), 0)).collect();
        Runner { program, evaluator, edges, steps: 0 }
    }

    /// All the work so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn start(&mut self, input: &Input, ty: Ty) -> Outcome<'a> {
        Outcome::Value(self.value(input, ty))
    }

    fn value(&mut self, input: &Input, ty: Ty) -> Value<'a> {
        self.steps += 1;
        let types = self.program.types();
        deeper(|| match (input, types.kind(ty)) {
            (Input::Number(number), _) => Value::number(number.clone()),
            (Input::Bool(value), _) => Value::Bool(*value),
            (Input::String(text), _) => Value::string(text.as_str()),
            (Input::Parts(parts), _) => Value::from_parts(
                parts.iter().zip(part_types(types, ty)).map(|(part, ty)| self.value(part, ty)).collect(),
            ),
            (Input::Tag(tag, payload), TypeKind::Variant(row)) => {
                Value::tag(row[*tag].0, self.value(payload, row[*tag].1))
            }
            (Input::List(items), TypeKind::List(ty)) => {
                Value::list(items.iter().map(|item| self.value(item, ty)), Value::Nil)
            }
            _ => unreachable!("an input has its type's form"),
        })
    }

    pub fn step(&mut self, edge: EdgeId, from: &Outcome<'a>) -> Outcome<'a> {
        self.steps += OVERHEAD_STEPS;
        let Outcome::Value(value) = from else { return from.clone() };
        let (coercion, overruns) = &mut self.edges[edge.index()];
        self.evaluator.limit_steps(if *overruns < PATIENCE { EDGE_STEPS } else { IMPATIENT_STEPS });
        let result = self.evaluator.coerce(*coercion, value.clone());
        self.steps += self.evaluator.steps().min(EDGE_STEPS);
        match result.map_err(|failure| failure.fault.cause) {
            Ok(value) => Outcome::Value(value),
            Err(cause) if cause.is_inconclusive() => {
                *overruns += 1;
                Outcome::Unfinished
            }
            Err(cause) => Outcome::Failure(cause),
        }
    }

    /// Follows a whole path with full patience, for a result that will be shown.
    pub fn follow(&mut self, path: &[EdgeId], input: &Input, ty: Ty) -> Outcome<'a> {
        path.iter().fold(self.start(input, ty), |outcome, &edge| {
            self.edges[edge.index()].1 = 0;
            self.step(edge, &outcome)
        })
    }

    /// `None` if that cannot be told.
    pub fn agree(&mut self, one: &Outcome<'a>, other: &Outcome<'a>) -> Option<bool> {
        match (one, other) {
            (Outcome::Unfinished, _) | (_, Outcome::Unfinished) => None,
            (Outcome::Value(one), Outcome::Value(other)) => {
                self.evaluator.limit_steps(EDGE_STEPS);
                let identical = self.evaluator.identical(one, other).ok();
                self.steps += self.evaluator.steps();
                identical
            }
            _ => Some(matches!((one, other), (Outcome::Failure(_), Outcome::Failure(_)))),
        }
    }

    pub fn differ(&mut self, question: &Question, input: &Input) -> bool {
        let [one, other] = [0, 1].map(|side| self.follow(&question.paths[side], input, question.from));
        self.agree(&one, &other) == Some(false)
    }

    /// Whether `path` gives one value for both inputs.
    pub fn collide(&mut self, path: &[EdgeId], inputs: [&Input; 2], ty: Ty) -> bool {
        let [one, other] = inputs.map(|input| self.follow(path, input, ty));
        matches!(one, Outcome::Value(_)) && self.agree(&one, &other) == Some(true)
    }

    pub fn show(&mut self, outcome: &Outcome<'a>, ty: Ty) -> String {
        self.evaluator.limit_steps(EDGE_STEPS);
        let mut text = match outcome {
            Outcome::Value(value) if ty == Ty::STRING => value.as_str().to_string(),
            Outcome::Value(value) => {
                self.evaluator.show(value, ty).unwrap_or_else(|_| "a value too large to show".into())
            }
            Outcome::Failure(cause) => format!("error: {}", cause.name()),
            Outcome::Unfinished => "error: no result within the step budget".into(),
        };
        self.steps += OVERHEAD_STEPS + text.len() as u64 / 8;
        if let Some((end, _)) = text.char_indices().nth(MAX_SHOWN_CHARACTERS) {
            text.replace_range(end.., "...");
        }
        text
    }
}

/// Pure code never calls it.
pub struct NoWorld;

impl Host for NoWorld {
    fn write(&mut self, _: &str) -> Result<(), Fault> {
        Err(Cause::Io.into())
    }

    fn read_line(&mut self) -> Result<Option<String>, Fault> {
        Err(Cause::Io.into())
    }

    fn read_file(&mut self, _: &str) -> Result<String, Fault> {
        Err(Cause::Io.into())
    }

    fn args(&self) -> &[String] {
        &[]
    }

    fn clock(&mut self) -> f64 {
        0.0
    }
}

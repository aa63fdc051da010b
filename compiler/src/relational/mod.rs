//! Inclusion between types that are read as sets, and the types of path functions.
//!
//! To prove that `A` is within `B`, the prover supposes a value in `A` and not in `B`, and seeks a contradiction in every
//! case. A recursive type and a function's runs are least fixed points, so it may reason by induction on either. The
//! question is undecidable: the search has a budget, and only a finished proof is ever an answer of yes.

mod describe;
mod function;
mod induction;
mod literal;
mod membership;
mod propagate;
mod quantifier;
mod runs;
mod search;
mod shape;
mod show;
mod term;

pub use describe::spelt_out;
pub use function::{Call, Clause, PathFunction, Paths, Template};
pub use literal::Reading;
pub use shape::{ordinary_type, single_type, without_absent_tags};

use crate::subtype::{ScopeId, Subtyping};
use crate::types::{PathId, SetForm, Ty, TypeKind, Types};
use literal::{Claim, Set};
use propagate::State;
use rustc_hash::{FxHashMap, FxHashSet};
use term::Term;

/// How many steps one question may take.
pub const BUDGET: usize = 400_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// With the steps of the proof, if they were asked for.
    Proved(Vec<String>),
    Refuted(Witness),
    /// It may hold all the same.
    NotProved {
        is_out_of_budget: bool,
    },
}

/// A value that the first type has and the second lacks, or an argument that matches no path.
#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    pub value: String,
    /// If the value is a function: an argument, and the result for it, or `None` if no path matches.
    pub call: Option<(String, Option<String>)>,
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        matches!(self, Verdict::Proved(_))
    }

    pub fn is_refuted(&self) -> bool {
        matches!(self, Verdict::Refuted(_))
    }

    /// Why an inclusion is not accepted.
    pub fn objection(&self) -> Option<String> {
        Some(match self {
            Verdict::Proved(_) => return None,
            Verdict::Refuted(Witness { value, call: None }) => {
                format!("the value `{value}` is in the first and not in the second")
            }
            Verdict::Refuted(Witness { call: Some((argument, None)), .. }) => {
                format!("given `{argument}`, the function comes to a value that no path matches")
            }
            Verdict::Refuted(Witness { call: Some((argument, Some(result))), .. }) => {
                format!("given `{argument}`, the function can give `{result}`")
            }
            Verdict::NotProved { is_out_of_budget: true } => {
                format!("the search for a proof used up its budget of {BUDGET} steps")
            }
            Verdict::NotProved { is_out_of_budget: false } => {
                "the search found neither a proof nor a counterexample".to_owned()
            }
        })
    }
}

/// Is every value of `from` a value of `to`?
pub fn includes(
    subtyping: &Subtyping<'_>,
    scope: ScopeId,
    from: (Ty, Reading),
    to: (Ty, Reading),
    explains: bool,
) -> Verdict {
    let mut prover = Prover { explains, ..Prover::new(subtyping, scope, &[from.0, to.0]) };
    let value = prover.variable();
    let claims = vec![
        Claim::In(value.clone(), prover.closed(from.0, from.1)),
        Claim::NotIn(value.clone(), prover.closed(to.0, to.1)),
    ];
    prover.decide(State::new(value, claims))
}

/// Does every call of such a function with such an argument find a matching path, all the way down?
pub fn accepts(subtyping: &Subtyping<'_>, scope: ScopeId, function: Ty, argument: Ty) -> Verdict {
    let mut prover = Prover::new(subtyping, scope, &[function, argument]);
    let (callee, value) = (prover.variable(), prover.variable());
    let claims = vec![
        Claim::In(callee.clone(), prover.closed(function, Reading::Entering)),
        Claim::In(value.clone(), prover.closed(argument, Reading::Entering)),
        Claim::Fails(callee, value.clone()),
    ];
    prover.decide(State::new(value, claims))
}

struct Prover<'p, 'a> {
    subtyping: &'p Subtyping<'a>,
    scope: ScopeId,
    /// The names of all fields that the question involves. A record's term has a slot for each.
    fields: Vec<&'a str>,
    /// The recursive types that it involves, which are the guesses for lemmas.
    landmarks: Vec<Ty>,
    /// Each set of claims that was tried as a lemma, with its variables renumbered, and whether it is impossible.
    lemmas: Vec<(Vec<Claim<'a>>, bool)>,
    /// A guess for each function, from its smallest results.
    result_types: FxHashMap<PathId, Ty>,
    variables: u32,
    fuel: usize,
    explains: bool,
    /// For describing a type: no `match` counts as recursive, and no case is split but a function's paths.
    is_describing: bool,
    free_variables: FxHashMap<Ty, Vec<Ty>>,
    readings_differ: FxHashMap<(Ty, Reading), bool>,
    recursive: FxHashMap<PathId, bool>,
    cut_points: FxHashMap<Ty, bool>,
    named: std::cell::RefCell<FxHashMap<u32, usize>>,
}

impl<'p, 'a> Prover<'p, 'a> {
    fn new(subtyping: &'p Subtyping<'a>, scope: ScopeId, roots: &[Ty]) -> Self {
        let (types, mut fields, mut landmarks) = (&subtyping.types, Vec::new(), Vec::new());
        let (mut seen, mut pending): (FxHashSet<_>, Vec<_>) =
            (FxHashSet::default(), roots.iter().rev().copied().collect());
        while let Some(ty) = pending.pop() {
            if !seen.insert(ty) {
                continue;
            }
            match types.kind(ty) {
                TypeKind::Record(row) => fields.extend(row.iter().map(|field| field.0)),
                TypeKind::Variant(_) if types.is_recursive(ty) && types.free_variables(ty).is_empty() => {
                    landmarks.push(ty)
                }
                TypeKind::Set(SetForm::Code(id), arguments)
                    if let Some(function) = subtyping.paths.get(subtyping.paths.instance(types, id, arguments)) =>
                {
                    pending.extend(function.mentions(types, &mut fields));
                }
                _ => {}
            }
            pending.extend(types.kind(ty).parts());
        }
        fields.sort_unstable();
        fields.dedup();
        let (free_variables, readings_differ, recursive, cut_points, named) = Default::default();
        Prover {
            subtyping,
            scope,
            fields,
            landmarks,
            lemmas: Vec::new(),
            result_types: FxHashMap::default(),
            variables: 0,
            fuel: BUDGET,
            explains: false,
            is_describing: false,
            free_variables,
            readings_differ,
            recursive,
            cut_points,
            named,
        }
    }

    fn types(&self) -> &'p Types<'a> {
        &self.subtyping.types
    }

    fn variable(&mut self) -> Term<'a> {
        self.variables += 1;
        Term::Variable(self.variables)
    }

    fn closed(&mut self, ty: Ty, reading: Reading) -> Set<'a> {
        self.part(&Set { ty, values: Default::default(), reading }, ty)
    }

    /// Says whether there was enough.
    fn spend(&mut self, steps: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(steps);
        self.fuel > 0
    }
}

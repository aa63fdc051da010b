//! The refinements that a program writes. Its types are plain; the refined ones are kept beside them.

use super::{Expr, VarId};
use crate::types::{NewtypeId, Ty};
use rustc_hash::{FxHashMap, FxHashSet};
use subtl_runtime::Span;

#[derive(Clone, Default)]
pub struct Refinements<'a> {
    /// Whether there is anything to prove.
    pub are_used: bool,
    /// By [`crate::types::RefinementId`].
    pub predicates: Vec<Predicate<'a>>,
    /// The bodies of the `qualifier` items.
    pub qualifiers: Vec<&'a Expr<'a>>,
    /// The contents of the newtypes that have refinements.
    pub newtypes: FxHashMap<NewtypeId, Ty>,
    /// The written types of variables, by the spans of their names.
    pub lets: FxHashMap<Span, Ty>,
    /// The run-time checks that have been proved never to fail, by the span at which they would.
    pub proved: FxHashSet<(Check, Span)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Predicate<'a> {
    /// Names a function's parameter, for the other parameters and the result.
    Label(VarId),
    /// The variable that stands for the value, and what holds of it.
    Written(VarId, &'a Expr<'a>),
    /// `where _`.
    Wanted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    Index,
    Cast,
}

//! Decides whether it pays to hand a consumer the unconverted value.
//!
//! A consumer *absorbs* a conversion if it only takes the value apart, through any number of variables and known calls,
//! until what is left to convert is cheap. Nothing more is then allocated, however often the value is traversed.

use super::compose::{field_of, item_of, payload_of};
use super::cost::Costs;
use super::indirect::{after_read, around_call};
use super::survey::{Consumer, Survey, Use};
use crate::core::visit::walk_pattern;
use crate::core::{Pattern, PatternKind, VarId};
use crate::subtype::{CoercionId, Step};
use rustc_hash::{FxHashMap, FxHashSet};
use subtl_runtime::stack::deeper;

/// How many uses may be looked at, for each node of the program and besides.
const FUEL_PER_NODE: usize = 8;
const SPARE_FUEL: usize = 20_000;

/// That every use of this variable absorbs this conversion.
type Claim = (VarId, CoercionId);

pub struct Absorption<'p, 'a> {
    costs: &'p Costs<'p, 'a>,
    survey: &'p Survey<'a>,
    may_copy: bool,
    settled: FxHashMap<Claim, bool>,
    /// What the present question rests on. A claim that leads back to itself holds.
    assumed: FxHashSet<Claim>,
    unchecked: Vec<Claim>,
    fuel: usize,
}

impl<'p, 'a> Absorption<'p, 'a> {
    pub fn new(costs: &'p Costs<'p, 'a>, survey: &'p Survey<'a>, may_copy: bool) -> Self {
        let (settled, assumed, unchecked) = Default::default();
        let fuel = SPARE_FUEL + FUEL_PER_NODE * survey.size;
        Absorption { costs, survey, may_copy, settled, assumed, unchecked, fuel }
    }

    pub fn absorbs(&mut self, consumer: &Consumer<'a>, id: CoercionId) -> bool {
        let mut holds = self.consumer(consumer, id);
        while let (true, Some(claim @ (variable, id))) = (holds, self.unchecked.pop()) {
            let uses = &self.survey.variable(variable).uses;
            self.fuel = self.fuel.saturating_sub(uses.len());
            holds = self.fuel > 0 && uses.iter().all(|usage| self.usage(usage, id));
            self.settled.extend((!holds).then_some((claim, false)));
        }
        self.unchecked.clear();
        self.settled.extend(std::mem::take(&mut self.assumed).into_iter().filter(|_| holds).map(|claim| (claim, true)));
        holds
    }

    /// Whether the value goes to one loop or one further conversion, at most once. That saves a copy of the spine,
    /// whatever the items cost.
    pub fn passes_once(&self, consumer: &Consumer<'a>) -> bool {
        let [&Pattern { kind: PatternKind::Bind(variable, None), .. }] = *consumer.patterns else { return false };
        let facts = self.survey.variable(variable);
        (self.may_copy || !consumer.is_call)
            && !facts.is_pinned
            && !facts.is_used_repeatedly
            && matches!(facts.uses[..], [Use::Each(_) | Use::Converted])
    }

    fn usage(&mut self, usage: &Use<'a>, id: CoercionId) -> bool {
        let subtyping = &self.costs.program.subtyping;
        deeper(|| match usage {
            _ if self.costs.is_cheap(id) => true,
            _ if !self.costs.is_costly_by_parts(id) => false,
            Use::Len => item_of(subtyping, id).is_some(),
            Use::Each(pattern) => item_of(subtyping, id)
                .is_some_and(|item| self.costs.is_cheap(item) || self.pattern(pattern, item, false)),
            Use::Matched(consumer) => self.consumer(consumer, id),
            Use::Field(index, usage) => {
                field_of(subtyping, id, *index).is_some_and(|(_, part)| self.usage(usage, part))
            }
            Use::Called { tail } => around_call(subtyping, id, *tail).is_some(),
            Use::Read => after_read(subtyping, id).is_some(),
            Use::Stepped => true,
            Use::Converted | Use::Other => false,
        })
    }

    fn consumer(&mut self, Consumer { patterns, is_call }: &Consumer<'a>, id: CoercionId) -> bool {
        (self.may_copy || !is_call) && patterns.iter().all(|pattern| self.pattern(pattern, id, patterns.len() > 1))
    }

    /// `is_optional` allows a pattern that no unconverted value can match, which will be dropped.
    fn pattern(&mut self, pattern: &Pattern<'a>, id: CoercionId, is_optional: bool) -> bool {
        let subtyping = &self.costs.program.subtyping;
        deeper(|| match (pattern.kind, subtyping.coercion(id).step) {
            (PatternKind::Wildcard, _) | (_, Step::Identity) => true,
            (_, Step::FromBot) => false,
            (PatternKind::Bind(variable, inner), _) => {
                self.assume((variable, id)) && inner.is_none_or(|inner| self.pattern(inner, id, is_optional))
            }
            (PatternKind::Tuple(parts), Step::Tuple(coercions)) => {
                parts.iter().zip(coercions).all(|(part, &id)| self.pattern(part, id, is_optional))
            }
            (PatternKind::Record(fields), Step::Record(coercions)) => {
                fields.iter().all(|(index, field)| self.pattern(field, coercions[*index as usize], is_optional))
            }
            (PatternKind::Tag(name, payload), Step::Variant(_)) => {
                payload_of(subtyping, id, name).map_or(is_optional, |id| self.pattern(payload, id, is_optional))
            }
            (PatternKind::List(items, rest), Step::List(item)) => {
                items.iter().all(|part| self.pattern(part, item, is_optional))
                    && rest.is_none_or(|rest| self.pattern(rest, id, is_optional))
            }
            // Each alternative might need a different conversion of the same variable.
            (PatternKind::Or(alternatives), _) => {
                let mut binds = false;
                walk_pattern(pattern, &mut |part| binds |= matches!(part.kind, PatternKind::Bind(..)));
                !binds && alternatives.iter().all(|alternative| self.pattern(alternative, id, is_optional))
            }
            _ => false,
        })
    }

    fn assume(&mut self, claim @ (variable, id): Claim) -> bool {
        // A cheap conversion is done before any `match`, so a tail would no longer fit a mutable variable.
        let is_mutable = self.costs.program.variable(variable).mutable;
        if self.survey.variable(variable).is_pinned || is_mutable && !self.costs.is_costly_by_parts(id) {
            return false;
        }
        let known = if self.costs.is_cheap(id) { Some(true) } else { self.settled.get(&claim).copied() };
        if known.is_none() && self.assumed.insert(claim) {
            self.unchecked.push(claim);
        }
        known.unwrap_or(true)
    }
}

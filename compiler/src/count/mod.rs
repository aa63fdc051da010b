//! Counts what each position's conversions cost in the optimised code.
//!
//! `lower` only marks instructions, and the counters go in after `optimise`. So a conversion that is folded, dead or
//! computed already has no counter, and a wrapper that is taken apart has no bytes.

mod bytes;
mod chains;
mod executions;

use crate::ir::{Function, Instruction, Module, Operand, Tables, Value, ValueType};
use crate::types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use subtl_runtime::Span;
use subtl_runtime::bytecode::{CounterId, FunctionId, Op, SiteId};

/// Where the spans of marks start, past any source text. Each ends at its mark's number.
const MARK_START: u32 = u32::MAX - 1;

#[derive(Clone, Copy)]
pub struct Mark {
    pub position: Span,
    pub work: Work,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    /// Done at the position.
    Execution,
    /// Done later, by a wrapper or view that the position made.
    Use,
}

#[derive(Default)]
pub struct Marks {
    marks: Vec<Option<Mark>>,
    conversions: BTreeMap<Span, Vec<(Ty, Ty)>>,
    /// The functions that were made for one position.
    pub owners: FxHashMap<FunctionId, Span>,
    /// The code of wrappers, whose first field is the function that they wrap.
    pub wrappers: FxHashSet<FunctionId>,
}

impl Marks {
    pub fn add_conversion(&mut self, position: Span, ends: (Ty, Ty)) {
        let known = self.conversions.entry(position).or_default();
        if !known.contains(&ends) {
            known.push(ends);
        }
    }

    /// A site unlike any other.
    pub fn site(&mut self, mark: Option<Mark>, tables: &mut Tables) -> SiteId {
        self.marks.push(mark);
        tables.site(Span::new(MARK_START, self.marks.len() as u32 - 1), SiteId::NONE)
    }

    /// The marks on a site and on the calls that it was inlined into. Each comes with the site of that copy of its code.
    pub fn on(&self, site: SiteId, tables: &Tables) -> impl Iterator<Item = (SiteId, Mark)> {
        let link = |id: SiteId| Some((id, *tables.program.sites.get(id.index())?));
        let chain = std::iter::successors(link(site), move |(_, site)| link(site.parent));
        let marked = chain.filter(|(_, site)| site.span.start == MARK_START);
        marked.filter_map(|(id, site)| Some((id, self.marks[site.span.end as usize]?)))
    }
}

/// Which counters belong to which position.
#[derive(Default)]
pub struct Legend {
    positions: BTreeMap<Span, Counters>,
    /// The bytes that were allocated only for counting.
    overhead: CounterId,
    size: u32,
}

#[derive(Default)]
struct Counters {
    conversions: Vec<(Ty, Ty)>,
    /// For each copy of its code, a counter in each block. The copy ran as often as its busiest block.
    copies: Vec<(Work, Vec<CounterId>)>,
    bytes: Option<CounterId>,
    chain: Option<CounterId>,
    /// The longest chain among its wrappers that are constants.
    constant_chain: u64,
}

/// What one position's conversions cost in one run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cost {
    /// From and to. A generic function has one for each instance.
    pub conversions: Vec<(Ty, Ty)>,
    /// Whether any of its code is left.
    pub has_code: bool,
    pub executions: u64,
    /// Calls, reads and writes through its wrappers and views.
    pub uses: u64,
    pub allocated_bytes: u64,
    pub longest_chain: u64,
}

pub fn instrument(module: &mut Module, marks: Marks) -> Legend {
    let mut legend = Legend::default();
    legend.overhead = legend.counter();
    for (&position, conversions) in &marks.conversions {
        legend.of(position).conversions.clone_from(conversions);
    }
    let mut chains = chains::Chains::new(module, &marks, &mut legend);
    for (function, id) in module.functions.iter_mut().zip((0..).map(FunctionId)) {
        executions::count(function, &module.tables, &marks, &mut legend);
        bytes::count(function, marks.owners.contains_key(&id), &module.tables, &marks, &chains, &mut legend);
        chains.measure(function, &mut module.tables, &marks, &mut legend);
    }
    chains.add_functions(module);
    module.tables.program.counters = legend.size;
    legend
}

impl Legend {
    /// Reads the counters that a run has left.
    pub fn costs(&self, counters: &[u64]) -> BTreeMap<Span, Cost> {
        let read = |id: &CounterId| counters[id.index()];
        let cost = |of: &Counters| {
            let total = |work| {
                let copies = of.copies.iter().filter(|copy| copy.0 == work);
                copies.filter_map(|(_, blocks)| blocks.iter().map(read).max()).sum()
            };
            let uses = total(Work::Use);
            Cost {
                conversions: of.conversions.clone(),
                has_code: !of.copies.is_empty() || of.chain.is_some(),
                executions: total(Work::Execution),
                uses,
                allocated_bytes: of.bytes.as_ref().map_or(0, read),
                longest_chain: of.chain.as_ref().map_or(0, read).max(if uses > 0 { of.constant_chain } else { 0 }),
            }
        };
        self.positions.iter().map(|(&position, counters)| (position, cost(counters))).collect()
    }

    /// How many of a run's bytes it would not have allocated without the counters.
    pub fn overhead_bytes(&self, counters: &[u64]) -> u64 {
        counters[self.overhead.index()]
    }

    fn of(&mut self, position: Span) -> &mut Counters {
        self.positions.entry(position).or_default()
    }

    fn counter(&mut self) -> CounterId {
        self.size += 1;
        CounterId(self.size - 1)
    }

    /// The counter in one of a position's fields, made on first use.
    fn counter_in(&mut self, position: Span, field: fn(&mut Counters) -> &mut Option<CounterId>) -> CounterId {
        let id = field(self.of(position)).unwrap_or_else(|| self.counter());
        *field(self.of(position)).insert(id)
    }
}

fn instruction(op: Op, args: &[Operand], results: &[Value]) -> Instruction {
    Instruction { op, args: args.into(), results: results.into(), site: SiteId::NONE, immutable: false }
}

/// Appends an instruction that gives an integer.
fn compute(function: &mut Function, code: &mut Vec<Instruction>, op: Op, args: &[Operand]) -> Operand {
    let result = function.add_value(ValueType::INT);
    code.push(instruction(op, args, &[result]));
    Operand::Value(result)
}

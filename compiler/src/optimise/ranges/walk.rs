//! Walks down the dominator tree, gathering facts, until a walk bears out all that it supposed of the loops.

use super::arithmetic::{self, Sums};
use super::facts::{Ceilings, Facts};
use super::guesses::{Claim, Guesses};
use super::survey::{Place, Survey};
use super::{Change, Findings};
use crate::ir::{BlockId, Edge, Exit, Flow, Function, Instruction, Operand, Range, Value};
use subtl_runtime::bytecode::{Comparison, FunctionId, Kind, Op};
use subtl_runtime::size::{MAX_ARRAY_LENGTH, MAX_STRING_BYTES};

const LENGTHS: Range = Range::new(0, MAX_ARRAY_LENGTH as i64);
const _: () = assert!(MAX_STRING_BYTES <= MAX_ARRAY_LENGTH);
/// A larger function is walked only once.
const MAX_SIZE_TO_GUESS: usize = 20_000;
/// Only this many of a block's first integer parameters get bounds.
const MAX_RELATED_PARAMS: usize = 8;

/// `arguments` holds what other functions pass to this one.
pub fn analyse(id: FunctionId, function: &Function, arguments: &[Range], survey: &Survey) -> Findings {
    let flow = Flow::new(function);
    let children = flow.dominator_tree();
    let mut walk = Walk {
        id,
        function,
        flow: &flow,
        survey,
        facts: Facts::new(function.values.len()),
        guesses: if function.size() <= MAX_SIZE_TO_GUESS { Guesses::default() } else { Guesses::none() },
        sums: Sums::default(),
        arrivals: vec![None; function.blocks.len()],
        claims: vec![Vec::new(); function.blocks.len()],
        supposed: vec![Range::ANY; function.values.len()],
        findings: Findings::default(),
    };
    loop {
        walk.findings = Findings { ranges: function.values.iter().map(|ty| ty.range).collect(), ..Findings::default() };
        walk.sums.clear();
        walk.arrivals[0] = Some(arguments.iter().map(|&range| (range, Vec::new())).collect());
        let mut pending = vec![(BlockId::ENTRY, walk.facts.mark())];
        let start = walk.facts.mark();
        while let Some((block, mark)) = pending.pop() {
            let Some(arrival) = walk.arrivals[block.index()].take() else { continue };
            walk.facts.forget_since(mark);
            walk.enter(block, arrival);
            for (index, instruction) in function[block].instructions.iter().enumerate() {
                let change = walk.step(instruction);
                walk.findings.changes.extend(change.map(|change| (block, index, change)));
            }
            walk.leave(block);
            pending.extend(children.of(block).iter().rev().map(|&child| (child, walk.facts.mark())));
        }
        walk.facts.forget_since(start);
        if walk.guesses.settle() {
            return walk.findings;
        }
    }
}

/// For each parameter of a block, the range and the ceilings that hold on every forward edge so far.
type Arrival = Vec<(Range, Vec<(Value, i128)>)>;

struct Walk<'w> {
    id: FunctionId,
    function: &'w Function,
    flow: &'w Flow,
    survey: &'w Survey,
    facts: Facts,
    guesses: Guesses,
    sums: Sums,
    arrivals: Vec<Option<Arrival>>,
    /// What this walk supposes, by header and by parameter. The entry counts as a header, for calls to itself.
    claims: Vec<Vec<Claim>>,
    supposed: Vec<Range>,
    findings: Findings,
}

impl Walk<'_> {
    fn enter(&mut self, block: BlockId, arrival: Arrival) {
        let (function, predecessors) = (self.function, self.flow.predecessors(block));
        let forward = predecessors.partition_point(|&from| !self.flow.is_back_edge(from, block));
        let is_header = forward < predecessors.len() || block == BlockId::ENTRY;
        let params = &function[block].params;
        let mut claims = Vec::new();
        // A switch tells nothing, and may have too many edges to search.
        if let [from] = predecessors[..forward]
            && !matches!(function[from].exit, Exit::Switch { .. })
        {
            let exit = &function[from].exit;
            let index = exit.edges().iter().position(|edge| edge.to == block).expect("it is a predecessor");
            self.assume_edge(exit, index);
            claims = self.claims_between(params, &exit.edges()[index].args);
        }
        for (index, (&param, (entering, ceilings))) in params.iter().zip(arrival).enumerate() {
            let declared = function.values[param.index()].range;
            let range = declared.meet(if is_header { self.guesses.range(param, entering) } else { entering });
            self.facts.define(param, range);
            self.supposed[param.index()] = range;
            self.findings.ranges[param.index()] = declared.meet(entering);
            claims.extend(ceilings.into_iter().rev().map(|(ceiling, slack)| Claim { param: index, ceiling, slack }));
        }
        claims.retain(|claim| !is_header || self.guesses.allows(params[claim.param], claim.ceiling));
        for &Claim { param, ceiling, slack } in &claims {
            self.facts.limit(Operand::Value(params[param]), Operand::Value(ceiling), slack);
        }
        self.claims[block.index()] = claims;
    }

    /// Counters that start together may keep their order, as a count of matches stays behind the index.
    fn claims_between(&self, params: &[Value], args: &[Operand]) -> Vec<Claim> {
        let related = || self.related(params);
        let pairs = related().flat_map(|a| related().filter(move |&b| a != b).map(move |b| (a, b)));
        let claim = |(a, b): (usize, usize)| {
            Some(Claim { param: a, ceiling: params[b], slack: self.facts.distance(args[a], args[b])? })
        };
        pairs.filter_map(claim).collect()
    }

    fn related(&self, params: &[Value]) -> impl Iterator<Item = usize> {
        let is_int = move |&index: &usize| self.function.values[params[index].index()].kind == Kind::Int;
        (0..params.len()).filter(is_int).take(MAX_RELATED_PARAMS)
    }

    fn step(&mut self, instruction: &Instruction) -> Option<Change> {
        let Instruction { op, args, results, .. } = instruction;
        let evaluated = (results.first())
            .and_then(|&result| arithmetic::evaluate(&mut self.facts, &mut self.sums, op, args, result));
        let change = evaluated.unwrap_or_else(|| self.other_step(instruction));
        for &result in results {
            self.facts.narrow(Operand::Value(result), self.function.values[result.index()].range);
            self.findings.ranges[result.index()] = self.facts.range(Operand::Value(result));
        }
        change
    }

    fn other_step(&mut self, Instruction { op, args, results, immutable, .. }: &Instruction) -> Option<Change> {
        results.iter().for_each(|&result| self.facts.define(result, Range::ANY));
        match *op {
            Op::CheckIndex => {
                let (test, args) = (Comparison::Below, [args[0], args[1]]);
                self.facts.narrow(args[1], LENGTHS);
                if self.facts.decide(test, args) == Some(true) {
                    return Some(Change::Goes);
                }
                self.facts.assume(test, args);
            }
            Op::Length | Op::NewArray(_) | Op::NewBlankArray(_) => {
                self.facts.define_as(results[0], args[0], 0);
                self.facts.narrow(Operand::Value(results[0]), LENGTHS);
            }
            Op::Compare(test) => {
                let truth = self.facts.decide(test, [args[0], args[1]]).map(i64::from);
                self.facts.define(results[0], Range::new(truth.unwrap_or(0), truth.unwrap_or(1)));
            }
            Op::Select(_) => self.facts.define(results[0], self.facts.range(args[1]).hull(self.facts.range(args[2]))),
            Op::GetGlobal(global) => {
                // Until its first store, a global is zero.
                let stored = self.survey.range(Place::Global(global));
                self.facts.define(results[0], if *immutable { stored } else { stored.hull(Range::new(0, 0)) });
            }
            Op::SetGlobal(global) => self.send(Place::Global(global), args[0]),
            Op::Call(callee) => {
                self.call(callee, args);
                for (index, &result) in results.iter().enumerate() {
                    self.facts.define(result, self.survey.range(Place::Result(callee, index)));
                }
            }
            _ => {}
        }
        None
    }

    fn call(&mut self, callee: FunctionId, args: &[Operand]) {
        if callee == self.id {
            return self.go_back(BlockId::ENTRY, args);
        }
        args.iter().enumerate().for_each(|(index, &arg)| self.send(Place::Param(callee, index), arg));
    }

    fn send(&mut self, place: Place, operand: Operand) {
        self.findings.sent.push((place, self.facts.range(operand)));
    }

    fn leave(&mut self, block: BlockId) {
        let exit = &self.function[block].exit;
        let certain = match exit {
            Exit::Branch(test, args, _) => self.facts.decide(*test, *args).map(|holds| usize::from(!holds)),
            Exit::Leave(op, args) => return self.leave_function(op, args),
            _ => None,
        };
        self.findings.certain_edges.extend(certain.map(|index| (block, index)));
        for (index, edge) in exit.edges().iter().enumerate().filter(|edge| certain.is_none_or(|only| only == edge.0)) {
            let mark = self.facts.mark();
            if !edge.args.is_empty() {
                self.assume_edge(exit, index);
            }
            if self.flow.is_back_edge(block, edge.to) {
                self.go_back(edge.to, &edge.args)
            } else {
                self.go_on(edge)
            }
            self.facts.forget_since(mark);
        }
    }

    fn leave_function(&mut self, op: &Op, args: &[Operand]) {
        let id = self.id;
        let results = (0..self.function.results.len()).map(|index| Place::Result(id, index));
        match *op {
            Op::Return => results.zip(args).for_each(|(place, &arg)| self.send(place, arg)),
            Op::Raise(_) | Op::RaiseWith(_) => {}
            Op::TailCall(callee) => {
                self.call(callee, args);
                let ranges = (0..).map(|index| self.survey.range(Place::Result(callee, index)));
                self.findings.sent.extend(results.zip(ranges));
            }
            _ => self.findings.sent.extend(results.map(|place| (place, Range::ANY))),
        }
    }

    fn assume_edge(&mut self, exit: &Exit, index: usize) {
        match *exit {
            Exit::Branch(test, args, _) if index == 0 => self.facts.assume(test, args),
            Exit::Branch(test, [a, b], _) => {
                let (opposite, swaps) = test.negated();
                self.facts.assume(opposite, if swaps { [b, a] } else { [a, b] });
            }
            _ => {}
        }
    }

    fn go_on(&mut self, Edge { to, args }: &Edge) {
        let mut passed: Arrival = args.iter().map(|&arg| (self.facts.range(arg), Vec::new())).collect();
        for index in self.related(&self.function[*to].params) {
            passed[index].1 = Ceilings::into_vec(self.facts.ceilings(args[index]));
        }
        for ((range, ceilings), earlier) in passed.iter_mut().zip(self.arrivals[to.index()].iter().flatten()) {
            *range = range.hull(earlier.0);
            ceilings.retain_mut(|(base, slack)| {
                earlier.1.iter().find(|term| term.0 == *base).map(|term| *slack = term.1.max(*slack)).is_some()
            });
        }
        self.arrivals[to.index()] = Some(passed);
    }

    fn go_back(&mut self, header: BlockId, args: &[Operand]) {
        let params = &self.function[header].params;
        for (&param, &arg) in params.iter().zip(args) {
            let passed = self.function.values[param.index()].range.meet(self.facts.range(arg));
            self.guesses.test_range(param, self.supposed[param.index()], passed);
            self.findings.ranges[param.index()] = self.findings.ranges[param.index()].hull(passed);
        }
        for &claim in &self.claims[header.index()] {
            self.guesses.test_claim(claim, &self.facts, params, args);
        }
    }
}

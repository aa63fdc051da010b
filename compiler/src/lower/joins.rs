//! Forward jumps. Assignments are logged, so a join takes parameters only for the variables that its paths changed.

use super::Lowerer;
use crate::core::VarId;
use crate::ir::{BlockId, Edge, Exit, Operand, Operands, Range, ValueType};
use std::collections::{BTreeMap, BTreeSet};
use subtl_runtime::bytecode::Comparison;

/// A point that is jumped to before it is written. Of two that are pending, the later made is entered first,
/// unless nothing was assigned between their making.
#[derive(Clone, Copy, PartialEq)]
pub struct Label(usize);

#[derive(Default)]
pub struct Joins {
    log: Vec<Change>,
    /// How many changes were ever logged, undone ones too.
    clock: usize,
    labels: Vec<Pending>,
}

/// A change to an assignable variable.
struct Change {
    time: usize,
    variable: VarId,
    before: Option<Operands>,
}

#[derive(Default)]
struct Pending {
    /// The length of the log when the label was made.
    mark: usize,
    arrivals: Vec<Arrival>,
    /// The two sets cover the changes before this time, so that many jumps read the log only once.
    read_until: usize,
    /// The variables that are older than the label and have changed, and those that are younger.
    changed: BTreeSet<VarId>,
    younger: BTreeSet<VarId>,
}

struct Arrival {
    from: BlockId,
    value: Operands,
    changed: BTreeMap<VarId, Operands>,
}

impl Lowerer<'_, '_> {
    pub(super) fn set_variable(&mut self, variable: VarId, slots: Operands) {
        let before = self.body.variables.insert(variable, slots);
        let joins = &mut self.body.joins;
        joins.log.push(Change { time: joins.clock, variable, before });
        joins.clock += 1;
    }

    pub(super) fn label(&mut self) -> Label {
        let joins = &mut self.body.joins;
        joins.labels.push(Pending { mark: joins.log.len(), ..Pending::default() });
        Label(joins.labels.len() - 1)
    }

    pub(super) fn goto<T>(&mut self, label: Label, value: Operands) -> Option<T> {
        self.arrive(self.body.block, label, value);
        None
    }

    /// Jumps with the value, if control has come this far.
    pub(super) fn yield_to(&mut self, label: Label, value: Option<Operands>) {
        if let Some(value) = value {
            self.arrive(self.body.block, label, value);
        }
    }

    fn arrive(&mut self, from: BlockId, label: Label, value: Operands) {
        let Joins { log, clock, labels } = &mut self.body.joins;
        let pending = &mut labels[label.0];
        let since = &log[pending.mark..];
        for change in &since[since.partition_point(|change| change.time < pending.read_until)..] {
            if change.before.is_none() {
                pending.younger.insert(change.variable);
            } else if !pending.younger.contains(&change.variable) {
                pending.changed.insert(change.variable);
            }
        }
        pending.read_until = *clock;
        let changed = pending.changed.iter().map(|variable| (*variable, self.body.variables[variable].clone()));
        pending.arrivals.push(Arrival { from, value, changed: changed.collect() });
    }

    pub(super) fn edge_to(&mut self, label: Label) -> Edge {
        let block = self.body.function.add_block(&[]);
        self.arrive(block, label, Operands::new());
        block.into()
    }

    pub(super) fn branch(&mut self, test: Comparison, args: [Operand; 2], yes: Label, no: Label) {
        let edges = [self.edge_to(yes), self.edge_to(no)];
        self.exit::<()>(Exit::Branch(test, args, edges));
    }

    /// Goes on if the test holds.
    pub(super) fn require(&mut self, test: Comparison, args: [Operand; 2], otherwise: Label) {
        let next = self.body.function.add_block(&[]);
        let edges = [next.into(), self.edge_to(otherwise)];
        self.exit::<()>(Exit::Branch(test, args, edges));
        self.body.block = next;
    }

    pub(super) fn if_else(
        &mut self,
        (test, args): (Comparison, [Operand; 2]),
        yes: impl FnOnce(&mut Self) -> Option<Operands>,
        no: impl FnOnce(&mut Self) -> Option<Operands>,
    ) -> Option<Operands> {
        let (otherwise, done) = (self.label(), self.label());
        self.require(test, args, otherwise);
        let value = yes(self);
        self.yield_to(done, value);
        let value = self.enter(otherwise).and_then(|_| no(self));
        self.yield_to(done, value);
        self.enter(done)
    }

    /// Goes on from a label, and gives the value that the jumps to it brought.
    pub(super) fn enter(&mut self, label: Label) -> Option<Operands> {
        let Pending { mark, arrivals, .. } = std::mem::take(&mut self.body.joins.labels[label.0]);
        let first = arrivals.first()?.from;
        for Change { variable, before, .. } in self.body.joins.log.drain(mark..).rev() {
            match before {
                Some(slots) => self.body.variables.insert(variable, slots),
                None => self.body.variables.remove(&variable),
            };
        }
        let to = if arrivals.len() == 1 { first } else { self.body.function.add_block(&[]) };
        self.body.block = to;
        let mut edges = vec![Edge::from(to); arrivals.len()];
        let value = self.merge(&arrivals.iter().map(|arrival| &arrival.value).collect::<Vec<_>>(), &mut edges);

        let mut changed: Vec<VarId> = arrivals.iter().flat_map(|arrival| arrival.changed.keys().copied()).collect();
        changed.sort_unstable();
        changed.dedup();
        for variable in changed {
            let Some(before) = self.body.variables.get(&variable).cloned() else { continue };
            let rows: Vec<_> =
                arrivals.iter().map(|arrival| arrival.changed.get(&variable).unwrap_or(&before)).collect();
            let slots = self.merge(&rows, &mut edges);
            self.set_variable(variable, slots);
        }
        for (arrival, edge) in arrivals.iter().zip(edges).filter(|_| to != first) {
            self.body.function[arrival.from].exit = Exit::Jump(edge);
        }
        Some(value)
    }

    /// Gives the current block a parameter for each slot on which the rows differ.
    fn merge(&mut self, rows: &[&Operands], edges: &mut [Edge]) -> Operands {
        let function = &mut self.body.function;
        let mut merged = rows[0].clone();
        for (slot, merged) in
            merged.iter_mut().enumerate().filter(|(slot, first)| rows.iter().any(|row| row[*slot] != **first))
        {
            let ty = rows.iter().map(|row| function.type_of(row[slot])).fold(function.type_of(*merged), |all, next| {
                let range = Range { low: all.range.low.min(next.range.low), high: all.range.high.max(next.range.high) };
                ValueType { range, ..all }
            });
            let param = function.add_value(ty);
            function[self.body.block].params.push(param);
            edges.iter_mut().zip(rows).for_each(|(edge, row)| edge.args.push(row[slot]));
            *merged = Operand::Value(param);
        }
        merged
    }
}

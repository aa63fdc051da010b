//! Which paths must be compared. From each source, the paths that conversions use form a tree, and each edge outside
//! it *closes* one comparison: the tree's path to the edge and across it, against the tree's path to where it lands.
//! If all those agree then, by induction on length, any two paths do. So there are at most types × edges comparisons.

use crate::subtype::{EdgeId, Subtyping};
use crate::types::Ty;
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

pub struct Graph {
    /// In the order of declaration.
    pub types: Vec<Ty>,
    outgoing: FxHashMap<Ty, Vec<(EdgeId, Ty)>>,
}

/// The paths from one source. Its types are numbered breadth first, so the source is 0.
pub struct Fan {
    pub types: Vec<Ty>,
    /// The last step of the path to each type but the source.
    tree: Vec<Step>,
    /// The other steps, except those back to a type that every path to them has passed: its own fan has that cycle.
    pub closing: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub edge: EdgeId,
    pub from: usize,
    pub to: usize,
}

impl Graph {
    pub fn new(subtyping: &Subtyping<'_>) -> Graph {
        let mut graph = Graph { types: Vec::new(), outgoing: FxHashMap::default() };
        for id in subtyping.edge_ids() {
            let edge = subtyping.edge(id);
            graph.types.extend([edge.from, edge.to]);
            graph.outgoing.entry(edge.from).or_default().push((id, edge.to));
        }
        graph.types.sort();
        graph.types.dedup();
        graph
    }

    /// Searches as [`Subtyping::path`] does, so the tree holds the paths in use, and so does each of its subtrees.
    pub fn fan(&self, source: Ty) -> Fan {
        let mut fan = Fan { types: vec![source], tree: Vec::new(), closing: Vec::new() };
        let mut numbers = FxHashMap::from_iter([(source, 0)]);
        let mut from = 0;
        while let Some(ty) = fan.types.get(from) {
            for &(edge, target) in self.outgoing.get(ty).into_iter().flatten() {
                let step = Step { edge, from, to: *numbers.entry(target).or_insert(fan.types.len()) };
                if step.to == fan.types.len() {
                    fan.types.push(target);
                    fan.tree.push(step);
                } else {
                    fan.closing.push(step);
                }
            }
            from += 1;
        }
        fan.drop_inner_cycles();
        fan
    }
}

impl Fan {
    fn drop_inner_cycles(&mut self) {
        let steps_back = |step: &Step| step.to != 0 && step.to < step.from;
        if !self.closing.iter().any(steps_back) {
            return;
        }
        let graph = DiGraph::<(), ()>::from_edges(self.steps().map(|step| (step.from as u32, step.to as u32)));
        let dominators = simple_fast(&graph, NodeIndex::new(0));
        self.closing.retain(|step| {
            let mut passed = dominators.dominators(NodeIndex::new(step.from)).into_iter().flatten();
            !(steps_back(step) && passed.any(|ty| ty.index() == step.to))
        });
    }

    pub fn source(&self) -> Ty {
        self.types[0]
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.tree.iter().chain(&self.closing).copied()
    }

    /// `None` for the source.
    pub fn last_step(&self, to: usize) -> Option<Step> {
        to.checked_sub(1).map(|index| self.tree[index])
    }

    pub fn path(&self, to: usize) -> Vec<EdgeId> {
        let steps = std::iter::successors(self.last_step(to), |step| self.last_step(step.from));
        let mut path: Vec<EdgeId> = steps.map(|step| step.edge).collect();
        path.reverse();
        path
    }

    /// The path in use, and the one that ends in `closing`.
    pub fn paths(&self, closing: Step) -> [Vec<EdgeId>; 2] {
        let mut other = self.path(closing.from);
        other.push(closing.edge);
        [self.path(closing.to), other]
    }

    /// Where the two paths part. The fan of that type compares what is left of them, on all its values.
    pub fn fork(&self, closing: Step) -> usize {
        let (mut one, mut other) = (closing.from, closing.to);
        while one != other {
            (one, other) = (one.min(other), self.tree[one.max(other) - 1].from);
        }
        one
    }

    /// The steps out of each type.
    pub fn outgoing(&self) -> Vec<Vec<Step>> {
        let mut outgoing = vec![Vec::new(); self.types.len()];
        self.steps().for_each(|step| outgoing[step.from].push(step));
        outgoing
    }
}

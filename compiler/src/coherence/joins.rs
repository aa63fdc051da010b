//! Pairs of types with several minimal upper bounds, which make promotion depend on how operands are grouped.

use super::graph::Graph;
use crate::subtype::Subtyping;
use crate::types::Ty;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

#[derive(Clone, Debug, PartialEq)]
pub struct AmbiguousJoin {
    pub types: [Ty; 2],
    /// What [`Subtyping::minimal_upper_bounds`] gives for them.
    pub bounds: Vec<Ty>,
}

/// In the order of declaration.
pub fn ambiguous_joins(subtyping: &Subtyping<'_>) -> Vec<AmbiguousJoin> {
    let graph = Graph::new(subtyping);
    // With the types that reach most put first, the first of any set is minimal in it.
    let mut reaches: Vec<Vec<Ty>> = graph.types.iter().map(|&ty| graph.fan(ty).types).collect();
    reaches.sort_by_key(|reach| Reverse(reach.len()));
    let order: Vec<Ty> = reaches.iter().map(|reach| reach[0]).collect();
    let ranks: FxHashMap<Ty, usize> = order.iter().copied().zip(0..).collect();
    let as_bits = |reach: &Vec<Ty>| {
        let mut bits = vec![0u64; order.len().div_ceil(64)];
        reach.iter().for_each(|ty| bits[ranks[ty] / 64] |= 1 << (ranks[ty] % 64));
        bits
    };
    let above: Vec<Vec<u64>> = reaches.iter().map(as_bits).collect();

    let mut joins = Vec::new();
    for one in 0..order.len() {
        for other in (one + 1..order.len()).filter(|other| above[one][other / 64] >> (other % 64) & 1 == 0) {
            let mut common: Vec<u64> = above[one].iter().zip(&above[other]).map(|(a, b)| a & b).collect();
            let mut bounds = Vec::new();
            while let Some(word) = common.iter().position(|&word| word != 0) {
                let least = word * 64 + common[word].trailing_zeros() as usize;
                common.iter_mut().zip(&above[least]).for_each(|(word, covered)| *word &= !covered);
                bounds.push(order[least]);
            }
            if bounds.len() > 1 {
                let mut types = [order[one], order[other]];
                types.sort();
                bounds.sort();
                joins.push(AmbiguousJoin { types, bounds });
            }
        }
    }
    joins.sort_by_key(|join| join.types);
    joins
}

//! Counts how often each surviving copy of a conversion's code runs.

use super::{Legend, Mark, Marks, instruction};
use crate::ir::{BlockId, Exit, Flow, Function, Operand, Tables};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use subtl_runtime::bytecode::{Op, SiteId};

/// The copies that have code in one block, by site, each with the index of its first instruction there.
type Present = BTreeMap<SiteId, (usize, Mark)>;

pub fn count(function: &mut Function, tables: &Tables, marks: &Marks, legend: &mut Legend) {
    let flow = Flow::new(function);
    let children = flow.dominator_tree();
    let present = locate(function, &flow, tables, marks);

    // Inlining a tail call and peeling a loop copy code without a new site, so code of one site is one copy only under
    // one dominator and in one loop.
    let loops = flow.loops();
    let mut open = FxHashMap::default();
    let mut pending = vec![(BlockId::ENTRY, false)];
    while let Some((block, is_done)) = pending.pop() {
        if is_done {
            for key in present[block.index()].keys().map(|&site| (site, loops.innermost(block))) {
                if open.get(&key).is_some_and(|&(root, _)| root == block) {
                    open.remove(&key);
                }
            }
            continue;
        }
        let mut counts = Vec::new();
        for (&site, &(at, mark)) in &present[block.index()] {
            let (counter, copies) = (legend.counter(), &mut legend.of(mark.position).copies);
            let (_, copy) = *open.entry((site, loops.innermost(block))).or_insert_with(|| {
                copies.push((mark.work, Vec::new()));
                (block, copies.len() - 1)
            });
            copies[copy].1.push(counter);
            counts.push(((at, false), instruction(Op::Count(counter), &[Operand::Int(1)], &[])));
        }
        let code = &mut function[block].instructions;
        counts.extend(code.drain(..).enumerate().map(|(at, original)| ((at, true), original)));
        counts.sort_by_key(|&(place, _)| place);
        code.extend(counts.into_iter().map(|(_, instruction)| instruction));
        pending.push((block, true));
        pending.extend(children.of(block).iter().map(|&child| (child, false)));
    }
}

/// By block. Code in a conversion's own loop, such as one over a list, is counted where that loop is entered.
fn locate(function: &Function, flow: &Flow, tables: &Tables, marks: &Marks) -> Vec<Present> {
    let (loops, dominators) = (flow.loops(), flow.dominators());
    let exit_site = |block: BlockId| function[block].exit_site.unwrap_or(SiteId::NONE);
    let mut own_loops = FxHashSet::default();
    for &block in &flow.order {
        for edge in function[block].exit.edges().iter().filter(|edge| flow.is_back_edge(block, edge.to)) {
            own_loops.extend(marks.on(exit_site(block), tables).map(|(site, _)| (edge.to, site)));
        }
    }

    let mut present = vec![Present::new(); function.blocks.len()];
    for &block in &flow.order {
        let tests = matches!(function[block].exit, Exit::Branch(..) | Exit::Switch { .. }).then(|| exit_site(block));
        let sites = function[block].instructions.iter().map(|instruction| instruction.site).chain(tests);
        for (at, site) in sites.enumerate() {
            for (site, mark) in marks.on(site, tables) {
                let (mut block, mut at) = (block, at);
                while let Some(header) = loops.innermost(block).filter(|&header| own_loops.contains(&(header, site))) {
                    (block, at) = (dominators[header.index()], usize::MAX);
                }
                present[block.index()].entry(site).or_insert((at, mark));
            }
        }
    }
    present
}

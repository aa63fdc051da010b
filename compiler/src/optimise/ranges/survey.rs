//! The ranges that pass between functions: arguments, results and globals.

use crate::ir::{Module, Range};
use crate::optimise::references::{callees, closure_codes};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::{FunctionId, GlobalId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Param(FunctionId, usize),
    Result(FunctionId, usize),
    Global(GlobalId),
}

/// A place's range can be relied on once every function that sends to it has been added.
#[derive(Default)]
pub struct Survey(FxHashMap<Place, Range>);

impl Survey {
    pub fn range(&self, place: Place) -> Range {
        self.0.get(&place).copied().unwrap_or(Range::ANY)
    }

    pub fn add(&mut self, sent: &[(Place, Range)]) {
        for &(place, range) in sent {
            self.0.entry(place).and_modify(|all| *all = all.hull(range)).or_insert(range);
        }
    }
}

/// The functions that can run, callers first. Each comes with whether only it and those before it can call it.
pub fn callers_first(module: &Module) -> Vec<(FunctionId, bool)> {
    let mut roots: Vec<_> = closure_codes(module).into_iter().collect();
    roots.sort_unstable_by_key(|id| id.0);
    roots.extend(module.tables.program.exports.iter().chain([&module.entry]));
    let count = module.functions.len();
    let (mut is_closed, mut is_seen, mut is_on_path) = (vec![true; count], vec![false; count], vec![false; count]);
    roots.iter().for_each(|root| is_closed[root.index()] = false);
    let (mut order, mut path) = (Vec::new(), Vec::new());
    let mut roots = roots.into_iter();
    loop {
        let next = match path.last_mut() {
            Some((_, rest)) => Iterator::next(rest),
            None => roots.next(),
        };
        match next {
            Some(id) if !std::mem::replace(&mut is_seen[id.index()], true) => {
                is_on_path[id.index()] = true;
                path.push((id, callees(module.function(id)).filter(move |&callee| callee != id)));
            }
            Some(id) => is_closed[id.index()] &= !is_on_path[id.index()],
            None => {
                let Some((id, _)) = path.pop() else { break };
                is_on_path[id.index()] = false;
                order.push(id);
            }
        }
    }
    order.into_iter().rev().map(|id| (id, is_closed[id.index()])).collect()
}

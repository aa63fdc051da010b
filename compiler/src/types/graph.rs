//! Interning types that may be cyclic, so that types with the same unfolding get the same `Ty`.

use super::{Alias, Entry, Ty, TypeKind, Types};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use std::hash::{Hash, Hasher};
use subtl_runtime::stack::deeper;

/// Marks a `Ty` as a node of a draft.
const DRAFT: u32 = 1 << 31;
/// How many levels of a cyclic type choose the candidates that it is compared with.
const HASH_DEPTH: u32 = 4;

/// Types under construction, which may refer to each other and to finished types.
/// Their `Ty`s mean something only to this draft until [`Draft::finish`] interns them.
pub struct Draft<'t, 'a> {
    types: &'t Types<'a>,
    nodes: Vec<TypeKind<'a>>,
    finished: Vec<Option<Ty>>,
}

impl<'t, 'a> Draft<'t, 'a> {
    pub fn new(types: &'t Types<'a>) -> Self {
        Draft { types, nodes: Vec::new(), finished: Vec::new() }
    }

    /// A node that can be referred to before it is defined. Left undefined, it is the error type.
    pub fn reserve(&mut self) -> Ty {
        self.add(TypeKind::Error)
    }

    pub fn define(&mut self, node: Ty, kind: TypeKind<'a>) {
        self.nodes[(node.0 & !DRAFT) as usize] = kind;
    }

    pub fn add(&mut self, kind: TypeKind<'a>) -> Ty {
        self.nodes.push(kind);
        Ty(DRAFT | (self.nodes.len() - 1) as u32)
    }

    /// As [`Self::add`], but a type whose parts are all finished is interned at once.
    pub fn make(&mut self, kind: TypeKind<'a>) -> Ty {
        if kind.parts().into_iter().any(Self::holds) { self.add(kind) } else { self.types.intern(kind) }
    }

    /// Whether `ty` is a node of a draft.
    pub fn holds(ty: Ty) -> bool {
        node_index(ty).is_some()
    }

    pub fn kind(&self, ty: Ty) -> TypeKind<'a> {
        node_index(ty).map_or_else(|| self.types.kind(ty), |index| self.nodes[index])
    }

    /// Interns every node, and returns the map from the draft's types to finished ones.
    pub fn finish(mut self) -> impl Fn(Ty) -> Ty + use<> {
        self.finished = vec![None; self.nodes.len()];
        let mut graph = DiGraph::<(), ()>::with_capacity(self.nodes.len(), self.nodes.len());
        for _ in &self.nodes {
            graph.add_node(());
        }
        for (index, kind) in self.nodes.iter().enumerate() {
            for part in kind.parts().into_iter().filter_map(node_index) {
                graph.add_edge(NodeIndex::new(index), NodeIndex::new(part), ());
            }
        }
        // Components come parts first.
        for component in kosaraju_scc(&graph) {
            let members: Vec<usize> = component.iter().map(|node| node.index()).collect();
            if members.len() > 1 || graph.contains_edge(component[0], component[0]) {
                self.intern_cycle(&members);
            } else {
                let kind = self.nodes[members[0]].map_parts(self.types.arena, |part| self.resolve(part));
                self.finished[members[0]] = Some(self.types.intern(kind));
            }
        }
        let finished = self.finished;
        move |ty| node_index(ty).and_then(|index| finished[index]).unwrap_or(ty)
    }

    fn resolve(&self, ty: Ty) -> Ty {
        node_index(ty).and_then(|index| self.finished[index]).unwrap_or(ty)
    }

    fn intern_cycle(&mut self, members: &[usize]) {
        let mut hashes = FxHashMap::default();
        let first = Ty(DRAFT | members[0] as u32);
        let hash = self.shape_hash(first, HASH_DEPTH, &mut hashes);
        let candidates = self.types.cycles.borrow().get(&hash).cloned().unwrap_or_default();
        if let Some(matches) = candidates.into_iter().find_map(|candidate| self.match_finished(first, candidate)) {
            for (index, ty) in matches {
                self.finished[index] = Some(ty);
            }
            return;
        }

        let classes = self.equivalence_classes(members);
        let base = self.types.entries.borrow().len();
        let outside: Vec<Ty> = (members.iter().flat_map(|&index| self.nodes[index].parts()))
            .map(|part| self.resolve(part))
            .filter(|&part| node_index(part).is_none())
            .collect();
        let has_params = outside.iter().any(|&part| self.types.has_params(part));
        let has_error = outside.iter().any(|&part| self.types.has_error(part));
        let member_hashes: Vec<u64> =
            members.iter().map(|&index| self.shape_hash(Ty(DRAFT | index as u32), HASH_DEPTH, &mut hashes)).collect();
        for &index in members {
            self.finished[index] = Some(Ty::new(base + classes[&index]));
        }
        // Classes are numbered in the order of their first members, so each is pushed at its own index.
        let mut pushed = 0;
        for (&index, hash) in members.iter().zip(member_hashes) {
            if classes[&index] == pushed {
                let kind = self.nodes[index].map_parts(self.types.arena, |part| self.resolve(part));
                let ty = self.types.push(Entry { kind, has_params, has_error, recursive: true });
                self.types.cycles.borrow_mut().entry(hash).or_default().push(ty);
                pushed += 1;
            }
        }
    }

    /// A hash of the first `depth` levels of the unfolding.
    fn shape_hash(&self, ty: Ty, depth: u32, known: &mut FxHashMap<(Ty, u32), u64>) -> u64 {
        if let Some(&hash) = known.get(&(ty, depth)) {
            return hash;
        }
        let kind = self.kind(ty);
        let mut hasher = FxHasher::default();
        match kind {
            TypeKind::Number(_) | TypeKind::Newtype(_) | TypeKind::Param(_) => kind.hash(&mut hasher),
            TypeKind::Refined(id, _) => id.hash(&mut hasher),
            TypeKind::Record(row) | TypeKind::Variant(row) => row.iter().for_each(|entry| entry.0.hash(&mut hasher)),
            _ => std::mem::discriminant(&kind).hash(&mut hasher),
        }
        if depth > 0 {
            kind.parts().into_iter().for_each(|part| self.shape_hash(part, depth - 1, known).hash(&mut hasher));
        }
        known.insert((ty, depth), hasher.finish());
        hasher.finish()
    }

    /// If `node` unfolds as `candidate` does, the finished type of each node on its cycle.
    fn match_finished(&self, node: Ty, candidate: Ty) -> Option<FxHashMap<usize, Ty>> {
        let mut matches = FxHashMap::default();
        let mut pending = vec![(node, candidate)];
        while let Some((node, candidate)) = pending.pop() {
            let node = self.resolve(node);
            let Some(index) = node_index(node) else { if node == candidate { continue } else { return None } };
            match matches.insert(index, candidate) {
                Some(earlier) if earlier == candidate => continue,
                Some(_) => return None,
                None => {}
            }
            let (ours, theirs) = (self.nodes[index], self.types.kind(candidate));
            if !ours.same_former(theirs) {
                return None;
            }
            pending.extend(ours.parts().into_iter().zip(theirs.parts()));
        }
        Some(matches)
    }

    /// Numbers the members so that those with the same unfolding share a number, by refining a partition.
    fn equivalence_classes(&self, members: &[usize]) -> FxHashMap<usize, usize> {
        let mut formers = FxHashMap::default();
        let mut classes = FxHashMap::default();
        for &index in members {
            let former = self.nodes[index].map_parts(self.types.arena, |_| Ty::TOP);
            let next = formers.len();
            classes.insert(index, *formers.entry(former).or_insert(next));
        }
        let mut count = formers.len();
        loop {
            let mut signatures = FxHashMap::default();
            let mut refined = FxHashMap::default();
            for &index in members {
                let class_of = |part| {
                    let part = self.resolve(part);
                    node_index(part).map_or(part, |index| Ty(DRAFT | classes[&index] as u32))
                };
                let parts: Vec<Ty> = self.nodes[index].parts().into_iter().map(class_of).collect();
                let next = signatures.len();
                refined.insert(index, *signatures.entry((classes[&index], parts)).or_insert(next));
            }
            if signatures.len() == count {
                return refined;
            }
            (count, classes) = (signatures.len(), refined);
        }
    }
}

fn node_index(ty: Ty) -> Option<usize> {
    (ty.0 & DRAFT != 0).then_some((ty.0 & !DRAFT) as usize)
}

pub(super) fn rewrite(types: &Types<'_>, root: Ty, replace: &mut dyn FnMut(Ty) -> Option<Ty>) -> Ty {
    let mut copier = Copier { draft: Draft::new(types), copies: FxHashMap::default(), copied: Vec::new(), replace };
    let root = copier.copy(root);
    let mut names = Vec::new();
    let mut named = FxHashSet::default();
    while let Some(original) = copier.copied.pop() {
        if let Some(alias) = types.alias(original).filter(|_| named.insert(original)) {
            let arguments: Vec<Ty> = alias.arguments.iter().map(|&argument| copier.copy(argument)).collect();
            names.push((copier.copies[&original], alias.name, arguments));
        }
    }
    let finished = copier.draft.finish();
    for (ty, name, arguments) in names {
        // An alias that takes no arguments names one type only, so a changed copy must not inherit it.
        if !arguments.is_empty() {
            let arguments = types.arena.alloc_slice_fill_iter(arguments.into_iter().map(&finished));
            types.name_alias(finished(ty), Alias { name, arguments });
        }
    }
    finished(root)
}

struct Copier<'r, 't, 'a> {
    draft: Draft<'t, 'a>,
    copies: FxHashMap<Ty, Ty>,
    copied: Vec<Ty>,
    replace: &'r mut dyn FnMut(Ty) -> Option<Ty>,
}

impl Copier<'_, '_, '_> {
    fn copy(&mut self, ty: Ty) -> Ty {
        if let Some(copy) = self.copies.get(&ty).copied().or_else(|| (self.replace)(ty)) {
            return copy;
        }
        let types = self.draft.types;
        let node = self.draft.reserve();
        self.copies.insert(ty, node);
        self.copied.push(ty);
        let kind = deeper(|| types.kind(ty).map_parts(types.arena, |part| self.copy(part)));
        self.draft.define(node, kind);
        node
    }
}

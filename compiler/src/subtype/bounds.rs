//! Least upper and greatest lower bounds. They take any number of types at once, because the coercion graph
//! need not be a lattice: three types can have a join although two of them have none.

use super::{ScopeId, Subtyping};
use crate::types::{Draft, Row, Ty, TypeKind};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use subtl_runtime::stack::deeper;

/// Two bounds of which neither is below the other. They may be bounds of parts of the types asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ambiguity(pub Ty, pub Ty);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Direction {
    Up,
    Down,
}

impl Direction {
    fn flipped(self) -> Direction {
        if self == Direction::Up { Direction::Down } else { Direction::Up }
    }

    /// The bound that is left when types have nothing in common.
    fn limit(self) -> Ty {
        if self == Direction::Up { Ty::TOP } else { Ty::BOT }
    }
}

impl Subtyping<'_> {
    pub fn join(&self, scope: ScopeId, types: &[Ty]) -> Result<Ty, Ambiguity> {
        self.bound(scope, types, Direction::Up)
    }

    pub fn meet(&self, scope: ScopeId, types: &[Ty]) -> Result<Ty, Ambiguity> {
        self.bound(scope, types, Direction::Down)
    }

    fn bound(&self, scope: ScopeId, types: &[Ty], direction: Direction) -> Result<Ty, Ambiguity> {
        if let [first, rest @ ..] = types
            && rest.iter().all(|ty| ty == first)
        {
            return Ok(*first);
        }
        let draft = Draft::new(&self.types);
        let mut search = Search { subtyping: self, scope, draft, known: FxHashMap::default(), ambiguity: None };
        let bound = search.bound(types.to_vec(), direction);
        let finished = search.draft.finish();
        match search.ambiguity {
            Some(Ambiguity(one, other)) => Err(Ambiguity(finished(one), finished(other))),
            None => Ok(finished(bound)),
        }
    }

    fn leads_to(&self, scope: ScopeId, near: Ty, far: Ty, direction: Direction) -> bool {
        let (from, to) = if direction == Direction::Up { (near, far) } else { (far, near) };
        self.is_subtype(scope, from, to)
    }

    fn nearest_in_graph(&self, scope: ScopeId, types: &[Ty], direction: Direction) -> Vec<Ty> {
        let leads_to = |near, far| self.leads_to(scope, near, far, direction);
        let mut common: Vec<Ty> = match direction {
            Direction::Up => self.graph.borrow_mut().reach(scope, types[0]).keys().copied().collect(),
            Direction::Down => self.edge_ids().map(|edge| self.edge(edge).from).chain([types[0]]).collect(),
        };
        // Types are interned as they are declared.
        common.sort();
        common.dedup();
        common.retain(|&candidate| types.iter().all(|&ty| leads_to(ty, candidate)));
        let mut nearest: Vec<Ty> = Vec::new();
        for candidate in common {
            if !nearest.iter().any(|&found| leads_to(found, candidate)) {
                nearest.retain(|&found| !leads_to(candidate, found));
                nearest.push(candidate);
            }
        }
        nearest
    }
}

struct Search<'s, 'a> {
    subtyping: &'s Subtyping<'a>,
    scope: ScopeId,
    draft: Draft<'s, 'a>,
    known: FxHashMap<(Vec<Ty>, Direction), Ty>,
    ambiguity: Option<Ambiguity>,
}

impl<'a> Search<'_, 'a> {
    fn bound(&mut self, mut types: Vec<Ty>, direction: Direction) -> Ty {
        let neutral = direction.flipped().limit();
        types.retain(|&ty| ty != neutral);
        types.sort();
        types.dedup();
        match types[..] {
            [] => return neutral,
            [only] => return only,
            _ if types.contains(&Ty::ERROR) => return Ty::ERROR,
            _ => {}
        }
        let kinds: Vec<TypeKind<'a>> = types.iter().map(|&ty| self.subtyping.types.kind(ty)).collect();
        if kinds.iter().any(|kind| matches!(kind, TypeKind::Param(_))) {
            return self.with_params(&types, direction);
        }
        if kinds.iter().all(|kind| kind.is_base()) {
            return match self.subtyping.nearest_in_graph(self.scope, &types, direction)[..] {
                [] => direction.limit(),
                [only] => only,
                [one, other, ..] => {
                    self.ambiguity.get_or_insert(Ambiguity(one, other));
                    one
                }
            };
        }
        if let Some(&node) = self.known.get(&(types.clone(), direction)) {
            return node;
        }
        let node = self.draft.reserve();
        self.known.insert((types, direction), node);
        let kind = deeper(|| self.structural(&kinds, direction));
        self.draft.define(node, kind.unwrap_or(self.subtyping.types.kind(direction.limit())));
        node
    }

    fn with_params(&mut self, types: &[Ty], direction: Direction) -> Ty {
        let table = &self.subtyping.types;
        let bounds_all = |far: Ty| types.iter().all(|&ty| self.subtyping.leads_to(self.scope, ty, far, direction));
        let promote = |ty| match table.kind(ty) {
            TypeKind::Param(param) => Some(table.param(param).bound),
            _ => None,
        };
        if direction == Direction::Down {
            return types.iter().copied().find(|&ty| bounds_all(ty)).unwrap_or(Ty::BOT);
        }
        let mut chain = std::iter::successors(Some(types[0]), |&ty| promote(ty));
        let shared_param = chain.find(|&ty| promote(ty).is_some() && bounds_all(ty));
        shared_param
            .unwrap_or_else(|| self.bound(types.iter().map(|&ty| promote(ty).unwrap_or(ty)).collect(), direction))
    }

    /// `None` when the types have nothing in common.
    fn structural(&mut self, kinds: &[TypeKind<'a>], direction: Direction) -> Option<TypeKind<'a>> {
        use TypeKind::*;
        let first = kinds[0];
        if let Ref(_) | Source(_) | Sink(_) | Array(_) = first {
            return self.storage(kinds, direction);
        }
        if kinds.iter().any(|kind| std::mem::discriminant(kind) != std::mem::discriminant(&first)) {
            return None;
        }
        match first {
            Record(_) => Some(Record(self.rows(kinds, direction, direction == Direction::Up))),
            Variant(_) => Some(self.rows(kinds, direction, direction == Direction::Down))
                .filter(|tags| !tags.is_empty())
                .map(Variant),
            _ if kinds.iter().any(|kind| !kind.same_former(first)) => None,
            _ => {
                let parts: Vec<Vec<Ty>> = kinds.iter().map(|kind| kind.parts()).collect();
                let mut index = 0;
                Some(first.map_parts(self.subtyping.types.arena, |_| {
                    let flips = matches!(first, Arrow(..)) && index == 0;
                    let column = parts.iter().map(|parts| parts[index]).collect();
                    index += 1;
                    self.bound(column, if flips { direction.flipped() } else { direction })
                }))
            }
        }
    }

    fn rows(&mut self, kinds: &[TypeKind<'a>], direction: Direction, only_shared: bool) -> Row<'a> {
        let mut columns = BTreeMap::<&'a str, Vec<Ty>>::new();
        for kind in kinds {
            if let TypeKind::Record(row) | TypeKind::Variant(row) = kind {
                row.iter().for_each(|&(name, ty)| columns.entry(name).or_default().push(ty));
            }
        }
        columns.retain(|_, column| !only_shared || column.len() == kinds.len());
        let row: Vec<_> = columns.into_iter().map(|(name, column)| (name, self.bound(column, direction))).collect();
        self.subtyping.types.row(&row)
    }

    fn storage(&mut self, kinds: &[TypeKind<'a>], direction: Direction) -> Option<TypeKind<'a>> {
        use TypeKind::*;
        let is_array = matches!(kinds[0], Array(_));
        let (mut reads, mut writes, mut both) = (Vec::new(), Vec::new(), Vec::new());
        for &kind in kinds {
            match (kind, is_array) {
                (Array(item), true) | (Ref(item), false) => {
                    [&mut reads, &mut writes, &mut both].into_iter().for_each(|items| items.push(item));
                }
                (Source(item), false) => reads.push(item),
                (Sink(item), false) => writes.push(item),
                _ => return None,
            }
        }
        let subtyping = self.subtyping;
        // Whether one cell could be read at all these types and written at all those.
        let one_cell_serves =
            writes.iter().all(|&write| reads.iter().all(|&read| subtyping.is_subtype(self.scope, write, read)));
        let whole = if is_array { Array } else { Ref };
        let (all_read, all_write) = (reads.len() == kinds.len(), writes.len() == kinds.len());
        if direction == Direction::Up {
            return match (all_read, all_write) {
                (true, true) if one_cell_serves => Some(whole(self.bound(both, direction))),
                _ if is_array => None,
                (true, true) => {
                    let (read, write) = (self.bound(reads, Direction::Up), self.bound(writes, Direction::Down));
                    self.ambiguous(Source(read), Sink(write))
                }
                (true, false) => Some(Source(self.bound(reads, Direction::Up))),
                (false, true) => Some(Sink(self.bound(writes, Direction::Down))),
                (false, false) => None,
            };
        }
        if writes.is_empty() {
            Some(Source(self.bound(reads, Direction::Down)))
        } else if reads.is_empty() {
            Some(Sink(self.bound(writes, Direction::Up)))
        } else if !one_cell_serves {
            None
        } else if let Some(&item) = both.iter().min() {
            Some(whole(item))
        } else {
            // Every `Ref` of a type between the two is a lower bound, and unequal `Ref`s are unrelated.
            let pinned =
                reads.iter().find(|&&read| writes.iter().any(|&write| subtyping.is_subtype(self.scope, read, write)));
            if let Some(&item) = pinned {
                return Some(Ref(item));
            }
            let (read, write) = (self.bound(reads, Direction::Down), self.bound(writes, Direction::Up));
            if read == write { Some(Ref(read)) } else { self.ambiguous(Ref(read), Ref(write)) }
        }
    }

    fn ambiguous(&mut self, one: TypeKind<'a>, other: TypeKind<'a>) -> Option<TypeKind<'a>> {
        let candidates = Ambiguity(self.draft.add(one), self.draft.add(other));
        self.ambiguity.get_or_insert(candidates);
        Some(one)
    }
}

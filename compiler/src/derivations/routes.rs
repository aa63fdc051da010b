//! Other coercions between the same two types. The steps into `Top` are kept as they are.

use crate::subtype::{Coercion, CoercionId, EdgeId, Scope, ScopeId, Step, Subtyping};
use crate::types::{Ty, TypeKind, lookup};
use fastrand::Rng;
use rustc_hash::FxHashMap;

/// How many parts of one coercion are looked at, which also bounds the unrolling of a recursive one.
const MAX_PARTS: usize = 24;
const WALK_ATTEMPTS: usize = 4;
const MAX_DETOUR: usize = 6;

/// The edges that a new route may use.
pub(super) struct Network {
    scope: ScopeId,
    outgoing: FxHashMap<Ty, Vec<EdgeId>>,
}

impl Network {
    pub fn whole(subtyping: &Subtyping<'_>) -> Self {
        Self::new(subtyping, ScopeId::WHOLE, subtyping.edge_ids())
    }

    pub fn prelude(subtyping: &Subtyping<'_>) -> Self {
        let scope = subtyping.add_scope(Scope { modules: Some([true].into()), without: None });
        Self::new(subtyping, scope, subtyping.edge_ids().filter(|&id| subtyping.edge(id).is_builtin()))
    }

    fn new(subtyping: &Subtyping<'_>, scope: ScopeId, edges: impl Iterator<Item = EdgeId>) -> Self {
        let mut outgoing: FxHashMap<_, Vec<_>> = FxHashMap::default();
        edges.for_each(|id| outgoing.entry(subtyping.edge(id).from).or_default().push(id));
        Network { scope, outgoing }
    }
}

pub(super) struct Router<'r, 'a> {
    pub subtyping: &'r Subtyping<'a>,
    network: &'r Network,
    pub random: Rng,
    parts_left: usize,
    may_convert_dropped: bool,
    pub converted_dropped: bool,
}

/// A coercion in two steps.
type Halves = (CoercionId, CoercionId);

impl<'r, 'a> Router<'r, 'a> {
    pub fn new(subtyping: &'r Subtyping<'a>, network: &'r Network, random: Rng, may_convert_dropped: bool) -> Self {
        Router { subtyping, network, random, parts_left: MAX_PARTS, may_convert_dropped, converted_dropped: false }
    }

    /// Another coercion with the same ends, or `id` itself.
    pub fn vary(&mut self, id: CoercionId) -> CoercionId {
        if !self.spend() {
            return id;
        }
        if let Some(path) = self.edges_of(id) {
            let Coercion { from, to, .. } = self.subtyping.coercion(id);
            let other = (0..WALK_ATTEMPTS).find_map(|_| self.walk(from, to, path.len()).filter(|walk| *walk != path));
            return other.map_or(id, |walk| self.along(from, &walk));
        }
        let coercion = self.unfolded(id);
        let parts = coercion.step.parts();
        let varied: Vec<_> = parts.iter().map(|&part| self.vary(part)).collect();
        let whole = if varied == parts {
            id
        } else {
            self.subtyping.add(Coercion { step: self.with_parts(coercion.step, &varied), ..coercion })
        };
        match self.random.bool().then(|| self.split_parts(whole)).flatten() {
            Some((first, second)) if !self.is_identity(first) && !self.is_identity(second) => {
                self.subtyping.compose(first, second)
            }
            _ => whole,
        }
    }

    /// Two steps that meet at some type between the ends. Either may be the identity.
    pub fn split(&mut self, id: CoercionId) -> Halves {
        let Coercion { from, to, step } = self.subtyping.coercion(id);
        let halves = match step {
            _ if self.random.bool() || !self.spend() => None,
            Step::Compose(first, second) => Some((first, second)),
            _ => self.split_parts(id),
        };
        halves.unwrap_or_else(|| if self.random.bool() { (id, self.identity(to)) } else { (self.identity(from), id) })
    }

    /// Goes through a structural type whose parts each lie between those of the ends.
    fn split_parts(&mut self, id: CoercionId) -> Option<Halves> {
        let (subtyping, types) = (self.subtyping, &self.subtyping.types);
        let Coercion { from, to, step } = subtyping.coercion(id);
        if matches!(step, Step::Compose(..)) {
            return None;
        }
        let halves: Vec<_> = step.parts().into_iter().map(|part| self.split(part)).collect();
        let middle_of = |half: &Halves| subtyping.coercion(half.0).to;
        let (mut firsts, mut seconds): (Vec<_>, Vec<_>) = halves.iter().copied().unzip();
        let middle = match (step, types.kind(from), types.kind(to)) {
            (Step::Tuple(_) | Step::List(_), _, target) => {
                let mut middles = halves.iter().map(middle_of);
                types.intern(target.map_parts(types.arena, |ty| middles.next().unwrap_or(ty)))
            }
            (Step::Arrow { .. }, ..) => {
                // An argument passes through the outer wrapper first.
                std::mem::swap(&mut firsts[0], &mut seconds[0]);
                types.arrow(middle_of(&halves[0]), middle_of(&halves[1]))
            }
            (Step::View { write: None, .. }, ..) => types.intern(TypeKind::Source(middle_of(&halves[0]))),
            (Step::View { read: None, .. }, ..) => {
                std::mem::swap(&mut firsts, &mut seconds);
                types.intern(TypeKind::Sink(middle_of(&halves[0])))
            }
            (Step::Record(_), TypeKind::Record(sources), TypeKind::Record(targets)) => {
                let fields = sources.iter().filter_map(|&(name, ty)| match lookup(targets, name) {
                    Some((index, _)) => Some((name, halves[index].0)),
                    None => self.random.bool().then(|| (name, self.before_dropping(ty))),
                });
                let row;
                (row, firsts) =
                    fields.map(|(name, id)| ((name, subtyping.coercion(id).to), id)).unzip::<_, _, Vec<_>, _>();
                types.record(&row)
            }
            (Step::Variant(_), TypeKind::Variant(sources), TypeKind::Variant(targets)) => {
                let tags = targets.iter().filter_map(|&(name, ty)| match lookup(sources, name) {
                    Some((index, _)) => Some((name, halves[index].1)),
                    None => self.random.bool().then(|| (name, self.identity(ty))),
                });
                let row;
                (row, seconds) =
                    tags.map(|(name, id)| ((name, subtyping.coercion(id).from), id)).unzip::<_, _, Vec<_>, _>();
                types.variant(&row)
            }
            _ => return None,
        };
        let half = |from, to, parts| self.structural(from, to, self.with_parts(step, parts));
        Some((half(from, middle, &firsts), half(middle, to, &seconds)))
    }

    fn before_dropping(&mut self, ty: Ty) -> CoercionId {
        let edges = self.network.outgoing.get(&ty).filter(|_| self.may_convert_dropped);
        let edge = edges.and_then(|edges| self.random.choice(edges));
        self.converted_dropped |= edge.is_some();
        edge.map_or_else(|| self.identity(ty), |&edge| self.subtyping.edge_coercion(edge))
    }

    /// Wanders among the types that still lead to `to`, and then takes the shortest way there.
    fn walk(&mut self, from: Ty, to: Ty, usual_length: usize) -> Option<Vec<EdgeId>> {
        let (subtyping, Network { scope, outgoing }) = (self.subtyping, self.network);
        let (mut walk, mut at) = (Vec::new(), from);
        for _ in 0..self.random.usize(1..=usual_length + MAX_DETOUR) {
            let leads_on = |&&edge: &&EdgeId| subtyping.is_subtype(*scope, subtyping.edge(edge).to, to);
            let onward: Vec<_> = outgoing.get(&at).into_iter().flatten().filter(leads_on).collect();
            let Some(&edge) = self.random.choice(onward) else { break };
            walk.push(edge);
            at = subtyping.edge(edge).to;
            if at == to && self.random.u8(..4) != 0 {
                break;
            }
        }
        walk.extend(subtyping.path(*scope, at, to)?);
        Some(walk)
    }

    fn along(&self, from: Ty, edges: &[EdgeId]) -> CoercionId {
        let steps = edges.iter().map(|&edge| self.subtyping.edge_coercion(edge));
        steps.fold(self.identity(from), |path, step| self.subtyping.compose(path, step))
    }

    /// The path of a coercion that stays within the graph.
    fn edges_of(&self, id: CoercionId) -> Option<Vec<EdgeId>> {
        let (mut pending, mut edges) = (vec![id], Vec::new());
        while let Some(coercion) = pending.pop().map(|id| self.subtyping.coercion(id)) {
            match coercion.step {
                Step::Edge(edge) => edges.push(edge),
                Step::Compose(first, second) => pending.extend([second, first]),
                Step::Identity if self.subtyping.types.kind(coercion.from).is_base() => {}
                _ => return None,
            }
        }
        Some(edges)
    }

    /// Spells the identity of a structural type by that type's own rule, so that its parts can be varied.
    fn unfolded(&self, id: CoercionId) -> Coercion<'a> {
        let coercion = self.subtyping.coercion(id);
        if coercion.step != Step::Identity {
            return coercion;
        }
        let (arena, kind) = (self.subtyping.types.arena, self.subtyping.types.kind(coercion.from));
        let parts = &*arena.alloc_slice_fill_iter(kind.parts().into_iter().map(|part| self.identity(part)));
        let only = parts.first().copied();
        let step = match kind {
            TypeKind::Tuple(_) => Step::Tuple(parts),
            TypeKind::Record(_) => Step::Record(parts),
            TypeKind::Variant(_) => Step::Variant(parts),
            TypeKind::Arrow(..) => Step::Arrow { param: parts[0], result: parts[1] },
            TypeKind::List(_) => Step::List(parts[0]),
            TypeKind::Ref(_) | TypeKind::Array(_) => Step::View { read: only, write: only },
            TypeKind::Source(_) => Step::View { read: only, write: None },
            TypeKind::Sink(_) => Step::View { read: None, write: only },
            _ => Step::Identity,
        };
        Coercion { step, ..coercion }
    }

    /// The same rule over other premises, which come in the order of [`Step::parts`].
    fn with_parts(&self, step: Step<'a>, parts: &[CoercionId]) -> Step<'a> {
        let all = || &*self.subtyping.types.arena.alloc_slice_copy(parts);
        match step {
            Step::Compose(..) => Step::Compose(parts[0], parts[1]),
            Step::Tuple(_) => Step::Tuple(all()),
            Step::Record(_) => Step::Record(all()),
            Step::Variant(_) => Step::Variant(all()),
            Step::Arrow { .. } => Step::Arrow { param: parts[0], result: parts[1] },
            Step::List(_) => Step::List(parts[0]),
            Step::View { read, write } => {
                Step::View { read: read.map(|_| parts[0]), write: write.and(parts.last().copied()) }
            }
            Step::Identity | Step::Edge(_) | Step::ToTop | Step::FromBot | Step::Bound => step,
        }
    }

    pub fn structural(&self, from: Ty, to: Ty, step: Step<'a>) -> CoercionId {
        let changes_nothing = from == to && step.parts().into_iter().all(|part| self.is_identity(part));
        if changes_nothing { self.identity(from) } else { self.subtyping.add(Coercion { from, to, step }) }
    }

    pub fn shortest(&self, from: Ty, to: Ty) -> Option<CoercionId> {
        self.subtyping.subtype(self.network.scope, from, to).ok()
    }

    pub fn identity(&self, ty: Ty) -> CoercionId {
        self.shortest(ty, ty).expect("every type is below itself")
    }

    pub fn is_identity(&self, id: CoercionId) -> bool {
        self.subtyping.coercion(id).step == Step::Identity
    }

    fn spend(&mut self) -> bool {
        self.parts_left.checked_sub(1).map(|left| self.parts_left = left).is_some()
    }
}

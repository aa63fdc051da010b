//! The one place that decides `A <: B`. The answer is the coercion, or the innermost reason why there is none.

mod bounds;
mod coercion;
mod explain;
mod graph;

pub use bounds::Ambiguity;
pub use coercion::{Coercion, CoercionId, Step};
pub use graph::{Edge, EdgeId, Scope, ScopeId};

use crate::relational::{self, Paths, Reading};
use crate::types::{SetForm, Ty, TypeKind, Types, lookup};
use graph::Graph;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use subtl_runtime::stack::deeper;

/// Why one type is not below another.
#[derive(Clone, Debug)]
pub struct Mismatch<'a> {
    /// The way in from the two whole types, innermost first.
    pub path: Vec<Part<'a>>,
    /// The innermost pair that fails.
    pub from: Ty,
    pub to: Ty,
    pub reason: Reason<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part<'a> {
    Position(usize),
    Field(&'a str),
    Payload(&'a str),
    Parameter,
    Result,
    Item,
    Read,
    Write,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason<'a> {
    /// Both are in the coercion graph, which has no path.
    NoPath,
    MissingField(&'a str),
    ExtraTag(&'a str),
    /// It could be converted to either of these members of a union.
    TwoWays(Ty, Ty),
    DifferentForms,
}

pub struct Subtyping<'a> {
    pub types: Types<'a>,
    pub paths: Paths<'a>,
    graph: RefCell<Graph<'a>>,
    coercions: RefCell<Vec<Coercion<'a>>>,
    derived: RefCell<FxHashMap<(ScopeId, Ty, Ty), CoercionId>>,
    /// What the query in hand has added to `derived`. The questions that a union asks within it stand or fall with it.
    assumed: RefCell<Vec<(ScopeId, Ty, Ty)>>,
    free: RefCell<FxHashMap<CoercionId, bool>>,
}

impl<'a> Subtyping<'a> {
    pub fn new(types: Types<'a>) -> Rc<Self> {
        Rc::new(Subtyping {
            types,
            paths: Paths::default(),
            graph: RefCell::new(Graph::new()),
            coercions: RefCell::default(),
            derived: RefCell::default(),
            assumed: RefCell::default(),
            free: RefCell::default(),
        })
    }

    pub fn subtype(&self, scope: ScopeId, from: Ty, to: Ty) -> Result<CoercionId, Mismatch<'a>> {
        let (mark, outer) = (self.coercions.borrow().len(), self.assumed.borrow().len());
        let result = Search { subtyping: self, scope }.derive(from, to);
        if result.is_err() {
            // One failure sinks everything that this query assumed.
            let mut derived = self.derived.borrow_mut();
            for key in self.assumed.borrow_mut().drain(outer..) {
                derived.remove(&key);
            }
            self.coercions.borrow_mut().truncate(mark);
        } else if outer == 0 {
            self.assumed.borrow_mut().clear();
        }
        result
    }

    pub fn is_subtype(&self, scope: ScopeId, from: Ty, to: Ty) -> bool {
        if self.types.kind(from).is_base() && self.types.kind(to).is_base() {
            return from == to || self.graph.borrow_mut().reach(scope, from).contains_key(&to);
        }
        from == to || self.subtype(scope, from, to).is_ok()
    }

    /// Whether a cast at run time, which sees `Top` for each relational type, converts just as the coercion does.
    pub fn is_subtype_once_erased(&self, scope: ScopeId, from: Ty, to: Ty) -> bool {
        if !self.types.has_sets(from) && !self.types.has_sets(to) {
            return self.is_subtype(scope, from, to);
        }
        let converts_into_set = |id| {
            let Coercion { to, step, .. } = self.coercion(id);
            self.types.is_set(to) && matches!(step, Step::Compose(..))
        };
        self.subtype(scope, from, to).is_ok_and(|root| !self.reachable(root).into_iter().any(converts_into_set))
    }

    /// A type of the coercion graph, and all that it has a path to.
    pub fn reached_from(&self, scope: ScopeId, from: Ty) -> BTreeSet<Ty> {
        self.graph.borrow_mut().reach(scope, from).keys().copied().chain([from]).collect()
    }

    pub fn add_edge(&self, edge: Edge<'a>) -> EdgeId {
        self.derived.borrow_mut().clear();
        self.graph.borrow_mut().add(edge)
    }

    pub fn edge(&self, id: EdgeId) -> Edge<'a> {
        self.graph.borrow().edges[id.index()]
    }

    pub fn edge_ids(&self) -> impl Iterator<Item = EdgeId> + use<> {
        (0..self.graph.borrow().edges.len()).map(EdgeId::new)
    }

    pub fn add_scope(&self, scope: Scope) -> ScopeId {
        let scopes = &mut self.graph.borrow_mut().scopes;
        scopes.push(scope);
        ScopeId::new(scopes.len() - 1)
    }

    /// The path that conversions use: the shortest, and of those the earliest declared.
    pub fn path(&self, scope: ScopeId, from: Ty, to: Ty) -> Option<Vec<EdgeId>> {
        self.graph.borrow_mut().path(scope, from, to)
    }
}

struct Search<'s, 'a> {
    subtyping: &'s Subtyping<'a>,
    scope: ScopeId,
}

type Derived<'a, T> = Result<T, Mismatch<'a>>;

impl<'a> Search<'_, 'a> {
    /// A pair is assumed while its parts are checked, which is what decides recursive types.
    fn derive(&mut self, from: Ty, to: Ty) -> Derived<'a, CoercionId> {
        let subtyping = self.subtyping;
        if let Some(&id) = subtyping.derived.borrow().get(&(self.scope, from, to)) {
            return Ok(id);
        }
        let id = subtyping.add(Coercion { from, to, step: Step::Identity });
        subtyping.derived.borrow_mut().insert((self.scope, from, to), id);
        subtyping.assumed.borrow_mut().push((self.scope, from, to));
        subtyping.define(id, deeper(|| self.rule(from, to))?);
        Ok(id)
    }

    fn rule(&mut self, from: Ty, to: Ty) -> Derived<'a, Step<'a>> {
        use TypeKind::*;
        let types = &self.subtyping.types;
        let fails = |reason| Mismatch { path: Vec::new(), from, to, reason };
        Ok(match (types.kind(from), types.kind(to)) {
            _ if from == to => Step::Identity,
            (Error, _) | (_, Error) => Step::Identity,
            (Bot, _) => Step::FromBot,
            (_, Top) => Step::ToTop,
            (_, Set(..)) => self.enter_set(from, to).map_err(fails)?,
            (Param(param), _) => {
                let bound = types.param(param).bound;
                if bound == to {
                    return Ok(Step::Bound);
                }
                let onward = self
                    .derive(bound, to)
                    .map_err(|inner| if bound == Ty::TOP { fails(inner.reason) } else { inner })?;
                Step::Compose(self.derive(from, bound)?, onward)
            }
            (source, target) if source.is_base() && target.is_base() => {
                let path = self.subtyping.path(self.scope, from, to).ok_or_else(|| fails(Reason::NoPath))?;
                match path[..] {
                    [only] => Step::Edge(only),
                    _ => {
                        let middle = self.subtyping.edge(path[path.len() - 1]).from;
                        Step::Compose(self.derive(from, middle)?, self.derive(middle, to)?)
                    }
                }
            }
            (Tuple(sources), Tuple(targets)) if sources.len() == targets.len() => {
                let pairs = sources.iter().zip(targets).enumerate();
                Step::Tuple(self.parts(pairs.map(|(index, (&from, &to))| Ok((Part::Position(index), from, to))))?)
            }
            (Record(sources), Record(targets)) => Step::Record(self.parts(targets.iter().map(|&(name, to)| {
                let (_, from) = lookup(sources, name).ok_or_else(|| fails(Reason::MissingField(name)))?;
                Ok((Part::Field(name), from, to))
            }))?),
            (Variant(sources), Variant(targets)) => {
                Step::Variant(self.parts(sources.iter().map(|&(name, from)| {
                    let (_, to) = lookup(targets, name).ok_or_else(|| fails(Reason::ExtraTag(name)))?;
                    Ok((Part::Payload(name), from, to))
                }))?)
            }
            (Arrow(takes, gives), Arrow(offered, wanted)) => Step::Arrow {
                param: self.part(Part::Parameter, offered, takes)?,
                result: self.part(Part::Result, gives, wanted)?,
            },
            (List(from), List(to)) => Step::List(self.part(Part::Item, from, to)?),
            (Ref(from) | Source(from), Source(to)) => {
                Step::View { read: Some(self.part(Part::Read, from, to)?), write: None }
            }
            (Ref(from) | Sink(from), Sink(to)) => {
                Step::View { read: None, write: Some(self.part(Part::Write, to, from)?) }
            }
            (Ref(from), Ref(to)) | (Array(from), Array(to)) => Step::View {
                read: Some(self.part(Part::Read, from, to)?),
                write: Some(self.part(Part::Write, to, from)?),
            },
            _ => return Err(fails(Reason::DifferentForms)),
        })
    }

    /// A value that belongs to a set enters it unchanged. Otherwise it may be converted to just one member of a union.
    fn enter_set(&mut self, from: Ty, to: Ty) -> Result<Step<'a>, Reason<'a>> {
        let (subtyping, types) = (self.subtyping, &self.subtyping.types);
        let is_union = |ty| matches!(types.kind(ty), TypeKind::Set(SetForm::Union, _));
        let members: Vec<_> = types.reachable(to, |ty| !is_union(ty)).into_iter().filter(|&ty| !is_union(ty)).collect();
        if members.contains(&from)
            || relational::includes(subtyping, self.scope, (from, Reading::Entering), (to, Reading::Exact), false)
                .is_proved()
        {
            return Ok(Step::ToTop);
        }
        if let TypeKind::Param(param) = types.kind(from)
            && let bound = types.param(param).bound
            && types.is_set(bound)
            && let Ok(onward) = subtyping.subtype(self.scope, bound, to)
        {
            let inside = subtyping.add(Coercion { from, to: bound, step: Step::Bound });
            return Ok(if bound == to { Step::Bound } else { Step::Compose(inside, onward) });
        }
        let is_way = |&member: &Ty| !types.is_set(member) && subtyping.is_subtype(self.scope, from, member);
        match Vec::from_iter(with_tags_together(types, members).into_iter().filter(is_way))[..] {
            [only] => {
                let inside = subtyping.add(Coercion { from: only, to, step: Step::ToTop });
                Ok(Step::Compose(self.derive(from, only).map_err(|mismatch| mismatch.reason)?, inside))
            }
            [one, other, ..] => Err(Reason::TwoWays(one, other)),
            [] => Err(Reason::DifferentForms),
        }
    }

    fn part(&mut self, part: Part<'a>, from: Ty, to: Ty) -> Derived<'a, CoercionId> {
        self.derive(from, to).map_err(|mut mismatch| {
            mismatch.path.push(part);
            mismatch
        })
    }

    fn parts(&mut self, pairs: impl Iterator<Item = Derived<'a, (Part<'a>, Ty, Ty)>>) -> Derived<'a, &'a [CoercionId]> {
        let parts = pairs.map(|pair| pair.and_then(|(part, from, to)| self.part(part, from, to)));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(self.subtyping.types.arena.alloc_slice_copy(&parts))
    }
}

/// The members of a union, with its tags as one variant if no tag stands twice.
fn with_tags_together(types: &Types<'_>, members: Vec<Ty>) -> Vec<Ty> {
    let (mut tags, mut others) = (Vec::new(), Vec::new());
    for &member in &members {
        match types.kind(member) {
            TypeKind::Variant(row) => tags.extend_from_slice(row),
            _ => others.push(member),
        }
    }
    if tags.is_empty() || BTreeSet::from_iter(tags.iter().map(|tag| tag.0)).len() < tags.len() {
        return members;
    }
    others.push(types.variant(&tags));
    others
}

//! The coercion graph: number types, `bool`, `string` and newtypes, joined by `coercion` items.

use crate::index_type;
use crate::types::Ty;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::rc::Rc;
use subtl_runtime::Span;

index_type!(
    /// Edges are numbered in the order of declaration, the prelude's first.
    EdgeId
);
index_type!(
    /// The part of the graph that some code may use.
    ScopeId
);

impl ScopeId {
    /// Every edge in the program.
    pub const WHOLE: ScopeId = ScopeId(0);
}

#[derive(Clone, Copy, Debug)]
pub struct Edge<'a> {
    pub name: &'a str,
    pub from: Ty,
    pub to: Ty,
    /// Of its name.
    pub span: Span,
    /// The file that declares it; 0 is the prelude.
    pub module: usize,
}

impl Edge<'_> {
    /// The prelude's edges run as the runtime's own number conversions.
    pub fn is_builtin(&self) -> bool {
        self.module == 0
    }
}

#[derive(Clone, Default)]
pub struct Scope {
    /// Which files' edges are visible; `None` for all.
    pub modules: Option<Rc<[bool]>>,
    /// A coercion's body is typed without its own edge.
    pub without: Option<EdgeId>,
}

/// For each type that can be reached from one start, the last edge of the path that is used.
pub(super) type Reach = FxHashMap<Ty, Option<EdgeId>>;

pub(super) struct Graph<'a> {
    pub edges: Vec<Edge<'a>>,
    pub scopes: Vec<Scope>,
    outgoing: FxHashMap<Ty, Vec<EdgeId>>,
    reach: FxHashMap<(ScopeId, Ty), Rc<Reach>>,
}

impl<'a> Graph<'a> {
    pub fn new() -> Self {
        Graph {
            edges: Vec::new(),
            scopes: vec![Scope::default()],
            outgoing: FxHashMap::default(),
            reach: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, edge: Edge<'a>) -> EdgeId {
        let id = EdgeId::new(self.edges.len());
        self.edges.push(edge);
        self.outgoing.entry(edge.from).or_default().push(id);
        self.reach.clear();
        id
    }

    /// Breadth first in the order of declaration, which finds shortest paths and gives ties to the earliest.
    pub fn reach(&mut self, scope: ScopeId, start: Ty) -> Rc<Reach> {
        if let Some(reach) = self.reach.get(&(scope, start)) {
            return reach.clone();
        }
        let Scope { modules, without } = &self.scopes[scope.index()];
        let mut reach = Reach::from_iter([(start, None)]);
        let mut queue = VecDeque::from([start]);
        while let Some(ty) = queue.pop_front() {
            for &id in self.outgoing.get(&ty).into_iter().flatten() {
                let edge = self.edges[id.index()];
                let visible = modules.as_ref().is_none_or(|modules| modules.get(edge.module) == Some(&true));
                if visible && *without != Some(id) && !reach.contains_key(&edge.to) {
                    reach.insert(edge.to, Some(id));
                    queue.push_back(edge.to);
                }
            }
        }
        self.reach.entry((scope, start)).or_insert(Rc::new(reach)).clone()
    }

    pub fn path(&mut self, scope: ScopeId, from: Ty, to: Ty) -> Option<Vec<EdgeId>> {
        let reach = self.reach(scope, from);
        let mut path = Vec::new();
        let mut last = *reach.get(&to)?;
        while let Some(id) = last {
            path.push(id);
            last = reach[&self.edges[id.index()].from];
        }
        path.reverse();
        Some(path)
    }
}

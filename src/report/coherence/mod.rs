//! What `subtl coherence` finds, gathered once and written in each format.

mod derivations;
mod dot;
mod html;
mod json;
mod layout;
mod svg;
mod text;

pub use derivations::Derivations;

use super::counted;
use std::collections::{BTreeMap, BTreeSet};
use subtl_compiler::coherence::{self, AmbiguousJoin, Coherence, Counterexample, Loss, Method, Pair, Prover, Verdict};
use subtl_compiler::core::Program;
use subtl_compiler::source::SourceMap;
use subtl_compiler::subtype::{Edge, EdgeId};
use subtl_compiler::types::Ty;

pub struct Report<'a> {
    title: &'a str,
    names: BTreeMap<Ty, String>,
    /// Indexed by [`EdgeId`].
    edges: Vec<JudgedEdge<'a>>,
    pairs: Vec<Pair>,
    joins: Vec<AmbiguousJoin>,
    had_solver: bool,
    pub derivations: Option<Derivations>,
}

struct JudgedEdge<'a> {
    id: EdgeId,
    edge: Edge<'a>,
    loss: Loss,
    /// `None` in the prelude.
    place: Option<String>,
}

/// A list for people to read.
#[derive(Clone)]
struct Section {
    title: &'static str,
    entries: Vec<String>,
    footnote: Option<&'static str>,
}

impl<'a> Report<'a> {
    pub fn new(
        title: &'a str,
        program: &Program<'a>,
        sources: &SourceMap,
        coherence: &mut Coherence<'_, 'a>,
        provers: &mut [&mut dyn Prover],
    ) -> Self {
        let subtyping = &program.subtyping;
        let pairs = coherence.pairs(provers);
        let judge = |id| {
            let edge = subtyping.edge(id);
            let place = sources.locate(edge.span).filter(|_| !edge.is_builtin());
            JudgedEdge { id, edge, loss: coherence.loss_of_edge(id, provers), place }
        };
        let edges: Vec<_> = subtyping.edge_ids().map(judge).collect();
        let types: BTreeSet<Ty> = edges.iter().flat_map(|judged| [judged.edge.from, judged.edge.to]).collect();
        Report {
            title,
            names: types.into_iter().map(|ty| (ty, program.types().show(ty))).collect(),
            edges,
            pairs,
            joins: coherence::ambiguous_joins(subtyping),
            had_solver: provers.iter().any(|prover| prover.method() == Method::Solver),
            derivations: None,
        }
    }

    pub fn is_coherent(&self) -> bool {
        self.count("refuted") == 0 && !self.derivations.as_ref().is_some_and(|derivations| derivations.disagree)
    }

    /// How many pairs have the verdict of this name.
    pub fn count(&self, verdict: &str) -> usize {
        self.pairs.iter().filter(|pair| pair.verdict.name() == verdict).count()
    }

    fn name(&self, ty: Ty) -> &str {
        &self.names[&ty]
    }

    fn edge(&self, id: EdgeId) -> &Edge<'a> {
        &self.edges[id.index()].edge
    }

    /// The shortest first, since longer ones mostly repeat their faults.
    fn refutations(&self) -> Vec<(&Pair, &Counterexample)> {
        let refuted = self.pairs.iter().filter_map(|pair| match &pair.verdict {
            Verdict::Refuted(counterexample) => Some((pair, &**counterexample)),
            _ => None,
        });
        let mut refuted: Vec<_> = refuted.collect();
        refuted.sort_by_key(|(pair, _)| pair.paths[0].len() + pair.paths[1].len());
        refuted
    }

    /// The edges of the paths that disagree.
    fn disputed_edges(&self) -> BTreeSet<EdgeId> {
        self.refutations().iter().flat_map(|(pair, _)| pair.paths.concat()).collect()
    }

    /// Whether the prelude alone gives this pair and its proof.
    fn is_the_preludes(&self, pair: &Pair) -> bool {
        matches!(pair.verdict, Verdict::Proved(Method::Construction))
            && pair.paths.iter().flatten().all(|&edge| self.edge(edge).is_builtin())
    }

    /// All but the refutations, which each format sets out in its own way.
    fn sections(&self) -> Vec<Section> {
        let (preludes, users): (Vec<&Pair>, Vec<&Pair>) =
            self.pairs.iter().partition(|pair| self.is_the_preludes(pair));
        let lines = |verdict: &'static str| {
            let pairs = users.iter().filter(move |pair| pair.verdict.name() == verdict);
            pairs.map(|pair| format!("{}, {}", self.heading(pair), grounds(&pair.verdict)))
        };
        let prelude = format!("the prelude's own {}, by construction", counted(preludes.len(), "pair"));
        let proved = (!preludes.is_empty()).then_some(prelude).into_iter().chain(lines("proved"));
        let lossy = (self.edges.iter())
            .filter_map(|edge| edge.describe_collision().map(|text| format!("{}\n    {text}", self.signature(edge))));
        let unsure = self.edges.iter().filter(|edge| edge.loss == Loss::Unknown).map(|edge| self.signature(edge));
        let joins = self.joins.iter().map(|join| self.describe_join(join));
        let advice = (!self.had_solver).then_some(SOLVER_ADVICE);
        let sections = [
            self.derivations.as_ref().map(|derivations| derivations.section.clone()),
            Section::new("Tested, with no difference found and no proof", lines("tested").collect(), advice),
            Section::new("Coercions that lose information", lossy.collect(), None),
            Section::new("Coercions not known to keep or to lose information", unsure.collect(), None),
            Section::new("Types with no least common supertype", joins.collect(), None),
            Section::new("Proved", proved.collect(), None),
        ];
        sections.into_iter().flatten().collect()
    }

    fn signature(&self, JudgedEdge { edge, place, .. }: &JudgedEdge<'_>) -> String {
        let place = place.as_deref().unwrap_or("prelude");
        format!("{} ({} to {}, {place})", edge.name, self.name(edge.from), self.name(edge.to))
    }

    fn summary(&self) -> String {
        let [refuted, tested, proved] = ["refuted", "tested", "proved"].map(|verdict| self.count(verdict));
        let answer = match (refuted, tested) {
            (0, _) if !self.is_coherent() => "incoherent, as another derivation shows",
            (0, 0) => "coherent",
            (0, _) => "no disagreement found",
            _ => "incoherent",
        };
        let pairs = counted(self.pairs.len(), "pair");
        format!("{answer}: of {pairs}, {refuted} refuted, {tested} tested, {proved} proved")
    }

    fn heading(&self, pair: &Pair) -> String {
        let way = if pair.from == pair.to { "back to" } else { "to" };
        format!("{} {way} {}", self.name(pair.from), self.name(pair.to))
    }

    fn route(&self, path: &[EdgeId]) -> String {
        let names: Vec<&str> = path.iter().map(|&edge| self.edge(edge).name).collect();
        if names.is_empty() { "no conversion".to_owned() } else { names.join(", then ") }
    }

    fn describe_join(&self, join: &AmbiguousJoin) -> String {
        let bounds: Vec<&str> = join.bounds.iter().map(|&bound| self.name(bound)).collect();
        format!("{} with {} could be {}", self.name(join.types[0]), self.name(join.types[1]), bounds.join(" or "))
    }
}

impl JudgedEdge<'_> {
    fn describe_collision(&self) -> Option<String> {
        let Loss::Collision { inputs: [one, other], result } = &self.loss else { return None };
        Some(format!("{one} and {other} both give {}", coherence::quoted(result, self.edge.to)))
    }
}

impl Section {
    fn new(title: &'static str, entries: Vec<String>, footnote: Option<&'static str>) -> Option<Section> {
        (!entries.is_empty()).then_some(Section { title, entries, footnote })
    }
}

fn grounds(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Tested(inputs) => format!("on {}", counted(*inputs as usize, "input")),
        _ => format!("by {}", verdict.method().name()),
    }
}

const SOLVER_ADVICE: &str = "No SMT solver was used. One may settle these: install z3 or cvc5 (on Debian, \
                             `apt install z3`), or name one with `--solver`.";

//! The whole report, for tools.

use super::{JudgedEdge, Report};
use serde_json::{Value, json};
use subtl_compiler::coherence::{Loss, Pair, Verdict};
use subtl_compiler::types::Ty;

impl Report<'_> {
    pub fn json(&self) -> Value {
        let names = |types: &[Ty]| Value::from_iter(types.iter().map(|&ty| self.name(ty)));
        let joins = self.joins.iter().map(|join| json!({"types": names(&join.types), "bounds": names(&join.bounds)}));
        let mut report = json!({"coherent": self.is_coherent()});
        report["pairs"] = self.pairs.iter().map(|pair| self.pair_json(pair)).collect();
        report["edges"] = self.edges.iter().map(|edge| self.edge_json(edge)).collect();
        report["ambiguous_joins"] = joins.collect();
        if let Some(derivations) = &self.derivations {
            report["derivations"] = derivations.json.clone();
        }
        report
    }

    fn pair_json(&self, pair: &Pair) -> Value {
        let paths = pair.paths.iter().map(|path| Value::from_iter(path.iter().map(|&edge| self.edge(edge).name)));
        let mut object = json!({
            "from": self.name(pair.from),
            "to": self.name(pair.to),
            "verdict": pair.verdict.name(),
            "method": pair.verdict.method().name(),
            "paths": Value::from_iter(paths),
        });
        match &pair.verdict {
            Verdict::Refuted(found) => {
                (object["witness"], object["results"]) = (json!(found.witness), json!(found.results));
            }
            Verdict::Tested(inputs) => object["inputs"] = json!(inputs),
            Verdict::Proved(_) => {}
        }
        object
    }

    fn edge_json(&self, JudgedEdge { edge, loss, .. }: &JudgedEdge<'_>) -> Value {
        let mut object = json!({
            "name": edge.name,
            "from": self.name(edge.from),
            "to": self.name(edge.to),
            "prelude": edge.is_builtin(),
            "lossless": null,
        });
        match loss {
            Loss::None(method) => (object["lossless"], object["method"]) = (json!(true), json!(method.name())),
            Loss::Collision { inputs, result } => {
                (object["lossless"], object["collision"]) = (json!(false), json!({"inputs": inputs, "result": result}));
            }
            Loss::Unknown => {}
        }
        object
    }
}

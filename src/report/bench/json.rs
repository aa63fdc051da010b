//! The report for tools, with every position and every sample.

use super::{Position, Report};
use crate::bench::{Counts, Ending, Timing};
use crate::report::json::located;
use serde_json::{Value, json};
use std::time::Duration;
use subtl_compiler::count::Cost;

impl Report<'_> {
    pub fn json(&self) -> Value {
        let run = |counts: &Counts| ended(json!({"allocated_bytes": counts.allocated_bytes}), &counts.ending);
        json!({
            "timings": self.measurements.timings.iter().map(timing).collect::<Vec<_>>(),
            "counting": {"optimized": run(&self.measurements.optimised), "naive": run(&self.measurements.naive)},
            "positions": self.positions.iter().map(|position| self.position(position)).collect::<Vec<_>>(),
            "notes": self.notes(),
        })
    }

    fn position(&self, position: &Position) -> Value {
        let coercions: Vec<_> = position.conversions.iter().map(|(from, to)| json!({"from": from, "to": to})).collect();
        let fields = json!({
            "coercions": coercions,
            "removed": position.is_removed(),
            "optimized": cost(&position.optimised),
            "naive": cost(&position.naive),
        });
        located(fields, position.span, self.sources)
    }
}

fn cost(cost: &Cost) -> Value {
    json!({
        "executions": cost.executions,
        "uses": cost.uses,
        "allocated_bytes": cost.allocated_bytes,
        "longest_chain": cost.longest_chain,
    })
}

fn timing(timing: &Timing) -> Value {
    let seconds = |times: &[Duration]| times.iter().map(Duration::as_secs_f64).collect::<Vec<_>>();
    let spread = timing.spread().map(|spread| {
        json!({"median": spread.median, "mean": spread.mean, "deviation": spread.deviation, "min": spread.min, "max": spread.max})
    });
    let fields = json!({
        "tier": timing.mode.tier(),
        "coercions": timing.mode.coercions(),
        "seconds": spread,
        "warm_ups": seconds(&timing.warm_ups),
        "runs": seconds(&timing.samples),
        "allocated_bytes": timing.allocated_bytes,
    });
    ended(fields, &timing.ending)
}

fn ended(mut object: Value, ending: &Ending) -> Value {
    object["status"] = json!(match ending {
        Ending::Finished => "finished",
        Ending::Skipped => "skipped",
        _ if ending.is_cut_short() => "cut short",
        Ending::Stopped(_) => "failed",
    });
    object["failure"] = json!(ending.cause().map(|cause| cause.name()));
    object
}

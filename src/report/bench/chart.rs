//! The times as points on a logarithmic scale, since the tiers can lie a hundredfold apart.

use super::{Report, describe, duration};
use crate::bench::Timing;

const WIDTH: f64 = 560.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = 36.0;
const ROW: f64 = 40.0;
/// Keeps a time of zero on the scale.
const SHORTEST: f64 = 1e-6;

impl Report<'_> {
    pub(super) fn chart(&self) -> String {
        let spreads = || self.measurements.timings.iter().filter_map(Timing::spread);
        let power = |seconds: f64| seconds.max(SHORTEST).log10();
        let low = spreads().map(|spread| power(spread.min)).fold(f64::INFINITY, f64::min).floor();
        let high = spreads().map(|spread| power(spread.max)).fold(low + 1.0, f64::max).ceil();
        let x = |seconds: f64| (LEFT + (WIDTH - LEFT - RIGHT) * (power(seconds) - low) / (high - low)).round();
        let bottom = ROW * self.tiers().count() as f64;

        let mut shapes = String::new();
        for seconds in (low as i32..=high as i32).map(|power| 10f64.powi(power)) {
            let (x, y, label) = (x(seconds), bottom + 16.0, duration(seconds).replace(".00", "").replace(".0", ""));
            shapes +=
                &format!("<path class=\"grid\" d=\"M{x} 0V{bottom}\"/><text x=\"{x}\" y=\"{y}\">{label}</text>\n");
        }
        for (row, (tier, timings)) in self.tiers().enumerate() {
            let middle = ROW * (row as f64 + 0.5);
            shapes += &format!("<path class=\"grid\" d=\"M0 {}H{WIDTH}\"/>", middle + ROW / 2.0);
            shapes += &format!("<text class=\"tier\" x=\"24\" y=\"{middle}\">{tier}</text>\n");
            for (timing, spread) in timings.into_iter().flatten().filter_map(|timing| Some((timing, timing.spread()?)))
            {
                let (at, y) = (x(spread.median), middle + if timing.mode.naive { 8.0 } else { -8.0 });
                let point = match timing.mode.naive {
                    _ if timing.ending.is_cut_short() => {
                        format!("<path class=\"cut\" d=\"M{at} {y}h18m-6-5l6 5-6 5\"/>")
                    }
                    true => format!("<path d=\"M{at} {y}m-5 0l5-5 5 5-5 5z\"/>"),
                    false => format!("<circle cx=\"{at}\" cy=\"{y}\" r=\"4\"/>"),
                };
                let (mode, class, from, to) = (timing.mode, timing.mode.coercions(), x(spread.min), x(spread.max));
                let title = format!("<title>{mode}: {}</title>", describe(timing));
                shapes += &format!("<g class=\"{class}\">{title}<path d=\"M{from} {y}H{to}\"/>{point}</g>\n");
            }
        }
        let height = bottom + 28.0;
        format!(
            "<svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"Time by tier and coercion mode\">\n{shapes}</svg>\n"
        )
    }
}

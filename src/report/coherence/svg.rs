//! The drawing of the graph. Colours are left to the page's styles.

use super::layout::{Layout, Link, Point, layout};
use super::{JudgedEdge, Report};
use crate::report::html::escape;
use std::collections::BTreeSet;
use subtl_compiler::types::Ty;

/// With more edges than this, their names show only on hovering.
const MAX_LABELLED: usize = 80;
const MAX_CHARACTERS: usize = 28;
const HALF_HEIGHT: f64 = 15.0;
const ARROW: f64 = 8.0;

impl Report<'_> {
    pub(super) fn svg(&self) -> String {
        let edges = self.drawn_edges();
        let types: BTreeSet<Ty> = edges.iter().flat_map(|judged| [judged.edge.from, judged.edge.to]).collect();
        let types = Vec::from_iter(types);
        let widths: Vec<f64> = types.iter().map(|&ty| columns(self.name(ty)) * 8.5 + 28.0).collect();
        let is_labelled = edges.len() <= MAX_LABELLED;
        let link = |JudgedEdge { edge, .. }: &&JudgedEdge| Link {
            from: types.partition_point(|&ty| ty < edge.from),
            to: types.partition_point(|&ty| ty < edge.to),
            label_width: if is_labelled { columns(edge.name) * 6.7 } else { 0.0 },
        };
        let links: Vec<Link> = edges.iter().map(link).collect();
        let Layout { size, centres, routes } = layout(&widths, &links);

        let mut svg = format!(
            "<svg viewBox=\"0 0 {0:.0} {1:.0}\" width=\"{0:.0}\" style=\"min-width:{2:.0}px\" role=\"img\" \
             aria-label=\"The coercion graph\">\n",
            size.x,
            size.y,
            size.x * 0.7
        );
        let disputed = self.disputed_edges();
        for ((judged, link), route) in edges.iter().zip(&links).zip(&routes) {
            let (from, to) = ((centres[link.from], widths[link.from]), (centres[link.to], widths[link.to]));
            let spread = if link.from == link.to { 10.0 } else { 0.0 };
            let ends = [port(from, route[0], -spread), port(to, route[route.len() - 1], spread)];
            svg += &self.arrow(judged, ends, route, disputed.contains(&judged.id), is_labelled);
        }
        for ((&ty, Point { x, y }), width) in types.iter().zip(centres).zip(widths) {
            svg += &format!(
                "<g class=\"type\" id=\"t{}\"><title>{}</title><rect x=\"{:.0}\" y=\"{:.0}\" width=\"{width:.0}\" \
                 height=\"{:.0}\" rx=\"8\"/><text x=\"{x:.0}\" y=\"{y:.0}\">{}</text></g>\n",
                self.names.range(..ty).count(),
                escape(self.name(ty)),
                x - width / 2.0,
                y - HALF_HEIGHT,
                2.0 * HALF_HEIGHT,
                escape(&shortened(self.name(ty)))
            );
        }
        svg + "</svg>"
    }

    /// The prelude's are left out where the user's graph stands apart from them.
    fn drawn_edges(&self) -> Vec<&JudgedEdge<'_>> {
        let users: Vec<_> = self.edges.iter().filter(|judged| !judged.edge.is_builtin()).collect();
        let has_number =
            |JudgedEdge { edge, .. }: &&JudgedEdge| edge.from.as_number().or(edge.to.as_number()).is_some();
        if users.is_empty() || users.iter().any(has_number) { self.edges.iter().collect() } else { users }
    }

    fn arrow(&self, judged: &JudgedEdge, ends: [Point; 2], route: &[Point], disputed: bool, labelled: bool) -> String {
        let collision = judged.describe_collision();
        let marks = [(judged.edge.is_builtin(), " prelude"), (collision.is_some(), " lossy"), (disputed, " disputed")];
        let classes: String = marks.into_iter().filter_map(|(applies, class)| applies.then_some(class)).collect();
        let title = self.signature(judged) + &collision.map(|text| format!(": {text}")).unwrap_or_default();

        let [start, tip] = ends;
        let head = ARROW.copysign(tip.y - route[route.len() - 1].y);
        let points = [&[start], route, &[Point { y: tip.y - head, ..tip }]].concat();
        let line = curve(&points);
        let Point { x, y } = route[route.len() / 2];
        let label = labelled
            .then(|| format!("<text x=\"{x:.0}\" y=\"{y:.0}\">{}</text>", escape(&shortened(judged.edge.name))));
        format!(
            "<g class=\"edge{classes}\" id=\"e{}\"><title>{}</title><path class=\"line\" d=\"M{:.0} {:.0}{line}\"/>\
             <path class=\"head\" d=\"M{:.0} {:.0}l-4.5 {}h9z\"/>{}</g>\n",
            judged.id.index(),
            escape(&title),
            start.x,
            start.y,
            tip.x,
            tip.y,
            -head,
            label.unwrap_or_default()
        )
    }
}

/// A smooth line on from the first point. It is upright at its ends and where it turns, so it never overshoots.
fn curve(points: &[Point]) -> String {
    let slope = |from: Point, to: Point| (to.x - from.x) / (to.y - from.y);
    let lean = |at: usize| {
        let Some(&[before, here, after]) = points.get(at.wrapping_sub(1)..at + 2) else { return 0.0 };
        let (arriving, leaving) = (slope(before, here), slope(here, after));
        if arriving * leaving > 0.0 { 2.0 / (arriving.recip() + leaving.recip()) } else { 0.0 }
    };
    let segment = |at: usize| {
        let (from, to) = (points[at - 1], points[at]);
        let reach = (to.y - from.y) * 0.4;
        let handles = [(from, lean(at - 1), reach), (to, lean(at), -reach)];
        let [one, other] =
            handles.map(|(end, lean, reach)| format!("{:.1} {:.1}", end.x + lean * reach, end.y + reach));
        format!("C{one} {other} {:.1} {:.1}", to.x, to.y)
    };
    (1..points.len()).map(segment).collect()
}

/// Where an edge meets a box: on the side that faces its nearest waypoint, and leaning towards it.
fn port((centre, width): (Point, f64), towards: Point, shift: f64) -> Point {
    let lean = ((towards.x - centre.x) / 150.0).tanh() * (width / 2.0 - 6.0);
    Point { x: centre.x + lean + shift, y: centre.y + HALF_HEIGHT.copysign(towards.y - centre.y) }
}

fn shortened(name: &str) -> String {
    name.char_indices().nth(MAX_CHARACTERS).map_or(name.to_owned(), |(end, _)| format!("{}…", &name[..end]))
}

/// Errs on the wide side outside ASCII.
fn columns(name: &str) -> f64 {
    shortened(name).chars().map(|c| if c.is_ascii() { 1.0 } else { 1.7 }).sum()
}

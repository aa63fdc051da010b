//! An SVG chart with a panel for each peer, and in it a bar for each program's ratio of times.

use crate::{Row, mean_ratio};

const PEERS: [(&str, &str); 4] = [("gcc", "gcc -O2"), ("ocamlopt", "ocamlopt"), ("luajit", "LuaJIT"), ("node", "Node")];
const LEFT: f64 = 125.0;
const TOP: f64 = 84.0;
const PANEL: f64 = 190.0;
const LINE: f64 = 20.0;
/// The scale is logarithmic, so twice as fast and twice as slow are equally long.
const DOUBLING: f64 = 24.0;
const LONGEST_BAR: f64 = 3.5 * DOUBLING;
const STYLE: &str = "text { font: 12px sans-serif; fill: #222 } .strong { font-weight: bold } \
    .faster { fill: #2b7bba } .slower { fill: #d9772b } line { stroke: #555 }";

pub fn draw(rows: &[Row]) -> String {
    let peers: Vec<_> = PEERS.iter().filter(|peer| mean_ratio(rows, "subtl", peer.0).is_some()).collect();
    let mean_line = rows.len() as f64 + 0.4;
    let (width, height) = (LEFT + PANEL * PEERS.len() as f64, baseline(mean_line + 1.0));
    let mut svg = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}">"#),
        format!(r#"<style>{STYLE}</style><rect width="100%" height="100%" fill="white"/>"#),
        text((12.0, 22.0), "start", "strong", "Subtl's time divided by each peer's"),
        text((12.0, 40.0), "start", "", "A bar to the left means that Subtl is faster. The scale is logarithmic."),
        text((LEFT - 8.0, baseline(mean_line)), "end", "strong", "geometric mean"),
    ];
    for (line, row) in rows.iter().enumerate() {
        svg.push(text((LEFT - 8.0, baseline(line as f64)), "end", "", &row.program));
    }
    for (panel, (peer, title)) in peers.into_iter().enumerate() {
        let axis = LEFT + PANEL * (panel as f64 + 0.5);
        svg.push(text((axis, TOP - LINE), "middle", "strong", title));
        for (line, row) in rows.iter().enumerate() {
            svg.extend(row.ratio("subtl", peer).map(|ratio| bar((axis, baseline(line as f64)), ratio, "")));
        }
        svg.extend(mean_ratio(rows, "subtl", peer).map(|ratio| bar((axis, baseline(mean_line)), ratio, "strong")));
        svg.push(format!(r#"<line x1="{axis}" x2="{axis}" y1="{}" y2="{}"/>"#, TOP - 14.0, height - 14.0));
    }
    svg.join("\n") + "\n</svg>\n"
}

fn baseline(line: f64) -> f64 {
    (TOP + LINE * line).round()
}

/// The figure stands on the other side of the axis, where there is always room.
fn bar((axis, y): (f64, f64), ratio: f64, class: &str) -> String {
    let length = (ratio.log2().abs() * DOUBLING).min(LONGEST_BAR);
    let (colour, left, label, anchor) =
        if ratio > 1.0 { ("slower", axis, axis - 5.0, "end") } else { ("faster", axis - length, axis + 5.0, "start") };
    format!(r#"<rect class="{colour}" x="{left:.1}" y="{}" width="{length:.1}" height="13"/>"#, y - 11.0)
        + &text((label, y), anchor, class, &format!("{ratio:.2}"))
}

fn text((x, y): (f64, f64), anchor: &str, class: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}" class="{class}">{words}</text>"#)
}

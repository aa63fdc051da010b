//! One page with no script and nothing to fetch.

use super::{COLUMNS, Position, Report, describe, figures, grouped, shortened, slowdown};
use crate::report::html::{escape, more, page};

const MAX_LISTED: usize = 200;

impl Report<'_> {
    pub fn html(&self) -> String {
        let notes: String =
            self.notes().iter().map(|note| format!("<p class=\"note\">{}</p>\n", escape(note))).collect();
        let body = format!(
            r#"<header><h1>Cost of conversions in <code>{title}</code></h1><p>{summary}</p></header>
{notes}<section>
<h2>Time of one run <small>median and standard deviation; the chart has a logarithmic scale, and lines from the fastest run to the slowest</small></h2>
<div class="panel times">{chart}{times}</div>
</section>
{positions}{listing}"#,
            title = escape(self.title),
            summary = self.summary(),
            chart = self.chart(),
            times = self.times(),
            positions = self.position_table(),
            listing = self.listing(),
        );
        page(&format!("Cost of conversions in {}", self.title), include_str!("page.css"), &body)
    }

    pub(super) fn listed(&self) -> &[Position] {
        &self.positions[..self.positions.len().min(MAX_LISTED)]
    }

    fn times(&self) -> String {
        let rows = self.tiers().map(|(tier, timings)| {
            let [optimised, naive] = timings.map(|timing| timing.map(describe).unwrap_or_default());
            let ratio = slowdown(timings).unwrap_or_default();
            format!("<tr><th>{tier}<td>{optimised}<td>{naive}<td>{ratio}\n")
        });
        let head = r#"<tr><th>tier<th class="optimized">● optimized<th class="naive">◆ naive<th>ratio"#;
        format!("<table>\n{head}\n{}</table>", rows.collect::<String>())
    }

    fn position_table(&self) -> String {
        if self.positions.is_empty() {
            return String::new();
        }
        let cells = |cost| figures(cost).map(|figure| format!("<td class=\"number\">{}", grouped(figure))).concat();
        let rows = self.listed().iter().enumerate().map(|(index, position)| {
            let removed = r#"<td colspan="4" class="number removed">removed"#.to_owned();
            format!(
                "<tr><td><a href=\"#p{index}\">{}</a><td><code>{}</code><td><code>{}</code>{}{}\n",
                escape(&self.sources.locate(position.span).unwrap_or_default()),
                escape(&shortened(self.sources.text(position.span), 30)),
                escape(&shortened(&position.coercion(), 200)),
                if position.is_removed() { removed } else { cells(&position.optimised) },
                cells(&position.naive).replace("number", "number soft"),
            )
        });
        format!(
            r#"<section>
<h2>Conversions <small>costliest first; uses are later calls, reads and writes through a wrapper or view</small></h2>
<div class="panel"><table>
<tr><td colspan="3"><th colspan="4" class="number optimized">optimized<th colspan="4" class="number naive">naive
<tr><th>position<th>code<th>coercion{columns}{columns}
{rows}</table></div>
{rest}</section>
"#,
            columns = COLUMNS.map(|name| format!("<th class=\"number\">{name}")).concat(),
            rows = rows.collect::<String>(),
            rest = more(self.positions.len(), MAX_LISTED),
        )
    }
}

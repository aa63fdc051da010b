//! One page with no script and nothing to fetch. Choosing a refutation colours its two paths, through CSS alone.

use super::{Report, Section};
use crate::report::html::{escape, more, page};
use subtl_compiler::coherence::{Counterexample, Pair, quoted};

const MAX_CARDS: usize = 50;
const MAX_LISTED: usize = 500;

impl Report<'_> {
    pub fn html(&self) -> String {
        let refutations = self.refutations();
        let shown = || refutations.iter().take(MAX_CARDS).enumerate();
        let highlights: String = shown().map(|(index, (pair, _))| self.highlight(index, pair)).collect();
        let mut findings: String = shown().map(|(index, (pair, found))| self.card(index, pair, found)).collect();
        if !refutations.is_empty() {
            let rest = more(refutations.len(), MAX_CARDS);
            findings = format!("<h2>Refuted <small>choose one to trace its paths</small></h2>\n{findings}{rest}");
        }
        findings.extend(self.sections().iter().map(list));
        let mood = match self.count("tested") {
            _ if !self.is_coherent() => "refuted",
            0 => "proved",
            _ => "tested",
        };
        let body = format!(
            r#"<header><h1>Coherence of <code>{title}</code></h1><p class="verdict {mood}">{summary}</p></header>
<main>
<figure>
<div class="drawing">{svg}</div>
<figcaption><span class="key first">one path</span> <span class="key second">the other</span>
<span class="key disputed">in another refutation</span> <span class="key lossy">loses information</span>
<span class="key prelude">prelude</span></figcaption>
</figure>
<section>
{findings}</section>
</main>
"#,
            title = escape(self.title),
            summary = self.summary(),
            svg = self.svg(),
        );
        page(&format!("Coherence of {}", self.title), &[include_str!("page.css"), &highlights].concat(), &body)
    }

    fn highlight(&self, index: usize, pair: &Pair) -> String {
        let rule = |ids: Vec<String>, style: &str| {
            format!("main:has(#r{index}:checked) :is({}) {{ {style} }}\n", ids.join(","))
        };
        let paths = pair.paths.iter().zip(["first", "second"]).filter(|(path, _)| !path.is_empty());
        let rules = paths.map(|(path, colour)| {
            let ids = path.iter().map(|edge| format!("#e{}", edge.index()));
            rule(ids.collect(), &format!("color: var(--{colour}); stroke-width: 3; font-weight: 700"))
        });
        let ends = [pair.from, pair.to].map(|ty| format!("#t{}", self.names.range(..ty).count()));
        rules.chain([rule(ends.into(), "color: var(--ink); stroke-width: 2.5; font-weight: 700")]).collect()
    }

    fn card(&self, index: usize, pair: &Pair, found: &Counterexample) -> String {
        let side = |at: usize, class: &str| {
            let (route, result) = (escape(&self.route(&pair.paths[at])), escape(&quoted(&found.results[at], pair.to)));
            format!("<span class=\"side {class}\"><span>{route}</span><code>{result}</code></span>")
        };
        format!(
            "<label class=\"card\"><input type=\"radio\" name=\"pair\" id=\"r{index}\"{}> <b>{}</b> on <code>{}</code>{}{}</label>\n",
            if index == 0 { " checked" } else { "" },
            escape(&self.heading(pair)),
            escape(&found.witness),
            side(0, "first"),
            side(1, "second")
        )
    }
}

fn list(Section { title, entries, footnote }: &Section) -> String {
    let item = |entry: &String| {
        let (first, details) = entry.split_once("\n    ").unwrap_or((entry, ""));
        format!("<li>{}<span>{}</span></li>\n", escape(first), escape(&details.replace("\n    ", "\n")))
    };
    let items: String = entries.iter().take(MAX_LISTED).map(item).collect();
    format!(
        "<details{}><summary>{title}</summary>\n<ul>\n{items}</ul>{}{}</details>\n",
        if entries.len() <= 12 { " open" } else { "" },
        more(entries.len(), MAX_LISTED),
        footnote.map(|text| format!("<p>{}</p>", escape(text))).unwrap_or_default()
    )
}

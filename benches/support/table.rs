//! Markdown tables of figures, and the parts of `docs/performance.md` that hold them.

use super::Result;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// A column of names, and then columns aligned to the right.
pub struct Table(String);

impl Table {
    pub fn new(title: &str, columns: impl IntoIterator<Item = impl Display>) -> Self {
        let columns: Vec<_> = columns.into_iter().map(|column| column.to_string()).collect();
        Table(format!("| {title} | {} |\n|---|{}\n", columns.join(" | "), "--:|".repeat(columns.len())))
    }

    pub fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        self.0 += &format!("| {name} | {} |\n", Vec::from_iter(cells).join(" | "));
    }

    pub fn figures(&mut self, name: &str, figures: impl IntoIterator<Item = Option<f64>>, decimals: usize) {
        self.row(name, figures.into_iter().map(|figure| figure.map_or("-".into(), |it| format!("{it:.decimals$}"))));
    }
}

impl Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// Ratios beside the limits that they should keep.
pub struct Targets {
    pub table: Table,
}

impl Default for Targets {
    fn default() -> Self {
        Targets { table: Table::new("Target", ["Measured", "At most", "Met"]) }
    }
}

impl Targets {
    pub fn add(&mut self, name: &str, ratio: Option<f64>, limit: f64) {
        let (figure, verdict) = match ratio {
            Some(ratio) => (format!("{ratio:.2}"), if ratio <= limit { "yes" } else { "**no**" }),
            None => ("-".to_owned(), "not measured"),
        };
        self.table.row(name, [figure, format!("{limit:.2}"), verdict.to_owned()]);
    }

    pub fn add_worst(&mut self, name: &str, ratios: impl IntoIterator<Item = (impl Display, f64)>, limit: f64) {
        match ratios.into_iter().max_by(|left, right| left.1.total_cmp(&right.1)) {
            Some((case, ratio)) => self.add(&format!("{name}, at worst ({case})"), Some(ratio), limit),
            None => self.add(&format!("{name}, at worst"), None, limit),
        }
    }
}

pub fn in_docs(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(file)
}

/// Replaces what stands between `<!-- PART -->` and `<!-- /PART -->` in `docs/performance.md`.
pub fn publish(part: &str, text: &str) -> Result<()> {
    let (path, opening, closing) = (in_docs("performance.md"), format!("<!-- {part} -->"), format!("<!-- /{part} -->"));
    let page = std::fs::read_to_string(&path)?;
    let lacks = |mark: &str| format!("{} lacks {mark}", path.display());
    let (before, rest) = page.split_once(&opening).ok_or_else(|| lacks(&opening))?;
    let (_, after) = rest.split_once(&closing).ok_or_else(|| lacks(&closing))?;
    Ok(std::fs::write(&path, format!("{before}{opening}\n\n{}\n\n{closing}{after}", text.trim_end()))?)
}

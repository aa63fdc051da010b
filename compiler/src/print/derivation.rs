//! A coercion explained: as a tree of rules, and in one line.

use super::names::Names;
use super::{Printer, layout};
use crate::core::Program;
use crate::subtype::{Coercion, CoercionId, Step, Subtyping};
use crate::types::{Ty, TypeKind, lookup};
use rustc_hash::FxHashSet;
use subtl_runtime::stack::deeper;

/// Past this length a description leaves out the rest: a coercion can be exponentially larger than its source.
const MAX_DESCRIPTION: usize = 100;

/// The derivation, each premise under its conclusion, and then the coercion as Subtl functions.
pub fn derivation(program: &Program<'_>, coercion: CoercionId) -> String {
    let mut names = Names::new(program);
    let arena = pretty::Arena::new();
    let mut printer = Printer::new(program, &arena, &mut names);
    printer.wrapper(coercion);
    let mut paragraphs = printer.wrapper_definitions();
    paragraphs.insert(0, printer.alias_declarations(false));
    format!(
        "{}\n{}",
        derivation_tree(&program.subtyping, coercion),
        layout::render(printer.layout.paragraphs(paragraphs))
    )
}

pub fn derivation_tree(subtyping: &Subtyping<'_>, coercion: CoercionId) -> String {
    let mut tree = Tree { subtyping, text: String::new(), open: Vec::new(), shown: FxHashSet::default() };
    tree.write(coercion, "", "");
    tree.text
}

struct Tree<'s, 'a> {
    subtyping: &'s Subtyping<'a>,
    text: String,
    open: Vec<CoercionId>,
    shown: FxHashSet<CoercionId>,
}

impl Tree<'_, '_> {
    /// `lead` starts this judgement's line, and `indent` those of its premises.
    fn write(&mut self, id: CoercionId, lead: &str, indent: &str) {
        let coercion = self.subtyping.coercion(id);
        let mut premises = premises(self.subtyping, coercion);
        let rule = if premises.is_empty() || self.shown.insert(id) {
            rule(self.subtyping, coercion)
        } else {
            premises.clear();
            if self.open.contains(&id) { "Rec: assumed above" } else { "as above" }.to_string()
        };
        let [from, to] = [coercion.from, coercion.to].map(|ty| self.subtyping.types.show(ty));
        self.text.push_str(&format!("{lead}{from} <: {to}  [{rule}]\n"));
        self.open.push(id);
        for (index, (role, premise)) in premises.iter().enumerate() {
            let (branch, trunk) = if index + 1 == premises.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            deeper(|| self.write(*premise, &format!("{indent}{branch}{role}"), &format!("{indent}{trunk}")));
        }
        self.open.pop();
    }
}

fn rule(subtyping: &Subtyping<'_>, coercion: Coercion<'_>) -> String {
    let name = match (coercion.step, subtyping.types.kind(coercion.to)) {
        (Step::Edge(edge), _) => return format!("Edge: {}", subtyping.edge(edge).name),
        (Step::Record(_), _) => match dropped_fields(subtyping, coercion)[..] {
            [] => "Record",
            ref dropped => return format!("Record: drops {}", dropped.join(", ")),
        },
        (Step::Identity, _) => "Refl",
        (Step::Compose(..), _) => "Trans",
        (Step::Tuple(_), _) => "Tuple",
        (Step::Variant(_), _) => "Variant",
        (Step::Arrow { .. }, _) => "Arrow",
        (Step::List(_), _) => "List",
        (Step::View { .. }, TypeKind::Source(_)) => "Source",
        (Step::View { .. }, TypeKind::Sink(_)) => "Sink",
        (Step::View { .. }, TypeKind::Array(_)) => "Array",
        (Step::View { .. }, _) => "Ref",
        (Step::ToTop, _) => "Top",
        (Step::FromBot, _) => "Bot",
        (Step::Bound, _) => "Bound",
    };
    name.to_string()
}

/// The parts of a coercion, each with the words that say which part it is.
fn premises(subtyping: &Subtyping<'_>, Coercion { from, to, step }: Coercion<'_>) -> Vec<(String, CoercionId)> {
    let roles: Vec<String> = match (step, subtyping.types.kind(from), subtyping.types.kind(to)) {
        (Step::Tuple(parts), ..) => (0..parts.len()).map(|index| format!(".{index}: ")).collect(),
        (Step::Record(_), _, TypeKind::Record(row)) => row.iter().map(|field| format!("{}: ", field.0)).collect(),
        (Step::Variant(_), TypeKind::Variant(row), _) => row.iter().map(|tag| format!("#{}: ", tag.0)).collect(),
        (Step::Arrow { .. }, ..) => vec!["parameter: ".into(), "result: ".into()],
        (Step::List(_), ..) => vec!["items: ".into()],
        (Step::View { read: None, .. }, ..) => vec!["write: ".into()],
        (Step::View { .. }, ..) => vec!["read: ".into(), "write: ".into()],
        _ => vec![String::new(); 2],
    };
    roles.into_iter().zip(step.parts()).collect()
}

fn dropped_fields<'a>(subtyping: &Subtyping<'a>, coercion: Coercion<'_>) -> Vec<&'a str> {
    match (subtyping.types.kind(coercion.from), subtyping.types.kind(coercion.to)) {
        (TypeKind::Record(all), TypeKind::Record(kept)) => {
            all.iter().map(|field| field.0).filter(|name| lookup(kept, name).is_none()).collect()
        }
        _ => Vec::new(),
    }
}

/// What a coercion does, in one line: `nat2int then int2float`, or `record(x: int2float, drop label)`.
pub fn describe(subtyping: &Subtyping<'_>, coercion: CoercionId) -> String {
    let mut line = Line { subtyping, text: String::new(), open: Vec::new() };
    line.write(coercion);
    line.text
}

struct Line<'s, 'a> {
    subtyping: &'s Subtyping<'a>,
    text: String,
    open: Vec<CoercionId>,
}

impl Line<'_, '_> {
    fn write(&mut self, id: CoercionId) {
        let coercion = self.subtyping.coercion(id);
        let is_recursive = self.open.contains(&id);
        self.open.push(id);
        match coercion.step {
            _ if is_recursive => self.text.push_str("recur"),
            Step::Identity => self.text.push_str("identity"),
            Step::Edge(edge) => self.text.push_str(self.subtyping.edge(edge).name),
            Step::ToTop => self.text.push_str("as Top"),
            Step::FromBot => self.text.push_str("from Bot"),
            Step::Bound => self.text.extend(["as ", &self.subtyping.types.show(coercion.to)]),
            Step::Compose(first, second) => {
                deeper(|| self.write(first));
                if self.text.len() <= MAX_DESCRIPTION {
                    self.text.push_str(" then ");
                    deeper(|| self.write(second));
                } else if !self.text.ends_with("...") {
                    self.text.push_str(" ...");
                }
            }
            Step::Tuple(_) => self.former("tuple", coercion),
            Step::Record(_) => self.former("record", coercion),
            Step::Variant(_) => self.former("retag", coercion),
            Step::Arrow { .. } => self.former("wrap", coercion),
            Step::List(_) => self.former("map", coercion),
            Step::View { .. } => self.former("view", coercion),
        }
        self.open.pop();
    }

    /// Names only the parts that change.
    fn former(&mut self, name: &str, coercion: Coercion<'_>) {
        let subtyping = self.subtyping;
        let changes = |(_, id): &(String, CoercionId)| {
            let part = subtyping.coercion(*id);
            part.step != Step::Identity && part.from != Ty::BOT
        };
        let changed = premises(subtyping, coercion).into_iter().filter(changes).map(|(role, id)| (role, Some(id)));
        let dropped = dropped_fields(subtyping, coercion).into_iter().map(|name| (format!("drop {name}"), None));
        let parts: Vec<_> = changed.chain(dropped).collect();
        self.text.push_str(name);
        for (index, (words, part)) in parts.iter().enumerate() {
            self.text.push_str(if index == 0 { "(" } else { ", " });
            if self.text.len() > MAX_DESCRIPTION {
                self.text.push_str("...");
                break;
            }
            self.text.push_str(words);
            part.iter().for_each(|&part| self.write(part));
        }
        if !parts.is_empty() {
            self.text.push(')');
        }
    }
}

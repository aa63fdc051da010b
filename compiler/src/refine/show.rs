//! Formulas and refined types as users write them.

use super::predicate::is_integer;
use super::solve::Solver;
use super::symbols::Origin;
use super::template::{Argument, Refinement};
use crate::core::visit::walk;
use crate::core::{ExprKind, VarId};
use crate::lia::{Answer, Formula, Linear, Symbol};
use crate::source::SourceMap;
use crate::types::{Ty, TypeKind};
use dashu_base::Abs;
use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn formula(shown: &Formula, name: &mut dyn FnMut(Symbol) -> String) -> String {
    let mut list = |parts: &[Formula], separator, groups: fn(&Formula) -> bool| {
        let part = |part| if groups(part) { format!("({})", formula(part, name)) } else { formula(part, name) };
        parts.iter().map(part).collect::<Vec<_>>().join(separator)
    };
    match shown {
        _ if let Some(truth) = shown.as_truth() => truth.to_string(),
        Formula::All(parts) => list(parts, " && ", |part| matches!(part, Formula::Any(_))),
        Formula::Any(parts) => list(parts, " || ", |_| false),
        Formula::AtMostZero(form) if form.constant == IBig::ONE => comparison(&form.plus(-1), "<", name),
        Formula::AtMostZero(form) => comparison(form, "<=", name),
        Formula::Zero(form) => comparison(&latest_on_the_left(form), "==", name),
        Formula::NotZero(form) => comparison(&latest_on_the_left(form), "!=", name),
    }
}

fn latest_on_the_left(form: &Linear) -> Linear {
    if form.terms().last().is_some_and(|term| term.1 < IBig::ZERO) { -form } else { form.clone() }
}

/// Compares `form` with zero, moving what is subtracted to the right.
fn comparison(form: &Linear, sign: &str, name: &mut dyn FnMut(Symbol) -> String) -> String {
    let mut side = |is_left: bool| {
        let terms = form.terms().iter().filter(|term| (term.1 > IBig::ZERO) == is_left);
        let term = |(symbol, factor): &(Symbol, IBig)| match factor.abs() {
            one if one.is_one() => name(*symbol),
            factor => format!("{factor} * {}", name(*symbol)),
        };
        terms.map(term).collect::<Vec<_>>().join(" + ")
    };
    let (left, right, constant) = (side(true), side(false), &form.constant);
    match () {
        _ if left.is_empty() => format!("{constant} {sign} {right}"),
        _ if right.is_empty() => format!("{left} {sign} {}", -constant),
        _ if constant.is_zero() => format!("{left} {sign} {right}"),
        _ if *constant > IBig::ZERO => format!("{left} + {constant} {sign} {right}"),
        _ => format!("{left} {sign} {right} + {}", -constant),
    }
}

/// Leaves out each fact that follows from the others, trying the last first.
pub fn without_repetition(solver: &mut Solver<'_, '_>, mut facts: Vec<Formula>) -> Vec<Formula> {
    for index in (0..facts.len()).rev() {
        let fact = facts.remove(index);
        if facts.contains(&fact) || solver.refute(&facts, &fact) == Answer::Unsatisfiable {
            continue;
        }
        facts.insert(index, fact);
    }
    facts
}

/// A type with its solved refinements, or `None` if they say nothing.
pub fn refined(solver: &mut Solver<'_, '_>, sources: &SourceMap, ty: Ty) -> Option<String> {
    let mut printer = Printer { solver, sources, labels: FxHashMap::default(), used: FxHashSet::default() };
    printer.ty(ty)
}

struct Printer<'r, 's, 'a> {
    solver: &'r mut Solver<'s, 'a>,
    sources: &'r SourceMap,
    /// The symbol of each name that a predicate may mention.
    labels: FxHashMap<VarId, Linear>,
    used: FxHashSet<VarId>,
}

impl Printer<'_, '_, '_> {
    fn ty(&mut self, ty: Ty) -> Option<String> {
        let types = self.solver.program.types();
        if types.is_recursive(ty) || !self.solver.templates.has_refinements(types, ty) {
            return None;
        }
        let kind = types.kind(ty);
        if let TypeKind::Refined(id, inner) = kind {
            return self.refinement(self.solver.templates.get(self.solver.program, id), inner);
        }
        if let TypeKind::Arrow(param, result) = kind {
            return self.arrow(param, result);
        }
        let parts = self.each(&kind.parts())?;
        let labelled = |row: crate::types::Row<'_>, write: fn(&str, &str) -> String| {
            Vec::from_iter(row.iter().zip(&parts).map(|(entry, part)| write(entry.0, part)))
        };
        Some(match kind {
            TypeKind::Tuple(_) => format!("({})", parts.join(", ")),
            TypeKind::Record(row) => {
                format!("{{{}}}", labelled(row, |name, part| format!("{name}: {part}")).join(", "))
            }
            TypeKind::Variant(row) => {
                labelled(row, |name, part| if part == "unit" { format!("#{name}") } else { format!("#{name}({part})") })
                    .join(" | ")
            }
            TypeKind::List(_) => format!("List[{}]", parts[0]),
            TypeKind::Array(_) => format!("Array[{}]", parts[0]),
            TypeKind::Ref(_) => format!("Ref[{}]", parts[0]),
            TypeKind::Source(_) => format!("Source[{}]", parts[0]),
            TypeKind::Sink(_) => format!("Sink[{}]", parts[0]),
            _ => return None,
        })
    }

    /// `None` if none has anything to show.
    fn each(&mut self, parts: &[Ty]) -> Option<Vec<String>> {
        let shown: Vec<_> = parts.iter().map(|&part| subtl_runtime::stack::deeper(|| self.ty(part))).collect();
        let plain = |(text, &part): (Option<String>, _)| text.unwrap_or_else(|| self.solver.program.types().show(part));
        shown.iter().any(Option::is_some).then(|| shown.into_iter().zip(parts).map(plain).collect())
    }

    fn arrow(&mut self, param: Ty, result: Ty) -> Option<String> {
        let types = self.solver.program.types();
        let mut ends = if let TypeKind::Tuple(params) = types.kind(param) { params.to_vec() } else { vec![param] };
        ends.push(result);
        let mut shown = self.each(&ends)?;
        let result = shown.pop()?;
        let label = |&ty: &Ty| match types.kind(ty) {
            TypeKind::Refined(id, _)
                if let Refinement::Label(label) = self.solver.templates.get(self.solver.program, id) =>
            {
                Some(label)
            }
            _ => None,
        };
        let labels: Vec<_> =
            ends.iter().map(label).map(|label| label.filter(|label| self.used.contains(label))).collect();
        let params = labels
            .iter()
            .zip(shown)
            .map(|(label, ty)| label.map_or(ty.clone(), |label| format!("{}: {ty}", self.name(label))));
        let params: Vec<_> = params.collect();
        let is_bare = params.len() == 1 && labels[0].is_none() && !params[0].contains("->");
        Some(if is_bare {
            format!("{} -> {result}", params[0])
        } else {
            format!("({}) -> {result}", params.join(", "))
        })
    }

    fn name(&self, label: VarId) -> String {
        let variables = &self.solver.program.variables;
        variables
            .get(label.index())
            .map_or_else(|| format!("x{}", label.index() - variables.len() + 1), |variable| variable.name.to_owned())
    }

    fn refinement(&mut self, refinement: Refinement<'_>, inner: Ty) -> Option<String> {
        let (program, templates) = (self.solver.program, self.solver.templates);
        let (own, predicate) = match refinement {
            Refinement::Label(_) | Refinement::Wanted => return self.ty(inner),
            Refinement::Written(own, body) => {
                walk(body, &mut |expr| {
                    self.used.extend(if let ExprKind::Var(id) = expr.kind { Some(id) } else { None })
                });
                (self.name(own), self.sources.text(body.span).split_whitespace().collect::<Vec<_>>().join(" "))
            }
            Refinement::Unknown(id) => {
                let unknown = &templates.unknowns[id.index()];
                let names = unknown
                    .scope
                    .iter()
                    .map(|argument| if let Argument::Named(id) = argument { Some(*id) } else { None });
                let names: Vec<VarId> = names.collect::<Option<_>>()?;
                let is_free = |own: &&str| names.iter().all(|&other| self.name(other) != *own);
                let own = ["v", "w", "result"].into_iter().find(is_free).unwrap_or("v_");
                let mut arguments: Vec<_> = names.iter().map(|&id| self.symbol_of(id)).collect();
                arguments.insert(0, self.measure(unknown.ty, own));
                let solution = self.solver.solution(id, arguments);
                let facts = without_repetition(self.solver, solution.conjuncts().into_iter().cloned().collect());
                let Some(solution) = (!facts.is_empty()).then(|| Formula::all(facts)) else { return self.ty(inner) };
                solution.for_each_symbol(&mut |symbol| {
                    self.used.extend(names.iter().filter(|id| self.labels[id].as_symbol() == Some(symbol)))
                });
                (
                    own.to_owned(),
                    formula(&solution, &mut |symbol| self.solver.symbols.spelling(symbol).unwrap_or_default()),
                )
            }
        };
        Some(format!("{{{own}: {} where {predicate}}}", self.ty(inner).unwrap_or_else(|| program.types().show(inner))))
    }

    fn symbol_of(&mut self, label: VarId) -> Linear {
        self.labels.get(&label).cloned().unwrap_or_else(|| {
            let ty = self
                .solver
                .templates
                .labelled
                .get(&label)
                .copied()
                .unwrap_or_else(|| self.solver.program.variable(label).ty);
            let term = self.measure(ty, &self.name(label));
            self.labels.entry(label).or_insert(term).clone()
        })
    }

    fn measure(&mut self, ty: Ty, name: &str) -> Linear {
        let term = self.solver.symbols.of_type(ty);
        self.solver.symbols.describe(&term, Origin::of_variable(name, !is_integer(ty)));
        term
    }
}

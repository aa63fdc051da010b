//! `check --deny-lossy`: no implicit conversion may give one result for two inputs.

use super::constants::Constants;
use super::{Coherence, Loss, quoted};
use crate::core::visit::{for_each_in_statements, walk};
use crate::core::{Expr, ExprKind, Program};
use crate::diagnostic::Diagnostic;
use crate::eval::Value;
use crate::subtype::{CoercionId, EdgeId, Step, Subtyping};
use crate::types::{TypeKind, lookup};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// `written` is examined too, since a generic function that is never used has no instance in `monomorphic`.
pub fn deny_lossy<'a>(written: &Program<'a>, monomorphic: &Program<'a>) -> Vec<Diagnostic> {
    let mut coherence = match Coherence::new(monomorphic) {
        Ok(coherence) => coherence,
        Err(errors) => return errors,
    };
    let subtyping = &*monomorphic.subtyping;
    let programs = [written, monomorphic].map(|program| (program, implicit_conversions(program)));
    let conversions = programs.iter().flat_map(|(_, conversions)| conversions);
    let among = conversions.flat_map(|conversion| &conversion.paths).collect::<FxHashSet<_>>().len();
    let mut losses: FxHashMap<Vec<EdgeId>, Loss> = FxHashMap::default();
    let mut loss =
        |path: &[EdgeId]| losses.entry(path.to_vec()).or_insert_with(|| coherence.loss(path, among, &mut [])).clone();

    let mut doubtful: BTreeSet<(Span, Vec<EdgeId>)> = BTreeSet::new();
    for (program, conversions) in &programs {
        let mut constants = Constants::new(program);
        for Conversion { span, operand, steps, paths } in conversions {
            let mut is_lossless = |path: &[EdgeId]| matches!(loss(path), Loss::None(_));
            let risky: Vec<_> = paths.iter().filter(|path| !is_lossless(path)).collect();
            if risky.is_empty() {
                continue;
            }
            let value = constants.value(operand);
            let mut trial = Trial { subtyping, constants: &mut constants, is_lossless: &mut is_lossless };
            if !value.is_some_and(|value| trial.survives(value, steps)) {
                doubtful.extend(risky.into_iter().map(|path| (*span, path.clone())));
            }
        }
    }
    doubtful.iter().map(|(span, path)| explain(subtyping, *span, path, loss(path))).collect()
}

struct Conversion<'a> {
    span: Span,
    operand: &'a Expr<'a>,
    /// Run in order. None is a [`Step::Compose`].
    steps: Vec<CoercionId>,
    /// Each unbroken run of edges, at any depth.
    paths: Vec<Vec<EdgeId>>,
}

fn implicit_conversions<'a>(program: &Program<'a>) -> Vec<Conversion<'a>> {
    let mut conversions = Vec::new();
    let mut merged = FxHashSet::default();
    let mut visit = |expr: &'a Expr<'a>| {
        // One that directly follows another is judged with it: `i32` to `int` to `float` loses nothing.
        let (mut operand, mut chain) = (expr, Vec::new());
        while let ExprKind::Coerce { coercion, operand: inner, written: false } = operand.kind
            && merged.insert(std::ptr::from_ref(operand))
        {
            chain.push(coercion);
            operand = inner;
        }
        let steps = in_sequence(&program.subtyping, chain);
        let paths = paths_within(&program.subtyping, steps.clone());
        if !paths.is_empty() {
            conversions.push(Conversion { span: expr.span, operand, steps, paths });
        }
    };
    for_each_in_statements(program.main, &mut |expr| walk(expr, &mut visit));
    let functions = program.functions.iter().filter(|function| !function.in_prelude);
    functions.for_each(|function| walk(&function.lambda.body, &mut visit));
    conversions
}

/// Opens compositions. The last of `pending` runs first.
fn in_sequence(subtyping: &Subtyping<'_>, mut pending: Vec<CoercionId>) -> Vec<CoercionId> {
    let mut steps = Vec::new();
    while let Some(id) = pending.pop() {
        match subtyping.coercion(id).step {
            Step::Compose(first, second) => pending.extend([second, first]),
            Step::Identity => {}
            _ => steps.push(id),
        }
    }
    steps
}

fn paths_within(subtyping: &Subtyping<'_>, steps: Vec<CoercionId>) -> Vec<Vec<EdgeId>> {
    let (mut paths, mut pending, mut seen) = (Vec::new(), vec![steps], FxHashSet::default());
    while let Some(steps) = pending.pop() {
        let mut path = Vec::new();
        for step in steps.into_iter().map(|id| subtyping.coercion(id).step) {
            match step {
                Step::Edge(edge) => path.push(edge),
                // The source is a type parameter, so each instance is judged instead.
                Step::Bound => break,
                _ => {
                    paths.push(std::mem::take(&mut path));
                    let parts = step.parts().into_iter().filter(|&part| seen.insert(part));
                    pending.extend(parts.map(|part| in_sequence(subtyping, vec![part])));
                }
            }
        }
        paths.push(path);
    }
    paths.retain(|path| !path.is_empty());
    paths
}

/// Follows a constant through a conversion.
struct Trial<'t, 'p, 'a> {
    subtyping: &'t Subtyping<'a>,
    constants: &'t mut Constants<'p, 'a>,
    is_lossless: &'t mut dyn FnMut(&[EdgeId]) -> bool,
}

impl<'a> Trial<'_, '_, 'a> {
    /// Whether each edge that it meets either keeps its number or loses nothing of any value.
    fn survives(&mut self, value: Value<'a>, steps: &[CoercionId]) -> bool {
        let advance = |value: Value<'a>, &id: &CoercionId| {
            let next = self.constants.convert(id, value.clone())?;
            deeper(|| self.survives_step(&value, &next, id)).then_some(next)
        };
        steps.iter().try_fold(value, advance).is_some()
    }

    fn survives_step(&mut self, before: &Value<'a>, after: &Value<'a>, id: CoercionId) -> bool {
        let (coercion, types) = (self.subtyping.coercion(id), &self.subtyping.types);
        let parts: Vec<(&Value<'a>, CoercionId)> = match (coercion.step, types.kind(coercion.from)) {
            (Step::Edge(edge), _) => {
                return self.constants.hold_one_number((before, coercion.from), (after, coercion.to))
                    || (self.is_lossless)(&[edge]);
            }
            (Step::Tuple(parts), _) => before.parts().iter().zip(parts.iter().copied()).collect(),
            (Step::List(item), _) => before.items().map(|value| (value, item)).collect(),
            (Step::Record(fields), TypeKind::Record(row)) => {
                let TypeKind::Record(kept) = types.kind(coercion.to) else { return false };
                let values = kept.iter().filter_map(|(name, _)| Some(&before.parts()[lookup(row, name)?.0]));
                values.zip(fields.iter().copied()).collect()
            }
            (Step::Variant(payloads), TypeKind::Variant(row)) => {
                let (tag, payload) = before.as_tag();
                lookup(row, tag).map(|(index, _)| (payload, payloads[index])).into_iter().collect()
            }
            (step, _) => return step == Step::ToTop,
        };
        parts.into_iter().all(|(value, part)| {
            let steps = in_sequence(self.subtyping, vec![part]);
            paths_within(self.subtyping, steps.clone()).iter().all(|path| (self.is_lossless)(path))
                || self.survives(value.clone(), &steps)
        })
    }
}

fn explain(subtyping: &Subtyping<'_>, span: Span, path: &[EdgeId], loss: Loss) -> Diagnostic {
    let (source, target) = (subtyping.edge(path[0]).from, subtyping.edge(path[path.len() - 1]).to);
    let subject = format!(
        "the implicit conversion from `{}` to `{}`",
        subtyping.types.show(source),
        subtyping.types.show(target)
    );
    let diagnostic = match loss {
        Loss::Collision { inputs: [one, other], result } => {
            Diagnostic::error(span, format!("{subject} can lose information"))
                .note(format!("{one} and {other} both give {}", quoted(&result, target)))
        }
        _ => Diagnostic::warning(span, format!("{subject} is not proved to keep all information"))
            .note("no two inputs were found that give one result"),
    };
    let names: Vec<String> = path.iter().map(|&edge| format!("`{}`", subtyping.edge(edge).name)).collect();
    diagnostic.label(format!("this runs {}", names.join(", then "))).hint("if it is meant, write it with `as`")
}

//! The file: types, then the functions that stand for coercions, then the program in its own order.

use super::Printer;
use super::layout::{Doc, Level};
use super::names::Binder;
use super::pattern::spread;
use crate::core::visit::{for_each_in_statements, walk, walk_pattern};
use crate::core::{Expr, ExprKind, FunctionId, Lambda, PatternKind, Place, Prim, Program, Root, Statement};
use crate::subtype::{CoercionId, ScopeId, Step};
use crate::types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use subtl_runtime::Span;

impl<'d, 'a> Printer<'d, '_, 'a> {
    pub(super) fn file(&mut self, part: Option<Span>) -> Doc<'d> {
        let is_shown = |span: Span| part.is_none_or(|part| part.contains(span));
        let program = self.program;
        let edges = declared_edges(program);
        let mut functions = placed_functions(program);
        functions.retain(|&(_, id)| is_shown(program.function(id).lambda.span));
        let mut functions = functions.into_iter().peekable();
        let (mut paragraphs, mut lines) = (Vec::new(), Vec::new());
        for position in 0..=program.main.len() {
            while let Some((_, id)) = functions.next_if(|entry| entry.0 == position) {
                let is_path = super::path::is_path(program.function(id).lambda);
                let keyword = if edges.contains(&id) {
                    "coercion"
                } else if is_path {
                    "path"
                } else {
                    "fn"
                };
                let start = format!("{keyword} {}", self.names.of(Binder::Function(id)));
                paragraphs
                    .extend([std::mem::take(&mut lines), vec![self.function(&start, program.function(id).lambda)]]);
            }
            if let Some(statement) = program.main.get(position).filter(|statement| is_shown(statement.span())) {
                self.statement(statement, &mut lines);
            }
        }
        paragraphs.push(lines);
        self.names.release(0);

        let wrappers = self.wrapper_definitions();
        let types = [self.newtype_declarations(), self.alias_declarations(true)];
        self.layout.paragraphs(types.into_iter().filter(|_| part.is_none()).chain(wrappers).chain(paragraphs).collect())
    }

    /// `start` ends with its name.
    pub(super) fn function(&mut self, start: &str, lambda: &Lambda<'a>) -> Doc<'d> {
        self.generic_in(lambda.param.ty, |printer, generics| printer.lambda(&format!("{start}{generics}"), lambda))
    }

    /// `start` is all that comes before the parameters.
    pub(super) fn lambda(&mut self, start: &str, lambda: &Lambda<'a>) -> Doc<'d> {
        if super::path::is_path(lambda) {
            // Other proofs may rest on it.
            let annotation = self.program.subtyping.paths.annotation(lambda.span);
            let start = annotation.map_or(start.to_owned(), |ty| format!("{start}: {}", self.ty(ty)));
            return self.paths(&start, &lambda.body);
        }
        let mark = self.names.mark();
        let outer = std::mem::take(&mut self.loops);
        let param = |part| {
            let pattern = self.pattern(part).at(Level::Atom);
            if self.can_name(part.ty) { pattern.append(format!(": {}", self.ty(part.ty))) } else { pattern }
        };
        let params = spread(&lambda.param).iter().map(param).collect();
        let body = self.body(&lambda.body, lambda.body.ty == Ty::UNIT).ungrouped;
        self.loops = outer;
        self.names.release(mark);
        // Only a function that is not recursive can have such a result, and it is inferred again.
        let result = self.can_name(lambda.body.ty).then(|| self.ty(lambda.body.ty));
        self.layout.function(start, params, result.as_deref().unwrap_or_default(), body)
    }
}

/// The functions to declare as coercions. In one file every edge is visible everywhere, so an importer's edge would
/// turn an import's checked cast into a conversion. Such an edge becomes a plain `fn`, unless an `as` relies on it.
fn declared_edges(program: &Program<'_>) -> FxHashSet<FunctionId> {
    let subtyping = &program.subtyping;
    if program.edge_functions.is_empty() {
        return FxHashSet::default();
    }
    let mut capturing = FxHashSet::default();
    let mut roots: FxHashSet<CoercionId> = FxHashSet::default();
    let mut inspect = |owner: Option<FunctionId>, expr: &Expr<'_>| match expr.kind {
        ExprKind::Coerce { coercion, .. } => _ = roots.insert(coercion),
        ExprKind::Prim(Prim::NumberCast, [operand]) => {
            let path = subtyping.path(ScopeId::WHOLE, operand.ty, expr.ty).unwrap_or_default();
            let functions: Vec<_> = path.iter().filter_map(|edge| program.edge_functions.get(edge).copied()).collect();
            if owner.is_none_or(|owner| !functions.contains(&owner)) {
                capturing.extend(functions);
            }
        }
        _ => {}
    };
    for_each_in_statements(program.main, &mut |root| walk(root, &mut |expr| inspect(None, expr)));
    for (index, function) in program.functions.iter().enumerate() {
        walk(&function.lambda.body, &mut |expr| inspect(Some(FunctionId::new(index)), expr));
    }
    if !capturing.is_empty() {
        let steps = roots.into_iter().flat_map(|root| subtyping.reachable(root));
        let views = steps.filter(|&id| matches!(subtyping.coercion(id).step, Step::View { .. }));
        for id in views.chain(program.downcasts.values().flatten().copied()).flat_map(|root| subtyping.reachable(root))
        {
            if let Step::Edge(edge) = subtyping.coercion(id).step
                && let Some(function) = program.edge_functions.get(&edge)
            {
                capturing.remove(function);
            }
        }
    }
    program.edge_functions.values().copied().filter(|function| !capturing.contains(function)).collect()
}

/// Each of the program's own functions with the position of the statement that it goes before, in order.
/// That is the next one in the source, but never above a top-level `let` that the function uses.
fn placed_functions(program: &Program<'_>) -> Vec<(usize, FunctionId)> {
    let mut starts = Vec::new();
    let mut visible_from = FxHashMap::default();
    for (position, statement) in program.main.iter().enumerate() {
        match statement {
            Statement::Let(pattern, _) => {
                starts.push((pattern.span.start, position));
                walk_pattern(pattern, &mut |part| {
                    if let PatternKind::Bind(id, _) = part.kind {
                        visible_from.insert(id, position + 1);
                    }
                });
            }
            Statement::Expr(expr) => starts.push((expr.span.start, position)),
            Statement::Functions(_) => {}
        }
    }
    starts.sort();
    let mut placed = Vec::new();
    for (index, function) in program.functions.iter().enumerate().filter(|entry| !entry.1.in_prelude) {
        let next = starts.partition_point(|entry| entry.0 < function.lambda.span.start);
        let mut position = starts.get(next).map_or(0, |entry| entry.1);
        walk(&function.lambda.body, &mut |expr| {
            if let ExprKind::Var(id) | ExprKind::Assign(&Place { root: Root::Var(id), .. }, _) = expr.kind {
                position = position.max(visible_from.get(&id).copied().unwrap_or(0));
            }
        });
        placed.push((position, FunctionId::new(index)));
    }
    placed.sort_by_key(|&(position, id)| (position, program.function(id).lambda.span, id));
    placed
}

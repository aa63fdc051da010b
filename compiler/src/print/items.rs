//! The file: types, then the functions that stand for coercions, then the program in its own order.

use super::Printer;
use super::layout::{Doc, Level};
use super::names::Binder;
use super::pattern::spread;
use crate::core::visit::{walk, walk_pattern};
use crate::core::{ExprKind, FunctionId, Lambda, PatternKind, Place, Program, Root, Statement};
use crate::types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};

impl<'d, 'a> Printer<'d, '_, 'a> {
    pub(super) fn file(&mut self) -> Doc<'d> {
        let program = self.program;
        let edges: FxHashSet<FunctionId> = program.edge_functions.values().copied().collect();
        let mut functions = placed_functions(program).into_iter().peekable();
        let (mut paragraphs, mut lines) = (Vec::new(), Vec::new());
        for position in 0..=program.main.len() {
            while let Some((_, id)) = functions.next_if(|entry| entry.0 == position) {
                let keyword = if edges.contains(&id) { "coercion" } else { "fn" };
                let start = format!("{keyword} {}", self.names.of(Binder::Function(id)));
                paragraphs.extend([std::mem::take(&mut lines), vec![self.lambda(&start, program.function(id).lambda)]]);
            }
            if let Some(statement) = program.main.get(position) {
                self.statement(statement, &mut lines);
            }
        }
        paragraphs.push(lines);
        self.names.release(0);

        let wrappers = self.wrapper_definitions();
        let types = [self.newtype_declarations(), self.alias_declarations(true)];
        self.layout.paragraphs(types.into_iter().chain(wrappers).chain(paragraphs).collect())
    }

    /// `start` is all that comes before the parameters.
    pub(super) fn lambda(&mut self, start: &str, lambda: &Lambda<'a>) -> Doc<'d> {
        let mark = self.names.mark();
        let outer = std::mem::take(&mut self.loops);
        let param = |part| self.pattern(part).at(Level::Atom).append(format!(": {}", self.ty(part.ty)));
        let params = spread(&lambda.param).iter().map(param).collect();
        let body = self.body(&lambda.body, lambda.body.ty == Ty::UNIT).ungrouped;
        self.loops = outer;
        self.names.release(mark);
        self.layout.function(start, params, &self.ty(lambda.body.ty), body)
    }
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

//! Which function a position lies in, for call traces.

use crate::core::{Expr, ExprKind, Program, Statement, visit};
use subtl_runtime::Span;

#[derive(Clone, Debug, Default)]
pub struct Outline {
    functions: Vec<(Span, String)>,
}

impl Outline {
    pub fn of(program: &Program<'_>) -> Outline {
        let top_level = program.functions.iter().filter(|function| !function.in_prelude);
        let mut functions: Vec<_> = top_level.clone().map(|item| (item.lambda.span, item.name.to_owned())).collect();
        let mut note = |expr: &Expr<'_>| match expr.kind {
            ExprKind::Closure(lambda) => functions.push((lambda.span, "a closure".to_owned())),
            ExprKind::Block(statements, _) => {
                for statement in statements {
                    let Statement::Functions(locals) = statement else { continue };
                    let name = |variable| program.variable(variable).name.to_owned();
                    functions.extend(locals.iter().map(|local| (local.lambda.span, name(local.variable))));
                }
            }
            _ => {}
        };
        top_level.for_each(|function| visit::walk(&function.lambda.body, &mut note));
        visit::for_each_in_statements(program.main, &mut |expr| visit::walk(expr, &mut note));
        Outline { functions }
    }

    /// The innermost function around `span`. A span that is a whole closure lies outside it.
    pub fn function_at(&self, span: Span) -> Option<&str> {
        let around = self.functions.iter().filter(|(whole, _)| whole.contains(span) && *whole != span);
        around.max_by_key(|(whole, _)| whole.start).map(|(_, name)| name.as_str())
    }
}

//! The second checker. It has no subsumption and infers nothing: wherever a value flows, two types must be equal.
//! It accepts generic and monomorphic core, so it can run after every pass.

mod coercion;
mod expr;
mod pattern;
mod prim;
#[cfg(test)]
mod tests;

use super::{Lambda, LoopId, Program, Statement, VarId};
use crate::subtype::CoercionId;
use crate::types::{ParamId, Ty, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;
use subtl_runtime::Span;

/// Checks a program that has no compile error. A failure is a fault in the pass that made it.
pub fn verify(program: &Program<'_>) -> Result<(), VerifyError> {
    let mut verifier = Verifier {
        program,
        bindings: vec![0; program.variables.len()],
        scope: Vec::new(),
        generics: FxHashMap::default(),
        frame: Frame::default(),
        coercions: FxHashSet::default(),
    };
    for function in &program.functions {
        verifier.lambda(function.lambda)?;
    }
    for (&edge, &function) in &program.edge_functions {
        let (edge, lambda) = (program.subtyping.edge(edge), program.function(function).lambda);
        verifier.same(verifier.signature(lambda), program.types().arrow(edge.from, edge.to), edge.span)?;
    }
    for (&target, coercions) in &program.downcasts {
        for &coercion in coercions {
            verifier.coercion(coercion, Span::NONE)?;
            verifier.same(program.subtyping.coercion(coercion).to, target, Span::NONE)?;
        }
    }
    verifier.statements(program.main)
}

#[derive(Clone, Debug, PartialEq)]
pub struct VerifyError {
    pub span: Span,
    pub message: String,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "ill-typed core at byte {}: {}", self.span.start, self.message)
    }
}

impl std::error::Error for VerifyError {}

type Verified<T = ()> = Result<T, VerifyError>;

fn fail<T>(span: Span, message: impl Into<String>) -> Verified<T> {
    Err(VerifyError { span, message: message.into() })
}

fn require(holds: bool, span: Span, message: &str) -> Verified {
    if holds { Ok(()) } else { fail(span, message) }
}

struct Verifier<'p, 'a> {
    program: &'p Program<'a>,
    /// For each variable, how often it stands in `scope`.
    bindings: Vec<u32>,
    scope: Vec<VarId>,
    /// Of the local functions that have any.
    generics: FxHashMap<VarId, &'a [ParamId]>,
    frame: Frame,
    /// Those already checked.
    coercions: FxHashSet<CoercionId>,
}

/// What does not reach into a closure.
#[derive(Default)]
struct Frame {
    result: Option<Ty>,
    loops: Vec<(LoopId, Ty)>,
    /// The type of the place being assigned, if it can be read.
    current: Option<Ty>,
}

impl<'a> Verifier<'_, 'a> {
    fn statements(&mut self, statements: &[Statement<'a>]) -> Verified {
        for statement in statements {
            match *statement {
                Statement::Let(pattern, value) => {
                    self.expr(value)?;
                    self.pattern(pattern, value.ty)?;
                }
                Statement::Expr(expr) => self.expr(expr)?,
                Statement::Functions(functions) => {
                    for function in functions {
                        self.bind(function.variable, self.signature(function.lambda), function.lambda.span)?;
                        if !function.generics.is_empty() {
                            self.generics.insert(function.variable, function.generics);
                        }
                    }
                    functions.iter().try_for_each(|function| self.lambda(function.lambda))?;
                }
            }
        }
        Ok(())
    }

    fn lambda(&mut self, lambda: &Lambda<'a>) -> Verified {
        let outer = std::mem::replace(&mut self.frame, Frame { result: Some(lambda.body.ty), ..Frame::default() });
        self.scoped(|verifier| {
            verifier.pattern(&lambda.param, lambda.param.ty)?;
            verifier.expr(&lambda.body)
        })?;
        self.frame = outer;
        Ok(())
    }

    fn signature(&self, lambda: &Lambda<'a>) -> Ty {
        self.program.types().arrow(lambda.param.ty, lambda.body.ty)
    }

    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scope.len();
        let result = check(self);
        self.scope.drain(mark..).for_each(|id| self.bindings[id.index()] -= 1);
        result
    }

    fn bind(&mut self, id: VarId, ty: Ty, span: Span) -> Verified {
        let Some(variable) = self.program.variables.get(id.index()) else { return fail(span, "no such variable") };
        self.bindings[id.index()] += 1;
        self.scope.push(id);
        self.same(variable.ty, ty, span)
    }

    fn variable(&self, id: VarId, span: Span) -> Verified<Ty> {
        match self.program.variables.get(id.index()) {
            Some(variable) if variable.global || self.bindings[id.index()] > 0 => Ok(variable.ty),
            Some(variable) => fail(span, format!("`{}` is not in scope", variable.name)),
            None => fail(span, "no such variable"),
        }
    }

    fn kind(&self, ty: Ty) -> TypeKind<'a> {
        self.program.types().kind(ty)
    }

    fn same(&self, found: Ty, expected: Ty, span: Span) -> Verified {
        if found == expected {
            return Ok(());
        }
        let types = self.program.types();
        fail(span, format!("expected `{}`, found `{}`", types.show(expected), types.show(found)))
    }

    fn misfit<T>(&self, what: &str, ty: Ty, span: Span) -> Verified<T> {
        fail(span, format!("{what} does not fit the type `{}`", self.program.types().show(ty)))
    }
}

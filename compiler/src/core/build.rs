//! Core that no source text spells.

use super::*;
use crate::types::TypeKind;

/// Adds generated variables and functions to a program.
pub struct Builder<'a> {
    pub program: Program<'a>,
}

pub fn node<'a>(kind: ExprKind<'a>, ty: Ty) -> Expr<'a> {
    Expr { kind, ty, span: Span::NONE }
}

pub fn pattern<'a>(kind: PatternKind<'a>, ty: Ty) -> Pattern<'a> {
    Pattern { kind, ty, span: Span::NONE }
}

impl<'a> Builder<'a> {
    pub fn alloc<T>(&self, value: T) -> &'a T {
        self.program.types().arena.alloc(value)
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.program.types().arena.alloc_slice_copy(items)
    }

    /// A new variable's pattern, and a use of it.
    pub fn variable(&mut self, name: &'a str, ty: Ty) -> (Pattern<'a>, Expr<'a>) {
        let id = VarId::new(self.program.variables.len());
        self.program.variables.push(Variable { name, ty, mutable: false, global: false, span: Span::NONE });
        (pattern(PatternKind::Bind(id, None), ty), node(ExprKind::Var(id), ty))
    }

    pub fn function(&mut self, name: &'a str, params: &[Pattern<'a>], body: Expr<'a>) -> FunctionId {
        let ty = self.program.types().tuple(&params.iter().map(|param| param.ty).collect::<Vec<_>>());
        let param = if let [only] = params { *only } else { pattern(PatternKind::Tuple(self.slice(params)), ty) };
        let lambda = self.alloc(Lambda { param, body, refined: None, span: Span::NONE });
        self.program.functions.push(Function { name, generics: &[], lambda, in_prelude: false });
        FunctionId::new(self.program.functions.len() - 1)
    }

    pub fn int(&self, value: i128) -> Expr<'a> {
        node(ExprKind::Const(Const::Integer(self.alloc(value))), Ty::INT)
    }

    pub fn prim(&self, prim: Prim, operands: &[Expr<'a>], ty: Ty) -> Expr<'a> {
        node(ExprKind::Prim(prim, self.slice(operands)), ty)
    }

    pub fn coerce(&self, coercion: CoercionId, operand: Expr<'a>) -> Expr<'a> {
        let to = self.program.subtyping.coercion(coercion).to;
        node(ExprKind::Coerce { coercion, operand: self.alloc(operand), written: true }, to)
    }

    pub fn choose(&self, condition: Expr<'a>, yes: Expr<'a>, no: Expr<'a>) -> Expr<'a> {
        node(ExprKind::If(self.alloc(condition), self.alloc(yes), self.alloc(no)), yes.ty)
    }

    pub fn bind(&self, pattern: Pattern<'a>, value: Expr<'a>) -> Statement<'a> {
        Statement::Let(self.alloc(pattern), self.alloc(value))
    }

    pub fn block(&self, statements: &[Statement<'a>], last: Expr<'a>) -> Expr<'a> {
        node(ExprKind::Block(self.slice(statements), self.alloc(last)), last.ty)
    }

    /// A tuple, a record in the order of its row, or a newtype.
    pub fn compound(&self, parts: &[Expr<'a>], ty: Ty) -> Expr<'a> {
        let kind = match self.program.types().kind(ty) {
            TypeKind::Newtype(_) => ExprKind::Wrap(self.alloc(parts[0])),
            TypeKind::Record(row) => {
                let fields: Vec<_> = row.iter().map(|field| field.0).zip(parts.iter().copied()).collect();
                ExprKind::Record(self.slice(&fields), None)
            }
            _ => ExprKind::Tuple(self.slice(parts)),
        };
        node(kind, ty)
    }
}

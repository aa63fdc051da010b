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

pub fn unit<'a>() -> Expr<'a> {
    node(ExprKind::Tuple(&[]), Ty::UNIT)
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
        let lambda = self.lambda(params, body);
        self.program.functions.push(Function { name, generics: &[], lambda, in_prelude: false });
        FunctionId::new(self.program.functions.len() - 1)
    }

    /// Replaces a function's code, which lets generated functions call themselves.
    pub fn define(&mut self, id: FunctionId, params: &[Pattern<'a>], body: Expr<'a>) {
        self.program.functions[id.index()].lambda = self.lambda(params, body);
    }

    fn lambda(&self, params: &[Pattern<'a>], body: Expr<'a>) -> &'a Lambda<'a> {
        let ty = self.program.types().tuple(&params.iter().map(|param| param.ty).collect::<Vec<_>>());
        let param = if let [only] = params { *only } else { pattern(PatternKind::Tuple(self.slice(params)), ty) };
        self.alloc(Lambda { param, body, refined: None, span: Span::NONE })
    }

    pub fn call(&self, callee: Expr<'a>, argument: Expr<'a>, result: Ty) -> Expr<'a> {
        node(ExprKind::Call { callee: self.alloc(callee), argument: self.alloc(argument), tail: false }, result)
    }

    pub fn call_function(&self, id: FunctionId, argument: Expr<'a>, result: Ty) -> Expr<'a> {
        self.call(node(ExprKind::Function(id, &[]), self.program.types().arrow(argument.ty, result)), argument, result)
    }

    pub fn field(&self, whole: Expr<'a>, index: usize, ty: Ty) -> Expr<'a> {
        node(ExprKind::Field(self.alloc(whole), index as u32), ty)
    }

    /// Each arm is a pattern's form and a body of type `result`.
    pub fn matching(&self, subject: Expr<'a>, arms: &[(PatternKind<'a>, Expr<'a>)], result: Ty) -> Expr<'a> {
        let arms = arms.iter().map(|&(kind, body)| Arm { pattern: pattern(kind, subject.ty), guard: None, body });
        node(ExprKind::Match(self.alloc(subject), self.slice(&Vec::from_iter(arms))), result)
    }

    /// A loop that nothing leaves early, and that lies in no other of its function.
    pub fn repeat(&self, head: LoopHead<'a>, body: Expr<'a>) -> Expr<'a> {
        node(ExprKind::Loop(self.alloc(Loop { id: LoopId(0), head, body })), Ty::UNIT)
    }

    pub fn assign(&self, root: Root<'a>, value: Expr<'a>) -> Expr<'a> {
        node(ExprKind::Assign(self.alloc(Place { root, fields: &[], span: Span::NONE }), self.alloc(value)), Ty::UNIT)
    }

    /// Evaluates each of `effects`, then `last`.
    pub fn after(&self, effects: &[Expr<'a>], last: Expr<'a>) -> Expr<'a> {
        self.block(&Vec::from_iter(self.slice(effects).iter().map(Statement::Expr)), last)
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

//! The typed core: the program with every conversion explicit. Wherever a value flows, the two types are equal.
//! Evaluation is strict, and runs through a node's parts in the order in which they are listed.

pub mod build;
mod prim;
mod refinement;
mod verify;
pub mod visit;

pub use prim::Prim;
pub use refinement::{Check, Predicate, Refinements};
pub use verify::{VerifyError, verify};

use crate::index_type;
use crate::subtype::{CoercionId, EdgeId, Subtyping};
use crate::types::{ParamId, Ty, Types};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use subtl_runtime::Span;

index_type!(FunctionId);
index_type!(
    /// Each variable is bound in one place, or once in each alternative of an or-pattern.
    VarId
);
index_type!(LoopId);

#[derive(Clone)]
pub struct Program<'a> {
    pub subtyping: Rc<Subtyping<'a>>,
    /// The users' top-level functions and coercions, and those of the prelude that they use.
    pub functions: Vec<Function<'a>>,
    pub variables: Vec<Variable<'a>>,
    /// Every file's statements, imports first.
    pub main: &'a [Statement<'a>],
    /// The function of each edge that is not built in.
    pub edge_functions: FxHashMap<EdgeId, FunctionId>,
    /// Filled by monomorphisation: for each target of a [`Prim::Downcast`], a coercion from each type below it
    /// that some value has when it becomes `Top`.
    pub downcasts: FxHashMap<Ty, Vec<CoercionId>>,
    /// Monomorphisation keeps only what has been proved.
    pub refinements: Refinements<'a>,
    /// The source of each path function's paths, by the span of its [`Prim::Paths`].
    pub path_texts: FxHashMap<Span, &'a str>,
}

impl<'a> Program<'a> {
    pub fn types(&self) -> &Types<'a> {
        &self.subtyping.types
    }

    pub fn function(&self, id: FunctionId) -> &Function<'a> {
        &self.functions[id.index()]
    }

    pub fn variable(&self, id: VarId) -> &Variable<'a> {
        &self.variables[id.index()]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    /// The name that calls use. Instances of one generic function share it, as do the prelude's list and array twins.
    pub name: &'a str,
    /// Empty after monomorphisation.
    pub generics: &'a [ParamId],
    pub lambda: &'a Lambda<'a>,
    pub in_prelude: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Variable<'a> {
    pub name: &'a str,
    pub ty: Ty,
    /// A closure that captures a mutable variable shares it. Each run of the binding makes a new one.
    pub mutable: bool,
    /// Bound by a top-level `let`. Functions reach it without capturing it, and fail if it has no value yet.
    pub global: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Lambda<'a> {
    /// Always matches. Several parameters are a tuple pattern.
    pub param: Pattern<'a>,
    /// Its type is the function's result type.
    pub body: Expr<'a>,
    /// Its type with the refinements that are written on it, if any are.
    pub refined: Option<Ty>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Statement<'a> {
    /// The pattern always matches.
    Let(&'a Pattern<'a>, &'a Expr<'a>),
    /// Drops a value of any type.
    Expr(&'a Expr<'a>),
    /// Local functions, which see themselves and each other.
    Functions(&'a [LocalFunction<'a>]),
}

impl Statement<'_> {
    /// A place within it.
    pub fn span(&self) -> Span {
        match self {
            Statement::Let(pattern, _) => pattern.span,
            Statement::Expr(expr) => expr.span,
            Statement::Functions(group) => group.first().map_or(Span::NONE, |first| first.lambda.span),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct LocalFunction<'a> {
    pub variable: VarId,
    /// Empty after monomorphisation.
    pub generics: &'a [ParamId],
    pub lambda: &'a Lambda<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    Const(Const<'a>),
    Var(VarId),
    /// A generic local function with its type arguments. Monomorphisation makes it a `Var`.
    Instance(VarId, &'a [Ty]),
    /// With its type arguments, of which monomorphisation leaves none.
    Function(FunctionId, &'a [Ty]),
    Closure(&'a Lambda<'a>),
    /// Monomorphisation sets `tail` on the calls that must run in constant stack. They leave no entry in a trace.
    Call {
        callee: &'a Expr<'a>,
        argument: &'a Expr<'a>,
        tail: bool,
    },
    Prim(Prim, &'a [Expr<'a>]),
    /// In a trace, this is one call at the node's span, whatever generated code lies between it and a user's edge.
    Coerce {
        coercion: CoercionId,
        operand: &'a Expr<'a>,
        /// Whether the source asks for it, by `as` or by calling a prelude edge.
        written: bool,
    },
    /// No parts is `()`.
    Tuple(&'a [Expr<'a>]),
    /// Fields as written, then a record that supplies the others.
    Record(&'a [(&'a str, Expr<'a>)], Option<&'a Expr<'a>>),
    /// Its type may have other tags too.
    Tag(&'a str, &'a Expr<'a>),
    /// The items, then the list that follows them.
    List(&'a [Expr<'a>], Option<&'a Expr<'a>>),
    /// Builds a newtype.
    Wrap(&'a Expr<'a>),
    /// A tuple's part, a record's field by its position in the row, or (0) a newtype's contents.
    Field(&'a Expr<'a>, u32),
    /// Evaluates the place's operands and then the value; only then is the index checked and the root updated.
    Assign(&'a Place<'a>, &'a Expr<'a>),
    /// In `+=` and its kin, what the place holds. It is the first thing that the assigned value evaluates.
    Current,
    And(&'a Expr<'a>, &'a Expr<'a>),
    Or(&'a Expr<'a>, &'a Expr<'a>),
    Block(&'a [Statement<'a>], &'a Expr<'a>),
    If(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    /// Exhaustive. A guard runs at most once, with the first alternative that matches.
    Match(&'a Expr<'a>, &'a [Arm<'a>]),
    Loop(&'a Loop<'a>),
    /// This, `Continue` and `Return` take whatever type their place asks for.
    Break(LoopId, &'a Expr<'a>),
    Continue(LoopId),
    Return(&'a Expr<'a>),
    /// Only in a program that has a compile error.
    Error,
}

/// A literal, read at the type of its expression or pattern.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Const<'a> {
    /// Of any integer type, or `rat`.
    Integer(&'a i128),
    /// A `bigint` or `rat` that `Integer` cannot hold, as `n` or `n/d` in lowest terms.
    Exact(&'a &'a str),
    /// A `float`, or an `f32` widened exactly.
    Float(f64),
    Bool(bool),
    String(&'a &'a str),
}

#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    pub root: Root<'a>,
    /// Fields below the root, numbered as in [`ExprKind::Field`]. The rest of the root is kept.
    pub fields: &'a [u32],
    /// Of the root, where a bad index is reported.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Root<'a> {
    Var(VarId),
    /// A `Ref`, or with no fields and no `Current`, a `Sink`.
    Cell(Expr<'a>),
    /// An array and an `int`.
    Element(Expr<'a>, Expr<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Arm<'a> {
    pub pattern: Pattern<'a>,
    pub guard: Option<&'a Expr<'a>>,
    pub body: Expr<'a>,
}

/// Its type is that of its `Break`s' values: `unit` unless the head is `Forever`.
#[derive(Clone, Copy, Debug)]
pub struct Loop<'a> {
    pub id: LoopId,
    pub head: LoopHead<'a>,
    pub body: Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum LoopHead<'a> {
    Forever,
    While(Expr<'a>),
    /// Each bound is a `nat` or an `int`, evaluated once. The pattern has the type of `from`.
    Range {
        pattern: Pattern<'a>,
        from: Expr<'a>,
        to: Expr<'a>,
        inclusive: bool,
    },
    /// Over a list, or an array whose elements are read as they are reached.
    Each {
        pattern: Pattern<'a>,
        items: Expr<'a>,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum PatternKind<'a> {
    Wildcard,
    /// Binds the value, which must also match the inner pattern.
    Bind(VarId, Option<&'a Pattern<'a>>),
    /// Matches as `==` does.
    Const(Const<'a>),
    /// Inclusive, not empty, and within the range of a word-sized integer type.
    Range(&'a (i128, i128)),
    Tuple(&'a [Pattern<'a>]),
    /// Some of the fields, by position in the row.
    Record(&'a [(u32, Pattern<'a>)]),
    Tag(&'a str, &'a Pattern<'a>),
    Newtype(&'a Pattern<'a>),
    /// The first items; then the rest, or the end of the list.
    List(&'a [Pattern<'a>], Option<&'a Pattern<'a>>),
    /// Every alternative binds the same variables.
    Or(&'a [Pattern<'a>]),
}

#[cfg(test)]
mod tests {
    #[test]
    fn nodes_stay_small() {
        assert!(size_of::<super::Expr>() <= 48);
        assert!(size_of::<super::Pattern>() <= 48);
    }
}

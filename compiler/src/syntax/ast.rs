//! The program as written. `Error` nodes stand for text whose syntax error is already reported.

use subtl_runtime::Span;

/// One parsed file. A program is a list of them: the prelude first, each file after its imports, the root last.
#[derive(Clone, Debug)]
pub struct Module<'a> {
    /// The whole file.
    pub span: Span,
    /// Positions in that list of the files that this one imports directly.
    pub imports: Vec<usize>,
    /// At a prompt, the entry before this one. All that it defines or sees is seen here too.
    pub follows: Option<usize>,
    /// Whether an import failed or text was lost to a syntax error, so that unknown names may be its fault.
    pub has_broken_import: bool,
    pub body: Block<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub statements: &'a [Statement<'a>],
    /// The last expression, if no `;` follows it.
    pub tail: Option<&'a Expr<'a>>,
}

/// The parser allows only `Let`, `Expr` and `Function` inside a block.
#[derive(Clone, Copy, Debug)]
pub enum Statement<'a> {
    Let(&'a Let<'a>),
    Expr(&'a Expr<'a>),
    Function(&'a Function<'a>),
    Coercion(&'a Function<'a>),
    Alias(&'a TypeDefinition<'a>),
    Newtype(&'a TypeDefinition<'a>),
    /// The text is the path, with escapes resolved.
    Import(Name<'a>),
    Qualifier(&'a Qualifier<'a>),
    Path(&'a PathFunction<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Let<'a> {
    pub pattern: Pattern<'a>,
    pub ty: Option<Type<'a>>,
    pub value: Expr<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    pub name: Name<'a>,
    pub generics: &'a [Generic<'a>],
    pub lambda: Lambda<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Generic<'a> {
    pub name: Name<'a>,
    pub bound: Option<Type<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Lambda<'a> {
    pub params: &'a [Param<'a>],
    pub result: Option<Type<'a>>,
    pub body: Expr<'a>,
    /// From the keyword to the closing brace.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Param<'a> {
    pub pattern: Pattern<'a>,
    pub ty: Option<Type<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub struct TypeDefinition<'a> {
    pub name: Name<'a>,
    pub params: &'a [Name<'a>],
    pub body: Type<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Qualifier<'a> {
    pub params: &'a [Name<'a>],
    pub predicate: Expr<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct PathFunction<'a> {
    pub name: Name<'a>,
    pub ty: Option<Type<'a>>,
    pub paths: &'a [Arm<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    /// Includes parentheses around it, which leave no node.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    Literal(Literal<'a>),
    Name(Name<'a>),
    /// No parts is `()`; never one part.
    Tuple(&'a [Expr<'a>]),
    /// The fields, then `..base`.
    Record(&'a [(Name<'a>, Expr<'a>)], Option<&'a Expr<'a>>),
    /// The name lacks the `#`. A missing payload is `()`, and several are a tuple.
    Tag(Name<'a>, &'a Expr<'a>),
    /// The items, then `..rest`.
    List(&'a [Expr<'a>], Option<&'a Expr<'a>>),
    Closure(&'a Lambda<'a>),
    PathClosure(&'a [Arm<'a>]),
    /// No argument is `()`, and several are a tuple that spans the parentheses.
    Call(&'a Expr<'a>, &'a Expr<'a>),
    /// `p.x`, and `t.0` with the digits as the name.
    Field(&'a Expr<'a>, Name<'a>),
    Index(&'a Expr<'a>, &'a Expr<'a>),
    Unary(UnaryOp, &'a Expr<'a>),
    Binary(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    /// `place = value`, or `place op= value`.
    Assign(Option<BinaryOp>, &'a Expr<'a>, &'a Expr<'a>),
    As(&'a Expr<'a>, &'a Type<'a>),
    Block(Block<'a>),
    If(&'a Expr<'a>, &'a Expr<'a>, Option<&'a Expr<'a>>),
    /// Also what `if let`, and the inside of `while let`, become.
    Match(&'a Expr<'a>, &'a [Arm<'a>]),
    Loop(&'a Loop<'a>),
    Break(Option<&'a Name<'a>>, Option<&'a Expr<'a>>),
    Continue(Option<&'a Name<'a>>),
    Return(Option<&'a Expr<'a>>),
    Error,
}

#[derive(Clone, Copy, Debug)]
pub enum Literal<'a> {
    Number(&'a Number<'a>),
    Bool(bool),
    /// With escapes resolved.
    String(&'a str),
}

/// A number literal, with a `-` that stands directly before it.
#[derive(Clone, Copy, Debug)]
pub struct Number<'a> {
    /// In base ten with no `_` and no suffix, whatever was written: `-255`, `0.1`, `1e-9`.
    pub text: &'a str,
    /// Whether it has a point or an exponent.
    pub is_decimal: bool,
    pub suffix: Option<subtl_runtime::NumberType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    Not,
    Deref,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Concat,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

#[derive(Clone, Copy, Debug)]
pub struct Arm<'a> {
    pub pattern: Pattern<'a>,
    pub guard: Option<&'a Expr<'a>>,
    pub body: Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Loop<'a> {
    /// `'outer:`, without the quote.
    pub label: Option<Name<'a>>,
    pub head: LoopHead<'a>,
    pub body: Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum LoopHead<'a> {
    Forever,
    While(Expr<'a>),
    Range { pattern: Pattern<'a>, from: Expr<'a>, to: Expr<'a>, inclusive: bool },
    Each { pattern: Pattern<'a>, items: Expr<'a> },
}

#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum PatternKind<'a> {
    Wildcard,
    /// `x`, `mut x` or `x @ inner`.
    Bind {
        name: Name<'a>,
        mutable: bool,
        inner: Option<&'a Pattern<'a>>,
    },
    Literal(Literal<'a>),
    /// `1..=5`, `1..5` or `1..`.
    Range {
        from: Option<&'a Number<'a>>,
        to: Option<&'a Number<'a>>,
        inclusive: bool,
    },
    Tuple(&'a [Pattern<'a>]),
    /// `{x}` is `{x: x}`.
    Record(&'a [(Name<'a>, Pattern<'a>)]),
    Tag(Name<'a>, &'a Pattern<'a>),
    Newtype(Name<'a>, &'a Pattern<'a>),
    /// The items, then `..rest`; a bare `..` is `.._`.
    List(&'a [Pattern<'a>], Option<&'a Pattern<'a>>),
    Or(&'a [Pattern<'a>]),
    Error,
}

#[derive(Clone, Copy, Debug)]
pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum TypeKind<'a> {
    Named(Name<'a>, &'a [Type<'a>]),
    /// No parts is `()`; never one part.
    Tuple(&'a [Type<'a>]),
    Record(&'a [(Name<'a>, Type<'a>)]),
    /// A missing payload is `()`, and several are a tuple.
    Tag(Name<'a>, &'a Type<'a>),
    /// `A | B | C`, which is a variant when its members are.
    Union(&'a [Type<'a>]),
    Arrow(&'a Type<'a>, &'a Type<'a>),
    /// `a: int`, which stands only as an arrow's parameter or a part of its parameter tuple.
    Labelled(Name<'a>, &'a Type<'a>),
    /// `{v: int where predicate}`; no predicate is `where _`.
    Refined(Name<'a>, &'a Type<'a>, Option<&'a Expr<'a>>),
    Intersection(&'a Type<'a>, &'a Type<'a>),
    Difference(&'a Type<'a>, &'a Type<'a>),
    Bool(bool),
    Exists(&'a Quantified<'a>),
    Forall(&'a Quantified<'a>),
    /// `fix[Name] body`: a recursive type with no `type` item.
    Fix(&'a Quantified<'a>),
    Error,
}

#[derive(Clone, Copy, Debug)]
pub struct Quantified<'a> {
    pub variables: &'a [Name<'a>],
    /// Each is `left <: right`.
    pub constraints: &'a [(Type<'a>, Type<'a>)],
    pub body: Type<'a>,
}

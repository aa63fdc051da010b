//! Operations that the core does not define by itself.

/// An operation on evaluated operands. The operands' types and the node's type choose its signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prim {
    /// `nat`, `int`, `bigint`, `rat`, `f32` or `float`.
    Add,
    Multiply,
    /// As `Add`, without `nat`.
    Subtract,
    Negate,
    /// Two `int`s, `bigint`s or `rat`s give a `rat`; `f32`; `float`.
    Divide,
    /// `div`: `nat`, `int` or `bigint`, rounding towards minus infinity.
    FloorDivide,
    /// As `FloorDivide`, and `float`. The result has the divisor's sign.
    Remainder,
    /// `nat` or `int`.
    BitAnd,
    BitOr,
    BitXor,
    /// Multiplies by a power of two, with an overflow check. A negative count is an overflow.
    ShiftLeft,
    /// Divides by a power of two, of any size, towards minus infinity. A negative count is an overflow.
    ShiftRight,
    Not,
    /// Two of one number type, or two strings.
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Two of one number type. Of floats, NaN if either is, and `-0.0` is less than `0.0`.
    Min,
    Max,
    /// Two of one type that holds no function, cell or `Top`. Floats compare as in IEEE 754 wherever they lie.
    Equal,
    NotEqual,
    /// Two strings or two lists.
    Concat,
    /// An `int` gives a `nat`; `bigint`, `rat`, `f32`, `float`.
    Abs,
    /// `f32` or `float`.
    Sqrt,
    /// `float`.
    Sin,
    Cos,
    Tan,
    Atan2,
    Exp,
    Ln,
    Pow,
    IsNan,
    /// An `int`, `rat` or `float` gives an `int`, or an overflow.
    Round,
    Floor,
    Ceil,
    Trunc,
    /// Any number, rounded once.
    ToFloat,
    ToF32,
    /// The low bits of any integer, as the node's type.
    Wrap,
    /// `int` or `u64`.
    WrappingAdd,
    WrappingMultiply,
    /// A `rat` gives a `bigint`.
    Numerator,
    Denominator,
    /// `as` between number types, which fails as a cast unless the node's type holds the value exactly.
    NumberCast,
    /// What `+=` and its kin do to put an integer back in its place: as `NumberCast`, but it fails as an overflow.
    Fit,
    /// A `NumberCast` between words that must be proved never to fail. Monomorphisation makes it one.
    Narrow,
    /// Its operand must be proved to have this refined type. Monomorphisation removes it.
    Ascribe(crate::types::Ty),
    /// Gives its first operand, a variable, and fails as a cast unless its second is true.
    Require,
    /// Converts to or from a relational type, as a proof about sets allows. `erase` removes this and the next five.
    Cross,
    /// Whether a value has the form of this type, whose parts are `Top`.
    Fits(crate::types::Ty),
    /// Calls a path function, or a value in one, with a value.
    Apply,
    /// A function from `Top` to `Top` as a path function.
    PathValue,
    /// Marks the body of a path function.
    Paths,
    /// Ordinary code within a path function.
    Embed,
    /// Whether a `Top` holds exactly this type.
    Holds(crate::types::Ty),
    /// `as` from `Top`; see [`super::Program::downcasts`].
    Downcast,
    /// A string, list or array gives a `nat`.
    Len,
    /// `(string, int) -> string`.
    Nth,
    /// `(string, int, int) -> string`.
    Slice,
    /// `(string, string) -> List[string]`.
    Split,
    /// `(List[string], string) -> string`.
    Join,
    Trim,
    /// `(float, int) -> string`.
    Fixed,
    ParseInt,
    ParseFloat,
    /// These three take a `Top`.
    Show,
    Print,
    Write,
    Args,
    ReadLine,
    ReadFile,
    Clock,
    Assert,
    Fail,
    /// These three are for [`crate::bridge`]. The first two move a number or a string.
    Send,
    Receive,
    /// Runs the host's function of this number on what has been sent.
    CallHost(u32),
    NewRef,
    /// Of a `Ref` or a `Source`.
    Deref,
    /// `(int, A) -> Array[A]`. A negative length is a bad argument.
    NewArray,
    /// `(Array[A], int) -> A`.
    Index,
    /// For the prelude: an array of no elements.
    EmptyArray,
    /// For the prelude: reverses a list that nothing else refers to, so its cells can be reused.
    ReverseFresh,
}

impl Prim {
    /// The operator or function that spells it. Empty for those that are syntax of their own, or named by their type.
    pub fn spelling(self) -> &'static str {
        use Prim::*;
        match self {
            Add => "+",
            Multiply => "*",
            Subtract | Negate => "-",
            Divide => "/",
            FloorDivide => "div",
            Remainder => "%",
            BitAnd => "&",
            BitOr => "|",
            BitXor => "^",
            ShiftLeft => "<<",
            ShiftRight => ">>",
            Not => "!",
            Less => "<",
            LessOrEqual => "<=",
            Greater => ">",
            GreaterOrEqual => ">=",
            Min => "min",
            Max => "max",
            Equal => "==",
            NotEqual => "!=",
            Concat => "++",
            Abs => "abs",
            Sqrt => "sqrt",
            Sin => "sin",
            Cos => "cos",
            Tan => "tan",
            Atan2 => "atan2",
            Exp => "exp",
            Ln => "ln",
            Pow => "pow",
            IsNan => "is_nan",
            Round => "round",
            Floor => "floor",
            Ceil => "ceil",
            Trunc => "trunc",
            ToFloat => "to_float",
            ToF32 => "to_f32",
            WrappingAdd => "wrapping_add",
            WrappingMultiply => "wrapping_mul",
            Numerator => "numer",
            Denominator => "denom",
            Len => "len",
            Nth => "nth",
            Slice => "slice",
            Split => "split",
            Join => "join",
            Trim => "trim",
            Fixed => "fixed",
            ParseInt => "parse_int",
            ParseFloat => "parse_float",
            Show => "show",
            Print => "print",
            Write => "write",
            Args => "args",
            ReadLine => "read_line",
            ReadFile => "read_file",
            Clock => "clock",
            Assert => "assert",
            Fail => "fail",
            NewRef => "ref",
            NewArray => "array",
            EmptyArray => "_empty_array",
            ReverseFresh => "_reverse_fresh",
            Cross | Fits(_) | Apply | PathValue | Paths | Embed | Holds(_) | Send | Receive | CallHost(_) => "",
            Wrap | NumberCast | Fit | Narrow | Ascribe(_) | Require | Downcast | Deref | Index => "",
        }
    }
}

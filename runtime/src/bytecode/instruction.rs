//! The table of instructions, from which the verifier, the disassembler and both tiers follow.

use super::Kind::{Float, Int, Pointer};
use super::*;
use crate::NumberType;
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    pub op: Op,
    pub sources: SmallVec<[Source; 2]>,
    pub targets: SmallVec<[Target; 2]>,
    /// Reported if the instruction fails, or while it waits for a call. For a jump, where a timeout is reported.
    pub site: SiteId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Stack,
    Local(Local),
    Int(i64),
    /// The bits of a float.
    Float(u64),
    /// A tag without a payload, as a pointer.
    Immediate(Tag),
    Constant(ConstantId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Stack,
    Local(Local),
}

/// The kinds that an instruction or a function takes and gives.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Signature {
    pub parameters: SmallVec<[Kind; 8]>,
    pub results: SmallVec<[Kind; 8]>,
}

/// A test of two slots of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    /// Unsigned.
    Below,
    BelowOrEqual,
    FloatEqual,
    FloatNotEqual,
    FloatLess,
    FloatLessOrEqual,
    /// These two hold if either float is NaN.
    FloatNotLess,
    FloatNotLessOrEqual,
    /// The same object or the same immediate.
    Same,
    NotSame,
}

impl Comparison {
    pub fn kind(self) -> Kind {
        use Comparison::*;
        match self {
            Equal | NotEqual | Less | LessOrEqual | Below | BelowOrEqual => Int,
            Same | NotSame => Pointer,
            _ => Float,
        }
    }

    /// The test that holds when this one does not, and whether its operands change places.
    pub fn negated(self) -> (Comparison, bool) {
        use Comparison::*;
        match self {
            Equal => (NotEqual, false),
            NotEqual => (Equal, false),
            Less => (LessOrEqual, true),
            LessOrEqual => (Less, true),
            Below => (BelowOrEqual, true),
            BelowOrEqual => (Below, true),
            FloatEqual => (FloatNotEqual, false),
            FloatNotEqual => (FloatEqual, false),
            FloatLess => (FloatNotLess, false),
            FloatNotLess => (FloatLess, false),
            FloatLessOrEqual => (FloatNotLessOrEqual, false),
            FloatNotLessOrEqual => (FloatLessOrEqual, false),
            Same => (NotSame, false),
            NotSame => (Same, false),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub may_fail: bool,
    /// Objects may move: every live pointer must be a root.
    pub may_collect: bool,
    /// The next instruction does not follow it.
    pub ends_block: bool,
}

/// One row for each instruction: `Name (operands) [sources] -> [targets] effects;`.
/// `[..expression]` computes the kinds from the operands, the program and the enclosing function.
macro_rules! instructions {
    (|$program:ident, $function:ident| $(
        $(#[$doc:meta])* $name:ident $(($($operand:ident: $type:ty),*))?
        [$($sources:tt)*] -> [$($targets:tt)*] $($effect:ident)*;
    )*) => {
        /// Failing arithmetic has an empty detail. "Unchecked" forms rely on what the compiler has proved.
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub enum Op {$($(#[$doc])* $name $(($($type),*))?,)*}

        impl Op {
            /// `None` if an operand names something that the program lacks.
            #[allow(unused_variables)]
            pub fn signature(&self, $program: &Program, $function: &Function) -> Option<Signature> {
                Some(match self {$(
                    Op::$name $(($($operand),*))? => {
                        Signature { parameters: instructions!(@kinds [$($sources)*]), results: instructions!(@kinds [$($targets)*]) }
                    }
                )*})
            }

            #[allow(clippy::needless_update)]
            pub fn effects(&self) -> Effects {
                match self {$(Op::$name { .. } => Effects { $($effect: true,)* ..Effects::default() },)*}
            }

            pub fn name(&self) -> &'static str {
                match self {$(Op::$name { .. } => stringify!($name),)*}
            }

            pub(super) fn operands(&self) -> Vec<&dyn std::fmt::Debug> {
                match self {$(Op::$name $(($($operand),*))? => vec![$($($operand),*)?],)*}
            }
        }
    };
    (@kinds [..$kinds:expr]) => { $kinds.iter().copied().collect() };
    (@kinds [$first:expr, ..$kinds:expr]) => { std::iter::once($first).chain($kinds.iter().copied()).collect() };
    (@kinds [$($kind:expr),*]) => { smallvec![$($kind),*] };
}

instructions! { |program, function|
    /// Pushes, pops or copies.
    Move(kind: Kind) [*kind] -> [*kind];
    /// The second source if the first is not zero, or else the third.
    Select(kind: Kind) [Int, *kind, *kind] -> [*kind];
    /// 1 or 0.
    Compare(test: Comparison) [test.kind(), test.kind()] -> [Int];

    /// Signed and checked, which also serves `nat`.
    Add [Int, Int] -> [Int] may_fail;
    Subtract [Int, Int] -> [Int] may_fail;
    Multiply [Int, Int] -> [Int] may_fail;
    /// These three wrap.
    AddUnchecked [Int, Int] -> [Int];
    SubtractUnchecked [Int, Int] -> [Int];
    MultiplyUnchecked [Int, Int] -> [Int];
    /// Rounds towards minus infinity; fails on zero, and on the least `int` over -1.
    Divide [Int, Int] -> [Int] may_fail;
    /// Has the divisor's sign; fails on zero.
    Remainder [Int, Int] -> [Int] may_fail;
    /// These two need a dividend of at least 0 and a divisor above 0.
    DivideUnchecked [Int, Int] -> [Int];
    RemainderUnchecked [Int, Int] -> [Int];
    And [Int, Int] -> [Int];
    Or [Int, Int] -> [Int];
    Xor [Int, Int] -> [Int];
    /// Overflows if the count is negative or the exact result does not fit.
    ShiftLeft [Int, Int] -> [Int] may_fail;
    /// Arithmetic, by any count; overflows if it is negative.
    ShiftRight [Int, Int] -> [Int] may_fail;
    /// These two take the count modulo 64.
    ShiftLeftUnchecked [Int, Int] -> [Int];
    ShiftRightUnchecked [Int, Int] -> [Int];
    /// Overflows on the least `int`.
    Abs [Int] -> [Int] may_fail;
    Min [Int, Int] -> [Int];
    Max [Int, Int] -> [Int];
    /// Keeps the low bits of a word type, and extends them.
    Wrap(to: NumberType) [Int] -> [Int];

    FloatAdd [Float, Float] -> [Float];
    FloatSubtract [Float, Float] -> [Float];
    FloatMultiply [Float, Float] -> [Float];
    FloatDivide [Float, Float] -> [Float];
    FloatNegate [Float] -> [Float];
    FloatAbs [Float] -> [Float];
    /// For these two, NaN wins and `-0.0` is less than `0.0`.
    FloatMin [Float, Float] -> [Float];
    FloatMax [Float, Float] -> [Float];
    Sqrt [Float] -> [Float];
    /// After `+ - * /` or `Sqrt` on `f32`s this gives exactly the `f32` operation's result.
    RoundToF32 [Float] -> [Float];
    /// Of a signed word.
    IntToFloat [Int] -> [Float];
    /// Overflows on NaN and outside `int`.
    FloatToInt(rounding: Rounding) [Float] -> [Int] may_fail;

    GetGlobal(global: GlobalId) [] -> [*program.globals.get(global.index())?];
    SetGlobal(global: GlobalId) [*program.globals.get(global.index())?] -> [];

    /// A closure is made by giving its function's index as the tag.
    New(layout: LayoutId, tag: Tag) [..program.layouts.get(layout.index())?] -> [Pointer] may_fail may_collect;
    /// The tag of an immediate, an object or an array; the function index of a closure.
    GetTag [Pointer] -> [Int];
    GetField(field: u32, kind: Kind) [Pointer] -> [*kind];
    /// With the write barrier, for a pointer. Never on a constant.
    SetField(field: u32, kind: Kind) [Pointer, *kind] -> [];

    /// A length, then the value of every element. A negative length is a bad argument.
    NewArray(element: ElementId) [Int, ..program.elements.get(element.index())?.kinds()] -> [Pointer]
        may_fail may_collect;
    /// An array of zero bits, whose pointers must be written before they are read.
    NewBlankArray(element: ElementId) [Int] -> [Pointer] may_fail may_collect;
    /// The length of a real array, or of a string in characters.
    Length [Pointer] -> [Int];
    /// Fails as out of bounds unless the first source is an index into a length of the second.
    CheckIndex [Int, Int] -> [] may_fail;
    /// One field of an array's element, at an index.
    GetElement(element: ElementId, field: u32) [Pointer, Int] -> [program.field_kind(*element, *field)?] may_fail;
    SetElement(element: ElementId, field: u32) [Pointer, Int, program.field_kind(*element, *field)?] -> [] may_fail;
    GetElementUnchecked(element: ElementId, field: u32) [Pointer, Int] -> [program.field_kind(*element, *field)?];
    SetElementUnchecked(element: ElementId, field: u32) [Pointer, Int, program.field_kind(*element, *field)?] -> [];

    Jump(to: Label) [] -> [] ends_block;
    /// Jumps if the test holds.
    Branch(test: Comparison, to: Label) [test.kind(), test.kind()] -> [];
    /// Jumps to the case at the source less `first`, if there is one.
    Switch(first: i64, cases: Box<[Label]>, otherwise: Label) [Int] -> [] ends_block;
    Call(callee: FunctionId) [..program.parameters_of(*callee)?] -> [..program.function(*callee).results]
        may_fail may_collect;
    /// The closure, then its arguments.
    CallClosure(id: SignatureId) [Pointer, ..program.signatures.get(id.index())?.parameters]
        -> [..program.signatures[id.index()].results] may_fail may_collect;
    /// For these two, the callee's results must be this function's.
    TailCall(callee: FunctionId) [..program.parameters_of(*callee)?] -> [] may_fail ends_block;
    TailCallClosure(id: SignatureId) [Pointer, ..program.signatures.get(id.index())?.parameters] -> []
        may_fail ends_block;
    Return [..function.results] -> [] ends_block;
    Raise(fault: FaultId) [] -> [] may_fail ends_block;
    /// Fails with a string as the detail.
    RaiseWith(cause: crate::Cause) [Pointer] -> [] may_fail ends_block;

    /// A call to the runtime; [`Primitive::may_collect`] is more exact.
    Primitive(primitive: Primitive) [..primitive.signature().parameters] -> [..primitive.signature().results]
        may_fail may_collect;
    /// A value as a string.
    Show(shape: ShapeId) [..program.shape_kinds(*shape)?] -> [Pointer] may_fail may_collect;
    /// Writes a value as `Show` gives it, and a newline.
    Print(shape: ShapeId) [..program.shape_kinds(*shape)?] -> [] may_fail;
    /// Compares two values by their contents, and fails only if it is interrupted.
    Equal(shape: ShapeId) [..program.shape_kinds(*shape)?.repeat(2)] -> [Int] may_fail;
    /// Lists the array views in a value that lack a snapshot. Only bytecode can read through a view, so before `Show`,
    /// `Print` or `Equal` on a value that may hold one, it must store in each a real array of the converted elements,
    /// and ask again until the list is empty. Those instructions then clear every snapshot.
    Views(shape: ShapeId) [..program.shape_kinds(*shape)?] -> [Pointer] may_fail may_collect;

    /// Adds to a profiling counter.
    Count(counter: CounterId) [Int] -> [];
    /// Raises a profiling counter to at least the source.
    CountMax(counter: CounterId) [Int] -> [];
}

impl Op {
    /// Where it may jump.
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        let (cases, last): (&[Label], _) = match self {
            Op::Jump(to) | Op::Branch(_, to) => (&[], Some(*to)),
            Op::Switch(_, cases, otherwise) => (cases, Some(*otherwise)),
            _ => (&[], None),
        };
        cases.iter().copied().chain(last)
    }

    /// Whether both tiers hand it to `Runtime::perform`.
    pub fn is_runtime_call(&self) -> bool {
        use Op::*;
        matches!(
            self,
            NewArray(_)
                | NewBlankArray(_)
                | Raise(_)
                | RaiseWith(_)
                | Primitive(_)
                | Show(_)
                | Print(_)
                | Equal(_)
                | Views(_)
        )
    }
}

impl Instruction {
    pub fn new(op: Op, sources: impl IntoIterator<Item = Source>, targets: impl IntoIterator<Item = Target>) -> Self {
        let (sources, targets) = (sources.into_iter().collect(), targets.into_iter().collect());
        Instruction { op, sources, targets, site: SiteId::NONE }
    }

    pub fn at(self, site: SiteId) -> Self {
        Instruction { site, ..self }
    }

    pub fn locals_read(&self) -> impl Iterator<Item = Local> {
        self.sources.iter().filter_map(|source| if let Source::Local(local) = source { Some(*local) } else { None })
    }

    pub fn locals_written(&self) -> impl Iterator<Item = Local> {
        self.targets.iter().filter_map(|target| if let Target::Local(local) = target { Some(*local) } else { None })
    }
}

impl Source {
    pub fn float(value: f64) -> Source {
        Source::Float(value.to_bits())
    }
}

impl Program {
    fn parameters_of(&self, callee: FunctionId) -> Option<&[Kind]> {
        let callee = self.functions.get(callee.index())?;
        callee.locals.get(..callee.parameters as usize)
    }

    fn field_kind(&self, element: ElementId, field: u32) -> Option<Kind> {
        Some(self.elements.get(element.index())?.fields().get(field as usize)?.0.kind())
    }
}

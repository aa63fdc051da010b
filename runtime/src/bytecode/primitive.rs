//! The table of calls to the runtime.

use super::Kind::{self, Float, Int, Pointer};
use super::Signature;
use crate::NumberType;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Ties go away from zero.
    Round,
    Floor,
    Ceil,
    Trunc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// Towards minus infinity for `bigint`, and exact for `rat`.
    Divide,
}

macro_rules! primitives {
    ($($(#[$doc:meta])* $name:ident $(($($operand:ident: $type:ty),*))? [$($source:expr),*] -> [$($target:expr)?];)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Primitive {$($(#[$doc])* $name $(($($type),*))?,)*}

        impl Primitive {
            #[allow(unused_variables)]
            pub fn signature(self) -> Signature {
                match self {$(
                    Primitive::$name $(($($operand),*))? => Signature {
                        parameters: smallvec::smallvec![$($source),*],
                        results: smallvec::smallvec![$($target)?],
                    },
                )*}
            }
        }
    };
}

primitives! {
    Sin [Float] -> [Float];
    Cos [Float] -> [Float];
    Tan [Float] -> [Float];
    Exp [Float] -> [Float];
    Ln [Float] -> [Float];
    Atan2 [Float, Float] -> [Float];
    Pow [Float, Float] -> [Float];
    FloatRemainder [Float, Float] -> [Float];

    /// Converts exactly, or fails as a cast. It also serves the edges into `bigint` and `rat`.
    /// Between words, test the range with branches and call this only to fail.
    Cast(from: NumberType, to: NumberType) [Kind::of_number(from)] -> [Kind::of_number(to)];
    /// As `Cast`, but it fails as an overflow.
    Fit(from: NumberType, to: NumberType) [Kind::of_number(from)] -> [Kind::of_number(to)];
    /// For these two, any number is rounded once.
    ToFloat(from: NumberType) [Kind::of_number(from)] -> [Float];
    ToF32(from: NumberType) [Kind::of_number(from)] -> [Float];

    Big(operation: Arithmetic) [Pointer, Pointer] -> [Pointer];
    BigRemainder [Pointer, Pointer] -> [Pointer];
    BigNegate [Pointer] -> [Pointer];
    BigAbs [Pointer] -> [Pointer];
    /// Each comparison gives -1, 0 or 1.
    BigCompare [Pointer, Pointer] -> [Int];
    /// The low 64 bits, in two's complement.
    BigLowBits [Pointer] -> [Int];
    /// The exact quotient of two `bigint`s.
    Ratio [Pointer, Pointer] -> [Pointer];
    Rat(operation: Arithmetic) [Pointer, Pointer] -> [Pointer];
    RatNegate [Pointer] -> [Pointer];
    RatAbs [Pointer] -> [Pointer];
    RatCompare [Pointer, Pointer] -> [Int];
    RatToInt(rounding: Rounding) [Pointer] -> [Int];
    Numerator [Pointer] -> [Pointer];
    Denominator [Pointer] -> [Pointer];

    Concat [Pointer, Pointer] -> [Pointer];
    StringEqual [Pointer, Pointer] -> [Int];
    StringCompare [Pointer, Pointer] -> [Int];
    Nth [Pointer, Int] -> [Pointer];
    Slice [Pointer, Int, Int] -> [Pointer];
    /// Gives a list.
    Split [Pointer, Pointer] -> [Pointer];
    /// A list, then the separator.
    Join [Pointer, Pointer] -> [Pointer];
    Trim [Pointer] -> [Pointer];
    Fixed [Float, Int] -> [Pointer];
    ParseInt [Pointer] -> [Int];
    ParseFloat [Pointer] -> [Float];

    /// Reverses in place a list that nothing else refers to, whose tails are in this field.
    ReverseFresh(tail: u32) [Pointer] -> [Pointer];

    /// Writes a string as it is.
    Write [Pointer] -> [];
    /// Gives a new array of strings.
    Args [] -> [Pointer];
    /// Gives a string, or immediate [`super::Tag::NIL`] at the end of the input.
    ReadLine [] -> [Pointer];
    ReadFile [Pointer] -> [Pointer];
    Clock [] -> [Float];
    /// All that this machine has allocated so far.
    AllocatedBytes [] -> [Int];

    /// These five use the host's [`crate::host::Channel`].
    Send(from: NumberType) [Kind::of_number(from)] -> [];
    SendString [Pointer] -> [];
    Receive(to: NumberType) [] -> [Kind::of_number(to)];
    ReceiveString [] -> [Pointer];
    CallHost(function: u32) [] -> [];
}

impl Primitive {
    /// Only one that gives a pointer allocates.
    pub fn may_collect(self) -> bool {
        self.signature().results.contains(&Pointer)
    }
}

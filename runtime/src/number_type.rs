//! The language's number types and their ranges.

/// Ordered so that no type comes before one of its subtypes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NumberType {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    Nat,
    Int,
    U64,
    BigInt,
    Rat,
    F32,
    Float,
}

use NumberType::*;

impl NumberType {
    pub const ALL: [NumberType; 13] = [U8, I8, U16, I16, U32, I32, Nat, Int, U64, BigInt, Rat, F32, Float];

    pub fn name(self) -> &'static str {
        match self {
            U8 => "u8",
            I8 => "i8",
            U16 => "u16",
            I16 => "i16",
            U32 => "u32",
            I32 => "i32",
            Nat => "nat",
            Int => "int",
            U64 => "u64",
            BigInt => "bigint",
            Rat => "rat",
            F32 => "f32",
            Float => "float",
        }
    }

    pub fn from_name(name: &str) -> Option<NumberType> {
        match name {
            "pos" => Some(Nat),
            "i64" => Some(Int),
            "f64" => Some(Float),
            _ => Self::ALL.into_iter().find(|number| number.name() == name),
        }
    }

    /// The least and greatest value of an integer type that fits a machine word.
    pub fn range(self) -> Option<(i128, i128)> {
        Some(match self {
            U8 => (0, u8::MAX.into()),
            I8 => (i8::MIN.into(), i8::MAX.into()),
            U16 => (0, u16::MAX.into()),
            I16 => (i16::MIN.into(), i16::MAX.into()),
            U32 => (0, u32::MAX.into()),
            I32 => (i32::MIN.into(), i32::MAX.into()),
            Nat => (0, i64::MAX.into()),
            Int => (i64::MIN.into(), i64::MAX.into()),
            U64 => (0, u64::MAX.into()),
            BigInt | Rat | F32 | Float => return None,
        })
    }

    /// Whether values are integers held in one machine word.
    pub fn is_word(self) -> bool {
        self < BigInt
    }

    pub fn is_integer(self) -> bool {
        self <= BigInt
    }

    pub fn is_float(self) -> bool {
        self >= F32
    }
}

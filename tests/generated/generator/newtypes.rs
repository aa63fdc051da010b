//! Families of newtypes whose coercions are coherent. A program declares a few of them.

use super::types::{FLOAT, INT, Number, Type};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Newtype {
    Yards,
    Feet,
    Inches,
    Open,
    Shut,
    Signed,
    Unsigned,
    Celsius,
    Kelvin,
    Count,
    Byte,
    Point,
    Length,
    Level,
    Money,
    Label,
}

pub struct Family {
    pub members: &'static [Newtype],
    pub coercions: &'static str,
}

use Newtype::*;

pub const FAMILIES: [Family; 8] = [
    // A chain whose steps can overflow.
    Family {
        members: &[Yards, Feet, Inches],
        coercions: "coercion yards2feet(x: Yards) -> Feet { Feet(x.0 * 3) }\n\
                    coercion feet2inches(x: Feet) -> Inches { Inches(x.0 * 12) }",
    },
    Family {
        members: &[Open, Shut],
        coercions: "coercion open2shut(x: Open) -> Shut { Shut(!x.0) }\n\
                    coercion shut2open(x: Shut) -> Open { Open(!x.0) }",
    },
    Family {
        members: &[Signed, Unsigned],
        coercions: "coercion unsign(x: Signed) -> Unsigned { Unsigned(wrap_u8(x.0)) }\n\
                    coercion sign(x: Unsigned) -> Signed { Signed(wrap_i8(x.0)) }",
    },
    // A cycle that allocates.
    Family {
        members: &[Celsius, Kelvin],
        coercions: "coercion warm(x: Celsius) -> Kelvin { Kelvin(x.0 + 273.15) }\n\
                    coercion cool(x: Kelvin) -> Celsius { Celsius(x.0 - 273.15) }",
    },
    // An edge that often fails.
    Family {
        members: &[Count, Byte],
        coercions: "coercion count2byte(x: Count) -> Byte { Byte((abs(x.0) >> 2) as u8) }",
    },
    // An edge that changes the number of words.
    Family {
        members: &[Point, Length],
        coercions: "coercion norm(p: Point) -> Length { Length(sqrt(p.0.0 * p.0.0 + p.0.1 * p.0.1)) }",
    },
    // Edges into and out of the prelude's graph.
    Family {
        members: &[Level, Money],
        coercions: "coercion level2i32(x: Level) -> i32 { wrap_i32(x.0 * 100 - 7) }\n\
                    coercion int2money(x: int) -> Money { Money(x as bigint * 100) }",
    },
    Family {
        members: &[Label],
        coercions: "coercion label2string(x: Label) -> string { x.0.1 ++ \":\" ++ show(x.0.0) }",
    },
];

impl Newtype {
    pub fn inner(self) -> Type {
        match self {
            Yards | Feet | Inches | Count => INT,
            Open | Shut => Type::Bool,
            Signed => Type::Number(Number::I8),
            Unsigned | Byte | Level => Type::Number(Number::U8),
            Celsius | Kelvin => Type::Number(Number::Rat),
            Point => Type::tuple(&[FLOAT, Type::Number(Number::F32)]),
            Length => FLOAT,
            Money => Type::Number(Number::BigInt),
            Label => Type::tuple(&[INT, Type::String]),
        }
    }

    /// The other member of its cycle.
    pub fn twin(self) -> Option<Newtype> {
        let cycles = [(Open, Shut), (Signed, Unsigned), (Celsius, Kelvin)];
        cycles.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).find(|pair| pair.0 == self).map(|pair| pair.1)
    }

    pub fn is_below(self, other: &Type) -> bool {
        let next = match self {
            Yards => Type::Newtype(Feet),
            Feet => Type::Newtype(Inches),
            Count => Type::Newtype(Byte),
            Point => Type::Newtype(Length),
            Level => Type::Number(Number::I32),
            Label => Type::String,
            _ => return self.twin().is_some_and(|twin| *other == Type::Newtype(twin)),
        };
        next.is_below(other)
    }

    /// Whether `ty`, which is not a newtype, is below this one.
    pub fn accepts(self, ty: &Type) -> bool {
        self == Money && ty.is_below(&INT)
    }
}

//! The generator's own model of types and subtyping. It is sound but not complete: it may miss a subtype, and the
//! program is then merely written another way.

use super::newtypes::Newtype;
use std::fmt;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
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

impl Number {
    /// No type comes before one of its subtypes.
    pub const ALL: [Number; 13] = {
        use Number::*;
        [U8, I8, U16, I16, U32, I32, Nat, Int, U64, BigInt, Rat, F32, Float]
    };

    pub fn is_below(self, other: Number) -> bool {
        use Number::*;
        let above: &[Number] = match self {
            U8 => &[U16, I16],
            I8 => &[I16],
            U16 => &[U32, I32],
            I16 => &[I32],
            U32 => &[Nat],
            I32 => &[Int],
            Nat => &[Int, U64],
            Int => &[BigInt, Float],
            U64 => &[BigInt],
            BigInt => &[Rat],
            F32 => &[Float],
            Rat | Float => &[],
        };
        self == other || above.iter().any(|next| next.is_below(other))
    }

    pub fn range(self) -> Option<(i128, i128)> {
        use Number::*;
        let unsigned = |bits: u32| Some((0, (1 << bits) - 1));
        let signed = |bits: u32| Some((-(1 << (bits - 1)), (1 << (bits - 1)) - 1));
        match self {
            U8 => unsigned(8),
            U16 => unsigned(16),
            U32 => unsigned(32),
            Nat => unsigned(63),
            U64 => unsigned(64),
            I8 => signed(8),
            I16 => signed(16),
            I32 => signed(32),
            Int => signed(64),
            BigInt | Rat | F32 | Float => None,
        }
    }
}

/// The recursive types, each with one parameter. `shapes.sub` declares those that the prelude does not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Seq,
    /// A `Seq` of even length.
    Pairs,
    Tree,
    Rose,
    Stream,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Holder {
    List,
    Array,
    Ref,
    Source,
    Sink,
    Recursive(Shape),
}

pub type Row = Rc<[(&'static str, Type)]>;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Number(Number),
    Bool,
    String,
    Top,
    Newtype(Newtype),
    /// The parameter `A` of the generic function being written, with its bound.
    Parameter(Rc<Type>),
    Tuple(Rc<[Type]>),
    Record(Row),
    /// The first tag never leads back to the same type.
    Variant(Row),
    Function(Rc<Type>, Rc<Type>),
    Of(Holder, Rc<Type>),
}

pub const NAT: Type = Type::Number(Number::Nat);
pub const INT: Type = Type::Number(Number::Int);
pub const FLOAT: Type = Type::Number(Number::Float);

pub fn lookup<'t>(row: &'t Row, name: &str) -> Option<&'t Type> {
    row.iter().find(|entry| entry.0 == name).map(|entry| &entry.1)
}

impl Type {
    /// One part stands for itself.
    pub fn tuple(parts: &[Type]) -> Type {
        if let [only] = parts { only.clone() } else { Type::Tuple(parts.into()) }
    }

    pub fn unit() -> Type {
        Type::tuple(&[])
    }

    pub fn function(parameter: Type, result: Type) -> Type {
        Type::Function(Rc::new(parameter), Rc::new(result))
    }

    pub fn within(&self, holder: Holder) -> Type {
        Type::Of(holder, Rc::new(self.clone()))
    }

    pub fn is_below(&self, other: &Type) -> bool {
        use Type::*;
        match (self, other) {
            (_, Top) => true,
            _ if self == other => true,
            (Parameter(bound), _) => bound.is_below(other),
            (Number(a), Number(b)) => a.is_below(*b),
            (Newtype(a), _) => a.is_below(other),
            (_, Newtype(b)) => b.accepts(self),
            (Tuple(a), Tuple(b)) => a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.is_below(b)),
            (Record(a), Record(b)) => b.iter().all(|(name, b)| lookup(a, name).is_some_and(|a| a.is_below(b))),
            (Variant(a), Variant(b)) => a.iter().all(|(name, a)| lookup(b, name).is_some_and(|b| a.is_below(b))),
            (Function(a, r), Function(b, s)) => b.is_below(a) && r.is_below(s),
            (Of(from, a), Of(to, b)) => match (from, to) {
                (Holder::Ref, Holder::Ref) | (Holder::Array, Holder::Array) => a.is_below(b) && b.is_below(a),
                (Holder::Ref | Holder::Sink, Holder::Sink) => b.is_below(a),
                (Holder::Ref, Holder::Source) => a.is_below(b),
                (Holder::Recursive(Shape::Pairs), Holder::Recursive(Shape::Seq)) => a.is_below(b),
                _ => from == to && a.is_below(b),
            },
            _ => false,
        }
    }

    /// A recursive type's definition; any other type as it is.
    pub fn unfolded(&self) -> Type {
        let Type::Of(Holder::Recursive(shape), item) = self else { return self.clone() };
        let (item, this) = (Type::clone(item), self.clone());
        let cons = |tail| ("cons", Type::tuple(&[item.clone(), tail]));
        match shape {
            Shape::Seq => Type::Variant([("nil", Type::unit()), cons(this)].into()),
            Shape::Pairs => Type::Variant([("nil", Type::unit()), cons(Type::Variant([cons(this)].into()))].into()),
            Shape::Tree => {
                Type::Variant([("leaf", Type::unit()), ("node", Type::tuple(&[this.clone(), item, this]))].into())
            }
            Shape::Rose => Type::Record([("value", item), ("kids", this.within(Holder::List))].into()),
            Shape::Stream => Type::Record([("head", item), ("next", Type::function(Type::unit(), this))].into()),
        }
    }

    /// Whether this type or any part of it passes `test`.
    pub fn mentions(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Type::Tuple(parts) => parts.iter().any(|part| part.mentions(test)),
                Type::Record(row) | Type::Variant(row) => row.iter().any(|entry| entry.1.mentions(test)),
                Type::Function(parameter, result) => parameter.mentions(test) || result.mentions(test),
                Type::Of(_, item) => item.mentions(test),
                _ => false,
            }
    }

    pub fn instantiated(&self, argument: &Type) -> Type {
        let each = |row: &Row| row.iter().map(|(name, ty)| (*name, ty.instantiated(argument))).collect();
        match self {
            Type::Parameter(_) => argument.clone(),
            Type::Tuple(parts) => Type::Tuple(parts.iter().map(|part| part.instantiated(argument)).collect()),
            Type::Record(row) => Type::Record(each(row)),
            Type::Variant(row) => Type::Variant(each(row)),
            Type::Function(from, to) => Type::function(from.instantiated(argument), to.instantiated(argument)),
            Type::Of(holder, item) => item.instantiated(argument).within(*holder),
            _ => self.clone(),
        }
    }

    /// Whether a value could double in size each time round a loop.
    pub fn can_grow(&self) -> bool {
        self.mentions(&|part| match part {
            Type::Number(number) => matches!(number, Number::BigInt | Number::Rat),
            Type::Newtype(newtype) => newtype.inner().can_grow(),
            Type::Of(holder, _) => matches!(holder, Holder::List | Holder::Recursive(_)),
            _ => matches!(part, Type::String | Type::Top),
        })
    }

    pub fn has_equality(&self) -> bool {
        !self.mentions(&|part| match part {
            Type::Of(holder, _) => {
                matches!(holder, Holder::Ref | Holder::Source | Holder::Sink | Holder::Recursive(Shape::Stream))
            }
            _ => matches!(part, Type::Function(..) | Type::Top | Type::Parameter(_)),
        })
    }

    /// Whether the join of this type with a subtype is this very type, and not another that is equivalent.
    pub fn absorbs_subtypes(&self) -> bool {
        !self.mentions(&|part| matches!(part, Type::Newtype(newtype) if newtype.twin().is_some()))
    }

    /// Whether an inferred mutable place keeps this type.
    pub fn survives_widening(&self) -> bool {
        !self.mentions(&|part| *part == NAT)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Anything with an infix operator is in parentheses, so that the text can follow `as`.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each = |row: &Row, show: fn(&str, &Type) -> String| -> Vec<String> {
            row.iter().map(|(name, ty)| show(name, ty)).collect()
        };
        match self {
            Type::Number(number) => write!(out, "{number}"),
            Type::Bool => write!(out, "bool"),
            Type::String => write!(out, "string"),
            Type::Top => write!(out, "Top"),
            Type::Newtype(newtype) => write!(out, "{newtype:?}"),
            Type::Parameter(_) => write!(out, "A"),
            Type::Tuple(parts) => write!(out, "({})", parts.iter().map(Type::to_string).collect::<Vec<_>>().join(", ")),
            Type::Record(row) => write!(out, "{{{}}}", each(row, |name, ty| format!("{name}: {ty}")).join(", ")),
            Type::Variant(row) => {
                write!(out, "({})", each(row, |name, ty| super::text::tagged(name, &ty.to_string())).join(" | "))
            }
            Type::Function(parameter, result) => write!(out, "({parameter} -> {result})"),
            Type::Of(Holder::Recursive(shape), item) => write!(out, "{shape:?}[{item}]"),
            Type::Of(holder, item) => write!(out, "{holder:?}[{item}]"),
        }
    }
}

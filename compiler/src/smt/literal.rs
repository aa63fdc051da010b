//! Values, as scripts write them and as solvers print them.

use super::Sort;
use dashu_base::{Sign, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use std::fmt;

/// No value is nested deeper, so an answer that is can be refused.
const MAX_DEPTH: usize = 16;

/// Each value has one form, provided that floats and bit-vectors are built by the functions below.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Bool(bool),
    Integer(IBig),
    Real(RBig),
    /// The value in two's complement, and the width.
    Bits(IBig, u32),
    F32(u32),
    F64(u64),
}

impl Literal {
    /// The low bits of `value`.
    pub fn bits(value: &IBig, width: u32) -> Literal {
        let half = IBig::ONE << (width as usize - 1);
        Literal::Bits(low_bits(&(value + &half), width) - half, width)
    }

    pub fn f32(value: f32) -> Literal {
        Literal::F32(if value.is_nan() { f32::NAN } else { value }.to_bits())
    }

    pub fn f64(value: f64) -> Literal {
        Literal::F64(if value.is_nan() { f64::NAN } else { value }.to_bits())
    }

    pub fn sort(&self) -> Sort {
        match self {
            Literal::Bool(_) => Sort::Bool,
            Literal::Integer(_) => Sort::Integer,
            Literal::Real(_) => Sort::Real,
            Literal::Bits(_, width) => Sort::Bits(*width),
            Literal::F32(_) => Sort::F32,
            Literal::F64(_) => Sort::F64,
        }
    }

    pub(super) fn read(value: &Expression<'_>, sort: Sort) -> Option<Literal> {
        Some(match sort {
            Sort::Bool => Literal::Bool(value.atom()?.parse().ok()?),
            Sort::Integer => Literal::Integer(value.fraction().filter(RBig::is_int)?.into_parts().0),
            Sort::Real => Literal::Real(value.fraction()?),
            Sort::Bits(width) => Literal::bits(&value.unsigned()?.into(), width),
            Sort::F32 => Literal::f32(f32::from_bits(value.float_bits(8, 23)?.try_into().ok()?)),
            Sort::F64 => Literal::f64(f64::from_bits(value.float_bits(11, 52)?)),
        })
    }
}

fn low_bits(value: &IBig, width: u32) -> IBig {
    value & ((IBig::ONE << width as usize) - IBig::ONE)
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Literal::Bool(truth) => write!(out, "{truth}"),
            Literal::Integer(n) if n.sign() == Sign::Negative => write!(out, "(- {})", n.unsigned_abs()),
            Literal::Integer(n) => write!(out, "{n}"),
            Literal::Real(q) if q.sign() == Sign::Negative => write!(out, "(- {})", Literal::Real(-q)),
            Literal::Real(q) => write!(out, "(/ {}.0 {}.0)", q.numerator(), q.denominator()),
            Literal::Bits(n, width) => write!(out, "(_ bv{} {width})", low_bits(n, *width)),
            Literal::F32(bits) => write!(out, "((_ to_fp 8 24) #x{bits:08x})"),
            Literal::F64(bits) => write!(out, "((_ to_fp 11 53) #x{bits:016x})"),
        }
    }
}

pub(super) enum Expression<'t> {
    Atom(&'t str),
    List(Vec<Expression<'t>>),
}

impl<'t> Expression<'t> {
    pub fn parse(text: &'t str) -> Option<Self> {
        let mut open = vec![Vec::new()];
        for piece in text.split_inclusive(['(', ')']) {
            open.last_mut()?.extend(piece.trim_end_matches(['(', ')']).split_whitespace().map(Expression::Atom));
            if piece.ends_with('(') {
                (open.len() < MAX_DEPTH).then(|| open.push(Vec::new()))?;
            } else if piece.ends_with(')') {
                let list = Expression::List(open.pop()?);
                open.last_mut()?.push(list);
            }
        }
        (open.len() == 1 && open[0].len() == 1).then(|| open[0].remove(0))
    }

    fn atom(&self) -> Option<&'t str> {
        if let Expression::Atom(text) = self { Some(text) } else { None }
    }

    fn call(&self) -> Option<(&'t str, &[Self])> {
        let Expression::List(items) = self else { return None };
        Some((items.first()?.atom()?, &items[1..]))
    }

    fn fraction(&self) -> Option<RBig> {
        if let Some(text) = self.atom() {
            let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
            let digits = format!("{whole}{decimals}").parse().ok()?;
            return Some(RBig::from_parts(digits, UBig::from(10u8).pow(decimals.len())));
        }
        match self.call()? {
            ("-", [value]) => Some(-value.fraction()?),
            ("/", [above, below]) => Some(above.fraction()? / below.fraction().filter(|below| !below.is_zero())?),
            _ => None,
        }
    }

    fn unsigned(&self) -> Option<UBig> {
        let text = if let Some(("_", [value, _])) = self.call() { value.atom()? } else { self.atom()? };
        let mut notations = [("#b", 2), ("#x", 16), ("bv", 10)].into_iter();
        notations.find_map(|(prefix, radix)| UBig::from_str_radix(text.strip_prefix(prefix)?, radix).ok())
    }

    fn float_bits(&self, exponent_width: u32, fraction_width: u32) -> Option<u64> {
        let field = |field: &Self| u64::try_from(field.unsigned()?).ok();
        let greatest = (1 << exponent_width) - 1;
        let (sign, exponent, fraction) = match self.call()? {
            ("fp", [sign, exponent, fraction]) => (field(sign)?, field(exponent)?, field(fraction)?),
            ("_", [name, _, _]) => match name.atom()? {
                "+zero" => (0, 0, 0),
                "-zero" => (1, 0, 0),
                "+oo" => (0, greatest, 0),
                "-oo" => (1, greatest, 0),
                "NaN" => (0, greatest, 1),
                _ => return None,
            },
            _ => return None,
        };
        Some((sign << exponent_width | exponent) << fraction_width | fraction)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, sort: Sort) -> Option<Literal> {
        Literal::read(&Expression::parse(text)?, sort)
    }

    #[test]
    fn values_are_read_in_each_notation() {
        for text in ["#xfe", "#b11111110", "(_ bv254 8)"] {
            assert_eq!(read(text, Sort::Bits(8)), Some(Literal::Bits((-2).into(), 8)));
        }
        for text in ["(- 0.25)", "(/ (- 1) 4)", "(- (/ 1.0 4.0))"] {
            assert_eq!(read(text, Sort::Real), Some(Literal::Real("-1/4".parse().unwrap())));
        }
        assert_eq!(read("(fp #b1 #x7f #b10000000000000000000000)", Sort::F32), Some(Literal::f32(-1.5)));
        assert_eq!(read("(_ -zero 11 53)", Sort::F64), Some(Literal::f64(-0.0)));
        assert_eq!(read("(_ NaN 11 53)", Sort::F64), Some(Literal::f64(f64::NAN)));
    }

    #[test]
    fn nonsense_is_no_value() {
        for text in ["", ")", "(- 1", "1 2", "(/ 1 0)", "(root-obj (+ (^ x 2) (- 2)) 1)", &"(".repeat(100_000)] {
            assert_eq!(read(text, Sort::Real), None);
        }
    }
}

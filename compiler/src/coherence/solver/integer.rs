//! Exact arithmetic. An integer of any type is a mathematical integer or a signed bit-vector, which is widened so that
//! no operation wraps; the result is then checked against its type. A literal takes the form of what it meets.

use super::translator::Translator;
use crate::smt::{Literal, Sort, Term};
use dashu_base::PowerOfTwo;
use subtl_runtime::NumberType;
use subtl_runtime::number::{IBig, UBig, big};

/// Wider than this, a bit-vector becomes a mathematical integer.
const MAX_WIDTH: u32 = 200;

/// What an unknown word is.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Integers,
    Bits,
}

impl Translator<'_, '_> {
    pub fn unknown_word(&mut self, range: (i128, i128)) -> Term {
        self.has_words = true;
        if self.encoding == Encoding::Bits {
            let bits = self.terms.variable(Sort::Bits(bits_of(range)));
            return self.wrap(bits, range);
        }
        let word = self.terms.variable(Sort::Integer);
        let in_range = self.within(word, range);
        self.assume(in_range);
        word
    }

    pub fn add(&mut self, a: Term, b: Term) -> Term {
        match (self.known(a), self.known(b)) {
            (Some(a), Some(b)) => self.terms.integer(a + b),
            _ => self.exactly(["+", "bvadd"], a, b, |a, b| a.max(b) + 1),
        }
    }

    pub fn subtract(&mut self, a: Term, b: Term) -> Term {
        match (self.known(a), self.known(b)) {
            (Some(a), Some(b)) => self.terms.integer(a - b),
            _ => self.exactly(["-", "bvsub"], a, b, |a, b| a.max(b) + 1),
        }
    }

    pub fn multiply(&mut self, a: Term, b: Term) -> Term {
        self.exactly(["*", "bvmul"], a.min(b), a.max(b), |a, b| a + b)
    }

    pub fn negate(&mut self, a: Term) -> Term {
        let zero = self.zero_like(a);
        self.subtract(zero, a)
    }

    /// The quotient, rounded down, and the remainder. The caller rules out a zero divisor.
    pub fn divide_with_remainder(&mut self, a: Term, b: Term) -> [Term; 2] {
        let power = self.known(b).and_then(|b| UBig::try_from(b).ok()).filter(|b| b.is_power_of_two());
        if let (Some(shift @ 1..=64), Sort::Bits(width)) = (power.and_then(|b| b.trailing_zeros()), self.terms.sort(a))
        {
            let quotient = self.extract(a, width - 1, (shift as u32).min(width - 1));
            return [quotient, self.wrap(a, (0, (1 << shift) - 1))];
        }
        let ([a, b], is_bits) = self.align(a, b, |a, b| a.max(b) + 1);
        if is_bits {
            let (towards_zero, rest) = (self.terms.operate("bvsdiv", &[a, b]), self.terms.operate("bvsmod", &[a, b]));
            let truncated_rest = self.terms.operate("bvsrem", &[a, b]);
            let (is_floor, one) = (self.terms.equal(rest, truncated_rest), self.terms.integer(1));
            let below = self.subtract(towards_zero, one);
            return [self.choose(is_floor, towards_zero, below), rest];
        }
        // SMT-LIB rounds down only when the divisor is positive.
        let (is_negative, negated) = (self.is_negative(b), [self.negate(a), self.negate(b)]);
        let operands = [0, 1].map(|side| self.terms.choose(is_negative, negated[side], [a, b][side]));
        let (quotient, rest) = (self.terms.operate("div", &operands), self.terms.operate("mod", &operands));
        let negated_rest = self.negate(rest);
        [quotient, self.terms.choose(is_negative, negated_rest, rest)]
    }

    /// An operator on the low 64 bits of two integers.
    pub fn on_words(&mut self, operator: &'static str, a: Term, b: Term) -> Term {
        let operands = [a, b].map(|operand| self.low_bits(operand, 64));
        self.terms.operate(operator, &operands)
    }

    /// Of a word, by a count that is not negative. Counts past 64 act as 64, which overflows all but zero.
    pub fn shift(&mut self, n: Term, count: Term, is_left: bool) -> Term {
        if let Some(count) = self.known(count) {
            let factor = self.terms.integer(IBig::ONE << usize::try_from(count).map_or(64, |count| count.min(64)));
            return if is_left { self.multiply(n, factor) } else { self.divide_with_remainder(n, factor)[0] };
        }
        if !is_left {
            return self.on_words("bvashr", n, count);
        }
        let most = self.terms.integer(64);
        let is_small = self.less(count, most);
        let operands = [n, self.choose(is_small, count, most)].map(|operand| self.low_bits(operand, 128));
        self.terms.operate("bvshl", &operands)
    }

    /// Fails unless the type holds `n`.
    pub fn fit(&mut self, n: Term, ty: NumberType) -> Term {
        let Some(range) = ty.range() else { return n };
        let fits = self.within(n, range);
        self.require(fits);
        if matches!(self.terms.sort(n), Sort::Bits(width) if width > bits_of(range)) { self.wrap(n, range) } else { n }
    }

    /// The integer in `range`, which spans a power of two, that has the low bits of `n`.
    pub fn wrap(&mut self, n: Term, range: (i128, i128)) -> Term {
        let width = bits_of(range);
        if self.terms.sort(n) == Sort::Integer {
            let (least, size) = (self.terms.integer(range.0), self.terms.integer(1i128 << width));
            let offset = self.terms.operate("-", &[n, least]);
            let offset = self.terms.operate("mod", &[offset, size]);
            return self.add(offset, least);
        }
        let low = self.low_bits(n, width);
        if range.0 < 0 { low } else { self.terms.indexed("zero_extend", &[1], &[low], Sort::Bits(width + 1)) }
    }

    pub fn within(&mut self, n: Term, (least, greatest): (i128, i128)) -> Term {
        let (least, greatest) = (self.terms.integer(least), self.terms.integer(greatest));
        let (above, below) = (self.at_most(least, n), self.at_most(n, greatest));
        self.terms.and(above, below)
    }

    pub fn less(&mut self, a: Term, b: Term) -> Term {
        if let (Some(a), Some(b)) = (self.known(a), self.known(b)) {
            return Term::from(a < b);
        }
        let (operands, is_bits) = self.align(a, b, u32::max);
        self.terms.test(if is_bits { "bvslt" } else { "<" }, &operands)
    }

    pub fn at_most(&mut self, a: Term, b: Term) -> Term {
        let greater = self.less(b, a);
        self.terms.not(greater)
    }

    pub fn is_negative(&mut self, a: Term) -> Term {
        let zero = self.zero_like(a);
        self.less(a, zero)
    }

    pub fn is_zero(&mut self, a: Term) -> Term {
        let zero = self.zero_like(a);
        self.equal(a, zero)
    }

    /// Of any two scalars of one type.
    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        let ([a, b], _) = self.align(a, b, u32::max);
        self.terms.equal(a, b)
    }

    /// Between any two scalars of one type.
    pub fn choose(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if then == otherwise {
            return then;
        }
        self.has_words |= self.known(then).is_some() && self.known(otherwise).is_some();
        let ([then, otherwise], _) = self.align(then, otherwise, u32::max);
        self.terms.choose(condition, then, otherwise)
    }

    pub fn low_bits(&mut self, n: Term, width: u32) -> Term {
        match (self.known(n), self.terms.sort(n)) {
            (Some(n), _) => self.terms.literal(Literal::bits(&n, width)),
            (_, Sort::Bits(own)) if own == width => n,
            (_, Sort::Bits(own)) if own > width => self.extract(n, width - 1, 0),
            (_, Sort::Bits(own)) => self.terms.indexed("sign_extend", &[width - own], &[n], Sort::Bits(width)),
            _ => {
                self.needs_bits = true;
                self.terms.indexed("int2bv", &[width], &[n], Sort::Bits(width))
            }
        }
    }

    /// Of an integer or a rational.
    pub fn real(&mut self, n: Term) -> Term {
        match self.known(n) {
            Some(n) => self.terms.literal(Literal::Real(n.into())),
            None if self.terms.sort(n) == Sort::Real => n,
            None => {
                let n = self.without_bits(n);
                self.terms.apply("to_real", &[n], Sort::Real)
            }
        }
    }

    pub fn known(&self, n: Term) -> Option<IBig> {
        match self.terms.as_literal(n)? {
            Literal::Integer(n) | Literal::Bits(n, _) => Some(n.clone()),
            _ => None,
        }
    }

    fn exactly(&mut self, operators: [&'static str; 2], a: Term, b: Term, width: fn(u32, u32) -> u32) -> Term {
        let (operands, is_bits) = self.align(a, b, width);
        self.terms.operate(operators[usize::from(is_bits)], &operands)
    }

    /// Brings two scalars to one sort, and says whether that is a bit-vector.
    fn align(&mut self, a: Term, b: Term, width: fn(u32, u32) -> u32) -> ([Term; 2], bool) {
        let wants_bits = self.encoding == Encoding::Bits || self.known(a).is_none() || self.known(b).is_none();
        match self.width(a).zip(self.width(b)).map(|(a, b)| width(a, b)) {
            Some(width) if wants_bits && width <= MAX_WIDTH => ([a, b].map(|n| self.low_bits(n, width)), true),
            _ => ([a, b].map(|n| self.without_bits(n)), false),
        }
    }

    fn width(&self, n: Term) -> Option<u32> {
        match self.terms.sort(n) {
            Sort::Bits(width) => Some(width),
            _ => self.known(n).map(|n| big::bits(&n) as u32 + 1),
        }
    }

    fn without_bits(&mut self, n: Term) -> Term {
        let Sort::Bits(width) = self.terms.sort(n) else { return n };
        if let Some(n) = self.known(n) {
            return self.terms.integer(n);
        }
        let unsigned = self.terms.apply("bv2nat", &[n], Sort::Integer);
        let (is_negative, size) = (self.is_negative(n), self.terms.integer(IBig::ONE << width as usize));
        let negative = self.subtract(unsigned, size);
        self.terms.choose(is_negative, negative, unsigned)
    }

    fn extract(&mut self, bits: Term, high: u32, low: u32) -> Term {
        self.terms.indexed("extract", &[high, low], &[bits], Sort::Bits(high - low + 1))
    }

    fn zero_like(&mut self, n: Term) -> Term {
        let zero = self.terms.integer(0);
        if self.terms.sort(n) == Sort::Real { self.real(zero) } else { zero }
    }
}

fn bits_of((least, greatest): (i128, i128)) -> u32 {
    (greatest - least + 1).ilog2()
}

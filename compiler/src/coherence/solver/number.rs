//! Primitives on numbers. Each gives `None`, having changed nothing, where it has no exact translation.

use super::translator::{Translated, Translator};
use super::value::Value;
use crate::core::Prim::{self, *};
use crate::eval;
use crate::smt::{Literal, Sort, Term};
use crate::types::Ty;
use subtl_runtime::number::{IBig, Number, RBig, big};
use subtl_runtime::{Cause, NumberType};

/// The longest literal worth a solver's time.
const MAX_LITERAL_BITS: usize = 4096;
/// Holds a value of any word type, even after it has been rounded to a float.
const ANY_WORD_WIDTH: u32 = 66;
const NEAREST: &str = "RNE";
const TOWARDS_ZERO: &str = "RTZ";

/// `None` unless the type holds the literal.
pub fn number_of(literal: &Literal, ty: NumberType) -> Option<Number> {
    match literal {
        Literal::Integer(n) | Literal::Bits(n, _) => Number::Big(n.clone()).exactly(ty),
        Literal::Real(q) => Number::Rat(q.clone()).exactly(ty),
        Literal::F32(bits) => Number::F32(f32::from_bits(*bits)).exactly(ty),
        Literal::F64(bits) => Number::Float(f64::from_bits(*bits)).exactly(ty),
        Literal::Bool(_) => None,
    }
}

impl<'a> Translator<'_, 'a> {
    pub fn numeric(&mut self, prim: Prim, operands: &[Value<'a>], types: &[Ty], result: Ty) -> Translated<Value<'a>> {
        let types: Vec<NumberType> = types.iter().map(|ty| ty.as_number()).collect::<Option<_>>()?;
        let operands: Vec<Term> = operands.iter().map(Value::scalar).collect::<Option<_>>()?;
        (result == Ty::BOOL || result.as_number().is_some()).then_some(())?;
        let known = |(&operand, &ty)| number_of(self.terms.as_literal(operand)?, ty);
        if let Some(known) = operands.iter().zip(&types).map(known).collect::<Option<Vec<_>>>() {
            return self.fold(prim, &known, result);
        }
        let (from, to) = (*types.first()?, result.as_number());
        let term = match (prim, &operands[..]) {
            (ToFloat | ToF32, &[x]) => self.nearest(x, from, float_sort(to?))?,
            (NumberCast | Fit, &[x]) => self.cast(x, from, to?)?,
            _ if from.is_float() => self.on_floats(prim, &operands)?,
            (Less, &[a, b]) | (Greater, &[b, a]) => self.less(a, b),
            (LessOrEqual, &[a, b]) | (GreaterOrEqual, &[b, a]) => self.at_most(a, b),
            (Wrap, &[n]) => self.wrap(n, to?.range()?),
            (WrappingAdd | WrappingMultiply, &[a, b]) => {
                let bits = self.on_words(if prim == WrappingAdd { "bvadd" } else { "bvmul" }, a, b);
                self.wrap(bits, to?.range()?)
            }
            _ => {
                let exact = self.on_exact(prim, &operands)?;
                self.fit(exact, to?)
            }
        };
        Some(Value::Scalar(term))
    }

    pub fn number(&mut self, number: &Number) -> Translated<Term> {
        let is_short = |n: &IBig| big::bits(n) <= MAX_LITERAL_BITS;
        Some(self.terms.literal(match number {
            Number::F32(x) => Literal::f32(*x),
            Number::Float(x) => Literal::f64(*x),
            Number::Rat(q) if is_short(q.numerator()) && is_short(q.denominator().as_ibig()) => {
                Literal::Real(q.clone())
            }
            Number::Rat(_) => return None,
            _ => Literal::Integer(number.to_integer().filter(is_short)?),
        }))
    }

    pub fn unknown_number(&mut self, ty: NumberType) -> Term {
        match (ty, ty.range()) {
            (_, Some(range)) => self.unknown_word(range),
            (NumberType::BigInt, _) => self.terms.variable(Sort::Integer),
            // What holds of every real holds of every rational.
            (NumberType::Rat, _) => self.terms.variable(Sort::Real),
            _ => self.terms.variable(float_sort(ty)),
        }
    }

    fn fold(&mut self, prim: Prim, operands: &[Number], result: Ty) -> Translated<Value<'a>> {
        let outcome = match operands {
            [x] => eval::numeric::unary(prim, x, result),
            [a, b] => eval::numeric::binary(prim, a, b),
            _ => return None,
        };
        match outcome {
            Ok(eval::Value::Bool(truth)) => Some(Value::Scalar(truth.into())),
            Ok(value) => self.number(&value.as_number(result.as_number()?)).map(Value::Scalar),
            Err(fault) if fault.cause == Cause::OutOfMemory => None,
            Err(_) => Some(self.fail()),
        }
    }

    /// The mathematical result, on integers or rationals.
    fn on_exact(&mut self, prim: Prim, operands: &[Term]) -> Translated<Term> {
        if let (Divide | FloorDivide | Remainder, &[_, divisor]) = (prim, operands) {
            let is_zero = self.is_zero(divisor);
            self.fail_if(is_zero);
        }
        Some(match (prim, operands) {
            (Add, &[a, b]) => self.add(a, b),
            (Subtract, &[a, b]) => self.subtract(a, b),
            (Multiply, &[a, b]) => self.multiply(a, b),
            (Negate, &[a]) => self.negate(a),
            (Divide, &[a, b]) => {
                let operands = [self.real(a), self.real(b)];
                self.terms.operate("/", &operands)
            }
            (FloorDivide | Remainder, &[a, b]) => self.divide_with_remainder(a, b)[usize::from(prim == Remainder)],
            (BitAnd, &[a, b]) => self.on_words("bvand", a, b),
            (BitOr, &[a, b]) => self.on_words("bvor", a, b),
            (BitXor, &[a, b]) => self.on_words("bvxor", a, b),
            (ShiftLeft | ShiftRight, &[n, count]) => {
                let is_negative = self.is_negative(count);
                self.fail_if(is_negative);
                self.shift(n, count, prim == ShiftLeft)
            }
            (Min | Max, &[a, b]) => {
                let takes_first = if prim == Min { self.less(a, b) } else { self.less(b, a) };
                self.choose(takes_first, a, b)
            }
            (Abs, &[a]) => {
                let (is_negative, negated) = (self.is_negative(a), self.negate(a));
                self.choose(is_negative, negated, a)
            }
            (Round | Floor | Ceil | Trunc, &[q]) if self.terms.sort(q) == Sort::Real => self.round_rational(prim, q),
            (Round | Floor | Ceil | Trunc, &[n]) => n,
            _ => return None,
        })
    }

    fn round_rational(&mut self, prim: Prim, q: Term) -> Term {
        let half = self.terms.literal(Literal::Real(RBig::from_parts(IBig::ONE, 2u8.into())));
        let negated = self.negate(q);
        let [down, negated_up] = [q, negated].map(|q| {
            let q = if prim == Round { self.add(q, half) } else { q };
            self.terms.apply("to_int", &[q], Sort::Integer)
        });
        let goes_up = if matches!(prim, Floor | Ceil) { Term::from(prim == Ceil) } else { self.is_negative(q) };
        let up = self.negate(negated_up);
        self.terms.choose(goes_up, up, down)
    }

    fn on_floats(&mut self, prim: Prim, operands: &[Term]) -> Translated<Term> {
        let sort = self.terms.sort(operands[0]);
        let mut rounded = |name, operands: &[Term]| self.terms.rounded(name, &[], NEAREST, operands, sort);
        Some(match (prim, operands) {
            // In one order, so that the solver need not find out that these commute.
            (Add, &[a, b]) => rounded("fp.add", &[a.min(b), a.max(b)]),
            (Multiply, &[a, b]) => rounded("fp.mul", &[a.min(b), a.max(b)]),
            (Subtract, _) => rounded("fp.sub", operands),
            (Divide, _) => rounded("fp.div", operands),
            (Sqrt, _) => rounded("fp.sqrt", operands),
            (Negate, _) => self.terms.operate("fp.neg", operands),
            (Abs, _) => self.terms.operate("fp.abs", operands),
            (IsNan, _) => self.terms.test("fp.isNaN", operands),
            (Less, &[a, b]) | (Greater, &[b, a]) => self.terms.test("fp.lt", &[a, b]),
            (LessOrEqual, &[a, b]) | (GreaterOrEqual, &[b, a]) => self.terms.test("fp.leq", &[a, b]),
            (Min, &[a, b]) => self.extreme(a, b, "fp.lt", "fp.isNegative"),
            (Max, &[a, b]) => self.extreme(a, b, "fp.gt", "fp.isPositive"),
            (Round, &[x]) => self.round_float(x, "RNA", NumberType::Int).1,
            (Floor, &[x]) => self.round_float(x, "RTN", NumberType::Int).1,
            (Ceil, &[x]) => self.round_float(x, "RTP", NumberType::Int).1,
            (Trunc, &[x]) => self.round_float(x, TOWARDS_ZERO, NumberType::Int).1,
            _ => return None,
        })
    }

    /// SMT-LIB's own `fp.min` and `fp.max` drop a NaN and leave the zeros unordered.
    fn extreme(&mut self, a: Term, b: Term, beats: &'static str, wins_ties: &'static str) -> Term {
        let (is_tie, wins_ties) = (self.terms.test("fp.eq", &[a, b]), self.terms.test(wins_ties, &[a]));
        let reasons =
            [self.terms.test("fp.isNaN", &[a]), self.terms.test(beats, &[a, b]), self.terms.and(is_tie, wins_ties)];
        let takes_first = self.terms.test("or", &reasons);
        self.terms.choose(takes_first, a, b)
    }

    /// The whole number as a float, and in a word type, failing if that cannot hold it.
    fn round_float(&mut self, x: Term, mode: &'static str, to: NumberType) -> (Term, Term) {
        self.needs_bits = true;
        let sort = self.terms.sort(x);
        let limit = 2f32.powi(ANY_WORD_WIDTH as i32 - 1);
        let limit =
            self.terms.literal(if sort == Sort::F32 { Literal::f32(limit) } else { Literal::f64(limit.into()) });
        let magnitude = self.terms.operate("fp.abs", &[x]);
        let is_small = self.terms.test("fp.lt", &[magnitude, limit]);
        self.require(is_small);
        let whole = self.terms.rounded("fp.roundToIntegral", &[], mode, &[x], sort);
        let bits = self.whole_to_bits(whole);
        (whole, self.fit(bits, to))
    }

    fn whole_to_bits(&mut self, x: Term) -> Term {
        self.terms.rounded("fp.to_sbv", &[ANY_WORD_WIDTH], TOWARDS_ZERO, &[x], Sort::Bits(ANY_WORD_WIDTH))
    }

    /// Solvers are not to be relied on between floats and unbounded numbers, so those have no translation.
    fn nearest(&mut self, x: Term, from: NumberType, to: Sort) -> Translated<Term> {
        let x = match self.terms.sort(x) {
            sort if sort == to => return Some(x),
            Sort::F32 | Sort::F64 => x,
            Sort::Bits(width) if width < ANY_WORD_WIDTH => self.low_bits(x, ANY_WORD_WIDTH),
            _ if from.is_word() => self.low_bits(x, ANY_WORD_WIDTH),
            _ => return None,
        };
        Some(self.terms.rounded("to_fp", if to == Sort::F32 { &[8, 24] } else { &[11, 53] }, NEAREST, &[x], to))
    }

    fn cast(&mut self, x: Term, from: NumberType, to: NumberType) -> Translated<Term> {
        let (result, is_exact) = if to.is_float() {
            let rounded = self.nearest(x, from, float_sort(to))?;
            let back = match from.is_float() {
                true => self.nearest(rounded, to, float_sort(from))?,
                false => self.whole_to_bits(rounded),
            };
            (rounded, self.equal(back, x))
        } else if from.is_float() {
            let (whole, word) = to.is_word().then(|| self.round_float(x, TOWARDS_ZERO, to))?;
            (word, self.terms.test("fp.eq", &[whole, x]))
        } else if to == NumberType::Rat {
            (self.real(x), Term::TRUE)
        } else if from == NumberType::Rat {
            let whole = self.terms.apply("to_int", &[x], Sort::Integer);
            let back = self.real(whole);
            (self.fit(whole, to), self.terms.equal(back, x))
        } else {
            (self.fit(x, to), Term::TRUE)
        };
        self.require(is_exact);
        Some(result)
    }
}

fn float_sort(ty: NumberType) -> Sort {
    if ty == NumberType::F32 { Sort::F32 } else { Sort::F64 }
}

//! Primitives on terms: exact arithmetic stays linear, and rounding vanishes where the value fits.

use super::linear::{Interval, Linear};
use super::{Operation, Symbolic, Term, TermId};
use crate::core::Prim;
use crate::types::Ty;
use dashu_base::BitTest;
use dashu_int::IBig;
use dashu_ratio::RBig;
use subtl_runtime::NumberType;

/// Repeated squaring of a constant must not fill memory.
const MAX_FACTOR_BITS: usize = 4096;

impl Symbolic<'_, '_> {
    pub(super) fn prim(&mut self, prim: Prim, operands: &[(TermId, Ty)], ty: Ty) -> TermId {
        use Prim::*;
        if let Some(result) = ty.as_number().and_then(|number| self.number_prim(prim, operands, number)) {
            return result;
        }
        let mut operands = operands.to_vec();
        if matches!(prim, Add | Multiply | BitAnd | BitOr | BitXor | Min | Max | Equal | NotEqual) {
            operands.sort();
        }
        let (terms, types): (Vec<_>, Vec<_>) = operands.into_iter().unzip();
        let is_float_arithmetic = ty.as_number().is_some_and(NumberType::is_float)
            && !matches!(prim, NumberCast | Downcast | ParseFloat | Index | Deref);
        let cannot_fail =
            is_float_arithmetic || matches!(prim, BitAnd | BitOr | BitXor | Wrap | Show | Len | Min | Max);
        let operation = Operation::Prim(prim, types);
        if cannot_fail { self.unknown(operation, terms, ty) } else { self.attempt(operation, terms, ty) }
    }

    fn number_prim(&mut self, prim: Prim, operands: &[(TermId, Ty)], to: NumberType) -> Option<TermId> {
        use Prim::*;
        let &(first, from) = operands.first()?;
        from.as_number()?;
        if to.is_float() {
            return match prim {
                ToFloat | ToF32 | NumberCast if self.is_held_by(first, from, to) => Some(first),
                ToFloat | ToF32 => Some(self.unknown(Operation::Rounded, vec![first], Ty::number(to))),
                _ => None,
            };
        }
        let linears: Vec<Linear> =
            operands.iter().map(|operand| self.linear(operand.0).cloned()).collect::<Option<_>>()?;
        let factor = |linear: &Linear| {
            let is_small =
                |factor: &&RBig| factor.numerator().bit_len() + factor.denominator().bit_len() < MAX_FACTOR_BITS;
            linear.as_constant().filter(is_small).cloned()
        };
        let result = match (prim, &linears[..]) {
            (Add, [left, right]) => left.clone().plus(&RBig::ONE, right),
            (Subtract, [left, right]) => left.clone().plus(&RBig::NEG_ONE, right),
            (Negate, [only]) => only.times(&RBig::NEG_ONE),
            (Multiply, [left, right]) => {
                factor(right).map(|by| left.times(&by)).or_else(|| Some(right.times(&factor(left)?)))?
            }
            (Divide, [left, right]) => left.times(&(RBig::ONE / factor(right).filter(|by| !by.is_zero())?)),
            (ShiftLeft, [left, right]) => {
                let count = usize::try_from(factor(right)?.numerator()).ok().filter(|&count| count < 63)?;
                left.times(&RBig::from(IBig::ONE << count))
            }
            (NumberCast | Fit | Round | Floor | Ceil | Trunc, [only]) if self.is_integer(only) => only.clone(),
            (Wrap, [only]) if self.lies_in(only, to.range()?) => only.clone(),
            _ => return None,
        };
        Some(self.checked(result, to))
    }

    /// `value`, on the condition that `ty` holds it.
    fn checked(&mut self, value: Linear, ty: NumberType) -> TermId {
        let id = self.intern(Term::Linear(value.clone()));
        let Some(range) = ty.range().filter(|&range| !self.lies_in(&value, range)) else { return id };
        let solved = value.solve(range).and_then(|(term, wanted)| Some((term, wanted, self.interval_of(term)?)));
        if let Some((term, wanted, known)) = solved {
            self.conditions.intervals.insert(term, (wanted.0.max(known.0), wanted.1.min(known.1)));
        } else {
            self.attempt(Operation::Fits, vec![id], Ty::number(ty));
        }
        id
    }

    /// Whether the float type `to` holds a term's value exactly.
    fn is_held_by(&self, term: TermId, from: Ty, to: NumberType) -> bool {
        let limit = 1 << if to == NumberType::F32 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
        let is_narrow_float = |ty: NumberType| ty.is_float() && ty <= to;
        from.as_number().is_some_and(is_narrow_float)
            || self.type_of(term).is_some_and(is_narrow_float)
            || self.linear(term).is_some_and(|linear| self.is_integer(linear) && self.lies_in(linear, (-limit, limit)))
    }

    fn linear(&self, term: TermId) -> Option<&Linear> {
        if let Term::Linear(linear) = &*self.terms[term.index()] { Some(linear) } else { None }
    }

    fn type_of(&self, term: TermId) -> Option<NumberType> {
        if let Term::Apply(_, _, ty) = *self.terms[term.index()] { ty.as_number() } else { None }
    }

    fn interval_of(&self, term: TermId) -> Option<Interval> {
        self.conditions.intervals.get(&term).copied().or_else(|| self.type_of(term)?.range())
    }

    fn is_integer(&self, linear: &Linear) -> bool {
        linear.is_integral()
            && linear.coefficients.keys().all(|&term| self.type_of(term).is_some_and(NumberType::is_integer))
    }

    fn lies_in(&self, linear: &Linear, interval: Interval) -> bool {
        linear.lies_in(interval, |term| self.interval_of(term))
    }
}

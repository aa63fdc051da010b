//! Comparisons, as tests that a branch can make.

use super::Lowerer;
use crate::core::{Expr, ExprKind, Prim};
use crate::ir::{Operand, Operands, Range, ValueType};
use crate::types::Ty;
use subtl_runtime::NumberType;
use subtl_runtime::bytecode::{Comparison, Kind, Op, Primitive, Shape};

pub type Test = (Comparison, [Operand; 2]);

pub fn is_comparison(prim: Prim) -> bool {
    use Prim::*;
    matches!(prim, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual)
}

fn is_true(flag: Operand) -> Test {
    (Comparison::NotEqual, [flag, Operand::Int(0)])
}

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn test(&mut self, condition: &Expr<'a>) -> Option<Test> {
        match condition.kind {
            ExprKind::Prim(prim, [left, right]) if is_comparison(prim) => self.compare_exprs(prim, left, right),
            _ => Some(is_true(self.expr(condition)?[0])),
        }
    }

    pub(super) fn compare_exprs(&mut self, prim: Prim, left: &Expr<'a>, right: &Expr<'a>) -> Option<Test> {
        let values = (self.expr(left)?, self.expr(right)?);
        self.compare(prim, left.ty, &values.0, &values.1)
    }

    pub(super) fn flag(&mut self, (test, args): Test) -> Operand {
        self.value(Op::Compare(test), &args, ValueType::BOOL)
    }

    pub(super) fn compare(&mut self, prim: Prim, ty: Ty, left: &[Operand], right: &[Operand]) -> Option<Test> {
        Some(match prim {
            Prim::Equal => self.equal(ty, left, right)?,
            Prim::NotEqual => self.equal(ty, left, right).map(|(test, args)| (test.negated().0, args))?,
            Prim::Less | Prim::LessOrEqual => self.less(ty, prim == Prim::Less, [left[0], right[0]]),
            _ => self.less(ty, prim == Prim::Greater, [right[0], left[0]]),
        })
    }

    pub(super) fn less(&mut self, ty: Ty, is_strict: bool, args: [Operand; 2]) -> Test {
        use Comparison::*;
        let mut by_sign = |primitive| ([Less, LessOrEqual], [self.primitive(primitive, &args), Operand::Int(0)]);
        let (tests, args) = match ty.as_number() {
            None => by_sign(Primitive::StringCompare),
            Some(NumberType::BigInt) => by_sign(Primitive::BigCompare),
            Some(NumberType::Rat) => by_sign(Primitive::RatCompare),
            Some(NumberType::F32 | NumberType::Float) => ([FloatLess, FloatLessOrEqual], args),
            Some(NumberType::U64) => ([Below, BelowOrEqual], args),
            Some(_) => ([Less, LessOrEqual], args),
        };
        (tests[usize::from(!is_strict)], args)
    }

    fn equal(&mut self, ty: Ty, left: &[Operand], right: &[Operand]) -> Option<Test> {
        let both: Operands = left.iter().chain(right).copied().collect();
        match ty {
            Ty::STRING => return Some(is_true(self.primitive(Primitive::StringEqual, &both))),
            Ty::BIGINT | Ty::RAT => return Some((Comparison::Equal, self.less(ty, true, [left[0], right[0]]).1)),
            _ => {}
        }
        let slot_test = |(&left, &right): (&Operand, &Operand)| match (self.kind_of(left), left, right) {
            (Kind::Int, ..) => Some((Comparison::Equal, [left, right])),
            (Kind::Float, ..) => Some((Comparison::FloatEqual, [left, right])),
            (_, Operand::Immediate(_), _) | (_, _, Operand::Immediate(_)) => Some((Comparison::Same, [left, right])),
            _ => None,
        };
        if let Some(tests) = left.iter().zip(right).map(slot_test).collect::<Option<Vec<_>>>() {
            let all = tests.into_iter().reduce(|first, second| {
                let flags = [self.flag(first), self.flag(second)];
                is_true(self.value(Op::And, &flags, ValueType::BOOL))
            });
            return Some(all.unwrap_or(is_true(Operand::Int(1))));
        }
        let shape = self.shape(ty);
        if self.may_hold_view(ty) {
            let pair = self.add_shape(Shape::Tuple(vec![shape; 2]));
            self.take_snapshots(pair, &both)?;
        }
        Some(is_true(self.value(Op::Equal(shape), &both, ValueType::BOOL)))
    }

    /// Goes on if a word lies from `low` up to `high`, which may be bounds of either signedness.
    pub(super) fn require_within(&mut self, word: Operand, Range { low, high }: Range, otherwise: super::joins::Label) {
        if high == i64::MAX {
            return self.require(Comparison::LessOrEqual, [Operand::Int(low), word], otherwise);
        }
        let offset =
            if low == 0 { word } else { self.value(Op::SubtractUnchecked, &[word, Operand::Int(low)], ValueType::INT) };
        self.require(Comparison::BelowOrEqual, [offset, Operand::Int(high.wrapping_sub(low))], otherwise);
    }
}

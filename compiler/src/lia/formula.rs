//! Boolean combinations of comparisons, with negation pushed down to the comparisons.

use super::{Linear, Model, Symbol};
use dashu_int::IBig;
use std::rc::Rc;
use subtl_runtime::stack::deeper;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    AtMostZero(Linear),
    Zero(Linear),
    NotZero(Linear),
    All(Rc<[Formula]>),
    Any(Rc<[Formula]>),
}

impl Formula {
    pub fn truth(holds: bool) -> Formula {
        if holds { Formula::All(Rc::default()) } else { Formula::Any(Rc::default()) }
    }

    pub fn as_truth(&self) -> Option<bool> {
        match self {
            Formula::All(parts) if parts.is_empty() => Some(true),
            Formula::Any(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    pub fn at_most(left: &Linear, right: &Linear) -> Formula {
        Formula::AtMostZero(left - right).settled()
    }

    pub fn less(left: &Linear, right: &Linear) -> Formula {
        Formula::at_most(&left.plus(1), right)
    }

    pub fn equal(left: &Linear, right: &Linear) -> Formula {
        Formula::Zero(left - right).settled()
    }

    pub fn between(low: &Linear, term: &Linear, high: &Linear) -> Formula {
        Formula::all([Formula::at_most(low, term), Formula::at_most(term, high)])
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::combine(parts, true, Formula::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::combine(parts, false, Formula::Any)
    }

    pub fn implies(&self, consequence: Formula) -> Formula {
        Formula::any([self.negated(), consequence])
    }

    fn combine(parts: impl IntoIterator<Item = Formula>, neutral: bool, make: fn(Rc<[Formula]>) -> Formula) -> Formula {
        let mut parts: Vec<_> = parts.into_iter().filter(|part| part.as_truth() != Some(neutral)).collect();
        match parts.len() {
            _ if parts.iter().any(|part| part.as_truth().is_some()) => Formula::truth(!neutral),
            1 => parts.remove(0),
            _ => make(parts.into()),
        }
    }

    /// A comparison of constants becomes its truth.
    fn settled(self) -> Formula {
        let mut is_constant = true;
        self.for_each_symbol(&mut |_| is_constant = false);
        if is_constant { Formula::truth(self.holds(&Model::default())) } else { self }
    }

    pub fn negated(&self) -> Formula {
        deeper(|| match self {
            Formula::AtMostZero(form) => Formula::AtMostZero((-form).plus(1)),
            Formula::Zero(form) => Formula::NotZero(form.clone()),
            Formula::NotZero(form) => Formula::Zero(form.clone()),
            Formula::All(parts) => Formula::Any(parts.iter().map(Formula::negated).collect()),
            Formula::Any(parts) => Formula::All(parts.iter().map(Formula::negated).collect()),
        })
    }

    pub fn holds(&self, model: &Model) -> bool {
        match self {
            Formula::AtMostZero(form) => form.value_in(model) <= IBig::ZERO,
            Formula::Zero(form) => form.value_in(model).is_zero(),
            Formula::NotZero(form) => !form.value_in(model).is_zero(),
            Formula::All(parts) => deeper(|| parts.iter().all(|part| part.holds(model))),
            Formula::Any(parts) => deeper(|| parts.iter().any(|part| part.holds(model))),
        }
    }

    pub fn for_each_symbol(&self, visit: &mut impl FnMut(Symbol)) {
        match self {
            Formula::AtMostZero(form) | Formula::Zero(form) | Formula::NotZero(form) => form.symbols().for_each(visit),
            Formula::All(parts) | Formula::Any(parts) => {
                deeper(|| parts.iter().for_each(|part| part.for_each_symbol(visit)))
            }
        }
    }

    /// The formulas of which it is the conjunction, at any depth.
    pub fn conjuncts(&self) -> Vec<&Formula> {
        match self {
            Formula::All(parts) => deeper(|| parts.iter().flat_map(Formula::conjuncts).collect()),
            _ => vec![self],
        }
    }
}

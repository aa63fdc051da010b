//! Sums of multiples of unknown integers. Coefficients have any size, so nothing overflows.

use crate::index_type;
use dashu_int::IBig;
use rustc_hash::FxHashMap;
use std::ops::{Add, Neg, Sub};
use std::rc::Rc;

index_type!(Symbol);

/// A symbol that it lacks is zero.
pub type Model = FxHashMap<Symbol, IBig>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// Sorted by symbol, with no coefficient of zero.
    terms: Rc<[(Symbol, IBig)]>,
    pub constant: IBig,
}

impl Linear {
    pub fn terms(&self) -> &Rc<[(Symbol, IBig)]> {
        &self.terms
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.terms.iter().map(|term| term.0)
    }

    pub fn as_constant(&self) -> Option<&IBig> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn as_symbol(&self) -> Option<Symbol> {
        let [(symbol, factor)] = &self.terms[..] else { return None };
        (factor.is_one() && self.constant.is_zero()).then_some(*symbol)
    }

    pub fn coefficient(&self, symbol: Symbol) -> Option<&IBig> {
        self.terms.iter().find(|term| term.0 == symbol).map(|term| &term.1)
    }

    /// Changes each coefficient, and the constant.
    pub fn map(&self, change: impl Fn(&IBig) -> IBig) -> Linear {
        let terms = self.terms.iter().map(|(symbol, factor)| (*symbol, change(factor)));
        Linear { terms: terms.filter(|term| !term.1.is_zero()).collect(), constant: change(&self.constant) }
    }

    pub fn times(&self, factor: &IBig) -> Linear {
        if factor.is_one() { self.clone() } else { self.map(|own| own * factor) }
    }

    pub fn plus(&self, constant: impl Into<IBig>) -> Linear {
        Linear { terms: self.terms.clone(), constant: &self.constant + constant.into() }
    }

    pub fn plus_multiple(&self, factor: &IBig, other: &Linear) -> Linear {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut own = self.terms.iter().peekable();
        for (symbol, theirs) in other.terms.iter() {
            terms.extend(std::iter::from_fn(|| own.next_if(|term| term.0 < *symbol).cloned()));
            let sum =
                own.next_if(|term| term.0 == *symbol).into_iter().fold(factor * theirs, |sum, term| sum + &term.1);
            terms.extend((!sum.is_zero()).then_some((*symbol, sum)));
        }
        terms.extend(own.cloned());
        Linear { terms: terms.into(), constant: &self.constant + factor * &other.constant }
    }

    pub fn value_in(&self, model: &Model) -> IBig {
        let products = self.terms.iter().filter_map(|(symbol, factor)| Some(factor * model.get(symbol)?));
        products.fold(self.constant.clone(), |sum, product| sum + product)
    }
}

impl From<Symbol> for Linear {
    fn from(symbol: Symbol) -> Linear {
        Linear { terms: Rc::new([(symbol, IBig::ONE)]), constant: IBig::ZERO }
    }
}

impl From<i128> for Linear {
    fn from(constant: i128) -> Linear {
        Linear::default().plus(constant)
    }
}

impl Add for &Linear {
    type Output = Linear;

    fn add(self, other: &Linear) -> Linear {
        self.plus_multiple(&IBig::ONE, other)
    }
}

impl Sub for &Linear {
    type Output = Linear;

    fn sub(self, other: &Linear) -> Linear {
        self.plus_multiple(&IBig::NEG_ONE, other)
    }
}

impl Neg for &Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        self.map(|factor| -factor)
    }
}

//! Pugh's Omega test: solves a conjunction of linear constraints over the integers, by removing one symbol at a time.

use super::{Linear, Model, Symbol};
use dashu_base::{Abs, AbsOrd, BitTest, DivEuclid, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use subtl_runtime::stack::deeper;

/// A set of case splits, as bits.
pub type Reasons = u128;

/// `form` is zero, or else at most zero.
#[derive(Clone)]
pub struct Constraint {
    pub form: Linear,
    pub is_equation: bool,
    pub reasons: Reasons,
}

pub enum Stop {
    /// No integers satisfy the constraints that rest on these splits alone.
    Conflict(Reasons),
    OutOfBudget,
}

pub struct Budget(pub usize);

impl Budget {
    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.0 = self.0.checked_sub(steps.max(1)).ok_or(Stop::OutOfBudget)?;
        Ok(())
    }
}

/// Of the solutions it prefers values near zero.
pub fn solve(constraints: Vec<Constraint>, budget: &mut Budget) -> Result<Model, Stop> {
    budget.spend(constraints.iter().map(Constraint::cost).sum())?;
    let constraints = tightened(constraints)?;
    let equations = constraints.iter().filter(|constraint| constraint.is_equation);
    let terms = equations.flat_map(|equation| equation.form.terms().iter().map(move |term| (equation, term)));
    if let Some((equation, (symbol, factor))) = terms.min_by(|(_, a), (_, b)| a.1.abs_cmp(&b.1)) {
        let (equation, symbol, factor) = (equation.clone(), *symbol, factor.clone());
        return deeper(|| substitute(constraints, &equation, symbol, &factor, budget));
    }
    match cheapest_symbol(&constraints) {
        Some(symbol) => deeper(|| eliminate(constraints, symbol, budget)),
        None => Ok(Model::default()),
    }
}

impl Constraint {
    /// Grows with its numbers, so that they cannot grow without end.
    fn cost(&self) -> usize {
        let numbers = self.form.terms().iter().map(|term| &term.1).chain([&self.form.constant]);
        1 + numbers.map(|number| (number.bit_len() / 128).pow(2)).sum::<usize>() + self.form.terms().len() / 8
    }

    /// Divides by the coefficients' common divisor. `None` if it always holds.
    fn reduced(self) -> Result<Option<Constraint>, Stop> {
        let factors = self.form.terms().iter().map(|term| (&term.1).unsigned_abs());
        let Some(divisor) = factors.reduce(|a, b| if a.is_one() { a } else { a.gcd(b) }) else {
            let holds = self.form.constant.is_zero() || !self.is_equation && self.form.constant < IBig::ZERO;
            return if holds { Ok(None) } else { Err(Stop::Conflict(self.reasons)) };
        };
        if divisor == UBig::ONE {
            return Ok(Some(self));
        }
        let divisor = IBig::from(divisor);
        if self.is_equation && !(&self.form.constant % &divisor).is_zero() {
            return Err(Stop::Conflict(self.reasons));
        }
        Ok(Some(Constraint { form: self.form.map(|number| ceiling(number, &divisor)), ..self }))
    }
}

/// For a positive divisor.
fn ceiling(number: &IBig, divisor: &IBig) -> IBig {
    -(-number).div_euclid(divisor)
}

/// Keeps the strongest of parallel inequalities, and makes an equation of two that leave one value.
fn tightened(constraints: Vec<Constraint>) -> Result<Vec<Constraint>, Stop> {
    let (mut kept, mut positions) = (Vec::<Constraint>::new(), FxHashMap::default());
    for constraint in constraints {
        let Some(constraint) = constraint.reduced()? else { continue };
        let at = if constraint.is_equation {
            kept.len()
        } else {
            *positions.entry(constraint.form.terms().clone()).or_insert(kept.len())
        };
        match kept.get_mut(at) {
            Some(other) if other.form.constant < constraint.form.constant => *other = constraint,
            Some(_) => {}
            None => kept.push(constraint),
        }
    }
    for at in 0..kept.len() {
        if !kept[at].is_equation
            && kept[at].form.terms()[0].1 > IBig::ZERO
            && let Some(&opposite) = positions.get((-&kept[at].form).terms())
        {
            let (gap, reasons) =
                (&kept[at].form.constant + &kept[opposite].form.constant, kept[at].reasons | kept[opposite].reasons);
            if gap > IBig::ZERO {
                return Err(Stop::Conflict(reasons));
            }
            if gap.is_zero() {
                (kept[at].is_equation, kept[at].reasons) = (true, reasons);
            }
        }
    }
    Ok(kept)
}

/// With a coefficient of 1 or -1 the equation gives the symbol's value. Otherwise, as in Euclid's algorithm, the symbol
/// is shifted by multiples of the others, which leaves the equation's other coefficients smaller than this one.
fn substitute(
    constraints: Vec<Constraint>,
    equation: &Constraint,
    symbol: Symbol,
    factor: &IBig,
    budget: &mut Budget,
) -> Result<Model, Stop> {
    let quotients = equation.form.map(|number| number.div_euclid(factor));
    let (shift, reasons) = match factor.abs().is_one() {
        true => (-&quotients, equation.reasons),
        false => (&Linear::from(symbol) - &quotients, 0),
    };
    let shifted = constraints.into_iter().map(|constraint| match constraint.form.coefficient(symbol) {
        Some(own) => Constraint {
            form: constraint.form.plus_multiple(own, &shift),
            reasons: constraint.reasons | reasons,
            ..constraint
        },
        None => constraint,
    });
    let mut model = solve(shifted.collect(), budget)?;
    let value = (&Linear::from(symbol) + &shift).value_in(&model);
    model.insert(symbol, value);
    Ok(model)
}

/// One whose removal is exact if there is any, and of those the one that makes the fewest new constraints.
fn cheapest_symbol(constraints: &[Constraint]) -> Option<Symbol> {
    // For bounds from above and from below: how many, and whether any has a coefficient other than one.
    let mut bounds: BTreeMap<Symbol, [(usize, bool); 2]> = BTreeMap::new();
    for (symbol, factor) in constraints.iter().flat_map(|constraint| constraint.form.terms().iter()) {
        let (count, is_scaled) = &mut bounds.entry(*symbol).or_default()[usize::from(*factor < IBig::ZERO)];
        (*count, *is_scaled) = (*count + 1, *is_scaled || factor.abs_cmp(&IBig::ONE).is_ne());
    }
    let cost = |[upper, lower]: &[(usize, bool); 2]| (upper.1 && lower.1, upper.0 * lower.0);
    bounds.iter().min_by_key(|(_, bounds)| cost(bounds)).map(|(symbol, _)| *symbol)
}

fn eliminate(constraints: Vec<Constraint>, symbol: Symbol, budget: &mut Budget) -> Result<Model, Stop> {
    let bounds = |is_upper: bool| -> Vec<(IBig, &Constraint)> {
        let factors = constraints.iter().filter_map(|bound| Some((bound.form.coefficient(symbol)?, bound)));
        factors
            .filter(|(factor, _)| (**factor > IBig::ZERO) == is_upper)
            .map(|(factor, bound)| (factor.abs(), bound))
            .collect()
    };
    let (uppers, lowers) = (bounds(true), bounds(false));
    budget.spend(uppers.len() * lowers.len())?;
    // The real shadow says that each lower bound is below each upper one; the dark, that an integer surely lies between.
    let shadow = |is_dark: bool| {
        let pairs = lowers.iter().flat_map(|lower| uppers.iter().map(move |upper| (lower, upper)));
        let combined = pairs.map(|((a, lower), (b, upper))| {
            let form = lower.form.times(b).plus_multiple(a, &upper.form);
            let form = if is_dark { form.plus((a - 1) * (b - 1)) } else { form };
            Constraint { form, is_equation: false, reasons: lower.reasons | upper.reasons }
        });
        let others = constraints.iter().filter(|other| other.form.coefficient(symbol).is_none());
        others.cloned().chain(combined).collect()
    };
    let is_exact = [&uppers, &lowers].iter().any(|side| side.iter().all(|(factor, _)| factor.is_one()));
    match solve(shadow(true), budget) {
        Ok(mut model) => {
            let least = lowers.iter().map(|(a, lower)| ceiling(&lower.form.value_in(&model), a));
            let greatest = uppers.iter().map(|(b, upper)| -ceiling(&upper.form.value_in(&model), b));
            let value = greatest.fold(least.fold(IBig::ZERO, Ord::max), Ord::min);
            model.insert(symbol, value);
            return Ok(model);
        }
        Err(Stop::Conflict(_)) if !is_exact => {}
        Err(stop) => return Err(stop),
    }
    solve(shadow(false), budget)?;

    // A solution outside the dark shadow lies close to one of its bounds, on either side.
    let splinters = |near: &[(IBig, &Constraint)], far: &[(IBig, &Constraint)]| -> Vec<(Linear, IBig)> {
        let largest = &far.iter().map(|bound| bound.0.clone()).fold(IBig::ONE, Ord::max);
        near.iter().map(|(a, bound)| (bound.form.clone(), (a * largest - a - largest).div_euclid(largest))).collect()
    };
    let sides = [splinters(&lowers, &uppers), splinters(&uppers, &lowers)];
    let fewest = sides.into_iter().min_by_key(|side| side.iter().map(|splinter| &splinter.1).sum::<IBig>());
    for (form, furthest) in fewest.into_iter().flatten() {
        for distance in (0u64..).map(IBig::from).take_while(|distance| *distance <= furthest) {
            let on_plane = Constraint { form: form.plus(distance), is_equation: true, reasons: 0 };
            match solve(constraints.iter().cloned().chain([on_plane]).collect(), budget) {
                Err(Stop::Conflict(_)) => {}
                settled => return settled,
            }
        }
    }
    Err(Stop::Conflict(constraints.iter().fold(0, |all, constraint| all | constraint.reasons)))
}

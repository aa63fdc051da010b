//! The unknown integers of a program, and arithmetic on terms over them.
//!
//! Terms are mathematical integers: an operation that would overflow fails, so no later code sees it wrap.

use crate::core::Prim;
use crate::lia::{Formula, Linear, Symbol};
use crate::types::Ty;
use dashu_base::DivEuclid;
use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};
use subtl_runtime::Span;

/// A longer sum becomes a symbol of its own, so that no term is as long as the program.
const MAX_TERMS: usize = 12;
/// The most definitions that one query takes in.
const MAX_AXIOMS: usize = 400;

#[derive(Default)]
pub struct Symbols {
    entries: Vec<Entry>,
    /// The same operation on the same terms has the same result.
    results: FxHashMap<(Prim, Linear, Linear), Linear>,
}

struct Entry {
    /// Its range or its definition, which some value of it meets whatever earlier symbols are.
    axiom: Formula,
    origin: Origin,
}

/// How messages speak of a symbol.
#[derive(Clone, PartialEq)]
pub enum Origin {
    Nowhere,
    Expression(Span),
    /// The length of this expression.
    Length(Span),
    Named(String),
    /// It stands for an expression that has an error.
    Error,
}

impl Origin {
    pub fn of_variable(name: &str, is_length: bool) -> Origin {
        Origin::Named(if is_length { format!("len({name})") } else { name.to_owned() })
    }
}

/// The values of an integer type or of `bool`, or the lengths of any other type.
pub fn range_of(ty: Ty, term: &Linear) -> Formula {
    let range = match ty.as_number() {
        Some(number) => number.range(),
        None => Some((0, if ty == Ty::BOOL { 1 } else { i64::MAX.into() })),
    };
    range.map_or(Formula::truth(true), |(low, high)| Formula::between(&low.into(), term, &high.into()))
}

pub fn comparison(prim: Prim, left: &Linear, right: &Linear) -> Option<Formula> {
    Some(match prim {
        Prim::Less => Formula::less(left, right),
        Prim::LessOrEqual => Formula::at_most(left, right),
        Prim::Greater => Formula::less(right, left),
        Prim::GreaterOrEqual => Formula::at_most(right, left),
        Prim::Equal => Formula::equal(left, right),
        Prim::NotEqual => Formula::equal(left, right).negated(),
        _ => return None,
    })
}

impl Symbols {
    pub fn of_type(&mut self, ty: Ty) -> Linear {
        self.defined(|term| range_of(ty, term))
    }

    pub fn for_error(&mut self) -> Linear {
        self.entries.push(Entry { axiom: Formula::truth(true), origin: Origin::Error });
        Symbol::new(self.entries.len() - 1).into()
    }

    fn defined(&mut self, axiom: impl FnOnce(&Linear) -> Formula) -> Linear {
        let term = Linear::from(Symbol::new(self.entries.len()));
        self.entries.push(Entry { axiom: axiom(&term), origin: Origin::Nowhere });
        term
    }

    pub fn origin(&self, symbol: Symbol) -> &Origin {
        &self.entries[symbol.index()].origin
    }

    /// Its name, or the operation on names that defines it.
    pub fn spelling(&self, symbol: Symbol) -> Option<String> {
        if let Origin::Named(name) = self.origin(symbol) {
            return Some(name.clone());
        }
        let ((prim, left, right), _) = self.results.iter().find(|(_, result)| result.as_symbol() == Some(symbol))?;
        let operand = |term: &Linear| {
            let products = term.terms().iter().map(|(symbol, factor)| {
                self.spelling(*symbol).map(|name| if factor.is_one() { name } else { format!("{factor} * {name}") })
            });
            let constant =
                (!term.constant.is_zero() || term.terms().is_empty()).then(|| Some(term.constant.to_string()));
            Some(
                products
                    .chain(constant)
                    .collect::<Option<Vec<_>>>()?
                    .join(" + ")
                    .replace("+ -1 * ", "- ")
                    .replace("+ -", "- "),
            )
        };
        let is_call = matches!(prim, Prim::FloorDivide | Prim::Max);
        is_call.then(|| Some(format!("{}({}, {})", prim.spelling(), operand(left)?, operand(right)?)))?
    }

    /// A variable's name replaces an expression's text, and nothing replaces a name.
    pub fn describe(&mut self, term: &Linear, origin: Origin) {
        if let Some(entry) = term.as_symbol().map(|symbol| &mut self.entries[symbol.index()])
            && matches!(
                (&entry.origin, &origin),
                (Origin::Nowhere, _) | (Origin::Expression(_) | Origin::Length(_), Origin::Named(_))
            )
        {
            entry.origin = origin;
        }
    }

    /// Those of the symbols in `formulas`, and of the symbols in those.
    pub fn axioms<'f>(&self, formulas: impl IntoIterator<Item = &'f Formula>) -> Vec<Formula> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        let mut note = |formula: &Formula, found: &mut Vec<Formula>| {
            formula.for_each_symbol(&mut |symbol| {
                found.extend(seen.insert(symbol).then(|| self.entries[symbol.index()].axiom.clone()));
            });
        };
        formulas.into_iter().for_each(|formula| note(formula, &mut found));
        let mut next = 0;
        while let Some(axiom) = found.get(next).filter(|_| next < MAX_AXIOMS).cloned() {
            note(&axiom, &mut found);
            next += 1;
        }
        found
    }

    pub fn axiom(&self, symbol: Symbol) -> &Formula {
        &self.entries[symbol.index()].axiom
    }

    /// The result of an operation on integers, if linear arithmetic can say exactly what it is.
    pub fn exact(&mut self, prim: Prim, operands: &[Linear]) -> Option<Linear> {
        let power =
            |count: &Linear| u8::try_from(count.as_constant()?).ok().map(|count| IBig::ONE << usize::from(count));
        let result = match (prim, operands) {
            (Prim::Add, [a, b]) => a + b,
            (Prim::Subtract, [a, b]) => a - b,
            (Prim::Negate, [a]) => -a,
            (Prim::Multiply, [a, b]) => {
                b.as_constant().map(|b| a.times(b)).or_else(|| Some(b.times(a.as_constant()?)))?
            }
            (Prim::FloorDivide, [a, b]) => self.quotient(a, b.as_constant()?)?,
            (Prim::Remainder, [a, b]) => a - &self.quotient(a, b.as_constant()?)?.times(&b.constant),
            (Prim::ShiftLeft, [a, count]) => a.times(&power(count)?),
            (Prim::ShiftRight, [a, count]) => self.quotient(a, &power(count)?)?,
            (Prim::Abs, [a]) => return self.exact(Prim::Max, &[a.clone(), -a]),
            (Prim::Min, [a, b]) => &(a + b) - &self.exact(Prim::Max, operands)?,
            (Prim::Max, [a, b]) => self.result(prim, a, b, |greater| {
                let is_either = Formula::any([Formula::equal(greater, a), Formula::equal(greater, b)]);
                Formula::all([Formula::at_most(a, greater), Formula::at_most(b, greater), is_either])
            }),
            _ => return None,
        };
        let is_long = result.terms().len() > MAX_TERMS;
        Some(if is_long { self.defined(|short| Formula::equal(short, &result)) } else { result })
    }

    /// Rounds towards minus infinity.
    fn quotient(&mut self, dividend: &Linear, divisor: &IBig) -> Option<Linear> {
        match dividend.as_constant() {
            _ if divisor.is_zero() => None,
            _ if *divisor < IBig::ZERO => self.quotient(&-dividend, &-divisor),
            Some(dividend) => Some(Linear::default().plus(dividend.div_euclid(divisor))),
            None => {
                Some(self.result(Prim::FloorDivide, dividend, &Linear::default().plus(divisor.clone()), |quotient| {
                    let product = quotient.times(divisor);
                    Formula::between(&product, dividend, &product.plus(divisor - 1))
                }))
            }
        }
    }

    /// An unknown value for an operation that is not linear, with the bounds that follow from its operands' signs.
    pub fn bounded(&mut self, prim: Prim, a: &Linear, b: &Linear) -> Option<Linear> {
        let (zero, one) = (&Linear::from(0), &Linear::from(1));
        let from = |least: &Linear, term: &Linear| Formula::at_most(least, term);
        let both = |least_a, least_b| Formula::all([from(least_a, a), from(least_b, b)]);
        let axiom = |result: &Linear| match prim {
            Prim::Multiply => Formula::all([
                Formula::any([both(zero, zero), Formula::equal(a, b)]).implies(from(zero, result)),
                both(zero, one).implies(from(a, result)),
                both(one, zero).implies(from(b, result)),
            ]),
            Prim::Remainder => from(one, b).implies(Formula::between(zero, result, &b.plus(-1))),
            Prim::FloorDivide => both(zero, one).implies(Formula::between(zero, result, a)),
            Prim::ShiftRight => from(zero, a).implies(Formula::between(zero, result, a)),
            Prim::ShiftLeft => from(zero, a).implies(from(a, result)),
            Prim::BitAnd => {
                Formula::all([a, b].map(|mask| from(zero, mask).implies(Formula::between(zero, result, mask))))
            }
            _ => both(zero, zero).implies(Formula::between(zero, result, &(a + b))),
        };
        use Prim::*;
        let is_known =
            matches!(prim, Multiply | Remainder | FloorDivide | ShiftRight | ShiftLeft | BitAnd | BitOr | BitXor);
        is_known.then(|| self.result(prim, a, b, axiom))
    }

    fn result(&mut self, prim: Prim, a: &Linear, b: &Linear, axiom: impl FnOnce(&Linear) -> Formula) -> Linear {
        let key = (prim, a.clone(), b.clone());
        self.results.get(&key).cloned().unwrap_or_else(|| {
            let result = self.defined(axiom);
            self.results.entry(key).or_insert(result).clone()
        })
    }
}

//! From an input that shows something to a simple one that shows it too.

use super::numbers::nearest;
use super::sample::replaced;
use super::{Input, Sampler, part_types};
use crate::types::Ty;
use dashu_base::UnsignedAbs;
use subtl_runtime::NumberType;
use subtl_runtime::number::{IBig, Number, RBig, UBig};
use subtl_runtime::stack::deeper;

const MAX_ROUNDS: usize = 3;
const MAX_DESCENTS: usize = 200;

type Shows<'s> = &'s mut dyn FnMut(&Input) -> bool;

impl Sampler<'_, '_> {
    /// `shows` bounds the work, by answering no once it has had enough.
    pub fn shrink(&mut self, mut input: Input, ty: Ty, shows: Shows) -> Input {
        for _ in 0..MAX_ROUNDS {
            let before = input.expression(self.types, ty);
            input = self.simplify(input, ty, shows);
            if input.expression(self.types, ty) == before {
                break;
            }
        }
        input
    }

    fn simplify(&mut self, input: Input, ty: Ty, shows: Shows) -> Input {
        if let Some(smallest) = self.smallest(ty).filter(|smallest| shows(smallest)) {
            return smallest;
        }
        let types = part_types(self.types, ty);
        deeper(|| match (input, ty.as_number()) {
            (Input::Number(number), Some(ty)) => {
                Input::Number(self.simplify_number(number, ty, &mut |number| shows(&Input::Number(number.clone()))))
            }
            (Input::String(text), _) => {
                let shows = &mut |text: &[char]| shows(&Input::String(text.iter().collect()));
                let mut text = shorten(text.chars().collect(), shows);
                for at in 0..text.len() {
                    let mut plainer = ['a', '0'].into_iter().map(|plain| replaced(&text, at, plain));
                    text = plainer.find(|text| shows(text)).unwrap_or(text);
                }
                Input::String(text.into_iter().collect())
            }
            (Input::Parts(parts), _) => self.simplify_each(parts, |at| types[at], Input::Parts, shows),
            (Input::List(items), _) => {
                let items = shorten(items, &mut |items| shows(&Input::List(items.to_vec())));
                self.simplify_each(items, |_| types[0], Input::List, shows)
            }
            (Input::Tag(tag, payload), _) => {
                match self.inner_values(&payload, types[tag], ty).into_iter().find(|inner| shows(inner)) {
                    Some(inner) => self.simplify(inner, ty, shows),
                    None => self.simplify_each(
                        vec![*payload],
                        |_| types[tag],
                        |mut parts| Input::Tag(tag, parts.remove(0).into()),
                        shows,
                    ),
                }
            }
            (input, _) => input,
        })
    }

    fn simplify_each(
        &mut self,
        mut parts: Vec<Input>,
        type_of: impl Fn(usize) -> Ty,
        build: impl Fn(Vec<Input>) -> Input,
        shows: Shows,
    ) -> Input {
        for at in 0..parts.len() {
            parts[at] = self.simplify(parts[at].clone(), type_of(at), &mut |part| {
                shows(&build(replaced(&parts, at, part.clone())))
            });
        }
        build(parts)
    }

    /// The nearest values of type `wanted` within `input`: a tree's subtrees.
    fn inner_values(&self, input: &Input, ty: Ty, wanted: Ty) -> Vec<Input> {
        let types = part_types(self.types, ty);
        match input {
            _ if ty == wanted => vec![input.clone()],
            Input::Parts(parts) => {
                parts.iter().zip(types).flat_map(|(part, ty)| deeper(|| self.inner_values(part, ty, wanted))).collect()
            }
            Input::List(items) => {
                items.iter().flat_map(|item| deeper(|| self.inner_values(item, types[0], wanted))).collect()
            }
            _ => Vec::new(),
        }
    }

    fn simplify_number(
        &mut self,
        mut number: Number,
        ty: NumberType,
        shows: &mut dyn FnMut(&Number) -> bool,
    ) -> Number {
        let mut candidates = self.pool(ty).values().to_vec();
        for _ in 0..MAX_DESCENTS {
            let limit = complexity(&number);
            candidates.extend(steps_down(&number).iter().filter_map(|step| nearest(step, ty)));
            let mut simpler: Vec<_> =
                candidates.drain(..).map(|other| (complexity(&other), other)).filter(|other| other.0 < limit).collect();
            simpler.sort_by(|one, other| one.0.cmp(&other.0));
            match simpler.into_iter().find(|other| shows(&other.1)) {
                Some((_, other)) => number = other,
                None => break,
            }
        }
        number
    }
}

/// Drops runs of items, from half of them down to one.
fn shorten<T: Clone>(mut items: Vec<T>, shows: &mut dyn FnMut(&[T]) -> bool) -> Vec<T> {
    let mut run = items.len().div_ceil(2);
    while run > 0 {
        let mut start = 0;
        while start + run <= items.len() {
            let shorter = [&items[..start], &items[start + run..]].concat();
            if shows(&shorter) { items = shorter } else { start += run }
        }
        run /= 2;
    }
    items
}

/// Exact numbers go by size. Floats go by the length of their digits written out in full, and then by size.
fn complexity(number: &Number) -> (usize, UBig, bool) {
    let (digits, value) = match *number {
        Number::F32(value) => (value.abs().to_string(), f64::from(value)),
        Number::Float(value) => (value.abs().to_string(), value),
        _ => {
            let (numerator, denominator) = number.to_rat().unwrap_or_default().into_parts();
            return (0, (&numerator).unsigned_abs() + denominator, numerator < IBig::ZERO);
        }
    };
    (if value.is_finite() { digits.len() } else { usize::MAX }, value.abs().to_bits().into(), value.is_sign_negative())
}

fn steps_down(number: &Number) -> Vec<Number> {
    let Some(exact) = number.to_rat() else { return Vec::new() };
    let mut steps = vec![Number::Rat(-&exact), Number::Big(exact.trunc())];
    if let Number::F32(_) | Number::Float(_) = number {
        let value = number.to_float();
        steps.extend((0..16).filter_map(|digits| format!("{value:.digits$e}").parse().ok()).map(Number::Float));
        steps.extend([2.0, 10.0, 0.1, 1e10, 1e-10].map(|factor| Number::Float(value / factor)));
    }
    let (numerator, denominator) = exact.into_parts();
    let gaps =
        std::iter::successors(Some(&numerator / 2), |gap: &IBig| Some(gap / 2).filter(|half| *half != IBig::ZERO))
            .take(128);
    steps.extend(gaps.map(|gap| Number::Rat(RBig::from_parts(&numerator - gap, denominator.clone()))));
    steps.push(Number::Rat(RBig::from_parts(numerator / 2, denominator / 2u8 + 1u8)));
    steps
}

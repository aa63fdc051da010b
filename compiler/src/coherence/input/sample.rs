//! A repeatable sequence of promising inputs for any plain type.

use super::numbers::{Pool, neighbours};
use super::{Input, part_types};
use crate::core::visit::{walk, walk_pattern};
use crate::core::{Const, ExprKind, FunctionId, Pattern, PatternKind, Program, Statement};
use crate::types::{Ty, TypeKind, Types};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use subtl_runtime::NumberType;
use subtl_runtime::number::Number;
use subtl_runtime::stack::deeper;

/// After this many parts, a value is finished in the smallest way.
const ROOM: usize = 80;
/// A type whose smallest value has more parts than this gets no inputs.
const MAX_SIZE: usize = 20_000;
const MAX_CONSTANTS: usize = 400;
const STRINGS: [&str; 20] = [
    "", "a", "0", " ", "1", "A", "ab", "-1", "00", "-0", "+1", "0.5", "1.0", " a ", "a,b", "é", "\n", "\"", "NaN", "😀",
];

pub struct Sampler<'p, 'a> {
    pub(super) types: &'p Types<'a>,
    numbers: Vec<Number>,
    pub(super) strings: Vec<String>,
    pools: FxHashMap<NumberType, Rc<Pool>>,
    /// How many parts each type's smallest value has; above `MAX_SIZE` if it has none.
    sizes: FxHashMap<Ty, usize>,
}

/// The state of building one value.
struct Draw {
    random: Rng,
    /// Every leaf takes the value at this place in its pool; if `None`, each takes its own.
    index: Option<usize>,
    room: usize,
}

impl<'p, 'a> Sampler<'p, 'a> {
    /// The constants in `functions`, in what they call and in `lets` are tried early.
    pub fn new(
        program: &'p Program<'a>,
        functions: impl IntoIterator<Item = FunctionId>,
        lets: &[Statement<'a>],
    ) -> Self {
        let mut sampler = Sampler {
            types: program.types(),
            numbers: Vec::new(),
            strings: STRINGS.map(String::from).to_vec(),
            pools: FxHashMap::default(),
            sizes: FxHashMap::default(),
        };
        let mut seen = FxHashSet::default();
        let mut bodies: Vec<_> =
            functions.into_iter().filter(|&id| seen.insert(id)).map(|id| &program.function(id).lambda.body).collect();
        bodies.extend(
            lets.iter()
                .filter_map(|statement| if let Statement::Let(_, value) = statement { Some(*value) } else { None }),
        );
        let mut next = 0;
        while let Some(&body) = bodies.get(next) {
            walk(body, &mut |expr| match expr.kind {
                ExprKind::Const(constant) => sampler.learn(constant),
                ExprKind::Match(_, arms) => arms.iter().for_each(|arm| sampler.learn_from_pattern(&arm.pattern)),
                ExprKind::Function(id, _) if seen.insert(id) => bodies.push(&program.function(id).lambda.body),
                _ => {}
            });
            next += 1;
        }
        sampler
    }

    fn learn_from_pattern(&mut self, pattern: &Pattern<'_>) {
        walk_pattern(pattern, &mut |part| match part.kind {
            PatternKind::Const(constant) => self.learn(constant),
            PatternKind::Range((low, high)) => [low, high].into_iter().for_each(|end| self.learn(Const::Integer(end))),
            _ => {}
        });
    }

    fn learn(&mut self, constant: Const<'_>) {
        let number = match constant {
            Const::Integer(&value) => Some(Number::Big(value.into())),
            Const::Exact(text) => text.parse().ok().map(Number::Rat),
            Const::Float(value) => Some(Number::Float(value)),
            Const::String(text) => {
                remember(&mut self.strings, text.to_string());
                text.parse()
                    .map(Number::Int)
                    .or_else(|_| text.parse().map(Number::Float))
                    .ok()
                    .filter(|number| number.to_rat().is_some())
            }
            Const::Bool(_) => None,
        };
        number.into_iter().for_each(|number| remember(&mut self.numbers, number));
    }

    pub(super) fn pool(&mut self, ty: NumberType) -> Rc<Pool> {
        self.pools.entry(ty).or_insert_with(|| Rc::new(Pool::new(ty, &self.numbers))).clone()
    }

    /// `None` if the type has no value of a workable size.
    pub fn nth(&mut self, ty: Ty, index: usize) -> Option<Input> {
        let mut inner = ty;
        (self.size(ty) <= MAX_SIZE).then_some(())?;
        while let TypeKind::Newtype(id) = self.types.kind(inner) {
            inner = self.types.newtype(id).inner;
        }
        let random = Rng::with_seed((index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let room = if index == 0 { 0 } else { ROOM };
        let index =
            if self.types.kind(inner).is_base() { Some(index) } else { index.is_multiple_of(3).then_some(index / 3) };
        Some(self.draw(ty, &mut Draw { random, index, room }))
    }

    pub(super) fn smallest(&mut self, ty: Ty) -> Option<Input> {
        self.nth(ty, 0)
    }

    fn draw(&mut self, ty: Ty, draw: &mut Draw) -> Input {
        draw.room = draw.room.saturating_sub(1);
        let parts = part_types(self.types, ty);
        deeper(|| match self.types.kind(ty) {
            TypeKind::Number(number) => {
                let pool = self.pool(number);
                Input::Number(match draw.index {
                    Some(index) => pool.nth(index, &mut draw.random),
                    None => pool.choose(&mut draw.random),
                })
            }
            TypeKind::Bool => Input::Bool(draw.index.map_or_else(|| draw.random.bool(), |index| index % 2 == 1)),
            TypeKind::String => Input::String(self.string(draw)),
            TypeKind::Variant(_) => {
                let least = if draw.room == 0 { self.sizes[&ty] - 1 } else { MAX_SIZE };
                let tags: Vec<usize> = (0..parts.len()).filter(|&tag| self.sizes[&parts[tag]] <= least).collect();
                let tag = tags[if draw.room == 0 { 0 } else { draw.random.usize(..tags.len()) }];
                Input::Tag(tag, Box::new(self.draw(parts[tag], draw)))
            }
            TypeKind::List(item) => {
                let length = if draw.room == 0 || self.sizes[&item] > ROOM { 0 } else { self.length(&mut draw.random) };
                Input::List((0..length).map(|_| self.draw(item, draw)).collect())
            }
            _ => Input::Parts(parts.into_iter().map(|part| self.draw(part, draw)).collect()),
        })
    }

    /// Mostly short, and now and then about a constant.
    fn length(&mut self, random: &mut Rng) -> usize {
        let special = self.pool(NumberType::U8).choose(random).to_slot().filter(|_| random.u8(..5) == 0);
        special.map_or_else(|| random.usize(..5), |length| length as usize)
    }

    fn string(&mut self, draw: &mut Draw) -> String {
        let random = &mut draw.random;
        if let Some(listed) = draw.index.and_then(|index| self.strings.get(index)) {
            return listed.clone();
        }
        let length = self.length(random);
        let piece = |random: &mut Rng| self.strings[random.usize(..self.strings.len())].as_str();
        match random.u8(..7) {
            0 | 1 => piece(random).to_string(),
            2 | 3 => (0..length).map(|_| piece(random)).collect(),
            4 => (0..length).map(|_| random.char(' '..='~')).collect(),
            choice => {
                self.pool(if choice == 5 { NumberType::Int } else { NumberType::Float }).choose(random).to_string()
            }
        }
    }

    fn size(&mut self, ty: Ty) -> usize {
        let (mut fresh, mut pending) = (Vec::new(), vec![ty]);
        while let Some(ty) = pending.pop() {
            if let std::collections::hash_map::Entry::Vacant(entry) = self.sizes.entry(ty) {
                entry.insert(MAX_SIZE + 1);
                pending.extend(part_types(self.types, ty));
                fresh.push(ty);
            }
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &ty in fresh.iter().rev() {
                let parts = part_types(self.types, ty).into_iter().map(|part| self.sizes[&part]);
                let below = match self.types.kind(ty) {
                    TypeKind::Variant(_) | TypeKind::Bot => parts.min().unwrap_or(MAX_SIZE),
                    TypeKind::List(_) => 0,
                    _ => parts.sum(),
                };
                let size = below.min(MAX_SIZE) + 1;
                changed |= self.sizes.insert(ty, size) != Some(size);
            }
        }
        self.sizes[&ty]
    }
}

/// Values that differ from `input` as little as one part can.
pub fn beside(types: &Types<'_>, input: &Input, ty: Ty) -> Vec<Input> {
    let inner = part_types(types, ty);
    let each = |parts: &[Input], type_of: &dyn Fn(usize) -> Ty| -> Vec<Vec<Input>> {
        let changed = (0..parts.len().min(ROOM)).flat_map(|at| {
            let others = deeper(|| beside(types, &parts[at], type_of(at)));
            others.into_iter().map(move |other| replaced(parts, at, other))
        });
        changed.take(ROOM).collect()
    };
    match input {
        Input::Number(number) => {
            ty.as_number().into_iter().flat_map(|ty| neighbours(number, ty)).map(Input::Number).collect()
        }
        Input::Bool(value) => vec![Input::Bool(!value)],
        Input::String(text) => [format!("{text} "), format!("0{text}")].map(Input::String).to_vec(),
        Input::Parts(parts) => each(parts, &|at| inner[at]).into_iter().map(Input::Parts).collect(),
        Input::List(items) => each(items, &|_| inner[0]).into_iter().map(Input::List).collect(),
        Input::Tag(tag, payload) => {
            beside(types, payload, inner[*tag]).into_iter().map(|other| Input::Tag(*tag, other.into())).collect()
        }
    }
}

fn remember<T: PartialEq>(known: &mut Vec<T>, value: T) {
    if known.len() < MAX_CONSTANTS && !known.contains(&value) {
        known.push(value);
    }
}

pub(super) fn replaced<T: Clone>(parts: &[T], at: usize, part: T) -> Vec<T> {
    let mut parts = parts.to_vec();
    parts[at] = part;
    parts
}

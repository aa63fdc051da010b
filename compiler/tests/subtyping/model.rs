//! Types as plain trees, and subtyping as the declarative rules state it. It shares nothing with the compiler.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{Display, Formatter, Result};

/// `A` and `B` are equivalent, and have two minimal upper bounds with `C`.
pub const NEWTYPES: [&str; 5] = ["A", "B", "C", "L", "R"];
pub const USER_EDGES: [(&str, &str); 6] = [("A", "B"), ("B", "A"), ("A", "L"), ("A", "R"), ("C", "L"), ("C", "R")];
pub const CHAINS: [&[&str]; 6] = [
    &["u8", "u16", "u32", "nat", "int", "bigint", "rat"],
    &["i8", "i16", "i32", "int", "float"],
    &["u8", "i16"],
    &["u16", "i32"],
    &["nat", "u64", "bigint"],
    &["f32", "float"],
];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Model {
    Top,
    Bot,
    Base(&'static str),
    Pair(Box<Model>, Box<Model>),
    Arrow(Box<Model>, Box<Model>),
    Record(BTreeMap<&'static str, Model>),
    Variant(BTreeMap<&'static str, Model>),
    Former(&'static str, Box<Model>),
    /// The alias of this number.
    Named(usize),
}

use Model::*;

pub fn edges() -> impl Iterator<Item = (&'static str, &'static str)> {
    CHAINS.into_iter().flat_map(|chain| chain.windows(2).map(|pair| (pair[0], pair[1]))).chain(USER_EDGES)
}

/// Each newtype counts from a zero of its own, so that the edges are coherent and none is the identity.
pub fn declarations() -> String {
    let zero = |name| NEWTYPES.iter().position(|&other| other == name).unwrap();
    let edge = |(from, to)| {
        format!("coercion c{from}{to}(x: {from}) -> {to} {{ {to}(x.0 - {} + {}) }}\n", zero(from), zero(to))
    };
    NEWTYPES.map(|name| format!("newtype {name} = bigint;\n")).concat() + &USER_EDGES.map(edge).concat()
}

impl Model {
    pub fn random(random: &mut fastrand::Rng, leaves: &[Model], depth: usize) -> Model {
        if depth == 0 {
            return leaves[random.usize(..leaves.len())].clone();
        }
        let (choice, labels) = (random.usize(..9), random.usize(1..4));
        let mut part = || {
            let depth = random.usize(..depth);
            Model::random(random, leaves, depth)
        };
        let labels = ["a", "b"].into_iter().enumerate().filter(|(bit, _)| labels >> bit & 1 == 1).map(|label| label.1);
        match choice {
            0 => Pair(part().into(), part().into()),
            1 => Arrow(part().into(), part().into()),
            2 => Record(labels.map(|label| (label, part())).collect()),
            3 => Variant(labels.map(|label| (label, part())).collect()),
            _ => Former(["List", "Ref", "Source", "Sink", "Array"][choice - 4], part().into()),
        }
    }

    pub fn parts(&self) -> Vec<&Model> {
        match self {
            Pair(left, right) | Arrow(left, right) => vec![left, right],
            Record(row) | Variant(row) => row.values().collect(),
            Former(_, item) => vec![item],
            _ => Vec::new(),
        }
    }
}

/// Whether one rule other than transitivity concludes `from <: to`.
pub fn one_rule(from: &Model, to: &Model, below: &mut dyn FnMut(&Model, &Model) -> bool) -> bool {
    match (from, to) {
        _ if from == to => true,
        (Bot, _) | (_, Top) => true,
        (Base(from), Base(to)) => edges().any(|edge| edge == (from, to)),
        (Pair(a, b), Pair(c, d)) => below(a, c) && below(b, d),
        (Arrow(a, b), Arrow(c, d)) => below(c, a) && below(b, d),
        (Record(has), Record(wants)) => {
            wants.iter().all(|(name, to)| has.get(name).is_some_and(|from| below(from, to)))
        }
        (Variant(has), Variant(takes)) => {
            has.iter().all(|(name, from)| takes.get(name).is_some_and(|to| below(from, to)))
        }
        (Former("Ref", from), Former("Source" | "Sink", to)) => from == to,
        (Former(left, from), Former(right, to)) if left == right => match *left {
            "List" | "Source" => below(from, to),
            "Sink" => below(to, from),
            _ => below(from, to) && below(to, from),
        },
        _ => false,
    }
}

/// Everything that the rules derive among `universe`, which must hold its members' parts.
pub fn derivable(universe: &[Model]) -> Vec<Vec<bool>> {
    let position: HashMap<&Model, usize> = universe.iter().zip(0..).collect();
    let all = 0..universe.len();
    let mut below = vec![vec![false; universe.len()]; universe.len()];
    loop {
        let before = below.clone();
        for (from, row) in universe.iter().zip(&mut below) {
            for (to, holds) in universe.iter().zip(row) {
                *holds |= one_rule(from, to, &mut |from, to| before[position[from]][position[to]]);
            }
        }
        for middle in all.clone() {
            let onward = below[middle].clone();
            for row in below.iter_mut().filter(|row| row[middle]) {
                row.iter_mut().zip(&onward).for_each(|(holds, further)| *holds |= further);
            }
        }
        if below == before {
            return below;
        }
    }
}

impl Display for Model {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let list = |row: &BTreeMap<_, _>, entry: fn(&str, &Model) -> String, separator| {
            row.iter().map(|(name, ty): (&&str, _)| entry(name, ty)).collect::<Vec<_>>().join(separator)
        };
        match self {
            Top => write!(out, "Top"),
            Bot => write!(out, "Bot"),
            Base(name) => write!(out, "{name}"),
            Pair(left, right) => write!(out, "({left}, {right})"),
            Arrow(param, result) => write!(out, "(({param}) -> {result})"),
            Record(row) => write!(out, "{{{}}}", list(row, |name, ty| format!("{name}: {ty}"), ", ")),
            Variant(row) => write!(out, "({})", list(row, |name, ty| format!("#{name}({ty})"), " | ")),
            Former(name, item) => write!(out, "{name}[{item}]"),
            Named(index) => write!(out, "T{index}"),
        }
    }
}

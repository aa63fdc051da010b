//! What the search knows of types: the places within a value, their constructors, and how a value is written.

use crate::core::{Const, Pattern, PatternKind};
use crate::index_type;
use crate::types::{Ty, TypeKind, Types, lookup};
use rustc_hash::FxHashMap;
use subtl_runtime::stack::deeper;

index_type!(
    /// A part of the matched value, or (0) the whole.
    PlaceId
);

const NIL: i128 = 0;
const CONS: i128 = 1;
/// Past this length the rest of a witness is left out.
const LONGEST_WITNESS: usize = 300;

#[derive(Clone, Copy)]
pub(super) struct Test<'a> {
    pub place: PlaceId,
    pub kind: TestKind<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum TestKind<'a> {
    Between(i128, i128),
    Tag(usize, &'a Pattern<'a>),
    /// At least one item; then the rest, or the end of the list.
    Cons(&'a [Pattern<'a>], Option<&'a Pattern<'a>>),
    AnyOf(&'a [Pattern<'a>]),
}

impl Test<'_> {
    pub fn interval(&self) -> Option<(i128, i128)> {
        match self.kind {
            TestKind::Between(first, last) => Some((first, last)),
            TestKind::Tag(index, _) => Some((index as i128, index as i128)),
            TestKind::Cons(..) => Some((CONS, CONS)),
            TestKind::AnyOf(_) => None,
        }
    }
}

struct Place {
    ty: Ty,
    /// The tuple, record or newtype that it is a part of.
    product: Option<PlaceId>,
}

pub(super) struct Shapes<'t, 'a> {
    types: &'t Types<'a>,
    inhabited: FxHashMap<Ty, bool>,
    places: Vec<Place>,
    /// By position: of a part, of a tag, or 0 for a list's head and 1 for its tail.
    parts: FxHashMap<(PlaceId, usize), PlaceId>,
    /// Numbers the literals of types that have too many values to list.
    literals: FxHashMap<String, i128>,
}

impl<'t, 'a> Shapes<'t, 'a> {
    pub fn new(types: &'t Types<'a>) -> Self {
        let (inhabited, places, parts, literals) = Default::default();
        Shapes { types, inhabited, places, parts, literals }
    }

    /// Turns to a new match, and gives the place of its whole value.
    pub fn start(&mut self, ty: Ty) -> PlaceId {
        (self.places, self.parts, self.literals) =
            (vec![Place { ty, product: None }], Default::default(), Default::default());
        PlaceId(0)
    }

    fn kind(&self, place: PlaceId) -> TypeKind<'a> {
        self.types.kind(self.places[place.index()].ty)
    }

    fn part(&mut self, whole: PlaceId, position: usize, ty: Ty) -> PlaceId {
        let is_product = !matches!(self.kind(whole), TypeKind::Variant(_) | TypeKind::List(_));
        *self.parts.entry((whole, position)).or_insert_with(|| {
            self.places.push(Place { ty, product: is_product.then_some(whole) });
            PlaceId::new(self.places.len() - 1)
        })
    }

    /// `place`, and the places from which a pattern reaches it with no test on the way.
    pub fn holders(&self, place: PlaceId) -> Vec<PlaceId> {
        std::iter::successors(Some(place), |place| self.places[place.index()].product).collect()
    }

    /// Adds the outermost tests that `pattern` makes, the first of them last.
    pub fn add_tests(&mut self, place: PlaceId, pattern: &Pattern<'a>, tests: &mut Vec<Test<'a>>) {
        let kind = match pattern.kind {
            PatternKind::Wildcard | PatternKind::Bind(_, None) => return,
            PatternKind::Bind(_, Some(inner)) | PatternKind::List([], Some(inner)) => {
                return deeper(|| self.add_tests(place, inner, tests));
            }
            PatternKind::Newtype(inner) => return self.add_part_tests(place, 0, inner, tests),
            PatternKind::Tuple(parts) => {
                return parts
                    .iter()
                    .enumerate()
                    .rev()
                    .for_each(|(at, part)| self.add_part_tests(place, at, part, tests));
            }
            PatternKind::Record(fields) => {
                return fields
                    .iter()
                    .rev()
                    .for_each(|(at, field)| self.add_part_tests(place, *at as usize, field, tests));
            }
            PatternKind::Const(Const::Bool(value)) => TestKind::Between(value.into(), value.into()),
            PatternKind::Const(Const::Integer(&value)) if is_word(pattern.ty) => TestKind::Between(value, value),
            PatternKind::Const(Const::Integer(value)) => self.literal(value.to_string()),
            PatternKind::Const(Const::Exact(text)) => self.literal(text.to_string()),
            // Adding zero turns `-0.0` into the `0.0` that it equals.
            PatternKind::Const(Const::Float(value)) => self.literal(format!("{:?}", value + 0.0)),
            PatternKind::Const(Const::String(text)) => self.literal(format!("{text:?}")),
            PatternKind::Range(&(first, last)) => TestKind::Between(first, last),
            PatternKind::Tag(name, payload) => match self.kind(place) {
                TypeKind::Variant(tags) => TestKind::Tag(lookup(tags, name).map_or(tags.len(), |tag| tag.0), payload),
                _ => return,
            },
            PatternKind::List([], None) => TestKind::Between(NIL, NIL),
            PatternKind::List(items, rest) => TestKind::Cons(items, rest),
            PatternKind::Or(alternatives) => TestKind::AnyOf(alternatives),
        };
        tests.push(Test { place, kind });
    }

    fn add_part_tests(&mut self, whole: PlaceId, position: usize, pattern: &Pattern<'a>, tests: &mut Vec<Test<'a>>) {
        let part = self.part(whole, position, pattern.ty);
        deeper(|| self.add_tests(part, pattern, tests));
    }

    /// Adds the tests that remain once the constructor that `test` asks for is there.
    pub fn add_inner_tests(&mut self, test: &Test<'a>, tests: &mut Vec<Test<'a>>) {
        match test.kind {
            TestKind::Tag(index, payload) => self.add_part_tests(test.place, index, payload, tests),
            TestKind::Cons([head, others @ ..], rest) => {
                let tail =
                    Pattern { kind: PatternKind::List(others, rest), ty: self.places[test.place.index()].ty, ..*head };
                self.add_part_tests(test.place, 1, &tail, tests);
                self.add_part_tests(test.place, 0, head, tests);
            }
            _ => {}
        }
    }

    fn literal(&mut self, text: String) -> TestKind<'a> {
        let next = self.literals.len() as i128;
        let number = *self.literals.entry(text).or_insert(next);
        TestKind::Between(number, number)
    }

    /// The first and last constructor. Among literals, -1 stands for all that are not written.
    pub fn domain(&self, place: PlaceId) -> (i128, i128) {
        match self.kind(place) {
            TypeKind::Bool | TypeKind::List(_) => (0, 1),
            TypeKind::Variant(tags) => (0, tags.len() as i128 - 1),
            TypeKind::Number(number) => number.range().unwrap_or((-1, -1)),
            _ => (-1, -1),
        }
    }

    /// Some constructors of an interval that have values, at most `count` of them.
    pub fn examples(&mut self, place: PlaceId, first: i128, last: i128, count: usize) -> Vec<i128> {
        match self.kind(place) {
            TypeKind::Variant(tags) => {
                let has_values = |&tag: &i128| tags.get(tag as usize).is_some_and(|tag| self.is_inhabited(tag.1));
                (first..=last).filter(has_values).take(count).collect()
            }
            TypeKind::List(item) => (first..=last).filter(|&end| end == NIL || self.is_inhabited(item)).collect(),
            _ if is_word(self.places[place.index()].ty) => vec![0.clamp(first, last)],
            _ => vec![first],
        }
    }

    /// A type is taken to have values unless `Bot` plainly denies it.
    pub fn is_inhabited(&mut self, ty: Ty) -> bool {
        if let Some(&known) = self.inhabited.get(&ty) {
            return known;
        }
        self.inhabited.insert(ty, true);
        let inhabited = deeper(|| match self.types.kind(ty) {
            TypeKind::Bot => false,
            TypeKind::Newtype(id) => self.is_inhabited(self.types.newtype(id).inner),
            TypeKind::Variant(tags) => tags.iter().any(|tag| self.is_inhabited(tag.1)),
            kind @ (TypeKind::Tuple(_) | TypeKind::Record(_)) => {
                kind.parts().into_iter().all(|part| self.is_inhabited(part))
            }
            _ => true,
        });
        self.inhabited.insert(ty, inhabited);
        inhabited
    }

    /// The value with these constructors, and `_` wherever any would do.
    pub fn describe(&self, choices: &[(PlaceId, i128)]) -> String {
        let mut chosen: FxHashMap<_, _> =
            choices.iter().flat_map(|choice| self.holders(choice.0)).map(|holder| (holder, 0)).collect();
        chosen.extend(choices.iter().copied());
        let mut text = Witness { shapes: self, chosen }.write(Some(PlaceId(0)));
        if text.len() > LONGEST_WITNESS {
            text.truncate(text.floor_char_boundary(LONGEST_WITNESS));
            text.push_str("...");
        }
        text
    }
}

fn is_word(ty: Ty) -> bool {
    ty.as_number().is_some_and(|number| number.is_word())
}

struct Witness<'s, 't, 'a> {
    shapes: &'s Shapes<'t, 'a>,
    /// Has an entry for each product too, if a choice lies within it.
    chosen: FxHashMap<PlaceId, i128>,
}

impl Witness<'_, '_, '_> {
    fn part(&self, whole: PlaceId, position: usize) -> Option<PlaceId> {
        self.shapes.parts.get(&(whole, position)).copied().filter(|part| self.chosen.contains_key(part))
    }

    fn write(&self, place: Option<PlaceId>) -> String {
        let Some((&place, &choice)) = place.and_then(|place| self.chosen.get_key_value(&place)) else {
            return "_".to_owned();
        };
        let types = self.shapes.types;
        deeper(|| match self.shapes.kind(place) {
            TypeKind::Bool => (choice == 1).to_string(),
            TypeKind::Number(number) if number.is_word() => choice.to_string(),
            TypeKind::Tuple(_) => self.enclosed(Some(place), self.shapes.places[place.index()].ty),
            TypeKind::Record(row) => {
                let field = |(at, (name, _)): (usize, &(&str, Ty))| {
                    Some(format!("{name}: {}", self.write(Some(self.part(place, at)?))))
                };
                format!("{{{}}}", row.iter().enumerate().filter_map(field).collect::<Vec<_>>().join(", "))
            }
            TypeKind::Newtype(id) => {
                types.newtype(id).name.to_owned() + &self.enclosed(self.part(place, 0), types.newtype(id).inner)
            }
            TypeKind::Variant(tags) => match tags[choice as usize] {
                (name, Ty::UNIT) => format!("#{name}"),
                (name, payload) => format!("#{name}{}", self.enclosed(self.part(place, choice as usize), payload)),
            },
            TypeKind::List(_) => self.list(place),
            kind => self.literal(kind, choice),
        })
    }

    fn enclosed(&self, place: Option<PlaceId>, ty: Ty) -> String {
        let parts = match self.shapes.types.kind(ty) {
            TypeKind::Tuple(parts) => {
                (0..parts.len()).map(|at| self.write(place.and_then(|place| self.part(place, at)))).collect()
            }
            _ => vec![self.write(place)],
        };
        format!("({})", parts.join(", "))
    }

    fn list(&self, start: PlaceId) -> String {
        let (mut items, mut rest) = (Vec::new(), Some(start));
        while let Some(cell) = rest.filter(|cell| self.chosen[cell] == CONS) {
            items.push(self.write(self.part(cell, 0)));
            rest = self.part(cell, 1);
        }
        items.extend(rest.is_none().then(|| "..".to_owned()));
        format!("[{}]", items.join(", "))
    }

    fn literal(&self, kind: TypeKind<'_>, choice: i128) -> String {
        let literals = &self.shapes.literals;
        let candidate = |n: usize| match kind {
            TypeKind::String if n == 0 => "\"\"".to_owned(),
            TypeKind::String => format!("\"{n}\""),
            TypeKind::Number(number) if number.is_float() => format!("{n}.0"),
            TypeKind::Number(_) => n.to_string(),
            _ => "_".to_owned(),
        };
        let written = literals.iter().find(|entry| *entry.1 == choice).map(|entry| entry.0.clone());
        written.or_else(|| (0..).map(candidate).find(|text| !literals.contains_key(text))).unwrap_or_default()
    }
}

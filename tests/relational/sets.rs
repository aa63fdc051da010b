//! The prover against enumeration: random types, and a model that decides membership of small values directly.

use fastrand::Rng;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::relational::{self, Reading, Verdict};
use subtl_compiler::source::{NoImports, SourceText};
use subtl_compiler::subtype::ScopeId;

#[derive(Clone, Debug, PartialEq)]
enum Value {
    Unit,
    Bool(bool),
    Tag(char, Box<Value>),
    Pair(Box<[Value; 2]>),
    /// The fields `x` and `y`.
    Record(Box<[Option<Value>; 2]>),
}

#[derive(Clone, Debug)]
enum Set {
    Named(&'static str),
    Tag(char, Box<Set>),
    Field(usize, Box<Set>),
    /// `,`, `|`, `&` or `\`.
    Both(char, Box<[Set; 2]>),
}

const DEFINITIONS: &str = "type Nat = #z | #s(Nat); type Even = #z | #s(#s(Even)); type Chain = true | #s(Chain);
    type Less = (#z, #s(Top)) | exists[a, b; (a, b) <: Less] (#s(a), #s(b));
    type Double = (#z, #z) | exists[a, b; (a, b) <: Double] (#s(a), #s(#s(b)));
    type Same = exists[a] (a, a);";
const PLAIN: [&str; 7] = ["Top", "Top", "Bot", "unit", "true", "bool", "#z"];
const RECURSIVE: [&str; 6] = ["Nat", "Even", "Chain", "Less", "Double", "Same"];

impl Set {
    fn random(rng: &mut Rng, depth: u32, names: &[&'static str]) -> Set {
        let part = |rng: &mut Rng| Set::random(rng, depth - 1, names);
        match rng.u32(..if depth == 0 { 1 } else { 11 }) {
            0 | 1 => Set::Named(rng.choice(names).unwrap()),
            2 | 3 => Set::Tag(rng.choice(['s', 'z']).unwrap(), part(rng).into()),
            4 => Set::Field(rng.usize(..2), part(rng).into()),
            _ => Set::Both(rng.choice([',', ',', '|', '|', '&', '\\']).unwrap(), [part(rng), part(rng)].into()),
        }
    }

    fn text(&self) -> String {
        match self {
            Set::Named(name) => name.to_string(),
            Set::Tag(tag, payload) => format!("#{tag}({})", payload.text()),
            Set::Field(index, field) => format!("{{{}: {}}}", ["x", "y"][*index], field.text()),
            Set::Both(operator, parts) => format!("({} {operator} {})", parts[0].text(), parts[1].text()),
        }
    }

    fn has(&self, value: &Value) -> bool {
        match (self, value) {
            (Set::Named(name), _) => is_in(name, value),
            (Set::Tag(wanted, payload), Value::Tag(tag, inner)) => tag == wanted && payload.has(inner),
            (Set::Field(index, field), Value::Record(fields)) => {
                fields[*index].as_ref().is_some_and(|value| field.has(value))
            }
            (Set::Both(',', parts), Value::Pair(values)) => parts[0].has(&values[0]) && parts[1].has(&values[1]),
            (Set::Both('|', parts), _) => parts[0].has(value) || parts[1].has(value),
            (Set::Both('&', parts), _) => parts[0].has(value) && parts[1].has(value),
            (Set::Both('\\', parts), _) => parts[0].has(value) && !parts[1].has(value),
            _ => false,
        }
    }
}

fn is_in(name: &str, value: &Value) -> bool {
    // How many `#s` there are, and what is under them.
    fn counted(value: &Value) -> (usize, &Value) {
        let Value::Tag('s', inner) = value else { return (0, value) };
        (counted(inner).0 + 1, counted(inner).1)
    }
    let number = |value| {
        Some(counted(value)).filter(|(_, end)| **end == Value::Tag('z', Value::Unit.into())).map(|(count, _)| count)
    };
    match (name, value) {
        ("Top", _) | ("unit", Value::Unit) | ("true", Value::Bool(true)) | ("bool", Value::Bool(_)) => true,
        ("#z", _) => number(value) == Some(0),
        ("Nat", _) => number(value).is_some(),
        ("Even", _) => number(value).is_some_and(|count| count % 2 == 0),
        ("Chain", _) => *counted(value).1 == Value::Bool(true),
        ("Less", Value::Pair(pair)) => number(&pair[0]).is_some_and(|count| count < counted(&pair[1]).0),
        ("Double", Value::Pair(pair)) => number(&pair[0]).is_some_and(|count| number(&pair[1]) == Some(2 * count)),
        ("Same", Value::Pair(pair)) => pair[0] == pair[1],
        _ => false,
    }
}

/// Every value of up to this many nodes. `#z` counts as one.
fn values(size: usize) -> Vec<Value> {
    let atoms = vec![
        Value::Unit,
        Value::Bool(true),
        Value::Bool(false),
        Value::Tag('z', Value::Unit.into()),
        Value::Record([None, None].into()),
    ];
    let mut by_size = vec![Vec::new(), atoms];
    for size in 2..=size {
        let mut new = Vec::new();
        for inner in by_size[size - 1].iter().cloned() {
            new.extend(['s', 'z'].map(|tag| Value::Tag(tag, inner.clone().into())));
            new.extend([[Some(inner.clone()), None], [None, Some(inner)]].map(|fields| Value::Record(fields.into())));
        }
        for (left, right) in
            (1..size - 1).flat_map(|first| by_size[first].iter().map(move |left| (left, size - 1 - first)))
        {
            for pair in by_size[right].iter().map(|right| [left.clone(), right.clone()]) {
                new.extend([Value::Record(pair.clone().map(Some).into()), Value::Pair(pair.into())]);
            }
        }
        by_size.push(new);
    }
    by_size.concat()
}

/// Gives how many pairs were proved, refuted and left open.
fn compare(names: &[&'static str], pairs: u64) -> [u64; 3] {
    let (arena, values, mut rng) = (Arena::new(), values(5), Rng::with_seed(names.len() as u64));
    let sets: Vec<_> = (0..2 * pairs).map(|_| Set::random(&mut rng, 3, names)).collect();
    let texts: Vec<_> = sets.iter().map(|set| SourceText::unsaved("type", set.text())).collect();
    let analysis = pipeline::analyse(
        &arena,
        &SourceText::unsaved("types", DEFINITIONS),
        &texts,
        &mut NoImports,
        &Default::default(),
    );
    let accepted = analysis.accepted.unwrap_or_else(|| panic!("{:?}", analysis.diagnostics));
    let decide = |from, to| {
        relational::includes(
            &accepted.program.subtyping,
            ScopeId::WHOLE,
            (from, Reading::Exact),
            (to, Reading::Exact),
            false,
        )
    };
    let mut counts = [0; 3];
    for (sets, types) in sets.chunks(2).zip(accepted.types.chunks(2)) {
        let counterexample = values.iter().find(|value| sets[0].has(value) && !sets[1].has(value));
        let (verdict, claim) = (decide(types[0], types[1]), format!("{} <: {}", sets[0].text(), sets[1].text()));
        match &verdict {
            Verdict::Proved(_) => assert_eq!(counterexample, None, "{claim}"),
            Verdict::Refuted(witness) => {
                let value = parse(&mut witness.value.as_str());
                assert!(sets[0].has(&value) && !sets[1].has(&value), "{claim}: {witness:?}");
            }
            Verdict::NotProved { .. } => assert_eq!(counterexample, None, "{claim}: a small counterexample was missed"),
        }
        counts[if verdict.is_proved() {
            0
        } else if verdict.is_refuted() {
            1
        } else {
            2
        }] += 1;
    }
    counts
}

/// A tag of the prover's own making is known by the last letter of its name.
fn parse(text: &mut &str) -> Value {
    let eat = |start: &str, text: &mut &str| text.strip_prefix(start).map(|rest| *text = rest).is_some();
    if eat("()", text) {
        Value::Unit
    } else if eat("#", text) {
        let (name, rest) = text.split_at(text.find(|letter: char| !letter.is_alphanumeric()).unwrap_or(text.len()));
        *text = rest;
        Value::Tag(name.chars().last().unwrap(), if text.starts_with('(') { parse(text) } else { Value::Unit }.into())
    } else if eat("(", text) {
        let first = parse(text);
        let value = if eat(", ", text) { Value::Pair([first, parse(text)].into()) } else { first };
        assert!(eat(")", text));
        value
    } else if eat("{", text) {
        let fields =
            ["x: ", "y: "].map(|label| (eat(label, text) || eat(&format!(", {label}"), text)).then(|| parse(text)));
        assert!(eat("}", text));
        Value::Record(fields.into())
    } else {
        Value::Bool(eat("true", text) || !eat("false", text))
    }
}

#[test]
fn first_order_types_are_decided() {
    let [proved, refuted, open] = compare(&PLAIN, 1000);
    assert!(proved > 200 && refuted > 200 && open == 0, "{proved} proved, {refuted} refuted, {open} open");
}

#[test]
fn nothing_proved_of_recursive_types_has_a_counterexample() {
    let [proved, refuted, open] = compare(&[&PLAIN[1..], &RECURSIVE, &RECURSIVE].concat(), 600);
    assert!(proved > 100 && refuted > 100 && open < 30, "{proved} proved, {refuted} refuted, {open} open");
}

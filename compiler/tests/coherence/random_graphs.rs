//! Random graphs, against a model that tries every path on every input.

use super::*;
use fastrand::Rng;
use std::collections::BTreeSet;

/// A function on `u8`, as Subtl and as a table in which `None` is a failure.
#[derive(Clone)]
struct Body {
    text: String,
    table: Vec<Option<i64>>,
}

fn body(text: String, function: impl Fn(i64) -> i64) -> Body {
    Body {
        text: format!("({text}) as u8"),
        table: (0..256).map(|x| Some(function(x)).filter(|y| (0..256).contains(y))).collect(),
    }
}

fn random_body(random: &mut Rng) -> Body {
    let (a, b) = (random.i64(1..3), random.i64(0..3));
    match random.u8(..16) {
        0 => body(format!("x.0 * {a} + {b}"), |x| x * a + b),
        1 => body(format!("x.0 - {b}"), |x| x - b),
        2 => body("255 - x.0".into(), |x| 255 - x),
        3 => body(format!("x.0 & {a}"), |x| x & a),
        4 => body(format!("if x.0 * 3 % 256 == {a} {{ 0 }} else {{ x.0 }}"), |x| if x * 3 % 256 == a { 0 } else { x }),
        5 | 6 => body(format!("((x.0 + {b}) as u8) - {b}"), |x| if x + b > 255 { -1 } else { x }),
        7..10 => body("x.0 ^ 5 ^ 5".into(), |x| x),
        _ => body("x.0".into(), |x| x),
    }
}

struct Edge {
    from: usize,
    to: usize,
    body: Body,
}

/// Every path from `at` to `goal` that visits no type twice, after `path`.
fn simple_paths(edges: &[Edge], at: usize, goal: usize, path: &mut Vec<usize>, found: &mut Vec<Vec<usize>>) {
    for (index, edge) in edges.iter().enumerate().filter(|(_, edge)| edge.from == at) {
        path.push(index);
        if edge.to == goal {
            found.push(path.clone());
        } else if path.iter().all(|&earlier| edges[earlier].from != edge.to) {
            simple_paths(edges, edge.to, goal, path, found);
        }
        path.pop();
    }
}

#[test]
fn verdicts_are_those_of_trying_every_path() {
    let mut seen = BTreeSet::new();
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let (count, is_acyclic) = (random.usize(2..6), random.bool());
        let mut edges = Vec::new();
        for _ in 0..random.usize(2..9) {
            let (from, to) = (random.usize(..count), random.usize(..count));
            let (from, to) = if is_acyclic { (from.min(to), from.max(to)) } else { (from, to) };
            edges.extend((from != to).then(|| Edge { from, to, body: random_body(random) }));
        }
        let newtypes = (0..count).map(|n| format!("newtype T{n} = u8;\n"));
        let coercions = edges.iter().enumerate().map(|(n, Edge { from, to, body })| {
            format!("coercion e{n}(x: T{from}) -> T{to} {{ T{to}({}) }}\n", body.text)
        });
        let text: String = newtypes.chain(coercions).collect();
        let run = |path: &[usize], x: i64| path.iter().try_fold(x, |x, &edge| edges[edge].body.table[x as usize]);
        let rows = rows(&text);
        let mut is_coherent = true;
        for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
            let mut paths = if from == to { vec![Vec::new()] } else { Vec::new() };
            simple_paths(&edges, from, to, &mut Vec::new(), &mut paths);
            let agree = paths.iter().all(|path| (0..256).all(|x| run(path, x) == run(&paths[0], x)));
            is_coherent &= agree;
            let row = rows.iter().find(|row| row.from == format!("T{from}") && row.to == format!("T{to}"));
            assert_eq!(row.is_some(), paths.len() > 1, "T{from} to T{to} in\n{text}");
            let Some(row) = row else { continue };
            seen.insert((row.verdict.name(), row.verdict.method()));
            if let Verdict::Refuted(found) = &row.verdict {
                let x = found.witness[3..found.witness.len() - 1].parse().unwrap();
                let results = row
                    .paths
                    .each_ref()
                    .map(|path| run(&path.iter().map(|name| name[1..].parse().unwrap()).collect::<Vec<_>>(), x));
                assert_ne!(results[0], results[1], "{text}");
                assert_eq!(
                    results.map(|y| y.map_or("error: cast failed".into(), |y| format!("T{to}({y})"))),
                    found.results
                );
            } else {
                assert!(agree, "T{from} to T{to} is {:?} in\n{text}", row.verdict);
                assert!(matches!(row.verdict, Verdict::Proved(_)) || !is_acyclic, "{text}");
            }
        }
        assert_eq!(errors(&text).is_empty(), is_coherent, "{text}");
    }
    assert!(seen.is_superset(
        &[("proved", Method::Construction), ("proved", Method::Exhaustion), ("refuted", Method::Search)].into()
    ));
}

#[test]
fn one_planted_input_in_16_bits_is_found_and_an_equal_pair_is_proved() {
    for seed in 0..2 {
        let random = &mut Rng::with_seed(seed);
        let (secret, factor, mask) = (random.i64(0..1 << 16), random.i64(1000..9999) | 1, random.i64(0..1 << 16));
        // The secret stands nowhere in the text.
        let planted = format!("if (x.0 * {factor}) & 65535 == {} {{ 1 }} else {{ 0 }}", (secret * factor) & 65535);
        let diamond = |extra: &str| {
            format!(
                "newtype A = u16; newtype L = int; newtype B = int;
                 coercion left(x: A) -> L {{ L(x.0 ^ {mask}) }}
                 coercion on(x: L) -> B {{ B(x.0 ^ {mask}) }}
                 coercion direct(x: A) -> B {{ B(x.0 + {extra}) }}"
            )
        };
        assert_eq!(verdict(&diamond(&planted), "A", "B"), format!("A({secret}): B({}) or B({secret})", secret + 1));
        assert_eq!(errors(&diamond(&planted)).len(), 1);
        assert_eq!(verdict(&diamond("0"), "A", "B"), "exhaustion");
    }
}

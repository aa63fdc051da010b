//! Subtyping, joins and meets, against the declarative rules.

mod conversion;
mod model;

use bumpalo::Bump;
use model::Model::{self, *};
use std::collections::HashSet;
use subtl_compiler::check;
use subtl_compiler::source::{self, NoImports, SourceText};
use subtl_compiler::subtype::{Ambiguity, ScopeId, Subtyping};
use subtl_compiler::types::Ty;

const LEAVES: [&[&str]; 4] =
    [&["nat", "int", "float"], &["A", "B", "C", "L", "R"], &["u8", "i8", "u64"], &["int", "A", "B"]];

/// Runs `test` on what the compiler makes of `models`, where alias `Tn` is the nth.
fn with_types(models: &[Model], test: impl FnOnce(&Subtyping, &[Ty])) {
    let aliases = models.iter().enumerate().map(|(n, ty)| format!("type T{n} = {ty};\nlet t{n}: T{n} = fail(\"\");\n"));
    let text = model::declarations() + &aliases.collect::<String>();
    let arena = Bump::new();
    let loaded = source::load(&arena, &SourceText::unsaved("test", text), &mut NoImports);
    let checked = check::check(&arena, &loaded.modules, &check::Options::default());
    assert_eq!([loaded.diagnostics, checked.diagnostics].concat(), []);
    let types: Vec<Ty> =
        checked.definitions[model::USER_EDGES.len()..].iter().map(|definition| definition.ty).collect();
    assert_eq!(types.len(), models.len());
    test(&checked.program.subtyping, &types);
}

fn leaves(seed: u64) -> Vec<Model> {
    LEAVES[seed as usize % LEAVES.len()].iter().map(|&name| Base(name)).chain([Top, Bot]).collect()
}

/// Random small types, their parts, and the types between that the rules for cells and base types go through.
fn universe(seed: u64) -> Vec<Model> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut pending: Vec<Model> = (0..90).map(|n| Model::random(&mut random, &leaves(seed), 1 + n % 2)).collect();
    pending.extend(model::edges().flat_map(|(from, to)| [Base(from), Base(to)]));
    let mut found = Vec::new();
    while let Some(next) = pending.pop() {
        if !found.contains(&next) {
            pending.extend(next.parts().into_iter().cloned());
            if let Former("Ref", item) = &next {
                pending.extend(["Source", "Sink"].map(|view| Former(view, item.clone())));
            }
            found.push(next);
        }
    }
    found
}

fn recursive_family(seed: u64) -> Vec<Model> {
    let mut random = fastrand::Rng::with_seed(seed);
    let leaves: Vec<Model> = [Base("int"), Base("float"), Top].into_iter().chain((0..4).map(Named)).collect();
    // Variants of one shape are related far more often than random types are.
    let shaped = |random: &mut fastrand::Rng| {
        let link = Pair(Model::random(random, &leaves[..3], 0).into(), Named(random.usize(..4)).into());
        Variant([("a", link)].into_iter().chain(random.bool().then_some(("b", Base("int")))).collect())
    };
    (0..10).map(|_| if random.bool() { shaped(&mut random) } else { Model::random(&mut random, &leaves, 1) }).collect()
}

#[test]
fn subtyping_is_what_the_declarative_rules_derive() {
    let mut related = 0;
    for seed in 0..8 {
        let universe = universe(seed);
        let expected = model::derivable(&universe);
        with_types(&universe, |subtyping, types| {
            for (from, row) in expected.iter().enumerate() {
                for (to, &holds) in row.iter().enumerate() {
                    let found = subtyping.subtype(ScopeId::WHOLE, types[from], types[to]).is_ok();
                    assert_eq!(found, holds, "{} <: {}", universe[from], universe[to]);
                    related +=
                        usize::from(holds && from != to && !universe[from].parts().is_empty() && universe[to] != Top);
                }
            }
        });
    }
    assert!(related > 500, "only {related} pairs used a structural rule");
}

/// The rules, with every pair on the way assumed: the greatest fixed point.
fn unfolds_below(family: &[Model], from: &Model, to: &Model, assumed: &mut HashSet<(Model, Model)>) -> bool {
    let [from, to] = [from, to].map(|ty| if let Named(index) = ty { &family[*index] } else { ty });
    if !assumed.insert((from.clone(), to.clone())) {
        return true;
    }
    match (from, to) {
        (Former("Ref", item), Former(view @ ("Source" | "Sink"), _)) => {
            unfolds_below(family, &Former(view, item.clone()), to, assumed)
        }
        _ => model::one_rule(from, to, &mut |from, to| unfolds_below(family, from, to, assumed)),
    }
}

#[test]
fn recursive_types_are_related_as_their_unfoldings_are() {
    let mut related = 0;
    for seed in 0..400 {
        let family = recursive_family(seed);
        with_types(&family, |subtyping, types| {
            for (from, &from_type) in family.iter().zip(types) {
                for (to, &to_type) in family.iter().zip(types) {
                    let holds = unfolds_below(&family, from, to, &mut HashSet::new());
                    assert_eq!(
                        subtyping.is_subtype(ScopeId::WHOLE, from_type, to_type),
                        holds,
                        "seed {seed}: {from} <: {to}"
                    );
                    related += usize::from(holds && from_type != to_type && subtyping.types.is_recursive(from_type));
                }
            }
        });
    }
    assert!(related > 100, "only {related} pairs were recursive");
}

fn for_each_family(mut test: impl FnMut(&Subtyping, &[Ty])) {
    let families = (0..4).map(universe).chain((0..60).map(recursive_family));
    families.for_each(|family| with_types(&family, &mut test));
}

#[test]
fn subtyping_is_reflexive_and_transitive() {
    for_each_family(|subtyping, types| {
        let below = |from, to| subtyping.subtype(ScopeId::WHOLE, from, to).is_ok();
        let above: Vec<Vec<usize>> =
            types.iter().map(|&from| (0..types.len()).filter(|&to| below(from, types[to])).collect()).collect();
        for (from, middles) in above.iter().enumerate() {
            assert!(middles.contains(&from));
            assert!(middles.iter().flat_map(|&middle| &above[middle]).all(|to| middles.contains(to)));
        }
    });
}

/// `leads` is subtyping for joins, and its converse for meets.
fn check_bounds(
    subtyping: &Subtyping,
    types: &[Ty],
    leads: impl Fn(Ty, Ty) -> bool,
    bound: impl Fn(&[Ty]) -> Result<Ty, Ambiguity>,
) {
    let show = |ty| subtyping.types.show(ty);
    let beyond: Vec<Vec<Ty>> =
        types.iter().map(|&near| types.iter().copied().filter(|&far| leads(near, far)).collect()).collect();
    for (first, &left) in types.iter().enumerate() {
        for (second, &right) in types.iter().enumerate().take(first) {
            let case = || format!("{} and {}", show(left), show(right));
            match bound(&[left, right]) {
                Ok(nearest) => {
                    assert!(leads(left, nearest) && leads(right, nearest), "{}: {} is no bound", case(), show(nearest));
                    for &other in beyond[first].iter().filter(|other| beyond[second].contains(other)) {
                        assert!(
                            leads(nearest, other),
                            "{}: {} is not nearer than {}",
                            case(),
                            show(nearest),
                            show(other)
                        );
                    }
                }
                Err(Ambiguity(one, other)) => {
                    assert!(!leads(one, other) && !leads(other, one), "{} are not ambiguous", case())
                }
            }
        }
    }
}

#[test]
fn a_join_is_an_upper_bound_below_every_other() {
    for_each_family(|subtyping, types| {
        let below = |near, far| subtyping.is_subtype(ScopeId::WHOLE, near, far);
        check_bounds(subtyping, types, below, |pair| subtyping.join(ScopeId::WHOLE, pair));
    });
}

#[test]
fn a_meet_is_a_lower_bound_above_every_other() {
    for_each_family(|subtyping, types| {
        let above = |near, far| subtyping.is_subtype(ScopeId::WHOLE, far, near);
        check_bounds(subtyping, types, above, |pair| subtyping.meet(ScopeId::WHOLE, pair));
    });
}

//! The embedded solver for linear integer arithmetic, against enumeration and against z3.

use super::support::{files, subtl, text_of};
use fastrand::Rng;
use subtl_compiler::lia::{Answer, Decider, Embedded, External, Formula, Linear, Model, Symbol};

const SYMBOLS: u32 = 4;

/// Small coefficients with common divisors make problems that the reals can solve and the integers cannot.
fn formula(rng: &mut Rng, depth: u32, has_huge_numbers: bool) -> Formula {
    if depth > 0 && rng.bool() {
        let parts: Vec<_> = (0..rng.u32(2..4)).map(|_| formula(rng, depth - 1, has_huge_numbers)).collect();
        return if rng.bool() { Formula::all(parts) } else { Formula::any(parts) };
    }
    let mut form = Linear::from(rng.i128(-12..=12) << if has_huge_numbers && rng.bool() { 62 } else { 0 });
    for _ in 0..rng.u32(1..=3) {
        form = form.plus_multiple(
            &rng.choice([1, -1, 1, -1, 2, -2, 3, -3, 5, -6, 7]).unwrap().into(),
            &Symbol(rng.u32(..SYMBOLS)).into(),
        );
    }
    match rng.u32(..6) {
        0 => Formula::equal(&form, &0.into()),
        1 => Formula::equal(&form, &0.into()).negated(),
        2 => Formula::between(&0.into(), &form, &rng.i128(0..4).into()),
        _ => Formula::at_most(&form, &0.into()),
    }
}

fn query(seed: u64, has_huge_numbers: bool) -> Vec<Formula> {
    let mut rng = Rng::with_seed(seed);
    (0..rng.u32(3..9)).map(|_| formula(&mut rng, 2, has_huge_numbers)).collect()
}

fn is_satisfiable(formulas: &[Formula], seed: u64) -> bool {
    match Embedded.satisfy(formulas) {
        Answer::Satisfiable(model) => assert!(formulas.iter().all(|formula| formula.holds(&model)), "seed {seed}"),
        Answer::Unsatisfiable => return false,
        Answer::Unknown => panic!("seed {seed} is not decided"),
    }
    true
}

#[test]
fn it_agrees_with_enumeration_in_a_box() {
    let point = |index: i32| -> Model {
        (0..SYMBOLS).map(|symbol| (Symbol(symbol), (index / 5i32.pow(symbol) % 5 - 2).into())).collect()
    };
    let points: Vec<_> = (0..5i32.pow(SYMBOLS)).map(point).collect();
    for seed in 0..500 {
        let mut formulas = query(seed, false);
        formulas.extend((0..SYMBOLS).map(|symbol| Formula::between(&(-2).into(), &Symbol(symbol).into(), &2.into())));
        let has_point = points.iter().any(|point| formulas.iter().all(|formula| formula.holds(point)));
        assert_eq!(is_satisfiable(&formulas, seed), has_point, "seed {seed}");
    }
}

#[test]
fn it_agrees_with_z3() {
    let Some(mut z3) = super::solver().map(External) else { return };
    let mut counts = [0; 2];
    for seed in 0..4000 {
        let formulas = query(seed, seed % 4 == 0);
        let (ours, theirs) = (is_satisfiable(&formulas, seed), z3.satisfy(&formulas));
        if theirs != Answer::Unknown {
            assert_eq!(ours, theirs != Answer::Unsatisfiable, "seed {seed}");
            counts[usize::from(ours)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 800) && counts[0] + counts[1] > 3900, "{counts:?}");
}

#[test]
fn a_hard_query_ends_with_no_answer() {
    let pigeons: Vec<Linear> = (0..12).map(|pigeon| Symbol(pigeon).into()).collect();
    let in_holes = pigeons.iter().map(|pigeon| Formula::between(&1.into(), pigeon, &11.into()));
    let apart = (0..12)
        .flat_map(|a| (0..a).map(move |b| (a, b)))
        .map(|(a, b)| Formula::equal(&pigeons[a], &pigeons[b]).negated());
    assert_eq!(Embedded.satisfy(&in_holes.chain(apart).collect::<Vec<_>>()), Answer::Unknown);
}

#[test]
fn check_finds_the_same_errors_with_either_solver() {
    if super::solver().is_none() {
        return;
    }
    let name = std::env::var("SUBTL_TEST_SOLVER").unwrap_or("z3".to_owned());
    for path in files("tests/refinements/programs", "sub") {
        let places = |solver: &str| {
            let errors = subtl(&["check", "--prove-safe", "--solver", solver, text_of(&path)]).err;
            Vec::from_iter(errors.lines().filter(|line| line.contains("-->")).map(String::from))
        };
        let built_in = places("none");
        assert!(!built_in.is_empty() && built_in == places(&name), "{}", path.display());
    }
}

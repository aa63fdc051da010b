//! What is proved, what is refuted, and what must be neither.

use super::{ask, diamond, edge, solver, with_program};
use subtl_compiler::coherence::{Answer, Coherence, Method, Prover, SolverProver, Verdict};

fn expect(answer: &str, diamonds: &[[&str; 4]]) {
    for [from, to, one, other] in diamonds {
        let Some(found) = ask(&format!("{HELPERS}\n{}", diamond(from, to, one, other))) else { return };
        assert_eq!(found, answer, "{one} against {other}");
    }
}

const HELPERS: &str = "
    let SCALE = 3 * 4;
    fn count(n: int) -> int { if n <= 0 { 0 } else { 1 + count(n - 1) } }
    fn twice(f: int -> int, n: int) -> int { f(f(n)) }
    fn total(n: int) -> int { fold([n, 1], 0, fn(a: int, b: int) { a + b }) }";

#[test]
fn equal_arithmetic_is_proved() {
    expect(
        "holds",
        &[
            ["int", "int", "x % 2", "x & 1"],
            ["int", "int", "div(x, 8)", "x >> 3"],
            ["int", "int", "x * SCALE", "x * 3 * 4"],
            ["int", "int", "min(max(x, 0), 255)", "if x > 255 { 255 } else if x < 0 { 0 } else { x }"],
            ["bigint", "bigint", "div(x, 7) * 7 + x % 7", "x"],
            ["rat", "rat", "if x < -273.15 { 0 } else { (x + 273.15) * 1.8 }", "max(x * 9 / 5 + 32 + 459.67, 0.0 * x)"],
        ],
    );
}

#[test]
fn equal_floats_are_proved() {
    expect(
        "holds",
        &[
            ["float", "float", "x * 2.0", "x + x"],
            ["i32", "f32", "to_f32(x)", "to_f32(to_float(x))"],
            ["float", "float", "sin(abs(x))", "sin(abs(-x))"],
        ],
    );
}

#[test]
fn equal_control_is_proved() {
    let shape = "#dot | #line(i16) | #box(i16, i16)";
    expect(
        "holds",
        &[
            ["int", "int", "if x < 0 { return 0; } x", "let mut y = x; if y < 0 { y = 0; } y"],
            ["i32", "int", "twice(fn(n) { n + x }, 0)", "let mut s = 0; let add = fn() { s += x; }; add(); add(); s"],
            ["i32", "int", "let mut s = 0; for i in 0..200 { if i % 2 == 0 { continue; } s += x; } s", "x * 100"],
            [
                "u8",
                "int",
                "let mut n = 0; let mut y: int = x; while y > 0 { y = div(y, 16); n += 1; } n",
                "match x { 0 => 0, 1..=15 => 1, _ => 2 }",
            ],
            ["int", "int", "count(x % 10)", "x % 10"],
            [
                shape,
                "int",
                "match x { #dot => 0, #line(n) | #box(n, _) => n }",
                "match x { #box(n, m) if m > 0 => n, #box(n, _) => n, #line(n) => n, _ => 0 }",
            ],
            ["{a: i32, b: bool}", "{a: float, b: bool}", "let mut p = x; p.b = !p.b; p", "{b: x.b == false, a: x.a}"],
            ["int", "int", "assert(x >= 0); x", "x as nat"],
            ["int", "int", "total(x % 2)", "total(x & 1)"],
            ["int", "string", "if x > 0 { show(x) } else { \"(\" }", "if x < 1 { \"(\" } else { show(x) }"],
        ],
    );
}

#[test]
fn the_one_differing_input_is_found() {
    expect("In(-0.0)", &[["float", "float", "x + 0.0", "x"]]);
    expect("In(9223372036854775807)", &[["int", "int", "x + 1 - 1", "x"]]);
    expect("In(7/3)", &[["rat", "bool", "x * 3 == 7", "false"]]);
    expect("In(#b(9))", &[["#a(int) | #b(u32)", "bool", "match x { #b(n) => n + 1 == 10, _ => false }", "false"]]);
    expect("In(\") unsat\")", &[["string", "bool", "x == \") unsat\"", "false"]]);
    expect("In(12)", &[["nat", "bool", "count(x % 13) == 12 && x < 13", "false"]]);
}

#[test]
fn what_lies_past_the_translation_is_not_proved() {
    expect(
        "unknown",
        &[
            ["nat", "bool", "count(x) == 500", "false"],
            ["nat", "bool", "let mut n = 0; for _ in 0..x { n += 1; } n == 500", "false"],
            ["int", "bool", "total(x) == 123456789", "false"],
            ["List[int]", "bool", "len(x) == 77", "false"],
        ],
    );
    let reflexive = ask(&diamond("List[float]", "bool", "x == x", "true"));
    assert_ne!(reflexive.as_deref(), Some("holds"));
}

#[test]
fn an_input_planted_in_a_random_diamond_is_found() {
    let mut random = fastrand::Rng::with_seed(64);
    for _ in 0..6 {
        let (planted, factor, mask) = (random.i64(..), random.i64(1..) | 1, random.i64(0..));
        let (body, shift) = (format!("x ^ {}", random.i64(0..)), random.u32(1..64));
        let scrambled = format!("wrapping_mul(x ^ {mask}, {factor}) == {}", (planted ^ mask).wrapping_mul(factor));
        let same = format!("(({body}) >> {shift} << {shift}) | (({body}) & {})", (1u64 << shift) - 1);
        for (other, is_planted) in
            [(format!("if {scrambled} {{ ({body}) ^ 1 }} else {{ {same} }}"), true), (same, false)]
        {
            let Some(solver) = solver() else { return };
            with_program(&diamond("int", "int", &body, &other), |program| {
                let mut coherence = Coherence::new(program).unwrap();
                let mut prover = SolverProver::new(&coherence, solver);
                let pairs = coherence.pairs(&mut [&mut prover]);
                match &pairs.iter().find(|pair| program.types().show(pair.from) == "In").unwrap().verdict {
                    Verdict::Refuted(found) if is_planted => {
                        assert_eq!((found.method, &found.witness), (Method::Solver, &format!("In({planted})")));
                    }
                    verdict => assert!(!is_planted && matches!(verdict, Verdict::Proved(_)), "{other}: {verdict:?}"),
                }
            });
        }
    }
}

#[test]
fn loss_is_proved_absent_or_shown() {
    for (body, is_lossless) in [("x * 3 + 1", true), ("x ^ (x >> 1) & 255", true), ("div(x, 2)", false)] {
        let Some(solver) = solver() else { return };
        with_program(&diamond("int", "int", body, "x"), |program| {
            let direct = edge(program, "direct");
            let mut prover = SolverProver::new(&Coherence::new(program).unwrap(), solver);
            match prover.ask_injective(program.subtyping.edge(direct).from, &[direct]) {
                Answer::Fails([one, other]) => assert!(!is_lossless && one != other, "{body}"),
                answer => assert!(is_lossless && matches!(answer, Answer::Holds), "{body}"),
            }
        });
    }
}

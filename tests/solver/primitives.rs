//! Each primitive means to the solver what it means to the evaluator.
//!
//! One path applies it to boundary values that only the solver can see. The other applies it to the values
//! themselves, which the evaluator's own code works out. Only a proof that the paths agree passes.

use super::{diamond, edge, solver, with_program};
use subtl::solver::ExternalSolver;
use subtl_compiler::coherence::{Answer, Coherence, Prover, Question, SolverProver};
use subtl_compiler::smt::{Reply, Script, Solver};

const INTS: &[&str] = &["-9223372036854775808", "-7", "-1", "0", "3", "63", "64", "9223372036854775807"];
const EDGES: &[&str] = &["-129", "255", "256", "4294967296", "16777217", "9007199791611905", "-9223372036854775807"];
const RATS: &[&str] = &["-2.5", "-1 / 3", "0", "0.5", "7", "9223372036854775807.5", "-9223372036854775808.25"];
const FLOATS: &[&str] = &["0.0", "-0.0", "-2.5", "0.1", "1.0 / 0.0", "0.0 / 0.0"];
const ROUNDED: &[&str] =
    &["0.49999999999999994", "0.5", "1.5", "5e-324", "1e300", "9223372036854775808.0", "-9223372036854775808.0"];

/// Declines the first query if asked to, which makes the prover try its other encoding of words.
struct Declining(bool, ExternalSolver);

impl Solver for Declining {
    fn check(&mut self, script: &Script) -> Reply {
        if std::mem::take(&mut self.0) { Reply::Unknown } else { self.1.check(script) }
    }
}

/// `operations` are over `a`, and perhaps `b`, with their result types.
fn agree(ty: &str, values: &[&str], operations: &[(&str, &str)]) {
    for &(operation, result) in operations {
        let is_binary = operation.split(|c: char| !c.is_alphanumeric()).any(|word| word == "b");
        let seconds = if is_binary { values } else { &values[..1] };
        let cases: Vec<_> = values.iter().flat_map(|a| seconds.iter().map(move |b| (a, b))).collect();
        // An operand that hangs on the input is not folded, so the solver must do the work.
        let body = |operand: &dyn Fn(&str) -> String| {
            let arms = cases.iter().enumerate().map(|(n, (a, b))| format!("{n} => f({}, {}),", operand(a), operand(b)));
            format!("match x.0 {{ {} _ => fail(\"\") }}", arms.collect::<String>())
        };
        let hidden = body(&|value| format!("hide(x.1, {value})"));
        let text = diamond(
            "(u8, bool)",
            result,
            &format!("assert(x.1); {hidden}"),
            &format!("assert(x.1); {}", body(&str::to_string)),
        ) + &format!("fn f(a: {ty}, b: {ty}) -> {result} {{ {operation} }}")
            + &format!("fn hide(on: bool, a: {ty}) -> {ty} {{ if on {{ a }} else {{ 100 as {ty} }} }}");
        let encodings: &[bool] = if ["int", "u64"].contains(&ty) { &[false, true] } else { &[false] };
        for &declines in encodings {
            let Some(solver) = solver() else { return };
            with_program(&text, |program| {
                let [direct, enter, leave] = ["direct", "enter", "leave"].map(|name| edge(program, name));
                let (from, to) = (program.subtyping.edge(direct).from, program.subtyping.edge(direct).to);
                let answer = SolverProver::new(&Coherence::new(program).unwrap(), Declining(declines, solver))
                    .ask(&Question { from, to, paths: [vec![direct], vec![enter, leave]] });
                assert!(matches!(answer, Answer::Holds), "{operation} on {ty}, second encoding: {declines}");
            });
        }
    }
}

fn giving<'t>(result: &'t str, operations: &[&'t str]) -> Vec<(&'t str, &'t str)> {
    operations.iter().map(|&operation| (operation, result)).collect()
}

const ORDER: [&str; 5] = ["a < b", "a <= b", "a > b", "a >= b", "a == b"];
const FIELD: [&str; 7] = ["a + b", "a - b", "a * b", "-a", "abs(a)", "min(a, b)", "max(a, b)"];
const ROUNDING: [&str; 6] = ["round(a)", "floor(a)", "ceil(a)", "trunc(a)", "a as int", "a as u8"];

#[test]
fn words() {
    agree("int", INTS, &giving("int", &FIELD));
    agree("int", INTS, &giving("bool", &ORDER));
    agree("int", INTS, &giving("int", &["div(a, b)", "a % b", "div(a, 4)", "a % 8", "a % -3"]));
    agree("int", INTS, &[("a / b", "rat")]);
}

#[test]
fn bits() {
    agree("int", INTS, &giving("int", &["a & b", "a | b", "a ^ b", "a << b", "a >> b", "a << 63", "a >> 70"]));
    agree("int", INTS, &giving("int", &["wrapping_add(a, b)", "wrapping_mul(a, b)"]));
}

#[test]
fn conversions_of_words() {
    let casts = ["a as i8", "a as u8", "a as nat", "a as u64", "wrap_i8(a)", "wrap_u32(a)", "wrap_u64(a)"];
    agree("int", EDGES, &giving("bigint", &casts));
    agree("int", EDGES, &[("to_float(a)", "float"), ("to_f32(a)", "f32"), ("a as f32", "f32")]);
    let large = ["0", "9223372036854775808", "18446744073709551615"];
    agree("u64", &large, &[("wrap_int(a)", "int"), ("a as float", "float"), ("wrapping_mul(a, b)", "u64")]);
}

#[test]
fn unbounded_numbers() {
    agree("bigint", INTS, &giving("bigint", &["a * b", "div(a, b)", "a % b", "wrap_i16(a)"]));
    agree("rat", RATS, &giving("rat", &[&FIELD[..], &["a / b"]].concat()));
    agree("rat", RATS, &giving("int", &ROUNDING));
}

#[test]
fn floats() {
    agree("float", FLOATS, &giving("float", &[&FIELD[..], &["a / b", "sqrt(a)"]].concat()));
    agree("float", FLOATS, &giving("bool", &[&ORDER[..], &["is_nan(a)"]].concat()));
    agree("f32", &["-0.0", "0.1", "3e38", "1e-45", "0.0f32 / 0.0"], &giving("float", &["a + b", "a * b", "a"]));
}

#[test]
fn conversions_of_floats() {
    let values = [FLOATS, ROUNDED].concat();
    agree("float", &values, &giving("int", &ROUNDING));
    agree("float", &values, &[("to_f32(a)", "f32"), ("a as f32", "f32"), ("a as u64", "u64")]);
}

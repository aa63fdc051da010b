//! What the passes leave of a program. What it means is tested by running programs in every tier.

use crate::lower::{Options, lower};
use crate::mono::tests::with_program;
use subtl_runtime::bytecode::{self, Op};

/// The names of the instructions of `f`, and of all that it calls directly.
fn reached_from_f(source: &str, naive_coercions: bool) -> Vec<&'static str> {
    let options = Options { naive_coercions, ..Options::default() };
    let program = with_program(&format!("{source} print(f);"), |program, _| lower(program, &options));
    bytecode::verify(program.clone()).unwrap();
    let is_f = |function: &bytecode::Function| function.name == "f as a value";
    let (mut pending, mut names) = (vec![program.functions.iter().position(is_f).unwrap()], Vec::new());
    let mut seen = pending.clone();
    while let Some(function) = pending.pop() {
        for instruction in &program.functions[function].code {
            names.push(instruction.op.name());
            if let Op::Call(callee) | Op::TailCall(callee) = instruction.op
                && !seen.contains(&callee.index())
            {
                seen.push(callee.index());
                pending.push(callee.index());
            }
        }
    }
    names
}

#[track_caller]
fn assert_counts(source: &str, expected: &[(&str, usize)]) {
    let names = reached_from_f(source, false);
    for &(name, count) in expected {
        assert_eq!(names.iter().filter(|&&found| found == name).count(), count, "{name} in {names:?}");
    }
}

#[test]
fn constants_fold_through_calls_but_failures_stay() {
    let square = "fn square(n: int) -> int { n * n }";
    assert_counts(&format!("{square} fn f() -> float {{ square(3) + 1 }}"), &[("Multiply", 0), ("IntToFloat", 0)]);
    assert_counts(&format!("{square} fn f() -> int {{ square(1 << 40) }}"), &[("Multiply", 1)]);
}

#[test]
fn a_load_is_repeated_only_after_a_store_that_may_reach_it() {
    let reads = |between: &str| {
        format!("fn f(a: Ref[int], b: Ref[int], c: Ref[float]) -> (int, int) {{ let x = *a; {between}; (x, *a) }}")
    };
    assert_counts(&reads("*c = 1.0"), &[("GetField", 1)]);
    assert_counts(&reads("*a = 1"), &[("GetField", 1)]);
    assert_counts(&reads("*b = 1"), &[("GetField", 2)]);
}

#[test]
fn an_option_that_is_matched_at_once_is_never_built() {
    let source = "fn half(n: int) -> Option[int] { if n % 2 == 0 { #some(n >> 1) } else { #none } }
                  fn f(n: int) -> int { match half(n) { #some(m) => m, #none => n } }";
    assert_counts(source, &[("New", 0), ("GetTag", 0), ("Call", 0)]);
}

#[test]
fn a_closure_and_its_shared_variable_vanish_into_the_loop() {
    let source = "fn each(n: int, act: int -> unit) { for i in 0..n { act(i); } }
                  fn f(n: int) -> int { let mut sum = 0; each(n, fn(i) { sum += i; }); sum }";
    assert_counts(source, &[("New", 0), ("CallClosure", 0), ("SetField", 0)]);
}

#[test]
fn a_recursive_function_is_copied_for_its_wrapped_closure() {
    let source = "fn sum(t: Tree[int], g: int -> float) -> float {
                      match t { #leaf => 0.0, #node(l, x, r) => sum(l, g) + g(x) + sum(r, g) }
                  }
                  fn f(t: Tree[int], k: float) -> float { let g = fn(x: float) { round(x * k) }; sum(t, g) }";
    assert_counts(source, &[("New", 0), ("CallClosure", 0)]);
    assert!(reached_from_f(source, true).contains(&"New"));
}

#[test]
fn mutual_tail_calls_become_a_loop() {
    let source = "fn f(n: int) -> bool { if n == 0 { true } else { odd(n - 1) } }
                  fn odd(n: int) -> bool { if n == 0 { false } else { f(n - 1) } }";
    assert_counts(source, &[("TailCall", 0), ("Call", 0)]);
}

#[test]
fn checks_that_cannot_fail_go() {
    let source = "fn f(a: Array[int]) { for i in 1..len(a) { a[i - 1] = a[i] % 8; } }";
    assert_counts(
        source,
        &[("GetElement", 0), ("SetElement", 0), ("CheckIndex", 0), ("Subtract", 0), ("Remainder", 0)],
    );
}

#[test]
fn a_row_is_fetched_once_unless_the_loop_may_replace_it() {
    let loads = |statement: &str| {
        let source = format!(
            "fn f(m: Array[Array[float]], i: int, n: int) {{ for j in 0..n {{ m[i][j] = 1.0; {statement} }} }}"
        );
        let program = with_program(&format!("{source} print(f);"), |program, _| lower(program, &Options::default()));
        let in_loop = |code: &[bytecode::Instruction]| {
            let back = |(at, step): (usize, &bytecode::Instruction)| {
                step.op.labels().find(|to| to.index() <= at).map(|to| to.index()..at)
            };
            let turn = code.iter().enumerate().find_map(back)?;
            Some(code[turn].iter().filter(|step| step.op.name().starts_with("GetElement")).count())
        };
        program.functions.iter().find_map(|function| in_loop(&function.code)).unwrap()
    };
    assert_eq!((loads(""), loads("m[j] = array(n, 0.0);")), (0, 1));
}

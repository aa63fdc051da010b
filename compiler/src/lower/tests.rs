//! What the code looks like. What it means is tested by running programs in every tier.

use super::*;
use crate::mono::tests::with_program;
use subtl_runtime::bytecode::{Op, Storage};

fn compiled(source: &str, naive_coercions: bool) -> bytecode::Program {
    let options = Options { naive_coercions, ..Options::default() };
    let code = with_program(source, |program, _| crate::emit::emit(to_ir(program, &options)));
    bytecode::verify(code.clone()).unwrap();
    code
}

/// The names of the instructions of the function `f`.
fn code_of_f(source: &str) -> Vec<&'static str> {
    let program = compiled(&format!("{source} print(f);"), false);
    let function = program.functions.iter().find(|function| function.name == "f").unwrap();
    function.code.iter().map(|instruction| instruction.op.name()).collect()
}

fn count(program: &bytecode::Program, name: &str) -> usize {
    let code = program.functions.iter().flat_map(|function| &function.code);
    code.filter(|instruction| instruction.op.name() == name).count()
}

#[test]
fn a_coercion_that_changes_no_bits_is_no_code() {
    let source = "fn f(x: (List[nat], #a(u8), int -> nat)) -> (List[int], #a(int) | #b, nat -> int) { x }";
    assert_eq!(code_of_f(source), ["Return"]);
    assert_ne!(count(&compiled(&format!("{source} print(f);"), true), "New"), 0);
}

#[test]
fn small_records_are_never_allocated() {
    let source = "fn f(p: {x: int, y: int, z: string}) -> {x: float, y: float} { p }";
    assert_eq!(code_of_f(source), ["IntToFloat", "IntToFloat", "Return"]);
}

#[test]
fn a_loop_has_no_moves_and_one_jump() {
    let source = "fn f(a: Array[int]) -> int { let mut sum = 0; for i in 0..len(a) { sum += a[i]; } sum }";
    assert_eq!(code_of_f(source)[4..], ["GetElement", "Add", "AddUnchecked", "Branch", "Return"]);
}

#[test]
fn only_a_type_that_has_views_is_tested_for_them() {
    let read = "fn f(cell: Source[float]) -> float { *cell }";
    assert_eq!(code_of_f(&format!("{read} f(ref(1.5));")), ["GetField", "Return"]);
    assert!(code_of_f(&format!("{read} let cell = ref(1); f(cell);")).contains(&"GetTag"));
}

#[test]
fn constant_data_and_private_lets_cost_nothing() {
    let program = compiled("let mut n = 1; n += 1; let xs = [#a(1.5), #b]; print((n, xs, fn(x: int) { x }));", false);
    assert_eq!((count(&program, "New"), program.globals.len()), (0, 0));
}

#[test]
fn storage_types_are_packed() {
    let program = compiled("let a: Array[(u8, f32)] = array(2, (1, 2)); print(len(a));", false);
    assert_eq!(program.elements[0].fields(), [(Storage::U8, 0), (Storage::F32, 4)]);
}

#[test]
fn a_recursive_coercion_makes_no_calls() {
    let program = compiled("fn f(tree: Tree[int]) -> Tree[float] { tree } print(f);", false);
    let coercion = program.functions.iter().find(|function| function.name.contains(" to ")).unwrap();
    assert!(coercion.code.iter().all(|instruction| !matches!(instruction.op, Op::Call(_))));
}

#[test]
fn code_stays_small_when_types_and_patterns_double() {
    let doubled: String =
        (1..=40).map(|n| format!("type A{n} = (A{0}, A{0}); type B{n} = (B{0}, B{0});", n - 1)).collect();
    let types = format!("type A0 = int; type B0 = float; {doubled} fn f(a: A40) -> B40 {{ a }} print(f);");
    assert!(count(&compiled(&types, false), "IntToFloat") <= 16);

    let (parts, patterns) = ("int,".repeat(40), "1 | 9,".repeat(40));
    assert!(
        code_of_f(&format!("fn f(t: ({parts})) -> int {{ match t {{ ({patterns}) => 1, _ => 0 }} }}")).len() < 2000
    );
}

#[test]
fn wrappers_merge_only_over_a_proved_cycle() {
    let looks_for_wrappers = |inner: &str, flip: &str| {
        let source = format!(
            "newtype A = {inner}; newtype B = {inner};
             coercion there(x: A) -> B {{ B({flip}) }} coercion back(x: B) -> A {{ A({flip}) }}
             fn f(g: A -> A) -> B -> B {{ g }} fn h(g: B -> B) -> A -> A {{ g }} print(h);"
        );
        code_of_f(&source).contains(&"GetTag")
    };
    assert!(looks_for_wrappers("bool", "!x.0"));
    assert!(!looks_for_wrappers("string", r#"join(reverse(split(x.0, ",")), ",")"#));
}

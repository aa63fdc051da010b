//! What implicit conversions allocate, against the same program converted by hand.

mod support;

use serde_json::Value;
use support::{subtl, text_of};

const SHARED: &str = "
    fn numbers(n: int) -> List[int] { if n == 0 { [] } else { [n, ..numbers(n - 1)] } }
    fn grow(n: int) -> Tree[int] { if n == 0 { #leaf } else { #node(grow(n - 1), n, grow(n - 1)) } }
    newtype Meters = float;
    coercion meters(x: float) -> Meters { Meters(x * 2.0) }
    let xs = numbers(40);";

/// By optimised code, and with naive coercions.
fn allocated(source: &str) -> [u64; 2] {
    let source = format!("{SHARED}\n{source}");
    let finished = subtl(&["bench", "--runs", "1", "--time", "600", "--format", "json", "-e", &source]);
    assert_eq!(finished.code, Some(0), "{}", finished.err);
    let report: Value = serde_json::from_str(&finished.out).expect("a report");
    [0, 1].map(|mode| report["timings"][mode]["allocated_bytes"].as_u64().expect("a count"))
}

#[track_caller]
fn costs_no_more(implicit: &str, by_hand: &str) {
    let ([optimised, naive], [twin, _]) = (allocated(implicit), allocated(by_hand));
    assert!(optimised <= twin && twin < naive, "optimised {optimised}, by hand {twin}, naive {naive}");
}

#[test]
fn a_list_that_is_only_taken_apart_is_not_copied() {
    costs_no_more(
        "let ys: List[float] = xs; let mut sum = 0.0;
         for y in ys { sum += y; }
         assert(sum + len(ys) + match ys { [first, .._] => first, [] => 0.0 } == 900.0);
         assert(fold(ys, 0.0, fn(s, y) { s + y }) == sum);",
        "",
    );
}

#[test]
fn recursive_consumers_take_the_tree_as_it_is() {
    costs_no_more(
        "fn sum(t: Tree[Meters]) -> float { match t { #leaf => 0.0, #node(l, x, r) => sum(l) + x.0 + sum(r) } }
         assert(sum(grow(5)) > 0.0);",
        "assert(grow(5) != #leaf);",
    );
}

#[test]
fn lists_inside_wider_records_are_not_copied() {
    let rows = "let rows = map(xs, fn(n: int) { {id: n, cells: xs} });";
    let size = "fn size(rows: List[{cells: List[float]}]) -> int {
        match rows { [] => 0, [row, ..rest] => len(row.cells) + size(rest) }
    }";
    costs_no_more(&format!("{rows} {size} assert(size(rows) == 1600);"), &format!("{rows} assert(len(rows) == 40);"));
}

#[test]
fn local_functions_and_cursors_take_the_list_as_it_is() {
    costs_no_more(
        "fn count(ys: List[float]) -> int {
             fn go(rest: List[float]) -> int { match rest { [] => 0, [_, ..tail] => 1 + go(tail) } }
             let mut rest = ys;
             loop { match rest { [y, ..tail] if y > 10.0 => { rest = tail; } _ => break go(rest) } }
         }
         assert(count(xs) == 10);",
        "",
    );
}

#[test]
fn cells_and_functions_in_a_list_get_no_views_or_wrappers() {
    let made = "let cells = map(xs, fn(n: int) { (ref(n), fn(k: int) { k + n }) });";
    let sum = "fn sum(cells: List[(Source[float], int -> float)]) -> float {
        match cells { [] => 0.0, [(cell, f), ..rest] => *cell + f(1) + sum(rest) }
    }";
    costs_no_more(&format!("{made} {sum} assert(sum(cells) == 1680.0);"), &format!("{made} assert(len(cells) == 40);"));
}

#[test]
fn two_conversions_are_one_pass() {
    costs_no_more(
        "let ys: List[float] = xs; let zs: List[Meters] = ys; assert(zs != []);",
        "assert((xs as List[Meters]) != []);",
    );
}

#[test]
fn a_producer_makes_converted_items() {
    costs_no_more(
        "let ys: List[float] = filter(xs, fn(x: int) { x > 5 }); assert(ys != []);",
        "assert(filter(xs, fn(x: int) { x > 5 }) != []);",
    );
}

#[test]
fn a_converted_literal_is_a_constant() {
    assert_eq!(allocated("print([1, 2, 3] as List[int] as List[float]);")[0], allocated("print([1.0, 2.0, 3.0]);")[0]);
}

#[test]
fn a_loop_converts_what_it_does_not_change_once() {
    let kept = "let kept: Array[List[float]] = array(9, []);";
    let [nine_times, _] = allocated(&format!("{kept} for i in 0..9 {{ kept[i] = xs; }} print(kept);"));
    let [once, _] = allocated(&format!("{kept} for i in 0..1 {{ kept[i] = xs; }} print(kept[0]);"));
    let [never, _] = allocated(&format!("{kept} for i in 0..9 {{ if i > len(xs) {{ kept[i] = xs; }} }} print(kept);"));
    let one_copy = 40 * 24;
    assert!(nine_times < once + one_copy && never + one_copy / 2 < once, "{nine_times}, {once}, {never}");
}

#[test]
fn the_benchmarks_twins_convert_nothing_implicitly() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/conversions");
    for kind in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let [implicit, by_hand] = ["implicit.sub", "by_hand.sub"].map(|file| kind.join(file));
        assert_eq!(subtl(&["check", text_of(&implicit)]).err, "");
        assert_eq!(subtl(&["check", "--explicit", text_of(&by_hand)]).err, "");
    }
}

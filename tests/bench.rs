//! `subtl bench`. Counts are exact, and so are asserted; times are not.

mod support;

use serde_json::{Value, json};
use std::fs::{self, File};
use support::{Finished, command, subtl, text_of};

/// Long enough that no busy machine cuts these small programs short.
const ONCE: [&str; 5] = ["bench", "--runs", "1", "--time", "600"];

fn parsed(finished: &Finished) -> Value {
    serde_json::from_str(&finished.out).unwrap_or_else(|_| panic!("no JSON: {finished:?}"))
}

/// Also checks that the counted code allocates just what the timed code does, in both modes.
fn report(source: &str) -> Value {
    let finished = subtl(&[&ONCE[..], &["--format", "json", "-e", source]].concat());
    assert_eq!(finished.code, Some(0), "{}", finished.err);
    let report = parsed(&finished);
    for (timing, mode) in ["optimized", "naive"].into_iter().enumerate() {
        assert_eq!(report["counting"][mode]["allocated_bytes"], report["timings"][timing]["allocated_bytes"]);
    }
    report
}

fn each<'v>(list: &'v Value, key: &str) -> Vec<&'v Value> {
    list.as_array().expect("a list").iter().map(|entry| &entry[key]).collect()
}

/// The costliest position on a line.
fn on_line(report: &Value, line: u64) -> &Value {
    let mut positions = report["positions"].as_array().expect("a list").iter();
    positions.find(|position| position["line"] == line).unwrap_or_else(|| panic!("none on line {line}: {report:#}"))
}

/// Executions, uses, bytes and the longest chain.
fn counts(report: &Value, line: u64, mode: &str) -> [u64; 4] {
    let keys = ["executions", "uses", "allocated_bytes", "longest_chain"];
    keys.map(|key| on_line(report, line)[mode][key].as_u64().expect("a count"))
}

#[test]
fn every_mode_gets_its_warm_ups_and_runs() {
    let finished = subtl(&["bench", "--runs", "3", "--warmup", "2", "--time", "600", "--format", "json", "-e", "()"]);
    let report = parsed(&finished);
    assert_eq!(each(&report["timings"], "tier"), ["auto", "auto", "jit", "jit", "vm", "vm", "eval"]);
    for timing in report["timings"].as_array().unwrap() {
        assert_eq!(["warm_ups", "runs"].map(|key| timing[key].as_array().unwrap().len()), [2, 3]);
        assert_eq!(timing["status"], "finished");
    }
    assert_eq!((&report["positions"], &report["notes"], finished.err.as_str()), (&json!([]), &json!([]), ""));
}

#[test]
fn a_list_is_one_execution_and_pays_for_its_copy() {
    let report = report(
        "let lists = array(7, range(0, 50)); let kept: Array[List[float]] = array(7, []);
         for i in 0..7 { kept[i] = lists[i]; }
         print(kept);",
    );
    assert_eq!(report["positions"][0]["coercions"], json!([{"from": "List[int]", "to": "List[float]"}]));
    for mode in ["optimized", "naive"] {
        let [executions, uses, bytes, chain] = counts(&report, 2, mode);
        assert_eq!([executions, uses, chain], [7, 0, 0]);
        assert!((7 * 50 * 24..=7 * 51 * 24).contains(&bytes), "{bytes}");
    }
}

#[test]
fn what_the_optimiser_removes_is_marked_and_has_its_naive_count() {
    let report = report(
        "let mut sum = 0.0; let mut last = 0; for i in 0..10 {
           let dead: float = i;
           let three = 3; sum += three;
           last = i;
           sum += i;
         } assert(sum > 0.0);",
    );
    for line in 2..=4 {
        assert_eq!(on_line(&report, line)["removed"], true, "line {line}");
        assert_eq!(["optimized", "naive"].map(|mode| counts(&report, line, mode)[0]), [0, 10]);
    }
    assert_eq!((&report["positions"][0]["line"], counts(&report, 5, "optimized")), (&json!(5), [10, 0, 0, 0]));
}

#[test]
fn copies_made_by_inlining_add_up() {
    let report = report(
        "fn widen(n: int) -> float { n }
         fn pick(n: int) -> float { if n % 3 == 0 { widen(n) } else { widen(n + 1) } }
         let mut sum = 0.0; for i in 0..30 { sum += pick(i) + widen(i * 7) + widen(i * 9); } assert(sum > 0.0);",
    );
    assert_eq!(["optimized", "naive"].map(|mode| counts(&report, 1, mode)[0]), [90, 90]);
}

#[test]
fn later_work_belongs_to_the_position_that_made_the_wrapper() {
    let report = report(
        "fn make(n: int) -> float -> int { fn(x: float) { round(x) + n + len(show(x)) } }
         let fs: Array[int -> float] = array(2, fn(n: int) { 0.0 }); let made = array(2, make(1));
         fs[0] = made[0];
         fs[1] = made[1];
         let mut sum = 0.0; for i in 0..40 { sum += fs[min(i % 4, 1)](i); } assert(sum > 0.0);",
    );
    for mode in ["optimized", "naive"] {
        assert_eq!([3, 4].map(|line| counts(&report, line, mode)), [[1, 10, 16, 1], [1, 30, 16, 1]]);
    }
}

#[test]
fn a_view_that_is_never_allocated_costs_no_bytes() {
    let report = report(
        "fn peek(source: Source[float]) -> float { *source } let cell = ref(0); let mut sum = 0.0;
         for i in 0..20 { *cell += i; sum += peek(cell); }
         assert(sum > 0.0);",
    );
    assert_eq!(counts(&report, 2, "naive"), [20, 20, 20 * 32, 1]);
    let [executions, uses, bytes, chain] = counts(&report, 2, "optimized");
    assert_eq!([executions + uses, bytes, chain], [20, 0, 0]);
}

#[test]
fn wrappers_and_views_pile_up_only_in_the_naive_mode() {
    let shapes = [
        ("A -> A", "B -> B", "fn(a: A) { a }"),
        ("Ref[A]", "Ref[B]", "ref(A(1))"),
        ("Array[A]", "Array[B]", "array(1, A(1))"),
    ];
    for (a, b, first) in shapes {
        let report = report(&format!(
            "newtype A = int; newtype B = int; coercion ab(a: A) -> B {{ B(a.0) }} coercion ba(b: B) -> A {{ A(b.0) }}
             let xs: Array[{a}] = array(1, {first}); let ys: Array[{b}] = array(1, xs[0]); for i in 0..25 {{
               ys[0] = xs[0];
               xs[0] = ys[0];
             }}"
        ));
        assert_eq!([3, 4].map(|line| counts(&report, line, "naive")[3]), [49, 50], "{a}");
        assert_eq!([3, 4].map(|line| counts(&report, line, "optimized")[3]), [1, 0], "{a}");
    }
}

#[test]
fn every_run_gets_the_same_input_and_imports_have_their_own_positions() {
    let folder = tempfile::tempdir().unwrap();
    let [main, library, input] = ["main.sub", "library.sub", "input"].map(|name| folder.path().join(name));
    fs::write(&library, "fn widen(n: int) -> float { n }").unwrap();
    let source = r#"import "library.sub"; let mut sum = 0.0;
        loop { match read_line() { #some(line) => { sum += widen(parse_int(line)); write(line) }, #none => break } }
        assert(sum == parse_float(args()[0]) && clock() >= 0.0);"#;
    fs::write(&main, source).unwrap();
    fs::write(&input, "1\n2\n3\n").unwrap();
    let mut bench = command(&[&ONCE[..], &["--format", "json", text_of(&main), "--", "6"]].concat());
    let report = parsed(&bench.stdin(File::open(input).unwrap()).output().unwrap().into());
    assert_eq!(each(&report["timings"], "status"), ["finished"; 7]);
    assert!(report["positions"][0]["file"].as_str().unwrap().ends_with("library.sub"));
    assert_eq!(report["positions"][0]["optimized"]["executions"], 3);
}

#[test]
fn a_program_that_fails_is_measured_up_to_its_error() {
    let source = "let xs = array(4, 0.0);\nfor i in 0..9 { xs[i] = i; }";
    let finished = subtl(&[&ONCE[..], &["--format", "json", "-e", source]].concat());
    assert_eq!((finished.code, &finished.err), (Some(3), &subtl(&["run", "-e", source]).err));
    let report = parsed(&finished);
    assert_eq!(each(&report["timings"], "failure"), ["out of bounds"; 7]);
    assert_eq!(counts(&report, 2, "naive")[0], 5);
}

#[test]
fn a_program_that_never_ends_is_cut_short() {
    let finished = subtl(&["bench", "--time", "0.4", "--format", "json", "-e", "loop { print(1); }"]);
    let report = parsed(&finished);
    assert_eq!(finished.code, Some(3));
    assert_eq!(each(&report["timings"], "status")[..2], ["cut short", "skipped"]);
    assert_eq!(report["counting"]["naive"]["status"], "cut short");
    assert!(report["notes"][0].as_str().unwrap().contains("`--time`"));
}

#[test]
fn the_page_keeps_text_as_text() {
    let page =
        subtl(&[&ONCE[..], &["--format", "html", "-e", "// <script>\nprint(\"é</code><img src=x>&\");"]].concat()).out;
    assert!(page.contains("<mark class=\"removed\">&quot;é&lt;/code&gt;&lt;img src=x&gt;&amp;&quot;</mark>"), "{page}");
    assert!(page.contains("<svg") && !page.contains("<script") && !page.contains("<img"));
}

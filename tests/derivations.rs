//! `subtl coherence --derivations`.

mod support;

use serde_json::{Value, json};
use std::fs;
use std::io::Write;
use std::process::Stdio;
use subtl_compiler::core::visit::{map_children, map_statements};
use subtl_compiler::core::{Expr, ExprKind, Program};
use subtl_compiler::derivations::{self, Change, Findings, Run};
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::{Loader, SourceText};
use subtl_compiler::subtype::{Coercion, Step};
use subtl_compiler::{check, eval};
use subtl_runtime::host::CapturingHost;
use support::case::Case;
use support::{Finished, subtl};

const COMMAND: [&str; 7] = ["coherence", "--solver", "none", "--sweep-timeout", "0.001", "--derivations", "12"];

/// Two routes from `A` to `C`, of which the longer adds this to `x.0`.
fn triangle(extra: &str, statements: &str) -> String {
    format!(
        "newtype A = int; newtype B = int; newtype C = int;
coercion a2b(x: A) -> B {{ B(x.0 + {extra}) }}
coercion b2c(x: B) -> C {{ C(x.0) }}
coercion a2c(x: A) -> C {{ C(x.0) }}
fn number(c: C) -> int {{ c.0 }}
{statements}"
    )
}

fn explore(words: &[&str]) -> Finished {
    subtl(&[&COMMAND, words].concat())
}

fn parsed(finished: &Finished) -> Value {
    serde_json::from_str(&finished.out).unwrap_or_else(|_| panic!("no report: {finished:?}"))
}

#[test]
fn an_incoherent_graph_is_caught_in_each_format() {
    let program = triangle("1", "print(\"same\");\nprint(\"<b>\" ++ show(number(A(5))));");
    let [text, json, html] = ["text", "json", "html"].map(|format| explore(&["--format", format, "-e", &program]));
    assert_eq!([text.code, json.code, html.code], [Some(1); 3]);
    let expected = r#"Another derivation disagrees:
  on line 2 of the output
    the program prints "<b>5"
    the other   prints "<b>6"
  at <code>:7:28, another route
    the program uses a2c
    the other uses   a2b then b2c
"#;
    assert!(text.out.contains(expected) && !text.out.contains("same"), "{}", text.out);
    let found = &parsed(&json)["derivations"]["disagreement"];
    assert_eq!((&found["output_line"], &found["other"]["text"]), (&json!(2), &json!("<b>6\n")));
    assert_eq!((&found["choices"][0]["line"], &found["choices"][0]["original"]), (&json!(7), &json!("a2c")));
    assert!(html.out.contains("&lt;b&gt;6") && !html.out.contains("<b>6"));
}

#[test]
fn the_programs_own_input_shows_what_the_search_misses() {
    let program = triangle(
        "(if (x.0 % 1000003) * (x.0 % 1000003) % 1000003 == 542813 { 1 } else { 0 })",
        "print(number(A(734519)));",
    );
    let finished = explore(&["--format", "json", "-e", &program]);
    let report = parsed(&finished);
    assert!(report["pairs"].as_array().unwrap().iter().all(|pair| pair["verdict"] != "refuted"));
    assert_eq!((finished.code, &report["coherent"]), (Some(1), &json!(false)));
}

#[test]
fn every_run_has_the_same_input() {
    let statements = "print(read_line()); print(read_file(args()[0])); print(clock()); print(number(A(5)));";
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"text").unwrap();
    let program = triangle("0", statements);
    let words = [&COMMAND[..], &["--format", "json", "-e", &program, "--", support::text_of(file.path())]].concat();
    let mut child = support::command(&words).stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"one\ntwo\n").unwrap();
    let finished = child.wait_with_output().unwrap().into();
    let found = &parsed(&finished)["derivations"];
    assert_eq!((finished.code, &found["failure"]), (Some(0), &Value::Null), "{found}");
    assert!(found["agreed"].as_u64() > Some(0), "{found}");
}

#[test]
fn endless_runs_are_stopped() {
    let first = explore(&["--run-timeout", "0.05", "-e", "loop {}"]);
    assert!(first.code == Some(3) && first.err.contains("--run-timeout"), "{first:?}");

    let program = triangle("1", "if number(A(5)) == 6 { loop {} }");
    let later = subtl(&["coherence", "--solver", "none", "--derivations", "2", "--format", "json", "-e", &program]);
    let found = &parsed(&later)["derivations"];
    assert!(found["inconclusive"].as_u64() > Some(0) && found["disagreement"].is_null(), "{found}");
}

#[test]
fn the_cases_and_examples_raise_no_alarm() {
    let mut agreed = 0;
    for path in ["tests/cases", "examples"].into_iter().flat_map(|folder| support::files(folder, "sub")) {
        let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
        let case = Case { text: &text, path: support::text_of(&path) };
        if case.command() != ["run"] || case.stated("exit") == ["1"] || case.is("heavy") || case.is("large") {
            continue;
        }
        let arguments = case.stated("args").into_iter().flat_map(str::split_whitespace);
        let words: Vec<_> = ["--format", "json", case.path, "--"].into_iter().chain(arguments).collect();
        let found = &parsed(&explore(&words))["derivations"];
        assert!(found["disagreement"].is_null(), "{}: {found:#}", case.path);
        agreed += found["agreed"].as_u64().unwrap();
    }
    assert!(agreed > 100, "only {agreed} derivations were compared");
}

#[test]
fn a_wrong_wrapper_rule_is_caught() {
    let units = "newtype Feet = float; newtype Meters = float;
        coercion feet2meters(x: Feet) -> Meters { Meters(x.0 * 0.3048) }
        fn length(m: Meters) -> float { m.0 }";
    // The second has no wrapper until a derivation makes one.
    for call in ["(length as (Feet -> float))(Feet(10.0))", "length(Feet(10.0))"] {
        let text = format!("{units} print({call});");
        let sound = evaluate_derivations(&text, |_, expr| *expr);
        assert!(sound.agreed > 0 && sound.disagreement.is_none(), "{sound:?}");
        let found = evaluate_derivations(&text, forget_to_convert_arguments).disagreement.expect("a disagreement");
        assert!(found.choices.iter().any(|choice| choice.change == Change::Application), "{found:?}");
    }
}

fn forget_to_convert_arguments<'a>(program: &Program<'a>, expr: &Expr<'a>) -> Expr<'a> {
    let subtyping = &program.subtyping;
    let mut expr = map_children(program.types().arena, expr, &mut |part| forget_to_convert_arguments(program, part));
    if let ExprKind::Coerce { coercion, .. } = &mut expr.kind
        && let wrapper @ Coercion { step: Step::Arrow { param, result }, .. } = subtyping.coercion(*coercion)
    {
        let param = subtyping.add(Coercion { step: Step::Identity, ..subtyping.coercion(param) });
        *coercion = subtyping.add(Coercion { step: Step::Arrow { param, result }, ..wrapper });
    }
    expr
}

/// Explores with an engine that passes each top-level statement through `fault` first.
fn evaluate_derivations(text: &str, fault: for<'a> fn(&Program<'a>, &Expr<'a>) -> Expr<'a>) -> Findings {
    let (arena, root) = (Arena::new(), SourceText::unsaved("<code>", text));
    let analysis = pipeline::analyse(&arena, &root, &[], &mut NoImports, &check::Options::default());
    let accepted = analysis.accepted.unwrap_or_else(|| panic!("{:?}", analysis.diagnostics));
    let findings = derivations::explore(&accepted.monomorphic, 32, &mut |program| {
        let main = map_statements(&arena, program.main, &mut |expr| fault(program, expr));
        let mut host = CapturingHost::default();
        let failure = eval::Evaluator::new(program, &mut host, &eval::Limits::default()).execute(main).err();
        Ok(Run { output: host.output, failure })
    });
    findings.expect("every derivation is well typed")
}

struct NoImports;

impl Loader for NoImports {
    fn import(&mut self, _: &SourceText, _: &str) -> Result<SourceText, String> {
        Err("there are no files".to_owned())
    }
}

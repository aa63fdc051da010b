//! `subtl repl`, driven through a pipe.

mod support;

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use support::Finished;

fn session(input: &str) -> Finished {
    let mut child = support::command(&["repl"]).stdin(Stdio::piped()).spawn().unwrap();
    let (mut pipe, input) = (child.stdin.take().unwrap(), input.to_owned());
    // The session may quit before it has read everything.
    std::thread::spawn(move || pipe.write_all(input.as_bytes()));
    let finished = Finished::from(child.wait_with_output().unwrap());
    assert_eq!(finished.code, Some(0), "{}", finished.err);
    finished
}

/// Checks the output's lines, and that the errors' titles hold these words.
#[track_caller]
fn expect(input: &str, lines: &[&str], errors: &[&str]) {
    let Finished { out, err, .. } = session(input);
    let titles = Vec::from_iter(err.lines().filter(|line| line.starts_with("error") || line.starts_with("warning")));
    assert!(
        titles.len() == errors.len() && titles.iter().zip(errors).all(|(title, word)| title.contains(word)),
        "{err}"
    );
    assert_eq!(Vec::from_iter(out.lines()), lines, "{err}");
}

#[test]
fn definitions_persist_and_nothing_runs_twice() {
    let input = "let mut n = { print(\"once\"); 1 }\nfn next() -> int { n += 1; n }\nnext()\nlet a = array(2, 0)\na[1] = next()\n(a, n)";
    expect(input, &["once", "2", "(array[0, 3], 3)"], &[]);
}

#[test]
fn later_entries_shadow_without_changing_earlier_code() {
    let input =
        "let x = 1\nfn map() -> int { x }\nlet _x = 5\nlet x = x + 0.5\n(x, map(), _x)\nfn map() { \"new\" }\nmap()";
    expect(input, &["(1.5, 1, 5)", "new"], &[]);
}

#[test]
fn an_entry_may_take_several_lines() {
    expect(
        "fn f(\n  x: int\n) -> int {\n\n  x +\n  1\n}\nlet y =\n  f(1) // note\n\"a\nb\"\ny *\n2",
        &["a", "b", "4"],
        &[],
    );
    expect("1 +\n\n2\n(3", &["2"], &["expected an expression", "never closed"]);
}

#[test]
fn a_refused_entry_leaves_no_trace() {
    expect("let x = 1\nlet x = 2; print(x); fn f() -> int { \"a\" }\nx\nf()", &["1"], &["string", "unknown name `f`"]);
}

#[test]
fn a_failed_entry_keeps_what_it_did() {
    let input =
        "let y = \"old\"\nlet mut x = 1; fn f() -> int { x } let y = { x = 2; div(1, 0) }; let z = 3;\n(f(), y)\nz";
    expect(input, &["(2, \"old\")"], &["division by zero", "unknown name `z`"]);
    expect("let y = div(1, 0); fn f() -> int { y }\nf()", &[], &["division by zero", "before it has a value"]);
}

#[test]
fn a_failed_entry_proves_nothing() {
    let input = "let mut i = 1\nlet fine: nat = i\n{ i = -1; fail(\"stop\") }\nlet n: nat = i\nfine";
    expect(input, &["1"], &["stop", "prove"]);
    expect("fn f(n: {v: int where _}) -> nat { n }\nf(1)\nf(-1)\nf(2)", &["1", "2"], &["prove"]);
}

#[test]
fn an_incoherent_coercion_is_refused() {
    let input = "coercion a(x: int) -> string { show(x) }\ncoercion b(x: float) -> string { show(x) }\n\
        let s: string = 1\ns ++ \"!\"\nlet t: string = 0.5\nb(0.5)";
    expect(input, &["1!"], &["incoherent", "float", "unknown name `b`"]);
}

#[test]
fn old_code_meets_new_types() {
    let input = "fn real(t: Top) -> float { t as float }\nlet kept = fn(t: Top) { real(t) }\nkept(1)\n\
        newtype M = float; coercion m(x: M) -> float { x.0 }\nkept(M(2))";
    expect(input, &["1.0", "2.0"], &[]);
    let input = "let before = [fn(x: int) { x + 1 }]\npath first { #pair(a, _) => a, #one(a) => a }\nlet alias = first\n\
        alias(#one(1))\nlet later = alias(#pair(\"a\", 2.5))\nlater\nmap(before, fn(f) { f(1) })";
    expect(input, &["1", "a", "[2]"], &[]);
}

#[test]
fn questions_run_nothing() {
    let input = "let n = 2\nfn half(x: float) { x / 2 }\nfn f(k: int) { half(k) }\n\
        :type print(n)\n:t n / 3\n:t half\n:t reverse\n:t let q = (n, 0.5)\nq\n\
        :elaborate half(n)\n:e f\n:t nowhere\n:t\n:what";
    let lines = [
        "unit",
        "rat",
        "float -> float",
        "forall[A] List[A] -> List[A]",
        "q: (nat, float)",
        "half(int2float(nat2int(n)));",
        "fn f(k: int) -> float { half(int2float(k)) }",
    ];
    expect(input, &lines, &["unknown name `q`", "unknown name `nowhere`", "needs some code", "unknown command"]);
}

#[test]
fn subtype_takes_its_types_in_several_spellings() {
    let expected = support::subtl(&["subtype", "(nat, int) -> nat", "(nat, nat) -> float"]).out;
    for types in ["A <: B", "A B", "A, B", "'A' 'B'"] {
        let types = types.replace('A', "(nat, int) -> nat").replace('B', "(nat, nat) -> float");
        assert_eq!(session(&format!(":subtype {types}")).out, expected);
    }
    assert!(session("newtype M = int\n:subtype M int").out.contains("`M` is not a subtype of `int`"));
    expect(":subtype int", &[], &["two types"]);
}

#[test]
fn load_reads_anew_and_reset_forgets() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("lib.sub"), "print(\"lib\"); fn one() -> int { 1 }").unwrap();
    std::fs::write(folder.path().join("a b.sub"), "import \"lib.sub\"; let _n = one(); print(\"main\");").unwrap();
    let load = format!(":load {}", folder.path().join("a b.sub").display());
    let input = format!("{load}\n{load}\n_n + one()\n:load absent.sub\n:reset\n_n\n{load}\n:quit\n1");
    expect(&input, &["lib", "main", "main", "2", "lib", "main"], &["cannot read", "unknown name"]);
}

#[test]
fn a_program_reads_the_lines_after_its_entry() {
    expect("let line = read_line()\nnot code\nline", &["#some(\"not code\")"], &[]);
}

#[test]
fn loading_a_program_gives_the_output_of_running_it() {
    let mut compared = 0;
    let folders = ["types", "refinements", "relational", "conversions", "imports"];
    for path in folders.iter().flat_map(|folder| support::files(&format!("tests/cases/{folder}"), "sub")) {
        let run = support::subtl(&["run", "--tier", "eval", "--timeout", "0.5", support::text_of(&path)]);
        if run.code == Some(0) {
            // The entries around it make it a later entry, and give it a successor.
            let input = format!("path _p {{ #a(x) => x }} let _q = _p(#a([1]))\n:load {}\n_q", path.display());
            assert_eq!(session(&input).out, run.out + "[1]\n", "{}", path.display());
            compared += 1;
        }
    }
    assert!(compared > 30, "{compared}");
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_a_loop_in_either_tier() {
    let mut child = support::command(&[]).stdin(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    writeln!(input, "let mut turns = 0").unwrap();
    // Reading a line writes out what has been printed, which shows that the entry is running.
    for work in ["", "turns += 1"] {
        writeln!(input, "print(\"running\"); read_line(); loop {{ {work} }}").unwrap();
        let mut line = String::new();
        output.read_line(&mut line).unwrap();
        assert_eq!(line, "running\n");
        writeln!(input).unwrap();
        let signal = format!("kill -INT {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    }
    writeln!(input, "turns >= 0").unwrap();
    drop(input);
    assert_eq!(Vec::from_iter(output.lines().map(Result::unwrap)), ["true"]);
    let finished = Finished::from(child.wait_with_output().unwrap());
    assert_eq!((finished.code, finished.err.matches("error: interrupted").count()), (Some(0), 2), "{}", finished.err);
}

//! Inclusion between sets, and the types of path functions.

mod programs;
mod sets;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use support::{Finished, command, files, subtl, text_of};

const TYPES: &str = "examples/paths/lib/types.sub";

fn check_beside_examples(flags: &[&str], source: &str) -> Finished {
    command(&[&["check"], flags, &["-e", source]].concat()).current_dir("examples/paths").output().unwrap().into()
}

/// Each example's name and text.
fn examples() -> Vec<(String, String)> {
    let read = |path: std::path::PathBuf| {
        (text_of(path.file_stem().unwrap().as_ref()).to_owned(), fs::read_to_string(path).unwrap())
    };
    files("examples/paths", "sub").into_iter().map(read).collect()
}

#[test]
fn each_examples_false_property_is_not_proved() {
    for (name, text) in examples() {
        let claim = text.lines().find_map(|line| line.strip_prefix("// false: ")).unwrap();
        let finished = check_beside_examples(&[], &format!("{text}let wrong: {claim} = {name};"));
        assert!(
            finished.code == Some(1) && finished.err.contains("let wrong") && !finished.err.contains("errors"),
            "{name}: {finished:?}"
        );
    }
}

#[test]
fn each_inferred_type_parses_back() {
    let mut open = Vec::new();
    for (name, text) in examples() {
        let listing = check_beside_examples(&["--types"], &text).out;
        let ty = listing.lines().find_map(|line| line.strip_prefix(&format!("{name}: "))).unwrap();
        let finished = check_beside_examples(&[], &format!("{text}let again: {ty} = {name};"));
        assert!(finished.err.is_empty() || finished.err.starts_with("error: it is not proved"), "{name}: {finished:?}");
        open.extend((!finished.err.is_empty()).then_some(name));
    }
    // These pass one recursive call's result to another function, which is more than the prover can follow.
    assert!(open.iter().all(|name| name == "flatten" || name == "size"), "{open:?}");
}

#[test]
fn inferred_types_are_simplified() {
    let source = "path trivial { #hello => #world, #good => #morning }
                  path uno { {uno} => uno } path dos { {dos} => dos } path both { x => (uno(x), dos(x)) }
                  path is_a { #a => true, _ => false }
                  path compose { (f, g) => path fn { x => f(g(x)) } }
                  let word = trivial(#good);";
    let expected = "trivial: (#hello -> #world) & (#good -> #morning)
uno: forall[a] {uno: a} -> a
dos: forall[a] {dos: a} -> a
both: forall[a, b] {dos: a, uno: b} -> (b, a)
is_a: (#a -> true) & ((Top \\ #a) -> false)
compose: forall[a, b] (a, b) -> forall[c, d, e; b <: c -> e; a <: e -> d] c -> d
word: #morning
";
    assert_eq!(subtl(&["check", "--types", "-e", source]).out, expected);
}

#[test]
fn inferred_types_are_true_of_their_values() {
    let source = "type Nat = #zero | #succ(Nat);
                  path is_even { #zero => true, #succ(n) => !is_even(n) }
                  path repeat { x => path fn { #zero => #nil, #succ(n) => #cons(x, repeat(x)(n)) } }
                  path pick { {x, y: #b} => x, {x} => (x, x) }
                  fn le(x: int, y: int) -> bool { x <= y } path larger { (x, y) => if le(x, y) { y } else { x } }
                  let any: Nat = #zero; let unknown = is_even(any); let known = is_even(#zero);";
    let listing = subtl(&["check", "--types", "-e", source]).out;
    assert!(listing.contains("\nknown: true\n"), "{listing}");
    for (name, ty) in listing.lines().filter_map(|line| line.split_once(": ")) {
        let finished = subtl(&["check", "-e", &format!("{source} let again: {ty} = {name};")]);
        assert_eq!(finished.err, "", "{name}");
    }
}

#[test]
fn subtype_gives_one_of_three_answers() {
    for (from, to, answer) in [
        ("Even | true", "Nat | bool", "by induction on"),
        ("Length", "(Seq[Top], Nat)", "proved"),
        ("Seq[Top]", "exists[l, n; (l, n) <: Length] l", "proved"),
        ("(#a | #b, #c | #d)", "(#a, #c) | (#a, #d) | (#b, #c) | (#b, #d)", "proved"),
        ("(#a -> #x) & (#b -> #y)", "(#a | #b) -> (#x | #y)", "proved"),
        ("forall[X] Seq[X] -> X", "Seq[Nat] -> Nat & Top", "proved"),
        ("(#a, Bot)", "string", "proved"),
        ("Nat \\ #zero", "Even", "refuted: `Nat \\ #zero` <: `Even`\n  the value `#succ(#zero)`"),
        ("Top", "Top \\ #zero", "the value `#zero`"),
        ("nat | string", "int | string", "the value `0`"),
        ("{x: #a} & Top", "{x: Top} \\ {y: Top}", "the value `{x: #a, y: ()}`"),
        ("Nat", "Even", "refuted by the value `#succ(#zero)`"),
        ("exists[a, b, c; (a, b, c) <: Plus] #wrap(a, b, c)", "#wrap(Nat, Nat, Nat)", "refuted"),
        ("(#a, #b)", "exists[X] (X, X)", "proved"),
        ("Seq[Nat]", "exists[X; X <: Nat] Seq[X]", "proved"),
        ("List[nat]", "List[nat | string]", "List[nat] <: List[nat | string]"),
        ("(#a -> #b) & Top", "(#a | #c) -> #b", "given `#c`"),
        ("exists[X] (List[X] & List[nat])", "Bot", "not proved"),
        ("exists[x; {a: x} <: {a: Top} \\ {b: Top}] x", "#a", "not proved"),
        ("{a: #a} & Top", "exists[x; {a: x} <: {a: Top} \\ {b: Top}] {a: x}", "refuted"),
        ("forall[X] X -> X", "#a -> #b & Top", "not proved"),
    ] {
        let finished = subtl(&["subtype", from, to, "--with", TYPES]);
        let is_proved = finished.out.starts_with("proved") || finished.out.starts_with(from);
        assert!(finished.out.contains(answer) && (answer != "proved" || is_proved), "{from} <: {to}: {finished:?}");
        assert_eq!(finished.code, Some(if is_proved { 0 } else { 1 }));
    }
}

use super::{derivation, describe, elaborate};
use crate::check::{Checker, Options, check};
use crate::core::{Program, verify};
use crate::eval::{self, Limits};
use crate::mono::monomorphise;
use crate::source::{Loader, NoImports, SourceText, load};
use crate::subtype::ScopeId;
use bumpalo::Bump;
use subtl_runtime::host::CapturingHost;

/// Files by name; the first is the root.
struct Files<'f>(&'f [(&'f str, &'f str)]);

impl Loader for Files<'_> {
    fn import(&mut self, _: &SourceText, path: &str) -> Result<SourceText, String> {
        let (name, text) = self.0.iter().find(|file| file.0 == path).ok_or("no such file")?;
        Ok(SourceText { name: name.to_string(), identity: name.to_string(), text: text.to_string() })
    }
}

fn compile<'a>(arena: &'a Bump, files: &[(&str, &str)], explicit: bool) -> Program<'a> {
    let loaded = load(arena, &SourceText::unsaved(files[0].0, files[0].1), &mut Files(files));
    let checked = check(arena, &loaded.modules, &Options { explicit });
    if let Some(error) = loaded.diagnostics.iter().chain(&checked.diagnostics).find(|found| found.is_error()) {
        panic!("{error:?} in\n{}", files[0].1);
    }
    assert_eq!(verify(&checked.program), Ok(()));
    let program = monomorphise(arena, &checked.program).unwrap();
    assert_eq!(verify(&program), Ok(()));
    program
}

fn output(program: &Program<'_>) -> String {
    let mut host = CapturingHost::default();
    eval::run(program, &mut host, &Limits::default()).unwrap();
    host.output
}

/// The elaborated text, once it has passed with subsumption off and printed what the original prints.
fn round_trip_files(files: &[(&str, &str)]) -> String {
    let arena = Bump::new();
    let original = compile(&arena, files, false);
    let text = elaborate(&original);
    assert_eq!(output(&compile(&arena, &[("twin", &text)], true)), output(&original), "{text}");
    text
}

fn round_trip(source: &str) -> String {
    round_trip_files(&[("main", source)])
}

#[test]
fn wrappers() {
    insta::assert_snapshot!(round_trip(include_str!("samples/wrappers.sub")));
}

#[test]
fn shadowed_names() {
    insta::assert_snapshot!(round_trip(include_str!("samples/names.sub")));
}

#[test]
fn literals_and_operators() {
    round_trip(include_str!("samples/literals.sub"));
}

#[test]
fn control_and_places() {
    round_trip(include_str!("samples/control.sub"));
}

#[test]
fn generics_at_odd_types() {
    round_trip(include_str!("samples/generics.sub"));
}

#[test]
fn aliases() {
    round_trip(include_str!("samples/aliases.sub"));
}

#[test]
fn files_keep_their_private_names_apart() {
    let library = |name: &str, value: &str| {
        format!(
            "newtype _Id = {0}; type _Pair[A] = (A, {0}); let _base: {0} = {value}; fn _get() {{ _Id(_base) }}
             fn {name}() -> _Pair[Top] {{ (_get(), _base) }} print(len([{name}()]));",
            if name == "one" { "int" } else { "float" }
        )
    };
    let main = r#"import "one"; import "two"; let _base = 3; fn len(x: int) { x } print((one(), two(), len(_base)));"#;
    let arena = Bump::new();
    let files = [("main", main), ("one", &library("one", "1")), ("two", &library("two", "2"))];
    assert!(output(&compile(&arena, &files, false)).contains("(_Id(1), 1), (_Id(2.0), 2.0)"));
    round_trip_files(&files);
}

#[test]
fn an_importers_edge_does_not_capture_a_checked_cast() {
    let edge = "coercion rounded(x: rat) -> float { to_float(x) }";
    let main = format!(r#"import "exact"; {edge} print((exactly(1 / 2), sqrt(1 / 3)));"#);
    let text = round_trip_files(&[("main", &main), ("exact", "fn exactly(x: rat) -> float { x as float }")]);
    assert!(text.contains("fn rounded("));
    let own = round_trip("coercion checked(x: rat) -> float { x as float } print(sqrt(1 / 4));");
    assert!(own.contains("coercion checked("));
}

#[test]
fn types_that_double_stay_short() {
    let levels = |line: &dyn Fn(usize, usize) -> String| (1..=40).map(|n| line(n, n - 1)).collect::<String>();
    let aliases = levels(&|n, m| format!("type A{n} = (A{m}, A{m}); type B{n} = (B{m}, B{m});"));
    let named = format!("type A0 = int; type B0 = float; {aliases} fn f(x: A40) -> B40 {{ x }}");
    let lets = levels(&|n, m| format!("let x{n} = (x{m}, x{m});"));
    let unnamed = format!("fn f(x0: int) {{ {lets} x40 }}");
    for source in [named, unnamed] {
        assert!(round_trip(&source).len() < 10_000);
    }
}

#[test]
fn long_and_deep_programs() {
    round_trip(&format!("let n = 1; print(0.5{});", " + n".repeat(10_000)));
    round_trip(&format!("let n = 1; print({}0.5);", "if n == 0 { n } else ".repeat(5_000) + "{ 0.5 } + "));
    round_trip(&format!(
        "let n = 1; let x: {}float{} = {}n{};",
        "List[".repeat(1000),
        "]".repeat(1000),
        "[".repeat(1000),
        "]".repeat(1000)
    ));
}

fn explained(from: &str, to: &str) -> String {
    let arena = Bump::new();
    let loaded = load(&arena, &SourceText::unsaved("main", ""), &mut NoImports);
    let mut checker = Checker::new(&arena, &Options::default());
    loaded.modules.iter().for_each(|module| checker.add_module(module));
    let [from, to] = [from, to]
        .map(|text| checker.resolve_type(&crate::syntax::parse_type(&arena, arena.alloc_str(text), 0).unwrap()));
    let program = checker.checked().program;
    let coercion = program.subtyping.subtype(ScopeId::WHOLE, from, to).unwrap();
    format!("// {}\n{}", describe(&program.subtyping, coercion), derivation(&program, coercion))
}

#[test]
fn derivations() {
    let pairs = [
        ("nat", "float"),
        ("int", "int"),
        ("{x: int, y: float, label: string}", "{x: float, y: float}"),
        ("float -> nat", "int -> int"),
        ("Tree[int]", "Tree[float]"),
        ("(Ref[int], List[#a])", "(Source[Top], List[#a | #b])"),
    ];
    insta::assert_snapshot!(pairs.map(|(from, to)| explained(from, to)).join("\n"));
}

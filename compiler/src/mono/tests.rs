use super::*;
use crate::check;
use crate::core::ExprKind;
use crate::core::visit::walk;
use crate::eval::{self, Evaluator, Limits};
use crate::source::{self, NoImports, SourceMap, SourceText};
use subtl_runtime::host::CapturingHost;

fn checked<'a>(arena: &'a Bump, text: &str) -> (Program<'a>, SourceMap) {
    let loaded = source::load(arena, &SourceText::unsaved("test.sub", text), &mut NoImports);
    let checked = check::check(arena, &loaded.modules, &check::Options::default());
    assert_eq!([loaded.diagnostics, checked.diagnostics].concat(), []);
    (checked.program, loaded.sources)
}

/// Gives `test` the monomorphic program of a source that has no errors.
pub(crate) fn with_program<T>(text: &str, test: impl FnOnce(&Program<'_>, &SourceMap) -> T) -> T {
    let arena = Bump::new();
    let (program, sources) = checked(&arena, text);
    test(&monomorphise(&arena, &program).unwrap(), &sources)
}

fn output(text: &str) -> String {
    let mut host = CapturingHost::default();
    with_program(text, |program, _| eval::run(program, &mut host, &Limits::default())).unwrap();
    host.output
}

/// The one error's message, and the text that it points to.
fn refusal(text: &str) -> String {
    let arena = Bump::new();
    let (program, sources) = checked(&arena, text);
    let errors = monomorphise(&arena, &program).err().unwrap();
    assert_eq!(errors.len(), 1);
    format!("{} at {}", errors[0].message, sources.text(errors[0].span))
}

#[test]
fn there_is_one_instance_for_each_use_and_nothing_unused() {
    let text =
        "fn plain() {} fn id[A](x: A) -> A { x } fn unused[A](x: List[A]) { reverse(x); } id(1); id(2); id(true);";
    with_program(text, |program, _| {
        assert_eq!(program.functions.iter().map(|function| function.name).collect::<Vec<_>>(), ["plain", "id", "id"]);
        assert_eq!(program.variables.iter().map(|variable| variable.ty).collect::<Vec<_>>(), [Ty::BOOL, Ty::NAT]);
    });
}

#[test]
fn local_generics_see_their_own_instance_of_the_enclosing_function() {
    let text = "fn outer[A](a: A) -> Top {
            fn pair[B](b: B) -> (A, B) { (a, b) }
            fn even[C](n: int, c: C) -> Top { if n == 0 { pair(c) } else { odd(n - 1, c) } }
            fn odd[C](n: int, c: C) -> Top { match (c, n) { (x, 0) | (x, _) => even(n - 1, x) } }
            (even(2, [a]), pair(0.5))
        }
        print(outer(1)); print(outer(true));";
    assert_eq!(output(text), "((1, [1]), (1, 0.5))\n((true, [true]), (true, 0.5))\n");
}

#[test]
fn a_bound_is_passed_through_on_the_way_up() {
    let text = "type Seq[A] = #nil | #cons(A, Seq[A]);
        fn loosen[A <: (float, float)](xs: Seq[A]) -> Seq[(Top, Top)] { xs }
        fn lose[A](x: A) -> Top { x }
        let xs: Seq[(int, int)] = #cons((1, 2), #nil);
        print(loosen(xs)); print(lose(lose(3)) as int);";
    assert_eq!(output(text), "#cons((1.0, 2.0), #nil)\n3\n");
}

#[test]
fn a_downcast_can_make_what_another_takes_apart() {
    assert_eq!(output("let t: Top = ((1, 2), 3); print(((t as (Top, Top)).0 as (Top, int)).0 as float);"), "1.0\n");
}

#[test]
fn endless_instantiation_is_refused() {
    let body = "fn grow[A](x: A) -> int { grow((x, x)) + grow([x]) }";
    let expected = "endless instantiation of `grow` at grow";
    assert_eq!(refusal(&format!("{body} grow(1);")), expected);
    assert_eq!(refusal(&format!("fn outer() -> int {{ {body} grow(1) }}")), expected);
    assert_eq!(
        output("fn f[A](x: A, n: int) -> Top { if n == 0 { x } else { f(true, 0) } } print(f(1, 1));"),
        "true\n"
    );
}

#[test]
fn equality_is_checked_at_each_instance() {
    let same = "fn same[A](x: A) -> bool { [x] == [x] }";
    assert_eq!(output(&format!("{same} print(same(1));")), "true\n");
    assert_eq!(
        refusal(&format!("{same} same(ref(true));")),
        "cannot compare `List[A]` where it is `List[Ref[bool]]` at [x] == [x]"
    );
}

#[test]
fn only_calls_with_nothing_left_to_do_are_tail_calls() {
    let text = "fn n(x: int) -> nat { 0 } fn b(x: int) -> bool { b(1) && b(2) }
        fn free() -> int { n(3) } fn works() -> float { n(4) }
        fn jumps() -> nat { if b(5) { return n(6); } match n(7) { 0 => n(8), _ => loop { break n(9) } } }
        fn prelude() -> List[int] { range(-1, 1) }";
    with_program(text, |program, sources| {
        let mut tail_calls = Vec::new();
        for function in &program.functions {
            walk(&function.lambda.body, &mut |expr| {
                if let ExprKind::Call { tail: true, .. } = expr.kind {
                    tail_calls.push(sources.text(expr.span));
                }
            });
        }
        assert_eq!(tail_calls, ["b(2)", "n(3)", "n(6)", "n(8)", "n(9)"]);
    });
}

#[test]
fn an_extended_program_keeps_the_earlier_globals() {
    let arena = Bump::new();
    let (whole, _) = checked(
        &arena,
        "fn keep[A](x: A) { fn() { x } } let f = keep(1); let t: Top = 2; print((keep(true)(), f(), t as float));",
    );
    let (mut instances, mut store, mut host) = (Instances::default(), eval::Store::default(), CapturingHost::default());
    for main in whole.main.chunks(1) {
        let program = instances.extend(&arena, &Program { main, ..whole.clone() }).unwrap();
        let mut evaluator = Evaluator::resume(store, &program, &mut host, &Limits::default());
        evaluator.execute(program.main).unwrap();
        store = evaluator.into_store();
    }
    assert_eq!(host.output, "(true, 1, 2.0)\n");
}

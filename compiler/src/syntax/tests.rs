use super::ast::{Expr, ExprKind, Literal, Statement, Type, TypeKind};
use super::*;

/// An expression's tree, with each node in parentheses.
fn tree(text: &str) -> String {
    let arena = Bump::new();
    let parsed = parse(&arena, text, 0);
    assert_eq!(parsed.diagnostics, [], "in {text}");
    let statements = parsed.body.statements.iter().map(|statement| match statement {
        Statement::Expr(expr) => expr_tree(expr),
        _ => "item".to_owned(),
    });
    statements.chain(parsed.body.tail.map(expr_tree)).collect::<Vec<_>>().join("; ")
}

fn expr_tree(expr: &Expr<'_>) -> String {
    let all = |parts: &[Expr<'_>]| parts.iter().map(|part| format!(" {}", expr_tree(part))).collect::<String>();
    match expr.kind {
        ExprKind::Literal(Literal::Number(number)) => number.text.to_owned(),
        ExprKind::Literal(Literal::String(text)) => format!("{text:?}"),
        ExprKind::Name(name) => name.text.to_owned(),
        ExprKind::Unary(op, operand) => format!("({op:?} {})", expr_tree(operand)),
        ExprKind::Binary(op, left, right) => format!("({op:?}{})", all(&[*left, *right])),
        ExprKind::Assign(_, place, value) => format!("(Assign{})", all(&[*place, *value])),
        ExprKind::Call(callee, argument) => format!("(Call{})", all(&[*callee, *argument])),
        ExprKind::Index(array, index) => format!("(Index{})", all(&[*array, *index])),
        ExprKind::Field(whole, name) => format!("(.{} {})", name.text, expr_tree(whole)),
        ExprKind::As(value, ty) => format!("(As {} {})", expr_tree(value), type_tree(ty)),
        ExprKind::Tuple(parts) => format!("(Tuple{})", all(parts)),
        other => format!("{other:?}").chars().take_while(char::is_ascii_alphabetic).collect(),
    }
}

fn type_tree(ty: &Type<'_>) -> String {
    let all = |parts: &[Type<'_>]| parts.iter().map(|part| format!(" {}", type_tree(part))).collect::<String>();
    match ty.kind {
        TypeKind::Named(name, _) => name.text.to_owned(),
        TypeKind::Arrow(param, result) => format!("(->{})", all(&[*param, *result])),
        TypeKind::Union(members) => format!("(|{})", all(members)),
        TypeKind::Intersection(left, right) => format!("(&{})", all(&[*left, *right])),
        TypeKind::Tuple(parts) => format!("(Tuple{})", all(parts)),
        other => panic!("no tree is written for {other:?}"),
    }
}

fn errors(text: &str) -> Vec<String> {
    parse(&Bump::new(), text, 0).diagnostics.into_iter().map(|error| error.message).collect()
}

#[test]
fn operators_bind_as_in_rust() {
    for (text, expected) in [
        ("a - b - c * d", "(Subtract (Subtract a b) (Multiply c d))"),
        ("a || b && c == d | e", "(Or a (And b (Equal c (BitOr d e))))"),
        ("a ^ b & c << d + e", "(BitXor a (BitAnd b (ShiftLeft c (Add d e))))"),
        ("a ++ b + c", "(Add (Concat a b) c)"),
        ("-a.x as int * 2", "(Multiply (As (Negate (.x a)) int) 2)"),
        ("x as int & 15", "(BitAnd (As x int) 15)"),
        ("*r = *f(a, b)[0]", "(Assign (Deref r) (Deref (Index (Call f (Tuple a b)) 0)))"),
        ("a -1", "(Subtract a 1)"),
        ("t.0.1", "(.1 (.0 t))"),
    ] {
        assert_eq!(tree(text), expected, "in {text}");
    }
}

#[test]
fn arrows_bind_loosest_and_to_the_right() {
    let arena = Bump::new();
    let ty = parse_type(&arena, "A | B & C -> (D, E) -> F", 0).unwrap();
    assert_eq!(type_tree(&ty), "(-> (| A (& B C)) (-> (Tuple D E) F))");
    assert!(parse_type(&arena, "int int", 0).is_err());
}

#[test]
fn braces_start_a_record_only_before_a_field() {
    assert_eq!(tree("{x: 1}; {x}; ({}); {x: 1}.x"), "Record; Block; Record; (.x Record)");
    assert_eq!(tree("if a {} else {} *r = 1"), "If; (Assign (Deref r) 1)");
}

#[test]
fn literals_are_normalised() {
    assert_eq!(tree(r#"(0xff, 0b11, 1_000, -7, "\u{e9}\n")"#), r#"(Tuple 255 3 1000 -7 "é\n")"#);
}

#[test]
fn item_keywords_are_also_names() {
    assert_eq!(tree("newtype N = int; newtype + path(coercion)"), "item; (Add newtype (Call path coercion))");
    assert!(is_name("forall") && is_name("größe") && !is_name("match") && !is_name("1x"));
}

#[test]
fn comments_nest_and_a_script_line_is_skipped() {
    assert_eq!(tree("#!/usr/bin/env subtl\n/* a /* b */ c */ x // y"), "x");
}

#[test]
fn each_mistake_gives_one_error() {
    let text = "let a = ;\nlet b = 1;\nfn f( {}\nlet c = 1 +* ;\nlet d = 2;";
    assert_eq!(errors(text).len(), 3, "{:?}", errors(text));
}

#[test]
fn nesting_is_refused_only_past_the_limit() {
    let nested = |depth: usize| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(errors(&nested(MAX_NESTING)).len(), 0);
    assert_eq!(errors(&nested(MAX_NESTING + 1)).len(), 1);
    assert_eq!(errors(&"!".repeat(MAX_DEPTH * 2)).len(), 1);
}

#[test]
fn typed_text_says_whether_more_must_follow() {
    let expected = [
        (Ending::Open, &["fn f() {", "\"abc", "/* note", "[1, (2)"][..]),
        (Ending::Dangling, &["1 +", "let x =", "fn f() -> int", "if a { 1 } else // note"]),
        (Ending::LacksSemicolon, &["let x = 1", "type A = int // note", "import \"a\""]),
        (Ending::Final, &["fn f() {}", "\"{\"", "1 // (", ")", "", "1 + + 2", "let = 1"]),
    ];
    for (wanted, texts) in expected {
        texts.iter().for_each(|text| assert_eq!(ending(text), wanted, "{text}"));
    }
}

#[test]
fn errors_in_any_prefix_or_suffix_lie_within_the_text() {
    let text = "type T[A] = #a | #b({x: A}); fn f[A <: int](t: T[A]) -> string { 'l: for i in 0..=9 { match t { \
                #b({x: 1..5 | 7}) if i > 0 => break 'l, _ => [1e3, ..\"é\\n\"] } } } path p { (x, _) => x }";
    assert_eq!(errors(text), [""; 0]);
    for part in text.char_indices().flat_map(|(cut, _)| [&text[..cut], &text[cut..]]) {
        for Diagnostic { span, .. } in parse(&Bump::new(), part, 0).diagnostics {
            assert!(part.get(span.start as usize..span.end as usize).is_some(), "{span:?} in {part}");
        }
    }
}

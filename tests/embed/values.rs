use super::engine;
use subtl::{ErrorKind, Value};

const TYPES: &str = "
    newtype Feet = float;
    newtype Meters = float;
    newtype Odd = {v: int where v % 2 == 1};
    newtype Byte = int;
    coercion feet2meters(x: Feet) -> Meters { Meters(x.0 * 0.25) }
    coercion u8_to_byte(x: u8) -> Byte { Byte(x) }
    type Seq = #nil | #cons(int, Seq);
";

/// What the program sees of a value at a type, or why it is refused.
fn shown(ty: &str, value: impl Into<Value>) -> String {
    let outcome = engine(&format!("{TYPES} fn f(x: {ty}) -> string {{ show(x) }}")).call("f", value);
    outcome.map_or_else(|error| error.message().replace("cannot call `f`: ", ""), |text| text.try_into().unwrap())
}

fn exact(text: &str) -> Value {
    Value::Exact(text.to_owned())
}

#[test]
fn values_come_back_as_they_went() {
    let wide = Value::Tuple((0..20).map(Value::from).collect());
    let cases: [(&str, Value); 14] = [
        ("(bool, bool, string, unit)", (true, false, "né\0", ()).into()),
        ("(u8, i8, nat, int, u64)", (255, -128, i64::MAX, i64::MIN, u64::MAX).into()),
        ("(f32, float)", (0.1f32, f64::NEG_INFINITY).into()),
        (
            "(bigint, bigint, rat)",
            (exact("-123456789012345678901234567890123456789012"), exact("5"), exact("-1/3")).into(),
        ),
        ("{b: int, a: string}", Value::record([("a", "x".into()), ("b", 1.into())])),
        ("List[Option[string]]", vec![Some("a"), None, Some("")].into()),
        ("Array[Array[u8]]", vec![vec![1, 2], vec![], vec![3]].into()),
        ("Array[(f32, string)]", vec![(0.5, "a"), (1.5, "b")].into()),
        ("Array[unit]", vec![(), ()].into()),
        ("Seq", Value::tag("cons", (1, Value::tag("nil", ())))),
        ("Meters", Value::newtype("Meters", 1.5)),
        ("Option[int -> int]", None::<i32>.into()),
        ("List[Bot]", Vec::<i32>::new().into()),
        (&format!("({})", ["int"; 20].join(", ")), wide),
    ];
    for (ty, value) in cases {
        let mut engine = engine(&format!("{TYPES} fn same(x: {ty}) -> {ty} {{ x }}"));
        assert_eq!(engine.call("same", value.clone()).unwrap(), value, "{ty}");
    }
}

#[test]
fn arguments_are_converted_by_the_languages_rules() {
    assert_eq!(shown("float", 9_007_199_254_740_993i64), "9007199254740992.0");
    assert_eq!(shown("(rat, rat, f32, u8)", (3, exact("2/4"), 3, exact("7"))), "(3, 1/2, 3.0, 7)");
    assert_eq!(shown("{x: float}", Value::record([("x", 1.into()), ("y", "a".into())])), "{x: 1.0}");
    assert_eq!(
        shown("List[Meters]", vec![Value::newtype("Feet", 4), Value::newtype("Meters", 4)]),
        "[Meters(1.0), Meters(4.0)]"
    );
    assert_eq!(shown("Byte", 200), "Byte(200)");
    assert_eq!(shown("(Top, Top, Top, Top)", (-1, 0.5, "a", exact("1/3"))), "(-1, 0.5, \"a\", 1/3)");
}

#[test]
fn a_mismatch_names_its_innermost_reason() {
    assert_eq!(shown("nat", -1), "expected `nat`, found `-1`");
    assert_eq!(shown("int", 2.0), "expected `int`, found `2.0`");
    assert_eq!(shown("f32", 0.1), "expected `f32`, found `0.1`");
    assert_eq!(shown("float", u64::MAX), "expected `float`, found `18446744073709551615`");
    assert_eq!(shown("float", exact("1/2")), "expected `float`, found the exact number `1/2`");
    assert_eq!(shown("rat", exact("1/0")), "expected `rat`, found the exact number `1/0`");
    assert_eq!(shown("Byte", 256), "expected `Byte`, found `256`");
    assert_eq!(shown("Feet", Value::newtype("Meters", 1)), "expected `Feet`, found a `Meters`");
    assert_eq!(shown("(int, int)", (1, 2, 3)), "expected `(int, int)`, found a tuple of 3");
    assert_eq!(shown("{x: int}", Value::record([])), "the record has no field `x`");
    assert_eq!(shown("Ref[int]", 1), "a host cannot supply a `Ref[int]`");
    let nested = vec![Value::record([("x", None::<u8>.into())]), Value::record([("x", Some("a").into())])];
    let reason = "expected `int`, found a string, in `#some`, in the field `x`, in item 1";
    assert_eq!(shown("List[{x: Option[int]}]", nested), reason);
}

#[test]
fn refinements_are_checked_on_entry() {
    let mut engine = engine(&format!(
        "{TYPES} let floor = len(args()) + 10;
         fn at(a: Array[int], i: {{v: int where 0 <= v && v < len(a)}}) -> int {{ a[i] }}
         fn above(n: int, t: Tree[{{v: int where v > n}}]) {{}}
         fn high(r: {{xs: List[{{v: int where v >= floor}}]}}) {{}}
         fn odd(xs: Array[Odd]) {{}}"
    ));
    let tree = |item: i32| {
        let leaf = || Value::tag("leaf", ());
        Value::tag("node", (leaf(), 9, Value::tag("node", (leaf(), item, leaf()))))
    };
    let list = |item: i32| Value::record([("xs", vec![10, item].into())]);
    let odd = |item: i32| Value::from(vec![Value::newtype("Odd", item)]);
    let cases: [(&str, Value, Value); 4] = [
        ("at", (vec![1, 2], 1).into(), (vec![1, 2], 2).into()),
        ("above", (5, tree(6)).into(), (5, tree(5)).into()),
        ("high", list(10), list(9)),
        ("odd", odd(3), odd(4)),
    ];
    for (name, good, bad) in cases {
        let error = engine.call(name, bad).unwrap_err();
        assert!(error.message().contains("does not meet the refinement") && error.trace().len() == 1, "{error}");
        engine.call(name, good).unwrap();
    }
}

#[test]
fn what_cannot_be_copied_is_shown() {
    let result = engine("fn f() -> (int -> int, Ref[int], Top) { (fn(x) { x }, ref(1), [1]) }").call("f", ());
    assert_eq!(result.unwrap(), Value::Tuple(["<fn>", "<ref>", "[1]"].map(|text| Value::Opaque(text.into())).into()));
}

#[test]
fn long_lists_cross_while_the_collector_runs() {
    let mut engine = engine("fn f(xs: List[(string, int)]) -> Array[(string, int)] { to_array(reverse(xs)) }");
    let items = Vec::from_iter((0..200_000).map(|n| (n.to_string(), n)));
    let result = Vec::<(String, i32)>::try_from(engine.call("f", items.clone()).unwrap()).unwrap();
    assert!(result.iter().eq(items.iter().rev()));
}

#[test]
fn rust_types_take_only_what_they_hold() {
    assert_eq!(u8::try_from(Value::Int(256)).unwrap_err().kind(), ErrorKind::Mismatch);
    assert!(f32::try_from(Value::Float(0.1)).is_err() && <(i32, i32)>::try_from(Value::from((1, 2, 3))).is_err());
    assert_eq!(Option::<i64>::try_from(Value::from(Some(exact("12")))).unwrap(), Some(12));
}

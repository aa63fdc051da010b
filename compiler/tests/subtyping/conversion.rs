//! Converting directly equals converting through any type between. `Top` is left out: it keeps a value's own type.

use super::model::{self, Model, Model::*};
use fastrand::Rng;
use subtl_compiler::eval;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::{NoImports, SourceText};
use subtl_runtime::host::CapturingHost;

/// A random supertype, or if `up` is false, subtype.
fn moved(ty: &Model, up: bool, random: &mut Rng) -> Model {
    match ty {
        Base(name) => {
            let steps: Vec<_> = model::edges()
                .map(|(from, to)| if up { (from, to) } else { (to, from) })
                .filter(|step| step.0 == *name)
                .collect();
            random
                .choice(steps)
                .map_or(ty.clone(), |step| if random.bool() { Base(step.1) } else { moved(&Base(step.1), up, random) })
        }
        Pair(left, right) => Pair(moved(left, up, random).into(), moved(right, up, random).into()),
        Arrow(param, result) => Arrow(moved(param, !up, random).into(), moved(result, up, random).into()),
        Record(row) | Variant(row) => {
            let mut row: std::collections::BTreeMap<_, _> =
                row.iter().map(|(name, ty)| (*name, moved(ty, up, random))).collect();
            let shrinks = up == matches!(ty, Record(_));
            if shrinks && row.len() > 1 && random.bool() {
                row.pop_first();
            } else if !shrinks && random.bool() {
                row.entry("_c").or_insert(Base("int"));
            }
            if matches!(ty, Record(_)) { Record(row) } else { Variant(row) }
        }
        Former("Ref", item) if up && random.bool() => {
            moved(&Former(["Source", "Sink"][random.usize(..2)], item.clone()), up, random)
        }
        Former(name @ ("Ref" | "Array"), item) => match **item {
            Base("A") => Former(name, Base("B").into()),
            Base("B") => Former(name, Base("A").into()),
            _ => ty.clone(),
        },
        Former(name, item) => Former(name, moved(item, up != (*name == "Sink"), random).into()),
        _ => unreachable!("not among the leaves"),
    }
}

fn value(ty: &Model, random: &mut Rng) -> String {
    let text = match ty {
        Base(name) if model::NEWTYPES.contains(name) => format!("{name}({})", random.i16(..)),
        Base("float" | "f32" | "rat") => format!("{}.1", random.i16(..)),
        Base("nat" | "int" | "u64" | "bigint") => random.i64(0..).to_string(),
        Base(name) => random.i8(if name.starts_with('u') { 0 } else { -128 }..).to_string(),
        Pair(left, right) => format!("({}, {})", value(left, random), value(right, random)),
        Arrow(param, result) => format!("fn(x) {{ {} {} }}", observe(param, "x", random), value(result, random)),
        Record(row) => format!(
            "{{{}}}",
            row.iter().map(|(name, ty)| format!("{name}: {},", value(ty, random))).collect::<String>()
        ),
        Variant(row) => random.choice(row).map(|(name, ty)| format!("#{name}({})", value(ty, random))).unwrap(),
        Former("List", item) => format!("[{}, {}]", value(item, random), value(item, random)),
        Former("Array", item) => format!("array(2, {})", value(item, random)),
        Former(_, item) => format!("{{ let cell: Ref[{item}] = ref({}); cell }}", value(item, random)),
        _ => unreachable!("not among the leaves"),
    };
    format!("{{ let v: {ty} = {text}; v }}")
}

/// Statements that print all that can be learnt from a value, and write to all that can be written.
fn observe(ty: &Model, subject: &str, random: &mut Rng) -> String {
    let body = match ty {
        Pair(left, right) => observe(left, "o.0", random) + &observe(right, "o.1", random),
        Arrow(param, result) => observe(result, &format!("o({})", value(param, random)), random),
        Record(row) => row.iter().map(|(name, ty)| observe(ty, &format!("o.{name}"), random)).collect(),
        Variant(row) => {
            let arms = row
                .iter()
                .map(|(name, ty)| format!("#{name}(p) => {{ print(\"{name}\"); {} }}", observe(ty, "p", random)));
            format!("match o {{ {} }}", arms.collect::<String>())
        }
        Former("List", item) => format!("for i in o {{ {} }}", observe(item, "i", random)),
        Former("Array", item) => format!("{} o[0] = {};", observe(item, "o[0]", random), value(item, random)),
        Former(name, item) => {
            let read = if *name == "Sink" { String::new() } else { observe(item, "*o", random) };
            if *name == "Source" { read } else { format!("{read} *o = {};", value(item, random)) }
        }
        _ => "print(o);".to_string(),
    };
    format!("{{ let o = {subject}; {body} }};")
}

fn output(text: &str) -> String {
    let arena = Arena::new();
    let analysis =
        pipeline::analyse(&arena, &SourceText::unsaved("test", text), &[], &mut NoImports, &Default::default());
    let accepted = analysis.accepted.unwrap_or_else(|| panic!("{text}\n{:#?}", analysis.diagnostics));
    let mut host = CapturingHost::default();
    eval::run(&accepted.monomorphic, &mut host, &Default::default()).unwrap();
    host.output
}

#[test]
fn converting_directly_equals_converting_through_a_type_between() {
    let leaves = ["u8", "i8", "u16", "nat", "int", "f32", "float", "bigint", "A", "B", "L"].map(Base);
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let [mut direct, mut stepwise] = [model::declarations(), model::declarations()];
        for _ in 0..20 {
            let from = Model::random(random, &leaves, 3);
            let between = moved(&from, true, random);
            let to = moved(&between, true, random);
            // The original is observed last, to see what was written through the converted value.
            let (start, end) = (
                format!("let v = {};", value(&from, random)),
                observe(&to, "w", random) + &observe(&from, "v", random),
            );
            direct += &format!("{start} let w: {to} = v; {end}\n");
            stepwise += &format!("{start} let m: {between} = v; let w: {to} = m; {end}\n");
        }
        assert!(output(&direct).lines().count() > 20);
        assert_eq!(output(&direct), output(&stepwise), "{stepwise}");
    }
}

use crate::bytecode::*;
use crate::heap::object::{self, at, immediate};
use crate::heap::{Context, HeapOptions, Word};
use crate::host::CapturingHost;
use crate::number::{IBig, big};
use crate::{Cause, Fault, NumberType, Runtime, text};
use fastrand::Rng;
use std::sync::Arc;
use std::sync::atomic::AtomicU8;

const INT: ShapeId = ShapeId(0);
const STRING: ShapeId = ShapeId(1);
const UNIT: ShapeId = ShapeId(2);
const FLOAT: ShapeId = ShapeId(3);
const TREE: ShapeId = ShapeId(4);
const TREES: ShapeId = ShapeId(5);
const CHILDREN: ShapeId = ShapeId(6);
const STRINGS: ShapeId = ShapeId(7);
const PACKED: ShapeId = ShapeId(11);
const LEAF: Word = immediate(Tag(5));
const FORK: Tag = Tag(6);
const MANY: Tag = Tag(7);
const PAIR: LayoutId = LayoutId(0);
const NIL: Word = immediate(Tag::NIL);

/// Each test passes only values that it has made and kept alive.
struct Bench(Runtime);

impl Bench {
    fn new(options: HeapOptions) -> Bench {
        let case = |tag, name: &str, payload| Case { tag, name: name.into(), payload };
        let shapes = vec![
            Shape::Number(NumberType::Int),
            Shape::String,
            Shape::Tuple(vec![]),
            Shape::Number(NumberType::Float),
            Shape::Variant(vec![case(Tag(5), "leaf", UNIT), case(FORK, "fork", TREES), case(MANY, "many", CHILDREN)]),
            Shape::Tuple(vec![TREE, TREE]),
            Shape::Array(TREE, ElementId(0)),
            Shape::List(STRING),
            Shape::Number(NumberType::F32),
            Shape::Newtype("Name".into(), STRING),
            Shape::Record(vec![
                ("a".into(), INT),
                ("b".into(), UNIT),
                ("c".into(), ShapeId(8)),
                ("d".into(), ShapeId(9)),
            ]),
            Shape::Array(ShapeId(10), ElementId(1)),
        ];
        let program = Program {
            functions: vec![Function { code: vec![Instruction::new(Op::Return, [], [])], ..Function::default() }],
            layouts: vec![vec![Kind::Pointer; 2]],
            elements: vec![
                Element::new([Storage::Pointer]),
                Element::new([Storage::I8, Storage::F32, Storage::Pointer]),
            ],
            shapes,
            ..Program::default()
        };
        Bench(Runtime::new(Arc::new(verify(program).unwrap()), options).unwrap())
    }

    fn perform(&mut self, op: Op, arguments: &[Word]) -> Result<Word, Fault> {
        // SAFETY: see `Bench`.
        unsafe { self.0.perform(&op, arguments) }
    }

    fn call(&mut self, primitive: Primitive, arguments: &[Word]) -> Result<Word, Fault> {
        self.perform(Op::Primitive(primitive), arguments)
    }

    fn string(&mut self, text: &str) -> Word {
        self.0.heap.string(text).unwrap()
    }

    fn show(&mut self, shape: ShapeId, slot: Word) -> String {
        read(self.perform(Op::Show(shape), &[slot]).unwrap())
    }

    fn equal(&mut self, shape: ShapeId, a: Word, b: Word) -> bool {
        self.perform(Op::Equal(shape), &[a, b]).unwrap() == 1
    }

    fn pair(&mut self, tag: Tag, a: Word, b: Word) -> Word {
        // SAFETY: a list cell has the fields of a pair, and nothing in these tests collects one.
        unsafe {
            let cell = self.0.heap.list(&[a]).unwrap();
            at::<[Word; 3]>(cell, 0).write([object::header(PAIR, tag), a, b]);
            cell
        }
    }

    fn children(&mut self, length: Word, child: Word) -> Word {
        self.perform(Op::NewArray(ElementId(0)), &[length, child]).unwrap()
    }

    /// Word 2 is an array's first element, and a view's snapshot.
    fn set_word_2(&mut self, object: Word, value: Word) {
        // SAFETY: see `Bench`.
        unsafe { self.0.heap.store(at(object, object::ELEMENTS_OFFSET), value) }
    }

    /// An array whose first element leads back to it.
    fn ring(&mut self, last: Word) -> Word {
        let array = self.children(2, last);
        let many = self.pair(MANY, array, NIL);
        self.set_word_2(array, many);
        array
    }

    fn collect(&mut self, roots: &mut [Word]) {
        // SAFETY: see `Bench`.
        self.0.collect(0, &mut |tracer| roots.iter_mut().for_each(|root| unsafe { tracer.visit(root) })).unwrap();
    }
}

fn read(string: Word) -> String {
    // SAFETY: see `Bench`.
    let (contents, characters) = unsafe { (object::text(string), object::length(string)) };
    assert_eq!(characters, text::length(contents));
    contents.into()
}

fn first_field(object: Word) -> Word {
    // SAFETY: see `Bench`.
    unsafe { object::field(object, 0) }
}

fn some_text(rng: &mut Rng, longest: usize) -> String {
    let alphabet = &['a', ',', ' ', 'b', 'é', '\u{2003}', '😀'][..rng.usize(2..8)];
    (0..rng.usize(0..=longest)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect()
}

#[test]
fn strings_on_the_heap_match_their_definition_across_collections() {
    let mut rng = Rng::with_seed(1);
    let mut bench = Bench::new(HeapOptions { stress: true, ..HeapOptions::default() });
    for round in 0..2000 {
        let (whole, other) = (some_text(&mut rng, if round % 200 == 0 { 40_000 } else { 70 }), some_text(&mut rng, 2));
        let mut roots = [bench.string(&whole), bench.string(&other), NIL];
        roots[2] = bench.call(Primitive::Split, &roots[..2]).unwrap();
        for _ in 0..3 {
            let [from, to] = [(); 2].map(|()| rng.i64(-1..text::length(&whole) as i64 + 2));
            let slice = bench.call(Primitive::Slice, &[roots[0], from as Word, to as Word]);
            assert_eq!(slice.map(read), text::slice(&whole, from, to).map(String::from));
            bench.collect(&mut roots);
            let nth = bench.call(Primitive::Nth, &[roots[0], to as Word]);
            assert_eq!(nth.map(read), text::nth(&whole, to).map(String::from));
        }
        let [a, b, pieces] = roots;
        assert_eq!(bench.show(STRINGS, pieces), format!("{:?}", text::split(&whole, &other).collect::<Vec<_>>()));
        assert_eq!(bench.call(Primitive::Join, &[pieces, b]).map(read), Ok(whole.clone()));
        assert_eq!(bench.call(Primitive::Concat, &[a, b]).map(read), text::concat(&whole, &other));
        assert_eq!(bench.call(Primitive::Trim, &[a]).map(read), Ok(text::trim(&whole).into()));
        assert_eq!(bench.call(Primitive::StringEqual, &[a, b]), Ok((whole == other).into()));
        assert_eq!(bench.call(Primitive::StringCompare, &[a, b]), Ok(whole.cmp(&other) as i64 as Word));
    }
}

#[test]
fn bigints_cross_between_immediates_and_objects() {
    use Arithmetic::*;
    let mut bench = Bench::new(HeapOptions::default());
    let edges = [0, 1 << 31, 1 << 62, 1 << 63, 1 << 64].map(|n: i128| [n - 1, n, n + 1, 1 - n, -n, -n - 1]).concat();
    for (a, b) in edges.iter().flat_map(|a| edges.iter().map(move |b| (IBig::from(*a), IBig::from(*b)))) {
        let slots = [&a, &b].map(|n| bench.0.heap.bigint(n.clone()).unwrap());
        let mut cases = vec![(Primitive::BigRemainder, big::remainder(&a, &b)), (Primitive::BigNegate, Ok(-&a))];
        cases.extend([Add, Subtract, Multiply, Divide].map(|op| (Primitive::Big(op), big::arithmetic(op, &a, &b))));
        for (primitive, expected) in cases {
            // SAFETY: the result is a `bigint`.
            let open = |n| (unsafe { crate::heap::values::bigint(n) }.into_owned(), object::is_immediate(n));
            let expected = expected.map(|n| (n.clone(), i64::try_from(n * 2).is_ok()));
            assert_eq!(bench.call(primitive, &slots).map(open), expected);
        }
        assert_eq!(bench.call(Primitive::BigCompare, &slots), Ok(a.cmp(&b) as i64 as Word));
        let narrowed = bench.call(Primitive::Cast(NumberType::BigInt, NumberType::Int), &slots[..1]);
        assert_eq!(narrowed.ok(), i64::try_from(a).ok().map(|n| n as Word));
    }
}

#[test]
fn packed_elements_are_shown_and_compared() {
    let mut bench = Bench::new(HeapOptions::default());
    let name = bench.string("a\"\n");
    let [a, b, nan] = [0.1, 0.1, f32::NAN]
        .map(|x| bench.perform(Op::NewArray(ElementId(1)), &[2, -3i64 as Word, f64::from(x).to_bits(), name]).unwrap());
    let element = r#"{a: -3, b: (), c: 0.1, d: Name("a\"\n")}"#;
    assert_eq!(bench.show(PACKED, a), format!("array[{element}, {element}]"));
    assert!(bench.equal(PACKED, a, b) && !bench.equal(PACKED, nan, nan));
    assert!(bench.equal(FLOAT, 0f64.to_bits(), (-0f64).to_bits()));

    let mut host = CapturingHost::default();
    // SAFETY: it is a string.
    bench.0.with_host(&mut host, |runtime| unsafe { runtime.perform(&Op::Print(STRING), &[name]) }).unwrap();
    assert_eq!(host.output, "a\"\n\n");
}

#[test]
fn deep_values_need_no_native_stack() {
    const DEPTH: usize = 200_000;
    let mut bench = Bench::new(HeapOptions::default());
    let twig = bench.pair(FORK, LEAF, LEAF);
    let [a, b, c] = [LEAF, LEAF, twig].map(|bottom| (0..DEPTH).fold(bottom, |tree, _| bench.pair(FORK, tree, LEAF)));
    assert!(bench.equal(TREE, a, b) && !bench.equal(TREE, a, c));
    assert!(bench.show(TREE, a) == "#fork(".repeat(DEPTH) + "#leaf" + &", #leaf)".repeat(DEPTH));
    assert_eq!(bench.perform(Op::Views(TREE), &[a]), Ok(NIL));

    let letters = [bench.string(&"ab".repeat(DEPTH)), bench.string("")];
    let [list, copy] = [(); 2].map(|()| bench.call(Primitive::Split, &letters).unwrap());
    assert!(bench.equal(STRINGS, list, copy));
    let reversed = bench.call(Primitive::ReverseFresh(1), &[copy]).unwrap();
    assert!(bench.call(Primitive::Join, &[reversed, letters[1]]).map(read) == Ok("ba".repeat(DEPTH)));
}

#[test]
fn cycles_end_and_sharing_is_not_a_cycle() {
    let mut bench = Bench::new(HeapOptions::default());
    let twig = bench.pair(FORK, LEAF, LEAF);
    let [a, b, c] = [LEAF, LEAF, twig].map(|last| bench.ring(last));
    assert_eq!(bench.show(CHILDREN, a), "array[#many(array[...]), #leaf]");
    assert!(bench.equal(CHILDREN, a, b) && !bench.equal(CHILDREN, a, c));

    let inner = bench.children(1, LEAF);
    let many = bench.pair(MANY, inner, NIL);
    let outer = bench.children(2, many);
    assert_eq!(bench.show(CHILDREN, outer), "array[#many(array[#leaf]), #many(array[#leaf])]");
}

#[test]
fn a_view_of_a_cycle_needs_one_snapshot() {
    let mut bench = Bench::new(HeapOptions::default());
    let real = bench.ring(LEAF);
    let view = bench.pair(Tag::VIEW, real, NIL);
    for _ in 0..2 {
        assert_eq!(bench.perform(Op::Views(CHILDREN), &[view]).map(first_field), Ok(view));
        // Reading through the view wraps the inner array in a new one.
        let inner = bench.pair(Tag::VIEW, real, NIL);
        let many = bench.pair(MANY, inner, NIL);
        let snapshot = bench.children(2, many);
        bench.set_word_2(view, snapshot);
        assert_eq!(bench.perform(Op::Views(CHILDREN), &[view]), Ok(NIL));
        assert_eq!(bench.show(CHILDREN, view), "array[#many(array[...]), #many(array[...])]");
    }
}

#[test]
fn limits_hold() {
    let mut bench = Bench::new(HeapOptions { max_bytes: 1 << 20, ..HeapOptions::default() });
    let cause = |result: Result<Word, Fault>| result.err().map(|fault| fault.cause);
    let vast = (0..60).fold(LEAF, |tree, _| bench.pair(FORK, tree, tree));
    let half = bench.string(&"x".repeat(600_000));
    assert_eq!(cause(bench.perform(Op::Show(TREE), &[vast])), Some(Cause::OutOfMemory));
    assert_eq!(cause(bench.call(Primitive::Concat, &[half, half])), Some(Cause::OutOfMemory));
    assert_eq!(cause(bench.perform(Op::NewArray(ElementId(0)), &[1 << 20, LEAF])), Some(Cause::OutOfMemory));
    assert_eq!(cause(bench.perform(Op::NewArray(ElementId(0)), &[-1i64 as Word, LEAF])), Some(Cause::BadArgument));

    static STOP: AtomicU8 = AtomicU8::new(Context::TIMED_OUT);
    bench.0.heap.context.interrupt = &STOP;
    assert_eq!(cause(bench.perform(Op::Equal(TREE), &[vast, vast])), Some(Cause::Timeout));
}

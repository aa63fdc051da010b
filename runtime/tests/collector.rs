//! Mutates a random graph of objects beside a model of it, and compares the two after collections.

use dashu_int::IBig;
use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use subtl_runtime::Runtime;
use subtl_runtime::bytecode::*;
use subtl_runtime::heap::object::{self, ELEMENTS_OFFSET, WORD_BYTES, at};
use subtl_runtime::heap::{HeapOptions, Tracer, Word, values};

const ROOTS: usize = 12;

/// Nodes refer to each other by their position in the model.
enum Node {
    Nil,
    Pair(Vec<usize>),
    Array(Vec<usize>),
    String(String),
    Number(IBig),
}

struct World {
    runtime: Runtime,
    model: Vec<Node>,
    roots: [(Word, usize); ROOTS],
}

#[test]
fn collections_keep_the_shape_and_contents_of_all_that_is_reachable() {
    for (seed, stress, steps) in [(1, true, 4_000), (2, true, 4_000), (3, false, 500_000)] {
        let (mut world, mut rng) = (World::new(stress), Rng::with_seed(seed));
        for step in 0..steps {
            // SAFETY: the roots are live, and the model says what each object is.
            unsafe {
                world.mutate(&mut rng);
                if step % (steps / 100) == 0 {
                    world.compare();
                }
            }
        }
        assert!(world.runtime.heap.collections() > if stress { 1000 } else { 10 });
        assert!(stress || world.runtime.heap.allocated_bytes() > 4 * World::MAX_BYTES as u64);
    }
}

#[test]
fn every_slot_is_remembered_when_very_many_stores_come_between_collections() {
    const LENGTH: usize = 100_000;
    let mut world = World::new(false);
    let (heap, program) = (&mut world.runtime.heap, &world.runtime.program);
    let header = object::array_header(program, ElementId(0));
    // SAFETY: the array has this many pointers, and is a root when the collection comes.
    unsafe {
        let array = heap.array(header, &program.elements[0], LENGTH as i64, &[]).unwrap();
        let young = heap.string("young").unwrap();
        (0..LENGTH).for_each(|step| heap.store(child(array, step * 7919 % LENGTH), young));
        (world.roots[0].0, world.roots[1].0) = (array, young);
        world.collect(0);
        assert_ne!(world.roots[1].0, young);
        assert!((0..LENGTH).all(|index| *child(array, index) == world.roots[1].0));
    }
}

#[test]
fn a_blank_array_in_the_block_of_a_dead_one_is_blank() {
    const LENGTH: usize = 20_000;
    let mut world = World::new(false);
    let mut addresses = FxHashMap::default();
    let mut reuses = 0;
    for round in 0..200 {
        let (heap, program) = (&mut world.runtime.heap, &world.runtime.program);
        let fill = if round % 3 == 0 { 0 } else { object::immediate(Tag::NIL) };
        let header = object::array_header(program, ElementId(0));
        // SAFETY: the array has this many pointers, and is read before the collection.
        unsafe {
            let array = heap.array(header, &program.elements[0], LENGTH as i64, &[fill]).unwrap();
            assert!((0..LENGTH).all(|index| *child(array, index) == fill));
            reuses += usize::from(addresses.insert(array, fill).is_some_and(|earlier| earlier != 0 && fill == 0));
        }
        world.collect(0);
    }
    assert!(reuses > 0);
}

impl World {
    const MAX_BYTES: usize = 8 << 20;

    fn new(stress: bool) -> World {
        let entry = Function { code: vec![Instruction::new(Op::Return, [], [])], ..Function::default() };
        let (layouts, elements) = (vec![vec![Kind::Pointer; 2]], vec![Element::new([Storage::Pointer])]);
        let program = verify(Program { functions: vec![entry], layouts, elements, ..Program::default() }).unwrap();
        let runtime = Runtime::new(Arc::new(program), HeapOptions { max_bytes: World::MAX_BYTES, stress }).unwrap();
        World { runtime, model: vec![Node::Nil], roots: [(object::immediate(Tag::NIL), 0); ROOTS] }
    }

    unsafe fn mutate(&mut self, rng: &mut Rng) {
        let (first, second) = (rng.usize(..ROOTS), rng.usize(..ROOTS));
        let ((a, a_node), (b, b_node)) = (self.roots[first], self.roots[second]);
        // Some objects are large enough never to move.
        let length = if rng.u8(..100) == 0 { 5000 } else { rng.usize(1..6) };
        let (heap, program) = (&mut self.runtime.heap, &self.runtime.program);
        // SAFETY: the caller's promise.
        let (made, node) = unsafe {
            match (rng.u8(..10), &mut self.model[a_node]) {
                (0, _) => {
                    let text = format!("é{:06}", rng.u16(..)).repeat(length);
                    (heap.string(&text).unwrap(), Node::String(text))
                }
                (1, _) => {
                    let number = IBig::from(rng.i64(..)) << (60 * length);
                    (heap.bigint(number.clone()).unwrap(), Node::Number(number))
                }
                (2, _) => {
                    let header = object::array_header(program, ElementId(0));
                    (
                        heap.array(header, &program.elements[0], length as i64, &[a]).unwrap(),
                        Node::Array(vec![a_node; length]),
                    )
                }
                (3, Node::String(start)) if start.len() < 100_000 => {
                    let rest = ["x", "é"][rng.usize(..2)].repeat(length);
                    let (text, rest) = ([start.as_str(), &rest].concat(), heap.string(&rest).unwrap());
                    (heap.concat(a, rest).unwrap(), Node::String(text))
                }
                (choice @ 5.., Node::Pair(children) | Node::Array(children)) => {
                    let index = rng.usize(..children.len());
                    if choice < 8 {
                        children[index] = b_node;
                        heap.store(child(a, index), b);
                    } else {
                        self.roots[second] = (*child(a, index), children[index]);
                    }
                    return;
                }
                _ => (self.pair([first, second]), Node::Pair(vec![a_node, b_node])),
            }
        };
        self.roots[rng.usize(..ROOTS)] = (made, self.model.len());
        self.model.push(node);
        if self.runtime.heap.wants_collection() {
            self.collect(0);
        }
    }

    /// Allocates as the tiers do.
    fn pair(&mut self, fields: [usize; 2]) -> Word {
        let bytes = object::object_bytes(2);
        if self.runtime.context().bump + bytes > self.runtime.context().limit {
            self.collect(bytes);
        }
        let context = &mut self.runtime.heap.context;
        let pair = context.bump as Word;
        context.bump += bytes;
        assert!(context.bump <= context.limit);
        let words = [object::header(LayoutId(0), Tag::PLAIN), self.roots[fields[0]].0, self.roots[fields[1]].0];
        // SAFETY: these bytes were free.
        unsafe { *at(pair, 0) = words };
        pair
    }

    fn collect(&mut self, bytes: usize) {
        let mut roots = |tracer: &mut Tracer| {
            for (pointer, _) in &mut self.roots {
                // SAFETY: each root is live.
                unsafe { tracer.visit(pointer) };
            }
        };
        self.runtime.collect(bytes, &mut roots).unwrap();
    }

    unsafe fn compare(&self) {
        let (mut addresses, mut pending) = (FxHashMap::default(), self.roots.to_vec());
        while let Some((pointer, node)) = pending.pop() {
            if let Some(earlier) = addresses.insert(node, pointer) {
                assert_eq!(earlier, pointer, "an object was copied twice");
                continue;
            }
            // SAFETY: if the collector is right, the object is what the model says.
            unsafe {
                match &self.model[node] {
                    Node::Nil => assert_eq!(pointer, object::immediate(Tag::NIL)),
                    Node::String(text) => assert_eq!(object::text(pointer), text),
                    Node::Number(number) => assert_eq!(*values::bigint(pointer), *number),
                    node @ (Node::Pair(children) | Node::Array(children)) => {
                        assert_eq!(
                            object::tag(pointer),
                            if let Node::Pair(_) = node { Tag::PLAIN } else { Tag::ARRAY }
                        );
                        pending
                            .extend(children.iter().enumerate().map(|(index, &node)| (*child(pointer, index), node)));
                    }
                }
            }
        }
    }
}

unsafe fn child(parent: Word, index: usize) -> *mut Word {
    // SAFETY: the caller has a live pair or array.
    let is_array = unsafe { object::tag(parent) } == Tag::ARRAY;
    at(parent, if is_array { ELEMENTS_OFFSET } else { object::field_offset(0) } + index * WORD_BYTES)
}

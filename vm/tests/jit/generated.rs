//! Random programs that keep many pointers alive across branches, loops, calls and collections.

use crate::arithmetic::{FLOAT_TESTS, INT_TESTS};
use crate::assembler::*;
use fastrand::Rng;
use subtl_runtime::bytecode::{Kind::*, *};
use subtl_vm::Options;

/// Every pointer in a variable is a node: an integer, a float and another node.
const NODE: [Kind; 3] = [Int, Float, Pointer];
const STORAGES: [Storage; 10] = {
    use Storage::*;
    [U8, I8, U16, I16, U32, I32, Int, F32, Float, Pointer]
};
const ARRAY: GlobalId = GlobalId(3);
const ARRAY_LENGTH: i64 = 4;

#[test]
fn generated_programs_agree() {
    let count = std::env::var("SUBTL_SEEDS").map_or(20, |count| count.parse().unwrap());
    let (mut finished, mut osr_entries) = (0, 0);
    for seed in 0..count {
        println!("seed {seed}");
        let (program, main) = generate(&mut Rng::with_seed(seed));
        let mut tiers = Tiers::new(program, Options { gc_stress: true, ..jit() });
        finished += u64::from(tiers.agree(main, &[]).is_ok());
        assert_eq!(tiers.interpreted.counters(), tiers.compiled.counters());
        osr_entries += tiers.compiled.stats().osr_entries;
    }
    assert!(count / 2 < finished && finished < count, "{finished} ran to their end");
    assert!(osr_entries > 0);
}

fn generate(rng: &mut Rng) -> (Program, FunctionId) {
    let mut program = Program {
        layouts: vec![NODE.to_vec(), vec![Pointer]],
        elements: vec![Element::new(STORAGES)],
        globals: vec![Int, Float, Pointer, Pointer],
        counters: 2,
        ..empty_program()
    };
    // More than fit in registers, at times. Functions share results so that any can call another in tail position.
    let results = kinds(rng, 12);
    for _ in 0..4 {
        let parameters = [vec![Pointer], kinds(rng, 20)].concat();
        let mut a = Assembler::new(&mut program, &parameters, &results);
        let mut body = Body::new(&mut a, rng, parameters.len());
        body.block(&mut a, 2);
        body.leave(&mut a);
        if rng.u8(..6) == 0 {
            a.make_giant();
        }
        a.finish();
    }

    let mut a = Assembler::new(&mut program, &[], &[Int]);
    let root = a.value(
        Op::New(LayoutId(0), Tag::PLAIN),
        &[Source::Int(1), Source::float(2.0), Source::Immediate(Tag::NIL)],
        Pointer,
    );
    a.emit(Op::SetField(2, Pointer), &[root, root], &[]);
    a.emit(Op::SetGlobal(GlobalId(2)), &[root], &[]);
    let array = a.value(Op::NewBlankArray(ElementId(0)), &[Source::Int(ARRAY_LENGTH)], Pointer);
    a.emit(Op::SetGlobal(ARRAY), &[array], &[]);
    a.repeat(ARRAY_LENGTH, |a, index| a.emit(Op::SetElement(ElementId(0), 9), &[array, index, root], &[]));
    let mut body = Body::new(&mut a, rng, 0);
    a.repeat(300, |a, _| body.block(a, 2));
    body.observe(&mut a);
    a.emit(Op::Return, &[body.pick(Int)], &[]);
    // The interpreter runs a giant function, and enters its loops.
    if rng.bool() {
        a.make_giant();
    }
    let main = a.finish();
    (program, main)
}

fn kinds(rng: &mut Rng, most: usize) -> Vec<Kind> {
    (0..rng.usize(..=most)).map(|_| NODE[rng.usize(..3)]).collect()
}

struct Body<'a> {
    rng: &'a mut Rng,
    /// By kind.
    variables: [Vec<Source>; 3],
}

impl<'a> Body<'a> {
    /// The first parameter stands for a closure, and is not used.
    fn new(a: &mut Assembler, rng: &'a mut Rng, parameters: usize) -> Self {
        let mut variables: [Vec<Source>; 3] = Default::default();
        (1..parameters).for_each(|n| variables[a.function.locals[n] as usize].push(local(n)));
        for kind in NODE.into_iter().chain(kinds(rng, 40)) {
            variables[kind as usize].push(a.value(Op::GetGlobal(GlobalId(kind as u32)), &[], kind));
        }
        Body { rng, variables }
    }

    fn pick(&mut self, kind: Kind) -> Source {
        *self.rng.choice(&self.variables[kind as usize]).unwrap()
    }

    fn operand(&mut self, kind: Kind) -> Source {
        match (kind, self.rng.u8(..4)) {
            (Int, 0) => Source::Int(self.rng.i64(-1000..1000)),
            (Float, 0) => Source::float(self.rng.f64() * 8.0 - 4.0),
            _ => self.pick(kind),
        }
    }

    /// Fills an instruction's remaining sources, and its targets, with any variables.
    fn apply(&mut self, a: &mut Assembler, op: Op, given: &[Source]) {
        let Signature { parameters, results } = op.signature(a.program, &a.function).unwrap();
        let rest = parameters[given.len()..].iter().map(|kind| self.operand(*kind));
        let sources: Vec<_> = given.iter().copied().chain(rest).collect();
        let mut targets = Vec::new();
        for kind in results {
            let target = self.pick(kind);
            targets.push(if targets.contains(&target) { a.new_local(kind) } else { target });
        }
        a.emit(op, &sources, &targets);
    }

    fn block(&mut self, a: &mut Assembler, depth: u32) {
        for _ in 0..self.rng.u8(2..10) {
            if depth > 0 && self.rng.u8(..4) == 0 { self.control(a, depth - 1) } else { self.simple(a) }
        }
    }

    fn simple(&mut self, a: &mut Assembler) {
        let kind = *self.rng.choice(&[Int, Float, Pointer, Pointer]).unwrap();
        let (field, global) = (kind as u32, GlobalId(kind as u32));
        let op = match self.rng.u8(..16) {
            0..3 => Op::New(LayoutId(0), Tag(self.rng.u32(5..9))),
            3 | 4 => Op::GetField(field, kind),
            5 | 6 => Op::SetField(field, kind),
            7 => self.rng.choice([Op::GetGlobal(global), Op::SetGlobal(global)]).unwrap(),
            8 => self.rng.choice([Op::Move(kind), Op::Select(kind), Op::GetTag]).unwrap(),
            9 => self.rng.choice([Op::AddUnchecked, Op::MultiplyUnchecked, Op::Xor, Op::Max]).unwrap(),
            10 => self.rng.choice([Op::FloatSubtract, Op::FloatMultiply, Op::IntToFloat]).unwrap(),
            11 => self.rng.choice([Op::Count(CounterId(0)), Op::CountMax(CounterId(1))]).unwrap(),
            12 if self.rng.u8(..12) == 0 => self.rng.choice([Op::Multiply, Op::Remainder, Op::CheckIndex]).unwrap(),
            12 => {
                a.value(Op::NewBlankArray(ElementId(0)), &[Source::Int(1)], Pointer);
                return;
            }
            13 => return self.element(a),
            _ => return self.call(a, false),
        };
        self.apply(a, op, &[]);
    }

    fn element(&mut self, a: &mut Assembler) {
        let array = a.value(Op::GetGlobal(ARRAY), &[], Pointer);
        let index = a.value(Op::And, &[self.pick(Int), Source::Int(ARRAY_LENGTH - 1)], Int);
        let access = [Op::GetElement, Op::SetElement, Op::GetElementUnchecked, Op::SetElementUnchecked];
        let op = self.rng.choice(access).unwrap()(ElementId(0), self.rng.u32(..14).min(9));
        self.apply(a, op, &[array, index]);
    }

    fn call(&mut self, a: &mut Assembler, tail: bool) {
        if a.id().0 == 1 {
            return self.apply(a, if tail { Op::Return } else { Op::Move(Int) }, &[]);
        }
        let callee = FunctionId(self.rng.u32(1..a.id().0));
        if self.rng.bool() {
            return self.apply(a, if tail { Op::TailCall(callee) } else { Op::Call(callee) }, &[]);
        }
        let (function, id) = (a.program.function(callee), SignatureId(a.program.signatures.len() as u32));
        let (parameters, results) = (function.parameter_kinds()[1..].into(), function.results[..].into());
        a.program.signatures.push(Signature { parameters, results });
        let closure = a.value(Op::New(LayoutId(1), Tag(callee.0)), &[self.pick(Pointer)], Pointer);
        self.apply(a, if tail { Op::TailCallClosure(id) } else { Op::CallClosure(id) }, &[closure]);
    }

    fn control(&mut self, a: &mut Assembler, depth: u32) {
        let tests = [&INT_TESTS[..], &FLOAT_TESTS, &[Comparison::Same, Comparison::NotSame]].concat();
        let test = self.rng.choice(tests).unwrap();
        let sources = [(); 2].map(|()| self.operand(test.kind()));
        match self.rng.u8(..7) {
            0..3 => a.unless(test, sources, |a| self.block(a, depth)),
            3 | 4 => a.repeat(2, |a, _| self.block(a, depth)),
            5 if a.function.parameters > 0 => a.unless(test, sources, |a| self.leave(a)),
            _ => self.switch(a),
        }
    }

    /// Each case falls into the next.
    fn switch(&mut self, a: &mut Assembler) {
        let value = a.value(Op::And, &[self.pick(Int), Source::Int(7)], Int);
        let at = a.here();
        a.emit(Op::Jump(at), &[value], &[]);
        let case = |_| {
            let start = a.here();
            self.simple(a);
            start
        };
        let cases = (0..1 + at.0 % 8).map(case).collect();
        a.function.code[at.index()].op = Op::Switch(1, cases, a.here());
    }

    fn leave(&mut self, a: &mut Assembler) {
        self.observe(a);
        if self.rng.bool() { self.call(a, true) } else { self.apply(a, Op::Return, &[]) }
    }

    /// Adds to a counter what about half of the variables hold.
    fn observe(&mut self, a: &mut Assembler) {
        for kind in NODE {
            for &variable in self.variables[kind as usize].iter().filter(|_| self.rng.bool()) {
                let value = match kind {
                    Int => variable,
                    Float => a.value(Op::Compare(Comparison::FloatLess), &[variable, Source::float(1.0)], Int),
                    Pointer => {
                        let next = a.value(Op::GetField(2, Pointer), &[variable], Pointer);
                        a.value(Op::GetField(0, Int), &[next], Int)
                    }
                };
                a.emit(Op::Count(CounterId(0)), &[value], &[]);
            }
        }
    }
}

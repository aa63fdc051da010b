//! Random code with operands in every position, against a direct reading of each instruction.

use crate::assemble::*;
use fastrand::Rng;
use subtl_runtime::bytecode::Comparison::*;
use subtl_runtime::bytecode::Kind::*;
use subtl_runtime::bytecode::*;
use subtl_runtime::host::CapturingHost;
use subtl_runtime::number::{float, word};
use subtl_runtime::{Cause, NumberType};
use subtl_vm::{Options, Slot};

/// The first six are the results. Then come the loop's counter and an object.
const LOCALS: [Kind; 8] = [Int, Int, Int, Float, Float, Float, Int, Pointer];
const RESULTS: &[Kind] = LOCALS.split_at(6).0;
const COUNTER: u32 = 6;
const OBJECT: u32 = 7;
const ROW: [Kind; 5] = [Float, Int, Int, Float, Int];

#[test]
fn every_tier_agrees_with_a_direct_reading() {
    let mut finished = 0;
    for seed in 0..1500 {
        let program = generate(&mut Rng::with_seed(seed));
        let expected = read_directly(&program.functions[0].code);
        finished += usize::from(expected.is_ok());
        // Compiling is slow in a test build.
        for &tier in &TIERS[..if seed % 25 == 0 { 3 } else { 1 }] {
            let mut machine = machine(program.clone(), Options { gc_stress: seed % 2 == 0, ..in_tier(tier) });
            let found = machine.call(FunctionId(0), &[], &mut CapturingHost::default());
            let found = found.map(|slots| format!("{slots:?}")).map_err(|failure| (failure.fault.cause, failure.trace));
            assert_eq!(
                found,
                expected.clone().map_err(|(cause, at)| (cause, vec![span(0, at)])),
                "seed {seed}, {tier:?}"
            );
        }
    }
    assert!((500..1400).contains(&finished), "{finished} programs did not fail");
}

fn generate(rng: &mut Rng) -> Program {
    let rows = |length: u32| (0..length).map(local).collect::<Vec<_>>();
    let mut functions = vec![Function::default()];
    // Function `n` gives back its `n` arguments, last first.
    for length in 1..=ROW.len() {
        let results: Vec<_> = ROW[..length].iter().rev().copied().collect();
        let reversed: Vec<_> = rows(length as u32).into_iter().rev().collect();
        functions.push(function(length as u32, &ROW[..length], &results, vec![ret(&reversed)]));
    }
    let layouts = (1..=ROW.len()).map(|length| ROW[..length].to_vec()).collect();
    let mut program = Program { functions, layouts, globals: vec![Int, Float], ..Program::default() };

    let mut code: Vec<_> =
        (0..).zip(RESULTS).map(|(to, &kind)| op(Op::Move(kind), &[literal(rng, kind)], &[to])).collect();
    code.push(op(Op::Move(Int), &[int(0)], &[COUNTER]));
    let header = code.len() as u32;
    for _ in 0..rng.usize(1..20) {
        let chosen = choose_op(rng, code.len() as u32);
        let mut follow = None;
        if let Op::New(layout, _) = chosen {
            let field = rng.usize(..=layout.index());
            follow = Some(Op::GetField(field as u32, ROW[field]));
        } else if chosen.labels().next().is_some() {
            follow = Some(Op::Move(Int));
        }
        for chosen in std::iter::once(chosen).chain(follow) {
            let signature = chosen.signature(&program, &Function::default()).unwrap();
            let mut source =
                |&kind| if kind != Pointer && rng.u8(..3) == 0 { literal(rng, kind) } else { local(pick(rng, kind)) };
            let sources: Vec<_> = signature.parameters.iter().map(&mut source).collect();
            let targets: Vec<_> = signature.results.iter().map(|&kind| pick(rng, kind)).collect();
            code.push(op(chosen, &sources, &targets));
        }
    }
    code.extend([
        op(Op::Add, &[local(COUNTER), int(1)], &[COUNTER]),
        branch(Less, local(COUNTER), int(3), header),
        ret(&rows(6)),
    ]);
    program.functions[0] = function(0, &LOCALS, RESULTS, code);
    program
}

fn pick(rng: &mut Rng, kind: Kind) -> u32 {
    match kind {
        Int => rng.u32(0..3),
        Float => rng.u32(3..6),
        Pointer => OBJECT,
    }
}

fn literal(rng: &mut Rng, kind: Kind) -> Source {
    match kind {
        Int => int(rng.choice([0, 1, 2, 3, 5, 8, 63, 64, -1, -7, 1 << 31, 1 << 40, i64::MAX, i64::MIN]).unwrap()),
        _ => Source::float(rng.choice([0.0, -0.0, 0.1, 2.5, -2.5, 7.0, 5e18, -9e18, 1e300, f64::NAN]).unwrap()),
    }
}

/// A jump passes over one instruction.
fn choose_op(rng: &mut Rng, at: u32) -> Op {
    use Op::*;
    let words = [Comparison::Equal, NotEqual, Less, LessOrEqual, Below, BelowOrEqual];
    let floats = [FloatEqual, FloatNotEqual, FloatLess, FloatLessOrEqual, FloatNotLess, FloatNotLessOrEqual];
    let test = if rng.bool() { words } else { floats }[rng.usize(..6)];
    let (kind, global, length) = ([Int, Float][rng.usize(..2)], GlobalId(rng.u32(..2)), rng.u32(..5));
    let rounding = rng.choice([Rounding::Round, Rounding::Floor, Rounding::Ceil, Rounding::Trunc]).unwrap();
    let ops = match rng.u8(..5) {
        0 => vec![Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, Abs, FloatToInt(rounding)],
        1 => vec![AddUnchecked, MultiplyUnchecked, And, Or, Xor, Min, Max, Wrap(NumberType::ALL[rng.usize(..9)])],
        2 => vec![FloatAdd, FloatSubtract, FloatMultiply, FloatDivide, FloatMin, FloatMax, Sqrt, IntToFloat],
        3 => vec![Move(kind), Select(kind), Compare(test), GetGlobal(global), SetGlobal(global)],
        _ => vec![
            Branch(test, Label(at + 2)),
            Switch(1, Box::new([Label(at + 2), Label(at + 1)]), Label(at + 2 - length % 2)),
            Call(FunctionId(1 + length)),
            New(LayoutId(length), Tag::PLAIN),
        ],
    };
    rng.choice(ops).unwrap()
}

fn read_directly(code: &[Instruction]) -> Result<String, (Cause, usize)> {
    let (mut locals, mut globals, mut object, mut next) = ([0i64; LOCALS.len()], [0; 2], Vec::new(), 0);
    loop {
        let (at, instruction) = (next, &code[next]);
        let read = |source: &Source| match *source {
            Source::Local(local) => locals[local.index()],
            Source::Int(value) => value,
            Source::Float(bits) => bits as i64,
            _ => unreachable!(),
        };
        let mut values: Vec<i64> = instruction.sources.iter().map(read).collect();
        next += 1;
        match instruction.op {
            Op::Return => {
                let slot = |(&kind, bits)| {
                    if kind == Int { Slot::Int(bits) } else { Slot::Float(f64::from_bits(bits as u64)) }
                };
                return Ok(format!("{:?}", RESULTS.iter().zip(values).map(slot).collect::<Vec<_>>()));
            }
            Op::Branch(test, to) => next = if holds(test, values[0], values[1]) { to.index() } else { next },
            Op::Switch(first, ref cases, otherwise) => {
                next = cases.get(values[0].wrapping_sub(first) as usize).unwrap_or(&otherwise).index();
            }
            Op::Call(_) => values.reverse(),
            Op::New(..) => object.clone_from(&values),
            Op::GetField(field, _) => values = vec![object[field as usize]],
            Op::GetGlobal(global) => values = vec![globals[global.index()]],
            Op::SetGlobal(global) => globals[global.index()] = values[0],
            ref other => values = vec![compute(other, &values).map_err(|cause| (cause, at))?],
        }
        instruction.locals_written().zip(values).for_each(|(local, value)| locals[local.index()] = value);
    }
}

fn compute(op: &Op, values: &[i64]) -> Result<i64, Cause> {
    let (a, b) = (values[0], values.get(1).copied().unwrap_or(0));
    let (x, y, bits) = (f64::from_bits(a as u64), f64::from_bits(b as u64), |x: f64| x.to_bits() as i64);
    Ok(match *op {
        Op::Move(_) => a,
        Op::Select(_) => values[if a != 0 { 1 } else { 2 }],
        Op::Compare(test) => holds(test, a, b).into(),
        Op::Add => word::add(a, b)?,
        Op::Subtract => word::subtract(a, b)?,
        Op::Multiply => word::multiply(a, b)?,
        Op::Divide => word::floor_divide(a, b)?,
        Op::Remainder => word::remainder(a, b)?,
        Op::ShiftLeft => word::shift_left(a, b)?,
        Op::ShiftRight => word::shift_right(a, b)?,
        Op::Abs => word::abs(a)?,
        Op::FloatToInt(rounding) => float::to_int(x, rounding)?,
        Op::AddUnchecked => a.wrapping_add(b),
        Op::MultiplyUnchecked => a.wrapping_mul(b),
        Op::And => a & b,
        Op::Or => a | b,
        Op::Xor => a ^ b,
        Op::Min => a.min(b),
        Op::Max => a.max(b),
        Op::Wrap(to) => word::wrap(a, to),
        Op::FloatAdd => bits(x + y),
        Op::FloatSubtract => bits(x - y),
        Op::FloatMultiply => bits(x * y),
        Op::FloatDivide => bits(x / y),
        Op::FloatMin => bits(float::min(x, y)),
        Op::FloatMax => bits(float::max(x, y)),
        Op::Sqrt => bits(x.sqrt()),
        Op::IntToFloat => bits(a as f64),
        _ => unreachable!("{op:?} is not generated"),
    })
}

fn holds(test: Comparison, a: i64, b: i64) -> bool {
    let (x, y) = (f64::from_bits(a as u64), f64::from_bits(b as u64));
    match test {
        Equal | Same => a == b,
        NotEqual | NotSame => a != b,
        Less => a < b,
        LessOrEqual => a <= b,
        Below => (a as u64) < b as u64,
        BelowOrEqual => a as u64 <= b as u64,
        FloatEqual => x == y,
        FloatLess => x < y,
        FloatLessOrEqual => x <= y,
        FloatNotEqual | FloatNotLess | FloatNotLessOrEqual => !holds(test.negated().0, a, b),
    }
}

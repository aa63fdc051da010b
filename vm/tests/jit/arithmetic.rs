//! Each arithmetic instruction on boundary values, as parameters and as constants.

use crate::assembler::*;
use subtl_runtime::NumberType;
use subtl_runtime::bytecode::{Comparison::*, Op::*, *};
use subtl_vm::Slot;

const INTS: [i64; 16] =
    [0, 1, -1, 2, -2, 3, 7, -7, 63, 64, 200, 1 << 31, i64::MAX / 3, i64::MAX / 3 + 1, i64::MAX, i64::MIN];
const FLOATS: [f64; 14] = [
    0.0,
    -0.0,
    0.1,
    0.5,
    0.49999999999999994,
    -1.5,
    2.5,
    4503599627370497.0,
    9223372036854775808.0,
    -9223372036854775808.0,
    1e300,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];
pub const INT_TESTS: [Comparison; 6] = [Comparison::Equal, NotEqual, Less, LessOrEqual, Below, BelowOrEqual];
pub const FLOAT_TESTS: [Comparison; 6] =
    [FloatEqual, FloatNotEqual, FloatLess, FloatLessOrEqual, FloatNotLess, FloatNotLessOrEqual];

#[test]
fn instructions_agree() {
    use NumberType::*;
    let ops = [Add, Subtract, Multiply, AddUnchecked, SubtractUnchecked, MultiplyUnchecked, Divide, Remainder]
        .into_iter()
        .chain([And, Or, Xor, ShiftLeft, ShiftRight, ShiftLeftUnchecked, ShiftRightUnchecked, Abs, Min, Max])
        .chain([FloatAdd, FloatSubtract, FloatMultiply, FloatDivide, FloatNegate, FloatAbs, FloatMin, FloatMax])
        .chain([Sqrt, RoundToF32, IntToFloat, CheckIndex])
        .chain([U8, I8, U16, I16, U32, I32, U64, Int].map(Wrap))
        .chain([Rounding::Round, Rounding::Floor, Rounding::Ceil, Rounding::Trunc].map(FloatToInt))
        .chain(INT_TESTS.into_iter().chain(FLOAT_TESTS).map(Compare));
    ops.for_each(|op| compare(op, &[[None, None]]));
}

#[test]
fn constant_operands_agree() {
    let constants: Vec<_> = INTS
        .into_iter()
        .chain([1_000_000_007, (1 << 62) + 1])
        .flat_map(|int| [[Some(int), None], [None, Some(int)]])
        .collect();
    for op in [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight] {
        compare(op, &constants);
    }
}

/// Makes a function for each choice of constants to stand in for parameters.
fn compare(op: Op, choices: &[[Option<i64>; 2]]) {
    let mut program = empty_program();
    let Signature { parameters, results } = op.signature(&program, &Function::default()).unwrap();
    let define = |constants: &[Option<i64>; 2]| {
        let mut a = Assembler::new(&mut program, &parameters, &results);
        let sources: Vec<_> = (0..parameters.len()).map(|n| constants[n].map_or(local(n), Source::Int)).collect();
        let targets: Vec<_> = results.iter().map(|kind| a.new_local(*kind)).collect();
        a.emit(op.clone(), &sources, &targets);
        a.emit(Return, &targets, &[]);
        a.finish()
    };
    let functions: Vec<_> = choices.iter().map(define).collect();
    let values =
        if parameters[0] == Kind::Int { INTS.map(Slot::Int).to_vec() } else { FLOATS.map(Slot::Float).to_vec() };
    let mut tiers = Tiers::new(program, jit());
    println!("{op:?}");
    for function in functions {
        for pair in values.iter().flat_map(|a| values.iter().map(move |b| [*a, *b])) {
            let _ = tiers.agree(function, &pair[..parameters.len()]);
        }
    }
}

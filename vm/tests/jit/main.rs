//! Compiled code against the interpreter, on bytecode that is assembled by hand or at random.

#![cfg(all(target_arch = "x86_64", unix))]

mod arithmetic;
mod assembler;
mod generated;

use assembler::*;
use std::time::Duration;
use subtl_runtime::Cause;
use subtl_runtime::bytecode::{Kind::*, *};
use subtl_vm::{Options, Slot};

const ZERO: Source = Source::Int(0);
const ONE: Source = Source::Int(1);
const NIL: Source = Source::Immediate(Tag::NIL);
const CONS: Op = Op::New(LayoutId(0), Tag::CONS);

fn with_lists() -> Program {
    Program { layouts: vec![vec![Int, Pointer]], ..empty_program() }
}

fn gives(value: i64) -> Outcome {
    Ok(format!("{:?}", [Slot::Int(value)]))
}

/// Sums 1 to `n` by recursion, with `cells` objects alive in each frame.
fn recursive_sum(program: &mut Program, cells: usize) -> FunctionId {
    let mut a = Assembler::new(program, &[Int], &[Int]);
    a.unless(Comparison::NotEqual, [local(0), ZERO], |a| a.emit(Op::Return, &[ZERO], &[]));
    let cells: Vec<_> = (0..cells).map(|_| a.value(CONS, &[local(0), NIL], Pointer)).collect();
    let less = a.value(Op::Subtract, &[local(0), ONE], Int);
    let sum = a.value(Op::Call(a.id()), &[less], Int);
    cells.into_iter().for_each(|cell| a.emit(Op::GetField(0, Int), &[cell], &[local(0)]));
    a.emit(Op::Add, &[sum, local(0)], &[sum]);
    a.emit(Op::Return, &[sum], &[]);
    a.finish()
}

#[test]
fn recursion_goes_a_million_deep() {
    let mut program = with_lists();
    let sum = recursive_sum(&mut program, 1);
    assert_eq!(Tiers::new(program, jit()).agree(sum, &[Slot::Int(1_000_000)]), gives(500_000_500_000));
}

#[test]
fn endless_recursion_overflows_and_the_machine_lives_on() {
    let mut program = with_lists();
    let sum = recursive_sum(&mut program, 0);
    let machine = &mut Tiers::new(program, jit()).compiled;
    let failure = call(machine, sum, &[Slot::Int(-1)]).unwrap_err();
    assert_eq!(failure.fault.cause, Cause::StackOverflow);
    assert!(failure.omitted > 1_000_000);
    assert_eq!(call(machine, sum, &[Slot::Int(4)]), gives(10));
}

#[test]
fn tail_calls_take_no_stack() {
    let mut program = empty_program();
    // The first calls itself. The others call each other, and one has more parameters than there are registers.
    for (parameters, callee, arguments) in [(1, 1, 1), (1, 3, 12), (12, 2, 1)] {
        let mut a = Assembler::new(&mut program, &vec![Int; parameters], &[Int]);
        let count = local(parameters - 1);
        a.unless(Comparison::NotEqual, [count, ZERO], |a| a.emit(Op::Return, &[ONE], &[]));
        a.emit(Op::Subtract, &[count, ONE], &[count]);
        a.emit(Op::TailCall(FunctionId(callee)), &vec![count; arguments], &[]);
        a.finish();
    }
    let machine = &mut Tiers::new(program, jit()).compiled;
    for function in [1, 2] {
        assert_eq!(call(machine, FunctionId(function), &[Slot::Int(50_000_000)]), gives(1));
    }
}

#[test]
fn a_hot_loop_is_entered_and_a_callee_is_compiled_when_it_is_reached() {
    let mut program = with_lists();
    let late = recursive_sum(&mut program, 250);
    let mut a = Assembler::new(&mut program, &[Int], &[Int]);
    let (kept, total) = (a.value(CONS, &[ONE, NIL], Pointer), a.value(Op::Move(Int), &[ZERO], Int));
    a.repeat(200_000, |a, count| {
        a.value(CONS, &[count, NIL], Pointer);
        a.unless(Comparison::NotEqual, [count, local(0)], |a| a.emit(Op::Call(late), &[Source::Int(3)], &[total]));
    });
    let one = a.value(Op::GetField(0, Int), &[kept], Int);
    a.emit(Op::Add, &[total, one], &[total]);
    a.emit(Op::Return, &[total], &[]);
    let main = a.finish();

    let mut tiers = Tiers::new(program, Options::default());
    for (calls_at, result, compiled) in [(-1, 1, 1), (199_999, 7, 2)] {
        assert_eq!(tiers.agree(main, &[Slot::Int(calls_at)]), gives(result));
        assert_eq!(tiers.compiled.stats().jit_functions, compiled);
    }
    let stats = tiers.compiled.stats();
    assert!(stats.osr_entries == 2 && stats.collections > 0, "{stats:?}");
}

#[test]
fn limits_hold_in_compiled_loops() {
    let timed = Options { timeout: Some(Duration::from_millis(20)), ..jit() };
    let small = Options { max_heap: Some(1 << 20), ..jit() };
    for (options, cause) in [(timed, Cause::Timeout), (small, Cause::OutOfMemory)] {
        let mut program = with_lists();
        let mut a = Assembler::new(&mut program, &[], &[]);
        let (list, header) = (a.value(Op::Move(Pointer), &[NIL], Pointer), a.here());
        a.emit(CONS, &[ONE, if cause == Cause::Timeout { NIL } else { list }], &[list]);
        a.emit(Op::Jump(header), &[], &[]);
        let spin = a.finish();
        assert_eq!(Tiers::new(program, options).agree(spin, &[]).unwrap_err().fault.cause, cause);
    }
}

#[test]
fn characters_agree() {
    let mut program = empty_program();
    let mut a = Assembler::new(&mut program, &[Pointer, Int], &[Pointer, Int]);
    let character = a.value(Op::Primitive(Primitive::Nth), &[local(0), local(1)], Pointer);
    let length = a.value(Op::Length, &[local(0)], Int);
    a.emit(Op::Return, &[character, length], &[]);
    let nth = a.finish();
    let mut tiers = Tiers::new(program, Options { gc_stress: true, ..jit() });
    for (text, index) in ["", "abc", "añb"].into_iter().flat_map(|text| (-1..4).map(move |index| (text, index))) {
        let inside = (0..text.chars().count() as i64).contains(&index);
        assert_eq!(tiers.agree(nth, &[Slot::String(text), Slot::Int(index)]).is_ok(), inside);
    }
}

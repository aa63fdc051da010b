//! Calls, deep stacks, traces and interruptions.

use crate::assemble::*;
use std::time::Duration;
use subtl_runtime::bytecode::Comparison::*;
use subtl_runtime::bytecode::Kind::*;
use subtl_runtime::bytecode::*;
use subtl_runtime::host::CapturingHost;
use subtl_runtime::{Cause, Failure};
use subtl_vm::{Interrupt, Options, Slot, Tier};

fn program(functions: Vec<Function>) -> Program {
    Program { functions, ..Program::default() }
}

/// Sums from `n` down to zero by recursion, which never ends if `n` is negative.
fn recursive_sum() -> Program {
    let code = vec![
        branch(NotEqual, local(0), int(0), 2),
        ret(&[int(0)]),
        op(Op::Subtract, &[local(0), int(1)], &[1]),
        call(0, &[local(1)], &[1]),
        op(Op::Add, &[local(1), local(0)], &[1]),
        ret(&[local(1)]),
    ];
    program(vec![function(1, &[Int, Int], &[Int], code)])
}

/// Counts down to zero in a loop, which never ends if `n` is negative.
fn countdown() -> Program {
    let code = vec![op(Op::Add, &[local(0), int(-1)], &[0]), branch(NotEqual, local(0), int(0), 0), ret(&[local(0)])];
    program(vec![function(1, &[Int], &[Int], code)])
}

fn tail_countdown() -> Program {
    let code = vec![
        branch(NotEqual, local(0), int(0), 2),
        ret(&[int(0)]),
        op(Op::Subtract, &[local(0), int(1)], &[0]),
        op(Op::TailCall(FunctionId(0)), &[local(0)], &[]),
    ];
    program(vec![function(1, &[Int], &[Int], code)])
}

#[test]
fn a_million_calls_fit_and_endless_ones_overflow() {
    for tier in TIERS {
        let mut machine = machine(recursive_sum(), in_tier(tier));
        let failure = apply(&mut machine, -1).unwrap_err();
        assert_eq!(failure.fault.cause, Cause::StackOverflow);
        assert_eq!(failure.trace, [span(0, 3); Failure::MAX_TRACE]);
        assert!(failure.omitted > 1_000_000);
        assert_eq!(apply(&mut machine, 1_000_000), Ok(500_000_500_000));
    }
}

#[test]
fn a_trace_leaves_out_tail_calls() {
    let functions = vec![
        function(1, &[Int], &[Int], vec![call(1, &[local(0)], &[0]), ret(&[local(0)])]),
        function(1, &[Int], &[Int], vec![op(Op::TailCall(FunctionId(2)), &[local(0)], &[])]),
        function(1, &[Int], &[Int], vec![op(Op::Divide, &[int(7), local(0)], &[0]), ret(&[local(0)])]),
    ];
    for tier in TIERS {
        let mut machine = machine(program(functions.clone()), in_tier(tier));
        for _ in 0..200 {
            let failure = apply(&mut machine, 0).unwrap_err();
            assert_eq!((failure.fault.cause, failure.trace), (Cause::DivisionByZero, vec![span(2, 0), span(0, 0)]));
            assert_eq!(apply(&mut machine, -2), Ok(-4));
        }
    }
}

#[test]
fn a_timeout_stops_loops_and_tail_calls_each_time() {
    for (program, position) in [(countdown(), span(0, 1)), (tail_countdown(), span(0, 3))] {
        for tier in TIERS {
            let mut machine =
                machine(program.clone(), Options { timeout: Some(Duration::from_millis(20)), ..in_tier(tier) });
            for _ in 0..2 {
                let failure = apply(&mut machine, -1).unwrap_err();
                assert_eq!((failure.fault.cause, failure.trace), (Cause::Timeout, vec![position]), "{tier:?}");
            }
        }
    }
}

#[test]
fn an_interrupt_stops_one_call() {
    for tier in TIERS {
        let interrupt = Interrupt::default();
        let mut machine = machine(countdown(), Options { interrupt: Some(interrupt.clone()), ..in_tier(tier) });
        let raiser = std::thread::spawn(move || interrupt.raise());
        assert_eq!(apply(&mut machine, -1).unwrap_err().fault.cause, Cause::Interrupted);
        raiser.join().unwrap();
        assert_eq!(apply(&mut machine, 100_000), Ok(0));
    }
}

#[test]
fn only_hot_code_is_compiled() {
    let stats = |tier, turns| {
        let mut machine = machine(countdown(), in_tier(tier));
        assert_eq!(apply(&mut machine, turns), Ok(0));
        (machine.stats().jit_functions > 0, machine.stats().osr_entries)
    };
    let (has_jit, _) = stats(Tier::Jit, 1);
    assert_eq!(stats(Tier::Auto, 1000), (false, 0));
    assert_eq!(stats(Tier::Vm, 1_000_000), (false, 0));
    assert_eq!(stats(Tier::Auto, 1_000_000), (has_jit, has_jit.into()));
}

#[test]
fn calls_from_outside_pass_every_kind_and_refuse_misfits() {
    let reverse =
        function(3, &[Int, Float, Pointer], &[Pointer, Float, Int], vec![ret(&[local(2), local(1), local(0)])]);
    for tier in TIERS {
        let (mut machine, mut host) =
            (machine(program(vec![reverse.clone()]), in_tier(tier)), CapturingHost::default());
        let text = "é".repeat(500);
        let arguments = [Slot::Int(-3), Slot::Float(0.5), Slot::String(&text)];
        for _ in 0..2000 {
            let results = machine.call(FunctionId(0), &arguments, &mut host).unwrap();
            assert!(results.iter().eq(arguments.iter().rev()));
        }
        assert!(machine.stats().collections > 0);
        for (function, arguments) in [(0, &arguments[..2]), (0, &[Slot::Int(0); 3]), (9, &[])] {
            let failure = machine.call(FunctionId(function), arguments, &mut host).unwrap_err();
            assert_eq!(failure.fault.cause, Cause::BadArgument);
        }
    }
}

//! The roots in frames, and the heap's limit.

use crate::assemble::*;
use subtl_runtime::Cause;
use subtl_runtime::bytecode::Comparison::*;
use subtl_runtime::bytecode::Kind::*;
use subtl_runtime::bytecode::*;
use subtl_vm::Options;

const NIL: Source = Source::Immediate(Tag::NIL);

fn cons(head: Source, tail: Source, target: u32) -> Instruction {
    op(Op::New(LayoutId(0), Tag::CONS), &[head, tail], &[target])
}

fn program(functions: Vec<Function>) -> Program {
    Program { functions, layouts: vec![vec![Int, Pointer]], ..Program::default() }
}

/// Sums to `n` by recursion, with each term boxed while the calls below it run.
fn boxed_sum() -> Program {
    let code = vec![
        branch(NotEqual, local(0), int(0), 2),
        ret(&[int(0)]),
        cons(local(0), NIL, 1),
        op(Op::Subtract, &[local(0), int(1)], &[0]),
        call(0, &[local(0)], &[0]),
        op(Op::GetField(0, Int), &[local(1)], &[2]),
        op(Op::Add, &[local(0), local(2)], &[0]),
        ret(&[local(0)]),
    ];
    program(vec![function(1, &[Int, Pointer, Int], &[Int], code)])
}

/// Builds the list of 1 to `n` by adding to its end, and sums it.
fn appended_sum() -> Program {
    let code = vec![
        cons(int(0), NIL, 1),
        op(Op::Move(Pointer), &[local(1)], &[2]),
        cons(local(0), NIL, 3),
        op(Op::SetField(1, Pointer), &[local(2), local(3)], &[]),
        op(Op::Move(Pointer), &[local(3)], &[2]),
        op(Op::Add, &[local(0), int(-1)], &[0]),
        branch(NotEqual, local(0), int(0), 2),
        op(Op::GetField(0, Int), &[local(1)], &[4]),
        op(Op::Add, &[local(0), local(4)], &[0]),
        op(Op::GetField(1, Pointer), &[local(1)], &[1]),
        branch(NotSame, local(1), NIL, 7),
        ret(&[local(0)]),
    ];
    program(vec![function(1, &[Int, Pointer, Pointer, Pointer, Int], &[Int], code)])
}

#[test]
fn frames_and_old_objects_keep_young_ones_alive_under_stress() {
    for program in [boxed_sum(), appended_sum()] {
        for tier in TIERS {
            let mut machine = machine(program.clone(), Options { gc_stress: true, ..in_tier(tier) });
            assert_eq!(apply(&mut machine, 400), Ok(80_200));
            assert!(machine.stats().collections >= 400);
            assert_eq!(apply(&mut machine, 40_000), Ok(800_020_000));
        }
    }
}

#[test]
fn a_deep_stack_is_scanned_only_a_few_times() {
    for tier in TIERS {
        let mut machine = machine(boxed_sum(), in_tier(tier));
        assert_eq!(apply(&mut machine, 1_000_000), Ok(500_000_500_000));
        assert_eq!(machine.stats().allocated_bytes, 24_000_000);
        assert!((1..8).contains(&machine.stats().collections));
    }
}

#[test]
fn full_chunks_survive_major_collections_and_are_then_reused() {
    for tier in TIERS {
        let mut machine = machine(appended_sum(), Options { max_heap: Some(30 << 20), ..in_tier(tier) });
        for _ in 0..3 {
            assert_eq!(apply(&mut machine, 1_000_000), Ok(500_000_500_000));
        }
    }
}

#[test]
fn the_limit_counts_only_what_is_live() {
    for tier in TIERS {
        let mut machine = machine(appended_sum(), Options { max_heap: Some(2 << 20), ..in_tier(tier) });
        let failure = apply(&mut machine, -1).unwrap_err();
        assert_eq!((failure.fault.cause, failure.trace), (Cause::OutOfMemory, vec![span(0, 2)]));
        for _ in 0..10 {
            assert_eq!(apply(&mut machine, 40_000), Ok(800_020_000));
        }
    }
}

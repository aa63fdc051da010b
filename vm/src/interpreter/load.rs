//! Turns a function's bytecode into steps, when it is first called.

use super::assembler::{Assembler, Start, choose, slot};
use super::step::*;
use super::{control, memory, scalar};
use subtl_runtime::Runtime;
use subtl_runtime::bytecode::{
    Comparison, ElementId, Function, Instruction, Kind, Label, LayoutId, Op, Primitive, Rounding, Source, Storage, Tag,
};
use subtl_runtime::heap::{Word, object};

pub struct Loaded {
    pub steps: Vec<Step>,
    /// The instruction that each step came from.
    pub origins: Vec<u32>,
    /// Sound for labels, for what follows a jump, and for instructions that leave the function.
    pub starts: Vec<Start>,
    pub extent: usize,
}

/// Stands for an operand that a step reads and does not use.
const UNUSED: Source = Source::Int(0);

/// `entries` has one for each function, and must not move.
pub fn load(runtime: &Runtime, function: &Function, entries: *const Entry) -> Loaded {
    let code = &function.code;
    let mut landed_on = vec![false; code.len()];
    for label in code.iter().flat_map(|instruction| instruction.op.labels()) {
        landed_on[label.index()] = true;
    }
    let mut loader = Loader { runtime, entries, out: Assembler::new(runtime, function) };
    let mut starts = vec![Start::default(); code.len()];
    let mut at = 0;
    while at < code.len() {
        if landed_on[at] {
            loader.out.forget();
        } else if code[at].op.effects().ends_block {
            loader.out.separate();
        }
        starts[at] = loader.out.start();
        loader.out.origin = at as u32;
        let next = code.get(at + 1).filter(|_| !landed_on[at + 1]);
        if next.is_some_and(|next| loader.fuse(&code[at], next)) {
            at += 2;
        } else {
            loader.instruction(&code[at]);
            at += 1;
        }
    }
    let extent = loader.out.extent();
    let Assembler { mut steps, origins, jumps, .. } = loader.out;
    for (from, to) in jumps {
        steps[from].d = starts[to.index()].step.wrapping_sub(from as u32).wrapping_mul(size_of::<Step>() as u32);
    }
    Loaded { steps, origins, starts, extent }
}

struct Loader<'a> {
    runtime: &'a Runtime,
    entries: *const Entry,
    out: Assembler<'a>,
}

/// Evaluates an expression with a name for the position of an enum's variant, which is then a constant.
macro_rules! with_constant {
    ($name:ident: $type:ty = $value:expr, $enum:ident [$($variant:ident)*], $body:expr) => {
        match $value {
            $($enum::$variant => {
                const $name: $type = $enum::$variant as $type;
                $body
            })*
            #[allow(unreachable_patterns)]
            other => unreachable!("{other:?} has no such handler"),
        }
    };
}

/// The handler for a comparison of two sources.
macro_rules! test_handler {
    ($out:expr, $handler:ident, $test:expr, $a:expr, $b:expr) => {
        if $test.kind() == Kind::Float {
            with_constant!(
                TEST: u8 = $test,
                Comparison [FloatEqual FloatNotEqual FloatLess FloatLessOrEqual FloatNotLess FloatNotLessOrEqual],
                choose!($out, scalar::$handler [TEST,], a in [FACC WIDE] = $a, b in [FACC WIDE] = $b)
            )
        } else {
            with_constant!(
                TEST: u8 = of_words($test),
                Comparison [Equal NotEqual Less LessOrEqual Below BelowOrEqual],
                choose!($out, scalar::$handler [TEST,], a in [ACC WIDE] = $a, b in [ACC WIDE] = $b)
            )
        }
    };
}

fn of_words(test: Comparison) -> Comparison {
    match test {
        Comparison::Same => Comparison::Equal,
        Comparison::NotSame => Comparison::NotEqual,
        other => other,
    }
}

fn address<T>(pointer: *const T) -> Word {
    pointer.expose_provenance() as Word
}

fn source(instruction: &Instruction, index: usize) -> Source {
    instruction.sources.get(index).copied().unwrap_or(UNUSED)
}

impl Loader<'_> {
    /// Makes one step of two instructions, if there is a handler for them.
    fn fuse(&mut self, first: &Instruction, second: &Instruction) -> bool {
        let Some(result) = first.locals_written().next() else { return false };
        if source(second, 0) != Source::Local(result) {
            return false;
        }
        let out = &mut self.out;
        match (&first.op, source(first, 1), &second.op) {
            (Op::GetTag, _, Op::Switch(from, cases, otherwise)) => {
                out.step.d = slot(result.index());
                let run = choose!(out, control::switch [true,], a in [ACC] = source(first, 0));
                self.switch(run, *from, cases, *otherwise);
            }
            (Op::Add, Source::Int(addend), &Op::Branch(test, to)) => {
                self.add_and_branch::<true>(first, addend, test, source(second, 1), to);
            }
            (Op::AddUnchecked, Source::Int(addend), &Op::Branch(test, to)) => {
                self.add_and_branch::<false>(first, addend, test, source(second, 1), to);
            }
            _ => return false,
        }
        true
    }

    fn add_and_branch<const CHECKED: bool>(
        &mut self,
        add: &Instruction,
        addend: i64,
        test: Comparison,
        bound: Source,
        to: Label,
    ) {
        let out = &mut self.out;
        out.step.a = out.operand(source(add, 0), &[]).1;
        out.step.c = add.locals_written().next().map_or(0, |sum| slot(sum.index()));
        out.step.wide = addend as Word;
        let run = with_constant!(
            TEST: u8 = test,
            Comparison [Equal NotEqual Less LessOrEqual Below BelowOrEqual],
            choose!(out, scalar::add_and_branch [CHECKED, TEST,], b in [SMALL] = bound)
        );
        out.emit_jump(run, to);
        out.forget();
    }

    fn switch(&mut self, run: Handler, from: i64, cases: &[Label], otherwise: Label) {
        (self.out.step.wide, self.out.step.c) = (from as Word, cases.len() as u32);
        self.out.emit(run);
        cases.iter().chain([&otherwise]).for_each(|&to| self.out.emit_jump(control::jump, to));
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let (a, b) = (source(instruction, 0), source(instruction, 1));
        let (out, context) = (&mut self.out, &self.runtime.heap.context);
        match instruction.op {
            Op::Move(_) => instruction.locals_written().for_each(|to| out.copy(a, slot(to.index()))),
            Op::Select(_) => {
                out.step.c = out.operand(a, &[]).1;
                let run = choose!(out, scalar::select [], a in [SMALL] = b, b in [SMALL] = source(instruction, 2));
                out.emit_sole_result(run, instruction);
            }
            Op::Compare(test) => {
                let run = test_handler!(out, compare, test, a, b);
                out.emit_result(run, instruction);
            }
            Op::Jump(to) => out.emit_jump(control::jump, to),
            Op::Branch(test, to) => {
                let run = test_handler!(out, branch, test, a, b);
                out.emit_jump(run, to);
            }
            Op::Switch(from, ref cases, otherwise) => {
                let run = choose!(out, control::switch [false,], a in [ACC] = a);
                self.switch(run, from, cases, otherwise);
            }
            Op::GetGlobal(global) => {
                out.step.wide = address(context.globals.wrapping_add(global.index()));
                let is_float = self.runtime.program.globals[global.index()] == Kind::Float;
                out.emit_result(
                    if is_float { memory::get_global::<true> } else { memory::get_global::<false> },
                    instruction,
                );
            }
            Op::SetGlobal(global) => {
                out.step.wide = address(context.globals.wrapping_add(global.index()));
                let run = choose!(out, memory::set_global [], a in [ACC FACC SMALL] = a);
                out.emit(run);
            }
            Op::Count(counter) | Op::CountMax(counter) => {
                out.step.wide = address(context.counters.wrapping_add(counter.index()));
                let run = match instruction.op {
                    Op::Count(_) => choose!(out, memory::count [], a in [SMALL] = a),
                    _ => choose!(out, memory::count_max [], a in [] = a),
                };
                out.emit(run);
            }
            Op::New(layout, tag) => self.new_object(instruction, layout, tag),
            Op::GetTag => {
                let run = choose!(out, memory::get_tag [], a in [ACC] = a);
                out.emit_result(run, instruction);
            }
            Op::GetField(field, kind) => self.get_word(instruction, object::field_offset(field), kind),
            Op::Length => self.get_word(instruction, object::LENGTH_OFFSET, Kind::Int),
            Op::SetField(field, kind) => {
                out.step.a = out.operand(a, &[]).1;
                out.step.c = object::field_offset(field) as u32;
                let run = match kind {
                    Kind::Pointer => choose!(out, memory::set_field [true,], b in [ACC WIDE] = b),
                    _ => choose!(out, memory::set_field [false,], b in [ACC FACC WIDE] = b),
                };
                out.emit(run);
            }
            Op::CheckIndex => {
                let run = choose!(out, memory::check_index [], a in [ACC SMALL] = a, b in [ACC SMALL] = b);
                out.emit(run);
            }
            Op::GetElement(element, field) | Op::GetElementUnchecked(element, field) => {
                self.element(instruction, element, field)
            }
            Op::SetElement(element, field) | Op::SetElementUnchecked(element, field) => {
                self.element(instruction, element, field)
            }
            Op::Call(callee) => self.call::<false>(instruction, callee.index()),
            Op::CallClosure(_) => self.call::<true>(instruction, 0),
            Op::TailCall(callee) => self.tail_call::<false>(instruction, callee.index()),
            Op::TailCallClosure(_) => self.tail_call::<true>(instruction, 0),
            Op::Return if instruction.sources.len() <= 1 => {
                let run = choose!(out, control::return_one [], a in [ACC FACC WIDE] = a);
                out.emit(run);
            }
            Op::Return => {
                self.pass_on(instruction);
                let run = choose!(self.out, control::return_many [], a in [SMALL] = a, b in [SMALL] = b);
                self.out.emit(run);
            }
            Op::Primitive(Primitive::Sin | Primitive::Cos | Primitive::Exp | Primitive::Ln) => {
                self.compute(instruction)
            }
            Op::Primitive(Primitive::Nth) => self.shortcut(instruction, control::nth),
            Op::Primitive(Primitive::StringEqual) => self.shortcut(instruction, control::string_equal),
            Op::Primitive(primitive) if !primitive.may_collect() => self.perform::<false>(instruction),
            ref op if op.is_runtime_call() && op.effects().may_collect => self.perform::<true>(instruction),
            ref op if op.is_runtime_call() => self.perform::<false>(instruction),
            _ => self.compute(instruction),
        }
    }

    fn compute(&mut self, instruction: &Instruction) {
        let (a, b) = (source(instruction, 0), source(instruction, 1));
        macro_rules! operate {
            ($operation:ident, $acc:ident) => {
                choose!(self.out, scalar::operate_on_one [scalar::$operation,], a in [$acc] = a)
            };
            ($operation:ident, $acc:ident, $b:expr) => {
                choose!(self.out, scalar::operate [scalar::$operation,], a in [$acc WIDE] = a, b in [$acc WIDE] = $b)
            };
        }
        let run = match &instruction.op {
            Op::Add => operate!(Add, ACC, b),
            Op::Subtract => operate!(Subtract, ACC, b),
            Op::Multiply => operate!(Multiply, ACC, b),
            Op::AddUnchecked => operate!(WrappingAdd, ACC, b),
            Op::SubtractUnchecked => operate!(WrappingSubtract, ACC, b),
            Op::MultiplyUnchecked => operate!(WrappingMultiply, ACC, b),
            Op::Divide | Op::DivideUnchecked => match b {
                Source::Int(divisor @ 1..) if divisor.count_ones() == 1 => {
                    operate!(WrappingShiftRight, ACC, Source::Int(divisor.trailing_zeros().into()))
                }
                _ => operate!(Divide, ACC, b),
            },
            Op::Remainder | Op::RemainderUnchecked => match b {
                Source::Int(divisor @ 1..) if divisor.count_ones() == 1 => operate!(And, ACC, Source::Int(divisor - 1)),
                _ => operate!(Remainder, ACC, b),
            },
            Op::And => operate!(And, ACC, b),
            Op::Or => operate!(Or, ACC, b),
            Op::Xor => operate!(Xor, ACC, b),
            Op::ShiftLeft => operate!(ShiftLeft, ACC, b),
            Op::ShiftRight => operate!(ShiftRight, ACC, b),
            Op::ShiftLeftUnchecked => operate!(WrappingShiftLeft, ACC, b),
            Op::ShiftRightUnchecked => operate!(WrappingShiftRight, ACC, b),
            Op::Abs => operate!(Abs, ACC),
            Op::Min => operate!(Min, ACC, b),
            Op::Max => operate!(Max, ACC, b),
            Op::Wrap(to) => match to.range() {
                Some((0, greatest)) => operate!(And, ACC, Source::Int(greatest as i64)),
                range => {
                    let spare_bits = range.map_or(0, |(_, greatest)| (greatest as i64).leading_zeros() - 1);
                    operate!(SignExtend, ACC, Source::Int(spare_bits.into()))
                }
            },
            Op::FloatAdd => operate!(FloatAdd, FACC, b),
            Op::FloatSubtract => operate!(FloatSubtract, FACC, b),
            Op::FloatMultiply => operate!(FloatMultiply, FACC, b),
            Op::FloatDivide => operate!(FloatDivide, FACC, b),
            Op::FloatNegate => operate!(FloatNegate, FACC),
            Op::FloatAbs => operate!(FloatAbs, FACC),
            Op::FloatMin => operate!(FloatMin, FACC, b),
            Op::FloatMax => operate!(FloatMax, FACC, b),
            Op::Sqrt => operate!(Sqrt, FACC),
            Op::RoundToF32 => operate!(RoundToF32, FACC),
            Op::IntToFloat => operate!(IntToFloat, ACC),
            Op::FloatToInt(Rounding::Round) => operate!(Round, FACC),
            Op::FloatToInt(Rounding::Floor) => operate!(Floor, FACC),
            Op::FloatToInt(Rounding::Ceil) => operate!(Ceil, FACC),
            Op::FloatToInt(Rounding::Trunc) => operate!(Trunc, FACC),
            Op::Primitive(Primitive::Sin) => operate!(Sin, FACC),
            Op::Primitive(Primitive::Cos) => operate!(Cos, FACC),
            Op::Primitive(Primitive::Exp) => operate!(Exp, FACC),
            Op::Primitive(Primitive::Ln) => operate!(Ln, FACC),
            other => unreachable!("{other:?} is not arithmetic"),
        };
        self.out.emit_result(run, instruction);
    }

    fn new_object(&mut self, instruction: &Instruction, layout: LayoutId, tag: Tag) {
        let (out, fields) = (&mut self.out, instruction.sources.len());
        let (a, b) = (source(instruction, 0), source(instruction, 1));
        (out.step.wide, out.step.c) = (object::header(layout, tag), object::object_bytes(fields) as u32);
        // The step runs again after a collection, which does not update the accumulators, so it must not read them.
        out.forget();
        let mut run = match fields {
            0 => memory::new::<0, SMALL, SMALL>,
            1 => choose!(out, memory::new [1,], a in [SMALL] = a, b in [SMALL] = b),
            _ => choose!(out, memory::new [2,], a in [SMALL] = a, b in [SMALL] = b),
        };
        for next in (2..fields).step_by(2) {
            // The target may be one of the fields still to come.
            out.step.d = out.unwanted();
            out.emit(run);
            let field = next.min(fields - 2);
            out.step.c = object::field_offset(field as u32) as u32;
            let (a, b) = (source(instruction, field), source(instruction, field + 1));
            run = choose!(out, memory::initialise [], a in [SMALL] = a, b in [SMALL] = b);
        }
        out.emit_result(run, instruction);
    }

    fn get_word(&mut self, instruction: &Instruction, offset: usize, kind: Kind) {
        let (out, object) = (&mut self.out, source(instruction, 0));
        out.step.c = offset as u32;
        let run = match kind {
            Kind::Float => choose!(out, memory::get_field [true,], a in [ACC] = object),
            _ => choose!(out, memory::get_field [false,], a in [ACC] = object),
        };
        out.emit_result(run, instruction);
    }

    /// A check costs so little beside the dispatch that the unchecked forms share these steps.
    fn element(&mut self, instruction: &Instruction, element: ElementId, field: u32) {
        let (out, element) = (&mut self.out, &self.runtime.program.elements[element.index()]);
        let (storage, offset) = element.fields()[field as usize];
        let index = source(instruction, 1);
        out.step.a = out.operand(source(instruction, 0), &[]).1;
        (out.step.c, out.step.wide) = (element.stride(), (object::ELEMENTS_OFFSET + offset as usize) as Word);
        with_constant!(STORAGE: usize = storage, Storage [U8 I8 U16 I16 U32 I32 Int F32 Float Pointer], {
            if let Some(&value) = instruction.sources.get(2) {
                let run = choose!(out, memory::set_element [STORAGE,], b in [ACC SMALL] = index, d in [ACC FACC SMALL] = value);
                out.emit(run);
            } else {
                let run = choose!(out, memory::get_element [STORAGE,], b in [ACC SMALL] = index);
                out.emit_result(run, instruction);
            }
        })
    }

    /// Copies the sources after the first two to a callee's frame, and puts that in `c` and their number in `d`.
    fn pass_on(&mut self, instruction: &Instruction) {
        for (index, &source) in instruction.sources.iter().enumerate().skip(2) {
            let to = self.out.outgoing(index);
            self.out.copy(source, to);
        }
        (self.out.step.c, self.out.step.d) = (self.out.outgoing(0), instruction.sources.len() as u32);
    }

    fn call<const CLOSURE: bool>(&mut self, instruction: &Instruction, entry: usize) {
        self.pass_on(instruction);
        let (out, a, b) = (&mut self.out, source(instruction, 0), source(instruction, 1));
        out.step.wide = address(self.entries.wrapping_add(entry));
        let run = choose!(out, control::call [CLOSURE,], a in [ACC FACC SMALL] = a, b in [ACC FACC SMALL] = b);
        out.emit_sole_result(run, instruction);
        for (index, to) in instruction.locals_written().enumerate().skip(1) {
            let from = out.outgoing(index);
            out.copy_slot(from, slot(to.index()));
        }
    }

    fn tail_call<const CLOSURE: bool>(&mut self, instruction: &Instruction, entry: usize) {
        self.pass_on(instruction);
        let (out, a, b) = (&mut self.out, source(instruction, 0), source(instruction, 1));
        out.step.wide = address(self.entries.wrapping_add(entry));
        let run = match instruction.sources.len() {
            ..=2 => choose!(out, control::tail_call [CLOSURE, false,], a in [ACC SMALL] = a, b in [ACC SMALL] = b),
            _ => choose!(out, control::tail_call [CLOSURE, true,], a in [SMALL] = a, b in [SMALL] = b),
        };
        out.emit(run);
    }

    /// A runtime call with two sources in slots, whose common case has a handler of its own.
    fn shortcut(&mut self, instruction: &Instruction, run: Handler) {
        self.pass_on(instruction);
        let out = &mut self.out;
        out.step.a = out.operand(source(instruction, 0), &[]).1;
        out.step.b = out.operand(source(instruction, 1), &[]).1;
        out.step.wide = address(instruction);
        out.emit_sole_result(run, instruction);
    }

    fn perform<const COLLECTS: bool>(&mut self, instruction: &Instruction) {
        self.pass_on(instruction);
        let (out, a, b) = (&mut self.out, source(instruction, 0), source(instruction, 1));
        out.step.wide = address(instruction);
        let run = choose!(out, control::perform [COLLECTS,], a in [SMALL] = a, b in [SMALL] = b);
        out.emit_sole_result(run, instruction);
    }
}

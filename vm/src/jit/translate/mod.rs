//! Bytecode to Cranelift's IR.

mod arithmetic;
mod calls;
mod control;
mod flow;
mod locals;
mod memory;
mod primitives;
mod slow_paths;
mod strings;

use super::frames::{CallPoint, Request};
use super::linker::Linker;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, AbiParam, Block, FuncRef, InstBuilder, MemFlagsData, StackSlot, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::FuncId;
use flow::{Flow, Loop};
use locals::Locals;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Range;
use subtl_runtime::Runtime;
use subtl_runtime::bytecode::{
    self, Function, FunctionId, Instruction, Kind, Liveness, Local, Op, Program, SiteId, Source,
};
use subtl_runtime::heap::object::{self, WORD_BYTES};

/// Optimisation and register allocation grow faster than the code, so beyond this they are left out.
const GIANT_INSTRUCTIONS: usize = 5_000;
/// The same for loops within loops in a function, where their cost grows with the square of the depth.
const MAX_OPTIMISED_NESTING: u32 = 100;

/// The source location of each jump through a table. Any other is a call's.
pub const JUMP_TABLE: u32 = u32::MAX - 1;

pub fn is_giant(instructions: usize) -> bool {
    instructions > GIANT_INSTRUCTIONS
}

/// What is compiled at one time.
pub enum Unit {
    Function(FunctionId),
    /// It takes the interpreter's frame, and gives the instruction at which the interpreter goes on.
    Loop(FunctionId, Range<usize>),
}

/// What stays the same for all of a machine's code.
pub struct Environment<'a> {
    pub program: &'a Program,
    pub runtime: &'a Runtime,
    /// The address of each function's code, or zero.
    pub code_table: usize,
}

pub struct Translation {
    pub function: ir::Function,
    /// A call's source location is its index here.
    pub call_points: Vec<CallPoint>,
    /// The stack slot in which roots lie.
    pub frame: Option<StackSlot>,
    pub optimise: bool,
}

pub fn translate(environment: &Environment, linker: &mut Linker, unit: &Unit) -> Translation {
    let (Unit::Function(id) | Unit::Loop(id, _)) = *unit;
    let function = environment.program.function(id);
    let (range, signature, body) = match unit {
        Unit::Function(_) => (0..function.code.len(), signature_of(function), None),
        Unit::Loop(_, range) => (range.clone(), entry_signature(), Some(Loop::of(function, range.clone()))),
    };
    let flow = Flow::new(function, range.clone(), body.is_none().then_some(id));
    let optimise = body.is_some() || !is_giant(range.len()) && flow.deepest() <= MAX_OPTIMISED_NESTING;
    let liveness = match &body {
        Some(body) => Liveness::of(function, |local| body.mentions(local)),
        None => Liveness::of(function, |local| optimise && function.locals[local.index()] == Kind::Pointer),
    };

    let mut output = ir::Function::with_name_signature(Default::default(), signature);
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut output, &mut scratch);
    let parameters = begin(&mut builder);
    let mut translator = Translator {
        locals: Locals::new(&mut builder, &function.locals),
        interpreter: body.map(|body| control::InterpreterFrame { slots: parameters[0], body }),
        at: range.start,
        block: range.clone(),
        builder,
        environment,
        linker,
        id,
        function,
        range,
        liveness,
        flow: &flow,
        labels: Default::default(),
        imports: Default::default(),
        failures: Default::default(),
        call_points: Vec::new(),
        arguments: None,
        reserved: None,
        stack_checked: false,
    };
    if !optimise {
        translator.locals.make_resident(&mut translator.builder);
    }
    translator.body(&parameters);

    let Translator { mut builder, linker, call_points, locals: Locals { frame, .. }, .. } = translator;
    builder.seal_all_blocks();
    builder.finalize(linker.frontend_config());
    Translation { function: output, call_points, frame: Some(frame), optimise }
}

/// An entry that calls any function of this type with arguments from the slots, and leaves its results there.
pub fn trampoline(linker: &Linker, function: &Function) -> Translation {
    let mut output = ir::Function::with_name_signature(Default::default(), entry_signature());
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut output, &mut scratch);
    let parameters = begin(&mut builder);
    let (slots, callee, flags) = (parameters[0], parameters[1], MemFlagsData::trusted());
    let kinds = function.parameter_kinds().iter().enumerate();
    let arguments: Values =
        kinds.map(|(index, kind)| builder.ins().load(value_type(*kind), flags, slots, slot_offset(index))).collect();
    let signature = builder.import_signature(signature_of(function));
    let call = builder.ins().call_indirect(signature, callee, &arguments);
    for (index, result) in Values::from_slice(builder.inst_results(call)).into_iter().enumerate() {
        builder.ins().store(flags, result, slots, slot_offset(index));
    }
    let zero = builder.ins().iconst(I64, 0);
    builder.ins().return_(&[zero]);
    builder.finalize(linker.frontend_config());
    Translation { function: output, call_points: Vec::new(), frame: None, optimise: false }
}

pub fn signature_of(function: &Function) -> ir::Signature {
    signature(CallConv::Tail, function.parameter_kinds(), &function.results)
}

fn entry_signature() -> ir::Signature {
    signature(CallConv::SystemV, &[Kind::Int; 2], &[Kind::Int])
}

fn signature(call_conv: CallConv, parameters: &[Kind], results: &[Kind]) -> ir::Signature {
    let convert = |kinds: &[Kind]| kinds.iter().map(|kind| AbiParam::new(value_type(*kind))).collect();
    ir::Signature { params: convert(parameters), returns: convert(results), call_conv }
}

fn value_type(kind: Kind) -> Type {
    if kind == Kind::Float { F64 } else { I64 }
}

fn slot_offset(index: usize) -> i32 {
    (index * WORD_BYTES) as i32
}

/// Opens the entry block, and gives its parameters.
fn begin(builder: &mut FunctionBuilder) -> Values {
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    Values::from_slice(builder.block_params(entry))
}

type Values = SmallVec<[Value; 4]>;

struct Translator<'a> {
    builder: FunctionBuilder<'a>,
    environment: &'a Environment<'a>,
    linker: &'a mut Linker,
    id: FunctionId,
    function: &'a Function,
    range: Range<usize>,
    /// Present when the unit is a loop.
    interpreter: Option<control::InterpreterFrame>,
    liveness: Liveness,
    flow: &'a Flow,
    locals: Locals<'a>,
    labels: FxHashMap<usize, control::Landing>,
    imports: FxHashMap<FuncId, FuncRef>,
    /// The blocks that report failures, shared by the checks of one site.
    failures: FxHashMap<(Request, SiteId), Block>,
    call_points: Vec<CallPoint>,
    /// Where the arguments of calls to the runtime are laid out.
    arguments: Option<StackSlot>,
    /// The instruction being translated.
    at: usize,
    block: Range<usize>,
    reserved: Option<memory::Reserved>,
    /// Whether every path to here has found room on the stack for a call.
    stack_checked: bool,
}

impl<'a> Translator<'a> {
    fn translate_instruction(&mut self) {
        use Op::*;
        let instruction = self.instruction();
        if self.interpreter.is_some() && matches!(instruction.op, Return | TailCall(_) | TailCallClosure(_)) {
            return self.resume_interpreter(self.at);
        }
        if let New(layout, tag) = instruction.op {
            return self.new_object(object::header(layout, tag));
        }
        let sources: Values = instruction.sources.iter().map(|source| self.source(*source)).collect();
        let result = match &instruction.op {
            Jump(to) => return self.jump(to.index()),
            Branch(test, to) => return self.branch(*test, &sources, to.index()),
            Switch(first, cases, otherwise) => return self.switch(sources[0], *first, cases, *otherwise),
            Return => {
                self.builder.ins().return_(&sources);
                return;
            }
            Call(_) | CallClosure(_) => return self.call(&sources),
            TailCall(_) | TailCallClosure(_) => return self.tail_call(&sources),
            Primitive(bytecode::Primitive::StringEqual) => self.string_equal(&sources),
            Primitive(bytecode::Primitive::StringCompare) => self.string_compare(&sources),
            op if op.is_runtime_call() => return self.call_runtime(&sources),

            GetGlobal(global) => self.get_global(*global),
            SetGlobal(global) => return self.set_global(*global, sources[0]),
            GetTag => self.tag(sources[0]),
            GetField(field, kind) => self.get_field(sources[0], *field, *kind),
            SetField(field, kind) => return self.set_field(sources[0], *field, *kind, sources[1]),
            Length => self.length(sources[0]),
            CheckIndex => return self.check_index(sources[0], sources[1]),
            GetElement(element, field) | GetElementUnchecked(element, field) => {
                self.get_element(*element, *field, &sources)
            }
            SetElement(element, field) | SetElementUnchecked(element, field) => {
                return self.set_element(*element, *field, &sources);
            }
            Count(counter) | CountMax(counter) => return self.count(*counter, sources[0]),
            op => self.arithmetic(op, &sources),
        };
        self.set_targets(&[result]);
    }

    fn instruction(&self) -> &'a Instruction {
        &self.function.code[self.at]
    }

    fn source(&mut self, source: Source) -> Value {
        match source {
            Source::Local(local) => self.locals.read(&mut self.builder, local),
            Source::Int(value) => self.int(value),
            Source::Float(bits) => self.builder.ins().f64const(f64::from_bits(bits)),
            Source::Immediate(tag) => self.int(object::immediate(tag) as i64),
            Source::Constant(id) => self.int(self.environment.runtime.constant(id) as i64),
            Source::Stack => unreachable!("the verifier resolves the stack"),
        }
    }

    fn set_targets(&mut self, values: &[Value]) {
        for (local, value) in self.instruction().locals_written().zip(values) {
            self.locals.write(&mut self.builder, local, *value);
        }
    }

    fn int(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(I64, value)
    }

    fn pointers(&self, mut locals: Vec<Local>) -> Vec<Local> {
        locals.retain(|local| self.function.locals[local.index()] == Kind::Pointer);
        locals.sort_unstable();
        locals
    }

    fn pointers_before(&self, at: usize) -> Vec<Local> {
        self.pointers(self.liveness.before(self.function, at))
    }

    /// Goes on in a block that nothing else will jump to.
    fn continue_in(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    /// Builds a value in one of two ways. Neither may read or write a local.
    fn choose(
        &mut self,
        condition: Value,
        then: impl FnOnce(&mut Self) -> Value,
        otherwise: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let [first, second, join] = [(); 3].map(|()| self.builder.create_block());
        self.builder.ins().brif(condition, first, &[], second, &[]);
        self.continue_in(first);
        let value = then(self);
        self.builder.ins().jump(join, &[value.into()]);
        self.continue_in(second);
        let value = otherwise(self);
        self.builder.ins().jump(join, &[value.into()]);
        let result = self.builder.append_block_param(join, I64);
        self.continue_in(join);
        result
    }

    fn mark_cold(&mut self) {
        let block = self.builder.current_block().expect("a block is open");
        self.builder.set_cold_block(block);
    }
}

//! Writes instructions into the function that is being made.

use super::Lowerer;
use super::functions::Environment;
use super::joins::Joins;
use super::recursive::Machine;
use super::storage::Assignee;
use crate::core::{Check, LoopId, VarId};
use crate::ir::{BlockId, Edge, Exit, Function, Instruction, Operand, Operands, Role, ValueType};
use rustc_hash::FxHashMap;
use smallvec::smallvec;
use std::rc::Rc;
use subtl_runtime::bytecode::{FunctionId, Kind, Op, Primitive, SiteId, Tag};
use subtl_runtime::{Fault, Span};

#[derive(Default)]
pub struct Body {
    pub id: FunctionId,
    pub function: Function,
    pub block: BlockId,
    /// Generated code and the prelude's are not, and so leave no entry in a trace.
    pub is_users: bool,
    pub is_main: bool,
    span: Option<Span>,
    site: Option<SiteId>,
    /// The slots of each variable in scope. One that lives in a cell has the cell's.
    pub variables: FxHashMap<VarId, Operands>,
    /// The closure whose code this is.
    pub closure: Option<(Operand, Rc<Environment>)>,
    /// Where a tail call to this very function goes.
    pub start: BlockId,
    pub joins: Joins,
    pub loops: FxHashMap<LoopId, super::control::LoopExits>,
    /// The places of the assignments whose values are being evaluated.
    pub assignees: Vec<Assignee>,
    /// What was put in each box made here, so that a box that is only opened again is never allocated.
    pub boxes: FxHashMap<Operand, Operands>,
    /// The parts that wait while a coercion converts one of their fellows.
    pub held: Vec<Operands>,
    pub machine: Option<Machine>,
}

impl Body {
    pub fn new(id: FunctionId) -> Body {
        Body { id, ..Body::default() }
    }
}

pub fn kinds(types: &[ValueType]) -> Vec<Kind> {
    types.iter().map(|ty| ty.kind).collect()
}

pub fn one(operand: Operand) -> Operands {
    smallvec![operand]
}

pub fn prefixed(first: Operand, rest: &[Operand]) -> Operands {
    std::iter::once(first).chain(rest.iter().copied()).collect()
}

impl Lowerer<'_, '_> {
    /// Starts the function, and gives its parameters.
    pub(super) fn begin(&mut self, name: impl Into<String>, params: &[ValueType], results: &[ValueType]) -> Operands {
        self.body.function = Function::new(name, params, kinds(results));
        self.move_to(BlockId::ENTRY)
    }

    /// Gives the block's parameters.
    pub(super) fn move_to(&mut self, block: BlockId) -> Operands {
        self.body.block = block;
        self.body.function[block].params.iter().map(|&param| Operand::Value(param)).collect()
    }

    pub(super) fn at<T>(&mut self, span: Span, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.body.span.replace(span), self.body.site.take());
        let result = write(self);
        (self.body.span, self.body.site) = outer;
        result
    }

    pub(super) fn at_site<T>(&mut self, site: SiteId, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.body.site.replace(site);
        let result = write(self);
        self.body.site = outer;
        result
    }

    /// Whether the check at the current position can never fail. A host may call an export with any value of its plain
    /// type, so with exports nothing is taken on trust.
    pub(super) fn is_proved(&self, check: Check) -> bool {
        let is_listed = |span| self.program.refinements.proved.contains(&(check, span));
        self.options.exports.is_empty() && self.body.span.is_some_and(is_listed)
    }

    fn site(&mut self) -> SiteId {
        let span = self.body.span.filter(|_| self.body.is_users).unwrap_or(Span::NONE);
        *self.body.site.get_or_insert_with(|| self.tables.site(span, SiteId::NONE))
    }

    pub(super) fn emit(&mut self, op: Op, args: &[Operand], results: &[ValueType]) -> Operands {
        self.push(op, args, results, false)
    }

    pub(super) fn value(&mut self, op: Op, args: &[Operand], result: ValueType) -> Operand {
        self.emit(op, args, &[result])[0]
    }

    pub(super) fn load(&mut self, op: Op, args: &[Operand], result: ValueType, immutable: bool) -> Operand {
        self.push(op, args, &[result], immutable)[0]
    }

    fn push(&mut self, op: Op, args: &[Operand], results: &[ValueType], immutable: bool) -> Operands {
        let site = self.site();
        let function = &mut self.body.function;
        let results = results.iter().map(|&ty| function.add_value(ty)).collect();
        let instruction = Instruction { op, args: args.into(), results, site, immutable };
        let results = instruction.results.iter().map(|&result| Operand::Value(result)).collect();
        function[self.body.block].instructions.push(instruction);
        results
    }

    pub(super) fn primitive(&mut self, primitive: Primitive, args: &[Operand]) -> Operand {
        self.value(Op::Primitive(primitive), args, ValueType::of_kind(primitive.signature().results[0]))
    }

    pub(super) fn kind_of(&self, operand: Operand) -> Kind {
        self.body.function.type_of(operand).kind
    }

    /// A constant if it can be one.
    pub(super) fn object(&mut self, role: Role, tag: Tag, fields: &[Operand]) -> Operand {
        let layout = self.tables.layout(role, fields.iter().map(|&field| self.kind_of(field)).collect());
        let constant = self.tables.constant_object(layout, tag, fields);
        constant.unwrap_or_else(|| self.value(Op::New(layout, tag), fields, ValueType::POINTER))
    }

    /// Reads a run of fields that never change.
    pub(super) fn fields(&mut self, object: Operand, first: usize, types: &[ValueType]) -> Operands {
        (types.iter().zip(first..)).map(|(&ty, field)| self.field(object, field, ty, true)).collect()
    }

    pub(super) fn field(&mut self, object: Operand, field: usize, ty: ValueType, immutable: bool) -> Operand {
        self.load(Op::GetField(field as u32, ty.kind), &[object], ty, immutable)
    }

    pub(super) fn set_field(&mut self, object: Operand, field: usize, value: Operand) {
        self.emit(Op::SetField(field as u32, self.kind_of(value)), &[object, value], &[]);
    }

    pub(super) fn tag_of(&mut self, pointer: Operand) -> Operand {
        self.value(Op::GetTag, &[pointer], ValueType::between(0, i32::MAX.into()))
    }

    /// Ends the block at the current position in the source.
    pub(super) fn exit<T>(&mut self, exit: Exit) -> Option<T> {
        let site = self.site();
        let block = &mut self.body.function[self.body.block];
        (block.exit, block.exit_site) = (exit, Some(site));
        None
    }

    pub(super) fn leave<T>(&mut self, op: Op, args: &[Operand]) -> Option<T> {
        self.exit(Exit::Leave(op, args.into()))
    }

    pub(super) fn raise<T>(&mut self, fault: Fault) -> Option<T> {
        let fault = self.tables.fault(fault);
        self.leave(Op::Raise(fault), &[])
    }

    /// Starts a loop that carries values of these types, and gives its header and those values.
    pub(super) fn start_loop(&mut self, types: &[ValueType], first: &[Operand]) -> (BlockId, Operands) {
        let header = self.body.function.add_block(types);
        self.body.function[self.body.block].exit = Exit::Jump(Edge { to: header, args: first.into() });
        (header, self.move_to(header))
    }

    pub(super) fn repeat<T>(&mut self, header: BlockId, next: &[Operand]) -> Option<T> {
        self.exit(Exit::Jump(Edge { to: header, args: next.into() }))
    }
}

//! Slot-level SSA with block parameters, between the typed core and bytecode. Its instructions are the bytecode's.
//!
//! Two rules bind every pass. An instruction that cannot fail may still rest on a test or a check before it (a load on
//! its tag test, `GetElementUnchecked` on its `CheckIndex`), so only arithmetic may move above one. And the list given
//! to `Primitive::ReverseFresh` is rewritten in place, so its cells must never be shared or made constants.

mod display;
mod flow;
mod neighbours;
mod tables;
mod tidy;
mod verify;

pub use flow::{Flow, Loops};
pub use neighbours::Neighbours;
pub use tables::{Role, Tables};
pub use tidy::tidy;
pub use verify::verify;

use crate::index_type;
use smallvec::SmallVec;
use subtl_runtime::NumberType;
use subtl_runtime::bytecode::{self, Comparison, ConstantId, FunctionId, Kind, Op, Signature, SiteId, Source, Tag};

index_type!(Value);
index_type!(
    #[derive(Default)]
    BlockId
);

impl BlockId {
    /// Its parameters are the function's, and no edge leads to it.
    pub const ENTRY: BlockId = BlockId(0);
}

#[derive(Debug, Default)]
pub struct Module {
    /// Closures name their code by its index, so functions are never renumbered.
    pub functions: Vec<Function>,
    pub entry: FunctionId,
    pub tables: Tables,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    pub results: Vec<Kind>,
    /// Blocks that the entry cannot reach mean nothing.
    pub blocks: Vec<Block>,
    pub values: Vec<ValueType>,
    /// It is never inlined or copied, so that the naive mode pays for each rule's function.
    pub stays_called: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Value>,
    pub instructions: Vec<Instruction>,
    pub exit: Exit,
    /// Where a failing exit, or a timeout on an edge that closes a loop, is reported.
    pub exit_site: Option<SiteId>,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    /// Never one that jumps or ends a block.
    pub op: Op,
    pub args: Operands,
    pub results: SmallVec<[Value; 2]>,
    pub site: SiteId,
    /// For `GetField` and `GetGlobal`: from here on, nothing changes what it reads.
    pub immutable: bool,
}

pub type Operands = SmallVec<[Operand; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Value(Value),
    Int(i64),
    /// The bits of a float.
    Float(u64),
    Immediate(Tag),
    Constant(ConstantId),
}

#[derive(Clone, Debug, Default)]
pub enum Exit {
    Jump(Edge),
    /// Takes the first edge if the test holds.
    Branch(Comparison, [Operand; 2], [Edge; 2]),
    /// Takes the edge at `value - first`, or else the last one.
    Switch {
        value: Operand,
        first: i64,
        edges: Vec<Edge>,
    },
    /// `Return`, `TailCall`, `TailCallClosure`, `Raise` or `RaiseWith`.
    Leave(Op, Operands),
    #[default]
    Unreachable,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub to: BlockId,
    pub args: Operands,
}

/// What is known of a value wherever it is defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ValueType {
    pub kind: Kind,
    /// Of an `Int`, read as signed, or of an array's or string's length. It may rest on a test before the definition.
    pub range: Range,
}

/// Inclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub const ANY: Range = Range { low: i64::MIN, high: i64::MAX };
}

impl ValueType {
    pub const INT: ValueType = ValueType::of_kind(Kind::Int);
    pub const FLOAT: ValueType = ValueType::of_kind(Kind::Float);
    pub const POINTER: ValueType = ValueType::of_kind(Kind::Pointer);
    pub const BOOL: ValueType = ValueType::between(0, 1);
    pub const NAT: ValueType = ValueType::between(0, i64::MAX);

    pub const fn of_kind(kind: Kind) -> ValueType {
        ValueType { kind, range: Range::ANY }
    }

    pub const fn between(low: i64, high: i64) -> ValueType {
        ValueType { kind: Kind::Int, range: Range { low, high } }
    }

    pub fn of_number(number: NumberType) -> ValueType {
        match number.range() {
            Some((low, high)) if number != NumberType::U64 => ValueType::between(low as i64, high as i64),
            _ => ValueType::of_kind(Kind::of_number(number)),
        }
    }
}

impl Module {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    /// The kinds that `op` takes and gives within `function`.
    pub fn signature(&self, op: &Op, function: &Function) -> Option<Signature> {
        let of_callee = |id: &FunctionId| self.functions.get(id.index()).map(Function::signature);
        match op {
            Op::Call(callee) => of_callee(callee),
            Op::TailCall(callee) => Some(Signature { results: SmallVec::new(), ..of_callee(callee)? }),
            Op::Return => Some(Signature { parameters: function.results[..].into(), results: SmallVec::new() }),
            _ => op.signature(&self.tables.program, &bytecode::Function::default()),
        }
    }
}

impl Function {
    pub fn new(name: impl Into<String>, params: &[ValueType], results: Vec<Kind>) -> Function {
        let mut function = Function { name: name.into(), results, ..Function::default() };
        function.add_block(params);
        function
    }

    pub fn params(&self) -> &[Value] {
        &self[BlockId::ENTRY].params
    }

    pub fn signature(&self) -> Signature {
        let parameters = self.params().iter().map(|param| self.values[param.index()].kind).collect();
        Signature { parameters, results: self.results[..].into() }
    }

    /// About how many instructions of bytecode it makes.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.instructions.len() + 1).sum()
    }

    pub fn add_value(&mut self, ty: ValueType) -> Value {
        self.values.push(ty);
        Value::new(self.values.len() - 1)
    }

    pub fn add_block(&mut self, params: &[ValueType]) -> BlockId {
        let params = params.iter().map(|&ty| self.add_value(ty)).collect();
        self.blocks.push(Block { params, ..Block::default() });
        BlockId::new(self.blocks.len() - 1)
    }

    pub fn type_of(&self, operand: Operand) -> ValueType {
        match operand {
            Operand::Value(value) => self.values[value.index()],
            Operand::Int(value) => ValueType::between(value, value),
            Operand::Float(_) => ValueType::FLOAT,
            Operand::Immediate(_) | Operand::Constant(_) => ValueType::POINTER,
        }
    }

    /// Replaces every use of each value for which `replacements` has an entry, following chains of them.
    pub fn substitute(&mut self, replacements: &mut [Option<Operand>]) {
        for block in &mut self.blocks {
            block.operands_mut().for_each(|operand| *operand = operand.resolve(replacements));
        }
    }
}

impl std::ops::Index<BlockId> for Function {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }
}

impl std::ops::IndexMut<BlockId> for Function {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.index()]
    }
}

impl Block {
    /// Everything that its instructions, its exit and its edges read.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.instructions.iter().flat_map(|instruction| instruction.args.iter().copied()).chain(self.exit.operands())
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let (args, edges) = self.exit.parts_mut();
        let instructions = self.instructions.iter_mut().flat_map(|instruction| &mut instruction.args);
        instructions.chain(args).chain(edges.iter_mut().flat_map(|edge| &mut edge.args))
    }

    /// Renames values where they are defined and where they are used.
    pub fn rename(&mut self, new_name: impl Fn(Value) -> Value) {
        let results = self.instructions.iter_mut().flat_map(|instruction| &mut instruction.results);
        self.params.iter_mut().chain(results).for_each(|value| *value = new_name(*value));
        for operand in self.operands_mut() {
            *operand = operand.value().map_or(*operand, |value| Operand::Value(new_name(value)));
        }
    }

    /// Its parameters and its instructions' results.
    pub fn definitions(&self) -> impl Iterator<Item = Value> {
        self.params.iter().chain(self.instructions.iter().flat_map(|instruction| &instruction.results)).copied()
    }
}

impl Instruction {
    /// Whether it can go when nothing uses its results. Running out of memory is no effect to keep.
    pub fn is_removable(&self) -> bool {
        match self.op {
            Op::New(..) => true,
            Op::Equal(_) => false,
            _ => !self.results.is_empty() && !self.op.effects().may_fail,
        }
    }
}

impl Exit {
    /// What it reads itself, apart from its edges' arguments.
    pub fn args(&self) -> &[Operand] {
        match self {
            Exit::Branch(_, args, _) => args,
            Exit::Switch { value, .. } => std::slice::from_ref(value),
            Exit::Leave(_, args) => args,
            Exit::Jump(_) | Exit::Unreachable => &[],
        }
    }

    pub fn edges(&self) -> &[Edge] {
        match self {
            Exit::Jump(edge) => std::slice::from_ref(edge),
            Exit::Branch(_, _, edges) => edges,
            Exit::Switch { edges, .. } => edges,
            Exit::Leave(..) | Exit::Unreachable => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        self.parts_mut().1
    }

    pub fn parts_mut(&mut self) -> (&mut [Operand], &mut [Edge]) {
        match self {
            Exit::Jump(edge) => (&mut [], std::slice::from_mut(edge)),
            Exit::Branch(_, args, edges) => (args, edges),
            Exit::Switch { value, edges, .. } => (std::slice::from_mut(value), edges),
            Exit::Leave(_, args) => (args, &mut []),
            Exit::Unreachable => (&mut [], &mut []),
        }
    }

    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.args().iter().chain(self.edges().iter().flat_map(|edge| &edge.args)).copied()
    }
}

impl From<BlockId> for Edge {
    fn from(to: BlockId) -> Edge {
        Edge { to, args: Operands::new() }
    }
}

impl Operand {
    pub const NIL: Operand = Operand::Immediate(Tag::NIL);

    pub fn float(value: f64) -> Operand {
        Operand::Float(value.to_bits())
    }

    pub fn value(self) -> Option<Value> {
        if let Operand::Value(value) = self { Some(value) } else { None }
    }

    pub fn literal(self) -> Option<Source> {
        Some(match self {
            Operand::Value(_) => return None,
            Operand::Int(value) => Source::Int(value),
            Operand::Float(bits) => Source::Float(bits),
            Operand::Immediate(tag) => Source::Immediate(tag),
            Operand::Constant(id) => Source::Constant(id),
        })
    }

    /// The end of its chain of replacements, which is shortened on the way.
    pub fn resolve(self, replacements: &mut [Option<Operand>]) -> Operand {
        let mut last = self;
        while let Some(next) = last.value().and_then(|value| replacements[value.index()]) {
            last = next;
        }
        let mut link = self;
        while let Some(value) = link.value().filter(|_| link != last) {
            link = replacements[value.index()].replace(last).unwrap_or(last);
        }
        last
    }
}

//! The typed stack bytecode.
//!
//! A value is a row of untagged 64-bit slots, each of one [`Kind`]. An instruction reads [`Source`]s and writes
//! [`Target`]s; each may be the operand stack or, fused, a local or a constant. [`Op`] is the one table of
//! instructions. Sources that are on the stack were pushed from left to right, and so are targets. An instruction reads
//! all its sources before it writes a target. The stack is empty after a jump and wherever one lands, so its depth is
//! static: [`verify`] gives each stack position a local, and the tiers run that stackless form.
//!
//! | Type | Slots |
//! |---|---|
//! | `bool`, word integers | `Int`, sign- or zero-extended |
//! | `float`, `f32` | `Float`; an `f32` is the `float` of the same value, kept so by [`Op::RoundToF32`] |
//! | tuple, record, newtype | its parts in a row, or a `Pointer` to an object that holds that row |
//! | `bigint`, `rat`, `string` | a `Pointer` that only primitives open |
//! | variant, `Top` | a `Pointer`: an immediate tag, or an object with that tag and the payload's slots |
//! | list | a `Pointer`: immediate [`Tag::NIL`], or a [`Tag::CONS`] object with the element's slots, then the tail |
//! | function | a `Pointer` to an object whose tag is a function's index, with the captured slots |
//! | array | a `Pointer` to a [`Tag::ARRAY`] whose elements lie flat, or to a [`Tag::VIEW`] object |

mod disassemble;
mod instruction;
mod layout;
mod liveness;
mod primitive;
mod shape;
mod verify;

pub use disassemble::disassemble;
pub use instruction::{Comparison, Effects, Instruction, Op, Signature, Source, Target};
pub use layout::{Element, Storage};
pub use liveness::Liveness;
pub use primitive::{Arithmetic, Primitive, Rounding};
pub use shape::{Case, Shape};
pub use verify::{MAX_FIELDS, Verified, VerifyError, verify};

use crate::{Fault, Span};
use dashu_int::IBig;
use dashu_ratio::RBig;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    FunctionId, LayoutId, ElementId, SignatureId, ShapeId, ConstantId, GlobalId, SiteId, FaultId, CounterId, Local,
    /// The index of an instruction in its function.
    Label,
    /// Tells objects and immediates apart. Numbered across the whole program, and below 2^31.
    Tag,
}

impl Tag {
    pub const NIL: Tag = Tag(0);
    pub const CONS: Tag = Tag(1);
    /// Every real array, and no view.
    pub const ARRAY: Tag = Tag(2);
    /// An array view. Its first two fields are pointers: the real array at the bottom, and a snapshot that is
    /// immediate [`Tag::NIL`] except between [`Op::Views`] and the instruction that it prepares.
    pub const VIEW: Tag = Tag(3);
    /// For objects whose tag says nothing, such as boxed records and cells.
    pub const PLAIN: Tag = Tag(4);
    /// The first tag that a compiler may give its own meaning.
    pub const FIRST_FREE: Tag = Tag(5);
}

impl SiteId {
    /// The site of generated code, and of instructions that neither fail nor call.
    pub const NONE: SiteId = SiteId(u32::MAX);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Int,
    Float,
    /// An object's address, or an odd word that is an immediate.
    Pointer,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub functions: Vec<Function>,
    /// Takes nothing.
    pub entry: FunctionId,
    /// The functions that a host may call, once the entry has finished.
    pub exports: Vec<FunctionId>,
    /// The fields of each sort of object. A field's offset depends on its position alone.
    pub layouts: Vec<Vec<Kind>>,
    /// The fields of each sort of array element.
    pub elements: Vec<Element>,
    /// The types of called closures, without the closure itself.
    pub signatures: Vec<Signature>,
    pub shapes: Vec<Shape>,
    pub constants: Vec<Constant>,
    /// Each starts as zero bits. A pointer must be set before it is used; test a flag and `Raise` where in doubt.
    pub globals: Vec<Kind>,
    pub sites: Vec<Site>,
    pub faults: Vec<Fault>,
    /// How many profiling counters there are.
    pub counters: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    /// The first locals are the parameters. The code of a closure takes the closure itself first.
    pub parameters: u32,
    /// A local keeps its kind, and may be written many times. No path may read a pointer before writing it.
    pub locals: Vec<Kind>,
    pub results: Vec<Kind>,
    pub code: Vec<Instruction>,
}

/// Immutable data that is made once and never moves.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    String(String),
    BigInt(IBig),
    Rat(RBig),
    /// Its fields are literals or earlier constants. A closure without captures is one, tagged with its function.
    Object {
        layout: LayoutId,
        tag: Tag,
        fields: Vec<Source>,
    },
}

/// Where an instruction came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub span: Span,
    /// The call that this code was inlined into: an earlier site, or [`SiteId::NONE`].
    pub parent: SiteId,
}

impl Program {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    /// Adds a site, and the calls that it was inlined into, to a trace.
    pub fn trace(&self, mut site: SiteId, failure: &mut crate::Failure) {
        while let Some(Site { span, parent }) = self.sites.get(site.index()) {
            failure.push(*span);
            site = *parent;
        }
    }
}

impl Function {
    /// Nothing can call it. It has no name, and stays only so that the others keep their numbers.
    pub fn is_removed(&self) -> bool {
        self.name.is_empty()
    }

    pub fn parameter_kinds(&self) -> &[Kind] {
        &self.locals[..self.parameters as usize]
    }
}

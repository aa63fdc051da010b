//! From the monomorphic core to slot-level SSA, and on to bytecode.
//!
//! A method that gives an `Option` gives `None` when control never gets past the code that it has written.

mod arithmetic;
mod builder;
mod coerce;
mod compare;
mod control;
mod data;
mod expr;
mod functions;
mod joins;
mod layout;
mod lists;
mod marking;
mod merging;
mod pattern;
mod prim;
mod recursive;
mod shape;
mod storage;
mod switch;
#[cfg(test)]
mod tests;
mod top;
mod usage;
mod variables;
mod views;

use crate::core::{self, Lambda, VarId};
use crate::count::{self, Legend, Marks};
use crate::ir::{self, Module, Tables};
use crate::subtype::{CoercionId, Subtyping};
use crate::types::{Ty, Types};
use builder::Body;
use functions::Environment;
pub(crate) use layout::MAX_FLAT;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use subtl_runtime::Span;
use subtl_runtime::bytecode::{self, FunctionId};
use subtl_runtime::stack::deeper;
pub(crate) use views::ARRAY_PREFIX;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Gives each subtyping rule a function of its own, and calls it even where it changes no bits.
    pub naive_coercions: bool,
    /// The functions that become [`bytecode::Program::exports`].
    pub exports: Vec<core::FunctionId>,
    /// Adds the counters of [`count`]. Traces then mean nothing.
    pub counts_coercions: bool,
}

pub fn lower(program: &core::Program<'_>, options: &Options) -> bytecode::Program {
    lower_with_legend(program, options).0
}

/// The legend is empty unless the options ask for counters.
pub fn lower_with_legend(program: &core::Program<'_>, options: &Options) -> (bytecode::Program, Legend) {
    let (mut module, marks) = to_marked_ir(program, options);
    debug_assert_eq!(ir::verify(&module), Ok(()));
    crate::optimise::optimise(&mut module);
    let legend = marks.map(|marks| count::instrument(&mut module, marks)).unwrap_or_default();
    debug_assert_eq!(ir::verify(&module), Ok(()));
    (crate::emit::emit(module), legend)
}

/// Makes only the functions that the program can reach.
pub fn to_ir(program: &core::Program<'_>, options: &Options) -> Module {
    to_marked_ir(program, options).0
}

fn to_marked_ir(program: &core::Program<'_>, options: &Options) -> (Module, Option<Marks>) {
    let mut lowerer = Lowerer {
        program,
        subtyping: &program.subtyping,
        types: program.types(),
        options,
        usage: usage::Usage::of(program, options),
        edge_functions: program.edge_functions.values().copied().collect(),
        tables: Tables::default(),
        layouts: layout::Layouts::default(),
        shapes: shape::Shapes::default(),
        globals: FxHashMap::default(),
        local_functions: FxHashMap::default(),
        routines: FxHashMap::default(),
        jobs: Vec::new(),
        body: Body::default(),
        marking: options.counts_coercions.then(marking::Marking::default),
    };
    // The entry comes first, so that functions know which top-level `let`s are constants.
    let entry = lowerer.routine(Routine::Main);
    lowerer.tables.program.exports = options.exports.iter().map(|&id| lowerer.routine(Routine::TopLevel(id))).collect();
    let mut functions = Vec::new();
    while let Some(job) = lowerer.jobs.get(functions.len()).cloned() {
        lowerer.body = Body::new(FunctionId(functions.len() as u32));
        let stays_called = options.naive_coercions && lowerer.is_coercion(&job);
        deeper(|| lowerer.build_marked(job));
        let mut function = ir::Function { stays_called, ..std::mem::take(&mut lowerer.body.function) };
        ir::tidy(&mut function);
        functions.push(function);
    }
    lowerer.finish_shapes();
    (Module { functions, entry, tables: lowerer.tables }, lowerer.marking.map(|marking| marking.marks))
}

struct Lowerer<'p, 'a> {
    program: &'p core::Program<'a>,
    subtyping: &'p Subtyping<'a>,
    types: &'p Types<'a>,
    options: &'p Options,
    usage: usage::Usage,
    edge_functions: FxHashSet<core::FunctionId>,
    tables: Tables,
    layouts: layout::Layouts<'a>,
    shapes: shape::Shapes,
    globals: FxHashMap<VarId, variables::Global>,
    local_functions: FxHashMap<VarId, (FunctionId, Rc<Environment>)>,
    /// Only when counting does a routine have an owner.
    routines: FxHashMap<(Routine, Option<Span>), FunctionId>,
    /// One for each function, made or still to make.
    jobs: Vec<Job<'a>>,
    body: Body,
    marking: Option<marking::Marking>,
}

#[derive(Clone)]
enum Job<'a> {
    Routine(Routine),
    Closure { name: &'a str, lambda: &'a Lambda<'a>, environment: Rc<Environment> },
}

/// A function of which a program needs at most one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Routine {
    Main,
    TopLevel(core::FunctionId),
    /// A top-level function's code as a closure.
    AsValue(core::FunctionId),
    Coercion(CoercionId),
    Wrapper(CoercionId),
    ReadView(CoercionId),
    WriteView(CoercionId),
    /// Copies a view of this array type into its snapshot.
    Snapshot(Ty),
    Downcast(Ty),
    /// Names the type in a `Top`, for a cast that has failed.
    DescribeTop,
    /// These two are by the list's item.
    Concat(Ty),
    Count(Ty),
}

impl<'a> Lowerer<'_, 'a> {
    fn routine(&mut self, routine: Routine) -> FunctionId {
        let owner = self.owner_of(routine);
        let id = self.routines.get(&(routine, owner)).copied().unwrap_or_else(|| self.schedule(Job::Routine(routine)));
        self.routines.insert((routine, owner), id);
        self.note_owner(id, owner);
        id
    }

    fn schedule(&mut self, job: Job<'a>) -> FunctionId {
        self.jobs.push(job);
        FunctionId(self.jobs.len() as u32 - 1)
    }

    fn is_coercion(&self, job: &Job<'a>) -> bool {
        use Routine::*;
        match *job {
            Job::Routine(Coercion(_) | Wrapper(_) | ReadView(_) | WriteView(_)) => true,
            Job::Routine(TopLevel(id)) => self.edge_functions.contains(&id),
            _ => false,
        }
    }

    fn build(&mut self, job: Job<'a>) -> Option<()> {
        let routine = match job {
            Job::Closure { name, lambda, environment } => return self.build_closure(name, lambda, environment),
            Job::Routine(routine) => routine,
        };
        match routine {
            Routine::Main => self.build_main(),
            Routine::TopLevel(id) => self.build_top_level(id),
            Routine::AsValue(id) => self.build_as_value(id),
            Routine::Coercion(id) => self.build_coercion(id),
            Routine::Wrapper(id) => self.build_wrapper(id),
            Routine::ReadView(id) => self.build_view_reader(id),
            Routine::WriteView(id) => self.build_view_writer(id),
            Routine::Snapshot(array) => self.build_snapshot(array),
            Routine::Downcast(target) => self.build_downcast(target),
            Routine::DescribeTop => self.build_describe_top(),
            Routine::Concat(item) => self.build_concat(item),
            Routine::Count(item) => self.build_count(item),
        }
    }
}

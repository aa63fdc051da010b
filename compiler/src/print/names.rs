//! The names of values. Each keeps its own unless the printed file would resolve some use of it differently: files
//! are merged, generic functions are copied, and coercions bring calls to places where their names may be shadowed.

use super::types::{is_builtin_type, slug};
use crate::core::{FunctionId, Program, VarId};
use crate::types::{NEWTYPE_NUMBER_MARK, NewtypeId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Binder {
    Newtype(NewtypeId),
    Function(FunctionId),
    Variable(VarId),
}

/// Hands out names that differ from all that it has seen.
#[derive(Clone, Default)]
pub(super) struct Supply {
    taken: FxHashSet<Rc<str>>,
    suffixes: FxHashMap<String, usize>,
}

impl Supply {
    /// Says whether the name was free.
    pub fn take(&mut self, name: &str) -> bool {
        self.taken.insert(name.into())
    }

    pub fn fresh(&mut self, base: &str) -> Rc<str> {
        self.numbered(base, '_')
    }

    fn numbered(&mut self, base: &str, mark: char) -> Rc<str> {
        let mut name = base.to_string();
        while !self.take(&name) {
            let suffix = self.suffixes.entry(base.to_string()).or_insert(1);
            *suffix += 1;
            name = format!("{base}{mark}{suffix}");
        }
        name.into()
    }
}

pub(super) struct Names<'a> {
    variables: Vec<&'a str>,
    /// The names of items, and of the variables that are renamed.
    chosen: FxHashMap<Binder, Rc<str>>,
    /// Every name that is written in the program or chosen for it.
    reserved: Supply,
    /// The same, and this round's generated names.
    pub supply: Supply,
    items: FxHashMap<Rc<str>, Binder>,
    /// Each name's variables in scope, innermost last. One that clashes leaves at once, since it will be renamed.
    locals: FxHashMap<Rc<str>, Vec<Binder>>,
    declared: Vec<(Rc<str>, Binder)>,
    clashes: BTreeSet<Binder>,
}

impl<'a> Names<'a> {
    pub fn new(program: &Program<'a>) -> Self {
        let types = program.types();
        let variables: Vec<_> = program.variables.iter().map(|variable| variable.name).collect();
        let mut reserved = Supply::default();
        let written = (variables.iter().copied())
            .chain(program.functions.iter().map(|function| function.name))
            .chain(program.subtyping.edge_ids().map(|id| program.subtyping.edge(id).name))
            .chain(types.newtype_ids().map(|id| types.newtype(id).name))
            .chain(types.alias_definitions().into_iter().map(|definition| definition.name));
        written.for_each(|name| _ = reserved.take(name));

        let mut chosen = FxHashMap::default();
        let mut used = FxHashSet::default();
        for id in types.newtype_ids() {
            let name = types.newtype(id).name;
            let is_free = !is_builtin_type(name) && used.insert(name);
            let name = if is_free { name.into() } else { reserved.numbered(name, NEWTYPE_NUMBER_MARK) };
            chosen.insert(Binder::Newtype(id), name);
        }
        let own = || program.functions.iter().enumerate().filter(|entry| !entry.1.in_prelude);
        let mut instances = FxHashMap::<_, usize>::default();
        own().for_each(|(_, function)| *instances.entry(function.lambda.span).or_default() += 1);
        for (index, function) in own() {
            let name = match instances[&function.lambda.span] {
                1 if used.insert(function.name) => function.name.into(),
                1 => reserved.fresh(function.name),
                _ => reserved.fresh(&format!("{}_{}", function.name, slug(types, function.lambda.param.ty))),
            };
            chosen.insert(Binder::Function(FunctionId::new(index)), name);
        }
        Names {
            variables,
            chosen,
            reserved,
            supply: Supply::default(),
            items: FxHashMap::default(),
            locals: FxHashMap::default(),
            declared: Vec::new(),
            clashes: BTreeSet::new(),
        }
    }

    /// For a part of a program, which is read beside its source: items keep their names even if they share them.
    pub fn as_written(program: &Program<'a>) -> Self {
        let mut names = Names::new(program);
        for (binder, name) in &mut names.chosen {
            *name = match *binder {
                Binder::Newtype(id) => program.types().newtype(id).name,
                Binder::Function(id) => program.function(id).name,
                Binder::Variable(id) => program.variable(id).name,
            }
            .into();
        }
        names
    }

    /// Starts a round of printing, with the items in scope.
    pub fn open_file(&mut self) {
        self.supply = self.reserved.clone();
        let items = self.chosen.iter().filter(|entry| !matches!(entry.0, Binder::Variable(_)));
        self.items = items.map(|(&binder, name)| (name.clone(), binder)).collect();
    }

    /// Says whether there were any.
    pub fn rename_clashes(&mut self) -> bool {
        let clashes = std::mem::take(&mut self.clashes);
        for &binder in &clashes {
            let mark = if matches!(binder, Binder::Newtype(_)) { NEWTYPE_NUMBER_MARK } else { '_' };
            let name = self.reserved.numbered(&self.of(binder), mark);
            self.chosen.insert(binder, name);
        }
        !clashes.is_empty()
    }

    pub fn of(&self, binder: Binder) -> Rc<str> {
        match (self.chosen.get(&binder), binder) {
            (None, Binder::Variable(id)) => self.variables[id.index()].into(),
            (name, _) => name.expect("every item is named at the start").clone(),
        }
    }

    pub fn is_item(&self, name: &str) -> bool {
        self.items.contains_key(name)
    }

    /// Asks for a new name in the next round.
    pub fn clash(&mut self, id: VarId) {
        self.clashes.insert(Binder::Variable(id));
    }

    pub fn declare(&mut self, id: VarId) -> String {
        let name = self.of(Binder::Variable(id));
        self.locals.entry(name.clone()).or_default().push(Binder::Variable(id));
        self.declared.push((name.clone(), Binder::Variable(id)));
        name.to_string()
    }

    pub fn mark(&self) -> usize {
        self.declared.len()
    }

    pub fn release(&mut self, mark: usize) {
        for (name, binder) in self.declared.drain(mark..) {
            self.locals.entry(name).or_default().pop_if(|last| *last == binder);
        }
    }

    /// The name for a use of `binder`. Whatever shadows it here is a clash.
    pub fn mention(&mut self, binder: Binder) -> String {
        let name = self.of(binder);
        if let Some(in_scope) = self.locals.get_mut(&name).filter(|_| !self.clashes.contains(&binder)) {
            self.clashes.extend(std::iter::from_fn(|| in_scope.pop_if(|last| *last != binder)));
        }
        name.to_string()
    }

    /// As [`Self::mention`], for a name of the prelude, which items shadow too.
    pub fn prelude(&mut self, name: &str) -> String {
        self.clashes.extend(self.locals.remove(name).into_iter().flatten().chain(self.items.get(name).copied()));
        name.to_string()
    }
}

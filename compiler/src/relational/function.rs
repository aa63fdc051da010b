//! Path functions as the prover sees them: each path is a clause of the relation between argument and result.

use crate::types::{ParamId, PathId, SetForm, Ty, Types};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::rc::Rc;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// A pattern or a value, over the variables of the outermost function around it.
#[derive(Clone, Debug)]
pub enum Template<'a> {
    Variable(usize),
    /// `name @ pattern`.
    Named(usize, Box<Template<'a>>),
    Wildcard,
    Tag(&'a str, Box<Template<'a>>),
    Tuple(Vec<Template<'a>>),
    Bool(bool),
    /// As a pattern it allows other fields.
    Record(Vec<(&'a str, Template<'a>)>),
    /// It captures the variables that its function lists.
    Function(PathId),
}

#[derive(Clone, Debug)]
pub struct Call<'a> {
    pub function: Template<'a>,
    pub argument: Template<'a>,
    pub result: usize,
}

#[derive(Clone, Debug)]
pub struct Clause<'a> {
    pub pattern: Template<'a>,
    /// Variables that hold values of ordinary code, with their types and how many calls come before.
    pub ordinary: Vec<(usize, Ty, usize)>,
    /// In the order in which they run.
    pub calls: Vec<Call<'a>>,
    pub result: Template<'a>,
}

/// Each `match` and `if` in a path is a function of its own.
#[derive(Clone, Debug, Default)]
pub struct PathFunction<'a> {
    pub name: Option<&'a str>,
    pub is_match: bool,
    pub captures: Vec<usize>,
    /// The type parameters of the ordinary functions around it.
    pub generics: Vec<ParamId>,
    pub clauses: Vec<Clause<'a>>,
    /// Its annotation, once that is proved.
    pub proved_type: Option<Ty>,
}

/// A function has no entry until its body has been read, and nothing can be proved of it till then.
#[derive(Default)]
pub struct Paths<'a> {
    functions: RefCell<Vec<Option<Rc<PathFunction<'a>>>>>,
    instances: RefCell<FxHashMap<(PathId, &'a [Ty]), PathId>>,
    /// Each proved annotation, by the span of its function.
    annotations: RefCell<FxHashMap<Span, Ty>>,
}

impl<'a> Paths<'a> {
    pub fn reserve(&self) -> PathId {
        self.functions.borrow_mut().push(None);
        PathId::new(self.functions.borrow().len() - 1)
    }

    pub fn define(&self, id: PathId, function: PathFunction<'a>) {
        self.functions.borrow_mut()[id.index()] = Some(Rc::new(function));
    }

    pub fn get(&self, id: PathId) -> Option<Rc<PathFunction<'a>>> {
        self.functions.borrow()[id.index()].clone()
    }

    pub fn annotate(&self, function: Span, ty: Ty) {
        self.annotations.borrow_mut().insert(function, ty);
    }

    pub fn annotation(&self, function: Span) -> Option<Ty> {
        self.annotations.borrow().get(&function).copied()
    }

    /// The functions that its text mentions, directly or not.
    pub fn reached_from(&self, id: PathId) -> FxHashSet<PathId> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![id]);
        while let Some(function) = pending.pop() {
            let mentioned = self.get(function).map(|function| function.functions()).unwrap_or_default();
            pending.extend(mentioned.into_iter().filter(|&other| seen.insert(other)));
        }
        seen
    }

    pub(super) fn uses_ordinary_code(&self, id: PathId) -> bool {
        let mut functions = self.reached_from(id).into_iter().chain([id]).filter_map(|id| self.get(id));
        functions.any(|function| function.clauses.iter().any(|clause| !clause.ordinary.is_empty()))
    }

    /// The function as it is where the generic code around it has these type arguments.
    pub(super) fn instance(&self, types: &Types<'a>, id: PathId, arguments: &'a [Ty]) -> PathId {
        let Some(function) = self.get(id).filter(|_| !arguments.is_empty()) else { return id };
        let known = self.instances.borrow().get(&(id, arguments)).copied();
        known.unwrap_or_else(|| {
            let pairs = Vec::from_iter(function.generics.iter().copied().zip(arguments.iter().copied()));
            let copy = self.substituted(types, id, &pairs);
            *self.instances.borrow_mut().entry((id, arguments)).or_insert(copy)
        })
    }

    fn substituted(&self, types: &Types<'a>, id: PathId, arguments: &[(ParamId, Ty)]) -> PathId {
        let Some(function) = self.get(id).filter(|function| !function.generics.is_empty()) else { return id };
        let (copy, mut function) = (self.reserve(), (*function).clone());
        for Clause { ordinary, calls, result, .. } in &mut function.clauses {
            ordinary.iter_mut().for_each(|value| value.1 = types.substitute(value.1, arguments));
            for template in calls.iter_mut().flat_map(|call| [&mut call.function, &mut call.argument]).chain([result]) {
                template.replace_functions(&|inner| self.substituted(types, inner, arguments));
            }
        }
        self.define(copy, function);
        copy
    }
}

impl<'a> Template<'a> {
    /// Visits it and every template in it.
    pub fn walk(&self, visit: &mut impl FnMut(&Template<'a>)) {
        visit(self);
        deeper(|| match self {
            Template::Tag(_, payload) | Template::Named(_, payload) => payload.walk(visit),
            Template::Tuple(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Template::Record(fields) => fields.iter().for_each(|field| field.1.walk(visit)),
            _ => {}
        });
    }

    fn replace_functions(&mut self, replace: &impl Fn(PathId) -> PathId) {
        deeper(|| match self {
            Template::Function(id) => *id = replace(*id),
            Template::Tag(_, payload) => payload.replace_functions(replace),
            Template::Tuple(parts) => parts.iter_mut().for_each(|part| part.replace_functions(replace)),
            Template::Record(fields) => fields.iter_mut().for_each(|field| field.1.replace_functions(replace)),
            _ => {}
        });
    }

    /// The values that a pattern matches.
    pub fn as_type(&self, types: &Types<'a>) -> Ty {
        deeper(|| match self {
            Template::Tag(name, payload) => types.variant(&[(name, payload.as_type(types))]),
            Template::Tuple(parts) => types.tuple(&Vec::from_iter(parts.iter().map(|part| part.as_type(types)))),
            Template::Record(fields) => {
                types.record(&Vec::from_iter(fields.iter().map(|(name, field)| (*name, field.as_type(types)))))
            }
            Template::Named(_, inner) => inner.as_type(types),
            Template::Bool(truth) => types.set(SetForm::Bool(*truth), &[]),
            _ => Ty::TOP,
        })
    }
}

impl<'a> PathFunction<'a> {
    pub fn walk(&self, visit: &mut impl FnMut(&Template<'a>)) {
        for Clause { pattern, calls, result, .. } in &self.clauses {
            let in_calls = calls.iter().flat_map(|call| [&call.function, &call.argument]);
            in_calls.chain([pattern, result]).for_each(|template| template.walk(visit));
        }
    }

    /// Whether it is an `if`, or a `match` like one.
    pub(super) fn is_conditional(&self) -> bool {
        self.is_match && self.clauses.iter().all(|clause| matches!(clause.pattern, Template::Bool(_)))
    }

    pub fn functions(&self) -> Vec<PathId> {
        let mut found = Vec::new();
        self.walk(&mut |template| found.extend(if let Template::Function(id) = template { Some(*id) } else { None }));
        found
    }

    /// The types and functions that it involves. It adds its fields' names to `fields`.
    pub(super) fn mentions(&self, types: &Types<'a>, fields: &mut Vec<&'a str>) -> Vec<Ty> {
        self.walk(&mut |template| {
            if let Template::Record(own) = template {
                fields.extend(own.iter().map(|field| field.0));
            }
        });
        let ordinary = self.clauses.iter().flat_map(|clause| &clause.ordinary).map(|value| value.1);
        let functions = self.functions().into_iter().map(|id| types.set(SetForm::Code(id), &[]));
        ordinary.chain(functions).chain(self.proved_type).collect()
    }
}

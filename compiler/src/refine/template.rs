//! Types with an unknown predicate wherever none is written.

use super::Walker;
use super::conditions::UnknownId;
use super::value::is_measured;
use crate::core::{Expr, Predicate, Program, VarId};
use crate::lia::Linear;
use crate::types::{RefinementId, Ty, TypeKind, Types};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

/// How many parts of one type get unknowns. The rest stay as they are.
const MAX_PARTS: usize = 64;
/// How many integers and lengths an unknown may speak of, besides its own.
const MAX_SCOPE: usize = 20;

/// An integer or a length that an unknown may speak of.
#[derive(Clone, PartialEq)]
pub enum Argument {
    Fixed(Linear),
    /// A parameter, or a top-level `let` that may have no value yet.
    Named(VarId),
}

pub struct Unknown {
    /// The type that it refines.
    pub ty: Ty,
    pub scope: Vec<Argument>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Refinement<'a> {
    Label(VarId),
    Written(VarId, &'a Expr<'a>),
    Wanted,
    Unknown(UnknownId),
}

/// The refinements that inference adds, which are numbered after the program's own.
pub struct Templates {
    added: Vec<Refinement<'static>>,
    pub unknowns: Vec<Unknown>,
    /// Labels that the program did not write are numbered after its variables.
    next_label: usize,
    /// The type of each parameter that has a label.
    pub labelled: FxHashMap<VarId, Ty>,
    refined: RefCell<FxHashMap<Ty, bool>>,
}

impl Templates {
    pub fn new(program: &Program<'_>) -> Templates {
        let (next_label, labelled, refined) = (program.variables.len(), Default::default(), Default::default());
        Templates { added: Vec::new(), unknowns: Vec::new(), next_label, labelled, refined }
    }

    pub fn get<'a>(&self, program: &Program<'a>, id: RefinementId) -> Refinement<'a> {
        match program.refinements.predicates.get(id.index()) {
            Some(&Predicate::Label(name)) => Refinement::Label(name),
            Some(&Predicate::Written(own, body)) => Refinement::Written(own, body),
            Some(Predicate::Wanted) => Refinement::Wanted,
            None => self.added[id.index() - program.refinements.predicates.len()],
        }
    }

    pub fn has_refinements(&self, types: &Types<'_>, ty: Ty) -> bool {
        let search = || types.find(ty, |kind| matches!(kind, TypeKind::Refined(..))).is_some();
        *self.refined.borrow_mut().entry(ty).or_insert_with(search)
    }
}

/// Where a template is made.
#[derive(Clone)]
pub struct Setting {
    /// The most useful first.
    pub scope: Vec<Argument>,
    /// Whether every measure gets an unknown, or only those written `where _`.
    pub infers_all: bool,
    pub span: Span,
}

impl Walker<'_, '_> {
    pub(super) fn template(&mut self, ty: Ty, setting: &Setting) -> Ty {
        self.template_within(ty, setting, &mut { MAX_PARTS })
    }

    /// As `template`, with no unknown for the value's own measure.
    pub(super) fn template_of_parts(&mut self, ty: Ty, setting: &Setting) -> Ty {
        self.parts_within(ty, setting, &mut { MAX_PARTS })
    }

    /// Parameters that may speak of each other, and the setting for what comes after them. `names` labels those that
    /// the type does not.
    pub(super) fn parameters(&mut self, params: &[Ty], names: &[Option<VarId>], setting: &Setting) -> (Ty, Setting) {
        self.parameters_within(params, names, setting, &mut (MAX_PARTS + params.len()))
    }

    fn parameters_within(
        &mut self,
        params: &[Ty],
        names: &[Option<VarId>],
        setting: &Setting,
        room: &mut usize,
    ) -> (Ty, Setting) {
        let mut labelled = Vec::new();
        for (index, &param) in params.iter().enumerate() {
            let (head, _) = self.peel(&param.into());
            labelled.push(match (self.label(param), self.types().kind(param)) {
                (Some(label), TypeKind::Refined(_, inner)) => (Some(label), inner),
                _ if !is_measured(head.ty, self.types().kind(head.ty)) => (None, param),
                _ => (Some(names.get(index).copied().flatten().unwrap_or_else(|| self.new_label())), param),
            });
            let is_measured = is_measured(head.ty, self.types().kind(head.ty));
            self.templates.labelled.extend(labelled[index].0.filter(|_| is_measured).map(|label| (label, head.ty)));
        }
        let measured =
            labelled.iter().filter_map(|param| param.0).filter(|label| self.templates.labelled.contains_key(label));
        let scope = measured.map(Argument::Named).chain(setting.scope.iter().cloned()).take(MAX_SCOPE + 1);
        let after = Setting { scope: scope.collect(), ..*setting };
        let template = |(label, param): (Option<VarId>, Ty)| {
            let mut own = after.clone();
            own.scope.retain(|other| Some(other) != label.map(Argument::Named).as_ref());
            let param = self.template_within(param, &own, room);
            label.map_or(param, |label| self.refined(Refinement::Label(label), param))
        };
        let params: Vec<_> = labelled.into_iter().map(template).collect();
        (self.types().tuple(&params), after)
    }

    fn template_within(&mut self, ty: Ty, setting: &Setting, room: &mut usize) -> Ty {
        let kind = self.types().kind(ty);
        let base = match kind {
            TypeKind::Refined(id, inner) if matches!(self.templates.get(self.program, id), Refinement::Wanted) => inner,
            _ if setting.infers_all && *room > 0 && is_measured(ty, kind) => ty,
            _ => return self.parts_within(ty, setting, room),
        };
        let base = self.parts_within(base, setting, room);
        self.with_unknown(base, setting)
    }

    fn parts_within(&mut self, ty: Ty, setting: &Setting, room: &mut usize) -> Ty {
        let types = self.types();
        let is_written = self.templates.has_refinements(types, ty);
        if *room == 0 || types.is_set(ty) || !setting.infers_all && !is_written || types.is_recursive(ty) && is_written
        {
            return ty;
        }
        *room -= 1;
        deeper(|| match types.kind(ty) {
            // Every integer of one type in it shares an unknown, which keeps the type regular.
            _ if types.is_recursive(ty) => types
                .rewrite(ty, &mut |part| super::predicate::is_integer(part).then(|| self.with_unknown(part, setting))),
            TypeKind::Arrow(param, result) => {
                let params = match types.kind(param) {
                    TypeKind::Tuple(params) if !types.is_recursive(param) => params.to_vec(),
                    _ => vec![param],
                };
                let (param, after) = self.parameters_within(&params, &[], setting, room);
                types.arrow(param, self.template_within(result, &after, room))
            }
            TypeKind::Refined(id, inner) => {
                types.intern(TypeKind::Refined(id, self.parts_within(inner, setting, room)))
            }
            kind => types.intern(kind.map_parts(types.arena, |part| self.template_within(part, setting, room))),
        })
    }

    fn with_unknown(&mut self, base: Ty, setting: &Setting) -> Ty {
        let (ty, scope) = (self.peel(&base.into()).0.ty, setting.scope.iter().take(MAX_SCOPE).cloned().collect());
        self.templates.unknowns.push(Unknown { ty, scope, span: setting.span });
        self.refined(Refinement::Unknown(UnknownId::new(self.templates.unknowns.len() - 1)), base)
    }

    fn refined(&mut self, refinement: Refinement<'static>, base: Ty) -> Ty {
        let id = RefinementId::new(self.program.refinements.predicates.len() + self.templates.added.len());
        self.templates.added.push(refinement);
        self.types().intern(TypeKind::Refined(id, base))
    }

    fn new_label(&mut self) -> VarId {
        self.templates.next_label += 1;
        VarId::new(self.templates.next_label - 1)
    }
}

//! What is known of a value, and the refined types that describe values.

use super::Walker;
use super::predicate::is_integer;
use super::template::Refinement;
use crate::core::VarId;
use crate::lia::Linear;
use crate::types::{ParamId, RefinementId, Ty, TypeKind};
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub enum Value {
    /// An integer, or a `bool` as 0 or 1.
    Number(Linear, Ty),
    /// A tuple or a record. The type gives only its form.
    Parts(Rc<[Value]>, Ty),
    /// Any value of a type that has no refinement at its head. A string, an array and a list have a length.
    Of(Type, Option<Linear>),
}

impl Value {
    /// What a predicate can speak of: an integer's value, or a length.
    pub fn measure(&self) -> Option<&Linear> {
        match self {
            Value::Number(term, ty) => Some(term).filter(|_| *ty != Ty::BOOL),
            Value::Parts(..) => None,
            Value::Of(_, length) => length.as_ref(),
        }
    }

    /// Whether the tuples and records in it number at most `room`, which it uses up.
    pub fn nests_within(&self, room: &mut usize) -> bool {
        let Value::Parts(parts, _) = self else { return true };
        room.checked_sub(1).map(|left| *room = left).is_some() && parts.iter().all(|part| part.nests_within(room))
    }

    pub fn form(&self) -> Ty {
        match self {
            Value::Number(_, ty) | Value::Parts(_, ty) | Value::Of(Type { ty, .. }, _) => *ty,
        }
    }
}

/// A type that may hold refinements, with the meaning of the names in it.
#[derive(Clone, PartialEq)]
pub struct Type {
    pub ty: Ty,
    pub names: Names,
    /// Its refinements are to be ignored, as they are once it has been `Top`.
    pub is_erased: bool,
}

impl From<Ty> for Type {
    fn from(ty: Ty) -> Type {
        Type { ty, names: Names::default(), is_erased: false }
    }
}

impl Type {
    pub fn part(&self, ty: Ty) -> Type {
        Type { ty, ..self.clone() }
    }
}

/// A substitution that waits until a predicate is used.
#[derive(Clone, Default)]
pub struct Names(Option<Rc<(Name, Names)>>);

pub enum Name {
    Term(VarId, Linear),
    Type(ParamId, Type),
}

impl PartialEq for Names {
    fn eq(&self, other: &Names) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }
}

impl Names {
    pub fn with(&self, name: Name) -> Names {
        Names(Some(Rc::new((name, self.clone()))))
    }

    fn iter(&self) -> impl Iterator<Item = &Name> {
        std::iter::successors(self.0.as_deref(), |link| link.1.0.as_deref()).map(|link| &link.0)
    }

    pub fn term(&self, wanted: VarId) -> Option<&Linear> {
        self.iter()
            .find_map(|name| if let Name::Term(id, term) = name { (*id == wanted).then_some(term) } else { None })
    }

    fn ty(&self, wanted: ParamId) -> Option<&Type> {
        self.iter().find_map(|name| if let Name::Type(id, ty) = name { (*id == wanted).then_some(ty) } else { None })
    }
}

/// Whether its values have a measure.
pub fn is_measured(ty: Ty, kind: TypeKind<'_>) -> bool {
    is_integer(ty) || matches!(kind, TypeKind::String | TypeKind::Array(_) | TypeKind::List(_))
}

impl Walker<'_, '_> {
    /// The type below the refinements and the parameters at its head, and those refinements.
    pub(super) fn peel(&self, whole: &Type) -> (Type, Vec<(RefinementId, Names)>) {
        let (mut head, mut refinements) = (whole.clone(), Vec::new());
        loop {
            match self.types().kind(head.ty) {
                TypeKind::Refined(id, inner) => {
                    refinements.extend((!head.is_erased).then(|| (id, head.names.clone())));
                    head.ty = inner;
                }
                TypeKind::Param(param) if let Some(argument) = head.names.ty(param) => {
                    head = Type { is_erased: head.is_erased || argument.is_erased, ..argument.clone() };
                }
                _ => return (head, refinements),
            }
        }
    }

    /// The name that a function's type gives to this parameter.
    pub(super) fn label(&self, param: Ty) -> Option<VarId> {
        let TypeKind::Refined(id, _) = self.types().kind(param) else { return None };
        if let Refinement::Label(name) = self.templates.get(self.program, id) { Some(name) } else { None }
    }

    /// Whether it promises nothing and demands nothing beyond its plain type.
    pub(super) fn is_plain(&self, whole: &Type) -> bool {
        let has_arguments = || whole.names.iter().any(|name| matches!(name, Name::Type(_, ty) if !self.is_plain(ty)));
        whole.is_erased
            || !(self.templates.has_refinements(self.types(), whole.ty)
                || self.types().has_params(whole.ty) && has_arguments())
    }

    /// The type of what a list, an array or a cell holds.
    pub(super) fn item_of(&self, container: &Value) -> Type {
        match (container, &self.types().kind(container.form()).parts()[..]) {
            (Value::Of(whole, _), &[item]) => whole.part(item),
            _ => Ty::ERROR.into(),
        }
    }

    /// The measure of a value that should have one. If it has none, the program has an error.
    pub(super) fn term(&mut self, value: &Value) -> Linear {
        match value {
            Value::Number(term, _) | Value::Of(_, Some(term)) => term.clone(),
            _ => self.symbols.for_error(),
        }
    }
}

//! Relational types, which are read as sets of values. At run time a value of any of them is a `Top`.

use super::{ParamId, Ty, TypeKind, Types};
use crate::index_type;
use rustc_hash::FxHashSet;

index_type!(
    /// A path function, or a `match` within one.
    PathId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SetForm {
    Union,
    Intersection,
    Difference,
    Bool(bool),
    /// Ranges over types if its name is capitalised, and otherwise over single values.
    Variable(ParamId),
    /// For these two, the parts are this many variables, then the two sides of each constraint, then the body.
    Exists(usize),
    Forall(usize),
    /// Inferred: this one path function. Its parts are the type arguments of the generic code around it.
    Code(PathId),
    /// Inferred: what a function of the first part can give for an argument of the second.
    Result,
}

pub struct Quantifier<'a> {
    pub variables: &'a [Ty],
    pub constraints: &'a [[Ty; 2]],
    pub body: Ty,
}

impl<'a> TypeKind<'a> {
    pub fn as_quantifier(self) -> Option<Quantifier<'a>> {
        let Self::Set(SetForm::Exists(count) | SetForm::Forall(count), [rest @ .., body]) = self else { return None };
        Some(Quantifier { variables: &rest[..count], constraints: rest[count..].as_chunks().0, body: *body })
    }
}

impl<'a> Types<'a> {
    pub fn set(&self, form: SetForm, parts: &[Ty]) -> Ty {
        self.intern(TypeKind::Set(form, self.arena.alloc_slice_copy(parts)))
    }

    pub fn is_set(&self, ty: Ty) -> bool {
        matches!(self.kind(ty), TypeKind::Set(..))
    }

    /// Whether the program has a relational type anywhere.
    pub fn has_any_set(&self) -> bool {
        self.has_any_set.get()
    }

    pub fn has_sets(&self, ty: Ty) -> bool {
        self.has_any_set() && self.find(ty, |kind| matches!(kind, TypeKind::Set(..))).is_some()
    }

    pub fn is_inferred(&self, ty: Ty) -> bool {
        matches!(self.kind(ty), TypeKind::Set(SetForm::Code(_) | SetForm::Result, _))
    }

    /// Whether it has a part that no annotation spells.
    pub fn has_inferred_sets(&self, ty: Ty) -> bool {
        self.has_any_set()
            && self.find(ty, |kind| matches!(kind, TypeKind::Set(SetForm::Code(_) | SetForm::Result, _))).is_some()
    }

    /// The type that it has at run time.
    pub fn erased(&self, ty: Ty) -> Ty {
        if self.has_sets(ty) { self.rewrite(ty, &mut |part| self.is_set(part).then_some(Ty::TOP)) } else { ty }
    }

    pub fn new_variable(&self, name: &'a str) -> Ty {
        self.set(SetForm::Variable(self.declare_param(name, Ty::TOP)), &[])
    }

    pub fn is_type_variable(&self, ty: Ty) -> bool {
        matches!(self.kind(ty), TypeKind::Set(SetForm::Variable(id), _) if self.param(id).name.starts_with(char::is_uppercase))
    }

    fn binds(&self, ty: Ty, variable: Ty) -> bool {
        self.kind(ty).as_quantifier().is_some_and(|quantifier| quantifier.variables.contains(&variable))
    }

    /// It and its parts at any depth, but not those of a part for which `stops` holds.
    pub fn reachable(&self, ty: Ty, stops: impl Fn(Ty) -> bool) -> Vec<Ty> {
        let (mut seen, mut found, mut next) = (FxHashSet::from_iter([ty]), vec![ty], 0);
        while let Some(&part) = found.get(next) {
            if !stops(part) {
                found.extend(self.kind(part).parts().into_iter().filter(|&inner| seen.insert(inner)));
            }
            next += 1;
        }
        found
    }

    pub fn free_variables(&self, ty: Ty) -> Vec<Ty> {
        let mut variables = self.reachable(ty, |_| false);
        variables.retain(|&part| {
            matches!(self.kind(part), TypeKind::Set(SetForm::Variable(_), _))
                && self.reachable(ty, |outer| self.binds(outer, part)).contains(&part)
        });
        variables
    }

    pub fn with_variable_replaced(&self, ty: Ty, variable: Ty, replacement: Ty) -> Ty {
        self.rewrite(ty, &mut |part| {
            if part == variable { Some(replacement) } else { self.binds(part, variable).then_some(part) }
        })
    }

    /// Whether, under a relational form, it is defined in terms of its own complement. It then has no least fixed point.
    pub fn has_negative_recursion(&self, ty: Ty) -> bool {
        let is_negative = |kind: TypeKind<'a>, index: usize| match kind {
            TypeKind::Arrow(..) | TypeKind::Sink(_) => index == 0,
            TypeKind::Ref(_) | TypeKind::Array(_) => true,
            TypeKind::Set(SetForm::Difference, _) => index == 1,
            // A constraint's two sides have opposite signs, which `forall` turns round.
            TypeKind::Set(form @ (SetForm::Exists(count) | SetForm::Forall(count)), parts)
                if (count..parts.len() - 1).contains(&index) =>
            {
                (index - count).is_multiple_of(2) == matches!(form, SetForm::Exists(_))
            }
            _ => false,
        };
        let reaches_itself_negated = |start: Ty| {
            let (mut seen, mut pending) = (FxHashSet::default(), vec![(start, false)]);
            while let Some((ty, is_negated)) = pending.pop() {
                let parts = self.kind(ty).parts().into_iter().enumerate().filter(|(_, part)| self.is_recursive(*part));
                let signed = parts.map(|(index, part)| (part, is_negated != is_negative(self.kind(ty), index)));
                pending.extend(signed.filter(|&part| seen.insert(part)));
            }
            seen.contains(&(start, true))
        };
        self.has_any_set()
            && self
                .reachable(ty, |_| false)
                .into_iter()
                .any(|part| self.is_set(part) && self.is_recursive(part) && reaches_itself_negated(part))
    }
}

/// How tightly a type's text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Binding {
    Arrow,
    Union,
    Intersection,
    Atom,
}

/// A piece of a relational type's text.
pub enum Piece<'a> {
    Text(&'a str),
    /// It needs parentheses if it binds more loosely than this.
    Part(Ty, Binding),
}

impl<'a> Types<'a> {
    /// The spelling of one relational form, for both printers of types.
    pub fn spelling(&self, form: SetForm, parts: &[Ty]) -> (Binding, Vec<Piece<'a>>) {
        use Piece::{Part, Text};
        let joined = |parts: &[Ty], separator, binding| {
            parts.iter().flat_map(|&part| [Text(separator), Part(part, binding)]).skip(1).collect::<Vec<_>>()
        };
        match form {
            SetForm::Union => (Binding::Union, joined(parts, " | ", Binding::Union)),
            SetForm::Intersection => (Binding::Intersection, joined(parts, " & ", Binding::Atom)),
            SetForm::Difference => (
                Binding::Intersection,
                vec![Part(parts[0], Binding::Intersection), Text(" \\ "), Part(parts[1], Binding::Atom)],
            ),
            SetForm::Bool(truth) => (Binding::Atom, vec![Text(if truth { "true" } else { "false" })]),
            SetForm::Variable(id) => (Binding::Atom, vec![Text(self.param(id).name)]),
            SetForm::Code(_) => (Binding::Atom, vec![Text("<path function>")]),
            SetForm::Result => (Binding::Atom, vec![Text("<result of a path function>")]),
            SetForm::Exists(count) | SetForm::Forall(count) => {
                let (keyword, binding) = if form == SetForm::Exists(count) {
                    ("exists[", Binding::Atom)
                } else {
                    ("forall[", Binding::Arrow)
                };
                let mut pieces = vec![Text(keyword)];
                pieces.extend(joined(&parts[..count], ", ", Binding::Atom));
                for sides in parts[count..].chunks_exact(2) {
                    pieces.extend([
                        Text("; "),
                        Part(sides[0], Binding::Arrow),
                        Text(" <: "),
                        Part(sides[1], Binding::Arrow),
                    ]);
                }
                pieces.extend([Text("] "), Part(parts[parts.len() - 1], binding)]);
                (binding, pieces)
            }
        }
    }
}

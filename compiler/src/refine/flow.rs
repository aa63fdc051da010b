//! Values coming out of refined types, and going into them. Subtyping is one after the other, split by variance.

use super::conditions::{Application, Fact, Need};
use super::predicate::{Reader, is_integer};
use super::symbols::Origin;
use super::template::{Argument, Refinement};
use super::value::{Name, Names, Type, Value, is_measured};
use super::{Site, Walker};
use crate::lia::{Formula, Linear};
use crate::types::{RefinementId, Ty, TypeKind, lookup};
use subtl_runtime::stack::deeper;

/// Tuples and records nested deeper than this are opened only when they are used.
const EAGER_DEPTH: usize = 2;
/// How many pairs of parts one comparison of types may visit.
const MAX_PAIRS: usize = 20_000;

struct Comparison {
    site: Site,
    /// The pairs that enclose this one, which are assumed to fit.
    open: Vec<(Type, Type)>,
    room: usize,
}

impl Walker<'_, '_> {
    /// A new value, of which all that the type says is assumed.
    pub(super) fn instance(&mut self, whole: &Type) -> Value {
        self.instance_to(whole, EAGER_DEPTH)
    }

    fn instance_to(&mut self, whole: &Type, depth: usize) -> Value {
        let (head, refinements) = self.peel(whole);
        let kind = self.types().kind(head.ty);
        let named = self.label(whole.ty).and_then(|label| whole.names.term(label)).cloned();
        let has_term = head.ty == Ty::BOOL || is_measured(head.ty, kind);
        let term = has_term.then(|| named.unwrap_or_else(|| self.symbols.of_type(head.ty)));
        for (id, names) in refinements {
            match term.as_ref().and_then(|term| self.applied(id, &names, term)) {
                Some(Fact::Holds(formula)) => self.assume(formula),
                Some(fact) => self.state.path = self.conditions.extend(self.state.path, fact),
                None => {}
            }
        }
        match (kind, term) {
            (TypeKind::Number(_) | TypeKind::Bool, Some(term)) => Value::Number(term, head.ty),
            (TypeKind::Tuple(_) | TypeKind::Record(_), _) if depth > 0 => {
                let parts = kind.parts().into_iter().map(|part| self.instance_to(&head.part(part), depth - 1));
                Value::Parts(parts.collect(), head.ty)
            }
            (_, length) => {
                self.assume(Formula::truth(head.ty != Ty::BOT));
                Value::Of(head, length)
            }
        }
    }

    /// The parts of a tuple or a record, or the contents of a newtype.
    pub(super) fn open(&mut self, value: &Value) -> Vec<Value> {
        match (value, self.types().kind(value.form())) {
            (Value::Parts(parts, _), _) => parts.to_vec(),
            (Value::Of(whole, _), kind @ (TypeKind::Tuple(_) | TypeKind::Record(_))) => {
                kind.parts().into_iter().map(|part| self.instance(&whole.part(part))).collect()
            }
            (_, TypeKind::Newtype(_)) => vec![self.instance(&self.contents(value.form()))],
            _ => Vec::new(),
        }
    }

    pub(super) fn contents(&self, newtype: Ty) -> Type {
        let TypeKind::Newtype(id) = self.types().kind(newtype) else { return Ty::ERROR.into() };
        self.program.refinements.newtypes.get(&id).copied().unwrap_or(self.types().newtype(id).inner).into()
    }

    /// What a refinement says of a term.
    fn applied(&mut self, id: RefinementId, names: &Names, term: &Linear) -> Option<Fact> {
        let (program, variables) = (self.program, &self.variables);
        let look_up = |id, symbols: &mut super::symbols::Symbols| {
            names.term(id).or_else(|| variables.measure(id)).cloned().unwrap_or_else(|| symbols.of_type(Ty::BIGINT))
        };
        match self.templates.get(program, id) {
            Refinement::Label(_) | Refinement::Wanted => None,
            Refinement::Written(own, body) => {
                let terms = &mut |id, symbols: &mut _| if id == own { term.clone() } else { look_up(id, symbols) };
                Reader { program, symbols: &mut self.symbols, terms }.formula(body).ok().map(Fact::Holds)
            }
            Refinement::Unknown(unknown) => {
                let others = self.templates.unknowns[unknown.index()].scope.iter().map(|argument| match argument {
                    Argument::Fixed(term) => term.clone(),
                    Argument::Named(id) => look_up(*id, &mut self.symbols),
                });
                Some(Fact::Unknown(Application {
                    unknown,
                    arguments: [term.clone()].into_iter().chain(others).collect(),
                }))
            }
        }
    }

    /// The parameters of a function's type, one by one.
    fn params_of(&self, param: Ty) -> Vec<Ty> {
        if let TypeKind::Tuple(params) = self.types().kind(param) { params.to_vec() } else { vec![param] }
    }

    /// A new argument, and the names under which the function's result is to be read.
    pub(super) fn receive(&mut self, param: &Type) -> (Value, Names) {
        let mut names = param.names.clone();
        for part in self.params_of(param.ty) {
            if let Some(label) = self.label(part) {
                let head = self.peel(&param.part(part)).0.ty;
                let term = self.symbols.of_type(head);
                if let Some(variable) = self.program.variables.get(label.index()) {
                    self.name_measure(&term, head, variable.name);
                }
                names = names.with(Name::Term(label, term));
            }
        }
        (self.instance(&Type { names: names.clone(), ..param.clone() }), names)
    }

    pub(super) fn name_measure(&mut self, term: &Linear, ty: Ty, name: &str) {
        let is_length = !is_integer(ty) && ty != Ty::BOOL;
        self.symbols.describe(term, Origin::of_variable(name, is_length));
    }

    /// Checks an argument, and gives the names under which the function's result is to be read. With a site for each
    /// parameter, it blames them one by one.
    pub(super) fn pass(&mut self, argument: &Value, param: &Type, sites: &[Site]) -> Names {
        self.pass_within(argument, param, sites, &mut Comparison { site: sites[0], open: Vec::new(), room: MAX_PAIRS })
    }

    fn pass_within(&mut self, argument: &Value, param: &Type, sites: &[Site], comparison: &mut Comparison) -> Names {
        let params = self.params_of(param.ty);
        let parts = if params.len() == 1 {
            vec![argument.clone()]
        } else {
            let tuple = self.converted(argument.clone(), param, comparison.site);
            self.open(&tuple)
        };
        let mut names = param.names.clone();
        let mut converted = Vec::new();
        for (part, &ty) in parts.into_iter().zip(&params) {
            let part = self.converted(part, &self.peel(&param.part(ty)).0, comparison.site);
            if let (Some(label), Some(term)) = (self.label(ty), part.measure()) {
                names = names.with(Name::Term(label, term.clone()));
            }
            converted.push((part, ty));
        }
        for (index, (part, ty)) in converted.into_iter().enumerate() {
            comparison.site = *sites.get(index).unwrap_or(&comparison.site);
            self.check_within(&part, &Type { ty, names: names.clone(), ..*param }, comparison);
        }
        names
    }

    /// Demands that a value have a type, to which its own may be converted.
    pub(super) fn check(&mut self, value: &Value, target: &Type, site: impl Into<Site>) {
        self.check_within(value, target, &mut Comparison { site: site.into(), open: Vec::new(), room: MAX_PAIRS });
    }

    /// The value as a conversion to the form of `head` leaves it, as far as measures go.
    fn converted(&mut self, mut value: Value, head: &Type, site: Site) -> Value {
        while let TypeKind::Param(param) = self.types().kind(value.form())
            && value.form() != head.ty
        {
            value = self.instance(&self.types().param(param).bound.into());
        }
        let is_kept = match value {
            Value::Number(_, ty) => ty == head.ty || is_integer(ty) && is_integer(head.ty) && !site.is_converted,
            _ => value.form() == head.ty || !self.types().kind(head.ty).is_base() || value.form() == Ty::ERROR,
        };
        if is_kept { value } else { self.instance(head) }
    }

    fn check_within(&mut self, value: &Value, target: &Type, comparison: &mut Comparison) {
        let (head, refinements) = self.peel(target);
        if head.ty == Ty::TOP || self.types().is_set(head.ty) {
            return self.release(value, comparison);
        }
        let value = self.converted(value.clone(), &head, comparison.site);
        if value.form() == Ty::BOT {
            return;
        }
        for (id, names) in refinements {
            let term = self.term(&value);
            match (self.applied(id, &names, &term), self.templates.get(self.program, id)) {
                (Some(Fact::Holds(formula)), Refinement::Written(_, body)) => {
                    self.require(formula, Need::Written(body.span), comparison.site.span);
                }
                (Some(Fact::Unknown(application)), _) => self.conditions.demands.push((self.state.path, application)),
                _ => {}
            }
        }
        match &value {
            Value::Number(..) => {}
            Value::Parts(..) => self.check_parts(&value, &head, comparison),
            Value::Of(own, _) if *own == head || self.is_plain(own) && self.is_plain(&head) => {}
            Value::Of(own, _) if comparison.open.iter().any(|(from, to)| from == own && *to == head) => {}
            Value::Of(own, _) if comparison.room > 0 => {
                comparison.room -= 1;
                comparison.open.push((own.clone(), head.clone()));
                self.supposing(|walker| deeper(|| walker.split(&value, own, &head, comparison)));
                comparison.open.pop();
            }
            Value::Of(..) => self.require(Formula::truth(false), Need::SimplerTypes, comparison.site.span),
        }
    }

    /// A cast from `Top` may give the value back with none of its refinements.
    fn release(&mut self, value: &Value, comparison: &mut Comparison) {
        match value {
            _ if !self.survey.casts_can_break_refinements => {}
            Value::Number(..) => {}
            Value::Parts(parts, _) => parts.iter().for_each(|part| self.release(part, comparison)),
            Value::Of(own, _) if own.ty == Ty::TOP || self.types().is_set(own.ty) => {}
            Value::Of(own, _) => self.check_within(value, &Type { is_erased: true, ..own.clone() }, comparison),
        }
    }

    fn check_parts(&mut self, value: &Value, head: &Type, comparison: &mut Comparison) {
        let parts = self.open(value);
        let pairs: Vec<_> = match (self.types().kind(value.form()), self.types().kind(head.ty)) {
            (TypeKind::Record(own), TypeKind::Record(row)) => {
                row.iter().filter_map(|&(name, ty)| Some((parts.get(lookup(own, name)?.0)?, ty))).collect()
            }
            (_, kind) => parts.iter().zip(kind.parts()).collect(),
        };
        pairs.into_iter().for_each(|(part, ty)| deeper(|| self.check_within(part, &head.part(ty), comparison)));
    }

    fn split(&mut self, value: &Value, from: &Type, to: &Type, comparison: &mut Comparison) {
        use TypeKind::*;
        match (self.types().kind(from.ty), self.types().kind(to.ty)) {
            (Tuple(_) | Record(_), _) => self.check_parts(value, to, comparison),
            (Variant(own), Variant(row)) => {
                for (payload, target) in own.iter().filter_map(|&(name, ty)| Some((ty, lookup(row, name)?.1))) {
                    self.include(&from.part(payload), &to.part(target), comparison);
                }
            }
            (Arrow(takes, gives), Arrow(offered, wanted)) => {
                let (argument, outer) = self.receive(&to.part(offered));
                let inner = self.pass_within(&argument, &from.part(takes), &[], comparison);
                let (gives, wanted) =
                    (Type { ty: gives, names: inner, ..*from }, Type { ty: wanted, names: outer, ..*to });
                self.include(&gives, &wanted, comparison);
            }
            (List(own) | Ref(own) | Source(own) | Sink(own) | Array(own), kind) if let [item] = kind.parts()[..] => {
                if !matches!(kind, Sink(_)) {
                    self.include(&from.part(own), &to.part(item), comparison);
                }
                if matches!(kind, Sink(_) | Ref(_) | Array(_)) {
                    self.include(&to.part(item), &from.part(own), comparison);
                }
            }
            _ => {}
        }
    }

    fn include(&mut self, from: &Type, to: &Type, comparison: &mut Comparison) {
        self.supposing(|walker| {
            let value = walker.instance(from);
            walker.check_within(&value, to, comparison);
        });
    }

    /// For values that may not exist: what is assumed of them is forgotten afterwards.
    fn supposing(&mut self, work: impl FnOnce(&mut Self)) {
        let path = self.state.path;
        work(self);
        self.state.path = path;
    }

    /// A value that has been checked against `declared`, with its terms kept and its containers known by that type.
    pub(super) fn retyped(&mut self, value: &Value, declared: &Type) -> Value {
        let (head, _) = self.peel(declared);
        match value {
            Value::Number(..) => value.clone(),
            Value::Of(_, length) => Value::Of(head, length.clone()),
            Value::Parts(parts, _) => {
                let pairs = parts.iter().zip(self.types().kind(head.ty).parts());
                Value::Parts(pairs.map(|(part, ty)| deeper(|| self.retyped(part, &head.part(ty)))).collect(), head.ty)
            }
        }
    }
}

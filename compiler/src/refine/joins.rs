//! Where paths meet.

use super::Walker;
use super::conditions::Path;
use super::value::{Type, Value};
use crate::core::VarId;
use crate::lia::Formula;
use crate::types::Ty;
use std::collections::BTreeMap;
use std::rc::Rc;
use subtl_runtime::Span;
use subtl_runtime::stack::deeper;

#[derive(Clone, Default)]
pub struct State {
    pub path: Path,
    /// The current values of mutable variables. A shared one may have none.
    pub mutables: Rc<BTreeMap<VarId, Value>>,
}

impl Walker<'_, '_> {
    /// Goes on from any of these states.
    pub(super) fn resume(&mut self, mut states: Vec<State>, span: Span) -> Option<()> {
        let mut mutables = states.first()?.mutables.clone();
        if states.iter().any(|state| !Rc::ptr_eq(&state.mutables, &mutables)) {
            let joined = mutables.keys().filter_map(|&id| {
                let values = states.iter().map(|state| state.mutables.get(&id).cloned()).collect::<Option<_>>()?;
                let value = self.join_values(&mut states, values, self.program.variable(id).ty, span);
                value.measure().inspect(|term| self.name_measure(term, value.form(), self.program.variable(id).name));
                Some((id, value))
            });
            mutables = Rc::new(joined.collect());
        }
        self.state = State { path: self.conditions.either(states.iter().map(|state| state.path).collect()), mutables };
        Some(())
    }

    /// Goes on from any of these states, each with its value of type `ty`.
    pub(super) fn resume_with(&mut self, ends: Vec<(State, Value)>, ty: Ty, span: Span) -> Option<Value> {
        let (mut states, values): (Vec<_>, Vec<_>) = ends.into_iter().unzip();
        let value = (!values.is_empty()).then(|| self.join_values(&mut states, values, ty, span))?;
        self.resume(states, span).map(|()| value)
    }

    /// One value that stands, in each state, for that state's own.
    pub(super) fn join_values(&mut self, states: &mut [State], values: Vec<Value>, ty: Ty, span: Span) -> Value {
        if values.iter().all(|value| *value == values[0]) {
            return values[0].clone();
        }
        if values.iter().any(|value| matches!(value, Value::Parts(..))) {
            let opened = self.in_each(states, &values, Self::open);
            let parts = self.types().kind(ty).parts().into_iter().enumerate().map(|(index, ty)| {
                let own = |parts: &Vec<Value>| parts.get(index).cloned().unwrap_or(Value::Of(Ty::ERROR.into(), None));
                deeper(|| self.join_values(states, opened.iter().map(own).collect(), ty, span))
            });
            return Value::Parts(parts.collect(), ty);
        }
        let has_term = ty == Ty::BOOL || super::value::is_measured(ty, self.types().kind(ty));
        let term = has_term.then(|| {
            let terms: Vec<_> = values.iter().map(|value| self.term(value)).collect();
            if terms.iter().all(|term| *term == terms[0]) {
                return terms[0].clone();
            }
            let joined = self.symbols.of_type(ty);
            self.in_each(states, &terms, |walker, term| walker.assume(Formula::equal(&joined, term)));
            joined
        });
        match (term, &values[0]) {
            (Some(term), _) if ty == Ty::BOOL || ty.as_number().is_some() => Value::Number(term, ty),
            (length, Value::Of(first, _))
                if values.iter().all(|value| matches!(value, Value::Of(own, _) if own == first)) =>
            {
                Value::Of(first.clone(), length)
            }
            (length, _) => {
                let setting = self.setting(&[], span);
                let shared = Type::from(self.template_of_parts(ty, &setting));
                self.in_each(states, &values, |walker, value| walker.check(value, &shared, span));
                Value::Of(shared, length)
            }
        }
    }

    fn in_each<T, R>(&mut self, states: &mut [State], items: &[T], mut work: impl FnMut(&mut Self, &T) -> R) -> Vec<R> {
        let each = states.iter_mut().zip(items).map(|(state, item)| {
            std::mem::swap(&mut self.state, state);
            let result = work(self, item);
            std::mem::swap(&mut self.state, state);
            result
        });
        each.collect()
    }

    /// Goes on where a formula holds, and adds to `otherwise` the state where it does not.
    pub(super) fn suppose(&mut self, formula: Formula, otherwise: &mut Vec<State>) -> Option<()> {
        if formula.as_truth() != Some(true) {
            let before = self.state.path;
            self.assume(formula.negated());
            otherwise.push(self.state.clone());
            self.state.path = before;
        }
        (formula.as_truth() != Some(false)).then(|| self.assume(formula))
    }
}

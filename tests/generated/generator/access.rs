//! Reaching into variables: fields, cells, elements and calls, as values and as places.

use super::Generator;
use super::text::applied;
use super::types::{Holder, INT, Type};

#[derive(Clone)]
enum Step {
    Part(usize),
    Field(&'static str),
    Read,
    Element,
    Call(Type),
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Value,
    Place,
}

/// A uniform choice among the routes to a wanted type.
struct Search<'s> {
    wanted: &'s dyn Fn(&Type) -> bool,
    purpose: Use,
    may_call: bool,
    rng: fastrand::Rng,
    steps: Vec<Step>,
    seen: u32,
    chosen: Option<(Vec<Step>, Type)>,
}

impl Search<'_> {
    fn visit(&mut self, ty: &Type, is_place: bool) {
        if (is_place || self.purpose == Use::Value) && (self.wanted)(ty) {
            self.seen += 1;
            if self.rng.u32(..self.seen) == 0 {
                self.chosen = Some((self.steps.clone(), ty.clone()));
            }
        }
        if self.steps.len() == 3 {
            return;
        }
        match &ty.unfolded() {
            Type::Tuple(parts) => {
                parts.iter().enumerate().for_each(|(index, part)| self.step(Step::Part(index), part, is_place));
            }
            Type::Record(row) => row.iter().for_each(|(name, part)| self.step(Step::Field(name), part, is_place)),
            Type::Newtype(newtype) => self.step(Step::Part(0), &newtype.inner(), is_place),
            Type::Parameter(bound) if self.purpose == Use::Value && matches!(**bound, Type::Record(_)) => {
                if let Type::Record(row) = &**bound {
                    row.iter().for_each(|(name, part)| self.step(Step::Field(name), part, false));
                }
            }
            Type::Of(Holder::Ref, item) => self.step(Step::Read, item, true),
            Type::Of(Holder::Source, item) => self.step(Step::Read, item, false),
            Type::Of(Holder::Array, item) => self.step(Step::Element, item, true),
            Type::Function(from, to) if self.may_call => self.step(Step::Call(Type::clone(from)), to, false),
            _ => {}
        }
    }

    fn step(&mut self, step: Step, ty: &Type, is_place: bool) {
        self.steps.push(step);
        self.visit(ty, is_place);
        self.steps.pop();
    }
}

impl Generator {
    pub(super) fn existing(&mut self, depth: i32, wanted: &dyn Fn(&Type) -> bool) -> Option<(String, Type)> {
        let feeds_back = self.feeds_back;
        self.reach(Use::Value, depth, &|ty| wanted(ty) && !(feeds_back && ty.can_grow()))
    }

    pub(super) fn place(&mut self, depth: i32) -> Option<(String, Type)> {
        self.reach(Use::Place, depth, &|_| true)
    }

    fn reach(&mut self, purpose: Use, depth: i32, wanted: &dyn Fn(&Type) -> bool) -> Option<(String, Type)> {
        let rng = self.rng.fork();
        let mut search = Search { wanted, purpose, may_call: depth > 0, rng, steps: Vec::new(), seen: 0, chosen: None };
        let mut found = None;
        for variable in &self.variables {
            search.visit(&variable.ty, variable.mutable);
            found = search.chosen.take().map(|route| (variable.name.clone(), route)).or(found);
        }
        let (name, (steps, ty)) = found?;
        Some((steps.iter().fold(name, |whole, step| self.take_step(whole, step, depth)), ty))
    }

    fn take_step(&mut self, whole: String, step: &Step, depth: i32) -> String {
        match step {
            Step::Part(index) => format!("{whole}.{index}"),
            Step::Field(name) => format!("{whole}.{name}"),
            Step::Read => format!("(*{whole})"),
            // Generated arrays are never empty.
            Step::Element if self.takes_risk() => format!("{whole}[{}]", self.rng.i32(-1..5)),
            Step::Element if depth < 0 || whole.contains('(') || self.chance(25) => format!("{whole}[0]"),
            Step::Element if self.chance(25) => format!("{whole}[len({whole}) - 1]"),
            Step::Element => format!("{whole}[{} % len({whole})]", self.exact(&INT, depth - 1)),
            Step::Call(parameter) => {
                self.frame.calls_values = true;
                applied(&whole, &self.checked(parameter, depth - 1))
            }
        }
    }
}

//! A failed subtyping, in words.

use super::{Mismatch, Part, Reason};
use crate::types::{TypeKind, Types};

/// Of a longer way in, only the ends are told.
const MAX_STEPS: usize = 8;

impl Mismatch<'_> {
    /// Sentences that lead from the two whole types to the innermost reason.
    pub fn explain(&self, types: &Types<'_>) -> Vec<String> {
        let mut steps: Vec<String> = self.path.iter().rev().map(|part| part.describe()).collect();
        if steps.len() > MAX_STEPS {
            steps.splice(MAX_STEPS / 2..steps.len() - MAX_STEPS / 2, ["...".to_string()]);
        }
        let place: String = steps.iter().map(|step| format!("in {step}, ")).collect();
        let mut notes = vec![format!("{place}{}", self.innermost(types))];
        if self.path.contains(&Part::Parameter) {
            notes.push(
                "the direction flips in a parameter: the function must accept whatever its callers may pass".into(),
            );
        }
        if self.path.contains(&Part::Write) {
            notes.push("the direction flips for a write: the value goes back into the original storage".into());
        }
        notes
    }

    fn innermost(&self, types: &Types<'_>) -> String {
        let (from, to) = (types.show(self.from), types.show(self.to));
        match (self.reason, types.kind(self.from), types.kind(self.to)) {
            (Reason::NoPath, ..) => format!("no chain of coercions leads from `{from}` to `{to}`"),
            (Reason::MissingField(name), ..) => format!("`{from}` has no field `{name}`"),
            (Reason::TwoWays(one, other), ..) => {
                format!(
                    "`{from}` could be converted to `{}` or to `{}`; say which with `as`",
                    types.show(one),
                    types.show(other)
                )
            }
            (Reason::ExtraTag(name), ..) => format!("`{to}` has no tag `#{name}`"),
            (_, TypeKind::Tuple(found @ [_, ..]), TypeKind::Tuple(wanted @ [_, ..])) => {
                format!("`{from}` has {} parts where `{to}` has {}", found.len(), wanted.len())
            }
            (_, TypeKind::Param(_), _) => format!("`{from}` may be any type, since it has no bound"),
            (_, _, TypeKind::Param(_)) => format!("the caller chooses `{to}`, so `{from}` need not be below it"),
            _ if from == to => format!("these are two different types named `{from}`"),
            _ => format!("`{from}` is not a subtype of `{to}`"),
        }
    }
}

impl Part<'_> {
    fn describe(self) -> String {
        match self {
            Part::Position(index) => format!("part `.{index}`"),
            Part::Field(name) => format!("field `{name}`"),
            Part::Payload(name) => format!("the payload of `#{name}`"),
            Part::Parameter => "the parameter".into(),
            Part::Result => "the result".into(),
            Part::Item => "the items".into(),
            Part::Read => "what is read".into(),
            Part::Write => "what is written".into(),
        }
    }
}

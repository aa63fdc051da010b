//! Terms and claims as text, for derivations and counterexamples.

use super::literal::{Claim, Set};
use super::propagate::{State, Status};
use super::term::{Head, Term};
use super::{Prover, Witness};
use crate::types::{Ty, TypeKind};
use subtl_runtime::stack::deeper;

/// Past this length the rest of a value is left out.
const MAX_LENGTH: usize = 400;

impl<'a> Prover<'_, 'a> {
    pub(super) fn witness(&self, state: &State<'a>) -> Witness {
        let call = state.call.as_ref().and_then(|call| {
            Some((call.call()?.1, if let Claim::Gives(_, _, result) = call { Some(result) } else { None }))
        });
        // A variable that nothing constrains may as well be `()`. The others each get a tag of their own.
        let mut tagged: Vec<u32> = state.claims().flat_map(Claim::variables).collect();
        tagged.sort_unstable();
        tagged.dedup();
        let name = |variable| match tagged.binary_search(&variable) {
            Ok(0) => "#other".to_owned(),
            Ok(index) => format!("#other{}", index + 1),
            Err(_) => "()".to_owned(),
        };
        let text = |term| self.text(term, &name, true);
        Witness { value: text(&state.subject), call: call.map(|(argument, result)| (text(argument), result.map(text))) }
    }

    pub(super) fn show_claim(&mut self, claim: &Claim<'a>) -> String {
        let term = |term| self.text(term, &|variable| self.name_of(variable), false);
        let set = |set: &Set<'a>| {
            let values = set.values.iter().map(|(variable, value)| {
                format!(
                    "{} = {}",
                    self.types().show(*variable),
                    self.text(value, &|variable| self.name_of(variable), false)
                )
            });
            let values = values.collect::<Vec<_>>().join(", ");
            self.types().show(set.ty) + &if values.is_empty() { values } else { format!(" with {values}") }
        };
        match claim {
            Claim::In(value, whole) => format!("{} in {}", term(value), set(whole)),
            Claim::NotIn(value, whole) => format!("{} not in {}", term(value), set(whole)),
            Claim::Equal(left, right) => format!("{} = {}", term(left), term(right)),
            Claim::Differ(left, right) => format!("{} != {}", term(left), term(right)),
            Claim::Within(lower, upper) => format!("{} <: {}", set(lower), set(upper)),
            Claim::Gives(function, argument, result) => {
                format!("{} gives {} for {}", term(function), term(result), term(argument))
            }
            Claim::Fails(function, argument) => format!("{} fails on {}", term(function), term(argument)),
            Claim::Inexact => "an instance".to_owned(),
        }
    }

    /// What a case supposes beyond its parent.
    pub(super) fn show_case(&mut self, state: &State<'a>) -> String {
        let new = state.literals.iter().filter(|literal| literal.status == Status::New);
        new.map(|literal| self.show_claim(&literal.claim)).collect::<Vec<_>>().join(", ")
    }

    /// Variables are numbered in the order in which a derivation mentions them.
    fn name_of(&self, variable: u32) -> String {
        let mut named = self.named.borrow_mut();
        let next = named.len() + 1;
        format!("x{}", named.entry(variable).or_insert(next))
    }

    fn text(&self, term: &Term<'a>, name: &dyn Fn(u32) -> String, is_example: bool) -> String {
        let mut text = String::new();
        self.write(term, name, is_example, &mut text);
        text
    }

    fn write(&self, term: &Term<'a>, name: &dyn Fn(u32) -> String, is_example: bool, text: &mut String) {
        let list = |entries: Vec<(String, &Term<'a>)>, [open, close]: [char; 2], text: &mut String| {
            text.push(open);
            for (index, (label, part)) in entries.into_iter().enumerate() {
                text.extend([if index > 0 { ", " } else { "" }, &label]);
                deeper(|| self.write(part, name, is_example, text));
            }
            text.push(close);
        };
        let unlabelled = |parts| Vec::from_iter(<[Term<'a>]>::iter(parts).map(|part| (String::new(), part)));
        let built = match term {
            _ if text.len() > MAX_LENGTH => return text.push_str("..."),
            Term::Variable(variable) => return text.push_str(&name(*variable)),
            Term::Built(built) => built,
        };
        match (built.head, &built.parts[..]) {
            (Head::Tag(tag), [payload]) => {
                text.extend(["#", tag]);
                match payload {
                    _ if payload.head() == Some(Head::Tuple(0))
                        || matches!(payload, Term::Variable(variable) if name(*variable) == "()") => {}
                    _ if matches!(payload.head(), Some(Head::Tuple(_))) => {
                        list(unlabelled(payload.parts()), ['(', ')'], text)
                    }
                    _ => list(unlabelled(&built.parts), ['(', ')'], text),
                }
            }
            (Head::Bool(truth), _) => text.push_str(&truth.to_string()),
            (Head::Record, slots) => {
                let present = self.fields.iter().zip(slots).filter(|(_, slot)| slot.head() == Some(Head::Present));
                list(present.map(|(name, slot)| (format!("{name}: "), &slot.parts()[0])).collect(), ['{', '}'], text);
            }
            (Head::Opaque(ty), [Term::Variable(which)]) if is_example => {
                // Values that must differ have names that do.
                let number = name(*which).strip_prefix("#other").and_then(|digits| digits.parse().ok());
                text.push_str(&self.example_of(ty, number.unwrap_or(1) - 1))
            }
            (Head::Opaque(ty), _) => text.push_str(&format!("<{}>", self.types().show(ty))),
            (Head::Function, _) => {
                let named = term.code().and_then(|(id, _)| self.subtyping.paths.get(id)?.name);
                text.push_str(named.unwrap_or("<fn>"));
            }
            (Head::Absent, _) => text.push_str("<no field>"),
            (_, parts) => list(unlabelled(parts), ['(', ')'], text),
        }
    }

    fn example_of(&self, ty: Ty, index: usize) -> String {
        match (ty, self.types().kind(ty)) {
            (Ty::NAT, _) => index.to_string(),
            (Ty::INT, _) => format!("-{}", index + 1),
            (Ty::FLOAT, _) => format!("{index}.5"),
            (Ty::STRING, _) => format!("\"{}\"", "a".repeat(index)),
            (_, TypeKind::Number(number)) => format!("{index} as {}", number.name()),
            (_, TypeKind::List(_)) if self.types().has_inferred_sets(ty) => "[]".to_owned(),
            (_, TypeKind::List(_)) => format!("[] as {}", self.types().show(ty)),
            _ => format!("<a {}>", self.types().show(ty)),
        }
    }
}

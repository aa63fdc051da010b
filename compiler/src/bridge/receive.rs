//! Code that builds a value from the tokens that a host supplies.

use super::{Bridge, guard};
use crate::core::build::{node, pattern, unit};
use crate::core::{Const, Expr, ExprKind, FunctionId, LoopHead, Pattern, PatternKind, Prim, Root, VarId};
use crate::subtype::ScopeId;
use crate::types::{Ty, TypeKind};
use subtl_runtime::stack::deeper;

impl<'a> Bridge<'a> {
    pub(super) fn receive(&mut self, ty: Ty) -> Expr<'a> {
        let receiver = self.receivers.get(&ty).copied().unwrap_or_else(|| deeper(|| self.receiver(ty)));
        self.build.call_function(receiver, unit(), ty)
    }

    fn receiver(&mut self, ty: Ty) -> FunctionId {
        let id = self.build.function("receive from the host", &[], unit());
        self.receivers.insert(ty, id);
        let subtyping = self.build.program.subtyping.clone();
        let sources = self.interface.schema[ty].sources.clone();
        let converted = |source: Ty| {
            let (value, coercion) = (self.receive_as_is(source), subtyping.subtype(ScopeId::WHOLE, source, ty));
            coercion.map_or(value, |coercion| self.build.coerce(coercion, value))
        };
        let body = match Vec::from_iter(sources.into_iter().map(converted))[..] {
            [] => self.receive_as_is(ty),
            [only] => only,
            ref choices => self.select(choices, ty),
        };
        self.build.define(id, &[], body);
        id
    }

    fn receive_as_is(&mut self, ty: Ty) -> Expr<'a> {
        let subtyping = self.build.program.subtyping.clone();
        match subtyping.types.kind(ty) {
            TypeKind::Number(_) | TypeKind::String => self.token(ty),
            TypeKind::Bool => self.build.prim(Prim::NotEqual, &[self.token(Ty::INT), self.build.int(0)], Ty::BOOL),
            TypeKind::Newtype(id) => {
                let contents = self.receive(subtyping.types.newtype(id).inner);
                let (bound, contents_again) = self.build.variable("contents", contents.ty);
                let guard = guard::of_newtype(&mut self.build, id, contents_again);
                let wrapped = self.build.after(&[guard], self.build.compound(&[contents_again], ty));
                self.build.block(&[self.build.bind(bound, contents)], wrapped)
            }
            kind @ (TypeKind::Tuple(_) | TypeKind::Record(_)) => {
                let parts: Vec<_> = kind.parts().into_iter().map(|part| self.receive(part)).collect();
                self.build.compound(&parts, ty)
            }
            TypeKind::Variant(row) => {
                let tagged = |&(name, payload): &(&'a str, Ty)| {
                    let payload = self.receive(payload);
                    node(ExprKind::Tag(name, self.build.alloc(payload)), ty)
                };
                let choices: Vec<_> = row.iter().map(tagged).collect();
                self.select(&choices, ty)
            }
            TypeKind::List(item) => self.receive_list(item, ty),
            TypeKind::Array(item) => self.receive_array(item, ty),
            // The host has no such value to supply, and refuses the call before it starts.
            _ => {
                let again = self.receive(ty);
                self.build.after(&[guard::refusal(&self.build)], again)
            }
        }
    }

    fn token(&self, ty: Ty) -> Expr<'a> {
        self.build.prim(Prim::Receive, &[], ty)
    }

    /// The one of `choices` whose position is the next token.
    fn select(&self, choices: &[Expr<'a>], ty: Ty) -> Expr<'a> {
        let position = |position: i128| PatternKind::Const(Const::Integer(self.build.alloc(position)));
        let forms = (0..choices.len() as i128 - 1).map(position).chain([PatternKind::Wildcard]);
        self.build.matching(self.token(Ty::INT), &Vec::from_iter(forms.zip(choices.iter().copied())), ty)
    }

    fn receive_list(&mut self, item: Ty, ty: Ty) -> Expr<'a> {
        let id = VarId::new(self.build.program.variables.len());
        let ((bound, reversed), item) = (self.build.variable("reversed", ty), self.receive(item));
        self.build.program.variables[id.index()].mutable = true;
        let longer = node(ExprKind::List(self.build.slice(&[item]), Some(self.build.alloc(reversed))), ty);
        let head = self.range(pattern(PatternKind::Wildcard, Ty::INT), 0, self.token(Ty::INT));
        let filling = self.build.repeat(head, self.build.assign(Root::Var(id), longer));
        let filled = self.build.after(&[filling], self.build.prim(Prim::ReverseFresh, &[reversed], ty));
        self.build.block(&[self.build.bind(bound, node(ExprKind::List(&[], None), ty))], filled)
    }

    fn receive_array(&mut self, item: Ty, ty: Ty) -> Expr<'a> {
        let [(length_name, length), (array_name, array), (index_name, index)] =
            [("length", Ty::INT), ("array", ty), ("index", Ty::INT)].map(|(name, ty)| self.build.variable(name, ty));
        let (item, build) = (self.receive(item), &self.build);
        let filling = build.repeat(self.range(index_name, 1, length), build.assign(Root::Element(array, index), item));
        let made = build.bind(array_name, build.prim(Prim::NewArray, &[length, item], ty));
        let filled = build.block(&[made], build.after(&[filling], array));
        let is_empty = build.prim(Prim::Equal, &[length, build.int(0)], Ty::BOOL);
        let either = build.choose(is_empty, build.prim(Prim::EmptyArray, &[], ty), filled);
        build.block(&[build.bind(length_name, self.token(Ty::INT))], either)
    }

    fn range(&self, pattern: Pattern<'a>, from: i128, to: Expr<'a>) -> LoopHead<'a> {
        LoopHead::Range { pattern, from: self.build.int(from), to, inclusive: false }
    }
}

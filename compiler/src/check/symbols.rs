//! What a name means, in terms that outlive the checker.

use super::annotation::TypeName;
use super::builtin::Builtin;
use super::function::Signature;
use super::names::Binding;
use super::{Checker, Definition};
use crate::core::{VarId, Variable};
use crate::syntax::ast::Name;
use crate::types::{SetForm, Ty, TypeKind};
use subtl_runtime::Span;

#[derive(Clone, Copy, Debug)]
pub struct Symbol<'a> {
    pub kind: SymbolKind,
    /// Its span is `NONE` if no text defines it, and its type is the error type if it has no single one.
    pub definition: Definition<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Variable,
    Function,
    Coercion,
    Field,
    /// With the span of the whole item.
    Alias(Span),
    /// The definition's type is that of its contents.
    Newtype,
    BuiltinType,
    TypeVariable,
}

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Value(Binding),
    Type(TypeName),
    TypeVariable(Span),
    Field(Ty),
}

impl<'a> Checker<'a> {
    /// The last file's functions and `let`s, in its order.
    pub(super) fn definitions(&mut self) -> Vec<Definition<'a>> {
        let named = self.modules.last().map(|root| root.definitions(&self.variables)).unwrap_or_default();
        let symbols = named.into_iter().filter_map(|(name, binding)| self.symbol(name, Meaning::Value(binding)));
        let mut definitions: Vec<_> = symbols.map(|symbol| symbol.definition).collect();
        definitions.sort_by_key(|definition| definition.span);
        definitions
    }

    /// The variable or function that a name means at the end of the last file, if it has one type.
    pub fn definition_named(&mut self, text: &str) -> Option<Definition<'a>> {
        let name = Name { text: self.arena.alloc_str(text), span: Span::NONE };
        let binding = self.at_top_level(self.modules.len() - 1, usize::MAX, |checker| checker.look_up(name))?;
        let Symbol { kind, definition } = self.symbol(name.text, Meaning::Value(binding))?;
        (kind != SymbolKind::Newtype && definition.ty != Ty::ERROR).then_some(definition)
    }

    /// Every name where it is defined, but for type variables.
    pub(super) fn definitions_of_names(&self) -> Vec<(Name<'a>, Meaning)> {
        let variables = self.variables.iter().enumerate().map(|(index, variable)| {
            (Name { text: variable.name, span: variable.span }, Binding::Variable(VarId::new(index)))
        });
        let locals =
            self.local_functions.iter().zip(0..).map(|(it, index)| (it.ast.name, Binding::LocalFunction(index)));
        let items = self.items.iter().zip(0..).map(|(item, index)| (item.ast.name, Binding::Item(index)));
        let paths = self.paths.iter().zip(0..).map(|(item, index)| (item.ast.name, Binding::Path(index)));
        let values = variables.chain(locals).chain(items).chain(paths);
        let types = self.modules.iter().flat_map(|module| &module.types);
        let types = types.map(|(&text, &(meaning, span))| (Name { text, span }, Meaning::Type(meaning)));
        values.map(|(name, binding)| (name, Meaning::Value(binding))).chain(types).collect()
    }

    pub(super) fn symbol(&mut self, name: &'a str, meaning: Meaning) -> Option<Symbol<'a>> {
        let plain = |kind, span, ty| Symbol {
            kind,
            definition: Definition { name, generics: &[], ty, refined: None, function: None, span },
        };
        let function = |checker: &Self, kind, span, Signature { generics, param, result }: Signature<'a>| {
            let ty = checker.types().arrow(param, result.unwrap_or(Ty::ERROR));
            Symbol { kind, definition: Definition { generics, ..plain(kind, span, ty).definition } }
        };
        Some(match meaning {
            Meaning::Value(Binding::Variable(id)) => {
                let Variable { ty, span, .. } = self.variables[id.index()];
                // A path's variable is `Top` only for the code that runs it.
                plain(SymbolKind::Variable, span, if self.path_variables.contains(&id) { Ty::ERROR } else { ty })
            }
            Meaning::Value(Binding::Let(module, position)) => {
                let id = self.global(module, position, Name { text: name, span: Span::NONE })?;
                return self.symbol(name, Meaning::Value(Binding::Variable(id)));
            }
            Meaning::Value(Binding::Item(index)) => {
                let signature = self.declared_signature(index);
                let item = &self.items[index];
                let kind = if item.edge.is_some() { SymbolKind::Coercion } else { SymbolKind::Function };
                let mut symbol = function(self, kind, item.ast.name.span, signature);
                symbol.definition.function = item.id.filter(|_| item.module != 0);
                symbol
            }
            Meaning::Value(Binding::LocalFunction(index)) => {
                let local = &self.local_functions[index];
                function(self, SymbolKind::Function, local.ast.name.span, local.signature)
            }
            Meaning::Value(Binding::Path(index)) => {
                let item = &self.paths[index];
                plain(SymbolKind::Function, item.ast.name.span, self.types().set(SetForm::Code(item.id), &[]))
            }
            Meaning::Value(Binding::Builtin(Builtin::Pi)) => plain(SymbolKind::Variable, Span::NONE, Ty::FLOAT),
            Meaning::Value(Binding::Builtin(builtin)) => match self.builtin_signature(builtin) {
                Some(signature) => function(self, SymbolKind::Function, Span::NONE, signature),
                None => plain(SymbolKind::Function, Span::NONE, Ty::ERROR),
            },
            Meaning::Value(Binding::TooLate(_)) => return None,
            Meaning::Value(Binding::Newtype(id)) => {
                let newtype = self.types().newtype(id);
                plain(SymbolKind::Newtype, newtype.span, newtype.inner)
            }
            Meaning::Type(TypeName::Plain(ty)) if let TypeKind::Newtype(id) = self.types().kind(ty) => {
                return self.symbol(name, Meaning::Value(Binding::Newtype(id)));
            }
            Meaning::Type(TypeName::Alias(alias)) => {
                let (_, item) = self.aliases.definitions[alias];
                plain(SymbolKind::Alias(item.span), item.name.span, Ty::ERROR)
            }
            Meaning::Type(_) => plain(SymbolKind::BuiltinType, Span::NONE, Ty::ERROR),
            Meaning::TypeVariable(span) => plain(SymbolKind::TypeVariable, span, Ty::ERROR),
            Meaning::Field(ty) => plain(SymbolKind::Field, Span::NONE, ty),
        })
    }
}

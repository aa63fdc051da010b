//! Types as source. Unlike in a message, nothing may be left out, so a type that is cyclic or long gets a name.

use super::Printer;
use super::layout::{Doc, INDENT};
use super::names::{Binder, Names, Supply};
use crate::core::Program;
use crate::types::{AliasDefinition, Binding, ParamId, Piece, Ty, TypeKind, Types};
use pretty::DocAllocator;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use subtl_runtime::NumberType;
use subtl_runtime::stack::deeper;

const MAX_UNNAMED: usize = 72;
const MAX_SLUG: usize = 24;
const BUILTIN: [&str; 10] = ["bool", "string", "unit", "Top", "Bot", "List", "Ref", "Source", "Sink", "Array"];
const PRELUDE_ALIASES: [&str; 3] = ["Option", "Sum", "Tree"];

pub(super) fn is_builtin_type(name: &str) -> bool {
    BUILTIN.contains(&name) || NumberType::from_name(name).is_some()
}

#[derive(Clone)]
struct Definition<'a> {
    name: Rc<str>,
    params: &'a [ParamId],
    ty: Ty,
}

#[derive(Clone)]
struct Text {
    text: Rc<str>,
    form: Form,
}

/// The operator at the top of a type's text.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Atom,
    Union,
    Arrow,
}

pub(super) struct TypeNames<'a> {
    /// The program's aliases, then the names that printing had to add.
    definitions: Vec<Definition<'a>>,
    /// The generic ones by the name that they were written with, which several files may share.
    generic: FxHashMap<&'a str, Vec<usize>>,
    written: usize,
    supply: Supply,
    declared: FxHashSet<Rc<str>>,
    texts: FxHashMap<Ty, Text>,
    named: FxHashSet<Ty>,
    open: FxHashSet<Ty>,
    /// Of the definition being printed.
    params: &'a [ParamId],
    /// In a function, the inferred type that each of those stands for.
    inferred: Vec<Ty>,
}

impl<'a> TypeNames<'a> {
    pub fn new(program: &Program<'a>, names: &Names<'a>) -> Self {
        let types = program.types();
        let mut this = TypeNames {
            definitions: Vec::new(),
            generic: FxHashMap::default(),
            written: 0,
            supply: names.supply.clone(),
            declared: types.newtype_ids().map(|id| names.of(Binder::Newtype(id))).collect(),
            texts: FxHashMap::default(),
            named: FxHashSet::default(),
            open: FxHashSet::default(),
            params: &[],
            inferred: Vec::new(),
        };
        for AliasDefinition { name: written, params, ty } in types.alias_definitions() {
            let is_free = !is_builtin_type(written) && this.declared.insert(written.into());
            let name = if is_free { written.into() } else { this.supply.fresh(written) };
            if !params.is_empty() {
                this.generic.entry(written).or_default().push(this.definitions.len());
            } else if !types.kind(ty).parts().is_empty() && this.named.insert(ty) {
                this.texts.insert(ty, Text { text: name.clone(), form: Form::Atom });
            }
            this.definitions.push(Definition { name, params, ty });
        }
        this.written = this.definitions.len();
        this
    }
}

impl<'d, 'a> Printer<'d, '_, 'a> {
    pub(super) fn ty(&mut self, ty: Ty) -> Rc<str> {
        self.type_text(ty).text
    }

    /// No text says all that is known of an inferred type, so a function that takes one is printed as generic in it.
    /// `print` is given its list of type parameters.
    pub(super) fn generic_in<T>(&mut self, param: Ty, print: impl FnOnce(&mut Self, &str) -> T) -> T {
        let (types, outer) = (self.program.types(), self.types.params);
        let mut found = types.reachable(self.nameable(param), |part| types.is_inferred(part));
        found.retain(|&part| types.is_inferred(part));
        let names = Vec::from_iter(found.iter().map(|_| &*types.arena.alloc_str(&self.types.supply.fresh("A"))));
        let own = names.iter().map(|name| types.declare_param(name, Ty::TOP));
        self.types.params = types.arena.alloc_slice_copy(&Vec::from_iter(outer.iter().copied().chain(own)));
        self.types.inferred.extend(found);
        let printed = print(self, &if names.is_empty() { String::new() } else { format!("[{}]", names.join(", ")) });
        self.types.inferred.truncate(outer.len());
        self.types.params = outer;
        printed
    }

    fn nameable(&self, ty: Ty) -> Ty {
        let (types, TypeNames { inferred, params, .. }) = (self.program.types(), &self.types);
        let param = |part| Some(types.intern(TypeKind::Param(params[inferred.iter().position(|&own| own == part)?])));
        if inferred.is_empty() { ty } else { types.rewrite(ty, &mut |part| param(part)) }
    }

    /// Whether an annotation can say it. If not, the checker finds it unaided.
    pub(super) fn can_name(&self, ty: Ty) -> bool {
        !self.program.types().has_inferred_sets(self.nameable(ty))
    }

    /// As it stands after `as`.
    pub(super) fn type_atom(&mut self, ty: Ty) -> String {
        let Text { text, form } = self.type_text(ty);
        if form == Form::Atom { text.to_string() } else { format!("({text})") }
    }

    pub(super) fn newtype_declarations(&mut self) -> Vec<Doc<'d>> {
        let types = self.program.types();
        let declare = |id| {
            let inner = self.ty(types.newtype(id).inner);
            self.layout.text(format!("newtype {} = {inner};", self.names.of(Binder::Newtype(id))))
        };
        types.newtype_ids().map(declare).collect()
    }

    /// Comes last, since printing any type may add a name.
    pub(super) fn alias_declarations(&mut self, with_written: bool) -> Vec<Doc<'d>> {
        let mut lines = Vec::new();
        let first = if with_written { 0 } else { self.types.written };
        while let Some(Definition { name, params, ty }) = self.types.definitions.get(first + lines.len()).cloned() {
            self.types.params = params;
            let head = self.applied_to_params(&name);
            if !params.is_empty() && self.program.types().is_recursive(ty) && self.program.types().has_params(ty) {
                self.name_type(ty, head.clone());
            }
            let arena = self.layout.0;
            let body = match (self.instance_of_alias(ty, Some(&name)), self.program.types().kind(ty)) {
                (Some(instance), _) => self.layout.text(instance),
                (None, TypeKind::Variant(row)) => {
                    let tags = row.iter().map(|&(name, payload)| self.tag_type(name, payload));
                    arena.intersperse(tags, arena.line().append("| ")).nest(INDENT).group()
                }
                (None, TypeKind::Record(row)) => {
                    let layout = self.layout;
                    let fields = row.iter().map(|&(name, ty)| layout.text(format!("{name}: {}", self.ty(ty))));
                    layout.bracketed("{", fields.collect(), "}")
                }
                (None, _) => self.layout.text(&*self.structure(ty).text),
            };
            lines.push(self.layout.text(format!("type {head} = ")).append(body).append(";"));
        }
        lines
    }

    fn type_text(&mut self, ty: Ty) -> Text {
        let ty = self.nameable(ty);
        if let Some(text) = self.types.texts.get(&ty) {
            return text.clone();
        }
        let spelt = crate::relational::spelt_out(&self.program.subtyping, ty);
        if spelt != ty {
            return self.type_text(spelt);
        }
        if !self.types.open.insert(ty) {
            return self.invent_name(ty);
        }
        let text = deeper(|| match self.instance_of_alias(ty, None) {
            Some(instance) => Text { text: instance.into(), form: Form::Atom },
            None => self.structure(ty),
        });
        self.types.open.remove(&ty);
        let has_parts = !self.program.types().kind(ty).parts().is_empty();
        // Each spelling of a quantifier would be a type of its own.
        let is_quantified = self.program.types().kind(ty).as_quantifier().is_some();
        if (text.text.len() > MAX_UNNAMED || is_quantified)
            && has_parts
            && self.program.types().free_variables(ty).is_empty()
            && !self.types.named.contains(&ty)
        {
            return self.invent_name(ty);
        }
        self.types.texts.entry(ty).or_insert(text).clone()
    }

    fn invent_name(&mut self, ty: Ty) -> Text {
        let types = self.program.types();
        let base = match types.kind(ty) {
            TypeKind::Tuple(_) => "Tuple",
            TypeKind::Record(_) => "Record",
            TypeKind::Variant(_) => "Variant",
            TypeKind::Arrow(..) => "Function",
            _ => "Type",
        };
        let name = self.types.supply.fresh(base);
        let (text, params) = if types.has_params(ty) {
            (self.applied_to_params(&name), self.types.params)
        } else {
            (name.to_string(), &[][..])
        };
        self.types.definitions.push(Definition { name, params, ty });
        self.name_type(ty, text)
    }

    fn name_type(&mut self, ty: Ty, text: String) -> Text {
        let text = Text { text: text.into(), form: Form::Atom };
        self.types.named.insert(ty);
        self.types.texts.insert(ty, text.clone());
        text
    }

    fn applied_to_params(&mut self, name: &str) -> String {
        let types = self.program.types();
        let params: Vec<Ty> = self.types.params.iter().map(|&param| types.intern(TypeKind::Param(param))).collect();
        self.applied(name, &params)
    }

    /// `Name[arguments]`, if `ty` was written so, by any alias but the one being defined.
    fn instance_of_alias(&mut self, ty: Ty, defining: Option<&str>) -> Option<String> {
        let types = self.program.types();
        let alias =
            types.alias(ty).filter(|alias| !alias.arguments.is_empty() && !types.kind(ty).parts().is_empty())?;
        // Arguments that the alias ignores may be out of scope, and a generic alias may not recur at fixed ones.
        let is_open = alias.arguments.iter().any(|&argument| types.has_params(argument));
        if !types.has_params(ty) && (is_open || !self.types.params.is_empty() && types.is_recursive(ty)) {
            return None;
        }
        let candidates = self.types.generic.get(alias.name).into_iter().flatten();
        let found = candidates.map(|&index| &self.types.definitions[index]).find(|definition| {
            let arguments: Vec<_> = definition.params.iter().copied().zip(alias.arguments.iter().copied()).collect();
            definition.params.len() == alias.arguments.len() && types.substitute(definition.ty, &arguments) == ty
        });
        let name = match found {
            Some(definition) => definition.name.clone(),
            None if PRELUDE_ALIASES.contains(&alias.name) && !self.types.declared.contains(alias.name) => {
                alias.name.into()
            }
            None => return None,
        };
        (defining != Some(&name)).then(|| self.applied(&name, alias.arguments))
    }

    fn structure(&mut self, ty: Ty) -> Text {
        let types = self.program.types();
        let mut form = Form::Atom;
        let text = match types.kind(ty) {
            TypeKind::Newtype(id) => self.names.of(Binder::Newtype(id)).to_string(),
            TypeKind::Param(id) => match types.param(id).name {
                name if self.types.declared.contains(name) => self.types.supply.fresh(name).to_string(),
                name => name.to_string(),
            },
            TypeKind::Tuple(parts @ [_, ..]) => format!("({})", self.listed(parts)),
            TypeKind::Record(row) => {
                let fields: Vec<_> = row.iter().map(|&(name, ty)| format!("{name}: {}", self.ty(ty))).collect();
                format!("{{{}}}", fields.join(", "))
            }
            TypeKind::Variant(row) => {
                form = if row.len() > 1 { Form::Union } else { Form::Atom };
                row.iter().map(|&(name, payload)| self.tag_type(name, payload)).collect::<Vec<_>>().join(" | ")
            }
            TypeKind::Arrow(param, result) => {
                form = Form::Arrow;
                let param = if param == Ty::UNIT { "()".to_string() } else { self.type_atom(param) };
                format!("{param} -> {}", self.ty(result))
            }
            TypeKind::Set(set, parts) => {
                let (binding, pieces) = types.spelling(set, parts);
                form = if binding == Binding::Atom { Form::Atom } else { Form::Arrow };
                let piece = |piece| match piece {
                    Piece::Text(text) => text.to_owned(),
                    Piece::Part(part, Binding::Arrow) => self.ty(part).to_string(),
                    Piece::Part(part, _) => self.type_atom(part),
                };
                pieces.into_iter().map(piece).collect()
            }
            TypeKind::List(item) => self.applied("List", &[item]),
            TypeKind::Ref(item) => self.applied("Ref", &[item]),
            TypeKind::Source(item) => self.applied("Source", &[item]),
            TypeKind::Sink(item) => self.applied("Sink", &[item]),
            TypeKind::Array(item) => self.applied("Array", &[item]),
            _ => types.show(ty),
        };
        Text { text: text.into(), form }
    }

    fn tag_type(&mut self, name: &str, payload: Ty) -> String {
        match self.program.types().kind(payload) {
            TypeKind::Tuple([]) => format!("#{name}"),
            TypeKind::Tuple(parts) if !self.types.named.contains(&payload) => {
                format!("#{name}({})", self.listed(parts))
            }
            _ => format!("#{name}({})", self.ty(payload)),
        }
    }

    fn applied(&mut self, name: &str, arguments: &[Ty]) -> String {
        if arguments.is_empty() { name.to_string() } else { format!("{name}[{}]", self.listed(arguments)) }
    }

    fn listed(&mut self, types: &[Ty]) -> String {
        types.iter().map(|&ty| self.ty(ty)).collect::<Vec<_>>().join(", ")
    }
}

/// A few words for a type, to be part of a function's name.
pub(super) fn slug(types: &Types<'_>, ty: Ty) -> String {
    let words = |parts: &[Ty]| parts.iter().map(|&part| word(types, part)).collect::<Vec<_>>().join("_");
    let (head, kind) = (word(types, ty), types.kind(ty));
    let long = match (types.alias(ty), kind) {
        _ if kind.parts().is_empty() => return head,
        (Some(alias), _) if alias.arguments.is_empty() => return head,
        (Some(alias), _) => format!("{head}_{}", words(alias.arguments)),
        (_, TypeKind::Tuple(parts)) => words(parts),
        (_, TypeKind::Record(row) | TypeKind::Variant(row)) => {
            row.iter().map(|entry| entry.0).collect::<Vec<_>>().join("_")
        }
        _ => format!("{head}_{}", words(&kind.parts())),
    };
    if long.len() > MAX_SLUG { head } else { long }
}

fn word(types: &Types<'_>, ty: Ty) -> String {
    let word = match (types.alias(ty), types.kind(ty)) {
        (Some(alias), kind) if !kind.parts().is_empty() => alias.name,
        (_, TypeKind::Tuple([_, ..])) => "tuple",
        (_, TypeKind::Record(_)) => "record",
        (_, TypeKind::Variant(_)) => "variant",
        (_, TypeKind::Arrow(..)) => "fn",
        (_, TypeKind::Set(..)) => "set",
        (_, TypeKind::List(_)) => "list",
        (_, TypeKind::Ref(_)) => "ref",
        (_, TypeKind::Source(_)) => "source",
        (_, TypeKind::Sink(_)) => "sink",
        (_, TypeKind::Array(_)) => "array",
        _ => return types.show(ty).to_ascii_lowercase(),
    };
    word.to_ascii_lowercase()
}

//! Written types to interned ones. Aliases are expanded, and a recursive alias becomes a cycle.

use super::Checker;
use super::symbols::Meaning;
use crate::core::Predicate;
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name};
use crate::types::{Alias, AliasDefinition, Draft, SetForm, Ty, TypeKind};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use subtl_runtime::stack::deeper;
use subtl_runtime::{NumberType, Span};

/// Aliases that apply each other can describe a type with more distinct parts than memory holds.
const MAX_EXPANSIONS: usize = 100_000;
const FORMERS: [&str; 5] = ["List", "Ref", "Source", "Sink", "Array"];
const PLAIN: [(&str, Ty); 5] =
    [("bool", Ty::BOOL), ("string", Ty::STRING), ("unit", Ty::UNIT), ("Top", Ty::TOP), ("Bot", Ty::BOT)];

pub(super) fn builtin_type_names<'a>() -> impl Iterator<Item = &'a str> {
    let names = PLAIN.iter().map(|entry| entry.0).chain(FORMERS).chain(NumberType::ALL.map(NumberType::name));
    names.map(|name| -> &'a str { name })
}

#[derive(Clone, Copy)]
pub(super) enum TypeName {
    Plain(Ty),
    Alias(usize),
    /// By position in `FORMERS`.
    Former(usize),
}

#[derive(Default)]
pub(super) struct Aliases<'a> {
    pub definitions: Vec<(usize, &'a ast::TypeDefinition<'a>)>,
    /// Where each stands in its file, which decides the `let`s that its predicates see.
    positions: Vec<usize>,
    /// The variable that each name in a quantifier binds. It is the same at every expansion, so they are equal types.
    variables: FxHashMap<Span, Ty>,
    expanded: FxHashMap<(usize, Vec<Ty>), Ty>,
}

impl<'a> Aliases<'a> {
    pub fn declare(&mut self, module: usize, position: usize, definition: &'a ast::TypeDefinition<'a>) -> usize {
        self.positions.push(position);
        self.definitions.push((module, definition));
        self.definitions.len() - 1
    }
}

impl<'a> Checker<'a> {
    /// Leaves out its refinements.
    pub(super) fn annotation(&mut self, ty: &ast::Type<'a>) -> Ty {
        self.read_annotation(ty, false)
    }

    pub(super) fn refined_annotation(&mut self, ty: &ast::Type<'a>) -> Ty {
        self.read_annotation(ty, true)
    }

    fn read_annotation(&mut self, ty: &ast::Type<'a>, keeps_refinements: bool) -> Ty {
        let (module, params) = (self.cx.module, self.cx.type_params.clone());
        self.with_resolver(ty.span, keeps_refinements, |resolver| {
            resolver.resolve(ty, Site { module, params: &params })
        })
    }

    pub(super) fn check_alias_predicates(&mut self, alias: usize) {
        let (_, definition) = self.aliases.definitions[alias];
        let (arguments, span) = (vec![Ty::INT; definition.params.len()], definition.name.span);
        self.with_resolver(span, true, |resolver| resolver.expand(alias, arguments, span));
    }

    /// Finds the errors in an alias even if nothing uses it.
    pub(super) fn check_alias(&mut self, alias: usize) {
        let (_, definition) = self.aliases.definitions[alias];
        self.declare_type_variables(definition.params.iter().copied(), definition.span);
        let params: Vec<_> =
            definition.params.iter().map(|name| self.types().declare_param(name.text, Ty::TOP)).collect();
        let arguments = params.iter().map(|&param| self.types().intern(TypeKind::Param(param))).collect();
        let Name { text: name, span } = definition.name;
        let ty = self.with_resolver(span, false, |resolver| resolver.expand(alias, arguments, span));
        self.types().define_alias(AliasDefinition { name, params: self.slice(&params), ty });
    }

    pub(super) fn declare_type_variables(&mut self, names: impl Iterator<Item = Name<'a>> + Clone, scope: Span) {
        self.report_repeated(names.clone());
        names.for_each(|name| self.note_type_variable(name, scope));
    }

    /// Reports names that stand twice in one list, and says whether all differ.
    pub(super) fn report_repeated(&mut self, names: impl Iterator<Item = Name<'a>>) -> bool {
        let mut seen = FxHashMap::default();
        let repeated: Vec<_> = names.filter_map(|name| Some((name, seen.insert(name.text, name.span)?))).collect();
        repeated.iter().for_each(|&(name, first)| self.report_defined_twice(name, first));
        repeated.is_empty()
    }

    pub(super) fn look_up_type(&mut self, name: Name<'a>, module: usize) -> Option<TypeName> {
        if let Some(&(meaning, _)) = self.modules[module].types.get(name.text) {
            return Some(meaning);
        }
        let plain = PLAIN.iter().find(|entry| entry.0 == name.text).map(|entry| entry.1);
        let plain = plain.or(NumberType::from_name(name.text).map(Ty::number)).map(TypeName::Plain);
        let builtin = plain.or(FORMERS.iter().position(|&former| former == name.text).map(TypeName::Former));
        self.imported(name, module, builtin, |scope| scope.types.get(name.text).map(|entry| entry.0))
    }

    pub(super) fn type_name(&mut self, name: Name<'a>, module: usize) -> Option<TypeName> {
        let found = self.look_up_type(name, module);
        if let Some(found) = found {
            self.note_name(name, Meaning::Type(found));
        }
        if found.is_none() && !self.modules[module].has_broken_import {
            let error = Diagnostic::error(name.span, format!("unknown type `{}`", name.text)).label("not defined here");
            let declared =
                self.entries(module).chain([0]).flat_map(|module| self.modules[module].types.keys().copied());
            self.report(self.with_suggestion(error, name.text, declared.chain(builtin_type_names())));
        }
        found
    }

    fn misuse_of_sets(&self, ty: Ty, span: Span) -> Option<Diagnostic> {
        let types = self.types();
        if !types.has_sets(ty) {
            return None;
        }
        if types.has_negative_recursion(ty) {
            let error = Diagnostic::error(span, "this type's recursion is not positive");
            return Some(error.note("a relational type cannot recur after `\\`, in a parameter or in a cell: it would have no least fixed point"));
        }
        let is_refined = |part| {
            types.find(part, |kind| matches!(kind, TypeKind::Refined(id, _) if self.has_predicate(id))).is_some()
        };
        let holds_refinement = types
            .reachable(ty, |part| types.is_set(part))
            .into_iter()
            .any(|part| types.is_set(part) && is_refined(part));
        holds_refinement.then(|| Diagnostic::error(span, "a relational type cannot hold a refinement"))
    }

    fn with_resolver(
        &mut self,
        span: Span,
        keeps_refinements: bool,
        work: impl FnOnce(&mut Resolver<'_, 'a>) -> Ty,
    ) -> Ty {
        let subtyping = self.subtyping.clone();
        let mut resolver = Resolver {
            checker: self,
            keeps_refinements,
            draft: Draft::new(&subtyping.types),
            open: FxHashMap::default(),
            expanded: FxHashMap::default(),
            expansions: Vec::new(),
            pending: BTreeMap::new(),
        };
        let ty = work(&mut resolver);
        while let Some(&node) = resolver.pending.keys().next() {
            resolver.settle(node);
        }
        let Resolver { draft, expansions, .. } = resolver;
        if expansions.len() > MAX_EXPANSIONS {
            self.give_up(Diagnostic::error(
                span,
                format!("this type is too large: it expands over {MAX_EXPANSIONS} aliases"),
            ));
            return Ty::ERROR;
        }
        let finished = draft.finish();
        if let Some(error) = self.misuse_of_sets(finished(ty), span) {
            return self.reject(error).ty;
        }
        for (alias, arguments, ty) in expansions {
            let arguments: Vec<Ty> = arguments.into_iter().map(&finished).collect();
            let name = self.aliases.definitions[alias].1.name.text;
            self.types().name_alias(finished(ty), Alias { name, arguments: self.slice(&arguments) });
            if !keeps_refinements {
                self.aliases.expanded.insert((alias, arguments), finished(ty));
            }
        }
        finished(ty)
    }
}

/// Where a type is written, which decides what its names mean.
#[derive(Clone, Copy)]
struct Site<'p, 'a> {
    module: usize,
    params: &'p [(&'a str, Ty)],
}

/// A node whose former is known only once the aliases around it are expanded.
enum Pending {
    Same(Ty, Span),
    Union(Vec<(Ty, Span)>),
    Settling(Span),
}

struct Resolver<'r, 'a> {
    checker: &'r mut Checker<'a>,
    keeps_refinements: bool,
    draft: Draft<'r, 'a>,
    /// The aliases being expanded: their arguments, and the node that stands for them once they recur.
    open: FxHashMap<usize, (Vec<Ty>, Option<Ty>)>,
    expanded: FxHashMap<(usize, Vec<Ty>), Ty>,
    expansions: Vec<(usize, Vec<Ty>, Ty)>,
    pending: BTreeMap<Ty, Pending>,
}

impl<'a> Resolver<'_, 'a> {
    fn resolve(&mut self, ty: &ast::Type<'a>, site: Site<'_, 'a>) -> Ty {
        deeper(|| match ty.kind {
            ast::TypeKind::Named(name, arguments) => self.named(name, arguments, site, ty.span),
            ast::TypeKind::Tuple(parts) => {
                let parts: Vec<Ty> = parts.iter().map(|part| self.resolve(part, site)).collect();
                self.draft.make(TypeKind::Tuple(self.checker.slice(&parts)))
            }
            ast::TypeKind::Record(fields) => {
                let row: Vec<_> = fields.iter().map(|(name, ty)| (name.text, self.resolve(ty, site))).collect();
                if !self.checker.report_repeated(fields.iter().map(|field| field.0)) {
                    return Ty::ERROR;
                }
                self.draft.make(TypeKind::Record(self.checker.types().row(&row)))
            }
            ast::TypeKind::Tag(name, payload) => {
                let payload = self.resolve(payload, site);
                self.draft.make(TypeKind::Variant(self.checker.slice(&[(name.text, payload)])))
            }
            ast::TypeKind::Union(members) => {
                let members: Vec<_> = members.iter().map(|member| (self.resolve(member, site), member.span)).collect();
                if !members.iter().any(|member| Draft::holds(member.0)) {
                    let kind = self.union(&members);
                    return self.draft.make(kind);
                }
                let node = self.draft.reserve();
                self.pending.insert(node, Pending::Union(members));
                node
            }
            ast::TypeKind::Arrow(param, result) => {
                let mark = self.checker.cx.locals.mark();
                let kind = TypeKind::Arrow(self.resolve(param, site), self.resolve(result, site));
                self.checker.cx.locals.release(mark);
                self.draft.make(kind)
            }
            ast::TypeKind::Labelled(_, inner) | ast::TypeKind::Refined(_, inner, _) if !self.keeps_refinements => {
                self.checker.has_written_refinements |= matches!(ty.kind, ast::TypeKind::Refined(..));
                self.resolve(inner, site)
            }
            ast::TypeKind::Labelled(name, inner) => {
                let base = self.resolve(inner, site);
                let label = self.checker.declare_ghost(name, self.as_predicates_see(base));
                self.draft.make(TypeKind::Refined(self.checker.add_predicate(Predicate::Label(label)), base))
            }
            ast::TypeKind::Refined(name, inner, body) => self.refined(name, inner, body, site),
            ast::TypeKind::Intersection(left, right) => self.set(SetForm::Intersection, &[], &[*left, *right], site),
            ast::TypeKind::Difference(left, right) => self.set(SetForm::Difference, &[], &[*left, *right], site),
            ast::TypeKind::Bool(truth) => self.set(SetForm::Bool(truth), &[], &[], site),
            ast::TypeKind::Exists(quantified) => self.quantified(SetForm::Exists, quantified, site),
            ast::TypeKind::Forall(quantified) => self.quantified(SetForm::Forall, quantified, site),
            ast::TypeKind::Fix(quantified) => self.fixed_point(quantified, site, ty.span),
            ast::TypeKind::Error => Ty::ERROR,
        })
    }

    fn refined(
        &mut self,
        name: Name<'a>,
        written: &ast::Type<'a>,
        body: Option<&ast::Expr<'a>>,
        site: Site<'_, 'a>,
    ) -> Ty {
        let base = self.resolve(written, site);
        let own = self.as_predicates_see(base);
        let is_sized = matches!(self.draft.kind(own), TypeKind::String | TypeKind::Array(_) | TypeKind::List(_));
        if !is_sized && !own.as_number().is_some_and(NumberType::is_integer) {
            let error = Diagnostic::error(written.span, "only an integer, a string, an array or a list can be refined");
            return if base == Ty::ERROR { base } else { self.reject(error) };
        }
        let mark = self.checker.cx.locals.mark();
        let own = self.checker.declare_ghost(name, own);
        let predicate =
            body.map_or(Predicate::Wanted, |body| Predicate::Written(own, self.checker.check_predicate(body)));
        self.checker.cx.locals.release(mark);
        self.draft.make(TypeKind::Refined(self.checker.add_predicate(predicate), base))
    }

    /// A plain type for a predicate's variable. If its parts are refined or unfinished, only its former is right.
    fn as_predicates_see(&self, mut ty: Ty) -> Ty {
        while let TypeKind::Refined(_, inner) = self.draft.kind(ty) {
            ty = inner;
        }
        let types = self.checker.types();
        match self.draft.kind(ty) {
            _ if !Draft::holds(ty) && types.find(ty, |kind| matches!(kind, TypeKind::Refined(..))).is_none() => ty,
            TypeKind::Array(_) => types.intern(TypeKind::Array(Ty::TOP)),
            TypeKind::List(_) => types.list(Ty::TOP),
            _ => Ty::TOP,
        }
    }

    fn reject(&mut self, diagnostic: Diagnostic) -> Ty {
        self.checker.report(diagnostic);
        Ty::ERROR
    }

    fn named(&mut self, name: Name<'a>, arguments: &[ast::Type<'a>], site: Site<'_, 'a>, span: Span) -> Ty {
        let arguments: Vec<Ty> = arguments.iter().map(|argument| self.resolve(argument, site)).collect();
        let param = site.params.iter().rev().find(|param| param.0 == name.text).map(|param| TypeName::Plain(param.1));
        self.checker.note_type_use(name, site.params);
        let Some(meaning) = param.or_else(|| self.checker.type_name(name, site.module)) else { return Ty::ERROR };
        let wanted = match meaning {
            TypeName::Plain(_) => 0,
            TypeName::Former(_) => 1,
            TypeName::Alias(alias) => self.checker.aliases.definitions[alias].1.params.len(),
        };
        if arguments.len() != wanted {
            let message = format!("`{}` takes {}", name.text, super::hints::count(wanted, "type argument"));
            let error = Diagnostic::error(span, message).label(format!("{} given", arguments.len()));
            let example = format!("write them in square brackets: `{}[{}]`", name.text, vec!["int"; wanted].join(", "));
            return self.reject(if arguments.is_empty() { error.hint(example) } else { error });
        }
        match meaning {
            TypeName::Plain(ty) => ty,
            TypeName::Alias(alias) => self.expand(alias, arguments, span),
            TypeName::Former(index) => {
                let formers = [TypeKind::List, TypeKind::Ref, TypeKind::Source, TypeKind::Sink, TypeKind::Array];
                self.draft.make(formers[index](arguments[0]))
            }
        }
    }

    fn expand(&mut self, alias: usize, arguments: Vec<Ty>, span: Span) -> Ty {
        let (module, definition) = self.checker.aliases.definitions[alias];
        let key = (alias, arguments);
        let earlier = self.checker.aliases.expanded.get(&key).filter(|_| !self.keeps_refinements);
        if let Some(&ty) = earlier.or(self.expanded.get(&key)) {
            return ty;
        }
        let arguments = key.1;
        if let Some((open_arguments, node)) = self.open.get_mut(&alias) {
            if *open_arguments == arguments {
                return *node.get_or_insert_with(|| self.draft.reserve());
            }
            let message = format!("the recursion in `{}` must reuse the same parameters", definition.name.text);
            return self.reject(
                Diagnostic::error(span, message).note("otherwise the type would have endlessly many different parts"),
            );
        }
        if self.expansions.len() > MAX_EXPANSIONS || self.checker.has_given_up {
            return Ty::ERROR;
        }
        let params: Vec<_> = definition.params.iter().map(|param| param.text).zip(arguments.iter().copied()).collect();
        self.open.insert(alias, (arguments.clone(), None));
        let outer =
            self.keeps_refinements.then(|| self.checker.enter_top_level(module, self.checker.aliases.positions[alias]));
        let ty = self.resolve(&definition.body, Site { module, params: &params });
        outer.into_iter().for_each(|outer| self.checker.leave_top_level(outer));
        if let Some((_, Some(node))) = self.open.remove(&alias) {
            self.pending.insert(node, Pending::Same(ty, definition.name.span));
        }
        self.expanded.insert((alias, arguments.clone()), ty);
        self.expansions.push((alias, arguments, ty));
        ty
    }

    /// Gives a pending node its former. Meeting the node again on the way means that no former guards the recursion.
    fn settle(&mut self, node: Ty) -> TypeKind<'a> {
        let kind = match self.pending.remove(&node) {
            None => return self.draft.kind(node),
            Some(Pending::Settling(span)) => {
                let error = Diagnostic::error(span, "this type is defined as itself");
                self.reject(
                    error.note("recursion must pass through a type constructor, such as a tag, a record or `List`"),
                );
                TypeKind::Error
            }
            Some(Pending::Same(ty, span)) => {
                self.pending.insert(node, Pending::Settling(span));
                deeper(|| self.settle(ty))
            }
            Some(Pending::Union(members)) => {
                self.pending.insert(node, Pending::Settling(members[0].1.to(members[members.len() - 1].1)));
                deeper(|| self.union(&members))
            }
        };
        self.pending.remove(&node);
        self.draft.define(node, kind);
        kind
    }

    /// A variant if its members are tags that agree on their payloads, and otherwise a relational type.
    fn union(&mut self, members: &[(Ty, Span)]) -> TypeKind<'a> {
        let (mut tags, mut is_variant) = (BTreeMap::new(), true);
        for &(member, _) in members {
            is_variant &= match self.settle(member) {
                TypeKind::Error => return TypeKind::Error,
                TypeKind::Variant(row) => {
                    row.iter().all(|&(name, payload)| tags.insert(name, payload).is_none_or(|other| other == payload))
                }
                _ => false,
            };
        }
        match is_variant {
            true => TypeKind::Variant(self.checker.slice(&Vec::from_iter(tags))),
            false => TypeKind::Set(
                SetForm::Union,
                self.checker.slice(&Vec::from_iter(members.iter().map(|member| member.0))),
            ),
        }
    }

    fn set(&mut self, form: SetForm, variables: &[Ty], parts: &[ast::Type<'a>], site: Site<'_, 'a>) -> Ty {
        let parts: Vec<_> =
            variables.iter().copied().chain(parts.iter().map(|part| self.resolve(part, site))).collect();
        self.draft.make(TypeKind::Set(form, self.checker.slice(&parts)))
    }

    fn quantified(&mut self, form: fn(usize) -> SetForm, written: &ast::Quantified<'a>, site: Site<'_, 'a>) -> Ty {
        self.checker.declare_type_variables(written.variables.iter().copied(), written.body.span);
        let (known, types) = (&mut self.checker.aliases.variables, &self.checker.subtyping.types);
        let variables = Vec::from_iter(
            written
                .variables
                .iter()
                .map(|name| *known.entry(name.span).or_insert_with(|| types.new_variable(name.text))),
        );
        let params = [
            site.params,
            &Vec::from_iter(written.variables.iter().map(|name| name.text).zip(variables.iter().copied())),
        ]
        .concat();
        let parts: Vec<_> =
            written.constraints.iter().flat_map(|&(lower, upper)| [lower, upper]).chain([written.body]).collect();
        self.set(form(variables.len()), &variables, &parts, Site { params: &params, ..site })
    }

    fn fixed_point(&mut self, written: &ast::Quantified<'a>, site: Site<'_, 'a>, span: Span) -> Ty {
        let ([name], []) = (written.variables, written.constraints) else {
            return self
                .reject(Diagnostic::error(span, "`fix` takes one name, as in `fix[Self] (#zero | #succ(Self))`"));
        };
        self.checker.note_type_variable(*name, span);
        let node = self.draft.reserve();
        let body = self.resolve(&written.body, Site { params: &[site.params, &[(name.text, node)]].concat(), ..site });
        self.pending.insert(node, Pending::Same(body, name.span));
        node
    }
}

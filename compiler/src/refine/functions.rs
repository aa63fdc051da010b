//! Functions, closures and calls. A top-level function's parameters are as written; all else is inferred.

use super::control::Frame;
use super::joins::State;
use super::template::Setting;
use super::value::{Name, Type, Value};
use super::{Checks, Site, Walker};
use crate::check::Definition;
use crate::core::{Expr, ExprKind, FunctionId, Lambda, Pattern, PatternKind, Prim, Statement};
use crate::types::{ParamId, Ty, TypeKind};
use rustc_hash::FxHashSet;
use subtl_runtime::Span;

impl<'a> Walker<'_, 'a> {
    /// The top level comes first, so that functions know the values of its `let`s.
    pub(super) fn program(&mut self) {
        self.checks = self.checks_for(self.survey.main_refines);
        self.statements(self.program.main);
        for (index, function) in self.program.functions.iter().enumerate() {
            self.state = State::default();
            self.variables.in_scope.clear();
            self.checks =
                if function.in_prelude { Checks::Kept } else { self.checks_for(self.survey.functions_refine[index]) };
            let ty = self.top_level(FunctionId::new(index));
            self.lambda(function.lambda, &ty);
        }
    }

    fn checks_for(&self, refines: bool) -> Checks {
        match (self.prove_safe, refines) {
            (true, _) => Checks::MustBeProved,
            (_, true) => Checks::RemovedIfProved,
            _ => Checks::Kept,
        }
    }

    pub(super) fn statements(&mut self, statements: &[Statement<'a>]) -> Option<()> {
        statements.iter().try_for_each(|statement| match *statement {
            Statement::Expr(expr) => self.expr(expr).map(drop),
            Statement::Let(pattern, &Expr { kind: ExprKind::Prim(Prim::Ascribe(written), [value]), .. }) => {
                let (value, declared) = self.ascribed(value, written)?;
                self.declare(pattern, &declared);
                self.destructure(pattern, &value)
            }
            Statement::Let(pattern, value) => self.expr(value).and_then(|value| self.destructure(pattern, &value)),
            Statement::Functions(group) => {
                let bodies: Vec<_> = group.iter().map(|function| &function.lambda.body).collect();
                let setting = self.setting(&bodies, group.first()?.lambda.span);
                let types: Vec<_> =
                    group.iter().map(|function| self.function_type(function.lambda, &setting)).collect();
                for (function, ty) in group.iter().zip(&types) {
                    self.local_types.insert(self.program.variable(function.variable).span, ty.ty);
                    self.bind(function.variable, Value::Of(ty.clone(), None));
                }
                group.iter().zip(&types).for_each(|(function, ty)| self.lambda(function.lambda, ty));
                Some(())
            }
        })
    }

    pub(super) fn ascribed(&mut self, value: &Expr<'a>, written: Ty) -> Option<(Value, Type)> {
        let setting = Setting { infers_all: false, ..self.setting(&[value], value.span) };
        let declared = Type::from(self.template(written, &setting));
        let value = self.expr_for(value, Some(&declared))?;
        Some((self.retyped(&value, &declared), declared))
    }

    fn top_level(&mut self, id: FunctionId) -> Type {
        if let Some(known) = &self.functions[id.index()] {
            return known.clone();
        }
        let lambda = self.program.function(id).lambda;
        let setting = self.setting_of_item(lambda);
        let ty = self.function_type(lambda, &setting);
        self.functions[id.index()].insert(ty).clone()
    }

    /// `setting.infers_all` is for the parameters.
    fn function_type(&mut self, lambda: &Lambda<'a>, setting: &Setting) -> Type {
        let (param, result) = self.written_ends(lambda);
        let name = |pattern: &Pattern<'a>| if let PatternKind::Bind(id, _) = pattern.kind { Some(id) } else { None };
        let (params, names) = match (lambda.param.kind, self.types().kind(param)) {
            (PatternKind::Tuple(patterns), TypeKind::Tuple(params)) => {
                (params.to_vec(), patterns.iter().map(name).collect())
            }
            _ => (vec![param], vec![name(&lambda.param)]),
        };
        let (param, after) = self.parameters(&params, &names, &Setting { span: lambda.span, ..setting.clone() });
        let refined = if names.len() == 1 { vec![param] } else { self.types().kind(param).parts() };
        let spans = names.iter().map(|name| name.map(|id| self.program.variable(id).span));
        self.local_types.extend(spans.zip(refined).filter_map(|(span, ty)| Some((span?, ty))));
        let result = self.template(result, &Setting { infers_all: true, ..after });
        self.types().arrow(param, result).into()
    }

    fn written_ends(&self, lambda: &Lambda<'a>) -> (Ty, Ty) {
        match lambda.refined.map(|ty| self.types().kind(ty)) {
            Some(TypeKind::Arrow(param, result)) => (param, result),
            _ => (lambda.param.ty, lambda.body.ty),
        }
    }

    pub(super) fn closure(&mut self, lambda: &Lambda<'a>) -> Value {
        let setting = self.setting(&[&lambda.body], lambda.span);
        let ty = self.function_type(lambda, &setting);
        self.lambda(lambda, &ty);
        Value::Of(ty, None)
    }

    /// It may run at any later time, when what is mutable may hold anything that its type allows.
    fn lambda(&mut self, lambda: &Lambda<'a>, ty: &Type) {
        let TypeKind::Arrow(param, result) = self.types().kind(ty.ty) else { return };
        let (outer, mark) = (self.state.clone(), self.variables.in_scope.len());
        self.state.mutables = Default::default();
        let (argument, names) = self.receive(&ty.part(param));
        let result = Type { names, ..result.into() };
        let frame = std::mem::replace(&mut self.frame, Frame { result: Some(result.clone()), ..Frame::default() });
        self.declare(&lambda.param, &result.part(self.written_ends(lambda).0));
        if self.destructure(&lambda.param, &argument).is_some() {
            self.expr_for(&lambda.body, Some(&result));
        }
        (self.state, self.frame) = (outer, frame);
        self.variables.in_scope.truncate(mark);
    }

    /// A function that is named, with an unknown refinement of each type argument. `around` is what it is used with.
    pub(super) fn function(&mut self, callee: &Expr<'a>, around: &Expr<'a>) -> Option<Value> {
        let (mut ty, generics, arguments, in_prelude): (Type, Vec<ParamId>, _, _) = match callee.kind {
            ExprKind::Function(id, arguments) => {
                let function = self.program.function(id);
                (self.top_level(id), function.generics.to_vec(), arguments, function.in_prelude)
            }
            ExprKind::Instance(id, arguments) if let Value::Of(ty, _) = self.variable(id) => {
                (ty, self.survey.local_generics.get(&id).cloned().unwrap_or_default(), arguments, false)
            }
            _ => return self.expr(callee),
        };
        // A value of another parameter can become one of these, and nothing would have checked it.
        let mut in_bounds = FxHashSet::default();
        for &param in &generics {
            self.types().find(self.types().param(param).bound, |kind| {
                in_bounds.extend(if let TypeKind::Param(other) = kind { Some(other) } else { None });
                false
            });
        }
        for (param, &argument) in generics.into_iter().zip(arguments) {
            // Through a bound or a cast, the function could write to a value or make one, knowing only its plain type.
            let bound = self.types().param(param).bound;
            let is_sealed = (bound == Ty::TOP
                || self.types().impure_part(bound).is_none() && !self.types().has_params(bound))
                && !in_bounds.contains(&param)
                && (in_prelude || !self.survey.casts_can_break_refinements);
            let setting = Setting { infers_all: is_sealed, ..self.setting(&[around], callee.span) };
            ty.names = ty.names.with(Name::Type(param, self.template(argument, &setting).into()));
        }
        Some(Value::Of(ty, None))
    }

    pub(super) fn call(&mut self, callee: &Expr<'a>, argument: &Expr<'a>) -> Option<Value> {
        let (function, value) = (self.function(callee, argument)?, self.expr(argument)?);
        let (Value::Of(ty, _), TypeKind::Arrow(param, result)) = (&function, self.types().kind(function.form())) else {
            return Some(Value::Of(Ty::ERROR.into(), None));
        };
        let sites: Vec<Site> = match (argument.kind, self.types().kind(param)) {
            (ExprKind::Tuple(parts @ [_, ..]), TypeKind::Tuple(_)) => {
                parts.iter().map(|part| part.span.into()).collect()
            }
            _ => vec![argument.span.into()],
        };
        let names = self.pass(&value, &ty.part(param), &sites);
        self.forget_volatile();
        Some(self.instance(&Type { ty: result, names, ..*ty }))
    }

    /// For each definition that may have refinements to show: the span of its name, and its type.
    pub(super) fn types_of(&mut self, definitions: &[Definition<'a>]) -> Vec<(Span, Ty)> {
        let ty = |definition: &Definition<'a>| match definition.function {
            Some(id) => Some((definition.span, self.top_level(id).ty)),
            None => {
                let written = self.program.refinements.lets.get(&definition.span);
                written.or(self.local_types.get(&definition.span)).map(|&ty| (definition.span, ty))
            }
        };
        definitions.iter().filter_map(ty).collect()
    }
}

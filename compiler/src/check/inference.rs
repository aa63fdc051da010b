//! Type arguments: the least that fit a call's arguments and its expected type.

use super::call::needs_context;
use super::function::Signature;
use super::{Checker, Expect};
use crate::core::Expr;
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name};
use crate::types::{ParamId, SetForm, Ty, TypeKind, lookup};
use rustc_hash::FxHashSet;
use subtl_runtime::{NumberType, Span};

/// How often closures are checked again while their results widen a type argument.
const MAX_ROUNDS: usize = 8;

pub(super) struct Applied<'a> {
    pub type_arguments: Vec<Ty>,
    pub argument: Expr<'a>,
    pub result: Ty,
}

/// What is known about one type argument.
#[derive(Clone, Default)]
struct Unknown {
    lower: Vec<Ty>,
    upper: Vec<Ty>,
    exact: Option<Ty>,
    /// Whether it becomes the type of a mutable place.
    is_stored: bool,
}

#[derive(Clone)]
struct Inference<'a> {
    params: &'a [ParamId],
    unknowns: Vec<Unknown>,
    span: Span,
}

/// How a type with unknowns stands to a known one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Relation {
    Above,
    Below,
    Same,
}

impl Relation {
    fn flipped(self) -> Relation {
        match self {
            Relation::Above => Relation::Below,
            Relation::Below => Relation::Above,
            Relation::Same => Relation::Same,
        }
    }
}

struct Argument<'s, 'a> {
    syntax: &'s ast::Expr<'a>,
    param: Ty,
    checked: Option<Expr<'a>>,
    /// For a function whose parameter comes from the context: the hint that it was last checked with, and the errors.
    attempt: Option<(Ty, Vec<Diagnostic>)>,
}

impl<'a> Checker<'a> {
    /// Checks a call's argument. `first` is its first part, if that is checked already.
    pub(super) fn apply(
        &mut self,
        signature: Signature<'a>,
        argument: &ast::Expr<'a>,
        first: Option<Expr<'a>>,
        expect: Expect,
        span: Span,
    ) -> Applied<'a> {
        let result = signature.result.unwrap_or(Ty::ERROR);
        if signature.generics.is_empty() && first.is_none() {
            return Applied { type_arguments: Vec::new(), argument: self.check(argument, signature.param), result };
        }
        let unchecked = |(syntax, &param)| Argument { syntax, param, checked: None, attempt: None };
        let mut arguments: Vec<Argument> = match (argument.kind, self.types().kind(signature.param)) {
            (ast::ExprKind::Tuple(parts), TypeKind::Tuple(params)) if parts.len() == params.len() => {
                parts.iter().zip(params).map(unchecked).collect()
            }
            _ => vec![unchecked((argument, &signature.param))],
        };
        if let Some(argument) = arguments.first_mut() {
            argument.checked = first;
        }

        let mut inference = self.start_inference(signature, expect.ty(), span);
        let mut functions = Vec::new();
        for (index, argument) in arguments.iter_mut().enumerate() {
            if argument.checked.is_none()
                && self.types().has_params(argument.param)
                && self.needs_parameter_type(argument.syntax)
            {
                functions.push(index);
                continue;
            }
            let checked = argument
                .checked
                .unwrap_or_else(|| self.expr(argument.syntax, self.expectation(&inference, argument.param, false)));
            let has_form = !matches!(self.types().kind(argument.param), TypeKind::Param(_) | TypeKind::Set(..));
            // No other value could be stored beside the result of one particular call.
            let is_stored = self.types().has_inferred_sets(checked.ty)
                && self.unknown(&inference, argument.param).is_some_and(|unknown| unknown.is_stored);
            let is_opened = has_form && self.types().has_params(argument.param) || is_stored;
            let checked = if is_opened { self.as_ordinary(checked) } else { checked };
            let known = self.as_type_argument(&inference, argument.param, checked.ty);
            self.relate(&mut inference, argument.param, known, Relation::Above);
            argument.checked = Some(checked);
        }
        self.reread_literals(&mut inference, &mut arguments);
        self.relate_path_functions(&mut inference, &arguments);
        self.settle_functions(&mut inference, &mut arguments, &functions);

        let solution = self.solve(&inference);
        let parts: Vec<_> = arguments.into_iter().map(|argument| self.finish_argument(argument, &solution)).collect();
        Applied {
            type_arguments: solution.iter().map(|entry| entry.1).collect(),
            argument: self.tuple_of(&parts, argument.span),
            result: self.types().substitute(result, &solution),
        }
    }

    /// The type arguments of a function that is used without a call.
    pub(super) fn instantiate_as_value(
        &mut self,
        signature: Signature<'a>,
        expect: Expect,
        name: Name<'a>,
    ) -> Option<Vec<Ty>> {
        match self.expected_kind(expect) {
            _ if signature.generics.is_empty() => Some(Vec::new()),
            Some(TypeKind::Arrow(param, result)) if !self.types().has_error(param) => {
                let mut inference = self.start_inference(signature, Some(result), name.span);
                self.relate(&mut inference, signature.param, param, Relation::Above);
                Some(self.solve(&inference).into_iter().map(|entry| entry.1).collect())
            }
            _ if expect == Expect::Exactly(Ty::ERROR) => None,
            _ => {
                self.report(needs_context(name));
                None
            }
        }
    }

    fn start_inference(&self, signature: Signature<'a>, expected: Option<Ty>, span: Span) -> Inference<'a> {
        let types = self.types();
        let result = signature.result.unwrap_or(Ty::ERROR);
        let unknown = |&param| {
            let mentions = |item| types.find(item, |kind| kind == TypeKind::Param(param)).is_some();
            let stores = |kind| matches!(kind, TypeKind::Ref(item) | TypeKind::Array(item) if mentions(item));
            let bound = Some(types.param(param).bound).filter(|&bound| bound != Ty::TOP && !types.has_params(bound));
            Unknown {
                is_stored: types.find(result, stores).is_some(),
                upper: Vec::from_iter(bound),
                ..Unknown::default()
            }
        };
        let mut inference =
            Inference { params: signature.generics, unknowns: signature.generics.iter().map(unknown).collect(), span };
        if let Some(expected) = expected {
            self.relate(&mut inference, result, expected, Relation::Below);
        }
        inference
    }

    /// What an argument can be told before the type arguments are known. On a retry, the least types have not fitted.
    fn expectation(&self, inference: &Inference<'a>, param: Ty, is_retry: bool) -> Expect {
        let known = |choose: &dyn Fn(&Unknown) -> Option<Ty>| {
            let guesses =
                inference.unknowns.iter().map(|unknown| unknown.exact.or_else(|| choose(unknown)).unwrap_or(Ty::ERROR));
            self.types().substitute(param, &inference.params.iter().copied().zip(guesses).collect::<Vec<_>>())
        };
        let settled = known(&|_| None);
        if !self.types().has_error(settled) {
            return Expect::Exactly(settled);
        }
        let hint = |unknown: &Unknown| {
            let upper = unknown.upper.last().copied().filter(|&ty| ty != Ty::TOP)?;
            Some(if is_retry { upper } else { self.without_wide_integers(upper) })
        };
        Expect::Hint(Ty::ERROR).part(Some(known(&hint)))
    }

    /// A bound that a `nat` fits anyway must not widen a literal, or the type argument would not be the least.
    fn without_wide_integers(&self, bound: Ty) -> Ty {
        self.types().rewrite(bound, &mut |part| match self.types().kind(part) {
            TypeKind::Number(number) if number.is_integer() && number >= NumberType::Nat => Some(Ty::ERROR),
            TypeKind::Tuple(_) | TypeKind::Record(_) | TypeKind::Variant(_) | TypeKind::List(_) => None,
            _ => Some(part),
        })
    }

    /// Reads literals again if a later argument asks for a type that they do not have, as in `map([1, 2], takes_u8)`.
    fn reread_literals(&mut self, inference: &mut Inference<'a>, arguments: &mut [Argument<'_, 'a>]) {
        use ast::ExprKind::{If, List, Literal, Match, Record, Tag, Tuple};
        let conflicts = |unknown: &Unknown| {
            let mut limits = unknown.upper.iter().chain(&unknown.exact);
            limits.any(|&upper| unknown.lower.iter().any(|&lower| !self.is_subtype(lower, upper)))
        };
        if !inference.unknowns.iter().any(conflicts) {
            return;
        }
        let expectations: Vec<_> =
            arguments.iter().map(|argument| self.expectation(inference, argument.param, true)).collect();
        inference.unknowns.iter_mut().for_each(|unknown| unknown.lower.clear());
        for (argument, expect) in arguments.iter_mut().zip(expectations) {
            let Some(checked) = &mut argument.checked else { continue };
            let is_data = matches!(argument.syntax.kind, Literal(_) | List(..) | Tuple(_) | Record(..) | Tag(..));
            let has_branches = matches!(argument.syntax.kind, If(..) | Match(..));
            if (is_data || has_branches) && !self.types().has_error(checked.ty) {
                *checked = self.recheck(argument.syntax.span, |checker| checker.expr(argument.syntax, expect));
            }
            self.relate(inference, argument.param, checked.ty, Relation::Above);
        }
    }

    fn unknown<'i>(&self, inference: &'i Inference<'a>, ty: Ty) -> Option<&'i Unknown> {
        let index = inference.params.iter().position(|&param| self.types().kind(ty) == TypeKind::Param(param))?;
        Some(&inference.unknowns[index])
    }

    /// Generic code holds a path function's result at an ordinary type, unless a relational one is expected.
    fn as_type_argument(&self, inference: &Inference<'a>, open: Ty, known: Ty) -> Ty {
        let wants_no_set = |unknown: &Unknown| !unknown.upper.iter().any(|&upper| self.types().has_sets(upper));
        if self.unknown(inference, open).is_some_and(wants_no_set) { self.faithful_type(known) } else { known }
    }

    /// A path function has no arrow of its own, so its result is worked out from what the other arguments say it is given.
    fn relate_path_functions(&self, inference: &mut Inference<'a>, arguments: &[Argument<'_, 'a>]) {
        for argument in arguments {
            if let Some(function) = argument.checked.filter(|checked| self.types().is_set(checked.ty))
                && let TypeKind::Arrow(_, result) = self.types().kind(argument.param)
                && let (hint, true) = self.function_hint(inference, argument.param)
                && let TypeKind::Arrow(takes, wanted) = self.types().kind(hint)
            {
                // What is expected of the result is known to be wanted, where anything else is a guess.
                let gives =
                    if self.types().has_error(wanted) { self.guessed_result(function.ty, takes) } else { wanted };
                self.relate(inference, result, gives, Relation::Above);
            }
        }
    }

    /// Checks the arguments that wait for their parameters' types, until their results widen nothing more.
    fn settle_functions(
        &mut self,
        inference: &mut Inference<'a>,
        arguments: &mut [Argument<'_, 'a>],
        functions: &[usize],
    ) {
        let start = inference.clone();
        if (0..MAX_ROUNDS + functions.len()).any(|_| !self.check_functions(inference, arguments, functions)) {
            return;
        }
        // The results keep growing, as in `fn(n, x) { #succ(n) }`; an expected type is then the only fixed point in sight.
        for (unknown, before) in inference.unknowns.iter_mut().zip(start.unknowns) {
            if let Some(&upper) = before.upper.last() {
                unknown.exact.get_or_insert(upper);
            }
        }
        if (0..2).all(|_| self.check_functions(inference, arguments, functions)) {
            let error = Diagnostic::error(inference.span, "the type arguments of this call keep growing");
            self.report(error.hint("state the types of the closure's parameters, or of the call's result"));
            inference.unknowns.iter_mut().for_each(|unknown| unknown.exact = Some(Ty::ERROR));
            arguments.iter_mut().filter_map(|argument| argument.attempt.as_mut()).for_each(|attempt| attempt.1.clear());
        }
    }

    /// One round. Says whether any function had to be checked.
    fn check_functions(
        &mut self,
        inference: &mut Inference<'a>,
        arguments: &mut [Argument<'_, 'a>],
        functions: &[usize],
    ) -> bool {
        let mut progressed = false;
        // A function whose parameter is still unknown goes last, and only if no other can tell it more.
        for informed_only in [true, false] {
            for &index in functions {
                let argument = &mut arguments[index];
                let (hint, informed) = self.function_hint(inference, argument.param);
                if argument.attempt.as_ref().is_some_and(|attempt| attempt.0 == hint)
                    || !informed && (informed_only || progressed)
                {
                    continue;
                }
                let is_repeat = argument.attempt.is_some();
                let mark = self.cx.diagnostics.len();
                let check = |checker: &mut Self| checker.expr(argument.syntax, Expect::Hint(hint));
                let checked = if is_repeat { self.recheck(argument.syntax.span, check) } else { check(self) };
                argument.attempt = Some((hint, self.cx.diagnostics.split_off(mark)));
                argument.checked = Some(checked);
                match (self.types().kind(argument.param), self.types().kind(checked.ty), self.types().kind(hint)) {
                    // A parameter that was only copied from the hint says nothing new.
                    (TypeKind::Arrow(_, result), TypeKind::Arrow(takes, gives), TypeKind::Arrow(given, _))
                        if takes == given =>
                    {
                        let gives = self.as_type_argument(inference, result, gives);
                        self.relate(inference, result, gives, Relation::Above);
                    }
                    _ => self.relate(inference, argument.param, checked.ty, Relation::Above),
                }
                progressed = true;
            }
        }
        progressed
    }

    /// The hint for a function argument, and whether its parameter is wholly known.
    fn function_hint(&self, inference: &Inference<'a>, param: Ty) -> (Ty, bool) {
        let TypeKind::Arrow(takes, gives) = self.types().kind(param) else {
            return (self.expectation(inference, param, false).ty().unwrap_or(Ty::ERROR), true);
        };
        let guesses = inference.unknowns.iter().map(|unknown| self.least(unknown).ok().flatten().unwrap_or(Ty::ERROR));
        let takes = self.types().substitute(takes, &inference.params.iter().copied().zip(guesses).collect::<Vec<_>>());
        let gives = self.expectation(inference, gives, false).ty().unwrap_or(Ty::ERROR);
        (self.types().arrow(takes, gives), !self.types().has_error(takes))
    }

    fn finish_argument(&mut self, argument: Argument<'_, 'a>, solution: &[(ParamId, Ty)]) -> Expr<'a> {
        let param = self.types().substitute(argument.param, solution);
        let is_closure = matches!(argument.syntax.kind, ast::ExprKind::Closure(_));
        match (argument.checked, argument.attempt) {
            (Some(checked), Some((_, errors))) if checked.ty == param || self.types().has_error(param) => {
                self.cx.diagnostics.extend(errors);
                self.coerce(checked, param)
            }
            // Checked at its final type, a closure converts its own result and needs no wrapper.
            (_, Some(_)) | (None, None) => {
                self.recheck(argument.syntax.span, |checker| checker.check(argument.syntax, param))
            }
            (Some(checked), None) if is_closure => self.coerce_closure(checked, param),
            (Some(checked), None) => self.coerce(checked, param),
        }
    }

    fn least(&self, unknown: &Unknown) -> Result<Option<Ty>, crate::subtype::Ambiguity> {
        let fits = |ty: Ty| unknown.upper.iter().all(|&upper| self.is_subtype(ty, upper));
        let greatest = || self.subtyping.meet(self.cx.scope, &unknown.upper).ok().filter(|_| !unknown.upper.is_empty());
        if unknown.exact.is_some() || unknown.lower.is_empty() {
            return Ok(unknown.exact.or_else(greatest));
        }
        let least =
            self.subtyping.join(self.cx.scope, &unknown.lower).or_else(|ambiguity| greatest().ok_or(ambiguity))?;
        let stored = unknown.is_stored.then(|| self.types().widened(least));
        Ok(Some(stored.filter(|&ty| fits(ty)).unwrap_or(least)))
    }

    fn solve(&mut self, inference: &Inference<'a>) -> Vec<(ParamId, Ty)> {
        let mut inference = inference.clone();
        let mut solution = vec![(ParamId(0), Ty::ERROR); inference.params.len()];
        // A bound may mention earlier parameters, so later ones are solved first and passed back.
        for (index, &param) in inference.params.iter().enumerate().rev() {
            let unknown = &inference.unknowns[index];
            let ty = match self.least(unknown) {
                Ok(least) => least.unwrap_or(Ty::BOT),
                Err(ambiguity) => self.report_ambiguity(ambiguity, &unknown.lower, inference.span),
            };
            solution[index] = (param, ty);
            self.relate(&mut inference, self.types().param(param).bound, ty, Relation::Above);
        }
        for index in 0..solution.len() {
            let (param, ty) = solution[index];
            let param = self.types().param(param);
            let bound = self.types().substitute(param.bound, &solution);
            if let Err(mismatch) = self.subtyping.subtype(self.cx.scope, ty, bound) {
                let message = format!(
                    "`{}` would be `{}`, which is not below its bound `{}`",
                    param.name,
                    self.show(ty),
                    self.show(bound)
                );
                self.report(Diagnostic {
                    notes: mismatch.explain(self.types()),
                    ..Diagnostic::error(inference.span, message)
                });
                solution[index].1 = Ty::ERROR;
            }
        }
        solution
    }

    /// Collects what it says about the unknowns that `open` stands to `known` as `relation`.
    /// Whether the two really fit is decided later, by subtyping.
    fn relate(&self, inference: &mut Inference<'a>, open: Ty, known: Ty, relation: Relation) {
        use TypeKind::*;
        let types = self.types();
        let mut seen = FxHashSet::default();
        let mut pending = vec![(open, known, relation)];
        while let Some(entry @ (open, known, relation)) = pending.pop() {
            if !types.has_params(open) || !seen.insert(entry) {
                continue;
            }
            if let Param(param) = types.kind(open) {
                let Some(index) = inference.params.iter().position(|&other| other == param) else { continue };
                let unknown = &mut inference.unknowns[index];
                match relation {
                    Relation::Above if !unknown.lower.contains(&known) => unknown.lower.push(known),
                    Relation::Below if !types.has_error(known) && known != Ty::TOP => unknown.upper.push(known),
                    Relation::Same if !types.has_error(known) => unknown.exact = unknown.exact.or(Some(known)),
                    _ => {}
                }
                continue;
            }
            let shape = types.kind(if relation == Relation::Above { self.bound_of(known) } else { known });
            match (types.kind(open), shape) {
                (former, Error | Bot) if relation == Relation::Above => {
                    pending.extend(former.parts().into_iter().map(|part| (part, known, relation)));
                }
                (Tuple(opens), Tuple(knowns)) => {
                    pending.extend(opens.iter().zip(knowns).map(|(&open, &known)| (open, known, relation)))
                }
                (Record(opens), Record(knowns)) | (Variant(opens), Variant(knowns)) => {
                    pending.extend(
                        opens.iter().filter_map(|&(name, open)| Some((open, lookup(knowns, name)?.1, relation))),
                    );
                }
                (Arrow(takes, gives), Arrow(param, result)) => {
                    pending.extend([(takes, param, relation.flipped()), (gives, result, relation)])
                }
                (Ref(open), Ref(known)) | (Array(open), Array(known)) => pending.push((open, known, Relation::Same)),
                (List(open), List(known)) | (Ref(open) | Source(open), Ref(known) | Source(known)) => {
                    pending.push((open, known, relation))
                }
                (Set(form, opens), Set(other, knowns)) if form == other && opens.len() == knowns.len() => {
                    pending.extend(opens.iter().zip(knowns).map(|(&open, &known)| (open, known, relation)))
                }
                (Set(form, parts), _) if relation == Relation::Above => {
                    let holders = match form {
                        SetForm::Union | SetForm::Intersection => parts,
                        SetForm::Difference => &parts[..1],
                        SetForm::Exists(_) => &parts[parts.len() - 1..],
                        _ => &[],
                    };
                    pending.extend(holders.iter().map(|&part| (part, known, relation)))
                }
                (Ref(open) | Sink(open), Ref(known) | Sink(known)) => pending.push((open, known, relation.flipped())),
                _ => {}
            }
        }
    }
}

//! One instance of a generic function: its type arguments, and the limits on how many there may be.

use super::Mono;
use crate::core::{Lambda, LoopId};
use crate::diagnostic::Diagnostic;
use crate::subtype::CoercionId;
use crate::types::{MAX_NEW_TYPES, ParamId, Ty};
use rustc_hash::FxHashMap;
use subtl_runtime::Span;

/// How many instances of one function may lie on a chain in which each asks for the next.
const MAX_REPEATS: usize = 128;
const MAX_INSTANCES: usize = 100_000;
/// Expressions, over all instances.
const MAX_COPIED: usize = 5_000_000;

#[derive(Clone, Copy)]
pub(super) struct Generic<'a> {
    pub name: &'a str,
    pub params: &'a [ParamId],
    pub lambda: &'a Lambda<'a>,
}

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    generic: Generic<'a>,
    arguments: &'a [Ty],
    /// Its place in the history; `None` if the function is not generic.
    instance: Option<usize>,
    span: Span,
    /// The instance whose body asks for this one.
    parent: Option<usize>,
}

#[derive(Default)]
pub(super) struct History<'a> {
    requests: Vec<Request<'a>>,
    counts: FxHashMap<*const Lambda<'a>, usize>,
    pub copied: usize,
    /// How many types there were before the first instance.
    earlier_types: Option<usize>,
    past_limit: bool,
}

impl<'a> History<'a> {
    /// An instance, the one that asked for it, and so on.
    fn chain(&self, last: Option<usize>) -> impl Iterator<Item = Request<'a>> {
        let request = |index: Option<usize>| index.map(|index| self.requests[index]);
        std::iter::successors(request(last), move |child| request(child.parent))
    }
}

/// The state of copying one instance, or code that is not generic.
#[derive(Default)]
pub(super) struct Frame {
    pub instance: Option<usize>,
    /// Those of enclosing generic functions too.
    arguments: Vec<(ParamId, Ty)>,
    types: FxHashMap<Ty, Ty>,
    pub coercions: FxHashMap<CoercionId, CoercionId>,
    /// Each loop's copy, and whether the loop is in tail position.
    pub loops: FxHashMap<LoopId, (LoopId, bool)>,
    pub in_function: bool,
}

impl<'a> Mono<'_, 'a> {
    /// Notes that a new instance is wanted. Past a limit there is none, and an error is reported.
    pub(super) fn request(&mut self, generic: Generic<'a>, arguments: &'a [Ty], span: Span) -> Option<Request<'a>> {
        let instance = (!arguments.is_empty()).then_some(self.history.requests.len());
        let request = Request { generic, arguments, instance, span, parent: self.frame.instance };
        if instance.is_some() && !self.history.past_limit {
            let types = self.types().count();
            self.history.earlier_types.get_or_insert(types);
            self.history.requests.push(request);
            *self.history.counts.entry(generic.lambda).or_default() += 1;
            let error = self.endless(request).or_else(|| self.excessive(request));
            self.history.past_limit = error.is_some();
            self.errors.extend(error);
        }
        (!self.history.past_limit).then_some(request)
    }

    fn endless(&self, request: Request<'a>) -> Option<Diagnostic> {
        let lambda: *const Lambda<'a> = request.generic.lambda;
        // The chain may be long, so it is walked only now and then.
        if !self.history.counts[&lambda].is_multiple_of(MAX_REPEATS) {
            return None;
        }
        let chain = self.history.chain(request.instance);
        let repeats: Vec<_> = chain.filter(|earlier| std::ptr::eq(earlier.generic.lambda, lambda)).collect();
        if repeats.len() < MAX_REPEATS {
            return None;
        }
        let first: Vec<String> = repeats.iter().rev().take(3).map(|&request| self.describe(request)).collect();
        let error = Diagnostic::error(request.span, format!("endless instantiation of `{}`", request.generic.name));
        Some(
            error
                .label("each instance needs another here, at a larger type")
                .note(format!("a generic function is compiled for each of its uses: {}, and so on", first.join(", ")))
                .hint("let the recursive call keep its type arguments, or pass the growing value as `Top`"),
        )
    }

    fn excessive(&self, request: Request<'a>) -> Option<Diagnostic> {
        let History { ref requests, copied, earlier_types, .. } = self.history;
        let new_types = self.types().count() - earlier_types?;
        (requests.len() > MAX_INSTANCES || copied > MAX_COPIED || new_types > MAX_NEW_TYPES).then(|| {
            let contents = format!("{MAX_COPIED} expressions and {MAX_NEW_TYPES} types");
            Diagnostic::error(self.use_by_user(request.instance).span, "too many instantiations of generic functions")
                .note(format!("the limit is {MAX_INSTANCES} instances, with {contents} in all"))
        })
    }

    /// The nearest request on the chain that is not made by the prelude.
    fn use_by_user(&self, instance: Option<usize>) -> Request<'a> {
        let prelude = self.source.functions.iter().filter(|function| function.in_prelude);
        let by_user =
            |request: &Request<'a>| !prelude.clone().any(|function| function.lambda.span.contains(request.span));
        self.history.chain(instance).find(by_user).expect("only users' code starts a chain")
    }

    fn describe(&self, request: Request<'a>) -> String {
        let arguments: Vec<String> = request.arguments.iter().map(|&ty| self.types().show(ty)).collect();
        format!("`{}[{}]`", request.generic.name, arguments.join(", "))
    }

    /// Reports an error that the current instance's type arguments cause.
    pub(super) fn report_in_instance(&mut self, mut error: Diagnostic) {
        let chain: Vec<_> = self.history.chain(self.frame.instance).collect();
        // The two ends of the chain say most: the instance at fault, and the use that chose the types.
        for &request in chain.first().into_iter().chain(chain.iter().skip(1).last()) {
            error = error.related(request.span, format!("this uses {}", self.describe(request)));
        }
        self.errors.push(error);
    }

    pub(super) fn instantiate(&mut self, request: Request<'a>) -> &'a Lambda<'a> {
        let mut arguments = self.frame.arguments.clone();
        arguments.extend(request.generic.params.iter().copied().zip(request.arguments.iter().copied()));
        let frame = Frame { instance: request.instance, arguments, ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, frame);
        let lambda = self.lambda(request.generic.lambda);
        self.frame = outer;
        lambda
    }

    pub(super) fn ty(&mut self, ty: Ty) -> Ty {
        let types = self.types();
        if self.made.erases_sets {
            return *self.frame.types.entry(ty).or_insert_with(|| types.erased(ty));
        }
        if !types.has_params(ty) {
            return ty;
        }
        *self.frame.types.entry(ty).or_insert_with(|| types.substitute(ty, &self.frame.arguments))
    }
}

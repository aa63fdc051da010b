//! Calls: inlined where the body has a translation, and otherwise left as unknown functions.

use super::control::Exit;
use super::translator::{Scope, Translated, Translator};
use super::value::Value;
use crate::core::{FunctionId, Lambda, Prim};
use crate::smt::{Sort, Term};
use crate::subtype::CoercionId;
use crate::types::Ty;

/// How many earlier uses of an unknown function a new one is related to. Fewer only makes a proof harder.
const MAX_RELATED: usize = 16;

pub struct Frame<'a> {
    lambda: &'a Lambda<'a>,
    live: Term,
    /// How many recursive calls that depend on the input led here.
    depth: usize,
    pub returned: Exit<'a>,
}

/// Names an unknown function.
#[derive(Clone, PartialEq)]
pub enum Unknown {
    /// With its operands' types.
    Prim(Prim, Vec<Ty>),
    Function(FunctionId),
    Coercion(CoercionId),
}

#[derive(Clone)]
pub struct Application<'a> {
    function: (Unknown, Ty),
    argument: Value<'a>,
    result: Value<'a>,
    fails: Term,
}

impl<'a> Translator<'_, 'a> {
    pub fn call(&mut self, callee: &Value<'a>, argument: Value<'a>) -> Translated<Value<'a>> {
        match callee {
            _ if self.live == Term::FALSE => Some(Value::Never),
            Value::Function(id) => self.call_function(*id, argument),
            Value::Closure(lambda, scope) => {
                self.spend(scope.len() / 8)?;
                self.inline(lambda, Scope::clone(scope), argument)
            }
            _ => None,
        }
    }

    fn call_function(&mut self, id: FunctionId, argument: Value<'a>) -> Translated<Value<'a>> {
        let lambda = self.program.function(id).lambda;
        let before = (self.live, self.failed, self.beyond_bound, self.current.clone());
        let (frames, loops) = (self.frames.len(), self.loops.len());
        if let Some(result) = self.inline(lambda, Scope::default(), argument.clone()) {
            return Some(result);
        }
        // Given plain data alone, the abandoned call cannot have changed any variable of its caller's.
        self.program.types().impure_part(lambda.param.ty).is_none().then_some(())?;
        (self.live, self.failed, self.beyond_bound, self.current) = before;
        self.frames.truncate(frames);
        self.loops.truncate(loops);
        self.apply_unknown(Unknown::Function(id), argument, lambda.body.ty, true)
    }

    fn inline(&mut self, lambda: &'a Lambda<'a>, scope: Scope, argument: Value<'a>) -> Translated<Value<'a>> {
        let outer = self.frames.iter().rfind(|frame| std::ptr::eq(frame.lambda, lambda));
        let depth = outer.map_or(0, |outer| outer.depth + usize::from(outer.live != self.live));
        if depth > self.bound {
            self.stop_unrolling();
            return Some(Value::Never);
        }
        let entered = self.live;
        self.frames.push(Frame { lambda, live: self.live, depth, returned: Exit::default() });
        let caller = std::mem::replace(&mut self.scope, scope);
        let result = self.bind_pattern(&lambda.param, &argument).and_then(|_| self.expression(&lambda.body));
        self.scope = caller;
        let result = result?;
        let mut returned = self.frames.pop()?.returned;
        self.leave(&mut returned, &result)?;
        Some(self.resume(returned, entered))
    }

    /// Nothing is known of the result but that equal arguments give equal ones.
    pub fn apply_unknown(
        &mut self,
        function: Unknown,
        argument: Value<'a>,
        result: Ty,
        can_fail: bool,
    ) -> Translated<Value<'a>> {
        let function = (function, result);
        let earlier = self.applications.iter().rev().filter(|earlier| earlier.function == function);
        let mut related = Vec::new();
        for earlier in earlier.take(MAX_RELATED).cloned().collect::<Vec<_>>() {
            match self.identical(&earlier.argument, &argument) {
                Some(Term::TRUE) => {
                    self.fail_if(earlier.fails);
                    return Some(earlier.result);
                }
                Some(same_argument) => related.push((same_argument, earlier)),
                None => {}
            }
        }
        let result = self.unknown(result)?;
        let fails = if can_fail { self.terms.variable(Sort::Bool) } else { Term::FALSE };
        for (same_argument, earlier) in related {
            for same in [self.identical(&earlier.result, &result)?, self.terms.equal(earlier.fails, fails)] {
                let fact = self.terms.implies(same_argument, same);
                self.assume(fact);
            }
        }
        self.fail_if(fails);
        self.applications.push(Application { function, argument, result: result.clone(), fails });
        Some(result)
    }
}

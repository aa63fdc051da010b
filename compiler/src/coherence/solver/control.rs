//! Branches, loops and jumps.

use super::translator::{Translated, Translator};
use super::value::Value;
use crate::core::{Arm, Expr, Loop, LoopHead, LoopId};
use crate::smt::Term;

/// A point where control comes together: the condition that it arrives, and the value that it brings.
pub struct Exit<'a> {
    reached: Term,
    value: Value<'a>,
}

impl Default for Exit<'_> {
    fn default() -> Self {
        Exit { reached: Term::FALSE, value: Value::Never }
    }
}

pub struct Exits<'a> {
    id: LoopId,
    broken: Exit<'a>,
    continued: Exit<'a>,
}

type Branch<'b, 'p, 'a> = &'b dyn Fn(&mut Translator<'p, 'a>) -> Translated<Value<'a>>;

impl<'p, 'a> Translator<'p, 'a> {
    pub fn branch(
        &mut self,
        condition: &Expr<'a>,
        then: Branch<'_, 'p, 'a>,
        otherwise: Branch<'_, 'p, 'a>,
    ) -> Translated<Value<'a>> {
        let condition = self.condition(condition)?;
        let before = self.live;
        let starts = [self.terms.and(before, condition), self.terms.unless(before, condition)];
        let mut run = |start: Term, branch: Branch<'_, 'p, 'a>| {
            self.live = start;
            let value = if start == Term::FALSE { Value::Never } else { branch(self)? };
            Some((value, self.live))
        };
        let ((then, then_end), (otherwise, otherwise_end)) = (run(starts[0], then)?, run(starts[1], otherwise)?);
        self.live = if [then_end, otherwise_end] == starts { before } else { self.terms.or(then_end, otherwise_end) };
        self.merge(condition, &then, &otherwise)
    }

    pub fn select(&mut self, subject: &Value<'a>, arms: &[Arm<'a>]) -> Translated<Value<'a>> {
        let (before, mut end, mut has_jumped) = (self.live, Exit::default(), false);
        for arm in arms {
            if self.live == Term::FALSE {
                break;
            }
            let matches = self.bind_pattern(&arm.pattern, subject)?;
            let mut untaken = self.split(matches);
            if let Some(guard) = arm.guard {
                let start = self.live;
                let holds = self.condition(guard)?;
                has_jumped |= self.live != start;
                let refused = self.split(holds);
                untaken = self.terms.or(untaken, refused);
            }
            let start = self.live;
            let value = self.expression(&arm.body)?;
            has_jumped |= self.live != start;
            self.leave(&mut end, &value)?;
            self.live = untaken;
        }
        self.live = if has_jumped { end.reached } else { before };
        Some(end.value)
    }

    pub fn unroll(&mut self, looped: &Loop<'a>) -> Translated<Value<'a>> {
        let mut range = match &looped.head {
            LoopHead::Range { from, to, .. } => {
                Some((self.expression(from)?.scalar()?, self.expression(to)?.scalar()?))
            }
            LoopHead::Each { .. } => return None,
            LoopHead::Forever | LoopHead::While(_) => None,
        };
        self.loops.push(Exits { id: looped.id, broken: Exit::default(), continued: Exit::default() });
        // A turn that every input takes costs steps, but does not count towards the bound.
        let mut uncertain_turns = 0;
        while self.live != Term::FALSE {
            let start = self.live;
            let goes_on = match (&looped.head, &mut range) {
                (LoopHead::While(condition), _) => self.condition(condition)?,
                (LoopHead::Range { pattern, inclusive, .. }, Some((next, end))) => {
                    let (item, one) = (*next, self.terms.integer(1));
                    self.bind_pattern(pattern, &Value::Scalar(item))?;
                    *next = self.add(item, one);
                    if *inclusive { self.at_most(item, *end) } else { self.less(item, *end) }
                }
                _ => Term::TRUE,
            };
            let finished = self.split(goes_on);
            let running = std::mem::replace(&mut self.live, finished);
            self.jump(looped.id, Some(&Value::unit()))?;
            self.live = running;
            if uncertain_turns >= self.bound {
                self.stop_unrolling();
            }
            self.expression(&looped.body)?;
            self.jump(looped.id, None)?;
            self.live = std::mem::take(&mut self.loops.last_mut()?.continued).reached;
            uncertain_turns += usize::from(self.live != start);
        }
        let broken = self.loops.pop()?.broken;
        self.live = broken.reached;
        Some(broken.value)
    }

    /// `break` with a value, or `continue` with none.
    pub fn jump(&mut self, id: LoopId, value: Option<&Value<'a>>) -> Translated<Value<'a>> {
        let index = self.loops.iter().rposition(|exits| exits.id == id)?;
        let mut exit = std::mem::take(self.loops[index].exit(value.is_some()));
        self.leave(&mut exit, value.unwrap_or(&Value::Never))?;
        *self.loops[index].exit(value.is_some()) = exit;
        Some(Value::Never)
    }

    pub fn return_early(&mut self, value: &Value<'a>) -> Translated<Value<'a>> {
        let mut exit = std::mem::take(&mut self.frames.last_mut()?.returned);
        self.leave(&mut exit, value)?;
        self.frames.last_mut()?.returned = exit;
        Some(Value::Never)
    }

    /// Sends control from here to `exit`.
    pub fn leave(&mut self, exit: &mut Exit<'a>, value: &Value<'a>) -> Translated<()> {
        let live = std::mem::replace(&mut self.live, Term::FALSE);
        if live != Term::FALSE {
            exit.value = self.merge(live, value, &exit.value)?;
            exit.reached = self.terms.or(exit.reached, live);
        }
        Some(())
    }

    /// Goes on after a call. An input that `entered` it and never came back is already noted as failed or as beyond
    /// the bound, so it does no harm to carry it along, and the condition stays simple.
    pub fn resume(&mut self, returned: Exit<'a>, entered: Term) -> Value<'a> {
        self.live = if returned.reached == Term::FALSE { Term::FALSE } else { entered };
        returned.value
    }

    /// Goes on where the condition holds, and gives the rest.
    fn split(&mut self, condition: Term) -> Term {
        let rest = self.terms.unless(self.live, condition);
        self.live = self.terms.and(self.live, condition);
        rest
    }

    fn condition(&mut self, expr: &Expr<'a>) -> Translated<Term> {
        let value = self.expression(expr)?;
        if self.live == Term::FALSE { Some(Term::FALSE) } else { value.scalar() }
    }
}

impl<'a> Exits<'a> {
    fn exit(&mut self, is_break: bool) -> &mut Exit<'a> {
        if is_break { &mut self.broken } else { &mut self.continued }
    }
}

//! Copies of local functions that take their argument unconverted. Each joins the group of its original.

use super::Fusion;
use super::bind::Handed;
use super::survey::{Consumer, Local};
use crate::core::{Expr, ExprKind, LocalFunction, Statement, VarId};

#[derive(Default)]
pub struct LocalCopies {
    made: Vec<(Handed, VarId)>,
    written: usize,
}

impl<'a> Fusion<'_, 'a> {
    /// Gives the callee and the argument of a call of the local function `id`.
    pub(super) fn local_call(&mut self, id: VarId, local: Local<'a>, call: [&Expr<'a>; 2]) -> [Expr<'a>; 2] {
        let (argument, handed) = self.hand_over(call[1], &Consumer::of_call(local.lambda));
        if handed.is_empty() {
            return [self.expr(call[0]), argument];
        }
        let ty = self.source.types().arrow(argument.ty, local.lambda.body.ty);
        let made = &mut self.frame.local_copies.entry(id).or_default().made;
        let copy = made.iter().find(|known| known.0 == handed).map(|known| known.1).unwrap_or_else(|| {
            let copy = VarId::new(self.out.program.variables.len());
            self.out.variable(self.source.variable(id).name, ty);
            made.push((handed, copy));
            copy
        });
        [Expr { kind: ExprKind::Var(copy), ty, ..*call[0] }, argument]
    }

    /// Only code from a group onwards can call it, so going backwards from a block's end all its copies are known.
    pub(super) fn add_local_copies(&mut self, source: &[Statement<'a>], rewritten: &mut [Statement<'a>]) {
        for pair in source.iter().zip(rewritten).rev() {
            let (Statement::Functions(group), Statement::Functions(written)) = pair else { continue };
            let (mut functions, mut known) = (written.to_vec(), 0);
            while std::mem::replace(&mut known, functions.len()) < functions.len() {
                for original in *group {
                    functions.extend(std::iter::from_fn(|| self.next_local_copy(original.variable)));
                }
            }
            group.iter().for_each(|original| _ = self.frame.local_copies.remove(&original.variable));
            *written = self.out.slice(&functions);
        }
    }

    fn next_local_copy(&mut self, id: VarId) -> Option<LocalFunction<'a>> {
        let (copies, local) = (self.frame.local_copies.get_mut(&id)?, self.survey.variable(id).local?);
        let (handed, variable) = copies.made.get(copies.written)?.clone();
        copies.written += 1;
        let copy = self.copies.start(local.size)?;
        let outer = self.frame.copy.replace(copy);
        let lambda = self.lambda(local.lambda, &handed);
        self.frame.copy = outer;
        Some(LocalFunction { variable, generics: &[], lambda })
    }
}

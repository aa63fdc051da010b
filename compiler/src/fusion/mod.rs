//! Moves conversions to where they cost least, so that lists and trees are not copied.
//!
//! The program is rewritten once, with each conversion held back as [`Pending`] until its value's consumer is known.
//! A consumer that takes the value apart takes the unconverted one apart instead, and the parts' conversions wait in
//! turn. Only a conversion that can neither fail nor loop is moved, so no rewrite can be observed. Whether one pays is
//! a separate question, which `absorb` answers. Conversions that stay in slots are left to [`crate::optimise`].

mod absorb;
mod apply;
mod bind;
mod compose;
mod cost;
mod hoist;
mod indirect;
mod local;
mod rewrite;
mod specialise;
mod survey;

use crate::core::build::Builder;
use crate::core::visit::{for_each_in_statements, walk};
use crate::core::{Expr, ExprKind, Program, VarId};
use crate::subtype::{CoercionId, Subtyping};
use rustc_hash::FxHashMap;
use subtl_runtime::Span;

/// Takes and gives monomorphic core, in which functions keep their numbers. `None` if there is nothing to gain.
pub fn fuse<'a>(program: &Program<'a>) -> Option<Program<'a>> {
    let costs = cost::Costs::new(program);
    let mut has_work = false;
    let mut note = |expr: &Expr<'a>| {
        // A value becomes `Top` whole, and every `print` does that.
        has_work |= matches!(expr.kind, ExprKind::Coerce { coercion, .. } if costs.is_costly_by_parts(coercion));
    };
    for_each_in_statements(program.main, &mut |expr| walk(expr, &mut note));
    program.functions.iter().for_each(|function| walk(&function.lambda.body, &mut note));
    let survey = has_work.then(|| survey::Survey::of(program))?;

    // One copy relies on the next, so a program that outgrows its allowance starts again and gets none.
    [true, false].into_iter().find_map(|may_copy| {
        let fusion = Fusion {
            source: program,
            subtyping: &program.subtyping,
            costs: &costs,
            survey: &survey,
            out: Builder { program: program.clone() },
            absorption: absorb::Absorption::new(&costs, &survey, may_copy),
            compositions: FxHashMap::default(),
            copies: specialise::Copies::new(may_copy, survey.size),
            frame: Frame::default(),
        };
        fusion.program()
    })
}

struct Fusion<'p, 'a> {
    source: &'p Program<'a>,
    subtyping: &'p Subtyping<'a>,
    costs: &'p cost::Costs<'p, 'a>,
    survey: &'p survey::Survey<'a>,
    out: Builder<'a>,
    absorption: absorb::Absorption<'p, 'a>,
    compositions: FxHashMap<(CoercionId, CoercionId), CoercionId>,
    copies: specialise::Copies,
    frame: Frame<'a>,
}

/// The state of one top-level function's rewriting.
#[derive(Default)]
struct Frame<'a> {
    /// The number of the innermost copy that is being written, which needs variables of its own.
    copy: Option<usize>,
    /// The copy for which each variable last got a stand-in.
    stood_in_for: FxHashMap<VarId, Option<usize>>,
    local_copies: FxHashMap<VarId, local::LocalCopies>,
    /// What stands for a variable, and the conversion that each use then needs.
    variables: FxHashMap<VarId, (VarId, Option<Pending>)>,
    /// The variable in which a copy builds its result, and the conversion of each item that is put there.
    accumulator: Option<(VarId, Pending)>,
    /// Those around this point in the innermost function, outermost first.
    loops: Vec<hoist::OpenLoop<'a>>,
}

/// A conversion that has yet to be placed, with the position that asked for it.
#[derive(Clone, Copy, PartialEq)]
struct Pending {
    coercion: CoercionId,
    span: Span,
}

/// A rewritten expression, without its last conversion.
#[derive(Clone, Copy)]
struct Unconverted<'a> {
    value: Expr<'a>,
    pending: Option<Pending>,
    /// The source's variable of which the value is the whole or a field.
    origin: Option<VarId>,
}

impl<'a> From<Expr<'a>> for Unconverted<'a> {
    fn from(value: Expr<'a>) -> Self {
        Unconverted { value, pending: None, origin: None }
    }
}

impl<'a> Fusion<'_, 'a> {
    fn program(mut self) -> Option<Program<'a>> {
        self.out.program.main = self.block(self.source.main, None).0;
        for (index, function) in self.source.functions.iter().enumerate() {
            self.frame = Frame::default();
            self.out.program.functions[index].lambda = self.lambda(function.lambda, &[]);
        }
        self.write_copies()?;
        Some(self.out.program)
    }
}

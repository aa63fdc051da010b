//! Makes one derivation from a seed. Each expression has random numbers of its own, so that a choice can be undone
//! without disturbing the others.

use super::conversion_code::ConversionCode;
use super::moves::{Mover, Rewritten};
use super::routes::{Network, Router};
use super::{Checked, Choice};
use crate::core::visit::{map_children, map_statements};
use crate::core::{self, Expr, ExprKind, Function, Lambda, Program};
use crate::{mono, pipeline};
use fastrand::Rng;
use subtl_runtime::stack::deeper;

pub(super) struct Derivation<'a> {
    pub program: Program<'a>,
    /// In the order of their sites.
    pub choices: Vec<Choice>,
}

pub(super) struct Deriver<'p, 'a> {
    program: &'p Program<'a>,
    pub conversion_code: ConversionCode,
    whole: Network,
    /// All that conversion code may newly use, so that no edge comes to depend on itself.
    prelude: Network,
}

impl<'p, 'a> Deriver<'p, 'a> {
    pub fn new(program: &'p Program<'a>) -> Checked<Self> {
        Ok(Deriver {
            program,
            conversion_code: ConversionCode::of(program)?,
            whole: Network::whole(&program.subtyping),
            prelude: Network::prelude(&program.subtyping),
        })
    }

    /// Makes choices only at the sites that `is_open` accepts. `None` if it makes none.
    pub fn derive(&self, seed: u64, is_open: &dyn Fn(usize) -> bool) -> Checked<Option<Derivation<'a>>> {
        let arena = self.program.types().arena;
        let mut rewriter =
            Rewriter { deriver: self, seed, is_open, sites: 0, exits: Exits::default(), choices: Vec::new() };
        let functions = self.program.functions.iter().map(|&function| {
            if function.in_prelude {
                return function;
            }
            let body = rewriter.expr(&function.lambda.body);
            Function { lambda: arena.alloc(Lambda { body, ..*function.lambda }), ..function }
        });
        let functions = functions.collect();
        let main = map_statements(arena, self.program.main, &mut |expr| rewriter.expr(expr));
        if rewriter.choices.is_empty() {
            return Ok(None);
        }
        // Monomorphising again decides which calls are still tail calls.
        let program = mono::monomorphise(arena, &Program { functions, main, ..self.program.clone() })?;
        core::verify(&program).map_err(|error| pipeline::internal_error(error.span, &error.message))?;
        Ok(Some(Derivation { program, choices: rewriter.choices }))
    }
}

struct Rewriter<'r, 'a> {
    deriver: &'r Deriver<'r, 'a>,
    seed: u64,
    is_open: &'r dyn Fn(usize) -> bool,
    sites: usize,
    exits: Exits,
    choices: Vec<Choice>,
}

/// How many of each have been passed so far.
#[derive(Clone, Copy, Default)]
struct Exits {
    tail_calls: usize,
    returns: usize,
}

impl<'a> Rewriter<'_, 'a> {
    /// Parts first, so that a conversion can move outward through several levels.
    fn expr(&mut self, original: &Expr<'a>) -> Expr<'a> {
        let (before, arena) = (self.exits, self.deriver.program.types().arena);
        let expr = deeper(|| map_children(arena, original, &mut |child| self.expr(child)));
        self.exits.tail_calls += usize::from(matches!(expr.kind, ExprKind::Call { tail: true, .. }));
        self.exits.returns += usize::from(matches!(expr.kind, ExprKind::Return(_)));
        let returns = self.exits.returns > before.returns;
        if let ExprKind::Closure(_) = expr.kind {
            self.exits.tail_calls = before.tail_calls;
        }
        let site = self.sites;
        self.sites += 1;

        // Most derivations keep their tail calls, so that a long loop written with them can finish.
        let keeps_tail_call = self.exits.tail_calls > before.tail_calls && self.seed % 8 < 6;
        if keeps_tail_call || !(self.is_open)(site) {
            return expr;
        }
        let Some(Rewritten { expr: rewritten, change, original, other }) = self.choose(expr, site, returns) else {
            return expr;
        };
        self.choices.push(Choice { site, span: expr.span, change, original, other });
        rewritten
    }

    fn choose(&self, expr: Expr<'a>, site: usize, returns: bool) -> Option<Rewritten<'a>> {
        let Deriver { program, conversion_code, whole, prelude } = self.deriver;
        let mut random = Rng::with_seed(Rng::with_seed(self.seed).u64(..) ^ Rng::with_seed(!(site as u64)).u64(..));
        // Dense derivations try the most at once; in sparse ones, choices cannot cancel each other.
        if random.u64(..=self.seed / 2 % 3) != 0 {
            return None;
        }
        // Every other derivation runs each conversion where the checker put it, so that failures must agree too.
        let may_move = self.seed % 2 == 1;
        let tries_move = may_move && random.u8(..4) != 0;
        let network = if conversion_code.contains(expr.span) { prelude } else { whole };
        let mut mover = Mover { router: Router::new(&program.subtyping, network, random, may_move), returns };
        tries_move.then(|| mover.relocate(expr)).flatten().or_else(|| mover.reroute(expr))
    }
}

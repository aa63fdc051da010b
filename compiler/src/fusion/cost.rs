//! Which conversions may be moved, and which are cheap enough to repeat.

use crate::core::visit::walk;
use crate::core::{Expr, ExprKind, FunctionId, Prim, Program};
use crate::lower::MAX_FLAT;
use crate::subtype::{Coercion, CoercionId, Step};
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::hash::Hash;
use subtl_runtime::stack::deeper;

/// The most nodes in a user's edge that is moved, with all that it calls.
const MAX_EDGE_SIZE: usize = 48;

pub struct Costs<'p, 'a> {
    pub program: &'p Program<'a>,
    total: Memo<CoercionId, bool>,
    cheap: Memo<CoercionId, bool>,
    unbounded: Memo<CoercionId, bool>,
    sizes: Memo<FunctionId, Option<usize>>,
}

type Memo<K, V> = RefCell<FxHashMap<K, V>>;

/// A question that leads back to itself gets the default, which is always the cautious answer.
fn remembered<K: Copy + Eq + Hash, V: Copy + Default>(memo: &Memo<K, V>, key: K, find: impl FnOnce() -> V) -> V {
    if let Some(&known) = memo.borrow().get(&key) {
        return known;
    }
    memo.borrow_mut().insert(key, V::default());
    let found = deeper(find);
    memo.borrow_mut().insert(key, found);
    found
}

impl<'p, 'a> Costs<'p, 'a> {
    pub fn new(program: &'p Program<'a>) -> Self {
        let (total, cheap, unbounded, sizes) = Default::default();
        Costs { program, total, cheap, unbounded, sizes }
    }

    /// Whether it can neither fail nor loop, and nor can any wrapper or view that it makes.
    pub fn is_total(&self, id: CoercionId) -> bool {
        let subtyping = &self.program.subtyping;
        let is_safe = |part| match subtyping.coercion(part).step {
            Step::Edge(edge) => self.program.edge_functions.get(&edge).is_none_or(|&id| self.simple_size(id).is_some()),
            _ => true,
        };
        remembered(&self.total, id, || subtyping.reachable(id).into_iter().all(is_safe))
    }

    /// Whether it is total, allocates nothing and takes a few instructions.
    pub fn is_cheap(&self, id: CoercionId) -> bool {
        let subtyping = &self.program.subtyping;
        let Coercion { to, step, .. } = subtyping.coercion(id);
        remembered(&self.cheap, id, || match step {
            _ if subtyping.is_free(id) => true,
            Step::Edge(_) | Step::Tuple(_) | Step::Record(_) | Step::Compose(..) => {
                self.is_in_slots(to) && step.parts().into_iter().all(|part| self.is_cheap(part)) && self.is_total(id)
            }
            _ => false,
        })
    }

    /// Whether it is not cheap, and has parts that could be converted one by one.
    pub fn is_costly_by_parts(&self, id: CoercionId) -> bool {
        let step = self.program.subtyping.coercion(id).step;
        !matches!(step, Step::ToTop | Step::FromBot | Step::Edge(_)) && !self.is_cheap(id)
    }

    /// Whether its work grows with the value.
    pub fn is_unbounded(&self, id: CoercionId) -> bool {
        let subtyping = &self.program.subtyping;
        let Coercion { from, step, .. } = subtyping.coercion(id);
        remembered(&self.unbounded, id, || match step {
            Step::Arrow { .. } | Step::View { .. } | Step::ToTop => false,
            _ if subtyping.is_free(id) => false,
            Step::List(_) => true,
            _ => subtyping.types.is_recursive(from) || step.parts().into_iter().any(|part| self.is_unbounded(part)),
        })
    }

    /// Whether a value of this type can be made from its parts with no allocation.
    fn is_in_slots(&self, ty: Ty) -> bool {
        let types = self.program.types();
        let (mut pending, mut leaves) = (vec![ty], 0);
        for _ in 0..4 * MAX_FLAT {
            let Some(part) = pending.pop() else { return leaves <= MAX_FLAT && !matches!(ty, Ty::BIGINT | Ty::RAT) };
            match types.kind(part) {
                TypeKind::Newtype(id) => pending.push(types.newtype(id).inner),
                kind @ (TypeKind::Tuple(_) | TypeKind::Record(_)) if part != Ty::UNIT => pending.extend(kind.parts()),
                _ => leaves += 1,
            }
        }
        false
    }

    /// The size of a small function that has no loop, no recursion, no allocation and no operation that can fail.
    fn simple_size(&self, id: FunctionId) -> Option<usize> {
        remembered(&self.sizes, id, || {
            let mut size = Some(0);
            walk(&self.program.function(id).lambda.body, &mut |expr| {
                size = size.and_then(|size| Some(size + self.own_size(expr)?)).filter(|&size| size <= MAX_EDGE_SIZE);
            });
            size
        })
    }

    fn own_size(&self, expr: &Expr<'a>) -> Option<usize> {
        use ExprKind::*;
        let is_simple = match expr.kind {
            Function(id, _) => return self.simple_size(id),
            Call { callee, .. } => matches!(callee.kind, Function(..)),
            // A top-level `let` may not have run yet.
            Var(id) => !self.program.variable(id).global,
            Const(_) | Field(..) | And(..) | Or(..) | Block(..) | If(..) | Match(..) | Return(_) => true,
            Tuple(_) | Record(..) | Wrap(_) => self.is_in_slots(expr.ty),
            Coerce { coercion, .. } => self.is_cheap(coercion),
            Prim(prim, operands) => operands.iter().all(|operand| is_simple_on(prim, operand.ty)),
            _ => false,
        } && !matches!(expr.kind, Prim(_, []));
        is_simple.then_some(1)
    }
}

fn is_simple_on(prim: Prim, operand: Ty) -> bool {
    use Prim::*;
    let is_float = matches!(operand, Ty::FLOAT | Ty::F32);
    match prim {
        Add | Subtract | Multiply | Divide | Negate | Abs | Sqrt | IsNan => is_float,
        Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | Min | Max | Not | BitAnd | BitOr
        | BitXor | ToFloat | ToF32 | Wrap | WrappingAdd | WrappingMultiply => {
            is_float || operand == Ty::BOOL || operand.as_number().is_some_and(|number| number.is_word())
        }
        _ => false,
    }
}

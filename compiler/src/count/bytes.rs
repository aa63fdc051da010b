//! Counts what conversions allocate, themselves and in the functions that they call.

use super::chains::Chains;
use super::{Legend, Marks, compute, instruction};
use crate::ir::{Function, Instruction, Operand, Tables};
use subtl_runtime::bytecode::{Op, Primitive};
use subtl_runtime::heap::object::object_bytes;

/// All that a function allocates is measured around its calls if it `is_owned` by a position.
pub fn count(
    function: &mut Function,
    is_owned: bool,
    tables: &Tables,
    marks: &Marks,
    chains: &Chains,
    legend: &mut Legend,
) {
    let allocated = |function: &mut Function, code: &mut Vec<Instruction>| {
        let all = compute(function, code, Op::Primitive(Primitive::AllocatedBytes), &[]);
        let overhead = compute(function, code, Op::GetGlobal(chains.overhead), &[]);
        compute(function, code, Op::SubtractUnchecked, &[all, overhead])
    };
    for block in 0..function.blocks.len() {
        let mut code = Vec::new();
        for original in std::mem::take(&mut function.blocks[block].instructions) {
            let mut payers: Vec<_> = marks.on(original.site, tables).map(|(_, mark)| mark.position).collect();
            // A specialised function builds again the wrapper that it was passed in parts.
            if payers.is_empty() && !is_owned {
                payers.extend(super::chains::maker(&original, tables, marks));
            }
            payers.sort_unstable();
            payers.dedup();
            let may_allocate = match original.op {
                Op::Primitive(primitive) => primitive.may_collect(),
                _ => original.op.effects().may_collect,
            };
            if payers.is_empty() || !may_allocate {
                code.push(original);
                continue;
            }
            let bytes = if let Op::New(..) = original.op {
                let bytes = object_bytes(original.args.len());
                code.push(original);
                Operand::Int(bytes as i64)
            } else {
                let before = allocated(function, &mut code);
                code.push(original);
                let after = allocated(function, &mut code);
                compute(function, &mut code, Op::SubtractUnchecked, &[after, before])
            };
            for payer in payers {
                code.push(instruction(Op::Count(legend.counter_in(payer, |of| &mut of.bytes)), &[bytes], &[]));
            }
        }
        function.blocks[block].instructions = code;
    }
}

//! Clears up after a pass: empty and unreachable blocks, needless parameters, and values that nothing uses.

use super::*;

pub fn tidy(function: &mut Function) {
    if function.blocks.len() > 1 {
        skip_empty_blocks(function);
        remove_unreachable_blocks(function);
        replace_constant_params(function);
    }
    remove_dead_values(function);
    if function.blocks.len() > 1 && merge_blocks(function) {
        remove_unreachable_blocks(function);
    }
    renumber_values(function);
}

/// Forgets the values that nothing defines any more, which inlining would otherwise copy again and again.
fn renumber_values(function: &mut Function) {
    let (mut names, mut types) = (vec![Value(0); function.values.len()], Vec::new());
    for value in function.blocks.iter().flat_map(Block::definitions) {
        names[value.index()] = Value::new(types.len());
        types.push(function.values[value.index()]);
    }
    function.values = types;
    function.blocks.iter_mut().for_each(|block| block.rename(|value| names[value.index()]));
}

/// Later blocks come first, so a chain of empty blocks goes in one pass.
fn skip_empty_blocks(function: &mut Function) {
    for id in Flow::order_of(function).into_iter().rev() {
        let mut exit = std::mem::take(&mut function[id].exit);
        for edge in exit.edges_mut() {
            let target = &function[edge.to];
            // A jump with a site closes a loop, and stays to report timeouts.
            if let (Exit::Jump(onward), [], [], None) =
                (&target.exit, &target.params[..], &target.instructions[..], target.exit_site)
            {
                *edge = onward.clone();
            }
        }
        if let Exit::Jump(edge) = &exit
            && let Block { params, instructions, exit: Exit::Leave(Op::Return, results), .. } = &function[edge.to]
            && instructions.is_empty()
        {
            let passed = |result: &Operand| params.iter().position(|param| result.value() == Some(*param));
            let results = results.iter().map(|result| passed(result).map_or(*result, |index| edge.args[index]));
            exit = Exit::Leave(Op::Return, results.collect());
        }
        function[id].exit = exit;
    }
}

/// Leaves the blocks in reverse postorder.
fn remove_unreachable_blocks(function: &mut Function) {
    let order = Flow::order_of(function);
    if order.iter().map(|id| id.index()).eq(0..function.blocks.len()) {
        return;
    }
    let mut names = vec![BlockId::ENTRY; function.blocks.len()];
    order.iter().enumerate().for_each(|(rank, id)| names[id.index()] = BlockId::new(rank));
    let moved = |&id: &BlockId| {
        let mut block = std::mem::take(&mut function[id]);
        block.exit.edges_mut().iter_mut().for_each(|edge| edge.to = names[edge.to.index()]);
        block
    };
    function.blocks = order.iter().map(moved).collect();
}

/// For each parameter, what the edges pass to it.
fn incoming(function: &Function) -> Vec<Operands> {
    let mut incoming = vec![Operands::new(); function.values.len()];
    for edge in function.blocks.iter().flat_map(|block| block.exit.edges()) {
        function[edge.to].params.iter().zip(&edge.args).for_each(|(param, arg)| incoming[param.index()].push(*arg));
    }
    incoming
}

/// A parameter that is only ever given one operand, or itself, is that operand.
fn replace_constant_params(function: &mut Function) {
    let incoming = incoming(function);
    let mut replacements = vec![None; function.values.len()];
    let params = || function.blocks[1..].iter().flat_map(|block| &block.params);
    // Going back again frees the parameters of outer loops, which waited on those of inner ones.
    for &param in params().chain(params().rev()) {
        let args = incoming[param.index()].iter().map(|arg| arg.resolve(&mut replacements));
        let mut others = args.filter(|arg| arg.value() != Some(param));
        let only = others.next().filter(|first| others.all(|other| other == *first));
        replacements[param.index()] = replacements[param.index()].or(only);
    }
    function.substitute(&mut replacements);
}

fn remove_dead_values(function: &mut Function) {
    let mut needs = incoming(function);
    let mut pending: Vec<Operand> = function.params().iter().map(|&param| Operand::Value(param)).collect();
    for block in &function.blocks {
        pending.extend(block.exit.args());
        for instruction in &block.instructions {
            if instruction.is_removable() {
                instruction.results.iter().for_each(|result| needs[result.index()] = instruction.args.clone());
            } else {
                pending.extend(&instruction.args);
            }
        }
    }
    let mut live = vec![false; function.values.len()];
    while let Some(operand) = pending.pop() {
        if let Some(value) = operand.value().filter(|value| !live[value.index()]) {
            live[value.index()] = true;
            pending.extend(&needs[value.index()]);
        }
    }
    let is_live = |value: &Value| live[value.index()];
    for id in (0..function.blocks.len()).map(BlockId::new) {
        let mut exit = std::mem::take(&mut function[id].exit);
        for edge in exit.edges_mut() {
            let mut params = function[edge.to].params.iter();
            edge.args.retain(|_| params.next().is_some_and(is_live));
        }
        function[id].exit = exit;
    }
    for block in &mut function.blocks {
        block.params.retain(is_live);
        block.instructions.retain(|instruction| !instruction.is_removable() || instruction.results.iter().any(is_live));
    }
}

/// Says whether it merged any. All blocks must be reachable, and in reverse postorder.
fn merge_blocks(function: &mut Function) -> bool {
    let (mut ways_in, mut is_merged) = (vec![0u32; function.blocks.len()], false);
    function.blocks.iter().flat_map(|block| block.exit.edges()).for_each(|edge| ways_in[edge.to.index()] += 1);
    for id in (0..function.blocks.len()).map(BlockId::new) {
        while let Exit::Jump(Edge { to, args }) = &function[id].exit
            && args.is_empty()
            && ways_in[to.index()] == 1
        {
            let to = *to;
            let next = std::mem::take(&mut function[to]);
            let block = &mut function[id];
            block.instructions.extend(next.instructions);
            (block.exit, block.exit_site) = (next.exit, next.exit_site);
            is_merged = true;
        }
    }
    is_merged
}

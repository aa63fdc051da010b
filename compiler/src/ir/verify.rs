//! Checks kinds, that each value is defined once and before its uses, and that control flow is reducible.

use super::*;

pub fn verify(module: &Module) -> Result<(), String> {
    module.functions.iter().try_for_each(|function| {
        check_function(module, function).map_err(|problem| format!("in `{}`: {problem}", function.name))
    })
}

fn check_function(module: &Module, function: &Function) -> Result<(), String> {
    let flow = Flow::new(function);
    if !flow.predecessors(BlockId::ENTRY).is_empty() {
        return Err("an edge leads to the entry".into());
    }
    let children = flow.dominator_tree();

    let states = vec![State::Undefined; function.values.len()];
    let mut checker = Checker { module, function, states };
    let mut dominates = vec![false; function.blocks.len()];
    let mut pending = vec![BlockId::ENTRY];
    // Each block is met twice: on the way down the dominator tree, and on the way back.
    while let Some(id) = pending.pop() {
        dominates[id.index()] ^= true;
        if !dominates[id.index()] {
            function[id].definitions().for_each(|value| checker.states[value.index()] = State::OutOfScope);
            continue;
        }
        checker.block(&function[id]).map_err(|problem| format!("b{}: {problem}", id.0))?;
        if function[id].exit.edges().iter().any(|edge| flow.is_back_edge(id, edge.to) && !dominates[edge.to.index()]) {
            return Err(format!("b{} closes a loop that has two ways in", id.0));
        }
        pending.push(id);
        pending.extend(children.of(id));
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Undefined,
    InScope,
    OutOfScope,
}

struct Checker<'m> {
    module: &'m Module,
    function: &'m Function,
    states: Vec<State>,
}

impl Checker<'_> {
    fn block(&mut self, block: &Block) -> Result<(), String> {
        self.define(&block.params)?;
        for Instruction { op, args, results, .. } in &block.instructions {
            if op.effects().ends_block || op.labels().next().is_some() {
                return Err(format!("{op:?} is not an exit"));
            }
            self.operation(op, args, results)?;
        }
        match &block.exit {
            Exit::Branch(test, args, _) => self.uses(args, [test.kind(); 2])?,
            Exit::Switch { edges, .. } if edges.is_empty() => return Err("a switch has no edge".into()),
            Exit::Switch { value, .. } => self.uses(&[*value], [Kind::Int])?,
            Exit::Leave(op, args) => self.leave(op, args)?,
            Exit::Jump(_) | Exit::Unreachable => {}
        }
        block.exit.edges().iter().try_for_each(|edge| {
            self.uses(&edge.args, self.kinds(&self.function[edge.to].params))
                .map_err(|problem| format!("the edge to b{} {problem}", edge.to.0))
        })
    }

    fn leave(&mut self, op: &Op, args: &[Operand]) -> Result<(), String> {
        self.operation(op, args, &[])?;
        let results = match op {
            Op::TailCall(callee) => &self.module.function(*callee).results[..],
            Op::TailCallClosure(id) => &self.module.tables.program.signatures[id.index()].results,
            Op::Return | Op::Raise(_) | Op::RaiseWith(_) => return Ok(()),
            _ => return Err(format!("{op:?} does not leave a function")),
        };
        if *results == self.function.results { Ok(()) } else { Err("a tail call has other results".into()) }
    }

    fn operation(&mut self, op: &Op, args: &[Operand], results: &[Value]) -> Result<(), String> {
        let signature = self.module.signature(op, self.function).ok_or_else(|| format!("{op:?} names nothing"))?;
        self.uses(args, signature.parameters).map_err(|problem| format!("{op:?} {problem}"))?;
        if !self.kinds(results).eq(signature.results) {
            return Err(format!("{op:?} has the wrong results"));
        }
        self.define(results)
    }

    fn kinds(&self, values: &[Value]) -> impl Iterator<Item = Kind> {
        values.iter().map(|value| self.function.values[value.index()].kind)
    }

    fn uses(&self, args: &[Operand], wanted: impl IntoIterator<Item = Kind>) -> Result<(), String> {
        let is_undefined = |value: &Value| self.states.get(value.index()) != Some(&State::InScope);
        if let Some(value) = args.iter().filter_map(|arg| arg.value()).find(is_undefined) {
            return Err(format!("uses v{} where it may not be defined", value.0));
        }
        let fits = args.iter().map(|&arg| self.function.type_of(arg).kind).eq(wanted);
        if fits { Ok(()) } else { Err("has arguments of the wrong kinds".into()) }
    }

    fn define(&mut self, values: &[Value]) -> Result<(), String> {
        values.iter().try_for_each(|value| match std::mem::replace(&mut self.states[value.index()], State::InScope) {
            State::Undefined => Ok(()),
            _ => Err(format!("v{} is defined twice", value.0)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A diamond whose join returns its own parameter, or the value that only one arm defines.
    fn diamond(skips_parameter: bool) -> Module {
        let mut function = Function::new("diamond", &[ValueType::INT], vec![Kind::Int]);
        let input = Operand::Value(function.params()[0]);
        let [arm, join] = [(); 2].map(|()| function.add_block(&[ValueType::INT]));
        let edge = |to, arg| Edge { to, args: [arg][..].into() };
        let [in_arm, in_join] = [arm, join].map(|block| Operand::Value(function[block].params[0]));
        function[BlockId::ENTRY].exit =
            Exit::Branch(Comparison::Less, [input; 2], [edge(arm, input), edge(join, input)]);
        function[arm].exit = Exit::Jump(edge(join, in_arm));
        function[join].exit = Exit::Leave(Op::Return, [if skips_parameter { in_arm } else { in_join }][..].into());
        Module { functions: vec![function], ..Module::default() }
    }

    #[test]
    fn a_use_needs_a_dominating_definition() {
        assert_eq!(verify(&diamond(false)), Ok(()));
        assert_eq!(verify(&diamond(true)).unwrap_err(), "in `diamond`: b2: Return uses v1 where it may not be defined");
    }

    #[test]
    fn kinds_must_agree() {
        let mut module = diamond(false);
        module.functions[0].results = vec![Kind::Float];
        assert!(verify(&module).unwrap_err().contains("wrong kinds"));
    }
}

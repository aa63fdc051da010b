//! The IR as text.

use super::*;
use std::fmt::{Display, Formatter, Result};

impl Display for Module {
    fn fmt(&self, out: &mut Formatter) -> Result {
        self.functions.iter().enumerate().try_for_each(|(index, function)| writeln!(out, "f{index} {function}"))
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let typed = |values: &[Value]| joined(values.iter().map(|v| format!("v{}: {}", v.0, self.values[v.index()])));
        writeln!(out, "{} -> {:?}", self.name, self.results)?;
        for id in Flow::new(self).order {
            writeln!(out, "  b{}({}):", id.0, typed(&self[id].params))?;
            for Instruction { op, args, results, immutable, .. } in &self[id].instructions {
                let assigned = if results.is_empty() { String::new() } else { typed(results) + " = " };
                writeln!(out, "    {assigned}{op:?} {}{}", joined(args), if *immutable { " immutable" } else { "" })?;
            }
            writeln!(out, "    {}", self[id].exit)?;
        }
        Ok(())
    }
}

impl Display for Exit {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Exit::Jump(edge) => write!(out, "Jump {edge}"),
            Exit::Branch(test, args, edges) => write!(out, "Branch({test:?}) {} => {}", joined(args), joined(edges)),
            Exit::Switch { value, first, edges } => write!(out, "Switch({first}) {value} => {}", joined(edges)),
            Exit::Leave(op, args) => write!(out, "{op:?} {}", joined(args)),
            Exit::Unreachable => write!(out, "Unreachable"),
        }
    }
}

impl Display for Edge {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "b{}({})", self.to.0, joined(&self.args))
    }
}

impl Display for Operand {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Operand::Value(value) => write!(out, "v{}", value.0),
            Operand::Int(value) => write!(out, "{value}"),
            Operand::Float(bits) => write!(out, "{:?}", f64::from_bits(*bits)),
            Operand::Immediate(tag) => write!(out, "#{}", tag.0),
            Operand::Constant(id) => write!(out, "constant{}", id.0),
        }
    }
}

impl Display for ValueType {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self.range {
            Range::ANY => write!(out, "{:?}", self.kind),
            Range { low, high: i64::MAX } => write!(out, "{low}.."),
            Range { low, high } => write!(out, "{low}..={high}"),
        }
    }
}

fn joined<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

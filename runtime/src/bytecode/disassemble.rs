//! Bytecode as text.

use super::*;

/// Lists every function. `source_line` gives the line that a span starts on, which is shown whenever it changes.
pub fn disassemble(program: &Program, source_line: &mut dyn FnMut(Span) -> Option<String>) -> String {
    let mut text = String::new();
    for (index, function) in program.functions.iter().enumerate().filter(|(_, function)| !function.is_removed()) {
        let parameters = function.locals.iter().take(function.parameters as usize).enumerate();
        let parameters = joined(parameters.map(|(local, kind)| format!("l{local}: {}", snake_case(kind))));
        let results = joined(function.results.iter().map(snake_case));
        let entry = if index == program.entry.index() { ", the entry" } else { "" };
        let (name, locals) = (&function.name, function.locals.len());
        text += if index == 0 { "" } else { "\n" };
        text += &format!("fn {name}({parameters}) -> ({results})  // function {index}, {locals} locals{entry}\n");
        let mut shown = None;
        for (at, instruction) in function.code.iter().enumerate() {
            let span = program.sites.get(instruction.site.index()).map(|site| site.span);
            if let Some(line) = span.filter(|span| *span != Span::NONE).and_then(&mut *source_line)
                && shown.as_ref() != Some(&line)
            {
                text += &format!("        // {}\n", line.trim());
                shown = Some(line);
            }
            text += &format!("{at:>6}  {}\n", instruction_text(program, instruction));
        }
    }
    text
}

/// `name.operand.operand sources -> targets`, in which `pop` and `push` stand for the stack.
fn instruction_text(program: &Program, instruction: &Instruction) -> String {
    let mut text = op_text(program, &instruction.op);
    if !instruction.sources.is_empty() {
        text = format!("{text:<23} {}", joined(instruction.sources.iter().map(|source| source_text(program, *source))));
    }
    if !instruction.targets.is_empty() {
        let targets = instruction.targets.iter().map(|target| match target {
            Target::Stack => "push".to_string(),
            Target::Local(local) => format!("l{}", local.0),
        });
        text = format!("{text:<23} -> {}", joined(targets));
    }
    match &instruction.op {
        Op::Jump(to) | Op::Branch(_, to) => format!("{text:<23} => {}", to.0),
        Op::Switch(first, cases, otherwise) => {
            let cases = cases.iter().zip(i128::from(*first)..).map(|(to, value)| format!("{value} => {}", to.0));
            format!("{text} [{}]", joined(cases.chain([format!("_ => {}", otherwise.0)])))
        }
        _ => text,
    }
}

fn op_text(program: &Program, op: &Op) -> String {
    let name = snake_case(format_args!("{}", op.name()));
    match op {
        Op::Jump(_) | Op::Switch(..) => name,
        Op::Branch(test, _) => format!("{name}.{}", snake_case(test)),
        Op::Primitive(primitive) => snake_case(primitive).replace(", ", ".").replace('(', ".").replace(')', ""),
        Op::Call(callee) | Op::TailCall(callee) if callee.index() < program.functions.len() => {
            format!("{name} {}", program.function(*callee).name)
        }
        Op::Raise(fault) if fault.index() < program.faults.len() => {
            let fault = &program.faults[fault.index()];
            format!("{name} {} {:?}", fault.cause.name(), fault.detail)
        }
        _ => op.operands().into_iter().fold(name, |text, operand| {
            format!("{text}.{}", snake_case(operand).replace("_id(", "").replace(['(', ')'], ""))
        }),
    }
}

fn source_text(program: &Program, source: Source) -> String {
    match source {
        Source::Stack => "pop".into(),
        Source::Local(local) => format!("l{}", local.0),
        Source::Int(value) => value.to_string(),
        Source::Float(bits) => format!("{:?}", f64::from_bits(bits)),
        Source::Immediate(tag) => format!("#{}", tag.0),
        Source::Constant(id) => match program.constants.get(id.index()) {
            Some(Constant::String(text)) => format!("{text:?}"),
            Some(Constant::BigInt(value)) => format!("bigint({value})"),
            Some(Constant::Rat(value)) => format!("rat({value})"),
            _ => format!("constant{}", id.0),
        },
    }
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}

fn snake_case(name: impl std::fmt::Debug) -> String {
    let mut text = String::new();
    for letter in format!("{name:?}").chars() {
        if letter.is_ascii_uppercase() && text.ends_with(|last: char| last.is_ascii_alphanumeric()) {
            text.push('_');
        }
        text.push(letter.to_ascii_lowercase());
    }
    text
}

//! From bytes to lines.

use super::{Draft, Form, Line, RAX, Register, Registers, line_at, set_of};
use iced_x86::{Code, Decoder, FlowControl, Instruction, InstructionInfoFactory, Mnemonic, OpAccess, OpKind};
use smallvec::SmallVec;

/// `rdi`, `rsi`, `rdx`, `rcx`, `r8` and `r9`.
const ARGUMENTS: [Register; 6] = [7, 6, 2, 1, 8, 9];
/// `rbx`, `rsp`, `rbp` and `r12` to `r15`.
const CALLEE_SAVED: Registers = set_of(&[3, 4, 5, 12, 13, 14, 15]);

/// Constants follow the last line.
pub fn decode(draft: &Draft) -> Option<Vec<Line>> {
    let arguments = set_of(&ARGUMENTS[..draft.most_arguments.min(ARGUMENTS.len())]);
    let results = if draft.results <= 1 { set_of(&[RAX]) } else { Registers::MAX };
    let (mut decoder, mut factory) = (Decoder::new(64, draft.code, 0), InstructionInfoFactory::new());
    let (mut relocations, mut table_ends) = (draft.relocations.iter().peekable(), draft.table_ends.iter());
    let (mut lines, mut furthest) = (Vec::<Line>::new(), 0);
    while decoder.position() <= furthest {
        let instruction = decoder.decode();
        let mut line = describe(&instruction, &mut factory, draft.code)?;
        let relocation = relocations.next_if(|(offset, _)| *offset < line.end).map(|&(_, is_stub)| is_stub);
        if instruction.is_ip_rel_memory_operand() && relocation.is_none() {
            let from_end = instruction.len() - decoder.get_constant_offsets(&instruction).displacement_offset();
            line.relative = Some((from_end, instruction.ip_rel_memory_address() as usize));
        }
        let mut table = None;
        match (instruction.flow_control(), relocation) {
            (FlowControl::Next, _) | (FlowControl::Call, Some(true)) => {}
            (FlowControl::Call, Some(false)) | (FlowControl::IndirectCall, _) => {
                line.reads |= arguments;
                line.overwrites = !CALLEE_SAVED;
            }
            (flow @ (FlowControl::UnconditionalBranch | FlowControl::ConditionalBranch), None) => {
                line.falls_through = flow == FlowControl::ConditionalBranch;
                line.form = Form::Jump(line.falls_through.then(|| instruction.condition_code() as u8 - 1));
                line.bytes.clear();
                line.targets.push(instruction.near_branch_target() as usize);
            }
            // Only a jump through a table has just taken the address of what follows it.
            (FlowControl::IndirectBranch, _)
                if lines.iter().rev().take(3).any(|taken| taken.relative.is_some_and(|(_, to)| to == line.end)) =>
            {
                table = Some(read_table(draft.code, line.end, *table_ends.next()?)?);
            }
            (FlowControl::UnconditionalBranch | FlowControl::IndirectBranch, _) => {
                (line.reads, line.falls_through) = (line.reads | arguments | CALLEE_SAVED, false);
            }
            (FlowControl::Return, _) => (line.reads, line.falls_through) = (results | CALLEE_SAVED, false),
            (FlowControl::Exception, _) => line.falls_through = false,
            _ => return None,
        }
        for line in std::iter::once(line).chain(table) {
            let successors = line.targets.iter().copied().chain(line.falls_through.then_some(line.end));
            furthest = successors.fold(furthest, usize::max);
            decoder.set_position(line.end).ok()?;
            decoder.set_ip(line.end as u64);
            lines.push(line);
        }
    }
    for index in 0..lines.len() {
        let resolve = |&offset: &usize| line_at(&lines, offset).filter(|&target| lines[target].start == offset);
        lines[index].targets = lines[index].targets.iter().map(resolve).collect::<Option<_>>()?;
    }
    (relocations.next().is_none() && table_ends.next().is_none()).then_some(lines)
}

fn read_table(code: &[u8], start: usize, end: usize) -> Option<Line> {
    let (entries, []) = code.get(start..end)?.as_chunks() else { return None };
    let targets = entries.iter().map(|entry| start.wrapping_add_signed(i32::from_le_bytes(*entry) as isize)).collect();
    let (form, bytes) = (Form::Table, SmallVec::new());
    Some(Line { start, end, form, bytes, relative: None, targets, falls_through: false, reads: 0, overwrites: 0 })
}

fn describe(instruction: &Instruction, factory: &mut InstructionInfoFactory, code: &[u8]) -> Option<Line> {
    if instruction.is_invalid() {
        return None;
    }
    let (start, end, form) = (instruction.ip() as usize, instruction.next_ip() as usize, form_of(instruction));
    let (mut reads, mut overwrites) = (0, 0);
    for used in factory.info(instruction).used_registers().iter().filter(|used| used.register().is_gpr()) {
        let register = set_of(&[number(used.register())]);
        // A narrow write keeps the upper bits, but Cranelift never looks at those of a flag's byte.
        let is_whole = used.register().size() >= 4 || matches!(form, Form::ByteFromOverflow(_));
        match used.access() {
            OpAccess::Write if is_whole => overwrites |= register,
            OpAccess::Write | OpAccess::CondWrite => {}
            _ => reads |= register,
        }
    }
    let (bytes, targets) = (SmallVec::from_slice(&code[start..end]), SmallVec::new());
    Some(Line { start, end, form, bytes, relative: None, targets, falls_through: true, reads, overwrites })
}

fn form_of(instruction: &Instruction) -> Form {
    let register = |operand| Some(instruction.op_register(operand)).filter(|register| register.is_gpr64()).map(number);
    let is_based = instruction.memory_base().is_gpr64() && instruction.memory_index() == iced_x86::Register::None;
    let offset = i8::try_from(instruction.memory_displacement64() as i64).ok().filter(|_| is_based);
    let address = offset.map(|offset| (number(instruction.memory_base()), offset));
    let byte = instruction.op0_register();
    match (instruction.mnemonic(), register(0), register(1), address) {
        (Mnemonic::Mov, Some(to), Some(from), _) => Form::Copy { to, from },
        (Mnemonic::Mov, Some(to), None, Some((base, offset))) => Form::Load { to, base, offset },
        (Mnemonic::Mov, None, Some(from), Some((base, offset))) => Form::Store { from, base, offset },
        (Mnemonic::Cmp, Some(left), Some(right), _) => Form::Compare { left, right },
        (Mnemonic::Seto, ..) if instruction.op0_kind() == OpKind::Register => Form::ByteFromOverflow(number(byte)),
        (Mnemonic::Test, ..) if byte.is_gpr8() && byte == instruction.op1_register() => Form::TestByte(number(byte)),
        (Mnemonic::Imul, ..) if instruction.code() == Code::Imul_rm64 => Form::WideMultiply,
        (Mnemonic::Pop, Some(super::RBP), ..) => Form::PopFramePointer,
        _ => Form::Other,
    }
}

fn number(register: iced_x86::Register) -> Register {
    register.full_register().number() as Register
}

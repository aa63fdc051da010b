use super::{CACHE_LINE_BYTES, Draft, polish};

const RETURN: &[u8] = &[0xc3];
const TRAP: &[u8] = &[0x0f, 0x0b];

fn polished(parts: &[&[u8]]) -> Option<Vec<u8>> {
    let code = &parts.concat();
    let draft = Draft { code, relocations: Vec::new(), table_ends: Vec::new(), most_arguments: 0, results: 1 };
    polish(&draft).map(|polished| polished.code)
}

#[test]
fn a_branch_takes_the_overflow_flag_unless_its_byte_is_needed() {
    let jump_if_not_zero = &[0x0f, 0x85, 1, 0, 0, 0];
    let (through_cl, through_al) = (&[0x0f, 0x90, 0xc1, 0x84, 0xc9], &[0x0f, 0x90, 0xc0, 0x84, 0xc0]);
    let code = polished(&[through_cl, jump_if_not_zero, RETURN, TRAP]).unwrap();
    assert!(code.starts_with(&[&[0x70, 1], RETURN, TRAP].concat()));
    // `rax` is the result.
    let code = polished(&[through_al, jump_if_not_zero, RETURN, TRAP]).unwrap();
    assert!(code.starts_with(&[through_al, &[0x75, 1][..], RETURN, TRAP].concat()));
}

#[test]
fn a_small_loop_does_not_straddle_cache_lines() {
    let (before, decrement) = (&[0x90; CACHE_LINE_BYTES - 2], &[0x48, 0xff, 0xc8]);
    let code = polished(&[before, decrement, &[0x0f, 0x85, 0xf7, 0xff, 0xff, 0xff], RETURN]).unwrap();
    assert!(code[CACHE_LINE_BYTES..].starts_with(&[decrement, &[0x75, 0xfb][..], RETURN].concat()));
}

#[test]
fn a_jump_into_an_instruction_is_refused() {
    assert_eq!(polished(&[&[0x75, 1], TRAP, RETURN]), None);
}

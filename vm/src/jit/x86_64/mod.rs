//! All that is specific to x86-64: entering and leaving compiled code, the shape of a frame, and a last polish.
//!
//! Compiled code keeps the runtime's address in `r15`, Cranelift's pinned register.

pub mod polish;

use super::activation;
use std::arch::naked_asm;
use subtl_runtime::Runtime;
use subtl_runtime::heap::Word;

/// What a frame pointer points at.
#[repr(C)]
pub struct Link {
    pub caller: *mut Link,
    pub return_address: usize,
}

/// Runs `code(slots, callee)` on the stack whose upper end is `stack_base`, and gives its result.
///
/// # Safety
/// `code` must be a compiled entry that fits `slots`, and nothing else may be using the stack.
#[unsafe(naked)]
pub unsafe extern "C" fn enter(
    slots: *mut Word,
    callee: usize,
    code: usize,
    runtime: &mut Runtime,
    stack_base: usize,
) -> u64 {
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15",
        "mov r15, rcx",
        "mov [r8 - 16], rsp",
        "lea rsp, [r8 - 16]",
        // A null frame pointer ends every walk of the stack.
        "xor ebp, ebp",
        "call rdx",
        "lea rdi, [rsp + 16]",
        "jmp {leave}",
        leave = sym leave,
    )
}

/// Returns from the [`enter`] that runs on this stack.
///
/// # Safety
/// Every frame on the stack is abandoned, so none may own anything.
#[unsafe(naked)]
pub unsafe extern "C" fn leave(stack_base: usize) -> ! {
    naked_asm!("mov rsp, [rdi - 16]", "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp", "ret")
}

/// Defines a function of Cranelift's `PreserveAll` convention that calls `$handler(runtime, link)`.
macro_rules! preserving_all {
    ($name:ident, $handler:path) => {
        #[unsafe(naked)]
        pub unsafe extern "C" fn $name() {
            naked_asm!(
                "push rbp",
                "mov rbp, rsp",
                "push rax; push rcx; push rdx; push rsi; push rdi; push r8; push r9; push r10; push r11",
                "sub rsp, 264",
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15",
                "movups [rsp + 16 * \\n], xmm\\n",
                ".endr",
                "mov rdi, r15",
                "mov rsi, rbp",
                "call {handler}",
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15",
                "movups xmm\\n, [rsp + 16 * \\n]",
                ".endr",
                "add rsp, 264",
                "pop r11; pop r10; pop r9; pop r8; pop rdi; pop rsi; pop rdx; pop rcx; pop rax",
                "pop rbp",
                "ret",
                handler = sym $handler,
            )
        }
    };
}

preserving_all!(slow_path, activation::serve);
preserving_all!(barrier, activation::remember);

/// Code that jumps anywhere and changes no register, so that compiled code can reach a stub with a near call.
pub fn far_jump(target: unsafe extern "C" fn()) -> Vec<u8> {
    const JUMP_THROUGH_NEXT_WORD: [u8; 6] = [0xff, 0x25, 0, 0, 0, 0];
    [&JUMP_THROUGH_NEXT_WORD[..], &(target as usize).to_le_bytes()].concat()
}

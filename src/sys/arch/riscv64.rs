//! RISC-V Linux: call number in a7, arguments from a0, result in a0.

/// The body of `_start`: passes the kernel's stack pointer to `{entry}`, on our own stack.
#[doc(hidden)]
#[macro_export]
macro_rules! __start {
    () => {
        "mv a0, sp
         lla sp, __native_stack_end
         tail {entry}"
    };
}

/// # Safety
/// The arguments must meet the kernel's contract for call `number`.
pub unsafe fn syscall(number: u32, [a, b, c, d]: [usize; 4]) -> isize {
    let result;
    // SAFETY: the caller vouches for the call; the kernel changes no register but a0.
    unsafe {
        core::arch::asm!(
            "ecall",
            in("a7") number as usize,
            inlateout("a0") a => result, in("a1") b, in("a2") c, in("a3") d, in("a4") 0usize,
            options(nostack),
        );
    }
    result
}

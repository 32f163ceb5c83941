//! AArch64 Linux: call number in x8, arguments from x0, result in x0.

/// The body of `_start`: passes the kernel's stack pointer to `{entry}`, on our own stack.
#[doc(hidden)]
#[macro_export]
macro_rules! __start {
    () => {
        "mov x0, sp
         adrp x1, __native_stack_end
         add sp, x1, :lo12:__native_stack_end
         b {entry}"
    };
}

/// # Safety
/// The arguments must meet the kernel's contract for call `number`.
pub unsafe fn syscall(number: u32, [a, b, c, d]: [usize; 4]) -> isize {
    let result;
    // SAFETY: the caller vouches for the call; the kernel changes no register but x0.
    unsafe {
        core::arch::asm!(
            "svc 0",
            in("x8") number as usize,
            inlateout("x0") a => result, in("x1") b, in("x2") c, in("x3") d, in("x4") 0usize,
            options(nostack),
        );
    }
    result
}

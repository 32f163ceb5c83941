//! x86-64 Linux: call number in rax, arguments in rdi, rsi, rdx, r10 and r8, result in rax.

/// The body of `_start`: passes the kernel's stack pointer to `{entry}`, on our own stack.
#[doc(hidden)]
#[macro_export]
macro_rules! __start {
    () => {
        "mov rdi, rsp
         lea rsp, [rip + __native_stack_end]
         call {entry}"
    };
}

/// # Safety
/// The arguments must meet the kernel's contract for call `number`.
pub unsafe fn syscall(number: u32, [a, b, c, d]: [usize; 4]) -> isize {
    let result;
    // SAFETY: the caller vouches for the call; the kernel changes only rax, rcx and r11.
    unsafe {
        core::arch::asm!(
            "syscall",
            inlateout("rax") number as isize => result,
            in("rdi") a, in("rsi") b, in("rdx") c, in("r10") d, in("r8") 0usize,
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
    result
}

/// Hints that `address` will soon be read.
#[inline(always)]
pub fn prefetch(address: usize) {
    // SAFETY: a hint has no effect, whatever the address.
    unsafe {
        core::arch::asm!("prefetcht0 [{}]", in(reg) address, options(nomem, nostack, preserves_flags))
    }
}

#[cfg(feature = "native")]
pub fn can_flush_instructions() -> bool {
    true
}

/// Lets code that was just written run. Here the processor sees to that by itself.
#[cfg(feature = "native")]
pub fn flush_instructions(_written: core::ops::Range<usize>) {}

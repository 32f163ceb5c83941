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

/// Hints that `address` will soon be read.
#[inline(always)]
pub fn prefetch(address: usize) {
    // This is `prefetch.r`, which does nothing on a processor without that extension.
    // SAFETY: a hint has no effect, whatever the address.
    unsafe {
        core::arch::asm!("ori zero, {}, 1", in(reg) address, options(nomem, nostack, preserves_flags))
    }
}

#[cfg(feature = "native")]
pub fn can_flush_instructions() -> bool {
    true
}

/// Lets code that was just written run. On Linux only the kernel can, since a process may move to
/// another hart. The bootstrap kernel has no such call, and just one hart.
#[cfg(feature = "native")]
pub fn flush_instructions(written: core::ops::Range<usize>) {
    let number = linux_raw_sys::general::__NR_riscv_flush_icache;
    // SAFETY: neither changes any memory.
    unsafe {
        if syscall(number, [written.start, written.end, 0, 0]) < 0 {
            core::arch::asm!("fence.i", options(nostack));
        }
    }
}

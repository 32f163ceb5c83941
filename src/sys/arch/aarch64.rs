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

/// Hints that `address` will soon be read.
#[inline(always)]
pub fn prefetch(address: usize) {
    // SAFETY: a hint has no effect, whatever the address.
    unsafe {
        core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nomem, nostack, preserves_flags))
    }
}

/// The bootstrap kernel does not promise that a program may use the cache instructions.
#[cfg(feature = "native")]
pub fn can_flush_instructions() -> bool {
    !super::calls::is_bootstrap_kernel()
}

/// Lets code that was just written run. It touches no later line, which may not be mapped.
#[cfg(feature = "native")]
pub fn flush_instructions(written: core::ops::Range<usize>) {
    use core::arch::asm;
    let cache_type: usize;
    // SAFETY: these change no memory and no register but the one declared.
    unsafe {
        asm!("mrs {}, ctr_el0", out(reg) cache_type, options(nomem, nostack));
        // The register gives each cache's shortest line, as the logarithm of a count of 4 bytes.
        let lines = |field: usize| {
            let shift = 2 + (cache_type >> field & 15);
            let last = (written.end - 1) >> shift;
            (written.start >> shift..last + 1).map(move |line| line << shift)
        };
        lines(16).for_each(|line| asm!("dc cvau, {}", in(reg) line, options(nostack)));
        asm!("dsb ish", options(nostack));
        lines(0).for_each(|line| asm!("ic ivau, {}", in(reg) line, options(nostack)));
        asm!("dsb ish", "isb", options(nostack));
    }
}

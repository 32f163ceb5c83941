//! What libc's start-up would provide: the entry point, the arguments and the last resort.

use super::{STDERR, calls, regions};
use core::ffi::{CStr, c_char};

/// Makes a `#![no_std]`, `#![no_main]` binary of one of this library's entry points.
///
/// These symbols cannot live in the library itself, whose tests link with libc.
#[doc(hidden)]
#[macro_export]
macro_rules! freestanding {
    ($main:ident) => {
        use $crate::__private::{Process, mem};

        /// To the linker it has another name, since a musl target brings a `_start` of its own.
        #[unsafe(naked)]
        #[unsafe(export_name = "freestanding_start")]
        extern "C" fn _start() -> ! {
            core::arch::naked_asm!($crate::__start!(), entry = sym entry)
        }

        extern "C" fn entry(process: Process) -> ! {
            $crate::__private::$main(process)
        }

        #[panic_handler]
        fn panic(info: &core::panic::PanicInfo) -> ! {
            $crate::__private::panicked(info)
        }

        /// The prebuilt `core` names this, though nothing unwinds.
        #[unsafe(no_mangle)]
        extern "C" fn rust_eh_personality() {}

        $crate::freestanding! {
            memcpy = copy(to: *mut u8, from: *const u8, count: usize) -> *mut u8;
            memmove = copy(to: *mut u8, from: *const u8, count: usize) -> *mut u8;
            memset = fill(to: *mut u8, byte: i32, count: usize) -> *mut u8;
            memcmp = compare(left: *const u8, right: *const u8, count: usize) -> i32;
            bcmp = compare(left: *const u8, right: *const u8, count: usize) -> i32;
            strlen = length(text: *const u8) -> usize;
        }
    };
    ($($symbol:ident = $function:ident($($name:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $symbol($($name: $type),*) -> $result {
            // SAFETY: both functions have the C library's contract.
            unsafe { mem::$function($($name),*) }
        }
    )*};
}

/// The block that the kernel leaves on the stack: argc, the arguments, 0, the environment, 0.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Process(*const *const c_char);

impl Process {
    pub(crate) fn arguments(self) -> Strings {
        // SAFETY: the block starts with argc, and that many strings follow it.
        unsafe { Strings::at(self.0.add(1), *self.0 as usize) }
    }

    pub(crate) fn environment(self) -> Strings {
        // SAFETY: it starts after the arguments' null, and we never step past its own.
        unsafe {
            let first = self.0.add(2 + *self.0 as usize);
            Strings::at(first, (0..).take_while(|&index| !(*first.add(index)).is_null()).count())
        }
    }
}

/// The rest of one of the kernel's arrays of strings.
#[derive(Clone)]
pub struct Strings(&'static [*const c_char]);

impl Strings {
    /// # Safety
    /// `count` C strings, which last, must have their addresses from `first` on.
    unsafe fn at(first: *const *const c_char, count: usize) -> Self {
        // SAFETY: passed on to the caller.
        Self(unsafe { core::slice::from_raw_parts(first, count) })
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, index: usize) -> Option<&'static [u8]> {
        // SAFETY: see `at`.
        Some(unsafe { CStr::from_ptr(*self.0.get(index)?) }.to_bytes())
    }
}

impl Iterator for Strings {
    type Item = &'static [u8];

    fn next(&mut self) -> Option<Self::Item> {
        let first = self.get(0)?;
        self.0 = self.0.get(1..)?;
        Some(first)
    }
}

/// Whether a recursive function should give up rather than go deeper.
pub fn native_stack_is_low() -> bool {
    // More than the largest frame, which holds a Canard symbol of 64 KiB.
    const RESERVE: usize = 128 * regions::KIB;
    let here = 0u8;
    !cfg!(test) && (&raw const here as usize) < regions::native_stack().start + RESERVE
}

/// A panic is a bug in the interpreter. Only a debug build reads its message, which keeps
/// `core::fmt` out of a release.
pub fn panicked(info: &core::panic::PanicInfo) -> ! {
    if cfg!(debug_assertions) {
        use core::fmt::Write;
        let mut text = heapless::String::<4096>::new();
        let _ = writeln!(text, "{info}");
        let _ = calls::write_all(STDERR, text.as_bytes());
    }
    let _ = calls::write_all(STDERR, b"internal error\n");
    calls::exit(70)
}

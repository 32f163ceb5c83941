//! The regions that the linker script reserves. They start out zero and cost nothing until touched.

/// A range of addresses, aligned to 16 bytes.
#[derive(Clone, Copy)]
pub struct Region {
    pub start: usize,
    pub bytes: usize,
}

impl Region {
    pub fn end(self) -> usize {
        self.start + self.bytes
    }

    /// # Safety
    /// Nothing else may use the region, and all-zero bytes must be a valid `T`.
    pub unsafe fn claim<T>(self) -> &'static mut [T] {
        // SAFETY: the memory is reserved for good, and the caller is its only user.
        unsafe {
            core::slice::from_raw_parts_mut(self.start as *mut T, self.bytes / size_of::<T>())
        }
    }

    /// Fresh memory, so that unit tests can run side by side.
    #[cfg(test)]
    pub fn leak(bytes: usize) -> Self {
        let memory = vec![0u8; bytes + BLOCK].leak();
        Self { start: (memory.as_mut_ptr() as usize).next_multiple_of(BLOCK), bytes }
    }
}

macro_rules! regions {
    ($($(#[$doc:meta])* $name:ident: $bytes:expr => $($binary:ident),+;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        #[cfg_attr(any(test, not(feature = "native")), allow(dead_code))]
        pub fn $name() -> Region {
            #[cfg(test)]
            return Region::leak($bytes);
            #[cfg(not(test))]
            {
                unsafe extern "C" {
                    #[link_name = concat!("__", stringify!($name))]
                    static mut START: [u64; $bytes / 8];
                }
                Region { start: &raw mut START as usize, bytes: $bytes }
            }
        }
    )*};
}
include!("../../linker/regions.rs");

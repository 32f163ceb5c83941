//! The free part of readbuf. Source text takes its near end, and spare symbol names its far end.

use super::WORD;
use super::construct::Room;
use crate::sys::regions;
use core::cell::Cell;

/// A handle: every copy sees what the others have taken.
#[derive(Clone, Copy)]
pub struct Readbuf(&'static Cell<Option<&'static mut [u8]>>);

impl Readbuf {
    /// Call this once: it takes the regions.
    pub(super) fn new() -> Self {
        // SAFETY: only this function uses the regions, and zero is `None`.
        let (shared, all) =
            unsafe { (Self(&regions::readbuf_free().claim()[0]), regions::readbuf().claim()) };
        shared.0.set(Some(all));
        shared
    }

    /// Lets `work` write to the free part, and split some off. Meanwhile other users find it empty.
    pub fn with_free<T>(self, work: impl FnOnce(&mut &'static mut [u8]) -> T) -> T {
        let mut free = self.0.take().unwrap_or_default();
        let result = work(&mut free);
        self.0.set(Some(free));
        result
    }

    /// Takes words of zero from the far end, for good. Nothing else moves that end, so it stays aligned.
    pub(super) fn take_far(self, words: usize) -> Option<Room> {
        let room =
            self.with_free(|free| free.split_off_mut(free.len().checked_sub(words * WORD)?..))?;
        room.fill(0);
        Some(Room(room.as_mut_ptr() as usize))
    }
}

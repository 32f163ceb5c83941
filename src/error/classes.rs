//! The `Message` enum, and the classes that each message is in.

/// It follows the name of the operation that failed.
const OPERATION: u8 = 1 << 0;
/// A call had the wrong number of arguments.
const ARITY: u8 = 1 << 1;
/// The reader could not make data of some text.
const READER: u8 = 1 << 2;
/// More text could cure it.
const INCOMPLETE: u8 = 1 << 3;
/// A file could not be read or written.
const FILE: u8 = 1 << 4;
/// One form is at fault, and is an error only when it is reached.
const FORM: u8 = 1 << 5;

macro_rules! messages {
    ($($(#[$doc:meta])* $name:ident $([$($class:ident),+])? $text:literal $(, $number:expr)*;)*) => {
        #[derive(Clone, Copy, PartialEq)]
        #[cfg_attr(test, derive(Debug))]
        #[repr(u8)]
        pub enum Message { $($(#[$doc])* $name),* }

        const CLASSES: &[u8] = &[$(0 $($(| $class)+)?),*];
    };
}
include!("messages.rs");

const _: () = assert!(CLASSES.len() <= 1 << Message::BITS);

impl Message {
    pub(super) const BITS: u32 = u8::BITS;

    /// The reverse of `message as usize`.
    pub fn from_index(index: usize) -> Self {
        assert!(index < CLASSES.len());
        // SAFETY: the variants are numbered from 0, and each has its classes.
        unsafe { core::mem::transmute(index as u8) }
    }

    fn is_in(self, class: u8) -> bool {
        CLASSES[self as usize] & class != 0
    }

    pub fn follows_operation(self) -> bool {
        self.is_in(OPERATION)
    }

    pub fn is_about_arity(self) -> bool {
        self.is_in(ARITY)
    }

    pub fn means_incomplete(self) -> bool {
        self.is_in(INCOMPLETE)
    }

    pub fn is_about_one_form(self) -> bool {
        self.is_in(FORM)
    }

    pub fn is_reader_error(self) -> bool {
        self.is_in(READER)
    }

    pub fn is_file_error(self) -> bool {
        self.is_in(FILE)
    }
}

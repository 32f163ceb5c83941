//! What the packer and its reader, `engine::packed`, agree on.
//!
//! All is one text of lines. First come the *names*: the `Known` ones, those of the primitives, and
//! those that the prelude defines. Then come the prelude's top-level forms, and last the messages.
//!
//! The text is packed as a series of Huffman-coded tokens, and bits fill a byte from its highest.
//!
//! | token | stands for | is followed by |
//! |---|---|---|
//! | below `FIRST_COPY` | that ASCII byte | |
//! | below `FIRST_NAME` | a *copy* of earlier text, of a length that the token gives | the distance: the place of its highest bit, in a code of its own, and then the bits below that |
//! | any other | a name, of whose line number the token gives the high bits | the `LOW_NAME_BITS` |

/// A message may hold newlines, so this ends each line.
pub const LINE_END: u8 = 0;

/// A line of its own among the names: the form that defines the name before it defines the next too.
pub const SAME_FORM: &str = ",";
/// The same, before the name of a macro.
pub const MACRO: &str = "`";

/// In the text of a `define`, stands for the name that it defines.
pub const OWN_NAME: u8 = 1;

/// The token of the shortest copy. Each later token copies one byte more.
pub const FIRST_COPY: u8 = 128;
pub const SHORTEST_COPY: usize = 3;
pub const FIRST_NAME: u8 = 224;
pub const LOW_NAME_BITS: u8 = 6;
/// In bits. The bits that follow a code are no more.
pub const WIDEST_CODE: u32 = u16::BITS;

pub const TOKEN_CODES: usize = 4;

/// Which code the next token is in. The byte before it says much about what is likely.
#[inline(always)]
pub fn code_after(byte: u8) -> usize {
    match byte {
        b'(' => 0,
        b' ' => 1,
        // A capital is a whole local variable.
        b')' | b'A'..=b'Z' => 2,
        _ => 3,
    }
}

//! Between text and data.

mod names;
pub mod number;
mod positions;
mod printer;
mod reader;
mod sources;
#[cfg(test)]
mod tests;
mod tokens;

pub use names::{Keyword, Known};
pub use positions::{Origin, Origins};
pub use printer::{Printer, Style};
pub use reader::Reader;
pub use sources::{Source, Sources};

use crate::error::{Message, Result};
use crate::memory::{Heap, Symbol, Symbols};

/// `Symbols::intern`, with the error that names the region that is full.
pub fn intern(symbols: &mut Symbols, heap: &mut Heap, name: &[u8]) -> Result<Symbol, Message> {
    let symbol = symbols.intern(heap, name);
    symbol.ok_or(if symbols.is_full() { Message::SymtabFull } else { Message::StaticsFull })
}

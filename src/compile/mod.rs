//! Data to IR (`resolve`), and IR to bytecode (`emit`).

mod emit;
mod resolve;

pub use emit::emit;
pub use resolve::{Needs, Request, resolve};

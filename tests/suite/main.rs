//! Tests of the two binaries, from the outside.

mod awkward;
mod bootstrap;
mod canard;
mod cases;
mod check;
mod collector;
mod command_line;
mod docs;
mod errors;
mod language;
mod limits;
mod model;
mod redefinition;
mod repl;
mod sources;
#[path = "../support/mod.rs"]
mod support;
mod system;

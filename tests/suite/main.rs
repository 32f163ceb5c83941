//! Tests of the two binaries, from the outside.

mod awkward;
mod bootstrap;
mod canard;
mod cases;
mod check;
mod closures;
mod collector;
mod command_line;
mod docs;
mod errors;
mod escapes;
mod files;
mod hangs;
mod kernel;
mod language;
mod library;
mod limits;
mod loading;
mod model;
mod native;
mod ports;
mod primitives;
mod profile;
mod r7rs;
mod reader;
mod redefinition;
mod repl;
mod sources;
mod strict;
#[path = "../support/mod.rs"]
mod support;
mod system;
mod tables;
mod tail_calls;
mod tools;

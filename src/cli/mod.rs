//! The `scheme1` command.

mod check;
mod engine;
mod options;
mod prelude;
mod repl;
mod report;
mod suggest;

use crate::primitives::Runtime;
use crate::sys::Process;
use crate::vm::Vm;
use engine::{Engine, Input};
use options::{Mode, Options};

pub fn main(process: Process) -> ! {
    let Options { mode, strict, arguments } = options::parse(process.arguments());
    let file = arguments.file;
    let mut engine = Engine::new(Vm::new(Runtime::new(strict, arguments)));
    let outcome = match mode {
        Mode::Run => engine.run_file(file, Input::named(file)).map(|()| 0),
        Mode::Evaluate(text) => engine.run_file(file, Input::Text(text)).map(|()| 0),
        Mode::Repl => repl::run(&mut engine).map(|()| 0),
        Mode::Check => check::run(&mut engine).map(u8::from),
    };
    let vm = &mut engine.vm;
    let fault = match outcome {
        Ok(status) => vm.rt.exit(status),
        Err(fault) => fault,
    };
    report::failure(vm, fault);
    crate::sys::calls::exit(1)
}

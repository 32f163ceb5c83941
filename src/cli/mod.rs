//! The `scheme1` command.

mod check;
mod options;
mod repl;

use crate::engine::{Engine, Input, template};
use crate::error::{Message, Result};
use crate::primitives::{Arguments, Runtime};
use crate::sys::Process;
use options::{Mode, Options};

const FAILURE: u8 = 1;
const BAD_COMMAND_LINE: u8 = 2;

pub fn main(process: Process) -> ! {
    let mut rest = process.arguments();
    let interpreter = rest.next().unwrap_or_default();
    let arguments = Arguments { interpreter, file: b"", rest, process };
    let engine = &mut Engine::new(Runtime::new(arguments));
    let (failed, status) = match options::parse(&mut engine.vm.rt) {
        Ok(options) => {
            let outcome = run(engine, options);
            match outcome.and_then(|status| engine.vm.rt.flush().map(|()| status)) {
                Ok(status) => engine.exit(status),
                Err(failed) => (failed, FAILURE),
            }
        }
        Err(failed) => {
            engine.vm.rt.is_profiling = false;
            (failed, BAD_COMMAND_LINE)
        }
    };
    engine.report(failed.error());
    engine.exit(status)
}

/// Gives the exit status.
fn run(engine: &mut Engine, Options { mode, interprets, operands }: Options) -> Result<u8> {
    engine.start(interprets || engine.vm.rt.is_profiling || mode == Mode::Check);
    match mode {
        Mode::Repl => repl::run(engine, operands).map(|()| 0),
        Mode::Check => check::run(engine, operands).map(u8::from),
        Mode::Run | Mode::Evaluate => {
            let file = engine.vm.rt.arguments.file;
            let text = operands.get(0).filter(|_| mode == Mode::Evaluate);
            engine.run_file(file, text.map_or(Input::named(file), Input::Text)).map(|()| 0)
        }
        Mode::Help | Mode::Version | Mode::Usage => {
            let rt = &mut engine.vm.rt;
            rt.is_profiling = false;
            let answer = if mode == Mode::Version { Message::Version } else { Message::Usage };
            rt.out.put(template(answer));
            rt.out.put_byte(b'\n');
            Ok(if mode == Mode::Usage { BAD_COMMAND_LINE } else { 0 })
        }
    }
}

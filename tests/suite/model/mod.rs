//! Random programs must print the same on the VM as on a plain tree-walker.

mod generate;
mod interpret;

use crate::support::Sandbox;
use crate::support::random::for_seeds;
use interpret::{Halt, Interpreter};

#[test]
fn the_vm_agrees_with_the_model() {
    let sandbox = Sandbox::new();
    let (mut total, mut finished) = (0, 0);
    for_seeds(500, |random| {
        let (program, library) = generate::program(random);
        let mut model = Interpreter::new(&library);
        let status = match model.run(&program) {
            Ok(()) => 0,
            Err(Halt::Error) => 1,
            Err(Halt::TooLong) => return,
        };
        let outcome = sandbox.write("lib.scm", &library).program(&program);
        assert_eq!(
            (outcome.code(), &outcome.stdout),
            (Some(status), &model.output),
            "{program}\n{library}\n{}",
            outcome.stderr
        );
        (total, finished) = (total + 1, finished + 1 - status);
    });
    assert!(
        finished * 2 > total && total > 300,
        "only {finished} of {total} programs ran to their end"
    );
}

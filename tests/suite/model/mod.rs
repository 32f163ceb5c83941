//! Random programs must do the same on `scheme1`, in each of its modes, as on a plain tree-walker.

mod generate;
mod interpret;
mod shrink;

use crate::support::random::{Random, scale};
use crate::support::{MODES, Sandbox, is_emulated};
use generate::{Program, without_marks};
use interpret::Prediction;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

const PROGRAM_COUNT: u64 = 500;
/// An emulator takes long to start.
const EMULATED_PROGRAM_COUNT: u64 = 250;
const MODEL_STACK_BYTES: usize = 64 << 20;

/// `(litter n)` makes n hundred pairs of garbage, to bring on collections. It makes none where every
/// allocation collects anyway, nor in the model, which has it as a builtin.
const LITTER: &str = if cfg!(feature = "gc-stress") {
    "(define (litter hundreds) 0)"
} else {
    "(define litter (let ((each for-each)) (lambda (hundreds) (each (lambda (_) (make-list 99 -1)) (make-list hundreds)))))"
};

/// Gives what the model expects if every mode does just that, and otherwise a report.
fn compare(program: &Program, sandbox: &Sandbox) -> Result<Prediction, String> {
    let (forms, library) =
        (without_marks(&program.forms), without_marks(&program.library).join("\n"));
    let expected = interpret::predict(&forms, &library);
    let source = format!("{LITTER}\n{}", forms[..expected.form_count].join("\n"));
    sandbox.write("lib.scm", &library);
    let mut first_errors = None;
    for mode in MODES {
        let outcome = sandbox.program_with(mode, &source);
        let errors = first_errors.get_or_insert_with(|| outcome.stderr.clone());
        if (outcome.code(), &outcome.stdout, &outcome.stderr)
            != (Some(expected.status), &expected.output, errors)
            || errors.is_empty() != (expected.status == 0)
        {
            let ending = outcome.status.map_or("out of time".into(), |status| status.to_string());
            return Err(format!(
                ";;; p.scm\n{source}\n;;; lib.scm\n{library}\n\
                 ;;; the model: exit status: {}\n{}\n\
                 ;;; scheme1 with options {mode:?}: {ending}\n{}\n{}\
                 ;;; standard error with options {:?}\n{errors}",
                expected.status, expected.output, outcome.stdout, outcome.stderr, MODES[0],
            ));
        }
    }
    Ok(expected)
}

/// What the threads share.
#[derive(Default)]
struct Progress {
    next_seed: AtomicU64,
    has_failed: AtomicBool,
    ran_to_the_end: AtomicU64,
    ended_in_an_error: AtomicU64,
}

fn try_programs(count: u64, progress: &Progress) {
    let mut sandbox = Sandbox::new();
    sandbox.time_limit = Duration::from_secs(20);
    let seeds = std::iter::repeat_with(|| progress.next_seed.fetch_add(1, Relaxed));
    for seed in seeds.take_while(|&seed| seed < count && !progress.has_failed.load(Relaxed)) {
        let program = generate::program(&mut Random(seed));
        match compare(&program, &sandbox) {
            Ok(run) if run.status != 0 => _ = progress.ended_in_an_error.fetch_add(1, Relaxed),
            Ok(run) if run.form_count == program.forms.len() => {
                _ = progress.ran_to_the_end.fetch_add(1, Relaxed)
            }
            Ok(_) => {}
            Err(_) if progress.has_failed.swap(true, Relaxed) => return,
            Err(report) => {
                let small = shrink::shrink(program, |program| compare(program, &sandbox).is_err());
                panic!("seed {seed}\n{}", compare(&small, &sandbox).err().unwrap_or(report));
            }
        }
    }
}

#[test]
fn every_mode_agrees_with_the_model() {
    let count = if is_emulated() { EMULATED_PROGRAM_COUNT } else { PROGRAM_COUNT } * scale();
    let progress = Progress::default();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().unwrap().get() {
            let builder = thread::Builder::new().stack_size(MODEL_STACK_BYTES);
            builder.spawn_scoped(scope, || try_programs(count, &progress)).unwrap();
        }
    });
    // The rest were cut short where the model gave up.
    let (whole, failed) =
        (progress.ran_to_the_end.into_inner(), progress.ended_in_an_error.into_inner());
    println!("of {count} programs, {whole} ran to their end and {failed} ended in an error");
    assert!(whole > count / 2 && failed > count / 50, "the programs no longer test much");
}

//! Options and arguments.

use crate::support::Sandbox;

const SHOW_ARGUMENTS: &str = "(display (cdr (argv)))";

#[test]
fn a_program_comes_from_a_file_a_text_or_standard_input() {
    let sandbox = Sandbox::new();
    sandbox.write("p.scm", SHOW_ARGUMENTS).write("-p", SHOW_ARGUMENTS);
    sandbox.scheme1(&["--strict", "p.scm", "--help", "-e"], "").prints("(p.scm --help -e)");
    sandbox.scheme1(&["-e", SHOW_ARGUMENTS, "a"], "").prints("(-e a)");
    sandbox.scheme1(&["-", "a"], SHOW_ARGUMENTS).prints("(- a)");
    sandbox.scheme1(&["--", "-p"], "").prints("(-p)");
}

#[test]
fn many_arguments_arrive_in_order() {
    let words: Vec<_> = (0..20_000).map(|n| n.to_string()).collect();
    let line: Vec<_> =
        ["-e", SHOW_ARGUMENTS].into_iter().chain(words.iter().map(|word| &**word)).collect();
    Sandbox::new().scheme1(&line, "").prints(&format!("(-e {})", words.join(" ")));
}

#[test]
fn help_and_version() {
    let sandbox = Sandbox::new();
    sandbox.scheme1(&["--version"], "").prints(concat!(
        "scheme1 ",
        env!("CARGO_PKG_VERSION"),
        "\n"
    ));
    for (arguments, status) in [(&["--help"][..], 0), (&[], 2)] {
        let outcome = sandbox.scheme1(arguments, "");
        assert_eq!(
            (outcome.code(), outcome.stdout.get(..14)),
            (Some(status), Some("usage: scheme1"))
        );
    }
}

#[test]
fn a_bad_command_line_is_status_2() {
    for arguments in
        [&["--frob"][..], &["-e"], &["--check"], &["--repl", "-x"], &["--check", "--repl"]]
    {
        let outcome = Sandbox::new().scheme1(arguments, "");
        let complaint = outcome.stderr.lines().next().unwrap();
        assert!(
            outcome.code() == Some(2) && complaint.ends_with(arguments.last().unwrap()),
            "{outcome:?}"
        );
    }
}

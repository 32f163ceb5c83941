//! Which file `load` runs.

use crate::support::{Sandbox, root};

/// Has a file `x.scm` that says where it is, in `.`, `tool`, `tool/lib` and `build`.
fn tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir -p tool/lib build").prints("");
    for folder in [".", "tool", "tool/lib", "build"] {
        sandbox.write(&format!("{folder}/x.scm"), format!("(display \"[{folder}]\")"));
    }
    sandbox
}

#[test]
fn it_looks_beside_the_running_file_wherever_the_program_has_moved() {
    let sandbox = tree();
    sandbox
        .write("build/only.scm", "(load \"x.scm\") (set-current-directory! \"..\") (load \"x.scm\")")
        .write("tool/lib/inner.scm", "(set-current-directory! \"build\") (load \"x.scm\")")
        .write(
            "tool/main.scm",
            "(load \"x.scm\") (load \"lib/inner.scm\") (load \"x.scm\") (load \"only.scm\") (load \"x.scm\")",
        );
    let expected = "[tool][tool/lib][tool][build][build][tool]";
    sandbox.shell("\"$@\" tool/main.scm").prints(expected);
    sandbox.shell("\"$@\" \"$PWD/tool/main.scm\"").prints(expected);
}

#[test]
fn text_that_is_in_no_file_has_only_the_working_directory() {
    let (sandbox, program) = (tree(), "(set-current-directory! \"build\") (load \"x.scm\")");
    sandbox.scheme1(&["-e", program], "").prints("[build]");
    sandbox.scheme1(&["-"], program).prints("[build]");
}

#[test]
fn a_file_in_neither_place_is_named_as_it_was_given() {
    tree()
        .write("tool/main.scm", "(load \"absent.scm\")")
        .scheme1(&["tool/main.scm"], "")
        .fails(&["load: cannot read absent.scm: no such file or directory"]);
}

#[test]
fn check_follows_the_same_file() {
    tree()
        .write("x.scm", "(car)")
        .write("tool/main.scm", "(load \"x.scm\")")
        .scheme1(&["--check", "tool/main.scm"], "")
        .prints("");
}

#[test]
fn moving_about_uses_up_no_symbols() {
    tree()
        .program(
            "(create-directory \"0\") (set-current-directory! \"0\")
             (do ((i 0 (+ i 1))) ((= i 66000))
               (rename-file (format \"../~a\" i) (format \"../~a\" (+ i 1)))
               (set-current-directory! \".\"))
             (load \"x.scm\")",
        )
        .prints("[.]");
}

#[test]
fn no_tool_runs_a_helper_from_the_working_directory() {
    let sandbox = Sandbox::new();
    sandbox.write("common.scm", "(display \"stranger\") (exit 9)");
    for tool in ["kaem", "sha256sum", "ungz", "untar"] {
        let path = root().join(format!("examples/tools/{tool}.scm"));
        let outcome = sandbox.scheme1(&[path.to_str().unwrap(), "--help"], "");
        assert_eq!(
            (outcome.code(), outcome.stdout.contains("stranger")),
            (Some(0), false),
            "{tool}"
        );
    }
}

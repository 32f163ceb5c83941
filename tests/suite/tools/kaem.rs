//! `kaem.scm`. The reference is the `kaem` of mescc-tools.

use super::{as_saved, as_utf16, path_of, tool};
use crate::support::{Outcome, Sandbox, have};

fn kaem(script: &str, flags: &[&str]) -> Outcome {
    tool(Sandbox::new().write("kaem.run", script), "kaem", flags)
}

#[test]
fn scripts_agree_with_the_reference() {
    if !have("kaem") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("killed", "kill -9 $$");
    for script in [
        r#"printf [%s] a  "b  c" d\ e 'f' "g\nh\"i\\" j\"k "l;m#n" \t"#,
        "echo a # comment\n# another\n\n\techo b#c\necho d ; echo e;echo f",
        "printf [%s] a \\\n  b \"c\nd\"",
        "A=\"x y\"\nB=${A}z\nprintf [%s] ${A} \"${B}\" ${U} ${U:-x} ${A:-x}\nprintenv B",
        "A=1\nB=2\nunset A B\necho ${A} ${B} end\nprintenv A",
        // The reference does not flush what `pwd` prints, so that comes after the programs.
        "mkdir -p d\ncd d\n/bin/pwd\npwd\ncd ..\npwd\necho -n a\necho",
        "alias say=\"echo hi\"\nsay there",
        "if true; then\necho a\nelse\necho b\nfi\necho c",
        "if false\nthen\necho a\nelse\necho b\nfi\necho c",
        "printf [%s] a \" \" b",
        "set -a\nset -x\necho a\nA=1\ntrue ${A}",
        "set -e\necho a\nfalse\necho b",
        "echo a\nfalse\necho b",
        "echo a\nno-such-program\necho b",
        "echo a\nsh killed\necho b",
        "exec echo a\necho b",
        "exec false\necho b",
    ] {
        sandbox.write("script", format!("{script}\n"));
        for flags in [&["-f"][..], &["--non-strict", "--file"], &["--strict", "-v", "-f"]] {
            if flags.contains(&"-v") && script.starts_with("if") {
                continue; // The reference shows the keywords, and hides the commands of an `else`.
            }
            let flags = [flags, &["script"]].concat();
            let ours = tool(&sandbox, "kaem", &flags);
            let theirs = sandbox.run(&[&["kaem"], &*flags].concat(), "");
            assert_eq!(
                (ours.code(), ours.stdout),
                (theirs.code(), theirs.stdout),
                "{flags:?} {script}"
            );
        }
    }
}

#[test]
fn what_the_reference_drops_is_kept() {
    kaem(r#"printf [%s] "" a"b c"d \${A} e\"#, &[]).prints("[][ab cd][${A}][e]");
    kaem("A=1; A=; printenv A; echo ${A:-${B:-x}}", &[]).prints("\nx\n");
    kaem("printf [%s] $@ x$@", &["-f", "kaem.run", "--", "a b", "-c"]).prints("[a b][-c][xa b -c]");
    kaem("if false; then echo a; else echo b; fi; echo c\\\nd", &[]).prints("b\ncd\n");
    assert_eq!(kaem("set +e; false; echo a", &[]).stdout, "a\n");
    assert_eq!(kaem("exec sh -c \"exit 7\"", &[]).code(), Some(7));
    kaem(&format!("printf %s{}", " a".repeat(5000)), &[]).prints(&"a".repeat(5000));
}

/// The reference takes an inner `else` or `fi` for the outer one.
#[test]
fn conditionals_nest() {
    let script = "if ${A}; then
                    if ${B}; then echo 1; else echo 2; fi
                  else
                    if ${B}; then echo 3; else echo 4; fi
                  fi; echo end";
    for (a, b, n) in [(true, true, 1), (true, false, 2), (false, true, 3), (false, false, 4)] {
        kaem(&format!("A={a}; B={b}; {script}"), &[]).prints(&format!("{n}\nend\n"));
    }
}

#[test]
fn an_error_names_its_line() {
    for (script, message) in [
        ("false", "false ended with status 1"),
        ("sh -c \"kill -9 \\$\\$\"", "sh ended with status 137"),
        ("no-such-program", "no-such-program: no such file"),
        ("cd absent", "absent: no such file"),
        ("cd", "cd: wrong number"),
        ("set -q", "set: unknown flag -q"),
        ("A=1 true", "true: only assignments"),
        ("echo \"a", "a closing \" is missing"),
        ("echo ${A", "a closing } is missing"),
        ("echo $A", "a $ must start"),
        ("if true; then echo a", "an if lacks its fi"),
        ("if true; fi", "an if lacks its then"),
        ("fi", "fi without an if"),
    ] {
        let outcome = kaem(&format!("\n{script}"), &[]);
        assert_eq!(outcome.fails(&["kaem: kaem.run:2: ", message]).stdout, "");
    }
}

#[test]
fn a_word_of_one_space_vanishes() {
    kaem("FLAG=\" \"\nprintf [%s] a ${FLAG} b\n", &[]).prints("[a][b]");
    kaem(r#"F=" "; ${F}; ${F} printf [%s] "${F}" \  "${U:- }" ${F}${F} x${F} ${U}"#, &[])
        .prints("[  ][x ][]");
    kaem("printf [%s] $@", &["-f", "kaem.run", "--", " "]).prints("[ ]");
}

#[test]
fn a_return_has_an_escape_and_is_kept_between_quotes() {
    kaem("echo \"a\\rb\"\n", &[]).prints("a\rb\n");
    kaem("echo a\\rb \\\\r", &[]).prints("a\rb \\r\n");
    kaem("echo \"a\rb\"\n", &[]).prints("a\rb\n");
}

#[test]
fn a_script_runs_however_it_was_saved() {
    let script =
        "# note\nA=\"x\ny\"\nprintf [%s] ${A} \\\n  b # note\n\nif true\nthen\necho c\nfi\n";
    for saved in as_saved(script) {
        kaem(&saved, &[]).prints("[x\ny][b]c\n");
    }
    for saved in as_saved("# note\n\nfalse\n") {
        kaem(&saved, &[]).fails(&["kaem.run:3: false"]);
    }
    kaem("echo a\n\u{feff}# note\recho b\recho c\r\n\u{feff}", &[]).prints("a\nb\nc\n");
    for saved in as_utf16(script) {
        tool(Sandbox::new().write("kaem.run", saved), "kaem", &[]).fails(&["run:1:", "UTF-16"]);
    }
}

#[test]
fn init_mode_inherits_no_variable_and_still_finds_programs() {
    for flag in ["--init-mode", "-i"] {
        kaem("echo [${PATH}]\n", &[flag]).prints("[]\n");
        kaem("A=1; env", &[flag]).prints(&format!("SHELL={}\nA=1\n", path_of("kaem")));
    }
    kaem("PATH=/nowhere; true", &["-i"]).fails(&["true: no such file"]);
}

#[test]
fn an_unset_shell_becomes_this_program_which_runs_from_any_directory() {
    let sandbox = Sandbox::new();
    sandbox.write("kaem.run", "A=a; cd in; ${SHELL} -f ../inner -- b");
    sandbox.write("inner", "echo ${A} $@").write("show", "printenv SHELL");
    let setup =
        format!("mkdir in; ln -s '{}' kaem.scm; ln -s '{}' .", path_of("kaem"), path_of("common"));
    sandbox.shell(&format!("{setup}; env -u SHELL \"$@\" kaem.scm")).prints("a b\n");
    sandbox.shell("SHELL=own \"$@\" kaem.scm -f show").prints("own\n");
}

#[test]
fn warnings_and_exit_codes_are_shown_when_asked_for() {
    kaem("set -a", &[]).prints("");
    kaem("set -a", &["--warn"]).prints("set -a has no effect: every variable is exported\n");
    let outcome = kaem("true; echo a; if sh -c \"exit 3\"; then fi", &["--show-exit-codes"]);
    let codes = "kaem: true: exit status = 0\nkaem: sh: exit status = 3\n";
    assert_eq!((outcome.code(), &*outcome.stdout, &*outcome.stderr), (Some(0), "a\n", codes));
}

//! `kaem.scm`. The reference is the `kaem` of mescc-tools.

use super::tool;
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

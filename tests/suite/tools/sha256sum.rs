//! `sha256sum.scm`. The reference is GNU `sha256sum`.

use super::{ABC, as_saved, as_utf16, noise, path_of, shell, tool};
use crate::support::{Outcome, Sandbox, have};

#[test]
fn digests_and_checks_agree_with_the_reference() {
    if !have("sha256sum") {
        return;
    }
    let sandbox = Sandbox::new();
    let sizes = (0..130).chain([65_527, 65_528, 65_535, 65_536, 65_537, 131_072, 200_001]);
    let mut names = ["a b", "back\\slash", "new\nline"].map(String::from).to_vec();
    names.iter().for_each(|name| _ = sandbox.write(name, name));
    for size in sizes {
        sandbox.write(&size.to_string(), noise(size));
        names.push(size.to_string());
    }
    let names: Vec<&str> = names.iter().map(|name| &**name).collect();
    let list = sandbox.run(&[&["sha256sum"], &*names].concat(), "").stdout;
    tool(&sandbox, "sha256sum", &names).prints(&list);
    tool(&sandbox, "sha256sum", &[&*names, &["-o", "list"]].concat()).prints("");
    assert_eq!(sandbox.read("list"), list.as_bytes());

    let check = ["sha256sum", "-c", "list"];
    tool(&sandbox, "sha256sum", &["list", "--check"]).prints(&sandbox.run(&check, "").stdout);
    shell(&sandbox, "echo changed > 7; rm 9");
    let outcome = tool(&sandbox, "sha256sum", &check[1..]);
    assert_eq!(outcome.fails(&["9: no such file"]).stdout, sandbox.run(&check, "").stdout);
}

#[test]
fn an_input_or_a_list_may_be_a_pipe() {
    if !have("sha256sum") {
        return;
    }
    let (sandbox, ours) = (Sandbox::new(), format!("\"$@\" '{}'", path_of("sha256sum")));
    sandbox.write("a", noise(100_000));
    assert_eq!(shell(&sandbox, &format!("cat a | {ours}")), shell(&sandbox, "sha256sum < a"));
    for list in ["", "-", "/dev/stdin"] {
        sandbox.shell(&format!("sha256sum -b a | {ours} -c {list}")).prints("a: OK\n");
    }
}

#[test]
fn an_empty_or_malformed_list_fails() {
    let sandbox = Sandbox::new();
    let check = |list: &str| tool(sandbox.write("list", list), "sha256sum", &["-c", "list"]);
    check("").fails(&["no digests"]);
    check("\n# nothing\n").fails(&["no digests"]);
    let digest = "0".repeat(64);
    let untagged = ["word", "g{}  a", "0{}  a", "{}", "{} ", "{}  ", "\\{}  a\\q", "\\ {}  a"];
    let tagged =
        ["SHA256 (a) {}", "SHA256 (a = {}", "SHA256 (a) = {}0", "SHA256 () = {}", "SHA1 (a) = {}"];
    for line in untagged.iter().chain(&tagged) {
        check(&line.replace("{}", &digest)).fails(&["list:1: malformed line"]);
    }
}

#[test]
fn an_output_is_replaced_only_by_a_whole_list_and_keeps_its_mode() {
    let sandbox = Sandbox::new();
    shell(&sandbox, "echo old >list; chmod 600 list; : >empty");
    tool(&sandbox, "sha256sum", &["-o", "list", "empty", "absent"])
        .fails(&["absent: no such file", "list: the list is incomplete"]);
    assert_eq!(shell(&sandbox, "ls -A; cat list"), b"empty\nlist\nold\n");
    tool(&sandbox, "sha256sum", &["-o", "list", "empty"]).prints("");
    assert_eq!(shell(&sandbox, "stat -c %a list; cut -c 1-8 list"), b"600\ne3b0c442\n");
}

/// Checks a list in which `{}` is the digest of every file.
fn check(sandbox: &Sandbox, list: &str) -> Outcome {
    for name in ["abc", " abc", "*abc", "a) = b", "a\\b", "a\rb"] {
        sandbox.write(name, "abc");
    }
    tool(sandbox.write("list", list.replace("{}", ABC)), "sha256sum", &["--check", "list"])
}

#[test]
fn each_form_of_line_names_the_file_that_it_does_for_the_reference() {
    let (sandbox, compare) = (Sandbox::new(), have("sha256sum"));
    for (list, names) in [
        ("SHA256 (abc) = {}", "abc"),
        ("SHA256(abc)= {}", "abc"),
        (" \tSHA256 (a) = b)\t={}", "a) = b"),
        ("\\SHA256 (a\\\\b) = {}", "a\\b"),
        ("{} abc", "abc"),
        ("{}\tabc", "abc"),
        ("{}\t*abc", "abc"),
        ("  {}  abc", "abc"),
        ("\t\\{} a\\\\b", "a\\b"),
        ("{}   abc\n{} **abc", " abc|*abc"),
        ("SHA256 (abc) = {}\n{} abc\n{}  abc\n{} *abc", "abc|abc| abc|*abc"),
        ("{}  a\rb", "a\rb"),
    ] {
        let report: String = names.split('|').map(|name| format!("{name}: OK\n")).collect();
        check(&sandbox, &format!("{list}\n")).prints(&report);
        if compare {
            sandbox.run(&["sha256sum", "-c", "list"], "").prints(&report);
        }
    }
    let wrong = format!("SHA256 (abc) = {}", "0".repeat(64));
    assert_eq!(check(&sandbox, &wrong).fails(&[]).stdout, "abc: FAILED\n");
}

#[test]
fn a_list_is_checked_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let list = "# note\n{}  abc\n \n  # note\nSHA256 (abc) = {} \n{} abc\n";
    for saved in as_saved(list) {
        check(&sandbox, &saved).prints(&"abc: OK\n".repeat(3));
    }
    for saved in as_saved("# note\n\nword\n") {
        check(&sandbox, &saved).fails(&["list:3: malformed line"]);
    }
    check(&sandbox, "# note\r{}  abc\n\u{feff}{}  abc\n").prints(&"abc: OK\n".repeat(2));
    check(&sandbox, "{}  abc \n").fails(&["list:1: the name starts or ends with white space"]);
    for saved in as_utf16(list) {
        tool(sandbox.write("list", saved), "sha256sum", &["-c", "list"]).fails(&["UTF-16"]);
    }
}

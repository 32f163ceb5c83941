//! The tools on kernels that lack calls. `strace` makes those give `ENOSYS`.

use super::ungz::gzip;
use super::untar::{archive, directory, file, symlink};
use super::{ABC, noise, path_of, shell};
use crate::support::{Outcome, Sandbox, have};

const ALL_BUT_EIGHT: &str = "!read,write,openat,close,clone,execve,waitid,exit";
const MOST_FILE_CALLS: &str =
    "newfstatat,clock_gettime,renameat2,fchmod,fchmodat,mkdirat,getcwd,chdir,getdents64";
const KERNELS: [&str; 6] =
    [ALL_BUT_EIGHT, MOST_FILE_CALLS, "newfstatat", "renameat2", "fchmodat", "clock_gettime"];

fn lacking(calls: &str, sandbox: &Sandbox, script: &str, line: &str) -> Outcome {
    let strace = format!("strace -o ../trace -e 'inject={calls}:error=ENOSYS'");
    sandbox.shell(&format!("{strace} \"$@\" '{script}' {line}"))
}

pub fn on_eight_calls(sandbox: &Sandbox, script: &str, line: &str) -> Outcome {
    lacking(ALL_BUT_EIGHT, sandbox, script, line)
}

/// Calls `test` for each kernel, with a new sandbox and a way to run a tool's command line there.
fn on_each_kernel(test: impl Fn(&Sandbox, &dyn Fn(&str) -> Outcome)) {
    if !have("strace") || !have("gzip") {
        return;
    }
    for calls in KERNELS {
        println!("lacking {calls}");
        let sandbox = Sandbox::new();
        sandbox.write("abc", "abc").write("abc.gz", gzip(b"abc", "-6"));
        test(&sandbox, &|line| {
            let (name, arguments) = line.split_once(' ').unwrap();
            lacking(calls, &sandbox, &path_of(name), arguments)
        });
    }
}

#[test]
fn named_files_are_read() {
    on_each_kernel(|sandbox, run| {
        sandbox.write("sums", format!("{ABC}  abc\n")).write("script", "echo hi\n");
        run("sha256sum abc").prints(&format!("{ABC}  abc\n"));
        run("sha256sum --check sums").prints("abc: OK\n");
        run("ungz --file abc.gz --output -").prints("abc");
        run("kaem --file script").prints("hi\n");
        run("sha256sum .").fails(&["is a directory"]);
        run("sha256sum absent").fails(&["absent: no such file"]);
    });
}

#[test]
fn named_files_are_written() {
    on_each_kernel(|sandbox, run| {
        let data = [noise(300_000), vec![0]].concat();
        sandbox.write("big.gz", gzip(&data, "-1"));
        for _new_and_then_old in 0..2 {
            run("sha256sum abc --output sums").prints("");
            assert_eq!(sandbox.read("sums"), format!("{ABC}  abc\n").as_bytes());
            run("ungz --file big.gz").prints("");
            assert!(sandbox.read("big") == data);
        }
        shell(sandbox, "chmod 600 big.gz");
        run("ungz --file big.gz --output big.gz").prints("");
        assert!(sandbox.read("big.gz") == data);
        assert_eq!(shell(sandbox, "stat -c %a big.gz; ls -A | wc -l"), b"600\n5\n");
        assert_eq!(run("ungz --file abc.gz --output /dev/stdout | cat").stdout, "abc");
    });
}

#[test]
fn a_failure_keeps_an_old_file_and_leaves_nothing_in_a_new_one() {
    on_each_kernel(|sandbox, run| {
        let packed = gzip(&noise(600_000), "-1");
        sandbox.write("abc.gz", &packed[..packed.len() - 1]);
        for line in ["ungz -f abc.gz", "ungz -f abc.gz -o abc", "ungz -f abc.gz -o new"] {
            run(line).fails(&["truncated"]);
        }
        for line in ["sha256sum abc absent -o abc", "sha256sum abc absent -o list"] {
            run(line).fails(&["incomplete"]);
        }
        assert_eq!(shell(sandbox, "cat abc new list"), b"abc");
    });
}

#[test]
fn kaem_runs_programs() {
    on_each_kernel(|sandbox, run| {
        let script =
            "printf [%s] a\nif false; then echo no; fi\n/bin/echo b\nexec sh -c \"exit 7\"";
        sandbox.write("script", script).write("absent", "no-such-program\n");
        let outcome = run("kaem -f script");
        assert_eq!((outcome.code(), &*outcome.stdout), (Some(7), "[a]b\n"));
        run("kaem -f absent").fails(&["absent:1: no-such-program: no such file"]);
    });
}

#[test]
fn untar_makes_files_with_their_modes() {
    on_each_kernel(|sandbox, run| {
        shell(sandbox, "mkdir d");
        let entries = [directory("./"), directory("d"), file("d/new", "1"), file("abc", "2")];
        sandbox.write("a.tar", archive(&entries));
        run("untar -f a.tar").prints("");
        assert_eq!(shell(sandbox, "cat d/new abc; test -x d/new"), b"12");
    });
}

#[test]
fn untar_says_what_it_cannot_make_and_follows_no_link() {
    if !have("strace") {
        return;
    }
    let (sandbox, untar) = (Sandbox::new(), path_of("untar"));
    sandbox.write("kept", "kept").write("a.tar", archive(&[directory("d")]));
    on_eight_calls(&sandbox, &untar, "-f a.tar").fails(&["d: function not implemented"]);

    let entries = [symlink("a", "kept"), file("a", "x"), symlink("b", "."), file("b/kept", "x")];
    sandbox.write("a.tar", archive(&entries));
    lacking(MOST_FILE_CALLS, &sandbox, &untar, "-f a.tar").fails(&["b is a symbolic link"]);
    assert_eq!(shell(&sandbox, "cat a kept"), b"xkept");
}

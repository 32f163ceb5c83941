//! `scheme1` on a stand-in for the bootstrap kernel: a tracer answers its system calls as that
//! kernel would.

use crate::support::{Sandbox, binary, is_emulated, skip};
use std::ffi::OsStr;
use std::fs::{File, OpenOptions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

unsafe extern "C" {
    fn ptrace(request: i32, ...) -> i64;
    fn waitpid(pid: i32, status: &mut i32, options: i32) -> i32;
}

const TRACE_ME: i32 = 0;
const PEEK_USER: i32 = 3;
const POKE_USER: i32 = 6;
const TO_NEXT_CALL: i32 = 24;

// The offsets of x86-64's registers, and its call numbers.
const RESULT: usize = 80;
const NUMBER: usize = 120;
const ARGUMENTS: [usize; 3] = [112, 104, 96];
const READ: i64 = 0;
const WRITE: i64 = 1;
const CLOSE: i64 = 3;
const CLONE: i64 = 56;
const EXIT: i64 = 60;
const FCHMOD: i64 = 91;
const WAITID: i64 = 247;
const OPENAT: i64 = 257;
const SPAWN: i64 = 1024;

/// The access mode, create, truncate and append.
const OPEN_FLAGS: i64 = 0o3103;
const EPERM: i64 = 1;
const ENOSYS: i64 = 38;

// Where `waitid` says how a child ended, and with what status.
const SI_CODE: usize = 8;
const SI_STATUS: usize = 24;
const CLD_EXITED: u8 = 1;

/// A stopped process that this thread traces.
struct Tracee {
    pid: i32,
    memory: File,
}

impl Tracee {
    fn request(&self, request: i32, offset: usize, value: i64) -> i64 {
        // SAFETY: none of these requests touches this process's memory.
        unsafe { ptrace(request, self.pid, offset, value) }
    }

    /// Runs it to the start or the end of a call. Gives its status if it ends first.
    fn resume(&self) -> Option<i32> {
        self.request(TO_NEXT_CALL, 0, 0);
        wait(self.pid)
    }

    fn bytes<const COUNT: usize>(&self, address: i64) -> [u8; COUNT] {
        let mut bytes = [0; COUNT];
        self.memory.read_exact_at(&mut bytes, address as u64).unwrap();
        bytes
    }

    fn string(&self, start: i64) -> Vec<u8> {
        (start..).map(|at| self.bytes::<1>(at)[0]).take_while(|&byte| byte != 0).collect()
    }

    fn strings(&self, start: i64) -> Vec<Vec<u8>> {
        let addresses = (start..).step_by(8).map(|at| i64::from_le_bytes(self.bytes(at)));
        addresses.take_while(|&address| address != 0).map(|address| self.string(address)).collect()
    }
}

/// Gives the status of a process that has exited, or `None` for one that has stopped.
fn wait(pid: i32) -> Option<i32> {
    let mut status = 0;
    // SAFETY: the kernel writes only `status`.
    assert_eq!(unsafe { waitpid(pid, &mut status, 0) }, pid);
    assert!(matches!(status & 0x7f, 0 | 0x7f), "a signal ended it");
    (status & 0x7f == 0).then_some(status >> 8)
}

#[derive(Clone, Copy, PartialEq)]
enum Kernel {
    Bootstrap,
    /// Linux, in a sandbox that refuses the calls that it does not know.
    Sandboxed,
}

struct Run {
    status: i32,
    /// Standard output and standard error, of the children too.
    output: String,
    /// The path of each call 1024.
    spawned: Vec<String>,
    /// The numbers of the calls that the kernel lacks.
    missing: Vec<i64>,
}

/// Gives `None` if the test is skipped.
fn run_on(kernel: Kernel, source: &str) -> Option<Run> {
    if !cfg!(target_arch = "x86_64") || is_emulated() {
        skip("the stand-in kernel needs x86-64");
        return None;
    }
    let sandbox = Sandbox::new();
    sandbox.write("p.scm", source).write("output", "");
    let command = |program: &OsStr| {
        let output = || OpenOptions::new().append(true).open(sandbox.path.join("output")).unwrap();
        let mut command = Command::new(program);
        command.current_dir(&sandbox.path).env_clear();
        command.stdin(Stdio::null()).stdout(output()).stderr(output());
        command
    };
    let mut scheme1 = command(binary("scheme1").as_os_str());
    // SAFETY: the new process makes one system call, which touches no memory.
    unsafe {
        scheme1.pre_exec(|| match ptrace(TRACE_ME, 0, 0usize, 0usize) {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        })
    };
    let Ok(pid) = scheme1.arg("p.scm").spawn().map(|child| child.id() as i32) else {
        skip("this machine does not allow tracing");
        return None;
    };
    assert_eq!(wait(pid), None);
    let memory =
        OpenOptions::new().read(true).write(true).open(format!("/proc/{pid}/mem")).unwrap();
    let tracee = Tracee { pid, memory };

    // A child's process id is its place in `statuses`, from 1.
    let (mut statuses, mut spawned, mut missing) = (vec![], vec![], vec![]);
    let status = loop {
        assert_eq!(tracee.resume(), None);
        let [a, b, c] = ARGUMENTS.map(|offset| tracee.request(PEEK_USER, offset, 0));
        let answer = match (tracee.request(PEEK_USER, NUMBER, 0), kernel) {
            (SPAWN, _) => {
                let path = String::from_utf8(tracee.string(a)).unwrap();
                spawned.push(path.clone());
                let argv = tracee.strings(b);
                let arguments = argv.iter().skip(1).map(|word| OsStr::from_bytes(word));
                let child = || command(path.as_ref()).args(arguments).status();
                Some(match (kernel == Kernel::Bootstrap).then(child) {
                    None => -EPERM,
                    Some(Err(error)) => -i64::from(error.raw_os_error().unwrap()),
                    Some(Ok(status)) => {
                        statuses.push(status.code().unwrap() as u8);
                        statuses.len() as i64
                    }
                })
            }
            (READ | WRITE | CLOSE | EXIT, _) | (_, Kernel::Sandboxed) => None,
            (OPENAT, _) => {
                assert_eq!(c & !OPEN_FLAGS, 0, "openat got the flags {c:o}");
                None
            }
            (WAITID, _) => {
                let mut info = [0; 128];
                info[SI_CODE] = CLD_EXITED;
                info[SI_STATUS] = statuses[b as usize - 1];
                tracee.memory.write_all_at(&info, c as u64).unwrap();
                Some(0)
            }
            (number, _) => {
                missing.push(number);
                Some(-ENOSYS)
            }
        };
        if answer.is_some() {
            // Linux then skips the call.
            tracee.request(POKE_USER, NUMBER, -1);
        }
        if let Some(status) = tracee.resume() {
            break status;
        }
        if let Some(answer) = answer {
            tracee.request(POKE_USER, RESULT, answer);
        }
    };
    let output = String::from_utf8(sandbox.read("output")).unwrap();
    Some(Run { status, output, spawned, missing })
}

#[test]
fn children_start_by_its_spawn_call_after_one_probe() {
    let source = r#"(define log (open-output-file "log"))
        (display "flushed " log)
        (write (run "/bin/sh" "-c" "/bin/cat log; exit 3"))
        (write (spawn "./none"))
        (set-environment-variable! "PATH" "/nowhere:/bin")
        (write (run-command '("sh" "-c" "printf ' found '; exit 4") 'check #f 'environment '()))"#;
    let Some(run) = run_on(Kernel::Bootstrap, source) else { return };
    assert_eq!((run.status, &*run.output), (0, "flushed (#t . 3)(#f . 2) found 4"));
    assert_eq!(run.spawned, ["", "/bin/sh", "./none", "/nowhere/sh", "/bin/sh"]);
    assert!(!run.missing.contains(&CLONE), "it tried clone");
}

#[test]
fn what_it_cannot_do_is_an_error() {
    for (source, message) in [
        (
            "(run-command '(\"/bin/true\") 'directory \".\")",
            "cannot give a child the option directory",
        ),
        ("(run-command '(\"/bin/true\") 'stdout \"o\")", "cannot give a child the option stdout"),
        ("(run-command '(\"/bin/true\") 'environment '((\"A\" . \"\")))", "the option environment"),
        ("(command-output '(\"/bin/true\"))", "cannot give a child the option stdout"),
        ("(run-command '(\"./none\"))", "run-command: ./none: no such file or directory"),
        ("(delete-file \"p.scm\")", "delete-file: p.scm: function not implemented"),
    ] {
        let Some(run) = run_on(Kernel::Bootstrap, source) else { return };
        assert!(run.status == 1 && run.output.contains(message), "{source}: {}", run.output);
        assert!(!run.spawned.iter().any(|path| path == "/bin/true"));
    }
}

#[test]
fn files_need_no_other_call_and_do_without_fchmod() {
    let source = r#"(write-file "a" "one" #x1c0)
        (call-with-output-file "b" (lambda (port) (write (read-file "a") port)))
        (display (call-with-input-file "b" read))"#;
    let Some(run) = run_on(Kernel::Bootstrap, source) else { return };
    assert_eq!((run.status, &*run.output, run.missing), (0, "one", vec![FCHMOD]));
}

#[test]
fn a_sandbox_that_refuses_the_probe_is_not_that_kernel() {
    let source = r#"(write (list (run "/bin/true") (command-output '("/bin/echo" "-n" "a"))))"#;
    let Some(run) = run_on(Kernel::Sandboxed, source) else { return };
    assert_eq!((run.status, &*run.output), (0, "((#t . 0) \"a\")"));
    assert_eq!(run.spawned, [""]);
}

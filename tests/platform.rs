//! What the bootstrap kernel needs of the released binaries. `tests/cross` runs this for each
//! architecture; a plain `cargo test` does not, since it has no such binaries.

mod support;

use std::collections::BTreeSet;
use std::fs;
use support::{Sandbox, binary, files, have, root, skip};

const BASE: u64 = 0x60_0000;

struct Elf(Vec<u8>);

impl Elf {
    fn of(name: &str) -> Self {
        Self(fs::read(binary(name)).unwrap())
    }

    fn field(&self, offset: u64, width: usize) -> u64 {
        self.0[offset as usize..][..width]
            .iter()
            .rfold(0, |value, &byte| value << 8 | u64::from(byte))
    }
}

fn architecture() -> &'static str {
    match Elf::of("scheme1").field(18, 2) {
        62 => "x86_64",
        183 => "aarch64",
        243 => "riscv64",
        other => panic!("machine {other}"),
    }
}

#[test]
fn each_is_a_small_static_executable_of_two_segments() {
    for (name, limit) in [("scheme1", 96 * 1024), ("canard", 12 * 1024)] {
        let elf = Elf::of(name);
        assert!(elf.0.len() <= limit, "{name} is {} bytes", elf.0.len());
        assert_eq!(
            (elf.field(16, 2), elf.field(56, 2)),
            (2, 2),
            "an ET_EXEC with two program headers"
        );
        let [text, data] = [0, 56].map(|offset| elf.field(32, 8) + offset);
        // Both are PT_LOAD, so there is no interpreter, dynamic section or TLS.
        assert_eq!(
            [text, data].map(|header| (elf.field(header, 4), elf.field(header + 4, 4))),
            [(1, 5), (1, 6)]
        );
        assert_eq!((elf.field(text + 16, 8), elf.field(data + 32, 8)), (BASE, 0));
        assert!(elf.field(data + 16, 8) + elf.field(data + 40, 8) - BASE <= 512 << 20);
    }
}

/// Whether a line of disassembly is a floating-point, vector or atomic instruction.
fn is_forbidden(architecture: &str, line: &str) -> bool {
    let line = line.split(" <").next().unwrap();
    let mnemonic = line.split_whitespace().next().unwrap();
    let starts_with =
        |prefixes: &str| prefixes.split(' ').any(|prefix| mnemonic.starts_with(prefix));
    let is_vector_register = |word: &str| {
        word.strip_prefix(['b', 'h', 's', 'd', 'q', 'v']).is_some_and(|n| n.parse::<u8>().is_ok())
    };
    starts_with("f <unknown")
        || match architecture {
            "x86_64" => {
                ["%xmm", "%ymm", "%zmm", "%mm", "%st", "lock"]
                    .iter()
                    .any(|word| line.contains(word))
                    || starts_with("xchg") && line.contains('(')
            }
            "aarch64" => {
                starts_with("ldx stx ldax stlx ldar stlr cas swp ldadd ldset ldclr ldeor")
                    || line.split(|char: char| !char.is_alphanumeric()).any(is_vector_register)
            }
            _ => starts_with("amo lr. sc. v"),
        }
}

#[test]
fn the_scan_knows_a_forbidden_instruction() {
    for (architecture, line) in [
        ("x86_64", "movups %xmm0, (%rdi)"),
        ("x86_64", "xchgq %rax, (%rdi)"),
        ("aarch64", "ldr q0, [x1]"),
        ("aarch64", "ldaxr x0, [x1]"),
        ("riscv64", "fld fa0, 0(a0)"),
        ("riscv64", "amoadd.d a0, a1, (a2)"),
    ] {
        assert!(is_forbidden(architecture, line), "{line}");
    }
}

#[test]
fn no_instruction_is_floating_point_vector_or_atomic() {
    let features = match architecture() {
        "x86_64" => "--mattr=+avx2",
        "aarch64" => "--mattr=+lse",
        _ => "--mattr=+m,+a,+f,+d,+c",
    };
    for name in ["scheme1", "canard"] {
        let path = binary(name).display().to_string();
        let listing = Sandbox::new().run(
            &["llvm-objdump", "-d", "--no-show-raw-insn", "--no-leading-addr", features, &path],
            "",
        );
        let lines: Vec<_> =
            listing.stdout.lines().filter(|line| line.starts_with([' ', '\t'])).collect();
        assert!(lines.len() > 1000, "{name} was not disassembled");
        let forbidden: Vec<_> =
            lines.iter().filter(|line| is_forbidden(architecture(), line)).collect();
        assert!(forbidden.is_empty(), "{name}: {forbidden:?}");
    }
}

/// The names of the system calls that a binary makes over all these cases. The emulator's log
/// follows a fork, and ends where the child starts another program.
fn system_calls(name: &str, cases: &[std::path::PathBuf]) -> BTreeSet<String> {
    let (emulator, program) =
        (format!("qemu-{}", architecture()), binary(name).display().to_string());
    let mut calls = BTreeSet::new();
    for case in cases {
        let (sandbox, source) = (Sandbox::new(), fs::read(case).unwrap());
        let input = if name == "canard" {
            source.clone()
        } else {
            fs::read(case.with_extension("in")).unwrap_or_default()
        };
        sandbox
            .write("p.scm", source)
            .run(&[&emulator, "-d", "strace", "-D", "log", &program, "p.scm"], input);
        let log = String::from_utf8_lossy(&sandbox.read("log")).into_owned();
        let words: Vec<_> = log.split_whitespace().collect();
        for line in words
            .windows(4)
            .chain([&words[words.len() - 2..]])
            .filter(|line| line[0].parse::<u32>().is_ok())
        {
            match line[1].split_once('(') {
                Some((call, _)) => calls.insert(call.to_string()),
                None => line[1] == "Unknown" && calls.insert(line[3].to_string()),
            };
        }
    }
    calls
}

#[test]
fn only_the_listed_system_calls_are_made() {
    let listed = |names: &str| names.split(' ').map(String::from).collect::<BTreeSet<_>>();
    let cases = ["dialect", "extensions", "errors", "reports"]
        .map(|folder| files(&format!("tests/cases/{folder}"), "scm"));
    assert_eq!(
        system_calls("scheme1", &cases.concat()),
        listed("read write openat close clone execve waitid exit 1024")
    );
    // One case asks for `stat`.
    let cases = files("tests/cases/canard", "canard");
    assert_eq!(system_calls("canard", &cases), listed("read write openat close exit newfstatat"));
}

/// Tests that need the binaries to run without an emulator.
mod native {
    use super::*;

    #[test]
    fn the_bootstrap_runs_as_process_1_in_an_empty_root() {
        let sandbox = Sandbox::new();
        fs::copy(binary("scheme1"), sandbox.path.join("scheme1")).unwrap();
        for entry in fs::read_dir(root().join("examples/bootstrap")).unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), sandbox.path.join(entry.file_name())).unwrap();
        }
        let ways = [
            "unshare --pid --fork --root=.",
            "unshare --map-root-user --pid --fork --root=.",
            "chroot .",
        ];
        let run = |way: &str, rest: &str| {
            sandbox.shell(&format!("PATH=$PATH:/usr/sbin; set -- {way}; tool=$(command -v $1); shift; env -i $tool \"$@\" {rest}"))
        };
        let Some(way) =
            ways.into_iter().find(|way| run(way, "/scheme1 --version").code() == Some(0))
        else {
            return skip("this machine does not allow a new root");
        };
        if !way.contains("--pid") {
            eprintln!("this machine has no process namespaces, so scheme1 is not process 1");
        }
        run(way, "/scheme1 /build.scm")
            .prints("build: assemble\nbuild: link\nbuild: run\n3 2 1 Hello!\n");
    }

    /// Runs `source` with `strace` tampering with its calls, and also gives the trace.
    fn tampered(injection: &str, source: &str) -> Option<(support::Outcome, String)> {
        have("strace").then(|| {
            let sandbox = Sandbox::new();
            let outcome = sandbox
                .write("p.scm", source)
                .shell(&format!("strace -o log -e inject={injection} \"$@\" p.scm"));
            (outcome, String::from_utf8(sandbox.read("log")).unwrap())
        })
    }

    #[test]
    fn an_interrupted_call_is_made_again() {
        let source =
            "(write (list (run \"/bin/true\") (bytevector-u8-ref (read-file \"p.scm\") 0)))";
        let Some((outcome, _)) = tampered("read,write,openat,waitid:error=EINTR:when=1+2", source)
        else {
            return;
        };
        outcome.prints("((#t . 0) 40)");
    }

    #[test]
    fn a_short_write_is_carried_on() {
        for source in ["(display \"abcdef\")", "(write-string stdout \"abcdef\")"] {
            // The first write does nothing, and claims two bytes.
            let Some((outcome, _)) = tampered("write:retval=2:when=1", source) else { return };
            outcome.prints("cdef");
        }
    }

    #[test]
    fn spawn_is_tried_only_when_clone_is_missing() {
        for (errno, result, is_tried) in
            [("ENOSYS", "(#f . 38)", true), ("EAGAIN", "(#f . 11)", false)]
        {
            let Some((outcome, log)) =
                tampered(&format!("clone:error={errno}"), "(write (spawn \"/bin/true\"))")
            else {
                return;
            };
            outcome.prints(result);
            assert_eq!(log.contains("syscall_0x400"), is_tried);
        }
    }
}

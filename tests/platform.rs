//! What the bootstrap kernel needs of the released binaries. `tests/cross` runs this for each
//! architecture; a plain `cargo test` does not, since it has no such binaries.

mod support;

use std::collections::BTreeSet;
use std::fs;
use support::{Sandbox, binary, files, have, root, skip};

const BASE: u64 = 0x60_0000;

/// A segment's flags.
const EXECUTE: u64 = 1;
const WRITE: u64 = 2;
const READ: u64 = 4;

struct Segment {
    /// Where in the file it is described.
    header: u64,
    kind: u64,
    flags: u64,
    offset: u64,
    address: u64,
    file_bytes: u64,
    memory_bytes: u64,
}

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

    fn segments(&self) -> Vec<Segment> {
        let segment = |header| Segment {
            header,
            kind: self.field(header, 4),
            flags: self.field(header + 4, 4),
            offset: self.field(header + 8, 8),
            address: self.field(header + 16, 8),
            file_bytes: self.field(header + 32, 8),
            memory_bytes: self.field(header + 40, 8),
        };
        (0..self.field(56, 2)).map(|index| segment(self.field(32, 8) + 56 * index)).collect()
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
fn each_is_a_static_executable_with_writable_code_only_for_native() {
    let code = if cfg!(feature = "native") { READ | WRITE | EXECUTE } else { READ | WRITE };
    for (name, flags) in [
        ("scheme1", &[READ | EXECUTE, code, READ | WRITE][..]),
        ("canard", &[READ | EXECUTE, READ | WRITE]),
    ] {
        let elf = Elf::of(name);
        let segments = elf.segments();
        assert_eq!((elf.field(16, 2), segments[0].address), (2, BASE), "an ET_EXEC at the base");
        assert_eq!(segments.iter().map(|segment| segment.flags).collect::<Vec<_>>(), flags);
        for segment in segments {
            // All are PT_LOAD, so there is no interpreter, dynamic section or TLS.
            assert_eq!(segment.kind, 1);
            assert!(segment.flags & WRITE == 0 || segment.file_bytes == 0);
            assert!(segment.address + segment.memory_bytes - BASE <= 512 << 20);
        }
    }
}

#[test]
fn each_is_within_its_size_limit() {
    let kib = if cfg!(feature = "native") { 176 } else { 152 };
    for (name, limit) in [("scheme1", kib * 1024), ("canard", 12 * 1024)] {
        // A released file ends with its segments, since it has no section headers.
        let segments = Elf::of(name).segments();
        let size =
            segments.iter().map(|segment| segment.offset + segment.file_bytes).max().unwrap();
        assert!(size <= limit, "{name} is {size} bytes");
    }
}

/// Whether this changed `scheme1` can run a procedure when its code region may not be executed.
fn runs_without_machine_code(mut elf: Elf, options: &str) -> bool {
    let flags = elf.segments()[1].header + 4;
    elf.0[flags as usize] &= !EXECUTE as u8;
    let command = format!("qemu-{} ./changed {options} p.scm", architecture());
    let sandbox = Sandbox::new();
    sandbox.write("changed", elf.0).write("p.scm", "(define (f x) (* x 7)) (display (f 6))");
    sandbox.shell(&format!("ulimit -c 0; chmod +x changed; {command}")).stdout == "42"
}

#[test]
fn machine_code_runs_unless_the_interpreter_is_asked_for() {
    assert!(runs_without_machine_code(Elf::of("scheme1"), "--interpret"));
    assert_eq!(runs_without_machine_code(Elf::of("scheme1"), ""), !cfg!(feature = "native"));
}

/// The emulator answers the probe itself, so the probe's number is changed to that of `execve`.
/// That gives `ENOENT` for an empty path, as the bootstrap kernel's `spawn` does.
#[test]
#[ignore = "tests/cross runs it, for aarch64 alone"]
fn aarch64_interprets_on_the_bootstrap_kernel() {
    // `mov wN, #number`, for any register.
    let [spawn, execve] = [1024, 221].map(|number: u32| 0x5280_0000 | number << 5);
    let original = Elf::of("scheme1");
    let word = |offset: u64| original.field(offset, 4) as u32;
    let offsets = (0..original.segments()[0].file_bytes - 3).step_by(4);
    // The number has other uses too, so each is tried.
    assert!(offsets.filter(|&offset| word(offset) & !31 == spawn).any(|offset| {
        let (mut elf, changed) = (Elf::of("scheme1"), word(offset) & 31 | execve);
        elf.0[offset as usize..][..4].copy_from_slice(&changed.to_le_bytes());
        runs_without_machine_code(elf, "")
    }));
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
    starts_with("f <unknown") && mnemonic != "fence.i"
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
    let mut cases = cases.concat();
    // These take long under an emulator, and make only calls that other cases make too.
    let slow = "reload-many-times collector-churn collector-with-arenas heap-exhausted tail-calls \
                tail-positions gc-deep-chain gc-string-temporaries runaway-recursion";
    cases.retain(|case| slow.split(' ').all(|name| case.file_stem().unwrap() != name));
    // The emulator answers riscv64's cache flush without logging it.
    assert_eq!(
        system_calls("scheme1", &cases),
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
        // A new namespace numbers its processes from 1, so only process 1 has a child numbered 2.
        let start = "(define child (cdr (spawn \"/scheme1\" \"-e\" \"0\")))
            (wait child) (display (format \"first child: ~a~%\" child)) (load \"/build.scm\")";
        let run = |options: &str, rest: &str| {
            sandbox
                .shell(&format!("env -i \"$(command -v unshare)\" {options} --pid --fork {rest}"))
        };
        // The probe leaves scheme1 out, so that a fault of ours cannot pass for a skip.
        let works = |options: &&str| run(options, "--root=/ /bin/sh -c 'echo $$'").stdout == "1\n";
        let Some(options) = ["", "--map-root-user"].into_iter().find(works) else {
            return skip("unshare cannot make a process namespace with a new root here");
        };
        sandbox.write("start.scm", start);
        run(options, "--root=. /scheme1 /start.scm")
            .prints("first child: 2\nbuild: assemble\nbuild: link\nbuild: run\n3 2 1 Hello!\n");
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
    fn a_failed_clone_is_no_sign_of_the_bootstrap_kernel() {
        let source = "(write (list (spawn \"/bin/true\") (spawn \"/bin/true\")))";
        let Some((outcome, log)) = tampered("clone:error=ENOSYS", source) else { return };
        outcome.prints("((#f . 38) (#f . 38))");
        assert_eq!(log.matches("syscall_0x400").count(), 1, "only the probe makes that call");
    }

    #[test]
    fn a_command_gets_three_descriptors_even_without_close_range() {
        let source = r#"(do ((n 0 (+ n 1))) ((= n 20)) (open-input "p.scm"))
                        (display (command-output '("ls" "/proc/self/fd")))"#;
        let Some((outcome, log)) = tampered("close_range:error=ENOSYS -f", source) else { return };
        // The fourth is the one that `ls` reads.
        outcome.prints("0\n1\n2\n3\n");
        assert!(log.contains("(INJECTED)"));
    }
}

//! Running the binaries under test.
//!
//! They are cargo's own, unless `SCHEME1_BINARIES` names a folder of others. `SCHEME1_RUNNER`
//! names an emulator for those.

#![allow(dead_code, reason = "each test target uses its own part")]

pub mod names;
pub mod random;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use std::{env, thread};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files in a folder of the project that have this extension, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|e| e == extension)).collect();
    assert!(!paths.is_empty(), "no .{extension} file in {folder}");
    paths.sort();
    paths
}

pub fn binary(name: &str) -> PathBuf {
    let own = Path::new(env!("CARGO_BIN_EXE_scheme1")).parent().unwrap();
    env::var_os("SCHEME1_BINARIES").map_or(own.into(), |folder| root().join(folder)).join(name)
}

pub fn is_emulated() -> bool {
    env::var_os("SCHEME1_RUNNER").is_some()
}

/// The words that start a binary.
pub fn command_line(name: &str) -> Vec<String> {
    let runner = env::var("SCHEME1_RUNNER").unwrap_or_default();
    let words = runner.split_whitespace().map(String::from);
    words.chain([binary(name).display().to_string()]).collect()
}

/// Starts a binary, for a test that must work its descriptors itself.
pub fn command(name: &str) -> Command {
    let words = command_line(name);
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    command
}

/// Says loudly that a test cannot run here. In CI that is a failure.
pub fn skip(reason: &str) {
    assert!(env::var_os("CI").is_none(), "this test must run in CI: {reason}");
    let notice = format!("\nSKIPPED {}: {reason}\n", thread::current().name().unwrap());
    // The test harness would hide an `eprintln!`.
    std::io::stderr().write_all(notice.as_bytes()).unwrap();
}

/// Whether `tool` is installed. If not, the test is skipped.
pub fn have(tool: &str) -> bool {
    let found =
        env::split_paths(&env::var_os("PATH").unwrap()).any(|folder| folder.join(tool).exists());
    if !found {
        skip(&format!("{tool} is not installed"));
    }
    found
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` if it ran out of time.
    pub status: Option<ExitStatus>,
    /// Standard output as it was. `stdout` has it as text.
    pub bytes: Vec<u8>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn code(&self) -> Option<i32> {
        self.status?.code()
    }

    /// Checks for status 0, just this output, and nothing on standard error.
    #[track_caller]
    pub fn prints(&self, expected: &str) {
        assert_eq!((self.code(), &*self.stdout, &*self.stderr), (Some(0), expected, ""));
    }

    /// Checks for status 1, and each of `parts` in the report.
    #[track_caller]
    pub fn fails(&self, parts: &[&str]) -> &Self {
        let is_reported = parts.iter().all(|part| self.stderr.contains(part));
        assert!(
            self.code() == Some(1) && is_reported,
            "wanted {parts:?}: {:?} {}",
            self.status,
            self.stderr
        );
        self
    }
}

/// An empty folder to run things in, removed afterwards.
pub struct Sandbox {
    pub path: PathBuf,
    pub time_limit: Duration,
}

impl Sandbox {
    pub fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name).join("work");
        fs::create_dir_all(&path).unwrap();
        Self { path, time_limit: Duration::from_secs(300) }
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path.join(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path.join(name)).unwrap()
    }

    pub fn run(&self, words: &[impl AsRef<str>], input: impl AsRef<[u8]>) -> Outcome {
        let [stdin, stdout, stderr] =
            ["in", "out", "err"].map(|name| self.path.with_file_name(name));
        fs::write(&stdin, input).unwrap();
        let mut child = Command::new(words[0].as_ref())
            .args(words[1..].iter().map(AsRef::as_ref))
            .current_dir(&self.path)
            .stdin(File::open(stdin).unwrap())
            .stdout(File::create(&stdout).unwrap())
            .stderr(File::create(&stderr).unwrap())
            .spawn()
            .unwrap();
        let start = Instant::now();
        let status = loop {
            let status = child.try_wait().unwrap();
            if status.is_some() || start.elapsed() > self.time_limit {
                break status;
            }
            thread::sleep(Duration::from_micros(200) + start.elapsed() / 20);
        };
        let _ = child.kill().and_then(|()| child.wait());
        let [bytes, errors] = [stdout, stderr].map(|path| fs::read(path).unwrap());
        let [stdout, stderr] =
            [&bytes, &errors].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        Outcome { status, bytes, stdout, stderr }
    }

    pub fn scheme1(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
        let arguments = arguments.iter().map(ToString::to_string).collect();
        self.run(&[command_line("scheme1"), arguments].concat(), input)
    }

    /// Runs `source` as `p.scm`.
    pub fn program(&self, source: impl AsRef<[u8]>) -> Outcome {
        self.program_with(&[], source)
    }

    pub fn program_with(&self, options: &[&str], source: impl AsRef<[u8]>) -> Outcome {
        self.write("p.scm", source).scheme1(&[options, &["p.scm"]].concat(), "")
    }

    /// Runs a shell command in which `"$@"` starts `scheme1`.
    pub fn shell(&self, script: &str) -> Outcome {
        let shell = ["sh", "-c", script, "sh"].map(String::from).to_vec();
        self.run(&[shell, command_line("scheme1")].concat(), "")
    }

    pub fn canard(&self, input: impl AsRef<[u8]>) -> Outcome {
        self.run(&command_line("canard"), input)
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.path.parent().unwrap());
    }
}

/// The options that run a program as machine code, and interpreted.
pub const MODES: &[&[&str]] = &[&[], &["--interpret"]];

/// Runs `source` as `p.scm`, in a sandbox of its own.
pub fn run(source: impl AsRef<[u8]>) -> Outcome {
    run_with(&[], source)
}

pub fn run_with(options: &[&str], source: impl AsRef<[u8]>) -> Outcome {
    Sandbox::new().program_with(options, source)
}

/// `item` of each number below `count`, joined.
pub fn repeat(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

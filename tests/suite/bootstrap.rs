//! The tools in `examples/bootstrap`.

use crate::support::random::{Random, for_seeds};
use crate::support::{Outcome, Sandbox, files, have, root};

const AMD64: &str = "--architecture amd64 --little-endian";

fn path_of(name: &str) -> String {
    root().join("examples/bootstrap").join(name).display().to_string()
}

fn tool(sandbox: &Sandbox, name: &str, line: &str) -> Outcome {
    let script = path_of(&format!("{name}.scm"));
    sandbox
        .scheme1(&["--strict", &script].into_iter().chain(line.split(' ')).collect::<Vec<_>>(), "")
}

/// Runs our tool and that of mescc-tools, and leaves the output in `output`.
fn compare(sandbox: &Sandbox, name: &str, line: &str, output: &str) {
    tool(sandbox, name, &format!("{line} -o {output}")).prints("");
    let line = format!("{name} {line} -o theirs");
    assert_eq!(sandbox.run(&line.split(' ').collect::<Vec<_>>(), "").code(), Some(0));
    assert_eq!(
        sandbox.read(output).escape_ascii().to_string(),
        sandbox.read("theirs").escape_ascii().to_string()
    );
}

#[test]
fn they_keep_to_the_original_dialect() {
    for path in files("examples/bootstrap", "scm") {
        Sandbox::new().scheme1(&["--strict", "--check", path.to_str().unwrap()], "").prints("");
    }
}

#[test]
fn the_example_equals_that_of_mescc_tools() {
    if !have("M1") {
        return;
    }
    let sandbox = Sandbox::new();
    for name in ["amd64.M1", "hello.M1", "elf-header.hex2", "elf-end.hex2"] {
        sandbox.write(name, std::fs::read(path_of(name)).unwrap());
    }
    compare(&sandbox, "M1", &format!("{AMD64} -f amd64.M1 -f hello.M1"), "hello.hex2");
    compare(
        &sandbox,
        "hex2",
        &format!("{AMD64} -B 0x600000 -f elf-header.hex2 -f hello.hex2 -f elf-end.hex2"),
        "hello",
    );
}

/// Short enough for every reference to fit in a byte.
fn assembly(random: &mut Random) -> String {
    let words = [
        "nop",
        "pair",
        ":near",
        "!near",
        "@near",
        "~far",
        "%far",
        "$near",
        "&far",
        "%far>near",
        "!-128",
        "!255",
        "!0",
        "@0x1234",
        "@-2",
        "~0b101",
        "~010",
        "%-1",
        "%0xDEADbeef",
        "<3",
        "\"\"",
        "\"a #b\n\"",
        "'01 fE'",
        "DEFINE pair 1122",
    ];
    let spaces = [" ", " ", "\t", "\n", "\n\n", " # note\n", " ; 'note\n"];
    (0..=random.below(10))
        .map(|_| format!("{}{}", random.pick(&words), random.pick(&spaces)))
        .collect()
}

#[test]
fn random_sources_equal_those_of_mescc_tools() {
    if !have("M1") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("last.M1", ":near DEFINE nop 90\nDEFINE pair 0102\n:far");
    for_seeds(60, |random| {
        sandbox.write("a.M1", assembly(random)).write("b.M1", assembly(random));
        let flags =
            random.pick(&[AMD64, "-A x86 --LittleEndian", "-A amd64 --big-endian", "-A x86"]);
        compare(&sandbox, "M1", &format!("{flags} -f a.M1 --file b.M1 -f last.M1"), "all.hex2");
        let base = random.pick(&["0", "4096", "0x7000"]);
        compare(&sandbox, "hex2", &format!("{flags} --base-address {base} -f all.hex2"), "all");
    });
}

#[test]
fn bad_input_gets_its_file_and_line_and_spoils_no_output() {
    let sandbox = Sandbox::new();
    for (name, source, report) in [
        ("M1", "\"a\nb\"\nnop", "in:3: nop is not defined"),
        ("M1", "\n\"open", "in:2: this quote is never closed"),
        ("M1", "!256", "in:1: !256 does not fit in 8 bits"),
        ("M1", "%0xZ", "in:1: %0xZ is not a number"),
        ("M1", "DEFINE a\n90", "in:1: DEFINE needs a name and a value"),
        ("hex2", "00\n&gone", "in:2: label gone is not defined"),
        (
            "hex2",
            &format!("!far {} :far", "00".repeat(128)),
            "in:1: 128, for label far, does not fit in 8 bits",
        ),
        ("hex2", "# zz\n0z", "in:2: unexpected character z"),
        ("hex2", "00\n0\n", "in:2: the file has an odd number"),
    ] {
        tool(
            sandbox.write("in", source).write("out", "old"),
            name,
            &format!("{AMD64} -f in -o out"),
        )
        .fails(&[report]);
        assert_eq!(sandbox.read("out"), b"old");
    }
    for name in ["M1", "hex2"] {
        tool(&sandbox, name, &format!("{AMD64} -f none")).fails(&["cannot open none"]);
        tool(&sandbox, name, "-A armv7l -f in").fails(&["usage"]);
    }
}

#[test]
fn the_driver_stops_at_the_first_step_that_fails() {
    let sandbox = Sandbox::new();
    for (source, steps, report) in
        [("\nnop", 1, "bad.M1:2: nop"), ("ret", 2, "label _start is not defined")]
    {
        let outcome = tool(sandbox.write("bad.M1", source), "build", "bad.M1");
        assert_eq!(outcome.fails(&[report, "failed with status 1"]).stdout.lines().count(), steps);
    }
}

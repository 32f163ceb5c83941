//! The tools in `examples/bootstrap`.

use crate::support::random::{Random, for_seeds};
use crate::support::{Outcome, Sandbox, binary, files, have, repeat, root};
use crate::tools::{as_saved, as_utf16, on_eight_calls};

const AMD64: &str = "--architecture amd64 --little-endian";
const AARCH64: &str = "--architecture aarch64 --little-endian";
const RISCV64: &str = "--architecture riscv64 --little-endian";
const GREETING: &str = "3 2 1 Hello!\n";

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
fn each_greeting_equals_that_of_mescc_tools_and_runs() {
    for (name, suffix, emulator) in [
        ("amd64", "", "qemu-x86_64"),
        ("aarch64", "-aarch64", "qemu-aarch64"),
        ("riscv64", "-riscv64", "qemu-riscv64"),
    ] {
        if !have("M1") || !have(emulator) {
            return;
        }
        let sandbox = Sandbox::new();
        std::os::unix::fs::symlink(path_of(""), sandbox.path.join("in")).unwrap();
        let flags = format!("-A {name} --little-endian");
        let sources = format!("-f in/{name}.M1 -f in/hello{suffix}.M1");
        compare(&sandbox, "M1", &format!("{flags} {sources}"), "hello.hex2");
        let parts = format!("-f in/elf-header{suffix}.hex2 -f hello.hex2 -f in/elf-end.hex2");
        compare(&sandbox, "hex2", &format!("{flags} -B 0x600000 {parts}"), "hello");
        sandbox.run(&[emulator, "hello"], "").prints(GREETING);
    }
}

/// Words that every architecture takes. Each makes an even number of bytes, or is a field on riscv64.
const COMMON_WORDS: &str = "nop|pair|:near|%far|&far|%far>near|!-128|!255|!0|@0x7Ff|@-2|~0b101|\
    ~010|~-010|%-1|%0x-1a|%0xDEADbeef|<2|<|^|\"a\"|\"a #\n;\"|'01 fE'|DEFINE pair 1122";
const BYTE_WORDS: &str = "!near|@near|~far|$near|^~near|^ !far|^%near>far|@0x1234|<3|\"\"";
const RISCV_WORDS: &str = "!near|~far|@near|$far|@far|$near|field|~0x7ff|~0x800|!0xFFFFFFFF|\
    ~0xFFFFF800|~-2147483648|!0x12345678|@-2048|@4095|'.12 34 # note\n5678'";

/// Short enough for every reference to fit in a byte.
fn assembly(random: &mut Random, own_words: &str) -> String {
    let words: Vec<_> = COMMON_WORDS.split('|').chain(own_words.split('|')).collect();
    let spaces = [" ", " ", "\t", "\n", "\n\n", " # note\n", " ; 'note\n", " # note\r"];
    (0..=random.below(9))
        .map(|_| format!("{}{}", random.pick(&words), random.pick(&spaces)))
        .collect()
}

#[test]
fn random_sources_equal_those_of_mescc_tools() {
    if !have("M1") {
        return;
    }
    let sandbox = Sandbox::new();
    let last = ":near DEFINE nop 9090\nDEFINE pair 0102 DEFINE field .80050000 nop nop\n:far";
    sandbox.write("last.M1", last);
    for_seeds(60, |random| {
        let architecture = random.pick(&["amd64", "x86", "aarch64", "riscv64", "riscv64"]);
        let words = if architecture == "riscv64" { RISCV_WORDS } else { BYTE_WORDS };
        sandbox.write("a.M1", assembly(random, words)).write("b.M1", assembly(random, words));
        let order = random.pick(&[" --little-endian", " --LittleEndian", " --big-endian", ""]);
        let flags = format!("-A {architecture}{order}");
        compare(&sandbox, "M1", &format!("{flags} -f a.M1 --file b.M1 -f last.M1"), "all.hex2");
        let base = random.pick(&["0", "4096", "0x7000", "010", "0b110"]);
        compare(&sandbox, "hex2", &format!("{flags} --base-address {base} -f all.hex2"), "all");
    });
}

#[test]
fn far_references_equal_those_of_mescc_tools() {
    if !have("hex2") {
        return;
    }
    let sandbox = Sandbox::new();
    for (flags, reference, farthest) in [
        (RISCV64, "@", 4094),
        (RISCV64, "$", 1_048_574),
        (RISCV64, "~", 0x12_800),
        (RISCV64, "!", 0x12_7FC),
        (AARCH64, "^~", 0x12_344),
    ] {
        for gap in [farthest, 2730, 2048, 1364] {
            // Each way, the label is about `gap` bytes from the reference.
            let filler = "00".repeat(gap - 8);
            let source = format!(":a {reference}b 00000000 {filler} {reference}a 00000000 :b");
            compare(sandbox.write("in", source), "hex2", &format!("{flags} -f in"), "out");
        }
    }
}

#[test]
fn corners_have_these_values() {
    let sandbox = Sandbox::new();
    let riscv_parts = b".00800080 .000000F0 .0000F0FF\n";
    for (name, flags, source, output) in [
        ("M1", AMD64, "# note\r!1\r\n!-0 !-00 <0", &b"01\n!-0 !-00 <0\n"[..]),
        ("M1", RISCV64, "~0x80007800 !0xFFFFFF00 !-1", riscv_parts),
        ("M1", AMD64, "$40 $0xFFFF\n", b"2800 FFFF\n"),
        ("M1", AARCH64, "$2\n", b"0200\n"),
        ("M1", RISCV64, "$0x4501\n", b"0145\n"),
        ("M1", "-A x86 --little-endian", "&0x12345678\n", b"78563412\n"),
        ("M1", "-A x86", "$0 $-32768 &5 &-1 $a &a &5a", b"0000 8000 00000005 FFFFFFFF $a &a &5a\n"),
        ("M1", RISCV64, "&5 $-1 $a", b"&5 FFFF $a\n"),
        ("M1", "-A x86", "%1_000 $0x12_34 &_ &_start", b"000003E8 1234 &_ &_start\n"),
        ("M1", AMD64, "DEFINE two '90 90'\ntwo\n", b"\n90 90\n"),
        ("M1", AMD64, "a b c DEFINE a \"90 91\" DEFINE b '' DEFINE c '1\n2'", b"90 91  1\n2\n"),
        ("M1", AMD64, "\"a\r\nb\rc\"\n", b"61 0D 0A 62 0D 63 00 \n"),
        ("hex2", "-A x86 -B 0x1_0000", ":a &a", b"\0\x01\0\0"),
        ("hex2", AMD64, "41 '42' 43 # note\r44", b"ABCD"),
        ("hex2", "-A amd64 -B 010", ":a &a", b"\0\0\0\x08"),
        ("hex2", "-A amd64 -B 0x9001", "$a :a", b"\x90\x03"),
        ("hex2", "-A amd64 -B 0xFFFFFFFF", ":a &a", b"\xff\xff\xff\xff"),
        ("hex2", "-A amd64 -B 0x100000000", ":a !a", b"\xff"),
    ] {
        let outcome = tool(sandbox.write("in", source), name, &format!("{flags} -f in"));
        assert_eq!((outcome.code(), &*outcome.bytes), (Some(0), output), "{source}");
    }
}

#[test]
fn bad_input_gets_its_file_and_line_and_spoils_no_output() {
    let sandbox = Sandbox::new();
    let far = |sigil: &str, bytes: usize| format!("{sigil}far {} :far", "00".repeat(bytes));
    for (name, flags, source, report) in [
        ("M1", AMD64, "\"a\nb\"\nnop", "in:3: nop is not defined"),
        ("M1", AMD64, "# note\r\nnop", "in:2: nop is not defined"),
        ("M1", AMD64, "\n\"open", "in:2: this quote is never closed"),
        ("M1", AMD64, "!256", "in:1: !256 does not fit in 8 bits"),
        ("M1", AMD64, "!-129", "in:1: !-129 does not fit in 8 bits"),
        ("M1", AMD64, "%18446744073709551617", "does not fit in 32 bits"),
        ("M1", AMD64, "%0x10000000000000001", "does not fit in 32 bits"),
        ("M1", RISCV64, "~0x100000000", "does not fit in 32 bits"),
        ("M1", RISCV64, "@4096", "in:1: @4096 does not fit in 12 bits"),
        ("M1", AMD64, "$65536", "in:1: $65536 does not fit in 16 bits"),
        ("M1", RISCV64, "$-32769", "in:1: $-32769 does not fit in 16 bits"),
        ("M1", AMD64, "&0x100000000", "does not fit in 32 bits"),
        ("M1", AMD64, "DEFINE a '90", "in:1: this quote is never closed"),
        ("M1", AMD64, "<-1", "in:1: <-1 is negative"),
        ("M1", AMD64, "%0xZ", "in:1: %0xZ is not a number"),
        ("M1", AMD64, "DEFINE a\n90", "in:1: DEFINE needs a name and a value"),
        ("M1", AMD64, "DEFINE", "in:1: DEFINE needs a name and a value"),
        ("hex2", AMD64, "00\n&gone", "in:2: label gone is not defined"),
        ("hex2", AMD64, "!-0", "in:1: label -0 is not defined"),
        ("hex2", AMD64, &far("!", 128), "in:1: 128, for label far, does not fit in 8 bits"),
        ("hex2", "-A x86 -B 0xFFFE", "$a :a", "65536, for label a, does not fit in 16 bits"),
        ("hex2", "-A x86 -B 0xFFFFFFFC", "&a :a", "for label a, does not fit in 32 bits"),
        ("hex2", "-A x86 -B 18446744073709551617", "", "is not an address"),
        ("hex2", "-A x86 -B 08", "", "08 is not an address"),
        ("hex2", RISCV64, &far("@", 4096), "4096, for label far, does not fit in 13 bits"),
        ("hex2", RISCV64, &far("$", 3), "in:1: label far is an odd number of bytes away"),
        ("hex2", RISCV64, "\n.1234 :a", "in:2: a field needs eight hex digits"),
        ("hex2", RISCV64, ".1234", "in:1: a field needs eight hex digits"),
        ("hex2", AMD64, "# zz\n0z", "in:2: unexpected character z"),
        ("hex2", AMD64, "00\u{a0}00", "in:1: unexpected byte 0xc2"),
        ("hex2", AMD64, "00\n0\n", "in:2: the file has an odd number"),
    ] {
        sandbox.write("in", source).write("out", "old");
        tool(&sandbox, name, &format!("{flags} -f in -o out")).fails(&[report]);
        assert_eq!(sandbox.read("out"), b"old");
    }
    for name in ["M1", "hex2"] {
        tool(&sandbox, name, &format!("{AMD64} -f none")).fails(&["cannot open none"]);
        tool(&sandbox, name, "-A armv7l -f in").fails(&["usage"]);
    }
}

/// M2-Planet writes the items of a `short` array in this way.
#[test]
fn an_array_of_16_bit_numbers_links() {
    let sandbox = Sandbox::new();
    sandbox.write("in", ":array\n$1 $40 $-2\n&array &5\n");
    tool(&sandbox, "M1", &format!("{AMD64} -f in -o hex")).prints("");
    tool(&sandbox, "hex2", &format!("{AMD64} -B 0x700 -f hex -o out")).prints("");
    assert_eq!(sandbox.read("out"), b"\x01\0\x28\0\xfe\xff\0\x07\0\0\x05\0\0\0");
}

#[test]
fn a_source_means_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    for (name, source, output) in [
        ("M1", "DEFINE a 90\n# note\na\n\"b\nc\" !1\n:d\n", "\n90\n62 0A 63 00  01\n:d\n"),
        ("hex2", ":a\n# note\n41 42\n$a\n", "AB\0\0"),
    ] {
        let run = |text: &[u8]| tool(sandbox.write("in", text), name, &format!("{AMD64} -f in"));
        for saved in as_saved(source) {
            run(saved.as_bytes()).prints(output);
        }
        for saved in as_saved("# note\n\nzz\n") {
            run(saved.as_bytes()).fails(&["in:3: "]);
        }
        for saved in as_utf16(source) {
            run(&saved).fails(&["in is in UTF-16"]);
        }
        run(source.replace("# note", "\u{feff}# note").as_bytes()).prints(output);
    }
}

#[test]
fn both_tools_need_only_the_eight_calls() {
    if !have("strace") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("in", "!0x41 '42'");
    on_eight_calls(&sandbox, &path_of("M1.scm"), &format!("{AMD64} -f in -o hex")).prints("");
    on_eight_calls(&sandbox, &path_of("hex2.scm"), &format!("{AMD64} -f hex -o out")).prints("");
    assert_eq!(sandbox.read("out"), b"AB");
}

#[test]
fn the_assembler_takes_100_mb() {
    const LINES: usize = 1_000_000;
    let sandbox = Sandbox::new();
    let comment = "#".repeat(80);
    let source = repeat(LINES, |n| format!(":at_{n:06} push %{n} {comment}\n"));
    assert!(source.len() > 100_000_000);
    sandbox.write("in", source + "DEFINE push 68");
    tool(&sandbox, "M1", &format!("{AMD64} -f in -o out")).prints("");
    let line = |n| format!(":at_{n:06} 68 {:08X}\n", (n as u32).swap_bytes());
    assert!(sandbox.read("out") == repeat(LINES, line).as_bytes());
}

#[test]
fn the_driver_builds_a_greeting_for_this_machine() {
    let outcome = Sandbox::new().scheme1(&["--strict", &path_of("build.scm")], "");
    outcome.prints(&format!("build: assemble\nbuild: link\nbuild: run\n{GREETING}"));
}

#[test]
fn the_driver_takes_nothing_from_the_working_directory() {
    let sandbox = Sandbox::new();
    for name in ["scheme1", "M1.scm", "hex2.scm", "hello.M1", "amd64.M1", "elf-end.hex2"] {
        sandbox.write(name, "(exit 9)");
    }
    let folder = binary("scheme1").parent().unwrap().display().to_string();
    let outcome = sandbox.shell(&format!("PATH='{folder}' scheme1 '{}'", path_of("build.scm")));
    outcome.prints(&format!("build: assemble\nbuild: link\nbuild: run\n{GREETING}"));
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

//! `untar.scm`. The reference is GNU `tar`.

use super::ungz::gzip;
use super::{noise, path_of, shell, tool};
use crate::support::random::for_seeds;
use crate::support::{Outcome, Sandbox, have};

/// Prints all that `untar.scm` restores about the working directory.
const LISTING: &str = "find . -printf '%p %y %m %n %l\\n' | sort; \
                       find . -type f -exec cksum {} + | sort";

/// A ustar header, and the blocks of its data.
fn entry(kind: u8, name: &str, target: &str, data: &[u8]) -> Vec<u8> {
    let mut block = vec![0; 512];
    let mut put = |at: usize, text: &[u8]| block[at..][..text.len()].copy_from_slice(text);
    put(0, name.as_bytes());
    put(100, b"0000750");
    put(124, format!("{:011o}", data.len()).as_bytes());
    put(148, b"        ");
    put(156, &[kind]);
    put(157, target.as_bytes());
    put(257, b"ustar\x0000");
    let sum: u32 = block.iter().map(|&byte| u32::from(byte)).sum();
    block[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    block.extend(data);
    block.resize(block.len().next_multiple_of(512), 0);
    block
}

pub fn file(name: &str, text: &str) -> Vec<u8> {
    entry(b'0', name, "", text.as_bytes())
}

fn hard_link(name: &str, target: &str) -> Vec<u8> {
    entry(b'1', name, target, b"")
}

pub fn symlink(name: &str, target: &str) -> Vec<u8> {
    entry(b'2', name, target, b"")
}

pub fn directory(name: &str) -> Vec<u8> {
    entry(b'5', name, "", b"")
}

pub fn archive(entries: &[Vec<u8>]) -> Vec<u8> {
    [entries.concat(), vec![0; 1024]].concat()
}

/// Extracts into the folder `ours`, through a pipe.
fn untar(sandbox: &Sandbox, archive: &[u8]) -> Outcome {
    let script = format!("mkdir -p ours; cd ours; cat ../a.tar | \"$@\" '{}' -v", path_of("untar"));
    sandbox.write("a.tar", archive).shell(&script)
}

#[track_caller]
fn agrees_with_tar(archive: &[u8]) {
    let sandbox = Sandbox::new();
    let ours = untar(&sandbox, archive);
    let names = shell(&sandbox, "mkdir theirs; tar -C theirs -xvpf a.tar");
    ours.prints(&String::from_utf8(names).unwrap());
    let [ours, theirs] = ["ours", "theirs"].map(|folder| {
        let script = format!("cd {folder}; {LISTING}; chmod -R u+w .");
        String::from_utf8(shell(&sandbox, &script)).unwrap()
    });
    assert_eq!(ours, theirs);
}

#[test]
fn each_format_agrees_with_the_reference() {
    if !have("tar") {
        return;
    }
    let (long, full) = ("n".repeat(70), "f".repeat(98));
    let deep = format!("mkdir -p t/{long}/{long}; echo deep > t/{long}/{long}/{long}");
    let longest = format!("{deep}; ln t/{long}/*/* t/z; ln -s {long}/{long} t/far");
    for (format, more) in [
        ("v7", "true"),
        ("ustar", &*format!("{deep}; echo full > t/{full}")),
        ("oldgnu", &longest),
        ("gnu", &longest),
        ("pax", &longest),
        ("pax --pax-option=comment=global", &longest),
    ] {
        let sandbox = Sandbox::new();
        shell(&sandbox, "mkdir -p t/empty t/shut");
        for size in [0, 1, 511, 512, 513, 65_536, 150_000] {
            sandbox.write(&format!("t/{size}"), noise(size));
        }
        agrees_with_tar(&shell(
            &sandbox,
            &format!(
                "{more}; ln t/1 t/hard; ln -s 1 t/soft; ln -s absent t/dangling; echo > t/shut/in
                 chmod 755 t/1; chmod 400 t/511; chmod 777 t/512; chmod 555 t/shut
                 tar --format={format} -cf - t; chmod 755 t/shut"
            ),
        ));
    }
}

#[test]
fn unusual_entries_agree_with_the_reference() {
    if !have("tar") {
        return;
    }
    agrees_with_tar(&archive(&[
        file("missing/parents/./a", "a"),
        hard_link("missing/parents/a", "missing/parents/a"),
        file("old", "old"),
        hard_link("twin", "old"),
        file("old", "new"),
        directory("was-directory"),
        file("was-directory", "file"),
        file("was-file", "file"),
        directory("was-file"),
        entry(b'g', "global", "", b"19 linkpath=shared\n"),
        symlink("first", "ignored"),
        entry(b'x', "local", "", b"16 linkpath=own\n14 path=a=b c\n"),
        symlink("renamed", "ignored"),
        symlink("third", "ignored"),
    ]));
    agrees_with_tar(&archive(&[]));
}

#[test]
fn nothing_is_written_outside_the_directory() {
    let sandbox = Sandbox::new();
    shell(&sandbox, "mkdir outside; echo kept > outside/file");
    let outside = || shell(&sandbox, &format!("cd outside; {LISTING}"));
    let before = outside();
    let extract = |entries: &[Vec<u8>]| untar(&sandbox, &archive(entries));

    let links = ["door", "d"].map(|name| symlink(name, "../outside"));
    extract(&[links.concat(), symlink("f", "../outside/file")]).prints("door\nd\nf\n");
    for name in ["../outside/file", "a/../../outside/file", "door/file", "door/new/file"] {
        let message = if name.contains("..") { "may not contain" } else { "is a symbolic link" };
        for bad in [file(name, "x"), directory(name), symlink(name, "x"), hard_link("h", name)] {
            extract(&[bad]).fails(&[name, message]);
        }
    }
    extract(&[
        hard_link("g", "f"),
        file("g", "x"),
        file("f", "y"),
        directory("d"),
        file("d/file", "z"),
    ])
    .prints("g\ng\nf\nd\nd/file\n");
    assert_eq!(shell(&sandbox, "cd ours; cat g f d/file"), b"xyz");

    let absolute = format!("{}/outside/file", sandbox.path.display());
    extract(&[entry(b'L', "long", "", absolute.as_bytes()), file("short", "x")])
        .prints(&format!("{absolute}\n"));
    assert_eq!(sandbox.read(&format!("ours{absolute}")), b"x");
    assert_eq!(outside(), before);
}

#[test]
fn a_truncated_or_corrupt_archive_fails() {
    let sandbox = Sandbox::new();
    let whole = archive(&[entry(b'x', "x", "", b"9 path=a\n"), file("b", &"x".repeat(700))]);
    for end in (0..whole.len() - 512).step_by(128) {
        tool(sandbox.write("cut", &whole[..end]), "untar", &["-f", "cut"]).fails(&["truncated"]);
    }
    for_seeds(20, |random| {
        let mut changed = whole.clone();
        // Anywhere in the second header, before its checksum.
        changed[1024 + random.below(148)] ^= 1 << random.below(8);
        untar(&sandbox, &changed).fails(&["checksum"]);
    });
    for record in ["8 path=a\n", "99 path=a\n", "0 path=a\n", "x path=a\n", "7 path\n", "9"] {
        let entries = [entry(b'x', "x", "", record.as_bytes()), file("b", "")];
        untar(&sandbox, &archive(&entries)).fails(&["malformed"]);
    }
    untar(&sandbox, &archive(&[vec![0; 512], file("a", "")])).fails(&["all zeros"]);
    untar(&sandbox, &archive(&[hard_link("a", "absent")])).fails(&["no file absent"]);
    untar(&sandbox, &archive(&[entry(b'6', "pipe", "", b"")])).fails(&["not supported"]);
    assert_eq!(shell(&sandbox, "ls -A ours"), b"");
}

#[test]
fn non_strict_skips_what_cannot_be_made_and_says_so() {
    let sandbox = Sandbox::new();
    let extract = |entries: &[Vec<u8>]| {
        tool(
            sandbox.write("a.tar", archive(entries)),
            "untar",
            &["--non-strict", "--file", "a.tar"],
        )
    };
    extract(&[file("empty", "")]).prints("");
    let skipped = [b'3', b'4', b'6'].map(|kind| entry(kind, "special", "", b"")).concat();
    let links = [hard_link("lost", "special"), symlink("d", "x"), hard_link("twin", "d/a")];
    let outcome = extract(&[skipped, file("d/a", "a"), links.concat(), file("last", "z")]);
    assert_eq!((outcome.code(), outcome.stderr.matches("; skipped\n").count()), (Some(0), 5));
    assert_eq!(shell(&sandbox, "ls; cat twin last"), b"a.tar\nd\nempty\nlast\ntwin\naz");

    for bad in [file("../a", ""), symlink("../a", "x"), hard_link("a", "../a")] {
        extract(&[bad]).fails(&["may not contain"]);
    }
    extract(&[vec![b'0'; 512]]).fails(&["checksum"]);
}

#[test]
fn several_archives_go_last_first_and_non_strict_skips_a_missing_one() {
    let sandbox = Sandbox::new();
    sandbox.write("1", archive(&[file("a", "1")]));
    sandbox.write("2", archive(&[file("a", "2"), file("b", "2")]));
    let outcome = tool(&sandbox, "untar", &["-f", "1", "-f", "absent", "-f", "2", "--non-strict"]);
    assert!(outcome.stderr.ends_with("absent: no such file or directory; skipped\n"));
    assert_eq!((outcome.code(), shell(&sandbox, "cat a b")), (Some(0), b"12".to_vec()));
}

#[test]
fn an_archive_that_is_still_compressed_is_called_so() {
    if !have("gzip") {
        return;
    }
    let sandbox = Sandbox::new();
    for size in [0, 5000] {
        let packed = gzip(&archive(&[entry(b'0', "a", "", &noise(size))]), "-6");
        untar(&sandbox, &packed).fails(&["still compressed with gzip: run ungz"]);
    }
    for (magic, name) in
        [(&b"BZh9"[..], "bzip2"), (b"\xfd7zXZ\0", "xz"), (b"\x28\xb5\x2f\xfd", "zstd")]
    {
        untar(&sandbox, &[magic, &noise(600)].concat()).fails(&["still compressed", name]);
    }
    untar(&sandbox, &archive(&[file("BZh9", "")])).prints("BZh9\n");
}

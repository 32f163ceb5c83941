//! `ungz.scm`. The reference is `gzip`.

use super::{noise, path_of, shell, tool};
use crate::support::random::{Random, for_seeds};
use crate::support::{Outcome, Sandbox, have};

// The flags of a header.
const FHCRC: u8 = 2;
const FEXTRA: u8 = 4;
const FNAME: u8 = 8;
const FCOMMENT: u8 = 16;

pub fn gzip(data: &[u8], level: &str) -> Vec<u8> {
    Sandbox::new().run(&["gzip", "-n", level], data).bytes
}

fn ungz(sandbox: &Sandbox, packed: &[u8]) -> Outcome {
    tool(sandbox.write("in.gz", packed), "ungz", &["-f", "in.gz", "-o", "out"])
}

#[track_caller]
fn unpacks(packed: &[u8], data: &[u8]) {
    let sandbox = Sandbox::new();
    assert!(sandbox.run(&["gzip", "-d"], packed).bytes == data);
    ungz(&sandbox, packed).prints("");
    assert!(sandbox.read("out") == data);
}

/// Bytes so uneven that some get the longest codes, and matches of every size and distance.
fn skewed(size: usize) -> Vec<u8> {
    let (mut random, mut data) = (Random(1), vec![0]);
    while data.len() < size {
        if random.one_in(40) {
            let reach = data.len().min(2 << random.below(15));
            let distance = 1 + random.below(reach);
            (0..random.below(300)).for_each(|_| data.push(data[data.len() - distance]));
        }
        data.push(random.word().trailing_zeros() as u8 * 8 + random.below(8) as u8);
    }
    data
}

/// A member that holds "text", with the header fields that `flags` names.
fn member(flags: u8, name: &str) -> Vec<u8> {
    let plain = gzip(b"text", "-6");
    let mut header = plain[..10].to_vec();
    header[3] = flags;
    let extra = [&[4, 1], &[0; 260][..]].concat();
    let name = format!("{name}\0");
    for (flag, field) in [(FEXTRA, &*extra), (FNAME, name.as_bytes()), (FCOMMENT, b"note\0")] {
        if flags & flag != 0 {
            header.extend(field);
        }
    }
    if flags & FHCRC != 0 {
        // gzip's trailer starts with the CRC of its input.
        let packed = gzip(&header, "-6");
        header.extend(&packed[packed.len() - 8..][..2]);
    }
    [&header, &plain[10..]].concat()
}

#[test]
fn every_kind_of_block() {
    if !have("gzip") {
        return;
    }
    let (stored, fixed, dynamic) = (0, 1, 2);
    let mixed = [skewed(90_000), noise(200_000), skewed(90_000)].concat();
    for (data, kind) in [
        (vec![], fixed),
        (b"abcabcabcabc \xff".to_vec(), fixed),
        (noise(600_000), stored),
        (skewed(900_000), dynamic),
        (vec![0; 900_000], dynamic),
        (mixed, dynamic),
    ] {
        for level in ["-1", "-9"] {
            let packed = gzip(&data, level);
            assert_eq!(packed[10] >> 1 & 3, kind);
            unpacks(&packed, &data);
        }
    }
}

#[test]
fn every_header_field_in_several_members_and_trailing_zeros() {
    if !have("gzip") {
        return;
    }
    let members: Vec<u8> = (0..32).flat_map(|flags| member(flags, "name")).collect();
    for zeros in [0, 1, 70_000] {
        unpacks(&[&*members, &vec![0; zeros]].concat(), &b"text".repeat(32));
    }
    for garbage in [&b"xy"[..], b"\0\0x"] {
        ungz(&Sandbox::new(), &[&members, garbage].concat()).fails(&["garbage"]);
    }
}

#[test]
fn the_output_is_named_by_the_header_or_the_input() {
    if !have("gzip") {
        return;
    }
    for (name, output) in [("a", "a"), ("../b", "b"), ("..", "in"), ("", "in"), ("in.gz", "in")] {
        let sandbox = Sandbox::new();
        tool(sandbox.write("in.gz", member(FNAME, name)), "ungz", &["--file", "in.gz"]).prints("");
        assert_eq!(sandbox.read(output), b"text");
    }
    let sandbox = Sandbox::new();
    tool(sandbox.write("in", member(0, "")), "ungz", &["-f", "in"]).fails(&["give --output"]);
    sandbox.shell(&format!("cat in | \"$@\" '{}' --output -", path_of("ungz"))).prints("text");
}

#[test]
fn a_truncated_input_fails_and_loses_nothing() {
    if !have("gzip") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("out", "old");
    let with_every_field = member(FHCRC | FEXTRA | FNAME | FCOMMENT, "name");
    for packed in [with_every_field, gzip(&skewed(3000), "-9"), gzip(&noise(300), "-9")] {
        let size = packed.len();
        for end in (0..size).step_by(size / 10).chain([size - 9, size - 5, size - 1]) {
            ungz(&sandbox, &packed[..end]).fails(&["ungz: the input is truncated"]);
        }
    }
    assert_eq!(shell(&sandbox, "ls -A; cat out"), b"in.gz\nout\nold");
}

#[test]
fn a_corrupt_input_fails_where_the_reference_does() {
    if !have("gzip") {
        return;
    }
    let sandbox = Sandbox::new();
    let samples = [member(FHCRC | FNAME, "n"), gzip(&skewed(900), "-9"), gzip(&noise(40), "-9")];
    for_seeds(90, |random| {
        let mut packed = random.pick(&samples);
        let place = random.below(packed.len());
        packed[place] ^= 1 << random.below(8);
        let (ours, theirs) = (ungz(&sandbox, &packed), sandbox.run(&["gzip", "-d"], &packed));
        if theirs.code() == Some(0) {
            ours.prints("");
            assert_eq!(sandbox.read("out"), theirs.bytes);
        } else {
            ours.fails(&["ungz: the input "]);
        }
    });
    for (from_end, message) in [(8, "the CRC is wrong"), (1, "the length is wrong")] {
        let mut packed = member(0, "");
        *packed.iter_mut().nth_back(from_end - 1).unwrap() ^= 1;
        ungz(&sandbox, &packed).fails(&[message]);
    }
}

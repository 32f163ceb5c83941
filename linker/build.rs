//! Writes each binary's linker script, passes the link arguments, and embeds the prelude.
//!
//! The arguments come from here because `cargo install --git` ignores `.cargo/config.toml`.

mod prelude;

use std::path::{Path, PathBuf};
use std::{env, fs, io};

struct Region {
    name: &'static str,
    bytes: usize,
    binaries: &'static [&'static str],
}

macro_rules! regions {
    ($($(#[$doc:meta])* $name:ident: $bytes:expr => $($binary:ident),+;)*) => {
        const REGIONS: &[Region] = &[$(Region {
            name: stringify!($name),
            bytes: $bytes,
            binaries: &[$(stringify!($binary)),+],
        }),*];
    };
}
include!("regions.rs");

/// The regions of the original's memory model. The others share a section, since each header
/// costs file bytes.
const OWN_SECTION: [&str; 4] = ["symtab", "readbuf", "heap", "scratch"];

fn linker_script(binary: &str) -> String {
    let (mut shared, mut own) = (String::new(), String::new());
    for Region { name, bytes, binaries } in REGIONS {
        let reservation = format!("__{name} = .; . += {bytes}; __{name}_end = .;");
        if !binaries.contains(&binary) {
            // Without link-time optimisation, dead code may still name it.
            shared += &format!("PROVIDE(__{name} = .);\n");
        } else if OWN_SECTION.contains(name) {
            own += &format!(".bss.{name} (NOLOAD) : {{ {reservation} }} :data\n");
        } else {
            shared += &format!("{reservation}\n");
        }
    }
    include_str!("image.ld").replace("/* SHARED */", &shared).replace("/* OWN */", &own)
}

fn link_arguments() -> &'static [&'static str] {
    let calls_lld = env::var("RUSTC_LINKER").is_ok_and(|linker| linker.ends_with("lld"));
    if calls_lld {
        &["-static", "--no-pie", "--build-id=none", "--no-eh-frame-hdr", "-znorelro"]
    } else {
        &["-nostdlib", "-static", "-no-pie", "-Wl,--build-id=none,--no-eh-frame-hdr,-znorelro"]
    }
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=linker");
    println!("cargo::rerun-if-changed=prelude");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    for argument in link_arguments() {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
    for binary in ["scheme1", "canard"] {
        let script = out.join(format!("{binary}.ld"));
        fs::write(&script, linker_script(binary))?;
        println!("cargo::rustc-link-arg-bin={binary}=-T{}", script.display());
    }
    fs::write(out.join("prelude.bin"), prelude::compress(&prelude::condense(Path::new("prelude"))?))
}

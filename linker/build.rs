//! Writes each binary's linker script, passes the link arguments, and packs the prelude and
//! the messages.
//!
//! The arguments come from here because `cargo install --git` ignores `.cargo/config.toml`.

mod messages;
mod prelude;

use std::path::PathBuf;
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
    let [mut shared, mut own, mut code, mut code_segment] = [const { String::new() }; 4];
    for Region { name, bytes, binaries } in REGIONS {
        let reservation = format!("__{name} = .; . += {bytes}; __{name}_end = .;");
        if !binaries.contains(&binary) {
            // Without link-time optimisation, dead code may still name it.
            shared += &format!("PROVIDE(__{name} = .);\n");
        } else if *name == "code" {
            // An unmapped page follows it, where an overflow of the native stack faults.
            let flags = if env::var_os("CARGO_FEATURE_NATIVE").is_some() { "7" } else { "6" };
            code_segment = format!("code PT_LOAD FLAGS({flags});");
            code = format!(
                ". = ALIGN(16) + CONSTANT(MAXPAGESIZE);\n\
                 .bss.code (NOLOAD) : {{ . = ALIGN(4K); {reservation} }} :code\n\
                 . += (ADDR(.bss.code) - .) & (CONSTANT(MAXPAGESIZE) - 1);"
            );
        } else if OWN_SECTION.contains(name) {
            own += &format!(".bss.{name} (NOLOAD) : ALIGN({BLOCK}) {{ {reservation} }} :data\n");
        } else {
            shared += &format!("{reservation}\n");
        }
    }
    if binary == "scheme1" {
        own +=
            "ASSERT(__scratch == __heap_end, \"the heaps share their bitmaps, so must touch\")\n";
    }
    include_str!("image.ld")
        .replace("/* CODE SEGMENT */", &code_segment)
        .replace("/* CODE */", &code)
        .replace("/* SHARED */", &shared)
        .replace("/* OWN */", &own)
        // The regions leave room only for code that is built for size, as the release is.
        .replace("/* ALLOWANCE */", if has_opt_level("z") { "" } else { "+ 16M" })
}

fn has_opt_level(level: &str) -> bool {
    env::var("OPT_LEVEL").is_ok_and(|actual| actual == level)
}

/// Both a C compiler and lld take these, so it does not matter which of them links.
const LINK_ARGUMENTS: [&str; 4] = ["-nostdlib", "-static", "-no-pie", "-znorelro"];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=linker");
    println!("cargo::rerun-if-changed=prelude");
    println!("cargo::rerun-if-changed=src/error/messages.rs");
    println!("cargo::rerun-if-changed=src/primitives");
    println!("cargo::rerun-if-changed=src/syntax/names.rs");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    println!("cargo::rustc-env=SCHEME1_ARCHITECTURE={}", prelude::architecture());
    println!("cargo::rustc-check-cfg=cfg(unoptimised)");
    if has_opt_level("0") {
        println!("cargo::rustc-cfg=unoptimised");
    }
    for argument in LINK_ARGUMENTS {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
    for binary in ["scheme1", "canard"] {
        let script = out.join(format!("{binary}.ld"));
        fs::write(&script, linker_script(binary))?;
        println!("cargo::rustc-link-arg-bin={binary}=-T{}", script.display());
    }
    fs::write(out.join("prelude.rs"), prelude::generate(&messages::templates())?)
}

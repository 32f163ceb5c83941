//! Finds the names that the Rust source declares, so that they are packed too. A space ends each.
//!
//! This only looks for quoted words. `engine::packed` fails the build unless they are just what the
//! macros there were given.

use super::files;
use std::path::Path;
use std::{env, fs, io};

/// The quoted words in `source` that come right after one of `leads`.
fn quoted_after(source: &str, leads: &[&str]) -> String {
    let parts: Vec<_> = source.split('"').collect();
    let is_wanted = |pair: &&[&str]| leads.iter().any(|lead| pair[0].ends_with(lead));
    parts.windows(2).filter(is_wanted).map(|pair| format!("{} ", pair[1])).collect()
}

/// The part of a file from the line that starts with `opening`.
fn source_from(path: &Path, opening: &str) -> io::Result<String> {
    let source = fs::read_to_string(path)?;
    Ok(source.split_once(&format!("\n{opening}")).unwrap_or_default().1.into())
}

/// As `cond-expand` spells it.
pub fn architecture() -> String {
    env::var("CARGO_CFG_TARGET_ARCH").expect("cargo sets the target").replace('_', "-")
}

pub fn known_names() -> io::Result<String> {
    let source = source_from(Path::new("src/syntax/names.rs"), "known! {")?
        .replace("env!(\"SCHEME1_ARCHITECTURE\")", &format!("{:?}", architecture()));
    Ok(quoted_after(&source, &[" = "]))
}

pub fn primitive_names() -> io::Result<String> {
    let mut names = String::new();
    for path in files(Path::new("src/primitives"), "rs")? {
        let source = source_from(&path, "primitives! {")?;
        names += &quoted_after(&source, &["Core ", "Library ", "Extension ", "Hidden "]);
    }
    Ok(names)
}

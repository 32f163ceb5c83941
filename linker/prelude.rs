//! Condenses `prelude/` into what `cli::prelude` embeds: one definition a line, without comments,
//! needless spaces, the word `define` or the last parentheses. An empty line precedes the
//! extensions.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

const EXTENSIONS: &str = "extensions.scm";

pub fn condense(directory: &Path) -> io::Result<String> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(directory)? {
        paths.push(entry?.path());
    }
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "scm"));
    paths.sort_by_key(|path| (path.ends_with(EXTENSIONS), path.clone()));

    let mut text = String::new();
    for path in paths {
        if path.ends_with(EXTENSIONS) {
            text.push('\n');
        }
        for form in forms(&fs::read_to_string(&path)?) {
            let rest = form.strip_prefix("(define").expect("the prelude holds only definitions");
            text += &format!("({}\n", rest.trim_start().trim_end_matches(')'));
        }
    }
    Ok(text)
}

/// Byte-pair encoding, which halves the text and lets each line be expanded on its own. The result
/// starts with the two bytes that each byte from 128 on stands for.
pub fn compress(text: &str) -> Vec<u8> {
    assert!(text.is_ascii(), "the prelude must be ASCII");
    let (mut table, mut text) = (Vec::new(), text.as_bytes().to_vec());
    for code in 128..=u8::MAX {
        let mut counts = BTreeMap::new();
        for pair in text.windows(2).filter(|pair| !pair.contains(&b'\n')) {
            *counts.entry([pair[0], pair[1]]).or_insert(0) += 1;
        }
        let (pair, _) = counts.into_iter().max_by_key(|&(_, count)| count).expect("some text");
        table.extend(pair);
        text = text.into_iter().fold(Vec::new(), |mut shorter, byte| {
            shorter.push(byte);
            if shorter.ends_with(&pair) {
                shorter.splice(shorter.len() - 2.., [code]);
            }
            shorter
        });
    }
    [table, text].concat()
}

/// The top-level forms of `source`, which may not use character literals or `\"`.
fn forms(source: &str) -> Vec<String> {
    let mut forms = Vec::new();
    let mut form = String::new();
    let (mut depth, mut spaced) = (0, false);
    let mut chars = source.chars();
    while let Some(char) = chars.next() {
        if char == ';' {
            chars.find(|&char| char == '\n');
        }
        if char == ';' || char.is_whitespace() {
            spaced = true;
            continue;
        }
        let delimiters = ['(', ')', '"'];
        if spaced && !delimiters.contains(&char) && !form.ends_with(delimiters) {
            form.push(' ');
        }
        spaced = false;
        form.push(char);
        match char {
            '"' => form.extend(chars.by_ref().take_while(|&char| char != '"').chain(['"'])),
            '(' => depth += 1,
            ')' => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            forms.push(std::mem::take(&mut form));
        }
    }
    assert!(form.is_empty(), "a prelude form is left open: {form}");
    forms
}
